//! The exact curves of a CAD model. A [`Curve`] may be endless or closed; a [`Segment`] is a
//! stretch of one, with a direction.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::nurbs::NurbsCurve;
use crate::numerics::{
    Transform, Vector2, Vector3, distance_from_segment, least_by, lerp, share_along, spaced,
};

/// Samples of a whole turn, from which searches and subdivisions start.
pub(super) const BREAKS_A_TURN: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Conic {
    /// `(cos t, sin t)`
    Ellipse,
    /// `(cosh t, sinh t)`
    Hyperbola,
    /// `(t^2, 2 t)`
    Parabola,
}

/// A surface, as a curve that lies on it sees it.
pub(super) trait Parametric: std::fmt::Debug + Send + Sync {
    /// The point and its derivatives by u and v.
    fn at(&self, uv: Vector2) -> (Vector3, [Vector3; 2]);
}

#[derive(Debug, Clone)]
pub(super) enum Curve {
    Line {
        origin: Vector3,
        step: Vector3,
    },
    /// The two coordinates of the `kind`, along the two `axes`.
    Conic {
        kind: Conic,
        centre: Vector3,
        axes: [Vector3; 2],
    },
    Nurbs(NurbsCurve),
    /// Segments end to end, one to each unit of the parameter. There is at least one.
    Composite(Vec<Segment>),
    /// A curve whose x and y are the parameters of a surface.
    OnSurface {
        surface: Arc<dyn Parametric>,
        path: Arc<Curve>,
    },
    Placed {
        curve: Arc<Curve>,
        placement: Transform,
    },
}

impl Curve {
    pub fn composite(segments: Vec<Segment>) -> Result<Self, &'static str> {
        if segments.is_empty() { Err("it has no parts") } else { Ok(Self::Composite(segments)) }
    }

    /// The point and its derivative. A closed curve repeats beyond its domain.
    pub fn at(&self, t: f64) -> (Vector3, Vector3) {
        match self {
            Self::Line { origin, step } => (origin + step * t, *step),
            Self::Conic { kind, centre, axes: [a, b] } => {
                let ([x, y], [dx, dy]) = match kind {
                    Conic::Ellipse => ([t.cos(), t.sin()], [-t.sin(), t.cos()]),
                    Conic::Hyperbola => ([t.cosh(), t.sinh()], [t.sinh(), t.cosh()]),
                    Conic::Parabola => ([t * t, 2.0 * t], [2.0 * t, 2.0]),
                };
                (centre + a * x + b * y, a * dx + b * dy)
            }
            Self::Nurbs(nurbs) => nurbs.at(wrapped(t, nurbs.basis.domain())),
            Self::Composite(segments) => {
                let t = wrapped(t, [0.0, segments.len() as f64]);
                let index = (t as usize).min(segments.len() - 1);
                segments[index].at(t - index as f64)
            }
            Self::OnSurface { surface, path } => {
                let (uv, rate) = path.at(t);
                let (point, [by_u, by_v]) = surface.at(uv.xy());
                (point, by_u * rate.x + by_v * rate.y)
            }
            Self::Placed { curve, placement } => {
                let (point, tangent) = curve.at(t);
                (placement.point(point), placement.linear * tangent)
            }
        }
    }

    /// Rising parameters, from end to end, between which the curve is smooth and simple. A line has
    /// none, as it has no ends.
    pub fn breaks(&self) -> Vec<f64> {
        match self {
            Self::Line { .. } => Vec::new(),
            Self::Conic { kind: Conic::Ellipse, .. } => spaced(0.0, TAU, BREAKS_A_TURN).collect(),
            Self::Conic { kind: Conic::Hyperbola, .. } => spaced(-20.0, 20.0, 160).collect(),
            Self::Conic { .. } => spaced(-12.0, 12.0, 96).map(f64::sinh).collect(),
            Self::Nurbs(nurbs) => nurbs.basis.breaks(),
            Self::Composite(segments) => {
                let inner = |(k, it): (usize, &Segment)| {
                    it.breaks().into_iter().skip(1).map(move |share| k as f64 + share)
                };
                [0.0].into_iter().chain(segments.iter().enumerate().flat_map(inner)).collect()
            }
            Self::OnSurface { path: curve, .. } | Self::Placed { curve, .. } => curve.breaks(),
        }
    }

    pub fn domain(&self) -> Option<[f64; 2]> {
        let breaks = self.breaks();
        Some([*breaks.first()?, *breaks.last()?])
    }

    /// The length of the domain, if the curve ends where it starts.
    pub fn period(&self) -> Option<f64> {
        let [low, high] = self.domain()?;
        let [start, inner, end] = [low, lerp(low, high, 0.4), high].map(|t| self.at(t).0);
        ((end - start).norm() < 1e-5 * (inner - start).norm()).then_some(high - low)
    }

    /// The parameter of the point nearest to `point`.
    pub fn project(&self, point: Vector3) -> f64 {
        match self.domain() {
            Some(range) => {
                let breaks = self.breaks();
                nearest(|t| self.at(t), &breaks, point).unwrap_or(range[0])
            }
            None => {
                let (origin, step) = self.at(0.0);
                (point - origin).dot(&step) / step.norm_squared().max(1e-300)
            }
        }
    }
}

