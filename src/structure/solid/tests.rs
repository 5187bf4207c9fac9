//! The solid model of an elliptic bar, against the beam theory of Euler and Bernoulli.

use std::f64::consts::{PI, TAU};

use super::{SolidModel, SolidWorkpiece};
use crate::mesh::shapes::cuboid;
use crate::numerics::{Bounds, Vector2, Vector3, assert_near};
use crate::part::Elasticity;
use crate::part::shapes::{ellipse, solid_bar};
use crate::stock::{Allowance, OffsetStock, StockState, WholePart};
use crate::structure::{Flexibility, Grip, StructureFault, Support, SupportKind};

const LENGTH: f64 = 150.0;
/// With no contraction, a clamp stiffens a wide beam no more than a narrow one.
const STEEL: Elasticity =
    Elasticity { youngs_modulus_mpa: 2e5, poisson_ratio: 0.0, density_kg_m3: 7800.0 };
/// For half axes of 12 and 2.5.
const RIGIDITY: f64 = 2e5 * PI * 12.0 * 2.5 * 2.5 * 2.5 / 4.0;

fn clamp() -> Support {
    Support::rigid(SupportKind::Clamp, 0.0, Vector2::zeros())
}

fn bar(supports: Vec<Support>, bodies: Vec<Bounds>) -> SolidModel {
    let bodies = bodies.iter().map(|it| cuboid(it).into()).collect();
    let part = WholePart { solid: solid_bar(&ellipse(12.0, 2.5, 160), LENGTH).into(), bodies };
    let stock = OffsetStock::new(Allowance::constant(0.0), 0.0);
    SolidModel::new(&SolidWorkpiece {
        part,
        stock,
        elasticity: STEEL,
        span_mm: [0.0, LENGTH],
        supports,
    })
    .unwrap()
}

fn flapwise_mm_n(model: &dyn Flexibility, state: StockState, z: f64) -> f64 {
    model.at(state).unwrap().compliance(Vector3::z() * z, Vector3::z() * z).m22
}

#[test]
fn a_bar_bends_and_rings_on_each_kind_of_support() {
    let (model, tip) = (bar(vec![clamp()], Vec::new()), Vector3::z() * LENGTH);
    let (body, cantilever_mm_n) =
        (model.at(StockState::BLANK).unwrap(), LENGTH.powi(3) / (3.0 * RIGIDITY));
    assert_near(body.compliance(tip, tip).m22, cantilever_mm_n, 0.015);
    assert_near(body.compliance(tip / 2.0, tip).m22, cantilever_mm_n * 5.0 / 16.0, 0.015);
    let (modes, mass_t_mm) = (body.modes_within(1, 1e-3).unwrap(), STEEL.density() * PI * 30.0);
    assert_near(
        modes[0].frequency_hz,
        3.516 / TAU * (RIGIDITY / mass_t_mm).sqrt() / LENGTH.powi(2),
        0.01,
    );
    // At unit modal mass, a cantilever's tip moves by two over the root of its mass.
    assert_near((modes[0].shape)(tip).y.abs(), 2.0 / (mass_t_mm * LENGTH).sqrt(), 0.01);

    let mut soft = clamp();
    (soft.springs.y_n_mm, soft.springs.tilt_n_mm_rad) = (100.0, 1e6);
    let on_springs =
        flapwise_mm_n(&*model.with_supports(&[soft]).unwrap(), StockState::BLANK, LENGTH);
    assert_near(on_springs - body.compliance(tip, tip).m22, 0.01 + LENGTH * LENGTH / 1e6, 0.002);
    let centre = Support::rigid(SupportKind::Centre, LENGTH, Vector2::zeros());
    let propped = flapwise_mm_n(
        &*model.with_supports(&[clamp(), centre]).unwrap(),
        StockState::BLANK,
        LENGTH / 2.0,
    );
    assert_near(propped, 7.0 * LENGTH.powi(3) / (768.0 * RIGIDITY), 0.03);

    let aside = Support {
        grip: Some(Grip::Box(Bounds::of([tip + Vector3::y() * 9.0]).grown(1.0))),
        ..clamp()
    };
    let fault = model.with_supports(&[aside]).unwrap().at(StockState::BLANK).err();
    assert_eq!(fault, Some(StructureFault::HoldsNothing { support: 0 }));
}

/// The bar stands out of a block whose top is the front. Its root turns as if it were longer by 0.44
/// of a plate's thickness (O'Donnell, 1960), which for this ellipse is about 1.9 mm.
#[test]
fn stock_holds_the_bar_up_to_the_front_whatever_was_solved_before() {
    let block = Bounds::of([Vector3::new(-24.0, -30.0, 0.0), Vector3::new(24.0, 30.0, LENGTH)]);
    let grip = Some(Grip::Box(Bounds { high: block.high.xy().push(100.0), ..block }.grown(1.0)));
    let model = || bar(vec![Support { grip, ..clamp() }], vec![block]);
    let at = |front_z_mm: f64| StockState { front_z_mm, tip_first: true };
    let (fresh, used) = (model(), model());
    let expected_mm_n = flapwise_mm_n(&fresh, at(110.0), LENGTH);
    assert_near(expected_mm_n, 41.9f64.powi(3) / (3.0 * RIGIDITY), 0.05);
    flapwise_mm_n(&used, at(110.4), LENGTH);
    assert_eq!(flapwise_mm_n(&used, at(110.0), LENGTH), expected_mm_n);
}
