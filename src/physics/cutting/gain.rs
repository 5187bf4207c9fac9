//! How the cutting force answers a small motion `u` of the blade against the cutter:
//!
//! ```text
//! dF = -stiffness (u(t) - u(t - tooth period)) - (C / spindle rate) rubbing u'(t)
//! ```
//!
//! The second term is process damping: `C db / V` along each element's normal.

use super::{CuttingForces, EdgeElement, Engagement, ForceLaw};
use crate::numerics::{Matrix3, Vector3};
use crate::tool::Cutter;

/// The directional coefficients of the cut, in the cutter's frame. Stiffnesses are for a unit feed
/// per tooth, and go with `feed^(p - 1)`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gain {
    pub stiffness_n_mm: Matrix3,
    /// The sum of `n n^T db / radius`.
    pub rubbing: Matrix3,
}

/// The cut as one tangential and one radial force, averaged over a tooth period.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct MeanCut {
    pub gain: Gain,
    /// The unit directions of the two forces.
    pub tangential: Vector3,
    pub radial: Vector3,
    /// The tangential force for a unit feed, and its fall for a unit motion through the chip.
    pub force_n: f64,
    pub thinning_n_mm: Vector3,
    /// The distance of the force from the cutter's axis.
    pub radius_mm: f64,
}

/// The force's slope against the chip. Kienzle's law has no finite one at a chip of nothing.
fn slope(chip: f64, law: &ForceLaw) -> f64 {
    const THINNEST: f64 = 0.05;
    let p = law.exponent;
    if p == 1.0 { 1.0 } else { p * chip.max(THINNEST).powf(p - 1.0) }
}

/// A factor on an element's length. An edge does not leave the metal where the nominal chip ends, but
/// half a feed further on, at the cusp between two feed marks: an angle of `feed / diameter`. That
/// sliver has no chip to speak of, but a vibration gives it one. It is narrower than the sampling,
/// so it is spread over the thinnest chips, whose size is their angle from that end.
fn with_cusp(chip: f64, cusp_angle: f64) -> f64 {
    const SPREAD: f64 = 0.1;
    1.0 + 2.0 * cusp_angle / SPREAD * (1.0 - chip / SPREAD).max(0.0)
}

impl Gain {
    /// Adds a share of an element, whose force grows by `force` for a unit of chip and of length.
    fn add(&mut self, element: &EdgeElement, force: Vector3, cutter: &Cutter, share: f64) {
        let along = element.normal.transpose() * (share * element.length_mm);
        // At the axis of a ball the cutting speed is nil, and the damping law means nothing.
        let radius_mm = element.point.xy().norm().max(0.1 * cutter.radius_mm());
        self.stiffness_n_mm += force * along;
        self.rubbing += element.normal / radius_mm * along;
    }

    /// Whether no edge is in the metal.
    pub fn is_nil(&self) -> bool {
        self.stiffness_n_mm == Matrix3::zeros() && self.rubbing == Matrix3::zeros()
    }

    /// The gains at even steps, in the order of time. The feed only places the cusps.
    pub fn through_a_period(
        engagement: &Engagement,
        load: &CuttingForces,
        cutter: &Cutter,
        law: &ForceLaw,
        feed_mm: f64,
    ) -> Vec<Self> {
        let mut gains = vec![Self::default(); engagement.phases];
        for element in &engagement.elements {
            let chip = element.chip(load.travel_mm);
            let force = element.force(law.chip) * slope(chip, law);
            let longer = with_cusp(chip, feed_mm / cutter.profile.diameter_mm);
            for (phase, share) in engagement.phases_of(element, cutter, load.centre) {
                gains[phase].add(element, force, cutter, share * longer);
            }
        }
        gains.reverse();
        Self::coarsened(gains)
    }

    /// Joins neighbouring steps, where the cut is sampled more finely than chatter needs.
    fn coarsened(gains: Vec<Self>) -> Vec<Self> {
        const ENOUGH_IN_CUT: usize = 64;
        let most_joined = gains.iter().filter(|gain| !gain.is_nil()).count() / ENOUGH_IN_CUT;
        let joined = (2..=most_joined).rfind(|&joined| gains.len().is_multiple_of(joined));
        let Some(joined) = joined else { return gains };
        let mean = |steps: &[Self]| Self {
            stiffness_n_mm: steps.iter().map(|gain| gain.stiffness_n_mm / joined as f64).sum(),
            rubbing: steps.iter().map(|gain| gain.rubbing / joined as f64).sum(),
        };
        gains.chunks(joined).map(mean).collect()
    }
}

impl MeanCut {
    pub fn of(cut: &Engagement, load: &CuttingForces, cutter: &Cutter, law: &ForceLaw) -> Self {
        let (mut mean, share) = (Self::default(), 1.0 / cut.phases as f64);
        for element in &cut.elements {
            let chip = element.chip(load.travel_mm);
            let slope = slope(chip, law);
            mean.gain.add(element, element.force(law.chip) * slope, cutter, share);
            let rate_n_mm = law.chip.tangential * slope * element.length_mm * share;
            let force_n = rate_n_mm * chip / law.exponent;
            mean.thinning_n_mm += element.normal * rate_n_mm;
            mean.force_n += force_n;
            mean.tangential += element.velocity() * force_n;
            mean.radial += element.normal * force_n;
            mean.radius_mm += element.point.xy().norm() * force_n;
        }
        let unit = |sum: Vector3| sum.try_normalize(0.0).unwrap_or_default();
        let radius_mm = (mean.radius_mm / mean.force_n).max(0.1 * cutter.radius_mm());
        Self { tangential: unit(mean.tangential), radial: unit(mean.radial), radius_mm, ..mean }
    }
}
