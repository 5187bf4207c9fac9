//! A plain or stepped shaft to be turned: the time and cost of a setting, and the limits on it.
//!
//! With t0 the cutting time and T the tool life,
//! `piece time = C1 t0 + Tchange t0 / T` and `cost = C1 t0 E + t0 Ce + (Tchange E + Etool) t0 / T`.

use std::f64::consts::PI;

use super::law::{PowerLaw, SpeedLaw, WearPolynomial};
use super::region::HalfPlane;
use super::{Setting, region, rpm};
use crate::lathe::{extent, log_spaced};
use crate::numerics::Vector2;

/// The law that gives the tool life.
#[derive(Debug, Clone)]
pub(crate) enum Life {
    Power(SpeedLaw),
    Polynomial(WearPolynomial),
}

/// C1, Tchange, E, Ce and Etool.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rates {
    pub time_factor: f64,
    pub tool_change_min: f64,
    pub machine_per_min: f64,
    pub energy_per_min: f64,
    pub tool_per_edge: f64,
}

/// The part, the laws of its tool and material, and the limits.
#[derive(Debug, Clone)]
pub(crate) struct Shaft {
    /// Each step's diameter and length, from the free end.
    pub steps_mm: Vec<[f64; 2]>,
    pub depth_mm: f64,
    pub life: Life,
    pub speed_m_min: [f64; 2],
    pub feed_mm_rev: [f64; 2],
    pub spindle_rpm: Option<[f64; 2]>,
    /// The flank wear of a new edge, and of a spent one.
    pub wear_mm: [f64; 2],
    pub least_life_min: Option<f64>,
    pub roughness: Option<PowerLaw>,
    pub roughness_ra_um: Option<f64>,
    pub force: Option<PowerLaw>,
    pub torque_nm: Option<f64>,
    pub power_kw: Option<f64>,
    /// The handbook's feed, at which the sequential method starts.
    pub table_feed_mm_rev: Option<f64>,
    pub rates: Rates,
}

/// The state of the cutting edge at which the limits are judged.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub wear_mm: f64,
    /// Whether the tool life is taken at this wear's own rate, not summed from new to spent.
    pub is_momentary: bool,
}

/// The feasible settings and the cost around them, for a chart.
pub(crate) struct RegionMap {
    /// The ranges of speed and feed, a little wider than the job's.
    pub ranges: [[f64; 2]; 2],
    /// The corners of each branch's feasible region.
    pub feasible: Vec<Vec<Setting>>,
    /// Each limit's name, and two distant points on its line.
    pub limits: Vec<(&'static str, [Setting; 2])>,
    /// The speeds and feeds at which `costs` are given.
    pub grid: [Vec<f64>; 2],
    pub costs: Vec<Vec<f64>>,
    /// The cost of the setting about which the map is drawn.
    pub cost: f64,
}

/// The setting at a point `(ln v, ln s)`.
pub(super) fn setting_at(point: Vector2) -> Setting {
    point.map(f64::exp).into()
}

impl Shaft {
    pub fn cutting_time_min(&self, [v, s]: Setting) -> f64 {
        let time = |[diameter, length]: &[f64; 2]| PI * diameter * length / (1000.0 * v * s);
        self.steps_mm.iter().map(time).sum()
    }

    pub fn piece_time_min(&self, cutting_min: f64, life_min: f64) -> f64 {
        cutting_min * (self.rates.time_factor + self.rates.tool_change_min / life_min)
    }

    pub fn cost(&self, cutting_min: f64, life_min: f64) -> f64 {
        let Rates { machine_per_min, energy_per_min, tool_per_edge, .. } = self.rates;
        self.piece_time_min(cutting_min, life_min) * machine_per_min
            + cutting_min * (energy_per_min + tool_per_edge / life_min)
    }

    pub fn cost_at(&self, setting: Setting) -> f64 {
        self.cost(self.cutting_time_min(setting), self.life_min(setting, self.spent()))
    }

    pub(super) fn spent(&self) -> Edge {
        Edge { wear_mm: self.wear_mm[1], is_momentary: false }
    }

    pub(super) fn life_min(&self, setting @ [v, s]: Setting, edge: Edge) -> f64 {
        match &self.life {
            Life::Power(law) => law.life_min(setting, self.depth_mm),
            Life::Polynomial(law) if edge.is_momentary => {
                (self.wear_mm[1] - self.wear_mm[0])
                    / law.rate_mm_min([v, self.depth_mm, s, edge.wear_mm])
            }
            Life::Polynomial(law) => law.life_min(setting, self.depth_mm, self.wear_mm),
        }
    }

