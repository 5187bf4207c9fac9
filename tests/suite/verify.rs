//! `verify` on sound programs, and on programs with a fault put into them.

use serde_json::Value;

use crate::harness::*;

const PROGRAM: &str = "out/ip320.ngc";

/// The plan's program with each feed block changed: `edit` gets the block and its X, Y, Z, A and F.
fn edited(plan: &Planned, edit: impl Fn(&Block, [f64; 5]) -> String) -> String {
    let mut lines: Vec<String> = plan.program.lines().map(str::to_owned).collect();
    for (block, words) in plan.blocks.iter().zip(plan.moves()) {
        lines[block.get("line") as usize - 1] = edit(block, words);
    }
    lines.join("\n")
}

fn feed([x, y, z, a, f]: [f64; 5]) -> String {
    format!("G1 X{x:.4} Y{y:.4} Z{z:.4} A{a:.4} F{f:.4}")
}

/// Asserts exit status 3, and returns the violation of that kind.
#[track_caller]
fn fault(scratch: &Scratch, program: &str, kind: &str, settings: &[&str]) -> Value {
    scratch.write("faulty.ngc", program);
    let run = scratch.run(&[&["verify", "job.toml", "faulty.ngc", "--json"], settings].concat());
    assert_eq!(run.status, 3, "{}", run.stderr);
    let found: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(found["limits_met"], false);
    let violation = found["violations"].as_array().unwrap().iter().find(|v| v["kind"] == kind);
    let violation = violation.unwrap_or_else(|| panic!("no {kind} in:\n{}", run.stderr));
    assert!(run.stderr.contains(&format!("line {}", violation["line"])), "{}", run.stderr);
    violation.clone()
}

#[test]
#[ignore = "slow: it plans several times"]
fn a_sound_program_passes_and_agrees_with_its_plan() {
    let scratch = Scratch::with_short_job();
    scratch.edit("job.toml", "[0.02, 0.2]", "[0.005, 0.2]");
    for corner in ["tool.corner_radius_mm=0", "tool.corner_radius_mm=8"] {
        let plan = scratch.plan("job.toml", &[corner]);
        let found = scratch.json(&["verify", "job.toml", PROGRAM, "--set", corner]);
        assert!(number(&found["deepest_gouge_mm"]) <= 0.01);
        assert!((number(&found["most_stock_left_mm"]) - plan.figure("scallop_mm")).abs() < 0.015);
        for (key, share) in [
            ("max_deviation_mm", 0.1),
            ("max_force_n", 0.1),
            ("cycle_time_s", 0.01),
            ("removed_volume_mm3", 0.02),
        ] {
            assert_near(number(&found[key]), plan.figure(key), share);
        }
    }
}

#[test]
#[ignore = "slow: it simulates a program for each fault"]
fn each_fault_in_the_path_or_the_feeds_is_found_with_its_line() {
    let scratch = Scratch::with_short_job();
    let plan = scratch.plan("job.toml", &[]);

    // The cutter leans by 20 degrees, so 0.1 mm along the normal is this far down its axis.
    let down_mm = 0.1 / 20f64.to_radians().cos();
    let deep = edited(&plan, |_, [x, y, z, a, f]| feed([x, y, z - down_mm, a, f]));
    assert!((0.095..0.115).contains(&number(&fault(&scratch, &deep, "gouge", &[])["worst"])));

    let doubled = edited(&plan, |_, [x, y, z, a, f]| feed([x, y, z, a, 2.0 * f]));
    assert_near(number(&fault(&scratch, &doubled, "deflection", &[])["worst"]), 0.06, 0.1);

    let lifted = edited(&plan, |block, [x, y, z, a, f]| {
        feed([x, y, z + if (194.0..196.5).contains(&block.get("z_mm")) { 5.0 } else { 0.0 }, a, f])
    });
    let left = fault(&scratch, &lifted, "stock_left", &[]);
    assert!(number(&left["worst"]) > 2.0 * plan.figure("scallop_mm"));
    assert!((192.0..199.0).contains(&number(&left["at_mm"][2])));

    let through = plan.program.replacen("G94\nG0 Z", "G94\nG0 X150\nG0 Y0 Z0\nG0 Z", 1);
    let line = through.lines().position(|line| line == "G0 Y0 Z0").unwrap() + 1;
    assert!(
        fault(&scratch, &through, "rapid", &[])["lines"].as_array().unwrap().contains(&line.into())
    );

    fault(&scratch, &plan.program.replace(" M3\n", " M4\n"), "spindle", &[]);
}

