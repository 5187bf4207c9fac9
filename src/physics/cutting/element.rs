//! The engaged edges of one block, as short elements. A *phase* is one of the even steps into which
//! a tooth period is divided.

use std::f64::consts::TAU;

use super::Coefficients;
use crate::numerics::{Vector2, Vector3};
use crate::tool::{Cutter, ToolPose};

/// A short piece of cutting edge, in the cutter's frame.
#[derive(Clone)]
pub(crate) struct EdgeElement {
    /// Which meridian, counted from x the way that angles run about the cutter's axis.
    pub meridian: f64,
    pub point: Vector3,
    /// The envelope's outward normal.
    pub normal: Vector3,
    /// The unit vector away from the axis.
    pub radial: Vector2,
    /// The length of edge that it stands for: less than its own where meridians lie closer.
    pub length_mm: f64,
    /// How far the point moves against the blade over the whole block.
    pub travel: Vector3,
}

/// The parts of the cutter's envelope that cut in one block.
pub(crate) struct Engagement {
    pub elements: Vec<EdgeElement>,
    /// Meridians to a tooth pitch.
    pub phases: usize,
    /// The cutter in the middle of the block.
    pub pose: ToolPose,
    /// How many meridians the helix falls behind in a millimetre.
    lag_a_mm: f64,
}

impl EdgeElement {
    /// The chip for a unit feed per tooth, where the largest travel in the cut is `travel_mm`.
    pub(super) fn chip(&self, travel_mm: f64) -> f64 {
        (self.travel.dot(&self.normal) / travel_mm).max(0.0)
    }

    /// The direction of the cutting velocity. The spindle turns clockwise, seen from above.
    pub(super) fn velocity(&self) -> Vector3 {
        Vector3::new(self.radial.y, -self.radial.x, 0.0)
    }

    pub(super) fn force(&self, k: Coefficients) -> Vector3 {
        let velocity = self.velocity();
        velocity * k.tangential + self.normal * k.radial + velocity.cross(&self.normal) * k.axial
    }
}

impl Engagement {
    /// The two phases between which an edge passes an element, and its share in each. Higher up a
    /// right-hand helix it comes later. Counting from the load's centre puts most elements on a
    /// phase, not between two, which keeps the peak sharp.
    #[inline]
    pub(super) fn phases_of(
        &self,
        element: &EdgeElement,
        cutter: &Cutter,
        centre: Vector3,
    ) -> [(usize, f64); 2] {
        let lag = (element.point.z - centre.z) * self.lag_a_mm;
        let phase = element.meridian - lag + (64 * self.phases * cutter.teeth) as f64;
        let (first, share) = (phase as usize, phase - phase as usize as f64);
        [(first % self.phases, 1.0 - share), ((first + 1) % self.phases, share)]
    }

    pub fn new(elements: Vec<EdgeElement>, phases: usize, pose: ToolPose, cutter: &Cutter) -> Self {
        let lag_a_mm = cutter.helix_rate() * (phases * cutter.teeth) as f64 / TAU;
        Self { elements, phases, pose, lag_a_mm }
    }
}
