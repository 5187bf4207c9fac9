//! `vanecut check`: jobs' results against their stored baselines.

use std::path::PathBuf;

use serde_json::json;

use super::any_job::{Named, require_distinct, side_by_side};
use super::bars::Bars;
use super::{BAD_INPUT, DIFFERENT_OR_FAILED, Outcome, Settings, finite, two_columns};
use crate::input::Result;
use crate::progress::Progress;
use crate::report::check::junit::Case;
use crate::report::check::{Baseline, Difference, Tolerances, junit};
use crate::report::files;
use crate::report::files::file_stem;

/// A job's differences past this many are counted, not printed.
const MOST_PRINTED: usize = 12;

/// Compare jobs' results with stored baselines
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut check jobs/*.toml --baseline baselines --junit check.xml")]
pub(super) struct Arguments {
    /// The job files
    #[arg(required = true)]
    jobs: Vec<PathBuf>,
    /// The folder of baselines
    #[arg(long, value_name = "DIR")]
    baseline: PathBuf,
    /// Store the present results as the baselines
    #[arg(long)]
    bless: bool,
    /// Write the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// In percent: for all figures, or as `time=2` for those with that word in their names [default: 1]
    #[arg(long, value_name = "[WORD=]PERCENT", value_parser = tolerance)]
    tolerance: Vec<(String, f64)>,
    /// How far the program's mean positions may move
    #[arg(long, value_name = "MM", default_value = "0.02", value_parser = finite)]
    position_tolerance: f64,
    /// A built-in postprocessor or a file, in place of each machine's
    #[arg(long, value_name = "NAME|FILE")]
    post: Option<String>,
    #[command(flatten)]
    settings: Settings,
}

fn tolerance(text: &str) -> std::result::Result<(String, f64), String> {
    let (word, percent) = text.split_once('=').unwrap_or(("", text));
    let percent = finite(percent.trim_end_matches('%'))?;
    if percent >= 0.0 {
        Ok((word.trim().to_owned(), percent))
    } else {
        Err("give zero or more".into())
    }
}

impl Arguments {
    fn differences(&self, named: &Named, tolerances: &Tolerances) -> Result<Vec<Difference>> {
        let job = named.job.as_ref().map_err(Clone::clone)?;
        let path = self.baseline.join(format!("{}.baseline.toml", file_stem(&named.name)));
        if !self.bless && !path.exists() {
            let message =
                format!("the baseline {} is missing; `--bless` stores one", path.display());
            return Ok(vec![Difference::new("baseline", (), (), message)]);
        }
        let delivery = job.deliver(self.post.as_deref(), false, false)?;
        let now = Baseline::of(&delivery)?;
        match self.bless {
            true => files::replace_one(&path, now.text().as_bytes(), &delivery.inputs)
                .map(|()| Vec::new()),
            false => Ok(Baseline::read(&path)?.differences(&now, tolerances)),
        }
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let jobs: Vec<Named> =
        arguments.jobs.iter().map(|path| Named::load(path, &arguments.settings.set)).collect();
    require_distinct(&jobs)?;
    let mut percents = arguments.tolerance.clone();
    percents.sort_by_key(|(word, _)| !word.is_empty());
    let (tolerances, bars) =
        (Tolerances { percents, position_mm: arguments.position_tolerance }, Bars::new());
    bars.begin("Jobs", jobs.len());
    let cases: Vec<Case> = side_by_side(&jobs, |named| {
        let found = arguments.differences(named, &tolerances).map_err(|error| error.to_string());
        bars.step();
        (named.name.clone(), found)
    });
    if let Some(path) = &arguments.junit {
        files::replace_one(path, junit::xml(&cases).as_bytes(), &arguments.jobs)?;
    }

    let (mut differences, mut complaints, mut rows) = (Vec::new(), Vec::new(), Vec::new());
    for (name, found) in &cases {
        let found =
            found.clone().unwrap_or_else(|error| vec![Difference::new("job", (), (), error)]);
        for Difference { quantity, baseline, now, message } in &found {
            differences.push(json!({
    "job": name, "quantity": quantity, "baseline": baseline, "now": now, "message": message
}));
        }
        let mut lines: Vec<_> =
            found.iter().take(MOST_PRINTED).map(|it| it.message.clone()).collect();
        let more = found.len() - lines.len();
        lines.extend((more > 0).then(|| format!("and {more} more; `--json` lists them all")));
        let verdict = match (found.is_empty(), arguments.bless) {
            (false, _) => "FAILED",
            (true, true) => "stored",
            (true, false) => "passed",
        };
        if !found.is_empty() {
            complaints.push(format!("{name}:\n  {}", lines.join("\n  ")));
        }
        rows.push((name.as_str(), verdict.to_owned()));
    }
    let has_bad_input = cases.iter().any(|case| case.1.is_err());
    Ok(Outcome {
        json: json!({ "passed": differences.is_empty(), "differences": differences }),
        text: two_columns(&rows),
        violations: complaints,
        status: Some(if has_bad_input { BAD_INPUT } else { DIFFERENT_OR_FAILED }),
        ..Outcome::default()
    })
}
