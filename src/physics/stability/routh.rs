//! Vasilkov's two-frequency test: one bending and one twisting mode, and a force that lags the chip.
//!
//! With `Ey`, `Et` the modes' quadratics and `L = T s + 1` the lag, the characteristic sextic is
//! `Ey Et L^2 + ky Et (kT L + mu kR) + kt Ey (mT L + mu mR)`.

use std::f64::consts::TAU;

use super::{CuttingSystem, GREATEST_MARGIN, ModeKind};
use crate::numerics::polynomial::{add, is_stable, product};
use crate::numerics::{Vector3, search};
use crate::physics::cutting::{ForceLaw, MeanCut};

/// The sextic's parts. Time is in radians of the first mode, which keeps the coefficients near one.
pub(crate) struct TwoModes {
    /// `Ey Et L^2`.
    free: Vec<f64>,
    /// For each mode, its term for a unit gain, then the two parts of that gain: from the chip's
    /// thickness and from its width, both for a unit feed.
    terms: [(Vec<f64>, [f64; 2]); 2],
    exponent: f64,
}

impl TwoModes {
    /// `normal` is the surface's, in the cutter's frame. `None` with fewer than two modes.
    pub fn new(
        system: &CuttingSystem,
        cut: &MeanCut,
        law: &ForceLaw,
        normal: Vector3,
        depth_mm: f64,
        chip_path_mm: f64,
    ) -> Option<Self> {
        let modes = system.oscillators;
        let first =
            modes.iter().position(|mode| mode.kind == Some(ModeKind::Flapwise)).unwrap_or(0);
        let twisting =
            (0..modes.len()).find(|&k| k != first && modes[k].kind == Some(ModeKind::Twist));
        let pair = [*modes.get(first)?, *modes.get(twisting.unwrap_or(usize::from(first == 0)))?];

        let (unit, damping) = (pair[0].rate(), system.damping(&cut.gain));
        let lag = [unit * chip_path_mm / (TAU * cut.radius_mm * system.spindle_rpm / 60.0), 1.0];
        let own = pair.map(|mode| {
            let rate = mode.rate() / unit;
            [1.0, 2.0 * mode.damping_ratio_with(&damping) * rate, rate * rate]
        });
        let term = |k: usize| {
            let shape = pair[k].shape / unit;
            let (along, across) = (shape.dot(&cut.tangential), shape.dot(&cut.radial));
            let pushing = [along * lag[0], along + across * law.chip.radial / law.chip.tangential];
            // Motion out of the surface deepens the cut, and so widens the chip.
            let gains =
                [cut.thinning_n_mm.dot(&shape), -cut.force_n / depth_mm * normal.dot(&shape)];
            (product(&own[1 - k], &pushing), gains)
        };
        let free = product(&product(&own[0], &own[1]), &product(&lag, &lag));
        Some(Self { free, terms: [term(0), term(1)], exponent: law.exponent })
    }

    /// The risk at a feed per tooth, by Routh's criterion.
    pub fn risk(&self, feed_mm: f64) -> f64 {
        const STRIDE: f64 = 1.6;
        let mut cutting = [0.0; 7];
        for (term, [thickness, width]) in &self.terms {
            add(&mut cutting, (thickness / feed_mm + width) * feed_mm.powf(self.exponent), term);
        }
        let holds = |factor: f64| {
            is_stable(&std::array::from_fn::<f64, 7, _>(|k| self.free[k] + factor * cutting[k]))
        };
        let mut factors = std::iter::successors(Some(0.05), |factor| Some(factor * STRIDE))
            .take_while(|&factor| factor < STRIDE * GREATEST_MARGIN);
        factors.find(|&factor| !holds(factor)).map_or(0.0, |failing| {
            let passing = if failing > 0.05 { failing / STRIDE } else { 1e-4 };
            1.0 / search::last_passing(holds, passing, failing, 9)
        })
    }
}
