//! Which parts of the cutter's edges are in the dexel stock during one step.
//!
//! A *meridian* is the cutter's outline at one angle round its axis, and a *place* is a distance
//! along it. Its *zones* are the face, the corner and the wall.

use super::StockHistory;
use crate::numerics::{Vector2, Vector3, search};
use crate::path::{Step, SweptVolume};
use crate::physics::cutting::{EdgeElement, Engagement};
use crate::stock::{Removal, Stock, StockDepth};

/// The angle between the meridians that are sampled.
const MERIDIAN_DEG: f64 = 2.0;

/// One step, and the stock as it finds it.
pub(super) struct StepInStock<'a> {
    history: StockHistory<'a>,
    step: &'a Step<'a>,
    swept: SweptVolume,
    /// The ring and the column of the ray nearest to the cutter.
    ray: (usize, usize),
    /// The stock is taken as the steps before this one left it.
    stock_step: usize,
}

/// One place on a meridian.
#[derive(Clone, Copy)]
struct Sample {
    place: f64,
    /// How deep it lies in metal; negative outside.
    margin_mm: f64,
    /// How far on the meridian is sure to be in air.
    air_mm: f64,
}

impl<'a> StepInStock<'a> {
    /// `None` for a step far from the blank.
    pub fn of(history: StockHistory<'a>, index: usize) -> Option<Self> {
        const MOST_STEPS_BACK: usize = 200;
        let StockHistory { scene, steps, dexels } = history;
        let (step, ray) = (&steps[index], dexels.nearest[index]?);
        // What the cutter swept a moment ago ends right at its edges, and would hide the metal
        // there. So the last two pitches of travel are left out.
        let ring = &scene.grid.rings[ray.0];
        let point = ring.points[ray.1].grown(scene.setup.stock.leave_mm).push(ring.z_mm);
        let mut left_mm = 2.0 * scene.grid.spacing_mm.max(ring.longest_step_mm);
        let mut stock_step = index;
        while left_mm > 0.0 && stock_step > index.saturating_sub(MOST_STEPS_BACK) {
            stock_step -= 1;
            let earlier = steps[stock_step].swept();
            left_mm -= earlier.motion.drift(earlier.local(point)).norm();
        }
        Some(Self { history, step, swept: step.swept(), ray, stock_step })
    }

    fn phases(&self) -> usize {
        (360.0 / MERIDIAN_DEG / self.step.cutter.teeth as f64).ceil() as usize
    }

    /// The engaged edges in the middle of the step.
    pub fn engagement(&self) -> Engagement {
        let (scene, cutter) = (self.history.scene, self.step.cutter);
        let [face, corner, wall] = cutter.profile.meridian_zones();
        let depth_mm = scene.grid.rings[self.ray.0].blank_mm - scene.setup.stock.leave_mm;
        let fine_mm = (depth_mm / 4.0).clamp(0.01, 0.04 * cutter.radius_mm().max(0.4));
        let zones = [
            (face.places, fine_mm.max(face.radius_mm / 12.0)),
            (corner.places, fine_mm.min(corner.radius_mm / 6.0).max(corner.radius_mm / 24.0)),
            (wall.places, fine_mm),
        ];
        Engagement::sampled(self.phases(), self.step.middle, cutter, |meridian, radial, found| {
            for (ends, spacing_mm) in zones {
                self.walk(radial, ends, spacing_mm, |place, length_mm| {
                    let (point, normal) = cutter.profile.on_meridian(radial, place);
                    let travel = -self.swept.motion.drift(point);
                    found.push(EdgeElement { meridian, point, normal, radial, length_mm, travel });
                });
            }
        })
    }

