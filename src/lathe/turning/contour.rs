//! The curves of a turned contour, as points of z and radius in millimetres.

use crate::numerics::spline::{hermite, interval, not_a_knot_slopes};
use crate::numerics::{Vector2, lerp};

/// How far the straight blocks may stray from a curve.
const TOLERANCE_MM: f64 = 0.001;

/// One curve of a contour. It starts at the end of the curve before it.
#[derive(Debug, Clone)]
pub(crate) enum Curve {
    Line {
        to: Vector2,
    },
    /// The shorter arc. A positive radius bulges away from the axis.
    Arc {
        to: Vector2,
        radius_mm: f64,
    },
    /// Centred on the axis, with its half axes along z and across it. It runs towards the chuck.
    Conic {
        to_radius_mm: f64,
        half_axes_mm: [f64; 2],
        is_hyperbola: bool,
    },
    /// The radius grows by `c1 u + c2 u^2 + ...` over the distance u along z.
    Polynomial {
        to_z_mm: f64,
        coefficients: Vec<f64>,
    },
    /// A smooth curve through these points, of which the last is its end.
    Spline {
        points: Vec<Vector2>,
    },
}

impl Curve {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Line { .. } => "line",
            Self::Arc { .. } => "arc",
            Self::Conic { is_hyperbola: false, .. } => "ellipse",
            Self::Conic { is_hyperbola: true, .. } => "hyperbola",
            Self::Polynomial { .. } => "polynomial",
            Self::Spline { .. } => "spline",
        }
    }

    /// The point at a share of the way. Not finite where the curve cannot join its ends.
    fn parametric(&self, from: Vector2) -> Box<dyn Fn(f64) -> Vector2 + '_> {
        match self {
            Self::Line { to } => Box::new(move |share| from.lerp(to, share)),
            Self::Arc { to, radius_mm } => {
                let half = (to - from) / 2.0;
                let across = Vector2::new(-half.y, half.x).normalize();
                // On a face, where neither side is away from the axis, positive bulges towards the free end.
                let bulge = across * (across.y + 1e-9 * across.x).signum() * radius_mm.signum();
                // A half circle's ends may be a rounding too far apart.
                let (radius, sine) = (radius_mm.abs(), half.norm() / radius_mm.abs());
                let sweep = if sine < 1.0 + 1e-4 { sine.min(1.0).asin() } else { f64::NAN };
                Box::new(move |share| {
                    let angle = sweep * (2.0 * share - 1.0);
                    from + half * (1.0 + angle.sin() / sweep.sin())
                        + bulge * (radius * (angle.cos() - sweep.cos()))
                })
            }
            &Self::Conic { to_radius_mm, half_axes_mm: [along, across], is_hyperbola } => {
                let [first, last] = [from.y, to_radius_mm].map(|radius| {
                    if is_hyperbola { (radius / across).asinh() } else { (radius / across).asin() }
                });
                let point = move |at: f64| match is_hyperbola {
                    true => Vector2::new(along * at.cosh(), across * at.sinh()),
                    false => Vector2::new(along * at.cos(), across * at.sin()),
                };
                Box::new(move |share| {
                    let here = point(lerp(first, last, share));
                    Vector2::new(from.x - (here.x - point(first).x).abs(), here.y)
                })
            }
            Self::Polynomial { to_z_mm, coefficients } => Box::new(move |share| {
                let gone = share * (to_z_mm - from.x).abs();
                let growth = coefficients.iter().rfold(0.0, |sum, c| (sum + c) * gone);
                Vector2::new(lerp(from.x, *to_z_mm, share), from.y + growth)
            }),
            Self::Spline { points } => {
                let points = [&[from], &points[..]].concat();
                let mut knots = vec![0.0];
                for (k, pair) in points.windows(2).enumerate() {
                    knots.push(knots[k] + (pair[1] - pair[0]).norm());
                }
                let slopes = not_a_knot_slopes(&knots, &points);
                Box::new(move |share| {
                    let at = share * knots[knots.len() - 1];
                    let k = interval(&knots, at);
                    let width = knots[k + 1] - knots[k];
                    let ends = [&points[k], &points[k + 1]];
                    hermite(ends, [&slopes[k], &slopes[k + 1]], width, (at - knots[k]) / width).0
                })
            }
        }
    }

    /// The ends of its straight blocks, the start included; `None` if it has no length or cannot be drawn.
    pub fn points(&self, from: Vector2) -> Option<Vec<Vector2>> {
        const MOST_HALVINGS: u32 = 14;
        let parametric = self.parametric(from);
        let strays = |count: u32, k: u32| {
            let [start, inner, middle, end] = [0.0, 0.25, 0.5, 1.0]
                .map(|share| parametric((f64::from(k) + share) / f64::from(count)));
            [inner, middle].iter().any(|point| {
                (end - start).perp(&(point - start)).abs() > TOLERANCE_MM * (end - start).norm()
            })
        };
        let count = (0..MOST_HALVINGS)
            .map(|halvings| 1 << halvings)
            .find(|&count| !(0..count).any(|k| strays(count, k)))?;
        let points: Vec<Vector2> =
            (0..=count).map(|k| parametric(f64::from(k) / f64::from(count))).collect();
        let is_real = |at: &Vector2| at.amax() < 1e6 && at.sum().is_finite() && at.y > -1e-9;
        (points.iter().all(is_real) && points[1] != points[0]).then_some(points)
    }
}
