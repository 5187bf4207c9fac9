//! The scallop between two turns, measured on the blade itself.
//!
//! The flat-surface formula misses the edges, where the cutter rolls and leaves several times more.

use rayon::prelude::*;

use super::PathResult;
use super::placement::{Splitter, ToolPlacement};
use crate::numerics::{Vector3, search, spaced};
use crate::path::{ClPoint, PathSweep};

/// The highest scallop that a stepover of `step_mm` leaves between two values of z.
pub(super) fn highest(placement: &ToolPlacement, z_mm: [f64; 2], step_mm: f64) -> PathResult<f64> {
    let (low, high) = (z_mm[0].min(z_mm[1]), z_mm[0].max(z_mm[1]));
    let stepover_mm = step_mm.min(high - low);
    let count = (12.0 * (high - low) / placement.setup.blade.length_mm()).ceil().max(2.0);
    let levels: Vec<f64> = spaced(low, high - stepover_mm, count as usize).collect();
    let ridges: Vec<_> =
        levels.into_par_iter().map(|z| between(placement, [z, z + stepover_mm])).collect();
    ridges.into_iter().try_fold(0.0, |highest, ridge| Ok(ridge?.max(highest)))
}

/// The widest stepover whose scallops stay within `scallop_mm`.
pub(super) fn stepover_for(
    placement: &ToolPlacement,
    z_mm: [f64; 2],
    scallop_mm: f64,
) -> PathResult<f64> {
    let widest = placement.setup.cutter.radius_mm();
    let mut stepover_mm = (8.0 * widest * scallop_mm).sqrt().min(widest);
    for attempt in 0..12 {
        let ridge_mm = highest(placement, z_mm, stepover_mm)?;
        let is_close = ridge_mm > 0.98 * scallop_mm || stepover_mm == widest || attempt > 5;
        if ridge_mm <= scallop_mm && is_close {
            break;
        }
        stepover_mm = (stepover_mm * (0.99 * scallop_mm / ridge_mm.max(1e-9)).sqrt()).min(widest);
    }
    Ok(stepover_mm)
}

/// The highest scallop between two level turns.
fn between(placement: &ToolPlacement, z_mm: [f64; 2]) -> PathResult<f64> {
    const STATIONS: usize = 256;
    // Fine enough that the blocks' own error does not show in the ridge.
    let splitter = Splitter { tolerance_mm: 0.002, ..placement.splitter(1.0 / 512.0) };
    let profile = &placement.setup.cutter.profile;
    let level_turn = |z: f64| -> PathResult<(Vec<f64>, Vec<ClPoint>)> {
        let curve = |turn: f64| placement.cl_point(placement.sense * turn, z, 0.0);
        Ok(splitter.split(curve, [-0.4, 1.4])?.into_iter().unzip())
    };
    let turns = [level_turn(z_mm[0])?, level_turn(z_mm[1])?];
    let ridge = |turn: f64| {
        let sweeps = turns.each_ref().map(|(at, points)| {
            let index = at.partition_point(|&t| t < turn);
            PathSweep::around(points, profile, index, [2.0 * profile.radius_mm(); 2])
        });
        crest(&sweeps, |z| placement.cl_point(placement.sense * turn, z, 0.0).contact, z_mm)
    };
    // The rim trails the contact, so beside a corner there is a narrow strip that it passes only as
    // it rolls away. Even stations would miss that, but the turn's own blocks are short there.
    let (at, points) = &turns[0];
    let is_short = |&k: &usize| {
        let step_mm = (points[k + 1].contact - points[k].contact).norm();
        (0.0..1.0).contains(&at[k]) && (0.002..profile.radius_mm() / 40.0).contains(&step_mm)
    };
    let mut tried: Vec<f64> = (0..points.len() - 1).filter(is_short).map(|k| at[k]).collect();
    tried.extend(spaced(0.0, 1.0, STATIONS));
    tried.sort_by(f64::total_cmp);
    let ridges = tried.iter().map(|&turn| ridge(turn)).enumerate();
    let (k, highest) = ridges.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    let round = [tried[k.saturating_sub(1)], tried[(k + 1).min(tried.len() - 1)]];
    Ok(highest.max(-search::minimum(|turn| -ridge(turn), round, 8).1))
}

/// The scallop's height on a line of the surface from one sweep's contact to the other's.
pub(super) fn crest(sweeps: &[PathSweep; 2], line: impl Fn(f64) -> Vector3, ends: [f64; 2]) -> f64 {
    let left_by = |at: f64| sweeps.each_ref().map(|sweep| sweep.clearance(line(at)).max(0.0));
    // Each grows as the square of the distance from its own cut, so their roots cross nearly straight.
    let imbalance = |at: f64| {
        let [first, second] = left_by(at);
        first.sqrt() - second.sqrt()
    };
    let [from, to] = ends.map(|at| (at, imbalance(at)));
    let (low, high) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    let highest = search::root(imbalance, from, to, 2e-4).clamp(low, high);
    left_by(highest).into_iter().fold(f64::MAX, f64::min)
}
