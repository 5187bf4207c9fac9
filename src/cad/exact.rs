//! The exact surface behind each triangle of a CAD model's mesh.

use super::surface::Surface;
use crate::mesh::Mesh;
use crate::numerics::{Transform, Vector2, Vector3};

/// The face that a triangle belongs to, and the parameters of its corners there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Patch {
    pub face: usize,
    pub uv: [Vector2; 3],
}

/// The surfaces of a model's faces, reached through the triangles of its mesh.
#[derive(Debug)]
pub(crate) struct ExactSurface {
    surfaces: Vec<Surface>,
    /// 1 for each face whose surface's normal points out of the metal, and -1 for the others.
    senses: Vec<f64>,
    patches: Vec<Patch>,
    /// The farthest that the mesh strays from the surfaces.
    pub tolerance_mm: f64,
}

impl ExactSurface {
    pub(super) fn new(surfaces: Vec<Surface>, patches: Vec<Patch>, tolerance_mm: f64) -> Self {
        Self { senses: vec![1.0; surfaces.len()], surfaces, patches, tolerance_mm }
    }

    /// Turns the mesh to face out of the metal, and the normals with it.
    pub(super) fn orient(&mut self, mesh: &mut Mesh) {
        for (patch, is_turned) in self.patches.iter_mut().zip(mesh.orient()) {
            if is_turned {
                patch.uv.swap(0, 1);
            }
        }
        let mut agreement = vec![0.0; self.surfaces.len()];
        for triangle in mesh.all() {
            let normal = self.normal(triangle, [1.0 / 3.0; 3]);
            agreement[self.face_of(triangle)] += normal.dot(&mesh.area_vector(triangle));
        }
        self.senses = agreement.into_iter().map(f64::signum).collect();
    }

    /// Moves the surfaces by a map that is no mirror.
    pub fn place(&mut self, placement: Transform) {
        self.surfaces.iter_mut().for_each(|it| it.placement = placement * it.placement);
    }

    pub fn face_count(&self) -> usize {
        self.surfaces.len()
    }

    pub fn face_of(&self, triangle: usize) -> usize {
        self.patches[triangle].face
    }

    /// The outward normal at the place that has these weights of a triangle's corners.
    pub fn normal(&self, triangle: usize, weights: [f64; 3]) -> Vector3 {
        let face = self.face_of(triangle);
        self.surfaces[face].normal(self.uv(triangle, weights)) * self.senses[face]
    }

    /// The principal curvatures at a triangle's middle, in 1/mm, rising, and positive in a hollow.
    pub fn curvatures(&self, triangle: usize) -> [f64; 2] {
        let face = self.face_of(triangle);
        let [least, greatest] = self.surfaces[face].curvatures(self.uv(triangle, [1.0 / 3.0; 3]));
        if self.senses[face] > 0.0 { [least, greatest] } else { [-greatest, -least] }
    }

    /// The foot of `point` on a triangle's surface, sought from a place in the triangle, and the
    /// outward normal there.
    pub fn foot(&self, triangle: usize, weights: [f64; 3], point: Vector3) -> [Vector3; 2] {
        let face = self.face_of(triangle);
        let surface = &self.surfaces[face];
        // From a little within the triangle, as its side may be a crease of the surface.
        let uv =
            surface.project_from(self.uv(triangle, weights.map(|it| 0.97 * it + 0.01)), point).uv;
        [surface.point(uv), surface.normal(uv) * self.senses[face]]
    }

    fn uv(&self, triangle: usize, weights: [f64; 3]) -> Vector2 {
        let Patch { face, uv: mut corners } = self.patches[triangle];
        for (k, direction) in self.surfaces[face].directions.iter().enumerate() {
            if let Some(period) = direction.period() {
                let first = corners[0][k];
                corners
                    .iter_mut()
                    .for_each(|it| it[k] += period * ((first - it[k]) / period).round());
            }
        }
        corners.iter().zip(weights).map(|(corner, weight)| corner * weight).sum()
    }
}
