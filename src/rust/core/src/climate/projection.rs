//! The sizes with which a few terms come nearest to what the chains say of a series.

use super::course::Course;
use super::sampling::CHANNELS;
use crate::numeric::small_matrix::{Cholesky, add_outer, multiply};
use crate::numeric::vector::dot;
use crate::result::Estimate;

/// Least squares of a course's mean and of its draws on some columns, channel by channel.
pub(super) struct Projection {
    count: usize,
    gram: Vec<f64>,
    /// The columns' products with the mean.
    products: [Vec<f64>; CHANNELS],
    /// The covariance of their products with the draws.
    scatters: [Vec<f64>; CHANNELS],
}

/// Each of `values` plus all that follow it. That is a product with a step from there on.
pub(super) fn sums_from(values: impl DoubleEndedIterator<Item = f64>) -> Vec<f64> {
    let sum = |sum: &mut f64, value: f64| {
        *sum += value;
        Some(*sum)
    };
    let mut sums: Vec<f64> = values.rev().scan(0.0, sum).collect();
    sums.reverse();
    sums
}

pub(super) fn weighted(column: &[f64], weights: &[f64]) -> Vec<f64> {
    column.iter().zip(weights).map(|(cell, weight)| cell * weight).collect()
}

/// The least-squares sizes of the `chosen` columns, from the `gram` and the `products` of all.
pub(super) fn solve(gram: &[f64], products: &[f64], chosen: &[usize]) -> (Cholesky, Vec<f64>) {
    let count = products.len();
    let part: Vec<f64> =
        chosen.iter().flat_map(|a| chosen.iter().map(move |b| gram[a * count + b])).collect();
    let cholesky = Cholesky::new(&part, chosen.len());
    let mut sizes: Vec<f64> = chosen.iter().map(|&own| products[own]).collect();
    cholesky.solve(&mut sizes);
    (cholesky, sizes)
}

impl Projection {
    /// The `columns` are by month, as are the `weights`. The first is a constant.
    pub fn new(course: &Course, columns: &[Vec<f64>], weights: &[f64]) -> Self {
        let count = columns.len();
        let heavy: Vec<Vec<f64>> = columns.iter().map(|own| weighted(own, weights)).collect();
        let with_steps: Vec<_> = heavy.iter().map(|own| sums_from(own.iter().copied())).collect();
        let products: [Vec<f64>; CHANNELS] = std::array::from_fn(|channel| {
            let product =
                |own: &Vec<f64>| own.iter().zip(&course.path).map(|(w, x)| w * x[channel]).sum();
            heavy.iter().map(product).collect()
        });
        let scatter = |channel: usize| {
            let mut scatter = vec![0.0; count * count];
            for draw in &course.draws {
                let of_column = |(own, mean): (&Vec<f64>, &f64)| {
                    draw.iter().map(|(month, sizes)| own[*month] * sizes[channel]).sum::<f64>()
                        - mean
                };
                let mut apart: Vec<f64> =
                    with_steps.iter().zip(&products[channel]).map(of_column).collect();
                // A draw's mean level is as good as unknown, and would swamp the rest in rounding.
                let level = apart[0] / with_steps[0][0];
                apart.iter_mut().zip(&with_steps).for_each(|(own, sums)| *own -= level * sums[0]);
                add_outer(&mut scatter, (course.draws.len() as f64).recip(), &apart);
            }
            scatter
        };
        let gram = heavy.iter().flat_map(|a| columns.iter().map(move |b| dot(a, b))).collect();
        Self { count, gram, scatters: std::array::from_fn(scatter), products }
    }

    /// By column, with zero for those that are not `chosen`. Each error is the posterior one.
    pub fn sizes(&self, chosen: &[usize], channel: usize) -> Vec<Estimate> {
        let (cholesky, sizes) = solve(&self.gram, &self.products[channel], chosen);
        let mut all = vec![Estimate { value: 0.0, error: 0.0 }; self.count];
        let (mut shares, mut image) = (vec![0.0; self.count], vec![0.0; self.count]);
        let inverse = cholesky.inverse();
        for ((&column, value), row) in chosen.iter().zip(sizes).zip(inverse.chunks(chosen.len())) {
            chosen.iter().zip(row).for_each(|(&other, &share)| shares[other] = share);
            multiply(&mut image, &self.scatters[channel], &shares);
            all[column] = Estimate { value, error: dot(&shares, &image).max(0.0).sqrt() };
        }
        all
    }
}
