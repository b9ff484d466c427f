//! The figures of the whole network that a fit reports: the covariance Σ of the series at one time,
//! the factors' scores and the likelihood.

use rayon::prelude::*;

use crate::Result;
use crate::input::{Panel, Series};
use crate::model::factor::{
    Column, Comparison, Covariance, NetworkNoise, Rows, Span, Variance, Weights,
};
use crate::model::noise::{LogSum, NoiseModel};
use crate::network::{MemberFit, State, flat_sample, typical_noise, whitened};

/// The final Σ is refined until an iteration gains less than this share of the settings'
/// `tolerance`, which is per value of the table.
const TOLERANCE: f64 = 0.1;

/// Σ by maximum likelihood on the final residuals, with the search's number of factors. All series
/// are first whitened by one typical noise model, so Σ describes their quick noise.
pub(super) fn final_covariance(panel: &Panel, state: &State) -> Result<Covariance> {
    let (fits, noise): (Vec<&MemberFit>, _) =
        (state.members().collect(), typical_noise(panel, state));
    let column = |(fit, series): (&&MemberFit, &Series)| {
        Span::new(series.start, &whitened(panel, fit.clean_residuals(), noise))
    };
    let columns = fits.par_iter().zip(&panel.series).map(column).collect();
    let mut start = NetworkNoise::from(&state.network.pooled(panel.rows()));
    if fits.len() == 1 {
        start.variance = panel.settings.variance.unwrap_or(Variance::Common);
    }
    let tolerance = TOLERANCE * panel.settings.tolerance * (fits.len() * panel.length) as f64;
    Ok(flat_sample(panel, columns).refine(start, tolerance, panel.monitor)?.0.at(1.0).rotated())
}

/// The factors' scores Z, row after row, and the deviance −2 log L in the input's units. `noise`
/// has each series' whole noise. The likelihood takes each series' innovations under that noise to
/// be correlated across the series as Σ says.
pub(super) fn scores_and_deviance(
    panel: &Panel,
    state: &State,
    covariance: &Covariance,
    noise: &[NoiseModel],
) -> (Vec<f64>, f64) {
    /// The number of series whose innovations are held in memory at once.
    const BATCH: usize = 32;
    let fits: Vec<_> = state.members().enumerate().collect();
    let weights = |&(index, fit): &(usize, &MemberFit)| {
        let counts = fit.clean_residuals().into_iter().map(|value| f64::from(!value.is_nan()));
        Weights::new(panel.series[index].start, counts)
    };
    let weights = fits.par_iter().map(weights).collect();
    let mut rows = Rows::new(covariance.clone(), weights, &state.columns(panel), panel.length);
    let (scores, mut deviance) = (rows.scores(), 0.0);
    rows.reset(&[]);
    // A series' innovations, rescaled to its variance in Σ, and what that rescaling and the change
    // of unit add to the deviance.
    let innovations = |&(index, fit): &(usize, &MemberFit)| {
        let (series, mut values) = (&panel.series[index], fit.clean_residuals());
        let jacobian =
            2.0 * series.unit.ln() * values.iter().filter(|value| !value.is_nan()).count() as f64;
        if noise[index].is_white() && fit.variance_and_outliers.inflation.is_empty() {
            return (values, jacobian);
        }
        let scales = fit.variance_and_outliers.scales(values.len());
        let noise = noise[index].scaled(series.unit.powi(-2));
        let (errors, variances) = match noise.is_white() {
            true => (values.clone(), scales.iter().map(|scale| scale * noise.white).collect()),
            false => panel.signal(0, &values, &scales, noise).innovations(&[]),
        };
        let (total_variance, mut ratios) = (covariance.total_variance(index), LogSum::default());
        for ((value, error), variance) in
            values.iter_mut().zip(errors).zip(variances).filter(|cell| !cell.0.1.is_nan())
        {
            *value = error / (variance / total_variance).sqrt();
            ratios.add(variance / total_variance);
        }
        (values, jacobian + ratios.total())
    };
    for batch in fits.chunks(BATCH) {
        let found: Vec<_> = batch.par_iter().map(innovations).collect();
        for (&(index, _), (residuals, jacobian)) in batch.iter().zip(&found) {
            let column = Column { start: panel.series[index].start, residuals };
            rows.add_residuals(index, 1.0, column);
            deviance += rows.own_deviance(index, column) + jacobian;
        }
    }
    (scores, deviance + rows.shared_deviance())
}

/// The models of Σ that the search compared, with their deviances shifted together so that the
/// `chosen` one has the final `deviance`. If the search did not compare that model, it is the only
/// entry.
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
        Some(of_chosen) => state
            .comparisons
            .iter()
            .map(|entry| Comparison {
                deviance: entry.deviance - of_chosen.deviance + deviance,
                ..*entry
            })
            .collect(),
        None => vec![Comparison {
            factors,
            variance,
            deviance,
            penalty: (panel.series[0].count as f64).ln(),
        }],
    }
}
