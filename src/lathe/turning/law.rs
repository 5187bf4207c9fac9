//! The empirical laws of a tool and material pair.

use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Setting, gauss_points};
use crate::numerics::{fit, lerp};

/// `v = c k / (T^m t^x s^y)`, where k is the product of a handbook's correction factors.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SpeedLaw {
    pub c: f64,
    pub m: f64,
    pub x: f64,
    pub y: f64,
    pub k: Option<f64>,
    /// Handbooks give other constants above some feed.
    pub above: Option<HeavyFeed>,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct HeavyFeed {
    pub feed_mm_rev: f64,
    pub c: f64,
    pub y: f64,
}

impl SpeedLaw {
    pub fn life_min(&self, [v, s]: Setting, t: f64) -> f64 {
        let heavy = self.above.filter(|above| s > above.feed_mm_rev);
        let (c, y) = heavy.map_or((self.c, self.y), |above| (above.c, above.y));
        (c * self.k.unwrap_or(1.0) / (v * t.powf(self.x) * s.powf(y))).powf(1.0 / self.m)
    }
}

/// `c t^x s^y (1 + kh h) / v^n`: the main force in N, or the roughness Ra in micrometres.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PowerLaw {
    pub c: f64,
    pub x: f64,
    pub y: f64,
    pub n: f64,
    #[serde(default)]
    pub kh: f64,
}

impl PowerLaw {
    pub fn at(&self, [v, s]: Setting, t: f64, h: f64) -> f64 {
        self.c * t.powf(self.x) * s.powf(self.y) * (1.0 + self.kh * h) / v.powf(self.n)
    }
}

/// A coefficient, and the power of each coded factor.
#[derive(Debug, Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Term {
    pub c: f64,
    #[serde(default)]
    pub v: u8,
    #[serde(default)]
    pub t: u8,
    #[serde(default)]
    pub s: u8,
    #[serde(default)]
    pub h: u8,
}

/// The logarithm of the wear rate in mm/min, as a polynomial in v, t, s and h. Each is coded to
/// run from -1 to 1, evenly in its logarithm, over its range.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct WearPolynomial {
    pub ranges: [[f64; 2]; 4],
    pub terms: Vec<Term>,
}

impl Term {
    fn at(&self, coded: [f64; 4]) -> f64 {
        let powers = coded.into_iter().zip([self.v, self.t, self.s, self.h]);
        self.c * powers.map(|(value, power)| value.powi(power.into())).product::<f64>()
    }
}

impl WearPolynomial {
    fn coded(&self, factors: [f64; 4]) -> [f64; 4] {
        std::array::from_fn(|k| match self.ranges[k] {
            [low, high] if low < high => 2.0 * (factors[k] / high).ln() / (high / low).ln() + 1.0,
            _ => 0.0,
        })
    }

    pub fn rate_mm_min(&self, factors: [f64; 4]) -> f64 {
        let coded = self.coded(factors);
        self.terms.iter().map(|term| term.at(coded)).sum::<f64>().exp()
    }

    /// The time that the wear takes to grow between two sizes.
    pub fn life_min(&self, [v, s]: Setting, t: f64, [new, worn]: [f64; 2]) -> f64 {
        let time = |(share, weight): (f64, f64)| {
            let h = lerp(new.ln(), worn.ln(), share).exp();
            weight * h * (worn / new).ln() / self.rate_mm_min([v, t, s, h])
        };
        gauss_points(4).map(time).sum()
    }

    /// Fits tests of `[v, t, s, h, rate]`. A factor gets no higher power than its levels can fix.
    pub fn fit(tests: &[[f64; 5]], degree: u8) -> Option<Self> {
        let levels: [Vec<f64>; 4] = std::array::from_fn(|k| {
            let mut levels: Vec<f64> = tests.iter().map(|test| test[k]).collect();
            levels.sort_by(f64::total_cmp);
            levels.dedup();
            levels
        });
        let ranges = [0, 1, 2, 3]
            .map(|k| [levels[k].first(), levels[k].last()].map(|end| end.copied().unwrap_or(1.0)));
        let count = u32::from(degree) + 1;
        let powers = (0..count.pow(4))
            .map(|number| [0, 1, 2, 3].map(|k| (number / count.pow(k) % count) as u8));
        let is_fixed = |powers: &[u8; 4]| {
            powers.iter().sum::<u8>() <= degree
                && (0..4).all(|k| usize::from(powers[k]) < levels[k].len())
        };
        let terms = powers.filter(is_fixed).map(|[v, t, s, h]| Term { c: 1.0, v, t, s, h });
        let mut law = Self { ranges, terms: terms.collect() };
        let columns = DMatrix::from_fn(tests.len(), law.terms.len(), |i, j| {
            law.terms[j].at(law.coded([0, 1, 2, 3].map(|k| tests[i][k])))
        });
        let solved = fit::linear(columns, &DVector::from_fn(tests.len(), |i, _| tests[i][4].ln()))?;
        law.terms.iter_mut().zip(&solved).for_each(|(term, c)| term.c = *c);
        (!law.terms.is_empty()).then_some(law)
    }
}
