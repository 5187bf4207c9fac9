use super::cycle::{Cycle, Stage};
use super::design::Goal;
use super::noise::{Distribution, Noise};
use super::stability::GrindingSystem;
use crate::numerics::{assert_near, seeded};

fn cycle(stock_um: f64, stages: &[(f64, f64)]) -> Cycle {
    let stages = stages
        .iter()
        .map(|&(infeed_um_s, until_stock_um)| Stage { infeed_um_s, until_stock_um })
        .collect();
    Cycle { stock_um, time_constant_s: 2.0, stages }
}

fn noise(sigma: f64) -> Noise {
    Noise { sigma, stock_spread_um: 0.0 }
}

/// The steady density goes with `u^2 exp((L u^2 - 2 u^3 / 3) / sigma^2)`; for L = 40 and sigma = 10
/// its mean is 40.03 and its standard deviation 1.117.
#[test]
fn long_roughing_settles_on_the_closed_form_density() {
    let found = Distribution::of(&cycle(800.0, &[(20.0, 0.0)]), noise(10.0));
    let [mean, deviation] = found.moments_um();
    assert_near(mean, 40.03, 2e-4);
    assert_near(deviation, 1.117, 0.005);
    let density = |k: u32| {
        (0.001 * (f64::from(k) + 0.5)).powi(2)
            * ((40.0 * (0.001 * (f64::from(k) + 0.5)).powi(2)
                - 2.0 / 3.0 * (0.001 * (f64::from(k) + 0.5)).powi(3))
                / 100.0)
                .exp()
    };
    for u in [37, 39, 40, 42] {
        let expected =
            (0..1000 * u).map(density).sum::<f64>() / (0..60_000).map(density).sum::<f64>();
        assert!((found.probability_within(f64::from(u)) - expected).abs() < 1e-3);
    }
}

/// Euler's method on `w = u^2 / 2`, for which Ito's rule gives `dw = (L - u + sigma^2 / (2 u^2)) dx + sigma dW`.
/// Near zero, steps shrink with w. `None` is a stall.
fn simulate(cycle: &Cycle, noise: Noise, random: &mut impl FnMut() -> f64) -> Option<f64> {
    let (mut left_um, mut w) =
        (cycle.stock_um + noise.stock_spread_um * (2.0 * random() - 1.0), 0.5);
    for stage in &cycle.stages {
        let level = 2.0 * stage.infeed_um_s;
        while left_um > stage.until_stock_um {
            let step = (0.02 * (w / noise.sigma).powi(2))
                .clamp(1e-12, 0.2)
                .min(left_um - stage.until_stock_um);
            let normal =
                (-2.0 * (1.0 - random()).ln()).sqrt() * (std::f64::consts::TAU * random()).cos();
            // The deflection at the middle of the step, or a spark-out would end 0.15 um short.
            let u = (2.0 * w).sqrt();
            let middle = (u * u + (level - u) * step).abs().sqrt();
            w += (level - middle + noise.sigma.powi(2) / (4.0 * w)) * step
                + noise.sigma * step.sqrt() * normal;
            if level == 0.0 && w < 1e-5 * noise.sigma {
                return None;
            }
            (w, left_um) = (w.abs().max(1e-5), left_um - step.max(1e-12));
        }
    }
    Some((2.0 * w).sqrt())
}

#[test]
#[ignore = "slow: it makes 4000 Monte Carlo runs"]
fn fokker_planck_keeps_its_probability_and_agrees_with_monte_carlo() {
    const RUNS: usize = 4000;
    let mut random = seeded(2011);
    for (cycle, noise) in [
        (cycle(100.0, &[(20.0, 35.0), (0.0, 0.0)]), Noise { sigma: 10.0, stock_spread_um: 20.0 }),
        (cycle(100.0, &[(20.0, 35.0), (0.0, 0.0)]), noise(1.5)),
        (cycle(150.0, &[(20.0, 60.0), (4.0, 0.0)]), noise(6.0)),
    ] {
        let found = Distribution::of(&cycle, noise);
        assert!(
            (found.stall_probability() + found.probability_within(f64::MAX) - 1.0).abs() < 1e-6
        );
        let ends: Vec<Option<f64>> =
            (0..RUNS).map(|_| simulate(&cycle, noise, &mut random)).collect();
        let agrees = |ours: f64, count: usize| {
            let theirs = count as f64 / RUNS as f64;
            println!("Fokker-Planck {ours:.4}, Monte Carlo {theirs:.4}");
            assert!(
                (ours - theirs).abs() <= 3.0 * (ours * (1.0 - ours) / RUNS as f64).sqrt() + 1e-4
            );
        };
        agrees(found.stall_probability(), ends.iter().filter(|end| end.is_none()).count());
        for u in [0.1, 0.5, 0.9].map(|share| found.quantile_um(share)) {
            agrees(
                found.probability_within(u),
                ends.iter().flatten().filter(|&&end| end <= u).count(),
            );
        }
    }
}

#[test]
fn with_hardly_any_noise_the_distribution_is_the_closed_form_s_point() {
    assert_near(
        Distribution::of(&cycle(100.0, &[(20.0, 35.0), (0.0, 0.0)]), noise(0.0)).moments_um()[0],
        1.866,
        0.02,
    );
    assert!(
        Distribution::of(&cycle(100.0, &[(20.0, 45.0), (0.0, 0.0)]), noise(0.1))
            .stall_probability()
            > 0.999
    );
}

