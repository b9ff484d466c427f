//! The backward pass: de Jong's (1989) smoother, which gives each shift and, as de Jong and Penzer
//! (1998) show, the statistic of one more step at every row.
//!
//! With the symbols of `filter.rs` and L = T − K Z, the recursions run from the last row to the
//! first:
//!
//! ```text
//! r ← Z′ v / F + L′ r       a weighted sum of the innovations from this row on
//! N ← Z′ Z / F + L′ N L     the variance of r
//! ```
//!
//! A step is a shock to the level, which is the first state. So its score is the first entry of r,
//! and its information is the first diagonal entry of N. The data and each column have their own r,
//! which `regression.rs` combines into that of the residuals.

use std::ops::Range;

use pulp::Simd;

use super::by_row::ByRow;
use super::filter::{Dynamics, Filtered, Gains, LevelStart, SLOPED, Trace};
use super::regression::ColumnEstimates;
use super::scan::{Scan, StepEstimate};
use super::signal::Regression;
use crate::numeric::design::{TILE, Tile, tiles};
use crate::numeric::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, apart, total_of};

/// The square of the rounding error in a column of order one. A column whose weighted mean square
/// is smaller, once the levels are taken out, is left out of the fit.
const ROUNDING: f64 = 1e-20;

/// The part of the backward recursion that does not depend on the values.
#[derive(Clone, Copy)]
struct SmootherState<const D: usize> {
    /// N, row by row: the information that the later rows hold on the state.
    information: [Lanes; D],
    /// How much a unit shock to each state would add to the estimate of the next shift.
    on_next_shift: Lanes,
}

impl<S: Simd, const D: usize> Dynamics<S, D> {
    /// Runs the backward pass on the filter's output, and returns the finished scan. The
    /// innovations in `trace` are overwritten with the columns' scores.
    #[inline(always)]
    pub fn scan(&self, regression: Regression, filtered: Filtered, trace: &mut Trace) -> Scan {
        let Filtered { level_starts, products, log_determinant, prediction_count, precision_sum } =
            filtered;
        let mut level_starts = level_starts.into_iter().rev().peekable();
        let (signal, blocks) = (regression.signal, regression.design.blocks());
        let terms = ColumnEstimates::new(&products, blocks, ROUNDING * precision_sum);
        let (mut scan, mut by_row) =
            (Scan::blank(signal.start), ByRow::with_length(signal.values.len()));
        scan.log_innovation = log_determinant / prediction_count.max(1) as f64;
        scan.log_determinant = log_determinant + terms.gram.log_determinant();
        scan.freedom = prediction_count.saturating_sub(terms.gram.rank()) as f64;
        let mut later = SmootherState { information: [ZERO; D], on_next_shift: ZERO };
        // For each block of columns, r. For each level, the shift that each column has there.
        let (mut weighted_sums, mut column_shifts) = (vec![[ZERO; D]; blocks], Vec::new());

        for (tile, rows) in tiles(signal.values.len()).rev() {
            let (tile_gains, errors) =
                (&trace.gains[tile], &mut trace.innovations[tile * blocks..][..blocks]);
            scan.cost += apart!(self.simd, terms.cost(self.simd, errors, tile_gains));
            // Each turn takes either one level start, or the run of rows back to the previous one.
            let mut end = rows.end;
            while end > rows.start {
                let level_start = level_starts.next_if(|level_start| level_start.row + 1 == end);
                let first = match &level_start {
                    Some(level_start) => level_start.row,
                    None => level_starts.peek().map_or(0, |last| last.row + 1).max(rows.start),
                };
                match level_start {
                    Some(level_start) => {
                        // The shift is the innovation, less what later rows reveal of its error.
                        let shift = |(errors, weighted_sums): (&Tile, &[Lanes; D])| {
                            let known = self.simd.combination(
                                &self.advanced(level_start.shift_covariance),
                                weighted_sums,
                            );
                            errors[first % TILE].minus(self.simd, known)
                        };
                        column_shifts.push(errors.iter().zip(&weighted_sums).map(shift).collect());
                        later = self.cross_level_start(later, &level_start, &mut scan);
                        by_row.vectors().into_iter().for_each(|vector| vector[first] = 0.0);
                        by_row.on_next[first] = 1.0;
                    }
                    None => {
                        later = apart!(
                            self.simd,
                            self.smooth_information(later, tile_gains, first..end, &mut by_row)
                        )
                    }
                }
                for (errors, weighted_sums) in errors.iter_mut().zip(&mut weighted_sums) {
                    *weighted_sums = apart!(
                        self.simd,
                        self.smooth_columns(*weighted_sums, tile_gains, first..end, errors)
                    );
                }
                end = first;
            }
            later.on_next_shift = later.on_next_shift.flushed();
        }
        scan.steps.reverse();
        column_shifts.reverse();
        let (simd, scores) = (self.simd, &trace.innovations);
        apart!(simd, terms.allow_for(simd, (&mut scan, &mut by_row), scores, &column_shifts));
        Scan { rows: by_row.into(), ..scan }
    }

    /// T′ `vector`, which carries a backward quantity one step earlier.
    #[inline(always)]
    fn earlier(&self, vector: Lanes) -> Lanes {
        let mut vector = self.simd.times(vector, self.persistence);
        if D == SLOPED {
            vector[1] += vector[0];
        }
        vector
    }

    /// T′ `matrix` T, for a symmetric matrix.
    #[inline(always)]
    fn earlier_matrix(&self, mut matrix: [Lanes; D]) -> [Lanes; D] {
        for (line, &decay) in matrix.iter_mut().zip(&self.decay) {
            *line = self.simd.times(*line, decay);
        }
        if D == SLOPED {
            matrix[1] = self.simd.plus(matrix[1], matrix[0]);
            matrix.iter_mut().for_each(|line| line[1] += line[0]);
        }
        matrix
    }

