//! What a batch remembers of one job, so that a rerun can skip it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::input::Result;
use crate::report::index::{Entry, Status};
use crate::report::{Delivery, files};

const NAME: &str = ".batch.json";
/// The files, besides the program, that a job of any kind may have left.
const OUTPUTS: [&str; 5] = [files::SUMMARY, "report.html", "blocks.csv", "surface.vtk", NAME];

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    fingerprint: String,
    pub entry: Entry,
    /// The digest of each file.
    outputs: BTreeMap<String, String>,
}

fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A digest of this version, the options and the files' contents, but not their names or dates.
pub(super) fn fingerprint(options: &str, inputs: &[PathBuf]) -> String {
    let contents: String =
        inputs.iter().map(|path| digest(&std::fs::read(path).unwrap_or_default())).collect();
    digest(format!("{} {options} {contents}", env!("CARGO_PKG_VERSION")).as_bytes())
}

impl Record {
    /// The folder's record, if it has one that was made from the same inputs.
    pub fn read(folder: &Path, fingerprint: &str) -> Option<Self> {
        serde_json::from_slice::<Self>(&std::fs::read(folder.join(NAME)).ok()?)
            .ok()
            .filter(|record| record.fingerprint == fingerprint)
    }

    pub fn is_intact(&self, folder: &Path) -> bool {
        self.outputs.iter().all(|(name, known)| {
            std::fs::read(folder.join(name)).is_ok_and(|bytes| digest(&bytes) == *known)
        })
    }

    /// Writes a job's files, and its record after them. A job that fails leaves no older program behind.
    pub fn store(
        folder: &Path,
        name: &str,
        fingerprint: &str,
        delivery: Result<Delivery>,
    ) -> Entry {
        let plain = Entry { name: name.to_owned(), ..Entry::default() };
        let keep = |entry: &Entry, outputs, stale: &[&str]| {
            let record =
                Self { fingerprint: fingerprint.to_owned(), entry: entry.clone(), outputs };
            files::replace(
                folder,
                &[(NAME, format!("{:#}\n", serde_json::json!(record)).as_bytes())],
                stale,
                &[],
            )
        };
        let written = delivery.and_then(|delivery| {
            delivery.write(folder)?;
            let figure = |key: &str| delivery.summary[key].as_f64();
            let entry = Entry {
                status: if delivery.complaints.is_empty() {
                    Status::Ok
                } else {
                    Status::LimitsNotMet
                },
                program: delivery.summary["program"].as_str().map(str::to_owned),
                cycle_time_s: figure("cycle_time_s"),
                baseline_time_s: figure("baseline_time_s"),
                zone_baseline_time_s: figure("zone_baseline_time_s"),
                max_deviation_mm: figure("max_deviation_mm"),
                warnings: delivery.warnings.len(),
                message: delivery.complaints.join("\n"),
                ..plain.clone()
            };
            keep(
                &entry,
                delivery
                    .outputs()
                    .iter()
                    .map(|(name, bytes)| ((*name).to_owned(), digest(bytes)))
                    .collect(),
                &[],
            )
            .map(|()| entry)
        });
        written.unwrap_or_else(|error| {
            let (entry, earlier) = (
                Entry { status: Status::Failed, message: error.to_string(), ..plain },
                files::earlier_program(folder),
            );
            // The failure is reported in any case, even where the folder is what failed.
            let _ = keep(
                &entry,
                BTreeMap::new(),
                &earlier.as_deref().into_iter().chain(OUTPUTS).collect::<Vec<_>>(),
            );
            entry
        })
    }
}
