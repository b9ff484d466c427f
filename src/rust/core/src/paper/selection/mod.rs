//! The paper's two-step choice: Q by BIC for each K, then K by mBIC.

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
    /// K, increasing: all series' segments together, or the common ones if the
    /// segmentation is simultaneous. `None` searches with no limit given.
    pub segments: Option<Vec<usize>>,
    /// Q, increasing.
    pub factors: Vec<usize>,
    /// Whether Q = 0 stays out of the BIC step and competes by mBIC, winning a tie.
    pub independence_apart: bool,
}

/// One fit of the grid.
#[derive(Debug, Clone)]
pub struct Cell {
    pub segments: usize,
    pub factors: usize,
    pub bic: f64,
    pub modified_bic: f64,
    pub fit: EmFit,
}

pub struct Selection {
    /// By K, then by Q.
    pub cells: Vec<Cell>,
    pub chosen: usize,
}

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
        em::separately(&scaled)
    };
    let feasible = signals.len()..=signals.len() * settings.max_segments;
    let listed = |values: &[usize], allowed: &dyn Fn(&usize) -> bool| {
        !values.is_empty() && values.is_sorted() && values.iter().all(allowed)
    };
    if !(1..=data.times()).contains(&settings.max_segments)
        || !listed(&candidates.factors, &|factors| *factors < data.series())
        || candidates
            .segments
            .as_ref()
            .is_some_and(|all| !listed(all, &|total| feasible.contains(total)))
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

/// The index of the best of `cells`, which hold every Q for each of their K.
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

fn first_maximum(
    indices: impl Iterator<Item = usize>,
    score: impl Fn(usize) -> f64,
) -> Option<usize> {
    indices.reduce(|best, index| if score(index) > score(best) { index } else { best })
}
