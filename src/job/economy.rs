//! The [wear], [cost] and [residual_stress] tables.

use super::Job;
use super::file::WearTable;
use crate::evaluate::{Objective, Prices, Wear};
use crate::input::Result;
use crate::physics::{SkinLaw, WearLaw};

impl WearTable {
    /// Each is a speed in m/min, a feed per tooth, and the life or the wear that was measured.
    pub fn tests(&self) -> Vec<[f64; 3]> {
        let tests = self.life_tests.as_ref().or(self.wear_tests.as_ref());
        tests.into_iter().flatten().map(|test| test.map(f64::from)).collect()
    }

    fn law(&self, job: &Job) -> Result<WearLaw> {
        let (keys, tests) = (job.document.keys("wear"), self.tests());
        let allowed_um = || keys.require("allowed_wear_um", self.allowed_wear_um).map(f64::from);
        let unfit = |key, cure| keys.error(key, "these tests do not fix the law").cure(cure);
        match (self.taylor_speed_m_min, &self.life_tests, self.coefficients, &self.wear_tests) {
            (Some(speed), None, None, None) => Ok(WearLaw::Taylor {
                speed_m_min: speed.0,
                life_exponent: keys.needed("taylor_exponent", self.taylor_exponent, 0.02..=2.0)?,
                feed_exponent: self.feed_exponent.map_or(0.0, f64::from),
            }),
            (None, Some(_), None, None) => WearLaw::fit_taylor(&tests).ok_or_else(|| {
                let cure = "give `[m/min, mm a tooth, minutes]` at two or more speeds, \
                            with the life falling as the speed rises";
                unfit("life_tests", cure)
            }),
            (None, None, Some(given), None) => Ok(WearLaw::Quadratic {
                coefficients: given.map(f64::from),
                allowed_um: allowed_um()?,
            }),
            (None, None, None, Some(_)) => WearLaw::fit_quadratic(&tests, allowed_um()?)
                .ok_or_else(|| {
                    let cure = "give six or more of `[m/min, mm a tooth, wear]`, \
                            over three speeds and three feeds";
                    unfit("wear_tests", cure)
                }),
            _ => Err(job.document.error("wear", "the wear table needs exactly one law").cure(
                "give one of `taylor_speed_m_min`, `life_tests`, `coefficients` and `wear_tests`",
            )),
        }
    }
}

pub(super) fn wear(job: &Job, warnings: &mut Vec<String>) -> Result<Option<Wear>> {
    /// An estimate for a tool changer.
    const USUAL_CHANGE_S: f64 = 30.0;
    let Some(table) = &job.file.wear else { return Ok(None) };
    let (law, keys) = (table.law(job)?, job.document.keys("wear"));
    let error = |[speed, feed, found]: [f64; 3]| (law.measure(speed, feed) / found - 1.0).abs();
    let percent = 100.0 * table.tests().into_iter().map(error).fold(0.0, f64::max);
    if percent > 15.0 {
        warnings.push(format!("the fitted wear law misses one of its tests by {percent:.0} %"));
    }
    let used_at_start = keys.or("used_at_start", table.used_at_start, 0.0, 0.0..=0.95)?;
    let change_time_s = table.change_time_s.map_or(USUAL_CHANGE_S, f64::from);
    Ok(Some(Wear { law, used_at_start, change_time_s }))
}

pub(super) fn prices(job: &Job) -> Result<Option<Prices>> {
    /// Two shifts.
    const USUAL_HOURS_A_YEAR: f64 = 4000.0;
    let keys = job.document.keys("cost");
    let Some(table) = &job.file.cost else {
        let is_needed = job.file.operation.objective == Some(Objective::Cost);
        return keys.require("machine_per_hour", (!is_needed).then_some(None));
    };
    let hours_a_year =
        keys.or("hours_per_year", table.hours_per_year, USUAL_HOURS_A_YEAR, 1.0..=8784.0)?;
    let yearly = match table.capital {
        Some(capital) => capital.0 * keys.needed("capital_rate", table.capital_rate, 0.0..=1.0)?,
        None => 0.0,
    };
    Ok(Some(Prices {
        machine_an_hour: table.machine_per_hour.0,
        tool: table.tool_per_life.map_or(0.0, f64::from),
        capital_an_hour: yearly / hours_a_year,
        hours_a_year,
        handling_s: 60.0 * table.handling_min.map_or(0.0, f64::from),
    }))
}

pub(super) fn skin(job: &Job, warnings: &mut Vec<String>) -> Result<Option<SkinLaw>> {
    let (table, keys) = (job.file.residual_stress.as_ref(), job.document.keys("residual_stress"));
    let Some(own) = table.filter(|it| it.coefficient_n_mm.or(it.offset_n_mm).is_some()) else {
        let is_wanted = table.is_some() || job.file.limits.distortion_mm.is_some();
        let warning = "[residual_stress] gives no law, so that of 20Kh13 cut with high-speed \
                       steel (Vasilkov, 1987) is used";
        warnings.extend(is_wanted.then(|| warning.to_owned()));
        return Ok(is_wanted.then_some(SkinLaw::STEEL));
    };
    Ok(Some(SkinLaw {
        coefficient_n_mm: own.coefficient_n_mm.map_or(0.0, f64::from),
        exponents: [
            keys.or("speed_exponent", own.speed_exponent, 0.0, -3.0..=3.0)?,
            keys.or("feed_exponent", own.feed_exponent, 0.0, -3.0..=3.0)?,
            keys.or("depth_exponent", own.depth_exponent, 0.0, -3.0..=3.0)?,
        ],
        offset_n_mm: own.offset_n_mm.map_or(0.0, f64::from),
    }))
}
