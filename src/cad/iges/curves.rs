//! IGES's curves and placements, in the file's own unit of length.

use std::f64::consts::TAU;

use super::records::{Item, Result};
use crate::cad::curve::{Conic, Curve, Segment};
use crate::cad::nurbs::{Basis, NurbsCurve, weighted};
use crate::numerics::{Matrix3, Transform, Vector3};

/// From an entity's own frame to that of whatever holds it.
pub(super) fn placement(item: &Item) -> Result<Transform> {
    item.matrix()?.map_or(Ok(Transform::identity()), |it| matrix(&it))
}

pub(super) fn matrix(item: &Item) -> Result<Transform> {
    if item.kind != 124 {
        return Err(item.entity.not_understood("a placement"));
    }
    let rows = item.numbers(1, 12)?;
    let linear = Matrix3::from_fn(|i, j| rows[4 * i + j]);
    if linear.determinant().abs() < 1e-12 {
        return Err(item.entity.fault("it flattens what it places"));
    }
    Ok(placement(item)? * Transform { linear, shift: Vector3::from_fn(|i, _| rows[4 * i + 3]) })
}

/// The segment's range is that of the entity's own parameter, unless it is composite.
pub(super) fn curve(item: &Item) -> Result<Segment> {
    let refuse = |why| item.entity.fault(why);
    let own = match (item.kind, item.form) {
        (100, _) => arc(item)?,
        (102, _) => {
            let parts = (0..item.count(1)?).map(|k| item.item(2 + k));
            // Points may stand between the curves.
            let curves =
                parts.filter(|it| !it.as_ref().is_ok_and(|it| [116, 132].contains(&it.kind)));
            let segments = curves.map(|part| curve(&part?)).collect::<Result<_>>()?;
            Segment::whole(Curve::composite(segments).map_err(refuse)?.into())
        }
        (104, _) => conic(item)?,
        (106, 11..=13 | 63) => Segment::whole(
            Curve::Nurbs(NurbsCurve::polyline(&listed_points(item)?).map_err(refuse)?).into(),
        ),
        (110, _) => Segment::straight(item.point(1)?, item.point(4)?),
        (112, _) => cubics(item)?,
        (126, _) => nurbs(item)?,
        (142, _) if item.number(4)? != 0.0 => curve(&item.item(4)?)?,
        _ => return Err(item.entity.not_understood("a curve")),
    };
    let placement = placement(item)?;
    Ok(if placement == Transform::identity() { own } else { own.placed(placement) })
}

/// A point of the plane whose z is the parameter at `level`.
fn flat_point(item: &Item, first: usize, level: usize) -> Result<Vector3> {
    Ok(Vector3::new(item.number(first)?, item.number(first + 1)?, item.number(level)?))
}

/// Counter-clockwise from its start to its end; a whole circle if they are one.
fn arc(item: &Item) -> Result<Segment> {
    let centre = flat_point(item, 2, 1)?;
    let [start, end] = [flat_point(item, 4, 1)? - centre, flat_point(item, 6, 1)? - centre];
    let from = start.y.atan2(start.x).rem_euclid(TAU);
    let sweep = (end.y.atan2(end.x) - from).rem_euclid(TAU);
    let axes = [Vector3::x(), Vector3::y()].map(|axis| axis * start.norm());
    let sweep = if (end - start).norm() < 1e-9 * start.norm() { TAU } else { sweep };
    Ok(Segment::new(Curve::Conic { kind: Conic::Ellipse, centre, axes }, [from, from + sweep]))
}

