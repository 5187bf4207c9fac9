//! Whether a part is a wheel: the axis and the count of its equal sectors.
//!
//! The axis of any such body is a principal axis of its surface. Points of the blades' flanks are
//! turned about each, and the greatest count that brings them back on the surface is taken.

use std::f64::consts::TAU;

use nalgebra::{Matrix6, Vector6};

use super::skin::Skin;
use crate::mesh::MeshTree;
use crate::numerics::{Matrix3, Transform, Vector3, least_by};

const MOST_SECTORS: usize = 300;
/// The share of the flanks that must repeat. A keyway or a balancing cut does not.
const REPEATING: f64 = 0.75;

#[derive(Debug, Clone, Copy)]
pub(super) struct Wheel {
    pub origin: Vector3,
    pub axis: Vector3,
    pub sectors: usize,
}

/// The middle of some triangles, and their principal axes as columns.
pub(super) fn principal_axes(tree: &MeshTree, skin: &Skin) -> (Vector3, Matrix3) {
    let (mesh, area) = (&tree.mesh, skin.areas.iter().sum::<f64>());
    let centre = mesh.all().map(|it| mesh.centroid(it) * skin.areas[it]).sum::<Vector3>() / area;
    // A triangle's second moment is a twelfth of its area, times that of its corners and their sum.
    let moment = |triangle: usize| {
        let [a, b, c] = mesh.corners(triangle).map(|corner| corner - centre);
        [a, b, c, a + b + c].iter().map(|it| it * it.transpose()).sum::<Matrix3>()
            * skin.areas[triangle]
    };
    (centre, (mesh.all().map(moment).sum::<Matrix3>() / area).symmetric_eigen().eigenvectors)
}

impl Wheel {
    /// What is stated is taken as it is.
    pub fn find(
        tree: &MeshTree,
        skin: &Skin,
        axis: Option<Vector3>,
        sectors: Option<usize>,
    ) -> Option<Self> {
        let (origin, axes) = principal_axes(tree, skin);
        let axes =
            axis.map_or_else(|| axes.column_iter().map(Vector3::from).collect(), |it| vec![it]);
        let reach_mm = 0.003 * tree.mesh.bounds().size().norm();
        let about = |axis: Vector3| {
            let wheel = Self { origin, axis, sectors: 1 };
            let flanks: Vec<usize> = tree
                .mesh
                .all()
                .filter(|&it| wheel.facing(tree.mesh.centroid(it), skin.normals[it]) > 0.3)
                .collect();
            let flanks = skin.sample(&flanks, 400);
            let share = |wheel: &Self, sectors: usize, step: usize| {
                let turn = wheel.turn(sectors as f64);
                let tried = flanks.iter().step_by(step);
                let found =
                    tried.clone().filter(|&&it| image(tree, skin, &turn, it, reach_mm).is_some());
                found.count() as f64 / tried.count().max(1) as f64
            };
            // A very small turn leaves any part on itself, so its doubles are tried too.
            let repeats = |it: &Self| {
                let turns = || (0..=(it.sectors / 2).ilog2()).rev().map(|power| 1 << power);
                turns().all(|turn| share(it, turn, 16) > 0.5)
                    && turns().all(|turn| share(it, turn, 1) > REPEATING)
            };
            let wheel = match sectors {
                Some(sectors) => Self { sectors, ..wheel },
                None => (2..=MOST_SECTORS)
                    .rev()
                    .map(|sectors| Self { sectors, ..wheel })
                    .find(repeats)?,
            };
            Some((wheel, wheel.sectors as f64 + share(&wheel, 1, 1), flanks))
        };
        let (wheel, _, flanks) = least_by(axes.into_iter().filter_map(about), |it| -it.1)?;
        Some(if axis.is_some() && sectors.is_some() {
            wheel
        } else {
            wheel.fitted(tree, skin, &flanks, reach_mm)
        })
    }

    pub fn turn(&self, sectors: f64) -> Transform {
        Transform::rotation(self.origin, self.axis, TAU * sectors / self.sectors as f64)
    }

    /// How far a normal faces round the axis: 0 on a surface of revolution, and at most 1.
    pub fn facing(&self, point: Vector3, normal: Vector3) -> f64 {
        let round = self.axis.cross(&(point - self.origin));
        round.try_normalize(0.0).map_or(0.0, |round| round.dot(&normal).abs())
    }

    /// Moves the axis so that the flanks repeat as closely as they can, by Gauss-Newton steps. A
    /// small motion m of the axis moves the image of p by `m(R p) - R m(p)`.
    fn fitted(mut self, tree: &MeshTree, skin: &Skin, flanks: &[usize], reach_mm: f64) -> Self {
        for round in 0..6 {
            let (turn, usual_mm) = (self.turn(1.0), reach_mm / f64::from(2 << round));
            let (mut normal_matrix, mut pull) = (Matrix6::identity() * 1e-3, Vector6::zeros());
            for &triangle in flanks {
                let Some((image, gap_mm)) = image(tree, skin, &turn, triangle, reach_mm) else {
                    continue;
                };
                let (arm, normal) =
                    (tree.mesh.centroid(triangle) - self.origin, skin.normals[image]);
                let back = turn.linear.transpose() * normal;
                let by_turn =
                    ((turn.linear * arm).cross(&normal) - arm.cross(&back)) * (1e-2 / reach_mm);
                let row = Vector6::from_iterator(by_turn.iter().chain(&(normal - back)).copied());
                let weight = 1.0 / (1.0 + (gap_mm / usual_mm).powi(2));
                normal_matrix += row * row.transpose() * weight;
                pull -= row * (gap_mm * weight);
            }
            let step = normal_matrix.cholesky().map_or(Vector6::zeros(), |it| it.solve(&pull));
            self.axis = (self.axis + step.xyz().cross(&self.axis) * (1e-2 / reach_mm)).normalize();
            self.origin += step.fixed_rows::<3>(3);
        }
        self
    }
}

/// Where a triangle's middle lands after a turn: the triangle there, and how far outside
/// it the point is.
fn image(
    tree: &MeshTree,
    skin: &Skin,
    turn: &Transform,
    triangle: usize,
    reach_mm: f64,
) -> Option<(usize, f64)> {
    let (point, normal) =
        (turn.point(tree.mesh.centroid(triangle)), turn.linear * skin.normals[triangle]);
    let gap = |it: usize, _| {
        if skin.normals[it].dot(&normal) > 0.9 {
            tree.mesh.nearest_on(it, point).distance
        } else {
            f64::MAX
        }
    };
    let (found, _) = tree.least(reach_mm, |bounds| bounds.distance(point), gap)?;
    Some((found, (point - tree.mesh.nearest_on(found, point).point).dot(&skin.normals[found])))
}
