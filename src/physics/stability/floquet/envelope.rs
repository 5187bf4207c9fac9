//! The envelope of the lobes: the least margin at which some phase of the delay would chatter.
//!
//! At the boundary of stability the motion repeats but for a *multiplier* mu of size one. The
//! delayed motion is then `u / mu`, and the delay equation becomes an ordinary one:
//!
//! ```text
//! dF = -z A(t) u(t),    z = margin (1 - 1 / mu) = 2 margin cos(psi) exp(i psi)
//! ```
//!
//! Its *monodromy matrix* M(z), which maps the state over a period, has the eigenvalue mu. So where
//! all its eigenvalues are smaller than one for every psi, the cut is stable, whatever the phase.

use std::f64::consts::{FRAC_PI_2, PI};

use super::cluster::Cluster;
use super::monodromy::Dominant;
use crate::numerics::{Complex, search, unwrap_angle};

/// The number of angles psi, from 0, where the period doubles, towards a quarter turn, where z
/// vanishes. A negative angle only gives the conjugate.
const RAYS: usize = 9;
const RAY_STEP: f64 = FRAC_PI_2 / RAYS as f64;

/// The greatest eigenvalue of M(z) at one z.
#[derive(Clone, Copy)]
pub(super) struct Peak {
    pub margin: f64,
    psi: f64,
    /// The logarithm of its size.
    growth: f64,
    phase: f64,
    /// The index among the cut's modes of the one that moves most.
    pub mode: usize,
}

impl Peak {
    /// How far the eigenvalue's phase is from the delay's, `pi - 2 psi`. On a lobe they agree.
    pub fn phase_gap(&self) -> f64 {
        unwrap_angle(self.phase - (PI - 2.0 * self.psi), 0.0).abs()
    }

    /// The multiplier's phase, were it on a lobe, from 0 to pi.
    pub fn delay_phase(&self) -> f64 {
        PI - 2.0 * self.psi.abs()
    }
}

impl Cluster<'_> {
    /// The envelope, unless it lies above `margin`. `decay` is about `-ln |mu|` without the cut.
    pub fn envelope_below(&self, mut margin: f64, decay: f64) -> Option<Peak> {
        /// After a greater step than this, the peak may lie at another angle.
        const SETTLED: f64 = 0.88;
        const MOST_ROUNDS: usize = 6;
        let mut lowest = None;
        for _ in 0..MOST_ROUNDS {
            let Some(unstable) = self.unstable_angle(margin) else { break };
            let mut found = unstable;
            let growth = |margin: f64| {
                found = self.peak(margin, unstable.psi);
                found.growth
            };
            let stable = (0.0, -decay);
            search::root(growth, stable, (margin, unstable.growth), 0.01 * decay.min(3.0));
            // The last step of the secant, which is not tried.
            found.margin *= 1.0 - (found.growth / decay).clamp(-0.01, 0.01);
            lowest = Some(found);
            if found.margin > SETTLED * std::mem::replace(&mut margin, found.margin) {
                break;
            }
        }
        lowest
    }

    /// The angle at which the motion grows fastest, if it grows at any.
    fn unstable_angle(&self, margin: f64) -> Option<Peak> {
        let rays: [Peak; RAYS] = std::array::from_fn(|k| self.peak(margin, k as f64 * RAY_STEP));
        let top = (0..RAYS).max_by(|&a, &b| rays[a].growth.total_cmp(&rays[b].growth))?;
        let middle = top.min(RAYS - 2);
        let [before, here, after] =
            [middle.abs_diff(1), middle, middle + 1].map(|k| rays[k].growth);
        // The top of the parabola through the three.
        let bend = 2.0 * here - before - after;
        let shift = ((after - before) / (2.0 * bend)).clamp(-0.5, 1.5);
        let foreseen = here + bend * shift * shift / 2.0;
        let between = (bend > 0.0 && shift.abs() > 0.1 && foreseen > -0.25 * bend)
            .then(|| self.peak(margin, (middle as f64 + shift) * RAY_STEP));
        let peak = between.filter(|peak| peak.growth > rays[top].growth).unwrap_or(rays[top]);
        (peak.growth > 0.0).then_some(peak)
    }

    fn peak(&self, margin: f64, psi: f64) -> Peak {
        let map = self.monodromy(Complex::from_polar(2.0 * margin * psi.cos(), psi));
        let Dominant { growth, phase, member } = map.dominant();
        Peak { margin, psi, growth, phase, mode: self.members[member].place }
    }
}
