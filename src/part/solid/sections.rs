//! Planar sections of a solid's first airfoil, and the loft through them that four axes follow.

use rayon::prelude::*;

use super::{Feature, Solid};
use crate::mesh::Crossing;
use crate::numerics::{Vector2, Vector3, least_by, polygon, search, spaced};
use crate::part::{Loft, Part};

/// Sections are added until the loft is this near to the exact surface.
const FAITHFUL_MM: f64 = 0.002;
const FIRST_INTERVALS: usize = 16;
const HALVINGS: usize = 4;

/// The loft of an airfoil, and the farthest that it was found from the part's surface.
pub(crate) struct Lofted {
    pub loft: Loft,
    pub sections: Vec<Vec<Vector3>>,
    pub error_mm: f64,
}

/// Cuts one airfoil.
struct Cutter<'a> {
    solid: &'a Solid,
    triangles: Vec<usize>,
    facets: Option<crate::mesh::SmoothMesh<'a>>,
}

impl Solid {
    /// `None` if planes across z cut whole sections from too little of the airfoil, as on a radial
    /// impeller. `within_mm` limits the span.
    pub fn lofted(&self, within_mm: Option<[f64; 2]>) -> Option<Lofted> {
        let is_edge = |&triangle: &usize| self.mesh().normal(triangle).z.abs() < 0.5;
        let triangles = self
            .first_blade(Feature::Airfoil)
            .chain(self.first_blade(Feature::Tip).filter(is_edge))
            .collect();
        let facets = self.exact.is_none().then(|| crate::mesh::SmoothMesh::new(self.mesh()));
        let cutter = Cutter { solid: self, triangles, facets };
        let [root, tip] = cutter.usable_span(within_mm)?;
        let cut = |levels: Vec<f64>| {
            levels.into_par_iter().map(|z| cutter.section(z)).collect::<Option<Vec<_>>>()
        };
        let intervals = if self.exact.is_some() { FIRST_INTERVALS } else { 2 * FIRST_INTERVALS };
        let mut sections = cut(spaced(root, tip, intervals).collect())?;
        for halvings in 0.. {
            let loft = Loft::from_sections(&sections, 0.0).ok()?.reaching(self.airfoil_z_mm);
            let stray = |z: f64| {
                loft.contour(z, 128)
                    .iter()
                    .filter_map(|it| self.nearest(it.point))
                    .map(|it| it.distance_mm)
                    .fold(0.0, f64::max)
            };
            let middles: Vec<(f64, f64)> = sections
                .par_windows(2)
                .map(|it| (it[0][0].z + it[1][0].z) / 2.0)
                .map(|z| (z, stray(z)))
                .collect();
            let error_mm = middles.iter().map(|it| it.1).fold(0.0, f64::max);
            if error_mm <= FAITHFUL_MM || halvings == HALVINGS || self.exact.is_none() {
                return Some(Lofted { loft, sections, error_mm });
            }
            sections.extend(cut(middles
                .into_iter()
                .filter(|it| it.1 > FAITHFUL_MM)
                .map(|it| it.0)
                .collect())?);
            sections.sort_by(|a, b| a[0].z.total_cmp(&b[0].z));
        }
        None
    }
}

