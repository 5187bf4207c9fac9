//! Tool life and wear along a contour, after Turomsha and Mishchenko (2010).
//!
//! Each moment uses `dt / T(v)` of the life, with v following the diameter.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{gauss_points, rpm};
use crate::numerics::{Vector2, search, spaced};

/// `T = c t^x s^y v^mu`, in minutes.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LifeLaw {
    pub c: f64,
    pub x: f64,
    pub y: f64,
    pub mu: f64,
}

/// `c t^q s^u v^m`, in micrometres a minute.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RateLaw {
    pub c: f64,
    pub q: f64,
    pub u: f64,
    pub m: f64,
}

/// A constant spindle speed, or a constant surface speed up to a largest spindle speed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Spindle {
    Rpm(f64),
    Surface { speed_m_min: f64, largest_rpm: f64 },
}

impl Spindle {
    pub fn rpm(self, diameter_mm: f64) -> f64 {
        match self {
            Self::Rpm(rpm) => rpm,
            Self::Surface { speed_m_min, largest_rpm } => {
                rpm(speed_m_min, diameter_mm.abs()).min(largest_rpm)
            }
        }
    }

    pub fn speed_m_min(self, diameter_mm: f64) -> f64 {
        PI * diameter_mm.abs() * self.rpm(diameter_mm) / 1000.0
    }
}

/// One curve of a contour, and how it is cut.
pub(crate) struct Segment {
    pub name: &'static str,
    /// The ends of its straight blocks, as z and radius.
    pub points: Vec<Vector2>,
    pub spindle: Spindle,
    pub feed_mm_rev: f64,
    pub depth_mm: f64,
}

/// The time, tool life and wear that a stretch of the contour takes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Usage {
    pub time_min: f64,
    /// As a share of the edge's life.
    pub life: f64,
    pub wear_um: f64,
    /// The integral of the diameter over time.
    diameter_min: f64,
}

impl Usage {
    pub fn life_min(&self) -> f64 {
        self.time_min / self.life
    }

    #[cfg(test)]
    pub fn steady(time_min: f64, life_min: f64) -> Self {
        Self { time_min, life: time_min / life_min, ..Self::default() }
    }
}

impl std::iter::Sum for Usage {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            time_min: a.time_min + b.time_min,
            life: a.life + b.life,
            wear_um: a.wear_um + b.wear_um,
            diameter_min: a.diameter_min + b.diameter_min,
        })
    }
}

/// The cutting speed, and the life and wear used so far, as curves against the time in minutes.
pub(crate) struct WearHistory {
    pub speed_m_min: Vec<[f64; 2]>,
    pub life_percent: Vec<[f64; 2]>,
    pub wear_um: Vec<[f64; 2]>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Laws {
    pub life: LifeLaw,
    pub rate: Option<RateLaw>,
}

impl Laws {
    /// The tool life in steady cutting at one diameter.
    pub fn life_min(&self, segment: &Segment, diameter_mm: f64) -> f64 {
        let LifeLaw { c, x, y, mu } = self.life;
        c * segment.depth_mm.powf(x)
            * segment.feed_mm_rev.powf(y)
            * segment.spindle.speed_m_min(diameter_mm).powf(mu)
    }

    /// The usage along a straight line.
    pub fn between(&self, segment: &Segment, from: Vector2, to: Vector2) -> Usage {
        let pieces = (8.0 * (to.y - from.y).abs() / from.y.max(to.y).max(1e-9)).ceil().max(1.0);
        let at = |(share, weight): (f64, f64)| {
            let diameter_mm = 2.0 * from.lerp(&to, share).y;
            let time_min = weight * (to - from).norm()
                / (segment.feed_mm_rev * segment.spindle.rpm(diameter_mm));
            let rate = |RateLaw { c, q, u, m }| {
                c * segment.depth_mm.powf(q)
                    * segment.feed_mm_rev.powf(u)
                    * segment.spindle.speed_m_min(diameter_mm).powf(m)
            };
            Usage {
                time_min,
                life: time_min / self.life_min(segment, diameter_mm),
                wear_um: time_min * self.rate.map_or(0.0, rate),
                diameter_min: time_min * diameter_mm,
            }
        };
        gauss_points(pieces as u32).map(at).sum()
    }

    pub fn along(&self, segment: &Segment) -> Usage {
        segment.points.windows(2).map(|ends| self.between(segment, ends[0], ends[1])).sum()
    }

    pub fn history(&self, segments: &[Segment]) -> WearHistory {
        let (mut speed_m_min, mut done) = (Vec::new(), vec![[0.0; 3]]);
        for segment in segments {
            let pieces = (24 / (segment.points.len() - 1)).max(1);
            let points: Vec<Vector2> = (segment.points.windows(2))
                .flat_map(|ends| {
                    spaced(0.0, 1.0, pieces).map(|share| ends[0].lerp(&ends[1], share))
                })
                .collect();
            for ends in points.windows(2) {
                let used = self.between(segment, ends[0], ends[1]);
                let [time, life, wear] = done[done.len() - 1];
                speed_m_min.push([time, segment.spindle.speed_m_min(2.0 * ends[0].y)]);
                done.push([time + used.time_min, life + 100.0 * used.life, wear + used.wear_um]);
            }
        }
        let [life_percent, wear_um] =
            [1, 2].map(|k| done.iter().map(|at| [at[0], at[k]]).collect());
        WearHistory { speed_m_min, life_percent, wear_um }
    }

    /// The diameter at which steady cutting, as on `segment`, gives the same life. Where the speed
    /// is the same at all of them, it is the mean over time.
    pub fn equivalent_diameter_mm(&self, segment: &Segment, used: &Usage) -> f64 {
        let mean_mm = used.diameter_min / used.time_min;
        let excess =
            |diameter_mm: f64| (self.life_min(segment, diameter_mm) / used.life_min()).ln();
        let [small, large] = [1e-3 * mean_mm, 1e3 * mean_mm];
        if excess(mean_mm).abs() < 1e-9 || excess(small) * excess(large) > 0.0 {
            return mean_mm;
        }
        let is_too_small = |diameter_mm| (excess(diameter_mm) > 0.0) == (excess(small) > 0.0);
        search::last_passing(is_too_small, small, large, 48)
    }
}
