//! A face's loops in the parameters of its surface, across seams and through poles.
//!
//! A closed parameter is *unwrapped*: it runs on past its domain, so each loop is continuous. A loop
//! *winds* if it then ends a whole period from its start, as the rim of a cylinder with no seam does.

use std::collections::BTreeMap;

use super::divide::{LoopPoint, Piece};
use crate::cad::WIDEST_GAP_MM;
use crate::cad::brep::Face;
use crate::cad::projection::{Projection, Projector};
use crate::cad::surface::Surface;
use crate::mesh::borders;
use crate::numerics::{Vector2, Vector3, extent, least_by, polygon, spaced};

/// Nodes along a side of the domain that is a pole.
const POLE_NODES: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Vertex {
    /// One on an edge, by its index in the division.
    Shared(usize),
    /// One of this face alone, by a key of the face's choosing. 0 and 1 are kept for poles.
    Own(usize),
}

/// A vertex as one face sees it. On a seam or at a pole, one vertex is several nodes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub uv: Vector2,
    pub vertex: Vertex,
    pub point: Vector3,
    /// The piece of an edge that leads to the loop's next node.
    pub piece: Option<Piece>,
}

pub(super) struct Boundary {
    pub loops: Vec<Vec<Node>>,
    /// The closed parameter that the face runs all round with no seam, if there is one.
    pub round: Option<usize>,
}

struct Pole {
    /// The parameter that ends there, and whether it is its high end.
    along: usize,
    end: usize,
    point: Vector3,
}

impl Pole {
    fn all(surface: &Surface) -> Vec<Self> {
        let pole =
            |k: usize| Some(Self { along: k / 2, end: k % 2, point: surface.pole(k / 2, k % 2)? });
        (0..4).filter_map(pole).collect()
    }

    /// The nodes of the pole's side of the domain, over a range of the other parameter.
    fn nodes(
        &self,
        surface: &Surface,
        [from, to]: [f64; 2],
        like: Node,
    ) -> impl Iterator<Item = Node> {
        let level = Vector2::ith(self.along, surface.directions[self.along].domain()[self.end]);
        spaced(from, to, POLE_NODES).map(move |t| Node {
            uv: level + Vector2::ith(1 - self.along, t),
            piece: None,
            ..like
        })
    }
}

/// A loop, and the whole periods by which its end misses its start.
struct Traced {
    nodes: Vec<Node>,
    winding: Vector2,
}

impl Traced {
    fn range(&self, along: usize) -> [f64; 2] {
        extent(self.nodes.iter().map(|node| node.uv[along]))
    }

    fn middle(&self, along: usize) -> f64 {
        self.range(along).iter().sum::<f64>() / 2.0
    }

    fn area(&self) -> f64 {
        polygon::area(&self.nodes.iter().map(|node| node.uv - self.nodes[0].uv).collect::<Vec<_>>())
    }

    /// Shifts the loop by whole periods, to lie as near to `middle` as it can.
    fn bring_near(&mut self, surface: &Surface, along: usize, middle: f64) {
        if let Some(period) = surface.directions[along].period() {
            let shift = period * ((middle - self.middle(along)) / period).round();
            self.nodes.iter_mut().for_each(|node| node.uv[along] += shift);
        }
    }
}

impl Boundary {
    pub fn trace(
        face: &Face,
        loops: &[Vec<LoopPoint>],
        projector: &Projector,
    ) -> Result<Self, String> {
        let (surface, poles) = (&face.surface, Pole::all(&face.surface));
        let trace_all = |loops: &[Vec<LoopPoint>]| {
            let each = loops
                .iter()
                .filter_map(|points| trace_loop(face, points, projector, &poles).transpose());
            each.collect::<Result<Vec<Traced>, String>>()
        };
        let mut traced = trace_all(loops)?;
        if !seams_are_open(surface, &traced) {
            traced = trace_all(&without_seams(loops))?;
        }
        let winds = |along: &usize| traced.iter().any(|it| it.winding[*along] != 0.0);
        let round = match (0..2).filter(winds).collect::<Vec<_>>()[..] {
            [] => {
                let Some(outer) = least_by(&traced, |it| -it.area().abs()) else {
                    return Ok(Self { loops: Vec::new(), round: None });
                };
                let is_hole = face.is_on_left.is_some_and(|left| left != (outer.area() > 0.0));
                let middle = [0, 1].map(|along| outer.middle(along));
                for (along, middle) in middle.into_iter().enumerate() {
                    traced.iter_mut().for_each(|it| it.bring_near(surface, along, middle));
                }
                holed_ball(surface, &poles, is_hole, &mut traced)?
            }
            [round] => Some(close_band(face, round, &poles, &mut traced)?),
            _ => return Err("its boundary winds round its surface both ways".into()),
        };
        Ok(Self { loops: traced.into_iter().map(|it| it.nodes).collect(), round })
    }
}

