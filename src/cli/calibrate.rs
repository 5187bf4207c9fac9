//! `vanecut calibrate`: the supports' stiffnesses, fitted to measurements of the clamped blank.

use super::{JobArguments, Outcome};
use crate::input::Result;
use crate::pipeline::Structure;
use crate::report::milling::CalibrationSummary;

/// Fit the supports' stiffnesses to the job's measurements of the clamped blank, and show the fit
#[derive(clap::Args)]
#[command(
    after_help = "Example: vanecut calibrate job.toml --set 'calibration.frequencies_hz=[610, 930]'"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobArguments,
}

pub(super) fn run(arguments: &Arguments) -> Result<Outcome> {
    let job = arguments.job.load()?;
    let structure = Structure::of(&job.measured_clamping()?, job.origins())?;
    let fit = structure.calibration.as_ref().map(CalibrationSummary::of);
    let mut text = "  Measured      Before      Fitted  Error %\n".to_owned();
    for row in fit.iter().flat_map(|fit| &fit.readings) {
        let figures =
            [row.measured, row.before, row.fitted].map(|value| format!("{value:10.1}  ")).concat();
        text += &format!("{figures}{:+7.2}  {}\n", row.error_percent, row.quantity);
    }
    text += "\nUnmeasured      Before      Fitted  Shift %\n";
    for row in fit.iter().flat_map(|fit| &fit.unmeasured_modes) {
        let figures = [row.before_hz, row.fitted_hz].map(|hz| format!("{hz:10.1}  ")).concat();
        text += &format!("{:12}{figures}{:+7.2}  Hz of mode {}\n", "", row.shift_percent, row.mode);
    }
    text += "\n";
    for stiffness in fit.iter().flat_map(|fit| &fit.stiffnesses) {
        let note = if stiffness.determined { "" } else { "  # the readings hardly fix this one" };
        text += &format!("{} = {:.3e}{note}\n", stiffness.key, stiffness.value);
    }
    Ok(Outcome::new(serde_json::json!(fit), text, structure.warnings))
}
