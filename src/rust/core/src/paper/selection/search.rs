//! Finds the number of segments when no candidates are given.

use std::ops::RangeInclusive;

use super::grid::Grid;
use super::{Candidates, Cell, choose, first_maximum};
use crate::Result;

/// Every K is tried up to this many breaks. Beyond that, the step between the values of K grows by
/// one for each further `DENSE_BREAKS` breaks.
const DENSE_BREAKS: usize = 64;
/// mBIC is ragged in K, so a maximum is accepted only when at least this many larger K have been
/// tried. It is also the least number of values that a batch adds.
const MARGIN: usize = 10;
/// In a long search the margin and the batches grow: they are at least the number of values of K
/// (below the maximum, or in all) divided by this.
const MARGIN_DIVISOR: usize = 8;
/// How many values of K are fitted first.
const FIRST_BATCH: usize = 2 * MARGIN;
/// On each side of the best K, this many consecutive values are all tried in the end.
const NEIGHBOURS: usize = 3;

/// Returns the cells that were fitted, sorted by K and then by Q. It tries larger K in `feasible`
/// until the best is well below the largest, then fills in the values skipped near the best.
pub(super) fn widening(
    grid: &mut Grid,
    feasible: RangeInclusive<usize>,
    candidates: &Candidates,
) -> Result<Vec<Cell>> {
    let (fewest, most) = feasible.into_inner();
    let next_total = |&total: &usize| {
        (total < most).then(|| most.min(total + 1 + (total - fewest) / DENSE_BREAKS))
    };
    let mut cells = Vec::new();
    let mut tried = Vec::new();
    let mut batch: Vec<_> =
        std::iter::successors(Some(fewest), next_total).take(FIRST_BATCH).collect();
    while !batch.is_empty() {
        cells.extend(grid.fit(&batch, &candidates.factors)?);
        cells.sort_by_key(|cell| cell.segments);
        tried.append(&mut batch);
        tried.sort_unstable();
        let best = choose(&cells, candidates) / candidates.factors.len();
        let larger = std::iter::successors(tried.last().and_then(next_total), next_total);
        // The mBIC of one Q can peak early, by taking breaks for factors, while that of another
        // still rises. So the margin is counted from the last peak of any Q.
        let columns = candidates.factors.len();
        let peak = |column: usize| {
            first_maximum(0..tried.len(), |row| cells[row * columns + column].modified_bic)
        };
        let last_peak = (0..columns).filter_map(peak).fold(best, usize::max);
        if tried.len() - 1 - last_peak < MARGIN.max(last_peak / MARGIN_DIVISOR) {
            batch.extend(larger.take(MARGIN.max(tried.len() / MARGIN_DIVISOR)));
        }
        if batch.is_empty() {
            let near =
                &tried[best.saturating_sub(NEIGHBOURS)..tried.len().min(best + NEIGHBOURS + 1)];
            let gaps = near.windows(2).filter(|pair| pair[1] - pair[0] > 1);
            batch.extend(gaps.map(|pair| (pair[0] + pair[1]) / 2));
        }
    }
    Ok(cells)
}
