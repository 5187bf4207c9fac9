//! Straight test cuts, against closed forms.
//!
//! The forces are those of Altintas, Manufacturing Automation, turned to act on the workpiece. The
//! angle of an edge runs clockwise from +y.

mod tables;

use std::f64::consts::{PI, TAU};

use serde_json::Value;

use crate::harness::*;

const RADIUS_MM: f64 = 5.0;
const FEED_MM: f64 = 0.1;
/// Tangential, radial and axial.
const CHIP_MPA: [f64; 3] = [800.0, 300.0, 150.0];
const EDGE_N_MM: [f64; 3] = [20.0, 25.0, 3.0];
const JOB: &str = "[material]\nkt_mpa = 800\nkr_mpa = 300\nka_mpa = 150\n\
                   kte_n_mm = 20\nkre_n_mm = 25\nkae_n_mm = 3\n\
                   [tool]\ndiameter_mm = 10\nteeth = 3\nflute_length_mm = 20\noverhang_mm = 40\n\
                   holder_stiffness_n_mm = 1e4\n\
                   [cut]\naxial_depth_mm = 4\nradial_depth_mm = 2\nspindle_rpm = 9000\n\
                   feed_per_tooth_mm = 0.1\n\
                   [dynamics]\nprocess_damping_n_mm = 0\n";
/// A setting that keeps every cut far from chatter, so that the search for it ends at once.
const NO_VIBRATION: &str =
    "dynamics.mode=[{body='workpiece', frequency_hz=1e3, stiffness_n_mm=1e12, damping_ratio=0.1}]";

fn with_job() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("job.toml", JOB);
    scratch
}

fn cut(settings: &[&str]) -> Value {
    with_job().json(&with(&["cut", "job.toml"], settings))
}

/// On a millimetre of edge.
fn force_n_mm(angle: f64) -> [f64; 3] {
    let (sin, cos) = angle.sin_cos();
    let [tangential, radial, axial] = [0, 1, 2].map(|k| CHIP_MPA[k] * FEED_MM * sin + EDGE_N_MM[k]);
    [tangential * cos + radial * sin, radial * cos - tangential * sin, axial]
}

/// The integral of that over the angle.
fn integral(angle: f64) -> [f64; 3] {
    let ((sin, cos), [kt, kr, ka]) = (angle.sin_cos(), CHIP_MPA.map(|k| k * FEED_MM));
    let ([kte, kre, kae], sin_cos) = (EDGE_N_MM, sin * sin / 2.0);
    let sin_squared = (angle - sin * cos) / 2.0;
    [
        kt * sin_cos + kr * sin_squared + kte * sin - kre * cos,
        kr * sin_cos - kt * sin_squared + kre * sin + kte * cos,
        kae * angle - ka * cos,
    ]
}

/// The angles of entry and exit.
fn arc(radial_mm: f64, milling: &str) -> [f64; 2] {
    let width = (1.0 - radial_mm / RADIUS_MM).acos();
    if milling == "climb" { [PI - width, PI] } else { [0.0, width] }
}

/// On three teeth 4 mm deep, with one's tip at `angle`. `lag` is the helix's, in radians a millimetre.
fn force_n(angle: f64, [entry, exit]: [f64; 2], lag: f64, axis: usize) -> f64 {
    let of_tooth = |tooth: i32| {
        let tip = angle + TAU * f64::from(tooth) / 3.0;
        let [low, high] = [tip - 4.0 * lag, tip].map(|angle| angle.clamp(entry, exit));
        match lag {
            0.0 if high == tip => 4.0 * force_n_mm(tip)[axis],
            0.0 => 0.0,
            _ => (integral(high)[axis] - integral(low)[axis]) / lag,
        }
    };
    (0..3).map(of_tooth).sum()
}

