//! Planar cuts through a mesh, as outlines of the smooth surface that its triangles stand for.
//!
//! A triangle's edge is a chord of that surface. With the surface's normals at its two ends the edge
//! becomes a cubic, and each cut point is lifted onto it.

use super::{Crossing, Mesh};
use crate::numerics::{Vector2, Vector3, polygon};

/// Triangles that meet at more than 35 degrees meet at a true edge.
const SMOOTH_COSINE: f64 = 0.82;

pub(crate) struct SmoothMesh<'a> {
    pub mesh: &'a Mesh,
    /// The triangles round each vertex.
    fans: Vec<Vec<usize>>,
}

impl<'a> SmoothMesh<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, fans: mesh.fans() }
    }

    /// The outline of one loop of a slice at `z`.
    pub fn outline(&self, crossings: &[Crossing], z: f64) -> Vec<Vector2> {
        thinned(crossings.iter().map(|crossing| self.on_surface(crossing, z)).collect())
    }

    /// A vertex's angle-weighted normal, on the side of any true edge where `near` belongs.
    fn vertex_normal(&self, vertex: usize, near: Vector3) -> Vector3 {
        let share = |&triangle: &usize| match self.mesh.normal(triangle) {
            normal if normal.dot(&near) > SMOOTH_COSINE => {
                normal * self.mesh.angle_at(triangle, vertex)
            }
            _ => Vector3::zeros(),
        };
        self.fans[vertex].iter().map(share).sum::<Vector3>().try_normalize(0.0).unwrap_or(near)
    }

    fn on_surface(&self, &Crossing { edge, beside }: &Crossing, z: f64) -> Vector2 {
        let [from, to] = edge.map(|vertex| self.mesh.vertices[vertex]);
        let [left, right] = beside.map(|triangle| self.mesh.normal(triangle));
        let share = ((z - from.z) / (to.z - from.z)).clamp(0.0, 1.0);
        let straight = from.lerp(&to, share).xy();
        if left.dot(&right) < SMOOTH_COSINE {
            return straight;
        }
        let normal = (left + right).normalize();
        let [leaving, arriving] =
            edge.map(|vertex| (to - from).dot(&self.vertex_normal(vertex, normal)));
        // Only the even part of the cubic: an error common to both normals then cancels.
        let rise = share * (1.0 - share) * (arriving - leaving) / 2.0;
        straight + normal.xy() * (rise / normal.xy().norm_squared().max(0.25))
    }
}

/// Drops the points so close that the facets set their direction, which would make a spline swing.
fn thinned(outline: Vec<Vector2>) -> Vec<Vector2> {
    let chord = polygon::chord(&outline);
    if outline.len() < 8 {
        return outline;
    }
    let kept = polygon::douglas_peucker(&outline, 6e-5 * chord, 0.04 * chord);
    kept.into_iter().map(|k| outline[k]).collect()
}
