//! One face's triangles: a constrained Delaunay triangulation of its chart, refined to tolerance.

use std::collections::{HashMap, HashSet};

use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::boundary::{Boundary, Node, Vertex};
use super::chart::{Chart, crossings};
use super::{Fineness, MOST_TRIANGLES};
use crate::cad::surface::Surface;
use crate::cad::{FARTHEST_MM, WIDEST_GAP_MM};
use crate::mesh::{borders, fill, sides};
use crate::numerics::{Vector2, Vector3, distance_from_segment, least_by, polygon, share_along};

const REFINEMENTS: usize = 8;
const TANGLED: &str = "its boundary crosses itself";

/// The triangulation of a chart. A node has the index of its vertex there.
struct Sheet<'a> {
    surface: &'a Surface,
    chart: &'a Chart,
    delaunay: ConstrainedDelaunayTriangulation<Point2<f64>>,
    nodes: Vec<Node>,
    /// The edges that the boundary runs along an odd number of times.
    walls: HashSet<[usize; 2]>,
}

/// The nodes, and the triangles between them.
pub(super) fn face(
    surface: &Surface,
    chart: &Chart,
    boundary: &Boundary,
    fineness: Fineness,
) -> Result<(Vec<Node>, Vec<[usize; 3]>), &'static str> {
    let planar = |nodes: &Vec<Node>| {
        nodes.iter().map(|it| chart.to_plane(chart.to_units(it.uv))).collect::<Vec<_>>()
    };
    let mut loops = boundary.loops.clone();
    // The outer loop runs counter-clockwise, and the holes the other way.
    let areas: Vec<f64> = loops.iter().map(|nodes| polygon::area(&planar(nodes))).collect();
    let outer = least_by(0..areas.len(), |&k| -areas[k].abs());
    for (k, nodes) in loops.iter_mut().enumerate() {
        if (areas[k] > 0.0) != (outer == Some(k)) {
            nodes.reverse();
        }
    }
    let mut sheet = Sheet {
        surface,
        chart,
        delaunay: Default::default(),
        nodes: Vec::new(),
        walls: HashSet::new(),
    };
    let simple = untangled(loops.clone(), planar)?;
    sheet.enclose(&simple)?;
    if !chart.is_flat {
        for place in grid_within(chart, &simple) {
            sheet.add_inner(place)?;
        }
        sheet.refine(fineness.tolerance_mm)?;
    }
    let corners = |face| sheet.delaunay.face(face).vertices().map(|vertex| vertex.index());
    let triangles = sheet.inside().into_iter().map(corners).collect();
    mended(sheet.nodes, triangles, &loops)
}

