//! The rows of an airfoil's file as points: `x y`, `x y 0`, `x yu yl` or `xu yu xl yl`, perhaps
//! after a point number. Headings may give another order.

use std::ops::Range;

use crate::input::table::{Column, Row};
use crate::input::{Result, Text, Unit, table};
use crate::numerics::Vector2;
use crate::part::extent;
use crate::part::read::heading::{Heading, Side};

/// Titles, counts and MISES's grid limits take up no more rows than this.
const MOST_TITLES: usize = 8;
const SAMPLE_LINES: usize = 40;

/// The points of an airfoil's file, before they are ordered and scaled.
pub(super) struct Coordinates {
    /// The points in the file's order. Sides given in columns of their own are joined into a loop.
    pub points: Vec<Vector2>,
    /// The format's name; `None` for plain pairs, whose order tells it.
    pub format: Option<&'static str>,
    /// Whether the row above the points holds four numbers or more, as in a MISES file.
    pub has_grid_limits: bool,
}

fn is_point(row: &Row, width: usize) -> bool {
    row.cells.len() == width && row.count_of_numbers() == width
}

/// The filled rows, without any columns of words that follow those of the points.
fn rows_of(text: &Text) -> Vec<Row> {
    let mut rows = table::filled_rows(text);
    let last_named = |row: &Row| {
        let headings = Heading::all_in(row, row.cells.len());
        let names = |axis: usize| headings.iter().any(|heading| heading.axis == Some(axis));
        headings.iter().rposition(|heading| heading.axis.is_some()).filter(|_| names(0) && names(1))
    };
    let has_no_numbers_after = |&last: &usize| {
        let mut beyond = rows.iter().flat_map(|row| row.cells.iter().skip(last + 1));
        beyond.all(|cell| table::measure(cell).is_none())
    };
    let last = rows.iter().take(MOST_TITLES).filter_map(last_named).find(has_no_numbers_after);
    if let Some(last) = last {
        rows.iter_mut().for_each(|row| row.cells.truncate(last + 1));
    }
    rows
}

/// The rows from the first point to the last. A damaged point at either end is kept, to be refused.
fn span_of_points(rows: &[Row], width: usize) -> Option<Range<usize>> {
    let first = rows.iter().position(|row| is_point(row, width))?;
    let last = rows.iter().rposition(|row| table::measure(row.cell(0)).is_some())?;
    let value = |row: &Row, column: usize| table::measure(row.cell(column)).map(|found| found.0);
    let chord = range(rows[first..=last].iter().filter_map(|row| value(row, 0)));
    // A title such as `E205 10.48` lies nowhere near the point beside it.
    let is_damaged = |row: &Row, beside: &Row| {
        let mut pairs = (0..width).filter_map(|k| value(row, k).zip(value(beside, k)));
        row.is_damaged_like(beside) && pairs.all(|(a, b)| (a - b).abs() < 0.05 * chord)
    };
    let before = first > 0 && is_damaged(&rows[first - 1], &rows[first]);
    let after = rows.get(last + 1).is_some_and(|row| is_damaged(row, &rows[last]));
    Some(first - usize::from(before)..last + 1 + usize::from(after))
}

/// The count of numbers in most of the first rows, if an airfoil could have that many.
pub(super) fn width(text: &Text) -> Option<usize> {
    let filled = text.content.lines().filter(|line| line.contains(char::is_alphanumeric));
    let start: Vec<&str> = filled.take(SAMPLE_LINES).collect();
    let rows = rows_of(&Text::new("", &start.join("\n")));
    (2..=4).find(|&width| {
        rows.iter().take(MOST_TITLES).any(|row| is_point(row, width))
            && 2 * rows.iter().filter(|row| is_point(row, width)).count() > rows.len().max(5)
    })
}

/// The points, or `None` for no airfoil's. `at_any_level` allows a constant column other than 0.
pub(super) fn read(text: &Text, at_any_level: bool) -> Result<Option<Coordinates>> {
    let Some(width) = width(text) else { return Ok(None) };
    let rows = rows_of(text);
    let Some(span) = span_of_points(&rows, width) else { return Ok(None) };
    let (titles, body) = (&rows[..span.start], &rows[span]);

    let indices: Vec<usize> = (0..width).collect();
    let bare = match table::typed_units(body, &indices, |_| true)[..] {
        [] => Some(Unit::MM),
        [only] => Some(only),
        _ => None,
    };
    let mut columns = vec![Vec::new(); width];
    for row in body {
        let refuse = |cause| text.error_at(row.line, cause, "give one airfoil, as rows of `x y`");
        if !is_point(row, width) {
            return Err(refuse("this row is not a point"));
        }
        if width == 2 && table::number(&row.cells[0]) == Some(999.0) {
            return Err(refuse("a second element starts here"));
        }
        for (index, values) in columns.iter_mut().enumerate() {
            values.push(Column::new(index, "", bare, Unit::MM).value(row, text)?);
        }
    }
    let above = titles.iter().rfind(|row| !row.is_units());
    if let Some(row) = above.filter(|row| width > 2 && names_a_camber_line(row)) {
        let cause = "this table gives a camber line and a thickness, and no surface";
        let cure = "give the points of both sides, as rows of `x y` or `x yu yl`";
        return Err(text.error_at(row.line, cause, cure));
    }
    // A column that the headings leave unexplained may be a blade's z, unless it numbers the points.
    let is_all =
        |order: &Vec<usize>| (0..width).all(|k| order.contains(&k) || is_point_number(&columns[k]));
    if let Some(order) = above.and_then(|row| headed_order(row, width)).filter(is_all) {
        columns = order.into_iter().map(|k| columns[k].clone()).collect();
    } else if width > 2 && is_point_number(&columns[0]) && is_loop(&columns[1]) {
        columns.remove(0);
    }
    let has_grid_limits = above.is_some_and(|row| row.count_of_numbers() >= 4);
    Ok(coordinates(&columns, at_any_level).map(|found| Coordinates { has_grid_limits, ..found }))
}

