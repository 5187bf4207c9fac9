//! Which column of a point table holds what, from its header or, failing that, its content.

use crate::input::table::Row;
use crate::input::{Result, Text, Unit, table};
use crate::numerics::Vector3;
use crate::part::read::Axis;
use crate::part::read::heading::{Angle, Heading, Side, unit_in_title};

/// The meaning of each column of a point table. Columns are counted from 0.
pub(super) struct Columns {
    pub count: usize,
    pub section: Option<usize>,
    /// The columns of x, y and z: of the only point in a row, or of the upper one of two.
    pub upper: [usize; 3],
    pub lower: Option<[usize; 3]>,
    pub frame: Frame,
    pub has_headings: bool,
    /// The unit that the header gives each column.
    units: Vec<Option<Unit>>,
}

/// The coordinates in which a table is written. A cylindrical point's three columns are the place
/// along the axis, the angle and the radius. A table of arcs has one more column, `radius`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Frame {
    Cartesian,
    Cylindrical { axis: usize, angle: Angle },
    Arcs { radius: usize },
}

impl Frame {
    /// Converts to x, y and z. About x, a zero angle lies along z; about y or z, along the next axis.
    pub fn cartesian(self, point: Vector3) -> Vector3 {
        let Self::Cylindrical { axis, angle } = self else { return point };
        let (along, radius) = (point.x, point.z);
        let (sin, cos) = if angle == Angle::RTheta { point.y / radius } else { point.y }.sin_cos();
        match axis {
            0 => Vector3::new(along, radius * sin, radius * cos),
            1 => Vector3::new(radius * sin, along, radius * cos),
            _ => Vector3::new(radius * cos, radius * sin, along),
        }
    }
}

impl Columns {
    /// The columns of a table with one point to a row. `headings` is empty if it has no header.
    fn new(headings: &[Heading], upper: [usize; 3], frame: Frame) -> Self {
        let (count, has_headings) = (headings.len(), !headings.is_empty());
        let section = headings.iter().position(|h| h.is_section && h.axis.is_none());
        let units = headings.iter().map(|heading| heading.unit).collect();
        Self { count, section, upper, lower: None, frame, has_headings, units }
    }

    /// Finds the columns of the rows `data`. `above` is every row before the first of them.
    pub fn find(above: &[Row], data: &[&Row], text: &Text) -> Result<Self> {
        let mut columns = Self::from_header(above, data, text)?;
        let (titled, lengths) = (above.iter().find_map(unit_in_title), columns.lengths());
        columns.units.resize(columns.count, None);
        lengths.into_iter().for_each(|k| columns.units[k] = columns.units[k].or(titled));
        Ok(columns)
    }

    pub fn unit(&self, column: usize) -> Option<Unit> {
        self.units.get(column).copied().flatten()
    }

    /// The column that holds an angle, and no length.
    pub fn angle(&self) -> Option<usize> {
        matches!(self.frame, Frame::Cylindrical { angle: Angle::Theta, .. })
            .then_some(self.upper[1])
    }

    pub fn lengths(&self) -> Vec<usize> {
        let radius = if let Frame::Arcs { radius } = self.frame { Some(radius) } else { None };
        let all = self.upper.into_iter().chain(self.lower.into_iter().flatten()).chain(radius);
        all.filter(|&column| Some(column) != self.angle()).collect()
    }

    /// Whether a heading further down gives the columns another meaning.
    pub fn is_contradicted_by(&self, row: &Row) -> bool {
        let differs = |other: Self| {
            let has_other_unit = |k: usize| other.unit(k).is_some_and(|u| Some(u) != self.unit(k));
            (other.upper, other.lower) != (self.upper, self.lower)
                || self.lengths().into_iter().any(has_other_unit)
        };
        let other = Self::headed(&Heading::all_in(row, self.count));
        other.filter(|other| other.count == self.count).is_some_and(differs)
    }

    fn headed(headings: &[Heading]) -> Option<Self> {
        Self::cylindrical(headings).or_else(|| Self::named(headings))
    }

    /// Takes the units from a row beneath the headings, where those name none.
    fn take_units(&mut self, row: &Row) {
        let marker = usize::from(row.cells.len() > self.count);
        let listed: Vec<_> = row.cells[marker..].iter().map(|cell| table::unit(cell)).collect();
        // Split at spaces, the row has no cell for a column that has no unit.
        let skipped = self.count.saturating_sub(listed.len()) * usize::from(listed[0].is_some());
        let first = skipped.min(self.lengths().into_iter().min().unwrap_or(0));
        for (unit, listed) in self.units[first..].iter_mut().zip(listed) {
            *unit = unit.or(listed);
        }
    }

