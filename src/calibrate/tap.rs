//! Tap tests: frequency responses from CSV or Universal File dataset 58, and the modes in them.
//!
//! A *line* is the response at one frequency. A *receptance* is displacement over force, and a
//! *driving point* is one that is both tapped and measured.

mod modal_fit;
mod response;
mod table;
mod universal;

use std::f64::consts::TAU;
use std::path::Path;

pub(crate) use self::modal_fit::FittedMode;
use self::response::ResponseUnit;
use crate::input;
use crate::input::{Error, Location, Result, Text};
use crate::numerics::Complex;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Quantity {
    #[serde(alias = "receptance")]
    Displacement,
    #[serde(alias = "mobility")]
    Velocity,
    #[serde(alias = "accelerance")]
    Acceleration,
}

impl Quantity {
    /// The quantities by their order as derivatives of displacement.
    const ALL: [Self; 3] = [Self::Displacement, Self::Velocity, Self::Acceleration];
}

/// What the job says of a file, which overrides what the file says.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TapOptions {
    /// Which of the file's responses to read, from 1.
    pub record: Option<usize>,
    pub quantity: Option<Quantity>,
    /// The length in the response's unit, for a newton.
    pub unit_mm: Option<f64>,
    pub band_hz: Option<[f64; 2]>,
    pub most_modes: Option<usize>,
    /// Whether stiffness is wanted, which unlike frequency and damping needs a driving point.
    pub needs_stiffness: bool,
}

impl TapOptions {
    fn has_both(self) -> bool {
        self.quantity.is_some() && self.unit_mm.is_some()
    }
}

/// A frequency in hertz, and the response there.
type Line = (f64, Complex);

/// A response as its file has it.
#[derive(Default)]
struct Record {
    lines: Vec<Line>,
    unit: ResponseUnit,
    /// Whether the numbers carry their own units, which nothing overrides.
    has_typed_units: bool,
    /// Whether the header names one point for both the tap and the sensor.
    is_at_one_point: bool,
    warnings: Vec<String>,
}

pub(crate) struct ModalFit {
    pub modes: Vec<FittedMode>,
    pub warnings: Vec<String>,
}

/// Reads a tap test, and fits modes to it.
pub(crate) fn fit(path: &Path, stated: TapOptions) -> Result<ModalFit> {
    let (bytes, name) = (input::read_bytes(path)?, path.display().to_string());
    let record = match universal::recognised(&bytes) {
        Some(bytes) => universal::read(&bytes, stated),
        None => table::read(&Text::decode(name.clone(), &bytes)?, stated),
    };
    let fitted = record.and_then(|record| record.fit(stated));
    let mut fitted = fitted.map_err(|error| error.at(Location::whole(&name)))?;
    fitted.warnings.iter_mut().for_each(|warning| *warning = format!("{name}: {warning}"));
    Ok(fitted)
}

impl Record {
    /// The motion that was measured, and the millimetres a newton in one unit of it.
    fn settle_unit(&mut self, stated: TapOptions) -> Result<(Quantity, f64)> {
        let ResponseUnit { quantity: own, length_mm, force_n, .. } = self.unit;
        let own_mm = length_mm.map(|mm| mm / force_n.unwrap_or(1.0));
        let differs = stated.quantity.zip(own).is_some_and(|(stated, own)| stated != own)
            || stated.unit_mm.zip(own_mm).is_some_and(|(a, b)| (a / b - 1.0).abs() > 1e-3);
        let stated = if self.has_typed_units { TapOptions::default() } else { stated };
        let Some(quantity) = stated.quantity.or(own) else {
            let cure = format!("{}, and `units`", response::GIVE_QUANTITY);
            return Err(Error::new("the file does not say what was measured").cure(cure));
        };
        let warning = match (stated.unit_mm.or(length_mm), force_n) {
            _ if differs && self.has_typed_units => {
                "its cells have other units than the job gives, and are believed"
            }
            _ if differs => "the file gives other units than the job, and is read as the job says",
            (None, None) => {
                "the file gives no units, so metres and newtons are assumed; `units` would say"
            }
            (None, _) => {
                "the file gives no unit of length, so metres are assumed; `units` would say"
            }
            _ => "",
        };
        self.warnings.extend((!warning.is_empty()).then(|| warning.to_owned()));
        Ok((quantity, stated.unit_mm.or(own_mm).unwrap_or(1e3 / force_n.unwrap_or(1.0))))
    }

    fn fit(mut self, stated: TapOptions) -> Result<ModalFit> {
        const FEWEST_LINES: usize = 16;
        let (quantity, unit_mm) = self.settle_unit(stated)?;
        let [low, high] = stated.band_hz.unwrap_or([0.0, f64::MAX]);
        let receptance = |&(hz, value): &Line| {
            let motion = if self.unit.is_inverse { value.inv() } else { value };
            (hz, motion * unit_mm / Complex::new(0.0, TAU * hz).powi(quantity as i32))
        };
        let within = self.lines.iter().filter(|line| line.0 > low && line.0 <= high);
        let mut lines: Vec<_> = within.map(receptance).collect();
        lines.retain(|line| line.1.norm_sqr().is_finite());
        lines.sort_by(|a, b| a.0.total_cmp(&b.0));
        lines.dedup_by_key(|line| line.0);
        if lines.len() < FEWEST_LINES {
            let cause =
                format!("the response has only {} lines, too few to fit a mode to", lines.len());
            let cure = "give a response that covers the modes, with several lines across each";
            return Err(Error::new(cause).cure(cure));
        }
        let most_modes = stated.most_modes.unwrap_or(6);
        let one_sign = stated.needs_stiffness && !self.is_at_one_point;
        let mut fitted = modal_fit::fit(&lines, quantity as i32, most_modes, one_sign)?;
        fitted.warnings.append(&mut self.warnings);
        Ok(fitted)
    }
}
