//! Fills the gaps in a series of residuals by simple kriging: each missing value gets its
//! conditional mean given the nearest observations, under a noise model that is fitted here.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::fit::NoiseEffort;
use super::model::NoiseModel;
use super::prior::NoisePrior;
use super::signal::Signal;
use crate::model::prior::{self, Field};
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;
use crate::{Monitor, Result};

/// The number of observations on each side of a gap that predict it.
const SIDE: usize = 8;

/// `residuals`, with each NaN replaced by its conditional mean given the nearest values in its
/// column. The columns must have mean zero. `positions` gives each row's step on the time grid,
/// rising from 0.
pub fn bridge_gaps(
    residuals: MatRef<'_, f64>,
    positions: &[usize],
    monitor: &Monitor,
) -> Result<Mat<f64>> {
    let bridged = |column: usize| {
        monitor.check()?;
        let mut values = vec![f64::NAN; positions.last().map_or(0, |last| last + 1)];
        positions.iter().zip(residuals.col(column).iter()).for_each(|(&row, &x)| values[row] = x);
        krige(&mut values);
        Ok(positions.iter().map(|&row| values[row]).collect())
    };
    let columns: Vec<Vec<f64>> =
        (0..residuals.ncols()).into_par_iter().map(bridged).collect::<Result<_>>()?;
    Ok(Mat::from_fn(positions.len(), columns.len(), |row, column| columns[column][row]))
}

/// Replaces each NaN in `values` by its conditional mean. There is one value for each step of the
/// grid, and their mean must be zero.
pub(crate) fn krige(values: &mut [f64]) {
    let observed: Vec<usize> = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
    if observed.len() == values.len() {
        return;
    }
    let (noise, horizon) = (noise_of(values, &observed), values.len());
    // The covariance at a lag is the variogram at the record's length less that at the lag.
    let sill = noise.variogram(horizon as f64, horizon);
    let at_lag =
        |lag: usize| if lag == 0 { sill } else { sill - noise.variogram(lag as f64, horizon) };
    let covariances: Vec<f64> = (0..horizon).map(at_lag).collect();
    for next in 0..=observed.len() {
        let first = next.checked_sub(1).map_or(0, |before| observed[before] + 1);
        let gap = first..observed.get(next).copied().unwrap_or(horizon);
        if gap.is_empty() {
            continue;
        }
        let near = &observed[next.saturating_sub(SIDE)..observed.len().min(next + SIDE)];
        let covariances_with = |row: usize| {
            near.iter().map(|other| covariances[other.abs_diff(row)]).collect::<Vec<_>>()
        };
        let gram: Vec<f64> = near.iter().flat_map(|&row| covariances_with(row)).collect();
        let mut weights: Vec<f64> = near.iter().map(|&row| values[row]).collect();
        Cholesky::new(&gram, near.len()).solve(&mut weights);
        gap.for_each(|row| values[row] = dot(&covariances_with(row), &weights));
    }
}

/// The noise model of `values`, up to its scale, where `observed` lists the indices that are not
/// NaN. Too few values, or only zeros, are taken for white noise, which fills gaps with zeros.
fn noise_of(values: &[f64], observed: &[usize]) -> NoiseModel {
    let largest = observed.iter().fold(0.0, |largest: f64, &row| largest.max(values[row].abs()));
    if observed.len() < 2 * SIDE || largest == 0.0 {
        return NoiseModel::UNIT_WHITE;
    }
    // The smooth family is ruled out, as its variogram gives no valid covariances.
    let mut penalties = prior::penalties_of(Field::General.prior().family_chances);
    penalties[super::Family::Smooth as usize] = f64::INFINITY;
    let span = observed[observed.len() - 1] - observed[0];
    let prior = NoisePrior::plain(penalties, observed.len(), (span / observed.len()).max(1) as f64);
    let values: Vec<f64> = values.iter().map(|value| value / largest).collect();
    let (scales, noise) = (vec![1.0; values.len()], NoiseModel::UNIT_WHITE);
    let signal =
        Signal { start: 0, values: &values, scales: &scales, noise, horizon: values.len() };
    prior.fit(&signal, &[], NoiseEffort::Full).1
}
