//! Stability lobes: the axial depth at which a test cut starts to chatter, against speed.

use rayon::prelude::*;

use crate::evaluate::{TestCut, TestRig};
use crate::numerics::lerp;
use crate::physics::cutting::StraightCut;
use crate::physics::stability::margin;

/// At how many depths the cut is engaged. Limits are interpolated between them.
const LEVELS: u32 = 12;

impl TestRig<'_> {
    /// The least depth with a margin of 1 at each speed. Past `deepest_mm` it is extrapolated.
    /// All else is as in `like`.
    pub fn depth_limits_mm(&self, like: &TestCut, speeds_rpm: &[f64], deepest_mm: f64) -> Vec<f64> {
        let engage = |level: u32| {
            let axial_depth_mm = deepest_mm * f64::from(level) / f64::from(LEVELS);
            let shape = StraightCut { axial_depth_mm, ..like.shape };
            Some((axial_depth_mm, self.engage(&TestCut { shape, ..*like })?))
        };
        let levels: Vec<_> = (1..=LEVELS).into_par_iter().filter_map(engage).collect();
        let limit = |&spindle_rpm: &f64| {
            let cut = TestCut { spindle_rpm, ..*like };
            // The deepest stable level so far, and its margin.
            let mut stable: Option<(f64, f64)> = None;
            for (k, (depth_mm, engaged)) in levels.iter().enumerate() {
                // The gain grows about as the depth does, so a wide margin clears the next levels.
                let next_mm = levels.get(k + 1).map_or(f64::INFINITY, |next| next.0);
                if stable.is_some_and(|(depth_mm, margin)| next_mm < depth_mm * margin) {
                    continue;
                }
                let here = margin(self.chatter(&engaged.cut_load, &cut).risk);
                match stable {
                    _ if here >= 1.0 => stable = Some((*depth_mm, here)),
                    Some((above_mm, above)) => {
                        let share = above.ln() / (above / here).ln();
                        return lerp(above_mm.ln(), depth_mm.ln(), share).exp();
                    }
                    None => return depth_mm * here,
                }
            }
            stable.map_or(f64::NAN, |(depth_mm, margin)| depth_mm * margin)
        };
        speeds_rpm.par_iter().map(limit).collect()
    }
}
