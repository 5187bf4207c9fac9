//! The chip of one block: how thick it gets, how far from the axis it is cut, and how unevenly the
//! teeth share it.
//!
//! A *unit chip* is the chip's thickness for a feed per tooth of one.

use super::EdgeElement;
use crate::numerics::lerp;
use crate::tool::Cutter;

/// A thinner unit chip is a graze, and is not divided by.
const GRAZING: f64 = 0.05;

/// The measures of the chip that depend on the engagement alone.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ChipShape {
    /// The greatest unit chip.
    pub thickest: f64,
    /// Twice the largest radius at which the edge cuts more than a sliver.
    pub engaged_diameter_mm: f64,
    /// Means along the edge: of the unit chip, and of the chip that a unit of runout adds.
    mean: f64,
    mean_by_runout: f64,
}

impl ChipShape {
    /// `travel_mm` is the length to which the feed per tooth refers. Some element must cut.
    pub(super) fn of(elements: &[EdgeElement], travel_mm: f64, cutter: &Cutter) -> Self {
        /// The share of the chip's area, farthest from the axis, that does not count as engaged.
        const SLIVER: f64 = 0.005;
        const RINGS: usize = 64;
        // The chip's area in each ring about the axis, and the largest radius there.
        let mut rings = [(0.0, 0.0_f64); RINGS];
        let (mut thickest, mut area_mm, mut outward_mm, mut length_mm) = (0.0_f64, 0.0, 0.0, 0.0);
        for element in elements {
            // An element stands for a length of edge, and the extremes lie at its ends.
            let (chip, half_mm) = (element.chip(travel_mm), element.length_mm / 2.0);
            let (outward, downward) = (element.normal.xy().dot(&element.radial), -element.normal.z);
            let up_the_edge = (element.radial * downward).push(outward);
            let turn = cutter.profile.normal_turn([outward, downward], half_mm);
            let thickening = turn * element.travel.dot(&up_the_edge).abs() / travel_mm;
            thickest = thickest.max(chip + thickening);
            let radius_mm = element.point.xy().dot(&element.radial) + half_mm * downward;
            let ring = (radius_mm / cutter.radius_mm() * RINGS as f64) as usize;
            let ring = &mut rings[ring.min(RINGS - 1)];
            *ring = (ring.0 + chip * element.length_mm, ring.1.max(radius_mm));
            area_mm += chip * element.length_mm;
            outward_mm += outward * element.length_mm;
            length_mm += element.length_mm;
        }
        let mut outside_mm = 0.0;
        let outermost = rings.iter().rev().find(|ring| {
            outside_mm += ring.0;
            outside_mm > SLIVER * area_mm
        });
        let diameter_mm = outermost.map_or(0.0, |&(_, radius_mm)| 2.0 * radius_mm);
        Self {
            thickest: thickest.min(1.0),
            engaged_diameter_mm: diameter_mm.min(cutter.profile.diameter_mm),
            mean: area_mm / length_mm,
            mean_by_runout: outward_mm / length_mm,
        }
    }

    pub fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            thickest: lerp(self.thickest, other.thickest, share),
            engaged_diameter_mm: lerp(self.engaged_diameter_mm, other.engaged_diameter_mm, share),
            mean: lerp(self.mean, other.mean, share),
            mean_by_runout: lerp(self.mean_by_runout, other.mean_by_runout, share),
        }
    }
}

/// Why one tooth may cut more than its share. The default is teeth that cut alike.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct UnevenChips {
    pub teeth: usize,
    /// How far the highest tooth stands out beyond the one before it.
    pub runout_mm: f64,
    /// An edge rides over a thinner chip, and leaves it to a later tooth.
    pub least_chip_mm: f64,
}

impl UnevenChips {
    pub fn peak_feed(&self, chip: &ChipShape) -> PeakFeed {
        PeakFeed {
            teeth: self.teeth.max(1) as f64,
            extra_mm: self.runout_mm * chip.mean_by_runout / chip.mean.max(GRAZING),
            least_mm: self.least_chip_mm / chip.thickest.max(GRAZING),
        }
    }
}

/// Converts the programmed feed per tooth to that of the most loaded tooth, and back. Peak loads
/// are taken at the second. Mean loads are not, since the teeth together remove the same metal.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PeakFeed {
    teeth: f64,
    /// The feed that would add as much chip as runout does.
    extra_mm: f64,
    /// The feed at which the thickest chip is the least that cuts.
    least_mm: f64,
}

impl PeakFeed {
    /// The feed of the most loaded tooth. At worst, it takes that of a whole turn.
    pub fn at(&self, feed_mm: f64) -> f64 {
        (feed_mm + self.extra_mm).min(self.teeth * feed_mm).max(self.least_mm)
    }

