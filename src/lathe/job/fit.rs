//! `grind fit`: a log into the constants of its cycle. It needs no job file.

use std::f64::consts::PI;
use std::path::Path;

use super::Solution;
use crate::input::{Error, Location, Result};
use crate::lathe::grinding::fit::{Fit, Outlier, fit};
use crate::lathe::grinding::log::Log;
use crate::report::significant;

/// A log, and the constants fitted to it.
pub(crate) struct LogFit {
    pub log: Log,
    pub fit: Fit,
    /// The value, and its standard error.
    pub specific_energy_j_mm3: Option<[f64; 2]>,
}

/// `step_s` is the time between rows, and `size_mm` the part's diameter and ground width.
pub(crate) fn fit_log(
    path: &Path,
    step_s: Option<f64>,
    size_mm: Option<[f64; 2]>,
) -> Result<Solution<LogFit>> {
    let log = Log::read(path)?;
    let fit = fit(&log, step_s).ok_or_else(|| {
        Error::new("force and removal do not rise with the deflection in this log")
            .at(Location::whole(path.display()))
            .cure("give a whole cycle, from touch to spark-out")
    })?;
    // A kilowatt for each um/s is a kilojoule a micrometre, which is a thousandth of the ground area in mm^3.
    let specific_energy_j_mm3 = fit.energy.zip(size_mm).map(|(line, [diameter, width])| {
        [line.slope, line.error].map(|kj_um| 1e6 * kj_um / (PI * diameter * width))
    });
    let left_out = |&Outlier { row, column, value, expected }: &Outlier| {
        let place = format!("row {} (line {}): `{}`", row + 1, log.lines[row], column.name());
        let expected = significant(expected, 3);
        format!("{place} is {value}, where about {expected} is expected; it is left out")
    };
    let mut warnings: Vec<String> = fit.outliers.iter().map(left_out).collect();
    if fit.air_rows > 0 {
        warnings.push(format!("the first {} rows are in air, and are left out", fit.air_rows));
    }
    if fit.energy.is_some() && size_mm.is_none() {
        warnings.push("the specific energy needs the part's `--diameter` and `--width`".into());
    }
    if fit.noise.is_none() {
        let text =
            "the noise needs a column `infeed_um_s`, and the time between rows (`--rev-per-s`)";
        warnings.push(text.into());
    }
    Ok(Solution {
        name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        source: String::new(),
        results: LogFit { log, fit, specific_energy_j_mm3 },
        program: None,
        warnings,
        violations: Vec::new(),
        inputs: vec![path.to_owned()],
    })
}
