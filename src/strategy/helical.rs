//! The helical strategy: the blade turns while the cutter advances along the span.
//!
//! The path is one curve over `turn`: a ramp up to 0, a level turn up to 1, the helix, a second
//! level turn, and a short climb away from the surface.

use rayon::prelude::*;

use super::placement::{LIFT_MM, START_STATION, ToolPlacement};
use super::{MOST_BLOCKS, Pass, PathFault, PathResult, PathSample, Repeat, SpanZone};
use crate::numerics::spline::interval;
use crate::numerics::{lerp, polygon, spaced};
use crate::path::{ClPoint, Phase};

const FEWEST_BLOCKS_A_TURN: f64 = 96.0;
/// The lead changes over this many turns at the start of a span zone. After them, turns are alike.
const SETTLING_TURNS: f64 = 2.0;
/// Turns that are split alike cover at most this share of the span.
const REPEAT_SHARE: f64 = 0.125;
const MOST_REPEATS: f64 = 65.0;

/// A stretch of the curve, and how many whole turns after it are split as it is.
struct Piece {
    turns: [f64; 2],
    count: usize,
    phase: Phase,
}

/// The pass over span zones that follow one another from `from_z`. Each must have some length.
pub(super) fn pass(placement: &ToolPlacement, from_z: f64, zones: &[SpanZone]) -> PathResult<Pass> {
    // The z and the turn at each boundary of a zone.
    let (mut levels, mut knots) = (vec![from_z], vec![1.0]);
    for (k, zone) in zones.iter().enumerate() {
        levels.push(zone.to_z_mm);
        knots.push(knots[k] + (zone.to_z_mm - levels[k]).abs() / zone.stepover_mm);
    }
    let (to_z, last_turn) = (levels[zones.len()], knots[zones.len()] + 1.0);
    let perimeter = |z: f64| polygon::perimeter(&placement.setup.blade.section(z, 0.0));
    let entry_mm = placement.setup.stock.allowance.at(from_z) + LIFT_MM;
    let slope = placement.parameters.ramp_deg.to_radians().tan();
    let ramp_turns = entry_mm / slope / perimeter(from_z);
    let climb_turns = (LIFT_MM / slope / perimeter(to_z)).min(0.1);
    if (ramp_turns + last_turn) * FEWEST_BLOCKS_A_TURN > MOST_BLOCKS as f64 {
        return Err(PathFault::TooManyBlocks);
    }
    let curve = |turn: f64, phase: Phase| {
        let k = interval(&knots, turn);
        let length = knots[k + 1] - knots[k];
        let z = lerp(levels[k], levels[k + 1], ((turn - knots[k]) / length).clamp(0.0, 1.0));
        let settled = ((turn - knots[k]) / length.min(SETTLING_TURNS)).clamp(0.0, 1.0);
        let lead_deg = lerp(zones[k.max(1) - 1].lead_deg, zones[k].lead_deg, settled);
        let descent = entry_mm * (-turn / ramp_turns).max(0.0);
        let climb = LIFT_MM * ((turn - last_turn) / climb_turns).max(0.0);
        at_turn(&ToolPlacement { lead_deg, ..*placement }, turn, z, descent + climb, phase)
    };

    let splitter = placement.splitter(1.0 / FEWEST_BLOCKS_A_TURN);
    let typical_turn = splitter.split(|turn| curve(turn, Phase::Cut), [1.0, 2.0])?;
    if typical_turn.len() as f64 * (ramp_turns + last_turn) > MOST_BLOCKS as f64 {
        return Err(PathFault::TooManyBlocks);
    }
    let single = |[from, to]: [f64; 2], phase| -> Vec<Piece> {
        let ends: Vec<f64> = spaced(from, to, (to - from).ceil() as usize).collect();
        ends.windows(2).map(|pair| Piece { turns: [pair[0], pair[1]], count: 1, phase }).collect()
    };
    let mut pieces = single([-ramp_turns, 0.0], Phase::Ramp);
    pieces.extend(single([0.0, 1.0], Phase::FirstTurn));
    pieces.extend(helix(&knots, zones, REPEAT_SHARE * placement.setup.blade.length_mm()));
    pieces.extend(single([last_turn - 1.0, last_turn], Phase::Cut));
    pieces.extend(single([last_turn, last_turn + climb_turns], Phase::Retract));

    let split = |piece: &Piece| {
        splitter.split_alike(|turn| curve(turn, piece.phase), piece.turns, piece.count)
    };
    let (mut points, mut turns) = (vec![curve(-ramp_turns, Phase::Approach)], vec![-ramp_turns]);
    let (mut repeats, mut lift_points) = (Vec::new(), Vec::new());
    for (piece, stretches) in pieces.iter().zip(pieces.par_iter().map(split).collect::<Vec<_>>()) {
        let stretches = stretches?;
        if piece.count > 1 {
            let blocks = stretches[0].len();
            repeats.push(Repeat { first_block: points.len() - 1, blocks, turns: piece.count });
        }
        for stretch in stretches {
            if piece.phase == Phase::Cut && piece.turns[0].fract() == 0.0 {
                lift_points.push(points.len() - 1);
            }
            append(&mut points, &mut turns, stretch);
        }
    }
    Ok(Pass { points, z_mm: [from_z, to_z], repeats, lift_points, stroke: None })
}

