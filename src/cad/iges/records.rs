//! The fixed-column records of an IGES file (version 5.3), and the parameters of each entity.
//!
//! Column 73 of a line names its section. The *global* section states units and delimiters. The
//! *directory* has two lines for each entity, and a *pointer* is the number of the first of them.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{take, take_till};
use nom::character::complete::{char, space0, usize};
use nom::combinator::{flat_map, map};
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};

use crate::cad::{DEEPEST_NESTING, Entity, Fault, Reads};
use crate::numerics::Vector3;

pub(super) type Result<T> = std::result::Result<T, Fault>;

/// A line's section and its first 72 columns. It is read from its end, as decoding may have made one
/// letter of several bytes, and so a shorter line.
pub(super) fn split(line: &str) -> Option<(u8, &str)> {
    let line = line.trim_end();
    let start = line.len().checked_sub(8)?;
    let (section, number) = line.as_bytes()[start..].split_first()?;
    let is_record =
        b"SGDPT".contains(section) && number.iter().all(|it| it.is_ascii_digit() || *it == b' ');
    is_record.then(|| (*section, &line[..start]))
}

/// The first `width` of a line's 72 columns, in ASCII. The length of a text counts bytes, so a letter
/// that took several, in UTF-8 or in an East Asian encoding, becomes as many marks.
fn columns(text: &str, width: usize) -> Cow<'_, str> {
    if text.is_ascii() {
        return text[..text.len().saturating_sub(72 - width)].into();
    }
    let marked = |bytes: fn(char) -> usize| -> String {
        let mark = |it: char| if it.is_ascii() { it.into() } else { "?".repeat(bytes(it)) };
        text.chars().map(mark).collect()
    };
    let fitting = [char::len_utf8, |_| 2].into_iter().map(marked).find(|it| it.len() == 72);
    columns(&fitting.unwrap_or_else(|| marked(|_| 1)), width).into_owned().into()
}

/// The lines of a file, or its runs of 80 letters if it has no line ends.
pub(super) fn lines(content: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(content.lines()).flat_map(|(number, line)| {
        let width = if line.len() >= 320 { 80 } else { line.len().max(1) };
        (0..line.len())
            .step_by(width)
            .filter_map(move |at| Some((number, line.get(at..line.len().min(at + width))?)))
    })
}

/// An entity's two lines of the directory.
struct Entry {
    kind: i64,
    form: i64,
    matrix: i64,
    /// Eight digits: whether it is hidden, whether another entity owns it, its use, its hierarchy.
    status: i64,
    /// The first of its lines among the parameters, from 1, and their count.
    lines: [i64; 2],
    line: usize,
}

pub(super) struct File<'a> {
    pub global: Vec<String>,
    entries: Vec<Entry>,
    parameter_lines: Vec<Cow<'a, str>>,
    delimiters: [char; 2],
    reads: Reads,
}

impl<'a> File<'a> {
    pub fn new(content: &'a str) -> Result<Self> {
        let (mut global, mut directory, mut parameter_lines, mut has_end) =
            (String::new(), Vec::new(), Vec::new(), false);
        let mut lines = lines(content).filter(|line| !line.1.trim().is_empty()).peekable();
        while let Some((number, line)) = lines.next().filter(|_| !has_end) {
            match split(line) {
                Some((b'G', text)) => global += &format!("{:72}", columns(text, 72)),
                Some((b'D', text)) => directory.push((number, text)),
                Some((b'P', text)) => parameter_lines.push(columns(text, 64)),
                Some((section, _)) => has_end = section == b'T',
                None if lines.peek().is_none() => {}
                None => return Err(Fault::damage("this is not a record of 80 columns", number)),
            }
        }
        if !has_end {
            return Err(Fault::cut_short());
        }
        let entries = directory.chunks(2).map(entry).collect::<Result<_>>()?;
        let first = global.trim_start();
        let comma = first.strip_prefix("1H").and_then(|it| it.chars().next()).unwrap_or(',');
        let after =
            first.strip_prefix("1H").map_or(first, |it| &it[it.len().min(comma.len_utf8())..]);
        let stop = after
            .get(1..)
            .and_then(|it| it.trim_start().strip_prefix("1H")?.chars().next())
            .unwrap_or(';');
        let mut global: Vec<_> =
            fields(first, [comma, stop]).0.into_iter().map(String::from).collect();
        // A number in place of the unit's name: a text of the wrong length has shifted the fields.
        if global.get(14).is_some_and(|name| !name.is_empty() && number(name).is_finite()) {
            global.clear();
        }
        Ok(Self {
            global,
            entries,
            parameter_lines,
            delimiters: [comma, stop],
            reads: Reads::within(content),
        })
    }

    /// The pointer, type and status of each entity.
    pub fn listed(&self) -> impl Iterator<Item = (usize, i64, i64)> {
        (1..).step_by(2).zip(&self.entries).map(|(pointer, it)| (pointer, it.kind, it.status))
    }

