//! IGES's trimmed and bounded surfaces, solids and instances, added to a B-rep.

use std::collections::HashMap;
use std::sync::Arc;

use super::curves::{curve, matrix, placement};
use super::records::{Item, Result};
use super::surfaces::{self, Read, surface, surface_near};
use crate::cad::brep::{Brep, Coedge, Face};
use crate::cad::curve::{Curve, Segment};
use crate::cad::surface::Surface;
use crate::numerics::{Transform, spaced};

/// The shared vertices and edges of one solid: each by its list's pointer and its place there.
#[derive(Default)]
struct Shared<'a> {
    lists: HashMap<usize, std::rc::Rc<Item<'a>>>,
    vertices: HashMap<[usize; 2], usize>,
    edges: HashMap<[usize; 2], Coedge>,
}

/// One loop as the file gives it: in space, in the surface's parameters, or both.
#[derive(Default)]
struct Trim {
    in_space: Vec<Segment>,
    in_parameters: Vec<Segment>,
}

/// Adds an entity that bounds metal. `outer` leads from the frame that holds it to millimetres.
pub(super) fn add(brep: &mut Brep, item: &Item, outer: Transform) -> Result<()> {
    let placed = outer * placement(item)?;
    let list = |first: usize, count: usize| (first..first + count).map(|place| item.item(place));
    match item.kind {
        108 if item.form == 1 => {
            let in_space = vec![curve(&item.item(5)?)?.placed(placement(item)?)];
            add_trimmed(
                brep,
                item,
                surface(item)?,
                vec![Some(Trim { in_space, ..Trim::default() })],
                outer,
            )
        }
        // A datum plane.
        108 if item.form == 0 => Ok(()),
        143 => {
            let trims = list(4, item.count(3)?)
                .map(|it| boundary(&it?).map(Some))
                .collect::<Result<_>>()?;
            add_trimmed(brep, item, surface(&item.item(2)?)?, trims, placed)
        }
        144 => {
            let outline = item.optional(4)?.filter(|_| item.number_or(2, 1.0) != 0.0);
            let holes = list(5, item.count(3)?).map(|it| it.map(Some));
            let trims = [Ok(outline)]
                .into_iter()
                .chain(holes)
                .map(|it| it?.map(|it| on_surface(&it)).transpose());
            add_trimmed(brep, item, surface(&item.item(1)?)?, trims.collect::<Result<_>>()?, placed)
        }
        186 => {
            let mut shared = Shared::default();
            let voids = (0..item.count(3)?).map(|k| item.item(4 + 2 * k));
            list(1, 1).chain(voids).try_for_each(|shell| shared.shell(brep, &shell?, placed))
        }
        514 => Shared::default().shell(brep, item, placed),
        510 => Shared::default().face(brep, item, placed),
        184 => {
            let count = item.count(1)?;
            (0..count).try_for_each(|k| {
                let own = item
                    .optional(2 + count + k)?
                    .map_or(Ok(Transform::identity()), |it| matrix(&it))?;
                add(brep, &item.item(2 + k)?, placed * own)
            })
        }
        430 => add(brep, &item.item(1)?, placed),
        408 => {
            let scale = Some(item.number_or(5, 1.0)).filter(|&it| it > 0.0).unwrap_or(1.0);
            let (figure, own) =
                (item.item(1)?, Transform { shift: item.point(2)?, ..Transform::scaling(scale) });
            (4..4 + figure.count(3)?)
                .try_for_each(|place| add(brep, &figure.item(place)?, placed * own))
        }
        402 if super::is_group(item) => {
            list(2, item.count(1)?).try_for_each(|member| add(brep, &member?, placed))
        }
        kind if super::bounds_nothing(kind) => Ok(()),
        kind if surfaces::KINDS.contains(&kind) => {
            add_trimmed(brep, item, surface(item)?, vec![None], outer)
        }
        _ => Err(item.entity.not_understood("a body")),
    }
}

fn on_surface(item: &Item) -> Result<Trim> {
    if item.kind != 142 {
        return Err(item.entity.not_understood("a boundary"));
    }
    let in_space =
        item.optional(4)?.map(|it| Ok(curve(&it)?.placed(placement(item)?))).transpose()?;
    let in_parameters = item.optional(3)?.map(|it| curve(&it)).transpose()?;
    Ok(Trim {
        in_space: in_space.into_iter().collect(),
        in_parameters: in_parameters.into_iter().collect(),
    })
}

fn boundary(item: &Item) -> Result<Trim> {
    if item.kind != 141 {
        return Err(item.entity.not_understood("a boundary"));
    }
    let (mut trim, mut place) = (Trim::default(), 5);
    for _ in 0..item.count(4)? {
        let (segment, count) =
            (curve(&item.item(place)?)?.placed(placement(item)?), item.count(place + 2)?);
        trim.in_space.push(if item.number(place + 1)? == 2.0 {
            segment.part([1.0, 0.0])
        } else {
            segment
        });
        for k in 0..count {
            trim.in_parameters.push(curve(&item.item(place + 3 + k)?)?);
        }
        place += 3 + count;
    }
    Ok(trim)
}

