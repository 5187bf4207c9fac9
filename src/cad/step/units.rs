//! The units of a STEP representation.

use super::file::{Item, Result};

/// Millimetres and radians to one of the file's units.
#[derive(Debug, Clone, Copy)]
pub(super) struct Units {
    pub mm: f64,
    pub radians: f64,
}

impl Units {
    /// `stated_mm` overrules the unit of length, or stands for one that is missing.
    pub fn of(representation: Item, stated_mm: Option<f64>) -> Result<Self> {
        const ASSIGNED: &str = "GLOBAL_UNIT_ASSIGNED_CONTEXT";
        let context = representation.of("REPRESENTATION", 0, 2).item()?;
        let units =
            if context.is(ASSIGNED) { context.of(ASSIGNED, 2, 0).items()? } else { Vec::new() };
        let find = |kind: &str| {
            units.iter().find(|unit| unit.is(kind)).map(|&unit| size(unit)).transpose()
        };
        let mm =
            stated_mm.or(find("LENGTH_UNIT")?.map(|metres| 1e3 * metres)).ok_or_else(|| {
                crate::cad::Fault {
                    cure: "give `units` in the job's [blade] table, or `--units` to `inspect`",
                    ..context.entity().fault("it states no unit of length")
                }
            })?;
        Ok(Self { mm, radians: find("PLANE_ANGLE_UNIT")?.unwrap_or(1.0) })
    }
}

/// In metres or in radians.
fn size(unit: Item) -> Result<f64> {
    if unit.is("CONVERSION_BASED_UNIT") {
        let measure = unit.of("CONVERSION_BASED_UNIT", 1, 1).item()?;
        let [value, base] = [0, 1].map(|place| measure.of("MEASURE_WITH_UNIT", 0, place));
        return Ok(value.positive()? * size(base.item()?)?);
    }
    let prefixes = [
        ("", 1.0),
        ("KILO", 1e3),
        ("DECI", 0.1),
        ("CENTI", 0.01),
        ("MILLI", 1e-3),
        ("MICRO", 1e-6),
        ("NANO", 1e-9),
    ];
    let known =
        prefixes.iter().find(|it| unit.is("SI_UNIT") && it.0 == unit.of("SI_UNIT", 1, 0).word());
    known.map(|it| it.1).ok_or_else(|| unit.entity().not_understood("a unit"))
}