#[test]
#[ignore = "slow: it simulates a program for each obstacle"]
fn shank_holder_and_supports_are_checked() {
    let scratch = Scratch::with_short_job();
    let program = scratch.plan("job.toml", &[]).program;
    let stubby = ["tool.flute_length_mm=2", "tool.shank_diameter_mm=30"];
    let holder = ["tool.flute_length_mm=10", "tool.overhang_mm=10", "tool.holder_diameter_mm=70"];
    let rest = ["support=[{kind='clamp'}, {kind='steady', z_mm=180}]"];
    for (kind, settings) in [("shank", &stubby[..]), ("holder", &holder), ("support", &rest)] {
        let settings: Vec<&str> = settings.iter().flat_map(|setting| ["--set", setting]).collect();
        fault(&scratch, &program, kind, &settings);
    }
}

#[test]
fn a_program_that_cannot_be_followed_does_not_pass() {
    let scratch = Scratch::with_short_job();
    let plan = scratch.plan("job.toml", &[]);
    scratch.write("offset.ngc", plan.program.replace("G93", "G41 D1\nG93"));
    let run = scratch.run(&["verify", "job.toml", "offset.ngc"]);
    assert_eq!(run.status, 3);
    assert!(run.stderr.contains("cutter compensation is on"), "{}", run.stderr);
    scratch.run(&["verify", "job.toml", "job.toml"]).assert_refused(&["job.toml"]);
}

#[test]
#[ignore = "slow: it plans four times and simulates once"]
fn compensation_is_faster_smooth_and_never_below_the_design_surface() {
    let scratch = Scratch::with_short_job();
    scratch.edit("job.toml", "deviation_mm = 0.03", "deviation_mm = 0.012");
    scratch.edit("job.toml", "[0.02, 0.2]", "[0.005, 0.2]");
    // Vibration cannot be compensated, and undamped it would use up most of this limit.
    let damped = "[dynamics]\nprocess_damping_n_mm = 420\n[limits]\nchatter = 'off'";
    scratch.edit("job.toml", "[limits]", damped);
    let plain = scratch.plan("job.toml", &[]);
    scratch.edit("job.toml", "[operation]", "[operation]\ncompensate = true");
    let moved = scratch.plan("job.toml", &[]);
    assert!(moved.figure("cycle_time_s") < 0.8 * plain.figure("cycle_time_s"));
    assert!(moved.figure("max_deviation_mm") <= 0.012 && moved.figure("max_deflection_mm") > 0.03);
    assert!(moved.blocks.iter().any(|block| block.get("correction_mm").abs() > 0.003));
    for pair in moved.blocks.windows(2) {
        assert!((pair[0].get("correction_mm") - pair[1].get("correction_mm")).abs() < 0.02);
    }
    let checked = scratch.json(&["plan", "job.toml", "--verify"]);
    assert_near(number(&checked["verification"]["max_deviation_mm"]), 0.012, 0.1);

    let to_size = scratch.plan("job.toml", &["stock.leave_mm=0"]);
    assert!(to_size.blocks.iter().all(|block| block.get("correction_mm") <= 0.0));
    assert!(to_size.summary["warnings"].to_string().contains("no room"));
}

/// A round cantilever on a tilting clamp: `1 / k = L^3 / (3 E I) + L^2 / tilt` (Roark).
#[test]
#[ignore = "slow: each fit solves many models"]
fn calibration_finds_a_clamp_of_known_stiffness() {
    let scratch = Scratch::new();
    scratch.write("bar.csv", twisted_bar(&ellipse(9.0, 9.0, 90), 300.0, 0.0));
    let (tilt, bending) = (2e7, 200_000.0 * std::f64::consts::PI * 1e4 / 4.0);
    let reading = |z: f64| {
        let stiffness = 1.0 / (z.powi(3) / (3.0 * bending) + z * z / tilt);
        format!(
            "[[calibration.stiffness]]\nat_mm = [0, 0, {z}]\ndirection = [0, 1, 0]\nstiffness_n_mm = {stiffness}\n"
        )
    };
    scratch.write(
        "job.toml",
        format!(
            "blade.file = 'bar.csv'\nstock.allowance_mm = 1\nsupport = [{{ kind = 'clamp' }}]\n{STEEL}{}{}",
            reading(150.0),
            reading(300.0)
        ),
    );
    let fit = scratch.json(&["calibrate", "job.toml"]);
    let found = |key: &str| {
        fit["stiffnesses"].as_array().unwrap().iter().find(|s| s["key"] == key).unwrap()
    };
    assert_near(number(&found("support.0.tilt_stiffness_n_mm_rad")["value"]), tilt, 0.03);
    assert_eq!(found("support.0.twist_stiffness_n_mm_rad")["determined"], false);
    assert!(
        fit["readings"]
            .as_array()
            .unwrap()
            .iter()
            .all(|row| number(&row["error_percent"]).abs() < 0.5)
    );

    // The fit is what every other command then uses.
    let bent = scratch
        .json(&["deflect", "job.toml", "--at", "0,0,300", "--force", "0,1,0", "--front", "300"]);
    assert_near(number(&bent["stiffness_n_mm"]), number(&fit["readings"][1]["measured"]), 0.005);

    let tapped =
        scratch.json(&["calibrate", "job.toml", "--set", "calibration={ frequencies_hz = [120] }"]);
    assert_near(number(&tapped["readings"][0]["fitted"]), 120.0, 0.005);
}

