//! What the headings of a table of points say.

use crate::input::table::Row;
use crate::input::{Unit, table};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Side {
    Upper,
    Lower,
}

/// How a cylindrical table gives the place round its axis.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Angle {
    /// The radius times the angle.
    RTheta,
    /// The angle itself, which is read in radians.
    Theta,
}

/// One heading, such as `y_upper (mm)`.
#[derive(Default)]
pub(super) struct Heading {
    pub axis: Option<usize>,
    pub side: Option<Side>,
    pub is_section: bool,
    pub is_radius: bool,
    /// `axial` and `radial` count only beside an angle, since they also name Cartesian directions.
    pub is_axial: bool,
    pub is_radial: bool,
    pub angle: Option<Angle>,
    pub unit: Option<Unit>,
}

impl Heading {
    fn parse(cell: &str) -> Self {
        const SECTION: [&str; 8] =
            ["section", "sec", "sect", "profile", "station", "slice", "сечение", "schnitt"];
        let mut heading = Self::default();
        let lowercase = cell.to_lowercase();
        for word in lowercase.split(|c: char| !c.is_alphabetic()) {
            let axis = word.chars().next().and_then(|letter| "xyz".find(letter));
            let (axis, suffix) = axis.map_or((None, word), |axis| (Some(axis), &word[1..]));
            let side = match suffix {
                "u" | "up" | "upper" | "ss" | "suction" => Some(Side::Upper),
                "l" | "lo" | "lower" | "ps" | "pressure" => Some(Side::Lower),
                _ => None,
            };
            if suffix.is_empty() || side.is_some() {
                heading.axis = heading.axis.or(axis);
            }
            heading.side = heading.side.or(side);
            heading.is_section |= SECTION.contains(&word);
            heading.is_radius |= ["r", "radius", "радиус"].contains(&word);
            heading.is_axial |= word == "axial";
            heading.is_radial |= word == "radial";
            heading.angle = match word {
                "rtheta" | "rθ" | "rth" | "rt" | "rphi" => Some(Angle::RTheta),
                "theta" | "θ" | "th" | "phi" | "φ" | "angle" | "угол" => Some(Angle::Theta),
                _ => heading.angle,
            };
            let is_known = |unit: &Unit| unit.is_length() || unit.ratio_to(Unit::RADIAN).is_some();
            heading.unit = table::unit(word).filter(is_known).or(heading.unit);
        }
        if heading.is_radius {
            heading.angle = heading.angle.map(|_| Angle::RTheta);
        }
        if cell.contains('°') {
            heading.unit = Some(Unit::DEGREE);
        }
        heading
    }

    /// The headings of a row. Splitting at spaces parts `x mm` and `R * THETA`, and makes a cell of
    /// a leading `#`. These are mended where the row has more cells than the table has columns.
    pub fn all_in(row: &Row, columns: usize) -> Vec<Self> {
        let mut cells: Vec<String> = Vec::new();
        let has_extra = row.cells.len() > columns;
        for cell in &row.cells {
            let is_unit = Self::parse(cell).unit.is_some() && table::unit(cell).is_some();
            let continues = |last: &str| is_unit || last.ends_with('*') || cell.starts_with('*');
            match cells.last_mut() {
                Some(last) if has_extra && continues(last) => *last += &format!(" {cell}"),
                _ => cells.push(cell.clone()),
            }
        }
        let marker = cells.len() > columns && ["#", "!", "%", "//"].contains(&cells[0].as_str());
        cells[usize::from(marker)..].iter().map(|cell| Self::parse(cell)).collect()
    }
}

/// The unit in a title such as `Units: mm` or `# unit = inch`.
pub(super) fn unit_in_title(row: &Row) -> Option<Unit> {
    let title = row.cells.join(" ").to_lowercase();
    let mut words: Vec<&str> = title.split(|c: char| !c.is_alphabetic()).collect();
    words.retain(|word| !word.is_empty());
    let is_about_units = ["unit", "units", "einheit", "единицы"].contains(words.first()?);
    let is_short = (2..=4).contains(&words.len());
    table::unit(words.last()?).filter(|unit| is_about_units && is_short && unit.is_length())
}
