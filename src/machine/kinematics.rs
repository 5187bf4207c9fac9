//! The kinematic chain: from tool poses to the machine's joints, and back.
//!
//! The chain has three linear axes, the tool along Z, and the blade along X on one rotary table.
//! With that axis through the part's (0, 0), a point of the part is at `X = z`,
//! `Y = x cos A + y sin A`, `Z = y cos A - x sin A`, which is the sense of ISO 841.

use nalgebra::Vector4;

use crate::numerics::{Vector2, Vector3, lerp};
use crate::tool::ToolPose;

/// The chain, with the part mounted in it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Kinematics {
    /// The part's x and y of the rotary axis.
    pub rotary_axis_mm: Vector2,
}

/// A position of the machine's axes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Joints {
    pub linear_mm: Vector3,
    /// It runs on past whole turns.
    pub rotary_deg: f64,
}

/// A value for each joint: X, Y and Z in millimetres, then the rotary axis in degrees.
pub(crate) type JointVector = Vector4<f64>;

/// What programs call the rotary axis.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
pub(crate) enum RotaryLetter {
    #[default]
    A,
    B,
    C,
}

impl RotaryLetter {
    pub fn as_char(self) -> char {
        ['A', 'B', 'C'][self as usize]
    }
}

impl Kinematics {
    /// The inverse kinematics. One table cannot tilt the tool, so the pose must have no tilt.
    pub fn joints(&self, pose: &ToolPose) -> Joints {
        let linear_mm = pose.direction_to_tool(pose.tip - self.rotary_axis_mm.push(0.0));
        Joints { linear_mm, rotary_deg: pose.azimuth().to_degrees() }
    }

    /// The forward kinematics.
    pub fn pose(&self, joints: &Joints) -> ToolPose {
        let mut pose = ToolPose::new(self.rotary_axis_mm.push(0.0), joints.rotary_deg.to_radians());
        pose.tip = pose.point_to_part(joints.linear_mm);
        pose
    }

    /// Where a point of the part stands in X, Y and Z while the rotary axis is at zero.
    pub fn mounted(&self, point: Vector3) -> Vector3 {
        let across = point.xy() - self.rotary_axis_mm;
        Vector3::new(point.z, across.x, across.y)
    }
}

impl Joints {
    /// The names of the joints in the default chain, each with its unit.
    pub const NAMES: [(&str, &str); 4] = [("X", "mm"), ("Y", "mm"), ("Z", "mm"), ("A", "deg")];

    pub fn vector(&self) -> JointVector {
        self.linear_mm.push(self.rotary_deg)
    }

    pub fn shift_to(&self, to: &Self) -> JointVector {
        to.vector() - self.vector()
    }

    /// How far the rotary axis turns on the way to `to`.
    pub fn turn_to_deg(&self, to: &Self) -> f64 {
        to.rotary_deg - self.rotary_deg
    }

    /// Part of the way along a straight move of all the joints.
    pub fn towards(&self, next: &Self, share: f64) -> Self {
        Self {
            linear_mm: self.linear_mm.lerp(&next.linear_mm, share),
            rotary_deg: lerp(self.rotary_deg, next.rotary_deg, share),
        }
    }

    /// This position with the rotary axis turned on by `deg`.
    pub fn turned_on(self, deg: f64) -> Self {
        Self { rotary_deg: self.rotary_deg + deg, ..self }
    }

    /// The height of the tip above the rotary axis.
    pub fn height_mm(&self) -> f64 {
        self.linear_mm.z
    }

    pub fn at_height(self, height_mm: f64) -> Self {
        Self { linear_mm: self.linear_mm.xy().push(height_mm), ..self }
    }

    /// The part's z of the tip.
    pub fn tip_z_mm(&self) -> f64 {
        self.linear_mm.x
    }

    /// Whether a move to `to` goes more down the tool's axis than across it, with no turn.
    pub fn plunges_to(&self, to: &Self) -> bool {
        let shift = self.shift_to(to);
        shift.w == 0.0 && -shift.z > shift.xy().norm()
    }
}

/// Where a point of the blade comes to when the rotary axis turns.
pub(crate) fn turned(point: Vector3, turn_deg: f64) -> Vector3 {
    let (sin, cos) = turn_deg.to_radians().sin_cos();
    Vector3::new(point.x, point.y * cos + point.z * sin, point.z * cos - point.y * sin)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// ISO 841: a positive A turns the cutter, as the part sees it, right-handedly about X.
    #[test]
    fn a_quarter_turn_brings_blade_minus_x_under_the_spindle() {
        let kinematics = Kinematics { rotary_axis_mm: Vector2::new(5.0, 7.0) };
        let pose = ToolPose::along(Vector3::new(-15.0, 10.0, 300.0), -Vector3::x());
        let joints = kinematics.joints(&pose);
        assert!((joints.rotary_deg - 90.0).abs() < 1e-12);
        assert!((joints.linear_mm - Vector3::new(300.0, 3.0, 20.0)).norm() < 1e-12);
        assert!((kinematics.pose(&joints).tip - pose.tip).norm() < 1e-12);
    }
}
