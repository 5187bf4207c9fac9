//! Choosing the speed and the lead, zone by zone along the span.
//!
//! Each pair is tried on a turn at both ends of each *zone*. The best sequence then follows by
//! dynamic programming, since a change of speed costs a break in the cut. The entry and its
//! full-width turn are a zone of their own, with the first zone's lead.

use rayon::prelude::*;

use super::estimate::{Estimate, SampledTurn};
use crate::evaluate::{BlockResponse, PassEvaluator, PlanFault, Process};
use crate::numerics::spaced;
use crate::progress::Progress;
use crate::strategy;
use crate::strategy::{
    ClPath, Pass, PathFault, PathParameters, SpanZone, Strategy, Survey, range_of,
};

const MOST_ZONES: f64 = 8.0;
const FEWEST_TURNS_A_ZONE: f64 = 12.0;
/// Neighbouring speeds differ by about this factor, and leads by this many degrees.
const SPEED_STEP: f64 = 1.07;
const LEAD_STEP_DEG: f64 = 2.5;
/// What a change must save besides its own time, as a share of a zone's.
const WORTHWHILE: f64 = 0.01;
/// The time to leave the cut and come back, for a change of speed.
const LIFT_S: f64 = 6.0;

/// A path, with the speed and the response of each block of each pass.
pub(super) struct EvaluatedPath {
    pub path: ClPath,
    pub speeds_rpm: Vec<Vec<f64>>,
    pub responses: Vec<Vec<BlockResponse>>,
}

impl EvaluatedPath {
    pub fn passes(&self) -> impl Iterator<Item = (&Pass, &[BlockResponse])> {
        self.path.passes.iter().zip(self.responses.iter().map(Vec::as_slice))
    }
}

/// One lead's stepover in one zone, and its estimate at each speed.
#[derive(Clone)]
struct Candidate {
    stepover_mm: f64,
    estimates: Vec<Estimate>,
}

/// The indices of the lead and the speed that are chosen for a zone.
#[derive(Clone, Copy, PartialEq)]
struct Pick {
    lead: usize,
    speed: usize,
}

/// The leads and speeds on offer, and what each pair would cost in each zone.
struct Choices {
    leads_deg: Vec<f64>,
    speeds_rpm: Vec<f64>,
    /// The z of the zones' boundaries, from the start of the cut to its end.
    levels: Vec<f64>,
    /// Indexed by zone, the entry first, and then by lead. A lead that does not fit has `None`.
    candidates: Vec<Vec<Option<Candidate>>>,
}

/// Lays a layer's path at the best leads within `leads_deg`, and evaluates it at the best speeds.
pub(super) fn choose(
    evaluator: &PassEvaluator,
    survey: &Survey,
    leads_deg: Option<[f64; 2]>,
    progress: &dyn Progress,
) -> Result<EvaluatedPath, PlanFault> {
    /// Trial turns miss what lies between them, so the whole path has the last word.
    const MOST_ROUNDS: usize = 6;
    let process = evaluator.cut_model.process;
    let [slowest, fastest] = process.spindle_rpm;
    let lay = |lead_deg| {
        strategy::generate(survey.setup, &PathParameters { lead_deg, ..survey.parameters })
    };
    let evaluate = |path: ClPath, speeds_rpm: Vec<Vec<f64>>| {
        let responses = evaluator.responses(&path, &speeds_rpm, progress)?;
        Ok(EvaluatedPath { path, speeds_rpm, responses })
    };
    if leads_deg.is_none() && slowest == fastest {
        let path = lay(survey.parameters.lead_deg)?;
        let speeds_rpm = path.passes.iter().map(|it| vec![fastest; it.points.len() - 1]).collect();
        return evaluate(path, speeds_rpm);
    }

    progress.begin("Choosing speed and lead", 0);
    let leads_deg = match leads_deg {
        Some(range) => range,
        None => [lay(survey.parameters.lead_deg)?.span_zones[0].lead_deg; 2],
    };
    let spans = survey.spans(&leads_deg)?;
    let ends = range_of(&spans);
    let (mut choices, mut round) = (Choices::new(evaluator, survey, leads_deg, ends)?, 0);
    loop {
        // Where no lead fits, laying the steepest says why, and what would.
        let Some(picks) = choices.best(LIFT_S + process.machine.speed_change_s) else {
            return Err(lay(Some(leads_deg[1])).err().unwrap_or(PathFault::NoRoom).into());
        };
        let path = match strategy::generate_in_zones(survey, &spans, &choices.span_zones(&picks)) {
            Err(PathFault::Collision { collision, .. }) => {
                let zone = choices.zone_at(collision.contact.z);
                choices.candidates[zone][picks[zone].lead] = None;
                continue;
            }
            result => result?,
        };
        let zones: Vec<_> = path.passes.iter().map(|pass| choices.block_zones(pass)).collect();
        let rpm = |&zone: &usize| choices.speeds_rpm[picks[zone].speed];
        let speeds_rpm = zones.iter().map(|pass| pass.iter().map(rpm).collect()).collect();
        let evaluated = evaluate(path, speeds_rpm)?;
        round += 1;
        if round == MOST_ROUNDS || !choices.raise(process, &picks, &zones, &evaluated.responses) {
            return Ok(evaluated);
        }
    }
}

