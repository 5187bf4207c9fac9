//! `grind cycle` and `grind stability`: a job into its cycle and program, or into its stability.

use std::f64::consts::PI;

use super::file::LatheFile;
use super::{LatheJob, Solution};
use crate::input::{Error, Positive, Result};
use crate::lathe::grinding::cycle::{Cycle, History, Stage};
use crate::lathe::grinding::design::Goal;
use crate::lathe::grinding::noise::{Distribution, Noise};
use crate::lathe::grinding::stability::GrindingSystem;
use crate::lathe::grinding::sweep::{Parameter, StabilitySweep};
use crate::lathe::program::{LatheMove, LatheProgram};
use crate::numerics::spaced;

/// The job's cycle, or the one designed for it, and how it runs.
pub(crate) struct PlungeCycle {
    pub cycle: Cycle,
    pub history: History,
    pub is_by_revolutions: bool,
    pub final_removal_um_s: f64,
    pub roughness_ra_um: Option<f64>,
    pub scatter: Option<Scatter>,
    /// The final deflection that the limits allow, and the chance that the cycle reaches size within it.
    pub limit: Option<(f64, f64)>,
}

/// The distribution of the final deflection, in figures.
pub(crate) struct Scatter {
    pub stall_probability: f64,
    /// The mean and the standard deviation.
    pub moments_um: [f64; 2],
    /// At 5, 50 and 95 %.
    pub quantiles_um: [f64; 3],
    /// Deflections, each with the percentage of cycles that reach size within it.
    pub cumulative: Vec<[f64; 2]>,
}

impl Scatter {
    fn of(found: &Distribution) -> Self {
        let deflections_um = spaced(found.quantile_um(1e-4), found.quantile_um(0.9999), 100);
        Self {
            stall_probability: found.stall_probability(),
            moments_um: found.moments_um(),
            quantiles_um: [0.05, 0.5, 0.95].map(|share| found.quantile_um(share)),
            cumulative: deflections_um.map(|u| [u, 100.0 * found.probability_within(u)]).collect(),
        }
    }
}

impl LatheJob {
    /// The time constant and the noise in the summary of `grind fit` that the job names.
    fn fitted(&self) -> Result<[Option<f64>; 2]> {
        let Some(name) = &self.file.grinding.fit else { return Ok([None; 2]) };
        let text = self.read_named("grinding.fit", name)?;
        let fit: serde_json::Value = serde_json::from_str(&text.content).unwrap_or_default();
        let error = || {
            Error::new("this is not a result of `grind fit`")
                .at(text.whole())
                .cure("name the summary.json that it writes")
        };
        Ok([Some(fit["time_constant_s"].as_f64().ok_or_else(error)?), fit["noise"].as_f64()])
    }

    /// The time of one revolution of the work.
    fn period_s(&self) -> Option<f64> {
        Some(PI * self.file.grinding.diameter_mm?.0 / (1e3 * self.file.grinding.work_speed_m_s?.0))
    }

    /// The time constant: stated, fitted, or from the force that the specific energy needs.
    fn time_constant_s(&self, fitted: Option<f64>) -> Result<f64> {
        let (table, keys) = (&self.file.grinding, self.document.keys("grinding"));
        let by_energy = || -> Result<f64> {
            let value = |name, given: Option<Positive>| keys.require(name, given).map(f64::from);
            let energy_j_mm3 = value("time_constant_s", table.specific_energy_j_mm3)?;
            // The normal force for a unit rate of removal, over the stiffness.
            let force_ratio = value("force_ratio", table.force_ratio)?;
            let force = force_ratio * energy_j_mm3 * value("width_mm", table.width_mm)?;
            let circumference_m = PI * value("diameter_mm", table.diameter_mm)? / 1e3;
            let wheel_m_s = value("wheel_speed_m_s", table.wheel_speed_m_s)?;
            Ok(force * circumference_m
                / (wheel_m_s * value("stiffness_n_um", table.stiffness_n_um)?))
        };
        let tau_s = table.time_constant_s.map(f64::from).or(fitted).map_or_else(by_energy, Ok)?;
        keys.within("time_constant_s", tau_s, 1e-3..=1e3)
    }

    fn cycle(&self, time_constant_s: f64) -> Result<Cycle> {
        let (table, keys) = (&self.file.grinding, self.document.keys("grinding"));
        let stock_um = keys.needed("stock_um", table.stock_um, 0.1..=1e4)?;
        keys.require("stages", table.stages.first())?;
        let mut left_um = stock_um;
        for (index, &Stage { infeed_um_s, until_stock_um }) in table.stages.iter().enumerate() {
            let key = format!("stages.{index}");
            if infeed_um_s != 0.0 || index == 0 {
                keys.within(&format!("{key}.infeed_um_s"), infeed_um_s, 1e-3..=1e4)?;
            }
            let is_last = index + 1 == table.stages.len();
            if !(0.0..left_um).contains(&until_stock_um) || (is_last && until_stock_um != 0.0) {
                let cure =
                    "let `until_stock_um` fall from below `stock_um`, to 0 at the last stage";
                return Err(keys
                    .error(&key, "the stages do not take the stock down to size")
                    .cure(cure));
            }
            left_um = until_stock_um;
        }
        Ok(Cycle { stock_um, time_constant_s, stages: table.stages.clone() })
    }