/// A cusp, like the trailing edge of a laminar airfoil, has both its sides within a hair of each other.
#[test]
fn the_simulator_agrees_with_the_plan_round_a_cusp() {
    let point = |k: u32| {
        let (sin, cos) = (std::f64::consts::TAU * f64::from(k) / 120.0).sin_cos();
        [20.0 * cos, 1.5 * sin * (1.0 - cos) + 1.5 * sin * sin]
    };
    let scratch = Scratch::new();
    scratch.write("bar.csv", twisted_bar(&(0..120).map(point).collect::<Vec<_>>(), 100.0, 0.35));
    scratch.write(
        "job.toml",
        format!(
            "blade = {{ file = 'bar.csv', units = 'mm' }}\nstock.allowance_mm = 0.5\ntool.profile = 'ball-6-carbide'\n\
             operation = {{ from_z_mm = 52, to_z_mm = 50, cutting_speed_m_min = 50 }}\nlimits.chatter = 'off'\n{STEEL}"
        ),
    );
    let summary = scratch.json(&["plan", "--verify"]);
    assert_near(
        number(&summary["verification"]["max_force_n"]),
        number(&summary["max_force_n"]),
        0.15,
    );
}

/// While a ball rolls round a corner it touches that corner, along a normal that turns with it.
#[test]
fn the_simulator_follows_the_contact_round_a_sharp_edge() {
    // NACA 0012, with the last coefficient that closes its trailing edge.
    let point = |k: u32| {
        let angle = std::f64::consts::TAU * f64::from(k) / 120.0;
        let x = (1.0 + angle.cos()) / 2.0;
        let y = 0.2969 * x.sqrt() - x * (0.126 + x * (0.3516 - x * (0.2843 - x * 0.1036)));
        [40.0 * x - 20.0, 24.0 * y.copysign(angle.sin())]
    };
    let scratch = Scratch::new();
    scratch.write("bar.csv", twisted_bar(&(0..120).map(point).collect::<Vec<_>>(), 110.0, 0.0));
    scratch.write(
        "job.toml",
        format!(
            "blade = {{ file = 'bar.csv', units = 'mm' }}\nstock.allowance_mm = 0.5\ntool.profile = 'ball-6-carbide'\n\
             operation = {{ from_z_mm = 100, to_z_mm = 98, cutting_speed_m_min = 50 }}\nlimits.chatter = 'off'\n{STEEL}"
        ),
    );
    let plan = scratch.plan("job.toml", &[]);
    scratch.json(&["verify", "job.toml", "out/job.ngc", "--out", "out"]);
    let simulated = scratch.blocks("out/verification.csv");
    let is_rolling = |block: &&Block| block.get("x_mm") > 19.999 && block.text("phase") == "cut";
    let rolling: Vec<&Block> = plan.blocks.iter().filter(is_rolling).collect();
    assert!(rolling.len() > 50);
    let largest_mm =
        rolling.iter().map(|block| block.get("deviation_mm").abs()).fold(0.0, f64::max);
    for planned in rolling {
        let line = planned.text("line");
        let found = simulated.iter().find(|block| block.text("line") == line).unwrap();
        assert!((found.get("x_mm") - 20.0).hypot(found.get("y_mm")) < 0.05, "line {line}");
        let [planned_mm, found_mm] = [planned, found].map(|block| block.get("deviation_mm").abs());
        assert!((found_mm - planned_mm).abs() < 0.25 * largest_mm, "line {line}");
    }
}
