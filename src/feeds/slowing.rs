//! Lowering a finished plan's feeds where a simulation of its program finds a limit broken.

use super::block_feeds::UNCAPPED;
use super::{Schedule, TimedPass, block_feeds};
use crate::evaluate::{Block, CutModel, Limit, LimitedFeed, SELF_LIMITED_SHARE, Slowdown};

impl Schedule {
    /// Applies a slowdown to each block. Returns whether any feed fell; at the least feed none can.
    pub fn slow(&mut self, mut slowdowns: &[Slowdown], cut_model: &CutModel) -> bool {
        let mut has_slowed = false;
        for pass in &mut self.passes {
            let own;
            (own, slowdowns) = slowdowns.split_at(pass.blocks.len());
            let ceilings = ceilings(pass, own, cut_model);
            for (k, block) in pass.blocks.iter_mut().enumerate() {
                let (slowdown, (feed_mm, limit)) = (own[k], ceilings[k]);
                if slowdown.factor > 1.0 && slowdown.limit != Limit::Feed {
                    block.allowed_feed_mm =
                        block.allowed_feed_mm.min(block.feed_per_tooth_mm / slowdown.factor);
                }
                if feed_mm >= block.feed_per_tooth_mm {
                    continue;
                }
                has_slowed = true;
                let (share, was) = (feed_mm / block.feed_per_tooth_mm, *block);
                let wear_rate = cut_model.process.wear_rate(was.speed_m_min(), feed_mm);
                let duration_s = was.duration_s / share;
                *block = Block {
                    duration_s,
                    feed_per_tooth_mm: feed_mm,
                    limit: if share < SELF_LIMITED_SHARE { limit } else { was.limit },
                    used_life: if was.used_life > 0.0 { duration_s * wear_rate } else { 0.0 },
                    ..was
                };
            }
        }
        has_slowed
    }
}

/// The greatest feed of each block, by its own slowdown and by those near it.
fn ceilings(pass: &TimedPass, slowdowns: &[Slowdown], cut_model: &CutModel) -> Vec<LimitedFeed> {
    let CutModel { cutter, process, .. } = cut_model;
    let ceiling = |(block, &Slowdown { factor, limit }): (&Block, &Slowdown)| {
        // Below the range a limit on the load is broken, and is reported as that.
        let least_mm = if limit == Limit::Feed { 0.0 } else { process.min_feed_mm() };
        let feed_mm = (block.feed_per_tooth_mm / factor).max(least_mm);
        if factor > 1.0 { (feed_mm, limit) } else { UNCAPPED }
    };
    let length_mm = |(shift, block): (_, &Block)| {
        let teeth = block.duration_s * cutter.teeth_a_second(block.spindle_rpm);
        block_feeds::smoothing_length_mm(&shift, block.feed_per_tooth_mm * teeth)
    };
    let lengths_mm: Vec<_> = pass.shifts().map(length_mm).collect();
    let mut ceilings: Vec<_> = pass.blocks.iter().zip(slowdowns).map(ceiling).collect();
    block_feeds::smooth(&mut ceilings, &lengths_mm, process);
    ceilings
}