fn at_turn(placement: &ToolPlacement, turn: f64, z: f64, lift_mm: f64, phase: Phase) -> ClPoint {
    ClPoint { phase, ..placement.cl_point(START_STATION + placement.sense * turn, z, lift_mm) }
}

/// Adds blocks to the path, each linked to its neighbour one turn earlier.
fn append(points: &mut Vec<ClPoint>, turns: &mut Vec<f64>, blocks: Vec<(f64, ClPoint)>) {
    for (turn, mut end) in blocks {
        end.pose = end.pose.near(&points[points.len() - 1].pose);
        // The start of the ramp lies ahead of the cutter before it comes to lie beside it.
        end.beside = (turn - 0.75 > turns[0]).then(|| turns.partition_point(|&t| t < turn - 1.0));
        turns.push(turn);
        points.push(end);
    }
}

/// Whole turns, grouped where they are alike, and then what is left of the last.
fn helix(knots: &[f64], zones: &[SpanZone], longest_repeat_mm: f64) -> Vec<Piece> {
    let (mut pieces, mut turn, end) = (Vec::new(), 1.0, knots[zones.len()]);
    while turn < end {
        let k = interval(knots, turn);
        let left = (knots[k + 1] - turn - 0.05).floor();
        let most = (longest_repeat_mm / zones[k].stepover_mm).clamp(1.0, MOST_REPEATS);
        let is_single = turn < knots[k] + SETTLING_TURNS || left < 1.0;
        let count = if is_single { 1.0 } else { (left / (left / most).ceil()).ceil() };
        let to = if end - turn < 1.05 { end } else { turn + 1.0 };
        pieces.push(Piece { turns: [turn, to], count: count as usize, phase: Phase::Cut });
        // `end + 1 - 1` can round to less than `end`.
        turn = to + (count - 1.0);
    }
    pieces
}

/// One turn through `z`, after the turn before it. With no advance it is a full-width first turn.
pub(super) fn sample(placement: &ToolPlacement, z: f64, advance_mm: f64) -> PathResult<PathSample> {
    let [root, tip] = placement.setup.blade.span_mm();
    let phase = if advance_mm == 0.0 { Phase::FirstTurn } else { Phase::Cut };
    let level = |turn: f64| (z + advance_mm * (turn - 0.5)).clamp(root, tip);
    let curve = |turn: f64| at_turn(placement, turn, level(turn), 0.0, phase);
    let splitter = placement.splitter(1.0 / FEWEST_BLOCKS_A_TURN);
    let (mut points, mut turns) = (vec![curve(-1.4)], vec![-1.4]);
    append(&mut points, &mut turns, splitter.split(curve, [-1.4, 0.0])?);
    let first_block = points.len() - 1;
    append(&mut points, &mut turns, splitter.split(curve, [0.0, 1.0])?);
    if phase == Phase::FirstTurn {
        points.iter_mut().for_each(|cl_point| cl_point.beside = None);
    }
    let length_mm = points[first_block..].windows(2).map(ClPoint::travel_mm).sum();
    Ok(PathSample { blocks: (first_block..points.len() - 1).collect(), points, length_mm })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pieces_of_a_helix_cover_it_once_whatever_its_length() {
        let zones = [SpanZone { to_z_mm: 0.0, lead_deg: 15.0, stepover_mm: 1.0 }];
        for end in spaced(1.01, 40.0, 997) {
            let pieces = helix(&[1.0, end], &zones, 10.0);
            let turns = |piece: &Piece| (piece.turns[1] - piece.turns[0]) * piece.count as f64;
            assert!((pieces.iter().map(turns).sum::<f64>() - (end - 1.0)).abs() < 1e-9);
        }
    }
}