impl Sheet<'_> {
    fn add(&mut self, node: Node) -> Result<FixedVertexHandle, &'static str> {
        let at = self.chart.to_plane(self.chart.to_units(node.uv));
        let handle = self.delaunay.insert(point(at)).ok();
        let handle = handle.filter(|_| node.point.iter().all(|it| it.abs() <= FARTHEST_MM));
        let handle = handle.ok_or("its surface cannot be evaluated")?;
        if handle.index() == self.nodes.len() {
            self.nodes.push(node);
        }
        Ok(handle)
    }

    fn add_inner(&mut self, place: Vector2) -> Result<FixedVertexHandle, &'static str> {
        let (uv, vertex) = (self.chart.to_uv(place), Vertex::Own(2 + self.nodes.len()));
        self.add(Node { uv, vertex, point: self.surface.point(uv), piece: None })
    }

    fn enclose(&mut self, loops: &[Vec<Node>]) -> Result<(), &'static str> {
        let added = |nodes: &Vec<Node>| nodes.iter().map(|&node| self.add(node)).collect();
        for handles in loops.iter().map(added).collect::<Result<Vec<Vec<_>>, _>>()? {
            for (&from, &to) in
                handles.iter().zip(handles.iter().cycle().skip(1)).filter(|it| it.0 != it.1)
            {
                let edges = self.delaunay.try_add_constraint(from, to);
                if edges.is_empty() {
                    return Err(TANGLED);
                }
                for edge in edges {
                    let wall =
                        sorted(self.delaunay.directed_edge(edge).vertices().map(|it| it.index()));
                    if !self.walls.remove(&wall) {
                        self.walls.insert(wall);
                    }
                }
            }
        }
        Ok(())
    }

    /// The triangles that lie behind an odd number of walls.
    fn inside(&self) -> Vec<FixedFaceHandle<InnerTag>> {
        let mut is_inside = vec![None; self.delaunay.num_all_faces()];
        let mut pending: Vec<_> =
            self.delaunay.convex_hull().map(|edge| (edge.rev(), false)).collect();
        while let Some((edge, was_inside)) = pending.pop() {
            if let Some(face) = edge.face().as_inner().filter(|it| is_inside[it.index()].is_none())
            {
                let is_wall = edge.is_constraint_edge()
                    && self.walls.contains(&sorted(edge.vertices().map(|it| it.index())));
                is_inside[face.index()] = Some(was_inside != is_wall);
                pending
                    .extend([edge.next(), edge.prev()].map(|it| (it.rev(), was_inside != is_wall)));
            }
        }
        self.delaunay
            .fixed_inner_faces()
            .filter(|face| is_inside[face.index()] == Some(true))
            .collect()
    }

    /// Halves each edge that strays. A triangle strays at most 4/3 as far as its worst edge.
    fn refine(&mut self, tolerance_mm: f64) -> Result<(), &'static str> {
        let most_nodes = (20 * self.nodes.len() + 2000).min(MOST_TRIANGLES / 2);
        let (mut checked, mut places, mut points) = (HashSet::new(), Vec::new(), Vec::new());
        for _ in 0..REFINEMENTS {
            for node in &self.nodes[places.len()..] {
                places.push(self.chart.to_units(node.uv));
                points.push(if matches!(node.vertex, Vertex::Shared(_)) {
                    self.surface.point(node.uv)
                } else {
                    node.point
                });
            }
            let edges = self
                .inside()
                .into_iter()
                .flat_map(|face| self.delaunay.face(face).adjacent_edges());
            let edges = edges.filter(|edge| !edge.is_constraint_edge());
            let ends = edges.map(|edge| sorted(edge.vertices().map(|it| it.index())));
            let middle_if_astray = |[a, b]: [usize; 2]| {
                let middle = (places[a] + self.chart.beside(places[b], places[a])) / 2.0;
                let uv = self.chart.to_uv(middle);
                let (ends, point) = ([points[a], points[b]], self.surface.point(uv));
                let gap = ends[0].lerp(&ends[1], share_along(ends, point)) - point;
                // An edge from a pole curls round it in the chart, and so strays along the surface.
                let sag = if gap.norm() > 0.75 * tolerance_mm {
                    gap.dot(&self.surface.normal(uv)).abs()
                } else {
                    0.0
                };
                (sag > 0.75 * tolerance_mm).then_some(middle)
            };
            let middles: Vec<Vector2> =
                ends.filter(|&it| checked.insert(it)).filter_map(middle_if_astray).collect();
            if middles.is_empty() {
                break;
            } else if self.nodes.len() + middles.len() > most_nodes {
                return Err("its surface is too crumpled to be meshed");
            }
            for middle in middles {
                let at = self.chart.to_plane(middle);
                if !self.is_on_wall(at) {
                    self.add_inner(middle)?;
                }
            }
        }
        Ok(())
    }

    fn is_on_wall(&self, at: Vector2) -> bool {
        match self.delaunay.locate(point(at)) {
            spade::PositionInTriangulation::OnEdge(edge) => {
                self.delaunay.is_constraint_edge(edge.as_undirected())
            }
            _ => false,
        }
    }
}

