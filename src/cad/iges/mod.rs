//! The IGES reader, for trimmed surfaces and for solids.

mod curves;
mod faces;
mod records;
mod surfaces;

use std::collections::BTreeSet;

use self::records::{File, Item, Result};
use super::brep::Brep;
use super::{Fault, Reading};
use crate::numerics::Transform;

pub(super) fn recognises(content: &str) -> bool {
    let first = records::lines(content).find(|line| !line.1.trim().is_empty());
    let is_start = |line: &str| {
        line.len() >= 72 && records::split(line).is_some_and(|it| b"SG".contains(&it.0))
    };
    first.is_some_and(|line| is_start(line.1))
}

pub(super) fn read(content: &str, stated_mm: Option<f64>) -> Result<Reading> {
    let file = File::new(content)?;
    let used_mm = stated_mm.map_or_else(|| unit_mm(&file.global), Ok)?;
    // The model's lengths are the real ones times this.
    let scale =
        file.global.get(12).map(|it| records::number(it)).filter(|&it| it > 0.0).unwrap_or(1.0);
    // An entity that another owns is reached through that one, and a group through its members.
    let (mut tops, mut grouped) = (Vec::new(), BTreeSet::new());
    for (pointer, kind, status) in file.listed() {
        let (is_hidden, is_owned) = (status / 1_000_000 == 1, status / 10_000 % 2 == 1);
        if is_owned || bounds_nothing(kind) && kind != 402 {
            continue;
        }
        let Some(item) = file.item(pointer, 0).transpose()? else { continue };
        grouped.extend(members(&item)?);
        tops.push((item, is_hidden));
    }
    for (pointer, ..) in file.listed().filter(|it| [143, 144, 308].contains(&it.1)) {
        grouped.extend(
            file.item(pointer, 0)
                .transpose()?
                .map(|it| members(&it))
                .transpose()?
                .into_iter()
                .flatten(),
        );
    }
    tops.retain(|(item, _)| {
        !grouped.contains(&item.pointer) && (is_group(item) || item.kind != 402)
    });
    let (mut notes, count) = (Vec::new(), tops.len());
    if tops.iter().any(|(_, is_hidden)| !is_hidden) {
        tops.retain(|(_, is_hidden)| !is_hidden);
    }
    if tops.len() < count {
        notes.push(format!("{} hidden surfaces or groups are left out", count - tops.len()));
    }
    let mut brep = Brep::default();
    for (item, _) in &tops {
        faces::add(&mut brep, item, Transform::scaling(used_mm / scale))?;
    }
    Ok(Reading { brep, unit_mm: unit_mm(&file.global).unwrap_or(used_mm), notes })
}

/// The pointers of what an entity holds, which some writers do not mark as owned.
fn members(item: &Item) -> Result<Vec<usize>> {
    let (first, count) = match item.kind {
        143 => (2, 1),
        144 => (1, 1),
        308 => (4, item.count(3)?),
        _ if is_group(item) => (2, item.count(1)?),
        _ => (1, 0),
    };
    Ok(item.numbers(first, count)?.iter().map(|&pointer| pointer as usize).collect())
}

fn is_group(item: &Item) -> bool {
    item.kind == 402 && [1, 7, 14, 15].contains(&item.form)
}

/// Points, curves, placements, lists, annotation, definitions, properties and views.
fn bounds_nothing(kind: i64) -> bool {
    matches!(kind, 0 | 100..=106 | 110 | 112 | 116 | 123..=126 | 130 | 132 | 141 | 142 | 200..=407 | 410 | 422 | 502..=508)
}

fn unit_mm(global: &[String]) -> Result<f64> {
    const UNITS: [(f64, &str, f64); 11] = [
        (1.0, "IN", 25.4),
        (1.0, "INCH", 25.4),
        (2.0, "MM", 1.0),
        (4.0, "FT", 304.8),
        (5.0, "MI", 1_609_344.0),
        (6.0, "M", 1e3),
        (7.0, "KM", 1e6),
        (8.0, "MIL", 0.0254),
        (9.0, "UM", 1e-3),
        (10.0, "CM", 10.0),
        (11.0, "UIN", 2.54e-5),
    ];
    let field = |place: usize| global.get(place).map_or("", |it| it.trim());
    let by_flag = UNITS.iter().find(|unit| unit.0 == records::number(field(13)));
    let found =
        by_flag.or_else(|| UNITS.iter().find(|unit| unit.1.eq_ignore_ascii_case(field(14))));
    let cure = "give `units` in the job's [blade] table, or `--units` to `inspect`";
    found.map(|unit| unit.2).ok_or(Fault {
        cause: "the file does not state its units, or its global section is damaged".into(),
        line: 0,
        cure,
    })
}
