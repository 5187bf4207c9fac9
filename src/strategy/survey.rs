//! What can be known of an operation without generating its whole path: where it fits, how finely
//! it must step, and sample turns to try a cut on.

use std::sync::Arc;

use rayon::prelude::*;

use super::placement::ToolPlacement;
use super::{
    PathFault, PathParameters, PathResult, PathSample, Spacing, Strategy, helical, lengthwise,
    scallop,
};
use crate::collision::{CollisionChecker, Setup};
use crate::numerics::{search, spaced};
use crate::path::{ClPoint, Milling};
use crate::stock::SurfaceGrid;
use crate::structure::{Support, SupportKind};

/// The leads that are tried in turn when the operation names none.
pub(super) const USUAL_LEADS_DEG: [f64; 7] = [15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 45.0];
/// The gap kept to a support where the planner chooses the end of a pass.
const SUPPORT_MARGIN_MM: f64 = 1.0;

/// An operation in its setup, with the surface grid that all questions about it share.
pub(crate) struct Survey<'a> {
    pub setup: Setup<'a>,
    pub parameters: PathParameters,
    pub grid: Arc<SurfaceGrid>,
}

/// What an operation is to finish, and how finely.
pub(crate) struct FinishTarget {
    /// The stretches between the supports, in cutting order.
    pub spans: Vec<[f64; 2]>,
    pub scallop_mm: f64,
}

impl<'a> Survey<'a> {
    pub fn new(setup: Setup<'a>, parameters: PathParameters) -> Self {
        let grid = SurfaceGrid::new(setup.blade, setup.stock, setup.cutter.radius_mm() / 6.0);
        Self { setup, parameters, grid: grid.into() }
    }

    pub(super) fn checker(&self) -> CollisionChecker<'_> {
        CollisionChecker::new(self.setup, &self.grid, self.parameters.tip_first)
    }

    pub(super) fn placement(&self, lead_deg: f64) -> ToolPlacement<'_> {
        let (setup, parameters) = (self.setup, &self.parameters);
        // With a clockwise spindle, climb milling keeps the uncut metal on the cutter's right.
        let counter_clockwise = (parameters.milling == Milling::Climb) == parameters.tip_first;
        let sense = if counter_clockwise { 1.0 } else { -1.0 };
        ToolPlacement { setup, parameters, lead_deg, sense }
    }

    /// The stretches that clear the supports at each of the leads, in cutting order.
    pub fn spans(&self, leads_deg: &[f64]) -> PathResult<Vec<[f64; 2]>> {
        let mut placements: Vec<_> = leads_deg.iter().map(|&deg| self.placement(deg)).collect();
        placements.dedup_by_key(|placement| placement.lead_deg);
        if self.parameters.strategy == Strategy::Lengthwise {
            placements = placements.iter().flat_map(lengthwise::leanings).collect();
        }
        clear_spans(&placements, &self.checker())
    }

    pub(super) fn check(&self, points: &[ClPoint]) -> PathResult<()> {
        let checker = self.checker();
        let collision = |cl_point| checker.collision(cl_point, self.parameters.tolerance_mm);
        match points.par_iter().find_map_first(collision) {
            Some(collision) => Err(PathFault::Collision { collision, remedies: Vec::new() }),
            None => Ok(()),
        }
    }

    /// A coarse check for collisions, which finds most of them.
    pub fn fits(&self, lead_deg: f64, spans: &[[f64; 2]]) -> PathResult<()> {
        let (placement, length_mm) = (self.placement(lead_deg), self.setup.blade.length_mm());
        let levels = |&[from, to]: &[f64; 2]| {
            spaced(from, to, (16.0 * (to - from).abs() / length_mm).ceil().max(2.0) as usize)
        };
        spans.iter().flat_map(levels).try_for_each(|z| self.check(&level_turn(&placement, z, 128)))
    }

    /// [`Self::fits`] without the supports, for a stretch that may hold one.
    pub fn clears_blade(&self, lead_deg: f64, z_mm: [f64; 2]) -> bool {
        let setup = Setup { supports: &[], surroundings: None, ..self.setup };
        Self { setup, grid: self.grid.clone(), ..*self }.fits(lead_deg, &[z_mm]).is_ok()
    }

    /// The operation's own lead, or else the least usual one that seems to fit.
    pub fn lead_deg(&self) -> f64 {
        let fits = |lead_deg: &f64| {
            self.spans(&[*lead_deg]).and_then(|spans| self.fits(*lead_deg, &spans)).is_ok()
        };
        (self.parameters.lead_deg.or_else(|| USUAL_LEADS_DEG.into_iter().find(fits)))
            .unwrap_or(USUAL_LEADS_DEG[0])
    }

    pub fn stepover_mm(&self, lead_deg: f64, z_mm: [f64; 2]) -> PathResult<f64> {
        let placement = self.placement(lead_deg);
        match (self.parameters.strategy, self.parameters.spacing) {
            (Strategy::Lengthwise, _) => lengthwise::stepover_mm(&placement, z_mm),
            (_, Spacing::Stepover { mm }) => Ok(mm),
            (_, Spacing::Scallop { mm }) => scallop::stepover_for(&placement, z_mm, mm),
        }
    }

    /// The spans and the scallop that hold at any lead between two, whether or not the cutter fits.
    pub fn finish(&self, leads_deg: [f64; 2]) -> PathResult<FinishTarget> {
        let spans = self.spans(&leads_deg)?;
        let scallop_mm = match self.parameters.spacing {
            Spacing::Stepover { mm } => {
                let highest = |deg| scallop::highest(&self.placement(deg), range_of(&spans), mm);
                highest(leads_deg[0])?.max(highest(leads_deg[1])?)
            }
            Spacing::Scallop { mm } => mm,
        };
        Ok(FinishTarget { spans, scallop_mm })
    }

    /// Sample blocks at `z`. With no stepover they are a first, full-width turn.
    pub fn sample(&self, lead_deg: f64, z: f64, stepover_mm: f64) -> PathResult<PathSample> {
        let placement = self.placement(lead_deg);
        let advance_mm = if self.parameters.tip_first { -stepover_mm } else { stepover_mm };
        match self.parameters.strategy {
            Strategy::Helical => helical::sample(&placement, z, advance_mm),
            Strategy::Lengthwise => Ok(lengthwise::sample(&placement, z, stepover_mm)),
        }
    }
}

