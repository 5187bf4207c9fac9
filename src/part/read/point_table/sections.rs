//! The rows of a point table, parted into sections.

use super::PointRow;
use super::columns::Frame;
use crate::part::read::Section;

/// The rows of each section.
pub(super) type Groups<'a> = Vec<Vec<&'a PointRow>>;

/// Splits by the first of these that the file has: a section column, a coordinate that stays level
/// within each section, blank lines, or each section's return to its first point.
/// In a file that is not alone, blank lines only part the two sides of its curve.
pub(super) fn split(rows: &[PointRow], are_arcs: bool, is_alone: bool) -> Groups<'_> {
    let is_plausible = |groups: &Groups| groups.len() > 1 && 3 * groups.len() <= rows.len();
    let runs = |starts_section: &dyn Fn(&[&PointRow], &PointRow) -> bool| {
        let mut groups: Groups = Vec::new();
        for row in rows {
            match groups.last_mut() {
                Some(group) if !starts_section(group, row) => group.push(row),
                _ => groups.push(vec![row]),
            }
        }
        groups
    };
    if rows.first().is_some_and(|row| row.label.is_some()) {
        return runs(&|group, row| group[0].label != row.label);
    }
    if are_arcs {
        return runs(&|group, row| group[0].upper.z != row.upper.z);
    }
    let is_planar = (0..3).any(|axis| rows.iter().all(|r| r.upper[axis] == rows[0].upper[axis]));
    let level = (0..3)
        .rev()
        .map(|axis| runs(&|group, row| group[0].upper[axis] != row.upper[axis]))
        .filter(|_| is_alone || !is_planar)
        .filter(|groups| is_plausible(groups) && groups.iter().all(|group| group.len() > 1))
        .min_by_key(Vec::len);
    let are_sides = |groups: &Groups| {
        let curves = groups.iter().map(|group| section(group, Frame::Cartesian));
        groups.len() == 2 && Section::with_sides_joined(curves).len() == 1
    };
    let parted = || {
        Some(runs(&|_, row| row.after_break))
            .filter(|groups| is_plausible(groups) && (is_alone || are_sides(groups)))
    };
    let is_closed =
        |group: &[&PointRow]| group.len() > 3 && group[0].upper == group[group.len() - 1].upper;
    level.or_else(parted).unwrap_or_else(|| runs(&|group, _| is_alone && is_closed(group)))
}

/// One section from its rows: along the upper points, and back along the lower.
pub(super) fn section(rows: &[&PointRow], frame: Frame) -> Section {
    let upper = rows.iter().map(|row| row.upper);
    let lower = rows.iter().rev().filter_map(|row| row.lower);
    Section::new(rows[0].line, upper.chain(lower).map(|point| frame.cartesian(point)).collect())
}
