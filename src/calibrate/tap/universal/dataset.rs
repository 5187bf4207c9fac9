//! The datasets of a Universal File: functions (58, and 58b with binary values) and units (164).

use crate::input::table;

/// One dataset 58: a function of frequency or of time.
pub(super) struct Function {
    /// The text of records 1 to 11.
    pub header: [String; 11],
    /// Every number after the header; `None` if they are damaged.
    pub values: Option<Vec<f64>>,
    pub units: Option<UnitSystem>,
}

#[derive(Clone, Copy)]
pub(super) struct UnitSystem {
    pub length_mm: f64,
    pub force_n: f64,
}

pub(super) fn line(rest: &mut &[u8]) -> String {
    let end = rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1);
    let text = rest.split_off(..end).unwrap_or_default();
    // Labels are in UTF-8 or in Latin-1.
    String::from_utf8(text.to_vec())
        .unwrap_or_else(|_| text.iter().copied().map(char::from).collect())
}

/// The numbers in a line, whose fixed columns leave no space before a minus sign.
fn numbers(text: &str) -> Vec<Option<f64>> {
    let spaced = text.to_lowercase().replace('-', " -").replace("e -", "e-").replace("d -", "d-");
    spaced.split_whitespace().map(table::number).collect()
}

pub(super) fn field(text: &str, index: usize) -> f64 {
    numbers(text).get(index).copied().flatten().unwrap_or(f64::NAN)
}

pub(super) fn is_delimiter(line: &str) -> bool {
    line.trim_start_matches('\u{feff}').trim() == "-1"
}

/// Every function in a file, with the units last given before it, or else the file's first.
pub(super) fn functions(mut rest: &[u8]) -> Vec<Function> {
    let (mut functions, mut systems, mut is_at_start) = (Vec::new(), Vec::new(), false);
    while !rest.is_empty() {
        let opening = line(&mut rest).to_lowercase();
        let is_dataset = std::mem::replace(&mut is_at_start, is_delimiter(&opening));
        match opening.split_whitespace().next().filter(|_| is_dataset) {
            // The factors that divide the file's lengths and forces to give metres and newtons.
            Some("164" | "156") => {
                let [_, factors] = [line(&mut rest), line(&mut rest)];
                let [length_mm, force_n] = [1e3 / field(&factors, 0), 1.0 / field(&factors, 1)];
                if length_mm.is_normal() && force_n.is_normal() {
                    systems.push(UnitSystem { length_mm, force_n });
                }
            }
            Some(kind @ ("58" | "58b")) => {
                let header: [String; 11] = std::array::from_fn(|_| line(&mut rest));
                let values = match kind {
                    "58" => text_values(&mut rest),
                    _ => binary_values(&opening, &header[6], &mut rest),
                };
                functions.push(Function { header, values, units: systems.last().copied() });
            }
            _ => {}
        }
    }
    for function in &mut functions {
        function.units = function.units.or(systems.first().copied());
    }
    functions
}

fn text_values(rest: &mut &[u8]) -> Option<Vec<f64>> {
    let mut values = Vec::new();
    while !rest.is_empty() && !is_delimiter(&line(&mut { *rest })) {
        values.extend(numbers(&line(rest)));
    }
    values.into_iter().collect()
}

/// Reads as many values as `form`, record 7, states. Writers get the count of bytes wrong, and
/// differ in the width of an uneven abscissa, so the right layout is the one that ends the dataset.
fn binary_values(opening: &str, form: &str, rest: &mut &[u8]) -> Option<Vec<f64>> {
    const VAX_OR_IBM: [f64; 2] = [1.0, 3.0];
    let (kind, count, is_even) = (field(form, 0), field(form, 1) as usize, field(form, 2) != 0.0);
    let width = if kind == 4.0 || kind == 6.0 { 8 } else { 4 };
    let ordinate = vec![width; if kind >= 5.0 { 2 } else { 1 }];
    let layouts = [4, 8].map(|abscissa| [&[abscissa][usize::from(is_even)..], &ordinate].concat());
    let length = |widths: &[usize]| count.saturating_mul(widths.iter().sum());
    let ends_there = |widths: &&Vec<usize>| {
        let after = rest.get(length(widths)..).map(<[u8]>::trim_ascii_start);
        after.is_some_and(|mut after| after.is_empty() || is_delimiter(&line(&mut after)))
    };
    let is_as_stated = |widths: &&Vec<usize>| length(widths) as f64 == field(opening, 4);
    let widths = layouts.iter().find(ends_there).or_else(|| layouts.iter().find(is_as_stated))?;
    let mut bytes = rest.split_off(..length(widths))?;
    let is_big_endian = field(opening, 1) == 2.0;
    let value = |&width: &usize| {
        let mut raw = bytes.split_off(..width)?.to_vec();
        if is_big_endian {
            raw.reverse();
        }
        match width {
            8 => Some(f64::from_le_bytes(raw.try_into().ok()?)),
            _ => Some(f32::from_le_bytes(raw.try_into().ok()?).into()),
        }
    };
    let is_ieee = !VAX_OR_IBM.contains(&field(opening, 2));
    is_ieee.then(|| widths.iter().cycle().map_while(value).collect())
}