/// `A x^2 + B x y + C y^2 + D x + E y + F = 0`, brought to its principal axes.
fn conic(item: &Item) -> Result<Segment> {
    let [a, b, c, d, e, f] = std::array::from_fn(|k| item.number_or(1 + k, 0.0));
    let ends = [flat_point(item, 8, 7)?, flat_point(item, 10, 7)?];
    let (sin, cos) = (b.atan2(a - c) / 2.0).sin_cos();
    let units = [Vector3::new(cos, sin, 0.0), Vector3::new(-sin, cos, 0.0)];
    let squares = units.map(|it| a * it.x * it.x + b * it.x * it.y + c * it.y * it.y);
    let lines = units.map(|it| d * it.x + e * it.y);
    let level = Vector3::z() * ends[0].z;
    let (steep, flat) = if squares[0].abs() >= squares[1].abs() { (0, 1) } else { (1, 0) };
    let middle = [0, 1].map(|k| -lines[k] / (2.0 * squares[k]));
    let curve = if squares[flat].abs() < 1e-10 * squares[steep].abs() {
        let apex = -(f + lines[steep] * middle[steep] / 2.0) / lines[flat];
        let focal = -lines[flat] / (4.0 * squares[steep]);
        let centre = level + units[steep] * middle[steep] + units[flat] * apex;
        Curve::Conic {
            kind: Conic::Parabola,
            centre,
            axes: [units[flat] * focal, units[steep] * focal],
        }
    } else {
        let centre = level + units[0] * middle[0] + units[1] * middle[1];
        let radii_squared =
            squares.map(|it| -(f + (lines[0] * middle[0] + lines[1] * middle[1]) / 2.0) / it);
        let axes = [0, 1].map(|k| units[k] * radii_squared[k].abs().sqrt());
        match radii_squared.map(|it| it > 0.0) {
            [true, true] => Curve::Conic { kind: Conic::Ellipse, centre, axes },
            [false, false] => return Err(item.entity.fault("no point satisfies its equation")),
            [is_first, _] => {
                let [real, other] = if is_first { axes } else { [axes[1], axes[0]] };
                let branch = (ends[0] - centre).dot(&real).signum();
                Curve::Conic { kind: Conic::Hyperbola, centre, axes: [real * branch, other] }
            }
        }
    };
    Ok(Segment::between(curve.into(), ends, true))
}

fn listed_points(item: &Item) -> Result<Vec<Vector3>> {
    let (layout, count) = (item.count(1)?, item.count(2)?);
    let point = |k: usize| match layout {
        1 => flat_point(item, 4 + 2 * k, 3),
        _ => item.point(3 + k * if layout == 2 { 3 } else { 6 }),
    };
    (0..count).map(point).collect()
}

/// Cubic polynomials end to end, as Bezier spans.
fn cubics(item: &Item) -> Result<Segment> {
    let count = item.count(4)?;
    let breaks = item.numbers(5, count + 1)?;
    let mut points = Vec::new();
    for (k, span) in breaks.windows(2).enumerate() {
        let terms = item.numbers(6 + count + 12 * k, 12)?;
        let [a, b, c, d] = [0, 1, 2, 3].map(|n| {
            Vector3::from_fn(|i, _| terms[4 * i + n]) * (span[1] - span[0]).powi(n as i32)
        });
        points.extend(
            [a, a + b / 3.0, a + (2.0 * b + c) / 3.0, a + b + c + d].into_iter().skip(k.min(1)),
        );
    }
    let knots = (0..3 * count + 5).map(|k| breaks[(k.max(1) - 1).min(3 * count) / 3]).collect();
    let nurbs = Basis::new(3, knots, points.len())
        .and_then(|basis| Ok(NurbsCurve { basis, points: weighted(&points, None)? }));
    Ok(Segment::whole(Curve::Nurbs(nurbs.map_err(|why| item.entity.fault(why))?).into()))
}

fn nurbs(item: &Item) -> Result<Segment> {
    let (count, degree) = (item.count(1)? + 1, item.count(2)?);
    let weights_at = 7 + count + degree + 1;
    let points =
        (0..count).map(|k| item.point(weights_at + count + 3 * k)).collect::<Result<Vec<_>>>()?;
    let refuse = |why| item.entity.fault(why);
    let basis =
        Basis::new(degree, item.numbers(7, count + degree + 1)?.to_vec(), count).map_err(refuse)?;
    let range = used_range(item, weights_at + 4 * count, basis.domain());
    let points = weighted(&points, Some(item.numbers(weights_at, count)?)).map_err(refuse)?;
    Ok(Segment::new(Curve::Nurbs(NurbsCurve { basis, points }), range))
}

/// The part of a spline's domain that two parameters give; all of it if they give none.
pub(super) fn used_range(item: &Item, first: usize, [low, high]: [f64; 2]) -> [f64; 2] {
    let [from, to] =
        [item.number_or(first, low).max(low), item.number_or(first + 1, high).min(high)];
    if from < to { [from, to] } else { [low, high] }
}
