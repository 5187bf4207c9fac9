//! A straight cut along a block, as on a test rig.
//!
//! The feed runs along the cutter's x. The block's side is what the same cutter left on an earlier
//! pass, one radial depth to the side. So a round corner meets a hollow side, as it does on a blade.

use std::f64::consts::TAU;

use super::Engagement;
use super::engagement::Sampling;
use crate::numerics::Vector3;
use crate::path::Milling;
use crate::stock::{Stock, StockDepth};
use crate::tool::{Cutter, ToolPose};

/// A side cut or a slot, by its two depths.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct StraightCut {
    pub axial_depth_mm: f64,
    /// The step from the earlier pass. The cutter's diameter makes a slot.
    pub radial_depth_mm: f64,
    pub milling: Milling,
}

/// The test block as a [`Stock`].
struct Block<'a> {
    cut: StraightCut,
    cutter: &'a Cutter,
    pose: ToolPose,
}

impl StraightCut {
    /// The sign of y at the finished wall. The spindle turns clockwise, so a tooth at -y moves
    /// against the feed, and leaves the metal there.
    pub fn wall_side(&self) -> f64 {
        if self.milling == Milling::Climb { -1.0 } else { 1.0 }
    }

    /// The point of the finished wall at a height above the tip, and the wall's outward normal.
    pub fn wall_at(&self, cutter: &Cutter, height_mm: f64) -> (Vector3, Vector3) {
        let [sideways, upward] = cutter.profile.normal_at_height(height_mm);
        let point = Vector3::new(0.0, self.wall_side() * radius_at(cutter, height_mm), height_mm);
        (point, Vector3::new(0.0, -self.wall_side() * sideways, upward))
    }

    pub fn engaged_diameter_mm(&self, cutter: &Cutter) -> f64 {
        2.0 * radius_at(cutter, self.axial_depth_mm)
    }

    pub fn engagement(&self, cutter: &Cutter) -> Engagement {
        let pose = ToolPose::new(Vector3::zeros(), 0.0);
        let [from, to] =
            [-0.5, 0.5].map(|x| ToolPose::new(pose.point_to_part(Vector3::x() * x), 0.0));
        let mut block = Block { cut: *self, cutter, pose };
        Engagement::find_by(cutter, [&from, &to], &mut block, self.sampling(cutter))
    }

    /// A finer sampling than a plan can afford, since these forces are compared with measured
    /// ones. Where a tooth enters or leaves, half a meridian's share of the arc is uncertain.
    fn sampling(&self, cutter: &Cutter) -> Sampling {
        const MERIDIANS_IN_CUT: f64 = 360.0;
        const MOST_ELEMENTS: f64 = 1e5;
        const LEVELS: f64 = 60.0;
        let immersion = (self.radial_depth_mm / self.engaged_diameter_mm(cutter)).min(1.0);
        let (arc, pitch) = ((1.0 - 2.0 * immersion).acos(), TAU / cutter.teeth as f64);
        let lag = cutter.helix_rate().abs() * self.axial_depth_mm;
        let spacing = (arc / MERIDIANS_IN_CUT).max((arc * lag / MOST_ELEMENTS).sqrt());
        let wanted = (pitch / spacing.max(0.02f64.to_radians())).ceil() as usize;
        // A round number, so that the chatter test can join its steps evenly.
        let phases = wanted.next_multiple_of(24);
        Sampling { phases, spacing, wall_step_mm: self.axial_depth_mm / LEVELS }
    }
}

fn radius_at(cutter: &Cutter, height_mm: f64) -> f64 {
    cutter.profile.engaged_diameter_mm(0.0, height_mm.max(0.0)) / 2.0
}

/// Lengths are given as shares of the two depths, so that the search for the metal's boundary is
/// as exact in a cut of a few microns as in a deep one.
impl Stock for Block<'_> {
    fn depth(&mut self, point: Vector3) -> StockDepth {
        let point = self.pose.point_to_tool(point);
        StockDepth::of(1.0 - point.z / self.cut.axial_depth_mm, || {
            let from_wall_mm = radius_at(self.cutter, point.z) - self.cut.wall_side() * point.y;
            1.0 - from_wall_mm / self.cut.radial_depth_mm
        })
    }
}
