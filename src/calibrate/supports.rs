//! Fitting the supports' stiffnesses to what was measured on the clamped blank.
//!
//! The unknowns are the logarithms of the stiffnesses, and the errors are relative. A few readings
//! seldom fix every spring, so weak *priors* choose the fit that is nearest to the job's own
//! supports: one on each spring, and one on each mode that was not measured.
//!
//! Modes are matched by their order. A soft spring can bring another mode down among the measured
//! ones, and a search that starts there stays there, so it starts on the stiff side.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::numerics::{Vector3, polygon};
use crate::stock::StockState;
use crate::structure::{Flexibility, Springs, StructureFault, Support, Workpiece};

/// What was measured.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Measurement {
    /// A static stiffness in N/mm, along a unit direction.
    Stiffness { at: Vector3, direction: Vector3 },
    /// The frequency in Hz of a mode, counted from 0.
    Frequency { mode: usize },
}

/// One stiffness of a support. `Sideways` is that along x and y alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spring {
    Sideways,
    X,
    Y,
    Tilt,
    Twist,
}

/// The fitted supports, and how well they explain the readings.
#[derive(Debug, Clone)]
pub(crate) struct Calibration {
    pub supports: Vec<Support>,
    pub springs: Vec<FittedSpring>,
    pub readings: Vec<FittedMeasurement>,
    pub unmeasured: Vec<UnmeasuredMode>,
}

/// The frequency of a mode, counted from 0, on the supports as the job states them and as fitted.
#[derive(Debug, Clone)]
pub(crate) struct UnmeasuredMode {
    pub mode: usize,
    pub before_hz: f64,
    pub after_hz: f64,
}

impl UnmeasuredMode {
    pub fn shift(&self) -> f64 {
        self.after_hz / self.before_hz - 1.0
    }
}

#[derive(Debug, Clone)]
pub(crate) struct FittedSpring {
    pub support: usize,
    pub spring: Spring,
    pub stiffness: f64,
    /// Whether readings good to 1 % fix it within a factor of two.
    pub is_determined: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct FittedMeasurement {
    pub reading: Measurement,
    pub measured: f64,
    /// The model's value on the job's own supports; `after` is that on the fitted ones.
    pub before: f64,
    pub after: f64,
}

impl Spring {
    pub fn of(self, springs: &Springs) -> f64 {
        match self {
            Self::Sideways => springs.x_n_mm.min(springs.y_n_mm),
            Self::X => springs.x_n_mm,
            Self::Y => springs.y_n_mm,
            Self::Tilt => springs.tilt_n_mm_rad,
            Self::Twist => springs.twist_n_mm_rad,
        }
    }

