//! Shapes with closed-form properties, for tests.

use std::f64::consts::TAU;

use super::Loft;
use super::solid::{self, Overrules, Solid};
use crate::mesh::Mesh;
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

/// A closed mesh through rings of equally many points, each counter-clockwise about z.
pub(crate) fn skinned(rings: &[Vec<Vector3>]) -> Mesh {
    let (count, mut mesh) =
        (rings[0].len(), Mesh { vertices: rings.concat(), triangles: Vec::new() });
    for (ring, k) in (1..rings.len()).flat_map(|ring| (0..count).map(move |k| (ring, k))) {
        let [a, b, c, d] = [(1, 0), (1, 1), (0, 1), (0, 0)]
            .map(|(below, next)| (ring - below) * count + (k + next) % count);
        mesh.triangles.extend([[a, b, c], [a, c, d]]);
    }
    mesh.capped()
}

/// A whole part that is a bar of one section, from z = 0 to `length`.
pub(crate) fn solid_bar(section: &[Vector2], length: f64) -> Solid {
    let rings: Vec<_> = spaced(0.0, length, 8).map(|z| placed(section, 0.0, z)).collect();
    let stated = Overrules {
        span: Some(Vector3::z()),
        span_z_mm: Some([0.0, length]),
        ..Overrules::default()
    };
    solid::find(skinned(&rings), None, &stated).unwrap()
}
