//! The lowest eigenpairs of `K x = lambda M x`, by subspace iteration.
//!
//! Only `K^-1` and `M` are applied, so stiff support springs cost no precision.

use faer::{Mat, MatRef, Side};
use nalgebra::{DMatrix, DVector};

/// A solution of `K x = lambda M x`: `value` is lambda, and `vector` is x.
pub(crate) struct Eigenpair {
    pub value: f64,
    /// Scaled so that `x^T M x = 1`.
    pub vector: DVector<f64>,
}

/// The `count` lowest pairs in rising order, or `None` if the iteration does not settle.
pub(crate) fn lowest(
    size: usize,
    count: usize,
    tolerance: f64,
    solve_stiffness: impl Fn(DMatrix<f64>) -> DMatrix<f64>,
    apply_mass: impl Fn(&DMatrix<f64>) -> DMatrix<f64>,
) -> Option<Vec<Eigenpair>> {
    const MOST_ITERATIONS: usize = 100;
    let width = (2 * count + 4).min(size);
    // A fixed, patternless start: the same job must give the same bytes.
    let start = DMatrix::from_fn(size, width, |i, j| ((1 + i * (j + 3) + i * i) as f64).sin());
    let mut basis = solve_stiffness(apply_mass(&start));
    let mut last_values = vec![0.0; count];
    for _ in 0..MOST_ITERATIONS {
        let mut inertia = apply_mass(&basis);
        orthonormalise(&mut basis, &mut inertia);
        let response = solve_stiffness(inertia.clone());
        let projected = inertia.tr_mul(&response);
        let view = MatRef::from_column_major_slice(projected.as_slice(), width, width);
        let eigen = view.self_adjoint_eigen(Side::Lower).ok()?;
        // The projected operator has the eigenvalues 1 / lambda, which faer gives rising.
        let values: Vec<f64> = (1..=count).map(|i| 1.0 / eigen.S()[width - i]).collect();
        let rotation = DMatrix::from_fn(width, width, |i, j| eigen.U()[(i, width - 1 - j)]);
        if values.iter().zip(&last_values).all(|(now, was)| (now - was).abs() <= tolerance * now) {
            let vectors = basis * rotation;
            let pair = |(i, value)| Eigenpair { value, vector: vectors.column(i).into_owned() };
            return Some(values.into_iter().enumerate().map(pair).collect());
        }
        (basis, last_values) = (response * rotation, values);
    }
    None
}

/// The values of `A x = value B x`, falling, and their vectors as columns, with `x^T B x = 1`. Both
/// are small and symmetric; `None` if B is not positive definite.
pub(crate) fn of_pencil(a: &Mat<f64>, b: &Mat<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let mut whitening = Mat::identity(b.nrows(), b.nrows());
    b.llt(Side::Lower).ok()?.L().solve_lower_triangular_in_place(whitening.as_mut());
    let eigen = (&whitening * a * whitening.transpose()).self_adjoint_eigen(Side::Lower).ok()?;
    Some((
        eigen.S().column_vector().iter().rev().copied().collect(),
        whitening.transpose() * eigen.U().reverse_cols(),
    ))
}

/// Gram-Schmidt in the mass norm, twice over; `inertia = M basis` holds throughout.
fn orthonormalise(basis: &mut DMatrix<f64>, inertia: &mut DMatrix<f64>) {
    for j in 0..basis.ncols() {
        for i in (0..j).chain(0..j) {
            let overlap = inertia.column(i).dot(&basis.column(j));
            for matrix in [&mut *basis, &mut *inertia] {
                let (earlier, mut this) = matrix.columns_range_pair_mut(i, j);
                this.axpy(-overlap, &earlier, 1.0);
            }
        }
        let norm = inertia.column(j).dot(&basis.column(j)).sqrt();
        basis.column_mut(j).unscale_mut(norm);
        inertia.column_mut(j).unscale_mut(norm);
    }
}
