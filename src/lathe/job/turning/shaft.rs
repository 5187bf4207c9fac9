//! `turn optimize`: a job into its shaft, the regime by each method, and the cheapest one's program.

use std::f64::consts::{PI, TAU};

use super::{GAP_MM, untested};
use crate::input::{Interval, NotNegative, Result, did_you_mean};
use crate::lathe::job::file::{LatheFile, Methods};
use crate::lathe::job::{LatheJob, Solution};
use crate::lathe::program::{LatheMove, LatheProgram};
use crate::lathe::turning::regime::{Conflict, Method, Regime};
use crate::lathe::turning::rpm;
use crate::lathe::turning::shaft::{Life, Rates, RegionMap, Shaft};

/// What the job's methods choose for its shaft.
pub(crate) struct ShaftRegimes {
    pub shaft: Shaft,
    /// The cheapest first; none where limits conflict.
    pub regimes: Vec<Regime>,
    pub conflict: Option<Conflict>,
    /// Under steady wear, the best that one speed and one feed can do.
    pub constant: Option<Regime>,
    pub region: RegionMap,
    pub has_prices: bool,
}

impl LatheJob {
    fn methods(&self) -> Result<Vec<Method>> {
        let keys = self.document.keys("turning");
        let names = match &self.file.turning.method {
            None if self.file.cost.is_some() => return Ok(vec![Method::Nonlinear]),
            None => return Ok(vec![Method::Linear]),
            Some(Methods::One(name)) if name == "all" => return Ok(Method::ALL.to_vec()),
            Some(Methods::One(name)) => name.split(',').map(str::to_owned).collect(),
            Some(Methods::Several(names)) => names.clone(),
        };
        let method = |name: &String| {
            let plain = name.trim().to_lowercase().replace('_', "-");
            Method::ALL.into_iter().find(|method| method.name() == plain).ok_or_else(|| {
                let known = Method::ALL.map(Method::name).into_iter().chain(["all"]);
                keys.error("method", format!("there is no method `{name}`"))
                    .cure(did_you_mean(name, known))
            })
        };
        keys.require("method", names.first())?;
        names.iter().map(method).collect()
    }

    fn rates(&self) -> Rates {
        let cost = self.file.cost.as_ref();
        let or_zero = |given: Option<NotNegative>| given.map_or(0.0, f64::from);
        Rates {
            time_factor: cost.and_then(|cost| cost.time_factor).map_or(1.0, f64::from),
            tool_change_min: or_zero(cost.and_then(|cost| cost.tool_change_min)),
            machine_per_min: cost.map_or(1.0, |cost| cost.machine_per_min.0),
            energy_per_min: or_zero(cost.and_then(|cost| cost.energy_per_min)),
            tool_per_edge: or_zero(cost.and_then(|cost| cost.tool_per_edge)),
        }
    }

    fn shaft(&self, life: Life, methods: &[Method]) -> Result<Shaft> {
        let LatheFile { turning: table, limits, machine, cost, .. } = &self.file;
        let (document, keys) = (&self.document, self.document.keys("turning"));
        keys.require("steps", table.steps.first())?;
        let steps_mm: Vec<[f64; 2]> =
            table.steps.iter().map(|step| [step.diameter_mm.0, step.length_mm.0]).collect();
        for &mm in steps_mm.as_flattened() {
            keys.within("steps", mm, 0.01..=1e5)?;
        }
        let (force, roughness) = (table.force_law, table.roughness_law);
        for (name, law) in [("force_law", force), ("roughness_law", roughness)] {
            let Some(law) = law else { continue };
            self.check_law(name, &[law.c, law.kh + 1e-9], &[law.x, law.y, law.n])?;
        }
        // At the base speed the spindle has both its whole torque and its whole power.
        let base_rad_s = machine.base_speed_rpm.map(|rpm| rpm.0 * TAU / 60.0);
        let [torque_nm, power_kw] =
            [machine.max_torque_nm, machine.max_power_kw].map(|it| Some(it?.0));
        let torque_nm = torque_nm.or_else(|| Some(1e3 * power_kw? / base_rad_s?));
        let power_kw = power_kw.or_else(|| Some(torque_nm? * base_rad_s? / 1e3));
        let needs_life = methods.iter().any(|&method| method != Method::Nonlinear);
        for (is_needed, key, is_there) in [
            (torque_nm.or(power_kw).is_some(), "turning.force_law", force.is_some()),
            (limits.roughness_ra_um.is_some(), "turning.roughness_law", roughness.is_some()),
            (needs_life, "limits.tool_life_min", limits.tool_life_min.is_some()),
            (methods.contains(&Method::Nonlinear), "cost.machine_per_min", cost.is_some()),
        ] {
            document.require(key, (is_there || !is_needed).then_some(()))?;
        }
        let range = |name, given: Option<Interval>, most: f64| -> Result<[f64; 2]> {
            let [low, high] = keys.require(name, given)?.0;
            Ok([keys.within(name, low, 1e-3..=most)?, keys.within(name, high, 1e-3..=most)?])
        };
        let rpm_range = |Interval(range)| {
            document.within("machine.spindle_rpm", range[1], 1.0..=1e6).map(|_| range)
        };
        let worn_mm = limits.flank_wear_mm.map_or(0.3, f64::from);
        let usual_mm = 0.02f64.min(worn_mm / 2.0);
        let new_mm =
            keys.or("initial_wear_mm", table.initial_wear_mm, usual_mm, 1e-4..=0.9 * worn_mm);
        Ok(Shaft {
            steps_mm,
            depth_mm: keys.needed("depth_mm", table.depth_mm, 1e-3..=100.0)?,
            life,
            speed_m_min: range("speed_m_min", table.speed_m_min, 1e4)?,
            feed_mm_rev: range("feed_mm_rev", table.feed_mm_rev, 10.0)?,
            spindle_rpm: machine.spindle_rpm.map(rpm_range).transpose()?,
            wear_mm: [new_mm?, worn_mm],
            least_life_min: limits.tool_life_min.map(f64::from),
            roughness,
            roughness_ra_um: limits.roughness_ra_um.map(f64::from),
            force,
            torque_nm,
            power_kw,
            table_feed_mm_rev: table.table_feed_mm_rev.map(f64::from),
            rates: self.rates(),
        })
    }

