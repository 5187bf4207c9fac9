//! A response as a table: frequency, then real and imaginary parts, or magnitude and phase.

use super::response::ResponseUnit;
use super::{Record, TapOptions, response};
use crate::input::table::{Column, Row};
use crate::input::{Error, Result, Text, Unit, table};
use crate::numerics::Complex;

const FORM: &str = "give three columns, such as `frequency_hz, real_m_n, imaginary_m_n`";

struct Table<'a> {
    text: &'a Text,
    /// The column headings, each joined with the unit that stands beneath it.
    headings: Vec<String>,
    is_titled_transmissibility: bool,
    body: Vec<Row>,
}

fn measures(like: Unit) -> impl Fn(Unit) -> bool {
    move |unit| unit.ratio_to(like).is_some()
}

fn is_response(unit: Unit) -> bool {
    ResponseUnit::of(unit).is_some()
}

pub(super) fn read(text: &Text, stated: TapOptions) -> Result<Record> {
    let table = Table::of(text)?;
    let ([frequency, first, second], is_polar) = table.roles()?;
    let hertz = table.with_usual(frequency, Unit::HERTZ);
    let is_level = table.shows(first, Unit::DECIBEL);
    let valued = if is_polar { vec![first] } else { vec![first, second] };
    let typed = table::typed_units(&table.body, &valued, is_response);
    let names: Vec<&str> = valued.iter().map(|&k| table.heading(k)).collect();
    let named = ResponseUnit::named(&names.join(" "))?;
    let headed = table.headed_unit(&valued, stated)?;
    let target = headed.or(typed.first().copied());
    let mut unit = target.and_then(ResponseUnit::of).unwrap_or(named);
    // A length alone, as in `acceleration (mm)`, leaves the rest to the name.
    let differs = named.quantity.is_some() && named.quantity != unit.quantity;
    if differs && unit.is_length_alone() {
        unit.quantity = named.quantity;
    } else if differs && stated.quantity.is_none() {
        return Err(response::contradiction());
    }
    if table.is_titled_transmissibility && unit.force_n.is_none() {
        return Err(response::transmissibility());
    }
    let value_column = |index: usize| {
        let own = table.unit(index, is_response).filter(|&own| is_response(own));
        let sole = (typed.len() <= 1).then(|| typed.first().copied().unwrap_or(Unit::ONE));
        let bare = own.or(headed).or(sole);
        Column::new(index, table.heading(index), bare, target.unwrap_or(Unit::ONE))
    };
    let columns = [
        if is_level { table.with_usual(first, Unit::DECIBEL) } else { value_column(first) },
        if is_polar { table.with_usual(second, Unit::DEGREE) } else { value_column(second) },
    ];
    let line = |row: &Row| {
        let (first, second) = (columns[0].value(row, text)?, columns[1].value(row, text)?);
        let size = if is_level { 10f64.powf(first / 20.0) } else { first };
        let (sin, cos) = second.to_radians().sin_cos();
        let value =
            if is_polar { Complex::new(cos, sin) * size } else { Complex::new(first, second) };
        Ok((hertz.value(row, text)?, value))
    };
    let lines = table.body.iter().map(line).collect::<Result<_>>()?;
    Ok(Record { lines, unit, has_typed_units: !typed.is_empty(), ..Record::default() })
}

impl<'a> Table<'a> {
    fn of(text: &'a Text) -> Result<Self> {
        let mut titles = table::filled_rows(text);
        let is_data =
            |row: &Row| row.count_of_numbers() >= 2 && table::measure(row.cell(0)).is_some();
        let no_table = || Error::new("the file holds no table of numbers").cure(FORM);
        let first = titles.iter().position(is_data).ok_or_else(no_table)?;
        let is_damaged = first > 0 && titles[first - 1].is_damaged_like(&titles[first]);
        let body = titles.split_off(first - usize::from(is_damaged));
        let mut cells = titles.iter().flat_map(|row| &row.cells);
        let is_titled_transmissibility = cells.any(|cell| response::names_transmissibility(cell));
        titles.retain(|row| row.cells.len() >= 2);
        for row in titles.iter_mut().filter(|row| row.cells.len() > body[0].cells.len()) {
            row.cells.retain(|cell| cell != "#");
        }
        let units = titles.pop_if(|row| row.is_units());
        let heading = |k: usize| {
            let [name, unit] = [titles.last(), units.as_ref()].map(|r| r.map_or("", |r| r.cell(k)));
            if unit.is_empty() { name.to_owned() } else { format!("{name} ({unit})") }
        };
        let count = titles.last().map_or(0, |row| row.cells.len()).max(body[0].cells.len());
        let headings = (0..count).map(heading).collect();
        Ok(Self { text, headings, is_titled_transmissibility, body })
    }

