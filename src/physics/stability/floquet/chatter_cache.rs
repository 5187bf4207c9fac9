//! Sharing one solution among blocks that cut alike.
//!
//! A margin is a factor on the gain, so a cut whose gain is a multiple of another's needs no
//! solution of its own. Along a path, most blocks are nearly such a multiple of a recent one.

use std::collections::VecDeque;

use super::PeriodicCut;
use crate::numerics::Matrix3;
use crate::physics::cutting::Gain;
use crate::physics::stability::{Chatter, CuttingSystem, GREATEST_MARGIN};

/// How far each mode's pull may be from that multiple, as a share of the risk.
const LIKENESS: f64 = 0.04;
/// The number of solutions kept: about two turns of a helix.
const MOST_KEPT: usize = 256;

/// A cache of the cuts that were last solved. Results depend on their order, so forget them before
/// each piece of work that any thread may take.
#[derive(Default)]
pub(crate) struct ChatterCache(VecDeque<(Signature, Chatter)>);

/// Which margins matter to the caller.
#[derive(Clone, Copy)]
pub(crate) struct MarginRange {
    /// A cut whose margin may lie on either side of this one is always solved.
    pub decisive: f64,
    /// No margin above this one is looked for.
    pub ample: f64,
}

/// What two cuts must have in common to share a solution.
struct Signature {
    period_s: f64,
    time_in_cut_s: f64,
    /// Each mode's frequency, and by how much it may differ.
    frequencies_hz: Vec<[f64; 2]>,
    /// Each mode's mean gain, the mean of its size, and the gains between like modes, all as risks.
    pulls: Vec<f64>,
}

impl ChatterCache {
    pub fn forget(&mut self) {
        self.0.clear();
    }

    /// [`CuttingSystem::chatter`], from the cache if a like cut is there.
    pub fn chatter(
        &mut self,
        system: &CuttingSystem,
        gains: &[Gain],
        sought: MarginRange,
    ) -> Chatter {
        let cut = PeriodicCut::new(*system, gains);
        let signature = Signature::of(&cut);
        let is_clear = |found: &Chatter| (sought.decisive * found.risk).ln().abs() > 3.0 * LIKENESS;
        let like = self.0.iter().find_map(|(known, found)| signature.scaled_from(known, found));
        like.filter(is_clear).unwrap_or_else(|| {
            let chatter = cut.chatter(sought.ample);
            // The bound alone cleared the others.
            if chatter.risk > 1.0 / GREATEST_MARGIN {
                self.0.truncate(MOST_KEPT - 1);
                self.0.push_front((signature, chatter));
            }
            chatter
        })
    }
}

impl Signature {
    fn of(cut: &PeriodicCut) -> Self {
        let (modes, period_s) = (cut.system.oscillators, cut.system.period_s());
        let mean: Matrix3 = cut.gains.iter().map(|gain| gain.stiffness_n_mm).sum();
        let mut pulls = Vec::new();
        for (place, (mode, exposure)) in modes.iter().zip(&cut.exposures).enumerate() {
            let decay = cut.decay(mode) / period_s;
            let pushed =
                mean.tr_mul(&mode.shape) / (2.0 * decay * mode.rate() * cut.gains.len() as f64);
            let alike = (0..modes.len()).filter(|&other| cut.are_alike(place, other));
            pulls.extend(alike.map(|other| pushed.dot(&modes[other].shape)));
            pulls.push(exposure.damped_bound / 2.0);
        }
        let frequency =
            |mode: &super::Oscillator| [1.0, mode.uncertainty / 4.0].map(|k| k * mode.frequency_hz);
        let frequencies_hz = modes.iter().map(frequency).collect();
        Self { period_s, time_in_cut_s: cut.time_in_cut_s, frequencies_hz, pulls }
    }

    /// A known cut's chatter, scaled to this one if they are alike.
    fn scaled_from(&self, known: &Self, chatter: &Chatter) -> Option<Chatter> {
        let mut frequencies = self.frequencies_hz.iter().zip(&known.frequencies_hz);
        let is_comparable = self.period_s == known.period_s
            && self.pulls.len() == known.pulls.len()
            && (self.time_in_cut_s / known.time_in_cut_s - 1.0).abs() <= 2.0 * LIKENESS
            && frequencies.all(|([ours, within], [theirs, _])| (ours - theirs).abs() <= *within);
        let pairs = is_comparable.then(|| self.pulls.iter().zip(&known.pulls))?;
        let factor = pairs.clone().map(|(ours, theirs)| ours * theirs).sum::<f64>()
            / known.pulls.iter().map(|pull| pull * pull).sum::<f64>();
        let risk = factor * chatter.risk;
        let is_near =
            |(ours, theirs): (&f64, &f64)| (ours - factor * theirs).abs() <= LIKENESS * risk;
        // Where no chatter was found, the risk is only a bound, which is not worth stretching far.
        let greatest = if chatter.frequency_hz > 0.0 { 1.5 } else { 1.2 };
        ((0.67..greatest).contains(&factor) && pairs.into_iter().all(is_near))
            .then_some(Chatter { risk, ..*chatter })
    }
}
