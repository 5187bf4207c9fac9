//! A table of measured blanks: a serial number, and its allowance at places along the span.

use std::path::Path;

use crate::input::table::{Column, Row};
use crate::input::{Error, Result, Text, Unit, table};

const FORM: &str = "head the columns like `serial,z0,z160,z320`, or `serial,z_mm,allowance_mm` with a row for each measurement";

pub(crate) struct Blank {
    pub serial: String,
    /// The `--set` argument that gives its allowance, or what is wrong with its row.
    pub allowance: Result<String>,
}

/// The z in a heading such as `160`, `z=160` or `allowance_160_mm`, and the text after it.
fn z_in(heading: &str) -> Option<(f64, &str)> {
    let (before, rest) = heading.split_at(heading.find(|c: char| c.is_ascii_digit())?);
    let digits = rest.split(|c: char| !c.is_ascii_digit() && !".,".contains(c)).next()?;
    let digits = digits.trim_end_matches(['.', ',']);
    let is_negative = before
        .strip_suffix('-')
        .is_some_and(|before| !before.ends_with(|c: char| c.is_alphabetic() && !"zZ".contains(c)));
    table::number(digits).map(|z| (if is_negative { -z } else { z }, &rest[digits.len()..]))
}

/// A heading's own z in millimetres, and the unit that it gives its cells. `None` where a lone
/// unit could belong to the z or to the cells, as in `z6 (in)`.
fn place_and_unit(heading: &str, cells_have_units: bool) -> Option<(f64, Option<Unit>)> {
    let Some((z, after)) = z_in(heading) else {
        return Some((0.0, Unit::in_heading(heading, Unit::is_length)));
    };
    let after = after.trim_start_matches([' ', '_']);
    let (word, rest) = after.split_at(after.find([' ', '_', ',', '(', '[']).unwrap_or(after.len()));
    let before = heading.split(|c: char| c.is_ascii_digit()).next().unwrap_or_default();
    let before = before.trim_end().strip_suffix(" in").unwrap_or(before);
    let of_cells = Unit::in_heading(&format!("{before} {rest}"), Unit::is_length);
    match (table::unit(word).filter(|unit| unit.is_length()), of_cells) {
        // No place along the span is given in micrometres.
        (Some(unit), None) if unit.size < 1.0 => Some((z, Some(unit))),
        (Some(of_z), _) if of_z.size == 1.0 || of_cells.is_some() || cells_have_units => {
            Some((z * of_z.size, of_cells))
        }
        (None, _) if of_cells.is_none_or(|unit| unit.size <= 1.0) => Some((z, of_cells)),
        _ => None,
    }
}

fn words(cell: &str) -> Vec<String> {
    cell.to_lowercase().split(|c: char| !c.is_alphabetic()).map(str::to_owned).collect()
}

/// Whether a row is a comment, a ruled line or empty.
fn is_aside(row: &Row) -> bool {
    row.cells.iter().all(|cell| cell.trim_matches('-').is_empty()) || row.cells[0].starts_with('#')
}

/// Whether a row is a spreadsheet's total, with its label in place of a serial number.
fn is_sum(row: &Row) -> bool {
    const SUMS: [&str; 7] = ["total", "sum", "mean", "average", "summe", "итого", "среднее"];
    SUMS.contains(&row.cells[0].to_lowercase().trim_end_matches(':'))
}

/// Moves the serial numbers to the first column, where a heading shows them to be elsewhere.
fn put_serials_first(rows: &mut [Row]) {
    const NAMES: [&str; 5] = ["serial", "sn", "id", "номер", "seriennummer"];
    let is_serial = |cell: &String| words(cell).iter().any(|word| NAMES.contains(&word.as_str()));
    let Some(column) = rows[0].cells.iter().position(is_serial) else { return };
    for row in rows {
        row.cells.resize(row.cells.len().max(column + 1), String::new());
        row.cells[..=column].rotate_right(1);
    }
}

/// The heading and every row beneath it, with the serial numbers first.
fn table_in(text: &Text) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = table::rows(text).into_iter().filter(|row| !is_aside(row)).collect();
    let is_heading = |row: &Row| {
        let names_allowance = |cell: &String| {
            ["allow", "stock", "припуск", "aufma"]
                .iter()
                .any(|word| cell.to_lowercase().contains(word))
        };
        row.cells[1..].iter().any(|cell| z_in(cell).is_some() || names_allowance(cell))
    };
    // Titles may stand above it, but no row of numbers follows those.
    let is_above_data = |k: &usize| {
        is_heading(&rows[*k])
            && rows[k + 1..].iter().find(|row| !row.is_units()).is_some_and(|next| {
                next.cells[1..].iter().any(|cell| table::measure(cell).is_some())
                    && next.cells.len() <= rows[*k].cells.len()
            })
    };
    let start = (0..rows.len())
        .find(is_above_data)
        .ok_or_else(|| Error::new("this is no table of blanks").at(text.whole()).cure(FORM))?;
    rows.drain(..start);
    put_serials_first(&mut rows);
    let (cells, refuse) = (&rows[0].cells, |cause: &str| {
        Err(Error::new(cause).at(text.line(rows[0].line)).cure(FORM))
    });
    if cells[0].contains(|c: char| c.is_ascii_digit())
        && cells[1..].iter().all(|cell| table::measure(cell).is_some())
    {
        return refuse("the table has no heading, so the places of its measurements are not known");
    }
    if words(&cells[0])[0] == "z" {
        return refuse("the table has no column of serial numbers");
    }
    Ok(rows)
}

