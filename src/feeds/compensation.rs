//! Moving the path against the deflection, so that the bent blade is cut to size.
//!
//! The correction follows the deflection at the instant when a tooth forms the surface. Smoothing
//! and the cap only ever make it smaller, so what they leave undone is stock, counted as deviation.

use std::collections::HashMap;

use super::block_feeds;
use super::block_feeds::UNCAPPED;
use super::speed_and_lead::EvaluatedPath;
use crate::evaluate::{
    BlockResponse, Compensation, LimitedFeed, PassEvaluator, PlanFault, Process,
};
use crate::numerics::Vector3;
use crate::path::{ClPoint, Phase};
use crate::progress::Progress;
use crate::strategy::Pass;

/// How fast the correction may change along the path, in mm/mm.
const STEEPEST: f64 = 0.01;
/// A path that would leave more than this share of the deflection is not moved, and gets no credit.
const WORTHWHILE: f64 = Compensation::COUNTS_BELOW - 0.05;

/// How much more deviation a simulation found than was planned, block by block. A corrected block
/// cannot just be slowed, since it would then cut too deep, so the path is planned again with this.
/// A block is known by its contact, which no correction moves.
#[derive(Default)]
pub(crate) struct ExtraDeviation(HashMap<[u64; 3], f64>);

impl ExtraDeviation {
    pub fn add(&mut self, contact: Vector3, mm: f64) {
        *self.0.entry(contact.map(f64::to_bits).into()).or_default() += mm.max(0.0);
    }

    fn add_to(&self, responses: &mut [Vec<BlockResponse>], process: &Process) {
        for response in responses.iter_mut().flatten() {
            if let Some(&mm) = self.0.get(&<[u64; 3]>::from(response.contact.map(f64::to_bits))) {
                response.add_deviation(mm, process);
            }
        }
    }
}

/// Moves a path, and updates its responses. That path takes another cut and bends the blade
/// otherwise, so this iterates. Returns the correction at each CL point of each pass, or none if the
/// path is not moved; and by how much it was still changing at the end, which is zero if it converged.
pub(super) fn correct(
    evaluator: &PassEvaluator,
    evaluated: &mut EvaluatedPath,
    compensation: Compensation,
    surplus: &ExtraDeviation,
    progress: &dyn Progress,
) -> Result<(Vec<Vec<f64>>, f64), PlanFault> {
    const MOST_ROUNDS: usize = 4;
    let (process, nominal) = (evaluator.cut_model.process, evaluated.path.clone());
    let EvaluatedPath { path, speeds_rpm, responses } = evaluated;
    let mut inwards_mm: Vec<Vec<f64>> =
        nominal.passes.iter().map(|pass| vec![0.0; pass.points.len()]).collect();
    let (mut change_mm, mut unsettled_mm) = (0.0, 0.0);
    for round in 0..MOST_ROUNDS {
        if round > 0 {
            *responses = evaluator.responses(path, speeds_rpm, progress)?;
        }
        surplus.add_to(responses, process);
        (change_mm, unsettled_mm) = (0.0_f64, 0.0_f64);
        for (k, pass) in path.passes.iter().enumerate() {
            let (settled, pending_mm) = settle(evaluator, pass, &mut responses[k], compensation);
            change_mm = change_mm.max(largest_change_mm(&inwards_mm[k], &settled));
            unsettled_mm = unsettled_mm.max(pending_mm);
            inwards_mm[k] = settled;
        }
        *path = nominal.shifted(&inwards_mm);
        if change_mm <= nominal.tolerance_mm {
            break;
        }
    }
    if change_mm > nominal.tolerance_mm {
        // The responses are those of a path that has since moved. The last one is judged as it lies,
        // so what it fails to correct counts as deviation.
        let before = std::mem::replace(responses, evaluator.responses(path, speeds_rpm, progress)?);
        surplus.add_to(responses, process);
        let pairs = responses.iter_mut().flatten().zip(before.iter().flatten());
        for ((response, before), ends) in pairs.zip(inwards_mm.iter().flat_map(|it| it.windows(2)))
        {
            response.correct(Some(compensation.between(ends)), process);
            if before.allowed.0 < response.allowed.0 && !response.is_in_air() {
                response.allowed = before.allowed;
            }
        }
        unsettled_mm = unsettled_mm.max(change_mm);
    }
    if share_left(evaluator, evaluated, &inwards_mm) > WORTHWHILE {
        evaluated.responses = evaluator.responses(&nominal, &evaluated.speeds_rpm, progress)?;
        evaluated
            .responses
            .iter_mut()
            .flatten()
            .for_each(|response| response.correct(None, process));
        evaluated.path = nominal;
        return Ok((Vec::new(), unsettled_mm));
    }
    match evaluated.path.collision(evaluator.setup, &inwards_mm) {
        Some(collision) => Err(PlanFault::Collision(collision)),
        None => Ok((inwards_mm, unsettled_mm)),
    }
}

