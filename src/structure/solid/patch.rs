//! A *patch*: a little of the metal, taken to move as a rigid body.
//!
//! Loads act on patches, and displacements are read from them. A load on a point of a solid has no
//! finite answer, and the dent that it makes under the cutter is no error of form.

use std::collections::BTreeMap;

use faer::Mat;
use nalgebra::{Matrix3x6, Matrix6};

use super::grid::Grid;
use super::shape::NODES;
use crate::numerics::quadrature::LINE_2;
use crate::numerics::{Bounds, Matrix3, Vector3, least_by, lerp};
use crate::stock::TriDexel;

pub(super) struct Patch {
    pub centre: Vector3,
    pub nodes: Vec<u64>,
    /// Column k has the nodes' loads for a unit force along axis k, or from k = 3 a unit moment.
    /// Transposed, it gives the patch's shift and turn from the nodes' displacements.
    pub loads: Mat<f64>,
}

/// A point of the metal, and the volume that it stands for.
type Sample = (Vector3, f64);

fn samples(metal: &TriDexel, bounds: &Bounds, stride: usize) -> Vec<Sample> {
    let mut samples = Vec::new();
    for axis in 0..3 {
        metal.visit(bounds, axis, stride, |ray, stretch| {
            let [from, to] =
                stretch.ends_mm.map(|mm| mm.clamp(bounds.low[axis], bounds.high[axis]));
            samples.extend(LINE_2.map(|(share, weight)| {
                (metal.lattice.point(axis, ray, lerp(from, to, share)), weight * (to - from))
            }));
        });
    }
    samples
}

/// The point of the metal nearest to another, to within the rays' pitch if it is close.
pub(super) fn nearest_metal(metal: &TriDexel, point: Vector3) -> Option<Vector3> {
    (0..14).find_map(|doublings| {
        let (bounds, mut near) = (
            Bounds::of([point]).grown(metal.lattice.pitch_mm * f64::from(2 << doublings)),
            Vec::new(),
        );
        for axis in 0..3 {
            metal.visit(&bounds, axis, (1usize << doublings).div_ceil(8), |ray, it| {
                near.push(metal.lattice.point(
                    axis,
                    ray,
                    point[axis].clamp(it.ends_mm[0], it.ends_mm[1]),
                ));
            });
        }
        least_by(near, |it| (it - point).norm_squared())
    })
}

impl Patch {
    /// The metal in a box, with its motion taken about `centre`; `None` if there is too little.
    pub fn of(metal: &TriDexel, grid: &Grid, bounds: &Bounds, centre: Vector3) -> Option<Self> {
        let stride = (bounds.size().min() / metal.lattice.pitch_mm / 5.0).max(1.0) as usize;
        let located = samples(metal, bounds, stride)
            .into_iter()
            .filter_map(|(point, volume)| Some((grid.locate(point)?, point, volume)));
        // The least-squares fit of a rigid motion, with each cell's share kept on its monomials.
        let (mut inertia, mut shares) = (Matrix6::zeros(), BTreeMap::new());
        for ((cell, at), point, volume) in located {
            let motion = rigid_motion(point - centre);
            inertia += motion.transpose() * motion * volume;
            let share = shares.entry(cell).or_insert([[0.0; 4]; NODES]);
            let lever = [1.0, point.x - centre.x, point.y - centre.y, point.z - centre.z]
                .map(|it| it * volume);
            for (sums, term) in share.iter_mut().zip(grid.cells[cell].element().terms(at)) {
                sums.iter_mut().zip(lever).for_each(|(sum, lever)| *sum += term * lever);
            }
        }
        let (fit, mut by_node) = (inertia.cholesky()?.inverse(), BTreeMap::new());
        for (cell, share) in shares {
            let on_nodes = grid.cells[cell].coefficients().transpose()
                * Mat::from_fn(grid.cells[cell].element().nodes.len(), 4, |term, k| share[term][k]);
            for (&node, row) in grid.cells[cell].nodes.iter().zip(on_nodes.row_iter()) {
                let mut motion = rigid_motion(Vector3::new(row[1], row[2], row[3]));
                motion.fixed_columns_mut::<3>(0).scale_mut(row[0]);
                *by_node.entry(node).or_insert(Matrix3x6::zeros()) += motion * fit;
            }
        }
        let (nodes, loads): (Vec<u64>, Vec<Matrix3x6<f64>>) = by_node.into_iter().unzip();
        Some(Self {
            centre,
            loads: Mat::from_fn(3 * nodes.len(), 6, |row, k| loads[row / 3][(row % 3, k)]),
            nodes,
        })
    }
}

/// The displacement at an arm's end, for a shift and a turn.
pub(super) fn rigid_motion(arm: Vector3) -> Matrix3x6<f64> {
    let mut motion = Matrix3x6::identity();
    motion.fixed_columns_mut::<3>(3).copy_from(&-Matrix3::from(arm.cross_matrix()));
    motion
}
