//! The exact surfaces of a CAD model, as maps from the parameters (u, v) to space.
//!
//! Cylinders, cones, spheres and tori are all surfaces of revolution here. A *pole* is a side of
//! the domain that shrinks to one point, as at a cone's apex.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::curve::{BREAKS_A_TURN, Conic, Curve, Parametric, Segment, breaks_within, wrapped};
use super::nurbs::NurbsSurface;
use crate::numerics::{Bounds, Transform, Vector2, Vector3, extent, lerp, spaced};

#[derive(Debug, Clone)]
pub(super) enum Shape {
    Plane {
        origin: Vector3,
        axes: [Vector3; 2],
    },
    /// The generatrix at u, turned by the angle v about the unit `axis` through `origin`.
    Revolution {
        generatrix: Segment,
        origin: Vector3,
        axis: Vector3,
    },
    /// The directrix at u, moved by v steps.
    Extrusion {
        directrix: Segment,
        step: Vector3,
    },
    /// The straight line, from v = 0 to 1, between two rails at u.
    Ruled([Segment; 2]),
    Nurbs(NurbsSurface),
    /// Another surface, moved along its normal.
    Offset {
        base: Box<Surface>,
        distance: f64,
    },
}

/// The values that one parameter takes.
#[derive(Debug, Clone)]
pub(super) struct Direction {
    /// Rising values between which the surface is smooth and simple; none if it has no ends.
    pub breaks: Vec<f64>,
    /// Whether the surface meets itself at the first and the last.
    pub is_closed: bool,
}

impl Direction {
    const ENDLESS: Self = Self { breaks: Vec::new(), is_closed: false };

    pub fn domain(&self) -> [f64; 2] {
        match self.breaks[..] {
            [first, .., last] => [first, last],
            _ => [f64::MIN, f64::MAX],
        }
    }

    pub fn period(&self) -> Option<f64> {
        self.is_closed.then(|| self.domain()[1] - self.domain()[0])
    }
}

#[derive(Debug, Clone)]
pub(super) struct Surface {
    pub shape: Shape,
    pub placement: Transform,
    pub directions: [Direction; 2],
}

impl Surface {
    pub fn new(shape: Shape) -> Self {
        let along = |segment: &Segment| match segment.curve.domain() {
            Some(_) => segment.breaks(),
            None => Vec::new(),
        };
        let breaks = match &shape {
            Shape::Plane { .. } => [Vec::new(), Vec::new()],
            Shape::Revolution { generatrix, .. } => {
                [along(generatrix), spaced(0.0, TAU, BREAKS_A_TURN).collect()]
            }
            Shape::Extrusion { directrix, .. } => [along(directrix), Vec::new()],
            Shape::Ruled(rails) => {
                let mut breaks = [rails[0].breaks(), rails[1].breaks()].concat();
                breaks.sort_by(f64::total_cmp);
                breaks.dedup();
                [breaks, vec![0.0, 1.0]]
            }
            Shape::Nurbs(nurbs) => nurbs.bases.each_ref().map(|basis| basis.breaks()),
            Shape::Offset { base, .. } => base.directions.clone().map(|it| it.breaks),
        };
        let mut surface =
            Self { shape, placement: Transform::identity(), directions: [Direction::ENDLESS; 2] };
        for (direction, breaks) in surface.directions.iter_mut().zip(breaks) {
            direction.breaks = breaks;
        }
        for along in 0..2 {
            let is_bounded = !surface.directions[along].breaks.is_empty();
            surface.directions[along].is_closed = is_bounded && surface.meets_itself(along);
        }
        surface
    }

    /// The xy plane of a frame.
    pub fn plane(frame: Transform) -> Self {
        let axes = [Vector3::x(), Vector3::y()];
        Self::new(Shape::Plane { origin: Vector3::zeros(), axes }).placed(frame)
    }

