//! The backward pass (de Jong and Penzer 1998), which gives each shift and the
//! statistic of one more step at every row.

use pulp::Simd;

use super::filter::{Dynamics, Filtered, Opening, Row, SLOPED};
use super::scan::{Scan, Step};
use super::signal::Regression;
use crate::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, in_lanes};
use crate::small_matrix::{Cholesky, add_scaled, dot};

/// The square of what rounding leaves of a column of order one.
const ROUNDING: f64 = 1e-20;

/// The columns' estimates.
struct Terms {
    gram: Cholesky,
    coefficients: Vec<f64>,
    /// The weights on the columns that give the data less its terms.
    to_residual: Vec<Lanes>,
}

impl Terms {
    /// A column whose square is below `least` is constant on the observed rows.
    fn new(products: &[Lanes], blocks: usize, least: f64) -> Self {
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
}

impl<S: Simd, const D: usize> Dynamics<S, D> {
    #[inline(always)]
    pub fn scan(&self, regression: Regression, blocks: usize) -> Scan {
        let simd = self.simd;
        let Filtered { rows, openings, mut innovations, products, log_determinant } =
            self.filter(regression, blocks);
        let terms = Terms::new(
            &products,
            blocks,
            ROUNDING * rows.iter().map(|row| row.precision).sum::<f64>(),
        );
        let start = regression.signal.start;
        let mut scan = Scan::blank(start, rows.len());
        let predicted = rows.iter().filter(|row| row.precision > 0.0).count();
        scan.log_innovation = log_determinant / predicted.max(1) as f64;
        scan.log_determinant = log_determinant + terms.gram.log_determinant();
        scan.freedom = predicted.saturating_sub(terms.gram.rank()) as f64;
        let mut pulls = vec![[ZERO; D]; blocks];
        let mut information = [ZERO; D];
        // How an error in the state would move the estimate of the next shift.
        let mut reach = ZERO;
        let mut openings = openings.iter().rev().peekable();
        let mut column_shifts = Vec::new();

        for (row, errors) in innovations.chunks_exact_mut(blocks).enumerate().rev() {
            let Row { gain, echo, precision } = rows[row];
            reach = self.faded(reach, row);
            for (state, line) in information.iter_mut().enumerate() {
                *line = simd.times(*line, self.decay[state]);
            }
            if D == SLOPED {
                reach[1] += reach[0];
                information[1] = simd.plus(information[1], information[0]);
                information.iter_mut().for_each(|line| line[1] += line[0]);
            }
            let opening = openings.next_if(|opening| opening.row == row);
            let is_opening = opening.is_some();
            if let Some(opening) = opening {
                let (step, shifts, explained) =
                    self.step_at(opening, errors, &pulls, information, reach);
                scan.steps.push(Step { row: start + row, ..step });
                column_shifts.push(shifts);
                reach = simd.scaled(-1.0, explained);
            }
            // At a gap the gain and the precision are zero, and nothing changes.
            reach = simd.plus(reach, [f64::from(is_opening) - simd.inner(gain, reach); LANES]);
            let carried = simd.combination(&gain, &information);
            let common =
                simd.plus_scaled([simd.inner(gain, carried) + precision; LANES], -1.0, carried);
            for (state, line) in information.iter_mut().enumerate() {
                *line = simd.plus(*line, simd.plus(common, [-carried[state]; LANES]));
            }
            if is_opening {
                information = without_level(information);
            }
            let mut residual = 0.0;
            for (block, errors) in errors.iter_mut().enumerate() {
                let pulls = &mut pulls[block];
                residual += simd.inner(*errors, terms.to_residual[block]);
                let common = simd.plus_scaled(
                    simd.scaled(precision, *errors),
                    -1.0,
                    simd.combination(&gain, pulls),
                );
                for (state, pull) in pulls.iter_mut().enumerate() {
                    *pull = simd.scaled(self.persistence[state], simd.plus(*pull, common));
                }
                if D == SLOPED {
                    pulls[1] = simd.plus(pulls[1], pulls[0]);
                }
                // The innovations are spent: their place now keeps the columns' scores.
                *errors = pulls[0];
            }
            scan.cost += precision * residual * residual;
            scan.information[row] = information[0][0];
            scan.on_previous[row] = -simd.inner(echo, information[0]);
            scan.on_next[row] = reach[0];
        }
        scan.steps.reverse();
        column_shifts.reverse();
        self.allow_for_terms(&mut scan, terms, &innovations, &column_shifts, blocks);
        scan
    }

