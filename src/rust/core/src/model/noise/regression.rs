//! The columns' part in a scan: their estimates, and what those take from each step.

use pulp::Simd;

use super::by_row::ByRow;
use super::scan::Scan;
use crate::numeric::design::{TILE, Tile};
use crate::numeric::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, in_lanes, total};
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;

/// A column on half a tile, which just fits in the registers.
type Strip = [Lanes; STRIP / LANES];
const STRIP: usize = TILE / 2;

/// The columns' estimates.
pub(super) struct ColumnEstimates {
    pub gram: Cholesky,
    coefficients: Vec<f64>,
    /// The weights on the columns that give the data less its terms.
    to_residual: Vec<Lanes>,
}

impl ColumnEstimates {
    /// A column whose square is below `least` is constant on the observed rows.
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

    /// A tile's weighted sum of squares.
    #[inline(always)]
    pub fn cost<S: Simd>(&self, simd: S, errors: &[Tile], precisions: &[f64]) -> f64 {
        let mut cost = 0.0;
        for (row, precision) in (0..TILE).zip(precisions) {
            let mut parts = simd.times(errors[0][row], self.to_residual[0]);
            for (errors, weights) in errors.iter().zip(&self.to_residual).skip(1) {
                parts = simd.plus(parts, simd.times(errors[row], *weights));
            }
            cost += precision * total(parts).powi(2);
        }
        cost
    }

    /// Takes the columns out of the shifts and the scores, and corrects the variances for their
    /// being estimated too. The columns have these `scores`, and these `shifts` at each step.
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
            for (column, cells) in columns.iter_mut().enumerate() {
                let own = &scores[first / TILE * blocks + column / LANES][first % TILE..][..STRIP];
                for (cell, row) in cells.as_flattened_mut().iter_mut().zip(own) {
                    *cell = row[column % LANES];
                }
            }
            let residual = combined(simd, self.to_residual.as_flattened(), &columns);
            by_row.scores[rows.clone()].copy_from_slice(&residual.as_flattened()[..rows.len()]);
            let mut from = first;
            while from < rows.end {
                let edge = scan.steps.get(next).map_or(usize::MAX, |own| own.row + 1 - scan.start);
                let to = edge.min(rows.end);
                let sides =
                    [(next.wrapping_sub(1), &mut by_row.on_previous), (next, &mut by_row.on_next)];
                for (step, overlaps) in sides {
                    let Some(leverage) = leverages.get(step) else { continue };
                    let taken = combined(simd, leverage, &columns);
                    let taken = &taken.as_flattened()[from - first..];
                    overlaps[from..to].iter_mut().zip(taken).for_each(|(own, part)| *own -= part);
                }
                (from, next) = (to, next + usize::from(to == edge));
            }
            let mut explained = Strip::default();
            for column in 0..count {
                let (earlier, scale) = self.gram.row(column);
                let known = combined(simd, earlier, &columns);
                for ((own, known), sum) in columns[column].iter_mut().zip(known).zip(&mut explained)
                {
                    *own = simd.scaled(scale, own.minus(simd, known));
                    *sum = simd.plus(*sum, simd.times(*own, *own));
                }
            }
            for (own, explained) in
                by_row.information[rows].iter_mut().zip(explained.as_flattened())
            {
                let left = *own - explained;
                *own = if left < 1e-9 * explained { 0.0 } else { left };
            }
        }
        scan.coefficient_variances = self.gram.inverse().into_iter().step_by(count + 1).collect();
        scan.coefficients = self.coefficients;
    }

    /// Gives how much of each step the columns take up.
    fn correct_steps(&self, scan: &mut Scan, shifts: &[Vec<Lanes>]) -> Vec<Vec<f64>> {
        let mut leverages = Vec::new();
        for (index, step) in scan.steps.iter_mut().enumerate() {
            let own = shifts[index].as_flattened();
            let mut leverage = own[..self.coefficients.len()].to_vec();
            self.gram.solve(&mut leverage);
            step.shift = dot(own, self.to_residual.as_flattened());
            step.variance += dot(&leverage, own);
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