    /// About the z of a frame, with this radius at z = 0. A cylinder's half angle is zero.
    pub fn cone(frame: Transform, radius: f64, half_angle: f64) -> Self {
        let (origin, step) = (Vector3::x() * radius, Vector3::new(half_angle.tan(), 0.0, 1.0));
        Self::spun(Segment::straight(origin, origin + step), frame)
    }

    /// About the z of a frame. A sphere's major radius is zero. Where the tube crosses the axis,
    /// only its outer part is kept; a negative major radius so gives the inner part.
    pub fn torus(frame: Transform, major: f64, minor: f64) -> Self {
        let axes = [Vector3::x() * minor, Vector3::z() * minor];
        let tube = Curve::Conic { kind: Conic::Ellipse, centre: Vector3::x() * major, axes };
        let reach = FRAC_PI_2 + (major / minor).clamp(-1.0, 1.0).asin();
        Self::spun(Segment::new(tube, [-reach, reach]), frame)
    }

    /// Writers disagree on how to name the inner part of a tube that crosses its axis, so a point
    /// `near` the surface decides. Also tells whether it is that part.
    pub fn torus_near(
        frame: Transform,
        major: f64,
        minor: f64,
        near: Option<Vector3>,
    ) -> (Self, bool) {
        let local = near.map(|point| frame.linear.transpose() * (point - frame.shift));
        let gap = |at: Vector3, major: f64| ((at.xy().norm() - major).hypot(at.z) - minor).abs();
        let is_inner = major.abs() < minor
            && local.map_or(major < 0.0, |at| gap(at, -major.abs()) < gap(at, major.abs()));
        (Self::torus(frame, if is_inner { -major.abs() } else { major.abs() }, minor), is_inner)
    }

    fn spun(generatrix: Segment, frame: Transform) -> Self {
        let (origin, axis) = (Vector3::zeros(), Vector3::z());
        Self::new(Shape::Revolution { generatrix, origin, axis }).placed(frame)
    }

    /// Moved along its normal.
    pub fn offset(self, distance: f64) -> Self {
        Self::new(Shape::Offset { base: self.into(), distance })
    }

    pub fn placed(mut self, placement: Transform) -> Self {
        self.placement = placement * self.placement;
        self
    }

    /// The point and its derivatives by u and v.
    pub fn at(&self, mut uv: Vector2) -> (Vector3, [Vector3; 2]) {
        for (t, direction) in uv.iter_mut().zip(&self.directions).filter(|it| it.1.is_closed) {
            *t = wrapped(*t, direction.domain());
        }
        let (point, slopes) = match &self.shape {
            Shape::Plane { origin, axes } => (origin + axes[0] * uv.x + axes[1] * uv.y, *axes),
            Shape::Revolution { generatrix, origin, axis } => {
                let ((point, tangent), (sin, cos)) = (generatrix.at(uv.x), uv.y.sin_cos());
                let turn = |it: Vector3| {
                    it * cos + axis.cross(&it) * sin + axis * (axis.dot(&it) * (1.0 - cos))
                };
                let arm = turn(point - origin);
                (origin + arm, [turn(tangent), axis.cross(&arm)])
            }
            Shape::Extrusion { directrix, step } => {
                let (point, tangent) = directrix.at(uv.x);
                (point + step * uv.y, [tangent, *step])
            }
            Shape::Ruled(rails) => {
                let [from, to] = rails.each_ref().map(|rail| rail.at(uv.x));
                (from.0.lerp(&to.0, uv.y), [from.1.lerp(&to.1, uv.y), to.0 - from.0])
            }
            Shape::Nurbs(nurbs) => nurbs.at(uv),
            Shape::Offset { base, distance } => base.offset_at(uv, *distance),
        };
        (self.placement.point(point), slopes.map(|slope| self.placement.linear * slope))
    }

    pub fn point(&self, uv: Vector2) -> Vector3 {
        self.at(uv).0
    }

