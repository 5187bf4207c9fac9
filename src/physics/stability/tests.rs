mod random_cuts;
mod semi_discrete;

use std::f64::consts::{PI, TAU};

use super::*;
use crate::numerics::{Vector2, assert_near, search, spaced};
use crate::physics::cutting::tests::engage_plate;
use crate::physics::cutting::{
    Coefficients, CuttingForces, EdgeElement, Engagement, ForceLaw, MeanCut,
};
use crate::tool::{Cutter, ToolPose};

fn linear_law(tangential: f64, radial: f64, axial: f64) -> ForceLaw {
    ForceLaw {
        chip: Coefficients { tangential, radial, axial },
        edge: Coefficients::default(),
        exponent: 1.0,
    }
}

/// Insperger and Stepan (2004): 922 Hz, a damping ratio of 0.011 and 0.03993 kg, along the feed.
fn one_mode() -> [Oscillator; 1] {
    [Oscillator {
        frequency_hz: 922.0,
        uncertainty: 0.0,
        damping_ratio: 0.011,
        shape: Vector3::x() / 0.03993e-3f64.sqrt(),
        kind: None,
    }]
}

fn undamped(oscillators: &[Oscillator], spindle_rpm: f64) -> CuttingSystem<'_> {
    CuttingSystem { oscillators, spindle_rpm, teeth: 2, process_damping_n_mm: 0.0 }
}

/// Their cut: two straight teeth in a slot 1 mm deep, with Kt = 600 and Kr = 200 MPa.
fn slot_cut() -> (Engagement, Cutter, ForceLaw) {
    let (cutter, law) =
        (Cutter { helix_deg: 0.0, ..Cutter::plain(20.0, 0.0, 2) }, linear_law(600.0, 200.0, 0.0));
    let element = |meridian: usize| {
        let angle = TAU * meridian as f64 / 120.0;
        let radial = Vector2::new(angle.cos(), angle.sin());
        EdgeElement {
            meridian: meridian as f64,
            point: (radial * 10.0).push(0.5),
            normal: radial.push(0.0),
            radial,
            length_mm: 1.0,
            travel: Vector3::x(),
        }
    };
    let engagement = Engagement::new(
        (0..30).chain(90..120).map(element).collect(),
        60,
        ToolPose::new(Vector3::zeros(), 0.0),
        &cutter,
    );
    (engagement, cutter, law)
}

fn slot() -> Vec<Gain> {
    let (engagement, cutter, law) = slot_cut();
    Gain::through_a_period(
        &engagement,
        &CuttingForces::of(&engagement, &cutter, &law).unwrap(),
        &cutter,
        &law,
        0.1,
    )
}

/// Depth limits for that case, from another semi-discretisation program.
const LIMITS_MM: [(f64, f64); 5] =
    [(5000.0, 0.409), (10_000.0, 0.322), (15_000.0, 0.387), (20_000.0, 1.418), (25_000.0, 3.940)];

#[test]
fn the_lobes_match_the_one_mode_benchmark() {
    for (rpm, limit_mm) in LIMITS_MM {
        let found_mm = 1.0 / undamped(&one_mode(), rpm).chatter(&slot()).risk;
        println!("lobes at {rpm} rpm: {found_mm:.4} mm against {limit_mm}");
        assert_near(found_mm, limit_mm, 0.005);
    }
}

/// The test's own semi-discretisation must be right before it can judge.
#[test]
fn the_second_method_matches_the_one_mode_benchmark() {
    for (rpm, limit_mm) in LIMITS_MM {
        assert_near(1.0 / undamped(&one_mode(), rpm).semi_discrete(&slot()), limit_mm, 0.0035);
    }
}

/// An error in the frequency is the same as the opposite one in the speed. Between lobes only a few
/// frequencies are tried, which at 20 000 rpm straddle the tip of one.
#[test]
fn an_uncertain_frequency_is_taken_at_its_worst() {
    let uncertain = one_mode().map(|mode| Oscillator { uncertainty: 0.05, ..mode });
    for (rpm, _) in LIMITS_MM {
        let exact = |speed: f64| undamped(&one_mode(), speed).chatter(&slot()).risk;
        let worst = spaced(rpm / 1.05, rpm / 0.95, 40).map(exact).fold(0.0, f64::max);
        let tolerance = if rpm == 20_000.0 { 0.12 } else { 0.06 };
        assert_near(undamped(&uncertain, rpm).chatter(&slot()).risk, worst, tolerance);
    }
}

