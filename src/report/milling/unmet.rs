//! A limit that cannot be met: where, why, and what would help.

use serde::Serialize;

use crate::evaluate::{Limit, Violation};
use crate::input::wording::{counted, z_range};
use crate::pipeline::Remedy;
use crate::report::{clock, rounded, significant};

/// A limit that some blocks break even at the least feed of the range.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct UnmetLimit {
    /// Which limit.
    pub limit: Limit,
    /// Its value in the job.
    pub allowed: f64,
    /// The worst value reached, in the same unit.
    pub worst: f64,
    /// Where that is, in the blade frame.
    pub at_mm: [f64; 3],
    /// The least and the greatest z of the blocks that break it.
    pub z_mm: [f64; 2],
    /// How many blocks break it.
    pub blocks: usize,
    /// The above, in a sentence.
    pub message: String,
    /// Changes that would help, the cheapest first.
    pub remedies: Vec<String>,
}

impl UnmetLimit {
    pub(super) fn of(violation: &Violation, remedies: &[Remedy]) -> Self {
        let Violation { limit, bound, blocks, z_mm, worst, worst_at: at, .. } = *violation;
        let [_, quantity, unit] = limit.terms();
        let shown = (3..=12).map(|digits| significant(worst, digits)).find(|&it| it > bound);
        let reached = shown.unwrap_or(worst);
        let place = format!("({:.1}, {:.1}, {:.1})", at.x, at.y, at.z);
        let spread = format!("it is broken on {}, {}", counted(blocks, "block"), z_range(z_mm));
        let over = |bound: f64| format!("over the limit of {bound} {unit}");
        let message = match limit {
            Limit::Distortion => {
                let (z, over) = (at.z, over(bound));
                format!(
                    "at any feed, the {quantity} reaches {reached} {unit} at z = {z:.1}, {over}"
                )
            }
            Limit::Feed => format!(
                "the {quantity} stays at {reached} {unit} at {place}, {}, where the feed cannot be \
                 rewritten; {spread}",
                over(bound)
            ),
            Limit::Chatter => {
                let fall = format!("the margin against chatter falls to {:.2}", 1.0 / worst);
                format!("{fall} at {place}, below the limit of {:.2}; {spread}", 1.0 / bound)
            }
            _ => format!(
                "even at the least feed, the {quantity} reaches {reached} {unit} at {place}, {}; \
                 {spread}",
                over(significant(bound, 6))
            ),
        };
        let mut remedies: Vec<String> = remedies.iter().map(sentence).collect();
        if remedies.is_empty() {
            remedies.push(format!(
                "lower the least of `operation.feed_per_tooth_mm`, lighten the cut, or change `{}`",
                limit.key()
            ));
        }
        Self {
            limit,
            allowed: bound,
            worst: rounded(worst, 6),
            at_mm: at.map(|mm| rounded(mm, 3)).into(),
            z_mm: z_mm.map(|z| rounded(z, 3)),
            blocks,
            message,
            remedies,
        }
    }
}

/// A remedy in words.
pub(super) fn sentence(remedy: &Remedy) -> String {
    let settings: Vec<String> = remedy.settings.iter().map(|it| format!("`{it}`")).collect();
    let cost = remedy.cost.map_or(String::new(), |cost| format!(" and costs {cost:.2}"));
    let shorter = match remedy.more_uncut_mm {
        0.0 => String::new(),
        mm => format!(", but shortens the span: {mm:.1} mm more of the airfoil is left uncut"),
    };
    let (settings, time) = (settings.join(" and "), clock(remedy.cycle_time_s));
    format!("with {settings} it meets every limit, takes {time}{cost}{shorter}")
}
