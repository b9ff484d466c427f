//! The posterior covariance of the factors at each row, W = (I + B′Ψ⁻¹B)⁻¹, where each series
//! enters with its weight at that row. Successive rows with the same weights share one matrix.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::covariance::Covariance;
use crate::numeric::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, instructions, larger};
use crate::numeric::small_matrix::{in_triangle, multiply, sized, triangle};
use crate::numeric::vector::add_scaled;

/// The rows in one parallel task. Running sums restart in each block, so this fixes their last
/// bits.
const BLOCK: usize = 256;
/// The rows whose scores one parallel task computes.
const SCORED_ROWS: usize = 2048;

/// A series' weight at each row, as ordered runs of rows with one weight each. A weight w divides
/// the series' own variance by w. Outside the runs the weight is zero, as at a gap.
#[derive(Debug, Clone, Default)]
pub(crate) struct Weights(pub Vec<(Range<usize>, f64)>);

impl Weights {
    /// Encodes `weights`, which begin at row `start`. A weight that is zero or NaN makes a gap.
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

    /// The weight of a coarse cell in which a series has this `share` of the observations. It takes
    /// only three values, so that many successive rows share one W.
    pub fn rounded(share: f64) -> f64 {
        /// The least share that gets the full weight.
        const FULL_SHARE: f64 = 0.5;
        /// The least share that gets any weight.
        const LEAST_SHARE: f64 = 0.125;
        /// The weight of a share between `LEAST_SHARE` and `FULL_SHARE`.
        const PARTIAL_WEIGHT: f64 = 0.25;
        match share {
            FULL_SHARE.. => 1.0,
            LEAST_SHARE.. => PARTIAL_WEIGHT,
            _ => 0.0,
        }
    }

    /// The weight at each of the first `length` rows.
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

/// W at every row. It is empty if there are no factors.
pub(super) struct RowCovariances {
    /// The number of entries in one W, which is Q².
    size: usize,
    /// W for each run of rows with the same weights.
    matrices: Vec<f64>,
    /// For each row, the index of its W among `matrices`.
    pub runs: Vec<u32>,
    /// The sum of log |W⁻¹| over the rows.
    pub log_precision: f64,
}

impl RowCovariances {
    pub fn new(model: &Covariance, weights: &[&Weights], length: usize) -> Self {
        let (factors, size) = (model.factors, model.factors.pow(2));
        let of_block = |block: usize| {
            let rows = block * BLOCK..((block + 1) * BLOCK).min(length);
            let (counts, precisions) = precisions_on(model, weights, rows);
            let inversion = Inversion { factors, counts: &counts, triangles: &precisions };
            let (matrices, log_precision) = instructions().dispatch(inversion);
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

    /// The scores ẑ = WB′Ψ⁻¹r, from the `weighted_residuals` B′Ψ⁻¹r. Both are rows × factors, by
    /// rows.
    pub fn scores(&self, weighted_residuals: &[f64]) -> Vec<f64> {
        let mut scores = vec![0.0; weighted_residuals.len()];
        let factors = self.size.isqrt().max(1);
        let size = SCORED_ROWS * factors;
        let parts = scores.par_chunks_mut(size).zip(weighted_residuals.par_chunks(size));
        parts.enumerate().for_each(|(part, (scores, weighted))| {
            sized!(factors => {
                let cells = scores.chunks_exact_mut(factors).zip(weighted.chunks_exact(factors));
                for (row, (score, weighted)) in (part * SCORED_ROWS..).zip(cells) {
                    multiply(score, self.at(row), weighted);
                }
            });
        });
        scores
    }

    #[inline]
    pub fn at(&self, row: usize) -> &[f64] {
        &self.matrices[self.runs[row] as usize * self.size..][..self.size]
    }
}

/// Cuts `rows` into runs within which no series' weight changes. Returns the length of each run,
/// and the lower triangle of its W⁻¹.
fn precisions_on(
    model: &Covariance,
    weights: &[&Weights],
    rows: Range<usize>,
) -> (Vec<usize>, Vec<f64>) {
    let size = triangle(model.factors);
    // Record how W⁻¹ changes at each row. It starts as I, and a series adds its weight times bb′/ψ
    // at the start of each of its runs, and takes that away at the end.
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
    // Sum the changes in place, keeping one triangle for each run.
    is_edge[rows.len()] = true;
    let edges: Vec<usize> = (0..=rows.len()).filter(|&index| is_edge[index]).collect();
    for (run, edge) in edges[..edges.len() - 1].iter().enumerate().skip(1) {
        changes.copy_within(edge * size..(edge + 1) * size, run * size);
        let (before, current) = changes[(run - 1) * size..].split_at_mut(size);
        add_scaled(current, 1.0, before);
    }
    changes.truncate((edges.len() - 1) * size);
    (edges.windows(2).map(|edge| edge[1] - edge[0]).collect(), changes)
}

/// A SIMD task that inverts symmetric matrices, given by their lower `triangles`. It returns the
/// full inverses, and the sum of the matrices' log determinants, weighted by `counts`.
struct Inversion<'a> {
    factors: usize,
    counts: &'a [usize],
    triangles: &'a [f64],
}

impl WithSimd for Inversion<'_> {
    type Output = (Vec<f64>, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { factors, counts, triangles } = self;
        let size = triangle(factors);
        let places: Vec<usize> = (0..factors * factors)
            .map(|cell| in_triangle(cell / factors, cell % factors))
            .collect();
        let (mut cells, mut column) = (vec![ZERO; size], vec![ZERO; factors]);
        let (mut inverses, mut sum) = (Vec::with_capacity(counts.len() * places.len()), 0.0);
        for (triangles, counts) in triangles.chunks(LANES * size).zip(counts.chunks(LANES)) {
            for (lane, lower) in triangles.chunks_exact(size).enumerate() {
                cells.iter_mut().zip(lower).for_each(|(cell, entry)| cell[lane % LANES] = *entry);
            }
            let logs = sweep(simd, &mut cells, &mut column);
            for (lane, (&count, log)) in counts.iter().zip(logs).enumerate() {
                inverses.extend(places.iter().map(|&place| -cells[place][lane % LANES]));
                sum += count as f64 * log;
            }
        }
        (inverses, sum)
    }
}

/// The sweep operator (Goodnight 1979), on one symmetric matrix in each lane. It turns the lower
/// triangle in `cells` into that of minus the inverse, and returns the log determinants. `column`
/// is scratch space for one column.
#[inline(always)]
fn sweep<S: Simd>(simd: S, cells: &mut [Lanes], column: &mut [Lanes]) -> Lanes {
    let mut logs = ZERO;
    for swept in 0..column.len() {
        for (row, entry) in column.iter_mut().enumerate() {
            *entry = cells[in_triangle(row, swept)];
        }
        // I + B′Ψ⁻¹B has no pivot below one, but for rounding.
        let pivot = larger(column[swept], [1.0; LANES]);
        let reciprocal = pivot.reciprocal(simd);
        logs = simd.plus(logs, simd.ln(pivot));
        for (row, &entry) in column.iter().enumerate() {
            let share = simd.times(entry, reciprocal);
            for (cell, &other) in cells[triangle(row)..].iter_mut().zip(&column[..=row]) {
                *cell = cell.minus(simd, simd.times(share, other));
            }
        }
        for (row, &entry) in column.iter().enumerate() {
            cells[in_triangle(row, swept)] = simd.times(entry, reciprocal);
        }
        cells[in_triangle(swept, swept)] = simd.scaled(-1.0, reciprocal);
    }
    logs
}