/// If a tooth only taps the mode, with an impulse `-g (x - x_before)`, the period's map is 2 x 2. It has
/// the multiplier -1 where `1 + trace + determinant = 0`: `g = m w_d (cosh(zeta w T) + cos(w_d T)) / sin(w_d T)`.
#[test]
fn a_very_short_cut_doubles_its_period_where_the_impact_model_does() {
    let (modes, mut gains) = (one_mode(), vec![Gain::default(); 400]);
    gains[0].stiffness_n_mm = Matrix3::identity() * 20_000.0;
    for waves in [0.48, 1.47, 2.46] {
        let (period_s, rate) = (waves / 922.0, TAU * 922.0);
        let swing = rate * (1.0 - 0.011f64.powi(2)).sqrt() * period_s;
        let impulse = 0.03993e-3 * swing / period_s
            * ((0.011 * rate * period_s).cosh() + swing.cos())
            / swing.sin();
        let found = undamped(&modes, 30.0 / period_s).chatter(&gains);
        assert_near(found.risk, 50.0 * period_s / impulse, 0.01);
        assert!(found.doubles_period);
        assert_near(found.frequency_hz * period_s, waves.floor() + 0.5, 1e-9);
    }
}

/// The delay equation itself, stepped through 400 tooth periods by the leapfrog rule.
#[test]
fn a_time_domain_simulation_dies_out_below_the_limit_and_grows_above_it() {
    const STEPS: usize = 4000;
    for (rpm, _) in LIMITS_MM {
        let limit_mm = 1.0 / undamped(&one_mode(), rpm).chatter(&slot()).risk;
        let growth = |depth_mm: f64| {
            let (step_s, rate) = (30.0 / rpm / STEPS as f64, TAU * 922.0);
            let (mut x, mut speed, mut history) = (1.0, 0.0, vec![0.0; STEPS]);
            let period = |_| {
                for (k, earlier) in history.iter_mut().enumerate() {
                    let (sin, cos) = (PI * k as f64 / STEPS as f64).sin_cos();
                    let force = -depth_mm
                        * sin
                        * (600.0 * cos + 200.0 * sin)
                        * (x - std::mem::replace(earlier, x));
                    speed += step_s * (force / 0.03993e-3 - 0.022 * rate * speed - rate * rate * x);
                    x += step_s * speed;
                }
                history.iter().fold(0.0, |peak: f64, x| peak.max(x.abs()))
            };
            let peaks: Vec<f64> = (0..400).map(period).collect();
            peaks[350..].iter().sum::<f64>() / peaks[100..150].iter().sum::<f64>()
        };
        assert!(growth(0.9 * limit_mm) < 0.9 && growth(1.1 * limit_mm) > 1.1, "{rpm} rpm");
    }
}

/// With a steady gain, as in turning, the least limit is `2 k zeta (1 + zeta)` (Tlusty).
#[test]
fn slow_cuts_with_a_steady_gain_meet_the_closed_form_of_turning() {
    let modes = one_mode();
    let gain =
        Gain { stiffness_n_mm: Matrix3::identity() * 50.0, rubbing: Matrix3::identity() * 0.05 };
    let stiffness_n_mm = 0.03993e-3 * (TAU * 922.0f64).powi(2);
    for rpm in [1.0, 40.0] {
        let found = undamped(&modes, rpm).chatter(&[gain; 8]);
        assert_near(found.risk, 50.0 / (2.0 * stiffness_n_mm * 0.011 * 1.011), 0.01);
    }
}

/// Between two teeth this mode shrinks by far more than single precision can hold.
#[test]
fn a_slow_grazing_cut_is_far_from_chatter() {
    let mut gains = vec![Gain::default(); 60];
    gains[0].stiffness_n_mm = Matrix3::identity() * 50.0;
    let modes = one_mode().map(|mode| Oscillator { damping_ratio: 0.05, ..mode });
    let touching = [Oscillator { damping_ratio: 1e-3, shape: modes[0].shape * 0.9, ..modes[0] }];
    assert!(margin(undamped(&modes, 20.0).chatter(&gains).risk) > 5.0);
    let rubbed = gains.iter().map(|gain| Gain { rubbing: gain.stiffness_n_mm / 50.0, ..*gain });
    let system = CuttingSystem { process_damping_n_mm: 500.0, ..undamped(&touching, 20.0) };
    assert!(margin(system.chatter(&rubbed.collect::<Vec<_>>()).risk) > 5.0);
}

/// A step of force makes a mode ring by that step's static deflection. A square wave's harmonics
/// reach this mode only at order 101, far beyond the 15 that 30 samples resolve.
#[test]
fn a_jump_of_the_force_rings_a_mode_far_above_the_teeth() {
    let forces: Vec<Vector3> = (0..30).map(|k| Vector3::x() * f64::from(k / 15 * 100)).collect();
    let static_mm = 100.0 / (0.03993e-3 * (TAU * 922.0f64).powi(2));
    let amplitude_mm = undamped(&one_mode(), 30.0 * 922.0 / 101.0).forced_amplitude_mm(
        &forces,
        &Gain::default(),
        Vector3::x(),
        0.05,
    );
    // Harmonics are added as if in step, which errs on the safe side.
    assert!((1.0..1.6).contains(&(amplitude_mm / static_mm)), "{}", amplitude_mm / static_mm);
}

