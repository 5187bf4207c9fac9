//! The cutter's compliance between any two points of its flutes.
//!
//! Between two heights, only the part above the higher one counts: what hangs below it either
//! carries no load, or does not move the other point. So the section at that height serves as a tip.

use super::SectionCompliance;
use crate::numerics::{Matrix3, Vector3, spaced};
use crate::structure::ElasticBody;
use crate::tool::Cutter;

const INTERVALS: usize = 32;

/// A table of the cutter's compliance, at even steps from the tip to the top of the flutes.
#[derive(Debug, Clone)]
pub(crate) struct FluteCompliance {
    sections: Vec<SectionCompliance>,
    step_mm: f64,
}

impl FluteCompliance {
    pub fn of(cutter: &Cutter, model: &dyn ElasticBody) -> Self {
        let heights = spaced(0.0, cutter.profile.flute_length_mm, INTERVALS);
        let sections = heights.map(|height_mm| SectionCompliance::at(model, height_mm)).collect();
        Self { sections, step_mm: cutter.profile.flute_length_mm / INTERVALS as f64 }
    }

    /// Displacement of the point `at` for a unit force on the point `loaded`.
    pub fn between(&self, at: Vector3, loaded: Vector3) -> Matrix3 {
        let nearest = ((at.z.max(loaded.z) / self.step_mm).round() as usize).min(INTERVALS);
        let origin = Vector3::z() * (nearest as f64 * self.step_mm);
        self.sections[nearest].between(at - origin, loaded - origin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_near;

    /// A uniform cantilever of length L, with a point at a from the clamp and a load at b >= a,
    /// yields by `a^2 (3 b - a) / (2 L^3)` of what its tip bends under a load there, and by
    /// `a / (k G A)` in shear. Between the tabled sections, shear is that of the nearest.
    #[test]
    fn points_along_the_flutes_yield_as_a_cantilever_does() {
        let cutter = Cutter::plain(20.0, 0.0, 4).reshaped(|profile| profile.flute_length_mm = 80.0);
        let compliance = FluteCompliance::of(&cutter, &*cutter.model().unwrap());
        let between = |a: f64, b: f64| {
            compliance.between(Vector3::z() * (80.0 - a), Vector3::z() * (80.0 - b)).m22
        };
        let outline = cutter.tooth.outline(10.0, 4).unwrap();
        let slip = 2.6 / 210_000.0 / super::super::shear_area_mm2(&outline).unwrap();
        let bent = between(80.0, 80.0) - 80.0 * slip;
        for (a, b) in [(79.0, 80.0), (49.0, 80.0), (49.0, 49.0), (31.0, 62.0), (24.0, 24.0)] {
            let expected = bent * a * a * (3.0 * b - a) / (2.0 * 80f64.powi(3))
                + slip * 2.5 * f64::round(a / 2.5);
            assert_near(between(a, b), expected, 5e-3);
            assert_near(between(b, a), expected, 5e-3);
        }
    }
}
