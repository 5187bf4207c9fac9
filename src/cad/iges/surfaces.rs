//! IGES's surfaces, in the file's own unit of length.

use std::f64::consts::TAU;

use super::curves::{curve, placement, used_range};
use super::records::{Item, Result};
use crate::cad::curve::{Curve, Segment};
use crate::cad::nurbs::{Basis, NurbsSurface, weighted};
use crate::cad::surface::{Shape, Surface};
use crate::numerics::{Matrix3, Transform, Vector3, lerp, spaced};

pub(super) const KINDS: [i64; 11] = [108, 118, 120, 122, 128, 140, 190, 192, 194, 196, 198];

/// A surface, and what a face needs to know of how the file sees it.
pub(super) struct Read {
    pub surface: Surface,
    /// From the entity's parameters to the surface's, where that map is linear and is known.
    pub parameters: Option<Transform>,
    /// Whether the surface's normal is the entity's.
    pub agrees: bool,
    /// Whether the entity runs from 0 to 1 in each parameter that the surface leaves endless.
    pub is_unit_square: bool,
}

pub(super) fn surface(item: &Item) -> Result<Read> {
    surface_near(item, None)
}

/// `near` is a point of the surface.
pub(super) fn surface_near(item: &Item, near: Option<Vector3>) -> Result<Read> {
    let plain = |surface| Read {
        surface,
        parameters: Some(Transform::identity()),
        agrees: true,
        is_unit_square: true,
    };
    let analytic =
        |surface, agrees| Read { surface, parameters: None, agrees, is_unit_square: false };
    let read = match item.kind {
        108 => {
            let normal = item.point(1)?;
            let frame = Transform::frame(
                normal * (item.number(4)? / normal.norm_squared()),
                normal,
                Vector3::x(),
            );
            analytic(
                Surface::plane(frame.ok_or_else(|| item.entity.fault("it has no normal"))?),
                true,
            )
        }
        118 => plain(ruled(item)?),
        120 => revolution(item)?,
        122 => {
            let directrix = curve(&item.item(1)?)?;
            let step = item.point(2)? - directrix.point(0.0);
            let read = plain(Surface::new(Shape::Extrusion { directrix, step }));
            Read {
                parameters: read.parameters.filter(|_| item.item(1).is_ok_and(|it| it.kind != 102)),
                ..read
            }
        }
        128 => plain(nurbs(item)?),
        140 => {
            let mut base = surface(&item.item(5)?)?;
            // The indicator is the normal at the middle, on the side to which the surface moves.
            let side = base.surface.normal(base.surface.middle()).dot(&item.point(1)?);
            let sense = if side.abs() > 1e-6 {
                side.signum()
            } else if base.agrees {
                1.0
            } else {
                -1.0
            };
            base.surface = base.surface.offset(sense * item.number(4)?);
            base
        }
        190 => analytic(Surface::plane(frame(item, 2)?), true),
        192 => analytic(Surface::cone(frame(item, 2)?, item.number(3)?, 0.0), false),
        194 => analytic(
            Surface::cone(frame(item, 2)?, item.number(3)?, item.number(4)?.to_radians()),
            false,
        ),
        196 => analytic(Surface::torus(frame(item, 3)?, 0.0, item.number(2)?), false),
        198 => {
            let near =
                near.zip(placement(item)?.inverse()).map(|(point, to_own)| to_own.point(point));
            let (surface, is_inner) =
                Surface::torus_near(frame(item, 2)?, item.number(3)?, item.number(4)?, near);
            analytic(surface, is_inner)
        }
        _ => return Err(item.entity.not_understood("a surface")),
    };
    Ok(Read { surface: read.surface.placed(placement(item)?), ..read })
}

/// The frame of an analytic surface, whose first parameter points to its origin.
fn frame(item: &Item, axis_place: usize) -> Result<Transform> {
    let origin = item.item(1)?;
    let axis = match item.optional(axis_place)?.filter(|_| item.kind != 196 || item.form == 1) {
        Some(axis) => placement(&axis)?.linear * axis.point(1)?,
        None => Vector3::z(),
    };
    let frame = Transform::frame(placement(&origin)?.point(origin.point(1)?), axis, Vector3::x());
    frame.ok_or_else(|| item.entity.fault("it has no axis"))
}

