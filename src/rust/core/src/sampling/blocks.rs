//! How the stations and the time are cut up for the chains.

use std::f64::consts::SQRT_2;

use faer::MatRef;

use super::chain::MOST_STEPS;
use super::table::CHANNELS;
use crate::terms::TermRef;

const MOST_STATIONS: usize = 16;
/// Time is cut into about this many cells, and at every break and event.
pub(crate) const CELLS: usize = 1500;

/// `stations` in blocks, halved along the factor on which they differ most. Each has a row of
/// `loadings`, and a number of `steps`. One with too many is left out.
pub(crate) fn blocks(
    loadings: MatRef<'_, f64>,
    steps: &[usize],
    mut stations: Vec<usize>,
) -> Vec<Vec<usize>> {
    let count: usize = stations.iter().map(|&station| steps[station]).sum();
    if stations.len() <= MOST_STATIONS && 2 * count < MOST_STEPS {
        return vec![stations];
    }
    if stations.len() == 1 {
        return Vec::new();
    }
    let scatter = |factor: usize| {
        let sum = |power| stations.iter().map(|&at| loadings[(at, factor)].powi(power)).sum();
        let (sum, squares): (f64, f64) = (sum(1), sum(2));
        squares - sum * sum / stations.len() as f64
    };
    if let Some(factor) = (0..loadings.ncols()).max_by(|&a, &b| scatter(a).total_cmp(&scatter(b))) {
        stations.sort_by(|&a, &b| loadings[(a, factor)].total_cmp(&loadings[(b, factor)]));
    }
    let later = stations.split_off(stations.len() / 2);
    [stations, later].into_iter().flat_map(|half| blocks(loadings, steps, half)).collect()
}

/// The first row of each cell, among which are `rows`, and the end of the last.
pub(crate) fn cell_starts(length: usize, rows: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut starts: Vec<usize> =
        (0..length).step_by(length.div_ceil(CELLS)).chain([length]).chain(rows).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
}

/// Each channel's column, with a mean square of one.
pub(crate) fn channel_waves(year: Option<&TermRef>, length: usize) -> Vec<[f64; CHANNELS]> {
    let (mut waves, mut cells) = (vec![[1.0, 0.0, 0.0]; length], vec![0.0; length]);
    for (cycle, column) in year.into_iter().flat_map(|cycle| [(cycle, 0), (cycle, 1)]) {
        cycle.write(column, 0, &mut cells);
        waves.iter_mut().zip(&cells).for_each(|(wave, cell)| wave[1 + column] = SQRT_2 * cell);
    }
    waves
}
