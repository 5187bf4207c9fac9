//! The chatter test on seeded random cuts, against textbook semi-discretisation.

use std::f64::consts::{PI, TAU};

use crate::numerics::{Vector3, lerp, seeded, spaced};
use crate::physics::cutting::Gain;
use crate::physics::stability::{ChatterCache, CuttingSystem, MarginRange, Oscillator, margin};

struct Case {
    modes: Vec<Oscillator>,
    gains: Vec<Gain>,
    spindle_rpm: f64,
    teeth: usize,
    process_damping_n_mm: f64,
}

impl Case {
    /// One to four modes, from 2 % immersion to a slot, up or down, with or without a helix and
    /// process damping, at 0.4 to 14 waves a tooth.
    fn random(seed: u64) -> Self {
        let mut next = seeded(seed);
        let mut any = |low: f64, high: f64| lerp(low.ln(), high.ln(), next()).exp();
        let (teeth, arc) = (any(1.0, 5.0) as usize, (1.0 - 2.0 * any(0.02, 1.0)).acos());
        let [is_up, has_helix, is_damped, has_pair] = [(); 4].map(|()| any(0.5, 2.0) > 1.0);
        let (entry, radial_ratio) = (if is_up { 0.0 } else { PI - arc }, any(0.2, 0.7));
        let (lag, steps) = (if has_helix { any(0.05, 0.8) } else { 0.0 }, 120 / teeth);
        let mut gains = vec![Gain::default(); steps];
        for angle in spaced(entry, entry + arc, 119) {
            let (sin, cos) = angle.sin_cos();
            let (normal, length_mm) = (Vector3::new(sin, cos, 0.0), 3.0 * arc / TAU / 16.0);
            let force = Vector3::new(cos, -sin, 0.0) + normal * radial_ratio;
            for behind in spaced(0.0, lag, 15) {
                let gain = &mut gains[((angle + behind) / TAU * 120.0) as usize % steps];
                gain.stiffness_n_mm += force * normal.transpose() * (800.0 * length_mm);
                gain.rubbing += normal * normal.transpose() * (length_mm / 8.0);
            }
        }
        let mode = |frequency_hz: f64, damping_ratio, stiffness_n_mm: f64, angle: f64| Oscillator {
            frequency_hz,
            uncertainty: 0.0,
            damping_ratio,
            shape: Vector3::new(angle.cos(), angle.sin(), 0.0) * TAU * frequency_hz
                / stiffness_n_mm.sqrt(),
            kind: None,
        };
        let mut modes = Vec::new();
        if has_pair {
            let ratio = any(0.008, 0.04);
            modes.extend([0.0, PI / 2.0].map(|angle| mode(any(1e3, 1030.0), ratio, 4e3, angle)));
        }
        for _ in modes.len()..any(1.0, 5.0) as usize {
            modes.push(mode(any(300.0, 1800.0), any(0.003, 0.05), any(2.4e3, 18e3), any(3.0, 6.3)));
        }
        let spindle_rpm = 60e3 / any(0.4, 14.0) / teeth as f64;
        let process_damping_n_mm = if is_damped { any(10.0, 500.0) } else { 0.0 };
        Self { modes, gains, spindle_rpm, teeth, process_damping_n_mm }
    }

    fn system<'a>(&self, oscillators: &'a [Oscillator]) -> CuttingSystem<'a> {
        let Self { spindle_rpm, teeth, process_damping_n_mm, .. } = *self;
        CuttingSystem { oscillators, spindle_rpm, teeth, process_damping_n_mm }
    }
}

/// The margin's errors in per cent, in rising order. On the way, checks that the two screens, the
/// bound and the envelope, never clear a cut that the reference does not.
fn errors_percent(seeds: std::ops::Range<u64>) -> Vec<f64> {
    let error = |seed: u64| {
        let case = Case::random(seed);
        let expected = margin(case.system(&case.modes).semi_discrete(&case.gains));
        let unknown: Vec<_> =
            case.modes.iter().map(|m| Oscillator { uncertainty: 9.0, ..*m }).collect();
        let envelope = margin(case.system(&unknown).chatter(&case.gains).risk);
        assert!(envelope < 1.03 * expected, "seed {seed}: {envelope} against {expected}");
        100.0 * (margin(case.system(&case.modes).chatter(&case.gains).risk) / expected - 1.0)
    };
    let mut errors: Vec<f64> = seeds.map(error).collect();
    errors.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    errors
}

#[test]
fn a_few_random_cuts_have_the_margins_of_semi_discretisation() {
    let errors = errors_percent(0..20);
    assert!(errors.iter().all(|error| error.abs() < 3.0), "{errors:.1?}");
}

#[test]
#[ignore = "slow: the reference takes a minute"]
fn many_random_cuts_have_the_margins_of_semi_discretisation() {
    let errors = errors_percent(0..400);
    println!("random cuts: median {:.2} %, worst {:.1?}", errors[200].abs(), &errors[380..]);
    assert!(errors[200].abs() < 0.3 && errors[391].abs() < 3.0);
}

/// A gain that grows and turns a little from block to block, as along a path.
#[test]
fn like_cuts_share_a_solution_within_ten_per_cent() {
    let (mut worst, mut shared) = (0f64, 0);
    for seed in 0..12 {
        let (case, mut chatter_cache) = (Case::random(seed), ChatterCache::default());
        for step in spaced(0.0, 0.4, 24) {
            let turn = nalgebra::Rotation3::new(Vector3::z() * step);
            let moved = |mode: &Oscillator| Oscillator {
                shape: turn * mode.shape * (1.0 + step / 2.0),
                uncertainty: 0.05,
                ..*mode
            };
            let modes: Vec<_> = case.modes.iter().map(moved).collect();
            let own = margin(case.system(&modes).chatter(&case.gains).risk);
            let found = margin(
                chatter_cache
                    .chatter(
                        &case.system(&modes),
                        &case.gains,
                        MarginRange { decisive: 40.0, ample: 80.0 },
                    )
                    .risk,
            );
            (worst, shared) =
                (worst.max((found / own - 1.0).abs()), shared + u32::from(found != own));
        }
    }
    println!("like cuts: {shared} of 300 shared, worst {:.1} %", 100.0 * worst);
    assert!(worst < 0.1 && shared > 100);
}
