//! Plain values between R and Rust. R and faer both store matrices column by column.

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

/// Steps of the time grid count from 1 in R.
pub fn positions_from_r(positions: &[i32]) -> Vec<usize> {
    positions.iter().map(|&position| position as usize - 1).collect()
}

/// A named list of double vectors, or of such lists. What it lacks is empty.
pub struct Numbers(pub List);

impl Numbers {
    fn field(&self, name: &str) -> Option<Robj> {
        self.0.iter().find(|(key, _)| *key == name).map(|field| field.1)
    }

    pub fn get(&self, name: &str) -> Vec<f64> {
        let field = self.field(name).filter(|field| field.len() > 0);
        field.and_then(|field| field.as_real_vector()).unwrap_or_default()
    }

    pub fn table(&self, name: &str) -> Self {
        Self(self.field(name).and_then(|field| field.as_list()).unwrap_or_else(|| List::new(0)))
    }

    /// The vectors of these names, which are equally long, row by row.
    pub fn rows<const N: usize>(&self, names: [&str; N]) -> Vec<[f64; N]> {
        let columns = names.map(|name| self.get(name));
        (0..columns[0].len()).map(|row| columns.each_ref().map(|column| column[row])).collect()
    }
}
