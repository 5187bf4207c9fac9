//! The limits on a block's feed. A *limit on the load* bounds one figure of its `BlockLoads`.
//!
//! To add one:
//! - add a [`Limit`], with its place in [`Limit::NAMES`], its [`Limit::terms`] and its colour in `report`;
//! - add its bound to [`Limits`], which `job` fills, and a row to [`Limits::stated`];
//! - give it an arm in `Amendment::applied_to`, so that a remedy can widen it;
//! - give it an arm in `BlockLoads::measure` and in `LoadVsFeed::largest_feed_mm`;
//! - carry a new figure through `BlockLoads::worst` and `LoadVsFeed::{loads, towards, scale_by}`.
//!
//! Feeds, violations and a simulation's findings then follow.

use crate::numerics::lerp;
use crate::numerics::spline::interval;

/// What set a block's feed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Limit {
    /// The top of the feed range.
    Feed,
    /// The deviation caused by elastic deflection.
    Deflection,
    /// The peak cutting force.
    Force,
    /// The spindle's power.
    Power,
    /// The spindle's torque.
    Torque,
    /// The stress in the cutter.
    Strength,
    /// The speed of an axis, or the control's shortest block.
    Axis,
    /// A slower block nearby.
    Smoothing,
    /// Self-excited vibration.
    Chatter,
    /// The bow from residual stress.
    Distortion,
    /// A faster feed would lose more in tool wear than it saves.
    Wear,
    /// Nothing is cut.
    #[default]
    Air,
}

impl Limit {
    pub(crate) const NAMES: [&str; 12] = [
        "feed",
        "deflection",
        "force",
        "power",
        "torque",
        "strength",
        "axis",
        "smoothing",
        "chatter",
        "distortion",
        "wear",
        "air",
    ];

    /// Its name in `blocks.csv` and `summary.json`.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The job's key that states it, the quantity that it bounds, and that quantity's unit.
    pub(crate) fn terms(self) -> [&'static str; 3] {
        match self {
            Self::Feed => ["operation.feed_per_tooth_mm", "feed per tooth", "mm"],
            Self::Force => ["limits.force_n", "force", "N"],
            Self::Power => ["machine.max_power_kw", "power", "kW"],
            Self::Torque => ["machine.max_torque_nm", "torque", "N m"],
            Self::Strength => ["tool.allowed_stress_mpa", "stress in the cutter", "MPa"],
            Self::Chatter => {
                ["limits.chatter", "cutting gain", "times that at which chatter starts"]
            }
            Self::Distortion => ["limits.distortion_mm", "bow after unclamping", "mm"],
            // The rest bound no load, and so are never broken.
            Self::Deflection | Self::Axis | Self::Smoothing | Self::Wear | Self::Air => {
                ["limits.deviation_mm", "deviation by deflection", "mm"]
            }
        }
    }

    pub(crate) fn key(self) -> &'static str {
        self.terms()[0]
    }
}

/// A feed per tooth in millimetres, and the limit that set it.
pub(crate) type LimitedFeed = (f64, Limit);

/// The slower of two feeds, or the first if they are equal.
pub(crate) fn lesser_feed(first: LimitedFeed, second: LimitedFeed) -> LimitedFeed {
    if second.0 < first.0 { second } else { first }
}

/// The job's bounds on the loads. One that is absent is not applied.
#[derive(Debug, Clone, Default)]
pub(crate) struct Limits {
    pub deviation_mm: Option<f64>,
    pub force_n: Option<f64>,
    pub power_kw: Option<f64>,
    pub torque_nm: Option<f64>,
    /// `[rpm, N m]` in rising speed, held level beyond its ends.
    pub torque_curve: Vec<[f64; 2]>,
    pub stress_mpa: Option<f64>,
    /// The inverse of the least margin. It is a limit only where `enforces_chatter`.
    pub chatter_risk: f64,
    pub enforces_chatter: bool,
    /// The bound on the whole blade's bow, and so no limit on a block.
    pub distortion_mm: Option<f64>,
    /// The share of each limit that is kept free when feeds are chosen. No verdict knows of it.
    pub reserve: f64,
}

impl Limits {
    /// Each limit on the load that applies, with its bound at this speed.
    pub fn stated(&self, spindle_rpm: f64) -> impl Iterator<Item = (Limit, f64)> + use<> {
        let torques_nm = self.torque_nm.into_iter().chain(self.curve_torque_nm(spindle_rpm));
        [
            (Limit::Deflection, self.deviation_mm),
            (Limit::Force, self.force_n),
            (Limit::Power, self.power_kw),
            (Limit::Torque, torques_nm.reduce(f64::min)),
            (Limit::Strength, self.stress_mpa),
            (Limit::Chatter, self.enforces_chatter.then_some(self.chatter_risk)),
        ]
        .into_iter()
        .filter_map(|(limit, bound)| Some((limit, bound?)))
    }

    fn curve_torque_nm(&self, spindle_rpm: f64) -> Option<f64> {
        let curve = &self.torque_curve;
        if curve.len() < 2 {
            return curve.first().map(|only| only[1]);
        }
        let k = interval(&curve.iter().map(|point| point[0]).collect::<Vec<_>>(), spindle_rpm);
        let share = (spindle_rpm - curve[k][0]) / (curve[k + 1][0] - curve[k][0]);
        Some(lerp(curve[k][1], curve[k + 1][1], share.clamp(0.0, 1.0)))
    }
}
