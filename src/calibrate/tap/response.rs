//! What a response's unit says: which motion was measured, for what force, and which way up.

use super::Quantity;
use crate::input::{Dimension, Error, Result, Unit};

/// The unit of a response. Each field is `None` where the file does not say.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct ResponseUnit {
    pub quantity: Option<Quantity>,
    /// The length in the motion's unit, for each second or second squared.
    pub length_mm: Option<f64>,
    pub force_n: Option<f64>,
    /// Whether the response is force over motion, as a dynamic stiffness or an apparent mass is.
    pub is_inverse: bool,
}

impl ResponseUnit {
    /// Reads the unit of a motion for a force, of the inverse of that, or of a motion alone.
    pub fn of(unit: Unit) -> Option<Self> {
        let is_inverse = unit.dimension.0[0] < 0;
        let Unit { size, dimension } = if is_inverse { Unit::ONE.over(unit) } else { unit };
        let Dimension([1, force @ -1..=0, time @ -2..=0, 0, 0, 0]) = dimension else { return None };
        let quantity = Some(Quantity::ALL[time.unsigned_abs() as usize]);
        let force_n = (force < 0).then_some(1.0);
        Some(Self { quantity, length_mm: Some(size), force_n, is_inverse })
    }

    pub fn is_length_alone(self) -> bool {
        self.force_n.is_none() && self.quantity == Some(Quantity::Displacement)
    }

    /// What names such as `accelerance` or `dynamic stiffness` tell.
    pub fn named(label: &str) -> Result<Self> {
        const NAMES: [(&[&str], Quantity, bool); 6] = [
            (&["accel", "inertance"], Quantity::Acceleration, false),
            (&["mobility", "veloc"], Quantity::Velocity, false),
            (&["recept", "complian", "displ"], Quantity::Displacement, false),
            (&["apparent mass", "dynamic mass"], Quantity::Acceleration, true),
            (&["impedance"], Quantity::Velocity, true),
            (&["stiffness"], Quantity::Displacement, true),
        ];
        let label = label.to_lowercase().replace('_', " ");
        if names_transmissibility(&label) {
            return Err(transmissibility());
        }
        let found = NAMES.iter().find(|name| name.0.iter().any(|part| label.contains(part)));
        let Some(&(_, quantity, is_inverse)) = found else { return Ok(Self::default()) };
        Ok(Self { quantity: Some(quantity), is_inverse, ..Self::default() })
    }
}

pub(super) fn names_transmissibility(label: &str) -> bool {
    label.to_lowercase().contains("transmissib")
}

pub(super) const EXPORT: &str =
    "export the frequency response function, motion over the hammer's force, from the analyser";
pub(super) const AT_ONE_POINT: &str = "tap and measure at the same point, in the same direction";
pub(super) const GIVE_QUANTITY: &str =
    "give `quantity` as \"displacement\", \"velocity\" or \"acceleration\"";

pub(super) fn time_history() -> Error {
    Error::new("this holds a time history, not a frequency response").cure(EXPORT)
}

pub(super) fn transmissibility() -> Error {
    Error::new("this is a transmissibility, with no force beneath it, and so gives no compliance")
        .cure(EXPORT)
}

pub(super) fn unknown_unit(label: &str) -> Error {
    Error::new(format!("the unit `{label}` is not that of a motion for a force"))
        .cure("export it in units such as m/N or g/N, or give `quantity` and `units`")
}

pub(super) fn contradiction() -> Error {
    Error::new("the file's unit contradicts its name for the motion that was measured")
        .cure(GIVE_QUANTITY)
}
