//! The cells of one stock state, and the nodes that they share.
//!
//! A node is named by its place. Where a small cell meets a larger one, its nodes *hang*: they
//! follow the larger cell's displacement, so that no gap opens, and are no unknowns.

use std::hash::BuildHasher;
use std::sync::Arc;

use faer::Mat;
use foldhash::HashMap;
use rayon::prelude::*;

use super::filling::Filling;
use super::octree::{Cube, LARGEST, SMALLEST};
use super::shape::NODES;
use crate::numerics::{DisjointSets, Vector3};
use crate::stock::Lattice;

/// A node's place, in sixths of the rays' pitch.
type Place = [usize; 3];
const PLACE_BITS: usize = 20;

fn name_of(node: Place) -> u64 {
    node.iter().rev().fold(0, |name, &part| name << PLACE_BITS | part as u64)
}

/// A node's place as shares of the lattice's size.
pub(super) fn place_of(node: u64, lattice: &Lattice) -> Vector3 {
    let part = |axis: usize| node >> (PLACE_BITS * axis) & ((1 << PLACE_BITS) - 1);
    Vector3::from_fn(|axis, _| part(axis) as f64 / (6 * lattice.counts[axis]) as f64)
}

pub(super) struct Cell {
    pub cube: Cube,
    pub filling: Arc<Filling>,
    /// The unknown nodes that move it.
    pub nodes: Vec<u64>,
    /// The weight of one of those in one of its own nodes: (own, unknown, weight).
    weights: Vec<(usize, usize, f64)>,
    /// The same for any two cells that have the same matrices.
    pub key: u64,
}

impl Cell {
    /// Column k has the monomials' coefficients for a unit displacement of unknown node k.
    pub fn coefficients(&self) -> Mat<f64> {
        let mut coefficients = Mat::zeros(self.cube.element().nodes.len(), self.nodes.len());
        for &(own, unknown, weight) in &self.weights {
            let terms = coefficients
                .col_as_slice_mut(unknown)
                .iter_mut()
                .zip(self.cube.element().coefficients.col_as_slice(own));
            terms.for_each(|(sum, term)| *sum += weight * term);
        }
        coefficients
    }
}

pub(super) struct Grid {
    pub lattice: Lattice,
    pub cells: Vec<Cell>,
    places: HashMap<Cube, usize>,
}

impl Grid {
    pub fn new(lattice: Lattice, fillings: Vec<Arc<Filling>>) -> Self {
        let bare = |filling: Arc<Filling>| Cell {
            cube: filling.cube,
            filling,
            nodes: Vec::new(),
            weights: Vec::new(),
            key: 0,
        };
        let mut grid = Self::of(lattice, fillings.into_iter().map(bare).collect());
        let linked = |cells: &[Cell]| {
            let mut known = HashMap::default();
            cells.iter().map(|cell| grid.links(cell.cube, &mut known)).collect::<Vec<_>>()
        };
        let links: Vec<_> = grid.cells.par_chunks(512).flat_map_iter(linked).collect();
        for (cell, (nodes, weights)) in grid.cells.iter_mut().zip(links) {
            cell.key =
                foldhash::quality::FixedState::default().hash_one((cell.filling.key, &nodes));
            (cell.nodes, cell.weights) = (nodes, weights);
        }
        grid
    }

    fn of(lattice: Lattice, cells: Vec<Cell>) -> Self {
        Self {
            lattice,
            places: cells.iter().enumerate().map(|(k, cell)| (cell.cube, k)).collect(),
            cells,
        }
    }

    /// Without the cells that no chain of others joins to a clamp or to one of the `held` nodes, as
    /// a cut may leave an island of stock.
    pub fn without_islands(self, held: &[u64]) -> Self {
        let (count, mut owners) = (self.cells.len(), HashMap::default());
        let mut sets = DisjointSets::new(count + 1);
        owners.extend(held.iter().map(|&node| (node, count)));
        for (index, cell) in self.cells.iter().enumerate() {
            cell.nodes
                .iter()
                .for_each(|&node| sets.join(index, *owners.entry(node).or_insert(index)));
            cell.filling.gripped.iter().for_each(|_| sets.join(index, count));
        }
        let joined =
            self.cells.into_iter().enumerate().filter(|it| sets.root(it.0) == sets.root(count));
        Self::of(self.lattice, joined.map(|it| it.1).collect())
    }

