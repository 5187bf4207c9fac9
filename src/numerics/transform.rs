//! Affine maps of space: placements, mirrors and changes of unit.

use std::ops::Mul;

use super::{Matrix3, Vector3};

/// The map `point -> linear * point + shift`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Transform {
    pub linear: Matrix3,
    pub shift: Vector3,
}

impl Transform {
    pub fn identity() -> Self {
        Self::scaling(1.0)
    }

    pub fn scaling(factor: f64) -> Self {
        Self { linear: Matrix3::identity() * factor, shift: Vector3::zeros() }
    }

    /// A right-handed turn, in radians, about the line through `origin` along the unit `axis`.
    pub fn rotation(origin: Vector3, axis: Vector3, angle: f64) -> Self {
        let linear = nalgebra::Rotation3::new(axis * angle).into_inner();
        Self { linear, shift: origin - linear * origin }
    }

    /// From the right-handed frame whose z is `axis`, and whose x is as near to `towards` as can be.
    /// `None` if the axis has no length.
    pub fn frame(origin: Vector3, axis: Vector3, towards: Vector3) -> Option<Self> {
        let z = axis.try_normalize(0.0)?;
        let across = |hint: Vector3| (hint - z * hint.dot(&z)).try_normalize(1e-9 * hint.norm());
        let x = [towards, Vector3::x(), Vector3::y()].into_iter().find_map(across)?;
        Some(Self { linear: Matrix3::from_columns(&[x, z.cross(&x), z]), shift: origin })
    }

    #[inline]
    pub fn point(&self, point: Vector3) -> Vector3 {
        self.linear * point + self.shift
    }

    /// Whether it only renames the axes, if that.
    pub fn is_axis_swap(&self) -> bool {
        self.shift == Vector3::zeros() && self.linear.iter().all(|&it| it == 0.0 || it == 1.0)
    }

    pub fn inverse(&self) -> Option<Self> {
        let linear = self.linear.try_inverse()?;
        Some(Self { linear, shift: -linear * self.shift })
    }
}

/// The right-hand map acts first.
impl Mul for Transform {
    type Output = Self;

    fn mul(self, first: Self) -> Self {
        Self { linear: self.linear * first.linear, shift: self.point(first.shift) }
    }
}
