//! An xlsx workbook as tab-separated text, so that every table reader takes one. A line is a row.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::{Error, Location, Result};

const MOST_CELLS: usize = 20_000_000;
const MOST_COLUMNS: u32 = 256;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

#[derive(Default)]
struct Sheet {
    text: String,
    numbers: usize,
    /// The columns up to the sheet's last number.
    width: u32,
}

/// The sheet with the most numbers, and any others as wide: a section may have a sheet to itself.
pub(super) fn text(name: &str, bytes: &[u8]) -> Result<String> {
    let sheets = sheets(bytes).map_err(|cause| {
        let cause = format!("this is not a text file, nor a workbook that can be read: {cause}");
        Error::new(cause).at(Location::whole(name)).cure("save it as xlsx or CSV")
    })?;
    let width = sheets.iter().max_by_key(|sheet| sheet.numbers).map(|sheet| sheet.width);
    let alike = sheets.into_iter().filter(|sheet| Some(sheet.width) == width);
    Ok(alike.map(|sheet| sheet.text).collect::<Vec<_>>().join("\n\n"))
}

/// Reads cell by cell, since one stray cell far down a sheet would make a whole range huge.
fn sheets(bytes: &[u8]) -> std::result::Result<Vec<Sheet>, XlsxError> {
    let (mut workbook, mut sheets, mut count) = (Xlsx::new(Cursor::new(bytes))?, Vec::new(), 0);
    for name in workbook.sheet_names() {
        let mut cells = match workbook.worksheet_cells_reader(&name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            found => found?,
        };
        let (mut sheet, mut at) = (Sheet::default(), (0, 0));
        while let Some(cell) = cells.next_cell()? {
            let (row, column) = cell.get_position();
            let text = match cell.get_value() {
                DataRef::Empty => continue,
                DataRef::Int(whole) => whole.to_string(),
                DataRef::Float(number) => number.to_string(),
                DataRef::String(text) => text.clone(),
                DataRef::SharedString(text) => (*text).to_owned(),
                DataRef::Error(error) => error.to_string(),
                DataRef::Bool(truth) => truth.to_string(),
                _ => "a date".to_owned(),
            };
            count += 1 + row.saturating_sub(at.0) as usize;
            if count > MOST_CELLS || column >= MOST_COLUMNS {
                return Err(XlsxError::Unexpected("it has over 20 million cells or 256 columns"));
            }
            if row > at.0 {
                sheet.text.extend((at.0..row).map(|_| '\n'));
                at = (row, 0);
            }
            sheet.text.extend((at.1..column).map(|_| '\t'));
            sheet.text += &text.replace(['\t', '\n', '\r'], " ");
            at.1 = column;
            if super::table::measure(&text).is_some() {
                (sheet.numbers, sheet.width) = (sheet.numbers + 1, column + 1);
            }
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}
