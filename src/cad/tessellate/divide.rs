//! The points into which edges are divided, and which their faces share.

use rayon::prelude::*;

use super::{Fineness, LARGEST_TURN};
use crate::cad::brep::{Brep, Coedge, Edge, Face};
use crate::numerics::{Vector3, distance_from_segment, least_by, spaced};

/// The stretch of an edge between two of its points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Piece {
    edge: usize,
    index: usize,
}

/// A point of a loop, by its index among all, and the piece that starts there.
#[derive(Clone, Copy)]
pub(super) struct LoopPoint {
    pub vertex: usize,
    pub point: Vector3,
    pub piece: Piece,
}

pub(super) struct Division {
    /// The B-rep's vertices, then the points within edges.
    pub points: Vec<Vector3>,
    /// Along each edge, each point's share of the way and its index. Unused edges have none.
    edges: Vec<Vec<(f64, usize)>>,
}

impl Division {
    pub fn new(brep: &Brep, fineness: Fineness) -> Self {
        let mut is_used = vec![false; brep.edges.len()];
        brep.faces
            .iter()
            .flat_map(|it| it.loops.iter().flatten())
            .for_each(|it| is_used[it.edge] = true);
        let divide = |(edge, is_used): (&Edge, bool)| {
            is_used.then(|| inner_shares(brep, edge, 0.4 * fineness.tolerance_mm))
        };
        let shares: Vec<_> = brep.edges.par_iter().zip(is_used).map(divide).collect();
        let mut division = Self { points: brep.vertices.clone(), edges: Vec::new() };
        for (edge, shares) in brep.edges.iter().zip(shares) {
            let stops = shares.map(|shares| {
                let inner = shares.into_iter().map(|share| division.add(edge, share));
                [(0.0, edge.ends[0])]
                    .into_iter()
                    .chain(inner)
                    .chain([(1.0, edge.ends[1])])
                    .collect()
            });
            division.edges.push(stops.unwrap_or_default());
        }
        division
    }

    fn add(&mut self, edge: &Edge, share: f64) -> (f64, usize) {
        self.points.push(edge.segment.point(share));
        (share, self.points.len() - 1)
    }

    /// Splits each piece into the most parts that any face asks for.
    pub fn split(&mut self, brep: &Brep, mut splits: Vec<(Piece, usize)>) {
        splits.sort_by(|a, b| b.cmp(a));
        splits.dedup_by_key(|split| split.0);
        for (Piece { edge, index }, parts) in splits {
            let [from, to] = [index, index + 1].map(|k| self.edges[edge][k].0);
            let shares = spaced(from, to, parts).take(parts).skip(1);
            let shares: Vec<f64> =
                shares.filter(|&it| !is_in_end_gap(brep, &brep.edges[edge], it)).collect();
            let added: Vec<_> =
                shares.into_iter().map(|it| self.add(&brep.edges[edge], it)).collect();
            self.edges[edge].splice(index + 1..index + 1, added);
        }
    }

    pub fn loops(&self, face: &Face) -> Vec<Vec<LoopPoint>> {
        let along = |&Coedge { edge, is_forward }: &Coedge| {
            let stops = &self.edges[edge];
            (0..stops.len() - 1).map(move |k| {
                let (start, index) =
                    if is_forward { (k, k) } else { (stops.len() - 1 - k, stops.len() - 2 - k) };
                let vertex = stops[start].1;
                LoopPoint { vertex, point: self.points[vertex], piece: Piece { edge, index } }
            })
        };
        face.loops.iter().map(|coedges| coedges.iter().flat_map(along).collect()).collect()
    }
}

/// Whether a point is so near an end whose vertex lies off the curve that it would zigzag.
fn is_in_end_gap(brep: &Brep, edge: &Edge, share: f64) -> bool {
    let point = edge.segment.point(share);
    [0.0, 1.0].into_iter().zip(edge.ends).any(|(end, vertex)| {
        let end = edge.segment.point(end);
        (point - end).norm() < 1.5 * (brep.vertices[vertex] - end).norm() + 1e-5
    })
}

/// Samples the edge closely, and keeps the samples that its shape needs (Douglas and Peucker).
fn inner_shares(brep: &Brep, edge: &Edge, tolerance_mm: f64) -> Vec<f64> {
    let sample = |share: f64| (share, edge.segment.point(share));
    let breaks = edge.segment.breaks();
    let mut samples = vec![sample(0.0)];
    for pair in breaks.windows(2) {
        let coarse: Vec<_> = spaced(pair[0], pair[1], 4).map(|it| sample(it).1).collect();
        let sag = coarse
            .windows(3)
            .map(|it| distance_from_segment([it[0], it[2]], it[1]))
            .fold(0.0, f64::max);
        let count = (8.0 * (sag / tolerance_mm).sqrt()).ceil().clamp(4.0, 1024.0);
        samples.extend(spaced(pair[0], pair[1], count as usize).skip(1).map(sample));
    }
    let (mut kept, mut pending) = (Vec::new(), vec![[0, samples.len() - 1]]);
    while let Some([first, last]) = pending.pop() {
        let chord = [samples[first].1, samples[last].1];
        let sag = |k: &usize| distance_from_segment(chord, samples[*k].1);
        // An arc's sag is an eighth of its chord times its turn.
        let allowed = ((chord[1] - chord[0]).norm() * LARGEST_TURN / 8.0)
            .max(tolerance_mm / 20.0)
            .min(tolerance_mm);
        if let Some(farthest) = least_by(first + 1..last, |k| -sag(k)).filter(|k| sag(k) > allowed)
        {
            kept.push(samples[farthest].0);
            pending.extend([[first, farthest], [farthest, last]]);
        }
    }
    kept.retain(|&share| !is_in_end_gap(brep, edge, share));
    kept.sort_by(f64::total_cmp);
    kept
}
