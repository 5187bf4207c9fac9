//! The steady motion of a stable cut, with its phase. Where a tooth forms the wall, it is the
//! surface location error.

use std::f64::consts::TAU;

use super::CuttingSystem;
use crate::numerics::{Complex, Vector3};
use crate::physics::cutting::Gain;

/// The blade's motion against the cutter, as a Fourier series in the tooth period.
pub(crate) struct SteadyMotion {
    /// The complex amplitudes from the mean up, in millimetres.
    harmonics: Vec<nalgebra::Vector3<Complex>>,
}

impl CuttingSystem<'_> {
    /// The motion under forces at even steps through a tooth period, in the order of time. It
    /// repeats with each tooth, so it leaves the chip as it is.
    pub fn steady_motion(&self, forces_n: &[Vector3], gain: &Gain) -> SteadyMotion {
        // Past a mode the terms fall off as the cube of their order.
        const BEYOND_HIGHEST_MODE: f64 = 8.0;
        let (count, damping) = (forces_n.len(), self.damping(gain));
        let highest_hz = self.oscillators.iter().map(|mode| mode.frequency_hz).fold(0.0, f64::max);
        let orders = (BEYOND_HIGHEST_MODE * (highest_hz * self.period_s()).max(4.0)) as usize;
        let turns: Vec<Complex> =
            (0..count).map(|k| Complex::from_polar(1.0, -TAU * k as f64 / count as f64)).collect();
        let harmonic = |order: usize| {
            let weight = if order == 0 { 1.0 } else { 2.0 } / count as f64;
            let force: nalgebra::Vector3<Complex> = (forces_n.iter().enumerate())
                .map(|(k, force)| force.map(|part| turns[order * k % count] * (weight * part)))
                .sum();
            let rate = TAU * order as f64 / self.period_s();
            let of_mode = |mode: &super::Oscillator| {
                let stiffness = Complex::new(
                    mode.rate().powi(2) - rate * rate,
                    2.0 * mode.damping_ratio_with(&damping) * mode.rate() * rate,
                );
                let shape = mode.shape.map(Complex::from);
                shape * (shape.dot(&force) / stiffness)
            };
            self.oscillators.iter().map(of_mode).sum()
        };
        SteadyMotion { harmonics: (0..=orders.min((count - 1) / 2)).map(harmonic).collect() }
    }
}

impl SteadyMotion {
    /// The motion at a share of the tooth period after the first force.
    pub fn at_mm(&self, share: f64) -> Vector3 {
        let term = |(order, harmonic): (u32, &nalgebra::Vector3<Complex>)| {
            let turn = Complex::from_polar(1.0, TAU * f64::from(order) * share);
            harmonic.map(|part| (part * turn).re)
        };
        (0..).zip(&self.harmonics).map(term).sum()
    }
}
