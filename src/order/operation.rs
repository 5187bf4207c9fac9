//! One operation as the job states it, and the choices that this leaves to the planner.

use std::ops::RangeInclusive;

use crate::feeds::{Operation, SearchBounds};
use crate::strategy::{PathParameters, Spacing};

pub(crate) const MOST_PASSES: usize = 8;
pub(crate) const GREATEST_LEAD_DEG: f64 = 75.0;
pub(crate) const LEAST_STEPOVER_MM: f64 = 0.001;
pub(crate) const SCALLOP_MM: RangeInclusive<f64> = 0.001..=10.0;

/// A value that is `None` is not stated.
#[derive(Debug, Clone, Copy)]
pub(crate) struct OperationSpec {
    /// The path, but for its lead, which is in `lead_deg`.
    pub path: PathParameters,
    /// The least and the greatest lead, and below it the fewest and the most passes.
    pub lead_deg: Option<[f64; 2]>,
    pub passes: Option<[usize; 2]>,
    pub max_depth_mm: Option<f64>,
    /// How many passes the allowance needs at that depth.
    pub needed_passes: usize,
    pub splits_equally: bool,
    pub may_reverse: Option<bool>,
    pub may_ease_entry: bool,
    pub rough_spacing: Option<Spacing>,
    /// The stock that it keeps for later operations.
    pub kept_mm: f64,
}

impl OperationSpec {
    pub fn operation(&self) -> Operation {
        const MOST_AGAINST_CHATTER: usize = 3;
        let [fewest, most] = self.passes.unwrap_or([self.needed_passes; 2]);
        let search_bounds = SearchBounds {
            lead_deg: self.lead_deg.filter(|[least, greatest]| least < greatest),
            passes: [fewest.max(self.needed_passes), most],
            passes_against_chatter: self.passes.map_or(MOST_AGAINST_CHATTER, |_| most),
            deepest_mm: self.max_depth_mm.unwrap_or(f64::MAX / 100.0),
            splits_equally: self.splits_equally,
            may_reverse: self.may_reverse.unwrap_or(most > 1 && !self.splits_equally),
            may_ease_entry: self.may_ease_entry,
            rough_spacing: self.rough_spacing,
        };
        let path = PathParameters { lead_deg: self.lead_deg.map(|leads| leads[1]), ..self.path };
        Operation { path, search_bounds, kept_mm: self.kept_mm }
    }

    /// The depth of its deepest pass, on an allowance of at most `allowance_mm`.
    pub fn deepest_pass_mm(&self, allowance_mm: f64) -> f64 {
        let equal_passes =
            self.passes.filter(|_| self.splits_equally).map_or(1, |passes| passes[0]);
        (allowance_mm / equal_passes as f64).min(self.max_depth_mm.unwrap_or(f64::MAX))
    }
}
