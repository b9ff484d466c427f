//! W = (I + B′Ψ⁻¹B)⁻¹ at each row, from the series that count there.

use std::ops::Range;

use pulp::Scalar;
use rayon::prelude::*;

use super::covariance::Covariance;
use crate::lanes::{Arithmetic, LANES, Lanes, Product, Vector, ZERO};
use crate::small_matrix::{add_scaled, dot, in_triangle, multiply, sized, triangle};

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
            let (counts, precisions) = precisions_on(model, weights, rows);
            let (mut matrices, mut log_precision) = (Vec::with_capacity(counts.len() * size), 0.0);
            let batches = precisions.chunks(LANES * triangle(factors)).zip(counts.chunks(LANES));
            for (precisions, counts) in batches {
                let logs = invert(precisions, factors, &mut matrices);
                log_precision += dot(&logs, &counts.iter().map(|&x| x as f64).collect::<Vec<_>>());
            }
            (counts, matrices, log_precision)
        };
        let blocks = if factors == 0 { 0 } else { length.div_ceil(BLOCK) };
        let blocks: Vec<_> = (0..blocks).into_par_iter().map(of_block).collect();
        let matrices = Vec::with_capacity(blocks.iter().map(|block| block.1.len()).sum());
        let mut all = Self { size, matrices, runs: Vec::new(), log_precision: 0.0 };
        for (counts, matrices, log_precision) in blocks {
            for (run, rows) in ((all.matrices.len() / size) as u32..).zip(counts) {
                all.runs.extend(std::iter::repeat_n(run, rows));
            }
            all.matrices.extend(matrices);
            all.log_precision += log_precision;
        }
        all
    }

    /// Each row's W times its part of `pulls`.
    pub fn scores(&self, pulls: &[f64]) -> Vec<f64> {
        let (mut scores, factors) = (vec![0.0; pulls.len()], self.size.isqrt().max(1));
        sized!(factors => {
            let rows = scores.chunks_exact_mut(factors).zip(pulls.chunks_exact(factors));
            rows.enumerate().for_each(|(row, (score, pull))| multiply(score, self.at(row), pull));
        });
        scores
    }

    #[inline]
    pub fn at(&self, row: usize) -> &[f64] {
        &self.matrices[self.runs[row] as usize * self.size..][..self.size]
    }
}

/// The length of each run among `rows`, and the lower triangle of its W⁻¹.
fn precisions_on(
    model: &Covariance,
    weights: &[&Weights],
    rows: Range<usize>,
) -> (Vec<usize>, Vec<f64>) {
    let size = triangle(model.factors);
    let (mut changes, mut outer) = (vec![0.0; (rows.len() + 1) * size], Vec::with_capacity(size));
    let mut is_edge = vec![false; rows.len() + 1];
    is_edge[0] = true;
    (1..=model.factors).for_each(|row| changes[triangle(row) - 1] = 1.0);
    for (series, Weights(runs)) in weights.iter().enumerate() {
        let loadings = model.loadings_of(series);
        outer.clear();
        for (row, loading) in loadings.iter().enumerate() {
            let scale = loading / model.noise_variance[series];
            outer.extend(loadings[..=row].iter().map(|other| scale * other));
        }
        let first = runs.partition_point(|run| run.0.end <= rows.start);
        for (run, weight) in runs[first..].iter().take_while(|run| run.0.start < rows.end) {
            for (row, weight) in [(run.start, *weight), (run.end, -weight)] {
                let index = row.clamp(rows.start, rows.end) - rows.start;
                add_scaled(&mut changes[index * size..], weight, &outer);
                is_edge[index] = true;
            }
        }
    }
    is_edge[rows.len()] = true;
    let edges: Vec<usize> = (0..=rows.len()).filter(|&index| is_edge[index]).collect();
    for (run, edge) in edges[..edges.len() - 1].iter().enumerate().skip(1) {
        changes.copy_within(edge * size..(edge + 1) * size, run * size);
        let (before, own) = changes[(run - 1) * size..].split_at_mut(size);
        add_scaled(own, 1.0, before);
    }
    changes.truncate((edges.len() - 1) * size);
    (edges.windows(2).map(|edge| edge[1] - edge[0]).collect(), changes)
}

/// Appends the `inverses` of a few lower `triangles`, and gives their log determinants. They go
/// side by side through the sweep operator (Goodnight 1979), a matrix to a lane.
fn invert(triangles: &[f64], factors: usize, inverses: &mut Vec<f64>) -> Lanes {
    let size = triangle(factors);
    let mut cells = vec![ZERO; size];
    for (lane, own) in triangles.chunks_exact(size).enumerate() {
        cells.iter_mut().zip(own).for_each(|(cell, entry)| cell[lane] = *entry);
    }
    let (mut column, mut determinant) = (vec![ZERO; factors], Product::ONE);
    for swept in 0..factors {
        // I + B′Ψ⁻¹B has no pivot below one, but for rounding.
        let pivot = cells[in_triangle(swept, swept)].map(|pivot| pivot.max(1.0));
        determinant.mantissas = Scalar.times(determinant.mantissas, pivot);
        determinant.carry();
        let reciprocal = pivot.reciprocal(Scalar);
        (0..factors).for_each(|row| column[row] = cells[in_triangle(row, swept)]);
        for (row, &entry) in column.iter().enumerate() {
            let share = Scalar.times(entry, reciprocal);
            for (cell, &other) in cells[triangle(row)..].iter_mut().zip(&column[..=row]) {
                *cell = cell.minus(Scalar, Scalar.times(share, other));
            }
        }
        (0..factors)
            .for_each(|row| cells[in_triangle(row, swept)] = Scalar.times(column[row], reciprocal));
        cells[in_triangle(swept, swept)] = Scalar.scaled(-1.0, reciprocal);
    }
    for lane in 0..triangles.len() / size {
        for row in 0..factors {
            inverses.extend((0..factors).map(|other| -cells[in_triangle(row, other)][lane]));
        }
    }
    determinant.logs()
}
