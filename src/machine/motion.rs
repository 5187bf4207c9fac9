//! How the part moves past the tool during a short, straight move of the joints.
//!
//! Points are in the tool's frame at the middle of the move, and *time* runs from -1/2 to 1/2.

use super::Joints;
use crate::numerics::Vector3;

/// The part's motion past the tool over one move.
#[derive(Clone, Copy)]
pub(crate) struct RelativeMotion {
    /// The tip from the rotary axis, in the middle of the move.
    tip: Vector3,
    shift: Vector3,
    /// The angle through which the part turns, in radians.
    pub turn: f64,
}

impl RelativeMotion {
    pub fn between([from, to]: &[Joints; 2]) -> Self {
        Self {
            tip: from.linear_mm.lerp(&to.linear_mm, 0.5),
            shift: to.linear_mm - from.linear_mm,
            turn: from.turn_to_deg(to).to_radians(),
        }
    }

    /// How far the part's metal at a point moves past the tool over the whole move.
    #[inline]
    pub fn drift(&self, point: Vector3) -> Vector3 {
        let from_axis = point + self.tip;
        Vector3::new(0.0, from_axis.z, -from_axis.y) * self.turn - self.shift
    }

    /// The most by which a point's curved path leaves its tangent.
    #[inline]
    pub fn bow_mm(&self, point: Vector3) -> f64 {
        (point + self.tip).yz().abs().sum() * self.turn * self.turn / 8.0
    }

    /// Where a point of the part is at `time`, its drift there, and the rotation that takes a
    /// direction of that moment back to the middle of the move.
    #[inline]
    pub fn at(&self, point: Vector3, time: f64) -> (Vector3, Vector3, impl Fn(Vector3) -> Vector3) {
        // The move turns so little that the series are exact to rounding.
        let angle = self.turn * time;
        let sin = angle * (1.0 - angle * angle / 6.0);
        let cos = 1.0 - angle * angle / 2.0 * (1.0 - angle * angle / 12.0);
        let turned = move |v: Vector3, sin: f64| {
            Vector3::new(v.x, v.y * cos + v.z * sin, v.z * cos - v.y * sin)
        };
        let now = turned(point + self.tip, sin) - self.tip;
        (now - self.shift * time, self.drift(now), move |direction| turned(direction, -sin))
    }

    /// The point and its drift as [`Self::at`] gives them at time zero, to the last bit.
    #[inline]
    pub fn at_middle(&self, point: Vector3) -> (Vector3, Vector3) {
        let now = point + self.tip - self.tip;
        (now, self.drift(now))
    }
}
