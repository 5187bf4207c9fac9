//! All the metal of a whole part that four-axis finishing does not cut, and must keep clear of:
//! end walls, fillets, root, other blades, a bar, and the airfoil beyond its usable span.

use super::{OffsetStock, WholePart};
use crate::mesh::MeshTree;
use crate::numerics::{Vector2, Vector3};
use crate::part::solid::Feature;

/// A mesh lies up to its tolerance off a hollow airfoil, and a path may stray as much again.
const AIRFOIL_SLACK_MM: f64 = 0.02;

#[derive(Debug)]
pub(crate) struct Surroundings {
    pub tree: MeshTree,
    /// For each triangle, how far the tool must stay from it.
    pub standoffs_mm: Vec<f64>,
    /// Whether it is the airfoil's own, which the cutter touches next to.
    pub is_airfoil: Vec<bool>,
    pub largest_standoff_mm: f64,
}

impl Surroundings {
    /// `span_mm` is the airfoil's usable span.
    pub fn of(part: &WholePart, stock: &OffsetStock, [root, tip]: [f64; 2]) -> Self {
        const BORDER_MM: f64 = 0.5;
        let (solid, mut is_own) = (&part.solid, vec![false; part.solid.features.len()]);
        solid
            .first_blade(Feature::Airfoil)
            .chain(solid.first_blade(Feature::Tip))
            .for_each(|it| is_own[it] = true);
        let (own, others): (Vec<usize>, Vec<usize>) =
            solid.mesh().all().partition(|&it| is_own[it]);
        let standoff = |&triangle: &usize| match solid.features[triangle].is_milled() {
            true => stock.blank_mm(part.height_mm(solid.mesh().centroid(triangle))),
            false => 0.0,
        };
        let mut standoffs_mm: Vec<f64> = others.iter().map(standoff).collect();
        let mut mesh = solid.mesh().subset(others);
        part.bodies.iter().for_each(|body| mesh.append(body));
        standoffs_mm.resize(mesh.triangles.len(), 0.0);
        let mut is_airfoil = vec![false; mesh.triangles.len()];
        for (end, outwards) in [(root, -1.0), (tip, 1.0)] {
            let beyond = |point: Vector3| outwards * (point.z - end) - BORDER_MM;
            mesh.append(&solid.mesh().clipped(own.iter().copied(), beyond));
        }
        standoffs_mm.resize(mesh.triangles.len(), -AIRFOIL_SLACK_MM);
        is_airfoil.resize(mesh.triangles.len(), true);
        let largest_standoff_mm = standoffs_mm.iter().copied().fold(0.0, f64::max);
        Self { tree: MeshTree::new(mesh), standoffs_mm, is_airfoil, largest_standoff_mm }
    }

    /// The farthest that they reach from a spanwise axis.
    pub fn swing_radius_mm(&self, axis: Vector2) -> f64 {
        let reaches = self.tree.mesh.vertices.iter().map(|vertex| (vertex.xy() - axis).norm());
        reaches.fold(0.0, f64::max) + self.largest_standoff_mm
    }
}
