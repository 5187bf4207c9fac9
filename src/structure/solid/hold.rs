//! How each support holds the solid.
//!
//! A clamp *grips* a surface, which then moves with its *jaws*: a rigid body on the clamp's springs.
//! A centre or a steady rest holds only the mean motion of the metal at it.

use std::hash::BuildHasher;

use faer::Mat;
use foldhash::quality::FixedState;

use super::shape::{self, Moments};
use crate::numerics::condense::Block;
use crate::numerics::{Bounds, Vector3};
use crate::stock::{Lattice, TriDexel};
use crate::structure::{Grip, Springs, Support, SupportKind};

/// Rigid springs are given this rate, times the size squared if they hold a turn.
const RIGID_N_MM: f64 = 1e11;

/// A support, where it stands in one stock state.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hold {
    pub index: usize,
    pub kind: SupportKind,
    pub point: Vector3,
    pub springs: Springs,
    grip: Option<Grip>,
}

/// A hash of all that decides what the clamps grip, and about which points their jaws turn.
pub(super) fn key_of_clamps(holds: &[Hold]) -> u64 {
    let clamps =
        holds.iter().filter(|hold| hold.is_clamp()).map(|it| (it.index, it.point, it.grip));
    FixedState::default().hash_one(format!("{:?}", clamps.collect::<Vec<_>>()))
}

/// The nodes whose unknowns are the shift and the turn of a support's jaws. No cell has such names.
pub(super) fn jaws(support: usize) -> [u64; 2] {
    [0, 1].map(|k| u64::MAX - 2 * support as u64 - k)
}

impl Hold {
    pub fn new(index: usize, support: &Support, z_mm: f64) -> Self {
        let Support { kind, springs, grip, .. } = *support;
        Self { index, kind, point: support.point_mm.push(z_mm), springs, grip }
    }

    pub fn is_clamp(&self) -> bool {
        self.kind == SupportKind::Clamp
    }

    pub fn grips(&self, point: Vector3) -> bool {
        self.grip.is_some_and(|grip| grip.holds(point))
    }

    /// The moments of what a clamp grips in a cell: the surface in its region, or else the whole
    /// section at its z.
    pub fn gripped(&self, metal: &TriDexel, bounds: Bounds) -> Option<Moments> {
        let lattice = &metal.lattice;
        let is_near =
            self.grip.map_or((bounds.low.z..bounds.high.z).contains(&self.point.z), |grip| {
                grip.may_reach(&bounds)
            });
        if !self.is_clamp() || !is_near {
            return None;
        }
        let (mut moments, stride) = (
            Moments::default(),
            (bounds.size().x / lattice.pitch_mm / 16.0).round().max(1.0) as usize,
        );
        let mut add = |point: Vector3, share: f64| {
            let area_mm2 = share * (stride as f64 * lattice.pitch_mm).powi(2);
            shape::add_point(
                &mut moments,
                (point - bounds.centre()) * (2.0 / bounds.size().x),
                area_mm2,
            );
        };
        for axis in if self.grip.is_some() { 0..3 } else { 2..3 } {
            metal.visit(&bounds, axis, stride, |ray, stretch| match self.grip {
                // A face gets |n| rays to the pitch squared along each axis, and the |n|^2 sum to one.
                Some(grip) => {
                    let ends = stretch
                        .ends_mm
                        .into_iter()
                        .map(|mm| lattice.point(axis, ray, mm))
                        .zip(stretch.normals);
                    ends.filter(|it| bounds.contains(it.0) && grip.holds(it.0))
                        .for_each(|it| add(it.0, it.1[axis].abs().into()));
                }
                None if (stretch.ends_mm[0] - 0.01..stretch.ends_mm[1] + 0.01)
                    .contains(&self.point.z) =>
                {
                    add(lattice.point(axis, ray, self.point.z), 1.0)
                }
                None => {}
            });
        }
        (moments[0][0][0] > 0.0).then_some(moments)
    }

    /// The metal whose mean motion a centre or a steady rest holds.
    pub fn reach(&self, lattice: &Lattice, nearest: Vector3, radius_mm: f64) -> Bounds {
        let round = Bounds::of([nearest]).grown(radius_mm);
        let far =
            lattice.origin + Vector3::from(lattice.counts.map(|it| it as f64 * lattice.pitch_mm));
        match self.kind {
            SupportKind::Steady => Bounds {
                low: lattice.origin.xy().push(round.low.z),
                high: far.xy().push(round.high.z),
            },
            _ => round,
        }
    }

    /// The springs' rates against a shift along each axis, then against a turn about it.
    pub fn rates(&self, size_mm: f64) -> Mat<f64> {
        let Springs {
            x_n_mm, y_n_mm, axial_n_mm, tilt_n_mm_rad: tilt, twist_n_mm_rad: twist, ..
        } = self.springs;
        let rates = [x_n_mm, y_n_mm, axial_n_mm, tilt, tilt, twist];
        let rigid = |k: usize| RIGID_N_MM * if k < 3 { 1.0 } else { size_mm * size_mm };
        Mat::from_fn(6, 6, |i, j| if i == j { rates[i].min(rigid(i)) } else { 0.0 })
    }

    /// A clamp's springs, on its jaws.
    pub fn jaw_springs(&self, size_mm: f64) -> Block {
        Block { nodes: jaws(self.index).to_vec(), matrix: self.rates(size_mm) }
    }
}
