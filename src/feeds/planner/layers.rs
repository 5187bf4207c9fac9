//! Splitting the allowance into layers: how many, what each leaves, and which way each runs.
//!
//! A thin last layer bends the blade little, but finds it already weakened; a thick one is carried by
//! the stock ahead of it. Several shares are tried on turns at *levels* along the span, each on a model
//! of its own stock. The best shares of the levels, joined, must then beat them all on their own model.

use rayon::prelude::*;

use crate::evaluate::{PassEvaluator, PlanFault, WorkpieceModel};
use crate::feeds::estimate::{Estimate, SampledTurn};
use crate::feeds::{Operation, Planner};
use crate::numerics::{lerp, spaced};
use crate::progress::Progress;
use crate::stock::{Allowance, OffsetStock};
use crate::strategy::{PathParameters, Spacing, Survey, range_of};
use crate::structure::Workpiece;

const LEVELS: usize = 6;
/// The shares of the allowance that are tried for the last layer.
const SHARES: [f64; 6] = [0.08, 0.15, 0.25, 0.38, 0.55, 0.75];

/// One pass over the whole span.
#[derive(Clone)]
pub(super) struct Layer {
    pub stock: OffsetStock,
    pub parameters: PathParameters,
}

/// A way to split, and the scores of each of its layers: the entry's, then each level's.
struct Split {
    layers: Vec<Layer>,
    scores: Vec<Vec<f64>>,
}

impl Split {
    fn total(&self) -> f64 {
        self.scores.iter().flatten().sum()
    }
}

/// The best layers in which an operation can take off `stock`.
pub(super) fn split(
    planner: &Planner,
    operation: &Operation,
    stock: &OffsetStock,
    progress: &dyn Progress,
) -> Result<Vec<Layer>, PlanFault> {
    let Operation { path, search_bounds: bounds, .. } = *operation;
    let [fewest, most] = bounds.passes;
    let unsplit = Layer { stock: stock.clone(), parameters: path };
    if most == 1 && !bounds.may_reverse {
        return Ok(vec![unsplit]);
    }
    progress.begin("Splitting the allowance", 0);
    let survey = Survey::new(planner.setup(stock), path);
    let lead_deg = bounds.lead_deg.map_or_else(|| survey.lead_deg(), |[a, b]| (a + b) / 2.0);
    let spans = survey.spans(&[lead_deg])?;
    let ends = range_of(&spans);
    let rough = PathParameters { spacing: bounds.rough_spacing.unwrap_or(path.spacing), ..path };
    let rough_survey = Survey { parameters: rough, grid: survey.grid.clone(), ..survey };
    let search = SplitSearch {
        planner,
        operation,
        stock,
        lead_deg,
        spans,
        ends,
        rough,
        rough_stepover_mm: rough_survey.stepover_mm(lead_deg, ends)?,
        last_stepover_mm: survey.stepover_mm(lead_deg, ends)?,
        ridge_mm: rough_survey.finish([lead_deg; 2])?.scallop_mm,
    };
    let of_count = |count: usize| match count {
        1 => search.scored(vec![unsplit.clone()]),
        _ => search.best_split(count),
    };
    let splits = (fewest..=most).map(of_count).collect::<Result<Vec<_>, _>>()?;
    let Some(mut best) = splits.into_iter().min_by(|a, b| a.total().total_cmp(&b.total())) else {
        return Ok(vec![unsplit]);
    };
    if bounds.may_reverse {
        let reverse = |it: &Layer| Layer { parameters: it.parameters.reversed(), ..it.clone() };
        let reversed = search.scored(best.layers.iter().map(reverse).collect())?;
        for (k, layer) in reversed.layers.into_iter().enumerate() {
            if reversed.scores[k].iter().sum::<f64>() < 0.98 * best.scores[k].iter().sum::<f64>() {
                best.layers[k] = layer;
            }
        }
    }
    Ok(best.layers)
}

/// What all the splits that are tried for one operation share.
struct SplitSearch<'a> {
    planner: &'a Planner<'a>,
    operation: &'a Operation,
    stock: &'a OffsetStock,
    lead_deg: f64,
    spans: Vec<[f64; 2]>,
    /// The z at which the cut starts, and at which it ends.
    ends: [f64; 2],
    /// The path of the layers before the last.
    rough: PathParameters,
    rough_stepover_mm: f64,
    last_stepover_mm: f64,
    /// The highest ridge that the earlier layers leave.
    ridge_mm: f64,
}

