//! The elements of one stock state, end to end: condensation from each end, statics and modes.
//!
//! All that lies to one side of a node acts on it as one stiffness. With that known from both
//! sides, a load on an element needs only that element solved, and transfer matrices carry the
//! displacement on to the others. States that share their stock up to a node share the work.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use faer::linalg::solvers::{DenseSolveCore, Llt, Solve};
use faer::{ColRef, Mat, Side};
use nalgebra::DMatrix;

use super::degrees::Degrees;
use super::element::Element;
use super::frame::Frame;
use crate::numerics::{Vector3, eigen};
use crate::structure::{ElasticBody, Mode, Result, StructureFault, Workpiece};

/// An element, and the supports' restraints on its two ends. A support is on one link only.
#[derive(Clone)]
pub(super) struct Link {
    pub element: Arc<Element>,
    pub restraints: [Option<Arc<Mat<f64>>>; 2],
}

/// A link and all beyond it towards one end of the blade, condensed onto its other node.
pub(super) struct Condensed {
    stiffness: Mat<f64>,
    /// The displacement of the eliminated node that follows from the kept one's.
    transfer: Mat<f64>,
    pivot: Llt<f64>,
}

/// For each `(moved, loaded)` pair of elements, the dofs of one under unit loads on the other's.
type Responses = BTreeMap<(usize, usize), Option<Arc<Mat<f64>>>>;

/// The refined model in one stock state.
pub(super) struct Chain {
    links: Vec<Link>,
    /// The condensations from the root and from the tip, in that order. Each is found on first use.
    sweeps: [Vec<OnceLock<Option<Arc<Condensed>>>>; 2],
    responses: Mutex<Responses>,
}

impl Link {
    pub fn new(workpiece: &Workpiece, frames: [Frame; 2], is_machined: bool) -> Result<Self> {
        let element = Arc::new(Element::new(workpiece, frames, is_machined)?);
        Ok(Self { element, restraints: [None, None] })
    }

    /// The rows of one of the element's nodes.
    pub fn dofs(&self, index: usize) -> Range<usize> {
        let size = self.element.degrees().node_dofs();
        index * size..(index + 1) * size
    }

    /// The stiffness between the link's ends, with its restraints and what lies `beyond` each.
    fn stiffness(&self, beyond: [Option<&Condensed>; 2]) -> Mat<f64> {
        let mut total = self.element.stiffness.clone();
        for (end, beyond) in beyond.into_iter().enumerate() {
            let outer = beyond.map(|condensed| &condensed.stiffness);
            for added in [self.restraints[end].as_deref(), outer].into_iter().flatten() {
                let mut block = total.get_mut(self.dofs(end), self.dofs(end));
                block += added;
            }
        }
        total
    }

    /// Eliminates the node at `end`: 0 is towards the root.
    fn condense(&self, end: usize, beyond: Option<&Condensed>) -> Option<Condensed> {
        let total = self.stiffness(if end == 0 { [beyond, None] } else { [None, beyond] });
        let block = |row: usize, column: usize| total.get(self.dofs(row), self.dofs(column));
        let pivot = block(end, end).llt(Side::Lower).ok()?;
        let transfer = -pivot.solve(block(end, 1 - end));
        let stiffness = block(1 - end, 1 - end) + block(1 - end, end) * &transfer;
        Some(Condensed { stiffness, transfer, pivot })
    }
}