/// Without noise the best is to rough, then spark out to arrive with just the limit: the first
/// stage's closed form gives the switch.
#[test]
fn the_designed_cycle_is_the_known_one_without_noise() {
    let given = cycle(100.0, &[(20.0, 0.0)]);
    let goal = Goal { deflection_um: 1.866, probability: 0.95, noise: None, period_s: None };
    let plain = goal.shortest(&given).unwrap();
    assert_near(plain.stages[0].until_stock_um, 35.0, 0.002);
    assert_near(plain.continuous(1).end().time_s, 11.06, 0.005);
}

#[test]
#[ignore = "slow: it solves hundreds of distributions"]
fn the_designed_cycle_holds_its_chance_with_noise() {
    let given = cycle(100.0, &[(20.0, 0.0)]);
    let goal =
        Goal { deflection_um: 6.0, probability: 0.95, noise: Some(noise(5.0)), period_s: None };
    let (wary, mut random) = (goal.shortest(&given).unwrap(), seeded(7));
    let passed = (0..4000)
        .filter(|_| simulate(&wary, noise(5.0), &mut random).is_some_and(|u| u <= 6.0))
        .count();
    assert_near(passed as f64 / 4000.0, 0.95, 0.012);
}

fn system(random: &mut impl FnMut() -> f64) -> GrindingSystem {
    let mut between = |low: f64, high: f64| low * (high / low).powf(random());
    GrindingSystem {
        spindle_time_constant_s: between(1e-3, 0.1),
        damping_ratio: between(0.01, 0.5),
        tool_compliance_um_n: between(0.005, 0.5),
        work_compliance_um_n: between(1e-3, 0.1),
        revolution_s: between(0.02, 0.5),
        cutting_stiffness_n_um: between(0.1, 100.0),
        force_lag_s: between(1e-3, 0.1),
        decay_per_s: between(1e-3, 3.0),
        wear_um_n_s: between(1e-3, 1000.0),
        wear_falls_s: [100.0, 200.0],
    }
}

/// The roots are the eigenvalues of the companion matrix, from faer.
#[test]
fn the_hurwitz_verdict_equals_the_roots() {
    let (mut random, mut stable) = (seeded(4), 0);
    for _ in 0..5000 {
        let system = system(&mut random);
        for equation in [system.fresh(), system.wearing(180.0 * random().powi(4))] {
            let cubic = equation.cubic();
            let companion = faer::Mat::from_fn(3, 3, |i, j| {
                if i == 0 { -cubic[j + 1] / cubic[0] } else { f64::from(i == j + 1) }
            });
            let expected = companion.eigenvalues().unwrap().iter().all(|root| root.re < 0.0);
            assert_eq!(equation.margin() > 1.0, expected, "{system:?}");
            stable += usize::from(expected);
        }
    }
    assert!((2000..9500).contains(&stable), "{stable}");
}

/// With no lag, a rigid work spindle and a long revolution, regeneration sets in at
/// `K hu = 2 g (1 + g)` (Tlusty), where the cubic still sees none.
#[test]
fn the_exact_delay_has_the_classical_regenerative_limit() {
    let at = |share: f64| GrindingSystem {
        spindle_time_constant_s: 1e-3,
        damping_ratio: 0.05,
        tool_compliance_um_n: 0.05,
        work_compliance_um_n: 0.0,
        revolution_s: 2.0,
        cutting_stiffness_n_um: share * 2.0 * 0.05 * 1.05 / 0.05,
        force_lag_s: 1e-8,
        ..system(&mut seeded(1))
    };
    assert!(at(0.98).fresh().is_stable_with_delay() && !at(1.02).fresh().is_stable_with_delay());
    assert!(at(1.02).fresh().margin() > 1.0);
}

/// With a short revolution `1 - exp(-p r)` is `p r`, and the two verdicts must agree.
#[test]
fn a_short_delay_gives_the_cubic_s_verdict() {
    let mut random = seeded(9);
    for _ in 0..300 {
        let system = system(&mut random);
        let system = GrindingSystem {
            revolution_s: 1e-5 * system.revolution_s,
            cutting_stiffness_n_um: 1e5 * system.cutting_stiffness_n_um,
            work_compliance_um_n: 0.0,
            ..system
        };
        for equation in [system.fresh(), system.wearing(0.0)]
            .into_iter()
            .filter(|equation| equation.margin().ln().abs() > 1.0)
        {
            assert_eq!(equation.is_stable_with_delay(), equation.margin() > 1.0, "{system:?}");
        }
    }
}

/// While Kw holds, `K exp(-lambda t) r Kw = lambda` gives the time.
#[test]
fn the_wheel_is_dressed_when_its_cutting_falls_to_its_dulling() {
    let wheel = GrindingSystem {
        cutting_stiffness_n_um: 20.0,
        revolution_s: 0.4,
        wear_um_n_s: 0.005,
        decay_per_s: 0.02,
        ..system(&mut seeded(1))
    };
    assert_near(wheel.dress_after_s().unwrap(), 2f64.ln() / 0.02, 1e-6);
}
