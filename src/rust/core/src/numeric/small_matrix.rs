//! Linear algebra on the tiny matrices that are needed once per row of the time grid, where a
//! library call would cost more than the arithmetic. A matrix is a slice, stored by rows.

use super::vector::{add_scaled, dot};

/// Runs `$body` with `$size` as a constant if it is small, so that the loops over it unroll.
macro_rules! sized {
    ($size:ident => $body:expr) => {
        sized!($size => $body, 1 2 3 4 5 6 7 8 9 10)
    };
    ($size:ident => $body:expr, $($value:literal)*) => {
        match $size {
            $($value => {
                let $size: usize = $value;
                $body
            })*
            _ => $body,
        }
    };
}
pub(crate) use sized;

/// A column is redundant when the earlier ones explain all but this share of it.
const REDUNDANT_SHARE: f64 = 1e-11;

/// The Cholesky factor L in A = LL′, for a positive semidefinite A. Redundant columns are left out,
/// so solving gives them a coefficient of zero.
#[derive(Debug, Clone)]
pub(crate) struct Cholesky {
    size: usize,
    /// L by rows, `size` × `size`. The diagonal holds the reciprocals of L's diagonal, or zero for
    /// a redundant column.
    lower: Vec<f64>,
}

impl Cholesky {
    /// Factors a symmetric matrix, reading its lower triangle by rows.
    pub fn new(matrix: &[f64], size: usize) -> Self {
        let mut lower = vec![0.0; size * size];
        for row in 0..size {
            for column in 0..=row {
                let explained = dot(&lower[row * size..][..column], &lower[column * size..]);
                let rest = matrix[row * size + column] - explained;
                lower[row * size + column] = if column < row {
                    rest * lower[column * size + column]
                } else if rest > REDUNDANT_SHARE * matrix[row * size + row] {
                    rest.sqrt().recip()
                } else {
                    0.0
                };
            }
        }
        Self { size, lower }
    }

    /// Replaces `vector` by L⁻¹ `vector`.
    #[inline(always)]
    pub fn whiten(&self, vector: &mut [f64]) {
        for row in 0..self.size {
            let entries = &self.lower[row * self.size..][..=row];
            vector[row] = (vector[row] - dot(&entries[..row], vector)) * entries[row];
        }
    }

    /// The entries of a row of L to the left of the diagonal, and the reciprocal of its diagonal
    /// entry.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (&[f64], f64) {
        (&self.lower[row * self.size..][..row], self.lower[row * self.size + row])
    }

    /// Replaces `vector` by A⁻¹ `vector`.
    pub fn solve(&self, vector: &mut [f64]) {
        self.whiten(vector);
        for row in (0..self.size).rev() {
            vector[row] *= self.lower[row * self.size + row];
            for earlier in 0..row {
                vector[earlier] -= self.lower[row * self.size + earlier] * vector[row];
            }
        }
    }

    /// A⁻¹, with zeros in the rows and columns that are redundant.
    pub fn inverse(&self) -> Vec<f64> {
        let mut inverse = vec![0.0; self.size * self.size];
        for (index, row) in inverse.chunks_exact_mut(self.size.max(1)).enumerate() {
            row[index] = 1.0;
            self.solve(row);
        }
        inverse
    }

    /// The number of columns that are not redundant.
    pub fn rank(&self) -> usize {
        self.lower.iter().step_by(self.size + 1).filter(|&&pivot| pivot > 0.0).count()
    }

    /// log |A|, over the columns that are not redundant.
    pub fn log_determinant(&self) -> f64 {
        let pivots = self.lower.iter().step_by(self.size + 1);
        -2.0 * pivots.filter(|&&p| p > 0.0).map(|p| p.ln()).sum::<f64>()
    }
}

/// The intercept and the slope of the least-squares line through the `points` (x, y) whose y is not
/// NaN.
pub(crate) fn line(points: impl Iterator<Item = (f64, f64)>) -> [f64; 2] {
    let (mut gram, mut line) = ([0.0; 4], [0.0; 2]);
    for (x, y) in points.filter(|point| !point.1.is_nan()) {
        add_outer(&mut gram, 1.0, &[1.0, x]);
        add_scaled(&mut line, y, &[1.0, x]);
    }
    Cholesky::new(&gram, 2).solve(&mut line);
    line
}

/// Writes the product of a symmetric matrix and `vector` to `product`.
#[inline(always)]
pub(crate) fn multiply(product: &mut [f64], matrix: &[f64], vector: &[f64]) {
    let size = product.len();
    product.fill(0.0);
    for (index, &weight) in vector[..size].iter().enumerate() {
        add_scaled(product, weight, &matrix[index * size..][..size]);
    }
}

/// `target += scale * A * vector`, where `rows` holds the matrix A by rows.
pub(crate) fn add_products(target: &mut [f64], scale: f64, rows: &[f64], vector: &[f64]) {
    let size = vector.len().max(1);
    sized!(size => {
        for (target, row) in target.iter_mut().zip(rows.chunks_exact(size)) {
            *target += scale * dot(row, &vector[..size]);
        }
    });
}

/// `matrix += scale * vector * vector′`.
#[inline(always)]
pub(crate) fn add_outer(matrix: &mut [f64], scale: f64, vector: &[f64]) {
    for (index, entry) in vector.iter().enumerate() {
        add_scaled(&mut matrix[index * vector.len()..][..vector.len()], scale * entry, vector);
    }
}

/// The number of entries in the lower triangle of a `size` × `size` matrix, diagonal included. In a
/// triangle packed by rows, it is also the index at which row `size` begins.
#[inline(always)]
pub(crate) fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

/// The index of an entry of a symmetric matrix whose lower triangle is packed by rows.
#[inline(always)]
pub(crate) fn in_triangle(row: usize, column: usize) -> usize {
    triangle(row.max(column)) + row.min(column)
}
