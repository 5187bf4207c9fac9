//! Straight bars against the closed forms of beam theory (Roark's Formulas for Stress and Strain).

use std::f64::consts::{PI, TAU};

use crate::numerics::{Vector2, Vector3, assert_near};
use crate::part::Loft;
use crate::part::shapes::{bar, ellipse, placed, rectangle};
use crate::stock::{Allowance, OffsetStock, StockState};
use crate::structure::SupportKind::{Centre, Clamp, Steady};
use crate::structure::*;

const LENGTH: f64 = 600.0;
const MODULUS: f64 = 200_000.0;
/// E I and G J of a round bar of radius 5.
const BENDING: f64 = MODULUS * PI * 625.0 / 4.0;
const TORSION: f64 = 80_000.0 * PI * 625.0 / 2.0;

fn model_of(blade: Loft, supports: &[Support]) -> Result<Box<dyn Flexibility>, StructureFault> {
    let workpiece = Workpiece {
        whole: None,
        blade: Arc::new(blade),
        stock: OffsetStock::new(Allowance::constant(5.0), 0.0),
        elasticity: Elasticity {
            youngs_modulus_mpa: MODULUS,
            poisson_ratio: 0.25,
            density_kg_m3: 7850.0,
        },
        supports: supports.to_vec(),
    };
    workpiece.flexibility(ModelKind::Rod)
}

fn round_bar(supports: &[Support]) -> Result<Box<dyn Flexibility>, StructureFault> {
    model_of(bar(&ellipse(5.0, 5.0, 90), LENGTH, 0.0), supports)
}

fn rigid(kind: SupportKind, z_mm: f64) -> Support {
    Support::rigid(kind, z_mm, Vector2::zeros())
}

/// Displacement along y for a unit force along y.
fn yielding(supports: &[Support], state: StockState, x: f64, z: f64) -> f64 {
    let point = Vector3::new(x, 0.0, z);
    round_bar(supports).unwrap().at(state).unwrap().compliance(point, point).m22
}

#[test]
fn a_cantilever_bends_and_twists_under_a_load_within_an_element() {
    let z: f64 = 433.0;
    let expected = z.powi(3) / (3.0 * BENDING) + 200.0 * 200.0 * z / TORSION;
    assert_near(yielding(&[rigid(Clamp, 0.0)], StockState::FINISHED, 200.0, z), expected, 2e-3);
}

#[test]
fn a_centre_props_the_tip() {
    let supports = [rigid(Clamp, 0.0), rigid(Centre, LENGTH)];
    let expected = 7.0 * LENGTH.powi(3) / (768.0 * BENDING);
    assert_near(yielding(&supports, StockState::FINISHED, 0.0, 300.0), expected, 2e-3);
}

#[test]
fn a_clamp_beyond_the_root_acts_through_a_rigid_link_on_its_springs() {
    let mut clamp = rigid(Clamp, -50.0);
    (clamp.springs.y_n_mm, clamp.springs.tilt_n_mm_rad) = (3.0, 1e6);
    let expected = LENGTH.powi(3) / (3.0 * BENDING) + 1.0 / 3.0 + 650.0 * 650.0 / 1e6;
    assert_near(yielding(&[clamp], StockState::FINISHED, 0.0, LENGTH), expected, 2e-3);
}

#[test]
fn the_front_makes_a_stepped_bar_in_either_direction() {
    let outer = (LENGTH - 214.0).powi(3);
    let inner = LENGTH.powi(3) - outer;
    for (tip_first, cubes) in [(true, outer + inner / 16.0), (false, outer / 16.0 + inner)] {
        let state = StockState { front_z_mm: 214.0, tip_first };
        assert_near(
            yielding(&[rigid(Clamp, 0.0)], state, 0.0, LENGTH),
            cubes / (3.0 * BENDING),
            2e-3,
        );
    }
}

#[test]
fn a_steady_rest_holds_twist_and_can_travel() {
    let travelling =
        Support { place: SupportPosition::Travelling { behind_mm: 400.0 }, ..rigid(Steady, 0.0) };
    let state = StockState { front_z_mm: 0.0, tip_first: true };
    let expected = 7.0 * 400f64.powi(3) / (768.0 * BENDING) + 100.0 * 100.0 * 100.0 / TORSION;
    // A round bar's twist has a kink under the load, which cubic shapes round off.
    for steady in [rigid(Steady, 400.0), travelling] {
        assert_near(yielding(&[rigid(Clamp, 0.0), steady], state, 100.0, 200.0), expected, 1e-2);
    }
}

