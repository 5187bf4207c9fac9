//! Cutting forces, summed over the engaged edge elements through one tooth period.

use std::f64::consts::TAU;

use super::{ChipShape, EdgeElement, Engagement, ForceLaw, Scaled};
use crate::numerics::Vector3;
use crate::tool::Cutter;

/// The load of one block on the blade, in the cutter's frame.
pub(crate) struct CuttingForces {
    /// The force at each phase, the latest first.
    pub force_n: Vec<Scaled<Vector3>>,
    /// The mean torque on the spindle.
    pub torque_n_mm: Scaled<f64>,
    /// The greatest torque in a tooth period, of each part.
    pub peak_torque_n_mm: Scaled<f64>,
    /// Where the force acts.
    pub centre: Vector3,
    /// The largest travel in the engaged zone, to which the feed per tooth refers.
    pub travel_mm: f64,
    pub chip: ChipShape,
}

impl CuttingForces {
    /// Sums the forces; `None` where nothing cuts.
    pub fn of(engagement: &Engagement, cutter: &Cutter, law: &ForceLaw) -> Option<Self> {
        let (elements, phases) = (&engagement.elements, engagement.phases);
        let travel_mm = elements.iter().map(|e| e.travel.norm_squared()).fold(0.0, f64::max).sqrt();
        let mut force_n = vec![Scaled::default(); phases];
        let mut torques_n_mm = vec![Scaled::default(); phases];
        let chip_of = |e: &EdgeElement| e.chip(travel_mm);
        let area: f64 = elements.iter().map(|e| chip_of(e) * e.length_mm).sum();
        if area <= 0.0 {
            return None;
        }
        let centre: Vector3 =
            elements.iter().map(|e| e.point * (chip_of(e) * e.length_mm / area)).sum();
        for element in elements {
            let chip = law.scale(chip_of(element));
            let per_mm =
                Scaled { chip: element.force(law.chip) * chip, edge: element.force(law.edge) };
            let turning =
                per_mm.map(|force| force.dot(&element.velocity()) * element.point.xy().norm());
            for (phase, share) in engagement.phases_of(element, cutter, centre) {
                force_n[phase].add(per_mm, share * element.length_mm);
                torques_n_mm[phase].add(turning, share * element.length_mm);
            }
        }
        let (mut torque_n_mm, mut peak_torque_n_mm) = (Scaled::default(), Scaled::<f64>::default());
        for torque in torques_n_mm {
            torque_n_mm.add(torque, 1.0 / phases as f64);
            peak_torque_n_mm.chip = peak_torque_n_mm.chip.max(torque.chip);
            peak_torque_n_mm.edge = peak_torque_n_mm.edge.max(torque.edge);
        }
        let chip = ChipShape::of(elements, travel_mm, cutter);
        Some(Self { force_n, torque_n_mm, peak_torque_n_mm, centre, travel_mm, chip })
    }

    /// The whole force while a tooth passes a point of the envelope. The edge forms the surface
    /// over a few degrees, and the force may jump within them, so this is their weighted mean.
    pub fn force_at(&self, point: Vector3, cutter: &Cutter) -> Scaled<Vector3> {
        const HALF_WINDOW_DEG: f64 = 8.0;
        let phases = self.force_n.len() as i64;
        let meridians = (self.force_n.len() * cutter.teeth) as f64;
        let angle = point.y.atan2(point.x) - (point.z - self.centre.z) * cutter.helix_rate();
        let (middle, reach) = (angle / TAU * meridians, HALF_WINDOW_DEG / 360.0 * meridians);
        let (mut force, mut total) = (Scaled::default(), 0.0);
        for phase in (middle - reach).ceil() as i64..=(middle + reach).floor() as i64 {
            let weight = reach - (phase as f64 - middle).abs();
            force.add(self.force_n[phase.rem_euclid(phases) as usize], weight);
            total += weight;
        }
        force.map(|force| force / total)
    }
}
