//! Shear of the cutter, which a slender rod leaves out and a stubby one shows.
//!
//! The cutter is a cantilever, so a side force shears every section between it and the holder, and
//! turns none. That slip adds to the static bending. The modes are those of the slender rod.

use std::f64::consts::PI;

use crate::numerics::Vector3;
use crate::structure::rod::Rod;
use crate::structure::{ElasticBody, Mode, Result};
use crate::tool::Cutter;

/// Timoshenko's shear coefficient for a circle, as `shear_area_mm2` would find it.
const ROUND_COEFFICIENT: f64 = 6.0 / 7.0;

/// A rod with Timoshenko's shear added to its static deflection.
pub(super) struct ShearedRod {
    rod: Rod,
    /// Each length's heights, and its `k G A` in newtons.
    lengths: Vec<([f64; 2], f64)>,
}

impl ShearedRod {
    pub fn new(rod: Rod, cutter: &Cutter, fluted_shear_area_mm2: f64) -> Self {
        let modulus_mpa = cutter.elasticity.shear_modulus_mpa();
        let mut lengths = Vec::new();
        for step in cutter.profile.shank_bodies() {
            let shear_area_mm2 = ROUND_COEFFICIENT * PI * step.diameter_mm.powi(2) / 4.0;
            lengths.push((step.height_mm, shear_area_mm2 * modulus_mpa));
        }
        lengths.push(([0.0, cutter.profile.flute_length_mm], fluted_shear_area_mm2 * modulus_mpa));
        Self { rod, lengths }
    }
}

impl ElasticBody for ShearedRod {
    fn displacement(&self, at: Vector3, loaded: Vector3, force: Vector3) -> Vector3 {
        let slip = |([low, high], rigidity_n): &([f64; 2], f64)| {
            (high - low.max(at.z).max(loaded.z)).max(0.0) / rigidity_n
        };
        let slip_mm_n: f64 = self.lengths.iter().map(slip).sum();
        self.rod.displacement(at, loaded, force) + force.xy().push(0.0) * slip_mm_n
    }

    fn modes_within(&self, count: usize, tolerance: f64) -> Result<Vec<Mode<'_>>> {
        self.rod.modes_within(count, tolerance)
    }
}
