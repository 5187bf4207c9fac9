//! NUMECA `.geomTurbo`: for each blade, every section of the suction side and then of the pressure side.

use super::{Content, Section, parse_point};
use crate::input::table::number;
use crate::input::{Error, LengthUnit, Result, Text, did_you_mean};

pub(super) fn recognises(text: &Text) -> bool {
    let starts = |line: &str, word: &str| {
        line.trim_start().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    text.content.lines().any(|line| starts(line, "sectional") || starts(line, "ni_begin"))
}

#[derive(Default)]
struct Blade {
    name: String,
    /// The sections of the suction side, then those of the pressure side.
    sides: [Vec<Section>; 2],
    /// The line that gives the unit, and the unit's length in metres.
    metres_a_unit: Option<(usize, f64)>,
}

type Line<'a> = (usize, Vec<&'a str>);

pub(super) fn read(text: &Text, wanted: Option<&str>) -> Result<Content> {
    let mut blades = blades(text)?;
    let names: Vec<String> = blades.iter().map(|blade| blade.name.clone()).collect();
    if blades.is_empty() {
        let cause = "the file holds no `suction` and `pressure` sections";
        return Err(text.error(cause, "export the blade's geometry with it"));
    }
    let find = |name: &str| {
        names.iter().position(|own| own.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let cure = did_you_mean(name, names.iter().map(String::as_str));
            text.error(format!("the file holds no blade named `{name}`"), &cure)
        })
    };
    let index = wanted.map_or(Ok(0), find)?;
    let Blade { sides: [suction, pressure], metres_a_unit, .. } = blades.swap_remove(index);
    if suction.len() != pressure.len() {
        let cause = format!("the two sides have {} and {} sections", suction.len(), pressure.len());
        return Err(text.error(cause, "give each section both a suction and a pressure side"));
    }
    let close = |(mut section, back): (Section, Section)| {
        section.points.extend(back.points.into_iter().rev());
        section
    };
    let units = metres_a_unit.map(|(line, metres)| {
        let cure = "write 1 for metres, 0.001 for millimetres or 0.0254 for inches";
        let refuse = || text.error_at(line, format!("{metres} m is no known unit"), cure);
        LengthUnit::of_size(1000.0 * metres).ok_or_else(refuse)
    });
    let sections = suction.into_iter().zip(pressure).map(close).collect();
    let choices = if wanted.is_none() && names.len() > 1 { names } else { Vec::new() };
    Ok(Content { units: units.transpose()?, choices, ..Content::new("NUMECA geomTurbo", sections) })
}

/// Reads every blade, by the keywords alone, since files have `NI_END`s that match nothing.
fn blades(text: &Text) -> Result<Vec<Blade>> {
    let mut lines = (text.lines())
        .map(|(line, content)| (line, content.split_whitespace().collect::<Vec<_>>()))
        .filter(|(_, words)| words.first().is_some_and(|word| !word.starts_with('#')));
    let mut blades: Vec<Blade> = Vec::new();
    let (mut name, mut units, mut side) = (String::new(), None, 0);
    while let Some((line, words)) = lines.next() {
        match words[0].to_lowercase().as_str() {
            "name" => name = words[1..].join(" "),
            "units" | "units-factor" => {
                let named = |word: &str| Some(word.parse::<LengthUnit>().ok()?.in_mm() / 1000.0);
                let factor = words.get(1).and_then(|word| number(word).or_else(|| named(word)));
                units = factor.map(|factor| (line, factor)).or(units);
            }
            "suction" => side = 0,
            "pressure" => side = 1,
            "sectional" => {
                if blades.last().is_none_or(|blade| !blade.sides[side].is_empty()) {
                    let repeats = blades.iter().any(|blade| blade.name == name);
                    let name =
                        if repeats { format!("{name} {}", blades.len() + 1) } else { name.clone() };
                    blades.push(Blade { name, metres_a_unit: units, ..Blade::default() });
                }
                let last = blades.len() - 1;
                for _ in 0..count(lines.next(), text)? {
                    blades[last].sides[side].push(section(&mut lines, text)?);
                }
            }
            _ => {}
        }
    }
    Ok(blades)
}

fn expected(what: &str, line: Option<&Line>, text: &Text) -> Error {
    let cure = "check the counts of sections and of points above it";
    match line {
        Some((line, _)) => text.error_at(*line, format!("{what} is expected here"), cure),
        None => text.error(format!("the file ends where {what} is expected"), cure),
    }
}

fn count(line: Option<Line>, text: &Text) -> Result<usize> {
    let whole = |(_, words): &Line| words[0].parse().ok().filter(|_| words.len() == 1);
    line.as_ref().and_then(whole).ok_or_else(|| expected("a count", line.as_ref(), text))
}

fn section<'a>(lines: &mut impl Iterator<Item = Line<'a>>, text: &Text) -> Result<Section> {
    let heading = lines.next();
    let first_line = match &heading {
        Some((line, words)) if words[0].eq_ignore_ascii_case("xyz") => *line,
        _ => return Err(expected("`XYZ`", heading.as_ref(), text)),
    };
    let mut points = Vec::new();
    for _ in 0..count(lines.next(), text)? {
        let line = lines.next();
        let point = line.as_ref().and_then(|(_, words)| parse_point(words));
        points.push(point.ok_or_else(|| expected("a point", line.as_ref(), text))?);
    }
    Ok(Section::new(first_line, points))
}
