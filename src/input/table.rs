//! Tables of numbers as people save them: any separator, quotes, a decimal comma, and units.
//!
//! A unit is *typed* if it stands in a cell, as in `12 mm`. A number without one is *bare*.

mod column;

use nom::branch::alt;
use nom::character::complete::{digit1, one_of};
use nom::combinator::{all_consuming, opt, recognize};
use nom::{IResult, Parser};

pub(crate) use self::column::{Column, typed_units};
use super::{Text, Unit};

/// One line of a table. A blank line has no cells.
#[derive(Debug)]
pub(crate) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// The text of one cell; empty beyond the last.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// How many cells hold a number, with or without a unit.
    pub fn count_of_numbers(&self) -> usize {
        self.cells.iter().filter(|cell| measure(cell).is_some()).count()
    }

    /// Whether this row is like the measurements in `sound` but for one damaged cell. Such a row at
    /// either end of a table must not pass for a title or a note, whose numbers have few decimals.
    pub fn is_damaged_like(&self, sound: &Self) -> bool {
        let has_decimals = |cell: &String| {
            measure(cell).is_some() && cell.split_once(['.', ',']).is_some_and(|c| c.1.len() > 1)
        };
        self.cells.len() == sound.cells.len()
            && self.count_of_numbers() + 1 == sound.count_of_numbers()
            && self.cells.iter().any(has_decimals)
    }

    /// Whether the row holds units and nothing else, as one beneath the headings may.
    pub fn is_units(&self) -> bool {
        let is_filler =
            |cell: &&String| cell.trim_matches(['-', '#', '[', ']', '(', ')']).is_empty();
        let mut named = self.cells.iter().filter(|cell| !is_filler(cell)).peekable();
        named.peek().is_some() && named.all(|cell| unit(cell).is_some())
    }
}

/// A cell that is a unit and nothing else.
pub(crate) fn unit(cell: &str) -> Option<Unit> {
    Unit::parse(cell).filter(|_| number(cell).is_none())
}

/// A number, and the unit that is typed after it, if any.
pub(crate) fn measure(cell: &str) -> Option<(f64, Option<Unit>)> {
    let (rest, digits) = decimal(cell).ok()?;
    let typed = if rest.is_empty() { None } else { Some(unit(rest.trim_start())?) };
    Some((number(digits)?, typed))
}

/// A finite number, with a decimal point or comma and perhaps a Fortran exponent.
pub(crate) fn number(cell: &str) -> Option<f64> {
    let (_, digits) = all_consuming(decimal).parse(cell).ok()?;
    let value: f64 = match digits.parse() {
        Ok(value) => value,
        Err(_) => digits.replace(',', ".").replace(['d', 'D'], "e").parse().ok()?,
    };
    value.is_finite().then_some(value)
}

fn decimal(input: &str) -> IResult<&str, &str> {
    let digits_first = recognize((digit1, opt((one_of(".,"), opt(digit1)))));
    let mantissa = alt((digits_first, recognize((one_of(".,"), digit1))));
    let exponent = (one_of("eEdD"), opt(one_of("+-")), digit1);
    recognize((opt(one_of("+-")), mantissa, opt(exponent))).parse(input)
}

/// Splits every line into cells, by the separator under which the file holds the most numbers.
pub(crate) fn rows(text: &Text) -> Vec<Row> {
    const SAMPLE_LINES: usize = 200;
    let lines = || text.lines().map(|(_, line)| line).filter(|line| !line.trim().is_empty());
    // `1,5 2,5 3,5` split at its commas has cells like `5 2`, so whole rows of numbers count first.
    let score = |separator: Separator| {
        lines().take(SAMPLE_LINES).fold((0, 0), |(whole, total), line| {
            let row = Row { line: 0, cells: separator.split(line) };
            let numbers = row.count_of_numbers();
            (whole + usize::from(numbers > 1 && numbers + 1 >= row.cells.len()), total + numbers)
        })
    };
    let marks = [b',', b'|', b';', b'\t'].map(Separator::Mark);
    let candidates = [Separator::Spaces].into_iter().chain(marks);
    let separator = candidates.max_by_key(|&s| score(s)).unwrap_or(Separator::Spaces);
    text.lines().map(|(line, content)| Row { line, cells: separator.split(content) }).collect()
}

