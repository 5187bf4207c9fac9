//! `turn`, and the arguments that it shares with `grind`.

use std::path::{Path, PathBuf};

use super::{NamedJobArguments, Outcome, deliver};
use crate::input::Result;
use crate::lathe::job::LatheJob;
use crate::lathe::report;
use crate::report::Delivery;
use crate::report::files::file_stem;

/// Plan turning: the best regime for a shaft, or tool wear along a contour
#[derive(clap::Subcommand)]
#[command(after_help = "Example: vanecut turn optimize shaft.toml --method all")]
pub(super) enum Arguments {
    /// Choose the speed and the feed for a plain or stepped shaft, and write its program
    #[command(
        alias = "optimise",
        after_help = "Example: vanecut turn optimize shaft.toml --method all"
    )]
    Optimize {
        #[command(flatten)]
        common: Common,
        /// sequential, linear, nonlinear, steady-wear, several with commas, or all [default: the job's]
        #[arg(long)]
        method: Option<String>,
    },
    /// Find tool life and wear along a contour, and write its program
    #[command(
        after_help = "Example: vanecut turn wear sphere.toml --set turning.correct_for_wear=true"
    )]
    Wear(Common),
}

/// What the turning and grinding commands that write a program share.
#[derive(clap::Args)]
pub(super) struct Common {
    #[command(flatten)]
    job: NamedJobArguments,
    /// The folder to write to [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// linuxcnc, fanuc, siemens or a file, in place of the machine's
    #[arg(long, value_name = "NAME|FILE")]
    post: Option<String>,
    /// Write the program even if it breaks a limit; the exit status is still 3
    #[arg(long)]
    allow_violations: bool,
}

impl Common {
    /// Loads the job with one more `setting`, has `work` solve and report it, and writes the outputs.
    pub fn run(
        &self,
        setting: Option<String>,
        work: impl Fn(&LatheJob, Option<&str>) -> Result<Delivery>,
    ) -> Result<Outcome> {
        let settings: Vec<String> = self.job.settings.set.iter().cloned().chain(setting).collect();
        let job = LatheJob::load(&self.job.job, &settings)?;
        let mut delivery = work(&job, self.post.as_deref())?;
        if let Some(program) = delivery.program.as_mut().filter(|_| self.allow_violations) {
            program.is_released = true;
            delivery.summary["program"] = program.name.as_str().into();
        }
        let usual = Path::new("out").join(file_stem(&job.name));
        deliver(delivery, self.out.as_ref().unwrap_or(&usual))
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    match arguments {
        Arguments::Optimize { common, method } => {
            let setting = method.as_ref().map(|method| format!("turning.method={method}"));
            common.run(setting, |job, post| job.shaft_regimes(post).map(report::regime))
        }
        Arguments::Wear(common) => {
            common.run(None, |job, post| job.contour_wear(post).map(report::wear))
        }
    }
}
