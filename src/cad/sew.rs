//! Sewing: loose faces are made to share their edges.
//!
//! An edge is *free* if one face alone uses it. Gaps are closed from the narrowest up, and only
//! between free edges, so that a thin feature which fits well is never sewn shut.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::WIDEST_GAP_MM;
use super::brep::{Brep, Coedge};
use super::curve::Segment;
use crate::numerics::{Bounds, DisjointSets, spaced};

const GAPS_MM: [f64; 7] = [1e-5, 1e-3, 0.004, 0.015, 0.05, 0.1, WIDEST_GAP_MM];

impl Brep {
    /// Returns the widest gap that had to be allowed, or zero if no face was loose.
    pub fn sew(&mut self) -> f64 {
        let mut widest_mm = 0.0;
        for gap_mm in GAPS_MM {
            let before = self.free_edges().len();
            self.merge_vertices(gap_mm);
            self.split_at_vertices(gap_mm);
            self.merge_edges(gap_mm);
            if self.free_edges().len() < before {
                widest_mm = gap_mm;
            }
        }
        widest_mm
    }

    fn free_edges(&self) -> Vec<usize> {
        let mut uses = vec![0; self.edges.len()];
        let coedges = self.faces.iter().flat_map(|face| face.loops.iter().flatten());
        coedges.for_each(|coedge| uses[coedge.edge] += 1);
        (0..uses.len()).filter(|&edge| uses[edge] == 1).collect()
    }

    /// The vertices of the free edges, by rising x.
    fn free_vertices(&self) -> Vec<usize> {
        let mut free: Vec<usize> =
            self.free_edges().iter().flat_map(|&it| self.edges[it].ends).collect();
        free.sort_by(|&a, &b| self.vertices[a].x.total_cmp(&self.vertices[b].x).then(a.cmp(&b)));
        free.dedup();
        free
    }

    /// Those of the `free` vertices that lie in a box.
    fn within<'a>(&'a self, free: &'a [usize], bounds: Bounds) -> impl Iterator<Item = usize> {
        let first = free.partition_point(|&it| self.vertices[it].x < bounds.low.x);
        let slab = free[first..]
            .iter()
            .copied()
            .take_while(move |&it| self.vertices[it].x <= bounds.high.x);
        slab.filter(move |&it| bounds.contains(self.vertices[it]))
    }

    /// Puts chains of coedges in the place of edges. An empty chain removes its edge.
    fn replace(&mut self, chains: &BTreeMap<usize, Vec<Coedge>>) {
        let replaced = |coedge: &Coedge| match chains.get(&coedge.edge) {
            None => vec![*coedge],
            Some(chain) if coedge.is_forward => chain.clone(),
            Some(chain) => chain.iter().rev().map(|it| it.reversed()).collect(),
        };
        for face in &mut self.faces {
            face.loops.iter_mut().for_each(|it| *it = it.iter().flat_map(replaced).collect());
            face.loops.retain(|coedges| !coedges.is_empty());
        }
    }

    /// Makes near vertices one, and removes the edges that so shrink to a point.
    fn merge_vertices(&mut self, gap_mm: f64) {
        let (free, mut sets) = (self.free_vertices(), DisjointSets::new(self.vertices.len()));
        for &vertex in &free {
            let point = self.vertices[vertex];
            let near = self.within(&free, Bounds::of([point]).grown(gap_mm));
            near.filter(|&it| (self.vertices[it] - point).norm() <= gap_mm)
                .for_each(|it| sets.join(vertex, it));
        }
        self.edges.iter_mut().for_each(|edge| edge.ends = edge.ends.map(|end| sets.root(end)));
        let is_point = |&index: &usize| {
            let edge = &self.edges[index];
            edge.ends[0] == edge.ends[1] && bounds(&edge.segment).size().norm() < 4.0 * gap_mm
        };
        self.replace(&(0..self.edges.len()).filter(is_point).map(|it| (it, Vec::new())).collect());
    }

    /// Splits each free edge where another's vertex lies on it, as at a T.
    fn split_at_vertices(&mut self, gap_mm: f64) {
        let free = self.free_vertices();
        let stops = |index: usize| {
            let edge = &self.edges[index];
            let reach = bounds(&edge.segment);
            let near = self.within(&free, reach.grown(gap_mm + 0.05 * reach.size().norm()));
            let stop = |vertex: usize| {
                let point = self.vertices[vertex];
                let share = edge.segment.project(point);
                let is_on = (edge.segment.point(share) - point).norm() <= gap_mm;
                (is_on && (1e-9..1.0 - 1e-9).contains(&share)).then_some((share, vertex))
            };
            let mut stops: Vec<_> =
                near.filter(|it| !edge.ends.contains(it)).filter_map(stop).collect();
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            (!stops.is_empty()).then(|| {
                (index, [vec![(0.0, edge.ends[0])], stops, vec![(1.0, edge.ends[1])]].concat())
            })
        };
        let all: Vec<_> = self.free_edges().into_par_iter().filter_map(stops).collect();
        let mut chains = BTreeMap::new();
        for (index, stops) in all {
            let whole = self.edges[index].segment.clone();
            let piece = |it: &[(f64, usize)]| {
                self.add_edge(whole.part([it[0].0, it[1].0]), [it[0].1, it[1].1])
            };
            chains.insert(index, stops.windows(2).map(piece).collect());
        }
        self.replace(&chains);
    }

    /// Makes one edge of two free ones that run together between the same vertices.
    fn merge_edges(&mut self, gap_mm: f64) {
        let mut waiting: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
        let mut chains = BTreeMap::new();
        for index in self.free_edges() {
            let (edge, [from, to]) = (&self.edges[index], self.edges[index].ends);
            let others = waiting.entry([from.min(to), from.max(to)]).or_default();
            let twin = |(place, &other): (usize, &usize)| {
                let (segment, points) = (
                    &self.edges[other].segment,
                    [0.25, 0.5, 0.75].map(|it| edge.segment.point(it)),
                );
                let shares = points.map(|point| segment.project(point));
                let is_near =
                    (0..3).all(|k| (segment.point(shares[k]) - points[k]).norm() <= 2.0 * gap_mm);
                let is_forward = if from == to {
                    shares[0] < shares[2]
                } else {
                    self.edges[other].ends[0] == from
                };
                is_near.then_some((place, is_forward))
            };
            match others.iter().enumerate().find_map(twin) {
                Some((place, is_forward)) => {
                    chains.insert(index, vec![Coedge { edge: others.remove(place), is_forward }]);
                }
                None => others.push(index),
            }
        }
        self.replace(&chains);
    }
}

fn bounds(segment: &Segment) -> Bounds {
    Bounds::of(spaced(0.0, 1.0, 16).map(|share| segment.point(share)))
}