#[test]
fn mean_and_peak_forces_match_the_closed_form_at_every_immersion() {
    let scratch = with_job();
    let rows = ["0.2", "1", "5", "10"].map(|mm| format!("{mm},climb\n{mm},conventional\n"));
    scratch.write("cuts.csv", format!("radial_depth_mm,milling\n{}", rows.concat()));
    for helix_deg in [0f64, 30.0] {
        let settings = [&format!("tool.helix_deg={helix_deg}"), NO_VIBRATION];
        let found = scratch.json(&with(&["cut", "job.toml", "--cuts", "cuts.csv"], &settings));
        for row in found["cuts"].as_array().unwrap() {
            let (radial_mm, lag) =
                (number(&row["radial_depth_mm"]), helix_deg.to_radians().tan() / RADIUS_MM);
            let arc = arc(radial_mm, row["milling"].as_str().unwrap());
            let mean = [0, 1, 2].map(|k| 12.0 / TAU * (integral(arc[1])[k] - integral(arc[0])[k]));
            let peak = [0, 1, 2].map(|k| {
                let angles = (0..6000).map(|step| TAU * (f64::from(step) + 0.5) / 18_000.0);
                let forces = angles.map(|angle| force_n(angle, arc, lag, k));
                forces.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap()
            });
            for (key, expected) in [("mean_force_n", mean), ("peak_force_n", peak)] {
                let size = expected.iter().map(|part| part * part).sum::<f64>().sqrt();
                let errors =
                    numbers(&row[key]).into_iter().zip(expected).map(|(a, b)| (a - b).abs());
                let error = errors.fold(0.0, f64::max) / size;
                println!("helix {helix_deg}, {arc:.2?}, {key}: {:.2} %", 100.0 * error);
                assert!(error < 0.005, "{} for {expected:?}", row[key]);
            }
            let tangential =
                CHIP_MPA[0] * FEED_MM * radial_mm / RADIUS_MM + EDGE_N_MM[0] * (arc[1] - arc[0]);
            let torque_nm = 12.0 / TAU * tangential * RADIUS_MM / 1000.0;
            assert_near(number(&row["mean_torque_nm"]), torque_nm, 0.005);
            assert_near(number(&row["mean_power_kw"]), torque_nm * TAU * 150.0 / 1000.0, 0.005);
            let thickest_mm = FEED_MM * (arc[1] - arc[0]).min(PI / 2.0).sin();
            assert_near(number(&row["max_chip_mm"]), thickest_mm, 0.005);
        }
    }
}

/// With no edge forces, the power is Kt times the rate of removal. A ball's slot is a segment of a
/// circle, and a step aside takes a strip less its cusp.
#[test]
fn a_ball_s_power_goes_with_the_metal_that_it_removes() {
    let segment = |depth_mm: f64| {
        let half = (1.0 - depth_mm / RADIUS_MM).acos();
        RADIUS_MM.powi(2) * (half - half.sin() * half.cos())
    };
    let cusp_height_mm = RADIUS_MM - (RADIUS_MM.powi(2) - 0.25).sqrt();
    let strip_mm2 = (1.0 - cusp_height_mm) + segment(cusp_height_mm);
    for (radial_mm, area_mm2) in [(10, segment(1.0)), (1, strip_mm2)] {
        let found = cut(&[
            "tool.corner_radius_mm=5",
            "material.kte_n_mm=0",
            "cut.axial_depth_mm=1",
            &format!("cut.radial_depth_mm={radial_mm}"),
            NO_VIBRATION,
        ]);
        assert_near(number(&found["mean_power_kw"]), 800.0 * area_mm2 * 45.0 / 1e6, 0.005);
        assert_near(number(&found["engaged_diameter_mm"]), 6.0, 1e-9);
    }
}

/// A rigid cutter on the holder's spring yields by the force across the feed, at the instant when
/// an edge passes the wall.
#[test]
fn the_wall_follows_the_force_at_the_instant_that_forms_it() {
    for (milling, wall, inwards) in [("climb", PI, -1.0), ("conventional", 0.0, 1.0)] {
        let found = cut(&[
            "tool.youngs_modulus_mpa=1e10",
            "tool.holder_tilt_stiffness_n_mm_rad=1e15",
            &format!("cut.milling={milling}"),
            NO_VIBRATION,
        ]);
        let (lag, largest_mm) =
            (30f64.to_radians().tan() / RADIUS_MM, number(&found["wall_error_mm"]));
        for point in found["wall_profile_mm"].as_array().unwrap().iter().map(numbers) {
            let tip = (wall + lag * point[0]).rem_euclid(TAU / 3.0);
            let expected_mm = inwards * force_n(tip, arc(2.0, milling), lag, 1) / 1e4;
            assert!((point[1] - expected_mm).abs() < 0.015 * largest_mm.abs(), "{point:?}");
            assert!(point[1].abs() <= largest_mm.abs());
        }
    }
}

