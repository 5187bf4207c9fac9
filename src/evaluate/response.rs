//! A block's response: its place, and its loads at any feed.

use super::compensation::Correction;
use super::{BlockLoads, Limit, LimitedFeed, LoadVsFeed, Process};
use crate::numerics::Vector3;
use crate::tool::{Cutter, speed_m_min};

/// All that the choice of a feed needs to know of one block, or of one simulated step.
pub(crate) struct BlockResponse {
    /// The length to which the feed per tooth refers.
    pub travel_mm: f64,
    /// The length by which a given program's feed is judged. A simulation may find it to be less.
    pub(super) judged_travel_mm: f64,
    pub contact: Vector3,
    pub spindle_rpm: f64,
    /// The largest feed that the limits on the load allow, and which of them sets it.
    pub allowed: LimitedFeed,
    /// `None` in air.
    load: Option<Box<LoadVsFeed>>,
}

impl BlockResponse {
    pub(super) fn new(load: LoadVsFeed, contact: Vector3, process: &Process) -> Self {
        Self {
            travel_mm: load.travel_mm,
            judged_travel_mm: load.travel_mm,
            contact,
            spindle_rpm: load.vibration.spindle_rpm,
            allowed: load.allowed(process),
            load: Some(Box::new(load)),
        }
    }

    pub(super) fn in_air(travel_mm: f64, contact: Vector3, spindle_rpm: f64) -> Self {
        let allowed = (f64::MAX, Limit::Air);
        Self { travel_mm, judged_travel_mm: 0.0, contact, spindle_rpm, allowed, load: None }
    }

    pub fn is_in_air(&self) -> bool {
        self.load.is_none()
    }

    /// The cutting speed at the engaged diameter, and so zero in air.
    pub fn speed_m_min(&self) -> f64 {
        let diameter_mm = self.load.as_ref().map_or(0.0, |load| load.chip.engaged_diameter_mm);
        speed_m_min(diameter_mm, self.spindle_rpm)
    }

    /// How long the block takes at a feed per tooth.
    pub fn duration_s(&self, feed_mm: f64, cutter: &Cutter) -> f64 {
        self.travel_mm / (feed_mm * cutter.teeth_a_second(self.spindle_rpm))
    }

    /// The feed at which the thickest chip reaches its limit.
    pub fn feed_by_chip_mm(&self, process: &Process) -> f64 {
        self.load.as_ref().map_or(f64::MAX, |load| load.feed_by_chip_mm(process))
    }

    pub fn loads(&self, feed_mm: f64, process: &Process) -> BlockLoads {
        self.load.as_ref().map_or_else(BlockLoads::default, |load| load.loads(feed_mm, process))
    }

    /// Counts `mm` more deviation at every feed.
    pub fn add_deviation(&mut self, mm: f64, process: &Process) {
        self.update(process, |load| load.spare_mm -= mm);
    }

    /// Takes the path to have been moved by `correction`, or not at all.
    pub fn correct(&mut self, correction: Option<Correction>, process: &Process) {
        self.update(process, |load| load.correction = correction);
    }

    /// Multiplies the forces, and all that follows from them, at every feed.
    pub(super) fn scale_loads(&mut self, factor: f64, process: &Process) {
        if factor != 1.0 {
            self.update(process, |load| load.scale_by(factor));
        }
    }

    fn update(&mut self, process: &Process, change: impl FnOnce(&mut LoadVsFeed)) {
        if let Some(load) = &mut self.load {
            change(load);
            self.allowed = load.allowed(process);
        }
    }
}
