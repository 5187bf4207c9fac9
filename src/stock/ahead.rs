//! The stock at one block: the blank, less what earlier blocks have swept away.

use super::{Stock, StockDepth, SurfaceGrid};
use crate::numerics::Vector3;
use crate::path::{ClPoint, PathSweep};
use crate::tool::ToolProfile;

/// The planner's [`Stock`]. It knows only this turn of the path and the one beside it.
pub(crate) struct StockAhead<'a> {
    grid: &'a SurfaceGrid,
    column: usize,
    /// The neighbouring turn. Those before it lie farther off, so they took nothing more here.
    beside: Option<PathSweep<'a>>,
    /// This turn, up to the block's start.
    behind: &'a [ClPoint],
    profile: &'a ToolProfile,
    /// How much thicker the blank is taken to be than the grid has it.
    pub thicker_mm: f64,
}

impl<'a> StockAhead<'a> {
    /// The stock for the block that starts at the last CL point of `behind`. Its neighbour is among
    /// `beside`, and `depth_mm` is about the depth of cut.
    pub fn of_block(
        grid: &'a SurfaceGrid,
        behind: &'a [ClPoint],
        beside: &'a [ClPoint],
        profile: &'a ToolProfile,
        depth_mm: f64,
    ) -> Self {
        let cl_point = &behind[behind.len() - 1];
        let reach_mm = [profile.radius_mm(), 1.25 * profile.radius_mm() + depth_mm];
        let column = SurfaceGrid::column_at(cl_point.station);
        let beside = cl_point.beside.map(|at| PathSweep::around(beside, profile, at, reach_mm));
        Self { grid, column, beside, behind, profile, thicker_mm: 0.0 }
    }
}

impl Stock for StockAhead<'_> {
    fn depth(&mut self, point: Vector3) -> StockDepth {
        let in_blank_mm = self.grid.projection(point, &mut self.column).depth_mm + self.thicker_mm;
        let from_cuts_mm = || self.beside.as_ref().map_or(f64::MAX, |sweep| sweep.clearance(point));
        StockDepth::of(in_blank_mm, from_cuts_mm)
    }

    fn clearance_behind_mm(&self, point: Vector3) -> f64 {
        /// A point that cuts lies only just outside that space, and must not be lost to rounding.
        const MARGIN_MM: f64 = 0.02;
        let Some(last) = self.behind.len().checked_sub(2) else { return f64::INFINITY };
        let reach_mm = [2.0 * self.profile.radius_mm(), 0.0];
        PathSweep::around(self.behind, self.profile, last, reach_mm).clearance(point) + MARGIN_MM
    }
}