impl SplitSearch<'_> {
    fn levels(&self) -> impl Iterator<Item = f64> + Clone {
        spaced(self.ends[0], self.ends[1], LEVELS)
    }

    fn best_split(&self, count: usize) -> Result<Split, PlanFault> {
        let uniform = |share: f64| self.scored(self.layers(count, |_| share));
        let equal = uniform(1.0 / count as f64)?;
        if self.operation.search_bounds.splits_equally {
            return Ok(equal);
        }
        let mut splits = SHARES.into_iter().map(uniform).collect::<Result<Vec<_>, _>>()?;
        let best_at = |(level, z): (usize, f64)| {
            let score = |k: &usize| splits[*k].scores.iter().map(|it| it[1 + level]).sum::<f64>();
            [z, SHARES[(0..SHARES.len()).min_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0)]]
        };
        let mut knots: Vec<[f64; 2]> = self.levels().enumerate().map(best_at).collect();
        knots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let shares = Allowance::measured(&knots);
        splits.push(self.scored(self.layers(count, |z| shares.at(z)))?);
        let better =
            |best: Split, next: Split| if next.total() < best.total() { next } else { best };
        Ok(splits.into_iter().fold(equal, better))
    }

    /// The last layer takes `share` of the allowance, as far as the depths allow. The others take
    /// equal parts of the rest.
    fn layers(&self, count: usize, share: impl Fn(f64) -> f64) -> Vec<Layer> {
        let (stock, span_mm) = (self.stock, self.planner.workpiece.blade.span_mm());
        let Operation { search_bounds, path: parameters, .. } = self.operation;
        let earlier = (count - 1) as f64;
        // Thinner than the ridges that it meets, a layer would only rub between them.
        let thinnest_mm = self.ridge_mm.max(0.15);
        let kept_mm = |index: usize, z: f64| {
            let total_mm = stock.allowance.at(z);
            let last_mm = (share(z) * total_mm)
                .max(thinnest_mm.min(total_mm / 2.0))
                .max(total_mm - earlier * search_bounds.deepest_mm)
                .min(search_bounds.deepest_mm);
            let done = (index + 1) as f64 / earlier;
            if index + 1 == count { 0.0 } else { lerp(total_mm, last_mm, done) }
        };
        // A ridge is a third as high on average. Past each end its flank rises on, to the blank.
        let left_mm = |z: f64| {
            let beyond =
                |span: &[f64; 2]| (span[0].min(span[1]) - z).max(z - span[0].max(span[1])).max(0.0);
            let beyond_mm = self.spans.iter().map(beyond).fold(f64::MAX, f64::min);
            self.ridge_mm * (2.0 * beyond_mm / self.rough_stepover_mm).powi(2).max(1.0 / 3.0)
        };
        let layer = |index: usize| {
            let before_mm = |z: f64| match index {
                0 => stock.allowance.at(z),
                _ => (kept_mm(index - 1, z) + left_mm(z)).min(stock.allowance.at(z)),
            };
            let stock = OffsetStock {
                allowance: Allowance::sampled(span_mm, |z| before_mm(z) - kept_mm(index, z)),
                kept: Allowance::sampled(span_mm, |z| kept_mm(index, z) + stock.kept.at(z)),
                leave_mm: stock.leave_mm,
            };
            Layer { stock, parameters: if index + 1 == count { *parameters } else { self.rough } }
        };
        (0..count).map(layer).collect()
    }

    fn scored(&self, layers: Vec<Layer>) -> Result<Split, PlanFault> {
        let scores = |(k, layer): (usize, &Layer)| {
            let is_last = k + 1 == layers.len();
            self.scores(layer, if is_last { self.last_stepover_mm } else { self.rough_stepover_mm })
        };
        let scores = layers.iter().enumerate().map(scores).collect::<Result<_, _>>()?;
        Ok(Split { layers, scores })
    }

    fn scores(&self, layer: &Layer, stepover_mm: f64) -> Result<Vec<f64>, PlanFault> {
        let (planner, process) = (self.planner, self.planner.cut_model.process);
        let workpiece = Workpiece { stock: layer.stock.clone(), ..planner.workpiece.clone() };
        let flexibility = workpiece.flexibility(planner.model_kind)?;
        let model = WorkpieceModel::for_estimates(&workpiece, &*flexibility, process);
        // The stepover is already known, and a trial turn needs no other.
        let spacing = Spacing::Stepover { mm: stepover_mm };
        let parameters = PathParameters { spacing, ..layer.parameters };
        let survey = Survey::new(planner.setup(&layer.stock), parameters);
        let evaluator = PassEvaluator::new(&survey, planner.cut_model, &model);
        let entry =
            self.ends[usize::from(layer.parameters.tip_first != self.operation.path.tip_first)];
        let turns = (self.ends[1] - self.ends[0]).abs() / stepover_mm / LEVELS as f64;
        let weight = |level: usize| if level.is_multiple_of(LEVELS) { turns / 2.0 } else { turns };
        let levels = self.levels().enumerate().map(|(level, z)| (z, stepover_mm, weight(level)));
        let score = |(z, stepover_mm, turns): (f64, f64, f64)| {
            let turn = SampledTurn::of(&evaluator, &survey, self.lead_deg, z, stepover_mm)?;
            let found = turn.static_estimate(&evaluator, &mut model.cache())?;
            // An entry that breaks a limit stops the whole layer, however short it is.
            let weight =
                if found.overload > 1.0 { turns.max(LEVELS as f64 * weight(1)) } else { turns };
            Ok(Estimate { cost_s: found.cost_s * weight, ..found }.score())
        };
        let places: Vec<_> = [(entry, 0.0, 1.5)].into_iter().chain(levels).collect();
        places.into_par_iter().map(score).collect::<Vec<_>>().into_iter().collect()
    }
}
