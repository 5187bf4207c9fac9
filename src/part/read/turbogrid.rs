//! TurboGrid profile files (`.curve`, `.crv`), whose units are in a `.inf` file beside them.

use std::path::{Path, PathBuf};

use super::{Content, Section, parse_point};
use crate::input::table::{Row, filled_rows};
use crate::input::{Error, LengthUnit, Result, Text};
use crate::numerics::Vector3;

/// A row `x y z`, perhaps marked as an edge.
fn point(row: &Row) -> Option<Vector3> {
    let is_mark = |cell: &String| ["le", "te", "te1", "te2"].contains(&&*cell.to_lowercase());
    let (coordinates, marks) = row.cells.split_at_checked(3)?;
    parse_point(coordinates).filter(|_| marks.iter().all(is_mark))
}

fn is_heading(row: &Row) -> bool {
    row.cell(0).starts_with('#')
}

/// Whether the file opens with a `#` line, and two or more such lines are each followed by a point.
pub(super) fn recognises(text: &Text) -> bool {
    let opens_section = |pair: &&[Row]| is_heading(&pair[0]) && point(&pair[1]).is_some();
    text.content.trim_start().starts_with('#')
        && filled_rows(text).windows(2).filter(opens_section).count() > 1
}

pub(super) fn read(text: &Text, path: &Path, units_are_stated: bool) -> Result<Content> {
    let mut sections: Vec<Section> = Vec::new();
    for row in filled_rows(text) {
        if row.cells[0].starts_with("##") && sections.iter().any(|s| !s.points.is_empty()) {
            let cure = "put each blade in a file of its own";
            return Err(text.error_at(row.line, "the file holds a second blade", cure));
        } else if is_heading(&row) {
            sections.push(Section::new(row.line, Vec::new()));
        } else if let (Some(point), Some(section)) = (point(&row), sections.last_mut()) {
            section.points.push(point);
        } else {
            let cure = "write three numbers, `x y z`";
            return Err(text.error_at(row.line, "this row is not a point", cure));
        }
    }
    sections.retain(|section| !section.points.is_empty());
    let (units, companion) = match units_beside(path) {
        Err(_) if units_are_stated => (None, None),
        found => found?.unzip(),
    };
    Ok(Content { units, companion, ..Content::new("TurboGrid profile", sections) })
}

/// The units in the `.inf` that names this profile. Names in it are often stale, so failing that,
/// those of the `.inf` with the profile's own name, or else those of all that lie beside it.
fn units_beside(profile: &Path) -> Result<Option<(LengthUnit, PathBuf)>> {
    let folder = profile.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut paths: Vec<PathBuf> = (folder.read_dir().into_iter().flatten().flatten())
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|e| e.eq_ignore_ascii_case("inf")))
        .collect();
    paths.sort();

    let mut candidates = Vec::new();
    for path in paths {
        let Ok(text) = Text::read(&path) else { continue };
        let Some((line, units)) = setting(&text, "Geometry Units") else { continue };
        let named = setting(&text, "Profile Data File").and_then(|(_, name)| {
            Some(profile.file_name()?.eq_ignore_ascii_case(name.rsplit(['/', '\\']).next()?))
        });
        let rank = (named == Some(true), path.file_stem() == profile.file_stem());
        candidates.push((rank, units.parse::<LengthUnit>(), text.line(line), path));
    }
    let best = candidates.iter().map(|candidate| candidate.0).max();
    candidates.retain(|candidate| Some(candidate.0) == best);
    let Some((_, units, place, path)) = candidates.first() else { return Ok(None) };
    let refuse = |cause: String| {
        Error::new(cause).at(place.clone()).cure("give `units` in the job's [blade] table")
    };
    if let Some((.., other)) = candidates.iter().find(|other| other.1 != *units) {
        return Err(refuse(format!("{} gives other units for this blade", other.display())));
    }
    Ok(Some((units.clone().map_err(refuse)?, path.clone())))
}

/// The line and value of `Name: value`.
fn setting<'a>(text: &'a Text, name: &str) -> Option<(usize, &'a str)> {
    text.lines().find_map(|(line, content)| {
        let (key, value) = content.split_once(':')?;
        key.trim().eq_ignore_ascii_case(name).then_some((line, value.trim()))
    })
}
