//! A Laplacian pyramid (Burt and Adelson 1983): a record as a sum of octaves, each on a grid half
//! as fine as the one before. The filters are smooth, so an octave has no steps that the record
//! lacks.

/// The time scale of the finest octave, in rows.
const FINEST_SCALE: f64 = 1.3;
/// The time scale of every other octave, in cells of its own grid.
const SCALE_PER_CELL: f64 = 1.8;

/// The time scale of an octave, in rows. Spectra are fitted to Haar details, so it is given as the
/// length of each half of the Haar detail that responds to the same periods.
pub(super) fn scale_of(octave: usize) -> f64 {
    if octave == 0 { FINEST_SCALE } else { SCALE_PER_CELL * f64::from(1 << octave) }
}

/// The number of octaves in a record of `length` rows. The coarsest has at most eight cells.
pub(super) fn octaves_of(length: usize) -> usize {
    (length / 2).max(1).ilog2().max(1) as usize
}

/// `cells` on a grid half as fine: for each pair of cells, the mean of the four around it with
/// weights (1, 3, 3, 1) / 8. Cells beyond the ends count as zero.
fn reduced(cells: &[f64]) -> Vec<f64> {
    let mean = |four: &[f64]| 0.375 * (four[1] + four[2]) + 0.125 * (four[0] + four[3]);
    let at = |cell: usize| cells.get(cell.wrapping_sub(1)).copied().unwrap_or(0.0);
    let at_end = |pair: usize| mean(&[0, 1, 2, 3].map(|offset| at(2 * pair + offset)));
    let (count, later) = (cells.len().div_ceil(2), cells.get(3..).unwrap_or_default());
    let mut means = Vec::with_capacity(count);
    means.push(at_end(0));
    let inner = cells[1..].chunks_exact(2).zip(later.chunks_exact(2));
    means.extend(inner.map(|(early, late)| mean(&[early[0], early[1], late[0], late[1]])));
    means.extend((means.len()..count).map(at_end));
    means
}

/// Adds `scale` times the linear interpolation of `coarse` to `cells`, whose grid is twice as fine.
fn add_expanded(cells: &mut [f64], scale: f64, coarse: &[f64]) {
    let between = |near: f64, far: f64| scale * (0.75 * near + 0.25 * far);
    let (first, last) = (coarse[0], coarse[coarse.len() - 1]);
    cells[0] += between(first, first);
    for (pair, (&early, &late)) in
        cells[1..].chunks_exact_mut(2).zip(coarse.iter().zip(&coarse[1..]))
    {
        pair[0] += between(early, late);
        pair[1] += between(late, early);
    }
    if let Some(cell) = cells.get_mut(2 * coarse.len() - 1) {
        *cell += between(last, last);
    }
}

/// `cells` followed by their smoothed means on each coarser grid: `octaves` levels in all.
pub(super) fn reductions(cells: Vec<f64>, octaves: usize) -> Vec<Vec<f64>> {
    let mut levels = vec![cells];
    while levels.len() < octaves {
        levels.push(reduced(&levels[levels.len() - 1]));
    }
    levels
}

/// The weighted local means of `values` on each grid. `weights` are the `reductions` of each
/// value's weight. A value with no weight may be NaN.
pub(super) fn local_means(mut values: Vec<f64>, weights: &[Vec<f64>]) -> Vec<Vec<f64>> {
    for (value, &weight) in values.iter_mut().zip(&weights[0]) {
        *value = if weight > 0.0 { weight * *value } else { 0.0 };
    }
    let mut levels = reductions(values, weights.len());
    for (level, weights) in levels.iter_mut().zip(weights) {
        level.iter_mut().zip(weights).for_each(|(sum, weight)| *sum /= weight.max(1e-300));
    }
    levels
}

/// Turns local means into octaves, by taking from each level the interpolation of the next coarser
/// one. The coarsest level is left as it is.
pub(super) fn split(levels: &mut [Vec<f64>]) {
    for next in 1..levels.len() {
        let (fine, coarse) = levels.split_at_mut(next);
        add_expanded(&mut fine[next - 1], -1.0, &coarse[0]);
    }
}

/// The record that is the sum of `octaves`, the finest first. It undoes `split`.
pub(super) fn joined(octaves: Vec<Vec<f64>>) -> Vec<f64> {
    let finer = |coarse: Vec<f64>, mut fine: Vec<f64>| {
        add_expanded(&mut fine, 1.0, &coarse);
        fine
    };
    octaves.into_iter().rev().reduce(finer).unwrap_or_default()
}
