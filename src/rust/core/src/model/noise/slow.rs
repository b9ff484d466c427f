//! The slow part of a series' noise, as its residuals show it.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::model::{Layout, NoiseModel};
use super::signal::Signal;
use crate::numeric::design::Design;
use crate::{Monitor, Result};

/// The mean of what lasts `memory` steps or more in each column of `residuals`, under its
/// `noise`, and NaN at its gaps. `positions` gives each row's step on the grid, rising from 0.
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

/// A part with covariance K has the mean K V⁻¹ r.
fn remove_quick_parts(values: &mut [f64], noise: NoiseModel, memory: f64) {
    let (scales, horizon) = (vec![1.0; values.len()], values.len());
    let signal = Signal { start: 0, values, scales: &scales, noise, horizon };
    let scan = signal.scan(&Design::empty(), &[]);
    // The score of a step is the sum of V⁻¹ r from its row on. That of the level is zero.
    let (mut pulls, mut later) = (vec![0.0; horizon], 0.0);
    let first = values.iter().position(|value| !value.is_nan());
    for row in (0..horizon).rev().filter(|&row| !values[row].is_nan()) {
        let score = if Some(row) == first { 0.0 } else { scan.evidence(row).score };
        (pulls[row], later) = (score - later, score);
    }
    values.iter_mut().zip(&pulls).for_each(|(value, pull)| *value -= noise.white * pull);
    let processes = noise.processes(Layout::Full, horizon);
    for process in processes.iter().filter(|own| own.persistence < (-memory.recip()).exp()) {
        let (mut past, mut future) = (0.0, 0.0);
        for (row, mirrored) in (0..horizon).zip((0..horizon).rev()) {
            past = process.persistence * past + pulls[row];
            values[row] -= process.initial * past;
            values[mirrored] -= process.initial * future;
            future = process.persistence * (future + pulls[mirrored]);
        }
    }
}
