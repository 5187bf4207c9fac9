//! A driving point's frequency response, from among the functions of a Universal File.

mod axes;
mod dataset;

use std::borrow::Cow;

use self::dataset::{Function, field};
use super::{Line, Record, TapOptions, response};
use crate::input::{Error, Result, encoding_of};
use crate::numerics::Complex;

const FREQUENCY_RESPONSE: i64 = 4;

/// A Universal File with single bytes and `\n` line ends; `None` for another kind of file. An
/// editor may have saved it otherwise, but binary values must stay as they are.
pub(super) fn recognised(bytes: &[u8]) -> Option<Cow<'_, [u8]>> {
    let encoding = encoding_of(&bytes[..bytes.len().min(64)]);
    let mut bytes = Cow::Borrowed(bytes);
    if !encoding.is_ascii_compatible() || !bytes.contains(&b'\n') {
        let text = encoding.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n");
        bytes = Cow::Owned(text.into_bytes());
    }
    let mut start = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii_start();
    dataset::is_delimiter(&dataset::line(&mut start)).then_some(bytes)
}

fn function_type(function: &Function) -> i64 {
    field(&function.header[5], 0) as i64
}

/// Reads the frequency response that `stated.record` names, or else the only usable one.
pub(super) fn read(bytes: &[u8], stated: TapOptions) -> Result<Record> {
    let (responses, others): (Vec<_>, Vec<_>) = (dataset::functions(bytes).into_iter())
        .partition(|function| function_type(function) == FREQUENCY_RESPONSE);
    let is_compliance = |function: &Function| {
        axes::check_driving_point(function).is_ok()
            && axes::response_unit(function, stated, &mut Vec::new()).is_ok()
    };
    let count = responses.len();
    let usable: Vec<usize> = (0..count).filter(|&k| is_compliance(&responses[k])).collect();
    match (stated.record, &usable[..]) {
        _ if count == 0 => Err(no_response(&others)),
        (Some(k), _) if (1..=count).contains(&k) => record(&responses[k - 1], stated),
        // The first gives the reason why none will do.
        (_, []) => record(&responses[0], stated),
        (None, &[only]) => record(&responses[only], stated),
        _ => {
            let choice = |&k: &usize| format!("{} ({})", k + 1, axes::dofs(&responses[k])[0]);
            let choices: Vec<String> = usable.iter().take(12).map(choice).collect();
            let cure = "give as `record` one that was tapped and measured at one point";
            let cause = format!("the file holds {count} responses");
            Err(Error::new(cause).cure(format!("{cure}: {}", choices.join(", "))))
        }
    }
}

fn no_response(others: &[Function]) -> Error {
    let what = match others.first().map(function_type) {
        Some(1) => return response::time_history(),
        Some(5) => return response::transmissibility(),
        Some(2 | 3 | 9 | 10 | 12) => ", only a spectrum",
        Some(6 | 26) => ", only a coherence",
        _ => "",
    };
    Error::new(format!("the file holds no frequency response{what}"))
        .cure("export it as dataset 58, function type 4")
}

fn record(function: &Function, stated: TapOptions) -> Result<Record> {
    axes::check_driving_point(function)?;
    let mut warnings = Vec::new();
    let unit = axes::response_unit(function, stated, &mut warnings)?;
    let lines = lines(function, axes::abscissa_hz(function)?).ok_or_else(|| {
        Error::new("the response is cut short, damaged, or not complex")
            .cure("export it again, with real and imaginary parts, as text or as IEEE numbers")
    })?;
    let is_at_one_point = axes::dofs(function).iter().all(|dof| dof.node != 0);
    Ok(Record { lines, unit, has_typed_units: false, is_at_one_point, warnings })
}

fn lines(function: &Function, unit_hz: f64) -> Option<Vec<Line>> {
    let values = function.values.as_ref()?;
    let [kind, count, spacing, start, step] =
        std::array::from_fn(|k| field(&function.header[6], k));
    let width = if spacing == 0.0 { 3 } else { 2 };
    let at = |(index, row): (usize, &[f64])| {
        let abscissa = if width == 3 { row[0] } else { start + step * index as f64 };
        (abscissa * unit_hz, Complex::new(row[width - 2], row[width - 1]))
    };
    let lines: Vec<_> =
        values.chunks_exact(width).take(count as usize).enumerate().map(at).collect();
    let is_whole =
        kind >= 5.0 && lines.len() as f64 == count && values.iter().all(|value| value.is_finite());
    is_whole.then_some(lines)
}
