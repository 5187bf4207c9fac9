//! Modes from a response, by least squares on `sum(1 / (k (1 - r^2 + 2 i zeta r)))`.
//!
//! Modes are added one at a time, at the highest peak that is still unexplained. Frequencies and
//! damping are found by iteration, and for each guess of those the compliances follow linearly.

use nalgebra::{DMatrix, DVector};

use super::response::AT_ONE_POINT;
use super::{Line, ModalFit};
use crate::input::{Error, Result};
use crate::numerics::{Complex, fit};

/// A mode must explain this share of what the others leave.
const LEAST_GAIN: f64 = 0.08;
/// Frequencies are counted in this many nepers, so that a step of one is a large one.
const FREQUENCY_STEP: f64 = 0.05;
/// A mode of the wrong sign whose peak is below this share of the highest may be noise.
const LEAST_OPPOSED_PEAK: f64 = 0.2;
const MOST_LINES: usize = 4000;

#[derive(Debug, Clone, Copy, serde::Serialize)]
pub(crate) struct FittedMode {
    pub frequency_hz: f64,
    pub damping_ratio: f64,
    pub stiffness_n_mm: f64,
}

/// The frequency in hertz and the damping ratio that a mode's two parameters stand for.
fn pole(guess: &[f64]) -> (f64, f64) {
    ((guess[0] * FREQUENCY_STEP).exp(), guess[1].exp())
}

/// Fits modes to receptances in mm/N. The lines are weighted by frequency to the power `order`, as
/// they were measured, so that the noise is even. `one_sign` refuses modes of opposite signs.
pub(super) fn fit(
    lines: &[Line],
    order: i32,
    most_modes: usize,
    one_sign: bool,
) -> Result<ModalFit> {
    let lines: Vec<_> = lines.iter().step_by(lines.len().div_ceil(MOST_LINES)).collect();
    let part =
        |row: usize, value: Complex| lines[row / 2].0.powi(order) * [value.re, value.im][row % 2];
    let wanted = DVector::from_fn(2 * lines.len(), |row, _| part(row, lines[row / 2].1));
    let solve = |guess: &DVector<f64>| {
        let poles: Vec<_> = guess.as_slice().chunks(2).map(pole).collect();
        // After the modes come a spring and a mass, for those beyond the band.
        let columns = DMatrix::from_fn(wanted.len(), poles.len() + 2, |row, column| {
            let hz = lines[row / 2].0;
            let value = match poles.get(column) {
                Some(&(natural, ratio)) => {
                    Complex::new(1.0 - (hz / natural).powi(2), 2.0 * ratio * hz / natural).inv()
                }
                None => Complex::from(if column == poles.len() { 1.0 } else { hz.powi(-2) }),
            };
            part(row, value)
        });
        let compliances = fit::linear(columns.clone(), &wanted)
            .unwrap_or_else(|| DVector::zeros(columns.ncols()));
        (&wanted - columns * &compliances, compliances)
    };

    let (mut guess, band) = (DVector::zeros(0), lines[0].0..=lines[lines.len() - 1].0);
    while guess.len() < 2 * most_modes {
        let errors = solve(&guess).0;
        let size = |line: usize| errors[2 * line].hypot(errors[2 * line + 1]);
        let smoothed = |line: &usize| size(line - 1) + size(*line) + size(line + 1);
        let peak = (1..lines.len() - 1).max_by(|a, b| smoothed(a).total_cmp(&smoothed(b)));
        let Some(peak) = peak else { break };
        let is_within = |line: &usize| size(*line) > size(peak) / 2f64.sqrt();
        let low = (1..=peak).rev().take_while(is_within).last().unwrap_or(peak) - 1;
        let high = (peak..lines.len() - 1).take_while(is_within).last().unwrap_or(peak) + 1;
        let ratio = ((lines[high].0 - lines[low].0) / (2.0 * lines[peak].0)).min(0.2);
        let start = guess.push(lines[peak].0.ln() / FREQUENCY_STEP).push(ratio.ln());
        let extended = fit::nonlinear(|guess| solve(guess).0, start);
        let residual = solve(&extended).0.norm();
        if residual > (1.0 - LEAST_GAIN) * errors.norm() {
            break;
        }
        guess = extended;
        if residual < 1e-3 * wanted.norm() {
            break;
        }
    }

    let (errors, compliances) = solve(&guess);
    let mode = |(guess, compliance): (&[f64], &f64)| {
        let (frequency_hz, damping_ratio) = pole(guess);
        let is_real = band.contains(&frequency_hz)
            && (1e-5..0.5).contains(&damping_ratio)
            && compliance.is_normal();
        let stiffness_n_mm = 1.0 / compliance;
        is_real.then_some(FittedMode { frequency_hz, damping_ratio, stiffness_n_mm })
    };
    let mut modes: Vec<FittedMode> =
        guess.as_slice().chunks(2).zip(&compliances).filter_map(mode).collect();
    modes.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
    if modes.is_empty() {
        return Err(Error::new("no mode stands out in the response")
            .cure("check `quantity`, or narrow `band_hz` to where the measurement is clean"));
    }
    let (misfit, mut warnings) = (errors.norm() / wanted.norm(), Vec::new());
    // A sensor on the far side turns every mode over, and does no harm.
    let [ahead, behind] = [1.0, -1.0].map(|sign: f64| {
        let peak = |m: &FittedMode| {
            sign * m.frequency_hz.powi(order) / (m.stiffness_n_mm * m.damping_ratio)
        };
        modes.iter().map(peak).fold(0.0, f64::max)
    });
    if one_sign && ahead.min(behind) > LEAST_OPPOSED_PEAK * ahead.max(behind) {
        let cause = "the modes differ in sign, so this is a response between two different points";
        return Err(Error::new(cause).cure(format!("{AT_ONE_POINT}, or narrow `band_hz`")));
    } else if ahead.min(behind) > 0.0 {
        let warning =
            "the modes differ in sign, so it may not have been tapped and measured at one point";
        warnings.push(warning.into());
    }
    if misfit > 0.25 {
        let percent = 100.0 * misfit;
        warnings.push(format!("the fitted modes leave {percent:.0} % of the response unexplained"));
    }
    modes.iter_mut().for_each(|mode| mode.stiffness_n_mm = mode.stiffness_n_mm.abs());
    Ok(ModalFit { modes, warnings })
}
