//! The lengthwise strategy: strokes along the span, with the rotary axis indexed between them.
//!
//! A stroke keeps one station and one cutter axis, which leans sideways, towards the uncut metal, by
//! at least the lead. Twist adds to that lean, so a twisted blade is cut in *bands* along the span,
//! each all the way round before the next.

use rayon::prelude::*;

use super::placement::{LIFT_MM, START_STATION, ToolPlacement};
use super::{MOST_BLOCKS, Pass, PathFault, PathResult, PathSample, Spacing, Stroke, scallop};
use crate::numerics::{Vector2, lerp, search, spaced, unwrap_angle};
use crate::path::{ClPoint, PathSweep, Phase};

/// The most twist in one band.
const BAND_TWIST_DEG: f64 = 25.0;
const MOST_STROKES: usize = 20_000;
const MOST_LAYERS: f64 = 8.0;
/// After the first, a stroke has only a thin crescent under it, and may come down this steeply.
const CRESCENT_RAMP_DEG: f64 = 12.0;
/// Scallops are measured at this many steps along a band.
const LEVELS: usize = 8;

/// A stretch of the span that is cut all the way round. Its ends are in cutting order.
struct Band<'a> {
    /// The placement's sense is the way that strokes step round the section.
    placement: ToolPlacement<'a>,
    z_mm: [f64; 2],
}

/// The highest scallop and the widest stepover between two neighbouring strokes.
#[derive(Clone, Copy, Default)]
struct StrokeGap {
    scallop_mm: f64,
    stepover_mm: f64,
}

impl<'a> Band<'a> {
    fn new(helical: &ToolPlacement<'a>, z_mm: [f64; 2]) -> Self {
        // With the feed turned a quarter, the uncut metal stays on the same hand of the cutter.
        Self { placement: ToolPlacement { sense: -helical.sense, ..*helical }, z_mm }
    }

    /// The station of the stroke that lies `turn` after the first.
    fn station(&self, turn: f64) -> f64 {
        START_STATION + self.placement.sense * turn
    }

    /// A stroke's cutter axis: the lead beyond the foremost of the normals along it.
    fn axis(&self, turn: f64) -> Vector2 {
        let ToolPlacement { setup, lead_deg, sense, .. } = self.placement;
        let angle = |z: f64| {
            let normal = setup.blade.surface(self.station(turn), z).normal;
            sense * normal.y.atan2(normal.x)
        };
        let first = angle(self.z_mm[0]);
        let levels = spaced(self.z_mm[0], self.z_mm[1], 2 * LEVELS);
        let foremost = levels.map(|z| unwrap_angle(angle(z), first)).fold(first, f64::max);
        let (sin, cos) = (sense * (foremost + lead_deg.to_radians())).sin_cos();
        Vector2::new(cos, sin)
    }

    fn cl_point(&self, turn: f64, axis: Vector2, z: f64, lift_mm: f64) -> ClPoint {
        let (blade, station) = (self.placement.setup.blade, self.station(turn));
        let [root, tip] = blade.span_mm();
        self.placement.touching(blade.surface(station, z.clamp(root, tip)), station, axis, lift_mm)
    }

    /// A piece of a stroke in `count` blocks, which reaches `reach_mm` to each side of `z`.
    fn piece(&self, turn: f64, axis: Vector2, z: f64, reach_mm: f64, count: usize) -> Vec<ClPoint> {
        let reach = reach_mm.copysign(self.z_mm[1] - self.z_mm[0]);
        spaced(z - reach, z + reach, count).map(|z| self.cl_point(turn, axis, z, 0.0)).collect()
    }

    fn gap(&self, turns: [f64; 2]) -> StrokeGap {
        let axes = turns.map(|turn| self.axis(turn));
        let profile = &self.placement.setup.cutter.profile;
        let mut gap = StrokeGap::default();
        for z in spaced(self.z_mm[0], self.z_mm[1], LEVELS) {
            let piece = |k: usize| self.piece(turns[k], axes[k], z, profile.radius_mm() / 2.0, 4);
            let [this, next] = [0, 1].map(piece);
            let sweeps = [&this, &next].map(|it| PathSweep::around(it, profile, 2, [f64::MAX; 2]));
            let across = |turn| self.cl_point(turn, axes[0], z, 0.0).contact;
            gap.scallop_mm = gap.scallop_mm.max(scallop::crest(&sweeps, across, turns));
            gap.stepover_mm = gap.stepover_mm.max((this[2].contact - next[2].contact).norm());
        }
        gap
    }

    /// The turn of the farthest next stroke whose gap is within `allowed`.
    fn next(&self, turn: f64, allowed: StrokeGap) -> f64 {
        const STEPS: [f64; 2] = [2e-5, 0.04];
        let fits = |log_step: f64| {
            let gap = self.gap([turn, turn + log_step.exp()]);
            gap.scallop_mm <= allowed.scallop_mm && gap.stepover_mm <= allowed.stepover_mm
        };
        turn + search::last_passing(fits, STEPS[0].ln(), STEPS[1].ln(), 8).exp()
    }

