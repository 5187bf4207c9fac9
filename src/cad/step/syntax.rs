//! The clear-text encoding of STEP (ISO 10303-21): numbered instances, each a name and its values.
//!
//! A *complex* instance is several such records in brackets, one for each of its types.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::character::complete::{char, one_of, u64};
use nom::combinator::{map, map_opt, recognize};
use nom::multi::{many1, many1_count, separated_list0};
use nom::number::complete::recognize_float;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::cad::{DEEPEST_NESTING, Fault};

const MOST_INSTANCES: usize = 5_000_000;

#[derive(Debug)]
pub(super) enum Value<'a> {
    Absent,
    Number(f64),
    Text(&'a str),
    /// A word between full stops, such as `.T.`.
    Choice(&'a str),
    Reference(u64),
    List(Vec<Value<'a>>),
}

#[derive(Debug)]
pub(super) struct Record<'a> {
    pub name: &'a str,
    pub values: Vec<Value<'a>>,
}

#[derive(Debug)]
pub(super) struct Instance<'a> {
    pub id: u64,
    pub line: usize,
    pub records: Vec<Record<'a>>,
}

/// A file without its line ends, which mean nothing and may fall even within a number.
pub(super) struct Joined {
    text: String,
    line_starts: Vec<usize>,
}

impl Joined {
    pub fn new(content: &str) -> Self {
        let mut joined =
            Self { text: String::with_capacity(content.len()), line_starts: Vec::new() };
        for line in content.lines() {
            joined.line_starts.push(joined.text.len());
            joined.text.push_str(line);
        }
        joined
    }

    fn line(&self, rest: &str) -> usize {
        self.line_starts.partition_point(|&start| start <= self.text.len() - rest.len())
    }

    /// The instances of every data section.
    pub fn instances(&self) -> Result<Vec<Instance<'_>>, Fault> {
        const END: &str = "END-ISO-10303-21";
        if !self.text.contains(END) {
            return Err(Fault::cut_short());
        }
        let (mut rest, mut instances) = (after_blanks(&self.text), Vec::new());
        while !rest.starts_with(END) {
            let line = self.line(rest);
            let refuse = |error: nom::Err<nom::error::Error<&str>>| match error {
                nom::Err::Failure(it) if it.code == nom::error::ErrorKind::TooLarge => {
                    Fault::damage(format!("brackets are nested over {DEEPEST_NESTING} deep"), line)
                }
                _ => Fault::damage("this is not a well-formed STEP record", line),
            };
            if rest.starts_with('#') {
                let (after, (id, records)) = instance(rest).map_err(refuse)?;
                instances.push(Instance { id, line, records });
                rest = after;
            } else {
                rest = heading(rest).map_err(refuse)?.0;
            }
            if instances.len() > MOST_INSTANCES {
                return Err(Fault::too_large(format!(
                    "the file has over {MOST_INSTANCES} entities"
                )));
            }
            rest = after_blanks(rest);
        }
        Ok(instances)
    }
}

/// The text after any spaces and comments.
pub(super) fn after_blanks(mut input: &str) -> &str {
    loop {
        input = input.trim_ascii_start();
        let comment: IResult<_, _> = delimited(tag("/*"), take_until("*/"), tag("*/")).parse(input);
        let Ok((rest, _)) = comment else { return input };
        input = rest;
    }
}

fn mark<'a>(sign: char) -> impl FnMut(&'a str) -> IResult<&'a str, char> {
    move |input| char(sign).parse(after_blanks(input))
}

fn keyword(input: &str) -> IResult<&str, &str> {
    take_while1(|it: char| it.is_ascii_alphanumeric() || "_-!".contains(it))
        .parse(after_blanks(input))
}

fn instance(input: &str) -> IResult<&str, (u64, Vec<Record<'_>>)> {
    let records =
        alt((map(record, |only| vec![only]), delimited(mark('('), many1(record), mark(')'))));
    (delimited(char('#'), u64, mark('=')), terminated(records, mark(';'))).parse(input)
}

/// The start or the end of a section, or a record of the header.
fn heading(input: &str) -> IResult<&str, char> {
    preceded(alt((recognize(record), keyword)), mark(';')).parse(input)
}

fn record(input: &str) -> IResult<&str, Record<'_>> {
    map((keyword, |it| list(it, 0)), |(name, values)| Record { name, values }).parse(input)
}

fn list(input: &str, depth: usize) -> IResult<&str, Vec<Value<'_>>> {
    if depth > DEEPEST_NESTING {
        return Err(nom::Err::Failure(nom::error::Error::new(
            input,
            nom::error::ErrorKind::TooLarge,
        )));
    }
    delimited(mark('('), separated_list0(mark(','), |it| value(it, depth + 1)), mark(')'))
        .parse(input)
}

fn value(input: &str, depth: usize) -> IResult<&str, Value<'_>> {
    let input = after_blanks(input);
    let within = |sign: char| delimited(char(sign), take_till(move |it| it == sign), char(sign));
    match input.as_bytes().first() {
        Some(b'#') => map(preceded(char('#'), u64), Value::Reference).parse(input),
        Some(b'(') => map(|it| list(it, depth), Value::List).parse(input),
        // A quote within a text is doubled, which reads as two texts with nothing between.
        Some(b'\'') => {
            map(recognize(many1_count(within('\''))), |it: &str| Value::Text(&it[1..it.len() - 1]))
                .parse(input)
        }
        Some(b'"') => map(within('"'), Value::Text).parse(input),
        Some(b'$' | b'*') => map(one_of("$*"), |_| Value::Absent).parse(input),
        _ => {
            let finite =
                |it: &str| it.parse().ok().filter(|it: &f64| it.is_finite()).map(Value::Number);
            // A value with its type, such as `LENGTH_MEASURE(25.4)`, stands for the value.
            let typed =
                map_opt(preceded(keyword, |it| list(it, depth)), |it| it.into_iter().next());
            alt((map_opt(recognize_float, finite), map(within('.'), Value::Choice), typed))
                .parse(input)
        }
    }
}
