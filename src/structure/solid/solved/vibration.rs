//! The lowest modes of a stock state, by subspace iteration.
//!
//! Each half of a step, `L^-1 M` and then `L^-T`, gives a better estimate of `1 / omega^2` from
//! below. So one step tells whether a good guess was good enough.

use std::f64::consts::TAU;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::Solved;
use crate::numerics::{Vector3, eigen};
use crate::structure::solid::grid::place_of;
use crate::structure::solid::shape::NODES;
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
        const MOST_STEPS: usize = 60;
        const FINEST: f64 = 1e-5;
        let inertia = self.inertia();
        let mut shapes = match earlier {
            Some((state, its)) => self.carried(state, its.shapes.as_ref()),
            // A wheel's modes come in close pairs, which more vectors tell apart sooner.
            None => self.waves(if tolerance < 1e-3 { 2 * count + 6 } else { count + 3 }),
        };
        let mut forces = inertia(shapes.as_ref());
        for _ in 0..MOST_STEPS {
            let (mass, halves) = (shapes.transpose() * &forces, self.forward(forces));
            let stiffness = halves.transpose() * &halves;
            shapes = self.backward(halves);
            forces = inertia(shapes.as_ref());
            let Some((values, mut mixing)) =
                eigen::of_pencil(&(shapes.transpose() * &forces), &stiffness)
            else {
                break;
            };
            mixing
                .col_iter_mut()
                .zip(&values)
                .for_each(|(mut column, value)| column /= value.sqrt());
            (shapes, forces) = (shapes * &mixing, forces * &mixing);
            let Some((rougher, _)) = eigen::of_pencil(&stiffness, &mass) else { continue };
            if values
                .iter()
                .zip(rougher)
                .take(count)
                .all(|(now, was)| (now - was).abs() <= tolerance.max(FINEST) * now)
            {
                return Ok(Vibrations {
                    frequencies_hz: values[..count]
                        .iter()
                        .map(|it| 1.0 / it.sqrt() / TAU)
                        .collect(),
                    shapes,
                });
            }
        }
        Err(StructureFault::IllConditioned)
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
            // By rows, so that a node's three axes of all the motions lie together.
            let (size, width) = (motions.nrows(), 3 * motions.ncols());
            let by_rows: Vec<f64> =
                motions.row_iter().flat_map(|row| row.iter().copied()).collect();
            let (mut forces, mut moved, mut own) =
                (vec![0.0; by_rows.len()], Vec::with_capacity(NODES * width), Vec::new());
            for (rows, mass) in &masses {
                moved.clear();
                rows.iter()
                    .for_each(|row| moved.extend_from_slice(&by_rows[row / 3 * width..][..width]));
                own.resize(moved.len(), 0.0);
                let product =
                    faer::MatMut::from_column_major_slice_mut(&mut own, width, rows.len());
                matmul(
                    product,
                    Accum::Replace,
                    MatRef::from_column_major_slice(&moved, width, rows.len()),
                    *mass,
                    1.0,
                    Par::Seq,
                );
                for (row, own) in rows.iter().zip(own.chunks(width)) {
                    forces[row / 3 * width..]
                        .iter_mut()
                        .zip(own)
                        .for_each(|(sum, force)| *sum += force);
                }
            }
            MatRef::from_row_major_slice(&forces, size, width / 3).to_owned()
        }
    }
}
