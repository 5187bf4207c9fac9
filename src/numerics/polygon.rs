//! Closed polygons in the plane. The last point joins the first and does not repeat it.

use super::Vector2;

pub(crate) fn sides(polygon: &[Vector2]) -> impl Iterator<Item = (Vector2, Vector2)> + '_ {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

pub(crate) fn perimeter(polygon: &[Vector2]) -> f64 {
    sides(polygon).map(|(a, b)| (b - a).norm()).sum()
}

/// The signed area: positive when counter-clockwise.
pub(crate) fn area(polygon: &[Vector2]) -> f64 {
    sides(polygon).map(|(a, b)| (a - polygon[0]).perp(&(b - polygon[0]))).sum::<f64>() / 2.0
}

/// `2 area / perimeter`: the mean thickness of a thin shape.
pub(crate) fn mean_thickness(polygon: &[Vector2]) -> f64 {
    2.0 * area(polygon) / perimeter(polygon)
}

pub(crate) fn centroid(polygon: &[Vector2]) -> Vector2 {
    let from_first = sides(polygon).map(|(a, b)| (a - polygon[0], b - polygon[0]));
    let moment: Vector2 = from_first.map(|(a, b)| (a + b) * a.perp(&b)).sum();
    polygon[0] + moment / (6.0 * area(polygon))
}

/// `integral(p p^T)` over a counter-clockwise shape, with p from its centroid.
pub(crate) fn second_moments(polygon: &[Vector2]) -> nalgebra::Matrix2<f64> {
    let centre = centroid(polygon);
    let square = |p: Vector2| p * p.transpose();
    let triangle = |a: Vector2, b| (square(a) + square(b) + square(a + b)) * (a.perp(&b) / 24.0);
    sides(polygon).map(|(a, b)| triangle(a - centre, b - centre)).sum()
}

/// The direction in which a counter-clockwise shape is longest, up to sign.
/// `None` where no direction stands out, as for a circle or a square.
pub(crate) fn long_axis(polygon: &[Vector2]) -> Option<Vector2> {
    let spread = second_moments(polygon);
    let (along, across) = (spread.m11 - spread.m22, 2.0 * spread.m12);
    let angle = across.atan2(along) / 2.0;
    (along.hypot(across) > 0.02 * spread.trace()).then(|| Vector2::new(angle.cos(), angle.sin()))
}

/// By the even-odd rule.
pub(crate) fn contains(polygon: &[Vector2], point: Vector2) -> bool {
    let passes_right = |&(from, to): &(Vector2, Vector2)| {
        (from.y > point.y) != (to.y > point.y)
            && ((to - from).perp(&(point - from)) > 0.0) == (to.y > from.y)
    };
    sides(polygon).filter(passes_right).count() % 2 == 1
}

pub(crate) fn farthest_from(polygon: &[Vector2], point: Vector2) -> usize {
    let distance = |&i: &usize| (polygon[i] - point).norm_squared();
    (0..polygon.len()).max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
}

/// The greatest distance between two points of a slender shape.
pub(crate) fn chord(polygon: &[Vector2]) -> f64 {
    let opposite = |point: Vector2| polygon[farthest_from(polygon, point)];
    let end = opposite(opposite(polygon[0]));
    (opposite(end) - end).norm()
}

/// Two sides that cross, by the indices of their first points, and where.
pub(crate) struct Crossing {
    pub sides: (usize, usize),
    pub point: Vector2,
}

pub(crate) fn first_crossing(polygon: &[Vector2]) -> Option<Crossing> {
    let all: Vec<_> = sides(polygon).collect();
    // Sweeping along the chord meets only a few sides at a time.
    let along = polygon[farthest_from(polygon, polygon[0])] - polygon[0];
    let mut extents: Vec<(f64, f64, usize)> = (all.iter().enumerate())
        .map(|(i, (a, b))| (a.dot(&along).min(b.dot(&along)), a.dot(&along).max(b.dot(&along)), i))
        .collect();
    extents.sort_by(|a, b| a.0.total_cmp(&b.0));
    extents.iter().enumerate().find_map(|(rank, &(_, end, i))| {
        extents[rank + 1..].iter().take_while(|other| other.0 <= end).find_map(|&(.., j)| {
            let neighbours = i.abs_diff(j) == 1 || i.abs_diff(j) == all.len() - 1;
            let point = intersection(all[i], all[j]).filter(|_| !neighbours)?;
            Some(Crossing { sides: (i.min(j), i.max(j)), point })
        })
    })
}

fn intersection((a, b): (Vector2, Vector2), (c, d): (Vector2, Vector2)) -> Option<Vector2> {
    let (first, second) = (b - a, d - c);
    let skew = first.perp(&second);
    if skew.abs() <= 1e-12 * first.norm() * second.norm() {
        return None;
    }
    let (s, t) = ((c - a).perp(&second) / skew, (c - a).perp(&first) / skew);
    ((0.0..=1.0).contains(&s) && (0.0..=1.0).contains(&t)).then(|| a + first * s)
}

/// Cuts off the small loops that an offset makes at concave corners.
pub(crate) fn without_loops(mut polygon: Vec<Vector2>) -> Vec<Vector2> {
    while let Some(Crossing { sides: (i, j), point }) = first_crossing(&polygon) {
        let inner = [&[point], &polygon[i + 1..=j]].concat();
        let outer = [&polygon[..=i], &[point], &polygon[j + 1..]].concat();
        polygon = if area(&inner) > area(&outer) { inner } else { outer };
    }
    polygon
}

/// The indices of the points to keep so that all others lie within `tolerance` of the sides that
/// remain (Douglas and Peucker), and none is dropped from a side longer than `longest`.
pub(crate) fn douglas_peucker(polygon: &[Vector2], tolerance: f64, longest: f64) -> Vec<usize> {
    let count = polygon.len();
    let first = farthest_from(polygon, polygon[0]);
    let point = |i: usize| polygon[(first + i) % count];
    let middle = (farthest_from(polygon, point(0)) + count - first) % count;
    let mut kept = Vec::new();
    let mut pending = vec![(middle, count), (0, middle)];
    while let Some((from, to)) = pending.pop() {
        let side = point(to) - point(from);
        let offsets = (from + 1..to).map(|i| (side.perp(&(point(i) - point(from))).abs(), i));
        let split = match offsets.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((offset, i)) if offset > tolerance * side.norm() => Some(i),
            Some(_) if side.norm() > longest => Some((from + to) / 2),
            _ => None,
        };
        match split {
            Some(i) => pending.extend([(i, to), (from, i)]),
            None => kept.push((first + from) % count),
        }
    }
    kept.sort_unstable();
    kept
}
