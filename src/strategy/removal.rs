//! The volume that a path removes, from geometry alone.
//!
//! On each ring of the surface grid, rays along the normals find the floor that the nearest turns
//! leave. Scallops and the grooves beyond both ends are so included. It shares no sum with the
//! forces, so spindle work over this volume checks them.

use rayon::prelude::*;

use super::{ClPath, Pass};
use crate::numerics::{Vector2, polygon, search};
use crate::path::{ClPoint, PathSweep, Phase};
use crate::stock::Ring;
use crate::tool::ToolProfile;

const RAYS: usize = 64;

pub(crate) fn removed_volume_mm3(path: &ClPath, profile: &ToolProfile) -> f64 {
    let at_ray = |ray: usize| crossings(&path.passes, profile, ray as f64 / RAYS as f64);
    let turns: Vec<_> = (0..RAYS).into_par_iter().map(at_ray).collect();
    let rings = &path.grid.rings;
    let reach = if path.passes[0].stroke.is_some() { 6 } else { 1 };
    let areas: Vec<f64> =
        rings.par_iter().map(|ring| removed_area_mm2(ring, &turns, reach)).collect();
    let slab = |k: usize| (areas[k - 1] + areas[k]) / 2.0 * (rings[k].z_mm - rings[k - 1].z_mm);
    (1..rings.len()).map(slab).sum()
}

/// The z and the sweep of each turn as it passes a station, in rising z.
type Crossings<'a> = Vec<(f64, PathSweep<'a>)>;

fn crossings<'a>(passes: &'a [Pass], profile: &'a ToolProfile, station: f64) -> Crossings<'a> {
    let (mut turns, reach_mm) = (Vec::new(), [2.0 * profile.radius_mm(); 2]);
    for Pass { points, stroke, .. } in passes {
        // Strokes lie unevenly, so all within twice this one's step count as beside the station.
        let off = ((points[0].station - station + 0.5).rem_euclid(1.0) - 0.5).abs();
        let is_beside = stroke.map(|stroke| off <= 2.0 * stroke.stations);
        let turn_of = |cl_point: &ClPoint| (cl_point.station - station).floor();
        for (block, ends) in points.windows(2).enumerate() {
            let crosses = is_beside.unwrap_or(turn_of(&ends[0]) != turn_of(&ends[1]));
            if crosses && matches!(ends[1].phase, Phase::FirstTurn | Phase::Cut) {
                let sweep = PathSweep::around(points, profile, block, reach_mm);
                turns.push((ends[0].contact.z, sweep));
            }
        }
    }
    turns.sort_by(|a, b| a.0.total_cmp(&b.0));
    turns
}

/// The area cut from a ring. Only the `reach` sweeps on each side of it can have left its floor.
fn removed_area_mm2(ring: &Ring, turns: &[Crossings], reach: usize) -> f64 {
    let rays = || ring.points.iter().step_by(ring.points.len() / RAYS);
    let blank: Vec<Vector2> = rays().map(|ray| ray.grown(ring.blank_mm)).collect();
    let floor: Vec<Vector2> = (rays().zip(turns))
        .map(|(ray, turns)| {
            let above = turns.partition_point(|turn| turn.0 < ring.z_mm);
            let nearest = &turns[above.saturating_sub(reach)..(above + reach).min(turns.len())];
            let clearance = |height_mm: f64| {
                let point = ray.grown(height_mm).push(ring.z_mm);
                nearest.iter().map(|turn| turn.1.clearance(point)).fold(f64::MAX, f64::min)
            };
            ray.grown(match [0.0, ring.blank_mm].map(|height| (height, clearance(height))) {
                [_, top] if top.1 >= 0.0 => ring.blank_mm,
                [bottom, _] if bottom.1 <= 0.0 => 0.0,
                [bottom, top] => search::root(clearance, bottom, top, 1e-3),
            })
        })
        .collect();
    polygon::area(&blank) - polygon::area(&floor)
}