fn largest_change_mm(before_mm: &[f64], after_mm: &[f64]) -> f64 {
    before_mm.iter().zip(after_mm).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// The share of the deflection that a corrected path leaves, at the feeds that it would get.
fn share_left(
    evaluator: &PassEvaluator,
    evaluated: &EvaluatedPath,
    inwards_mm: &[Vec<f64>],
) -> f64 {
    let of_pass = |((pass, responses), inwards_mm): ((&Pass, &[BlockResponse]), &Vec<f64>)| {
        let shifts = block_feeds::shifts(pass, evaluator.setup);
        let feeds = block_feeds::choose(&shifts, responses, evaluator.cut_model, UNCAPPED);
        let pair = |block: usize| {
            let loads = responses[block].loads(feeds[block].0, evaluator.cut_model.process);
            [loads.forming_deflection_mm, (inwards_mm[block] + inwards_mm[block + 1]) / 2.0]
        };
        let finishes =
            |block: &usize| matches!(pass.points[block + 1].phase, Phase::FirstTurn | Phase::Cut);
        (0..responses.len()).filter(finishes).map(pair).collect::<Vec<_>>()
    };
    Compensation::share_left(evaluated.passes().zip(inwards_mm).flat_map(of_pass))
}

/// Feeds set the correction, and what it leaves undone lowers the feeds. Both only fall, so they
/// settle. Returns the correction, which the responses then know of, and what another step would
/// change in it if the steps run out. That much then counts as uncorrected.
fn settle(
    evaluator: &PassEvaluator,
    pass: &Pass,
    responses: &mut [BlockResponse],
    compensation: Compensation,
) -> (Vec<f64>, f64) {
    const MOST_STEPS: usize = 40;
    /// A feed that must fall does so by this much more, which ends the descent in a few steps.
    const MARGIN: f64 = 0.99;
    let process = evaluator.cut_model.process;
    let shifts = block_feeds::shifts(pass, evaluator.setup);
    let mut inwards_mm = Vec::new();
    responses.iter_mut().for_each(|response| response.allowed.0 *= MARGIN);
    for _ in 0..MOST_STEPS {
        let feeds = block_feeds::choose(&shifts, responses, evaluator.cut_model, UNCAPPED);
        inwards_mm = smoothed(pass, responses, &feeds, compensation, process);
        let mut is_settled = true;
        for ((response, ends), feed) in responses.iter_mut().zip(inwards_mm.windows(2)).zip(feeds) {
            let before = response.allowed;
            response.correct(Some(compensation.between(ends)), process);
            let must_fall = response.allowed.0 < feed.0 && feed.0 > process.min_feed_mm();
            is_settled &= !must_fall;
            response.allowed =
                if must_fall { (MARGIN * response.allowed.0, response.allowed.1) } else { before };
        }
        if is_settled {
            return (inwards_mm, 0.0);
        }
    }
    let feeds = block_feeds::choose(&shifts, responses, evaluator.cut_model, UNCAPPED);
    let next_mm = smoothed(pass, responses, &feeds, compensation, process);
    let pending_mm = largest_change_mm(&inwards_mm, &next_mm);
    (inwards_mm, pending_mm)
}

/// The largest correction at each CL point that keeps within the slope and exceeds no block's own.
fn smoothed(
    pass: &Pass,
    responses: &[BlockResponse],
    feeds: &[LimitedFeed],
    compensation: Compensation,
    process: &Process,
) -> Vec<f64> {
    let wanted: Vec<f64> = (responses.iter().zip(feeds).zip(&pass.points[1..]))
        .map(|((response, feed), end)| match end.phase {
            Phase::Approach | Phase::Ramp | Phase::Retract => 0.0,
            // The model takes the groove as cut all round, so here the blade is stiffer than it.
            Phase::FirstTurn => response.loads(feed.0, process).forming_deflection_mm / 2.0,
            Phase::Cut => response.loads(feed.0, process).forming_deflection_mm,
        })
        .collect();
    let lengths_mm: Vec<f64> = pass.points.windows(2).map(ClPoint::travel_mm).collect();
    let sizes_mm = |side: f64, cap_mm: f64| {
        let lesser = |pair: &[f64]| (side * pair[0]).min(side * pair[1]).clamp(0.0, cap_mm);
        let between = wanted.windows(2).map(lesser);
        let mut sizes: Vec<f64> = [0.0].into_iter().chain(between).chain([0.0]).collect();
        for (block, length_mm) in lengths_mm.iter().enumerate() {
            sizes[block + 1] = sizes[block + 1].min(sizes[block] + STEEPEST * length_mm);
        }
        for (block, length_mm) in lengths_mm.iter().enumerate().rev() {
            sizes[block] = sizes[block].min(sizes[block + 1] + STEEPEST * length_mm);
        }
        sizes
    };
    let inwards = sizes_mm(1.0, compensation.inwards_mm);
    let outwards = sizes_mm(-1.0, compensation.outwards_mm);
    inwards.iter().zip(outwards).map(|(inwards, outwards)| inwards - outwards).collect()
}
