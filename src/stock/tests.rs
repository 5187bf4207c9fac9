//! A whole part's kinds of stock, against closed forms.

use std::f64::consts::{PI, TAU};

use super::{
    Allowance, Lattice, OffsetStock, StockState, Surroundings, TriDexel, WholePart, turned_ring,
};
use crate::mesh::shapes::{cuboid, spun};
use crate::numerics::{Bounds, Vector2, Vector3, assert_near};
use crate::part::shapes::{ellipse, solid_bar};

/// As the rays along each axis measure it.
fn volumes_mm3(metal: &TriDexel) -> [f64; 3] {
    [0, 1, 2].map(|axis| {
        let mut length_mm = 0.0;
        let everywhere = Bounds::of([Vector3::zeros()]).grown(1e3);
        metal.visit(&everywhere, axis, 1, |_, it| length_mm += it.ends_mm[1] - it.ends_mm[0]);
        length_mm * metal.lattice.pitch_mm.powi(2)
    })
}

/// A round bar of radius 10 and length 40, with 2 mm on its side, whose lower 12 mm are in a block.
#[test]
fn the_metal_is_the_part_with_every_kind_of_stock_up_to_the_front() {
    let block =
        cuboid(&Bounds::of([Vector3::new(-15.0, -15.0, 0.0), Vector3::new(15.0, 15.0, 12.0)]));
    let part = WholePart {
        solid: solid_bar(&ellipse(10.0, 10.0, 200), 40.0).into(),
        bodies: vec![block.into()],
    };
    let stock = OffsetStock::new(Allowance::constant(1.5), 0.5);
    let states = part.states(&stock, Lattice::round(&part.bounds(&stock), 0.2));
    let (thick, thin, in_block) = (PI * 144.0, PI * 110.25, 900.0 * 12.0);
    for (state, volume_mm3) in [
        (StockState::BLANK, in_block + 28.0 * thick),
        (StockState::FINISHED, 40.0 * thin),
        (StockState { front_z_mm: 30.0, tip_first: true }, in_block + 18.0 * thick + 10.0 * thin),
        (StockState { front_z_mm: 30.0, tip_first: false }, 30.0 * thin + 10.0 * thick),
    ] {
        volumes_mm3(&states.at(state)).into_iter().for_each(|it| assert_near(it, volume_mm3, 3e-3));
    }
    let prints = [30.0, 30.01]
        .map(|front_z_mm| states.at(StockState { front_z_mm, tip_first: true }).fingerprints());
    let level = states.at(StockState::BLANK).lattice.between(2, [0.0, 30.0]).end;
    let are_alike =
        |levels: std::ops::Range<usize>| prints[0].of(levels.clone()) == prints[1].of(levels);
    assert!(
        are_alike(0..level - 2) && are_alike(level + 2..1000) && !are_alike(level - 2..level + 2)
    );
}

/// Pappus's theorem, and for the margin Steiner's formula for the outline's area.
#[test]
fn a_turned_ring_is_all_that_the_wheel_sweeps() {
    let mut wheel =
        spun(&[[0.0, 20.0], [10.0, 20.0], [10.0, 40.0], [0.0, 40.0]].map(Vector2::from), 300);
    wheel.append(&cuboid(&Bounds::of([
        Vector3::new(0.0, 39.0, -0.2),
        Vector3::new(10.0, 60.0, 0.2),
    ])));
    for (margin_mm, area_mm2) in [(0.0, 400.0), (2.0, 400.0 + 100.0 * 2.0 + 4.0 * PI)] {
        let ring = turned_ring(&wheel, margin_mm);
        assert!(ring.borders().is_empty());
        assert_near(ring.volume_of(ring.all()), TAU * 40.0 * area_mm2, 2e-3);
    }
}

/// The bar's triangles are 5 mm long, so each end of the span falls within a row of them.
#[test]
fn the_surroundings_take_in_all_the_airfoil_beyond_the_span() {
    let part =
        WholePart { solid: solid_bar(&ellipse(10.0, 10.0, 200), 40.0).into(), bodies: vec![] };
    let stock = OffsetStock::new(Allowance::constant(1.0), 0.0);
    let mesh = Surroundings::of(&part, &stock, [11.5, 27.5]).tree.mesh;
    assert_near(mesh.area_of(mesh.all()), TAU * 10.0 * (11.0 + 12.0) + 2.0 * PI * 100.0, 1e-3);
}
