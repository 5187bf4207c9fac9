//! A job of straight test cuts: its file, and its checks. `docs/cuts.md` gives the keys.

mod table;

use std::ops::RangeInclusive;
use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::Value;

use super::cutting::CuttingTables;
use super::file::{DynamicsTable, LimitsTable, ModelTable};
use super::{MaterialTable, ToolTable, apply_profiles, folder_of, name_of};
use crate::evaluate::{Process, TestCut};
use crate::input::document::Document;
use crate::input::{Error, Name, Positive, Result, resolve};
use crate::order::{FEED_PER_TOOTH_MM, TestCutOrder};
use crate::path::Milling;
use crate::physics::cutting::StraightCut;
use crate::physics::stability::{Body, MeasuredMode};
use crate::tool::ToolProfile;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CutFile {
    name: Option<Name>,
    #[serde(default)]
    material: MaterialTable,
    #[serde(default)]
    tool: ToolTable,
    #[serde(default)]
    cut: CutTable,
    #[serde(default)]
    dynamics: DynamicsTable,
    #[serde(default)]
    limits: LimitsTable,
    /// Let through, so that tables can be copied from a blade's job.
    #[serde(rename = "model")]
    _model: Option<ModelTable>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a [cut] table")]
struct CutTable {
    axial_depth_mm: Option<Positive>,
    radial_depth_mm: Option<Positive>,
    milling: Option<Milling>,
    spindle_rpm: Option<Positive>,
    feed_per_tooth_mm: Option<Positive>,
}

/// The numbers that fix a cut, in the order of every array of four here.
const KEYS: [&str; 4] = ["axial_depth_mm", "radial_depth_mm", "spindle_rpm", "feed_per_tooth_mm"];

/// The [cut] table, whose values a table's columns may override row by row.
struct StatedCut {
    values: [Option<f64>; 4],
    milling: Milling,
    deepest_mm: f64,
    diameter_mm: f64,
}

/// Reads a job of test cuts, and with it the `table` of cuts, if one is given.
pub(crate) fn load(path: &Path, settings: &[String], table: Option<&Path>) -> Result<TestCutOrder> {
    let mut document = Document::load(path, settings)?;
    let others = [("blade", "plan"), ("turning", "turn"), ("grinding", "grind")];
    if let Some((table, command)) = others.iter().find(|o| document.table.contains_key(o.0)) {
        let cure = format!(
            "run this job with `vanecut {command}`, or give only [material], [tool], [cut] \
             and [dynamics]"
        );
        return Err(document.error(table, format!("a test cut has no [{table}]")).cure(cure));
    }
    let folder = folder_of(path);
    let mut inputs = apply_profiles(&mut document, folder)?;
    take_workpiece_as_fixture(&mut document);
    let CutFile { name, material, tool, dynamics, cut, limits, .. } = &document.typed()?;
    inputs.extend(dynamics.tap_test.iter().map(|test| resolve(folder, &test.file)));
    inputs.extend([path].into_iter().chain(table).map(Path::to_owned));

    let tables = CuttingTables { document: &document, folder, material, tool, dynamics };
    let (cutter, mut warnings) = (tables.cutter()?, Vec::new());
    let modes = tables.measured_modes(&mut warnings)?;
    let moves_wall = |mode: &MeasuredMode| {
        mode.body == Body::Cutter && mode.direction.is_none_or(|[_, y, _]| y.abs() > 0.5)
    };
    let bends_cutter = !modes.iter().any(moves_wall);
    warnings.extend(tables.holder_warning().filter(|_| bends_cutter));
    let measured = modes.iter().map(|&mode| MeasuredMode { body: Body::Cutter, ..mode }).collect();
    let process = Process { measured, ..tables.process(&cutter, limits, &mut warnings)? };

    let stated = StatedCut::of(cut, &cutter.profile, &document)?;
    let (own, rows) = match table {
        Some(path) => (stated.own_cut(&document).ok(), stated.read_cuts(path, &mut warnings)?),
        None => (Some(stated.own_cut(&document)?), Vec::new()),
    };
    Ok(TestCutOrder {
        name: name_of(name, path),
        cutter,
        process,
        bends_cutter,
        own,
        rows,
        deepest_mm: stated.deepest_mm,
        sources: tables.sources(),
        inputs,
        warnings,
        origins: document.origins,
    })
}

impl StatedCut {
    fn of(cut: &CutTable, profile: &ToolProfile, document: &Document) -> Result<Self> {
        let given =
            [cut.axial_depth_mm, cut.radial_depth_mm, cut.spindle_rpm, cut.feed_per_tooth_mm];
        let stated = Self {
            values: given.map(|value| value.map(f64::from)),
            milling: cut.milling.unwrap_or(Milling::Climb),
            // The second bound only keeps the work finite.
            deepest_mm: profile.flute_length_mm.min(20.0 * profile.diameter_mm),
            diameter_mm: profile.diameter_mm,
        };
        for (index, value) in stated.values.iter().enumerate() {
            let key = format!("cut.{}", KEYS[index]);
            let checked = value.map(|value| stated.checked(index, &key, value)).transpose();
            checked.map_err(|error| error.at(document.origin(&key)))?;
        }
        Ok(stated)
    }

    /// The cut of the job's own [cut] table, which must be complete.
    fn own_cut(&self, document: &Document) -> Result<TestCut> {
        let [axial, radial, speed, feed] = [0, 1, 2, 3].map(|index| {
            let key = format!("cut.{}", KEYS[index]);
            self.values[index].ok_or_else(|| {
                (document.error(&key, format!("`{key}` is missing")))
                    .cure(format!("give `{}` in [cut], or as a column of `--cuts`", KEYS[index]))
            })
        });
        Ok(test_cut([axial?, radial?, speed?, feed?], self.milling))
    }

    /// A value of `KEYS[index]`, which the user knows as `name`.
    fn checked(&self, index: usize, name: &str, value: f64) -> Result<f64> {
        /// A slot's width, converted from inches, may miss the diameter by this share.
        const ROUNDING: f64 = 1e-9;
        let (range, bound): (RangeInclusive<f64>, _) = match index {
            0 => (0.001..=self.deepest_mm, ", within the flutes and 20 diameters"),
            1 => (0.001..=self.diameter_mm, ", the cutter's diameter"),
            2 => (1.0..=1e6, ""),
            _ => (FEED_PER_TOOTH_MM, ""),
        };
        let (least, greatest) = range.into_inner();
        if (least..=greatest * (1.0 + ROUNDING)).contains(&value) {
            return Ok(value.min(greatest));
        }
        Err(Error::new(format!("`{name}` cannot be {value}"))
            .cure(format!("give {least} to {greatest}{bound}")))
    }
}

fn test_cut(values: [f64; 4], milling: Milling) -> TestCut {
    let [axial_depth_mm, radial_depth_mm, spindle_rpm, feed_per_tooth_mm] = values;
    let shape = StraightCut { axial_depth_mm, radial_depth_mm, milling };
    TestCut { shape, spindle_rpm, feed_per_tooth_mm }
}

/// There is no model of the workpiece for its modes to tune, so like a fixture's they need their
/// own stiffness.
fn take_workpiece_as_fixture(document: &mut Document) {
    let dynamics = document.table.get_mut("dynamics").and_then(Value::as_table_mut);
    let lists = dynamics.into_iter().flatten().filter_map(|(_, list)| list.as_array_mut());
    for body in lists.flatten().filter_map(|item| item.get_mut("body")) {
        if matches!(body.as_str(), Some("workpiece" | "blade")) {
            *body = "fixture".into();
        }
    }
}
