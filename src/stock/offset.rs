//! The stock as offsets from the design surface, and the *front*: the z that the cut has reached.

use nalgebra::Vector1;

use crate::numerics::spaced;
use crate::numerics::spline::{hermite, interval, monotone_slopes, not_a_knot_slopes};
use crate::tool::ToolProfile;

/// The thickness of the metal to remove, as a function of z.
#[derive(Debug, Clone)]
pub(crate) struct Allowance {
    knots_z: Vec<f64>,
    values_mm: Vec<Vector1<f64>>,
    slopes: Vec<Vector1<f64>>,
}

impl Allowance {
    pub fn constant(allowance_mm: f64) -> Self {
        Self::measured(&[[0.0, allowance_mm], [1.0, allowance_mm]])
    }

    /// Fits `[z, mm]` pairs of rising z. Three give the parabola through them. Any other number is
    /// interpolated without overshoot, and held level beyond the first and the last.
    pub fn measured(pairs: &[[f64; 2]]) -> Self {
        if let [[_, only_mm]] = pairs {
            return Self::constant(*only_mm);
        }
        let knots_z: Vec<f64> = pairs.iter().map(|pair| pair[0]).collect();
        let values_mm: Vec<_> = pairs.iter().map(|pair| Vector1::new(pair[1])).collect();
        let fit = if pairs.len() == 3 { not_a_knot_slopes } else { monotone_slopes };
        Self { slopes: fit(&knots_z, &values_mm), knots_z, values_mm }
    }

    /// A function of z, tabled over a span.
    pub fn sampled([root, tip]: [f64; 2], allowance_mm: impl Fn(f64) -> f64) -> Self {
        Self::measured(&spaced(root, tip, 512).map(|z| [z, allowance_mm(z)]).collect::<Vec<_>>())
    }

    /// The greatest value over a span, sampled at this many intervals.
    pub fn deepest_mm(&self, [root, tip]: [f64; 2], intervals: usize) -> f64 {
        spaced(root, tip, intervals).map(|z| self.at(z)).fold(0.0, f64::max)
    }

    pub fn at(&self, z: f64) -> f64 {
        let k = interval(&self.knots_z, z);
        let width = self.knots_z[k + 1] - self.knots_z[k];
        let share = (z - self.knots_z[k]) / width;
        let share = if self.knots_z.len() == 3 { share } else { share.clamp(0.0, 1.0) };
        let (values, slopes) = (&self.values_mm[k..], &self.slopes[k..]);
        hermite([&values[0], &values[1]], [&slopes[0], &slopes[1]], width, share).0.x.max(0.0)
    }
}

/// One operation's stock, in layers. From the design surface up: leave, kept, allowance.
#[derive(Debug, Clone)]
pub(crate) struct OffsetStock {
    pub allowance: Allowance,
    /// Metal kept for the next operation.
    pub leave_mm: f64,
    /// Metal kept above that, for this operation's later passes.
    pub kept: Allowance,
}

impl OffsetStock {
    pub fn new(allowance: Allowance, leave_mm: f64) -> Self {
        Self { allowance, leave_mm, kept: Allowance::constant(0.0) }
    }

    /// The stock of an operation that keeps `kept_mm` for later ones, and the stock that it leaves.
    pub fn split(&self, span_mm: [f64; 2], kept_mm: f64) -> (Self, Self) {
        let kept = Allowance::sampled(span_mm, |z| self.allowance.at(z).min(kept_mm));
        let mut own = self.clone();
        if kept_mm > 0.0 {
            own.allowance = Allowance::sampled(span_mm, |z| self.allowance.at(z) - kept.at(z));
            own.kept = kept.clone();
        }
        (own, Self::new(kept, self.leave_mm))
    }

    /// How far the machined surface stands off the design surface.
    pub fn floor_mm(&self, z: f64) -> f64 {
        self.leave_mm + self.kept.at(z)
    }

    /// The stock as the structural model sees it, with the contact at `z`. The groove tapers out
    /// ahead of the contact; the model's step stands where it is half as deep as the allowance.
    pub fn state_at(
        &self,
        profile: &ToolProfile,
        z: f64,
        lead_deg: f64,
        tip_first: bool,
    ) -> StockState {
        let ahead_mm = profile.half_width_mm(lead_deg, self.allowance.at(z) / 2.0);
        StockState { front_z_mm: if tip_first { z - ahead_mm } else { z + ahead_mm }, tip_first }
    }

    /// How far the blank stands off the design surface.
    pub fn blank_mm(&self, z: f64) -> f64 {
        self.floor_mm(z) + self.allowance.at(z)
    }
}

/// A moment of the cut: one side of the front is machined, the other is still blank.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StockState {
    pub front_z_mm: f64,
    pub tip_first: bool,
}

impl StockState {
    pub const FINISHED: Self = Self { front_z_mm: f64::NEG_INFINITY, tip_first: true };
    pub const BLANK: Self = Self { front_z_mm: f64::INFINITY, tip_first: true };

    pub fn is_machined(&self, z: f64) -> bool {
        (z > self.front_z_mm) == self.tip_first
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_near;

    #[test]
    fn three_measurements_give_their_parabola() {
        let parabola = |z: f64| 5.0 - 0.01 * z + 1e-5 * z * z;
        let allowance = Allowance::measured(&[100.0, 400.0, 900.0].map(|z| [z, parabola(z)]));
        spaced(0.0, 960.0, 20).for_each(|z| assert_near(allowance.at(z), parabola(z), 1e-12));
    }

    #[test]
    fn more_measurements_never_overshoot() {
        let allowance =
            Allowance::measured(&[[0.0, 6.0], [300.0, 6.0], [310.0, 2.0], [900.0, 2.5]]);
        assert_near(allowance.at(310.0), 2.0, 1e-12);
        assert!(
            spaced(-50.0, 960.0, 505).all(|z| (1.999_999..=6.000_001).contains(&allowance.at(z)))
        );
    }
}
