//! What records 6 and 8 to 10 of a function say: where it was measured, of what, and in which units.

use std::fmt;

use super::dataset::{Function, field};
use crate::calibrate::tap::response::{AT_ONE_POINT, EXPORT, ResponseUnit};
use crate::calibrate::tap::{Quantity, TapOptions, response};
use crate::input::{Error, Result, Unit};

/// A degree of freedom. Zero stands for a node or a direction that is not given.
#[derive(Clone, Copy, Default)]
pub(super) struct Dof {
    pub node: i64,
    /// 1 to 3 along x, y and z, and 4 to 6 about them. Its sign is dropped.
    direction: u64,
}

impl fmt::Display for Dof {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["", " along x", " along y", " along z", " about x", " about y", " about z"];
        write!(out, "node {}{}", self.node, names.get(self.direction as usize).unwrap_or(&""))
    }
}

fn columns(row: &str, from: usize, count: usize) -> String {
    row.chars().skip(from).take(count).collect::<String>().trim().to_owned()
}

/// The degrees of freedom of the response and of the reference, which is the tap.
pub(super) fn dofs(function: &Function) -> [Dof; 2] {
    let row = &function.header[5];
    let dof = |node: &str, direction: &str| {
        let direction = direction.parse::<i64>().ok()?.unsigned_abs();
        Some(Dof { node: node.parse().ok()?, direction })
    };
    let fixed = |from: usize| dof(&columns(row, from, 10), &columns(row, from + 10, 4));
    // Where the columns have slipped, each pair is the last two numbers before a name or the end.
    let loose = || {
        let words: Vec<&str> = row.split_whitespace().skip(4).collect();
        let (before, &[node, direction]) = words.split_last_chunk()?;
        let response = before.windows(2).rev().find_map(|pair| dof(pair[0], pair[1]))?;
        Some((response, dof(node, direction)?))
    };
    let is_aligned = row.trim_end().chars().count() == 80;
    let found = fixed(41).zip(fixed(66)).filter(|_| is_aligned).or_else(loose);
    found.unwrap_or_default().into()
}

/// Refuses all but a driving point's response, since only that is a compliance.
pub(super) fn check_driving_point(function: &Function) -> Result<()> {
    let [response, force] = dofs(function);
    let differ = |a: i64, b: i64| a != b && a != 0 && b != 0;
    let cause = if differ(response.node, force.node) {
        "this is a response between two different points"
    } else if differ(response.direction as i64, force.direction as i64) {
        "this is a response between two different directions"
    } else if response.direction.max(force.direction) > 3 {
        "this is the response of a rotation"
    } else {
        return Ok(());
    };
    Err(Error::new(format!("{cause}: of {response}, to a tap at {force}")).cure(AT_ONE_POINT))
}

/// A record's "specific data type".
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Unknown,
    Motion(Quantity),
    Force,
    Other,
}

/// One axis of a function, as record 8, 9 or 10 describes it.
struct Axis {
    kind: Kind,
    /// The label of its unit; empty where the file has none.
    label: String,
    unit: Option<Unit>,
}

impl Axis {
    fn of(row: &str) -> Self {
        let kind = match field(row, 0) as i64 {
            0 | 1 => Kind::Unknown,
            8 => Kind::Motion(Quantity::Displacement),
            11 => Kind::Motion(Quantity::Velocity),
            12 => Kind::Motion(Quantity::Acceleration),
            9 | 13 => Kind::Force,
            _ => Kind::Other,
        };
        let is_given = |text: &String| !["", "none", "eu", "-"].contains(&&*text.to_lowercase());
        let (name, label) = (columns(row, 26, 20), Some(columns(row, 47, 40)).filter(is_given));
        // The unit may be in the axis's name, and is its last word where the columns have slipped.
        let unit = match &label {
            Some(label) => Unit::parse(label),
            None => Unit::parse(&name).or_else(|| Unit::in_heading(&columns(row, 0, 47), |_| true)),
        };
        Self { kind, label: label.unwrap_or_default(), unit }
    }

