//! The table that is fitted.

use faer::MatRef;

/// Series that are observed on one time grid. Both matrices are stored by columns.
#[derive(Debug, Clone, Copy)]
pub struct Observations<'a> {
    /// A row for each time and a column for each series, with NaN at gaps. Where a series holds
    /// the logs of amounts, a dry day is minus infinity. No column may be constant, or a copy of
    /// another.
    pub values: MatRef<'a, f64>,
    /// The standard error that is stated for each value. Without them, it has no columns.
    pub errors: MatRef<'a, f64>,
    /// Each row's step on the time grid, rising from 0. Steps may be skipped. The rows that the
    /// settings and the result name are steps of this grid, and not rows of `values`.
    pub positions: &'a [usize],
}

impl<'a> Observations<'a> {
    /// Observations without stated errors.
    pub fn new(values: MatRef<'a, f64>, positions: &'a [usize]) -> Self {
        Self { values, errors: MatRef::from_column_major_slice(&[], 0, 0), positions }
    }
}

/// One column of `matrix`, or an empty slice if it has no columns.
pub(crate) fn column_of(matrix: MatRef<'_, f64>, column: usize) -> &[f64] {
    if matrix.ncols() == 0 {
        return &[];
    }
    matrix.col(column).try_as_col_major().expect("a matrix stored by columns").as_slice()
}