    fn heading(&self, column: usize) -> &str {
        self.headings.get(column).map_or("", String::as_str)
    }

    /// The words of a column's heading, in lower case.
    fn words(&self, column: usize) -> impl Iterator<Item = String> {
        self.heading(column).split(|c: char| !c.is_alphabetic()).map(str::to_lowercase)
    }

    /// The unit in a column's heading, which may be a unit and nothing else.
    fn unit(&self, column: usize, fits: impl Fn(Unit) -> bool) -> Option<Unit> {
        let heading = self.heading(column);
        Unit::in_heading(heading, &fits).or_else(|| Unit::parse(heading))
    }

    /// Whether the column's heading or its cells have a unit of this kind.
    fn shows(&self, column: usize, like: Unit) -> bool {
        self.unit(column, measures(like)).is_some_and(measures(like))
            || (like == Unit::DECIBEL && self.words(column).any(|word| word == "db"))
            || !table::typed_units(&self.body[..1], &[column], measures(like)).is_empty()
    }

    fn with_usual(&self, column: usize, usual: Unit) -> Column {
        let headed = match usual {
            Unit::DECIBEL => Some(usual),
            _ => self.unit(column, measures(usual)),
        };
        Column::with_usual(column, self.heading(column), headed, usual, &self.body)
    }

    /// The columns of frequency, of the real part or magnitude, and of the imaginary part or phase;
    /// and whether it is the latter of each. Where no heading says, they come in that order.
    fn roles(&self) -> Result<([usize; 3], bool)> {
        let has_word = |column: usize, starts: &[&str], whole: &[&str]| {
            self.words(column)
                .any(|word| whole.contains(&&*word) || starts.iter().any(|s| word.starts_with(s)))
        };
        let all = || 0..self.headings.len();
        let frequency = all().find(|&k| self.shows(k, Unit::HERTZ));
        let frequency = frequency.or_else(|| all().find(|&k| has_word(k, &["freq"], &[])));
        let is_time =
            self.shows(0, Unit::SECOND) || has_word(0, &["time", "zeit", "время"], &["t"]);
        if frequency.is_none() && is_time {
            return Err(response::time_history());
        }
        let frequency = frequency.unwrap_or(0);
        let others = |taken: usize| all().filter(move |&k| k != frequency && k != taken);
        let find = |starts, whole| others(frequency).find(|&k| has_word(k, starts, whole));
        let phase = others(frequency).find(|&k| self.shows(k, Unit::RADIAN));
        let phase = phase.or_else(|| find(&["phas", "angle", "фаз"], &["arg"]));
        let (first, second, is_polar) = match (find(&["imag"], &["im"]), phase) {
            (Some(imaginary), _) => (find(&["real"], &[]), Some(imaginary), false),
            (None, Some(phase)) => (find(&["mag", "ampl", "betrag"], &["abs"]), Some(phase), true),
            (None, None) => (None, None, false),
        };
        let first = first.or_else(|| others(second.unwrap_or(frequency)).next());
        let second = second.or_else(|| others(first?).next());
        let lacks_phase =
            !is_polar && first.is_some_and(|k| has_word(k, &["magn", "ampl"], &["mag", "db"]));
        let Some((first, second)) = first.zip(second).filter(|_| !lacks_phase) else {
            let cause = "this row is not a frequency and a complex response";
            return Err(self.text.error_at(self.body[0].line, cause, FORM));
        };
        Ok(([frequency, first, second], is_polar))
    }

    /// The unit of response that the headings of `columns` name, if any.
    fn headed_unit(&self, columns: &[usize], stated: TapOptions) -> Result<Option<Unit>> {
        let mut headed = None;
        for &column in columns {
            match self.unit(column, is_response) {
                Some(unit) if is_response(unit) => headed = headed.or(Some(unit)),
                Some(unit) if measures(Unit::ONE)(unit) && !stated.has_both() => {
                    return Err(response::transmissibility());
                }
                Some(unit) if unit != Unit::DECIBEL && !stated.has_both() => {
                    return Err(response::unknown_unit(self.heading(column)));
                }
                _ => {}
            }
        }
        Ok(headed)
    }
}
