//! `vanecut plan`: a job's program, summary and report.

use std::path::PathBuf;

use super::bars::Bars;
use super::planning::plan_job;
use super::{JobArguments, Outcome, deliver, out_folder};
use crate::input::Result;

/// Plan a job, and write its NC program, its summary and its report
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut plan job.toml --set limits.deviation_mm=0.05")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// The folder to write to [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// A built-in postprocessor or a file, in place of the machine's
    #[arg(long, value_name = "NAME|FILE")]
    post: Option<String>,
    /// Write the program even if it breaks a limit; the exit status is still 3
    #[arg(long)]
    allow_violations: bool,
    /// Withhold the program unless its own text passes `verify`, whatever `model.prove` says
    #[arg(long)]
    verify: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let job = arguments.job.load()?;
    let folder = out_folder(&arguments.out, job.name(), "");
    let mut plan = plan_job(&job, arguments.post.as_deref(), arguments.verify, &Bars::new())?;
    if arguments.allow_violations {
        plan.allow_violations();
    }
    deliver(plan.delivery(true), &folder)
}
