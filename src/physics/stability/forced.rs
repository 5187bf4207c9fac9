//! Vibration that the teeth force, over and above the static deflection.
//!
//! A mode's *waves* are its cycles in one tooth period. A harmonic's *order* is its multiple of the
//! tooth-passing frequency, so a mode resonates with the order that equals its waves.

use std::f64::consts::{PI, SQRT_2, TAU};

use super::{CuttingSystem, Oscillator};
use crate::numerics::{Complex, Vector3};
use crate::physics::cutting::Gain;

/// A mode with more waves than this between teeth rings the same after each jump of the force,
/// however many there are. So it is worked out as if it had this many.
const MOST_WAVES: f64 = 200.0;

/// The real and imaginary parts of one harmonic of the force.
type Harmonic = [Vector3; 2];

impl CuttingSystem<'_> {
    /// The amplitude along `normal`, for forces at even steps through a tooth period. A mode's
    /// harmonics are in step with each other and so add; different modes add as squares. Each mode
    /// is tuned to a harmonic, within the share `uncertainty` of its frequency.
    pub fn forced_amplitude_mm(
        &self,
        forces_n: &[Vector3],
        gain: &Gain,
        normal: Vector3,
        uncertainty: f64,
    ) -> f64 {
        let waves = |mode: &Oscillator| (mode.frequency_hz * self.period_s()).min(MOST_WAVES);
        // Beyond the root of two times its frequency, a mode yields less than it would at rest.
        let last_order = |waves: f64| (SQRT_2 * waves) as usize;
        let highest = self.oscillators.iter().map(waves).fold(0.0, f64::max);
        let harmonics = harmonics(forces_n, last_order(highest * (1.0 + uncertainty)));
        let damping = self.damping(gain);
        let of_mode = |mode: &Oscillator| {
            let (own, ratio) = (waves(mode), mode.damping_ratio_with(&damping));
            let size = |[real, imaginary]: &Harmonic| {
                (mode.shape.dot(real).powi(2) + mode.shape.dot(imaginary).powi(2)).sqrt()
            };
            let (lowest, highest) = (own * (1.0 - uncertainty), own * (1.0 + uncertainty));
            let sizes: Vec<f64> = harmonics.iter().take(last_order(highest)).map(size).collect();
            let tuned_to = |order: f64| {
                let waves = order.clamp(lowest, highest);
                let excess = |(order, size): (u32, &f64)| {
                    let tuning = f64::from(order) / waves;
                    let stiffness =
                        (1.0 - tuning * tuning).powi(2) + (2.0 * ratio * tuning).powi(2);
                    (stiffness.sqrt().recip() - 1.0).max(0.0) * size
                };
                (1..).zip(&sizes).map(excess).sum::<f64>()
            };
            let worst = tuned_to(own.floor()).max(tuned_to(own.ceil()));
            worst * mode.shape.dot(&normal) / mode.rate().powi(2)
        };
        self.oscillators.iter().map(|mode| of_mode(mode).powi(2)).sum::<f64>().sqrt()
    }
}

/// The force's harmonics up to `last_order`, which may be more than the samples alone resolve.
///
/// Each sample is the mean of its step. Within the step the force is taken as straight, with van
/// Leer's limited slope. So a smooth force stays smooth, and a jump stays a jump, whose harmonics
/// fall off only as their order.
fn harmonics(forces_n: &[Vector3], last_order: usize) -> Vec<Harmonic> {
    let count = forces_n.len();
    let rise = |k: usize| {
        let [before, here, after] = [count - 1, 0, 1].map(|ahead| forces_n[(k + ahead) % count]);
        (here - before).zip_map(&(after - here), |a, b| match a * b > 0.0 {
            true => (2.0 * a.abs().min(b.abs())).min((a + b).abs() / 2.0).copysign(a),
            false => 0.0,
        })
    };
    let in_cut = (0..count).filter(|&k| forces_n[k] != Vector3::zeros());
    let steps: Vec<_> = in_cut.map(|k| (k, [forces_n[k], rise(k)])).collect();
    let turns: Vec<Complex> =
        (0..count).map(|k| Complex::cis(TAU * k as f64 / count as f64)).collect();
    // The Fourier sums of the means and of the rises. They repeat with the count, and mirror
    // about its half.
    let sums = |order: usize| {
        let mut sums = [[Vector3::zeros(); 2]; 2];
        for (k, parts) in &steps {
            let turn = turns[order * k % count];
            for ([real, imaginary], part) in sums.iter_mut().zip(parts) {
                (*real, *imaginary) = (*real + part * turn.re, *imaginary + part * turn.im);
            }
        }
        sums
    };
    let sums: Vec<[Harmonic; 2]> = (0..=last_order.min(count / 2)).map(sums).collect();
    let harmonic = |order: usize| {
        let (alias, half_step) = (order % count, PI * order as f64 / count as f64);
        let (place, sign) = if alias <= count / 2 { (alias, 1.0) } else { (count - alias, -1.0) };
        let ([means, rises], (sin, cos)) = (sums[place], half_step.sin_cos());
        let [level, slope] =
            [2.0 * sin, sin / half_step - cos].map(|k| k / (half_step * count as f64));
        [means[0] * level - rises[1] * (sign * slope), means[1] * (sign * level) + rises[0] * slope]
    };
    (1..=last_order).map(harmonic).collect()
}