    /// The unit vector along the cross product of the derivatives. At a pole, its limit.
    pub fn normal(&self, uv: Vector2) -> Vector3 {
        let normal = |uv: Vector2| {
            let [by_u, by_v] = self.at(uv).1;
            by_u.cross(&by_v).try_normalize(1e-9 * (by_u.norm_squared() + by_v.norm_squared()))
        };
        let inwards = || uv.lerp(&self.middle(), 1e-4);
        normal(uv).or_else(|| normal(inwards())).unwrap_or_default()
    }

    /// The principal curvatures, the lesser first, positive where the surface bends towards its
    /// normal. They solve `det(II - k I) = 0`, with the second derivatives taken as differences.
    pub fn curvatures(&self, uv: Vector2) -> [f64; 2] {
        let slopes = self.at(uv).1;
        let normal = slopes[0].cross(&slopes[1]).try_normalize(0.0).unwrap_or_default();
        let [[l, m], [_, n]] = [0, 1].map(|k| {
            let step = (1e-4 / slopes[k].norm()).copysign(self.value(k, 0.5) - uv[k]);
            self.at(uv + Vector2::ith(k, step)).1.map(|slope| slope.dot(&normal) / step)
        });
        let [e, f, g] = [(0, 0), (0, 1), (1, 1)].map(|(i, j)| slopes[i].dot(&slopes[j]));
        let [mean, product] =
            [(e * n + g * l) / 2.0 - f * m, l * n - m * m].map(|it| it / (e * g - f * f));
        let spread = (mean * mean - product).max(0.0).sqrt();
        if (mean + spread).is_finite() { [mean - spread, mean + spread] } else { [0.0; 2] }
    }

    /// The derivatives of the normal are differences, taken towards the middle of the domain.
    fn offset_at(&self, uv: Vector2, distance: f64) -> (Vector3, [Vector3; 2]) {
        let ((point, slopes), normal) = (self.at(uv), self.normal(uv));
        let slope = |k: usize| {
            let width = self.value(k, 1.0) - self.value(k, 0.0);
            let step = (1e-6 * width).copysign(self.value(k, 0.5) - uv[k]);
            slopes[k] + (self.normal(uv + Vector2::ith(k, step)) - normal) * (distance / step)
        };
        (point + normal * distance, [0, 1].map(slope))
    }

    pub fn middle(&self) -> Vector2 {
        Vector2::from_fn(|k, _| self.value(k, 0.5))
    }

    /// A parameter's value at a share of its domain, which is taken as 0 to 1 if it is endless.
    fn value(&self, along: usize, share: f64) -> f64 {
        match self.directions[along].breaks[..] {
            [first, .., last] => lerp(first, last, share),
            _ => share,
        }
    }

    /// Points of the line on which one parameter stands at a share of its domain.
    fn isoline(&self, along: usize, share: f64) -> impl Iterator<Item = Vector3> + Clone {
        [0.0, 0.21, 0.47, 0.76, 1.0].into_iter().map(move |across| {
            let shares = if along == 0 { [share, across] } else { [across, share] };
            self.point(Vector2::from_fn(|k, _| self.value(k, shares[k])))
        })
    }

    /// The widest gap between the domain's side at `share` 0 and the line at another share.
    fn gap(&self, along: usize, share: f64) -> f64 {
        let pairs = self.isoline(along, 0.0).zip(self.isoline(along, share));
        extent(pairs.map(|(a, b)| (a - b).norm()))[1]
    }

    fn meets_itself(&self, along: usize) -> bool {
        self.gap(along, 1.0) < 1e-5 * self.gap(along, 0.4)
    }

    /// The point to which the low (0) or the high (1) end of a parameter shrinks, if it does.
    pub fn pole(&self, along: usize, end: usize) -> Option<Vector3> {
        let reach = |share: f64| {
            let points = self.isoline(along, share);
            Bounds::of(points).size().norm()
        };
        let is_bounded = !self.directions[along].breaks.is_empty();
        (is_bounded && reach(end as f64) < 1e-5 * reach(0.5))
            .then(|| self.isoline(along, end as f64).next())?
    }

