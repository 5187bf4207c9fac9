//! Readies a cut through a part for the spline that is laid through its points.

use crate::numerics::{Vector2, extent, polygon};

/// Two faces that miss each other by microns leave a step, which would count as two corners. Its
/// middle takes its place.
pub(super) fn without_steps(mut outline: Vec<Vector2>) -> Vec<Vector2> {
    const HIGHEST_MM: f64 = 0.02;
    const LEAST_TURN: f64 = 0.05;
    loop {
        let count = outline.len();
        let side = |k: usize| outline[(k + 1) % count] - outline[k % count];
        let turn = |k: usize| side(k).perp(&side(k + 1)).atan2(side(k).dot(&side(k + 1)));
        let is_step = |&k: &usize| {
            let [into, out] = [turn(k + count - 1), turn(k)];
            side(k).norm() < HIGHEST_MM
                && into * out < 0.0
                && into.abs().min(out.abs()) > LEAST_TURN
        };
        let Some(k) = (0..count).find(is_step).filter(|_| count > 8) else { return outline };
        let middle = outline[k] + side(k) / 2.0;
        outline[k] = middle;
        outline.remove((k + 1) % count);
    }
}

/// A cut through facets zigzags, by as much as they stray from their surface. Points go that make a
/// shallow dent too tight for an airfoil, or that crowd a neighbour and add nothing to the shape.
pub(super) fn without_facets(mut outline: Vec<Vector2>) -> Vec<Vector2> {
    // As shares of the chord.
    const TIGHTEST_HOLLOW: f64 = 0.15;
    const DEEPEST_DENT: f64 = 2e-3;
    const NEGLIGIBLE: f64 = 1e-4;
    let (chord, sense) = (polygon::chord(&outline), polygon::area(&outline).signum());
    // How much a point matters, if it may go: the dents first, from the tightest.
    let worth = |[before, point, after]: [Vector2; 3]| {
        let (into, out) = ((point - before) / chord, (after - point) / chord);
        let (height, lengths) =
            (sense * into.perp(&out) / (into + out).norm(), [into.norm(), out.norm()]);
        let (curvature, [short, long]) =
            (2.0 * height / (lengths[0] * lengths[1]), extent(lengths));
        let is_crowded = short < NEGLIGIBLE || short < 0.35 * long && long < 0.1;
        match height.abs() {
            _ if short < 1e-9 => Some(f64::MIN),
            depth if curvature < -1.0 / TIGHTEST_HOLLOW && depth < DEEPEST_DENT => Some(curvature),
            depth => (is_crowded && depth < NEGLIGIBLE).then_some(depth),
        }
    };
    loop {
        let count = outline.len();
        let round = |k: usize| [k + count - 1, k, k + 1].map(|it| it % count);
        let worths: Vec<_> = (0..count).map(|k| worth(round(k).map(|it| outline[it]))).collect();
        // Two neighbours never go at once.
        let goes = |k: usize| {
            worths[k].is_some_and(|own| {
                round(k).iter().all(|&it| worths[it].is_none_or(|other| (own, k) <= (other, it)))
            })
        };
        let kept: Vec<Vector2> = (0..count).filter(|&k| !goes(k)).map(|k| outline[k]).collect();
        if kept.len() == count || kept.len() < 3 {
            return outline;
        }
        outline = kept;
    }
}

/// Halves each side that is much longer than a neighbour beyond a gentle turn. A spline would else
/// swing out where a flank runs into a tight edge.
pub(super) fn graded(
    mut outline: Vec<Vector2>,
    tolerance_mm: f64,
    on_surface: impl Fn(Vector2) -> Vector2,
) -> Vec<Vector2> {
    for _ in 0..8 {
        let sides: Vec<Vector2> = polygon::sides(&outline).map(|(from, to)| to - from).collect();
        let is_long = |k: usize| {
            [k + 1, k + sides.len() - 1].map(|it| sides[it % sides.len()]).iter().any(|other| {
                let turn = sides[k].angle(other);
                sides[k].norm() > 2.0 * other.norm()
                    && turn < 0.6
                    && sides[k].norm() * turn > 2.0 * tolerance_mm
            })
        };
        let with_middle = |k: usize| {
            [Some(outline[k]), is_long(k).then(|| on_surface(outline[k] + sides[k] / 2.0))]
        };
        outline = (0..outline.len()).flat_map(with_middle).flatten().collect();
    }
    outline
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::part::shapes::ellipse;

    #[test]
    fn a_step_of_microns_is_smoothed_and_a_narrow_flat_edge_is_kept() {
        let mut stepped = ellipse(20.0, 3.0, 80);
        stepped.insert(21, stepped[20] + Vector2::y() * 0.004);
        let smooth = without_steps(stepped);
        assert!(smooth.len() == 80 && (smooth[20].y - 3.002).abs() < 1e-9);
        let mut blunt = ellipse(20.0, 3.0, 80);
        blunt.splice(..1, [-0.005, 0.005].map(|y| Vector2::new(20.0, y)));
        assert_eq!(without_steps(blunt.clone()), blunt);
    }

    /// The dent is 0.02 mm deep, and the hollow side has a radius of 50 mm.
    #[test]
    fn a_facet_s_dent_goes_and_an_airfoil_s_hollow_side_stays() {
        let bent = |it: Vector2| it + Vector2::y() * 8.0 * (1.0 - it.x * it.x / 400.0);
        let crescent: Vec<Vector2> = ellipse(20.0, 4.0, 80).into_iter().map(bent).collect();
        let mut dented = crescent.clone();
        dented.insert(21, crescent[20].lerp(&crescent[21], 0.05) - Vector2::y() * 0.02);
        assert_eq!(without_facets(dented), crescent);
    }
}