    /// What the axis measures: its stated kind, or failing that what its unit shows.
    fn measures(&self) -> Kind {
        let Some(unit) = self.unit else { return self.kind };
        let motion =
            ResponseUnit::of(unit).filter(|u| u.force_n.is_none()).and_then(|u| u.quantity);
        match (self.kind, motion) {
            _ if unit.ratio_to(Unit::NEWTON).is_some() => Kind::Force,
            (Kind::Unknown | Kind::Force, Some(quantity)) => Kind::Motion(quantity),
            _ => self.kind,
        }
    }
}

/// The hertz in one unit of the abscissa.
pub(super) fn abscissa_hz(function: &Function) -> Result<f64> {
    const TIME: i64 = 17;
    const FREQUENCY: i64 = 18;
    const RPM: i64 = 19;
    let (row, unit) = (&function.header[7], Axis::of(&function.header[7]).unit);
    match (field(row, 0) as i64, unit.and_then(|unit| unit.ratio_to(Unit::HERTZ))) {
        (_, Some(hz)) => Ok(hz),
        (TIME, _) => Err(response::time_history()),
        (RPM, _) => Ok(1.0 / 60.0),
        (0 | 1 | FREQUENCY, _) => Ok(1.0),
        _ => Err(Error::new("this response is not over frequency").cure(EXPORT)),
    }
}

/// The response's unit, from the axes' labels, and from dataset 164 for what they leave out.
pub(super) fn response_unit(
    function: &Function,
    stated: TapOptions,
    warnings: &mut Vec<String>,
) -> Result<ResponseUnit> {
    let [above, below] = [8, 9].map(|record| Axis::of(&function.header[record]));
    let is_inverse = above.measures() == Kind::Force;
    let [motion, force] = if is_inverse { [&below, &above] } else { [&above, &below] };
    let typed = match (motion.measures(), force.measures()) {
        (Kind::Motion(_) | Kind::Unknown, Kind::Motion(_)) => {
            return Err(response::transmissibility());
        }
        (Kind::Motion(quantity), Kind::Force | Kind::Unknown) => Some(quantity),
        (Kind::Unknown, Kind::Force | Kind::Unknown) if !is_inverse => None,
        _ => return Err(Error::new("this response is not a motion for a force").cure(EXPORT)),
    };
    let own = motion.unit.and_then(ResponseUnit::of);
    let force_n = force.unit.and_then(|unit| unit.ratio_to(Unit::NEWTON));
    if motion.unit.is_some_and(|unit| unit.ratio_to(Unit::ONE).is_some()) && !stated.has_both() {
        return Err(response::transmissibility());
    }
    for (axis, is_read) in [(motion, own.is_some()), (force, force_n.is_some())] {
        if !is_read && !axis.label.is_empty() && stated.unit_mm.is_none() {
            return Err(response::unknown_unit(&axis.label));
        }
    }
    let named = ResponseUnit::named(&function.header[8])?;
    let mut unit =
        own.unwrap_or(ResponseUnit { is_inverse: named.is_inverse, ..Default::default() });
    // A length alone names the system of units, and not the motion.
    let labelled = unit.quantity.filter(|_| !unit.is_length_alone());
    if typed.zip(labelled).is_some_and(|(a, b)| a != b) && stated.quantity.is_none() {
        return Err(response::contradiction());
    }
    unit.quantity = typed.or(labelled).or(named.quantity).or(unit.quantity);
    unit.is_inverse |= is_inverse;
    // A label such as `g/N` has the force in it already.
    unit.force_n = unit.force_n.or(force_n);
    if let Some(system) = function.units {
        let differs =
            |own: Option<f64>, size: f64| own.is_some_and(|own| (own / size - 1.0).abs() > 1e-3);
        let is_g = motion.label.eq_ignore_ascii_case("g");
        let is_apart = own.is_some_and(|own| own.force_n.is_none()) && !is_g;
        let length_differs = is_apart && differs(unit.length_mm, system.length_mm);
        if length_differs || differs(force_n, system.force_n) {
            warnings.push("the axes' labels differ from dataset 164, and are believed".into());
        }
        unit.length_mm = unit.length_mm.or(Some(system.length_mm));
        unit.force_n = unit.force_n.or(Some(system.force_n));
    }
    Ok(unit)
}