/// [`rows`] without the blank ones.
pub(crate) fn filled_rows(text: &Text) -> Vec<Row> {
    rows(text).into_iter().filter(|row| !row.cells.is_empty()).collect()
}

#[derive(Clone, Copy)]
enum Separator {
    Spaces,
    Mark(u8),
}

impl Separator {
    fn split(self, line: &str) -> Vec<String> {
        let mut cells: Vec<String> = match self {
            Self::Spaces => with_units_joined(line.split_whitespace().map(clean).collect()),
            Self::Mark(mark) if line.contains('"') => csv::ReaderBuilder::new()
                .has_headers(false)
                .delimiter(mark)
                .from_reader(line.as_bytes())
                .records()
                .flatten()
                .flat_map(|record| record.iter().map(clean).collect::<Vec<_>>())
                .collect(),
            Self::Mark(mark) => line.split(char::from(mark)).map(clean).collect(),
        };
        while cells.last().is_some_and(String::is_empty) {
            cells.pop();
        }
        cells
    }
}

/// A cell without its quotes. A quote that only follows a number is the sign for inches.
fn clean(cell: &str) -> String {
    let cell = cell.trim();
    let is_inches = cell.strip_suffix('"').is_some_and(|bare| number(bare.trim()).is_some());
    if is_inches { cell } else { cell.trim_matches('"').trim() }.to_owned()
}

/// Rejoins `12 mm` and `x (mm)` after a split at spaces. A lone letter after a single number of its
/// row is left apart, as it may be a label: `S` for the suction side.
fn with_units_joined(words: Vec<String>) -> Vec<String> {
    let is_measure =
        |k: usize| k > 0 && number(&words[k - 1]).is_some() && unit(&words[k]).is_some();
    let is_heading = |k: usize| {
        let follows_name = k > 0 && words[k - 1].starts_with(char::is_alphabetic);
        follows_name && words[k].starts_with(['(', '[']) && unit(&words[k]).is_some()
    };
    let may_be_label = |word: &str| word.len() == 1 && word != "m";
    let count = (0..words.len()).filter(|&k| is_measure(k)).count();
    let mut cells: Vec<String> = Vec::with_capacity(words.len());
    for (k, word) in words.iter().enumerate() {
        let is_joined = is_heading(k) || (count > usize::from(may_be_label(word)) && is_measure(k));
        match cells.last_mut() {
            Some(last) if is_joined => *last = format!("{last} {word}"),
            _ => cells.push(word.clone()),
        }
    }
    cells
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_separator_and_decimal_mark_gives_the_same_numbers() {
        for line in [
            "1.5,-2.25,300",
            "1.5, -2.25, 3e2,",
            "1,5;-2,25;300",
            "1,5\t-2,25\t3.0D+02",
            "  1,5  -2,25  +300,0",
            "\"1,5\",\"-2,25\",\"300\"",
        ] {
            let rows = rows(&Text::new("f", &format!("A title, with a comma\n{line}\n{line}\n")));
            let values: Vec<_> = rows[1].cells.iter().map(|cell| number(cell)).collect();
            assert_eq!(values, [Some(1.5), Some(-2.25), Some(300.0)], "{line}");
        }
    }

    #[test]
    fn a_typed_unit_stays_with_its_number_under_every_separator() {
        for line in [
            "25.4 mm,0.5 m,2 in",
            "25,4mm;0,5 M;2\"",
            "25.4 mm 0.5 m 2 in",
            "25,4 mm  0,5m  2\"",
            "\"25,4 mm\",\"5e-1 m\",\"2\"\"\"",
            "25.4 [mm]\t500000 µm\t2 inches",
        ] {
            let (text, in_mm) = (Text::new("f", line), |k| Column::new(k, "", None, Unit::MM));
            let values = [0, 1, 2].map(|k| in_mm(k).value(&rows(&text)[0], &text).unwrap());
            assert_eq!(values, [25.4, 500.0, 50.8], "{line}");
        }
    }

    #[test]
    fn only_finite_numbers_are_numbers() {
        for cell in ["nan", "inf", "1e999", "", "-", "1.2.3", "1O"] {
            assert_eq!(number(cell), None, "{cell}");
        }
        assert_eq!(number("-.00467"), Some(-0.00467));
    }
}
