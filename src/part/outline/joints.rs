//! *Joints*: the points of a section where one spline must end, at a corner or where a flat begins.
//!
//! A file marks neither, so both are told from the *turn* at each point, the angle between the two
//! sides that meet there. On a curve the turns build up and die away; at a corner one stands alone.

use super::turning;
use crate::numerics::Vector3;

/// No spline follows a turn as sharp as this.
const SHARP_DEG: f64 = 75.0;
/// A turn that counts as a corner even between coarsely sampled curves.
const CLEAR_DEG: f64 = 25.0;
/// Below this, a lone turn may be rounding.
const SLIGHT_DEG: f64 = 3.0;
/// The corners of a flat edge with a chamfer on each side.
const MOST_IN_A_ROW: isize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Joint {
    Corner,
    /// A flat runs into a curve, which takes this unit direction from it.
    Tangent(Vector3),
}

/// The joints of a section, each with the index of its point, in rising order.
pub(super) fn joints(points: &[Vector3]) -> Vec<(usize, Joint)> {
    let polygon = Turns::of(points);
    let mut joints: Vec<Option<Joint>> = vec![None; points.len()];
    for first in 0..points.len() as isize {
        for last in (first..first + MOST_IN_A_ROW).filter(|&k| polygon.are_corners(first, k)) {
            (first..=last).for_each(|i| joints[polygon.index(i)] = Some(Joint::Corner));
        }
    }
    for side in 0..points.len() as isize {
        let ends = [(side, -1), (side + 1, 1)];
        let is_corner = |i: isize| joints[polygon.index(i)] == Some(Joint::Corner);
        let is_flat = [[ends[0], ends[1]], [ends[1], ends[0]]].iter().any(|&[near, far]| {
            let goes_straight_on = polygon.size(far.0) < 0.05 * polygon.size(near.0);
            polygon.meets_an_arc(near.0, near.1)
                && !is_corner(near.0)
                && (is_corner(far.0) || goes_straight_on || polygon.meets_an_arc(far.0, far.1))
        });
        if is_flat {
            let along = Joint::Tangent(polygon.sides[side as usize].normalize());
            ends.iter().for_each(|end| _ = joints[polygon.index(end.0)].get_or_insert(along));
        }
    }
    joints.into_iter().enumerate().filter_map(|(i, joint)| Some((i, joint?))).collect()
}

/// A polygon's sides and turns. Indices wrap round; `way` is 1 or -1, onwards or back from a point.
struct Turns {
    /// The vector from each point to the next.
    sides: Vec<Vector3>,
    turns_deg: Vec<f64>,
}

impl Turns {
    fn of(points: &[Vector3]) -> Self {
        let count = points.len();
        let sides: Vec<Vector3> = (0..count).map(|i| points[(i + 1) % count] - points[i]).collect();
        let turn_deg = |i: usize| turning(sides[(i + count - 1) % count], sides[i]).to_degrees();
        Self { turns_deg: (0..count).map(turn_deg).collect(), sides }
    }

    fn index(&self, i: isize) -> usize {
        i.rem_euclid(self.sides.len() as isize) as usize
    }

    fn turn(&self, i: isize) -> f64 {
        self.turns_deg[self.index(i)]
    }

    fn size(&self, i: isize) -> f64 {
        self.turn(i).abs()
    }

    fn length(&self, i: isize, way: isize) -> f64 {
        self.sides[self.index(i + way.min(0))].xy().norm()
    }

    /// The curvature at a point, in degrees a unit of length.
    fn curvature(&self, i: isize) -> f64 {
        2.0 * self.turn(i) / (self.length(i, -1) + self.length(i, 1))
    }

    /// Whether the points from `first` to `last` are a corner, or a row of them as on a flat edge.
    fn are_corners(&self, first: isize, last: isize) -> bool {
        const FEWEST_ON_A_CURVE: usize = 7;
        let least = (first..=last).map(|i| self.size(i)).fold(f64::MAX, f64::min);
        let stand_alone = || self.ends_a_flank(first, -1) && self.ends_a_flank(last, 1);
        match last - first {
            0 => {
                let is_low = |i: isize| !(least / 5.0..SHARP_DEG).contains(&self.size(i));
                self.sides.len() < FEWEST_ON_A_CURVE
                    || least >= SHARP_DEG
                    || (least >= CLEAR_DEG && is_low(first - 1) && is_low(first + 1))
                    || (least >= SLIGHT_DEG && stand_alone())
            }
            // A slight turn and its reverse are a step in the last decimal place.
            1 if self.turn(first) * self.turn(last) < 0.0 => least >= CLEAR_DEG && stand_alone(),
            1 => least >= SLIGHT_DEG && stand_alone(),
            // A round edge turns half as much where it leaves the flank as at its next point.
            _ => {
                let is_abrupt = |end: isize, inner: isize| self.size(end) > 0.9 * self.size(inner);
                let is_bevelled = is_abrupt(first, first + 1) && is_abrupt(last, last - 1);
                least >= CLEAR_DEG && is_bevelled && stand_alone()
            }
        }
    }

    /// Whether the points beyond `i` lie on a curve that gives no hint of the turn at `i`.
    fn ends_a_flank(&self, i: isize, way: isize) -> bool {
        let (turn, next, second) = (self.size(i), i + way, i + 2 * way);
        if self.size(next) >= SHARP_DEG {
            return true;
        }
        // A gap in the points makes a large turn, but no larger a curvature.
        let is_tighter = self.curvature(i).abs() > 3.0 * self.curvature(next).abs();
        let is_calm = self.size(next) < turn / 10.0
            && (turn >= CLEAR_DEG || !(turn / 5.0..SHARP_DEG).contains(&self.size(second)));
        // A coarse flank turns at each point, but does not tighten as it would into a round edge.
        let is_even = turn >= CLEAR_DEG
            && self.size(next) < turn / 3.0
            && self.curvature(next).abs() < 1.5 * self.curvature(second).abs();
        is_tighter && (is_calm || is_even)
    }

    /// Whether a long side ends at `i` on the tangent of a closely sampled arc beyond it.
    fn meets_an_arc(&self, i: isize, way: isize) -> bool {
        let step = self.length(i, way);
        let tangent_turn_deg = self.curvature(i + way) * step / 2.0;
        self.length(i, -way) > 4.0 * step
            && self.size(i) > 0.5
            && (self.turn(i) - tangent_turn_deg).abs() < 0.15 * self.size(i)
    }
}
