//! Shapes with closed-form properties, for tests.

use std::f64::consts::TAU;

use super::Loft;
use crate::numerics::{Vector2, Vector3, spaced};

pub(crate) fn ellipse(half_chord: f64, half_thickness: f64, count: usize) -> Vec<Vector2> {
    let point = |angle: f64| Vector2::new(half_chord * angle.cos(), half_thickness * angle.sin());
    spaced(0.0, TAU, count).take(count).map(point).collect()
}

pub(crate) fn rectangle(width: f64, thickness: f64) -> Vec<Vector2> {
    let corner = |(x, y): (f64, f64)| Vector2::new(x * width, y * thickness);
    [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)].map(corner).to_vec()
}

/// The section turned by `angle` about the origin and placed at `z`.
pub(crate) fn placed(section: &[Vector2], angle: f64, z: f64) -> Vec<Vector3> {
    section.iter().map(|point| (nalgebra::Rotation2::new(angle) * point).push(z)).collect()
}

/// A bar of one section from z = 0 to `length`, twisted evenly by `twist` radians.
pub(crate) fn bar(section: &[Vector2], length: f64, twist: f64) -> Loft {
    let at = |share: f64| placed(section, share * twist, share * length);
    Loft::from_sections(&spaced(0.0, 1.0, 12).map(at).collect::<Vec<_>>(), 0.0).unwrap()
}
