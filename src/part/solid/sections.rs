//! Planar sections of a solid's first airfoil, and the loft through them that four axes follow.

use rayon::prelude::*;

use super::fairing::{graded, without_facets, without_steps};
use super::{Feature, Solid};
use crate::mesh::Crossing;
use crate::numerics::{Vector2, Vector3, least_by, polygon, search, spaced};
use crate::part::loft::LoftFault;
use crate::part::{Loft, Part};

/// Sections are added until the loft is this near to the exact surface.
const FAITHFUL_MM: f64 = 0.002;
const FIRST_INTERVALS: usize = 16;
const HALVINGS: usize = 4;
const MOST_BREAKS: usize = 6;

/// The loft of an airfoil.
pub(crate) struct Lofted {
    pub loft: Loft,
    pub sections: Vec<Vec<Vector3>>,
    /// Absent for a mesh, which has no exact surface.
    pub error: Option<LoftError>,
}

/// The farthest that a loft was found from the exact surface, and where.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LoftError {
    pub mm: f64,
    pub z_mm: f64,
}

impl std::fmt::Display for LoftError {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { mm, z_mm } = self;
        write!(
            f,
            "the loft that four axes follow strays {mm:.4} mm from the airfoil near z = {z_mm:.1}"
        )
    }
}

/// Cuts one airfoil.
struct Cutter<'a> {
    solid: &'a Solid,
    triangles: Vec<usize>,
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
        let cutter = Cutter { solid: self, triangles };
        let mut within_mm = within_mm;
        for _ in 0..=MOST_BREAKS {
            let [root, tip] = cutter.usable_span(within_mm)?;
            let z = match cutter.loft([root, tip]) {
                Ok(lofted) => return Some(lofted),
                Err(z) => z?,
            };
            // A lacing hole or a snubber breaks the span, and the longer part is kept.
            let margin_mm = 0.005 * (tip - root);
            within_mm =
                Some(if z - root > tip - z { [root, z - margin_mm] } else { [z + margin_mm, tip] });
        }
        None
    }
}

impl Cutter<'_> {
    /// The error is a z that has no whole section, if that is the fault.
    fn loft(&self, [root, tip]: [f64; 2]) -> Result<Lofted, Option<f64>> {
        let solid = self.solid;
        let cut = |levels: Vec<f64>| -> Result<Vec<_>, Option<f64>> {
            let each: Vec<_> =
                levels.into_par_iter().map(|z| self.section(z).ok_or(Some(z))).collect();
            each.into_iter().collect()
        };
        let intervals = if solid.exact.is_some() { FIRST_INTERVALS } else { 2 * FIRST_INTERVALS };
        let (mut sections, mut halvings) = (cut(spaced(root, tip, intervals).collect())?, 0);
        loop {
            let loft = Loft::from_sections(&sections, 0.0).map_err(|fault| match fault {
                LoftFault::SelfCrossing { near, .. } => Some(near.z),
                _ => None,
            })?;
            let loft = loft.reaching(solid.airfoil_z_mm);
            if solid.exact.is_none() {
                return Ok(Lofted { loft, sections, error: None });
            }
            let midway = |pair: &[Vec<Vector3>]| {
                let z_mm = (pair[0][0].z + pair[1][0].z) / 2.0;
                let contour = loft.contour(z_mm, 128);
                let feet = contour.iter().filter_map(|it| solid.nearest(it.point));
                LoftError { mm: feet.map(|it| it.distance_mm).fold(0.0, f64::max), z_mm }
            };
            let errors: Vec<LoftError> = sections.par_windows(2).map(midway).collect();
            let astray: Vec<f64> =
                errors.iter().filter(|it| it.mm > FAITHFUL_MM).map(|it| it.z_mm).collect();
            if astray.is_empty() || halvings == HALVINGS {
                return Ok(Lofted { loft, sections, error: least_by(errors, |it| -it.mm) });
            }
            sections.extend(cut(astray)?);
            sections.sort_by(|a, b| a[0].z.total_cmp(&b[0].z));
            halvings += 1;
        }
    }

    /// The loop in which the plane cuts the airfoil; `None` if a hole through it leaves two.
    fn crossings(&self, z: f64) -> Option<(Vec<Crossing>, Vec<Vector2>)> {
        let mesh = self.solid.mesh();
        let at = |[a, b]: [Vector3; 2]| a.lerp(&b, (z - a.z) / (b.z - a.z)).xy();
        let with_outline = |all: Vec<Crossing>| {
            let outline = all.iter().map(|it| at(it.edge.map(|end| mesh.vertices[end])));
            let outline: Vec<Vector2> = outline.collect();
            (all, outline)
        };
        let loops =
            mesh.slice(self.triangles.iter().copied(), |vertex| mesh.vertices[vertex].z > z);
        let mut loops: Vec<_> = loops.into_iter().map(with_outline).collect();
        let area = |outline: &[Vector2]| polygon::area(outline).abs();
        let outer = loops.swap_remove(least_by(0..loops.len(), |&k| -area(&loops[k].1))?);
        let is_minor = |other: &[Vector2]| {
            area(other) < 1e-3 * area(&outer.1) || polygon::contains(&outer.1, other[0])
        };
        loops.iter().all(|it| is_minor(&it.1)).then_some(outer)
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
        // An end section is cut just within the airfoil, and not through a tenon that stands on it.
        let cuts: Vec<_> =
            [0.0, 1e-4, -1e-4].into_iter().filter_map(|inset| self.crossings(z + inset)).collect();
        let longest_mm = cuts.iter().map(|it| polygon::chord(&it.1)).fold(0.0, f64::max);
        let (crossings, outline) =
            cuts.into_iter().find(|it| polygon::chord(&it.1) > 0.9 * longest_mm)?;
        let Some(exact) = &self.solid.exact else {
            return Some(without_facets(outline).iter().map(|it| it.push(z)).collect());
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
        let outline = without_steps(kept.into_iter().map(|k| outline[k]).collect());
        Some(graded(outline, FAITHFUL_MM, between).iter().map(|it| it.push(z)).collect())
    }
}
