//! What a job of straight test cuts asks for. It has a cutter and a material, and no blade.

use std::path::PathBuf;

use crate::evaluate::{Process, TestCut};
use crate::input::document::Origins;
use crate::tool::Cutter;

pub(crate) struct TestCutOrder {
    pub name: String,
    pub cutter: Cutter,
    pub process: Process,
    /// Whether no listed mode of the cutter stands for its yielding towards the wall.
    pub bends_cutter: bool,
    /// The job's own cut, if it is complete.
    pub own: Option<TestCut>,
    pub rows: Vec<TabledCut>,
    /// The deepest cut that may be asked for.
    pub deepest_mm: f64,
    /// Where the data on material, tool and holder come from.
    pub sources: Vec<(&'static str, String)>,
    /// Every file that was read, which no output may replace.
    pub inputs: Vec<PathBuf>,
    pub warnings: Vec<String>,
    pub origins: Origins,
}

/// One row of a table of cuts.
pub(crate) struct TabledCut {
    pub line: usize,
    pub cut: TestCut,
    pub measured: CutMeasurements,
    /// The cells that do not set the cut, by their columns' names.
    pub carried: Vec<(String, serde_json::Value)>,
}

/// What a table says was measured in a cut.
#[derive(Clone, Copy, Default)]
pub(crate) struct CutMeasurements {
    pub mean_force_n: [Option<f64>; 3],
    pub wall_error_mm: Option<f64>,
    pub has_chatter: Option<bool>,
}
