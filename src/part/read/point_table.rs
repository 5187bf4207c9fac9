//! Point tables: a row to a point, to a pair of points on the upper and lower sides, or to an arc.

mod arcs;
mod columns;
mod sections;
mod units;

use self::columns::{Columns, Frame};
use self::units::Lengths;
use super::{Content, Section};
use crate::input::table::{Column, Row};
use crate::input::{LengthUnit, Result, Text, Unit, table};
use crate::numerics::Vector3;

/// One file's rows, from its first point on.
struct Table<'a> {
    text: &'a Text,
    rows: Vec<Row>,
    columns: Columns,
}

/// The values of one row: a point, or one on each side of the airfoil.
struct PointRow {
    line: usize,
    label: Option<String>,
    /// A blank line, a comment or a heading stands before it.
    after_break: bool,
    upper: Vector3,
    lower: Option<Vector3>,
    /// The arc's radius in a table of arcs; zero for a straight line, and in other tables.
    radius: f64,
}

/// Reads one file with every section, or several with a curve or more each.
pub(super) fn read(texts: &[Text], stated: Option<LengthUnit>) -> Result<Content> {
    let tables = texts.iter().map(Table::of).collect::<Result<Vec<_>>>()?;
    let (lengths, is_alone) = (Lengths::of(&tables, stated), texts.len() == 1);
    let (mut content, bare_angle) = (Content::new("", Vec::new()), bare_angle(&tables));
    for table in &tables {
        let Table { text, columns, .. } = table;
        // A file with no header among cylindrical ones would be taken for x, y and z.
        if (columns.frame == Frame::Cartesian) != (tables[0].columns.frame == Frame::Cartesian) {
            let cause = format!("its columns are not those of {}", texts[0].name);
            return Err(text.error(cause, "give every file the same headings"));
        }
        let point_rows = table.point_rows(&lengths, bare_angle)?;
        let are_arcs = matches!(columns.frame, Frame::Arcs { .. });
        let groups = sections::split(&point_rows, are_arcs, is_alone);
        let found = match are_arcs {
            true => arcs::read(&groups, text, &mut content.notes)?,
            false => groups.iter().map(|rows| sections::section(rows, columns.frame)).collect(),
        };
        let file = (!is_alone).then(|| text.name.clone());
        content.sections.extend(found.into_iter().map(|s| Section { file: file.clone(), ..s }));
        content.format = match columns.frame {
            Frame::Cartesian if is_alone => "point table",
            Frame::Cartesian => "a curve to a file",
            Frame::Cylindrical { .. } => "cylindrical table",
            Frame::Arcs { .. } => "arc table",
        };
    }
    if !is_alone {
        content.sections = Section::with_sides_joined(content.sections.into_iter());
    }
    Ok(Content { units: lengths.found, ..content })
}

/// Whether the table's header says more than that the columns are x, y and z.
pub(super) fn has_specific_headings(text: &Text) -> bool {
    let Ok(Table { columns, .. }) = Table::of(text) else { return false };
    let has_units = columns.lengths().iter().any(|&column| columns.unit(column).is_some());
    let is_plain = columns.frame == Frame::Cartesian && columns.upper == [0, 1, 2];
    has_units || (columns.has_headings && !is_plain)
}

/// The unit of an angle that names none: that of the other cells, or else degrees if it could not
/// be radians.
fn bare_angle(tables: &[Table]) -> Option<Unit> {
    let cells = tables.iter().filter_map(|table| Some((table, table.columns.angle()?)));
    let cells = cells.flat_map(|(table, k)| table.rows.iter().map(move |row| row.cell(k)));
    let (values, mut typed): (Vec<f64>, Vec<_>) = cells.filter_map(table::measure).unzip();
    typed.retain(Option::is_some);
    typed.dedup();
    match typed[..] {
        [] => values.iter().any(|angle| angle.abs() > 6.3).then_some(Unit::DEGREE),
        [only] => only,
        _ => None,
    }
}

