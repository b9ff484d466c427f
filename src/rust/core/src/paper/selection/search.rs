//! Finds the number of segments when no candidates are given.

use std::ops::RangeInclusive;

use super::grid::Grid;
use super::{Candidates, Cell, choose, first_maximum};
use crate::Result;

/// Every K is tried up to this many breaks. Beyond, the step grows in proportion.
const DENSE_BREAKS: usize = 64;
/// mBIC is ragged in K, so a maximum counts once this many larger K have lost to it.
const MARGIN: usize = 10;
/// On each side of the best K, this many of its neighbours are left with no gap.
const NEIGHBOURS: usize = 3;

/// Raises the limit on K until the best model is well inside it, then fills in
/// the values that were stepped over near that model.
pub(super) fn widening(
    grid: &mut Grid,
    feasible: RangeInclusive<usize>,
    candidates: &Candidates,
) -> Result<Vec<Cell>> {
    let (fewest, most) = feasible.into_inner();
    let after = |&total: &usize| {
        (total < most).then(|| most.min(total + 1 + (total - fewest) / DENSE_BREAKS))
    };
    let mut cells = Vec::new();
    let mut tried = Vec::new();
    let mut batch: Vec<_> = std::iter::successors(Some(fewest), after).take(2 * MARGIN).collect();
    while !batch.is_empty() {
        cells.extend(grid.fit(&batch, &candidates.factors)?);
        cells.sort_by_key(|cell| cell.segments);
        tried.append(&mut batch);
        tried.sort_unstable();
        let best = choose(&cells, candidates) / candidates.factors.len();
        let larger = std::iter::successors(tried.last().and_then(after), after);
        // One Q can peak early, by taking breaks for factors, while the others still rise.
        let columns = candidates.factors.len();
        let peak = |column: usize| {
            first_maximum(0..tried.len(), |row| cells[row * columns + column].modified_bic)
        };
        let latest = (0..columns).filter_map(peak).fold(best, usize::max);
        if tried.len() - 1 - latest < MARGIN.max(latest / 8) {
            batch.extend(larger.take(MARGIN.max(tried.len() / 8)));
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