    /// The recursion of N over some `rows` of one tile, none of which starts a level. It writes
    /// their `information`, `on_previous` and `on_next` in `by_row`, and returns the state before
    /// them.
    ///
    /// Within the loop N is held as `carried` − `taken` 1′ − 1 `taken`′ + `common` 11′, so that a
    /// row need not wait for the whole matrix of the row after it.
    #[inline(always)]
    fn smooth_information(
        self,
        SmootherState { information: mut carried, mut on_next_shift }: SmootherState<D>,
        tile_gains: &Gains,
        rows: Range<usize>,
        by_row: &mut ByRow,
    ) -> SmootherState<D> {
        let (simd, mut taken, mut common) = (self.simd, ZERO, 0.0);
        let cells = (by_row.information[rows.clone()].iter_mut())
            .zip(&mut by_row.on_previous[rows.clone()])
            .zip(&mut by_row.on_next[rows.clone()]);
        for (row, ((information, on_previous), on_next)) in rows.zip(cells).rev() {
            // At a gap the gain and the precision are zero, and nothing changes.
            let (gain, total) = (&tile_gains.gains[row % TILE], tile_gains.totals[row % TILE]);
            let (image, overlap) = (simd.combination(gain, &carried), self.inner(*gain, taken));
            carried = self.earlier_matrix(self.assembled(carried, taken, common));
            let shift = total * common - overlap;
            common = (self.inner(*gain, image) + tile_gains.precisions[row % TILE])
                + total * (shift - overlap);
            taken = simd.minus_scaled(image, total, taken);
            taken = self.earlier(simd.plus(taken, [shift; LANES]));
            on_next_shift =
                self.earlier(on_next_shift).minus(simd, [self.inner(*gain, on_next_shift); LANES]);

            // The first row of N.
            let first = simd.plus(carried[0].minus(simd, taken), [common - taken[0]; LANES]);
            (*information, *on_next) = (first[0], on_next_shift[0]);
            *on_previous = -self.inner(tile_gains.shift_covariances[row % TILE], first);
        }
        SmootherState { information: self.assembled(carried, taken, common), on_next_shift }
    }

    /// N, assembled from the three parts in which `smooth_information` holds it.
    #[inline(always)]
    fn assembled(&self, mut carried: [Lanes; D], taken: Lanes, common: f64) -> [Lanes; D] {
        let (simd, rest) = (self.simd, [common; LANES].minus(self.simd, taken));
        for (line, taken) in carried.iter_mut().zip(taken) {
            *line = simd.plus(line.minus(simd, [taken; LANES]), rest);
        }
        carried
    }

    /// The inner product of two vectors over the states.
    #[inline(always)]
    fn inner(&self, left: Lanes, right: Lanes) -> f64 {
        total_of::<D>(self.simd.times(left, right))
    }

    /// Carries the smoother back over the first observation of a level, and appends that level's
    /// step to `scan`. The shift itself is filled in later, by `ColumnEstimates::allow_for`.
    #[cold]
    fn cross_level_start(
        &self,
        later: SmootherState<D>,
        level_start: &LevelStart,
        scan: &mut Scan,
    ) -> SmootherState<D> {
        let (simd, &LevelStart { row, variance, shift_covariance }) = (self.simd, level_start);
        let information = self.earlier_matrix(later.information);
        let explained = simd.combination(&shift_covariance, &information);
        scan.steps.push(StepEstimate {
            row: scan.start + row,
            shift: f64::NAN,
            variance: variance - self.inner(shift_covariance, explained),
            covariance_with_next: self.inner(shift_covariance, self.earlier(later.on_next_shift)),
            covariance_with_column: 0.0,
        });
        // The new level is diffuse, so later rows inform only on the other states' contrasts with
        // it.
        let relative = |line: Lanes| line.map(|entry| entry - line[0]);
        let first = information[0];
        SmootherState {
            information: information.map(|line| relative(line.minus(simd, first))),
            on_next_shift: relative(explained).map(|entry| 1.0 - entry),
        }
    }

    /// The recursion of r for one block of columns over some `rows` of a tile. It returns r before
    /// those rows, and replaces each row's innovations in `errors` by the scores of a step there.
    #[inline(always)]
    fn smooth_columns(
        self,
        mut weighted_sums: [Lanes; D],
        tile_gains: &Gains,
        rows: Range<usize>,
        errors: &mut Tile,
    ) -> [Lanes; D] {
        // Within the loop r is `weighted_sums` plus `common` in every state, where `common` is the
        // smoothing error v / F − K′r.
        let (simd, mut common) = (self.simd, ZERO);
        for row in rows.rev().map(|row| row % TILE) {
            let weighted = simd.scaled(tile_gains.precisions[row], errors[row]);
            let partial =
                weighted.minus(simd, simd.combination(&tile_gains.gains[row], &weighted_sums));
            weighted_sums.iter_mut().for_each(|sum| *sum = simd.plus(*sum, common));
            self.apply_persistence(&mut weighted_sums);
            if D == SLOPED {
                weighted_sums[1] = simd.plus(weighted_sums[1], weighted_sums[0]);
            }
            common = simd.minus_scaled(partial, tile_gains.totals[row], common);
            errors[row] = simd.plus(weighted_sums[0], common);
        }
        weighted_sums.iter_mut().for_each(|sum| *sum = simd.plus(*sum, common));
        weighted_sums
    }
}
