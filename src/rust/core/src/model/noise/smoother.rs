//! The backward pass (de Jong and Penzer 1998), which gives each shift and the
//! statistic of one more step at every row.

use std::ops::Range;

use pulp::Simd;

use super::by_row::ByRow;
use super::filter::{Dynamics, Filtered, Gains, LevelStart, SLOPED, Trace};
use super::regression::ColumnEstimates;
use super::scan::{Scan, StepEstimate};
use super::signal::Regression;
use crate::numeric::design::{TILE, Tile, tiles};
use crate::numeric::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, total_of};

/// The square of what rounding leaves of a column of order one.
const ROUNDING: f64 = 1e-20;

/// What the later rows say of the state.
#[derive(Clone, Copy)]
struct SmootherState<const D: usize> {
    information: [Lanes; D],
    /// How an error in the state would move the estimate of the next shift.
    reach: Lanes,
}

impl<S: Simd, const D: usize> Dynamics<S, D> {
    #[inline(always)]
    pub fn scan(&self, regression: Regression, filtered: Filtered, trace: &mut Trace) -> Scan {
        let Filtered { openings, products, log_determinant, predicted } = filtered;
        let mut openings = openings.into_iter().rev().peekable();
        let (signal, blocks) = (regression.signal, regression.design.blocks());
        let terms = ColumnEstimates::new(&products, blocks, ROUNDING * predicted.1);
        let (mut scan, mut by_row) =
            (Scan::blank(signal.start), ByRow::with_length(signal.values.len()));
        scan.log_innovation = log_determinant / predicted.0.max(1) as f64;
        scan.log_determinant = log_determinant + terms.gram.log_determinant();
        scan.freedom = predicted.0.saturating_sub(terms.gram.rank()) as f64;
        let mut later = SmootherState { information: [ZERO; D], reach: ZERO };
        let (mut pulls, mut column_shifts) = (vec![[ZERO; D]; blocks], Vec::new());

        for (tile, rows) in tiles(signal.values.len()).rev() {
            let (own, errors) =
                (&trace.gains[tile], &mut trace.innovations[tile * blocks..][..blocks]);
            scan.cost += terms.cost(self.simd, errors, &own.precisions[..rows.len()]);
            let mut end = rows.end;
            while end > rows.start {
                let opening = openings.next_if(|opening| opening.row + 1 == end);
                let first = match &opening {
                    Some(opening) => opening.row,
                    None => openings.peek().map_or(0, |last| last.row + 1).max(rows.start),
                };
                match opening {
                    Some(opening) => {
                        let shift = |(errors, pulls): (&Tile, &[Lanes; D])| {
                            let known = self.simd.combination(&self.advanced(opening.echo), pulls);
                            errors[first % TILE].minus(self.simd, known)
                        };
                        column_shifts.push(errors.iter().zip(&pulls).map(shift).collect());
                        later = self.open(later, &opening, &mut scan);
                        by_row.vectors().into_iter().for_each(|own| own[first] = 0.0);
                        by_row.on_next[first] = 1.0;
                    }
                    None => later = self.inform(later, own, first..end, &mut by_row),
                }
                for (errors, pulls) in errors.iter_mut().zip(&mut pulls) {
                    *pulls = self.pull(*pulls, own, first..end, errors);
                }
                end = first;
            }
            later.reach = later.reach.flushed();
        }
        scan.steps.reverse();
        column_shifts.reverse();
        terms.allow_for(self.simd, (&mut scan, &mut by_row), &trace.innovations, &column_shifts);
        Scan { rows: by_row.into(), ..scan }
    }

    /// What bears on a state, one step earlier.
    #[inline(always)]
    fn earlier(&self, vector: Lanes) -> Lanes {
        let mut vector = self.simd.times(vector, self.persistence);
        if D == SLOPED {
            vector[1] += vector[0];
        }
        vector
    }

    /// The same for a matrix.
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

