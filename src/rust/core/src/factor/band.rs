//! Rows that are independent and have one Σ, with gaps. No M × M matrix is formed.

use std::f64::consts::TAU;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use rayon::prelude::*;

use super::covariance::Covariance;
use super::precision::{RowCovariances, Weights};
use super::vector;
use crate::small_matrix::{add_outer, add_scaled, dot, multiply};

/// Rows of a product in one parallel task.
const BLOCK: usize = 512;

pub(crate) struct Band {
    /// Its time scale, in observations.
    pub(super) scale: f64,
    /// A column for each series, with zeros at gaps.
    values: Mat<f64>,
    present: Vec<Weights>,
    pub(super) counts: Vec<f64>,
    pub(super) squares: Vec<f64>,
}

/// The posterior of a band's factors, which have unit variance.
pub(super) struct Expectation {
    pub deviance: f64,
    /// Z′, a column for each row.
    scores: Mat<f64>,
    covariances: RowCovariances,
}

/// The sums that the M step needs.
pub(super) struct Moments {
    /// Σ ẑ r, a column for each series.
    pub products: Mat<f64>,
    /// Σ ẑẑ′ and then Σ W, over the rows before each edge of a run of observations.
    totals: Vec<f64>,
    places: Vec<usize>,
    size: usize,
}

/// Blocks are fixed, so the bits don't depend on the threads.
fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut product = Mat::zeros(left.nrows(), right.ncols());
    let width = if right.ncols() > BLOCK { BLOCK } else { right.ncols().div_ceil(4).max(32) };
    let mut blocks = Vec::new();
    let (mut rest, mut start) = (product.as_mut(), 0);
    while start < right.ncols() {
        let count = width.min(right.ncols() - start);
        let (block, later) = rest.split_at_col_mut(count);
        blocks.push((block, right.subcols(start, count)));
        (rest, start) = (later, start + count);
    }
    blocks
        .into_par_iter()
        .for_each(|(block, right)| matmul(block, Accum::Replace, left, right, 1.0, Par::Seq));
    product
}

impl Band {
    /// Each column has its first row and its values, with NaN at gaps. Rows without any
    /// value are left out.
    pub fn new(scale: f64, columns: &[(usize, &[f64])]) -> Self {
        let length = columns.iter().map(|(start, values)| start + values.len()).max().unwrap_or(0);
        let mut is_served = vec![false; length];
        for (start, values) in columns {
            is_served[*start..].iter_mut().zip(*values).for_each(|(is, x)| *is |= !x.is_nan());
        }
        let rows: Vec<usize> = (0..length).filter(|&row| is_served[row]).collect();
        let mut values = Mat::zeros(rows.len(), columns.len());
        let (mut present, mut counts, mut squares) = (Vec::new(), Vec::new(), Vec::new());
        for (series, &(start, column)) in columns.iter().enumerate() {
            let cells = values.col_as_slice_mut(series);
            let copy = |(cell, row): (&mut f64, &usize)| {
                let value = column.get(row.wrapping_sub(start)).filter(|value| !value.is_nan());
                *cell = value.copied().unwrap_or(0.0);
                f64::from(value.is_some())
            };
            present.push(Weights::new(0, cells.iter_mut().zip(&rows).map(copy)));
            squares.push(vector::dot(cells, cells));
            counts.push(present[series].0.iter().map(|run| run.0.len()).sum::<usize>() as f64);
        }
        Self { scale, values, present, counts, squares }
    }

    pub(super) fn rows(&self) -> usize {
        self.values.nrows()
    }

    pub(super) fn expect(&self, model: &Covariance) -> Expectation {
        let (length, series) = self.values.shape();
        let weighted = Mat::from_fn(model.factors, series, |q, m| {
            model.loadings_of(m)[q] / model.noise_variance[m]
        });
        let mut scores = product(weighted.as_ref(), self.values.transpose());
        let covariances =
            RowCovariances::new(model, &self.present.iter().collect::<Vec<_>>(), length);
        let own = |m: usize| {
            self.counts[m] * (TAU * model.noise_variance[m]).ln()
                + self.squares[m] / model.noise_variance[m]
        };
        let mut deviance = (0..series).map(own).sum::<f64>() + covariances.log_precision;
        let mut pull = vec![0.0; model.factors];
        for row in (0..length).filter(|_| model.factors > 0) {
            let score = scores.col_as_slice_mut(row);
            pull.copy_from_slice(score);
            multiply(score, covariances.at(row), &pull);
            deviance -= dot(score, &pull);
        }
        Expectation { deviance, scores, covariances }
    }

    pub(super) fn moments(&self, expectation: &Expectation) -> Moments {
        let (length, size) = (self.rows(), expectation.scores.nrows().pow(2));
        let mut is_edge = vec![false; length + 1];
        is_edge[length] = true;
        for (run, _) in self.present.iter().flat_map(|weights| &weights.0) {
            (is_edge[run.start], is_edge[run.end]) = (true, true);
        }
        let (mut total, mut totals, mut places) =
            (vec![0.0; 2 * size], Vec::new(), vec![0; length + 1]);
        for row in 0..=length {
            if is_edge[row] {
                places[row] = totals.len();
                totals.extend_from_slice(&total);
            }
            if row < length && size > 0 {
                add_outer(&mut total, 1.0, expectation.scores.col_as_slice(row));
                add_scaled(&mut total[size..], 1.0, expectation.covariances.at(row));
            }
        }
        let products = product(expectation.scores.as_ref(), self.values.as_ref());
        Moments { products, totals, places, size }
    }

    /// Σ ẑẑ′ and then Σ W, over a series' own rows.
    pub(super) fn sums_of(&self, moments: &Moments, series: usize) -> Vec<f64> {
        let mut sums = vec![0.0; 2 * moments.size];
        for (run, _) in &self.present[series].0 {
            add_scaled(&mut sums, 1.0, &moments.totals[moments.places[run.end]..]);
            add_scaled(&mut sums, -1.0, &moments.totals[moments.places[run.start]..]);
        }
        sums
    }

    /// What the factors leave of the values, over its standard deviation.
    pub(super) fn unexplained(&self, model: &Covariance) -> Mat<f64> {
        let (series, scores) = (self.counts.len(), self.expect(model).scores);
        let loadings = Mat::from_fn(model.factors, series, |q, m| model.loadings_of(m)[q]);
        let mut left = product(scores.transpose(), loadings.as_ref());
        for m in 0..series {
            let (values, deviation) = (self.values.col_as_slice(m), model.noise_variance[m].sqrt());
            let (cells, mut from) = (left.col_as_slice_mut(m), 0);
            for (run, _) in &self.present[m].0 {
                cells[from..run.start].fill(0.0);
                run.clone().for_each(|row| cells[row] = (values[row] - cells[row]) / deviation);
                from = run.end;
            }
            cells[from..].fill(0.0);
        }
        left
    }
}

impl Moments {
    /// Σ ẑẑ′ and Σ W over all rows.
    pub fn whole(&self) -> (&[f64], &[f64]) {
        self.totals[self.totals.len() - 2 * self.size..].split_at(self.size)
    }
}
