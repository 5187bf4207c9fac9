//! The plane in which a face is triangulated.
//!
//! Each parameter is stretched into *units*, so that one unit is the longest step that keeps the
//! tolerance. Triangles that are even in the chart are then long only where the face is straight.
//! A face that runs all round its surface is bent into a ring, so that it needs no seam.

use std::f64::consts::TAU;

use super::boundary::Boundary;
use super::divide::Piece;
use super::{Fineness, LARGEST_TURN};
use crate::cad::curve::breaks_within;
use crate::cad::surface::{Shape, Surface};
use crate::numerics::spline::interval;
use crate::numerics::{Vector2, distance_from_segment, extent, lerp, spaced};

pub(super) struct Chart {
    stretches: [Stretch; 2],
    /// How many units the face spans each way: whole numbers.
    pub units: [f64; 2],
    pub round: Option<usize>,
    /// A flat face needs no points within it.
    pub is_flat: bool,
}

/// A rising, piecewise linear map from a parameter to units.
struct Stretch {
    values: Vec<f64>,
    units: Vec<f64>,
}

fn interpolate(from: &[f64], to: &[f64], at: f64) -> f64 {
    let k = interval(from, at);
    lerp(to[k], to[k + 1], (at - from[k]) / (from[k + 1] - from[k]))
}

impl Chart {
    pub fn new(surface: &Surface, boundary: &Boundary, fineness: Fineness) -> Self {
        let (round, is_flat) = (boundary.round, matches!(surface.shape, Shape::Plane { .. }));
        let ranges = [0, 1].map(|k| {
            let [low, high] = extent(boundary.loops.iter().flatten().map(|node| node.uv[k]));
            match surface.directions[k].domain() {
                domain if round == Some(k) || low > high => domain,
                _ => [low, high.max(low + 1e-7 * (1.0 + low.abs()))],
            }
        });
        let longest = (ranges[0][1] - ranges[0][0]).max(ranges[1][1] - ranges[1][0]);
        let stretches = [0, 1].map(|k| match is_flat {
            true => Stretch {
                values: vec![ranges[k][0], ranges[k][0] + longest],
                units: vec![0.0, 1.0],
            },
            false => {
                stretch(surface, k, ranges, fineness, if round == Some(k) { 24.0 } else { 2.0 })
            }
        });
        let units = stretches.each_ref().map(|it| it.units[it.units.len() - 1].round());
        Self { stretches, units, round, is_flat }
    }

    pub fn to_units(&self, uv: Vector2) -> Vector2 {
        Vector2::from_fn(|k, _| {
            let Stretch { values, units } = &self.stretches[k];
            let (turns, period) = self.turns(k, values, uv[k]);
            interpolate(values, units, uv[k] - turns * period) + turns * self.units[k]
        })
    }

    pub fn to_uv(&self, place: Vector2) -> Vector2 {
        Vector2::from_fn(|k, _| {
            let Stretch { values, units } = &self.stretches[k];
            let (turns, period) = self.turns(k, units, place[k]);
            interpolate(units, values, place[k] - turns * period)
                + turns * (values[values.len() - 1] - values[0])
        })
    }

    /// The whole periods in a value of the round parameter, and the period.
    fn turns(&self, along: usize, scale: &[f64], at: f64) -> (f64, f64) {
        let period = scale[scale.len() - 1] - scale[0];
        (if self.round == Some(along) { ((at - scale[0]) / period).floor() } else { 0.0 }, period)
    }

    /// `place`, moved by whole turns to lie near to `near`.
    pub fn beside(&self, mut place: Vector2, near: Vector2) -> Vector2 {
        if let Some(k) = self.round {
            place[k] += self.units[k] * ((near[k] - place[k]) / self.units[k]).round();
        }
        place
    }

    /// A ring is the complex exponential of the units, which keeps small shapes as they are. Places
    /// are rounded, so that the points of a straight side stay in line.
    pub fn to_plane(&self, place: Vector2) -> Vector2 {
        const LONGEST_LOGARITHM: f64 = 40.0;
        let place = place.map(|it| (it * 1e7).round() / 1e7);
        let Some(k) = self.round else { return place };
        let rate = TAU / self.units[k];
        let angle = rate * place[k].rem_euclid(self.units[k]);
        Vector2::new(angle.cos(), angle.sin())
            * (place[1 - k] * rate.min(LONGEST_LOGARITHM / self.units[1 - k])).exp()
    }

