//! A turned ring: all that a wheel sweeps as it spins about x, and a margin round that.
//!
//! Its *meridian* is its outline in the plane of x and the radius. That is traced through a grid,
//! with the crossings of each grid line found from the part's triangles.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::mesh::{Mesh, borders, shapes};
use crate::numerics::{Vector2, Vector3, distance_from_segment, extent, polygon, search};

/// Lines across the meridian's larger size. A corner is cut short by up to their pitch.
const LINES: f64 = 1000.0;
/// How far the ring's facets may fall inside the true circle.
const SAG_MM: f64 = 0.01;

/// A grid in the plane of x and the radius.
struct Grid {
    origin: Vector2,
    pitch_mm: f64,
    counts: [usize; 2],
}

pub(crate) fn turned_ring(part: &Mesh, margin_mm: f64) -> Mesh {
    let meridional = |point: &Vector3| Vector2::new(point.x, point.yz().norm());
    let [xs, radii] = [0, 1].map(|k| extent(part.vertices.iter().map(|it| meridional(it)[k])));
    let size = Vector2::new(xs[1] - xs[0], radii[1]).add_scalar(2.0 * margin_mm);
    let pitch_mm = size.max() / LINES;
    // The lowest line lies beyond the axis, so that the outline closes there.
    let origin = Vector2::new(xs[0] - margin_mm - 1.37 * pitch_mm, -0.63 * pitch_mm);
    let grid =
        Grid { origin, pitch_mm, counts: size.map(|it| (it / pitch_mm) as usize + 4).into() };
    let shadows: Vec<[Vector2; 3]> =
        part.all().map(|it| part.corners(it).map(|corner| meridional(&corner))).collect();
    let lines = [0, 1].map(|along| grid.stretches(part, &shadows, along));
    let is_inside = |[i, j]: [usize; 2]| {
        j > 0 && lines[1][i].iter().any(|it| (it[0]..=it[1]).contains(&grid.place([i, j]).y))
    };
    let mut meridian = grid.outlines(is_inside, |[inside, outside]| {
        let (from, to, along) =
            (grid.place(inside), grid.place(outside), usize::from(inside[0] == outside[0]));
        let ends = lines[along][inside[1 - along]].iter().flatten();
        let shares = ends.map(|end| (end - from[along]) / (to[along] - from[along]));
        from.lerp(&to, shares.filter(|it| (0.0..=1.0).contains(it)).reduce(f64::max).unwrap_or(0.5))
    });
    if margin_mm > 0.0 {
        let sides: Vec<[Vector2; 2]> =
            meridian.iter().flat_map(|it| polygon::sides(it)).map(Into::into).collect();
        let is_near = |point: Vector2| {
            point.y >= 0.0
                && sides.iter().any(|&side| distance_from_segment(side, point) <= margin_mm)
        };
        let reach = |[inside, outside]: [Vector2; 2]| {
            inside.lerp(
                &outside,
                search::last_passing(|it| is_near(inside.lerp(&outside, it)), 0.0, 1.0, 12),
            )
        };
        meridian = grid.outlines(
            |node| is_inside(node) || is_near(grid.place(node)),
            |nodes| reach(nodes.map(|it| grid.place(it))),
        );
    }
    let steps = (std::f64::consts::PI / (2.0 * SAG_MM / size.y).sqrt()).ceil().max(24.0) as usize;
    let mut ring = Mesh::default();
    meridian.iter().for_each(|outline| ring.append(&shapes::spun(outline, steps)));
    ring
}

impl Grid {
    fn place(&self, node: [usize; 2]) -> Vector2 {
        self.origin + Vector2::from(node.map(|it| it as f64)) * self.pitch_mm
    }

