//! The one unit in which a blade's tables are read, where files, columns and cells may each name theirs.

use super::Table;
use crate::input::table::typed_units;
use crate::input::{LengthUnit, Unit};

/// The units of the lengths in a blade's tables.
pub(super) struct Lengths {
    /// The unit that the tables name, if any.
    pub found: Option<LengthUnit>,
    /// The unit to which the points are converted.
    pub target: Unit,
    /// The unit of a bare number under a heading that names none; `None` if it is in doubt.
    pub bare: Option<Unit>,
    /// Whether the user's unit stands in place of the one that all headings name.
    pub overrules_headings: bool,
}

impl Lengths {
    pub fn of(tables: &[Table], stated: Option<LengthUnit>) -> Self {
        let (mut headed, mut typed) = (Vec::new(), Vec::new());
        for Table { rows, columns, .. } in tables {
            let lengths = columns.lengths();
            headed.extend(lengths.iter().filter_map(|&column| columns.unit(column)));
            typed.extend(typed_units(rows, &lengths, Unit::is_length));
        }
        headed.retain(|unit| unit.is_length());
        headed.dedup();
        typed.dedup();
        let sole = match (&headed[..], &typed[..]) {
            ([only], _) | ([], [only]) => Some(*only),
            _ => None,
        };
        let named = sole.and_then(|unit| LengthUnit::of_size(unit.size));
        let is_silent = headed.is_empty() && typed.is_empty();
        let own = (!is_silent).then(|| named.unwrap_or(LengthUnit::Millimetre));
        let overrules_headings = stated.is_some() && headed.len() == 1;
        let target = stated.or(own).map_or(Unit::MM, Unit::from);
        let found = if overrules_headings { named } else { stated.or(own).filter(|_| !is_silent) };
        let bare = if stated.is_some() || is_silent { Some(target) } else { sole };
        Self { found, target, bare, overrules_headings }
    }
}
