//! The wall that a test cut leaves.
//!
//! A helical edge forms each height of the wall at another instant. The error there is how far
//! cutter and workpiece stand apart at that instant, under the load of all the edges then in the cut.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::{Engaged, force_in_phase};
use crate::evaluate::{TestCut, TestRig};
use crate::numerics::{Vector3, spaced};
use crate::physics::cutting::{CuttingForces, Engagement};

const HEIGHTS: usize = 60;
const SLICES: usize = 30;

impl TestRig<'_> {
    /// `[height above the tip, error]` up the wall, in millimetres.
    pub(super) fn wall_profile(&self, engaged: &Engaged, cut: &TestCut) -> Vec<[f64; 2]> {
        let (cut_model, forces) = (&self.cut_model, &engaged.cut_load.forces);
        let (cutter, shape, scale) = (cut_model.cutter, &cut.shape, self.peak_scale(forces, cut));
        let slices = match self.bends_cutter {
            true => self.slices(&engaged.engagement, shape.axial_depth_mm),
            false => Vec::new(),
        };
        // The model's own mode is already in the cutter's bending.
        let motion = (!cut_model.process.measured.is_empty()).then(|| {
            let count = forces.force_n.len();
            let in_time = |k: usize| forces.force_n[(count - k) % count].at(scale);
            let forces_n: Vec<Vector3> = (0..count).map(in_time).collect();
            self.system(cut).steady_motion(&forces_n, &engaged.cut_load.mean.gain)
        });
        // A straight edge's force jumps at the wall, and it is the side within the cut that counts.
        let spacing = TAU / (forces.force_n.len() * cutter.teeth) as f64;
        let is_straight = cutter.helix_rate().abs() * shape.axial_depth_mm < spacing;
        let at_wall = shape.wall_side() * FRAC_PI_2;
        let in_cut = at_wall - if is_straight { shape.wall_side() * spacing } else { 0.0 };

        let error = |height_mm: f64| {
            let (point, normal) = shape.wall_at(cutter, height_mm);
            let bending = |slice: &CuttingForces| {
                let force_n = force_in_phase(slice, self.phase_of(slice, in_cut, height_mm));
                cut_model.compliance.between(point, slice.centre) * force_n.at(scale)
            };
            let vibration = motion.as_ref().map_or_else(Vector3::zeros, |motion| {
                motion.at_mm(-self.phase_of(forces, at_wall, height_mm))
            });
            // Stock is left where the workpiece moves, against the cutter, into itself.
            [height_mm, -normal.dot(&(slices.iter().map(bending).sum::<Vector3>() + vibration))]
        };
        spaced(0.0, shape.axial_depth_mm, HEIGHTS).map(error).collect()
    }

    /// The load on each thin slice of the cutter.
    fn slices(&self, engagement: &Engagement, depth_mm: f64) -> Vec<CuttingForces> {
        let (cutter, mut slices) = (self.cut_model.cutter, vec![Vec::new(); SLICES]);
        for element in &engagement.elements {
            let level = (element.point.z / depth_mm * SLICES as f64) as usize;
            slices[level.min(SLICES - 1)].push(element.clone());
        }
        let slice_forces = |elements| {
            let slice = Engagement::new(elements, engagement.phases, engagement.pose, cutter);
            CuttingForces::of(&slice, cutter, &self.cut_model.process.law)
        };
        slices.into_iter().filter_map(slice_forces).collect()
    }
}
