//! `grind`: the cycle, the fit of a log, and stability.

use std::path::{Path, PathBuf};

use super::turn::Common;
use super::{Outcome, deliver, finite};
use crate::input::{Error, Result, did_you_mean};
use crate::lathe::grinding::sweep::Parameter;
use crate::lathe::job::fit_log;
use crate::lathe::report;
use crate::report::files::file_stem;

/// Plan plunge grinding: the cycle, its constants from a log, or its stability
#[derive(clap::Subcommand)]
#[command(after_help = "Example: vanecut grind cycle plunge.toml")]
pub(super) enum Arguments {
    /// Work out a plunge cycle and its scatter, and write its program
    #[command(
        after_help = "Example: vanecut grind cycle plunge.toml --design --set limits.deflection_um=4"
    )]
    Cycle {
        #[command(flatten)]
        common: Common,
        /// Find the shortest cycle that meets the job's limits, in place of its own stages
        #[arg(long)]
        design: bool,
    },
    /// Estimate stiffness, time constant, noise and specific energy from a measured cycle
    #[command(after_help = "Example: vanecut grind fit cycle.csv --diameter 47 --width 50")]
    Fit {
        /// A table with a row for each revolution
        log: PathBuf,
        /// The part's diameter, for the specific energy
        #[arg(long, value_name = "MM", value_parser = positive, requires = "width")]
        diameter: Option<f64>,
        /// The ground width
        #[arg(long, value_name = "MM", value_parser = positive, requires = "diameter")]
        width: Option<f64>,
        /// The work's speed [default: from the log's times, or from its depths and rates]
        #[arg(long, value_name = "N", value_parser = positive)]
        rev_per_s: Option<f64>,
        /// The folder to write to [default: out/<log's name>]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    /// Find whether a plunge is stable, and when the wheel needs dressing
    #[command(
        after_help = "Example: vanecut grind stability wheel.toml --axes damping_ratio,revolution_s"
    )]
    Stability {
        #[command(flatten)]
        common: Common,
        /// Two keys of [grinding.stability] to map [default: cutting_stiffness_n_um,revolution_s]
        #[arg(long, value_name = "A,B", value_delimiter = ',')]
        axes: Vec<String>,
        /// Their ranges [default: a tenth to ten times the job's values]
        #[arg(long, value_name = "MIN,MAX,MIN,MAX", value_delimiter = ',', value_parser = positive)]
        ranges: Vec<f64>,
    },
}

fn positive(text: &str) -> std::result::Result<f64, String> {
    Some(finite(text)?)
        .filter(|&value| value >= 1e-9)
        .ok_or_else(|| "give a number above zero".into())
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    match arguments {
        Arguments::Cycle { common, design } => {
            let setting = design.then(|| "grinding.design=true".into());
            common.run(setting, |job, post| job.plunge_cycle(post).map(report::cycle))
        }
        Arguments::Fit { log, diameter, width, rev_per_s, out } => {
            let size_mm = diameter.zip(*width).map(<[f64; 2]>::from);
            let solution = fit_log(log, rev_per_s.map(f64::recip), size_mm)?;
            let usual = Path::new("out").join(file_stem(&solution.name));
            deliver(report::fit(solution), out.as_ref().unwrap_or(&usual))
        }
        Arguments::Stability { common, axes, ranges } => {
            let names = Parameter::ALL.map(|parameter| parameter.key);
            let named = |name: &String| {
                Parameter::ALL.into_iter().find(|known| known.key == name).ok_or_else(|| {
                    Error::new(format!("`{name}` is no axis of the map"))
                        .cure(did_you_mean(name, names))
                })
            };
            let axes = match &axes[..] {
                [] => Parameter::USUAL_AXES,
                [first, second] if first != second => [named(first)?, named(second)?],
                _ => {
                    return Err(Error::new("`--axes` needs two different keys")
                        .cure(format!("give two of {}", names.join(", "))));
                }
            };
            let ranges = match ranges[..] {
                [] => None,
                [a, b, c, d] => Some([[a, b], [c, d]]),
                _ => {
                    return Err(Error::new("`--ranges` needs four numbers")
                        .cure("give the least and the greatest of each axis"));
                }
            };
            common.run(None, |job, _| job.stability(axes, ranges).map(report::stability))
        }
    }
}
