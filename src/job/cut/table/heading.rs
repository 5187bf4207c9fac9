//! What the columns of a table of cuts mean, from headings such as `axial_depth_mm` or `Fx (kN)`.

use crate::input::table::Row;
use crate::input::{Error, Result, Text, Unit, table};
use crate::job::cut::KEYS;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// A number that sets the cut, by its place in [`KEYS`].
    Key(usize),
    Milling,
    /// The measured mean force along an axis.
    Force(usize),
    WallError,
    Result,
    Other,
}

/// The words that may stand before the unit, without their spaces.
const STEMS: [(Meaning, &[&str]); 10] = [
    (Meaning::Key(0), &["axialdepth", "axialdepthofcut", "ap"]),
    (Meaning::Key(1), &["radialdepth", "radialdepthofcut", "ae"]),
    (Meaning::Key(2), &["spindlerpm", "spindle", "spindlespeed", "rpm"]),
    (Meaning::Key(3), &["feedpertooth"]),
    (Meaning::Milling, &["milling"]),
    (Meaning::Force(0), &["fx"]),
    (Meaning::Force(1), &["fy"]),
    (Meaning::Force(2), &["fz"]),
    (Meaning::WallError, &["wallerror", "measuredwallerror"]),
    (Meaning::Result, &["result"]),
];

pub(crate) struct Heading {
    /// The heading as it is typed.
    pub name: String,
    pub meaning: Meaning,
    pub unit: Option<Unit>,
}

impl Meaning {
    pub fn name(self) -> Option<&'static str> {
        match self {
            Self::Key(index) => Some(KEYS[index]),
            Self::Milling => Some("milling"),
            Self::Force(axis) => Some(["fx_n", "fy_n", "fz_n"][axis]),
            Self::WallError => Some("wall_error_mm"),
            Self::Result => Some("result"),
            Self::Other => None,
        }
    }

    /// The unit in the column's usual name, if it holds a number.
    pub fn unit(self) -> Option<Unit> {
        match self {
            Self::Key(2) => Some(Unit::HERTZ.scaled(1.0 / 60.0)),
            Self::Key(_) | Self::WallError => Some(Unit::MM),
            Self::Force(_) => Some(Unit::NEWTON),
            Self::Milling | Self::Result | Self::Other => None,
        }
    }

    fn sets_the_cut(self) -> bool {
        matches!(self, Self::Key(_) | Self::Milling)
    }
}

impl Heading {
    /// `below` is a unit from a row of its own.
    fn of(name: &str, below: Option<Unit>) -> Self {
        let mut stems =
            STEMS.iter().flat_map(|(meaning, stems)| stems.iter().map(|s| (*meaning, s)));
        let known = stems.find_map(|(meaning, stem)| Some((meaning, unit_after(name, stem)?)));
        let (meaning, unit) = known.unwrap_or((Meaning::Other, None));
        let unit = unit.or(below);
        // Catalogues write `fz` for the feed per tooth.
        let is_feed = meaning == Meaning::Force(2) && unit.is_some_and(Unit::is_length);
        Self {
            name: name.to_owned(),
            meaning: if is_feed { Meaning::Key(3) } else { meaning },
            unit,
        }
    }
}

/// The unit, if any, that follows `stem` in a heading. `None` if the heading holds anything else.
fn unit_after(heading: &str, stem: &str) -> Option<Option<Unit>> {
    let is_mark = |c: char| !c.is_alphanumeric();
    let lowercase = heading.to_lowercase();
    let mut rest = lowercase.as_str();
    for letter in stem.chars() {
        rest = rest.trim_start_matches(is_mark).strip_prefix(letter)?;
    }
    // `aem` is not `ae` in metres, but `FxN` is a force.
    if stem.len() == 2 && rest.starts_with(char::is_alphanumeric) && !["n", "mm"].contains(&rest) {
        return None;
    }
    let rest = rest.trim_matches(is_mark);
    let rest = rest.strip_prefix("in ").unwrap_or(rest).trim_end_matches("/tooth");
    if rest.is_empty() { Some(None) } else { table::unit(rest).map(Some) }
}

/// The headings, their line, and the rows beneath them. Titles may stand above.
pub(super) fn find<'a>(
    rows: &'a [Row],
    text: &Text,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Heading>, usize, &'a [Row])> {
    let known = |row: &Row| {
        row.cells.iter().filter(|cell| Heading::of(cell, None).meaning.sets_the_cut()).count()
    };
    // The heading is the row that names the most keys, or the first of several such.
    let best = rows.iter().enumerate().take(100).rev().max_by_key(|(_, row)| known(row));
    let Some((start, row)) = best.filter(|(_, row)| known(row) > 0) else {
        return Err(Error::new("no column of this table sets a cut")
            .at(text.whole())
            .cure(format!("head one or more columns with milling, {}", KEYS.join(", "))));
    };
    let units = rows.get(start + 1).filter(|row| row.is_units());
    let heading = |(index, name): (usize, &String)| {
        Heading::of(name, units.and_then(|units| table::unit(units.cell(index))))
    };
    let headings: Vec<Heading> = row.cells.iter().enumerate().map(heading).collect();
    for (index, Heading { name, meaning, .. }) in headings.iter().enumerate() {
        if let Some(key) = meaning.name()
            && headings[..index].iter().any(|earlier| earlier.meaning == *meaning)
        {
            return Err(Error::new(format!("two columns give `{key}`"))
                .at(text.line(row.line))
                .cure(format!("remove or rename `{name}`")));
        }
        if *meaning == Meaning::Other {
            warnings.extend(mistaken_for(name, &headings).map(|key| {
                format!(
                    "the column `{name}` is only carried along; to set the cut, head it `{key}`"
                )
            }));
        }
    }
    Ok((headings, row.line, &rows[start + 1 + usize::from(units.is_some())..]))
}

/// A key that the table lacks, and that a heading may have been meant for.
fn mistaken_for(name: &str, headings: &[Heading]) -> Option<&'static str> {
    let name = name.to_lowercase();
    let has_word = |word: &&str| name.split(|c: char| !c.is_alphanumeric()).any(|own| own == *word);
    let hints: [&[&str]; 4] =
        [&["axial", "depth"], &["radial", "width"], &["speed", "rpm"], &["feed"]];
    let is_lacking = |&index: &usize| headings.iter().all(|h| h.meaning != Meaning::Key(index));
    let is_like = |&index: &usize| {
        strsim::levenshtein(&name, KEYS[index]) <= 2 || hints[index].iter().any(has_word)
    };
    let distance = |&index: &usize| strsim::levenshtein(&name, KEYS[index]);
    (0..4).filter(is_lacking).filter(is_like).min_by_key(distance).map(|index| KEYS[index])
}
