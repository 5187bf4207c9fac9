//! The few modes that chatter together, and their steps through a tooth period.
//!
//! The cutting force acts as impulses, and between those the modes swing freely, which is exact.
//! A mode's state is its motion q and `(q' + decay q) / rate`, so that a free swing turns and shrinks it.

use std::f64::consts::TAU;

use super::PeriodicCut;
use crate::numerics::{Complex, Matrix3, Vector3};
use crate::physics::cutting::Gain;
use crate::physics::stability::Oscillator;

/// So few impulses are enough because `aliased_compliance` corrects for them.
const IMPULSES_A_WAVE: f64 = 4.0;
/// The correction above knows nothing of process damping, which therefore needs this many more.
const BRAKING_WEIGHT: f64 = 40.0;
/// A mode is left out of the state if its resonance would change the gain by less than this share,
const NEGLIGIBLE: f64 = 0.01;
/// and if the cut stiffens or softens it by less than this one.
const MOST_SOFTENING: f64 = 0.6;
/// A mode left out acts as its spring at the lead's frequency. For other members, that may be wrong
/// by this share.
const MOST_MISJUDGED: f64 = 0.05;

/// The modes that swing with one of them, the *lead*. The rest only yield, like springs.
pub(super) struct Cluster<'a> {
    pub cut: &'a PeriodicCut<'a>,
    pub members: Vec<Member>,
    /// The compliance of the other modes, at the lead's frequency.
    pub compliance: Matrix3,
    pub impulses_a_gain: usize,
    /// The process damping for each gain; `None` in air.
    pub brakings: Vec<Option<Braking>>,
}

/// A mode, with what each step needs of it.
pub(super) struct Member {
    /// The mode's index among the cut's.
    pub place: usize,
    pub shape: Vector3,
    pub decay: f64,
    pub rate: f64,
    /// The change of its state by one impulse of a unit modal force.
    pub kick: f64,
    /// Cosine and sine of the free swing, shrunk by its decay: to the next impulse, and to the next gain.
    pub in_cut: Complex,
    pub in_air: Complex,
}

/// Process damping through one gain's step.
pub(super) struct Braking {
    pub damping: Matrix3,
    /// The share of any force that is left, since damping acts on the speed in mid-impulse.
    pub relief: Matrix3,
}

impl Oscillator {
    pub(super) fn decay(&self) -> f64 {
        self.damping_ratio * self.rate()
    }

    pub(super) fn damped_rate(&self) -> f64 {
        self.rate() * (1.0 - self.damping_ratio * self.damping_ratio).sqrt()
    }

    /// The real part of its response at another rate, for a unit shape.
    fn compliance_at(&self, rate: f64) -> f64 {
        Complex::new(self.rate().powi(2) - rate * rate, 2.0 * self.decay() * rate).inv().re
    }

    /// What impulses `step_s` apart miss of its response near resonance: about `step_s^2 / 12`.
    fn aliased_compliance(&self, step_s: f64) -> f64 {
        let angle = self.rate() * step_s;
        (1.0 - angle / angle.tan()) / (4.0 * self.rate().powi(2))
    }
}

impl PeriodicCut<'_> {
    /// The lead, the modes that it excites, and those that they excite if they could chatter themselves.
    pub(super) fn coupled_with(&self, lead: usize, margin: f64) -> Vec<usize> {
        let modes = self.system.oscillators;
        let excites = |rate: f64, other: usize| {
            let (mode, exposure) = (&modes[other], &self.exposures[other]);
            // The gain passes energy between two modes by its harmonic at their beat, and the
            // harmonics of a pulse fall off with their order.
            let beats = (mode.rate() - rate).abs() * self.time_in_cut_s / TAU;
            let resonance = margin * exposure.damped_bound / (1.0 + (3.0 * beats).powi(2));
            let [here, at_lead] = [rate, modes[lead].rate()].map(|rate| mode.compliance_at(rate));
            let [softening, misjudged] =
                [here, here - at_lead].map(|part| 2.0 * margin * exposure.peak_gain * part.abs());
            // A spring knows nothing of the process damping that acts on it.
            let braking = rate * exposure.peak_damping * here.abs();
            resonance > NEGLIGIBLE
                || softening > MOST_SOFTENING
                || misjudged.max(braking) > MOST_MISJUDGED
        };
        let (mut places, mut next) = (vec![lead], 0);
        while let Some(&place) = places.get(next) {
            if next == 0 || self.least_margin(place, |it| it.damped_bound) < margin {
                for other in (0..modes.len()).filter(|&other| excites(modes[place].rate(), other)) {
                    places.extend((!places.contains(&other)).then_some(other));
                }
            }
            next += 1;
        }
        places
    }
}

impl<'a> Cluster<'a> {
    /// The lead's cluster for factors on the gain of about `margin`, stepped through `period_s`.
    pub fn about(cut: &'a PeriodicCut<'a>, lead: usize, margin: f64, period_s: f64) -> Self {
        let (modes, places) = (cut.system.oscillators, cut.coupled_with(lead, margin));
        let (mut compliance, mut fastest) = (Matrix3::zeros(), 0f64);
        for (place, (mode, exposure)) in modes.iter().zip(&cut.exposures).enumerate() {
            if places.contains(&place) {
                // Stiffness and damping from the cut both quicken what the impulses must follow.
                let braking = BRAKING_WEIGHT * mode.rate() * exposure.peak_damping;
                let quickening = 2.0 * margin * exposure.peak_gain + braking;
                fastest = fastest.max((mode.rate().powi(2) + quickening).sqrt());
            } else {
                let yielding = mode.compliance_at(modes[lead].rate());
                compliance += mode.shape * mode.shape.transpose() * yielding;
            }
        }
        let gain_step_s = period_s / cut.gains.len() as f64;
        let impulses_a_gain = (IMPULSES_A_WAVE * fastest * gain_step_s / TAU).ceil() as usize;
        let (step_s, mut mobility) = (gain_step_s / impulses_a_gain as f64, Matrix3::zeros());
        for mode in places.iter().map(|&place| &modes[place]) {
            let coupling = mode.shape * mode.shape.transpose();
            mobility += coupling;
            compliance += coupling * mode.aliased_compliance(step_s);
        }
        let member = |place: usize| {
            let (decay, rate) = (modes[place].decay(), modes[place].damped_rate());
            let [in_cut, in_air] =
                [step_s, gain_step_s].map(|time_s| (Complex::new(-decay, rate) * time_s).exp());
            let (shape, kick) = (modes[place].shape, step_s / rate);
            Member { place, shape, decay, rate, kick, in_cut, in_air }
        };
        let braking = |gain: &Gain| {
            let damping = cut.system.damping(gain);
            let relief = (Matrix3::identity() + damping * mobility * (step_s / 2.0)).try_inverse();
            Braking { damping, relief: relief.unwrap_or_else(Matrix3::identity) }
        };
        let members = places.into_iter().map(member).collect();
        let brakings = cut.gains.iter().map(|it| (!it.is_nil()).then(|| braking(it))).collect();
        Self { cut, members, compliance, impulses_a_gain, brakings }
    }

    /// Turns each member further in a period by `phase` of it, in radians, as another frequency would.
    pub fn detune(&mut self, phase: impl Fn(&Oscillator) -> f64) {
        for member in &mut self.members {
            let a_gain =
                phase(&self.cut.system.oscillators[member.place]) / self.cut.gains.len() as f64;
            member.in_air *= Complex::cis(a_gain);
            member.in_cut *= Complex::cis(a_gain / self.impulses_a_gain as f64);
        }
    }
}