/// Whether the two sides of each seam lie a period apart. Some writers list a loop's edges in an
/// order that is right in space, but runs up a seam and straight back.
fn seams_are_open(surface: &Surface, traced: &[Traced]) -> bool {
    let mut first_side = BTreeMap::new();
    traced.iter().all(|it| {
        let sides = it
            .nodes
            .windows(2)
            .filter_map(|pair| Some((pair[0].piece?, (pair[0].uv + pair[1].uv) / 2.0)));
        sides.into_iter().all(|(piece, middle)| {
            let Some(other) = first_side.insert(piece, middle) else { return true };
            let periods = |k: usize| {
                surface.directions[k]
                    .period()
                    .map(|period| ((middle - other)[k] / period).round().abs())
            };
            (0..2).filter_map(periods).sum::<f64>() == 1.0
        })
    })
}

/// The loops that are left when the pieces that are run along twice are taken out.
fn without_seams(loops: &[Vec<LoopPoint>]) -> Vec<Vec<LoopPoint>> {
    let mut sides = BTreeMap::new();
    for points in loops {
        for (from, to) in points.iter().zip(points.iter().cycle().skip(1)) {
            if sides.remove(&from.piece).is_none() {
                sides.insert(from.piece, ([from.vertex, to.vertex], *from));
            }
        }
    }
    let by_ends: BTreeMap<[usize; 2], LoopPoint> = sides.into_values().collect();
    let points = |ring: Vec<usize>| {
        (0..ring.len())
            .filter_map(|k| by_ends.get(&[ring[k], ring[(k + 1) % ring.len()]]))
            .copied()
            .collect()
    };
    borders(by_ends.keys().copied()).into_iter().map(points).collect()
}

/// `None` for a loop that is all at a pole.
fn trace_loop(
    face: &Face,
    points: &[LoopPoint],
    projector: &Projector,
    poles: &[Pole],
) -> Result<Option<Traced>, String> {
    const AT_POLE_MM: f64 = 0.005;
    let surface = &face.surface;
    let pole_at =
        |it: &LoopPoint| poles.iter().find(|pole| (pole.point - it.point).norm() < AT_POLE_MM);
    let Some(start) = points.iter().position(|it| pole_at(it).is_none()) else { return Ok(None) };
    let periods = Vector2::from_fn(|k, _| surface.directions[k].period().unwrap_or(0.0));
    let whole_periods = |gap: Vector2| {
        gap.zip_map(
            &periods,
            |it, period| if period > 0.0 { period * (it / period).round() } else { 0.0 },
        )
    };
    // The start is met again at the end.
    let order: Vec<&LoopPoint> = points.iter().cycle().skip(start).take(points.len() + 1).collect();
    let (mut feet, mut last, mut last_pole): (Vec<Option<Vector2>>, Option<Projection>, _) =
        (Vec::new(), None, None);
    for (k, point) in order.iter().enumerate() {
        if pole_at(point).is_some() {
            feet.push(None);
            continue;
        }
        let from_pole = k.checked_sub(1).and_then(|before| pole_at(order[before]));
        let mut foot =
            follow(surface, projector, last.filter(|_| from_pole.is_none()), point.point);
        if foot.distance.is_nan() || foot.distance > 2.0 * WIDEST_GAP_MM {
            return Err(format!("its boundary lies {:.3} mm off its surface", foot.distance));
        }
        if let Some(last) = last {
            foot.uv -= whole_periods(foot.uv - last.uv);
            if let Some(pole) = from_pole {
                // The side is run along with the face to its left.
                let (across, is_rising) =
                    (1 - pole.along, (pole.end != pole.along) == face.is_on_left.unwrap_or(true));
                let sense = if is_rising { 1.0 } else { -1.0 };
                if sense * (foot.uv[across] - last.uv[across]) < 1e-6 * periods[across] {
                    foot.uv[across] += sense * periods[across];
                }
                last_pole = Some((k, across));
            }
        }
        feet.push(Some(foot.uv));
        last = Some(foot);
    }
    let [first, end] = [0, points.len()].map(|k| feet[k].unwrap_or_default());
    let mut winding = whole_periods(end - first);
    // The last passage of a pole is whatever closes the loop.
    if let Some((after, across)) = last_pole {
        feet[after..].iter_mut().flatten().for_each(|uv| uv[across] -= winding[across]);
        winding[across] = 0.0;
    }
    let mut nodes = Vec::new();
    for (k, it) in order[..points.len()].iter().enumerate() {
        let node = Node {
            uv: first,
            vertex: Vertex::Shared(it.vertex),
            point: it.point,
            piece: Some(it.piece),
        };
        match (feet[k], pole_at(it)) {
            (None, Some(pole)) => {
                let across = 1 - pole.along;
                let from = nodes.last().map_or(0.0, |last: &Node| last.uv[across]);
                let to = feet[k + 1].map_or(from, |next| next[across]);
                nodes.extend(pole.nodes(surface, [from, to], node));
                nodes.last_mut().into_iter().for_each(|last| last.piece = node.piece);
            }
            (uv, _) => nodes.push(Node { uv: uv.unwrap_or(first), ..node }),
        }
    }
    Ok(Some(Traced { nodes, winding }))
}

