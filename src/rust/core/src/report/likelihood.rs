//! The final Σ, the factors' scores and the likelihood.

use rayon::prelude::*;

use crate::Result;
use crate::estimate::{MemberFit, Panel, State, flat_sample, typical_noise, whitened};
use crate::factor::{Column, Comparison, Covariance, NetworkNoise, Rows, Variance, Weights};
use crate::noise::NoiseModel;

/// The final Σ is refined until a step gains less than this share of the tolerance.
const TOLERANCE: f64 = 0.1;

/// Σ by maximum likelihood, on the final residuals.
pub(super) fn final_covariance(panel: &Panel, state: &State) -> Result<Covariance> {
    let (fits, noise): (Vec<&MemberFit>, _) =
        (state.members().collect(), typical_noise(panel, state));
    let columns: Vec<_> =
        fits.par_iter().map(|fit| whitened(panel, fit.clean_residuals(), noise)).collect();
    let mut start = NetworkNoise::from(&state.network.pooled(panel.rows()));
    if fits.len() == 1 {
        start.variance = panel.settings.variance.unwrap_or(Variance::Common);
    }
    let tolerance = TOLERANCE * panel.settings.tolerance * (fits.len() * panel.length) as f64;
    Ok(flat_sample(panel, &columns).refine(start, tolerance, panel.monitor)?.0.at(1.0).rotated())
}

fn conditioner_on(panel: &Panel, covariance: &Covariance, columns: &[Column]) -> Rows {
    let weights = |column: &Column| {
        Weights::new(column.start, column.residuals.iter().map(|value| f64::from(!value.is_nan())))
    };
    Rows::new(covariance.clone(), columns.iter().map(weights).collect(), columns, panel.length)
}

fn as_columns<'a>(panel: &Panel, residuals: impl Iterator<Item = &'a Vec<f64>>) -> Vec<Column<'a>> {
    residuals
        .zip(&panel.series)
        .map(|(residuals, series)| Column { start: series.start, residuals })
        .collect()
}

/// Z, by rows.
pub(super) fn scores(panel: &Panel, state: &State, covariance: &Covariance) -> Vec<f64> {
    if covariance.factors == 0 {
        return Vec::new();
    }
    let residuals: Vec<_> = state.members().map(MemberFit::clean_residuals).collect();
    conditioner_on(panel, covariance, &as_columns(panel, residuals.iter())).scores()
}

/// −2 log L in the input's units. Each series' innovations under its whole `noise`
/// have the correlations of Σ.
pub(super) fn deviance(
    panel: &Panel,
    state: &State,
    covariance: &Covariance,
    noise: &[NoiseModel],
) -> f64 {
    let innovations = |(index, fit): (usize, &MemberFit)| {
        let (series, mut values) = (&panel.series[index], fit.clean_residuals());
        let mut jacobian =
            2.0 * series.unit.ln() * values.iter().filter(|value| !value.is_nan()).count() as f64;
        if noise[index].is_white() && fit.departures.inflation.is_empty() {
            return (values, jacobian);
        }
        let scales = fit.departures.scales(values.len());
        let noise = noise[index].scaled(series.unit.powi(-2));
        let (errors, variances) = match noise.is_white() {
            true => (values.clone(), scales.iter().map(|scale| scale * noise.white).collect()),
            false => panel.signal(0, &values, &scales, noise).innovations(&[]),
        };
        for ((value, error), variance) in
            values.iter_mut().zip(errors).zip(variances).filter(|cell| !cell.0.1.is_nan())
        {
            let ratio = variance / covariance.total_variance(index);
            (*value, jacobian) = (error / ratio.sqrt(), jacobian + ratio.ln());
        }
        (values, jacobian)
    };
    let fits: Vec<_> = state.members().enumerate().collect();
    let (errors, jacobians): (Vec<_>, Vec<_>) = fits.into_par_iter().map(innovations).unzip();
    let columns = as_columns(panel, errors.iter());
    conditioner_on(panel, covariance, &columns).deviance(&columns) + jacobians.iter().sum::<f64>()
}

/// The comparisons, shifted so that the chosen model has the final `deviance`.
pub(super) fn comparisons(
    panel: &Panel,
    state: &State,
    chosen: &Covariance,
    deviance: f64,
) -> Vec<Comparison> {
    let (factors, variance) = (chosen.factors, chosen.variance);
    match state
        .comparisons
        .iter()
        .find(|entry| (entry.factors, entry.variance) == (factors, variance))
    {
        Some(own) => state
            .comparisons
            .iter()
            .map(|entry| Comparison {
                deviance: entry.deviance - own.deviance + deviance,
                ..*entry
            })
            .collect(),
        None => vec![Comparison {
            factors,
            variance,
            deviance,
            price: (panel.series[0].count as f64).ln(),
        }],
    }
}
