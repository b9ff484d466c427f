//! The storage of a band's values, which take most of a large fit's memory, and their products with
//! other matrices. Each series keeps only its own span, in single precision. Products are taken in
//! double precision on tiles of fixed size, so that no result depends on the number of threads.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::numeric::vector::{add_scaled, long_dot};

/// The rows of a tile, which is the block that is converted to double precision at once. The size
/// of a tile fixes the order of the sums, and so their last bits.
const TILE_ROWS: usize = 256;
/// The series of a tile.
const TILE_SERIES: usize = 32;

/// A series' values from row `start` on.
#[derive(Debug, Clone, Default)]
pub(crate) struct Span {
    pub(super) start: usize,
    pub(super) values: Vec<f32>,
}

impl Span {
    /// Keeps `values`, which begin at row `start` and have NaN at gaps, from the first observed one
    /// to the last.
    pub fn new(start: usize, values: &[f64]) -> Self {
        let first = values.iter().position(|value| !value.is_nan()).unwrap_or(0);
        let end = values.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
        let short = |&value: &f64| (value as f32).clamp(f32::MIN, f32::MAX);
        Self { start: start + first, values: values[first..end].iter().map(short).collect() }
    }

    /// The number of `rows` that come before the span starts, and the span's values within `rows`.
    fn within(&self, rows: Range<usize>) -> (usize, &[f32]) {
        let index = |row: usize| row.saturating_sub(self.start).min(self.values.len());
        let skipped = self.start.saturating_sub(rows.start).min(rows.len());
        (skipped, &self.values[index(rows.start)..index(rows.end)])
    }
}

/// A matrix of rows × series, with zeros at gaps and outside each column's span.
pub(super) struct Cells {
    pub rows: usize,
    pub columns: Vec<Span>,
}

impl Cells {
    /// The matrix times `weights`, which has an entry for each series.
    pub fn row_sums(&self, weights: &[f64]) -> Vec<f64> {
        /// The rows in one parallel task.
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

    /// The transposed matrix times `weights`, which has an entry for each row.
    pub fn series_sums(&self, weights: &[f64]) -> Vec<f64> {
        let sum =
            |Span { start, values }: &Span| long_dot(values, &weights[*start..][..values.len()]);
        self.columns.par_iter().with_min_len(TILE_SERIES).map(sum).collect()
    }

    /// The matrix times `weights`, which is series × `count`. The result is rows × `count`. Both
    /// are stored by rows.
    pub fn over_series(&self, count: usize, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; count * self.rows];
        sums.par_chunks_mut(count.max(1) * TILE_ROWS).enumerate().for_each(|(part, sums)| {
            let (rows, mut tile) =
                (part * TILE_ROWS..part * TILE_ROWS + sums.len() / count, Vec::new());
            for (columns, weights) in
                self.columns.chunks(TILE_SERIES).zip(weights.chunks(count * TILE_SERIES))
            {
                add_product(sums, weights, widened(columns, rows.clone(), &mut tile).transpose());
            }
        });
        sums
    }

    /// The transposed matrix times `weights`, which is rows × `count`. The result is series ×
    /// `count`. Both are stored by rows.
    pub fn over_rows(&self, count: usize, weights: &[f64]) -> Vec<f64> {
        /// How many tiles of rows one parallel task sums over.
        const DEPTH: usize = 4;
        let of_rows = |(part, weights): (usize, &[f64])| {
            let (mut sums, mut tile) = (vec![0.0; count * self.columns.len()], Vec::new());
            for (sums, columns) in
                sums.chunks_mut(count * TILE_SERIES).zip(self.columns.chunks(TILE_SERIES))
            {
                let firsts = (part * DEPTH * TILE_ROWS..).step_by(TILE_ROWS);
                for (first, weights) in firsts.zip(weights.chunks(count * TILE_ROWS)) {
                    let rows = first..first + weights.len() / count;
                    add_product(sums, weights, widened(columns, rows, &mut tile));
                }
            }
            sums
        };
        let parts = weights.par_chunks(count.max(1) * DEPTH * TILE_ROWS).enumerate();
        let mut sums = vec![0.0; count * self.columns.len()];
        for part in parts.map(of_rows).collect::<Vec<_>>() {
            add_scaled(&mut sums, 1.0, &part);
        }
        sums
    }
}

/// The block of `columns` on `rows` in double precision, written into the buffer `tile`.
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

/// Adds `left` × `right` to `sums`. `sums` and `left` are matrices stored by columns.
fn add_product(sums: &mut [f64], left: &[f64], right: MatRef<'_, f64>) {
    let count = left.len() / right.nrows();
    let sums = MatMut::from_column_major_slice_mut(sums, count, right.ncols());
    let left = MatRef::from_column_major_slice(left, count, right.nrows());
    matmul(sums, Accum::Add, left, right, 1.0, Par::Seq);
}
