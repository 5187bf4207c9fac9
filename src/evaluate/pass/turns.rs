//! Interpolation between the turns of a helix, one of which is much like the next.
//!
//! Of a *run* of like turns, the first, the last and the middle one are evaluated. A block whose
//! middle agrees with its ends is interpolated between them, and one that does not is looked at
//! again on each half of the run. A block's *place* is its index within its turn.

use std::ops::Range;

use crate::evaluate::{BlockResponse, ComplianceCache, LoadVsFeed, PassEvaluator, PathSegment};
use crate::numerics::lerp;
use crate::path::ClPoint;
use crate::strategy::{ClPath, Pass, Repeat};
use crate::structure::StructureFault;

/// How far the middle turn may lie from the mean of the outer two. With the middle one then
/// known, what is left is about a quarter of this.
const AGREEMENT: f64 = 0.04;
/// Blocks that do not repeat are shared among the threads in runs of this many.
const LONGEST_RUN: usize = 600;

/// The pass's own repeats, and the blocks between them as runs of one turn.
pub(super) fn runs(pass: &Pass) -> Vec<Repeat> {
    let singles = |blocks: Range<usize>| {
        (blocks.clone().step_by(LONGEST_RUN)).map(move |first_block| Repeat {
            first_block,
            blocks: LONGEST_RUN.min(blocks.end - first_block),
            turns: 1,
        })
    };
    let (mut runs, mut next) = (Vec::new(), 0);
    for &repeat in &pass.repeats {
        runs.extend(singles(next..repeat.first_block).chain([repeat]));
        next = repeat.first_block + repeat.blocks * repeat.turns;
    }
    runs.extend(singles(next..pass.points.len() - 1));
    runs
}

/// The response of each block of one run of a pass. `speeds_rpm` is of the whole pass.
pub(super) fn responses(
    evaluator: &PassEvaluator,
    path: &ClPath,
    pass: usize,
    repeat: Repeat,
    speeds_rpm: &[f64],
    cache: &mut ComplianceCache,
) -> Result<Vec<BlockResponse>, StructureFault> {
    cache.chatter_cache.forget();
    let loads = vec![None; repeat.blocks * repeat.turns];
    let mut run = Run { evaluator, path, pass, speeds_rpm, repeat, cache, loads };
    let (places, last) = (Vec::from_iter(0..repeat.blocks), repeat.turns - 1);
    run.evaluate(0, &places)?;
    if last > 0 {
        run.evaluate(last, &places)?;
    }
    run.bisect([0, last], &places)?;
    let response = |(load, block): (Option<LoadVsFeed>, usize)| {
        let ends = &path.passes[pass].points[block..];
        let contact = ends[0].contact.lerp(&ends[1].contact, 0.5);
        match load {
            Some(load) => BlockResponse::new(load, contact, evaluator.cut_model.process),
            None => BlockResponse::in_air(ClPoint::travel_mm(ends), contact, speeds_rpm[block]),
        }
    };
    Ok(run.loads.into_iter().zip(repeat.first_block..).map(response).collect())
}

/// A run whose loads are being filled in.
struct Run<'a, 'c> {
    evaluator: &'a PassEvaluator<'a>,
    path: &'a ClPath,
    pass: usize,
    speeds_rpm: &'a [f64],
    repeat: Repeat,
    cache: &'a mut ComplianceCache<'c>,
    /// The load of each block, turn after turn; `None` in air.
    loads: Vec<Option<LoadVsFeed>>,
}

impl Run<'_, '_> {
    fn evaluate(&mut self, turn: usize, places: &[usize]) -> Result<(), StructureFault> {
        let PassEvaluator { cut_model, model, .. } = self.evaluator;
        let pass = &self.path.passes[self.pass];
        for index in places.iter().map(|place| turn * self.repeat.blocks + place) {
            let block = self.repeat.first_block + index;
            let segment = PathSegment {
                points: &pass.points,
                beside: self.path.beside(self.pass),
                lead_deg: self.path.zone_at(pass.points[block].contact.z).lead_deg,
                band_end_z_mm: pass.stroke.map(|_| pass.z_mm[1]),
            };
            let rpm = self.speeds_rpm[block];
            let load = |cut| cut_model.load_vs_feed(&cut, rpm, self.cache, &model.dynamics);
            self.loads[index] = self.evaluator.cut_load(segment, block).map(load).transpose()?;
        }
        Ok(())
    }

    /// Fills in the turns between two that are known.
    fn bisect(&mut self, ends: [usize; 2], places: &[usize]) -> Result<(), StructureFault> {
        let [first, last] = ends;
        if last - first < 2 || places.is_empty() {
            return Ok(());
        }
        let (middle, width, is_even) = ((first + last) / 2, self.repeat.blocks, self.is_even(ends));
        self.evaluate(middle, places)?;
        let mut unsettled = Vec::new();
        for &place in places {
            let guess = self.interpolated(ends, middle, place);
            let pair = guess.as_ref().zip(self.loads[middle * width + place].as_ref());
            if !(is_even && pair.is_some_and(|(guess, found)| self.agree(guess, found))) {
                unsettled.push(place);
                continue;
            }
            for half in [[first, middle], [middle, last]] {
                for turn in half[0] + 1..half[1] {
                    self.loads[turn * width + place] = self.interpolated(half, turn, place);
                }
            }
        }
        self.bisect([first, middle], &unsettled)?;
        self.bisect([middle, last], &unsettled)
    }

    fn interpolated(&self, ends: [usize; 2], turn: usize, place: usize) -> Option<LoadVsFeed> {
        let [from, to] = ends.map(|end| self.loads[end * self.repeat.blocks + place].as_ref());
        Some(from?.towards(to?, (turn - ends[0]) as f64 / (ends[1] - ends[0]) as f64))
    }

    /// Whether the turns have one speed, and no bump in the blank hides between the outer two.
    fn is_even(&self, [first, last]: [usize; 2]) -> bool {
        let (points, stock) = (&self.path.passes[self.pass].points, self.evaluator.setup.stock);
        let start = |turn: usize| self.repeat.first_block + turn * self.repeat.blocks;
        let depth_mm = |turn: usize| stock.allowance.at(points[start(turn)].contact.z);
        (first..=last).all(|turn| {
            let share = (turn - first) as f64 / (last - first) as f64;
            let straight_mm = lerp(depth_mm(first), depth_mm(last), share);
            self.speeds_rpm[start(turn)] == self.speeds_rpm[start(first)]
                && (depth_mm(turn) - straight_mm).abs() <= AGREEMENT * straight_mm
        })
    }

    fn agree(&self, guess: &LoadVsFeed, found: &LoadVsFeed) -> bool {
        let process = self.evaluator.cut_model.process;
        let limits = &process.limits;
        let [guess, found] = [guess, found].map(|load| load.loads(process.max_feed_mm(), process));
        // A figure far below its limit need not be known as closely.
        let is_near = |a: f64, b: f64, floor: f64| {
            (a.abs() - b.abs()).abs() <= AGREEMENT * b.abs().max(floor)
        };
        let floor_mm = limits.deviation_mm.map_or(0.01, |limit| limit / 2.0);
        is_near(guess.deflection_mm, found.deflection_mm, floor_mm)
            && is_near(guess.deviation_mm, found.deviation_mm, floor_mm)
            && is_near(guess.force_n, found.force_n, 0.0)
            && is_near(guess.torque_nm, found.torque_nm, 0.0)
            && (!limits.enforces_chatter
                || is_near(guess.chatter_risk, found.chatter_risk, 2.0 * limits.chatter_risk))
    }
}