    /// The stricter of the limits on deflection and on roughness. Roughness goes with the final
    /// removal rate, which is the deflection over the time constant.
    fn allowed_deflection_um(&self, time_constant_s: f64) -> Result<Option<f64>> {
        let LatheFile { limits, grinding, .. } = &self.file;
        let stated_um = limits.deflection_um.map(f64::from);
        let Some(Positive(ra_um)) = limits.roughness_ra_um else { return Ok(stated_um) };
        let law = self.document.require("grinding.roughness_law", grinding.roughness_law)?;
        let allowed_um = time_constant_s * (ra_um / law.c.0).powf(1.0 / law.n.0);
        self.document.within("limits.roughness_ra_um", allowed_um, 1e-3..=1e9)?;
        Ok(Some(allowed_um.min(stated_um.unwrap_or(f64::INFINITY))))
    }

    pub fn plunge_cycle(&self, post: Option<&str>) -> Result<Solution<PlungeCycle>> {
        let (table, keys) = (&self.file.grinding, self.document.keys("grinding"));
        let [fitted_s, fitted_noise] = self.fitted()?;
        let tau_s = self.time_constant_s(fitted_s)?;
        let mut cycle = self.cycle(tau_s)?;
        let sigma = keys.or("noise", table.noise, fitted_noise.unwrap_or(0.0), 0.0..=1e3)?;
        let stock_spread_um =
            keys.or("stock_spread_um", table.stock_spread_um, 0.0, 0.0..=0.9 * cycle.stock_um)?;
        let noise = (sigma + stock_spread_um > 0.0).then_some(Noise { sigma, stock_spread_um });
        let period_s = self.period_s().filter(|_| table.by_revolutions);
        if table.by_revolutions {
            keys.require("diameter_mm", table.diameter_mm)?;
            keys.require("work_speed_m_s", period_s)?;
        }
        let limits = self.document.keys("limits");
        let probability =
            limits.or("probability", self.file.limits.probability, 0.95, 0.01..=0.9999)?;
        let goal = (self.allowed_deflection_um(tau_s)?).map(|deflection_um| Goal {
            deflection_um,
            probability,
            noise,
            period_s,
        });

        let (mut warnings, mut violations) = (Vec::new(), Vec::new());
        if table.design {
            let conflict = "no cycle meets the limit on deflection or roughness with that \
                            probability; they are in conflict with the noise and the stock";
            match limits.require("deflection_um", goal.as_ref())?.shortest(&cycle) {
                Some(designed) => cycle = designed,
                None => violations.push(conflict.into()),
            }
        }
        let history = match period_s {
            None => cycle.continuous(60),
            Some(period_s) => cycle.by_revolutions(period_s).ok_or_else(|| {
                keys.error("stages", "the cycle takes too many revolutions")
                    .cure("check that the infeeds are in micrometres a second")
            })?,
        };
        let end = history.end();
        let scatter = noise.map(|noise| Scatter::of(&Distribution::of(&cycle, noise)));
        let limit = goal.map(|goal| (goal.deflection_um, goal.chance(&cycle)));
        if history.stalls {
            violations.push(format!(
                "the spark-out stalls with {:.2} um of stock left: the deflection is less than the \
                 stock that it must take; switch later, or end on a slow infeed",
                end.stock_um - end.deflection_um
            ));
        } else if let Some((allowed_um, chance)) = limit.filter(|limit| limit.1 < probability) {
            violations.push(format!(
                "the chance of reaching size with at most {allowed_um:.3} um of deflection is \
                 {chance:.3}, below `limits.probability` of {probability}; `--design` looks for a \
                 cycle that meets it"
            ));
        }
        if let Some(scatter) = scatter.as_ref().filter(|it| it.stall_probability > 0.01) {
            warnings.push(format!(
                "{:.1} % of cycles stall short of size; a slow last infeed would prevent that",
                100.0 * scatter.stall_probability
            ));
        }
        if noise.is_some() && period_s.is_some() {
            warnings.push(
                "the scatter is that of the continuous model, not of whole revolutions".into(),
            );
        }
        let mut zero = "on the axis, z=0 at the plunge";
        if table.diameter_mm.is_none() {
            zero = "X0 at the finished size, z=0 at the plunge";
            let text = "`grinding.diameter_mm` is not given, so the program's X is zero at the \
                        finished size";
            warnings.push(text.into());
        }

        let program = self.plunge_program(&cycle, &history, stock_spread_um);
        let program =
            Some(self.posted(post, &program, "grinding wheel, started by the operator", zero)?);
        let final_removal_um_s = end.deflection_um / tau_s;
        let results = PlungeCycle {
            cycle,
            history,
            is_by_revolutions: period_s.is_some(),
            final_removal_um_s,
            roughness_ra_um: table
                .roughness_law
                .map(|law| law.c.0 * final_removal_um_s.powf(law.n.0)),
            scatter,
            limit,
        };
        Ok(Solution { program, warnings, violations, ..self.solution(results, post) })
    }