fn sorted([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

/// The loops without the nodes that make them cross, as edges do that meet at a cusp.
fn untangled(
    mut loops: Vec<Vec<Node>>,
    planar: impl Fn(&Vec<Node>) -> Vec<Vector2>,
) -> Result<Vec<Vec<Node>>, &'static str> {
    const MOST_CROSSINGS: usize = 200;
    for _ in 0..MOST_CROSSINGS {
        let found = crossings(&loops.iter().map(&planar).collect::<Vec<_>>());
        let Some(&[(ring, first), (other_ring, second)]) = found.first() else { return Ok(loops) };
        let nodes = &mut loops[other_ring];
        if ring != other_ring {
            nodes.remove(second);
        } else if 2 * (second - first) <= nodes.len() {
            nodes.drain(first + 1..=second);
        } else {
            *nodes = nodes[first + 1..=second].to_vec();
        }
    }
    Err(TANGLED)
}

/// The places at whole units that lie inside the loops, and not close to them.
fn grid_within(chart: &Chart, loops: &[Vec<Node>]) -> Vec<Vector2> {
    const MARGIN: f64 = 0.45;
    // Columns stand along the round parameter, if there is one, and each runs across the face.
    let (x, y) = chart.round.map_or((0, 1), |round| (round, 1 - round));
    let column = |at: f64| {
        if chart.round.is_some() { at.rem_euclid(chart.units[x]) as i64 } else { at as i64 }
    };
    let (mut crossed, mut blocked) =
        (std::collections::BTreeMap::<i64, Vec<f64>>::new(), HashSet::new());
    for nodes in loops {
        let places: Vec<Vector2> = nodes
            .iter()
            .map(|node| chart.to_units(node.uv).map(|it| (it * 1e7).round() / 1e7))
            .collect();
        for (from, to) in polygon::sides(&places).map(|(from, to)| (from, chart.beside(to, from))) {
            let whole = |k: usize, margin: f64| {
                let [low, high] = [from[k].min(to[k]) - margin, from[k].max(to[k]) + margin]
                    .map(|it| it.clamp(-1e4, 1e4));
                (low.ceil() as i64..high.ceil() as i64).map(|it| it as f64)
            };
            for at in whole(x, 0.0) {
                crossed
                    .entry(column(at))
                    .or_default()
                    .push(from.lerp(&to, (at - from[x]) / (to[x] - from[x]))[y]);
            }
            for (at, level) in
                whole(x, MARGIN).flat_map(|at| whole(y, MARGIN).map(move |level| (at, level)))
            {
                if distance_from_segment([from, to], Vector2::ith(x, at) + Vector2::ith(y, level))
                    < MARGIN
                {
                    blocked.insert((column(at), level as i64));
                }
            }
        }
    }
    let mut grid = Vec::new();
    for (at, mut levels) in crossed {
        levels.sort_by(f64::total_cmp);
        let inside = levels
            .chunks_exact(2)
            .flat_map(|it| it[0].max(0.0).ceil() as i64..it[1].min(chart.units[y]).ceil() as i64);
        let free = inside.filter(|&level| !blocked.contains(&(at, level)));
        grid.extend(free.map(|level| Vector2::ith(x, at as f64) + Vector2::ith(y, level as f64)));
    }
    grid
}

/// Drops the triangles that have collapsed at a pole, and fills the slivers that were left out to
/// untangle the boundary, so that the face meets its neighbours side for side.
fn mended(
    mut nodes: Vec<Node>,
    mut triangles: Vec<[usize; 3]>,
    loops: &[Vec<Node>],
) -> Result<(Vec<Node>, Vec<[usize; 3]>), &'static str> {
    let mut first_node: HashMap<Vertex, usize> = HashMap::new();
    let own_count = nodes.len();
    nodes.extend(loops.iter().flatten());
    let same: Vec<usize> =
        nodes.iter().enumerate().map(|(k, it)| *first_node.entry(it.vertex).or_insert(k)).collect();
    triangles.retain(|it| crate::mesh::has_three_corners(&it.map(|k| same[k])));
    let (mut wanted, mut start) = (Vec::new(), own_count);
    for count in loops.iter().map(Vec::len) {
        wanted.extend((0..count).map(|k| [same[start + k], same[start + (k + 1) % count]]));
        start += count;
    }
    let met =
        triangles.iter().flat_map(|it| sides(&it.map(|k| same[k]))).map(|[from, to]| [to, from]);
    let points: Vec<Vector3> = nodes.iter().map(|node| node.point).collect();
    for sliver in borders(wanted.into_iter().chain(met)).iter().flat_map(|gap| fill(gap, &points)) {
        let [a, b, c] = sliver.map(|k| points[k]);
        let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
        if (b - a).cross(&(c - a)).norm() > 2.0 * WIDEST_GAP_MM * longest {
            return Err(TANGLED);
        }
        triangles.push(sliver);
    }
    Ok((nodes, triangles))
}

/// spade refuses a coordinate that is tiny but not zero.
fn point(at: Vector2) -> Point2<f64> {
    <[f64; 2]>::from(at).map(|it| if it.abs() < 1e-30 { 0.0 } else { it }).into()
}
