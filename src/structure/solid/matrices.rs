//! A cell's stiffness and mass, on its unknown nodes.

use std::sync::Arc;

use faer::{Mat, Side};

use super::grid::Cell;
use super::hold::{Hold, jaws};
use super::shape::{Element, Moments, full_moments};
use crate::numerics::Vector3;
use crate::numerics::condense::Block;
use crate::part::Elasticity;
use crate::stock::Lattice;

/// The share of the metal's stiffness that the air in a cell is given. It steadies a cell that holds
/// only a sliver, and stiffens a wall a hundredth as thick as its cell by a thousandth.
const AIR_SHARE: f64 = 1e-9;
/// A clamp grips through a layer of the metal that is this share of the cell thick. A rigid grip
/// would hold more of the cell than its surface.
const GRIP_SHARE: f64 = 0.03;
/// The share of the higher strains' energy that is kept, in a quadratic and in a cubic cell.
const KEPT_SHARES: [f64; 2] = [0.3, 0.1];

pub(super) struct Matrices {
    /// The metal's, then that of each clamp's grip.
    pub stiffness: Vec<Block>,
    pub mass: Arc<Mass>,
}

/// The mass of a cell, which is the same along each axis.
pub(super) struct Mass {
    pub nodes: Vec<u64>,
    pub matrix: Mat<f64>,
}

/// `K_ab = lambda G_ab + mu G_ba + mu delta_ab (G_xx + G_yy + G_zz)`, where `G_ab` is the integral
/// of the shape functions' slopes along a, times their slopes along b.
pub(super) fn of(
    cell: &Cell,
    lattice: &Lattice,
    material: &Elasticity,
    holds: &[Hold],
) -> Matrices {
    let (bounds, coefficients) = (cell.cube.bounds(lattice), cell.coefficients());
    let (half_mm, mu) = (bounds.size().x / 2.0, material.shear_modulus_mpa());
    let lambda = 2.0 * mu * material.poisson_ratio / (1.0 - 2.0 * material.poisson_ratio);
    let mut padded = full_moments();
    let pairs = padded
        .as_flattened_mut()
        .as_flattened_mut()
        .iter_mut()
        .zip(cell.filling.moments.as_flattened().as_flattened());
    pairs.for_each(|(air, metal)| *air = AIR_SHARE * *air + metal);
    let slopes = slope_products(cell.element(), &padded)
        .map(|it| coefficients.transpose() * (it * &coefficients));
    let mut matrix = Mat::zeros(3 * cell.nodes.len(), 3 * cell.nodes.len());
    for (j, i) in (0..cell.nodes.len()).flat_map(|j| (j..cell.nodes.len()).map(move |i| (j, i))) {
        let [xx, yy, zz, xy, xz, yz] = slopes.each_ref().map(|it| it[(i, j)]);
        let [yx, zx, zy] = [3, 4, 5].map(|k| slopes[k][(j, i)]);
        let products = [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]];
        for (a, b) in (0..9).map(|k| (k / 3, k % 3)) {
            let value = half_mm
                * (lambda * products[a][b]
                    + mu * (products[b][a] + if a == b { xx + yy + zz } else { 0.0 }));
            (matrix[(3 * i + a, 3 * j + b)], matrix[(3 * j + b, 3 * i + a)]) = (value, value);
        }
    }
    let mut blocks = vec![Block { nodes: cell.nodes.clone(), matrix }];
    let gripped = cell.filling.gripped.iter();
    for (hold, surface) in
        gripped.filter_map(|it| Some((holds.iter().find(|hold| hold.index == it.0)?, &it.1)))
    {
        let rate = material.youngs_modulus_mpa / (2.0 * half_mm * GRIP_SHARE);
        blocks.push(grip(
            cell,
            &coefficients,
            cell.element().products(surface, [None; 2]) * rate,
            hold,
            bounds.centre(),
            half_mm,
        ));
    }
    let inertia = cell.element().products(&cell.filling.moments, [None; 2])
        * (material.density() * half_mm.powi(3));
    let mass = coefficients.transpose() * (inertia * &coefficients);
    Matrices { stiffness: blocks, mass: Mass { nodes: cell.nodes.clone(), matrix: mass }.into() }
}

/// `G_ab` on the monomials, for ab = xx, yy, zz, xy, xz and yz.
///
/// An element represents strains up to one degree below its own in full. Higher terms are mostly
/// parasitic shear, which *locks* a thin wall. So strains are projected on that degree over the metal
/// (the B-bar method), and only a share of the rest is kept, so that no motion is free.
fn slope_products(element: &Element, moments: &Moments) -> [Mat<f64>; 6] {
    let low =
        element.monomials.iter().filter(|it| it.iter().sum::<usize>() < element.degree).count();
    let overlaps = element.products(moments, [None; 2]).submatrix(0, 0, low, low).llt(Side::Lower);
    let projected = [0, 1, 2].map(|axis| {
        let mut slopes = element.products(moments, [None, Some(axis)]).subrows(0, low).to_owned();
        overlaps.as_ref().ok()?.L().solve_lower_triangular_in_place(slopes.as_mut());
        Some(slopes)
    });
    let kept = KEPT_SHARES[element.degree - 2];
    [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)].map(|(a, b)| {
        let whole = element.products(moments, [Some(a), Some(b)]);
        match (&projected[a], &projected[b]) {
            (Some(left), Some(right)) => whole * kept + left.transpose() * right * (1.0 - kept),
            _ => whole,
        }
    })
}

/// The springs between a cell's surface and a clamp's jaws, which move as one rigid body. `springs`
/// is their stiffness on the monomials.
fn grip(
    cell: &Cell,
    coefficients: &Mat<f64>,
    springs: Mat<f64>,
    hold: &Hold,
    centre: Vector3,
    half_mm: f64,
) -> Block {
    let (count, arm) = (cell.nodes.len(), centre - hold.point);
    let mut matrix = Mat::zeros(3 * count + 6, 3 * count + 6);
    for axis in 0..3 {
        // The slip along this axis: the cell's displacement, less the jaws' shift and their turn.
        let slip = Mat::from_fn(coefficients.nrows(), count + 6, |term, k| {
            match (term, k.checked_sub(count)) {
                (_, None) => coefficients[(term, k)],
                (0, Some(shift @ 0..3)) => -f64::from(shift == axis),
                (0, Some(turn)) => -Vector3::ith(turn - 3, 1.0).cross(&arm)[axis],
                (1..4, Some(turn @ 3..)) => {
                    -Vector3::ith(turn - 3, 1.0).cross(&Vector3::ith(term - 1, half_mm))[axis]
                }
                _ => 0.0,
            }
        });
        let (own, row) = (slip.transpose() * (&springs * &slip), |k: usize| {
            if k < count { 3 * k + axis } else { 2 * count + k }
        });
        (0..count + 6)
            .flat_map(|j| (0..count + 6).map(move |i| (i, j)))
            .for_each(|(i, j)| matrix[(row(i), row(j))] += own[(i, j)]);
    }
    Block { nodes: [&cell.nodes[..], &jaws(hold.index)].concat(), matrix }
}
