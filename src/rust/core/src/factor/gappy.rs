//! Σ by maximum likelihood on series with gaps. No M × M matrix is formed.

use std::f64::consts::TAU;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use rayon::prelude::*;

use super::covariance::Covariance;
use super::precision::{RowCovariances, Weights};
use super::variance::Variance;
use super::vector;
use crate::small_matrix::{Cholesky, add_outer, add_scaled, dot, multiply};
use crate::{Monitor, Result, prior};

/// The most steps, and the most cells that they may go through in all.
const MOST_STEPS: (usize, usize) = (1000, 20_000_000);
const POWER_STEPS: usize = 8;
/// Rows of a product in one parallel task.
const BLOCK: usize = 512;

pub(crate) struct Sample {
    /// A column for each series, with zeros at gaps.
    values: Mat<f64>,
    present: Vec<Weights>,
    pub(super) counts: Vec<f64>,
    squares: Vec<f64>,
    /// Each series' unit, in the one unit of a common variance.
    units: Vec<f64>,
    floors: Vec<f64>,
}

struct Expectation {
    deviance: f64,
    /// Z′, a column for each row.
    scores: Mat<f64>,
    covariances: RowCovariances,
}

/// Blocks are fixed, so the bits don't depend on the threads.
fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut product = Mat::zeros(left.nrows(), right.ncols());
    let width = if right.ncols() > BLOCK { BLOCK } else { right.ncols().div_ceil(4).max(8) };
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

impl Sample {
    /// Each column has its first row and its values, with NaN at gaps. No series'
    /// own variance will be below its entry of `floors`.
    pub fn new(
        columns: Vec<(usize, Vec<f64>)>,
        length: usize,
        units: Vec<f64>,
        mut floors: Vec<f64>,
    ) -> Self {
        let mut values = Mat::zeros(length, columns.len());
        let (mut present, mut counts, mut squares) = (Vec::new(), Vec::new(), Vec::new());
        for (series, (start, column)) in columns.into_iter().enumerate() {
            let cells = &mut values.col_as_slice_mut(series)[start..];
            cells
                .iter_mut()
                .zip(&column)
                .for_each(|(cell, &value)| *cell = if value.is_nan() { 0.0 } else { value });
            squares.push(vector::dot(cells, cells));
            present
                .push(Weights::new(start, column.iter().map(|value| f64::from(!value.is_nan()))));
            counts
                .push(present[series].0.iter().map(|run| run.0.len()).sum::<usize>().max(1) as f64);
            floors[series] =
                floors[series].max(prior::LEAST_OWN_SHARE * squares[series] / counts[series]);
        }
        Self { values, present, counts, squares, units, floors }
    }

    /// The most rows of a series.
    pub(super) fn rows(&self) -> usize {
        self.counts.iter().copied().fold(0.0, f64::max) as usize
    }

    /// The ratio of the widest variance to the narrowest.
    pub(super) fn variance_ratio(&self) -> f64 {
        let variances = || {
            (0..self.counts.len()).map(|m| self.units[m].powi(2) * self.squares[m] / self.counts[m])
        };
        variances().fold(0.0, f64::max) / variances().fold(f64::MAX, f64::min)
    }

    pub(super) fn independent(&self, variance: Variance) -> Covariance {
        Covariance {
            variance,
            ..Covariance::independent(self.own_variances(&self.squares, variance))
        }
    }

    fn own_variances(&self, squares: &[f64], variance: Variance) -> Vec<f64> {
        let own = |m: usize| (squares[m] / self.counts[m]).max(self.floors[m]);
        let series = 0..squares.len();
        if variance == Variance::Series {
            return series.map(own).collect();
        }
        let largest = self.units.iter().copied().fold(0.0, f64::max);
        let square = |m: usize| (self.units[m] / largest).powi(2).max(1e-100);
        let common = series.clone().map(|m| self.counts[m] * own(m) * square(m)).sum::<f64>()
            / self.counts.iter().sum::<f64>();
        series.map(|m| common / square(m)).collect()
    }

    /// Improves `model` until a step gains less than `tolerance`, and gives its −2 log L.
    pub fn refine(
        &self,
        mut model: Covariance,
        tolerance: f64,
        monitor: &Monitor,
    ) -> Result<(Covariance, f64)> {
        let most =
            (MOST_STEPS.1 / (self.values.nrows() * self.values.ncols())).clamp(20, MOST_STEPS.0);
        let mut last = f64::INFINITY;
        for step in 0.. {
            monitor.check()?;
            let expectation = self.expect(&model);
            let has_settled = step > 1 && last - expectation.deviance < tolerance;
            last = expectation.deviance;
            if has_settled || step == most || (step > 0 && model.factors == 0) {
                break;
            }
            model = self.maximise(&model, &expectation);
        }
        Ok((model, last))
    }

