//! The index of a batch, as a page and as a table.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::draw::page::{Page, Section, Table};
use super::files::file_stem;
use super::{clock, files};
use crate::input::Result;

/// How a job of a batch ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Ok,
    LimitsNotMet,
    Failed,
    /// The job belongs to another shard, and is not yet done.
    #[default]
    Pending,
}

impl Status {
    pub fn name(self) -> &'static str {
        ["ok", "limits_not_met", "failed", "pending"][self as usize]
    }
}

/// One job's row of the index.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub name: String,
    pub status: Status,
    pub program: Option<String>,
    pub cycle_time_s: Option<f64>,
    pub baseline_time_s: Option<f64>,
    pub max_deviation_mm: Option<f64>,
    pub warnings: usize,
    /// What went wrong.
    pub message: String,
    /// Last, since scripts pick the table's columns by their places.
    #[serde(default)]
    pub zone_baseline_time_s: Option<f64>,
}

/// A spreadsheet would run a cell that starts like a formula.
fn as_text(cell: &str) -> String {
    let is_formula =
        cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with(['\t', '\r']);
    if is_formula { format!("'{cell}") } else { cell.to_owned() }
}

pub(crate) fn write(folder: &Path, entries: &[Entry], inputs: &[PathBuf]) -> Result<()> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    let mut table = Table::new(
        "Job | Status | Cycle time | At zone feeds | At one feed | Deviation, mm | Warnings | ",
    );
    for entry @ Entry { name, status, message, .. } in entries {
        let one_line = as_text(&message.split_whitespace().collect::<Vec<_>>().join(" "));
        let program = entry.program.as_deref().map(as_text);
        // Writing to memory cannot fail.
        let _ = csv.serialize(Entry { name: as_text(name), program, message: one_line, ..*entry });

        let times_s = [entry.cycle_time_s, entry.zone_baseline_time_s, entry.baseline_time_s];
        let deviation = entry.max_deviation_mm.map_or(String::new(), |mm| format!("{mm:.4}"));
        let mut cells = vec![name.clone(), status.name().replace('_', " ")];
        cells.extend(times_s.map(|seconds| seconds.map_or(String::new(), clock)));
        cells.extend([deviation, entry.warnings.to_string(), message.clone()]);
        let has_report = matches!(status, Status::Ok | Status::LimitsNotMet);
        table.rows.push((cells, has_report.then(|| format!("./{}/report.html", file_stem(name)))));
    }
    let (good, all) = (entries.iter().filter(|it| it.status == Status::Ok).count(), entries.len());
    let page = Page {
        title: "Batch".into(),
        verdict: Some((good == all, format!("{good} of {all} within limits"))),
        sections: vec![Section { table: Some(table), ..Section::default() }],
        ..Page::default()
    };
    let (csv, html) = (csv.into_inner().unwrap_or_default(), page.html());
    files::replace(folder, &[("index.csv", &csv), ("index.html", html.as_bytes())], &[], inputs)
}
