//! Symmetric sparse systems: assembled with nalgebra-sparse, factored with faer.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{MatMut, Side};
use nalgebra::{DMatrix, SMatrix};
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// Adds an element's matrix at the rows and columns of its unknowns.
pub(crate) fn scatter<const N: usize>(
    global: &mut CooMatrix<f64>,
    unknowns: &[usize; N],
    element: &SMatrix<f64, N, N>,
) {
    for (j, &column) in unknowns.iter().enumerate() {
        for (i, &row) in unknowns.iter().enumerate() {
            global.push(row, column, element[(i, j)]);
        }
    }
}

/// The factors of a symmetric positive definite matrix.
pub(crate) struct Cholesky(Llt<usize, f64>);

impl Cholesky {
    /// `None` if the matrix is not positive definite.
    pub fn new(matrix: &CooMatrix<f64>) -> Option<Self> {
        let matrix = CscMatrix::from(matrix);
        let (size, (offsets, rows, values)) = (matrix.nrows(), matrix.csc_data());
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, offsets, None, rows);
        SparseColMatRef::new(pattern, values).sp_cholesky(Side::Lower).ok().map(Self)
    }

    /// Solves for each column of `loads`.
    pub fn solve(&self, mut loads: DMatrix<f64>) -> DMatrix<f64> {
        let (rows, columns) = loads.shape();
        let view = MatMut::from_column_major_slice_mut(loads.as_mut_slice(), rows, columns);
        self.0.solve_in_place(view);
        loads
    }
}
