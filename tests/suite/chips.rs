//! Holders, runout, the engaged diameter and the limit on the chip, in whole plans.

use std::f64::consts::PI;

use crate::harness::*;

const JOB: &str = "[material]\nprofile = 'ti-6al-4v'\n[stock]\nallowance_mm = 0.3\n\
    [tool]\nprofile = 'ball-12-carbide'\n\
    [operation]\nfrom_z_mm = 62\nto_z_mm = 60\nstepover_mm = 1\nlead_deg = 15\n\
    [limits]\nchatter = 'off'\n[model]\nkind = 'rod'\nprove = false\nforced_vibration = false\n";

/// A folder whose `job.toml` has a ball cutter on a stout bar, to which a plane's closed forms nearly apply.
fn shop() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("bar.csv", twisted_bar(&ellipse(42.0, 40.0, 96), 120.0, 0.0));
    scratch.write("job.toml", format!("[blade]\nfile = 'bar.csv'\n{JOB}"));
    scratch
}

fn greatest(plan: &Planned, column: &str) -> f64 {
    plan.blocks.iter().map(|block| block.get(column)).fold(0.0, f64::max)
}

/// A ball of radius R leaves a cut of depth a at `lead + acos(1 - a / R)` from its axis.
#[test]
fn the_material_s_speed_and_the_wear_are_those_of_the_engaged_diameter() {
    let scratch = shop();
    let plan =
        scratch.plan("job.toml", &["wear={ taylor_speed_m_min = 200, taylor_exponent = 0.5 }"]);
    let engaged_mm = 12.0 * (15f64.to_radians() + (1.0 - 0.3 / 6.0_f64).acos()).sin();
    assert_near(plan.figure("spindle_rpm"), 50_000.0 / (PI * engaged_mm), 1e-3);
    assert_near(greatest(&plan, "engaged_diameter_mm"), engaged_mm, 0.08);
    assert_near(number(&plan.summary["passes"][0]["zones"][0]["engaged_speed_m_min"]), 50.0, 0.08);
    let worn = |block: &Block| {
        block.get("time_s") / 60.0 * (block.get("cutting_speed_m_min") / 200.0).powi(2)
    };
    assert_near(
        number(&plan.summary["wear"]["used_life"]),
        plan.blocks.iter().map(worn).sum(),
        2e-3,
    );
    assert!(plan.summary["warnings"].to_string().contains("typical collet"));

    scratch.edit("job.toml", "lead_deg = 15\n", "");
    let chosen = scratch.plan("job.toml", &["operation.engaged_speed_m_min=100"]);
    assert_near(chosen.figure("spindle_rpm"), 100_000.0 / (PI * engaged_mm), 1e-3);

    let nominal = "operation.cutting_speed_m_min=50";
    assert_near(
        scratch.plan("job.toml", &[nominal]).figure("spindle_rpm"),
        50_000.0 / (PI * 12.0),
        1e-3,
    );
    (scratch.try_plan("job.toml", &[nominal, "operation.engaged_speed_m_min=50"]))
        .assert_refused(&["keep one of the two"]);
}

#[test]
fn runout_raises_peaks_but_not_power_and_limits_allow_for_it() {
    let scratch = shop();
    let [even, uneven] = ["tool.runout_mm=0", "tool.runout_mm=0.02"]
        .map(|runout| scratch.plan("job.toml", &[runout]));
    assert_eq!(greatest(&uneven, "power_kw"), greatest(&even, "power_kw"));
    let [even_n, uneven_n] = [&even, &uneven].map(|plan| greatest(plan, "force_n"));
    assert!(uneven_n > 1.05 * even_n, "{uneven_n} {even_n}");
    let limit = format!("limits.force_n={even_n}");
    let held = scratch.plan("job.toml", &["tool.runout_mm=0.02", "limits.reserve=0", &limit]);
    assert_near(greatest(&held, "force_n"), even_n, 1e-3);
}

#[test]
fn a_feed_too_low_to_cut_is_warned_of() {
    let plan = shop().plan("job.toml", &["operation.feed_per_tooth_mm=0.005"]);
    let warnings = plan.summary["warnings"].to_string();
    assert!(
        warnings.contains("teeth rub and skip") && warnings.contains("far from the 0.04 to 0.2 mm")
    );
}

#[test]
#[ignore = "slow: it simulates three programs"]
fn a_limit_on_the_chip_binds_in_plan_verify_and_optimize() {
    let scratch = shop();
    let [thick, thin] = ["operation.chip_thickness_mm=0.06", "operation.chip_thickness_mm=0.04"];
    let plan = scratch.plan("job.toml", &[thick, "model.prove=true"]);
    assert_near(greatest(&plan, "chip_mm"), 0.06, 0.03);
    // The tool's own range ends at 0.12.
    assert!(plan.bound_by("feed").iter().any(|block| block.get("feed_per_tooth_mm") > 0.15));
    scratch.write("fast.ngc", &plan.program);
    let verify = |program, limit| {
        scratch.run(&with(&["verify", "job.toml", program, "--out", "seen"], &[limit]))
    };
    assert_eq!(verify("fast.ngc", thick).status, 0);
    let refused = verify("fast.ngc", thin);
    assert!(refused.status == 3 && refused.stderr.contains("feed per tooth"), "{}", refused.stderr);
    let summary =
        scratch.json(&with(&["optimize", "job.toml", "fast.ngc", "--out", "out"], &[thin]));
    assert_eq!(verify(&format!("out/{}", summary["program"].as_str().unwrap()), thin).status, 0);
    let chips =
        scratch.blocks("seen/verification.csv").into_iter().map(|block| block.get("chip_mm"));
    assert_near(chips.fold(0.0, f64::max), 0.04, 0.03);
}

#[test]
fn a_tool_s_profile_finds_a_holder_s_file_beside_it() {
    let scratch = shop();
    let tool = scratch.run(&["profiles", "ball-12-carbide"]).stdout;
    scratch.write("crib/ball.toml", format!("{tool}holder = 'long.toml'\n"));
    scratch.write("crib/long.toml", "format = 1\nholder_stiffness_n_mm = 4000\n");
    let modes =
        |settings: &[&str]| scratch.run(&with(&["modes", "job.toml", "--cutter"], settings));
    let own = "tool.profile=crib/ball.toml";
    assert_eq!(modes(&[own]).stdout, modes(&["tool.holder_stiffness_n_mm=4000"]).stdout);
    assert_ne!(modes(&[own]).stdout, modes(&[own, "tool.holder=rigid"]).stdout);
    modes(&["tool.holder=colet"]).assert_refused(&["collet"]);
    scratch.edit("crib/long.toml", "holder_stiffness", "stiffness");
    modes(&[own]).assert_refused(&["long.toml", "unknown key"]);
}