    /// With no gauge, each switch is at the slide's position at which the model has that stock left.
    fn plunge_program(&self, cycle: &Cycle, history: &History, spread_um: f64) -> LatheProgram {
        /// Above the largest blank's radius: where the wheel stands clear, and where the infeed starts.
        const GAPS_UM: [f64; 2] = [2000.0, 20.0];
        let size_mm = self.file.grinding.diameter_mm.map_or(0.0, f64::from);
        let at = |stock_um: f64| [size_mm + 2.0 * stock_um / 1e3, 0.0];
        let approach =
            GAPS_UM.map(|gap_um| LatheMove::rapid(at(cycle.stock_um + spread_um + gap_um)));
        let (mut moves, mut time_s) = (approach.to_vec(), 0.0);
        for (&Stage { infeed_um_s, until_stock_um }, end) in
            cycle.stages.iter().zip(&history.switches)
        {
            let block = match infeed_um_s {
                0.0 => LatheMove { dwell_s: Some(end.time_s - time_s), ..LatheMove::default() },
                _ => LatheMove::cut(at(end.stock_um - end.deflection_um), 0.06 * infeed_um_s, None),
            };
            let note =
                format!("a gauge ends this stage at {until_stock_um} um of stock on the radius");
            moves.push(LatheMove { note, ..block });
            time_s = end.time_s;
        }
        moves.push(approach[0].clone());
        let speed = self.period_s().map_or(0.0, |period_s| 60.0 / period_s);
        let stock_mm = cycle.stock_um / 1e3;
        LatheProgram { is_grinding: true, largest_rpm: None, speed, stock_mm, moves }
    }

    fn grinding_system(&self) -> Result<GrindingSystem> {
        let keys = self.document.keys("grinding.stability");
        let table =
            keys.require("cutting_stiffness_n_um", self.file.grinding.stability.as_ref())?;
        let decay_per_s = table.decay_per_s.map_or(0.0, f64::from);
        keys.require(
            "wear_um_n_s",
            (decay_per_s == 0.0 || table.wear_um_n_s.is_some()).then_some(()),
        )?;
        let system = GrindingSystem {
            spindle_time_constant_s: table.spindle_time_constant_s.0,
            damping_ratio: table.damping_ratio.0,
            tool_compliance_um_n: table.tool_compliance_um_n.0,
            work_compliance_um_n: table.work_compliance_um_n.0,
            revolution_s: table.revolution_s.0,
            cutting_stiffness_n_um: table.cutting_stiffness_n_um.0,
            force_lag_s: table.force_lag_s.0,
            decay_per_s,
            wear_um_n_s: table.wear_um_n_s.map_or(0.0, |wear| wear.0),
            wear_falls_s: table.wear_falls_s.map_or([f64::INFINITY; 2], |times| times.0),
        };

        for parameter in Parameter::ALL.into_iter().filter(|it| it.value(system) != 0.0) {
            keys.within(parameter.key, parameter.value(system), 1e-9..=1e6)?;
        }
        Ok(system)
    }

    /// Without `ranges`, each axis of the map runs from a tenth to ten times the job's value.
    pub fn stability(
        &self,
        axes: [Parameter; 2],
        ranges: Option<[[f64; 2]; 2]>,
    ) -> Result<Solution<StabilitySweep>> {
        let system = self.grinding_system()?;
        let chosen = axes.map(|axis| axis.value(system));
        let ranges = ranges.unwrap_or(chosen.map(|value| [value / 10.0, value * 10.0]));
        if !ranges.iter().all(|&[low, high]| 1e-10 <= low && low < high && high <= 1e7) {
            return Err(Error::new("the map has an axis with no range")
                .cure("give `--ranges` as the least and the greatest of each axis, above zero"));
        }
        let sweep = system.sweep(axes, ranges);
        let chatters = sweep.verdict.margin > 1.0 && !sweep.verdict.is_stable_with_delay;
        let warning = "the cubic is stable, but with the delay kept exact the plunge chatters";
        let warnings = Vec::from_iter(chatters.then(|| warning.to_owned()));
        Ok(Solution { warnings, ..self.solution(sweep, None) })
    }
}