impl Chain {
    pub fn new(links: Vec<Link>) -> Self {
        let sweeps = [0, 1].map(|_| vec![OnceLock::new(); links.len()]);
        Self { links, sweeps, responses: Mutex::default() }
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    fn degrees(&self) -> Degrees {
        self.links[0].element.degrees()
    }

    /// Takes over another chain's work from one `end`, as far as the two have the same links.
    pub fn share(&mut self, end: usize, other: &Self) {
        let address = |restraint: &Option<Arc<Mat<f64>>>| restraint.as_ref().map(Arc::as_ptr);
        for step in 0..self.links.len().min(other.links.len()) {
            let (ours, theirs) = (self.link_from(end, step), other.link_from(end, step));
            if !Arc::ptr_eq(&ours.element, &theirs.element)
                || !ours.restraints.iter().map(address).eq(theirs.restraints.iter().map(address))
            {
                break;
            }
            self.sweeps[end][step] = OnceLock::from(other.condensed(end, step).cloned());
        }
    }

    fn link_from(&self, end: usize, step: usize) -> &Link {
        &self.links[if end == 0 { step } else { self.links.len() - 1 - step }]
    }

    /// The links from `end` up to and including the one `step` away from it, condensed.
    fn condensed(&self, end: usize, step: usize) -> Option<&Arc<Condensed>> {
        let condense = || {
            let beyond = if step == 0 { None } else { Some(&**self.condensed(end, step - 1)?) };
            self.link_from(end, step).condense(end, beyond).map(Arc::new)
        };
        self.sweeps[end][step].get_or_init(condense).as_ref()
    }

    /// The stiffness between one element's ends, with the whole blade behind it.
    fn stiffness_at(&self, index: usize) -> Option<Llt<f64>> {
        let beyond = |end: usize, links: usize| match links {
            0 => Some(None),
            _ => self.condensed(end, links - 1).map(|condensed| Some(&**condensed)),
        };
        let sides = [beyond(0, index)?, beyond(1, self.links.len() - 1 - index)?];
        self.links[index].stiffness(sides).llt(Side::Lower).ok()
    }

    /// Whether the blade can be solved, tried at `z_mm`, where the work will be of use.
    pub fn is_solvable(&self, z_mm: f64) -> bool {
        self.stiffness_at(self.element_at(z_mm)).is_some()
    }

    fn element_at(&self, z_mm: f64) -> usize {
        let above = self.links.partition_point(|link| link.element.frames[1].z_mm < z_mm);
        above.min(self.links.len() - 1)
    }

    fn response(&self, moved: usize, loaded: usize) -> Option<Arc<Mat<f64>>> {
        let known = || self.responses.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(response) = known().get(&(moved, loaded)) {
            return response.clone();
        }
        let response = self.find_response(moved, loaded).map(Arc::new);
        known().insert((moved, loaded), response.clone());
        response
    }

    fn find_response(&self, moved: usize, loaded: usize) -> Option<Mat<f64>> {
        let (link, at_ends) = (&self.links[moved], 2 * self.degrees().node_dofs());
        let element = &link.element;
        let mut response = Mat::zeros(2 * at_ends, 2 * at_ends);
        let (mut ends, mut inner) = response.split_at_row_mut(at_ends);
        if moved == loaded {
            let flexibility = self.stiffness_at(moved)?.inverse();
            let under_inner_loads = &flexibility * element.inner_from_ends.transpose();
            ends.as_mut().get_mut(.., at_ends..).copy_from(under_inner_loads);
            ends.as_mut().get_mut(.., ..at_ends).copy_from(flexibility);
            inner.as_mut().get_mut(.., at_ends..).copy_from(element.inner_stiffness.inverse());
        } else {
            // `far` is the end of this element that points away from the load.
            let (far, nearer, step) = match moved < loaded {
                true => (0, moved + 1, moved),
                false => (1, moved - 1, self.links.len() - 1 - moved),
            };
            let nearer = self.response(nearer, loaded)?;
            let shared = nearer.get(link.dofs(far), ..);
            ends.as_mut().get_mut(link.dofs(1 - far), ..).copy_from(shared);
            let transferred = &self.condensed(far, step)?.transfer * shared;
            ends.as_mut().get_mut(link.dofs(far), ..).copy_from(transferred);
        }
        inner += &element.inner_from_ends * ends;
        Some(response)
    }

    /// The first rows of an element's four nodes in the whole blade's dofs. Those run: an end node,
    /// the two inner nodes of the next element, an end node, and so on.
    fn rows(&self, index: usize) -> [usize; 4] {
        [0, 3, 1, 2].map(|node| (3 * index + node) * self.degrees().node_dofs())
    }

    fn solve(&self, sweep: &[&Condensed], tip: &Llt<f64>, mut loads: DMatrix<f64>) -> DMatrix<f64> {
        let ((size, count), per_node) = (loads.shape(), self.degrees().node_dofs());
        let mut all = faer::MatMut::from_column_major_slice_mut(loads.as_mut_slice(), size, count);
        for (index, (link, condensed)) in self.links.iter().zip(sweep).enumerate() {
            let own = all.as_mut().subrows_mut(self.rows(index)[0], 4 * per_node);
            let (mut start, rest) = own.split_at_row_mut(per_node);
            let (inner, mut end) = rest.split_at_row_mut(2 * per_node);
            let carried = link.element.inner_from_ends.transpose() * &inner;
            start += carried.get(link.dofs(0), ..);
            end += carried.get(link.dofs(1), ..) + condensed.transfer.transpose() * &start;
            link.element.inner_stiffness.solve_in_place(inner);
            condensed.pivot.solve_in_place(start);
        }
        tip.solve_in_place(all.as_mut().subrows_mut(size - per_node, per_node));
        for (index, (link, condensed)) in self.links.iter().zip(sweep).enumerate().rev() {
            let own = all.as_mut().subrows_mut(self.rows(index)[0], 4 * per_node);
            let (mut start, rest) = own.split_at_row_mut(per_node);
            let (mut inner, end) = rest.split_at_row_mut(2 * per_node);
            start += &condensed.transfer * &end;
            let follows = &link.element.inner_from_ends;
            inner += follows.get(.., link.dofs(0)) * start + follows.get(.., link.dofs(1)) * end;
        }
        loads
    }

    fn inertia(&self, motion: &DMatrix<f64>) -> DMatrix<f64> {
        let mut forces = DMatrix::zeros(motion.nrows(), motion.ncols());
        let functions = self.degrees().functions();
        for (index, link) in self.links.iter().enumerate() {
            let rows = self.rows(index);
            // Each direction of each motion is a column for the element's one scalar mass.
            let place = |row: usize, column: usize| {
                let first = rows[row / functions] + column % 3 * functions;
                (first + row % functions, column / 3)
            };
            let own = Mat::from_fn(4 * functions, 3 * motion.ncols(), |i, j| motion[place(i, j)]);
            let own = &link.element.mass * own;
            for column in 0..own.ncols() {
                for (row, force) in own.col_as_slice(column).iter().enumerate() {
                    forces[place(row, column)] += force;
                }
            }
        }
        forces
    }
}

impl ElasticBody for Chain {
    fn displacement(&self, at: Vector3, loaded: Vector3, force: Vector3) -> Vector3 {
        let (moved, pushed) = (self.element_at(at.z), self.element_at(loaded.z));
        let probe = self.links[moved].element.probe(at);
        let load = self.links[pushed].element.probe(loaded);
        let loads = load.loads(force);
        // A blade that is solvable at one element is so at all.
        self.response(moved, pushed).map_or(Vector3::repeat(f64::NAN), |response| {
            let dofs: Mat<f64> = &*response * ColRef::from_slice(&loads).as_mat();
            let nodes = [0, 1, 2, 3].map(|k| &dofs.col_as_slice(0)[self.links[moved].dofs(k)]);
            probe.displacement(nodes) + probe.plate.dimple(&load.plate, at - loaded, force)
        })
    }

    fn modes_within(&self, count: usize, tolerance: f64) -> Result<Vec<Mode<'_>>> {
        let pairs = || {
            let condensed = |step| self.condensed(0, step).map(|condensed| &**condensed);
            let sweep: Vec<_> = (0..self.links.len()).map(condensed).collect::<Option<_>>()?;
            let tip = sweep.last()?.stiffness.llt(Side::Lower).ok()?;
            let size = (3 * self.links.len() + 1) * self.degrees().node_dofs();
            let solve = |loads| self.solve(&sweep, &tip, loads);
            eigen::lowest(size, count, tolerance, solve, |motion| self.inertia(motion))
        };
        let mode = |pair: eigen::Eigenpair| Mode {
            frequency_hz: pair.value.sqrt() / std::f64::consts::TAU,
            shape: Box::new(move |point| {
                let index = self.element_at(point.z);
                let own = self.rows(index).map(|row| &pair.vector.as_slice()[row..]);
                self.links[index].element.probe(point).displacement(own)
            }),
        };
        Ok(pairs().ok_or(StructureFault::IllConditioned)?.into_iter().map(mode).collect())
    }
}
