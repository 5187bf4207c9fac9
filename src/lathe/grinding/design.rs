//! The shortest cycle that reaches size within a deflection, with a given probability.
//!
//! Deflection falls fastest with the infeed off, but only infeed keeps a cycle from stalling. So the
//! cycles tried are: roughing at the fastest infeed, a spark-out, and a slow infeed to size, where
//! either of the last two may be absent. For each slow infeed and each share of the spark-out, the
//! latest switch from roughing that meets the limit is found.

use rayon::prelude::*;

use super::cycle::{Cycle, Stage};
use super::noise::{Distribution, Noise};
use crate::numerics::{search, spaced};

/// The steady deflection of the slow infeed, as a share of the limit.
const LEVELS: [f64; 7] = [0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92];
/// The share of the stock left after roughing that the slow infeed takes.
const SLOW_SHARES: [f64; 4] = [0.12, 0.25, 0.5, 1.0];

/// The final deflection that a cycle must keep within, and how surely.
pub(crate) struct Goal {
    pub deflection_um: f64,
    pub probability: f64,
    pub noise: Option<Noise>,
    /// The time of a revolution, where the cycle is reckoned by revolutions.
    pub period_s: Option<f64>,
}

impl Goal {
    /// The chance that a cycle keeps within the deflection.
    pub fn chance(&self, cycle: &Cycle) -> f64 {
        if let Some(noise) = self.noise {
            return Distribution::of(cycle, noise).probability_within(self.deflection_um);
        }
        let by_revolutions = self.period_s.and_then(|period_s| cycle.by_revolutions(period_s));
        let history = by_revolutions.unwrap_or_else(|| cycle.continuous(1));
        f64::from(!history.stalls && history.end().deflection_um <= self.deflection_um)
    }

    /// The shortest cycle with the stock, the time constant and the fastest infeed of `given`.
    pub fn shortest(&self, given: &Cycle) -> Option<Cycle> {
        let fastest_um_s = given.stages.iter().map(|stage| stage.infeed_um_s).fold(0.0, f64::max);
        let least_stock_um = given.stock_um - self.noise.map_or(0.0, |noise| noise.stock_spread_um);
        let time_s = |cycle: &Cycle| {
            let history = cycle.continuous(1);
            if history.stalls { f64::INFINITY } else { history.end().time_s }
        };
        let round_up = |um: f64| (um * 100.0).ceil() / 100.0;
        let cycle = |level: f64, slow_share: f64, switch_um: f64| {
            let slow_um_s =
                (1e3 * level * self.deflection_um / given.time_constant_s).round() / 1e3;
            let mut stages = vec![
                Stage { infeed_um_s: fastest_um_s, until_stock_um: round_up(switch_um) },
                Stage { infeed_um_s: 0.0, until_stock_um: round_up(slow_share * switch_um) },
                Stage { infeed_um_s: slow_um_s.min(fastest_um_s), until_stock_um: 0.0 },
            ];
            stages.dedup_by(|later, earlier| later.until_stock_um == earlier.until_stock_um);
            Cycle { stages, ..given.clone() }
        };
        let mut best: Option<(f64, Cycle)> = None;
        for slow_share in SLOW_SHARES {
            let bound_s = best.as_ref().map_or(f64::MAX, |best| best.0);
            let of_level = |&level: &f64| {
                let cycle = |switch_um: f64| cycle(level, slow_share, switch_um);
                // An earlier switch only takes longer, until the spark-out stalls. No later one
                // can do better than the same cycle without noise.
                let is_quicker = |um| time_s(&cycle(um)) < bound_s;
                let earliest_um = search::last_passing(is_quicker, 0.0, least_stock_um, 30);
                let is_late = |um| cycle(um).continuous(1).end().deflection_um > self.deflection_um;
                let latest_um = search::last_passing(is_late, 0.0, earliest_um, 30);
                let meets = |switch_um: f64| self.chance(&cycle(switch_um)) >= self.probability;
                let mut failing_um = latest_um;
                let passing_um = spaced(0.0, 1.0, 4)
                    .map(|share| latest_um + share * share * (earliest_um - latest_um))
                    .find(|&um| {
                        let is_met = meets(um);
                        failing_um = if is_met { failing_um } else { um };
                        is_met
                    })?;
                let halvings = if passing_um == failing_um { 0 } else { 8 };
                let found = cycle(search::last_passing(meets, passing_um, failing_um, halvings));
                Some((time_s(&found), found))
            };
            let levels = LEVELS.par_iter().filter(|&&level| level > 0.0 || slow_share == 1.0);
            let found: Vec<_> = levels.filter_map(of_level).collect();
            let finite = best.into_iter().chain(found).filter(|found| found.0.is_finite());
            best = finite.min_by(|a, b| a.0.total_cmp(&b.0));
        }
        best.map(|best| best.1)
    }
}