pub(crate) fn read(path: &Path) -> Result<Vec<Blank>> {
    let text = Text::read(path)?;
    let (units, rows): (Vec<Row>, Vec<Row>) = table_in(&text)?.into_iter().partition(Row::is_units);
    let Some((heading, body @ [first, ..])) = rows.split_first() else {
        return Err(Error::new("this is no table of blanks").at(text.whole()).cure(FORM));
    };
    let refuse = |cause: &str| Error::new(cause).at(text.line(heading.line)).cure(FORM);
    let others = 1..heading.cells.len();
    let placed: Vec<usize> = others.clone().filter(|&k| z_in(heading.cell(k)).is_some()).collect();
    let z_column = others.clone().find(|&k| words(heading.cell(k))[0] == "z" && placed.is_empty());
    let plain = others.filter(|&k| Some(k) != z_column && table::measure(first.cell(k)).is_some());
    let measured = match (placed.is_empty(), plain.collect::<Vec<_>>()) {
        (false, _) => placed,
        (true, plain) if plain.len() == 1 => plain,
        _ => return Err(refuse("the headings do not say where each allowance was measured")),
    };
    let column = |k: usize| {
        let (name, beneath) = (heading.cell(k), units.first().and_then(|u| table::unit(u.cell(k))));
        let has_units =
            beneath.is_some() || !table::typed_units(body, &[k], Unit::is_length).is_empty();
        let (z_mm, headed) = place_and_unit(name, has_units).ok_or_else(|| {
            refuse(&format!("the unit in `{name}` may be that of the place or of the allowance"))
                .cure("give both, like `6.3 in (in)`, or convert the table to millimetres")
        })?;
        Ok((z_mm, Column::with_usual(k, name, beneath.or(headed), Unit::MM, body)))
    };
    let z_column = z_column.map(column).transpose()?.map(|found| found.1);
    let columns = measured.into_iter().map(column).collect::<Result<Vec<_>>>()?;

    let pairs = |row: &Row| -> Result<Vec<[f64; 2]>> {
        if row.cells.len() > heading.cells.len() {
            return Err(Error::new("this row has more cells than the heading")
                .at(text.line(row.line))
                .cure("with decimal commas, separate the columns by semicolons"));
        }
        let z_mm = z_column.as_ref().map(|column| column.value(row, &text)).transpose()?;
        let pair = |(own_mm, column): &(f64, Column)| {
            Ok([z_mm.unwrap_or(*own_mm), column.value(row, &text)?])
        };
        columns.iter().map(pair).collect()
    };
    let blank = |rows: &[Row]| {
        let measured = rows.iter().map(pairs).collect::<Result<Vec<_>>>();
        Blank {
            serial: rows[0].cells[0].clone(),
            allowance: measured.map(|pairs| format!("stock.allowance_mm={:?}", pairs.concat())),
        }
    };
    Ok(body
        .chunk_by(|a, b| z_column.is_some() && a.cells[0] == b.cells[0])
        .filter(|rows| !is_sum(&rows[0]))
        .map(blank)
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowance(table: &str) -> Result<String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, table).unwrap();
        read(file.path())?.remove(0).allowance
    }

    /// An inch is 25.4 mm.
    #[test]
    fn units_in_cells_and_headings_give_millimetres() {
        for table in [
            "serial,z0,z254\nA,2.54 mm,1.5mm",
            "serial;z0;z254\nA;0,1 in;1500 µm",
            "serial,z0 (mm),z254 (mm)\nA,0.1\",1.5",
            "serial,z0_um,z254 [µm]\nA,2540,1500",
            "serial,0 in,10 in\nA,0.1 in,1.5 mm",
            "serial,0 in (in),10 in (mm)\nA,0.1,1.5",
            "serial,z0,z254\n-,in,mm\nA,0.1,1.5",
            "serial,z (in),allowance_um\nA,0,2540\nA,10,1.5 mm",
            "serial z allowance\nA 0 2.54 mm\nA 0.254 m 1.5 mm",
        ] {
            assert_eq!(allowance(table).unwrap(), "stock.allowance_mm=[[0.0, 2.54], [254.0, 1.5]]");
        }
    }

    #[test]
    fn units_in_doubt_are_refused() {
        for (table, reason) in [
            ("serial,z0 (in),z10 (in)\nA,0.1,0.06", "the place or of the allowance"),
            ("serial,z0_in,z10_in\nA,0.1,0.06", "the place or of the allowance"),
            ("serial,z0,z254\nA,0.1,0.06\nB,0.1 in,0.06 in", "has no unit"),
            ("serial,z0,z254\nA,2 kg,1.5", "does not fit"),
        ] {
            assert!(allowance(table).unwrap_err().cause().contains(reason), "{table}");
        }
    }
}