impl<'a> Table<'a> {
    fn of(text: &'a Text) -> Result<Self> {
        let mut rows = table::rows(text);
        let Some(first) = rows.iter().position(is_data) else {
            let cure = "give a point table, such as `section,x,y,z`, or another format that the \
                        manual lists";
            return Err(text.error("the file holds no rows of three or more numbers", cure));
        };
        let data: Vec<&Row> = rows[first..].iter().filter(|row| is_data(row)).collect();
        // A damaged first point must not pass for a title.
        let is_damaged = |row: &&Row| row.cells.len() == data[0].cells.len() && !is_break(row);
        let first = first - rows[..first].iter().rev().take_while(is_damaged).count();
        let columns = Columns::find(&rows[..first], &data, text)?;
        rows.drain(..first);
        Ok(Self { text, rows, columns })
    }

    fn column(&self, index: usize, lengths: &Lengths, bare_angle: Option<Unit>) -> Result<Column> {
        let headed = self.columns.unit(index);
        if Some(index) != self.columns.angle() {
            let headed = headed.filter(|unit| unit.is_length() && !lengths.overrules_headings);
            return Ok(Column::new(index, "", headed.or(lengths.bare), lengths.target));
        }
        let bare = headed.or(bare_angle);
        if bare.is_none() && table::typed_units(&self.rows, &[index], |_| true).is_empty() {
            let cure = "head its column `theta (deg)` or `theta (rad)`";
            return Err(self.text.error("the angle may be in degrees or in radians", cure));
        }
        Ok(Column::new(index, "", bare, Unit::RADIAN))
    }

    fn point_rows(&self, lengths: &Lengths, bare_angle: Option<Unit>) -> Result<Vec<PointRow>> {
        let Self { text, rows, columns } = self;
        let readers = (0..columns.count).map(|index| self.column(index, lengths, bare_angle));
        let readers = readers.collect::<Result<Vec<Column>>>()?;
        let mut point_rows: Vec<PointRow> = Vec::new();
        let mut after_break = false;
        for row in rows {
            if is_break(row) {
                if columns.is_contradicted_by(row) {
                    let cause =
                        "these headings differ from the first, in their order or their units";
                    let cure = "give all sections alike, or a file to each";
                    return Err(text.error_at(row.line, cause, cure));
                }
                after_break = true;
                continue;
            }
            let value = |column: usize| readers[column].value(row, text);
            let point = |[x, y, z]: [usize; 3]| -> Result<Vector3> {
                Ok(Vector3::new(value(x)?, value(y)?, value(z)?))
            };
            let (upper, lower) = (point(columns.upper)?, columns.lower.map(point).transpose()?);
            if row.cells.iter().skip(columns.count).any(|extra| table::measure(extra).is_some()) {
                let cause = format!("this row has more than {} columns", columns.count);
                let cure = "with decimal commas, separate the columns by semicolons or tabs";
                return Err(text.error_at(row.line, cause, cure));
            }
            // A spreadsheet often names a section on its first row alone.
            let label = columns.section.and_then(|c| row.cells.get(c)).filter(|l| !l.is_empty());
            let label = label.cloned().or_else(|| point_rows.last()?.label.clone());
            let after_break = std::mem::take(&mut after_break);
            let radius = match columns.frame {
                Frame::Arcs { radius } if !is_straight(row.cell(radius)) => value(radius)?,
                _ => 0.0,
            };
            point_rows.push(PointRow { line: row.line, label, after_break, upper, lower, radius });
        }
        Ok(point_rows)
    }
}

fn is_straight(radius: &str) -> bool {
    ["", "-", "inf", "∞"].contains(&radius.to_lowercase().as_str())
}

fn is_comment(row: &Row) -> bool {
    row.cell(0).starts_with(['#', '!', '%']) || row.cell(0).starts_with("//")
}

fn is_data(row: &Row) -> bool {
    let (numbers, filled) = (row.count_of_numbers(), row.cells.iter().filter(|c| !c.is_empty()));
    numbers >= 3 && 2 * numbers > filled.count() && !is_comment(row)
}

/// A row that holds no point and cannot be a damaged one: blank, a comment, a rule or a heading.
fn is_break(row: &Row) -> bool {
    let is_lost_number = |cell: &String| {
        cell.parse::<f64>().is_ok_and(|value| !value.is_finite())
            || ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!"].contains(&cell.as_str())
    };
    let first = row.cells.iter().find(|cell| !cell.is_empty());
    let is_heading =
        first.is_none_or(|cell| table::measure(cell).is_none()) && row.count_of_numbers() < 2;
    !row.cells.iter().any(is_lost_number) && (is_comment(row) || is_heading)
}