    /// Each limit's name, and the share of it that a setting uses.
    pub(super) fn loads(&self, setting @ [v, s]: Setting, edge: Edge) -> Vec<(&'static str, f64)> {
        let [thinnest, thickest] = extent(self.steps_mm.iter().map(|step| step[0]));
        let [force_n, ra_um] = [self.force, self.roughness]
            .map(|law| law.map(|law| law.at(setting, self.depth_mm, edge.wear_mm)));
        let share = |value: Option<f64>, bound: Option<f64>| Some(value? / bound?);
        let of_least_rpm = self.spindle_rpm.map(|range| range[0] / rpm(v, thickest));
        let of_greatest_rpm = self.spindle_rpm.map(|range| rpm(v, thinnest) / range[1]);
        let loads = [
            ("tool life", self.least_life_min.map(|least| least / self.life_min(setting, edge))),
            ("roughness", share(ra_um, self.roughness_ra_um)),
            ("torque", share(force_n.map(|force| force * thickest / 2000.0), self.torque_nm)),
            ("power", share(force_n.map(|force| force * v / 60_000.0), self.power_kw)),
            ("bottom of the speed range", Some(self.speed_m_min[0] / v)),
            ("top of the speed range", Some(v / self.speed_m_min[1])),
            ("bottom of the feed range", Some(self.feed_mm_rev[0] / s)),
            ("top of the feed range", Some(s / self.feed_mm_rev[1])),
            ("bottom of the spindle's range", of_least_rpm.filter(|share| *share > 0.0)),
            ("top of the spindle's range", of_greatest_rpm),
        ];
        loads.into_iter().filter_map(|(name, share)| Some((name, share?))).collect()
    }

    /// The limits' tangents at a point. A power law is its own tangent.
    pub(super) fn planes(&self, at: Vector2, edge: Edge) -> Vec<HalfPlane> {
        const STEP: f64 = 1e-4;
        let [here, faster, heavier] = [at, at + Vector2::x() * STEP, at + Vector2::y() * STEP]
            .map(|point| self.loads(setting_at(point), edge));
        let plane = |(k, &(name, share)): (usize, &(&'static str, f64))| {
            let slope = Vector2::new(faster[k].1 / share, heavier[k].1 / share).map(f64::ln) / STEP;
            HalfPlane { name, slope, level: share.ln() - slope.dot(&at) }
        };
        here.iter().enumerate().map(plane).collect()
    }

    /// The *branches*: this problem over each stretch of feeds on which the life law is smooth.
    pub(super) fn branches(&self) -> Vec<Self> {
        let Life::Power(law @ SpeedLaw { above: Some(above), .. }) = self.life else {
            return vec![self.clone()];
        };
        let branch = |c, y, feed_mm_rev: [f64; 2]| {
            let life = Life::Power(SpeedLaw { above: None, c, y, ..law });
            (feed_mm_rev[0] <= feed_mm_rev[1]).then(|| Self { life, feed_mm_rev, ..self.clone() })
        };
        let [least, greatest] = self.feed_mm_rev;
        let light = branch(law.c, law.y, [least, greatest.min(above.feed_mm_rev)]);
        let heavy = branch(above.c, above.y, [least.max(above.feed_mm_rev * 1.0001), greatest]);
        light.into_iter().chain(heavy).collect()
    }

    /// Takes the limits' tangents at the `best` setting, or else in the middle of the ranges.
    pub fn region_map(&self, best: Option<Setting>) -> RegionMap {
        let ranges =
            [self.speed_m_min, self.feed_mm_rev].map(|[low, high]| [low / 1.15, high * 1.15]);
        let about = best.unwrap_or(ranges.map(|[low, high]| (low * high).sqrt()));
        let planes = |shaft: &Self| shaft.planes(Vector2::from(about).map(f64::ln), shaft.spent());
        let corners =
            |branch| region::corners(&planes(branch)).into_iter().map(setting_at).collect();
        let line = |HalfPlane { name, slope, level }| {
            let nearest = -slope * level / slope.norm_squared();
            let along = Vector2::new(-slope.y, slope.x).normalize();
            let is_range = name.contains("speed range") || name.contains("feed range");
            (!is_range).then(|| (name, [-12.0, 12.0].map(|far| setting_at(nearest + along * far))))
        };
        let grid = ranges.map(|range| log_spaced(range, 40));
        let costs_at = |&v: &f64| grid[1].iter().map(|&s| self.cost_at([v, s])).collect();
        let branches = self.branches();
        RegionMap {
            ranges,
            feasible: branches.iter().map(corners).collect(),
            limits: planes(self).into_iter().filter_map(line).collect(),
            costs: grid[0].iter().map(costs_at).collect(),
            grid,
            cost: self.cost_at(about),
        }
    }
}
