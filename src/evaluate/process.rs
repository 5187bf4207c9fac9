//! The *process*: how the cutter is run, within which limits, and at what price.

use std::collections::BTreeMap;

use super::{Compensation, Limit, LimitedFeed, Limits};
use crate::machine::Machine;
use crate::numerics::spaced;
use crate::physics::cutting::{ForceLaw, UnevenChips};
use crate::physics::stability::{Damping, MeasuredMode};
use crate::physics::{SkinLaw, WearLaw};
use crate::tool::speed_m_min;

/// All that a job says of the cut, apart from the shapes of cutter, blade and path.
#[derive(Debug, Clone)]
pub(crate) struct Process {
    pub law: ForceLaw,
    pub law_range: LawRange,
    pub uneven: UnevenChips,
    /// The largest diameter that the operation is expected to engage. Each block knows its own.
    pub engaged_diameter_mm: f64,
    /// A limit on the thickest chip, with all teeth cutting alike.
    pub chip_thickness_mm: Option<f64>,
    /// The least and the greatest speed, and likewise feed. Speeds are whole numbers.
    pub spindle_rpm: [f64; 2],
    pub feed_per_tooth_mm: [f64; 2],
    /// The travel over which the feed may double or halve.
    pub smoothing_mm: f64,
    pub limits: Limits,
    pub machine: Machine,
    pub compensation: Option<Compensation>,
    pub chatter: ChatterPolicy,
    pub has_forced_vibration: bool,
    pub damping: Damping,
    pub measured: Vec<MeasuredMode>,
    /// The tool material's tensile strength over its compressive.
    pub strength_ratio: f64,
    pub wear: Option<Wear>,
    pub skin: Option<SkinLaw>,
    pub prices: Option<Prices>,
    pub objective: Objective,
}

/// The chips and speeds of the tests behind a force law, where they are known.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct LawRange {
    pub chip_mm: Option<[f64; 2]>,
    pub speed_m_min: Option<[f64; 2]>,
}

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, serde::Serialize, schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ChatterPolicy {
    Enforce,
    Warn,
    Off,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Objective {
    Time,
    Cost,
}

/// How fast the tool wears, and how long it takes to change.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wear {
    pub law: WearLaw,
    /// The share of the first tool's life that is gone before the program starts.
    pub used_at_start: f64,
    pub change_time_s: f64,
}

/// The rates that the cost of a blade is worked out from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Prices {
    pub machine_an_hour: f64,
    /// The price of one whole tool life.
    pub tool: f64,
    /// The yearly charge on the capital, spread over the hours that the machine works.
    pub capital_an_hour: f64,
    pub hours_a_year: f64,
    /// Loading and unloading, for each blade.
    pub handling_s: f64,
}

impl Prices {
    /// What one blade costs in machine time, in tools and in capital.
    pub fn of_blade(&self, cycle_time_s: f64, used_life: f64) -> [f64; 3] {
        let hours = (cycle_time_s + self.handling_s) / 3600.0;
        [hours * self.machine_an_hour, used_life * self.tool, hours * self.capital_an_hour]
    }
}

impl Process {
    /// The range of cutting speeds, at the engaged diameter.
    pub fn speeds_m_min(&self) -> [f64; 2] {
        self.spindle_rpm.map(|rpm| speed_m_min(self.engaged_diameter_mm, rpm))
    }

    /// The speed and the feed that wear least, at even steps of their product. Empty without a law.
    pub fn least_wear_curve(&self) -> Vec<[f64; 2]> {
        let (speeds, feeds) = (self.speeds_m_min(), self.feed_per_tooth_mm);
        let outputs = spaced(speeds[0] * feeds[0], speeds[1] * feeds[1], 8);
        outputs.filter_map(|output| Some(self.wear?.law.least_for(output, speeds, feeds))).collect()
    }

    pub fn min_feed_mm(&self) -> f64 {
        self.feed_per_tooth_mm[0]
    }

    pub fn max_feed_mm(&self) -> f64 {
        self.feed_per_tooth_mm[1]
    }

    /// The time of one tool change; zero where wear is not modelled.
    pub fn tool_change_s(&self) -> f64 {
        self.wear.map_or(0.0, |wear| wear.change_time_s)
    }

    /// The share of a tool's life that a second in the cut uses.
    pub fn wear_rate(&self, speed_m_min: f64, feed_mm: f64) -> f64 {
        self.wear.map_or(0.0, |wear| wear.law.rate(speed_m_min, feed_mm) / 60.0)
    }

    /// What one tool life is worth to the objective, in seconds of the machine's time.
    pub fn tool_life_cost_s(&self) -> f64 {
        let priced = self.prices.filter(|_| self.objective == Objective::Cost);
        self.tool_change_s()
            + priced.map_or(0.0, |p| 3600.0 * p.tool / (p.machine_an_hour + p.capital_an_hour))
    }

    /// The top of the range, or the feed past which wear loses more than speed gains.
    fn top_feed(&self, speed_m_min: f64) -> LimitedFeed {
        let [least, greatest] = self.feed_per_tooth_mm;
        if self.wear.is_none() {
            return (greatest, Limit::Feed);
        }
        let cost = |feed: &f64| {
            (1.0 + self.tool_life_cost_s() * self.wear_rate(speed_m_min, *feed)) / feed
        };
        match spaced(greatest, least, 200).min_by(|a, b| cost(a).total_cmp(&cost(b))) {
            Some(feed) if feed < greatest => (feed.max(least), Limit::Wear),
            _ => (greatest, Limit::Feed),
        }
    }
}

/// [`Process::top_feed`] for many blocks. Each is a search, so like speeds share one.
#[derive(Default)]
pub(crate) struct TopFeeds(BTreeMap<i64, LimitedFeed>);

impl TopFeeds {
    pub fn at(&mut self, speed_m_min: f64, process: &Process) -> LimitedFeed {
        const STEP: f64 = 0.002;
        let steps = (speed_m_min.max(1e-3).ln() / STEP).round();
        *self.0.entry(steps as i64).or_insert_with(|| process.top_feed((steps * STEP).exp()))
    }
}
