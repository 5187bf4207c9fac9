//! Values printed by the models' authors, or recomputed from their equations.

use super::law::*;
use super::regime::*;
use super::shaft::*;
use super::wear::Usage;
use crate::numerics::assert_near;

fn shaft() -> Shaft {
    Shaft {
        steps_mm: vec![[200.0, 100.0]],
        depth_mm: 2.0,
        life: Life::Power(SpeedLaw {
            c: 215.6,
            m: 0.327,
            x: 0.169,
            y: 0.197,
            k: None,
            above: None,
        }),
        speed_m_min: [10.0, 200.0],
        feed_mm_rev: [0.05, 0.8],
        spindle_rpm: None,
        wear_mm: [0.02, 0.3],
        least_life_min: Some(15.0),
        roughness: Some(PowerLaw { c: 29.5, x: 0.338, y: 1.253, n: 0.25, kh: 0.96 }),
        roughness_ra_um: Some(2.0),
        force: None,
        torque_nm: None,
        power_kw: None,
        table_feed_mm_rev: None,
        rates: Rates {
            time_factor: 1.7,
            tool_change_min: 3.0,
            machine_per_min: 19.0,
            energy_per_min: 1.05,
            tool_per_edge: 714.1,
        },
    }
}

#[test]
fn the_printed_handbook_regime_has_its_printed_time_and_cost() {
    let cutting_min = shaft().cutting_time_min([88.7, 0.24]);
    assert_near(shaft().piece_time_min(cutting_min, 15.0), 5.61, 0.005);
    assert_near(shaft().cost(cutting_min, 15.0), 250.3, 0.005);
}

#[test]
fn printed_segments_combine_to_the_printed_life() {
    let parts = [(1.10, 444.0), (0.55, 137.0), (0.62, 25.8), (0.33, 12.0), (0.96, 4.26)];
    assert_near(
        parts.into_iter().map(|(time, life)| Usage::steady(time, life)).sum::<Usage>().life_min(),
        12.56,
        0.005,
    );
}

/// Tests made from the power law, at a rate of 0.28 mm over its life, must give that law's optimum.
#[test]
fn a_polynomial_fitted_to_the_power_law_gives_the_same_regimes() {
    let Life::Power(law) = shaft().life else { unreachable!() };
    let test = |k: usize| {
        let [v, t, s, h] = [
            [40.0, 100.0, 280.0][k % 3],
            [0.7, 2.0, 4.0][k / 3 % 3],
            [0.1, 0.2, 0.5][k / 9 % 3],
            [0.02, 0.1, 0.5][k / 27],
        ];
        [v, t, s, h, 0.28 / law.life_min([v, s], t)]
    };
    let fitted = WearPolynomial::fit(&(0..81).map(test).collect::<Vec<_>>(), 2).unwrap();
    assert_eq!(fitted.terms.len(), 15);
    let shaft = Shaft { life: Life::Polynomial(fitted), ..shaft() };
    for (method, speed) in [(Method::Linear, 108.5), (Method::Nonlinear, 80.9)] {
        assert_near(shaft.solve(method).unwrap().setting[0], speed, 0.002);
    }
    assert!(WearPolynomial::fit(&[test(0), test(40)], 2).is_none());
}

/// A wear law with a true bend, against a search of a fine grid.
#[test]
fn a_curved_law_has_the_least_cost_that_a_grid_finds() {
    let term = |c, v, s, h| Term { c, v, t: 0, s, h };
    let terms = vec![
        term(-4.2, 0, 0, 0),
        term(2.4, 1, 0, 0),
        term(0.9, 2, 0, 0),
        term(0.5, 0, 1, 0),
        term(0.3, 1, 1, 0),
        term(0.4, 0, 0, 2),
    ];
    let law =
        WearPolynomial { ranges: [[40.0, 280.0], [0.7, 4.0], [0.1, 0.5], [0.02, 0.5]], terms };
    let shaft = Shaft { life: Life::Polynomial(law.clone()), ..shaft() };
    let is_allowed = |setting: &[f64; 2]| {
        law.life_min(*setting, 2.0, shaft.wear_mm) >= 15.0
            && shaft.roughness.unwrap().at(*setting, 2.0, 0.3) <= 2.0
    };
    let grid = (0..300 * 300)
        .map(|k| [40.0 + 0.3 * f64::from(k / 300), 0.15 + 0.0002 * f64::from(k % 300)]);
    let least =
        grid.filter(is_allowed).map(|setting| shaft.cost_at(setting)).fold(f64::MAX, f64::min);
    assert_near(shaft.cost_at(shaft.solve(Method::Nonlinear).unwrap().setting), least, 0.002);
}