    /// The pieces of the boundary that are too long or that cross, and into how many to split each.
    pub fn splits(&self, boundary: &Boundary) -> Vec<(Piece, usize)> {
        let places: Vec<Vec<Vector2>> = boundary
            .loops
            .iter()
            .map(|nodes| nodes.iter().map(|it| self.to_units(it.uv)).collect())
            .collect();
        let mut splits = Vec::new();
        for (nodes, places) in boundary.loops.iter().zip(&places).filter(|_| !self.is_flat) {
            for (k, node) in nodes.iter().enumerate() {
                let length =
                    (self.beside(places[(k + 1) % nodes.len()], places[k]) - places[k]).amax();
                splits.extend(
                    node.piece
                        .filter(|_| length > 1.3)
                        .map(|it| (it, length.ceil().min(64.0) as usize)),
                );
            }
        }
        let planar: Vec<Vec<Vector2>> =
            places.iter().map(|it| it.iter().map(|&it| self.to_plane(it)).collect()).collect();
        let crossing = crossings(&planar).into_iter().flatten();
        splits.extend(crossing.filter_map(|(ring, k)| Some((boundary.loops[ring][k].piece?, 3))));
        splits
    }
}

/// The pairs of sides that cross, each side by its loop and its first point.
pub(super) fn crossings(loops: &[Vec<Vector2>]) -> Vec<[(usize, usize); 2]> {
    let ends =
        |(ring, k): (usize, usize)| [loops[ring][k], loops[ring][(k + 1) % loops[ring].len()]];
    let mut sides: Vec<_> = (loops.iter().enumerate())
        .flat_map(|(ring, points)| (0..points.len()).map(move |k| (ring, k)))
        .map(|side| (extent(ends(side).map(|end| end.x)), side))
        .collect();
    sides.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let parts = |[a, b]: [Vector2; 2], [c, d]: [Vector2; 2]| {
        (b - a).perp(&(c - a)) * (b - a).perp(&(d - a)) < 0.0
    };
    let mut found = Vec::new();
    for (k, &([_, right], one)) in sides.iter().enumerate() {
        for &(_, other) in sides[k + 1..].iter().take_while(|it| it.0[0] <= right) {
            if parts(ends(one), ends(other)) && parts(ends(other), ends(one)) {
                found.push([one.min(other), one.max(other)]);
            }
        }
    }
    found
}

/// Counts the steps that each interval of a parameter needs, on the most curved of several lines.
fn stretch(
    surface: &Surface,
    along: usize,
    ranges: [[f64; 2]; 2],
    fineness: Fineness,
    fewest: f64,
) -> Stretch {
    let tolerance_mm = 0.35 * fineness.tolerance_mm;
    let steps_on = |[from, to]: [f64; 2], across: f64| {
        let at = |t: f64| Vector2::ith(along, t) + Vector2::ith(1 - along, across);
        let [start, middle, end] = [from, (from + to) / 2.0, to].map(|t| surface.point(at(t)));
        let (length, sag) = (
            (middle - start).norm() + (end - middle).norm(),
            distance_from_segment([start, end], middle),
        );
        // Just within the ends, where a crease would give the neighbour's normal.
        let [before, after] = [0.01, 0.99].map(|share| surface.normal(at(lerp(from, to, share))));
        let twist = before.cross(&after).dot(&(end - start)).abs();
        let turns = (8.0 * sag / length / LARGEST_TURN).min(length / tolerance_mm / 4.0);
        [
            (sag / tolerance_mm).sqrt(),
            (twist / 4.0 / tolerance_mm).sqrt(),
            turns,
            length / fineness.longest_mm,
        ]
    };
    let lines = spaced(ranges[1 - along][0], ranges[1 - along][1], 6);
    let steps = |ends: [f64; 2]| {
        lines.clone().flat_map(|across| steps_on(ends, across)).fold(1e-3, f64::max)
    };
    let breaks = breaks_within(&surface.directions[along].breaks, ranges[along]);
    let pieces = 4usize.div_ceil(breaks.len() - 1);
    let (mut values, mut units) = (vec![breaks[0]], vec![0.0]);
    for pair in breaks.windows(2) {
        let parts = (steps([pair[0], pair[1]]).ceil().min(32.0) as usize).max(pieces);
        for end in spaced(pair[0], pair[1], parts).skip(1) {
            units.push(units[units.len() - 1] + steps([values[values.len() - 1], end]));
            values.push(end);
        }
    }
    let total = units[units.len() - 1];
    units.iter_mut().for_each(|it| *it *= total.ceil().max(fewest) / total);
    Stretch { values, units }
}
