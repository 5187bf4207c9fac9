//! Planar cuts through a mesh, as outlines of the smooth surface that its facets stand for.
//!
//! A facet's edge is a chord of that surface. With the surface's normals at its two ends the edge
//! becomes a cubic, and each cut point is lifted onto it.

use std::collections::{BTreeMap, HashMap};

use super::Facet;
use crate::numerics::{Vector2, Vector3, polygon, spaced};

/// Facets that meet at more than 35 degrees meet at a true edge.
const SMOOTH_COSINE: f64 = 0.82;

/// A triangle mesh whose facets share their corners.
#[derive(Default)]
pub(super) struct Mesh {
    corners: Vec<Vector3>,
    facets: Vec<[usize; 3]>,
    /// The facets round each corner.
    fans: Vec<Vec<usize>>,
}

/// An edge that a cut crosses, as its two corners: the one below the cut first.
type Edge = [usize; 2];

impl Mesh {
    pub fn new(listed: &[Facet]) -> Self {
        let grain = 1e-7 * listed.iter().flatten().map(Vector3::amax).fold(1e-9, f64::max);
        let (mut known, mut mesh) = (HashMap::new(), Self::default());
        for facet in listed {
            let [a, b, c] = facet.map(|corner| {
                let cell = corner.map(|part| (part / grain).round() as i64);
                *known.entry(cell).or_insert_with(|| {
                    mesh.corners.push(corner);
                    mesh.fans.push(Vec::new());
                    mesh.corners.len() - 1
                })
            });
            if a != b && b != c && c != a {
                [a, b, c].iter().for_each(|&corner| mesh.fans[corner].push(mesh.facets.len()));
                mesh.facets.push([a, b, c]);
            }
        }
        mesh
    }

    /// Where to cut along z. A mesh of planar rings is exact on those, so the cuts move to them.
    pub fn levels(&self, [root, tip]: [f64; 2], count: usize, slack_mm: f64) -> Vec<f64> {
        let within = |z: &f64| (root - slack_mm..=tip + slack_mm).contains(z);
        let mut heights: Vec<f64> = self.corners.iter().map(|c| c.z).filter(within).collect();
        heights.sort_by(f64::total_cmp);
        let clusters = heights.chunk_by(|a, b| b - a <= slack_mm / 8.0);
        let rings: Vec<&[f64]> = clusters.filter(|ring| ring.len() >= 12).collect();
        let on_rings: usize = rings.iter().map(|ring| ring.len()).sum();
        let is_ringed = 10 * on_rings >= 9 * heights.len();
        let nearest = |z: f64| {
            rings.iter().map(|ring| ring[0]).min_by(|a, b| (a - z).abs().total_cmp(&(b - z).abs()))
        };
        let margin_mm = (tip - root) / count as f64 / 3.0;
        let inner = spaced(root, tip, count).map(|z| nearest(z).filter(|_| is_ringed).unwrap_or(z));
        let inner = inner.filter(|z| (root + margin_mm..tip - margin_mm).contains(z));
        let mut levels: Vec<f64> = [root].into_iter().chain(inner).chain([tip]).collect();
        levels.dedup();
        levels
    }

    /// The outlines just above `z`, or just below it. There are none if one does not close.
    pub fn slice(&self, z: f64, slack_mm: f64, from_below: bool) -> Vec<Vec<Vector2>> {
        let level = if from_below { z - slack_mm } else { z + slack_mm };
        let mut crossed: BTreeMap<Edge, Vec<(Edge, usize)>> = BTreeMap::new();
        for (facet, &[a, b, c]) in self.facets.iter().enumerate() {
            let is_above = |corner: usize| self.corners[corner].z > level;
            let mut edges = ([[a, b], [b, c], [c, a]].into_iter())
                .filter(|&[from, to]| is_above(from) != is_above(to))
                .map(|[from, to]| if is_above(to) { [from, to] } else { [to, from] });
            if let (Some(first), Some(second)) = (edges.next(), edges.next()) {
                crossed.entry(first).or_default().push((second, facet));
                crossed.entry(second).or_default().push((first, facet));
            }
        }
        let mut outlines = Vec::new();
        while let Some((&start, _)) = crossed.first_key_value() {
            let (mut edge, mut entered_by, mut outline) = (start, usize::MAX, Vec::new());
            while let Some(links) = crossed.remove(&edge) {
                let &[one, other] = &links[..] else { return Vec::new() };
                outline.push(self.on_surface(edge, z, [one.1, other.1]));
                (edge, entered_by) = if one.1 == entered_by { other } else { one };
            }
            outlines.push(thinned(outline));
        }
        outlines
    }

    fn normal(&self, facet: usize) -> Vector3 {
        let [a, b, c] = self.facets[facet].map(|corner| self.corners[corner]);
        (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default()
    }

    /// A corner's angle-weighted normal, on the side of any true edge where `near` belongs.
    fn corner_normal(&self, corner: usize, near: Vector3) -> Vector3 {
        let share = |&facet: &usize| {
            let [a, b, c] = self.facets[facet].map(|k| self.corners[k] - self.corners[corner]);
            let normal = self.normal(facet);
            let angle = || a.angle(&b) + b.angle(&c) + c.angle(&a);
            if normal.dot(&near) > SMOOTH_COSINE { normal * angle() } else { Vector3::zeros() }
        };
        self.fans[corner].iter().map(share).sum::<Vector3>().try_normalize(0.0).unwrap_or(near)
    }

    fn on_surface(&self, edge: Edge, z: f64, beside: [usize; 2]) -> Vector2 {
        let [from, to] = edge.map(|corner| self.corners[corner]);
        let [left, right] = beside.map(|facet| self.normal(facet));
        let share = ((z - from.z) / (to.z - from.z)).clamp(0.0, 1.0);
        let straight = from.lerp(&to, share).xy();
        if left.dot(&right) < SMOOTH_COSINE {
            return straight;
        }
        let normal = (left + right).normalize();
        let [leaving, arriving] =
            edge.map(|corner| (to - from).dot(&self.corner_normal(corner, normal)));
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
