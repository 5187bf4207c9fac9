//! `vanecut supports`: the best places for steady rests.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::bars::Bars;
use super::{JobArguments, Outcome, finite, two_columns};
use crate::input::{Error, Result};
use crate::pipeline;
use crate::pipeline::{Planned, Supported};
use crate::report::milling::charts;
use crate::report::{clock, rounded};

/// Find the best places for steady rests, and what they save
#[derive(clap::Args)]
#[command(after_help = "Example: vanecut supports job.toml --count 2")]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// How many rests to add to the job's own supports
    #[arg(long, default_value = "1", value_parser = clap::value_parser!(u8).range(1..=6))]
    count: u8,
    /// Each rest's sideways stiffness [default: rigid]
    #[arg(long, value_name = "N/MM", value_parser = finite)]
    stiffness: Option<f64>,
    /// Draw the time along the span, with and without them, into this .html or .svg file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

fn finished_mm(planned: &Planned) -> f64 {
    let spans = planned.layers.last().map_or(&[][..], |layer| &layer.spans);
    spans.iter().map(|span| (span[1] - span[0]).abs()).sum()
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    if arguments.stiffness.is_some_and(|stiffness| stiffness < 1.0) {
        return Err(Error::new("`--stiffness` is too low to hold anything")
            .cure("give it in N/mm, 1 or more"));
    }
    let (order, writer) = arguments.job.load()?.order_to_plan(None)?;
    let (count, stiffness) = (arguments.count.into(), arguments.stiffness);
    let rests = pipeline::best_rests(&order, &writer, count, stiffness, &Bars::new())?;
    let own = rests.ways[0].planned.as_ref().map_err(Clone::clone)?;
    if let Some(path) = &arguments.chart {
        let title = format!("{}: steady rests", own.setup.name);
        charts::write(path, &title, charts::rests(&rests), &own.setup.inputs)?;
    }
    let describe = |way: &Supported| -> (Value, String) {
        let planned = match &way.planned {
            Ok(planned) => planned,
            Err(error) => return (json!({ "error": error.to_string() }), error.cause().to_owned()),
        };
        // The band under a fixed rest is not cut, which is no saving.
        let unfinished_mm = finished_mm(own) - finished_mm(planned);
        let limits_met = planned.violations.is_empty();
        let for_whole_span_s = planned.cycle_time_s / finished_mm(planned) * finished_mm(own);
        let saved = 100.0 * (1.0 - for_whole_span_s / own.cycle_time_s);
        let mut text = clock(planned.cycle_time_s);
        if !way.settings.is_empty() {
            text += &format!(", {saved:.1} % less for each millimetre finished");
        }
        if unfinished_mm > 0.5 {
            text += &format!("; {unfinished_mm:.0} mm is left to finish");
        }
        text.extend((!limits_met).then_some("; limits NOT MET"));
        let found = json!({
            "cycle_time_s": rounded(planned.cycle_time_s, 2),
            "time_saved_percent": rounded(saved, 1),
            "unfinished_mm": rounded(unfinished_mm, 1),
            "limits_met": limits_met,
            "settings": way.settings,
        });
        (found, text)
    };
    let [without, fixed, travelling] = rests.ways.each_ref().map(describe);
    let set = |way: &Supported| {
        way.settings.iter().map(|it| format!("--set \"{it}\"")).collect::<Vec<_>>().join(" ")
    };
    let places: Vec<String> = rests.positions_z_mm.iter().map(f64::to_string).collect();
    let json = json!({ "positions_z_mm": rests.positions_z_mm, "without": without.0, "fixed": fixed.0, "travelling": travelling.0 });
    let text = two_columns(&[
        ("Best places", format!("z = {} mm", places.join(", "))),
        ("As it is", without.1),
        ("Fixed", fixed.1),
        ("", set(&rests.ways[1])),
        ("Travelling", travelling.1),
        ("", set(&rests.ways[2])),
    ]);
    let mut warnings = own.setup.warnings.clone();
    warnings.retain(|warning| !warning.starts_with("chatter"));
    Ok(Outcome::new(json, text, warnings))
}
