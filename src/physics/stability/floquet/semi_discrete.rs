//! Semi-discretisation: the map of the modes' state, and of the motion that the last tooth left on
//! the surface, over one tooth period. The cut chatters if a multiplier of that map exceeds one.
//!
//! The map is never formed. Arnoldi's method finds its greatest multiplier from a few periods.

use nalgebra::{DMatrix, DVector, Schur};

use super::cluster::{Braking, Cluster};
use crate::numerics::{Complex, Matrix3, Vector3};
use crate::physics::cutting::Gain;

/// The force of the cut through one gain's step, for the motion since the last tooth and for the speed.
struct Forcing {
    stiffness: Matrix3,
    damping: Matrix3,
}

/// The map over one tooth period, as an operator.
struct PeriodMap<'a> {
    cluster: &'a Cluster<'a>,
    /// The forcing for each gain; `None` in air.
    forcings: Vec<Option<Forcing>>,
    /// The unit of motion, chosen so that motion is of the same size as the state.
    unit: f64,
}

impl Cluster<'_> {
    /// The greatest multiplier. `None` if the eigenvalues cannot be found.
    pub fn multiplier(&self, margin: f64) -> Option<Complex> {
        let map = PeriodMap::new(self, margin);
        // A wave that dies away between teeth has more multipliers near the greatest.
        let modes = self.cut.system.oscillators;
        let decays = self.members.iter().map(|member| self.cut.decay(&modes[member.place]));
        let crowd = decays.fold(0.0, f64::max).min(super::FULL_DECAY) as usize;
        let most = 2 * self.members.len() + 6 + crowd;

        let mut vector = DVector::from_fn(map.size(), |i, _| ((1 + i * i) % 17) as f64 - 8.0);
        for _ in 0..4 + crowd {
            map.apply(vector.as_mut_slice());
            vector.normalize_mut();
        }
        let (mut basis, mut projected) = (Vec::with_capacity(most), DMatrix::zeros(most + 1, most));
        for column in 0..most {
            basis.push(vector.clone());
            map.apply(vector.as_mut_slice());
            let size = vector.norm();
            for (row, earlier) in basis.iter().enumerate() {
                projected[(row, column)] = earlier.dot(&vector);
                vector.axpy(-projected[(row, column)], earlier, 1.0);
            }
            projected[(column + 1, column)] = vector.normalize_mut();
            if projected[(column + 1, column)] < 1e-6 * size {
                break;
            }
        }
        let square = projected.resize(basis.len(), basis.len(), 0.0);
        let values = Schur::try_new(square, 1e-10, 100 * most)?.complex_eigenvalues();
        let greatest = values.iter().copied().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
        greatest.filter(|value| value.is_finite())
    }
}

impl<'a> PeriodMap<'a> {
    fn new(cluster: &'a Cluster<'a>, margin: f64) -> Self {
        let forcing = |gain: &Gain, Braking { damping, relief }: &Braking| {
            // The modes outside the cluster give way to the force, and so lessen it.
            let stiffness = gain.stiffness_n_mm * margin;
            let yielding = (Matrix3::identity() + stiffness * cluster.compliance).try_inverse();
            Forcing {
                stiffness: relief * yielding.unwrap_or_else(Matrix3::identity) * stiffness,
                damping: relief * damping,
            }
        };
        let steps = cluster.cut.gains.iter().zip(&cluster.brakings);
        Self {
            cluster,
            forcings: steps.map(|(gain, braking)| Some(forcing(gain, braking.as_ref()?))).collect(),
            unit: cluster.members.iter().map(|member| member.shape.norm()).fold(1e-300, f64::max),
        }
    }

    /// A vector holds each member's state, and then the motion at each impulse of the last period.
    fn size(&self) -> usize {
        let impulses = self.forcings.iter().flatten().count() * self.cluster.impulses_a_gain;
        2 * self.cluster.members.len() + 3 * impulses
    }

    fn apply(&self, vector: &mut [f64]) {
        let Cluster { members, compliance, impulses_a_gain, .. } = self.cluster;
        let (states, history) = vector.split_at_mut(2 * members.len());
        let states = states.as_chunks_mut::<2>().0;
        let mut history = history.as_chunks_mut::<3>().0.iter_mut();
        let swing = |by: Complex, [q, v]: [f64; 2]| [q * by.re + v * by.im, v * by.re - q * by.im];
        for forcing in &self.forcings {
            let Some(Forcing { stiffness, damping }) = forcing else {
                states.iter_mut().zip(members).for_each(|(at, by)| *at = swing(by.in_air, *at));
                continue;
            };
            for earlier in history.by_ref().take(*impulses_a_gain) {
                let (mut motion, mut speed) = (Vector3::zeros(), Vector3::zeros());
                for (mode, [q, v]) in members.iter().zip(&*states) {
                    motion += mode.shape * *q;
                    speed += mode.shape * (mode.rate * v - mode.decay * q);
                }
                let regenerated = stiffness * (Vector3::from(*earlier) * self.unit - motion);
                *earlier = ((motion + compliance * regenerated) * self.unit.recip()).into();
                let force = regenerated - damping * speed;
                for (mode, state) in members.iter().zip(&mut *states) {
                    state[1] += mode.kick * mode.shape.dot(&force);
                    *state = swing(mode.in_cut, *state);
                }
            }
        }
    }
}