    /// The cell that holds a point, and the point's coordinates in it.
    pub fn locate(&self, point: Vector3) -> Option<(usize, Vector3)> {
        let place = (point - self.lattice.origin) / self.lattice.pitch_mm;
        let mut sides = (SMALLEST.ilog2()..=LARGEST.ilog2()).map(|power| 1 << power);
        let index = *sides.find_map(|side| {
            self.places
                .get(&Cube { corner: place.map(|it| it as usize / side * side).into(), side })
        })?;
        let bounds = self.cells[index].cube.bounds(&self.lattice);
        Some((index, (point - bounds.centre()) * (2.0 / bounds.size().x)))
    }

    /// A cell's unknown nodes, and their weights in its own.
    fn links(
        &self,
        cube: Cube,
        known: &mut HashMap<Place, Vec<(u64, f64)>>,
    ) -> (Vec<u64>, Vec<(usize, usize, f64)>) {
        let mut links = Vec::with_capacity(NODES);
        for (own, sixths) in cube.element().nodes.iter().enumerate() {
            let leaders = self.leaders(node_of(cube, sixths), cube.side, known);
            links.extend(leaders.iter().map(|&(node, weight)| (own, node, weight)));
        }
        let mut nodes: Vec<u64> = links.iter().map(|link| link.1).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let weights = links
            .iter()
            .map(|&(own, node, weight)| (own, nodes.partition_point(|&it| it < node), weight))
            .collect();
        (nodes, weights)
    }

    /// The unknown nodes that a node of a cell of this side follows; itself, if it does not hang.
    fn leaders<'a>(
        &self,
        node: Place,
        side: usize,
        known: &'a mut HashMap<Place, Vec<(u64, f64)>>,
    ) -> &'a [(u64, f64)] {
        if !known.contains_key(&node) {
            let mut leaders = Vec::new();
            match self.largest_beside(node, side) {
                None => leaders.push((name_of(node), 1.0)),
                Some(cube) => {
                    let at = Vector3::from_fn(|k, _| {
                        (node[k] - 6 * cube.corner[k]) as f64 / (3.0 * cube.side as f64) - 1.0
                    });
                    for (sixths, share) in cube
                        .element()
                        .nodes
                        .iter()
                        .zip(cube.element().shapes(at))
                        .filter(|it| it.1.abs() > 1e-9)
                    {
                        let further = self.leaders(node_of(cube, sixths), cube.side, known);
                        leaders.extend(
                            further.iter().map(|&(leader, weight)| (leader, weight * share)),
                        );
                    }
                }
            }
            known.insert(node, leaders);
        }
        &known[&node]
    }

    /// The largest cell, of more than this side, that a node lies on.
    fn largest_beside(&self, node: Place, side: usize) -> Option<Cube> {
        let sides = (side.ilog2() + 1..=LARGEST.ilog2()).rev().map(|power| 1 << power);
        sides.filter(|side| node.iter().any(|it| it % (6 * side) == 0)).find_map(|side| {
            let steps = node.map(|it| it / (6 * side));
            let is_possible = |k: &usize| {
                (0..3).all(|axis| {
                    k >> axis & 1 == 0 || steps[axis] > 0 && node[axis].is_multiple_of(6 * side)
                })
            };
            let cube = |k: usize| Cube {
                corner: [0, 1, 2].map(|axis| (steps[axis] - (k >> axis & 1)) * side),
                side,
            };
            (0..8).filter(is_possible).map(cube).find(|cube| self.places.contains_key(cube))
        })
    }
}

fn node_of(cube: Cube, sixths: &[usize; 3]) -> Place {
    [0, 1, 2].map(|k| 6 * cube.corner[k] + sixths[k] * cube.side)
}
