//! STEP's points, curves and surfaces (ISO 10303-42), in the file's own unit of length.

use super::file::{Field, Item, Result};
use crate::cad::curve::{Conic, Curve, Segment};
use crate::cad::nurbs::{Basis, NurbsCurve, NurbsSurface, weighted};
use crate::cad::surface::{Shape, Surface};
use crate::numerics::{Transform, Vector3};

fn triple(item: Item, name: &str, role: &str) -> Result<Vector3> {
    if !item.is(name) {
        return Err(item.entity().not_understood(role));
    }
    match item.of(name, 1, 0).numbers()?[..] {
        [x, y, z] => Ok(Vector3::new(x, y, z)),
        _ => Err(item.entity().fault("it does not have three coordinates")),
    }
}

pub(super) fn point(field: Field) -> Result<Vector3> {
    triple(field.item()?, "CARTESIAN_POINT", "a point")
}

fn direction(field: Field) -> Result<Vector3> {
    let item = field.item()?;
    triple(item, "DIRECTION", "a direction")?
        .try_normalize(0.0)
        .ok_or_else(|| item.entity().fault("it has no length"))
}

fn direction_or(field: Field, usual: Vector3) -> Result<Vector3> {
    if field.is_reference() { direction(field) } else { Ok(usual) }
}

fn vector(field: Field) -> Result<Vector3> {
    let item = field.item()?;
    Ok(direction(item.get(1))? * item.get(2).positive()?)
}

/// From the frame of a placement to that of its representation.
pub(super) fn frame(field: Field) -> Result<Transform> {
    let item = field.item()?;
    let (origin, z, x) = match item.name() {
        "AXIS2_PLACEMENT_3D" | "AXIS1_PLACEMENT" => (item.get(1), item.get(2), item.get(3)),
        _ => return Err(item.entity().not_understood("a placement")),
    };
    Transform::frame(point(origin)?, direction_or(z, Vector3::z())?, direction_or(x, Vector3::x())?)
        .ok_or_else(|| item.entity().fault("it has no axis"))
}

/// Reads geometry whose angles are in units of `radians`.
#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub radians: f64,
}

impl Geometry {
    /// A curve that has no trim is given whole.
    pub fn curve(&self, item: Item) -> Result<Segment> {
        let conic = |kind: Conic, second_size: usize| -> Result<Curve> {
            let (frame, sizes) =
                (frame(item.get(1))?, [item.get(2).positive()?, item.get(second_size).positive()?]);
            Ok(Curve::Conic {
                kind,
                centre: frame.shift,
                axes: [0, 1].map(|k| frame.linear.column(k) * sizes[k]),
            })
        };
        let curve = match item.name() {
            "LINE" => Curve::Line { origin: point(item.get(1))?, step: vector(item.get(2))? },
            "CIRCLE" => conic(Conic::Ellipse, 2)?,
            "ELLIPSE" => conic(Conic::Ellipse, 3)?,
            "HYPERBOLA" => conic(Conic::Hyperbola, 3)?,
            "PARABOLA" => conic(Conic::Parabola, 2)?,
            "POLYLINE" => Curve::Nurbs(
                NurbsCurve::polyline(&item.get(1).each(point)?)
                    .map_err(|why| item.entity().fault(why))?,
            ),
            "TRIMMED_CURVE" => return self.trimmed(item),
            "COMPOSITE_CURVE" => self.composite(item)?,
            _ if ["SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE", "BOUNDED_SURFACE_CURVE"]
                .iter()
                .any(|it| item.is(it)) =>
            {
                return self.curve(item.of("SURFACE_CURVE", 1, 0).item()?);
            }
            _ if is_spline(item, "CURVE") => Curve::Nurbs(nurbs_curve(item)?),
            _ => return Err(item.entity().not_understood("a curve")),
        };
        Ok(Segment::whole(curve.into()))
    }

    fn trimmed(&self, item: Item) -> Result<Segment> {
        let (base, agrees) = (self.curve(item.get(1).item()?)?, item.get(4).flag()?);
        let unit = if matches!(*base.curve, Curve::Conic { kind: Conic::Ellipse, .. }) {
            self.radians
        } else {
            1.0
        };
        let end = |place: usize| {
            let ways = item.get(place).each(Ok)?;
            match ways.iter().find(|way| way.is_reference()).or(ways.first()) {
                Some(&way) if way.is_reference() => point(way),
                Some(way) if !matches!(*base.curve, Curve::Composite(_)) => {
                    Ok(base.curve.at(way.number()? * unit).0)
                }
                _ => Err(item.entity().not_understood("a curve")),
            }
        };
        Ok(Segment::between(
            base.curve.clone(),
            [end(2)?, end(3)?],
            agrees == (base.range[0] < base.range[1]),
        ))
    }

    fn composite(&self, item: Item) -> Result<Curve> {
        let segment = |field: Field| {
            let part = field.item()?;
            let whole = self.curve(part.get(2).item()?)?;
            Ok(if part.get(1).flag()? { whole } else { whole.part([1.0, 0.0]) })
        };
        Curve::composite(item.get(1).each(segment)?).map_err(|why| item.entity().fault(why))
    }