/// Two straight teeth in a slot: the higher one cuts the feed plus pi / 2 times the runout, by area.
#[test]
fn runout_raises_the_peak_force_but_not_the_mean() {
    let slot = ["tool.teeth=2", "tool.helix_deg=0", "cut.radial_depth_mm=10", NO_VIBRATION];
    let [even, uneven] = ["tool.runout_mm=0", "tool.runout_mm=0.01"]
        .map(|runout| cut(&[&slot[..], &[runout]].concat()));
    assert_eq!(even["mean_force_n"], uneven["mean_force_n"]);
    let axial_n = 4.0 * (CHIP_MPA[2] * (FEED_MM + 0.01 * PI / 2.0) + EDGE_N_MM[2]);
    assert_near(number(&uneven["peak_force_n"][2]), axial_n, 0.005);
}

/// The mode's equation is stepped through time until its motion repeats. The speeds put the teeth
/// just below and above its 500 Hz, where the error changes sign, and far below.
#[test]
fn a_listed_mode_puts_the_wall_where_its_steady_motion_is() {
    const STEPS: u32 = 2000;
    let mode = "dynamics.mode=[{body='cutter', direction='y', frequency_hz=500, \
                stiffness_n_mm=3000, damping_ratio=0.05}]";
    for rpm in [9000.0, 11_500.0, 2300.0] {
        let (rate, step_s) = (TAU * 500.0, 20.0 / rpm / f64::from(STEPS));
        let (mut y_mm, mut speed) = (0.0, 0.0);
        for step in 0..60 * STEPS {
            let tip = (PI + TAU / 3.0 * (f64::from(step) + 0.5) / f64::from(STEPS)) % (TAU / 3.0);
            let static_mm = force_n(tip, arc(2.0, "climb"), 0.0, 1) / 3000.0;
            y_mm += speed * step_s / 2.0;
            speed += step_s * rate * (rate * (static_mm - y_mm) - 0.1 * speed);
            y_mm += speed * step_s / 2.0;
        }
        let found = cut(&["tool.helix_deg=0", mode, &format!("cut.spindle_rpm={rpm}")]);
        assert_near(number(&found["wall_error_mm"]), -y_mm, 0.02);
    }
}

/// Four straight teeth in a slot have a constant gain, `a Kr` from y to y. So the cut is one of
/// turning, whose lobes touch `a = 2 k z (1 + z) / Kr` at the frequency `f sqrt(1 + 2 z)` (Tlusty).
#[test]
fn the_margin_in_a_slot_is_that_of_turning() {
    let (ratio, root) = (0.02, 1.04f64.sqrt());
    let phase = TAU - 2.0 * root.recip().atan();
    let rpm = 60.0 * 500.0 * root / (4.0 * (1.0 + phase / TAU));
    let mode = "dynamics.mode=[{body='workpiece', direction='y', frequency_hz=500, \
                stiffness_n_mm=20000, damping_ratio=0.02}]";
    let speed = format!("cut.spindle_rpm={rpm}");
    let found = cut(&["tool.teeth=4", "tool.helix_deg=0", "cut.radial_depth_mm=10", mode, &speed]);
    assert_near(number(&found["margin"]), 4e4 * ratio * (1.0 + ratio) / 300.0 / 4.0, 0.02);
    assert_near(number(&found["chatter_hz"]), 500.0 * root, 0.005);
    assert!(found["warnings"].to_string().contains("chatter is predicted"));
}

#[test]
fn a_bad_job_is_refused_with_its_cure() {
    let scratch = with_job();
    let run = |setting: &str| scratch.run(&["cut", "job.toml", "--set", setting]);
    run("cut.axial_depth_mm=21").assert_refused(&["cut.axial_depth_mm", "to 20", "flutes"]);
    run("cut.radial_depth_mm=10.1").assert_refused(&["cut.radial_depth_mm", "diameter"]);
    run("cut.spindle_rpm=0").assert_refused(&["above zero"]);
    run("cut.axial_depth=1").assert_refused(&["did you mean `axial_depth_mm`"]);
    run("dynamics.mode=[{body='blade', frequency_hz=100, damping_ratio=0.01}]")
        .assert_refused(&["stiffness_n_mm"]);
    scratch.run(&["plan", "job.toml"]).assert_refused(&["vanecut cut"]);
    scratch.run(&["cut", &sample("ip320")]).assert_refused(&["[blade]", "vanecut plan"]);
    scratch.edit("job.toml", "spindle_rpm = 9000\n", "");
    scratch.run(&["cut", "job.toml"]).assert_refused(&["`cut.spindle_rpm` is missing", "--cuts"]);
}
