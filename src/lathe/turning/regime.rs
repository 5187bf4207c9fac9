//! The *regime* for a shaft, its speed and feed, by four methods.

use serde::{Deserialize, Serialize};

use super::region::HalfPlane;
use super::shaft::{Edge, Shaft, setting_at};
use super::{Setting, region};
use crate::lathe::extent;
use crate::numerics::{Vector2, lerp, search, spaced};

/// In the handbook's order; fastest; cheapest; or fastest at each stage of the edge's wear.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    Sequential,
    Linear,
    Nonlinear,
    #[serde(alias = "steady_wear")]
    SteadyWear,
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Sequential, Self::Linear, Self::Nonlinear, Self::SteadyWear];

    pub fn name(self) -> &'static str {
        ["sequential", "linear", "nonlinear", "steady-wear"][self as usize]
    }
}

/// The setting that a method chose, and what follows from it.
#[derive(Debug, Clone)]
pub(crate) struct Regime {
    pub method: Method,
    /// Under steady wear, the mean over the edge's life.
    pub setting: Setting,
    pub tool_life_min: f64,
    pub cutting_time_min: f64,
    pub piece_time_min: f64,
    pub cost: f64,
    pub roughness_ra_um: Option<f64>,
    pub force_n: Option<f64>,
    /// The limits that the setting reaches.
    pub binding: Vec<&'static str>,
    /// Under steady wear, the flank wear in even steps and the setting for each. Otherwise empty.
    pub schedule: Vec<(f64, Setting)>,
}

/// The limits that cannot be met together.
pub(crate) type Conflict = Vec<&'static str>;

impl Shaft {
    /// Picks a point of the region, and again on the tangents there, until a curved life law settles.
    fn settle(
        &self,
        edge: Edge,
        pick: impl Fn(&[HalfPlane], &[Vector2]) -> Vector2,
    ) -> Result<Setting, Conflict> {
        let middle = |[low, high]: [f64; 2]| (low * high).ln() / 2.0;
        let mut at = Vector2::new(middle(self.speed_m_min), middle(self.feed_mm_rev));
        let mut best: Option<Vector2> = None;
        for round in 0..30 {
            let planes = self.planes(at, edge);
            let corners = region::corners(&planes);
            if corners.is_empty() {
                return best.map(setting_at).ok_or_else(|| region::conflict(&planes));
            }
            let next = pick(&planes, &corners);
            if self.loads(setting_at(next), edge).iter().all(|load| load.1 < 1.0 + 1e-5) {
                best = Some(next);
                if (next - at).norm() < 1e-6 {
                    break;
                }
            }
            // Later steps are halved, so that the point cannot swing between two corners for ever.
            at = at.lerp(&next, if round < 8 { 1.0 } else { 0.5 });
        }
        best.map(setting_at).ok_or_else(|| vec!["tool life"])
    }

    /// A linear programme's optimum is at a corner. Time goes with `1 / (v s)`.
    fn fastest(&self, edge: Edge) -> Result<Setting, Conflict> {
        self.settle(edge, |_, corners| {
            corners.iter().copied().max_by(|a, b| a.sum().total_cmp(&b.sum())).unwrap_or_default()
        })
    }

    /// The least of the cost plus a small interior penalty, `-mu sum(ln(room))`. It is convex in
    /// the logarithms, so a golden search over the feed, round one over the speed, finds it.
    fn cheapest(&self) -> Result<Setting, Conflict> {
        const MU: f64 = 1e-7;
        self.settle(self.spent(), |planes, corners| {
            let penalised = |point: Vector2| {
                let log_rooms = planes.iter().map(|plane| (-plane.excess(point)).max(1e-12).ln());
                self.cost_at(setting_at(point)).ln() - MU * log_rooms.sum::<f64>()
            };
            let at_feed = |y: f64| {
                let bounds = |side: f64| {
                    let facing = planes.iter().filter(move |plane| side * plane.slope.x > 1e-9);
                    facing.map(move |plane| -plane.excess(Vector2::new(0.0, y)) / plane.slope.x)
                };
                let slowest = bounds(-1.0).fold(f64::MIN, f64::max);
                let fastest = bounds(1.0).fold(f64::MAX, f64::min);
                search::minimum(|x| penalised(Vector2::new(x, y)), [slowest, fastest], 30)
            };
            let feeds = extent(corners.iter().map(|corner| corner.y));
            let y = search::minimum(|y| at_feed(y).1, feeds, 30).0;
            Vector2::new(at_feed(y).0, y)
        })
    }

    /// The handbook's order: the feed from its table or from the roughness, then the speed from
    /// the tool life, then the checks. Where one fails, the next feed of the gearbox is tried.
    fn sequential(&self) -> Result<Setting, Conflict> {
        /// The R20 series of preferred numbers, from 1 mm/rev down.
        const GEARBOX_STEP: f64 = 1.122_018_454;
        let [least, greatest] = self.feed_mm_rev;
        let gears = (-20..100).map(|step| GEARBOX_STEP.powi(-step));
        let first = self.table_feed_mm_rev.unwrap_or(greatest).clamp(least, greatest);
        let lighter = gears.filter(|feed| (least..first).contains(feed));
        let mut feeds = [first].into_iter().chain(lighter).chain([least]);
        let at_feed =
            |feed: f64| Self { feed_mm_rev: [feed; 2], ..self.clone() }.fastest(self.spent()).ok();
        feeds.find_map(at_feed).map_or_else(|| self.fastest(self.spent()), Ok)
    }

