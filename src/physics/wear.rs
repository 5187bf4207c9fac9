//! Tool life as a function of cutting speed V, in m/min, and feed per tooth f, in mm.

use nalgebra::{DMatrix, DVector};

use crate::numerics::{fit, search, spaced};

/// How fast the tool wears.
#[derive(Debug, Clone, Copy)]
pub(crate) enum WearLaw {
    /// `V T^n f^m = C`, with the life T in minutes.
    Taylor { speed_m_min: f64, life_exponent: f64, feed_exponent: f64 },
    /// Relative wear `h = b0 + b1 V + b2 f + b12 V f + b11 V^2 + b22 f^2`, in micrometres for each
    /// 1000 cm^2 of cutting path times feed.
    Quadratic { coefficients: [f64; 6], allowed_um: f64 },
}

fn quadratic_terms(speed: f64, feed: f64) -> [f64; 6] {
    [1.0, speed, feed, speed * feed, speed * speed, feed * feed]
}

impl WearLaw {
    /// Fits tests of `[V, f, T]`. Where they all have one feed, life is taken not to depend on it.
    pub fn fit_taylor(tests: &[[f64; 3]]) -> Option<Self> {
        let terms = if tests.iter().all(|test| test[1] == tests[0][1]) { 2 } else { 3 };
        let term = |i: usize, j: usize| if j == 0 { 1.0 } else { tests[i][j - 1].ln() };
        let columns = DMatrix::from_fn(tests.len(), terms, term);
        // ln T = (ln C - ln V - m ln f) / n
        let logs = fit::linear(columns, &DVector::from_fn(tests.len(), |i, _| tests[i][2].ln()))?;
        let life_exponent = -1.0 / logs[1];
        let feed_exponent = logs.get(2).map_or(0.0, |slope| -slope * life_exponent);
        let speed_m_min = (logs[0] * life_exponent).exp();
        let law = Self::Taylor { speed_m_min, life_exponent, feed_exponent };
        (life_exponent > 0.0 && speed_m_min.is_normal()).then_some(law)
    }

    /// Fits tests of `[V, f, h]`.
    pub fn fit_quadratic(tests: &[[f64; 3]], allowed_um: f64) -> Option<Self> {
        let columns =
            DMatrix::from_fn(tests.len(), 6, |i, j| quadratic_terms(tests[i][0], tests[i][1])[j]);
        let solved = fit::linear(columns, &DVector::from_fn(tests.len(), |i, _| tests[i][2]))?;
        Some(Self::Quadratic { coefficients: std::array::from_fn(|k| solved[k]), allowed_um })
    }

    /// What a test at this speed and feed would measure: the life, or the relative wear.
    pub fn measure(&self, speed_m_min: f64, feed_mm: f64) -> f64 {
        match *self {
            Self::Taylor { speed_m_min: constant, life_exponent, feed_exponent } => {
                (constant / (speed_m_min * feed_mm.powf(feed_exponent))).powf(1.0 / life_exponent)
            }
            Self::Quadratic { coefficients, .. } => {
                let terms = quadratic_terms(speed_m_min, feed_mm);
                coefficients.iter().zip(terms).map(|(b, term)| b * term).sum()
            }
        }
    }

    /// The share of the tool's life that a minute in the cut uses.
    pub fn rate(&self, speed_m_min: f64, feed_mm: f64) -> f64 {
        /// 1000 mm of path in a metre, over the 100 000 mm^2 of 1000 cm^2.
        const AREAS: f64 = 0.01;
        let measure = self.measure(speed_m_min, feed_mm);
        match self {
            Self::Taylor { .. } => 1.0 / measure,
            Self::Quadratic { allowed_um, .. } => {
                measure.max(0.0) * speed_m_min * feed_mm * AREAS / allowed_um
            }
        }
    }

    /// The `[V, f]` within both ranges that wears least for an output `V f`. There, a level curve
    /// of the wear touches one of the output.
    pub fn least_for(&self, output: f64, speeds: [f64; 2], feeds: [f64; 2]) -> [f64; 2] {
        let low = (output / feeds[1]).clamp(speeds[0], speeds[1]);
        let high = (output / feeds[0]).clamp(low, speeds[1]);
        let rate = |speed: f64| self.rate(speed, output / speed);
        let step = (high - low) / 32.0;
        let near =
            spaced(low, high, 32).min_by(|a, b| rate(*a).total_cmp(&rate(*b))).unwrap_or(low);
        let speed = search::minimum(rate, [(near - step).max(low), (near + step).min(high)], 24).0;
        [speed, output / speed]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_near;

    /// Taylor's own example form: with n = 1/4, halving the speed makes the life 16 times longer.
    #[test]
    fn a_taylor_law_is_found_from_its_tests() {
        let law = WearLaw::fit_taylor(&[[100.0, 0.1, 10.0], [50.0, 0.1, 160.0], [50.0, 0.4, 10.0]])
            .unwrap();
        assert_near(law.measure(25.0, 0.4), 160.0, 1e-9);
        assert_near(law.rate(100.0, 0.025), 1.0 / 160.0, 1e-9);
        assert!(WearLaw::fit_taylor(&[[100.0, 0.1, 10.0], [50.0, 0.1, 5.0]]).is_none());
        assert!(WearLaw::fit_taylor(&[[100.0, 0.1, 10.0]; 3]).is_none());
    }

    /// For `h = 1 + (V / 40)^2 + (f / 0.2)^2` and a fixed `V f`, the least has `V / 40 = f / 0.2`.
    #[test]
    fn the_least_wear_curve_of_a_fitted_bowl_is_its_diagonal() {
        let test = |k: usize| {
            let (speed, feed) = (20.0 + 15.0 * (k / 3) as f64, 0.1 + 0.1 * (k % 3) as f64);
            [speed, feed, 1.0 + (speed / 40.0).powi(2) + (feed / 0.2).powi(2)]
        };
        let law = WearLaw::fit_quadratic(&(0..9).map(test).collect::<Vec<_>>(), 300.0).unwrap();
        assert_near(law.least_for(4.5, [10.0, 80.0], [0.02, 0.4])[0], 30.0, 1e-4);
        // 40 m/min at 0.2 mm is 80 cm^2 a minute, at 3 um for each 1000.
        assert_near(law.rate(40.0, 0.2), 0.08 * 3.0 / 300.0, 1e-9);
    }
}
