//! A finished plan: timed passes, and all that is predicted of them.

use super::baseline::Baseline;
use crate::evaluate::{Block, Process, Violation};
use crate::machine::{JointVector, Joints, Machine};
use crate::path::{Move, Toolpath};
use crate::physics::Bow;
use crate::strategy::LayerLayout;

/// What happens out of the cut before a pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Changeover {
    None,
    Speed,
    /// A change to a fresh tool, at the pass's speed.
    Tool,
}

/// Feed moves without a break, at one speed.
#[derive(Clone)]
pub(crate) struct TimedPass {
    /// Where the rapid approach ends.
    pub start: Joints,
    pub blocks: Vec<Block>,
    pub change: Changeover,
}

impl TimedPass {
    pub fn end(&self) -> Joints {
        self.blocks.last().map_or(self.start, |block| block.to)
    }

    /// Each block, with how far it moves the machine's axes.
    pub(super) fn shifts(&self) -> impl Iterator<Item = (JointVector, &Block)> {
        let starts = [self.start].into_iter().chain(self.blocks.iter().map(|block| block.to));
        starts.zip(&self.blocks).map(|(from, block)| (from.shift_to(&block.to), block))
    }

    /// Its time with acceleration, if each block is programmed to take `duration_s`.
    pub(super) fn time_s(&self, machine: &Machine, duration_s: fn(&Block) -> f64) -> f64 {
        let strides: Vec<_> = self.shifts().map(|(shift, it)| (shift, duration_s(it))).collect();
        machine.times_s(&strides).iter().sum()
    }
}

/// The timed passes of every layer, in cutting order, and the figures of the whole plan.
#[derive(Default)]
pub(crate) struct Schedule {
    pub passes: Vec<TimedPass>,
    pub layers: Vec<LayerLayout>,
    pub safe_z_mm: f64,
    pub baseline: Baseline,
    pub removed_volume_mm3: f64,
    /// By how much compensation was still changing when it stopped; zero if it converged.
    pub unsettled_mm: f64,
    pub bow: Option<Bow>,
    pub violations: Vec<Violation>,
}

impl Schedule {
    pub fn blocks(&self) -> impl Iterator<Item = &Block> + Clone {
        self.passes.iter().flat_map(|pass| &pass.blocks)
    }

    /// The stretches of a span that the last layer does not finish, in rising z.
    pub fn uncut_z_mm(&self, [root, tip]: [f64; 2]) -> Vec<[f64; 2]> {
        /// Less than this comes of rounding an end of the span.
        const LEAST_MM: f64 = 0.1;
        let finished = self.layers.last().into_iter().flat_map(|layer| layer.spans.concat());
        let mut ends: Vec<f64> = finished.chain([root, tip]).collect();
        ends.sort_by(f64::total_cmp);
        let gaps = ends.chunks_exact(2).map(|gap| [gap[0], gap[1]]);
        gaps.filter(|[low, high]| high - low >= LEAST_MM).collect()
    }

    /// Each pass with its rapids, down from the safe height and up to it again. A fresh cutter counts
    /// as another tool.
    pub fn toolpath(&self) -> Toolpath {
        let mut toolpath = Toolpath { tool_loads: 1, ..Toolpath::default() };
        let above = |at: Joints| at.at_height(self.safe_z_mm);
        let mut at = self.passes.first().map_or_else(Joints::default, |pass| above(pass.start));
        for pass in &self.passes {
            toolpath.tool_loads += usize::from(pass.change == Changeover::Tool);
            let (tool, spindle_rpm) = (toolpath.tool_loads - 1, pass.blocks[0].spindle_rpm);
            let fed = pass.blocks.iter().map(|block| (block.to, Some(block.duration_s)));
            let approach = [(above(pass.start), None), (pass.start, None)];
            let retract = [(above(pass.end()), None)];
            for (to, duration_s) in approach.into_iter().chain(fed).chain(retract) {
                toolpath.moves.push(Move::planned([at, to], duration_s, spindle_rpm, tool));
                at = to;
            }
        }
        toolpath.tools = (1..=toolpath.tool_loads).map(|count| count.to_string()).collect();
        toolpath
    }

    /// The baselines' cycle times, with the plan's own accelerations, breaks and slowed blocks.
    pub fn baseline_times(&self, process: &Process) -> BaselineTimes {
        let moving_s = |duration_s: fn(&Block) -> f64| {
            let passes = self.passes.iter().map(|pass| pass.time_s(&process.machine, duration_s));
            passes.sum::<f64>() + self.idle_time_s(&process.machine)
        };
        let worn = process.wear.map_or(0.0, |wear| wear.used_at_start);
        let change_s = process.tool_change_s();
        let single_changes = (self.baseline.used_life + worn).floor();
        let single_s = moving_s(Block::single_duration_s) + change_s * single_changes;
        let zones_s =
            moving_s(Block::zone_duration_s) + change_s * self.count_of(Changeover::Tool) as f64;
        // The single feed's tools are changed just as they wear out, which may save a change. The
        // plan's are changed at its breaks.
        let single_s = single_s.max(self.cycle_time_s(process));
        BaselineTimes { zones_s: zones_s.min(single_s), single_s }
    }

    pub fn count_of(&self, change: Changeover) -> usize {
        self.passes.iter().filter(|pass| pass.change == change).count()
    }

    /// The whole time, with acceleration, rapids below the safe height, and changes of speed and tool.
    pub fn cycle_time_s(&self, process: &Process) -> f64 {
        let time_s = |pass: &TimedPass| pass.time_s(&process.machine, |block| block.duration_s);
        self.passes.iter().map(time_s).sum::<f64>()
            + self.idle_time_s(&process.machine)
            + process.tool_change_s() * self.count_of(Changeover::Tool) as f64
    }

    /// The time of the rapids down, up and across between passes, and for the spindle to settle.
    pub(super) fn idle_time_s(&self, machine: &Machine) -> f64 {
        let above = |at: Joints| at.at_height(self.safe_z_mm);
        let ends = self.passes.iter().flat_map(|pass| [pass.start, pass.end()]);
        let vertical = ends.map(|at| machine.rapid_time_s(&at, &above(at)));
        let across = (self.passes.windows(2))
            .map(|pair| machine.rapid_time_s(&above(pair[0].end()), &above(pair[1].start)));
        vertical.chain(across).sum::<f64>()
            + machine.speed_change_s * self.count_of(Changeover::Speed) as f64
    }
}

/// The cycle times of the baselines.
pub(crate) struct BaselineTimes {
    pub zones_s: f64,
    pub single_s: f64,
}
