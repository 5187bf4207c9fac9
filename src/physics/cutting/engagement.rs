//! Which parts of the cutter's envelope cut in one block.
//!
//! The envelope is sampled along meridians. A point of a meridian cuts if it advances, rotation of
//! the blade included, and lies in metal. The chip is a thin crescent, so the ends of each cutting
//! stretch are found as roots, not by sampling.

use std::f64::consts::TAU;

use super::{EdgeElement, Engagement};
use crate::numerics::quadrature::LINE_2;
use crate::numerics::{Vector2, Vector3, search, spaced};
use crate::stock::{Stock, StockDepth};
use crate::tool::{Cutter, ToolPose, ToolProfile};

/// One meridian of the moving envelope. A place on it is its length from the axis.
struct Meridian<'a> {
    profile: &'a ToolProfile,
    radial: Vector2,
    /// Start, middle and end of the block.
    poses: [&'a ToolPose; 3],
}

/// How finely the envelope is sampled.
pub(super) struct Sampling {
    /// Meridians to a tooth pitch.
    pub phases: usize,
    /// The approximate angle between two meridians.
    pub spacing: f64,
    /// The step between the points that are tried up the cutter's side.
    pub wall_step_mm: f64,
}

impl Engagement {
    /// The engagement between two poses. `depth_mm`, about the depth of cut, sets the sampling.
    pub fn find(
        cutter: &Cutter,
        from: &ToolPose,
        to: &ToolPose,
        stock: &mut impl Stock,
        depth_mm: f64,
    ) -> Self {
        // A shallow cut engages a narrow arc, which must still hold some twenty meridians.
        let half_arc = (1.0 - depth_mm / cutter.radius_mm()).max(0.0).acos();
        let spacing = (half_arc / 8.0).clamp(1f64.to_radians(), 3f64.to_radians());
        let phases = (TAU / cutter.teeth as f64 / spacing).ceil() as usize;
        let sampling = Sampling { phases, spacing, wall_step_mm: depth_mm };
        Self::find_by(cutter, [from, to], stock, sampling)
    }

    pub(super) fn find_by(
        cutter: &Cutter,
        [from, to]: [&ToolPose; 2],
        stock: &mut impl Stock,
        Sampling { phases, spacing, wall_step_mm }: Sampling,
    ) -> Self {
        let (profile, pose) = (&cutter.profile, from.towards(to, 0.5));
        // Elements are short enough that neither the helix nor the corner turns far within one.
        let longest_mm = 2.0 * spacing / cutter.helix_rate().abs().max(1e-3);

        Self::sampled(phases, pose, cutter, |index, radial, elements| {
            let meridian = Meridian { profile, radial, poses: [from, &pose, to] };
            meridian.cutting_stretches(stock, wall_step_mm, |[low, high]| {
                let pieces = ((high - low) / longest_mm).ceil();
                let piece_mm = (high - low) / pieces;
                for piece in 0..pieces as usize {
                    elements.extend(LINE_2.map(|(share, weight)| {
                        let place = low + (piece as f64 + share) * piece_mm;
                        let (point, normal) = profile.on_meridian(radial, place);
                        let (length_mm, travel) = (weight * piece_mm, meridian.travel(point));
                        EdgeElement { meridian: index, point, normal, radial, length_mm, travel }
                    }));
                }
            });
        })
    }
}

impl Meridian<'_> {
    fn travel(&self, point: Vector3) -> Vector3 {
        self.poses[1].travel(self.poses[0], self.poses[2], point)
    }

    /// The share of its travel that a point makes along the normal.
    fn advance(&self, place: f64) -> f64 {
        let (point, normal) = self.profile.on_meridian(self.radial, place);
        let travel = self.travel(point);
        travel.dot(&normal) / travel.norm().max(1e-12)
    }

    /// Calls `found` with the ends of each stretch that cuts. None spans a break in the normal.
    fn cutting_stretches(
        &self,
        stock: &mut impl Stock,
        wall_step_mm: f64,
        mut found: impl FnMut([f64; 2]),
    ) {
        let zones @ [face, corner, wall] = self.profile.meridian_zones();
        let advancing = zones.map(|zone| self.advancing(zone.places));
        // A leaning end face advances only where the cutter rocks back, as it may on coming to a
        // thin edge. It then sinks into what this turn has already cut, which is costly to find.
        let looks_behind = advancing[0].is_some();
        let spacings = [face.radius_mm / 3.0, 0.35 * corner.radius_mm, wall_step_mm];
        for (ends, spacing) in advancing.into_iter().zip(spacings) {
            if let Some([low, high]) = ends {
                let samples = ((high - low) / spacing).ceil().clamp(1.0, 1e3) as usize;
                let places = spaced(low, high, samples);
                self.in_metal(stock, places, low >= wall.places[0], looks_behind, &mut found);
            }
        }
    }

    /// The part of a zone that advances. Within a zone, advance changes sign at most once.
    fn advancing(&self, [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        /// Less is a wall sliding along itself.
        const LEAST: f64 = 1e-6;
        if high <= low {
            return None;
        }
        let excess = |place: f64| self.advance(place) - LEAST;
        let (start, end) = ((low, excess(low)), (high, excess(high)));
        match (start.1 > 0.0, end.1 > 0.0) {
            (false, false) => None,
            (true, true) => Some([low, high]),
            (true, false) => Some([low, search::root(excess, start, end, 1e-3)]),
            (false, true) => Some([search::root(excess, start, end, 1e-3), high]),
        }
    }

    /// Calls `found` for each stretch between `places` that lies in metal.
    fn in_metal(
        &self,
        stock: &mut impl Stock,
        places: impl Iterator<Item = f64>,
        is_wall: bool,
        looks_behind: bool,
        found: &mut impl FnMut([f64; 2]),
    ) {
        const TOLERANCE_MM: f64 = 5e-4;
        let mut depth = |place: f64| {
            let point = self.poses[1].point_to_part(self.profile.on_meridian(self.radial, place).0);
            let StockDepth { in_blank_mm, from_cuts_mm } = stock.depth(point);
            let depth = in_blank_mm.min(from_cuts_mm);
            let may_be_cut = looks_behind && depth > 0.0;
            if may_be_cut { depth.min(stock.clearance_behind_mm(point)) } else { depth }
        };
        let mut before: Option<(f64, f64)> = None;
        for place in places {
            let here = (place, depth(place));
            match before {
                Some(last) if last.1 > 0.0 && here.1 > 0.0 => found([last.0, place]),
                Some(last) if last.1 > 0.0 || here.1 > 0.0 => {
                    let edge = search::root(&mut depth, last, here, TOLERANCE_MM);
                    found(if last.1 > 0.0 { [last.0, edge] } else { [edge, place] });
                }
                _ => {}
            }
            // A wall only rises farther from the surface, and from the floor of an earlier cut.
            if is_wall && here.1 <= 0.0 {
                break;
            }
            before = Some(here);
        }
    }
}