/// A parameter beyond the domain, by more than rounding, brought back by whole periods.
pub(super) fn wrapped(t: f64, [low, high]: [f64; 2]) -> f64 {
    let rounding = 1e-9 * (high - low);
    if (low - rounding..=high + rounding).contains(&t) {
        t
    } else {
        low + (t - low).rem_euclid(high - low)
    }
}

/// The parameter nearest to `point`: Gauss-Newton steps in each of the likeliest intervals.
fn nearest(at: impl Fn(f64) -> (Vector3, Vector3), breaks: &[f64], point: Vector3) -> Option<f64> {
    let points: Vec<Vector3> = breaks.iter().map(|&t| at(t).0).collect();
    // The curve is taken to stay within half a chord of that chord.
    let least_gap = |k: usize| {
        let ends = [points[k], points[k + 1]];
        distance_from_segment(ends, point) - (ends[1] - ends[0]).norm() / 2.0
    };
    let ceiling = points.iter().map(|it| (it - point).norm()).fold(f64::MAX, f64::min);
    let search = |k: usize| {
        let mut t = lerp(breaks[k], breaks[k + 1], share_along([points[k], points[k + 1]], point));
        for _ in 0..30 {
            let (here, tangent) = at(t);
            let step = (point - here).dot(&tangent) / tangent.norm_squared().max(1e-300);
            let last = t;
            t = (t + step).max(breaks[k]).min(breaks[k + 1]);
            if (t - last).abs() < 1e-12 * (breaks[k + 1] - breaks[k]) {
                break;
            }
        }
        t
    };
    let likely = (0..breaks.len() - 1).filter(|&k| least_gap(k) <= ceiling);
    least_by(likely.map(search), |&t| (at(t).0 - point).norm())
}

/// A curve from one parameter to another, which may be lower. Its own runs from 0 to 1.
#[derive(Debug, Clone)]
pub(super) struct Segment {
    pub curve: Arc<Curve>,
    pub range: [f64; 2],
}

impl Segment {
    pub fn new(curve: Curve, range: [f64; 2]) -> Self {
        Self { curve: curve.into(), range }
    }

    pub fn straight(from: Vector3, to: Vector3) -> Self {
        Self::new(Curve::Line { origin: from, step: to - from }, [0.0, 1.0])
    }

    /// The whole of a curve; of a line, one step.
    pub fn whole(curve: Arc<Curve>) -> Self {
        Self { range: curve.domain().unwrap_or([0.0, 1.0]), curve }
    }

