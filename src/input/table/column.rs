//! The numbers of one column, each in the unit that its cell or else its heading names.

use super::{Row, measure};
use crate::input::{Result, Text, Unit};

/// Reads the cells of one column, and converts them to one unit.
pub(crate) struct Column {
    pub index: usize,
    /// What errors call the column.
    name: String,
    /// The unit of a bare number; `None` where the other cells leave it in doubt.
    bare: Option<Unit>,
    /// The unit in which values are returned.
    target: Unit,
}

/// The distinct units that are typed in `columns` and that `like` accepts.
pub(crate) fn typed_units<'a>(
    rows: impl IntoIterator<Item = &'a Row>,
    columns: &[usize],
    like: impl Fn(Unit) -> bool,
) -> Vec<Unit> {
    let mut units = Vec::new();
    for row in rows {
        for unit in columns.iter().filter_map(|&k| measure(row.cell(k))?.1) {
            if like(unit) && !units.contains(&unit) {
                units.push(unit);
            }
        }
    }
    units
}

impl Column {
    pub fn new(index: usize, name: &str, bare: Option<Unit>, target: Unit) -> Self {
        let name = match name {
            "" => format!("column {}", index + 1),
            _ => format!("the column `{name}`"),
        };
        Self { index, name, bare, target }
    }

    /// A column read in its `usual` unit. A bare number has that unit too, unless the heading names
    /// another, or a cell does and so leaves it in doubt.
    pub fn with_usual(
        index: usize,
        name: &str,
        headed: Option<Unit>,
        usual: Unit,
        rows: &[Row],
    ) -> Self {
        let is_other = |unit: Unit| unit.ratio_to(usual).is_some_and(|ratio| ratio != 1.0);
        let is_plain = typed_units(rows, &[index], is_other).is_empty();
        Self::new(index, name, headed.or(is_plain.then_some(usual)), usual)
    }

    pub fn value(&self, row: &Row, text: &Text) -> Result<f64> {
        let (cell, name) = (row.cell(self.index), &self.name);
        let refuse = |cause: String, cure| Err(text.error_at(row.line, cause, cure));
        let Some((value, typed)) = measure(cell) else {
            let cause = match cell {
                "" => format!("{name} has no value"),
                _ => format!("`{cell}` in {name} is not a number"),
            };
            return refuse(cause, "correct the value, or remove the row");
        };
        match typed.or(self.bare).map(|unit| unit.ratio_to(self.target)) {
            Some(Some(ratio)) if (value * ratio).is_finite() => Ok(value * ratio),
            Some(_) => refuse(
                format!("the unit of `{cell}` does not fit {name}"),
                "correct the unit, in the cell or in the heading",
            ),
            None if value == 0.0 => Ok(0.0),
            None => refuse(
                format!("`{cell}` in {name} has no unit, and other cells leave it in doubt"),
                "give its unit in the cell, or in the heading",
            ),
        }
    }
}