    pub fn item(&self, pointer: usize, depth: usize) -> Option<Result<Item<'_>>> {
        let entry = self.entries.get(pointer / 2).filter(|_| pointer % 2 == 1)?;
        let entity = Entity {
            name: format!("entity {pointer} (type {}, form {})", entry.kind, entry.form),
            line: entry.line,
        };
        let [first, count] = entry.lines.map(|it| usize::try_from(it).unwrap_or(0));
        let lines =
            first.checked_sub(1).and_then(|first| self.parameter_lines.get(first..first + count));
        let text = lines.unwrap_or_default().concat();
        let (fields, is_ended) = fields(&text, self.delimiters);
        let numbers: Vec<f64> = fields.into_iter().map(number).collect();
        Some(if !is_ended || numbers.first() != Some(&(entry.kind as f64)) {
            Err(entity.fault("its parameters are missing, or are another's"))
        } else if depth > DEEPEST_NESTING {
            Err(entity.fault(format!(
                "it refers to itself, or lies over {DEEPEST_NESTING} references deep"
            )))
        } else if let Err(fault) = self.reads.spend(8 + numbers.len() / 4) {
            Err(fault)
        } else {
            let Entry { kind, form, matrix, .. } = *entry;
            Ok(Item { file: self, pointer, kind, form, matrix, numbers, entity, depth })
        })
    }
}

fn entry(lines: &[(usize, &str)]) -> Result<Entry> {
    let field = |row: usize, column: usize| {
        let text: String = lines
            .get(row)?
            .1
            .get(8 * column..8 * column + 8)?
            .replace(' ', if column == 8 { "0" } else { "" });
        if text.is_empty() { Some(0) } else { text.parse().ok() }
    };
    let read = || {
        let (lines, line) = ([field(0, 1)?, field(1, 3)?], lines[0].0);
        let kind = field(0, 0).filter(|&kind| Some(kind) == field(1, 0))?;
        Some(Entry {
            kind,
            form: field(1, 4)?,
            matrix: field(0, 6)?,
            status: field(0, 8)?,
            lines,
            line,
        })
    };
    read().ok_or_else(|| {
        Fault::damage("this is not a well-formed entry of the directory", lines[0].0)
    })
}

/// The fields up to the `stop`, and whether there is one. A text is its length, an H, and itself.
fn fields(mut rest: &str, [comma, stop]: [char; 2]) -> (Vec<&str>, bool) {
    let (plain, mut fields) = (|| take_till(move |it| it == comma || it == stop), Vec::new());
    loop {
        let text = flat_map(delimited(space0, usize, char('H')), take);
        let field: IResult<_, _> =
            alt((terminated(text, plain()), map(plain(), str::trim))).parse(rest);
        let Ok((after, field)) = field else { return (fields, false) };
        fields.push(field);
        match after.strip_prefix(comma) {
            Some(next) => rest = next,
            None => return (fields, after.starts_with(stop)),
        }
    }
}

/// Zero for a field left empty, and NaN for one that is no number. Fortran writes D for E.
pub(super) fn number(field: &str) -> f64 {
    let spelt_otherwise = || field.replace(['D', 'd'], "E").replace(' ', "").parse();
    if field.is_empty() {
        0.0
    } else {
        field.parse().or_else(|_| spelt_otherwise()).unwrap_or(f64::NAN)
    }
}

/// An entity, with its parameters numbered from 1 as in the standard.
pub(super) struct Item<'a> {
    file: &'a File<'a>,
    pub pointer: usize,
    pub kind: i64,
    pub form: i64,
    matrix: i64,
    numbers: Vec<f64>,
    pub entity: Entity,
    depth: usize,
}

impl<'a> Item<'a> {
    pub fn numbers(&self, first: usize, count: usize) -> Result<&[f64]> {
        let found = self.numbers.get(first..first.saturating_add(count));
        let found = found.filter(|all| all.iter().all(|it| it.is_finite()));
        found.ok_or_else(|| self.entity.fault("a parameter is missing, or is no number"))
    }

    pub fn number(&self, place: usize) -> Result<f64> {
        Ok(self.numbers(place, 1)?[0])
    }

    /// A parameter that may be left off the end.
    pub fn number_or(&self, place: usize, usual: f64) -> f64 {
        self.number(place).unwrap_or(usual)
    }

    /// A count or a flag, which cannot exceed the number of parameters.
    pub fn count(&self, place: usize) -> Result<usize> {
        let count = self.number(place)?;
        let is_possible = (0.0..=self.numbers.len() as f64).contains(&count);
        if is_possible {
            Ok(count as usize)
        } else {
            Err(self.entity.fault(format!("it has no room for a count of {count}")))
        }
    }

    pub fn point(&self, first: usize) -> Result<Vector3> {
        Ok(Vector3::from_column_slice(self.numbers(first, 3)?))
    }

    fn follow(&self, pointer: f64) -> Result<Self> {
        let missing =
            || Err(self.entity.fault(format!("it points to entity {pointer}, which is missing")));
        self.file.item(pointer as usize, self.depth + 1).unwrap_or_else(missing)
    }

    pub fn item(&self, place: usize) -> Result<Self> {
        self.follow(self.number(place)?)
    }

    /// `None` for a pointer of zero.
    pub fn optional(&self, place: usize) -> Result<Option<Self>> {
        (self.number_or(place, 0.0) != 0.0).then(|| self.item(place)).transpose()
    }

    pub fn matrix(&self) -> Result<Option<Self>> {
        (self.matrix != 0).then(|| self.follow(self.matrix as f64)).transpose()
    }
}