fn revolution(item: &Item) -> Result<Read> {
    let ((origin, along), swept) = (curve(&item.item(1)?)?.at(0.0), item.item(2)?);
    let axis = along.try_normalize(0.0).ok_or_else(|| item.entity.fault("it has no axis"))?;
    let (generatrix, [start, end]) = (curve(&swept)?, [item.number(3)?, item.number(4)?]);
    let [from, to] = generatrix.range;
    let linear = Matrix3::from_diagonal(&Vector3::new(1.0 / (to - from), 1.0, 1.0));
    let parameters = Some(Transform { linear, shift: Vector3::x() * (-from / (to - from)) });
    let mut surface = Surface::new(Shape::Revolution { generatrix, origin, axis });
    if end <= start {
        return Err(item.entity.fault("it sweeps no angle"));
    }
    // Writers round a whole turn to as few as three decimals.
    surface.restrict(1, [start, if end - start > TAU - 1e-3 { start + TAU } else { end }]);
    Ok(Read {
        surface,
        parameters: parameters.filter(|_| ![102, 104].contains(&swept.kind)),
        agrees: true,
        is_unit_square: true,
    })
}

/// Form 0 joins the points at equal shares of the rails' lengths, and form 1 of their parameters.
fn ruled(item: &Item) -> Result<Surface> {
    let mut rails = [curve(&item.item(1)?)?, curve(&item.item(2)?)?];
    if item.number(3)? == 1.0 {
        rails[1] = rails[1].part([1.0, 0.0]);
    }
    Ok(Surface::new(Shape::Ruled(if item.form == 0 { rails.map(by_length) } else { rails })))
}

fn by_length(rail: Segment) -> Segment {
    const PIECES: usize = 64;
    let shares: Vec<f64> = spaced(0.0, 1.0, 16 * PIECES).collect();
    let mut lengths = vec![0.0];
    for pair in shares.windows(2) {
        lengths.push(
            lengths[lengths.len() - 1] + (rail.point(pair[1]) - rail.point(pair[0])).norm() + 1e-12,
        );
    }
    let share = |length: f64| {
        let k = crate::numerics::spline::interval(&lengths, length);
        lerp(shares[k], shares[k + 1], (length - lengths[k]) / (lengths[k + 1] - lengths[k]))
    };
    let stops: Vec<f64> = spaced(0.0, lengths[lengths.len() - 1], PIECES).map(share).collect();
    let pieces = stops.windows(2).map(|it| rail.part([it[0], it[1]])).collect();
    Curve::composite(pieces).map_or(rail, |curve| Segment::whole(curve.into()))
}

fn nurbs(item: &Item) -> Result<Surface> {
    let (counts, degrees) =
        ([item.count(1)? + 1, item.count(2)? + 1], [item.count(3)?, item.count(4)?]);
    let (refuse, total, mut place) = (|why| item.entity.fault(why), counts[0] * counts[1], 10);
    let [u, v] = [0, 1].map(|k| {
        let knots = item.numbers(place, counts[k] + degrees[k] + 1)?;
        place += knots.len();
        Basis::new(degrees[k], knots.to_vec(), counts[k]).map_err(refuse)
    });
    let (bases, listed) = ([u?, v?], item.numbers(place, 4 * total)?);
    // The file runs through u fastest.
    let order = || (0..total).map(|k| k % counts[1] * counts[0] + k / counts[1]);
    let points: Vec<Vector3> =
        order().map(|k| Vector3::from_column_slice(&listed[total + 3 * k..][..3])).collect();
    let points =
        weighted(&points, Some(&order().map(|k| listed[k]).collect::<Vec<_>>())).map_err(refuse)?;
    let ranges = [0, 1].map(|k| used_range(item, place + 4 * total + 2 * k, bases[k].domain()));
    let mut surface = Surface::new(Shape::Nurbs(NurbsSurface { bases, points }));
    for (k, range) in ranges.into_iter().enumerate() {
        let [low, high] = surface.directions[k].domain();
        if range[1] - range[0] < (1.0 - 1e-6) * (high - low) {
            surface.restrict(k, range);
        }
    }
    Ok(surface)
}
