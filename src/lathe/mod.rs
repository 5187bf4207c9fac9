//! Turning and plunge grinding, which share the job syntax, postprocessors and report pages of
//! milling, but none of its models.
//!
//! `turning` and `grinding` are the models. `program` writes NC code for either. `job` checks a job
//! file, runs a model and posts the program. `report` lays out what `job` found.

// Data flows down this list: a module uses only those above it.
mod turning;

pub(crate) mod grinding;

mod program;

pub(crate) mod job;

pub(crate) mod report;

/// The least and the greatest value, or zeros if there is none.
fn extent(values: impl Iterator<Item = f64> + Clone) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.clone().reduce(pick).unwrap_or(0.0))
}

/// `intervals + 1` values over a range, evenly spaced in their logarithms.
fn log_spaced([low, high]: [f64; 2], intervals: usize) -> Vec<f64> {
    crate::numerics::spaced(low.ln(), high.ln(), intervals).map(f64::exp).collect()
}
