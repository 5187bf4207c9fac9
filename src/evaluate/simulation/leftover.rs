//! What an earlier pass has left by deflection, in the loads of the steps that take it off.
//!
//! The rays hold the shape that a rigid cut would leave. The leftover depends on the earlier pass's
//! feeds, so it is applied to the responses anew for each set of feeds.

use std::ops::Range;

use super::epochs::{DEEPER_MM, Epoch};
use super::tangency::Tangency;
use super::{Scene, Simulation, StockHistory};
use crate::evaluate::leftover::load_factor;
use crate::path::Step;
use crate::stock::COLUMNS;

/// A step that cuts a surface which a step of an earlier pass has formed.
pub(super) struct Recut {
    step: usize,
    earlier: usize,
    /// The depth of cut of its own pass, on a rigid blade.
    depth_mm: f64,
    /// The factor by which its response has been scaled.
    factor: f64,
}

/// The recuts of a toolpath, in the order of the steps.
pub(super) fn recuts(
    StockHistory { scene, dexels, .. }: StockHistory,
    tangencies: &[Option<Tangency>],
    epochs: &[Epoch],
) -> Vec<Recut> {
    let recut = |step: usize, epoch: &Epoch| {
        let (tangency, stock) = (tangencies[step]?, epoch.stock.as_ref()?);
        let [ring, column] = tangency.grid_position(scene).map(f64::round);
        let ring = (ring as usize).min(dexels.rings.len() - 1);
        let column = column.rem_euclid(COLUMNS as f64) as usize;
        let &(earlier, height_mm) = dexels.rings[ring].cut_before(column, epoch.steps.start)?;
        let deeper_mm = tangencies[earlier as usize]?.height_mm - tangency.height_mm;
        let was_cut = f64::from(height_mm) < scene.grid.rings[ring].blank_mm;
        (was_cut && deeper_mm > DEEPER_MM).then(|| Recut {
            step,
            earlier: earlier as usize,
            depth_mm: stock.allowance.at(tangency.point.z).max(deeper_mm),
            factor: 1.0,
        })
    };
    let later = epochs.iter().skip(1);
    later.flat_map(|epoch| epoch.steps.clone().filter_map(move |step| recut(step, epoch))).collect()
}

/// The steps of each pass. An epoch that cuts below no earlier one only goes on with its pass.
pub(super) fn passes(epochs: &[Epoch], recuts: &[Recut]) -> Vec<Range<usize>> {
    let mut passes: Vec<Range<usize>> = Vec::new();
    for Epoch { steps, .. } in epochs {
        let is_deeper = recuts.iter().any(|recut| steps.contains(&recut.step));
        match passes.last_mut() {
            Some(pass) if !is_deeper => pass.end = steps.end,
            _ => passes.push(steps.clone()),
        }
    }
    passes
}

impl Simulation<'_> {
    /// Scales each recut's loads for its leftover, given how many teeth pass during each step.
    pub fn apply_leftovers(&mut self, scene: &Scene, teeth: impl Fn(&Step) -> Option<f64>) {
        let process = |step: usize| scene.process(&self.steps[step]);
        for recut in &mut self.recuts {
            let earlier = &self.responses[recut.earlier];
            let loads = |teeth| earlier.loads(earlier.travel_mm / teeth, process(recut.earlier));
            let loads = teeth(&self.steps[recut.earlier]).map(loads);
            let left_mm = loads.map_or(0.0, |loads| loads.forming_deflection_mm);
            let factor = load_factor(recut.depth_mm, left_mm);
            self.responses[recut.step].scale_loads(factor / recut.factor, process(recut.step));
            recut.factor = factor;
        }
    }
}
