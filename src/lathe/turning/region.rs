//! Limits as half-planes in `(ln v, ln s)`, where every power law is straight.

use crate::numerics::{Vector2, polygon};

/// A limit, which is met where `slope . point + level <= 0`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HalfPlane {
    pub name: &'static str,
    pub slope: Vector2,
    pub level: f64,
}

impl HalfPlane {
    pub fn excess(&self, point: Vector2) -> f64 {
        self.slope.dot(&point) + self.level
    }
}

/// The corners of the feasible region, in order; none if no point meets every limit.
pub(crate) fn corners(planes: &[HalfPlane]) -> Vec<Vector2> {
    /// Far beyond any speed or feed.
    const FAR: f64 = 40.0;
    /// Keeps a region that is only a line, as where the feed is fixed.
    const SLACK: f64 = 1e-9;
    let mut corners =
        [[-FAR, -FAR], [FAR, -FAR], [FAR, FAR], [-FAR, FAR]].map(Vector2::from).to_vec();
    for plane in planes {
        let clip = |(a, b): (Vector2, Vector2)| {
            let (from, to) = (plane.excess(a) - SLACK, plane.excess(b) - SLACK);
            let crosses = (from <= 0.0) != (to <= 0.0);
            [(from <= 0.0).then_some(a), crosses.then(|| a.lerp(&b, from / (from - to)))]
        };
        corners = polygon::sides(&corners).flat_map(clip).flatten().collect();
    }
    corners
}

/// The fewest limits that cannot be met together. In a plane that is at most three (Helly).
pub(crate) fn conflict(planes: &[HalfPlane]) -> Vec<&'static str> {
    let count = planes.len();
    let triples =
        (0..count).flat_map(|i| (i..count).flat_map(move |j| (j..count).map(move |k| [i, j, k])));
    let names = |triple: [usize; 3]| {
        let mut names = triple.map(|k| planes[k].name).to_vec();
        names.dedup();
        names
    };
    // Limits that meet only at an absurd speed or feed are in conflict with its range, not with each other.
    let is_infeasible = |triple: &[usize; 3]| corners(&triple.map(|k| planes[k])).is_empty();
    let size = |names: &Vec<&str>| (!names.iter().any(|name| name.contains("range")), names.len());
    triples.filter(is_infeasible).map(names).min_by_key(size).unwrap_or_default()
}
