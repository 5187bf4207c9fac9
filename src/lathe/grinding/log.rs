//! A measured cycle, as a table with a row for each revolution.

use std::path::Path;

use crate::input::table::Row;
use crate::input::{Error, Result, Text, Unit, table};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Column {
    Time,
    Force,
    Power,
    Depth,
    Infeed,
    Removal,
    Deflection,
}

/// Each column's name, the other words that its heading may start with, and its symbols.
const NAMES: [(Column, &str, &[&str], &[&str]); 7] = [
    (Column::Time, "time_s", &["time", "время"], &[]),
    (Column::Force, "normal_force_n", &["normal"], &["fn", "py"]),
    (Column::Power, "power_kw", &["power", "мощность"], &["n", "p"]),
    (Column::Depth, "depth_um", &["depth", "глубина"], &["t"]),
    (Column::Infeed, "infeed_um_s", &["infeed"], &["dy"]),
    (Column::Removal, "removal_um_s", &["removal"], &["dx"]),
    (Column::Deflection, "deflection_um", &["deflection", "натяг"], &["u"]),
];

impl Column {
    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    /// The unit of the log's values, which a number with no unit is taken to have.
    fn unit(self) -> Unit {
        match self {
            Self::Time => Unit::SECOND,
            Self::Force => Unit::NEWTON,
            Self::Power => Unit::KILOWATT,
            Self::Depth | Self::Deflection => Unit::MICROMETRE,
            Self::Infeed | Self::Removal => Unit::MICROMETRE.over(Unit::SECOND),
        }
    }

    /// The column that a heading names, and its unit if named. `typed` is a unit in its cells.
    fn of(heading: &str, typed: Option<Unit>) -> Option<(Self, Option<Unit>)> {
        let lowercase = heading.to_lowercase();
        let first = lowercase.split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty())?;
        let is_named =
            |names: &[&str], symbols: &[&str]| [names, symbols].concat().contains(&first);
        let column = NAMES.iter().find(|(_, _, names, symbols)| is_named(names, symbols))?.0;
        let shows = |column: Self| {
            let fits = |unit: Unit| unit.ratio_to(column.unit()).is_some();
            Unit::in_heading(heading, fits).or(typed).is_some_and(fits)
        };
        // `n` is also the number of the revolution, and `t` the time.
        let column = match column {
            Self::Power if first.len() == 1 && !shows(column) => return None,
            Self::Depth if first == "t" && !shows(column) => Self::Time,
            _ => column,
        };
        // The heading of a rate may leave out its seconds.
        let is_rate = matches!(column, Self::Infeed | Self::Removal);
        let per_second = |unit: Unit| match unit.ratio_to(Unit::MM) {
            Some(_) if is_rate => unit.over(Unit::SECOND),
            _ => unit,
        };
        let fits = |unit: Unit| per_second(unit).ratio_to(column.unit()).is_some();
        Some((column, Unit::in_heading(heading, fits).map(per_second)))
    }
}

/// The columns of a log, in the units of their names.
pub(crate) struct Log {
    /// The file's line for each row.
    pub lines: Vec<usize>,
    /// Indexed by [`Column`].
    columns: [Option<Vec<f64>>; 7],
}

impl Log {
    pub fn column(&self, column: Column) -> Option<&[f64]> {
        self.columns[column as usize].as_deref()
    }

    pub fn read(path: &Path) -> Result<Self> {
        const NEEDED: [Column; 3] = [Column::Force, Column::Removal, Column::Deflection];
        const FORM: &str = "head its columns `normal_force_n`, `removal_um_s` and `deflection_um`, \
            and if known `power_kw`, `infeed_um_s` and `depth_um`";
        const ROWS: std::ops::RangeInclusive<usize> = 8..=100_000;
        let text = Text::read(path)?;
        let rows: Vec<Row> =
            table::rows(&text).into_iter().filter(|row| !row.cells.is_empty()).collect();
        let known = |row: &Row| row.cells.iter().filter_map(|cell| Column::of(cell, None)).count();
        let start = rows
            .iter()
            .position(|row| known(row) >= 2 && row.count_of_numbers() == 0)
            .ok_or_else(|| Error::new("this is no grinding log").at(text.whole()).cure(FORM))?;
        let (heading, body) = (&rows[start], &rows[start + 1..]);
        // A row of units may follow the names.
        let (units, body) =
            body.split_at(usize::from(body.first().is_some_and(|row| row.count_of_numbers() == 0)));
        let mut log =
            Self { lines: body.iter().map(|row| row.line).collect(), columns: Default::default() };
        if let Some(row) = body.iter().find(|row| row.cells.len() > heading.cells.len()) {
            return Err(Error::new("this row has more cells than the heading")
                .at(text.line(row.line))
                .cure("with decimal commas, separate the columns by semicolons"));
        }
        for (place, name) in heading.cells.iter().enumerate() {
            let unit = units.first().map_or("", |row| row.cell(place));
            let typed = table::typed_units(body, &[place], |_| true).first().copied();
            let Some((column, headed)) = Column::of(&format!("{name} ({unit})"), typed) else {
                continue;
            };
            let cells = table::Column::with_usual(place, name, headed, column.unit(), body);
            let value = |row: &Row| match cells.value(row, &text)? {
                value if value.abs() < 1e12 => Ok(value),
                _ => Err(Error::new(format!("this row's `{name}` is too large to be measured"))
                    .at(text.line(row.line))
                    .cure("correct the value, or remove the row")),
            };
            log.columns[column as usize] = Some(body.iter().map(value).collect::<Result<_>>()?);
        }
        if let Some(missing) = NEEDED.into_iter().find(|&column| log.column(column).is_none()) {
            return Err(Error::new(format!("the log has no column `{}`", missing.name()))
                .at(text.line(heading.line))
                .cure(FORM));
        }
        if !ROWS.contains(&body.len()) {
            let cause = format!("the log has {} rows", body.len());
            let cure = format!("give one whole cycle, of {} to {} rows", ROWS.start(), ROWS.end());
            return Err(Error::new(cause).at(text.whole()).cure(cure));
        }
        Ok(log)
    }
}
