//! The limits that no feed in the range can meet, and where.

use super::{Block, Limit, Limits};
use crate::numerics::{Vector3, spaced};
use crate::path::Phase;
use crate::physics::Bow;

/// One limit that some blocks break, and the worst of them.
#[derive(Debug, Clone)]
pub(crate) struct Violation {
    pub limit: Limit,
    pub bound: f64,
    /// How many blocks break it.
    pub blocks: usize,
    /// The least and greatest z of those blocks.
    pub z_mm: [f64; 2],
    pub worst: f64,
    pub worst_at: Vector3,
    /// Only the entry and the first, full-width turn break it.
    pub only_on_entry: bool,
    /// The feed per tooth at which those blocks would meet every limit; zero if there is none.
    pub feed_needed_mm: f64,
}

impl Violation {
    /// One violation for each stated limit that the blocks break.
    pub fn all<'a>(blocks: impl Iterator<Item = &'a Block> + Clone, limits: &Limits) -> Vec<Self> {
        let of = |(limit, _)| {
            let bound = |block: &Block| {
                let stated = limits.stated(block.spindle_rpm).find(|stated| stated.0 == limit);
                stated.map_or(f64::MAX, |stated| stated.1)
            };
            Self::of(blocks.clone(), limit, bound)
        };
        limits.stated(0.0).filter_map(of).collect()
    }

    pub fn of<'a>(
        blocks: impl Iterator<Item = &'a Block>,
        limit: Limit,
        bound: impl Fn(&Block) -> f64,
    ) -> Option<Self> {
        let excess = |block: &Block| block.loads.measure(limit) / bound(block);
        let broken: Vec<&Block> = blocks.filter(|block| excess(block) > 1.0).collect();
        let worst = broken.iter().max_by(|a, b| excess(a).total_cmp(&excess(b)))?;
        let z = || broken.iter().map(|block| block.contact.z);
        // Edge forces can break a limit at a low feed and not at a higher one.
        let needed = |b: &&Block| {
            if b.allowed_feed_mm < b.feed_per_tooth_mm { b.allowed_feed_mm } else { 0.0 }
        };
        Some(Self {
            limit,
            bound: bound(worst),
            blocks: broken.len(),
            z_mm: [z().fold(f64::MAX, f64::min), z().fold(f64::MIN, f64::max)],
            worst: worst.loads.measure(limit),
            worst_at: worst.contact,
            only_on_entry: broken.iter().all(|block| block.phase != Phase::Cut),
            feed_needed_mm: broken.iter().map(needed).fold(f64::MAX, f64::min),
        })
    }

    /// The violation of the bound on the blade's bow, if any.
    pub fn of_bow(bow: &Bow, bound: f64, [root, tip]: [f64; 2]) -> Option<Self> {
        let line = bow.released_mm.iter().zip(spaced(root, tip, bow.released_mm.len() - 1));
        let first = line.clone().find(|(moved, _)| moved.norm() > bound)?.1;
        let (moved, z) = line.max_by(|a, b| a.0.norm().total_cmp(&b.0.norm()))?;
        Some(Self {
            limit: Limit::Distortion,
            bound,
            blocks: 0,
            z_mm: [first, tip],
            worst: moved.norm(),
            worst_at: Vector3::z() * z,
            only_on_entry: false,
            feed_needed_mm: 0.0,
        })
    }
}