    pub fn shaft_regimes(&self, post: Option<&str>) -> Result<Solution<ShaftRegimes>> {
        let (mut warnings, methods) = (Vec::new(), self.methods()?);
        let (life, tested) = self.life(&mut warnings)?;
        let shaft = self.shaft(life, &methods)?;
        let (mut regimes, conflict) = match methods.iter().map(|&it| shaft.solve(it)).collect() {
            Ok(regimes) => (regimes, None),
            Err(conflict) => (Vec::<Regime>::new(), Some(conflict)),
        };
        if !regimes.iter().all(|it| it.cost.is_normal() && it.tool_life_min.is_normal()) {
            let error = self.document.error("turning", "the laws give no usable tool life");
            return Err(error.cure("check their constants and units"));
        }
        regimes.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut program = None;
        if let Some(best) = regimes.first() {
            let [v, s] = best.setting;
            warnings
                .extend(untested(&[[v; 2], [shaft.depth_mm; 2], [s; 2], shaft.wear_mm], tested));
            if best.cutting_time_min > best.tool_life_min {
                warnings.push("one edge does not last a whole part".into());
            }
            if shaft.steps_mm.is_sorted_by(|a, b| a[0] <= b[0]) {
                let (tool, zero) =
                    ("turning tool, tip programmed", "on the axis, at the free end face");
                program = Some(self.posted(post, &shaft_program(&shaft, best), tool, zero)?);
            } else {
                let text = "no program is written, since the steps do not rise towards the chuck; \
                            turn each end as a job of its own";
                warnings.push(text.into());
            }
        }
        let violations = Vec::from_iter(conflict.as_ref().map(|names| {
            let names = names.join(", ");
            format!("no speed and feed meet these limits together: {names}; relax one of them")
        }));
        let constant = methods.contains(&Method::SteadyWear).then(|| shaft.solve(Method::Linear));
        let results = ShaftRegimes {
            region: shaft.region_map(regimes.first().map(|best| best.setting)),
            shaft,
            regimes,
            conflict,
            constant: constant.and_then(|found| found.ok()),
            has_prices: self.file.cost.is_some(),
        };
        Ok(Solution { program, warnings, violations, ..self.solution(results, post) })
    }
}

/// Turns one part; or under steady wear, every part that one edge makes, each at its own settings.
fn shaft_program(shaft: &Shaft, regime: &Regime) -> LatheProgram {
    const MOST_PARTS: f64 = 200.0;
    let most_parts = if regime.schedule.is_empty() { 1.0 } else { MOST_PARTS };
    let parts = (regime.tool_life_min / regime.cutting_time_min).floor().clamp(1.0, most_parts);
    let clear_mm = shaft.steps_mm[shaft.steps_mm.len() - 1][0] + 2.0 * (shaft.depth_mm + GAP_MM);
    let retract = LatheMove::rapid([clear_mm, GAP_MM]);
    let (mut moves, mut wear_mm) = (Vec::new(), shaft.wear_mm[0]);
    for part in 1..=parts as u32 {
        let note =
            if parts > 1.0 { format!("part {part} of {parts} on one edge") } else { String::new() };
        moves.push(LatheMove { stops: part > 1, note, ..retract.clone() });
        moves.push(LatheMove::rapid([shaft.steps_mm[0][0], GAP_MM]));
        let (mut z_mm, mut last_feed) = (0.0, 0.0);
        for &[diameter_mm, length_mm] in &shaft.steps_mm {
            // The setting is that for the wear at the step's end, where roughness is at its worst.
            let ([v, s], rate_mm_min) = shaft.at_wear(regime, wear_mm);
            wear_mm += rate_mm_min * PI * diameter_mm * length_mm / (1000.0 * v * s);
            let [speed, feed] = shaft.at_wear(regime, wear_mm).0;
            let spindle_rpm = Some(rpm(speed, diameter_mm).max(1.0));
            let cut = |z_mm| LatheMove::cut([diameter_mm, z_mm], feed, spindle_rpm);
            moves.extend([cut(z_mm), cut(z_mm - length_mm)]);
            (z_mm, last_feed) = (z_mm - length_mm, feed);
        }
        moves.extend([LatheMove::cut([clear_mm, z_mm], last_feed, None), retract.clone()]);
    }
    let speed = moves.iter().find_map(|step| step.speed).unwrap_or(0.0);
    LatheProgram { is_grinding: false, largest_rpm: None, speed, stock_mm: shaft.depth_mm, moves }
}
