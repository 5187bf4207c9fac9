//! The greatest eigenpairs of a large symmetric operator, by the block Lanczos method.

use faer::{Mat, MatRef, Side};

/// The `count` greatest values, falling; `None` if they do not settle to the share `tolerance`. The
/// search begins from the columns of `start`, and gives as many vectors, or `count` if more: each
/// as its weights on all the columns that `apply` was given, in order.
pub(crate) fn greatest(
    start: Mat<f64>,
    count: usize,
    tolerance: f64,
    apply: impl Fn(MatRef<f64>) -> Mat<f64>,
) -> Option<(Vec<f64>, Mat<f64>)> {
    const MOST_STEPS: usize = 40;
    let (size, width) = start.shape();
    let (mut basis, mut projected, mut next) =
        (Mat::zeros(size, 0), Mat::<f64>::zeros(0, 0), start);
    for _ in 0..MOST_STEPS.min(size / width) {
        // Orthogonal to all before it, twice over against rounding.
        for _ in 0..2 {
            next -= &basis * (basis.transpose() * &next);
            next = next.qr().compute_thin_Q();
        }
        let known = basis.ncols();
        basis.resize_with(size, known + width, |row, column| next[(row, column - known)]);
        next = apply(next.as_ref());
        let overlaps = basis.transpose() * &next;
        projected.resize_with(known + width, known + width, |i, j| {
            if j >= known { overlaps[(i, j - known)] } else { overlaps[(j, i - known)] }
        });
        if basis.ncols() <= count {
            continue;
        }
        let (eigen, rest) =
            (projected.self_adjoint_eigen(Side::Lower).ok()?, &next - &basis * &overlaps);
        let (values, vectors) = (
            eigen.S().column_vector().reverse_rows(),
            eigen.U().reverse_cols().subcols(0, count.max(width)),
        );
        // A value's error is about its residual squared, over its distance from the values not found.
        let (residuals, beyond) = (
            rest * vectors.subrows(known, width),
            values[(count + width / 2).min(values.nrows() - 1)],
        );
        if (0..count).all(|k| {
            residuals.col(k).squared_norm_l2()
                <= tolerance * values[k] * (values[k] - beyond).max(0.1 * values[k])
        }) {
            return Some((values.iter().copied().take(count).collect(), vectors.to_owned()));
        }
    }
    None
}
