//! The moments of the metal in a cell, from the rays through it.

use super::octree::Cube;
use super::shape::{Moments, POWERS, powers};
use crate::stock::{Lattice, TriDexel};

/// Exact along each ray. Across the rays it is the midpoint rule with Gregory's corrections at the
/// cell's sides, which is exact for cubics.
pub(super) fn of_metal(metal: &TriDexel, cube: Cube, axis: usize) -> Moments {
    let (bounds, [in_row, of_rows]) = (cube.bounds(&metal.lattice), Lattice::across(axis));
    let (middle_mm, half_mm) = (bounds.centre()[axis], bounds.size().x / 2.0);
    let weighted = |index: usize| {
        let from_side = index.min(cube.side - 1 - index);
        let corrections: &[f64] = if cube.side < 6 { &[26.0, 22.0] } else { &[26.0, 21.0, 25.0] };
        let weight = corrections.get(from_side).unwrap_or(&24.0) / 12.0 / cube.side as f64;
        powers::<POWERS>((2 * index + 1) as f64 / cube.side as f64 - 1.0).map(|it| it * weight)
    };
    let weights: Vec<[f64; POWERS]> = (0..cube.side).map(weighted).collect();
    // For each row, by the power along the row and the power along the ray.
    let mut rows = vec![[[0.0; POWERS]; POWERS]; cube.side];
    metal.visit(&bounds, axis, 1, |[ray, row], stretch| {
        let [from, to] = stretch
            .ends_mm
            .map(|mm| powers::<{ POWERS + 1 }>(((mm - middle_mm) / half_mm).clamp(-1.0, 1.0)));
        let along: [f64; POWERS] = std::array::from_fn(|k| to[k + 1] - from[k + 1]);
        for (sums, weight) in
            rows[row - cube.corner[of_rows]].iter_mut().zip(&weights[ray - cube.corner[in_row]])
        {
            sums.iter_mut().zip(along).for_each(|(sum, along)| *sum += weight * along);
        }
    });
    let mut moments = Moments::default();
    for index in 0..POWERS.pow(3) {
        let power = [index / POWERS / POWERS, index / POWERS % POWERS, index % POWERS];
        let each = rows
            .iter()
            .zip(&weights)
            .map(|(row, weight)| row[power[in_row]][power[axis]] * weight[power[of_rows]]);
        moments[power[0]][power[1]][power[2]] = each.sum::<f64>() / (power[axis] + 1) as f64;
    }
    moments
}
