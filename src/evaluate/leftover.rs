//! The *leftover*: metal that one pass leaves by deflection, as stock for the next.
//!
//! Where a pass bends away from the blade, the next one cuts deeper by that much. Its loads are
//! taken to grow in proportion to its depth. Where a pass cuts too deep, the next gets no credit.

use super::{Block, BlockResponse, Process};
use crate::path::Phase;
use crate::stock::{COLUMNS, OffsetStock};
use crate::strategy::ClPath;

/// The factor on the loads of a cut that finds `left_mm` more metal than its own `depth_mm`.
pub(super) fn load_factor(depth_mm: f64, left_mm: f64) -> f64 {
    /// The force of a thinner cut no longer falls with its depth.
    const THINNEST_MM: f64 = 0.1;
    1.0 + left_mm.max(0.0) / depth_mm.max(THINNEST_MM)
}

/// The deflection with which a planned pass formed the surface: for each of [`COLUMNS`] stations
/// round the section, `[z, mm]` in rising z.
pub(crate) struct Leftover(Vec<Vec<[f32; 2]>>);

fn column(station: f64) -> i64 {
    (station * COLUMNS as f64).round() as i64
}

fn wrapped(column: i64) -> usize {
    column.rem_euclid(COLUMNS as i64) as usize
}

impl Leftover {
    /// `blocks` has the blocks of each of the path's passes, at their feeds.
    pub fn of<'a>(path: &ClPath, blocks: impl Iterator<Item = &'a [Block]>) -> Self {
        let mut columns = vec![Vec::new(); COLUMNS];
        for (pass, blocks) in path.passes.iter().zip(blocks) {
            let half_width = pass.stroke.map_or(0.0, |stroke| stroke.stations.abs() / 2.0);
            for (ends, block) in pass.points.windows(2).zip(blocks) {
                if !matches!(block.phase, Phase::FirstTurn | Phase::Cut) {
                    continue;
                }
                let (from, to) = (ends[0].station, ends[1].station);
                let left = [block.contact.z as f32, block.loads.forming_deflection_mm as f32];
                (column(from.min(to) - half_width)..=column(from.max(to) + half_width))
                    .for_each(|column| columns[wrapped(column)].push(left));
            }
        }
        columns.iter_mut().for_each(|column| column.sort_by(|a, b| a[0].total_cmp(&b[0])));
        Self(columns)
    }

    /// The leftover of the nearest block.
    fn at_mm(&self, station: f64, z: f64) -> f64 {
        let (column, z) = (&self.0[wrapped(column(station))], z as f32);
        let above = column.partition_point(|left| left[0] < z);
        let near = column[above.saturating_sub(1)..].iter().take(2);
        near.min_by(|a, b| (a[0] - z).abs().total_cmp(&(b[0] - z).abs()))
            .map_or(0.0, |left| left[1].into())
    }

    /// Adds the leftover to the loads of the next pass, which cuts `stock`.
    pub(super) fn add_to(
        &self,
        path: &ClPath,
        responses: &mut [Vec<BlockResponse>],
        stock: &OffsetStock,
        process: &Process,
    ) {
        for (pass, responses) in path.passes.iter().zip(responses) {
            for (ends, response) in pass.points.windows(2).zip(responses) {
                let (station, z) = ((ends[0].station + ends[1].station) / 2.0, response.contact.z);
                let factor = load_factor(stock.allowance.at(z), self.at_mm(station, z));
                response.scale_loads(factor, process);
            }
        }
    }
}