    fn set(self, springs: &mut Springs, stiffness: f64) {
        match self {
            Self::Sideways => (springs.x_n_mm, springs.y_n_mm) = (stiffness, stiffness),
            Self::X => springs.x_n_mm = stiffness,
            Self::Y => springs.y_n_mm = stiffness,
            Self::Tilt => springs.tilt_n_mm_rad = stiffness,
            Self::Twist => springs.twist_n_mm_rad = stiffness,
        }
    }
}

impl Calibration {
    /// How far the readings ask the frequencies to move, as a share of them.
    pub fn needed_shift(&self) -> f64 {
        needed_shift(self.readings.iter().map(|row| (row.reading, row.measured / row.before)))
    }
}

/// The largest shift that measured over predicted asks for; frequency goes as a stiffness's root.
fn needed_shift(ratios: impl Iterator<Item = (Measurement, f64)>) -> f64 {
    /// A tap test tells no less than this.
    const LEAST: f64 = 0.005;
    let shift = |(reading, ratio): (Measurement, f64)| match reading {
        Measurement::Stiffness { .. } => (ratio.sqrt() - 1.0).abs(),
        Measurement::Frequency { .. } => (ratio - 1.0).abs(),
    };
    ratios.map(shift).fold(LEAST, f64::max)
}

fn mode_of(reading: &Measurement) -> Option<usize> {
    match reading {
        Measurement::Frequency { mode } => Some(*mode),
        Measurement::Stiffness { .. } => None,
    }
}

fn predict(
    model: &dyn Flexibility,
    readings: &[Measurement],
) -> Result<DVector<f64>, StructureFault> {
    let blank = model.at(StockState::BLANK)?;
    let modes = blank.modes(readings.iter().filter_map(mode_of).max().unwrap_or(0) + 1)?;
    let value = |reading: &Measurement| match *reading {
        Measurement::Stiffness { at, direction: d } => 1.0 / blank.displacement(at, at, d).dot(&d),
        Measurement::Frequency { mode } => modes[mode].frequency_hz,
    };
    Ok(DVector::from_iterator(readings.len(), readings.iter().map(value)))
}

/// Fits the `unknowns`, each a spring of the workpiece's support with that index, to the readings.
pub(crate) fn fit(
    workpiece: &Workpiece,
    model: &dyn Flexibility,
    measured: &[(Measurement, f64)],
    unknowns: &[(usize, Spring)],
) -> Result<Calibration, StructureFault> {
    /// A factor of e in a stiffness weighs as much as this relative error in a reading.
    const PRIOR: f64 = 1e-3;
    /// An unmeasured mode that moves as far as the measured ones must weighs about this much.
    const MODE_PRIOR: f64 = 2e-3;
    const NUDGE: f64 = 0.02;
    /// At least the lowest so many modes are watched, and one above the highest that was measured.
    const WATCHED: usize = 6;
    let taken: Vec<usize> = measured.iter().filter_map(|(reading, _)| mode_of(reading)).collect();
    let watched = taken.iter().map(|mode| mode + 2).fold(WATCHED, usize::max);
    let unmeasured: Vec<usize> = (0..watched).filter(|mode| !taken.contains(mode)).collect();
    let readings: Vec<Measurement> = (measured.iter().map(|(reading, _)| *reading))
        .chain(unmeasured.iter().map(|&mode| Measurement::Frequency { mode }))
        .collect();
    let before = predict(model, &readings)?;
    let needed = needed_shift(measured.iter().zip(&before).map(|(it, was)| (it.0, it.1 / was)));
    let (prior, mut logs) = starting_point(workpiece, model, unknowns, needed)?;
    let supports = |logs: &DVector<f64>| {
        let mut supports = workpiece.supports.clone();
        for (k, &(support, spring)) in unknowns.iter().enumerate() {
            spring.set(&mut supports[support].springs, prior[k] * logs[k].exp());
        }
        supports
    };
    // The prior on a mode grows only as a logarithm, so that it gives way to the readings.
    let errors = |logs: &DVector<f64>| {
        let predicted = predict(&*model.with_supports(&supports(logs))?, &readings)?;
        Ok(predicted.map_with_location(|k, _, value| match measured.get(k) {
            Some((_, wanted)) => (value / wanted).ln(),
            None => MODE_PRIOR * ((value / before[k]).ln() / needed).asinh(),
        }))
    };
    let cost = |logs: &DVector<f64>, errors: &DVector<f64>| {
        errors.norm_squared() + (logs * PRIOR).norm_squared()
    };

    // Gauss and Newton's method, with each step bounded, and cut to a third until it gains.
    let count = unknowns.len();
    let mut residuals = errors(&logs)?;
    let mut covariance = DMatrix::identity(count, count);
    for _ in 0..25 {
        let slope = |k: usize| {
            let nudged = &logs + DVector::from_fn(count, |i, _| if i == k { NUDGE } else { 0.0 });
            Ok((errors(&nudged)? - &residuals) / NUDGE)
        };
        let slopes: Result<Vec<_>, StructureFault> =
            (0..count).into_par_iter().map(slope).collect();
        let jacobian = DMatrix::from_columns(&slopes?);
        let inverse_curvature = |rows: usize| {
            let rows = jacobian.rows(0, rows);
            let curvature = rows.tr_mul(&rows) + DMatrix::identity(count, count) * PRIOR * PRIOR;
            curvature.try_inverse().ok_or(StructureFault::IllConditioned)
        };
        covariance = inverse_curvature(measured.len())?;
        let gradient = jacobian.tr_mul(&residuals) + &logs * PRIOR * PRIOR;
        let mut step = -inverse_curvature(readings.len())? * gradient;
        step /= step.amax().max(1.0);
        let last_cost = cost(&logs, &residuals);
        for _ in 0..4 {
            let tried = &logs + &step;
            let new_residuals = errors(&tried)?;
            if cost(&tried, &new_residuals) < last_cost {
                (logs, residuals) = (tried, new_residuals);
                break;
            }
            step /= 3.0;
        }
        if cost(&logs, &residuals) > 0.99 * last_cost {
            break;
        }
    }

    let after = predict(&*model.with_supports(&supports(&logs))?, &readings)?;
    let shifted = |(mode, k)| UnmeasuredMode { mode, before_hz: before[k], after_hz: after[k] };
    let spring = |(k, &(support, spring)): (usize, &(usize, Spring))| FittedSpring {
        support,
        spring,
        stiffness: prior[k] * logs[k].exp(),
        is_determined: 0.01 * covariance[(k, k)].sqrt() < 2f64.ln(),
    };
    let mut fitted = Vec::new();
    for (k, &(reading, measured)) in measured.iter().enumerate() {
        fitted.push(FittedMeasurement { reading, measured, before: before[k], after: after[k] });
    }
    Ok(Calibration {
        supports: supports(&logs),
        springs: unknowns.iter().enumerate().map(spring).collect(),
        readings: fitted,
        unmeasured: unmeasured.into_iter().zip(measured.len()..).map(shifted).collect(),
    })
}

/// The prior stiffnesses, and the logarithms of the starting ones over them.
///
/// A stated spring is its own prior. A rigid one adds as much to the blank's compliance at mid span
/// as the `needed` shift of frequency calls for, but a tenth at most, and starts stiffer.
fn starting_point(
    workpiece: &Workpiece,
    model: &dyn Flexibility,
    unknowns: &[(usize, Spring)],
    needed: f64,
) -> Result<(Vec<f64>, DVector<f64>), StructureFault> {
    let (share, first_share) = ((2.0 * needed).min(0.1), (needed / 5.0).min(0.1));
    let middle = (workpiece.blade.span_mm()[0] + workpiece.blade.span_mm()[1]) / 2.0;
    let outline = workpiece.blade.section(middle, 0.0);
    let centre = polygon::centroid(&outline).push(middle);
    let sideways = 1.0 / model.at(StockState::BLANK)?.compliance(centre, centre).trace();
    let arm_mm = |spring| match spring {
        Spring::Tilt => workpiece.blade.length_mm() / 2.0,
        Spring::Twist => polygon::chord(&outline) / 2.0,
        Spring::Sideways | Spring::X | Spring::Y => 1.0,
    };
    let start = |&(support, spring): &(usize, Spring)| {
        let stated = spring.of(&workpiece.supports[support].springs);
        let for_rigid = (sideways * arm_mm(spring).powi(2) / share, (share / first_share).ln());
        if stated.is_finite() { (stated, 0.0) } else { for_rigid }
    };
    let (prior, logs): (Vec<f64>, Vec<f64>) = unknowns.iter().map(start).unzip();
    Ok((prior, DVector::from_vec(logs)))
}
