//! The last part of a scan. It solves the normal equations for the coefficients of the design's
//! columns, and corrects the shifts and the statistics of a step at each row for those columns (the
//! Frisch–Waugh–Lovell theorem).

use pulp::Simd;

use super::by_row::ByRow;
use super::filter::Gains;
use super::scan::Scan;
use crate::numeric::design::{TILE, Tile};
use crate::numeric::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, in_lanes, total};
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;

/// One column's entries on `STRIP` successive rows.
type Strip = [Lanes; STRIP / LANES];
/// The rows that are handled at once: half a tile, which just fits in the registers.
const STRIP: usize = TILE / 2;

/// A step's information is set to zero if the columns leave less than this share of what they
/// explain of it. The step is then collinear with them, and the rest is rounding error.
const COLLINEAR_SHARE: f64 = 1e-9;

/// The generalised least-squares estimates of the coefficients β of the design's columns X.
pub(super) struct ColumnEstimates {
    /// The Cholesky factor of X′V⁻¹X, with the levels projected out.
    pub gram: Cholesky,
    coefficients: Vec<f64>,
    /// (−β, 1), in blocks: the weights that combine the columns and the data into the residuals.
    to_residual: Vec<Lanes>,
}

impl ColumnEstimates {
    /// Solves the normal equations in `products`, as `Filtered` holds them. A column whose weighted
    /// square is below `least` is constant within each level, and is left out.
    pub fn new(products: &[Lanes], blocks: usize, least: f64) -> Self {
        let count = products.len() / blocks;
        let rows = || products.chunks(blocks).map(<[Lanes]>::as_flattened);
        let mut gram: Vec<f64> = rows().flat_map(|row| &row[..count]).copied().collect();
        gram.iter_mut()
            .step_by(count + 1)
            .filter(|square| **square < least)
            .for_each(|square| *square = 0.0);
        let gram = Cholesky::new(&gram, count);
        let mut coefficients: Vec<f64> = rows().map(|row| row[count]).collect();
        gram.solve(&mut coefficients);
        let weights: Vec<f64> = coefficients.iter().map(|size| -size).chain([1.0]).collect();
        Self { gram, coefficients, to_residual: in_lanes(&weights, blocks) }
    }

    /// One tile's share of the residuals' weighted sum of squares. `errors` holds the innovations
    /// of each block of columns.
    #[inline(always)]
    pub fn cost<S: Simd>(&self, simd: S, errors: &[Tile], tile_gains: &Gains) -> f64 {
        let mut cost = 0.0;
        for row in tile_gains.counted_rows().map(|row| row % TILE) {
            let mut parts = simd.times(errors[0][row], self.to_residual[0]);
            for (errors, weights) in errors.iter().zip(&self.to_residual).skip(1) {
                parts = parts.plus_product(simd, errors[row], *weights);
            }
            cost += tile_gains.precisions[row] * total(parts).powi(2);
        }
        cost
    }

    /// Finishes `scan` and `by_row`: takes the fitted columns out of the shifts and the scores, and
    /// corrects the variances and the information for the coefficients' being estimated too.
    ///
    /// `scores` holds, for each column and the data, the score of a step at each row. `shifts`
    /// holds their shifts at each level start.
    #[inline(always)]
    pub fn allow_for<S: Simd>(
        self,
        simd: S,
        (scan, by_row): (&mut Scan, &mut ByRow),
        scores: &[Tile],
        shifts: &[Vec<Lanes>],
    ) {
        let leverages = self.correct_steps(scan, shifts);
        let (count, blocks) = (self.coefficients.len(), self.to_residual.len());
        let (length, mut next) = (by_row.scores.len(), 0);
        let mut columns: Vec<Strip> = vec![Strip::default(); count + 1];
        for first in (0..length).step_by(STRIP) {
            let rows = first..length.min(first + STRIP);
            // Transpose the scores, so that the lanes run over rows.
            for (column, cells) in columns.iter_mut().enumerate() {
                let by_lane =
                    &scores[first / TILE * blocks + column / LANES][first % TILE..][..STRIP];
                for (cell, row) in cells.as_flattened_mut().iter_mut().zip(by_lane) {
                    *cell = row[column % LANES];
                }
            }
            let residual = combined(simd, self.to_residual.as_flattened(), &columns);
            by_row.scores[rows.clone()].copy_from_slice(&residual.as_flattened()[..rows.len()]);
            // Correct the shares that the previous and the next shift take up, a level at a time.
            let mut from = first;
            while from < rows.end {
                let edge =
                    scan.steps.get(next).map_or(usize::MAX, |step| step.row + 1 - scan.start);
                let to = edge.min(rows.end);
                let sides =
                    [(next.wrapping_sub(1), &mut by_row.on_previous), (next, &mut by_row.on_next)];
                for (step, overlaps) in sides {
                    let Some(leverage) = leverages.get(step) else { continue };
                    let taken = combined(simd, leverage, &columns);
                    let taken = &taken.as_flattened()[from - first..];
                    overlaps[from..to]
                        .iter_mut()
                        .zip(taken)
                        .for_each(|(overlap, part)| *overlap -= part);
                }
                (from, next) = (to, next + usize::from(to == edge));
            }
            // Take s′(X′V⁻¹X)⁻¹s off the information, where s holds the columns' scores.
            let mut explained = Strip::default();
            for column in 0..count {
                let (earlier, scale) = self.gram.row(column);
                let known = combined(simd, earlier, &columns);
                for ((cells, known), sum) in
                    columns[column].iter_mut().zip(known).zip(&mut explained)
                {
                    *cells = simd.scaled(scale, cells.minus(simd, known));
                    *sum = sum.plus_product(simd, *cells, *cells);
                }
            }
            for (information, explained) in
                by_row.information[rows].iter_mut().zip(explained.as_flattened())
            {
                let remaining = *information - explained;
                *information =
                    if remaining < COLLINEAR_SHARE * explained { 0.0 } else { remaining };
            }
        }
        scan.coefficient_variances = self.gram.inverse().into_iter().step_by(count + 1).collect();
        scan.coefficients = self.coefficients;
    }

    /// Sets the shift of each step in `scan`, and adds the coefficients' uncertainty to its
    /// variance and covariances. Returns (X′V⁻¹X)⁻¹ d for each step, where d holds the columns'
    /// shifts there.
    fn correct_steps(&self, scan: &mut Scan, shifts: &[Vec<Lanes>]) -> Vec<Vec<f64>> {
        let mut leverages = Vec::new();
        for (index, step) in scan.steps.iter_mut().enumerate() {
            let column_shifts = shifts[index].as_flattened();
            let mut leverage = column_shifts[..self.coefficients.len()].to_vec();
            self.gram.solve(&mut leverage);
            step.shift = dot(column_shifts, self.to_residual.as_flattened());
            step.variance += dot(&leverage, column_shifts);
            step.covariance_with_column = -leverage.first().unwrap_or(&0.0);
            step.covariance_with_next +=
                shifts.get(index + 1).map_or(0.0, |next| dot(&leverage, next.as_flattened()));
            leverages.push(leverage);
        }
        leverages
    }
}

/// The sum of the first `columns`, each times its weight.
#[inline(always)]
fn combined<S: Simd>(simd: S, weights: &[f64], columns: &[Strip]) -> Strip {
    let mut sum = [ZERO; STRIP / LANES];
    for (&weight, column) in weights.iter().zip(columns) {
        for (sum, cells) in sum.iter_mut().zip(column) {
            *sum = simd.plus_scaled(*sum, weight, *cells);
        }
    }
    sum
}
