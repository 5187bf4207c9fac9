//! The tables that describe a cut apart from any blade: [material], [tool] and [dynamics].
//!
//! The cutter is built in `tool.rs`, the force law in `law.rs`, and damping and modes in `dynamics.rs`.

use std::path::Path;

use super::file::{DynamicsTable, LimitsTable};
use super::{MaterialTable, ToolTable};
use crate::evaluate::{ChatterPolicy, LawRange, Limits, Objective, Process};
use crate::input::document::Document;
use crate::input::{Name, Result};
use crate::machine::Machine;
use crate::order::FEED_PER_TOOTH_MM;
use crate::tool::Cutter;

/// The tables of a milling job or of a test cut, with their profiles filled in.
#[derive(Clone, Copy)]
pub(crate) struct CuttingTables<'a> {
    pub document: &'a Document,
    /// Where the job's paths start.
    pub folder: &'a Path,
    pub material: &'a MaterialTable,
    pub tool: &'a ToolTable,
    pub dynamics: &'a DynamicsTable,
}

impl CuttingTables<'_> {
    /// The cutter in this material, on a machine that limits nothing, and with no measured modes.
    pub(super) fn process(
        &self,
        cutter: &Cutter,
        limits: &LimitsTable,
        warnings: &mut Vec<String>,
    ) -> Result<Process> {
        let (material, keys) = (self.material, self.document.keys("limits"));
        Ok(Process {
            law: self.force_law(cutter, warnings)?,
            law_range: LawRange {
                chip_mm: material.chip_range_mm.map(|range| range.0),
                speed_m_min: material.speed_range_m_min.map(|range| range.0),
            },
            uneven: self.uneven_chips(cutter)?,
            engaged_diameter_mm: cutter.profile.diameter_mm,
            chip_thickness_mm: None,
            spindle_rpm: [1.0, 1e6],
            feed_per_tooth_mm: FEED_PER_TOOTH_MM.into_inner().into(),
            smoothing_mm: 0.0,
            limits: Limits {
                chatter_risk: 1.0
                    / keys.or("chatter_margin", limits.chatter_margin, 1.0, 0.1..=10.0)?,
                ..Limits::default()
            },
            machine: Machine::UNBOUNDED,
            compensation: None,
            chatter: ChatterPolicy::Warn,
            has_forced_vibration: true,
            damping: self.damping()?,
            measured: Vec::new(),
            strength_ratio: 1.0,
            wear: None,
            skin: None,
            prices: None,
            objective: Objective::Time,
        })
    }

    /// What the material, tool and holder are, and where their data come from.
    pub fn sources(&self) -> Vec<(&'static str, String)> {
        let Self { material, tool, .. } = self;
        vec![
            ("material", source_line(&material.profile, &material.description, &material.source)),
            ("tool", source_line(&tool.profile, &tool.description, &tool.source)),
            ("holder", self.holder_source()),
        ]
    }
}

/// What a table describes, and where its data come from.
pub(crate) fn source_line(
    profile: &Option<Name>,
    description: &Option<String>,
    source: &Option<String>,
) -> String {
    let name = description.as_deref().or(profile.as_ref().map(|name| name.0.as_str()));
    format!(
        "{}. {}",
        name.unwrap_or("From the job"),
        source.as_deref().unwrap_or("No source is stated.")
    )
}
