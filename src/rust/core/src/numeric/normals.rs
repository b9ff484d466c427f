//! A series' *normal*, in the climatologist's sense: its usual value at each time of year, fitted
//! as a constant plus harmonics of the year. An *anomaly* is a value minus its normal.

use super::harmonics::harmonic;
use super::robust::{quantile, sample};
use crate::numeric::small_matrix::{Cholesky, add_outer};
use crate::numeric::vector::{add_scaled, dot};

/// A record shorter than this many years gets a constant normal, without harmonics.
const LEAST_YEARS: f64 = 2.0;
/// The ridge penalty on each harmonic's coefficient. It acts like one more observation of zero, and
/// keeps the harmonics small if some season is never observed.
const HARMONIC_RIDGE: f64 = 1.0;
/// The quantiles that bound a series' usual values in [`Normals::robust_fit`].
const USUAL_RANGE: [f64; 2] = [0.05, 0.95];

/// The regression that gives the normal of any series on a fixed set of rows.
pub(crate) struct Normals {
    /// The number of columns: a constant, then a cosine and a sine for each harmonic.
    width: usize,
    /// The design matrix, by rows.
    design: Vec<f64>,
}

impl Normals {
    /// The regression for rows `0..length`, where a year has `year` rows.
    pub fn new(length: usize, year: f64, harmonics: usize) -> Self {
        let harmonics = if length as f64 >= LEAST_YEARS * year { harmonics } else { 0 };
        Self::at(0..length, year, harmonics)
    }

    /// The regression for series that have one value at each of `rows`. It keeps all the
    /// `harmonics`, however short the record.
    pub fn at(rows: impl Iterator<Item = usize>, year: f64, harmonics: usize) -> Self {
        let row = |row| {
            [1.0].into_iter().chain((1..=harmonics).flat_map(move |k| harmonic(row, year, k)))
        };
        Self { width: 1 + 2 * harmonics, design: rows.flat_map(row).collect() }
    }

    /// The least-squares coefficients of the normal, from the `values` that are not NaN.
    pub fn coefficients(&self, values: &[f64]) -> Vec<f64> {
        let (mut gram, mut coefficients) = (vec![0.0; self.width.pow(2)], vec![0.0; self.width]);
        for (row, &value) in self.design.chunks_exact(self.width).zip(values) {
            if !value.is_nan() {
                add_outer(&mut gram, 1.0, row);
                add_scaled(&mut coefficients, value, row);
            }
        }
        gram.iter_mut().step_by(self.width + 1).skip(1).for_each(|entry| *entry += HARMONIC_RIDGE);
        Cholesky::new(&gram, self.width).solve(&mut coefficients);
        coefficients
    }

    /// The normal of `values` at every row, gaps included.
    pub fn of(&self, values: &[f64]) -> Vec<f64> {
        let coefficients = self.coefficients(values);
        self.design.chunks_exact(self.width).map(|row| dot(row, &coefficients)).collect()
    }

    /// The normal of `values` at every row, robust to a few absurd values. Each value is first
    /// clamped to the usual range, extended by its own width on each side.
    pub fn robust_fit(&self, values: &[f64]) -> Vec<f64> {
        let mut usual = sample(values.len(), |row| values[row]);
        let [low, high] = USUAL_RANGE.map(|share| quantile(&mut usual, share));
        let clamped = |value: &f64| match *value {
            value if value < 2.0 * low - high => 2.0 * low - high,
            value if value > 2.0 * high - low => 2.0 * high - low,
            value => value,
        };
        self.of(&values.iter().map(clamped).collect::<Vec<_>>())
    }

    /// `values` minus their normal.
    pub fn anomalies(&self, mut values: Vec<f64>) -> Vec<f64> {
        let normal = self.of(&values);
        add_scaled(&mut values, -1.0, &normal);
        values
    }
}