    /// On each line along x (0) or the radius (1), the stretches that the part's surface sweeps.
    /// Along the radius, those are joined by the metal that a section through the axis meets.
    fn stretches(&self, part: &Mesh, shadows: &[[Vector2; 3]], along: usize) -> Vec<Vec<[f64; 2]>> {
        let (across, mut lines) = (1 - along, vec![Vec::new(); self.counts[1 - along]]);
        let cross = |lines: &mut Vec<Vec<[f64; 2]>>, corners: &[Vector2]| {
            let [from, to] =
                extent(corners.iter().map(|it| (it[across] - self.origin[across]) / self.pitch_mm));
            for (index, line) in
                lines.iter_mut().enumerate().take(to.ceil() as usize).skip(from.ceil() as usize)
            {
                let level = self.origin[across] + index as f64 * self.pitch_mm;
                let cuts = polygon::sides(corners)
                    .filter(|(a, b)| (a[across] > level) != (b[across] > level));
                let mut cuts: Vec<f64> = cuts
                    .map(|(a, b)| a.lerp(&b, (level - a[across]) / (b[across] - a[across]))[along])
                    .collect();
                cuts.sort_by(f64::total_cmp);
                line.extend(cuts.as_chunks::<2>().0);
            }
        };
        shadows.iter().for_each(|corners| cross(&mut lines, corners));
        cross(&mut lines, &section(part));
        lines.par_iter_mut().for_each(|line| {
            line.sort_by(|a, b| a[0].total_cmp(&b[0]));
            line.dedup_by(|next, last| {
                let meets = next[0] <= last[1] + self.pitch_mm / 4.0;
                last[1] = if meets { last[1].max(next[1]) } else { last[1] };
                meets
            });
        });
        lines
    }

    /// The counter-clockwise outlines of the nodes inside, by marching squares. `crossing` gives the
    /// outline's point between a node inside and one outside.
    fn outlines(
        &self,
        is_inside: impl Fn([usize; 2]) -> bool + Sync,
        crossing: impl Fn([[usize; 2]; 2]) -> Vector2,
    ) -> Vec<Vec<Vector2>> {
        let column =
            |i: usize| (0..self.counts[1]).map(|j| is_inside([i, j])).collect::<Vec<bool>>();
        let inside: Vec<Vec<bool>> = (0..self.counts[0]).into_par_iter().map(column).collect();
        let (mut numbers, mut points, mut sides) = (BTreeMap::new(), Vec::new(), Vec::new());
        for (i, j) in (1..self.counts[0]).flat_map(|i| (1..self.counts[1]).map(move |j| (i, j))) {
            let corners = [[i - 1, j - 1], [i, j - 1], [i, j], [i - 1, j]];
            let is_in = |k: usize| inside[corners[k % 4][0]][corners[k % 4][1]];
            for leaving in (0..4).filter(|&k| is_in(k) && !is_in(k + 1)) {
                let entering = (leaving + 1..).find(|&k| is_in(k + 1)).unwrap_or(leaving);
                sides.push([[leaving, leaving + 1], [entering + 1, entering]].map(|ends| {
                    let nodes = ends.map(|k| corners[k % 4]);
                    *numbers.entry(nodes).or_insert_with(|| {
                        points.push(crossing(nodes).sup(&Vector2::new(f64::MIN, 0.0)));
                        points.len() - 1
                    })
                }));
            }
        }
        let outline = |border: Vec<usize>| {
            let dense: Vec<Vector2> = border.into_iter().map(|it| points[it]).collect();
            polygon::douglas_peucker(&dense, SAG_MM / 2.0, f64::MAX)
                .into_iter()
                .map(|k| dense[k])
                .collect()
        };
        borders(sides.into_iter()).into_iter().map(outline).collect()
    }
}

/// The part's section by a plane through the axis, as one polygon for the even-odd rule: each loop
/// is reached from the first point and left by the same way. Its radii are signed.
fn section(part: &Mesh) -> Vec<Vector2> {
    let at = |[a, b]: [Vector3; 2]| a.lerp(&b, a.y / (a.y - b.y)).xz();
    let mut polygon: Vec<Vector2> = Vec::new();
    for crossings in part.slice(part.all(), |vertex| part.vertices[vertex].y > 0.0) {
        polygon.extend(
            crossings
                .iter()
                .chain(&crossings[..1])
                .map(|it| at(it.edge.map(|end| part.vertices[end]))),
        );
        polygon.push(polygon[0]);
    }
    polygon
}
