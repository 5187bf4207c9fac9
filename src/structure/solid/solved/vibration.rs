//! The lowest modes of a stock state. The greatest eigenvalues of `L^-1 M L^-T` are `1 / omega^2`.

use std::cell::RefCell;
use std::f64::consts::TAU;

use faer::{Mat, MatRef};

use super::Solved;
use crate::numerics::{Vector3, lanczos};
use crate::structure::solid::grid::place_of;
use crate::structure::{Result, StructureFault};

pub(in crate::structure::solid) struct Vibrations {
    pub frequencies_hz: Vec<f64>,
    /// A column for each mode, at a modal mass of one tonne, and then a few rougher ones.
    pub shapes: Mat<f64>,
}

impl Solved {
    /// The search is shorter from the modes of an `earlier` state that differs little.
    pub(in crate::structure::solid) fn vibrations(
        &self,
        count: usize,
        tolerance: f64,
        earlier: Option<(&Self, &Vibrations)>,
    ) -> Result<Vibrations> {
        let (inertia, tried) = (self.inertia(), RefCell::new(Vec::new()));
        let guess = earlier.map_or_else(
            || self.waves(count.min(7) + 3),
            |(state, it)| self.carried(state, it.shapes.as_ref()),
        );
        let apply = |halves: MatRef<f64>| {
            let motions = self.backward(halves.to_owned());
            let next = self.forward(inertia(motions.as_ref()));
            tried.borrow_mut().push(motions);
            next
        };
        let (values, weights) = lanczos::greatest(
            self.forward(inertia(guess.as_ref())),
            count,
            tolerance.min(0.01),
            apply,
        )
        .ok_or(StructureFault::IllConditioned)?;
        let mut shapes = Mat::zeros(self.unknowns(), weights.ncols());
        for (step, motions) in tried.into_inner().iter().enumerate() {
            shapes += motions * weights.subrows(step * guess.ncols(), guess.ncols());
        }
        shapes.col_iter_mut().zip(&values).for_each(|(mut shape, value)| shape /= value.sqrt());
        Ok(Vibrations {
            frequencies_hz: values.iter().map(|it| 1.0 / it.sqrt() / TAU).collect(),
            shapes,
        })
    }

    /// Smooth motions with no pattern: along each axis, a slow wave.
    fn waves(&self, count: usize) -> Mat<f64> {
        let wave =
            |seed: f64| (Vector3::new(1.0, 2.3, 3.7).map(|it| 6.0 * (it * seed).sin()), seed);
        let waves: Vec<_> = (1..=3 * count).map(|seed| wave(seed as f64)).collect();
        let mut motions = Mat::zeros(self.unknowns(), count);
        let size = Vector3::from(
            self.grid.lattice.counts.map(|it| it as f64 * self.grid.lattice.pitch_mm),
        );
        for (&node, &row) in &self.rows {
            let place = place_of(node, &self.grid.lattice).component_div(&size);
            for (k, (rates, phase)) in waves.iter().enumerate() {
                motions[(row as usize + k % 3, k / 3)] = (place.dot(rates) + phase).sin();
            }
        }
        motions
    }

    /// Another state's motions on this one's nodes. A new node takes the motion of the cell there.
    fn carried(&self, other: &Self, shapes: MatRef<f64>) -> Mat<f64> {
        let mut motions = Mat::zeros(self.unknowns(), shapes.ncols());
        let mut add = |row: u32, from: u32, weight: f64| {
            for (k, axis) in (0..shapes.ncols()).flat_map(|k| (0..3).map(move |axis| (k, axis))) {
                motions[(row as usize + axis, k)] += weight * shapes[(from as usize + axis, k)];
            }
        };
        for (node, &row) in &self.rows {
            match other.rows.get(node) {
                Some(&same) => add(row, same, 1.0),
                None => other
                    .grid
                    .weights_at(*node)
                    .into_iter()
                    .for_each(|(it, weight)| add(row, other.rows[&it], weight)),
            }
        }
        motions
    }

    /// The product with the mass matrix.
    fn inertia(&self) -> impl Fn(MatRef<f64>) -> Mat<f64> {
        let masses = self.links.iter().flat_map(|link| &link.0.masses);
        let masses: Vec<_> = masses
            .map(|it| {
                (
                    it.nodes.iter().map(|node| self.rows[node] as usize).collect::<Vec<_>>(),
                    &it.matrix,
                )
            })
            .collect();
        move |motions| {
            let mut forces = Mat::zeros(motions.nrows(), motions.ncols());
            for (rows, mass) in &masses {
                let own = *mass
                    * Mat::from_fn(rows.len(), 3 * motions.ncols(), |node, k| {
                        motions[(rows[node] + k % 3, k / 3)]
                    });
                for k in 0..own.ncols() {
                    let column = forces.col_as_slice_mut(k / 3);
                    rows.iter()
                        .zip(own.col_as_slice(k))
                        .for_each(|(row, force)| column[row + k % 3] += force);
                }
            }
            forces
        }
    }
}
