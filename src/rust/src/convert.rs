//! Converts matrices, indices and lists of numbers between R and Rust. R and faer both store
//! matrices column by column.

use extendr_api::prelude::*;
use faer::MatRef;

/// Views an R double matrix without copying it.
pub fn matrix_from_r(matrix: &RMatrix<f64>) -> MatRef<'_, f64> {
    let (rows, columns) = (matrix.nrows(), matrix.ncols());
    // R gives an empty vector no valid data pointer.
    let values = if rows == 0 || columns == 0 { &[] } else { matrix.data() };
    MatRef::from_column_major_slice(values, rows, columns)
}

/// Copies a matrix, which may have no rows or no columns, to R.
pub fn matrix_to_r(matrix: MatRef<'_, f64>) -> Robj {
    RMatrix::new_matrix(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)]).into()
}

/// Steps of the time grid counted from 0, from the `positions` that R counts from 1.
pub fn positions_from_r(positions: &[i32]) -> Vec<usize> {
    positions.iter().map(|&position| position as usize - 1).collect()
}

/// An index counted from 0, from a `number` that R counts from 1.
pub fn index_from_r(number: f64) -> usize {
    number as usize - 1
}

/// A named R list of double vectors, or of such lists. An element that is absent, or of another
/// type, reads as empty.
pub struct Numbers(pub List);

impl Numbers {
    fn field(&self, name: &str) -> Option<Robj> {
        self.0.iter().find(|(key, _)| *key == name).map(|field| field.1)
    }

    /// A copy of the vector with this `name`.
    pub fn get(&self, name: &str) -> Vec<f64> {
        let field = self.field(name).filter(|field| field.len() > 0);
        field.and_then(|field| field.as_real_vector()).unwrap_or_default()
    }

    /// The nested list with this `name`.
    pub fn table(&self, name: &str) -> Self {
        Self(self.field(name).and_then(|field| field.as_list()).unwrap_or_else(|| List::new(0)))
    }

    /// The rows of the table whose columns are the equally long vectors with these `names`.
    pub fn rows<const N: usize>(&self, names: [&str; N]) -> Vec<[f64; N]> {
        let columns = names.map(|name| self.get(name));
        (0..columns[0].len()).map(|row| columns.each_ref().map(|column| column[row])).collect()
    }
}