/// A trim of `None` is the edge of the surface's own domain. The first trim is the outer one.
fn add_trimmed(
    brep: &mut Brep,
    item: &Item,
    read: Read,
    trims: Vec<Option<Trim>>,
    placed: Transform,
) -> Result<()> {
    let (mut surface, refuse) = (read.surface.placed(placed), |why| item.entity.fault(why));
    for k in (0..2).filter(|_| matches!(trims.first(), Some(None)) && read.is_unit_square) {
        if surface.directions[k].breaks.is_empty() {
            surface.restrict(k, [0.0, 1.0]);
        }
    }
    let is_on_left = read.parameters.and_then(|map| is_on_left(&surface, &trims, map));
    let mut loops = Vec::new();
    for trim in trims {
        let segments = match (trim, read.parameters) {
            (None, _) => {
                loops.push(brep.add_natural_loop(&surface).map_err(refuse)?);
                continue;
            }
            (Some(trim), _) if !trim.in_space.is_empty() => {
                trim.in_space.iter().flat_map(|it| it.placed(placed).pieces()).collect()
            }
            (Some(trim), Some(map)) if !trim.in_parameters.is_empty() => {
                let surface = Arc::new(surface.clone());
                let lifted = |it: Segment| {
                    Segment::new(
                        Curve::OnSurface { surface: surface.clone(), path: it.curve },
                        it.range,
                    )
                };
                trim.in_parameters
                    .iter()
                    .flat_map(|it| it.placed(map).pieces())
                    .map(lifted)
                    .collect()
            }
            _ => return Err(refuse("its boundary has no curve in space".into())),
        };
        loops.push(brep.add_loose_loop(segments).map_err(refuse)?);
    }
    brep.add_face(Face { surface, loops, is_on_left, entity: item.entity.clone() }).map_err(refuse)
}

/// The sign of the area that the parameter curves enclose, by Green's theorem. That needs no order
/// among them, and of its two forms one needs no curve at a pole.
fn is_on_left(surface: &Surface, trims: &[Option<Trim>], map: Transform) -> Option<bool> {
    let along = usize::from((0..2).any(|end| surface.pole(0, end).is_some()));
    let mut area = 0.0;
    for trim in trims {
        for piece in trim.as_ref()?.in_parameters.iter().flat_map(Segment::pieces) {
            let points: Vec<_> =
                spaced(0.0, 1.0, 8).map(|share| map.point(piece.point(share))).collect();
            area += points
                .windows(2)
                .map(|it| (it[0] + it[1])[along] * (it[1] - it[0])[1 - along])
                .sum::<f64>();
        }
    }
    (area != 0.0).then_some((area > 0.0) == (along == 0))
}

impl<'a> Shared<'a> {
    fn shell(&mut self, brep: &mut Brep, item: &Item<'a>, placed: Transform) -> Result<()> {
        if item.kind != 514 {
            return Err(item.entity.not_understood("a shell"));
        }
        (0..item.count(1)?).try_for_each(|k| self.face(brep, &item.item(2 + 2 * k)?, placed))
    }

    fn face(&mut self, brep: &mut Brep, item: &Item<'a>, placed: Transform) -> Result<()> {
        if item.kind != 510 {
            return Err(item.entity.not_understood("a face"));
        }
        let loops: Vec<_> = (0..item.count(2)?)
            .map(|k| self.bound(brep, &item.item(4 + k)?, placed))
            .collect::<Result<_>>()?;
        let Read { surface, agrees, .. } =
            surface_near(&item.item(1)?, brep.point_on(&loops, placed))?;
        let face = Face {
            surface: surface.placed(placed),
            loops,
            is_on_left: Some(agrees),
            entity: item.entity.clone(),
        };
        brep.add_face(face).map_err(|why| item.entity.fault(why))
    }

    fn bound(
        &mut self,
        brep: &mut Brep,
        item: &Item<'a>,
        placed: Transform,
    ) -> Result<Vec<Coedge>> {
        if item.kind != 508 {
            return Err(item.entity.not_understood("a loop"));
        }
        let (mut coedges, mut place) = (Vec::new(), 2);
        for _ in 0..item.count(1)? {
            // The other type of member is a vertex, at a pole.
            if item.number(place)? == 0.0 {
                let coedge = self.edge(brep, item, place + 1, placed)?;
                coedges.push(if item.number(place + 3)? == 0.0 {
                    coedge.reversed()
                } else {
                    coedge
                });
            }
            place += 5 + 2 * item.count(place + 4)?;
        }
        Ok(coedges)
    }

    /// The list that a parameter points to, and the key of the member that the next one numbers.
    fn member(
        &mut self,
        item: &Item<'a>,
        place: usize,
    ) -> Result<(std::rc::Rc<Item<'a>>, [usize; 2])> {
        let pointer = item.number(place)? as usize;
        let list = match self.lists.get(&pointer) {
            Some(known) => known.clone(),
            None => item.item(place)?.into(),
        };
        self.lists.insert(pointer, list.clone());
        let number = item.number(place + 1)? as usize;
        if !(1..=list.count(1)?).contains(&number) {
            return Err(item.entity.fault(format!("entity {pointer} has no member {number}")));
        }
        Ok((list, [pointer, number - 1]))
    }

    fn edge(
        &mut self,
        brep: &mut Brep,
        user: &Item<'a>,
        place: usize,
        placed: Transform,
    ) -> Result<Coedge> {
        let (list, key) = self.member(user, place)?;
        if let Some(&known) = self.edges.get(&key) {
            return Ok(known);
        }
        let first = 2 + 5 * key[1];
        let mut ends = [0; 2];
        for (k, end) in ends.iter_mut().enumerate() {
            let (vertices, key) = self.member(&list, first + 1 + 2 * k)?;
            let point = placed.point(vertices.point(2 + 3 * key[1])?);
            *end = *self.vertices.entry(key).or_insert_with(|| brep.add_vertex(point));
        }
        let whole = curve(&list.item(first)?)?.placed(placed);
        let segment = Segment::between(whole.curve, ends.map(|end| brep.vertices[end]), true);
        let coedge = brep.add_edge_on(segment, ends).map_err(|why| list.entity.fault(why))?;
        self.edges.insert(key, coedge);
        Ok(coedge)
    }
}