    /// From one point of a curve to another. On a closed curve it runs the way of the parameter if
    /// `is_forward`, and all round if the points are one.
    pub fn between(curve: Arc<Curve>, ends: [Vector3; 2], is_forward: bool) -> Self {
        let [from, mut to] = ends.map(|end| curve.project(end));
        let sense = if is_forward { 1.0 } else { -1.0 };
        if let Some(period) = curve.period() {
            let ahead = (sense * (to - from)).rem_euclid(period);
            to = from + sense * if ahead < 1e-9 * period { period } else { ahead };
        } else if let Some(domain) = curve.domain() {
            // On a curve that nearly closes, each end may have been projected on the other.
            let gap = |k: usize, t: f64| (curve.at(t).0 - ends[k]).norm();
            let [first, last] = if is_forward { domain } else { [domain[1], domain[0]] };
            if sense * (to - from) <= 0.0 {
                let is_at =
                    |k, end, t| gap(k, end) < gap(k, t) + 1e-3 * gap(k, lerp(first, last, 0.5));
                let range = [(0, first, from), (1, last, to)]
                    .map(|(k, end, t)| if is_at(k, end, t) { end } else { t });
                return Self { curve, range };
            }
        }
        Self { curve, range: [from, to] }
    }

    /// The point and its derivative, at a share of the way.
    pub fn at(&self, share: f64) -> (Vector3, Vector3) {
        let (point, tangent) = self.curve.at(lerp(self.range[0], self.range[1], share));
        (point, tangent * (self.range[1] - self.range[0]))
    }

    pub fn point(&self, share: f64) -> Vector3 {
        self.at(share).0
    }

    /// The stretch between two shares of the way.
    pub fn part(&self, shares: [f64; 2]) -> Self {
        let range = shares.map(|share| lerp(self.range[0], self.range[1], share));
        Self { curve: self.curve.clone(), range }
    }

    pub fn placed(&self, placement: Transform) -> Self {
        Self::new(Curve::Placed { curve: self.curve.clone(), placement }, self.range)
    }

    /// The curve's breaks as shares of the way, from 0 to 1.
    pub fn breaks(&self) -> Vec<f64> {
        let [from, to] = self.range;
        let within = breaks_within(&self.curve.breaks(), [from.min(to), from.max(to)]);
        let inner = within[1..within.len() - 1].iter().map(|t| (t - from) / (to - from));
        let mut shares: Vec<f64> = inner.chain([0.0, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        shares
    }

    /// The share of the way at which it comes nearest to `point`.
    pub fn project(&self, point: Vector3) -> f64 {
        nearest(|share| self.at(share), &self.breaks(), point).unwrap_or(0.0)
    }

    /// Its pieces, if it is the whole of a composite curve; or else itself.
    pub fn pieces(&self) -> Vec<Self> {
        let is_reversed = self.range[0] > self.range[1];
        let rising = if is_reversed { self.part([1.0, 0.0]) } else { self.clone() };
        let pieces: Vec<Self> = match &*self.curve {
            Curve::Composite(all) if rising.range == [0.0, all.len() as f64] => {
                all.iter().flat_map(Self::pieces).collect()
            }
            Curve::Placed { curve, placement } => {
                let inner = Self { curve: curve.clone(), range: rising.range };
                inner.pieces().iter().map(|piece| piece.placed(*placement)).collect()
            }
            _ => vec![rising],
        };
        if is_reversed {
            pieces.iter().rev().map(|it| it.part([1.0, 0.0])).collect()
        } else {
            pieces
        }
    }
}

/// The ends of a range, and the breaks between them, repeated by their period where it reaches past.
pub(super) fn breaks_within(breaks: &[f64], [low, high]: [f64; 2]) -> Vec<f64> {
    let mut within = vec![low];
    if let [first, .., last] = breaks {
        let (period, rounding) = (last - first, 1e-9 * (high - low));
        let start = ((low - first) / period).floor();
        let repeats = (0..3).flat_map(|turn| {
            breaks[1..].iter().map(move |t| t + (start + f64::from(turn)) * period)
        });
        within.extend(repeats.filter(|t| (low + rounding..high - rounding).contains(t)));
    }
    within.push(high);
    within
}