    fn expect(&self, model: &Covariance) -> Expectation {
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

    /// Each series' regression on the factors, over its own rows. The factors are
    /// then rescaled to unit variance (Liu, Rubin and Wu 1998), or EM would crawl.
    fn maximise(&self, model: &Covariance, expectation: &Expectation) -> Covariance {
        let (length, factors, size) = (self.values.nrows(), model.factors, model.factors.pow(2));
        if factors == 0 {
            return self.independent(model.variance);
        }
        let mut is_edge = vec![false; length + 1];
        for (run, _) in self.present.iter().flat_map(|weights| &weights.0) {
            (is_edge[run.start], is_edge[run.end]) = (true, true);
        }
        // Σ E[zz′] over the rows before each edge of a run.
        let (mut total, mut totals, mut places) =
            (vec![0.0; size], Vec::new(), vec![0; length + 1]);
        for row in 0..=length {
            if is_edge[row] {
                places[row] = totals.len();
                totals.extend_from_slice(&total);
            }
            if row < length {
                add_scaled(&mut total, 1.0, expectation.covariances.at(row));
                add_outer(&mut total, 1.0, expectation.scores.col_as_slice(row));
            }
        }
        let moments = product(expectation.scores.as_ref(), self.values.as_ref());
        let regress = |series: usize| {
            // The ridge of one row keeps a short series from being fitted away.
            let mut gram: Vec<f64> = (0..size)
                .map(|cell| {
                    f64::from(cell % (factors + 1) == 0) * factors as f64 / self.counts[series]
                })
                .collect();
            for (run, _) in &self.present[series].0 {
                add_scaled(&mut gram, 1.0, &totals[places[run.end]..][..size]);
                add_scaled(&mut gram, -1.0, &totals[places[run.start]..][..size]);
            }
            let mut loadings = moments.col_as_slice(series).to_vec();
            Cholesky::new(&gram, factors).solve(&mut loadings);
            let left = self.squares[series] - dot(&loadings, moments.col_as_slice(series));
            (loadings, left)
        };
        let (loadings, squares): (Vec<_>, Vec<_>) =
            (0..self.counts.len()).into_par_iter().with_min_len(8).map(regress).unzip();
        let spread = Mat::from_fn(factors, factors, |a, b| total[a * factors + b] / length as f64);
        let root = spread
            .llt(faer::Side::Lower)
            .map_or(Mat::identity(factors, factors), |root| root.L().to_owned());
        let mut next = model.with_loadings(factors, |series, factor| {
            dot(&loadings[series], root.col_as_slice(factor))
        });
        next.noise_variance = self.own_variances(&squares, model.variance);
        next
    }

    /// `model` with a further factor, along what it leaves most unexplained.
    pub(super) fn widened(&self, model: &Covariance, monitor: &Monitor) -> Result<Covariance> {
        let (series, scores) = (self.counts.len(), self.expect(model).scores);
        let loadings = Mat::from_fn(model.factors, series, |q, m| model.loadings_of(m)[q]);
        let mut left = product(scores.transpose(), loadings.as_ref());
        for m in 0..series {
            let (values, scale) = (
                self.values.col_as_slice(m),
                (model.noise_variance[m] * self.counts[m]).sqrt().recip(),
            );
            let (cells, mut from) = (left.col_as_slice_mut(m), 0);
            for (run, _) in &self.present[m].0 {
                cells[from..run.start].fill(0.0);
                run.clone().for_each(|row| cells[row] = (values[row] - cells[row]) * scale);
                from = run.end;
            }
            cells[from..].fill(0.0);
        }
        let mut direction: Vec<f64> =
            (0..series).map(|m| 0.5 + (((m + 1) * (m + 2 + model.factors)) as f64).sin()).collect();
        let mut strength = 0.0;
        for _ in 0..POWER_STEPS {
            monitor.check()?;
            let mut image = vec![0.0; left.nrows()];
            (0..series)
                .for_each(|m| vector::add_scaled(&mut image, direction[m], left.col_as_slice(m)));
            direction = (0..series).map(|m| vector::dot(&image, left.col_as_slice(m))).collect();
            strength = dot(&direction, &direction).sqrt().max(f64::MIN_POSITIVE);
            direction.iter_mut().for_each(|entry| *entry /= strength);
        }
        let size = |m: usize| ((strength - 1.0).max(0.2) * model.noise_variance[m]).sqrt();
        Ok(model
            .with_first_factor(&(0..series).map(|m| direction[m] * size(m)).collect::<Vec<_>>()))
    }
}