    /// A stroke that leaves the share `raised` of the allowance. It ramps in backwards along its
    /// own line: a plunge would push straight at the blade's soft side.
    fn stroke(&self, turn: f64, raised: f64, is_first: bool) -> PathResult<Vec<ClPoint>> {
        let ToolPlacement { setup, parameters, .. } = self.placement;
        let (axis, [from_z, to_z]) = (self.axis(turn), self.z_mm);
        let cl_point = |z: f64, lift_mm: f64, phase: Phase| {
            let lift_mm = lift_mm + raised * setup.stock.allowance.at(z);
            ClPoint { phase, ..self.cl_point(turn, axis, z, lift_mm) }
        };
        let entry_mm = (1.0 - raised) * setup.stock.allowance.at(from_z) + LIFT_MM;
        let length_mm = (to_z - from_z).abs();
        let ramp_deg =
            if is_first { parameters.ramp_deg } else { parameters.ramp_deg.max(CRESCENT_RAMP_DEG) };
        let ramp_share = (entry_mm / ramp_deg.to_radians().tan() / length_mm).min(1.0);
        let ramp = |share: f64| {
            let z = lerp(from_z, to_z, ramp_share * (1.0 - share));
            cl_point(z, entry_mm * (1.0 - share), Phase::Ramp)
        };
        let phase = if turn == 0.0 { Phase::FirstTurn } else { Phase::Cut };
        let along = |share: f64| cl_point(lerp(from_z, to_z, share), 0.0, phase);
        let step = (setup.cutter.radius_mm() / 2.0 / length_mm).min(0.1);
        let ramp_step = (step / ramp_share).min(0.125);
        let down = self.placement.splitter(ramp_step).split(ramp, [0.0, 1.0])?;
        let cut = self.placement.splitter(step).split(along, [0.0, 1.0])?;
        let mut points = vec![ClPoint { phase: Phase::Approach, ..ramp(0.0) }];
        points.extend(down.into_iter().chain(cut).map(|(_, end)| end));
        points.push(cl_point(to_z, LIFT_MM, Phase::Retract));
        Ok(points)
    }
}

/// The gap that the operation allows. A stroke has only the cutter's corner across its feed, so at
/// a given stepover strokes close up until the finish is that of the helical path.
fn allowed_gap(placement: &ToolPlacement, z_mm: [f64; 2]) -> PathResult<StrokeGap> {
    let (scallop_mm, stepover_mm) = match placement.parameters.spacing {
        Spacing::Stepover { mm } => (scallop::highest(placement, z_mm, mm)?.max(0.002), mm),
        Spacing::Scallop { mm } => (mm, placement.setup.cutter.radius_mm()),
    };
    Ok(StrokeGap { scallop_mm, stepover_mm })
}

/// Divides a span into bands of equal twist.
fn bands<'a>(placement: &ToolPlacement<'a>, [from_z, to_z]: [f64; 2]) -> Vec<Band<'a>> {
    let levels: Vec<f64> = spaced(from_z, to_z, 64).collect();
    let mut twists = vec![0.0];
    for (k, ends) in levels.windows(2).enumerate() {
        let rate = placement.setup.blade.twist_rate((ends[0] + ends[1]) / 2.0);
        twists.push(twists[k] + (rate * (ends[1] - ends[0])).abs());
    }
    let count = (twists[64].to_degrees() / BAND_TWIST_DEG).ceil().max(1.0) as usize;
    let level_at = |twist: f64| levels[twists.partition_point(|&so_far| so_far < twist)];
    let inner = (1..count).map(|k| level_at(twists[64] * k as f64 / count as f64));
    let mut bounds: Vec<f64> = [from_z].into_iter().chain(inner).chain([to_z]).collect();
    bounds.dedup();
    bounds.windows(2).map(|ends| Band::new(placement, [ends[0], ends[1]])).collect()
}

/// Placements that stand for the strokes' lean, which grows with the twist through a band.
pub(super) fn leanings<'a>(placement: &ToolPlacement<'a>) -> [ToolPlacement<'a>; 3] {
    let leads_deg = [0.0, 0.7, 1.4].map(|share| placement.lead_deg + share * BAND_TWIST_DEG);
    leads_deg.map(|lead_deg| ToolPlacement { lead_deg, sense: -placement.sense, ..*placement })
}

/// The stepover in the middle of a flank.
pub(super) fn stepover_mm(placement: &ToolPlacement, z_mm: [f64; 2]) -> PathResult<f64> {
    let band = &bands(placement, z_mm)[0];
    Ok(band.gap([0.0, band.next(0.0, allowed_gap(placement, z_mm)?)]).stepover_mm)
}