impl Cutter<'_> {
    /// The largest loop in which the plane cuts the airfoil.
    fn crossings(&self, z: f64) -> Option<(Vec<Crossing>, Vec<Vector2>)> {
        let mesh = self.solid.mesh();
        let at = |[a, b]: [Vector3; 2]| a.lerp(&b, (z - a.z) / (b.z - a.z)).xy();
        let outline = |all: &[Crossing]| {
            all.iter().map(|it| at(it.edge.map(|end| mesh.vertices[end]))).collect::<Vec<_>>()
        };
        let loops =
            mesh.slice(self.triangles.iter().copied(), |vertex| mesh.vertices[vertex].z > z);
        least_by(loops.into_iter().map(|it| (outline(&it), it)), |it| -polygon::area(&it.0).abs())
            .map(|it| (it.1, it.0))
    }

    /// The longest stretch of whole sections, short of where a rounded tip shrinks to nothing.
    fn usable_span(&self, within_mm: Option<[f64; 2]>) -> Option<[f64; 2]> {
        const INSET_MM: f64 = 1e-4;
        let [lowest, highest] = self.solid.airfoil_z_mm;
        let [low, high] =
            within_mm.map_or([lowest, highest], |[from, to]| [from.max(lowest), to.min(highest)]);
        let chord = |z: f64| self.crossings(z).map_or(0.0, |it| polygon::chord(&it.1));
        let levels: Vec<(f64, f64)> = spaced(low + INSET_MM, high - INSET_MM, 64)
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(|z| (z, chord(z)))
            .collect();
        let least_mm = 0.3 * levels.iter().map(|level| level.1).fold(1e-6, f64::max);
        let runs = levels
            .chunk_by(|a, b| (a.1 > least_mm) == (b.1 > least_mm))
            .filter(|run| run[0].1 > least_mm);
        let run = least_by(runs, |run| -(run.len() as f64))
            .filter(|run| low < high && run.len() > levels.len() / 3)?;
        let step_mm = levels[1].0 - levels[0].0;
        let end = |z: f64, outwards: f64, bound: f64| {
            let beyond = (z + outwards * step_mm).clamp(low, high);
            let found = search::last_passing(|z| chord(z) > least_mm, z, beyond, 20);
            // A hundredth short of a border that is not level, so that the setup sheet can state it.
            if (found - bound).abs() < 2.0 * INSET_MM {
                bound
            } else {
                (found * 100.0 * outwards).floor() * outwards / 100.0
            }
        };
        Some([end(run[0].0, -1.0, low), end(run[run.len() - 1].0, 1.0, high)])
    }

    fn section(&self, z: f64) -> Option<Vec<Vector3>> {
        // An end section is cut just within the airfoil.
        let (crossings, outline) =
            [0.0, 1e-4, -1e-4].into_iter().find_map(|inset| self.crossings(z + inset))?;
        let Some(exact) = &self.solid.exact else {
            return Some(
                self.facets.as_ref()?.outline(&crossings, z).iter().map(|it| it.push(z)).collect(),
            );
        };
        let on_surface = |mut point: Vector3, triangle: usize| {
            let weights = self.solid.mesh().nearest_on(triangle, point).weights;
            for _ in 0..3 {
                let [foot, normal] = exact.foot(triangle, weights, point);
                let across = normal.xy().push(0.0);
                point += across * ((foot - point).dot(&normal) / across.norm_squared().max(0.04));
            }
            point.xy()
        };
        let lifted =
            outline.iter().zip(&crossings).map(|(it, at)| on_surface(it.push(z), at.beside[0]));
        let (outline, chord) = (lifted.collect::<Vec<_>>(), polygon::chord(&outline));
        let kept = polygon::douglas_peucker(&outline, 2e-6 * chord, 0.02 * chord);
        let between = |point: Vector2| {
            let near = self.solid.tree.nearest(point.push(z), 1.0);
            near.map_or(point, |near| on_surface(point.push(z), near.triangle))
        };
        Some(
            graded(kept.into_iter().map(|k| outline[k]).collect(), between)
                .iter()
                .map(|it| it.push(z))
                .collect(),
        )
    }
}

/// Halves each side that is much longer than a neighbour beyond a gentle turn. A spline would else
/// swing out where a flank runs into a tight edge.
fn graded(mut outline: Vec<Vector2>, on_surface: impl Fn(Vector2) -> Vector2) -> Vec<Vector2> {
    for _ in 0..8 {
        let sides: Vec<Vector2> = polygon::sides(&outline).map(|(from, to)| to - from).collect();
        let is_long = |k: usize| {
            [k + 1, k + sides.len() - 1].map(|it| sides[it % sides.len()]).iter().any(|other| {
                let turn = sides[k].angle(other);
                sides[k].norm() > 2.0 * other.norm()
                    && turn < 0.6
                    && sides[k].norm() * turn > 2.0 * FAITHFUL_MM
            })
        };
        let with_middle = |k: usize| {
            [Some(outline[k]), is_long(k).then(|| on_surface(outline[k] + sides[k] / 2.0))]
        };
        outline = (0..outline.len()).flat_map(with_middle).flatten().collect();
    }
    outline
}
