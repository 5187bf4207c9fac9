//! A table of test cuts: a row for each, with what was measured and any columns of the user's own.

mod heading;

use std::path::Path;

use serde_json::Value;

use self::heading::{Heading, Meaning};
use super::{KEYS, StatedCut, test_cut};
use crate::input::table::{Column, Row};
use crate::input::{Error, Result, Text, Unit, did_you_mean, table};
use crate::order::{CutMeasurements, TabledCut};
use crate::path::Milling;

const MOST_ROWS: usize = 5000;

struct Reader<'a> {
    stated: &'a StatedCut,
    text: &'a Text,
    columns: Vec<(Heading, Option<Column>)>,
}

impl StatedCut {
    pub(super) fn read_cuts(
        &self,
        path: &Path,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<TabledCut>> {
        let text = with_cells_unwrapped(&Text::read(path)?);
        let mut rows = table::rows(&text);
        rows.retain(|row| !row.cells.is_empty());
        let (headings, line, body) = heading::find(&rows, &text, warnings)?;
        let has = |index| headings.iter().any(|heading| heading.meaning == Meaning::Key(index));
        if let Some(index) = (0..4).find(|&index| self.values[index].is_none() && !has(index)) {
            return Err(Error::new(format!("neither the table nor [cut] gives `{}`", KEYS[index]))
                .at(text.line(line))
                .cure("add that column, or give the key in the job's [cut]"));
        }
        let column = |(index, heading): (usize, Heading)| {
            let usual = heading.meaning.unit();
            let column = usual
                .map(|unit| Column::with_usual(index, &heading.name, heading.unit, unit, body));
            (heading, column)
        };
        let columns = headings.into_iter().enumerate().map(column).collect();
        let reader = Reader { stated: self, text: &text, columns };
        let body: Vec<&Row> = body.iter().filter(|row| reader.is_cut(row, warnings)).collect();
        if !(1..=MOST_ROWS).contains(&body.len()) {
            return Err(Error::new(format!("the table has {} cuts", body.len()))
                .at(text.whole())
                .cure(format!("give 1 to {MOST_ROWS} rows beneath the heading")));
        }
        body.into_iter().map(|row| reader.cut(row, warnings)).collect()
    }
}

impl Reader<'_> {
    /// Whether a row is a cut, and not a comment, a note, a total or a repeated heading.
    fn is_cut(&self, row: &Row, warnings: &mut Vec<String>) -> bool {
        let is_heading =
            row.cells.iter().map(|cell| cell.as_str()).eq(self.columns.iter().map(|c| &c.0.name));
        let is_comment = row.cell(0).starts_with('#') && !self.columns[0].0.name.starts_with('#');
        if is_heading || (is_comment && row.count_of_numbers() == 0) {
            return false;
        }
        let has_numeric_keys = self.columns.iter().any(|c| matches!(c.0.meaning, Meaning::Key(_)));
        let is_note =
            has_numeric_keys && row.count_of_numbers() == 0 && row.cells.len() < self.columns.len();
        let first = row.cell(0).trim_end_matches(':').to_lowercase();
        let is_total = ["total", "totals", "sum", "mean", "average"].contains(&first.as_str());
        if is_note || is_total || row.cell(0).starts_with("# ") {
            warnings
                .push(format!("line {} of {} is passed over as a note", row.line, self.text.name));
            return false;
        }
        true
    }