/// The strokes over the span `z_mm` of an operation's `range_mm`, and their highest scallop.
pub(super) fn passes(
    placement: &ToolPlacement,
    z_mm: [f64; 2],
    range_mm: [f64; 2],
) -> PathResult<(Vec<Pass>, f64)> {
    let allowed = allowed_gap(placement, range_mm)?;
    let radius_mm = placement.setup.cutter.radius_mm();
    let (mut passes, mut highest_mm) = (Vec::new(), 0.0f64);
    for band in bands(placement, z_mm) {
        let (mut turns, mut next) = (vec![0.0], band.next(0.0, allowed));
        while next < 1.0 {
            turns.push(next);
            let blocks = turns.len() as f64 * (z_mm[1] - z_mm[0]).abs() / (radius_mm / 2.0);
            if turns.len() > MOST_STROKES || blocks > MOST_BLOCKS as f64 {
                return Err(PathFault::TooManyBlocks);
            }
            next = band.next(next, allowed);
        }
        // The groove that opens a band is as wide as the cutter, so it is sunk in layers.
        let stepover_mm = band.gap([0.0, *turns.get(1).unwrap_or(&1.0)]).stepover_mm;
        let layers = (radius_mm / stepover_mm).ceil().clamp(1.0, MOST_LAYERS);
        let opening = (1..layers as usize).rev().map(|layer| (0.0, layer as f64 / layers));
        let lines: Vec<_> = opening.chain(turns.iter().map(|&turn| (turn, 0.0))).collect();
        let stroke = |k: usize| {
            let (turn, raised) = lines[k];
            let next = lines.get(k + 1).map_or(1.0, |&(turn, _)| turn);
            let stroke = Some(Stroke { follows_last: k > 0, stations: next - turn });
            let points = band.stroke(turn, raised, k == 0)?;
            let scallop_mm = if next > turn { band.gap([turn, next]).scallop_mm } else { 0.0 };
            Ok((Pass { points, z_mm: band.z_mm, stroke, ..Pass::default() }, scallop_mm))
        };
        let strokes: Vec<_> = (0..lines.len()).into_par_iter().map(stroke).collect();
        for (k, stroke) in strokes.into_iter().enumerate() {
            let (mut pass, scallop_mm) = stroke?;
            if k > 0 {
                link(&mut pass, &passes[passes.len() - 1]);
            }
            highest_mm = highest_mm.max(scallop_mm);
            passes.push(pass);
        }
    }
    Ok((passes, highest_mm))
}

/// Links each CL point to the one level with it in the last stroke, past that stroke's ramp.
fn link(pass: &mut Pass, last: &Pass) {
    let first = last.points.iter().rposition(|cl_point| cl_point.phase == Phase::Ramp).unwrap_or(0);
    let [from_z, to_z] = last.z_mm;
    let along = |cl_point: &ClPoint| (cl_point.contact.z - from_z) * (to_z - from_z);
    for cl_point in &mut pass.points {
        let passed = last.points[first..].partition_point(|other| along(other) < along(cl_point));
        cl_point.beside = Some(first + passed);
    }
}

/// Pieces of strokes all round the section at `z`, each after a piece of its neighbour.
pub(super) fn sample(placement: &ToolPlacement, z: f64, stepover_mm: f64) -> PathSample {
    const STROKES: usize = 96;
    let (setup, radius_mm) = (placement.setup, placement.setup.cutter.radius_mm());
    let [root, tip] = setup.blade.span_mm();
    let span_mm = if placement.parameters.tip_first { [tip, root] } else { [root, tip] };
    let bands = bands(placement, span_mm);
    let holds_z = |band: &&Band| (band.z_mm[0] - z) * (band.z_mm[1] - z) <= 0.0;
    let band = bands.iter().find(holds_z).unwrap_or(&bands[0]);
    let point = |turn: f64| setup.blade.surface(band.station(turn), z).point;
    let reach_mm = 2.0 * radius_mm + setup.stock.allowance.at(z);
    let (mut points, mut blocks, mut length_mm) = (Vec::new(), Vec::new(), 0.0);
    for turn in spaced(0.0, 1.0, STROKES).skip(1) {
        let gap_mm = |back: f64| (point(turn - back) - point(turn)).norm();
        let last = turn - search::last_passing(|back| gap_mm(back) <= stepover_mm, 0.0, 0.04, 12);
        let beside = (stepover_mm > 0.0).then_some(points.len() + 8);
        points.extend(band.piece(last, band.axis(last), z, reach_mm, 16));
        blocks.push(points.len());
        let own = band.piece(turn, band.axis(turn), z, radius_mm / 2.0, 2);
        points.extend([own[0], own[2]].map(|end| ClPoint { beside, ..end }));
        length_mm += gap_mm(1.0 / STROKES as f64);
    }
    PathSample { points, blocks, length_mm }
}