    /// One setting for the whole life of an edge, with the limits judged at `edge`.
    fn constant(&self, method: Method, setting: Setting, edge: Edge) -> Regime {
        let tool_life_min = self.life_min(setting, edge);
        let cutting_time_min = self.cutting_time_min(setting);
        let binding = self.loads(setting, edge).into_iter().filter(|load| load.1 > 0.998);
        Regime {
            method,
            setting,
            tool_life_min,
            cutting_time_min,
            piece_time_min: self.piece_time_min(cutting_time_min, tool_life_min),
            cost: self.cost(cutting_time_min, tool_life_min),
            roughness_ra_um: self
                .roughness
                .map(|law| law.at(setting, self.depth_mm, self.wear_mm[1])),
            force_n: self.force.map(|law| law.at(setting, self.depth_mm, self.wear_mm[1])),
            binding: binding.map(|load| load.0).collect(),
            schedule: Vec::new(),
        }
    }

    /// The fastest setting at each step of the edge's wear.
    fn steady_wear(&self) -> Result<Regime, Conflict> {
        const STEPS: usize = 14;
        let edge = |wear_mm| Edge { wear_mm, is_momentary: true };
        let schedule = spaced(self.wear_mm[0], self.wear_mm[1], STEPS)
            .map(|wear_mm| self.fastest(edge(wear_mm)).map(|setting| (wear_mm, setting)))
            .collect::<Result<Vec<_>, _>>()?;
        // Each step of wear takes its share of the life that its own rate would give.
        let over_life = |of: &dyn Fn(Setting) -> f64| -> f64 {
            let part = |(k, &(wear_mm, setting)): (usize, &(f64, Setting))| {
                let weight = if k.is_multiple_of(STEPS) { 0.5 } else { 1.0 };
                self.life_min(setting, edge(wear_mm)) * weight / STEPS as f64 * of(setting)
            };
            schedule.iter().enumerate().map(part).sum()
        };
        let tool_life_min = over_life(&|_| 1.0);
        let parts = over_life(&|setting| 1.0 / self.cutting_time_min(setting));
        let cutting_time_min = tool_life_min / parts;
        let ((_, first), (spent_mm, last)) = (schedule[0], schedule[STEPS]);
        Ok(Regime {
            setting: [0, 1].map(|k| over_life(&|setting| setting[k]) / tool_life_min),
            tool_life_min,
            cutting_time_min,
            piece_time_min: self.piece_time_min(cutting_time_min, tool_life_min),
            cost: self.cost(cutting_time_min, tool_life_min),
            force_n: self.force.map(|law| law.at(first, self.depth_mm, self.wear_mm[1])),
            schedule,
            // The roughness is the same all through, so it is taken with the limits at the spent edge.
            ..self.constant(Method::SteadyWear, last, edge(spent_mm))
        })
    }

    /// The regime on one branch.
    fn regime(&self, method: Method) -> Result<Regime, Conflict> {
        let setting = match method {
            Method::Sequential => self.sequential()?,
            Method::Linear => self.fastest(self.spent())?,
            Method::Nonlinear => self.cheapest()?,
            Method::SteadyWear => return self.steady_wear(),
        };
        Ok(self.constant(method, setting, self.spent()))
    }

    /// The best regime of any branch, by the method's own measure.
    pub fn solve(&self, method: Method) -> Result<Regime, Conflict> {
        let table_feed = self.table_feed_mm_rev.unwrap_or(f64::MAX);
        let score = |found: &Result<Regime, Conflict>| match (found, method) {
            (Err(_), _) => f64::MAX,
            (Ok(regime), Method::Nonlinear) => regime.cost,
            (Ok(regime), Method::Sequential) => -regime.setting[1].min(table_feed),
            (Ok(regime), _) => regime.cutting_time_min,
        };
        let found = self.branches().into_iter().map(|branch| branch.regime(method));
        let mut best = found.min_by(|a, b| score(a).total_cmp(&score(b))).ok_or(Vec::new())??;
        // Where one branch ends and the next begins is no limit of the job's.
        let is_at_end =
            self.feed_mm_rev.iter().any(|end| (best.setting[1] / end).ln().abs() < 0.01);
        best.binding.retain(|name| is_at_end || !name.contains("feed range"));
        Ok(best)
    }

    /// The setting for an edge that has worn by this much, and its rate of wear then, in mm/min.
    pub fn at_wear(&self, regime: &Regime, wear_mm: f64) -> (Setting, f64) {
        let range_mm = self.wear_mm[1] - self.wear_mm[0];
        let steps = regime.schedule.len().max(1) - 1;
        let place = ((wear_mm - self.wear_mm[0]) / range_mm).clamp(0.0, 1.0) * steps as f64;
        let k = (place as usize).min(steps.max(1) - 1);
        let setting = regime.schedule.get(k..k + 2).map_or(regime.setting, |ends| {
            [0, 1].map(|part| lerp(ends[0].1[part], ends[1].1[part], place - k as f64))
        });
        (setting, range_mm / self.life_min(setting, Edge { wear_mm, is_momentary: true }))
    }
}
