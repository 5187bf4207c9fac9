//! The simulator as the pipelines use it: set up for a work order, and run on a program's listing.

use super::explain::explain;
use super::explain_structure;
use crate::collision::Setup;
use crate::evaluate::simulation::step::MOST_STEPS;
use crate::evaluate::simulation::{FindingKind, Scene, Simulation, SimulationFault, Verdict};
use crate::evaluate::{Block, CutModel, Limits, Violation, WorkpieceModel};
use crate::feeds::{KeptFeedReason, Planner};
use crate::input::{Error, Result};
use crate::nc::read::{LinesByReason, Listing};
use crate::order::WorkOrder;
use crate::path::Move;
use crate::progress::Progress;
use crate::stock::SurfaceGrid;
use crate::strategy::FinishTarget;

/// Owns what a [`Scene`] borrows: the rays' grid, and the finish that is asked for.
pub(super) struct Simulator<'a> {
    order: &'a WorkOrder,
    setup: Setup<'a>,
    model: &'a WorkpieceModel<'a>,
    cut_models: &'a [CutModel<'a>],
    tools: Vec<Option<usize>>,
    grid: SurfaceGrid,
    finish: FinishTarget,
}

/// What a program does at its own feeds.
pub(crate) struct ProgramRun {
    pub listing: Listing,
    /// A block for each feed move, and below it the line of each.
    pub blocks: Vec<Block>,
    pub lines: Vec<usize>,
    /// More places on long moves: the block, the station and the z.
    pub spots: Vec<(usize, f64, f64)>,
    pub verdict: Verdict,
    /// The spans on which stock left is judged, in cutting order.
    pub finished_z_mm: Vec<[f64; 2]>,
    pub cycle_time_s: f64,
    pub tool_changes: usize,
    /// The lines of feed moves and low rapids whose tool the job does not describe.
    pub other_tool_lines: Vec<usize>,
    /// The height from the rotary axis above which the tool clears the blank at any angle.
    pub swing_radius_mm: f64,
}

impl<'a> Simulator<'a> {
    /// `tools` has, for each of the program's tools, its place in `cut_models`.
    pub fn new(
        order: &'a WorkOrder,
        planner: &Planner<'a>,
        model: &'a WorkpieceModel<'a>,
        cut_models: &'a [CutModel<'a>],
        tools: Vec<Option<usize>>,
    ) -> Result<Self> {
        let survey = planner.survey();
        let leads_deg = planner.finishing().search_bounds.lead_deg;
        let finish = survey.finish(leads_deg.unwrap_or_else(|| [survey.lead_deg(); 2]));
        let (setup, finish) = (survey.setup, finish.map_err(explain(order))?);
        let in_use = [0].into_iter().chain(tools.iter().flatten().copied());
        let radius_mm = in_use.map(|k| cut_models[k].cutter.radius_mm()).fold(f64::MAX, f64::min);
        let grid = SurfaceGrid::new(setup.blade, setup.stock, Scene::spacing_mm(radius_mm));
        Ok(Self { order, setup, model, cut_models, tools, grid, finish })
    }

    pub fn scene(&self) -> Scene<'_> {
        let tolerance_mm = self.order.finishing().path.tolerance_mm;
        let usual_mm = self.finish.scallop_mm + 2.0 * tolerance_mm;
        Scene {
            setup: self.setup,
            grid: &self.grid,
            model: self.model,
            model_kind: self.order.clamping.model_kind,
            cut_models: self.cut_models,
            tools: &self.tools,
            finish: &self.finish,
            tolerance_mm,
            stock_left_mm: self.order.stock_left_mm.unwrap_or(usual_mm),
        }
    }

    /// Removes the metal, and finds the loads at any feed.
    pub fn simulate(&self, listing: &Listing, progress: &dyn Progress) -> Result<Simulation<'_>> {
        self.scene().simulate(&listing.toolpath, progress).map_err(|fault| match fault {
            SimulationFault::Structure(fault) => explain_structure(&self.order.origins, fault),
            SimulationFault::TooLong { line } => {
                Error::new(format!("by here the program needs over {MOST_STEPS} steps to simulate"))
                    .at(listing.source.location(line))
                    .cure("look for a number that has lost its decimal point, or split the program")
            }
        })
    }

    /// `listing` is the one that was simulated, or the same moves at other feeds.
    pub fn judge(&self, simulation: &mut Simulation, listing: Listing) -> ProgramRun {
        let (scene, toolpath, process) =
            (&self.scene(), &listing.toolpath, self.cut_models[0].process);
        let verdict = simulation.judge(scene, toolpath);
        let (lines, blocks) = simulation.blocks(scene, toolpath, &verdict).into_iter().unzip();
        let swing_radius_mm = self.setup.swing_radius_mm(&self.grid);
        let has_other_tool = |motion: &&Move| {
            let is_low = motion.is_end_known && motion.to.height_mm() < swing_radius_mm;
            motion.tool.is_some_and(|tool| self.tools[tool].is_none())
                && (motion.feed.is_some() || is_low)
        };
        let other_tool_moves = toolpath.moves.iter().filter(has_other_tool);
        let tool_changes = toolpath.tool_loads.max(1) - 1;
        let changes_s = process.tool_change_s() * tool_changes as f64;
        ProgramRun {
            cycle_time_s: toolpath.cycle_time_s(&process.machine, std::iter::empty()) + changes_s,
            other_tool_lines: other_tool_moves.map(|motion| motion.line).collect(),
            swing_radius_mm,
            tool_changes,
            finished_z_mm: self.finish.spans.clone(),
            spots: simulation.spots(toolpath),
            listing,
            blocks,
            lines,
            verdict,
        }
    }
}

impl ProgramRun {
    /// Each limit on load or feed that the program breaks.
    pub(super) fn violations(&self, limits: &Limits) -> Vec<Violation> {
        let mut violations = Violation::all(self.blocks.iter(), limits);
        // Another tool has limits of its own, and the feed range is no limit on a block's load.
        for finding in &self.verdict.findings {
            let FindingKind::Load(limit) = finding.kind else { continue };
            if violations.iter().all(|known| known.limit != limit) {
                violations.push(Violation {
                    limit,
                    bound: finding.allowed,
                    blocks: finding.lines.len(),
                    z_mm: finding.z_mm,
                    worst: finding.worst,
                    worst_at: finding.at,
                    only_on_entry: false,
                    feed_needed_mm: 0.0,
                });
            }
        }
        violations
    }

    /// The lines that were not read as the control reads them, or not simulated.
    pub(crate) fn unverified(&self) -> LinesByReason {
        const BLIND: &str = "the tool goes from or to an unknown place, below the top of the blank";
        let mut lines = self.listing.unverified();
        if !self.other_tool_lines.is_empty() {
            lines.insert(KeptFeedReason::OtherTool.reason(), self.other_tool_lines.clone());
        }
        for &(line, height_mm) in &self.listing.remarks.blind_rapids {
            if height_mm < self.swing_radius_mm {
                lines.entry(BLIND).or_default().push(line);
            }
        }
        lines.values_mut().for_each(Vec::dedup);
        lines
    }
}
