//! T-Blade3 `blade3d.*.dat`: the counts of points and of sections, then every point.

use super::{Content, Section, parse_point};
use crate::input::{Result, Text};
use crate::numerics::Vector3;

fn filled(text: &Text) -> impl Iterator<Item = (usize, &str)> {
    text.lines().filter(|(_, content)| !content.trim().is_empty())
}

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// The counts of points in a section and of sections; `None` for a file of another kind.
pub(super) fn counts(text: &Text) -> Option<[usize; 2]> {
    let mut lines = filled(text).map(|(_, content)| words(content));
    let [points, sections] = lines.next()?[..] else { return None };
    parse_point(&lines.next()?).and(Some([points.parse().ok()?, sections.parse().ok()?]))
}

pub(super) fn read(text: &Text, [points, sections]: [usize; 2]) -> Result<Content> {
    let row = |(line, content): (usize, &str)| {
        let refuse = || text.error_at(line, "this row is not a point", "write `x y z`");
        Ok((line, parse_point(&words(content)).ok_or_else(refuse)?))
    };
    let rows = filled(text).skip(1).map(row).collect::<Result<Vec<_>>>()?;
    if points.checked_mul(sections) != Some(rows.len()) {
        let stated = format!("{sections} sections of {points} points are stated");
        let cause = format!("{stated}, but {} rows follow", rows.len());
        return Err(text.error_at(1, cause, "check that the file is whole"));
    }
    let section =
        |rows: &[(usize, Vector3)]| Section::new(rows[0].0, rows.iter().map(|row| row.1).collect());
    Ok(Content::new("T-Blade3", rows.chunks(points).map(section).collect()))
}