    fn from_header(above: &[Row], data: &[&Row], text: &Text) -> Result<Self> {
        let width = data[0].cells.len();
        for (index, row) in above.iter().enumerate().rev() {
            let headings = Heading::all_in(row, width);
            if let Some(mut columns) = Self::headed(&headings) {
                let beneath = above[index + 1..].iter().filter(|row| row.is_units());
                beneath.for_each(|row| columns.take_units(row));
                // Beside x, y and z, a radius that is each point's own from an axis is no arc's.
                if let Frame::Arcs { radius } = columns.frame
                    && (0..3).any(|axis| columns.is_distance_from(axis, radius, data))
                {
                    columns.frame = Frame::Cartesian;
                }
                return Ok(columns);
            }
            let is_absent = |&axis: &usize| headings.iter().all(|h| h.axis != Some(axis));
            let absent: Vec<_> = (0..3).filter(is_absent).collect();
            if absent.len() == 1 && headings.len() == width {
                let cause = format!("the table has no {} column", Axis::ALL[absent[0]]);
                let cure = "give x, y and z of each point, under those headings";
                return Err(text.error_at(row.line, cause, cure));
            }
        }
        // Taken for x, y and z, such columns would give a blade of the wrong shape.
        let is_polar = |row: &&Row| {
            let headings = Heading::all_in(row, width);
            headings.len() == width
                && row.count_of_numbers() == 0
                && headings.iter().any(|heading| heading.angle.is_some())
                && Self::radius_among(&headings).is_some()
        };
        if let Some(row) = above.last().filter(is_polar) {
            let cause = "the table has a radius and an angle, but no place along the axis";
            let cure = "head its columns like `x, theta (deg), r` or `X R*THETA R`";
            return Err(text.error_at(row.line, cause, cure));
        }
        Self::unnamed(data).ok_or_else(|| {
            let cause = format!("cannot tell what the {width} columns hold");
            text.error_at(data[0].line, cause, "add a header row, such as `section,x,y,z`")
        })
    }

    /// Whether `column` holds each point's distance from the given coordinate axis.
    fn is_distance_from(&self, axis: usize, column: usize, data: &[&Row]) -> bool {
        data.iter().all(|row| {
            let value = |k: usize| table::measure(row.cell(k)).map_or(f64::NAN, |found| found.0);
            let [a, b] = [1, 2].map(|next| value(self.upper[(axis + next) % 3]));
            (a.hypot(b) / value(column) - 1.0).abs() < 1e-3
        })
    }

    fn radius_among(headings: &[Heading]) -> Option<usize> {
        headings.iter().position(|h| h.is_radius && h.angle.is_none() && h.axis.is_none())
    }

    fn cylindrical(headings: &[Heading]) -> Option<Self> {
        let mut axes = headings.iter().enumerate().filter_map(|(k, h)| Some((k, h.axis?)));
        let axial = headings.iter().position(|heading| heading.is_axial).map(|column| (column, 0));
        let (along, axis) = axes.next().or(axial).filter(|_| axes.next().is_none())?;
        let radial = headings.iter().position(|h| h.is_radial && h.axis.is_none() && !h.is_section);
        let (round, angle) = headings.iter().enumerate().find_map(|(k, h)| Some((k, h.angle?)))?;
        let point = [along, round, Self::radius_among(headings).or(radial)?];
        Some(Self::new(headings, point, Frame::Cylindrical { axis, angle }))
    }

    fn named(headings: &[Heading]) -> Option<Self> {
        let column = |axis: usize, side: Option<Side>| {
            headings.iter().position(|heading| heading.axis == Some(axis) && heading.side == side)
        };
        let point = |side: Side| {
            let [x, y, z] = [0, 1, 2].map(|axis| column(axis, Some(side)).or(column(axis, None)));
            Some([x?, y?, z?])
        };
        let (upper, lower) = (point(Side::Upper)?, point(Side::Lower)?);
        let radius = Self::radius_among(headings).filter(|_| lower == upper);
        let frame = radius.map_or(Frame::Cartesian, |radius| Frame::Arcs { radius });
        Some(Self { lower: (lower != upper).then_some(lower), ..Self::new(headings, upper, frame) })
    }

    /// Guesses without a header: x, y and z come last, after any section name and point number.
    fn unnamed(data: &[&Row]) -> Option<Self> {
        let count = data[0].cells.len();
        let leading = count.checked_sub(3).filter(|&leading| leading <= 2)?;
        let cells = |column: usize| data.iter().filter_map(move |row| row.cells.get(column));
        let is_label = |column: usize| {
            cells(column).all(|cell| table::measure(cell).is_none_or(|n| n.0.fract() == 0.0))
        };
        let changes_seldom = |&column: &usize| {
            3 * cells(column).zip(cells(column).skip(1)).filter(|(a, b)| a != b).count()
                < data.len()
        };
        let section = (0..leading).find(changes_seldom);
        let are_labels = (0..leading).all(|column| Some(column) == section || is_label(column));
        let point = [leading, leading + 1, leading + 2];
        are_labels.then_some(Self { count, section, ..Self::new(&[], point, Frame::Cartesian) })
    }
}
