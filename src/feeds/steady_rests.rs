//! Where steady rests do most good.
//!
//! The loads of a few trial turns are found once. Each place for a rest then needs only their
//! deflections, and rests are moved one at a time until none gains by it.

use rayon::prelude::*;

use super::Planner;
use super::estimate::SampledTurn;
use crate::evaluate::{PassEvaluator, PlanFault, WorkpieceModel};
use crate::numerics::spaced;
use crate::progress::Progress;
use crate::strategy::range_of;
use crate::structure::{Support, SupportPosition, Workpiece};

/// The intervals between trial turns along the span, and between the places first tried for a rest.
const LEVELS: usize = 15;
const PLACES: usize = 12;

impl Planner<'_> {
    /// The z of `count` more rests like `rest`, in rising order.
    pub fn best_rests(
        &self,
        rest: &Support,
        count: usize,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, PlanFault> {
        let survey = self.survey();
        let leads_deg = self.finishing().search_bounds.lead_deg;
        let lead_deg = leads_deg.map_or_else(|| survey.lead_deg(), |range| range[1]);
        let spans = survey.spans(&[lead_deg])?;
        let ends = range_of(&spans);
        let (stepover_mm, process) = (survey.stepover_mm(lead_deg, ends)?, self.cut_model.process);
        let model = WorkpieceModel::for_estimates(self.workpiece, self.flexibility, process);
        let evaluator = PassEvaluator::new(&survey, self.cut_model, &model);
        let levels: Vec<f64> = spaced(ends[0], ends[1], LEVELS).collect();
        let sample = |&z: &f64| SampledTurn::of(&evaluator, &survey, lead_deg, z, stepover_mm);
        let turns: Vec<_> = levels.par_iter().map(sample).collect();
        let turns = turns.into_iter().collect::<Result<Vec<_>, _>>()?;

        let score = |places: &[f64]| -> Result<f64, PlanFault> {
            let rest_at =
                |&z_mm: &f64| Support { place: SupportPosition::Fixed { z_mm }, ..rest.clone() };
            let mut workpiece = self.workpiece.clone();
            workpiece.supports.extend(places.iter().map(rest_at));
            let flexibility = self.flexibility.with_supports(&workpiece.supports)?;
            let model = WorkpieceModel::for_estimates(&workpiece, &*flexibility, process);
            let evaluator = PassEvaluator { model: &model, ..evaluator };
            let (mut cache, mut total) = (model.cache(), 0.0);
            for turn in &turns {
                let found = turn.static_estimate(&evaluator, &mut cache)?;
                // Where the feed range binds everywhere, the stiffest blade is the best.
                total += found.score() * (1.0 + 0.02 * found.overload);
            }
            Ok(total)
        };
        // A rest may also stand beyond the cut, as at the free tip of a cantilever.
        let Workpiece { blade, supports, .. } = self.workpiece;
        let ([root, tip], length_mm) = (blade.span_mm(), blade.length_mm());
        let mut places: Vec<f64> =
            spaced(root, tip, count + 1).skip(1).take(count).map(f64::round).collect();
        let mut best = score(&places)?;
        progress.begin("Trying steady rests", 3 * count);
        for (reach, steps) in [(0.5, PLACES), (0.08, 4), (0.02, 2)] {
            for k in 0..count {
                let middle = if steps == PLACES { (root + tip) / 2.0 } else { places[k] };
                let reach_mm = reach * length_mm;
                let mut taken = [&places[..k], &places[k + 1..]].concat();
                taken.extend(supports.iter().filter_map(Support::fixed_z_mm));
                let is_free = |z: &f64| {
                    (root..=tip).contains(z)
                        && taken.iter().all(|other| (other - z).abs() > 0.04 * length_mm)
                };
                let moved = |z: f64| [&places[..k], &[z], &places[k + 1..]].concat();
                let near = spaced(middle - reach_mm, middle + reach_mm, steps).map(f64::round);
                let tried: Vec<Vec<f64>> = near.filter(is_free).map(moved).collect();
                let scores: Vec<_> = tried.par_iter().map(|places| score(places)).collect();
                for (tried, found) in tried.into_iter().zip(scores) {
                    let found = found?;
                    if found < best {
                        (best, places) = (found, tried);
                    }
                }
                progress.step();
            }
        }
        places.sort_by(f64::total_cmp);
        Ok(places)
    }
}