    /// Limits a parameter to a range, which ends the surface there unless it still meets itself.
    pub fn restrict(&mut self, along: usize, range: [f64; 2]) {
        let direction = &mut self.directions[along];
        *direction =
            Direction { breaks: breaks_within(&direction.breaks, range), is_closed: false };
        self.directions[along].is_closed = self.meets_itself(along);
    }

    /// Gives each endless parameter a domain that takes in these points. A cone ends at its apex.
    pub fn bound(&mut self, points: &[Vector3]) {
        let Some(to_own) = self.placement.inverse() else { return };
        let points: Vec<Vector3> = points.iter().map(|&point| to_own.point(point)).collect();
        let along = |origins: &[Vector3], step: Vector3| {
            let [ahead, own] =
                [&points[..], origins].map(|all| extent(all.iter().map(|it| it.dot(&step))));
            widened([ahead[0] - own[1], ahead[1] - own[0]].map(|it| it / step.norm_squared()))
        };
        let ranges = match &mut self.shape {
            Shape::Plane { origin, axes } => axes.map(|axis| along(&[*origin], axis)),
            Shape::Extrusion { directrix, step } => {
                let shares = directrix.breaks();
                let finer = shares.windows(2).flat_map(|it| spaced(it[0], it[1], 4));
                let (start, tangent) = directrix.at(0.0);
                let across = tangent - *step * (tangent.dot(step) / step.norm_squared());
                let first = along(&[start], across);
                let origins: Vec<Vector3> = match directrix.curve.domain() {
                    Some(_) => finer.map(|share| directrix.point(share)).collect(),
                    None => first.map(|share| directrix.point(share)).to_vec(),
                };
                [first, along(&origins, *step)]
            }
            Shape::Revolution { generatrix, origin, axis } => {
                [cone_range(generatrix, *origin, *axis, &points); 2]
            }
            Shape::Offset { base, distance } => {
                let margin = Bounds::of(points.iter().copied()).grown(distance.abs());
                base.bound(&margin.corners());
                base.directions.each_ref().map(Direction::domain)
            }
            Shape::Ruled(_) | Shape::Nurbs(_) => return,
        };
        for (direction, range) in self.directions.iter_mut().zip(ranges) {
            if direction.breaks.is_empty() {
                direction.breaks = range.to_vec();
            }
        }
    }
}

impl Parametric for Surface {
    fn at(&self, uv: Vector2) -> (Vector3, [Vector3; 2]) {
        Surface::at(self, uv)
    }
}

fn widened([low, high]: [f64; 2]) -> [f64; 2] {
    [lerp(low, high, -0.1) - 1e-6, lerp(low, high, 1.1) + 1e-6]
}

/// The stretch of a straight generatrix that sweeps the points, and on to an apex that is not far.
fn cone_range(line: &Segment, origin: Vector3, axis: Vector3, points: &[Vector3]) -> [f64; 2] {
    let across = |it: Vector3| it - axis * it.dot(&axis);
    let (start, step) = line.at(0.0);
    let (arm, spread) = (across(start - origin), across(step));
    let apex = -arm.dot(&spread) / spread.norm_squared();
    let share = |point: &Vector3| match step.dot(&axis).abs() > 0.05 * step.norm() {
        true => (point - start).dot(&axis) / step.dot(&axis),
        false => apex + (across(point - origin).norm() / spread.norm()).copysign(0.5 - apex),
    };
    let [low, high] = widened(extent(points.iter().map(share)));
    let size = Bounds::of(points.iter().copied()).size().norm();
    let meets_axis = (arm + spread * apex).norm() < 1e-6 * size;
    match meets_axis && (apex - low).abs() * step.norm() < 100.0 * size {
        true if apex < (low + high) / 2.0 => [apex, high],
        true => [low, apex],
        false => [low, high],
    }
}
