//! Telling at once whether two stock states differ between two levels of z.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::quality::FixedState;

use super::{Row, Stretch, TriDexel};

/// A running sum of hashes of the metal, level by level. A *level* is one pitch of z.
pub(crate) struct Fingerprints(Vec<u64>);

fn hash(value: impl std::hash::Hash) -> u64 {
    FixedState::default().hash_one(value)
}

fn end_bits(stretch: &Stretch, end: usize) -> (u64, [u32; 3]) {
    (stretch.ends_mm[end].to_bits(), stretch.normals[end].map(f32::to_bits).into())
}

impl Row {
    fn hash(&self) -> u64 {
        let ends = |sum: u64, it: &Stretch| hash((sum, end_bits(it, 0), end_bits(it, 1)));
        *self.hash.get_or_init(|| self.stretches.iter().fold(hash(&self.starts), ends))
    }
}

impl TriDexel {
    pub fn fingerprints(&self) -> Fingerprints {
        let (lattice, count) = (&self.lattice, self.lattice.counts[2]);
        let level_rows =
            |level: usize| hash((level, self.rows[0][level].hash(), self.rows[1][level].hash()));
        let mut levels: Vec<u64> = (0..count).map(level_rows).collect();
        // An upright stretch marks the levels of its ends, and with its ray's name all that it passes.
        let mut passing = vec![0u64; count + 1];
        for ray in (0..lattice.counts[1]).flat_map(|y| (0..lattice.counts[0]).map(move |x| [x, y]))
        {
            for stretch in self.ray(2, ray) {
                for (end, mark) in [hash(ray), hash(ray).wrapping_neg()].into_iter().enumerate() {
                    let level = (((stretch.ends_mm[end] - lattice.origin.z) / lattice.pitch_mm)
                        as usize)
                        .min(count - 1);
                    levels[level] =
                        levels[level].wrapping_add(hash((ray, end, end_bits(stretch, end))));
                    passing[level + end] = passing[level + end].wrapping_add(mark);
                }
            }
        }
        let (mut sums, mut passes) = (vec![0u64], 0u64);
        for (level, change) in levels.into_iter().zip(passing) {
            passes = passes.wrapping_add(change);
            sums.push(sums[sums.len() - 1].wrapping_add(hash((level, passes))));
        }
        Fingerprints(sums)
    }
}

impl Fingerprints {
    /// The same for two models on one lattice if their metal is the same in these levels.
    pub fn of(&self, levels: Range<usize>) -> u64 {
        let [from, to] =
            [levels.start, levels.end].map(|level| self.0[level.min(self.0.len() - 1)]);
        to.wrapping_sub(from)
    }
}
