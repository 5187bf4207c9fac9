//! STEP's solids, shells, faces and edges, added to a B-rep.

use std::collections::HashMap;

use super::file::{Field, Item, Result};
use super::geometry::{Geometry, point};
use crate::cad::brep::{Brep, Coedge, Face};
use crate::cad::curve::Segment;
use crate::numerics::{Transform, Vector3};

/// One use of a solid or a surface model, in its place.
pub(super) struct Body<'a> {
    pub item: Item<'a>,
    pub geometry: Geometry,
    /// From the body's own frame and unit to the model's millimetres.
    pub placement: Transform,
    /// Its product's name.
    pub name: &'a str,
    /// The size of the unit that the file states for it.
    pub unit_mm: f64,
}

impl Body<'_> {
    pub fn is_solid(item: Item) -> bool {
        ["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"].iter().any(|name| item.is(name))
    }

    pub fn is_sheet(item: Item) -> bool {
        item.is("SHELL_BASED_SURFACE_MODEL") || item.is("FACE_BASED_SURFACE_MODEL")
    }

    pub fn add_to(&self, brep: &mut Brep) -> Result<()> {
        let (item, mut reader) = (
            self.item,
            Reader { body: self, brep, vertices: HashMap::new(), edges: HashMap::new() },
        );
        if Self::is_sheet(item) {
            return item.get(1).each(|shell| reader.shell(shell.item()?)).map(drop);
        }
        reader.shell(item.of("MANIFOLD_SOLID_BREP", 1, 0).item()?)?;
        if item.is("BREP_WITH_VOIDS") {
            item.of("BREP_WITH_VOIDS", 2, 0).each(|void| reader.shell(void.item()?))?;
        }
        Ok(())
    }
}

struct Reader<'a> {
    body: &'a Body<'a>,
    brep: &'a mut Brep,
    /// What has been added, by the number of its instance.
    vertices: HashMap<u64, usize>,
    edges: HashMap<u64, Coedge>,
}

impl Reader<'_> {
    fn shell(&mut self, item: Item) -> Result<()> {
        match item.name() {
            "CLOSED_SHELL" | "OPEN_SHELL" | "CONNECTED_FACE_SET" => {
                item.get(1).each(|face| self.face(face.item()?)).map(drop)
            }
            "ORIENTED_CLOSED_SHELL" | "ORIENTED_OPEN_SHELL" => self.shell(item.get(2).item()?),
            _ => Err(item.entity().not_understood("a shell")),
        }
    }

    fn face(&mut self, item: Item) -> Result<()> {
        match item.name() {
            "ADVANCED_FACE" | "FACE_SURFACE" => {}
            "ORIENTED_FACE" => return self.face(item.get(2).item()?),
            _ => return Err(item.entity().not_understood("a face")),
        }
        let loops = item.get(1).each(|bound| self.bound(bound.item()?))?;
        let Body { geometry, placement, .. } = *self.body;
        let near = self.brep.point_on(&loops, placement);
        let (surface, agrees) = geometry.surface(item.get(2).item()?, near)?;
        let is_on_left = Some(item.get(3).flag()? == agrees);
        let face =
            Face { surface: surface.placed(placement), loops, is_on_left, entity: item.entity() };
        self.brep.add_face(face).map_err(|why| item.entity().fault(why))
    }

    fn bound(&mut self, bound: Item) -> Result<Vec<Coedge>> {
        let item = bound.get(1).item()?;
        let coedges = match item.name() {
            "EDGE_LOOP" => item.get(1).each(|edge| self.edge(edge.item()?))?,
            "VERTEX_LOOP" => Vec::new(),
            "POLY_LOOP" => {
                let corners: Vec<Vector3> =
                    item.get(1).each(|it| Ok(self.body.placement.point(point(it)?)))?;
                let sides = corners.iter().zip(corners.iter().cycle().skip(1));
                let segments = sides.map(|(&from, &to)| Segment::straight(from, to)).collect();
                self.brep.add_loose_loop(segments).map_err(|why| item.entity().fault(why))?
            }
            _ => return Err(item.entity().not_understood("a loop")),
        };
        Ok(if bound.get(2).flag()? {
            coedges
        } else {
            coedges.into_iter().rev().map(Coedge::reversed).collect()
        })
    }

    fn edge(&mut self, item: Item) -> Result<Coedge> {
        match (item.name(), self.edges.get(&item.id())) {
            (_, Some(&known)) => return Ok(known),
            ("EDGE_CURVE", _) => {}
            ("ORIENTED_EDGE", _) => {
                let coedge = self.edge(item.get(3).item()?)?;
                return Ok(if item.get(4).flag()? { coedge } else { coedge.reversed() });
            }
            _ => return Err(item.entity().not_understood("an edge")),
        }
        let ((from, start), (to, end)) = (self.vertex(item.get(1))?, self.vertex(item.get(2))?);
        let whole = self.body.geometry.curve(item.get(3).item()?)?;
        let is_forward = item.get(4).flag()? == (whole.range[0] < whole.range[1]);
        let segment =
            Segment::between(whole.curve, [start, end], is_forward).placed(self.body.placement);
        let coedge =
            self.brep.add_edge_on(segment, [from, to]).map_err(|why| item.entity().fault(why))?;
        self.edges.insert(item.id(), coedge);
        Ok(coedge)
    }

    /// Its index, and its point in the body's own frame.
    fn vertex(&mut self, field: Field) -> Result<(usize, Vector3)> {
        let item = field.item()?;
        if !item.is("VERTEX_POINT") {
            return Err(item.entity().not_understood("a vertex"));
        }
        let own = point(item.get(1))?;
        let added = || self.brep.add_vertex(self.body.placement.point(own));
        Ok((*self.vertices.entry(item.id()).or_insert_with(added), own))
    }
}
