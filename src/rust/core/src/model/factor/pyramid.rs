//! A record as a sum of octaves, each on a grid half as fine as the one before (Burt and
//! Adelson 1983). The filters are smooth, so an octave has no steps that the record lacks.

/// The time scale of an octave, as the half of a Haar detail that sees the same periods.
pub(super) fn scale_of(octave: usize) -> f64 {
    if octave == 0 { 1.3 } else { 1.8 * f64::from(1 << octave) }
}

/// The number of octaves in a record, whose last has a few cells.
pub(super) fn octaves_of(length: usize) -> usize {
    (length / 2).max(1).ilog2().max(1) as usize
}

/// The weighted means of four cells around each pair. Beyond the ends there is nothing.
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

/// Adds `scale` times the straight lines through `coarse` to the finer `cells`.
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

/// `cells`, and their means on each coarser grid.
pub(super) fn reductions(cells: Vec<f64>, octaves: usize) -> Vec<Vec<f64>> {
    let mut levels = vec![cells];
    while levels.len() < octaves {
        levels.push(reduced(&levels[levels.len() - 1]));
    }
    levels
}

/// The local means of `values` under `weights`, which come from `reductions`.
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

/// Leaves in each level what the next one lacks.
pub(super) fn split(levels: &mut [Vec<f64>]) {
    for next in 1..levels.len() {
        let (fine, coarse) = levels.split_at_mut(next);
        add_expanded(&mut fine[next - 1], -1.0, &coarse[0]);
    }
}

/// The record whose octaves these are.
pub(super) fn joined(octaves: Vec<Vec<f64>>) -> Vec<f64> {
    let finer = |coarse: Vec<f64>, mut fine: Vec<f64>| {
        add_expanded(&mut fine, 1.0, &coarse);
        fine
    };
    octaves.into_iter().rev().reduce(finer).unwrap_or_default()
}