    /// The engagement of a step whose middle shows no metal, since it meets the metal late or
    /// only grazes it. One piece of edge stands for the cut: as long as the corner's arc through a
    /// cap of that depth, and with a chip no thicker than the cap at the greatest feed.
    pub fn graze(&self, removal: Removal) -> Engagement {
        let (StockHistory { scene, dexels, .. }, (ring, column)) = (self.history, removal.ray);
        let height_mm = dexels.rings[ring].height_mm(column, self.stock_step);
        let ring = &scene.grid.rings[ring];
        let top = ring.points[column].grown(height_mm.min(ring.blank_mm)).push(ring.z_mm);
        let top = self.swept.local(top);
        let gap = self.swept.middle_gap(top);
        let (point, normal) = (top - gap.outward * gap.distance, gap.outward);
        let radial = point.xy().try_normalize(1e-9).unwrap_or(Vector2::x());
        let chip = (removal.depth_mm / scene.process(self.step).max_feed_mm()).min(1.0);
        let drift = self.swept.motion.drift(point);
        let across = Vector3::new(-radial.y, radial.x, 0.0);
        let element = EdgeElement {
            meridian: 0.0,
            point,
            normal,
            radial,
            length_mm: self.step.cutter.profile.grazing_length_mm(removal.depth_mm),
            travel: (normal * chip + across * (1.0 - chip * chip).sqrt()) * drift.norm(),
        };
        Engagement::new(vec![element], self.phases(), self.step.middle, self.step.cutter)
    }

    /// Calls `found` with the middle and the length of each piece of one zone that cuts.
    fn walk(
        &self,
        radial: Vector2,
        [from, to]: [f64; 2],
        spacing_mm: f64,
        mut found: impl FnMut(f64, f64),
    ) {
        /// An edge that advances into the metal by less than this is a wall that slides along itself.
        const LEAST_ADVANCE: f64 = 1e-6;
        const TOLERANCE_MM: f64 = 1e-3;
        let on_meridian = |place: f64| self.step.cutter.profile.on_meridian(radial, place);
        let advance = |place: f64| {
            let (point, normal) = on_meridian(place);
            let drift = self.swept.motion.drift(point);
            -drift.dot(&normal) / drift.norm().max(1e-12) - LEAST_ADVANCE
        };
        let [start, end] = [from, to].map(|place| (place, advance(place)));
        // Within a zone, advance changes sign at most once.
        let turning = || search::root(advance, start, end, 1e-3);
        let [from, to] = match (to > from, start.1 > 0.0, end.1 > 0.0) {
            (false, ..) | (_, false, false) => return,
            (_, true, true) => [from, to],
            (_, true, false) => [from, turning()],
            (_, false, true) => [turning(), to],
        };
        let StockHistory { steps, dexels, .. } = self.history;
        let mut stock = dexels.after(&steps[..self.stock_step], self.ray.1);
        let mut sample = |place: f64| {
            let point = self.step.middle.point_to_part(on_meridian(place).0);
            let StockDepth { in_blank_mm, from_cuts_mm } = stock.depth(point);
            let margin_mm = in_blank_mm.min(from_cuts_mm);
            // No metal lies nearer than the blank does. Over a groove, its wall may be near.
            let air_mm = (-0.8 * in_blank_mm).max(-0.3 * from_cuts_mm);
            Sample { place, margin_mm, air_mm }
        };
        let mut last = sample(from);
        while last.place < to {
            let next = sample((last.place + spacing_mm.max(last.air_mm)).min(to));
            let [before, after] = [last, next].map(|sample| (sample.place, sample.margin_mm));
            let mut edge = || search::root(|at| sample(at).margin_mm, before, after, TOLERANCE_MM);
            let [low, high] = match (before.1 > 0.0, after.1 > 0.0) {
                (true, true) => [before.0, after.0],
                (true, false) => [before.0, edge()],
                (false, true) => [edge(), after.0],
                (false, false) => [after.0; 2],
            };
            if high > low {
                found((low + high) / 2.0, high - low);
            }
            last = next;
        }
    }

    /// The travel of the contact, or the thickest chip if that is more. Round an edge the far side of
    /// the cutter moves several times as fast, but where it only shaves a wall that is no overload.
    pub fn judged_travel_mm(&self, engagement: &Engagement, contact: Vector3) -> f64 {
        let chips = engagement.elements.iter().map(|element| element.travel.dot(&element.normal));
        chips.fold(self.swept.motion.drift(self.swept.local(contact)).norm(), f64::max)
    }
}
