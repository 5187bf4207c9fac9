//! The blade's compliance with the machining front anywhere, from a few solved states.
//!
//! Compliance changes quickly with the distance from a point to the front, and slowly as both move
//! along the span together. So the points are carried along the span to where a solved state has
//! its front equally far from them, and the results of the two nearest such states are blended.

use std::collections::VecDeque;

use nalgebra::Complex;

use super::{ElasticBody, Flexibility, Result};
use crate::numerics::spline::interval;
use crate::numerics::{Vector2, Vector3};
use crate::part::Part;
use crate::stock::StockState;

/// A solved state of the refined model takes several megabytes.
const MOST_STATES: usize = 7;

/// A [`Flexibility`] with a cache of solved states, between which it interpolates.
pub(crate) struct MovingFront<'a> {
    blade: &'a dyn Part,
    model: &'a dyn Flexibility,
    fronts: Vec<f64>,
    /// The solved states by the front's index and `tip_first`, the most recently used first.
    solved: VecDeque<((usize, bool), Box<dyn ElasticBody + 'a>)>,
}

impl<'a> MovingFront<'a> {
    pub fn new(blade: &'a dyn Part, model: &'a dyn Flexibility) -> Self {
        Self { blade, model, fronts: model.fronts(), solved: VecDeque::new() }
    }

    /// The displacement of the point `at`, under a force on the point `loaded`.
    pub fn displacement(
        &mut self,
        state: StockState,
        at: Vector3,
        loaded: Vector3,
        force: Vector3,
    ) -> Result<Vector3> {
        let (blade, [root, tip]) = (self.blade, self.blade.span_mm());
        let front = state.front_z_mm.clamp(root, tip);
        let below = interval(&self.fronts, front);
        let share = (front - self.fronts[below]) / (self.fronts[below + 1] - self.fronts[below]);
        let complex = |v: Vector2| Complex::new(v.x, v.y);
        let edges = |z: f64| blade.edges(z.clamp(root, tip)).map(complex);
        let [thin, thick] = edges(loaded.z);
        let mut moved = Vector3::zeros();
        for (index, weight) in [(below, 1.0 - share), (below + 1, share)] {
            if weight <= 0.0 {
                continue;
            }
            // The similarity that takes one section's chord to the other's.
            let shift = self.fronts[index] - front;
            let [to_thin, to_thick] = edges(loaded.z + shift);
            let scale = (to_thick - to_thin) / (thick - thin);
            let turn = scale / scale.norm_sqr().sqrt();
            let lift = |flat: Complex<f64>, z: f64| Vector3::new(flat.re, flat.im, z);
            let carry = |p: Vector3| lift(to_thin + (complex(p.xy()) - thin) * scale, p.z + shift);
            let turned_force = lift(complex(force.xy()) * turn, force.z);
            let body = self.solve(index, state.tip_first)?;
            let there = body.displacement(carry(at), carry(loaded), turned_force);
            moved += lift(complex(there.xy()) * turn.conj(), there.z) * weight;
        }
        Ok(moved)
    }

    fn solve(&mut self, index: usize, tip_first: bool) -> Result<&dyn ElasticBody> {
        let known = self.solved.iter().position(|(key, _)| *key == (index, tip_first));
        let body = match known.and_then(|place| self.solved.remove(place)) {
            Some((_, body)) => body,
            None => self.model.at(StockState { front_z_mm: self.fronts[index], tip_first })?,
        };
        self.solved.truncate(MOST_STATES - 1);
        self.solved.push_front(((index, tip_first), body));
        Ok(&*self.solved[0].1)
    }
}