/// The foot of a loop's next point: on from the last one, unless a clearly nearer one exists.
fn follow(
    surface: &Surface,
    projector: &Projector,
    last: Option<Projection>,
    point: Vector3,
) -> Projection {
    let enough = 1e-4 + last.map_or(0.0, |it| 2.0 * it.distance.min(0.002));
    match last.map(|it| surface.project_from(it.uv, point)) {
        Some(near) if near.distance <= enough => near,
        Some(near) => Some(projector.project(point, enough))
            .filter(|it| it.distance < 0.7 * near.distance)
            .unwrap_or(near),
        None => projector.project(point, enough),
    }
}

fn ring(surface: &Surface, pole: &Pole) -> Traced {
    let like = Node {
        uv: Vector2::zeros(),
        vertex: Vertex::Own(pole.end),
        point: pole.point,
        piece: None,
    };
    let nodes = pole
        .nodes(surface, surface.directions[1 - pole.along].domain(), like)
        .take(POLE_NODES)
        .collect();
    Traced { nodes, winding: Vector2::zeros() }
}

/// On a surface that is closed all over, a face may be all that lies outside its loops.
fn holed_ball(
    surface: &Surface,
    poles: &[Pole],
    is_hole: bool,
    traced: &mut Vec<Traced>,
) -> Result<Option<usize>, String> {
    let round = surface.directions.iter().position(|direction| direction.is_closed);
    let has_seam = |it: &Traced| {
        let mut vertices = std::collections::HashSet::new();
        !it.nodes.iter().all(|node| vertices.insert(node.vertex))
    };
    match (round, poles) {
        _ if !is_hole || traced.iter().any(has_seam) => Ok(None),
        (Some(round), [_, _]) => {
            traced.extend(poles.iter().map(|pole| ring(surface, pole)));
            Ok(Some(round))
        }
        _ if surface.directions.iter().all(|direction| direction.is_closed) => {
            Err("it is a whole torus with holes, and has no seam".into())
        }
        _ => Ok(None),
    }
}

/// Makes the loops bound a band: between two that wind, or between one and a pole.
fn close_band(
    face: &Face,
    round: usize,
    poles: &[Pole],
    traced: &mut Vec<Traced>,
) -> Result<usize, String> {
    let (surface, across) = (&face.surface, 1 - round);
    let lies_above = |it: &Traced| {
        ((it.winding[round] > 0.0) == (round == 0)) == face.is_on_left.unwrap_or(true)
    };
    match traced.iter().filter(|it| it.winding[round] != 0.0).collect::<Vec<_>>()[..] {
        [rim] => {
            let end = usize::from(lies_above(rim));
            let ends = poles.iter().filter(|pole| pole.along == across);
            let pole = least_by(ends, |pole| f64::from(pole.end != end));
            traced.push(ring(
                surface,
                pole.ok_or("it has one rim, and nothing closes its other end")?,
            ));
        }
        [one, other] => {
            let lower = if lies_above(one) { one } else { other };
            let middle = lower.middle(across)
                + surface.directions[across].period().unwrap_or(0.0) * (0.5 - 1e-9);
            traced.iter_mut().for_each(|it| it.bring_near(surface, across, middle));
        }
        _ => return Err("more than two of its loops wind round its surface".into()),
    }
    Ok(round)
}
