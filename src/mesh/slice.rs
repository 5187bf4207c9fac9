//! Where a plane cuts a mesh.

use std::collections::BTreeMap;

use super::{Mesh, sides};
use crate::numerics::Vector3;

/// An edge of the mesh that the plane crosses.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Crossing {
    /// Its two vertices: the one below the plane first.
    pub edge: [usize; 2],
    /// The triangles on either side of it.
    pub beside: [usize; 2],
}

impl Mesh {
    /// The loops along which some triangles cross from the vertices that are not above a plane to
    /// those that are. There are none if one does not close.
    pub fn slice(
        &self,
        triangles: impl IntoIterator<Item = usize>,
        is_above: impl Fn(usize) -> bool,
    ) -> Vec<Vec<Crossing>> {
        let mut crossed: BTreeMap<[usize; 2], Vec<([usize; 2], usize)>> = BTreeMap::new();
        for triangle in triangles {
            let mut edges = (sides(&self.triangles[triangle]).into_iter())
                .filter(|&[from, to]| is_above(from) != is_above(to))
                .map(|[from, to]| if is_above(to) { [from, to] } else { [to, from] });
            if let (Some(first), Some(second)) = (edges.next(), edges.next()) {
                crossed.entry(first).or_default().push((second, triangle));
                crossed.entry(second).or_default().push((first, triangle));
            }
        }
        let mut loops = Vec::new();
        while let Some((&start, _)) = crossed.first_key_value() {
            let (mut edge, mut entered_by, mut crossings) = (start, usize::MAX, Vec::new());
            while let Some(links) = crossed.remove(&edge) {
                let &[one, other] = &links[..] else { return Vec::new() };
                crossings.push(Crossing { edge, beside: [one.1, other.1] });
                (edge, entered_by) = if one.1 == entered_by { other } else { one };
            }
            loops.push(crossings);
        }
        loops
    }

    /// What lies above a plane of some triangles, as loose ones. `height` is the distance above it.
    pub fn clipped(
        &self,
        triangles: impl IntoIterator<Item = usize>,
        height: impl Fn(Vector3) -> f64,
    ) -> Self {
        let mut clipped = Self::default();
        for triangle in triangles {
            let first = clipped.vertices.len();
            for side in sides(&self.triangles[triangle]) {
                let [from, to] = side.map(|vertex| self.vertices[vertex]);
                let [start, end] = [from, to].map(&height);
                clipped.vertices.extend((start > 0.0).then_some(from));
                let crosses = (start > 0.0) != (end > 0.0);
                clipped.vertices.extend(crosses.then(|| from.lerp(&to, start / (start - end))));
            }
            clipped
                .triangles
                .extend((first + 2..clipped.vertices.len()).map(|k| [first, k - 1, k]));
        }
        clipped
    }
}
