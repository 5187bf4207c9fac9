//! `cut`: straight test cuts.

use std::path::PathBuf;

use serde_json::json;

use super::{NamedJobArguments, Outcome, two_columns};
use crate::input::Result;
use crate::job::cut;
use crate::pipeline::TestCuts;
use crate::report::milling::charts;
use crate::report::rounded;

/// Predict straight test cuts: forces, wall error and the margin against chatter
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut cut test-cut.toml --cuts cuts.csv --chart cuts.html")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: NamedJobArguments,
    /// A table with a row for each cut; its columns override the keys of [cut]
    #[arg(long, value_name = "TABLE")]
    cuts: Option<PathBuf>,
    /// Draw the forces, the wall and the stability lobes into this .html or .svg file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let (job, settings) = (&arguments.job.job, &arguments.job.settings);
    let order = cut::load(job, &settings.set, arguments.cuts.as_deref())?;
    let cuts = TestCuts::run(&order, arguments.chart.is_some())?;
    if let Some(path) = &arguments.chart {
        charts::write(path, &format!("{}: test cuts", order.name), cuts.charts(), &order.inputs)?;
    }
    let (warnings, mut json) = (cuts.all_warnings(), cuts.json());
    let sources = order.sources.iter().map(|(table, source)| ((*table).to_owned(), json!(source)));
    json.insert("sources".into(), serde_json::Map::from_iter(sources).into());
    json.insert("warnings".into(), json!(warnings));
    let stiffness_n_mm = cuts.tip_stiffness_n_mm.map(|n_mm| rounded(n_mm, 1));
    json.insert("tip_stiffness_n_mm".into(), json!(stiffness_n_mm));
    let mut facts = cuts.facts();
    facts.extend(stiffness_n_mm.map(|n_mm| ("Tip stiffness", format!("{n_mm:.0} N/mm, static"))));
    let text = cuts.table() + &two_columns(&facts);
    Ok(Outcome::new(json.into(), text, warnings))
}