    /// The surface, and whether its normal is the one that STEP defines. `near` is a point of it.
    pub fn surface(&self, item: Item, near: Option<Vector3>) -> Result<(Surface, bool)> {
        let size = |place: usize| item.get(place).number();
        Ok(match item.name() {
            "PLANE" => (Surface::plane(frame(item.get(1))?), true),
            "CYLINDRICAL_SURFACE" => {
                (Surface::cone(frame(item.get(1))?, item.get(2).positive()?, 0.0), false)
            }
            "CONICAL_SURFACE" => {
                (Surface::cone(frame(item.get(1))?, size(2)?, size(3)? * self.radians), false)
            }
            "SPHERICAL_SURFACE" => {
                (Surface::torus(frame(item.get(1))?, 0.0, item.get(2).positive()?), false)
            }
            "TOROIDAL_SURFACE" | "DEGENERATE_TOROIDAL_SURFACE" => {
                let major = if item.get(4).word() == "F" { -size(2)? } else { size(2)? };
                Surface::torus_near(frame(item.get(1))?, major, item.get(3).positive()?, near)
            }
            "SURFACE_OF_REVOLUTION" => {
                let (generatrix, frame) = (self.curve(item.get(1).item()?)?, frame(item.get(2))?);
                let (origin, axis) = (frame.shift, frame.linear.column(2).into());
                (Surface::new(Shape::Revolution { generatrix, origin, axis }), false)
            }
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                let (directrix, step) = (self.curve(item.get(1).item()?)?, vector(item.get(2))?);
                (Surface::new(Shape::Extrusion { directrix, step }), true)
            }
            "OFFSET_SURFACE" => {
                let (base, agrees) = self.surface(item.get(1).item()?, None)?;
                let distance = if agrees { size(2)? } else { -size(2)? };
                (base.offset(distance), agrees)
            }
            // The face's own boundary trims it at least as closely.
            "RECTANGULAR_TRIMMED_SURFACE" => {
                let (base, agrees) = self.surface(item.get(1).item()?, near)?;
                (base, agrees == (item.get(6).flag()? == item.get(7).flag()?))
            }
            _ if is_spline(item, "SURFACE") => {
                (Surface::new(Shape::Nurbs(nurbs_surface(item)?)), true)
            }
            _ => return Err(item.entity().not_understood("a surface")),
        })
    }
}

/// How a spline's knots are spaced, if its type says so and it lists none.
#[derive(Clone, Copy)]
enum Spacing {
    Listed,
    Uniform,
    QuasiUniform,
    Bezier,
}

fn spacing(item: Item, of: &str) -> Option<Spacing> {
    item.names().find_map(|name| match name.split_once(of)? {
        ("B_SPLINE_", "_WITH_KNOTS") => Some(Spacing::Listed),
        ("UNIFORM_", "") => Some(Spacing::Uniform),
        ("QUASI_UNIFORM_", "") => Some(Spacing::QuasiUniform),
        ("BEZIER_", "") => Some(Spacing::Bezier),
        _ => None,
    })
}

pub(super) fn is_spline(item: Item, of: &str) -> bool {
    spacing(item, of).is_some()
}

fn basis(
    item: Item,
    of: &str,
    degree: Field,
    [repeats, values]: [Field; 2],
    count: usize,
) -> Result<Basis> {
    let degree = degree.number()?.min(100.0) as usize;
    let by = |knot: &dyn Fn(usize) -> usize| (0..=count + degree).map(|k| knot(k) as f64).collect();
    let knots = match spacing(item, of) {
        Some(Spacing::Uniform) => by(&|k| k),
        Some(Spacing::QuasiUniform) => by(&|k| k.max(degree).min(count)),
        Some(Spacing::Bezier) => {
            by(&|k| (k.max(1).min(count) - 1) / degree.max(1) + usize::from(k >= count))
        }
        _ => {
            let pairs = values.numbers()?.into_iter().zip(repeats.numbers()?);
            pairs
                .flat_map(|(knot, times)| std::iter::repeat_n(knot, times as usize))
                .take(count + degree + 2)
                .collect()
        }
    };
    Basis::new(degree, knots, count).map_err(|why| item.entity().fault(why))
}

fn nurbs_curve(item: Item) -> Result<NurbsCurve> {
    const RATIONAL: &str = "RATIONAL_B_SPLINE_CURVE";
    let own = |place: usize| item.of("B_SPLINE_CURVE", 1, place);
    let points = own(1).each(point)?;
    let weights = item.is(RATIONAL).then(|| item.of(RATIONAL, 6, 0).numbers()).transpose()?;
    let knots = [0, 1].map(|place| item.of("B_SPLINE_CURVE_WITH_KNOTS", 6, place));
    Ok(NurbsCurve {
        basis: basis(item, "CURVE", own(0), knots, points.len())?,
        points: weighted(&points, weights.as_deref()).map_err(|why| item.entity().fault(why))?,
    })
}

fn nurbs_surface(item: Item) -> Result<NurbsSurface> {
    const RATIONAL: &str = "RATIONAL_B_SPLINE_SURFACE";
    let own = |place: usize| item.of("B_SPLINE_SURFACE", 1, place);
    let rows = own(2).each(|row| row.each(point))?;
    let counts = [rows.len(), rows.first().map_or(0, Vec::len)];
    if rows.iter().any(|row| row.len() != counts[1]) {
        return Err(item.entity().fault("its rows of control points differ in length"));
    }
    let weights =
        item.is(RATIONAL).then(|| item.of(RATIONAL, 8, 0).each(|row| row.numbers())).transpose()?;
    let [u, v] = [0, 1].map(|k| {
        let knots = [k, k + 2].map(|place| item.of("B_SPLINE_SURFACE_WITH_KNOTS", 8, place));
        basis(item, "SURFACE", own(k), knots, counts[k])
    });
    let points = weighted(&rows.concat(), weights.map(|it| it.concat()).as_deref());
    Ok(NurbsSurface { bases: [u?, v?], points: points.map_err(|why| item.entity().fault(why))? })
}
