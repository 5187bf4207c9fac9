//! How the tool is run: its speed and feed, compensation, and the limits of job and machine.

use super::file::{Substrate, WearTable};
use super::{Job, JobFile, economy, machine, operation, workpiece};
use crate::evaluate::{ChatterPolicy, Compensation, Limits, Objective, Process};
use crate::input::Result;
use crate::order::{
    Controller, CuttingSpeed, FEED_PER_TOOTH_MM, SPEED_M_MIN, SpeedBasis, ToolSpec,
};
use crate::tool::Cutter;

pub(super) fn tool_spec(job: &Job, cutter: Cutter, control: &Controller) -> Result<ToolSpec> {
    let (file, cutting, mut warnings) = (&job.file, job.cutting(), Vec::new());
    let keys = job.document.keys("operation");
    let chip_thickness_mm =
        keys.maybe("chip_thickness_mm", file.operation.chip_thickness_mm, 0.001..=1.0)?;
    let (feed_per_tooth_mm, speed) =
        (feed_per_tooth_mm(job, chip_thickness_mm)?, cutting_speed(job)?);
    warnings.extend(cutting.holder_warning());
    let unbounded = cutting.process(&cutter, &file.limits, &mut warnings)?;
    let chatter = file.limits.chatter.unwrap_or(ChatterPolicy::Warn);
    let limits =
        Limits { chatter_risk: unbounded.limits.chatter_risk, ..limits(job, &mut warnings)? };
    let compensation = match file.operation.compensate {
        Some(true) => Some(compensation(job, &mut warnings)?),
        _ => compensation(job, &mut Vec::new()).ok(),
    };
    let process = Process {
        chip_thickness_mm,
        spindle_rpm: machine::spindle_rpm(job)?,
        feed_per_tooth_mm,
        smoothing_mm: file.operation.smoothing_mm.map_or(cutter.radius_mm() / 2.0, f64::from),
        limits,
        machine: machine::drives(job, control)?,
        compensation: compensation.filter(|_| file.operation.compensate == Some(true)),
        chatter,
        has_forced_vibration: file.model.forced_vibration.unwrap_or(true),
        measured: cutting.measured_modes(&mut warnings)?,
        strength_ratio: job.document.keys("tool").or(
            "strength_ratio",
            file.tool.strength_ratio,
            1.0,
            0.0..=1.0,
        )?,
        wear: economy::wear(job, &mut warnings)?,
        skin: economy::skin(job, &mut warnings)?,
        prices: economy::prices(job)?,
        objective: file.operation.objective.unwrap_or(Objective::Time),
        ..unbounded
    };
    let wear_tests = file.wear.iter().flat_map(WearTable::tests);
    Ok(ToolSpec {
        cutter,
        number: file.tool.number,
        name: file.tool.name.clone().map(String::from),
        sister_numbers: file.wear.as_ref().map_or(Vec::new(), |wear| wear.sister_tools.clone()),
        process,
        speed,
        edge: cutting.edge()?,
        compensation,
        wear_tests: wear_tests.map(|[speed, feed, _]| [speed, feed]).collect(),
        is_damping_stated: file.dynamics.process_damping_n_mm.is_some(),
        is_holder_diameter_stated: file.tool.holder_diameter_mm.is_some(),
        warnings,
        origins: job.origins().clone(),
    })
}

fn cutting_speed(job: &Job) -> Result<CuttingSpeed> {
    let JobFile { operation, material, .. } = &job.file;
    let (basis, m_min) = match (operation.cutting_speed_m_min, operation.engaged_speed_m_min) {
        (Some(_), Some(_)) => {
            let cause = "the job gives both `cutting_speed_m_min` and `engaged_speed_m_min`";
            return Err(job
                .document
                .error(SpeedBasis::Engaged.key(), cause)
                .cure("keep one of the two"));
        }
        (Some(nominal), None) => (SpeedBasis::Nominal, nominal.0),
        (None, Some(engaged)) => (SpeedBasis::Engaged, engaged.0),
        (None, None) => {
            let recommended = match job.cutting().substrate() {
                Substrate::Hss => material.hss_speed_m_min,
                Substrate::Carbide => material.carbide_speed_m_min,
            };
            let speed = job.document.require(SpeedBasis::Nominal.key(), recommended)?;
            (SpeedBasis::Recommended, [speed.0; 2])
        }
    };
    for speed in m_min {
        job.document.within(basis.key(), speed, SPEED_M_MIN)?;
    }
    Ok(CuttingSpeed { basis, m_min })
}