    /// Back through some `rows` of a tile, none of which opens a level. The information is held
    /// as `carried` − `taken` 1′ − 1 `taken`′ + `common` 11′.
    #[inline(always)]
    fn inform(
        &self,
        SmootherState { information: mut carried, mut reach }: SmootherState<D>,
        own: &Gains,
        rows: Range<usize>,
        by_row: &mut ByRow,
    ) -> SmootherState<D> {
        let (simd, mut taken, mut common) = (self.simd, ZERO, 0.0);
        let cells = (by_row.information[rows.clone()].iter_mut())
            .zip(&mut by_row.on_previous[rows.clone()])
            .zip(&mut by_row.on_next[rows.clone()]);
        for (row, ((information, on_previous), on_next)) in rows.zip(cells).rev() {
            // At a gap the gain and the precision are zero, and nothing changes.
            let (gain, total) = (&own.gains[row % TILE], own.totals[row % TILE]);
            let (image, overlap) = (simd.combination(gain, &carried), self.inner(*gain, taken));
            carried = self.earlier_matrix(self.whole(carried, taken, common));
            let shift = total * common - overlap;
            common =
                (self.inner(*gain, image) + own.precisions[row % TILE]) + total * (shift - overlap);
            taken = image.minus(simd, simd.scaled(total, taken));
            taken = self.earlier(simd.plus(taken, [shift; LANES]));
            reach = self.earlier(reach).minus(simd, [self.inner(*gain, reach); LANES]);

            let first = simd.plus(carried[0].minus(simd, taken), [common - taken[0]; LANES]);
            (*information, *on_next) = (first[0], reach[0]);
            *on_previous = -self.inner(own.echoes[row % TILE], first);
        }
        SmootherState { information: self.whole(carried, taken, common), reach }
    }

    #[inline(always)]
    fn whole(&self, mut carried: [Lanes; D], taken: Lanes, common: f64) -> [Lanes; D] {
        let (simd, rest) = (self.simd, [common; LANES].minus(self.simd, taken));
        for (line, taken) in carried.iter_mut().zip(taken) {
            *line = simd.plus(line.minus(simd, [taken; LANES]), rest);
        }
        carried
    }

    #[inline(always)]
    fn inner(&self, left: Lanes, right: Lanes) -> f64 {
        total_of::<D>(self.simd.times(left, right))
    }

    /// Back through the row of `opening`, which adds its step to `scan`.
    #[cold]
    fn open(
        &self,
        later: SmootherState<D>,
        opening: &LevelStart,
        scan: &mut Scan,
    ) -> SmootherState<D> {
        let (simd, &LevelStart { row, variance, echo }) = (self.simd, opening);
        let information = self.earlier_matrix(later.information);
        let explained = simd.combination(&echo, &information);
        scan.steps.push(StepEstimate {
            row: scan.start + row,
            shift: f64::NAN,
            variance: variance - self.inner(echo, explained),
            covariance_with_next: self.inner(echo, self.earlier(later.reach)),
            covariance_with_column: 0.0,
        });
        // The new level takes up whatever the state was, and knows nothing of the old one.
        let relative = |line: Lanes| line.map(|entry| entry - line[0]);
        let first = information[0];
        SmootherState {
            information: information.map(|line| relative(line.minus(simd, first))),
            reach: relative(explained).map(|entry| 1.0 - entry),
        }
    }

    /// Back through some `rows` of a tile with a block of columns. Their `errors` are then
    /// spent, and their place keeps the columns' scores.
    #[inline(always)]
    fn pull(
        &self,
        mut pulls: [Lanes; D],
        own: &Gains,
        rows: Range<usize>,
        errors: &mut Tile,
    ) -> [Lanes; D] {
        let (simd, mut common) = (self.simd, ZERO);
        for row in rows.rev().map(|row| row % TILE) {
            let weighted = simd.scaled(own.precisions[row], errors[row]);
            let left = weighted.minus(simd, simd.combination(&own.gains[row], &pulls));
            pulls.iter_mut().for_each(|pull| *pull = simd.plus(*pull, common));
            self.fade(&mut pulls);
            if D == SLOPED {
                pulls[1] = simd.plus(pulls[1], pulls[0]);
            }
            common = left.minus(simd, simd.scaled(own.totals[row], common));
            errors[row] = simd.plus(pulls[0], common);
        }
        pulls.iter_mut().for_each(|pull| *pull = simd.plus(*pull, common));
        pulls
    }
}