impl Choices {
    fn new(
        evaluator: &PassEvaluator,
        survey: &Survey,
        [least, greatest]: [f64; 2],
        [from_z, to_z]: [f64; 2],
    ) -> Result<Self, PlanFault> {
        let [slowest, fastest] = evaluator.cut_model.process.spindle_rpm;
        let steps = |count: f64, most: f64| count.ceil().clamp(1.0, most) as usize;
        let speed_steps = steps((fastest / slowest).ln() / SPEED_STEP.ln(), 24.0);
        let speeds = spaced(fastest.ln(), slowest.ln(), speed_steps);
        let mut speeds_rpm: Vec<f64> = speeds.map(|log| log.exp().round()).collect();
        let leads = spaced(least, greatest, steps((greatest - least) / LEAD_STEP_DEG, 6.0));
        let mut leads_deg: Vec<f64> =
            leads.map(|deg| ((deg * 10.0).round() / 10.0).clamp(least, greatest)).collect();
        speeds_rpm.dedup();
        leads_deg.dedup();
        let turns = (to_z - from_z).abs() / survey.stepover_mm(greatest, [from_z, to_z])?;
        // A stroke runs through every zone, and so can have only one.
        let most = if survey.parameters.strategy == Strategy::Helical { MOST_ZONES } else { 1.0 };
        let zone_count = steps((turns / FEWEST_TURNS_A_ZONE).floor(), most);
        let levels: Vec<f64> = spaced(from_z, to_z, zone_count).collect();

        let of_lead = |&lead_deg: &f64| -> Result<Vec<Option<Candidate>>, PlanFault> {
            let mut cache = evaluator.model.cache();
            let mut turn = |z: f64, stepover_mm: f64| -> Result<Vec<Estimate>, PlanFault> {
                let turn = SampledTurn::of(evaluator, survey, lead_deg, z, stepover_mm)?;
                Ok(turn.estimates(evaluator, &speeds_rpm, &mut cache, true)?)
            };
            let entry = Candidate { stepover_mm: 0.0, estimates: turn(from_z, 0.0)? };
            let (mut candidates, mut last_turn) = (vec![Some(entry)], None);
            for ends in levels.windows(2).map(|ends| [ends[0], ends[1]]) {
                let before = last_turn.take();
                if !survey.clears_blade(lead_deg, ends) {
                    candidates.push(None);
                    continue;
                }
                let stepover_mm = survey.stepover_mm(lead_deg, ends)?;
                let start = match before {
                    Some((before_mm, estimates)) if before_mm == stepover_mm => estimates,
                    _ => turn(ends[0], stepover_mm)?,
                };
                let end = turn(ends[1], stepover_mm)?;
                let turns = (ends[1] - ends[0]).abs() / stepover_mm;
                let of_zone = |(a, b): (&Estimate, &Estimate)| Estimate {
                    cost_s: turns * (a.cost_s + b.cost_s) / 2.0,
                    overload: a.overload.max(b.overload),
                    chatter: a.chatter.max(b.chatter),
                };
                let estimates = start.iter().zip(&end).map(of_zone).collect();
                candidates.push(Some(Candidate { stepover_mm, estimates }));
                last_turn = Some((stepover_mm, end));
            }
            Ok(candidates)
        };
        let by_lead: Vec<_> = leads_deg.par_iter().map(of_lead).collect();
        let by_lead = by_lead.into_iter().collect::<Result<Vec<_>, _>>()?;
        let of_zone = |zone: usize| by_lead.iter().map(|zones| zones[zone].clone()).collect();
        let candidates = (0..levels.len()).map(of_zone).collect();
        Ok(Self { leads_deg, speeds_rpm, levels, candidates })
    }