fn names_a_camber_line(row: &Row) -> bool {
    let names = |word: &str| row.cells.iter().any(|cell| cell.to_lowercase().contains(word));
    row.count_of_numbers() == 0 && row.cells.len() > 2 && names("camber") && names("thick")
}

/// The columns of `x y`, `x y z`, `x yu yl` or `xu yu xl yl`, if the row names them all.
fn headed_order(row: &Row, width: usize) -> Option<Vec<usize>> {
    let headings = Heading::all_in(row, width);
    let named = headings.iter().filter(|h| h.axis.is_some() || h.side.is_some()).count();
    let (upper, lower) = (Some(Side::Upper), Some(Side::Lower));
    let layouts: [&[(usize, Option<Side>)]; 4] = [
        &[(0, None), (1, None)],
        &[(0, None), (1, None), (2, None)],
        &[(0, None), (1, upper), (1, lower)],
        &[(0, upper), (1, upper), (0, lower), (1, lower)],
    ];
    let column = |&(axis, side): &(usize, Option<Side>)| {
        headings.iter().position(|h| h.axis == Some(axis) && h.side == side)
    };
    let fits = |layout: &&[_]| layout.len() == named && headings.len() == width;
    layouts.into_iter().filter(fits).find_map(|layout| layout.iter().map(column).collect())
}

fn is_point_number(values: &[f64]) -> bool {
    values.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
}

fn coordinates(columns: &[Vec<f64>], at_any_level: bool) -> Option<Coordinates> {
    let curve = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(&x, &y)| Vector2::new(x, y)).collect();
    let found = |points, format| Some(Coordinates { points, format, has_grid_limits: false });
    let sides = |upper, lower| found(joined(upper, lower)?, Some("two-sided airfoil table"));
    let is_level = |values: &[f64]| {
        values.iter().all(|&value| value == values[0] && (at_any_level || value == 0.0))
    };
    match columns {
        [x, y] => found(curve(x, y), None),
        [a, b, c] if is_level(c) && is_loop(a) => found(curve(a, b), None),
        [a, b, c] if is_level(b) && is_loop(a) => found(curve(a, c), None),
        [a, b, c] if is_level(a) && is_loop(b) => found(curve(b, c), None),
        [x, yu, yl] => sides(curve(x, yu), curve(x, yl)),
        [xu, yu, xl, yl] => sides(curve(xu, yu), curve(xl, yl)),
        _ => None,
    }
}

fn range(values: impl Iterator<Item = f64>) -> f64 {
    let [low, high] = extent(values);
    high - low
}

/// The distance covered from value to value, over their range: one for a side, two for a loop.
fn traversals(values: &[f64]) -> f64 {
    let covered: f64 = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
    covered / range(values.iter().copied())
}

fn is_loop(x: &[f64]) -> bool {
    traversals(x) > 1.7
}

/// The two curves as one loop, if they run side by side from one edge to the other.
fn joined(mut upper: Vec<Vector2>, mut lower: Vec<Vector2>) -> Option<Vec<Vector2>> {
    let x_of = |side: &[Vector2]| side.iter().map(|point| point.x).collect::<Vec<_>>();
    if upper[0].x > upper[upper.len() - 1].x {
        upper.reverse();
        lower.reverse();
    }
    let chord = range(x_of(&upper).into_iter());
    let gaps: Vec<f64> = upper.iter().zip(&lower).map(|(a, b)| (a - b).norm()).collect();
    let thickest = gaps.iter().copied().fold(0.0, f64::max);
    let steps = upper.windows(2).filter(|pair| pair[0].x != pair[1].x).count();
    // An airfoil thickens and thins once. In a blade's `z x y`, the gap swings with each section.
    let is_airfoil = traversals(&gaps) < 2.5
        && [&upper, &lower].iter().all(|side| traversals(&x_of(side)) < 1.05)
        && 2 * steps > upper.len()
        && thickest < chord
        && gaps[0].min(gaps[gaps.len() - 1]) < thickest / 2.0
        && gaps[0].max(gaps[gaps.len() - 1]) < thickest;
    is_airfoil.then(|| upper.into_iter().rev().chain(lower).collect())
}
