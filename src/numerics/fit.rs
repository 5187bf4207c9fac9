//! Linear and nonlinear least squares. A *residual* is the misfit of one observation.

use nalgebra::{DMatrix, DVector};

/// The coefficients with which the columns best fit `wanted`, by QR; `None` unless they are unique.
pub(crate) fn linear(mut columns: DMatrix<f64>, wanted: &DVector<f64>) -> Option<DVector<f64>> {
    const LEAST_PIVOT: f64 = 1e-9;
    let is_finite = columns.iter().chain(wanted).all(|value| value.is_finite());
    if columns.nrows() < columns.ncols() || !is_finite {
        return None;
    }
    let norms = DVector::from_fn(columns.ncols(), |k, _| columns.column(k).norm().max(1e-300));
    columns.column_iter_mut().zip(&norms).for_each(|(mut column, norm)| column /= *norm);
    let (q, r) = columns.qr().unpack();
    let solved = r.solve_upper_triangular(&q.tr_mul(wanted))?;
    (r.diagonal().amin() > LEAST_PIVOT).then(|| solved.component_div(&norms))
}

/// The parameters of least squared residuals, by Levenberg-Marquardt from the guess `at`. No
/// parameter moves by more than one in a step, so scale them to suit.
pub(crate) fn nonlinear(
    residuals_at: impl Fn(&DVector<f64>) -> DVector<f64>,
    mut at: DVector<f64>,
) -> DVector<f64> {
    const DELTA: f64 = 1e-6;
    let (count, mut residuals, mut damping) = (at.len(), residuals_at(&at), 1e-3);
    let delta = |k: usize| DVector::from_fn(count, |i, _| if i == k { DELTA } else { 0.0 });
    let jacobian_at = |at: &DVector<f64>, residuals: &DVector<f64>| {
        let column = |k: usize| (residuals_at(&(at + delta(k))) - residuals) / DELTA;
        DMatrix::from_columns(&(0..count).map(column).collect::<Vec<_>>())
    };
    let mut jacobian = jacobian_at(&at, &residuals);
    for _ in 0..100 {
        let mut hessian = jacobian.tr_mul(&jacobian);
        hessian.set_diagonal(&hessian.diagonal().map(|entry| entry * (1.0 + damping) + 1e-300));
        let Some(step) = hessian.lu().solve(&jacobian.tr_mul(&residuals)) else { break };
        let next = &at - &step / step.amax().max(1.0);
        let next_residuals = residuals_at(&next);
        if next_residuals.norm() < residuals.norm() {
            let has_converged = next_residuals.norm() > (1.0 - 1e-7) * residuals.norm();
            (jacobian, damping) = (jacobian_at(&next, &next_residuals), damping / 5.0);
            (at, residuals) = (next, next_residuals);
            if has_converged {
                break;
            }
        } else if damping > 1e6 {
            break;
        } else {
            damping *= 8.0;
        }
    }
    at
}