#[test]
fn centres_alone_do_not_hold_the_blade_but_a_centre_and_a_steady_do() {
    let centres = [rigid(Centre, 0.0), rigid(Centre, LENGTH)];
    assert_eq!(round_bar(&centres).err(), Some(StructureFault::NotHeld));
    let supports = [rigid(Steady, 0.0), rigid(Centre, LENGTH)];
    let expected = LENGTH.powi(3) / (48.0 * BENDING);
    assert_near(yielding(&supports, StockState::FINISHED, 0.0, 300.0), expected, 2e-3);
}

/// A pull along z at the tip of a bar that leans by `e` has the moment `e (1 - z / L)`.
#[test]
fn a_spanwise_force_bends_a_leaning_bar() {
    let lean = 12.0;
    let root = placed(&ellipse(5.0, 5.0, 90), 0.0, 0.0);
    let tip = root.iter().map(|point| point + Vector3::new(lean, 0.0, LENGTH)).collect();
    let model =
        model_of(Loft::from_sections(&[root, tip], 0.0).unwrap(), &[rigid(Clamp, 0.0)]).unwrap();
    let point = Vector3::new(lean, 0.0, LENGTH);
    let sideways = model.at(StockState::FINISHED).unwrap().compliance(point, point).m13;
    assert_near(sideways, -lean * LENGTH.powi(2) / (3.0 * BENDING), 3e-3);
}

/// Roots of `cos x cosh x = -1`; a cantilever's mode of unit modal mass has the tip value 2 / sqrt(m).
#[test]
fn a_round_cantilever_has_paired_modes_of_unit_mass() {
    let model = round_bar(&[rigid(Clamp, 0.0)]).unwrap();
    let rod = model.at(StockState::FINISHED).unwrap();
    let mass_per_mm = 7850e-12 * PI * 25.0;
    for (mode, root) in
        rod.modes(4).unwrap().iter().zip([1.875_104, 1.875_104, 4.694_091, 4.694_091])
    {
        let expected = (root / LENGTH).powi(2) * (BENDING / mass_per_mm).sqrt() / TAU;
        assert_near(mode.frequency_hz, expected, 2e-3);
        let tip = (mode.shape)(Vector3::new(0.0, 0.0, LENGTH)).norm();
        assert_near(tip, 2.0 / (mass_per_mm * LENGTH).sqrt(), 3e-3);
    }
}

/// Vasilkov's rig (1987): a 50 x 10 mm bar, free to warp, whose 135 x 70 x 30 mm block is its only
/// mass. He takes J as `0.3 b t^3`; Saint-Venant's is `0.291 b t^3` (Timoshenko and Goodier).
#[test]
fn the_rod_has_the_stiffnesses_and_frequencies_of_vasilkov_s_rig() {
    let mut section = SectionProperties::of(&rectangle(50.0, 10.0)).unwrap();
    assert_near(section.torsion_constant_mm4, 0.291 * 50e3, 0.005);
    section.torsion_constant_mm4 = 0.3 * 50e3;
    let steel =
        Elasticity { youngs_modulus_mpa: MODULUS, poisson_ratio: 0.25, density_kg_m3: 7850.0 };
    let clamp = Springs { warping_n_mm3: 0.0, ..Springs::rigid(Clamp) };
    let mass = 135.0 * 70.0 * 30.0 * steel.density();
    let inertia = mass * (135.0f64.powi(2) + 30.0f64.powi(2)) / 12.0;
    let mut worst_percent: f64 = 0.0;
    for (overhang, printed) in [
        (110.0, [1878.0, 10.91e6, 146.2, 279.1]),
        (100.0, [2500.0, 12.00e6, 168.7, 292.7]),
        (90.0, [3429.0, 13.33e6, 197.6, 308.6]),
        (80.0, [4883.0, 15.00e6, 235.7, 327.3]),
        (70.0, [7289.0, 17.14e6, 288.0, 349.9]),
    ] {
        let element = |k: u32| rod::Element {
            z_mm: [k, k + 1].map(|node| overhang * f64::from(node) / 8.0),
            section: section.clone(),
            twist_rate: 0.0,
        };
        let bar = rod::Rod::new((0..8).map(element).collect(), steel, &[(Vector3::zeros(), clamp)])
            .unwrap();
        let [middle, edge] = [0.0, 25.0]
            .map(|x| Vector3::new(x, 0.0, overhang))
            .map(|at| bar.compliance(at, at).m22);
        let (bending, torsion) = (1.0 / middle, 625.0 / (edge - middle));
        let ours =
            [bending, torsion, (bending / mass).sqrt() / TAU, (torsion / inertia).sqrt() / TAU];
        for (ours, printed) in ours.into_iter().zip(printed) {
            assert_near(ours, printed, 2.5e-4);
            worst_percent = worst_percent.max(100.0 * (ours / printed - 1.0).abs());
        }
    }
    println!("rig: stiffnesses and frequencies within {worst_percent:.2} %");
}
