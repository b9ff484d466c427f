//! The paper's model selection (section 5): Q by BIC for each K, then K by the modified BIC (mBIC).
//!
//! The data and the candidate values of K and Q go into [`select`], and every fit comes out, with
//! the index of the chosen one. Read this file, then `criteria.rs` for the two formulas, `grid.rs`
//! for how the fits are started and run, and `search.rs` for which K are tried when none are given.

mod criteria;
mod grid;
mod search;

use crate::paper::em::{self, CompleteData, EmFit, EmSettings};
use crate::segment::SegmentCosts;
use crate::{Error, Monitor, Result};
use grid::Grid;

/// The models to choose among.
#[derive(Debug, Clone)]
pub struct Candidates {
    /// The values of K, increasing. K counts the segments of all series together, or the common
    /// segments if the segmentation is simultaneous. With `None`, `search.rs` picks the values.
    pub segments: Option<Vec<usize>>,
    /// The values of Q, increasing.
    pub factors: Vec<usize>,
    /// Whether the fits with Q = 0 skip the BIC step and compete directly by mBIC, where they win a
    /// tie. FASeg 0.1.9 treats them so.
    pub independence_apart: bool,
}

/// One cell of the K × Q grid: the fit with K `segments` and Q `factors`, and its two criteria.
/// Higher is better for both.
#[derive(Debug, Clone)]
pub struct Cell {
    pub segments: usize,
    pub factors: usize,
    pub bic: f64,
    pub modified_bic: f64,
    pub fit: EmFit,
}

/// Every fit that was tried, and which is best.
pub struct Selection {
    /// The fits, sorted by K and then by Q.
    pub cells: Vec<Cell>,
    /// The index of the best fit in `cells`.
    pub chosen: usize,
}

/// Fits the `candidates` and chooses among them. Fails if a candidate is impossible for the size of
/// `data`, if the arithmetic breaks down, or if `monitor` is cancelled.
pub fn select(
    data: &CompleteData,
    candidates: &Candidates,
    settings: &EmSettings,
    monitor: &Monitor,
) -> Result<Selection> {
    let scaled = data.for_start(settings.variance);
    let rows;
    let signals = if settings.simultaneous {
        rows = em::side_by_side(&[&scaled]);
        vec![SegmentCosts::new(&rows, data.series())]
    } else {
        em::signal_per_column(&scaled)
    };
    let feasible = signals.len()..=signals.len() * settings.max_segments;
    let is_valid_list = |values: &[usize], allowed: &dyn Fn(&usize) -> bool| {
        !values.is_empty() && values.is_sorted() && values.iter().all(allowed)
    };
    if !(1..=data.times()).contains(&settings.max_segments)
        || !is_valid_list(&candidates.factors, &|factors| *factors < data.series())
        || candidates
            .segments
            .as_ref()
            .is_some_and(|all| !is_valid_list(all, &|total| feasible.contains(total)))
    {
        return Err(Error::Infeasible(
            "No model has these numbers of segments and factors. Ask for at least one segment \
             in each series, and for fewer factors than series."
                .into(),
        ));
    }
    let mut grid = Grid::new(data, &signals, settings, monitor);
    let cells = match &candidates.segments {
        Some(segments) => grid.fit(segments, &candidates.factors)?,
        None => search::widening(&mut grid, feasible, candidates)?,
    };
    Ok(Selection { chosen: choose(&cells, candidates), cells })
}

/// The index of the cell with the highest mBIC, among those that have the highest BIC for their K.
/// `cells` holds every Q for each K, sorted by K and then by Q.
fn choose(cells: &[Cell], candidates: &Candidates) -> usize {
    let columns = candidates.factors.len();
    let apart = candidates.independence_apart && candidates.factors[0] == 0;
    let rows = || (0..cells.len()).step_by(columns);
    let independent = rows().filter(|_| apart);
    let by_bic = rows().filter_map(|row| {
        first_maximum(row + usize::from(apart)..row + columns, |index| cells[index].bic)
    });
    first_maximum(independent.chain(by_bic), |index| cells[index].modified_bic).unwrap_or(0)
}

/// The first of the `indices` with the highest `score`.
fn first_maximum(
    indices: impl Iterator<Item = usize>,
    score: impl Fn(usize) -> f64,
) -> Option<usize> {
    indices.reduce(|best, index| if score(index) > score(best) { index } else { best })
}
