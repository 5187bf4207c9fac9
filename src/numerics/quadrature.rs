//! Gauss quadrature rules, whose weights sum to one, and Legendre polynomials.

/// (position in 0..1, weight); exact to degree 3.
pub(crate) const LINE_2: [(f64, f64); 2] =
    [(0.211_324_865_405_187_1, 0.5), (0.788_675_134_594_812_9, 0.5)];

/// (position in 0..1, weight); exact to degree 7.
pub(crate) const LINE_4: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

/// (area coordinates, weight) on a triangle; exact to degree 4.
pub(crate) const TRIANGLE_6: [([f64; 3], f64); 6] = {
    let (a, weight_a) = (0.445_948_490_915_965, 0.223_381_589_678_011);
    let (b, weight_b) = (0.091_576_213_509_771, 0.109_951_743_655_322);
    [
        ([1.0 - 2.0 * a, a, a], weight_a),
        ([a, 1.0 - 2.0 * a, a], weight_a),
        ([a, a, 1.0 - 2.0 * a], weight_a),
        ([1.0 - 2.0 * b, b, b], weight_b),
        ([b, 1.0 - 2.0 * b, b], weight_b),
        ([b, b, 1.0 - 2.0 * b], weight_b),
    ]
};

/// The first `N` Legendre polynomials at `x`, and their slopes.
pub(crate) fn legendre<const N: usize>(x: f64) -> ([f64; N], [f64; N]) {
    let (mut values, mut slopes) = ([1.0; N], [0.0; N]);
    for n in 1..N {
        let (order, before) = (n as f64, if n > 1 { values[n - 2] } else { 0.0 });
        values[n] = ((2.0 * order - 1.0) * x * values[n - 1] - (order - 1.0) * before) / order;
        slopes[n] = order * values[n - 1] + x * slopes[n - 1];
    }
    (values, slopes)
}

/// (position in 0..1, weight) in rising order; exact to degree `2 count - 1`. By Golub and Welsch,
/// these are the eigenvalues, and the eigenvectors' first parts squared, of Legendre's recurrence.
pub(crate) fn line_rule(count: usize) -> Vec<(f64, f64)> {
    let recurrence = nalgebra::DMatrix::from_fn(count, count, |i, j| {
        let order = i.max(j) as f64;
        if i.abs_diff(j) == 1 { order / (4.0 * order * order - 1.0).sqrt() } else { 0.0 }
    });
    let eigen = recurrence.symmetric_eigen();
    let point = |k: usize| ((1.0 + eigen.eigenvalues[k]) / 2.0, eigen.eigenvectors[(0, k)].powi(2));
    let mut rule: Vec<(f64, f64)> = (0..count).map(point).collect();
    rule.sort_by(|a, b| a.0.total_cmp(&b.0));
    rule
}
