//! The boundary representation (B-rep) that both readers give, in millimetres.
//!
//! A *face* is the part of a surface inside its *loops*. A loop is a chain of *coedges*: edges, each
//! run one way or the other. Two faces that meet share the edge between them, unless they are
//! *loose*, and have yet to be sewn. A *seam* is an edge along which a face meets itself.

use std::sync::Arc;

use super::curve::{Curve, Segment};
use super::surface::Surface;
use super::{Entity, WIDEST_GAP_MM};
use crate::numerics::{Transform, Vector3};

const MOST_FACES: usize = 50_000;
const MOST_EDGES: usize = 500_000;

#[derive(Debug, Default)]
pub(super) struct Brep {
    pub vertices: Vec<Vector3>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
}

#[derive(Debug, Clone)]
pub(super) struct Edge {
    pub segment: Segment,
    /// The vertices at its start and its end. They may lie a little off the curve.
    pub ends: [usize; 2],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Coedge {
    pub edge: usize,
    pub is_forward: bool,
}

impl Coedge {
    pub fn reversed(self) -> Self {
        Self { is_forward: !self.is_forward, ..self }
    }
}

#[derive(Debug)]
pub(super) struct Face {
    pub surface: Surface,
    pub loops: Vec<Vec<Coedge>>,
    /// Whether the face lies to the left of its loops in the (u, v) plane, if the file says. It
    /// matters only on a closed surface, where a loop may enclose either side.
    pub is_on_left: Option<bool>,
    pub entity: Entity,
}

impl Brep {
    pub fn add_vertex(&mut self, point: Vector3) -> usize {
        self.vertices.push(point);
        self.vertices.len() - 1
    }

    pub fn add_edge(&mut self, segment: Segment, ends: [usize; 2]) -> Coedge {
        self.edges.push(Edge { segment, ends });
        Coedge { edge: self.edges.len() - 1, is_forward: true }
    }

    /// As [`Self::add_edge`], for a file that gives the vertices apart from the curve.
    pub fn add_edge_on(&mut self, segment: Segment, ends: [usize; 2]) -> Result<Coedge, String> {
        for (share, end) in [0.0, 1.0].into_iter().zip(ends) {
            let gap_mm = (segment.point(share) - self.vertices[end]).norm();
            if gap_mm.is_nan() || gap_mm > 2.0 * WIDEST_GAP_MM {
                return Err(format!("a vertex lies {gap_mm:.3} mm off its curve"));
            }
        }
        Ok(self.add_edge(segment, ends))
    }

    /// The vertices at which a coedge starts and ends.
    pub fn ends(&self, coedge: Coedge) -> [usize; 2] {
        let [from, to] = self.edges[coedge.edge].ends;
        if coedge.is_forward { [from, to] } else { [to, from] }
    }

    /// A point of some loops, in the frame that `placement` leads from.
    pub fn point_on(&self, loops: &[Vec<Coedge>], placement: Transform) -> Option<Vector3> {
        Some(
            placement
                .inverse()?
                .point(self.edges[loops.iter().flatten().next()?.edge].segment.point(0.4)),
        )
    }

    /// A loop of new edges along segments in order, any of which may run backwards.
    pub fn add_loose_loop(&mut self, mut segments: Vec<Segment>) -> Result<Vec<Coedge>, String> {
        let count = segments.len();
        for k in (0..count).filter(|_| count > 1) {
            let gaps = |share: f64, other: &Segment| {
                [0.0, 1.0].map(|end| (segments[k].point(share) - other.point(end)).norm())
            };
            let [as_given, reversed] = [0.0, 1.0].map(|start| match k {
                0 => gaps(1.0 - start, &segments[1]).into_iter().fold(f64::MAX, f64::min),
                _ => gaps(start, &segments[k - 1])[1],
            });
            if as_given > WIDEST_GAP_MM && reversed < as_given {
                segments[k] = segments[k].part([1.0, 0.0]);
            }
        }
        let first = self.vertices.len();
        let mut coedges = Vec::new();
        for (k, segment) in segments.iter().enumerate() {
            let (start, last_end) =
                (segment.point(0.0), segments[(k + count - 1) % count].point(1.0));
            if (start - last_end).norm() > WIDEST_GAP_MM {
                return Err(format!(
                    "its boundary has a gap of {:.3} mm",
                    (start - last_end).norm()
                ));
            }
            self.add_vertex((start + last_end) / 2.0);
            coedges.push(self.add_edge(segment.clone(), [first + k, first + (k + 1) % count]));
        }
        Ok(coedges)
    }

    /// A loop of new edges round the whole domain of a surface, counter-clockwise.
    pub fn add_natural_loop(&mut self, surface: &Surface) -> Result<Vec<Coedge>, String> {
        if surface.directions.iter().any(|direction| direction.breaks.is_empty()) {
            return Err("its surface is endless, and it has no boundary".into());
        }
        let ([us, vs], surface) = (&surface.directions, Arc::new(surface.clone()));
        let ([u0, u1], [v0, v1]) = (us.domain(), vs.domain());
        let along_u =
            |v: f64| us.breaks.iter().map(|&u| Vector3::new(u, v, 0.0)).collect::<Vec<_>>();
        let along_v =
            |u: f64| vs.breaks.iter().map(|&v| Vector3::new(u, v, 0.0)).collect::<Vec<_>>();
        let mut segments = Vec::new();
        for (k, side) in [along_u(v0), along_v(u1), along_u(v1), along_v(u0)].iter().enumerate() {
            let path = Curve::Nurbs(super::nurbs::NurbsCurve::polyline(side)?).into();
            let whole = Segment::whole(Curve::OnSurface { surface: surface.clone(), path }.into());
            segments.push(if k < 2 { whole } else { whole.part([1.0, 0.0]) });
        }
        self.add_loose_loop(segments)
    }

    pub fn add_face(&mut self, mut face: Face) -> Result<(), String> {
        if self.faces.len() >= MOST_FACES || self.edges.len() > MOST_EDGES {
            return Err(format!(
                "the model has over {MOST_FACES} faces, or over {MOST_EDGES} edges"
            ));
        }
        face.loops.retain(|coedges| !coedges.is_empty());
        if face.loops.is_empty() {
            face.loops.push(self.add_natural_loop(&face.surface)?);
            face.is_on_left = Some(true);
        }
        for coedges in &face.loops {
            let pairs = coedges.iter().zip(coedges.iter().cycle().skip(1));
            for (end, start) in pairs.map(|(&one, &next)| (self.ends(one)[1], self.ends(next)[0])) {
                if (self.vertices[end] - self.vertices[start]).norm() > WIDEST_GAP_MM {
                    return Err("the edges of its boundary do not join".into());
                }
            }
        }
        self.faces.push(face);
        Ok(())
    }
}