/// At resonance a mode moves by `F / (2 zeta k)`, of which `F / k` is the static deflection.
#[test]
fn a_harmonic_on_a_mode_is_magnified_and_one_far_below_it_is_not() {
    let modes = one_mode();
    let forces: Vec<Vector3> = (0..180)
        .map(|k| Vector3::x() * (80.0 + 100.0 * (2.0 * TAU * f64::from(k) / 180.0).sin()))
        .collect();
    let static_mm = 100.0 / (0.03993e-3 * (TAU * 922.0f64).powi(2));
    let amplitude = |rpm| {
        undamped(&modes, rpm).forced_amplitude_mm(&forces, &Gain::default(), Vector3::x(), 0.05)
    };
    assert_near(amplitude(922.0 * 15.0), static_mm * (1.0 / 0.022 - 1.0), 0.01);
    // At a tenth of the mode's frequency, and within 5 % of that, it is magnified by 1.0 to 1.1 %.
    assert!(amplitude(922.0 * 1.5) < 0.015 * static_mm);
}

/// With the force along one mode and no radial part, the sextic has the factor
/// `(s^2 + 2 z s + 1)(T s + 1) + g`, which is stable up to `g = 2 z (T + 2 z + 1 / T)`.
#[test]
fn the_two_frequency_test_meets_the_closed_form_of_one_mode() {
    let idle = Oscillator { shape: Vector3::z(), frequency_hz: 1500.0, ..one_mode()[0] };
    let modes = [one_mode()[0], idle];
    let cut = MeanCut {
        tangential: Vector3::x(),
        thinning_n_mm: Vector3::x() * 40.0,
        radius_mm: 10.0,
        ..MeanCut::default()
    };
    let test = TwoModes::new(
        &undamped(&modes, 3000.0),
        &cut,
        &linear_law(600.0, 0.0, 0.0),
        Vector3::y(),
        1.0,
        0.6,
    )
    .unwrap();
    let (rate, stiffness_n_mm) = (TAU * 922.0, 0.03993e-3 * (TAU * 922.0f64).powi(2));
    let lag = rate * 0.6 / (TAU * 10.0 * 50.0);
    assert_near(test.risk(0.1), 40.0 / stiffness_n_mm / (0.022 * (lag + 0.022 + 1.0 / lag)), 0.003);
}

/// The risks by both tests on Vasilkov's rig at 100 mm overhang: 2500 N/mm at 168.7 Hz in bending,
/// and 12e6 N mm/rad at 292.7 Hz in torsion, cut at (20, 40) mm from the bar's axis.
fn rig_risk(spindle_rpm: f64, process_damping_n_mm: f64) -> f64 {
    let (cutter, law) = (Cutter::plain(44.0, 0.0, 6), linear_law(3000.0, 2100.0, 485.0));
    let engagement = engage_plate(&cutter, 25.0, 2.0, None);
    let mode =
        |kind, frequency_hz: f64, stiffness: f64, damping_ratio, moves: Vector3| Oscillator {
            frequency_hz,
            uncertainty: 0.0,
            damping_ratio,
            shape: engagement
                .pose
                .direction_to_tool(moves * (TAU * frequency_hz / stiffness.sqrt())),
            kind: Some(kind),
        };
    let oscillators = &[
        mode(ModeKind::Flapwise, 168.7, 2500.0, Damping::USUAL.bending_ratio, Vector3::y()),
        mode(
            ModeKind::Twist,
            292.7,
            12e6,
            Damping::USUAL.twist_ratio,
            Vector3::new(-40.0, 20.0, 0.0),
        ),
    ];
    let system = CuttingSystem { oscillators, spindle_rpm, teeth: 6, process_damping_n_mm };
    let load = CuttingForces::of(&engagement, &cutter, &law).unwrap();
    let (cut, normal) = (
        MeanCut::of(&engagement, &load, &cutter, &law),
        engagement.pose.direction_to_tool(Vector3::y()),
    );
    let routh = TwoModes::new(&system, &cut, &law, normal, 2.0, 0.6).unwrap().risk(0.1);
    let gains = Gain::through_a_period(&engagement, &load, &cutter, &law, 0.1);
    let risk = system.chatter(&gains).risk;
    // So heavy a damper ties the two modes together.
    if process_damping_n_mm == 420.0 {
        assert_near(risk, system.semi_discrete(&gains), 0.01);
    }
    routh.max(risk)
}

/// He measured no chatter at 200 rpm, and chatter at 250, 315 and 400. One process damping gives
/// all four. Without any, no chatter is missed.
#[test]
fn a_fitted_process_damping_puts_the_rig_s_boundary_where_it_was_measured() {
    let least =
        |rpm: f64| search::last_passing(|damping| rig_risk(rpm, damping) > 1.0, 10.0, 2000.0, 10);
    println!("rig: process damping from {:.0} to {:.0} N/mm fits", least(200.0), least(250.0));
    for (rpm, chatters) in [(200.0, false), (250.0, true), (315.0, true), (400.0, true)] {
        assert_eq!(rig_risk(rpm, 420.0) > 1.0, chatters, "{rpm} rpm");
        assert!(rig_risk(rpm, Damping::USUAL.process_n_mm) > 1.0);
    }
}