    /// The lead and the speed of each zone; `None` if no lead fits in one of them.
    fn best(&self, break_s: f64) -> Option<Vec<Pick>> {
        // The best score and sequence that ends in each pick of the zone before.
        let mut routes: Vec<(f64, Vec<Pick>)> = vec![(0.0, Vec::new())];
        for (zone, candidates) in self.candidates.iter().enumerate() {
            let picks = candidates.iter().enumerate().flat_map(|(lead, candidate)| {
                let estimates = candidate.iter().flat_map(|it| &it.estimates).enumerate();
                estimates.map(move |(speed, estimate)| (Pick { lead, speed }, estimate))
            });
            let extend = |(pick, estimate): (Pick, &Estimate)| {
                let total = |(score, route): &(f64, Vec<Pick>)| match route.last() {
                    Some(last) if zone == 1 && last.lead != pick.lead => f64::INFINITY,
                    Some(&last) if last != pick => {
                        let lost_s = if last.speed == pick.speed { 0.0 } else { break_s };
                        score + WORTHWHILE * estimate.cost_s + lost_s
                    }
                    _ => *score,
                };
                let before = routes.iter().min_by(|a, b| total(a).total_cmp(&total(b)))?;
                Some((total(before) + estimate.score(), [&before.1[..], &[pick]].concat()))
            };
            routes = picks.filter_map(extend).collect();
        }
        routes.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|route| route.1)
    }

    /// Neighbouring zones of one lead and stepover are one span zone.
    fn span_zones(&self, picks: &[Pick]) -> Vec<SpanZone> {
        let span_zone = |zone: usize| {
            let (lead, to_z_mm) = (picks[zone].lead, self.levels[zone]);
            let stepover_mm = self.candidates[zone][lead].as_ref()?.stepover_mm;
            Some(SpanZone { to_z_mm, lead_deg: self.leads_deg[lead], stepover_mm })
        };
        let span_zones: Vec<SpanZone> = (1..picks.len()).filter_map(span_zone).collect();
        span_zones
            .chunk_by(|a, b| (a.lead_deg, a.stepover_mm) == (b.lead_deg, b.stepover_mm))
            .map(|alike| alike[alike.len() - 1])
            .collect()
    }

    fn zone_at(&self, z: f64) -> usize {
        let count = self.levels.len() - 1;
        let share = (z - self.levels[0]) / (self.levels[count] - self.levels[0]);
        1 + ((share * count as f64) as usize).min(count - 1)
    }

    /// The zone of each block of a pass, which changes only where the cutter may leave the cut.
    fn block_zones(&self, pass: &Pass) -> Vec<usize> {
        let (blocks, follows) =
            (pass.points.len() - 1, pass.stroke.is_some_and(|it| it.follows_last));
        let mut zones = vec![usize::from(follows); blocks];
        for (k, &start) in pass.lift_points.iter().enumerate() {
            let end = pass.lift_points.get(k + 1).copied().unwrap_or(blocks);
            zones[start..end].fill(self.zone_at(pass.points[start].contact.z));
        }
        zones
    }

    /// Raises the estimates of each zone in which the whole path broke a limit that they met.
    /// Returns whether there was one.
    fn raise(
        &mut self,
        process: &Process,
        picks: &[Pick],
        block_zones: &[Vec<usize>],
        responses: &[Vec<BlockResponse>],
    ) -> bool {
        let ([least, greatest], limits) = (process.feed_per_tooth_mm, &process.limits);
        let allowed_risk = limits.chatter_risk * (1.0 - limits.reserve);
        let mut found = vec![Estimate::default(); picks.len()];
        for (&zone, response) in block_zones.iter().flatten().zip(responses.iter().flatten()) {
            // Smoothing may lower the feed, and a thinner chip is a stiffer one.
            let feed_mm = (0.7 * response.allowed.0.min(greatest)).max(least);
            let risk = response.loads(feed_mm, process).chatter_risk;
            let chatter = if limits.enforces_chatter { risk / allowed_risk } else { 0.0 };
            found[zone].overload = found[zone].overload.max(least / response.allowed.0);
            found[zone].chatter = found[zone].chatter.max(chatter);
        }
        let factor = |found: f64, guessed: f64| {
            if found > 1.0 && guessed <= 1.0 { found / guessed.max(0.1) } else { 1.0 }
        };
        let mut has_raised = false;
        for ((candidates, pick), found) in self.candidates.iter_mut().zip(picks).zip(found) {
            let Some(picked) = &candidates[pick.lead] else { continue };
            let overload = factor(found.overload, picked.estimates[pick.speed].overload);
            let chatter = factor(found.chatter, picked.estimates[pick.speed].chatter);
            if overload != 1.0 || chatter != 1.0 {
                for estimate in candidates.iter_mut().flatten().flat_map(|it| &mut it.estimates) {
                    estimate.overload = estimate.overload.max(0.1) * overload;
                    estimate.chatter = estimate.chatter.max(0.1) * chatter;
                }
                has_raised = true;
            }
        }
        has_raised
    }
}