    /// The largest programmed feed whose peak is at most `peak_mm`; zero if there is none.
    pub fn programmed_mm(&self, peak_mm: f64) -> f64 {
        if peak_mm < self.least_mm {
            return 0.0;
        }
        (peak_mm - self.extra_mm).max(peak_mm / self.teeth)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;
    use crate::numerics::{assert_near, spaced};
    use crate::physics::cutting::tests::engage_plate;

    fn shape(cutter: &Cutter, lead_deg: f64, depth_mm: f64, beside_mm: Option<f64>) -> ChipShape {
        // The plate's block is 2 mm long.
        ChipShape::of(&engage_plate(cutter, lead_deg, depth_mm, beside_mm).elements, 2.0, cutter)
    }

    /// A ball of radius R meets the top of a cut of depth a at `acos(1 - a / R)` from its contact.
    /// The chip there is the feed times that angle's sine, and the lead adds to the angle from the axis.
    #[test]
    fn a_ball_engages_and_cuts_as_its_circle_says() {
        let ball = Cutter::plain(12.0, 6.0, 4);
        for (lead_deg, depth_mm) in [(15.0, 0.02), (15.0, 0.3), (0.0, 0.5), (40.0, 1.0)] {
            let (found, arc) =
                (shape(&ball, lead_deg, depth_mm, None), (1.0 - depth_mm / 6.0).acos());
            let expected_mm = 12.0 * (f64::to_radians(lead_deg) + arc).sin();
            assert_near(found.engaged_diameter_mm, expected_mm, 0.02);
            assert_near(ball.profile.engaged_diameter_mm(lead_deg, depth_mm), expected_mm, 1e-12);
            assert_near(found.thickest, arc.sin(), 0.04);
        }
        assert_near(ball.profile.engaged_diameter_mm(15.0, 1e-6), 12.0 / 4.0, 0.04);
    }

    #[test]
    fn the_outline_gives_the_diameter_that_any_cutter_engages() {
        for (corner_mm, lead_deg, depth_mm) in
            [(0.0, 10.0, 0.3), (4.0, 10.0, 0.2), (2.0, 30.0, 3.0)]
        {
            let cutter = Cutter::plain(16.0, corner_mm, 4);
            let found = shape(&cutter, lead_deg, depth_mm, None).engaged_diameter_mm;
            assert_near(found, cutter.profile.engaged_diameter_mm(lead_deg, depth_mm), 0.02);
        }
    }

    /// Altintas, Manufacturing Automation: a side cut of width w has a chip of `f sin(angle)`, up
    /// to the angle whose cosine is `1 - w / R`.
    #[test]
    fn a_side_cut_s_thickest_chip_is_the_sine_of_its_engagement() {
        for width_mm in [0.5, 2.0, 6.0] {
            let found = shape(&Cutter::plain(16.0, 0.0, 4), 0.0, 2.0, Some(width_mm));
            assert_near(found.thickest, (1.0 - width_mm / 8.0).acos().sin(), 0.03);
        }
    }

    /// Over a slot's half turn the feed f cuts an area of `2 f` and a runout e one of `pi e`.
    #[test]
    fn runout_in_a_slot_adds_its_area_until_one_tooth_cuts_alone() {
        let slot = shape(&Cutter::plain(20.0, 0.0, 3), 0.0, 5.0, None);
        let peak = UnevenChips { teeth: 3, runout_mm: 0.01, least_chip_mm: 0.0 }.peak_feed(&slot);
        assert_near(peak.at(0.1) - 0.1, 0.01 * FRAC_PI_2, 0.02);
        assert_near(peak.at(0.002), 0.006, 1e-12);
        for feed_mm in spaced(0.001, 0.05, 20) {
            assert_near(peak.programmed_mm(peak.at(feed_mm)), feed_mm, 1e-12);
        }
    }

    #[test]
    fn below_the_least_chip_a_lower_feed_lowers_no_peak() {
        let uneven = UnevenChips { teeth: 4, runout_mm: 0.0, least_chip_mm: 0.005 };
        let peak = uneven.peak_feed(&ChipShape { thickest: 0.25, ..ChipShape::default() });
        assert_eq!([0.001, 0.02, 0.03].map(|feed_mm| peak.at(feed_mm)), [0.02, 0.02, 0.03]);
        assert_eq!([0.019, 0.03].map(|peak_mm| peak.programmed_mm(peak_mm)), [0.0, 0.03]);
        assert!(uneven.peak_feed(&ChipShape::default()).at(0.01) <= 0.1);
    }
}
