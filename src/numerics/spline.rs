//! Cubic splines in Hermite form: a value and a slope at each *knot*, or break point.

use nalgebra::SVector;

type Value<const D: usize> = SVector<f64, D>;

/// The interval of increasing `knots` that holds `x`; beyond the ends, the nearest one.
#[inline]
pub(crate) fn interval(knots: &[f64], x: f64) -> usize {
    knots.partition_point(|&knot| knot <= x).clamp(1, knots.len() - 1) - 1
}

/// Value and slope at the fraction `t` of an interval of the given `width`.
#[inline(always)]
pub(crate) fn hermite<const D: usize>(
    values: [&Value<D>; 2],
    slopes: [&Value<D>; 2],
    width: f64,
    t: f64,
) -> (Value<D>, Value<D>) {
    let secant = (values[1] - values[0]) / width;
    let square = 3.0 * secant - 2.0 * slopes[0] - slopes[1];
    let cube = slopes[0] + slopes[1] - 2.0 * secant;
    let value = values[0] + (slopes[0] + (square + cube * t) * t) * (t * width);
    (value, slopes[0] + (2.0 * square + cube * (3.0 * t)) * t)
}

/// The four cubic Hermite shapes on an element of `length` at the fraction `t`, then their first
/// and second derivatives. The order is value and slope at the start, value and slope at the end.
pub(crate) fn hermite_shapes(t: f64, length: f64) -> [[f64; 4]; 3] {
    let rest = 1.0 - t;
    let rise = t * t * (3.0 - 2.0 * t);
    let (rate, bend) = (6.0 * t * rest / length, (6.0 - 12.0 * t) / length.powi(2));
    [
        [1.0 - rise, length * t * rest * rest, rise, -length * t * t * rest],
        [-rate, rest * (1.0 - 3.0 * t), rate, t * (3.0 * t - 2.0)],
        [-bend, (6.0 * t - 4.0) / length, bend, (6.0 * t - 2.0) / length],
    ]
}

pub(crate) fn secants<const D: usize>(knots: &[f64], values: &[Value<D>]) -> Vec<Value<D>> {
    (1..knots.len()).map(|i| (values[i] - values[i - 1]) / (knots[i] - knots[i - 1])).collect()
}

/// Slopes of the not-a-knot spline: a line through two points, a parabola through three.
pub(crate) fn not_a_knot_slopes<const D: usize>(
    knots: &[f64],
    values: &[Value<D>],
) -> Vec<Value<D>> {
    let secant = secants(knots, values);
    let width: Vec<f64> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let last = width.len();
    if last == 1 {
        return vec![secant[0]; 2];
    }
    if last == 2 {
        let middle = (secant[0] * width[1] + secant[1] * width[0]) / (width[0] + width[1]);
        return vec![2.0 * secant[0] - middle, middle, 2.0 * secant[1] - middle];
    }
    let end_value = |outer: usize, inner: usize| {
        let both = width[outer] + width[inner];
        let near = (width[outer] + 2.0 * both) * width[inner];
        (secant[outer] * near + secant[inner] * width[outer].powi(2)) / both
    };
    // Rows of (below, diagonal, above, right side), solved by the Thomas algorithm.
    let mut rows = vec![(0.0, width[1], width[0] + width[1], end_value(0, 1))];
    rows.extend((1..last).map(|i| {
        let right = 3.0 * (secant[i - 1] * width[i] + secant[i] * width[i - 1]);
        (width[i], 2.0 * (width[i - 1] + width[i]), width[i - 1], right)
    }));
    let (outer, inner) = (last - 1, last - 2);
    rows.push((width[outer] + width[inner], width[inner], 0.0, end_value(outer, inner)));
    for i in 1..=last {
        let (_, diagonal, above, right) = rows[i - 1];
        let factor = rows[i].0 / diagonal;
        rows[i].1 -= factor * above;
        rows[i].3 -= factor * right;
    }
    let mut slopes = vec![Value::zeros(); last + 2];
    for (i, (_, diagonal, above, right)) in rows.into_iter().enumerate().rev() {
        slopes[i] = (right - above * slopes[i + 1]) / diagonal;
    }
    slopes.truncate(last + 1);
    slopes
}

/// Slopes of the periodic spline through `values`, whose last repeats the first.
pub(crate) fn periodic_slopes<const D: usize>(knots: &[f64], values: &[Value<D>]) -> Vec<Value<D>> {
    // An end condition fades by half or more at each knot, so after this many it is rounding.
    const OVERLAP: usize = 56;
    let period = knots.len() - 1;
    let first = period - OVERLAP % period;
    let indices = first..=first + period + 2 * OVERLAP;
    let length = knots[period] - knots[0];
    let knot = |i: usize| knots[i % period] + (i / period) as f64 * length;
    let long_knots: Vec<f64> = indices.clone().map(knot).collect();
    let long_values: Vec<_> = indices.map(|i| values[i % period]).collect();
    not_a_knot_slopes(&long_knots, &long_values)[OVERLAP..=OVERLAP + period].to_vec()
}

/// Slopes that keep the curve monotone between knots (Fritsch and Butland's harmonic mean).
pub(crate) fn monotone_slopes(knots: &[f64], values: &[Value<1>]) -> Vec<Value<1>> {
    let secant = secants(knots, values);
    let inner = (1..secant.len()).map(|i| {
        let (before, after) = (knots[i] - knots[i - 1], knots[i + 1] - knots[i]);
        let weights = [before + 2.0 * after, 2.0 * before + after];
        let (left, right) = (secant[i - 1].x, secant[i].x);
        let mean = (weights[0] + weights[1]) / (weights[0] / left + weights[1] / right);
        Value::<1>::new(if left * right > 0.0 { mean } else { 0.0 })
    });
    [secant[0]].into_iter().chain(inner).chain([secant[secant.len() - 1]]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_reproduced_on_uneven_knots() {
        let knots = [0.0, 0.3, 1.0, 2.5, 2.7, 4.0];
        let values = knots.map(|x: f64| Value::<1>::new(x.powi(3) - 2.0 * x * x));
        for (x, slope) in knots.iter().zip(not_a_knot_slopes(&knots, &values)) {
            assert!((slope.x - (3.0 * x * x - 4.0 * x)).abs() < 1e-11);
        }
    }

    /// On knots h apart the periodic spline of sin has the slope 3 sin h / (h (2 + cos h)) cos x.
    #[test]
    fn periodic_slopes_match_the_closed_form() {
        let step = std::f64::consts::TAU / 5.0;
        let knots: Vec<f64> = (0..=5).map(|i| f64::from(i) * step).collect();
        let values: Vec<_> = knots.iter().map(|x| Value::<1>::new(x.sin())).collect();
        let gain = 3.0 * step.sin() / (step * (2.0 + step.cos()));
        for (x, slope) in knots.iter().zip(periodic_slopes(&knots, &values)) {
            assert!((slope.x - gain * x.cos()).abs() < 1e-12);
        }
    }
}
