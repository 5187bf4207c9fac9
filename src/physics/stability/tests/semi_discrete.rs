//! The boundary of chatter by the textbook, against which the product is tested: first-order
//! semi-discretisation (Insperger and Stepan), which keeps every mode, in fine steps.
//!
//! Over each short step the modes are integrated exactly, with the delayed motion taken as straight.
//! The map over a whole period is never formed: its greatest multiplier comes from Arnoldi's method.

use nalgebra::{DMatrix, DVector};

use crate::numerics::search;
use crate::physics::cutting::Gain;
use crate::physics::stability::{CuttingSystem, GREATEST_MARGIN, Oscillator};

/// The delayed motion is damped by `(w h)^2 / 12`, which at this many steps is 0.3 %.
const STEPS_A_WAVE: f64 = 32.0;

impl CuttingSystem<'_> {
    /// The risk. `gains` are at even steps through a tooth period.
    pub fn semi_discrete(&self, gains: &[Gain]) -> f64 {
        const STRIDE: f64 = 1.15;
        let count = gains.len() as f64;
        let fastest_hz = self.oscillators.iter().map(|mode| mode.frequency_hz).fold(0.0, f64::max);
        let steps =
            (STEPS_A_WAVE * (fastest_hz * self.period_s()).max(2.0) / count).ceil() as usize;
        let growth = |factor: f64| self.multiplier(gains, steps, factor).max(1e-9).ln();
        // Well below the gain at which any mode's resonance would close the loop.
        let pull = |mode: &Oscillator| {
            let pulls = gains.iter().map(|gain| (gain.stiffness_n_mm * mode.shape).norm());
            pulls.sum::<f64>() / count * mode.shape.norm()
                / (mode.damping_ratio * mode.rate().powi(2))
        };
        let start = 0.7 / self.oscillators.iter().map(pull).sum::<f64>();
        let mut last = (start, growth(start));
        assert!(last.1 < 0.0);
        while last.0 < GREATEST_MARGIN {
            let next = (last.0 * STRIDE, growth(last.0 * STRIDE));
            if next.1 > 0.0 {
                return 1.0 / search::root(growth, last, next, 0.003 * (next.1 - last.1));
            }
            last = next;
        }
        0.0
    }

    /// From the state and the delayed motion at both ends of a step, to the state after it and the
    /// motion then. The state is each mode's `w q`, then its `q'`.
    fn step(&self, gain: &Gain, factor: f64, step_s: f64) -> DMatrix<f64> {
        let (modes, count) = (self.oscillators, self.oscillators.len());
        let (stiffness, damping) = (gain.stiffness_n_mm * factor, self.damping(gain));
        let unit = self.motion_unit();
        let mut rates = DMatrix::zeros(2 * count + 6, 2 * count + 6);
        for (i, mode) in modes.iter().enumerate() {
            let (pushed, damped) = (stiffness.tr_mul(&mode.shape), damping.tr_mul(&mode.shape));
            for (j, other) in modes.iter().enumerate() {
                rates[(count + i, j)] = -pushed.dot(&other.shape) / other.rate();
                rates[(count + i, count + j)] = -damped.dot(&other.shape);
            }
            rates[(i, count + i)] = mode.rate();
            rates[(count + i, i)] -= mode.rate();
            rates[(count + i, count + i)] -= 2.0 * mode.damping_ratio * mode.rate();
            (0..3).for_each(|axis| rates[(count + i, 2 * count + axis)] = pushed[axis] * unit);
        }
        (0..3).for_each(|axis| rates[(2 * count + axis, 2 * count + 3 + axis)] = 1.0 / step_s);
        let mut map = (rates * step_s).exp().remove_rows(2 * count + 3, 3);
        for axis in 2 * count..2 * count + 3 {
            let rise = map.column(axis + 3).into_owned();
            map.column_mut(axis).axpy(-1.0, &rise, 1.0);
        }
        for (axis, column) in
            (0..3).flat_map(|axis| (0..2 * count + 6).map(move |column| (axis, column)))
        {
            let moved =
                |(i, mode): (usize, &Oscillator)| mode.shape[axis] / mode.rate() * map[(i, column)];
            map[(2 * count + axis, column)] =
                modes.iter().enumerate().map(moved).sum::<f64>() / unit;
        }
        map
    }

    /// Motion is counted in this, so that it is of the same size as the state.
    fn motion_unit(&self) -> f64 {
        self.oscillators.iter().map(|mode| mode.shape.norm() / mode.rate()).fold(1e-300, f64::max)
    }

    /// The size of the greatest Floquet multiplier, with `steps` steps to each gain.
    fn multiplier(&self, gains: &[Gain], steps: usize, factor: f64) -> f64 {
        const WARM_UP: usize = 12;
        const BASIS: usize = 30;
        let total = gains.len() * steps;
        let maps: Vec<_> = gains
            .iter()
            .map(|gain| self.step(gain, factor, self.period_s() / total as f64))
            .collect();
        let states = 2 * self.oscillators.len();
        // A vector holds the state, then the motion at each step of the last period, ends included.
        let period = |last: &DVector<f64>| {
            let (mut next, mut given, mut found) =
                (last.clone(), DVector::zeros(states + 6), DVector::zeros(states + 3));
            let (last, history) = (last.as_slice(), next.as_mut_slice());
            found.as_mut_slice()[..states].copy_from_slice(&last[..states]);
            history[states..states + 3].copy_from_slice(&last[last.len() - 3..]);
            for step in 0..total {
                let place = states + 3 * step;
                given.as_mut_slice()[..states].copy_from_slice(&found.as_slice()[..states]);
                given.as_mut_slice()[states..].copy_from_slice(&last[place..place + 6]);
                found.gemv(1.0, &maps[step / steps], &given, 0.0);
                history[place + 3..place + 6].copy_from_slice(&found.as_slice()[states..]);
            }
            history[..states].copy_from_slice(&found.as_slice()[..states]);
            next
        };
        let start = DVector::from_fn(states + 3 * total + 3, |i, _| ((1 + i * i) as f64).sin());
        let mut basis = vec![(0..WARM_UP).fold(start, |vector, _| period(&vector).normalize())];
        let mut projected = faer::Mat::<f64>::zeros(BASIS + 1, BASIS);
        for column in 0..BASIS {
            let mut next = period(&basis[column]);
            let size = next.norm();
            for (row, earlier) in basis.iter().enumerate() {
                projected[(row, column)] = earlier.dot(&next);
                next.axpy(-projected[(row, column)], earlier, 1.0);
            }
            projected[(column + 1, column)] = next.norm();
            if next.norm() < 1e-7 * size {
                break;
            }
            basis.push(next.normalize());
        }
        let size = basis.len().min(BASIS);
        let square = projected.get(..size, ..size);
        let values = Some(square)
            .filter(|square| square.is_all_finite())
            .and_then(|square| square.eigenvalues().ok());
        values.map_or(f64::MAX, |values| {
            values.iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max)
        })
    }
}
