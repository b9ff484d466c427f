//! A series' usual course through the year.

use super::harmonics::harmonic;
use super::robust::{quantile, sample};
use crate::numeric::small_matrix::{Cholesky, add_outer};
use crate::numeric::vector::{add_scaled, dot};

/// A constant, and harmonics of the year, at each row.
pub(crate) struct Normals {
    width: usize,
    cells: Vec<f64>,
}

impl Normals {
    /// A record of under two years has only the constant.
    pub fn new(length: usize, year: f64, harmonics: usize) -> Self {
        let harmonics = if length as f64 >= 2.0 * year { harmonics } else { 0 };
        Self::at(0..length, year, harmonics)
    }

    /// For values that lie at some `rows` only.
    pub fn at(rows: impl Iterator<Item = usize>, year: f64, harmonics: usize) -> Self {
        let row = |row| {
            [1.0].into_iter().chain((1..=harmonics).flat_map(move |k| harmonic(row, year, k)))
        };
        Self { width: 1 + 2 * harmonics, cells: rows.flat_map(row).collect() }
    }

    /// Those of least squares on the `values` that are not NaN.
    pub fn coefficients(&self, values: &[f64]) -> Vec<f64> {
        let (mut gram, mut sizes) = (vec![0.0; self.width.pow(2)], vec![0.0; self.width]);
        for (row, &value) in self.cells.chunks_exact(self.width).zip(values) {
            if !value.is_nan() {
                add_outer(&mut gram, 1.0, row);
                add_scaled(&mut sizes, value, row);
            }
        }
        // One more value of zero keeps the waves small in a season that is never observed.
        gram.iter_mut().step_by(self.width + 1).skip(1).for_each(|entry| *entry += 1.0);
        Cholesky::new(&gram, self.width).solve(&mut sizes);
        sizes
    }

    /// The normal of `values` at every row.
    pub fn of(&self, values: &[f64]) -> Vec<f64> {
        let sizes = self.coefficients(values);
        self.cells.chunks_exact(self.width).map(|row| dot(row, &sizes)).collect()
    }

    /// The same, but a few absurd values don't move it.
    pub fn robust_fit(&self, values: &[f64]) -> Vec<f64> {
        let mut usual = sample(values.len(), |row| values[row]);
        let [low, high] = [0.05, 0.95].map(|share| quantile(&mut usual, share));
        let moved_in = |value: &f64| match *value {
            value if value < 2.0 * low - high => 2.0 * low - high,
            value if value > 2.0 * high - low => 2.0 * high - low,
            value => value,
        };
        self.of(&values.iter().map(moved_in).collect::<Vec<_>>())
    }

    pub fn anomalies(&self, mut values: Vec<f64>) -> Vec<f64> {
        let normal = self.of(&values);
        add_scaled(&mut values, -1.0, &normal);
        values
    }
}
