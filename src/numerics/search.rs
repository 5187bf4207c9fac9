//! Roots, thresholds and minima of functions of one variable.

/// A root between two `(x, f(x))` of opposite sign, by the Illinois form of regula falsi.
/// Stops once `|f|` is within `tolerance`. At a jump in `f` it closes in on the jump.
pub(crate) fn root(
    mut function: impl FnMut(f64) -> f64,
    mut kept: (f64, f64),
    mut newest: (f64, f64),
    tolerance: f64,
) -> f64 {
    const MOST_STEPS: usize = 16;
    let crossing = |a: (f64, f64), b: (f64, f64)| {
        if a.1 == b.1 { a.0 } else { (a.0 * b.1 - b.0 * a.1) / (b.1 - a.1) }
    };
    for _ in 0..MOST_STEPS {
        let x = crossing(kept, newest);
        let value = function(x);
        if value.abs() <= tolerance {
            return x;
        }
        if (value > 0.0) == (newest.1 > 0.0) {
            kept.1 /= 2.0;
        } else {
            kept = newest;
        }
        newest = (x, value);
    }
    newest.0
}

/// Bisects between a value that passes and one that fails, and returns the last that passed.
pub(crate) fn last_passing(
    mut passes: impl FnMut(f64) -> bool,
    mut passing: f64,
    mut failing: f64,
    halvings: usize,
) -> f64 {
    for _ in 0..halvings {
        let middle = (passing + failing) / 2.0;
        if passes(middle) { passing = middle } else { failing = middle }
    }
    passing
}

/// `(x, f(x))` at the one minimum of a function between two bounds, by golden-section search.
pub(crate) fn minimum(
    mut function: impl FnMut(f64) -> f64,
    [mut near, mut far]: [f64; 2],
    steps: usize,
) -> (f64, f64) {
    const SHORT: f64 = 0.381_966_011_250_105;
    let x = near + SHORT * (far - near);
    let mut best = (x, function(x));
    // `far` is always the bound that lies farther from the best point.
    for _ in 0..steps {
        let x = best.0 + SHORT * (far - best.0);
        let value = function(x);
        if value < best.1 {
            (near, best) = (best.0, (x, value));
        } else {
            (near, far) = (x, near);
        }
    }
    best
}