/// From the start of the first span to the end of the last.
pub(crate) fn range_of(spans: &[[f64; 2]]) -> [f64; 2] {
    [spans[0][0], spans[spans.len() - 1][1]]
}

fn level_turn(placement: &ToolPlacement, z: f64, stations: usize) -> Vec<ClPoint> {
    spaced(0.0, 1.0, stations).map(|station| placement.cl_point(station, z, 0.0)).collect()
}

/// The stretches of the operation's range that clear the supports, in cutting order. An end that
/// the operation names is kept as it is, for the collision check to judge.
fn clear_spans(
    placements: &[ToolPlacement],
    checker: &CollisionChecker,
) -> PathResult<Vec<[f64; 2]>> {
    let ToolPlacement { setup, parameters, .. } = placements[0];
    let [root, tip] = setup.blade.span_mm();
    let (first, last) = if parameters.tip_first { (tip, root) } else { (root, tip) };
    let (from, to) = (parameters.from_z_mm.unwrap_or(first), parameters.to_z_mm.unwrap_or(last));
    let direction = (last - first).signum();
    let is_fixed = |support: &Support| support.fixed_z_mm().is_some();
    let hits = |point: &ClPoint| {
        checker.at_supports(point, SUPPORT_MARGIN_MM, is_fixed).is_some()
            || checker.depth_in_surroundings(&point.pose, SUPPORT_MARGIN_MM) > 0.0
    };
    let clears = |z: f64| !placements.iter().any(|it| level_turn(it, z, 512).iter().any(hits));

    // Fixed steady rests divide the range.
    let steadies = setup.supports.iter().filter(|support| support.kind == SupportKind::Steady);
    let is_inside = |z: &f64| (z - from) * direction > 0.0 && (to - z) * direction > 0.0;
    let mut rests_z: Vec<_> = steadies.filter_map(Support::fixed_z_mm).filter(is_inside).collect();
    rests_z.sort_by(|a, b| (a * direction).total_cmp(&(b * direction)));
    let bounds = [vec![from], rests_z, vec![to]].concat();
    let is_named = |k: usize| {
        (k == 0 && parameters.from_z_mm.is_some())
            || (k + 1 == bounds.len() && parameters.to_z_mm.is_some())
    };

    let end = |k: usize, clear_z: f64| {
        if is_named(k) || bounds[k] == clear_z {
            return bounds[k];
        }
        // Rounded inwards to a tenth, as a person would write it.
        let inwards = (clear_z - bounds[k]).signum();
        let z = search::last_passing(clears, clear_z, bounds[k], 14);
        (z * 10.0 * inwards).ceil() * inwards / 10.0
    };
    let span = |k: usize| {
        if is_named(k) && is_named(k + 1) {
            return Some([from, to]);
        }
        let levels: Vec<f64> = spaced(bounds[k], bounds[k + 1], 32).collect();
        let first_clear = *levels.iter().find(|&&z| clears(z))?;
        let last_clear = *levels.iter().rfind(|&&z| clears(z))?;
        let (from, to) = (end(k, first_clear), end(k + 1, last_clear));
        ((to - from) * direction > 0.0).then_some([from, to])
    };
    let spans: Vec<[f64; 2]> = (0..bounds.len() - 1).filter_map(span).collect();
    if spans.is_empty() { Err(PathFault::NoRoom) } else { Ok(spans) }
}
