//! How triangles meet: neighbours, connected groups, borders, and the filling of holes.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Mesh, has_three_corners, sides};
use crate::numerics::{DisjointSets, Vector3};

/// For each triangle, the one across each side. A side that more than two share has none.
#[derive(Debug)]
pub(crate) struct Neighbours(pub Vec<[Option<usize>; 3]>);

impl Neighbours {
    pub fn of(mesh: &Mesh) -> Self {
        let listed = mesh.triangles.iter().flat_map(sides).zip(0..);
        let mut listed: Vec<([usize; 2], usize)> =
            listed.map(|([a, b], place)| ([a.min(b), a.max(b)], place)).collect();
        listed.par_sort_unstable();
        let mut across = vec![[None; 3]; mesh.triangles.len()];
        for shared in listed.chunk_by(|a, b| a.0 == b.0) {
            if let &[(_, one), (_, other)] = shared {
                across[one / 3][one % 3] = Some(other / 3);
                across[other / 3][other % 3] = Some(one / 3);
            }
        }
        Self(across)
    }

    pub fn beside(&self, triangle: usize) -> impl Iterator<Item = usize> {
        self.0[triangle].into_iter().flatten()
    }

    /// The groups of triangles that chains of `joined` neighbours connect.
    pub fn groups(&self, joined: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
        let mut sets = DisjointSets::new(self.0.len());
        for one in 0..self.0.len() {
            let others = self.beside(one).filter(|&other| other < one && joined(one, other));
            others.for_each(|other| sets.join(one, other));
        }
        sets.groups()
    }

    /// The connected groups of the `chosen` triangles.
    pub fn regions(&self, chosen: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let mut groups = self.groups(|one, other| chosen(one) && chosen(other));
        groups.retain(|group| chosen(group[0]));
        groups
    }
}

impl Mesh {
    pub fn borders(&self) -> Vec<Vec<usize>> {
        borders(self.triangles.iter().flat_map(sides))
    }

    /// The triangles round each vertex.
    pub fn fans(&self) -> Vec<Vec<usize>> {
        let mut fans = vec![Vec::new(); self.vertices.len()];
        for (triangle, corners) in self.triangles.iter().enumerate() {
            corners.iter().for_each(|&vertex| fans[vertex].push(triangle));
        }
        fans
    }

    /// Closes every hole.
    pub fn capped(mut self) -> Self {
        for mut border in self.borders() {
            border.reverse();
            self.triangles.extend(fill(&border, &self.vertices));
        }
        self
    }
}

/// The loops of vertices that are left when the sides that match have cancelled.
pub(crate) fn borders(sides: impl Iterator<Item = [usize; 2]>) -> Vec<Vec<usize>> {
    let signed = |[a, b]: [usize; 2]| ([a.min(b), a.max(b)], b.cmp(&a) as i32);
    let mut sides: Vec<([usize; 2], i32)> = sides.map(signed).collect();
    sides.par_sort_unstable();
    let mut onward: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for shared in sides.chunk_by(|a, b| a.0 == b.0) {
        let ([a, b], surplus) = (shared[0].0, shared.iter().map(|side| side.1).sum::<i32>());
        let [from, to] = if surplus > 0 { [a, b] } else { [b, a] };
        (0..surplus.abs()).for_each(|_| onward.entry(from).or_default().push(to));
    }
    let mut loops = Vec::new();
    for start in onward.keys().copied().collect::<Vec<_>>() {
        let (mut border, mut vertex) = (Vec::new(), start);
        while let Some(next) = onward.get_mut(&vertex).and_then(Vec::pop) {
            border.push(vertex);
            vertex = next;
            if vertex == start {
                loops.push(std::mem::take(&mut border));
            }
        }
    }
    loops
}

/// Triangles that span a loop, in its sense. The shortest diagonal is cut off first, so a narrow
/// loop is bridged across its width.
pub(crate) fn fill(border: &[usize], vertices: &[Vector3]) -> Vec<[usize; 3]> {
    let count = border.len();
    let mut links: Vec<[usize; 2]> =
        (0..count).map(|k| [(k + count - 1) % count, (k + 1) % count]).collect();
    // A length's bits sort as the length does.
    let ear = |k: usize, [before, after]: [usize; 2]| {
        ((vertices[border[before]] - vertices[border[after]]).norm().to_bits(), k)
    };
    let mut ears: std::collections::BTreeSet<_> = (0..count).map(|k| ear(k, links[k])).collect();
    let mut triangles = Vec::new();
    while ears.len() > 2
        && let Some((_, k)) = ears.pop_first()
    {
        let [before, after] = links[k];
        triangles.push([before, k, after].map(|k| border[k]));
        for (neighbour, end, new) in [(before, 1, after), (after, 0, before)] {
            ears.remove(&ear(neighbour, links[neighbour]));
            links[neighbour][end] = new;
            ears.insert(ear(neighbour, links[neighbour]));
        }
    }
    triangles.retain(has_three_corners);
    triangles
}
