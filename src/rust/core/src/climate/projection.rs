//! Weighted least squares of a series' posterior bias on a few columns. The posterior mean gives
//! the sizes, and the scatter of the draws gives their errors.

use super::bias::BiasPosterior;
use super::sampling::COEFFICIENTS;
use crate::numeric::small_matrix::{Cholesky, add_outer, multiply};
use crate::numeric::vector::dot;
use crate::result::Estimate;

/// The normal equations for each coefficient of a bias, from which any subset of the columns X can
/// be solved. W holds the months' weights.
pub(super) struct Projection {
    /// The number of columns.
    count: usize,
    /// X′WX, row by row.
    gram: Vec<f64>,
    /// By coefficient, X′Wy for the posterior mean y.
    products: [Vec<f64>; COEFFICIENTS],
    /// By coefficient, the covariance of X′Wy over the draws y.
    covariances: [Vec<f64>; COEFFICIENTS],
}

/// Each of `values` plus all that follow it. Entry `t` is the inner product of `values` with a unit
/// step at `t`.
pub(super) fn suffix_sums(values: impl DoubleEndedIterator<Item = f64>) -> Vec<f64> {
    let sum = |sum: &mut f64, value: f64| {
        *sum += value;
        Some(*sum)
    };
    let mut sums: Vec<f64> = values.rev().scan(0.0, sum).collect();
    sums.reverse();
    sums
}

/// The elementwise product of `column` and `weights`.
pub(super) fn weighted(column: &[f64], weights: &[f64]) -> Vec<f64> {
    column.iter().zip(weights).map(|(cell, weight)| cell * weight).collect()
}

/// The Cholesky factor and the least-squares sizes for the `chosen` columns, from the X′WX (`gram`)
/// and X′Wy (`products`) of all columns.
pub(super) fn solve(gram: &[f64], products: &[f64], chosen: &[usize]) -> (Cholesky, Vec<f64>) {
    let count = products.len();
    let part: Vec<f64> =
        chosen.iter().flat_map(|a| chosen.iter().map(move |b| gram[a * count + b])).collect();
    let cholesky = Cholesky::new(&part, chosen.len());
    let mut sizes: Vec<f64> = chosen.iter().map(|&column| products[column]).collect();
    cholesky.solve(&mut sizes);
    (cholesky, sizes)
}

impl Projection {
    /// Each of `columns` is by month, as are the `weights`. The first column is a constant.
    pub fn new(bias: &BiasPosterior, columns: &[Vec<f64>], weights: &[f64]) -> Self {
        let count = columns.len();
        let weighted_columns: Vec<Vec<f64>> =
            columns.iter().map(|column| weighted(column, weights)).collect();
        let step_products: Vec<_> =
            weighted_columns.iter().map(|column| suffix_sums(column.iter().copied())).collect();
        let products: [Vec<f64>; COEFFICIENTS] = std::array::from_fn(|coefficient| {
            let product = |column: &Vec<f64>| {
                column.iter().zip(&bias.path).map(|(w, x)| w * x[coefficient]).sum()
            };
            weighted_columns.iter().map(product).collect()
        });
        let covariance = |coefficient: usize| {
            let mut covariance = vec![0.0; count * count];
            for draw in &bias.draws {
                let of_column = |(column, mean): (&Vec<f64>, &f64)| {
                    draw.iter()
                        .map(|(month, sizes)| column[*month] * sizes[coefficient])
                        .sum::<f64>()
                        - mean
                };
                let mut deviations: Vec<f64> =
                    step_products.iter().zip(&products[coefficient]).map(of_column).collect();
                // A draw's mean level is as good as unknown, and would swamp the rest in rounding.
                let level = deviations[0] / step_products[0][0];
                deviations
                    .iter_mut()
                    .zip(&step_products)
                    .for_each(|(cell, sums)| *cell -= level * sums[0]);
                add_outer(&mut covariance, (bias.draws.len() as f64).recip(), &deviations);
            }
            covariance
        };
        let gram =
            weighted_columns.iter().flat_map(|a| columns.iter().map(move |b| dot(a, b))).collect();
        Self { count, gram, covariances: std::array::from_fn(covariance), products }
    }

    /// The size of each column in a regression on those `chosen`, and zero for the others. Each
    /// error is the standard deviation of that size over the posterior draws.
    pub fn sizes(&self, chosen: &[usize], coefficient: usize) -> Vec<Estimate> {
        let (cholesky, sizes) = solve(&self.gram, &self.products[coefficient], chosen);
        let mut all = vec![Estimate { value: 0.0, error: 0.0 }; self.count];
        let (mut inverse_row, mut image) = (vec![0.0; self.count], vec![0.0; self.count]);
        let inverse = cholesky.inverse();
        for ((&column, value), row) in chosen.iter().zip(sizes).zip(inverse.chunks(chosen.len())) {
            chosen.iter().zip(row).for_each(|(&other, &entry)| inverse_row[other] = entry);
            multiply(&mut image, &self.covariances[coefficient], &inverse_row);
            all[column] = Estimate { value, error: dot(&inverse_row, &image).max(0.0).sqrt() };
        }
        all
    }
}
