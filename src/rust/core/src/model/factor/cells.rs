//! The values of a band, which are most of a large fit's memory.
//!
//! Each series keeps only its own span, in single precision. Products are taken in double
//! precision, on fixed tiles, so that the bits don't depend on the threads.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::numeric::vector::{add_scaled, long_dot};

/// The rows and the series of a tile.
const TILE: (usize, usize) = (256, 32);

/// A series' values from row `start` on.
#[derive(Debug, Clone, Default)]
pub(crate) struct Span {
    pub(super) start: usize,
    pub(super) values: Vec<f32>,
}

impl Span {
    /// `values` have NaN at gaps.
    pub fn new(start: usize, values: &[f64]) -> Self {
        let first = values.iter().position(|value| !value.is_nan()).unwrap_or(0);
        let end = values.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
        let short = |&value: &f64| (value as f32).clamp(f32::MIN, f32::MAX);
        Self { start: start + first, values: values[first..end].iter().map(short).collect() }
    }

    /// How many of `rows` come before its first value, and its values on the rest.
    fn within(&self, rows: Range<usize>) -> (usize, &[f32]) {
        let index = |row: usize| row.saturating_sub(self.start).min(self.values.len());
        let skipped = self.start.saturating_sub(rows.start).min(rows.len());
        (skipped, &self.values[index(rows.start)..index(rows.end)])
    }
}

/// A column for each series, with zeros at gaps.
pub(super) struct Cells {
    pub rows: usize,
    pub columns: Vec<Span>,
}

impl Cells {
    /// Each row's sum, with a weight on each series.
    pub fn row_sums(&self, weights: &[f64]) -> Vec<f64> {
        const ROWS: usize = 2048;
        let mut sums = vec![0.0; self.rows];
        sums.par_chunks_mut(ROWS).enumerate().for_each(|(part, sums)| {
            for (column, weight) in self.columns.iter().zip(weights) {
                let (skipped, values) = column.within(part * ROWS..part * ROWS + sums.len());
                let cells = sums[skipped..].iter_mut().zip(values);
                cells.for_each(|(sum, &value)| *sum += weight * f64::from(value));
            }
        });
        sums
    }

    /// Each series' sum, with a weight on each row.
    pub fn series_sums(&self, weights: &[f64]) -> Vec<f64> {
        let sum =
            |Span { start, values }: &Span| long_dot(values, &weights[*start..][..values.len()]);
        self.columns.par_iter().with_min_len(TILE.1).map(sum).collect()
    }

    /// `count` sums over the series at each row, by rows. `weights` go by series.
    pub fn over_series(&self, count: usize, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; count * self.rows];
        sums.par_chunks_mut(count.max(1) * TILE.0).enumerate().for_each(|(part, sums)| {
            let (rows, mut tile) = (part * TILE.0..part * TILE.0 + sums.len() / count, Vec::new());
            for (columns, weights) in
                self.columns.chunks(TILE.1).zip(weights.chunks(count * TILE.1))
            {
                add_product(sums, weights, widened(columns, rows.clone(), &mut tile).transpose());
            }
        });
        sums
    }

    /// `count` sums over the rows for each series, by series. `weights` go by rows.
    pub fn over_rows(&self, count: usize, weights: &[f64]) -> Vec<f64> {
        /// The tiles of rows in one task.
        const DEPTH: usize = 4;
        let of_rows = |(part, weights): (usize, &[f64])| {
            let (mut sums, mut tile) = (vec![0.0; count * self.columns.len()], Vec::new());
            for (sums, columns) in sums.chunks_mut(count * TILE.1).zip(self.columns.chunks(TILE.1))
            {
                let firsts = (part * DEPTH * TILE.0..).step_by(TILE.0);
                for (first, weights) in firsts.zip(weights.chunks(count * TILE.0)) {
                    let rows = first..first + weights.len() / count;
                    add_product(sums, weights, widened(columns, rows, &mut tile));
                }
            }
            sums
        };
        let parts = weights.par_chunks(count.max(1) * DEPTH * TILE.0).enumerate();
        let mut sums = vec![0.0; count * self.columns.len()];
        for part in parts.map(of_rows).collect::<Vec<_>>() {
            add_scaled(&mut sums, 1.0, &part);
        }
        sums
    }
}

fn widened<'t>(columns: &[Span], rows: Range<usize>, tile: &'t mut Vec<f64>) -> MatRef<'t, f64> {
    tile.clear();
    tile.reserve(rows.len() * columns.len());
    for (place, column) in columns.iter().enumerate() {
        let (skipped, values) = column.within(rows.clone());
        tile.resize(tile.len() + skipped, 0.0);
        tile.extend(values.iter().map(|&value| f64::from(value)));
        tile.resize((place + 1) * rows.len(), 0.0);
    }
    MatRef::from_column_major_slice(tile, rows.len(), columns.len())
}

/// `sums` and `left` are matrices by columns.
fn add_product(sums: &mut [f64], left: &[f64], right: MatRef<'_, f64>) {
    let count = left.len() / right.nrows();
    let sums = MatMut::from_column_major_slice_mut(sums, count, right.ncols());
    let left = MatRef::from_column_major_slice(left, count, right.nrows());
    matmul(sums, Accum::Add, left, right, 1.0, Par::Seq);
}
