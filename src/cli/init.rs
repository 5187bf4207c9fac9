//! `vanecut init`: a starter job and its blade.

use std::path::PathBuf;

use super::Outcome;
use crate::input::Result;
use crate::report::files::write_new;

pub(super) const JOB_FILE: &str = "job.toml";
const BLADE_FILE: &str = "blades/ip320.csv";

/// Write a starter job and its sample blade, ready to plan
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut init trial && vanecut plan trial/job.toml")]
pub(super) struct Arguments {
    /// A folder, or the name of a .toml file
    #[arg(default_value = JOB_FILE)]
    place: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let is_file = arguments.place.extension().is_some_and(|e| e.eq_ignore_ascii_case("toml"));
    let job = if is_file { arguments.place.clone() } else { arguments.place.join(JOB_FILE) };
    let (blade, sample) =
        (job.with_file_name(BLADE_FILE), include_str!("../../samples/blades/ip320.csv"));
    let mut files = vec![(job.clone(), include_str!("../../samples/starter.toml"))];
    // A second job in one folder shares the first one's blade.
    if std::fs::read(&blade).ok().as_deref() != Some(sample.as_bytes()) {
        files.push((blade.clone(), sample));
    }
    write_new(&files)?;
    let (job, blade) = (job.display().to_string(), blade.display().to_string());
    let json = serde_json::json!({ "job": job, "blade": blade });
    let text = format!("Wrote {job}, for the sample blade {blade}.\nNext: vanecut plan {job}\n");
    Ok(Outcome::new(json, text, Vec::new()))
}
