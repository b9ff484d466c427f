//! The conditional mean of the slow part of a series' noise given its residuals, which plots draw.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::model::{Layout, NoiseModel};
use super::signal::Signal;
use crate::numeric::design::Design;
use crate::{Monitor, Result};

/// For each column of `residuals`, the conditional mean of those parts of its `noise` whose time
/// scale is `memory` steps or more, with NaN at its gaps. `positions` gives each row's step on the
/// grid, rising from 0.
pub fn slow_noise(
    residuals: MatRef<'_, f64>,
    positions: &[usize],
    noise: &[NoiseModel],
    memory: f64,
    monitor: &Monitor,
) -> Result<Mat<f64>> {
    let slow = |(column, &noise): (usize, &NoiseModel)| {
        monitor.check()?;
        let mut values = vec![f64::NAN; positions.last().map_or(0, |last| last + 1)];
        positions.iter().zip(residuals.col(column).iter()).for_each(|(&row, &x)| values[row] = x);
        remove_quick_parts(&mut values, noise, memory);
        Ok(positions.iter().map(|&row| values[row]).collect())
    };
    let columns: Vec<Vec<f64>> = noise.par_iter().enumerate().map(slow).collect::<Result<_>>()?;
    Ok(Mat::from_fn(positions.len(), columns.len(), |row, column| columns[column][row]))
}

/// Subtracts from `values` the conditional mean of the white part, and of each AR(1) process whose
/// time scale is under `memory` steps. A part with covariance K has the mean K V⁻¹ r, where V is
/// the covariance of the whole noise and r holds the residuals.
fn remove_quick_parts(values: &mut [f64], noise: NoiseModel, memory: f64) {
    let (scales, horizon) = (vec![1.0; values.len()], values.len());
    let signal = Signal { start: 0, values, scales: &scales, noise, horizon };
    let scan = signal.scan(&Design::empty(), &[]);
    // The score of a step is the sum of V⁻¹ r from its row on, so differences of scores give V⁻¹ r.
    // The score at the first observation is zero, as the level is fitted.
    let (mut weighted_residuals, mut later) = (vec![0.0; horizon], 0.0);
    let first = values.iter().position(|value| !value.is_nan());
    for row in (0..horizon).rev().filter(|&row| !values[row].is_nan()) {
        let score = if Some(row) == first { 0.0 } else { scan.evidence(row).score };
        (weighted_residuals[row], later) = (score - later, score);
    }
    values
        .iter_mut()
        .zip(&weighted_residuals)
        .for_each(|(value, weighted)| *value -= noise.white * weighted);
    let processes = noise.processes(Layout::Full, horizon);
    for process in processes.iter().filter(|process| process.persistence < (-memory.recip()).exp())
    {
        // K holds powers of the persistence, so one recursion each way multiplies by it.
        let (mut past, mut future) = (0.0, 0.0);
        for (row, mirrored) in (0..horizon).zip((0..horizon).rev()) {
            past = process.persistence * past + weighted_residuals[row];
            values[row] -= process.initial * past;
            values[mirrored] -= process.initial * future;
            future = process.persistence * (future + weighted_residuals[mirrored]);
        }
    }
}