    /// The step that `opening` makes, each column's shift there, and the state's
    /// part in that shift.
    #[cold]
    fn step_at(
        &self,
        opening: &Opening,
        errors: &[Lanes],
        pulls: &[[Lanes; D]],
        information: [Lanes; D],
        reach: Lanes,
    ) -> (Step, Vec<Lanes>, Lanes) {
        let (simd, echo) = (self.simd, opening.echo);
        let explained = simd.combination(&echo, &information);
        let shift = |(errors, pulls): (&Lanes, &[Lanes; D])| {
            simd.plus_scaled(*errors, -1.0, simd.combination(&echo, pulls))
        };
        let step = Step {
            row: opening.row,
            shift: f64::NAN,
            variance: opening.variance - simd.inner(echo, explained),
            covariance_with_next: simd.inner(echo, reach),
            covariance_with_column: 0.0,
        };
        (step, errors.iter().zip(pulls).map(shift).collect(), explained)
    }

    /// Takes the columns out of the shifts and the scores, and corrects the
    /// variances for their being estimated too.
    #[inline(always)]
    fn allow_for_terms(
        &self,
        scan: &mut Scan,
        terms: Terms,
        scores: &[Lanes],
        shifts: &[Vec<Lanes>],
        blocks: usize,
    ) {
        let (simd, count) = (self.simd, terms.coefficients.len());
        let mut leverages = Vec::new();
        for (index, step) in scan.steps.iter_mut().enumerate() {
            let own = shifts[index].as_flattened();
            let mut leverage = own[..count].to_vec();
            terms.gram.solve(&mut leverage);
            step.shift = dot(own, terms.to_residual.as_flattened());
            step.variance += dot(&leverage, own);
            step.covariance_with_column = -leverage.first().unwrap_or(&0.0);
            step.covariance_with_next +=
                shifts.get(index + 1).map_or(0.0, |next| dot(&leverage, next.as_flattened()));
            leverages.push(leverage);
        }
        // Eight rows of a segment go at a time, a row to a lane.
        let (start, to_residual) = (scan.start, terms.to_residual.as_flattened());
        let edges = scan.steps.iter().map(|step| step.row + 1 - start);
        let edges: Vec<usize> = [0].into_iter().chain(edges).chain([scan.scores.len()]).collect();
        let mut columns = vec![ZERO; count + 1];
        for (next, edge) in edges.windows(2).enumerate() {
            for first in (edge[0]..edge[1]).step_by(LANES) {
                let rows = first..edge[1].min(first + LANES);
                for (lane, row) in rows.clone().enumerate() {
                    let own = scores[row * blocks..][..blocks].as_flattened();
                    columns.iter_mut().zip(own).for_each(|(column, score)| column[lane] = *score);
                }
                let residual = simd.combination(to_residual, &columns);
                scan.scores[rows.clone()].copy_from_slice(&residual[..rows.len()]);
                let sides =
                    [(next.wrapping_sub(1), &mut scan.on_previous), (next, &mut scan.on_next)];
                for (step, overlaps) in sides {
                    if let Some(leverage) = leverages.get(step) {
                        let taken = simd.combination(leverage, &columns[..count]);
                        add_scaled(&mut overlaps[rows.clone()], -1.0, &taken);
                    }
                }
                let mut explained = ZERO;
                for column in 0..count {
                    let (earlier, scale) = terms.gram.row(column);
                    let known = simd.combination(earlier, &columns[..column]);
                    columns[column] = simd.scaled(scale, columns[column].minus(simd, known));
                    explained = simd.plus(explained, simd.times(columns[column], columns[column]));
                }
                for (information, explained) in scan.information[rows].iter_mut().zip(explained) {
                    let left = *information - explained;
                    *information = if left < 1e-9 * explained { 0.0 } else { left };
                }
            }
        }
        scan.coefficient_variances = terms.gram.inverse().into_iter().step_by(count + 1).collect();
        scan.coefficients = terms.coefficients;
    }
}

/// Exactly so in theory: a new level knows nothing of the old.
#[cold]
fn without_level<const D: usize>(mut information: [Lanes; D]) -> [Lanes; D] {
    information[0] = ZERO;
    information.iter_mut().for_each(|line| line[0] = 0.0);
    information
}