/// The operation's own range, or else the tool's, which a limit on the chip opens upwards.
fn feed_per_tooth_mm(job: &Job, chip_thickness_mm: Option<f64>) -> Result<[f64; 2]> {
    /// How many times the limit on the chip the feed may be, where the chip is thin.
    const MOST_THINNING: f64 = 5.0;
    let (own, of_tool) = (job.file.operation.feed_per_tooth_mm, job.file.tool.feed_per_tooth_mm);
    let by_chip = chip_thickness_mm
        .filter(|_| own.is_none())
        .map(|mm| [mm / MOST_THINNING, mm * MOST_THINNING].map(|feed| (feed * 1e6).round() / 1e6));
    let keys =
        job.document.keys(if own.is_none() && of_tool.is_some() { "tool" } else { "operation" });
    let feeds =
        keys.require("feed_per_tooth_mm", own.or(of_tool).map(|feeds| feeds.0).or(by_chip))?;
    let [least, greatest] =
        feeds.map(|feed| keys.within("feed_per_tooth_mm", feed, FEED_PER_TOOTH_MM));
    Ok([least?, greatest?.max(by_chip.map_or(0.0, |feeds| feeds[1]))])
}

/// All but the margin against chatter, which test cuts have too.
fn limits(job: &Job, warnings: &mut Vec<String>) -> Result<Limits> {
    /// About the scatter between planner and simulator, so that few blocks need slowing after it.
    const USUAL_RESERVE: f64 = 0.02;
    let JobFile { limits, machine, tool, .. } = &job.file;
    if limits.deviation_mm.is_none() {
        warnings.push(
            "`limits.deviation_mm` is not given, so deflection does not limit the feeds".into(),
        );
    }
    let points = machine.torque_curve_nm.iter().flatten();
    let torque_curve: Vec<[f64; 2]> = points.map(|point| point.map(f64::from)).collect();
    if !torque_curve.is_sorted_by(|a, b| a[0] < b[0]) {
        let cause = "the speeds of the torque curve do not rise";
        let error = job.document.error("machine.torque_curve_nm", cause);
        return Err(error.cure("give `[[rpm, N m], ...]` from the lowest speed up"));
    }
    Ok(Limits {
        deviation_mm: limits.deviation_mm.map(f64::from),
        force_n: limits.force_n.map(f64::from),
        power_kw: machine.max_power_kw.map(f64::from),
        torque_nm: machine.max_torque_nm.map(f64::from),
        torque_curve,
        stress_mpa: tool.allowed_stress_mpa.map(f64::from),
        enforces_chatter: limits.chatter == Some(ChatterPolicy::Enforce),
        distortion_mm: limits.distortion_mm.map(f64::from),
        reserve: job.document.keys("limits").or(
            "reserve",
            limits.reserve,
            USUAL_RESERVE,
            0.0..=0.5,
        )?,
        ..Limits::default()
    })
}

fn compensation(job: &Job, warnings: &mut Vec<String>) -> Result<Compensation> {
    const KEY: &str = "operation.max_correction_mm";
    const USUAL_ERROR_SHARE: f64 = 0.25;
    const USUAL_OUTWARDS_MM: f64 = 0.5;
    // Even if the blade does not bend at all, a path moved this far stays off the design surface.
    let safe_mm = (workpiece::stock(job)?.leave_mm - operation::tolerance_mm(job)?).max(0.0);
    let given_mm = job
        .file
        .operation
        .max_correction_mm
        .map(|mm| job.document.within(KEY, mm.0, 0.0..=2.0))
        .transpose()?;
    match given_mm {
        Some(mm) if mm > safe_mm => warnings.push(format!(
            "`{KEY}` lets the path go up to {:.3} mm below the design surface; \
             if the blade is stiffer than its model, it will be cut too deep",
            mm - safe_mm
        )),
        None if safe_mm == 0.0 => warnings.push(format!(
            "`stock.leave_mm` leaves no room to move the path into the metal; `{KEY}` would allow it"
        )),
        _ => {}
    }
    let (keys, given_share) = (job.document.keys("model"), job.file.model.error_share);
    Ok(Compensation {
        error_share: keys.or("error_share", given_share, USUAL_ERROR_SHARE, 0.02..=1.0)?,
        inwards_mm: given_mm.unwrap_or(safe_mm),
        outwards_mm: given_mm.unwrap_or(USUAL_OUTWARDS_MM),
    })
}
