//! What `optimize` adds to a summary.

use serde::Serialize;

use super::LineGroup;
use super::verification::Fault;
use crate::evaluate::Limit;
use crate::pipeline::Rewriting;
use crate::report::list_of_lines;

/// What was changed in a program, what was not, and what is wrong with it.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Rewritten {
    pub changed_moves: usize,
    pub added_moves: usize,
    pub kept_feeds: Vec<LineGroup>,
    pub path_faults: Vec<Fault>,
    /// The limits that the original breaks at its own feeds.
    pub original_faults: Vec<Fault>,
    /// The limits for which moves were slowed, the one that costs most time first.
    pub slowed_by: Vec<Limit>,
    /// Whether every line of the program was read as its control reads it, and simulated.
    pub verified: bool,
    pub not_understood: Vec<LineGroup>,
}

impl Rewritten {
    pub(super) fn of(rewriting: &Rewriting) -> Self {
        let not_understood = LineGroup::all_of(&rewriting.unverified);
        Self {
            changed_moves: rewriting.changed_moves,
            added_moves: rewriting.added_moves,
            kept_feeds: LineGroup::all_of(&rewriting.kept),
            path_faults: rewriting.findings.iter().map(Fault::of).collect(),
            original_faults: rewriting.overloads.iter().map(Fault::of).collect(),
            slowed_by: rewriting.slowed_by.clone(),
            verified: not_understood.is_empty(),
            not_understood,
        }
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let is_an_error = |kept: &LineGroup| {
            self.not_understood.iter().any(|unread| unread.reason == kept.reason)
        };
        let kept = (self.kept_feeds.iter().filter(move |kept| !is_an_error(kept)))
            .map(|kept| format!("{} kept as written: {}", list_of_lines(&kept.lines), kept.reason));
        let too_fast = (self.original_faults.iter())
            .map(|fault| format!("the original is too fast: {}", fault.message));
        self.path_faults.iter().map(|fault| fault.message.clone()).chain(too_fast).chain(kept)
    }

    /// What the new feeds do to the cycle time, such as `save 12.0 %`.
    pub(super) fn effect(&self, time_saved_percent: f64) -> String {
        if time_saved_percent >= 0.0 {
            return format!("save {time_saved_percent:.1} %");
        }
        let bound = |limit: &Limit| match limit {
            Limit::Feed => "the largest feed per tooth".to_owned(),
            Limit::Axis | Limit::Air => "the machine's speeds".to_owned(),
            Limit::Smoothing => "the feeds of slower moves nearby".to_owned(),
            _ => format!("the limit on {}", limit.name()),
        };
        let mut bounds: Vec<String> = self.slowed_by.iter().map(bound).collect();
        bounds.dedup();
        let why = match bounds.is_empty() {
            true => String::new(),
            false => format!(": it had to slow down to keep to {}", bounds.join(" and ")),
        };
        format!("take {:.1} % longer{why}", -time_saved_percent)
    }
}
