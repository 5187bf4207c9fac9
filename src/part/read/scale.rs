//! What a file's numbers mean: their unit, the span's axis, and how finely they were rounded.

use std::fmt;
use std::ops::RangeInclusive;

use super::Section;
use crate::input::LengthUnit::{Centimetre, Inch, Metre, Millimetre};
use crate::input::{LengthUnit, Result, Text};
use crate::numerics::Vector3;

/// A unit is guessed only if no other gives a length in the first range. One that is stated must
/// give a length in the second.
const USUAL_MM: RangeInclusive<f64> = 10.0..=2500.0;
const POSSIBLE_MM: RangeInclusive<f64> = 4.0..=4000.0;
pub(super) const GUESSES: [LengthUnit; 4] = [Millimetre, Centimetre, Metre, Inch];

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, clap::ValueEnum, schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Axis {
    #[serde(alias = "X")]
    X,
    #[serde(alias = "Y")]
    Y,
    #[serde(alias = "Z")]
    Z,
}

impl Axis {
    pub(super) const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// Brings this axis to z by a cyclic swap, so that the frame stays right-handed.
    pub(super) fn to_part_frame(self, point: Vector3) -> Vector3 {
        match self {
            Self::X => point.yzx(),
            Self::Y => point.zxy(),
            Self::Z => point,
        }
    }

    /// The axis that the sections face: the largest component of their area vectors.
    pub(super) fn faced_by(sections: &[Section]) -> Self {
        let areas = sections.iter().map(|section| area(&section.points).abs());
        Self::ALL[areas.sum::<Vector3>().imax()]
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(["x", "y", "z"][*self as usize])
    }
}

fn area(points: &[Vector3]) -> Vector3 {
    points.windows(2).map(|pair| (pair[0] - points[0]).cross(&(pair[1] - points[0]))).sum()
}

/// The last decimal place that the file uses across the span; zero if it is finer than matters.
pub(super) fn resolution(sections: &[Section], span_axis: Axis) -> f64 {
    let points = || sections.iter().flat_map(|s| &s.points).map(|&p| span_axis.to_part_frame(p));
    let is_whole = |value: f64| (value - value.round()).abs() < 1e-4;
    let fits =
        |step: &f64| points().all(|point| is_whole(point.x / step) && is_whole(point.y / step));
    (0..=7).map(|decimals| 0.1f64.powi(decimals)).find(fits).unwrap_or(0.0)
}

/// Settles the unit: the one that the user states, or the file, or else a guess from `length`.
pub(super) fn units(
    stated: Option<LengthUnit>,
    found: Option<LengthUnit>,
    length: f64,
    text: &Text,
    warnings: &mut Vec<String>,
) -> Result<LengthUnit> {
    let (name, length_mm) = (&text.name, |units: LengthUnit| length * units.in_mm());
    let usual: Vec<_> = GUESSES.into_iter().filter(|&u| USUAL_MM.contains(&length_mm(u))).collect();
    let cause = match (stated.or(found), &usual[..]) {
        (Some(units), _) if POSSIBLE_MM.contains(&length_mm(units)) => {
            if let Some(found) = found.filter(|&found| found != units) {
                warnings.push(format!("{name} is in {found}, but is read in {units} as asked"));
            }
            return Ok(units);
        }
        (None, [units]) => {
            warnings.push(format!(
                "{name} states no units; it is read in {units}, as no other gives a blade's size"
            ));
            return Ok(*units);
        }
        (Some(units), _) => format!("in {units}, the blade has no plausible size; check its units"),
        (None, _) => "the file does not state its units".to_owned(),
    };
    let sizes = GUESSES.map(|units| format!("{:.1} mm if it is in {units}", length_mm(units)));
    let cure = "give `units` in the job's [blade] table, or `--units` to `inspect`";
    Err(text.error(format!("{cause}; the blade's length is {}", sizes.join(", ")), cure))
}
