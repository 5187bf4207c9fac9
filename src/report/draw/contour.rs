//! Where a grid of values crosses a level, by marching squares.

use crate::numerics::lerp;

/// Line segments for a plot, each followed by a break. `values` takes the indices of x and y.
pub(crate) fn segments(
    xs: &[f64],
    ys: &[f64],
    values: impl Fn(usize, usize) -> f64,
    level: f64,
) -> Vec<[f64; 2]> {
    let mut points = Vec::new();
    for (i, j) in (1..xs.len()).flat_map(|i| (1..ys.len()).map(move |j| (i, j))) {
        let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)]
            .map(|(i, j)| (xs[i], ys[j], values(i, j) - level));
        let crossing = |side: usize| {
            let (a, b) = (corners[side], corners[(side + 1) % 4]);
            let share = a.2 / (a.2 - b.2);
            ((a.2 > 0.0) != (b.2 > 0.0)).then(|| [lerp(a.0, b.0, share), lerp(a.1, b.1, share)])
        };
        for ends in (0..4).filter_map(crossing).collect::<Vec<_>>().chunks_exact(2) {
            points.extend([ends[0], ends[1], [f64::NAN; 2]]);
        }
    }
    points
}
