//! The fit of the supports to measurements, as the summary and `calibrate` show it.

use serde::Serialize;

use crate::calibrate::supports::{
    Calibration, FittedMeasurement, FittedSpring, Measurement, UnmeasuredMode,
};
use crate::order::spring_key;
use crate::report::rounded;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct CalibrationSummary {
    pub stiffnesses: Vec<Stiffness>,
    pub readings: Vec<ReadingFit>,
    pub unmeasured_modes: Vec<ModeShift>,
}

/// How far the fit moves a mode that was not measured.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct ModeShift {
    pub mode: usize,
    pub before_hz: f64,
    pub fitted_hz: f64,
    pub shift_percent: f64,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Stiffness {
    pub key: String,
    pub value: f64,
    pub determined: bool,
}

/// A measurement, and the model's value before and after the fit.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct ReadingFit {
    pub quantity: String,
    pub measured: f64,
    pub before: f64,
    pub fitted: f64,
    pub error_percent: f64,
}

impl CalibrationSummary {
    pub fn of(fit: &Calibration) -> Self {
        let stiffness = |fitted: &FittedSpring| Stiffness {
            key: spring_key(fitted.support, fitted.spring),
            value: rounded(fitted.stiffness, 1),
            determined: fitted.is_determined,
        };
        let row = |fitted: &FittedMeasurement| ReadingFit {
            quantity: match fitted.reading {
                Measurement::Stiffness { at, .. } => {
                    format!("N/mm at ({:.1}, {:.1}, {:.1})", at.x, at.y, at.z)
                }
                Measurement::Frequency { mode } => format!("Hz of mode {}", mode + 1),
            },
            measured: fitted.measured,
            before: rounded(fitted.before, 2),
            fitted: rounded(fitted.after, 2),
            error_percent: rounded(100.0 * (fitted.after / fitted.measured - 1.0), 2),
        };
        let shift = |unmeasured: &UnmeasuredMode| ModeShift {
            mode: unmeasured.mode + 1,
            before_hz: rounded(unmeasured.before_hz, 2),
            fitted_hz: rounded(unmeasured.after_hz, 2),
            shift_percent: rounded(100.0 * unmeasured.shift(), 2),
        };
        Self {
            stiffnesses: fit.springs.iter().map(stiffness).collect(),
            readings: fit.readings.iter().map(row).collect(),
            unmeasured_modes: fit.unmeasured.iter().map(shift).collect(),
        }
    }
}