    fn cut(&self, row: &Row, warnings: &mut Vec<String>) -> Result<TabledCut> {
        // Finding a line's text takes a pass over the file, so it is done only for an error.
        let placed = |error: Error| error.at(self.text.line(row.line));
        if row.cells.len() > self.columns.len() {
            return Err(placed(Error::new("this row has more cells than the heading"))
                .cure("name every column; with decimal commas, separate them by semicolons"));
        }
        let (mut values, mut milling) = (self.stated.values, self.stated.milling);
        let (mut measured, mut carried) = (CutMeasurements::default(), Vec::new());
        for (index, (heading, column)) in self.columns.iter().enumerate() {
            let (cell, meaning) = (row.cell(index), heading.meaning);
            let is_left_out = match meaning {
                Meaning::Key(key) => cell.is_empty() && values[key].is_some(),
                _ => ["", "-", "n/a", "#n/a", "na", "nan"].contains(&cell.to_lowercase().as_str()),
            };
            let column = column.as_ref().filter(|_| !is_left_out);
            let number = match thousands(cell).filter(|_| is_in_rpm(heading)) {
                None => column.map(|column| column.value(row, self.text)).transpose()?,
                speed => {
                    warnings.push(
                        "in speeds, a mark before three digits is read as that of thousands".into(),
                    );
                    speed
                }
            };
            match (meaning, number) {
                (Meaning::Key(key), Some(value)) => {
                    values[key] = Some(self.stated.checked(key, KEYS[key], value).map_err(placed)?);
                }
                (Meaning::Key(key), None) => {
                    warnings.push(format!("empty cells of `{}` take the job's value", KEYS[key]));
                }
                (Meaning::Milling, _) if !cell.is_empty() => {
                    milling = milling_of(cell).map_err(placed)?;
                }
                (Meaning::Force(axis), _) => measured.mean_force_n[axis] = number,
                (Meaning::WallError, _) => measured.wall_error_mm = number,
                (Meaning::Result, _) if !is_left_out => {
                    measured.has_chatter = has_chatter(cell);
                    warnings.extend(measured.has_chatter.is_none().then(|| {
                        format!("the result `{cell}` is neither `stable` nor `chatter`; it is not scored")
                    }));
                }
                _ => {}
            }
            let value = match meaning {
                Meaning::Key(_) | Meaning::Milling => continue,
                Meaning::Force(_) | Meaning::WallError => number.into(),
                Meaning::Result | Meaning::Other => as_typed(cell),
            };
            carried.push((meaning.name().unwrap_or(&heading.name).to_owned(), value));
        }
        // A key that the job lacks has a column, and its cell was read.
        let cut = test_cut(values.map(Option::unwrap_or_default), milling);
        Ok(TabledCut { line: row.line, cut, measured, carried })
    }
}

/// A quoted cell may run over several lines. Empty ones follow it, so that line numbers stay true.
fn with_cells_unwrapped(text: &Text) -> Text {
    let is_open = |line: &str| {
        let opens =
            line.starts_with('"') || [",\"", ";\"", "\t\""].iter().any(|m| line.contains(m));
        opens && line.matches('"').count() % 2 == 1
    };
    let (mut lines, mut content) = (text.content.lines(), String::new());
    while let Some(line) = lines.next() {
        let closing = || lines.clone().take(20).position(|line| line.contains('"'));
        let more = is_open(line).then(closing).flatten().map_or(0, |last| last + 1);
        let parts: Vec<&str> = std::iter::once(line).chain(lines.by_ref().take(more)).collect();
        content += &(parts.join(" ") + &"\n".repeat(parts.len()));
    }
    Text::new(&text.name, &content)
}

fn is_in_rpm(heading: &Heading) -> bool {
    let is_usual =
        |(unit, usual): (Unit, Unit)| unit.ratio_to(usual).is_some_and(|r| (r - 1.0).abs() < 1e-9);
    heading.meaning == Meaning::Key(2)
        && heading.unit.zip(heading.meaning.unit()).is_none_or(is_usual)
}

/// A speed such as `12,500` or `12.500`, which no one means as twelve and a half turns a minute.
fn thousands(cell: &str) -> Option<f64> {
    let (high, low) = cell.split_once([',', '.', ' ', '\''])?;
    let is_grouped = (1..=2).contains(&high.len()) && low.len() == 3;
    format!("{high}{low}").parse::<u32>().ok().filter(|_| is_grouped).map(f64::from)
}

fn milling_of(cell: &str) -> Result<Milling> {
    match cell.to_lowercase().as_str() {
        "climb" | "down" => Ok(Milling::Climb),
        "conventional" | "up" => Ok(Milling::Conventional),
        _ => Err(Error::new(format!("`milling` cannot be \"{cell}\""))
            .cure(did_you_mean(cell, ["climb", "conventional"]))),
    }
}

fn has_chatter(cell: &str) -> Option<bool> {
    match cell.to_lowercase().as_str() {
        "stable" => Some(false),
        "chatter" | "unstable" => Some(true),
        _ => None,
    }
}

/// A cell as JSON: a number, unless a leading zero or its length shows it to be a label.
fn as_typed(cell: &str) -> Value {
    let is_digits = cell.bytes().all(|byte| byte.is_ascii_digit());
    match (cell.parse::<i64>(), table::number(cell)) {
        _ if cell.is_empty() => Value::Null,
        _ if is_digits && cell.len() > 1 && (cell.starts_with('0') || cell.len() > 15) => {
            cell.into()
        }
        (Ok(whole), _) => whole.into(),
        (_, Some(number)) => number.into(),
        _ => cell.into(),
    }
}
