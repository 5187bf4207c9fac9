//! One operation of a job, and the bounds within which the planner may search for its best form.

use crate::strategy::{PathParameters, Spacing};

/// One step of a job: a path that takes the stock down to a floor.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Operation {
    pub path: PathParameters,
    pub search_bounds: SearchBounds,
    /// The stock that it keeps for later operations, above the job's `leave_mm`. The last keeps none.
    pub kept_mm: f64,
}

/// What the planner may choose, besides feeds and speeds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SearchBounds {
    pub lead_deg: Option<[f64; 2]>,
    /// The fewest and the most layers.
    pub passes: [usize; 2],
    /// The most layers that may be taken where nothing else stops chatter.
    pub passes_against_chatter: usize,
    /// The deepest cut of any one layer.
    pub deepest_mm: f64,
    pub splits_equally: bool,
    /// Whether a layer may be cut from the other end of the span.
    pub may_reverse: bool,
    /// Whether the ramp may be made gentler where only the entry breaks a limit.
    pub may_ease_entry: bool,
    /// The spacing of the layers before the last.
    pub rough_spacing: Option<Spacing>,
}
