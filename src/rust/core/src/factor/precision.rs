//! W = (I + B′Ψ⁻¹B)⁻¹ at each row, from the series that count there.

use std::ops::Range;

use rayon::prelude::*;

use super::covariance::Covariance;
use crate::small_matrix::{Cholesky, add_outer};

/// Rows in one parallel task.
const BLOCK: usize = 256;

/// How much a series counts: runs of rows, each with its weight. Elsewhere it has none.
#[derive(Debug, Clone, Default)]
pub(crate) struct Weights(pub Vec<(Range<usize>, f64)>);

impl Weights {
    pub fn new(start: usize, weights: impl Iterator<Item = f64>) -> Self {
        let mut runs: Vec<(Range<usize>, f64)> = Vec::new();
        for (row, weight) in (start..).zip(weights).filter(|cell| cell.1 > 0.0) {
            match runs.last_mut() {
                Some(run) if run.0.end == row && run.1 == weight => run.0.end += 1,
                _ => runs.push((row..row + 1, weight)),
            }
        }
        Self(runs)
    }

    /// A share of the rows as a weight of 1, 1/4 or 0, so that many rows have the same.
    pub fn rounded(share: f64) -> f64 {
        match share {
            0.5.. => 1.0,
            0.125.. => 0.25,
            _ => 0.0,
        }
    }

    pub fn cells(&self, length: usize) -> Vec<f64> {
        let mut cells = vec![0.0; length];
        self.0.iter().for_each(|(rows, weight)| cells[rows.clone()].fill(*weight));
        cells
    }

    pub fn at(&self, row: usize) -> f64 {
        let run = self.0.get(self.0.partition_point(|run| run.0.end <= row));
        run.filter(|run| run.0.start <= row).map_or(0.0, |run| run.1)
    }
}

pub(super) struct RowCovariances {
    size: usize,
    /// W for each run of rows with the same weights.
    matrices: Vec<f64>,
    /// Each row's run.
    pub runs: Vec<u32>,
    /// Σ log |W⁻¹| over the rows.
    pub log_precision: f64,
}

impl RowCovariances {
    pub fn new(model: &Covariance, weights: &[&Weights], length: usize) -> Self {
        let (factors, size) = (model.factors, model.factors.pow(2));
        let of_block = |block: usize| {
            let rows = block * BLOCK..((block + 1) * BLOCK).min(length);
            let mut changes: Vec<Vec<(usize, f64)>> = vec![Vec::new(); rows.len() + 1];
            for (series, Weights(runs)) in weights.iter().enumerate() {
                let first = runs.partition_point(|run| run.0.end <= rows.start);
                for (run, weight) in runs[first..].iter().take_while(|run| run.0.start < rows.end) {
                    changes[run.start.saturating_sub(rows.start)].push((series, *weight));
                    changes[run.end.min(rows.end) - rows.start].push((series, -weight));
                }
            }
            let mut precision = vec![0.0; size];
            precision.iter_mut().step_by(factors + 1).for_each(|entry| *entry = 1.0);
            let mut runs: Vec<(usize, Vec<f64>, f64)> = Vec::new();
            for (row, changes) in changes[..rows.len()].iter().enumerate() {
                for &(series, weight) in changes {
                    add_outer(
                        &mut precision,
                        weight / model.noise_variance[series],
                        model.loadings_of(series),
                    );
                }
                match runs.last_mut() {
                    Some(run) if row > 0 && changes.is_empty() => run.0 += 1,
                    _ => {
                        let cholesky = Cholesky::new(&precision, factors);
                        runs.push((1, cholesky.inverse(), cholesky.log_determinant()));
                    }
                }
            }
            runs
        };
        let blocks = if factors == 0 { 0 } else { length.div_ceil(BLOCK) };
        let runs: Vec<_> = (0..blocks).into_par_iter().flat_map_iter(of_block).collect();
        let mut all = Self { size, matrices: Vec::new(), runs: Vec::new(), log_precision: 0.0 };
        for (run, (rows, matrix, log)) in (0..).zip(runs) {
            all.matrices.extend(matrix);
            all.runs.extend(std::iter::repeat_n(run, rows));
            all.log_precision += rows as f64 * log;
        }
        all
    }

    #[inline]
    pub fn at(&self, row: usize) -> &[f64] {
        &self.matrices[self.runs[row] as usize * self.size..][..self.size]
    }
}
