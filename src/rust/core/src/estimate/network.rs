//! The noise between the series, from their residuals.

use rayon::prelude::*;

use super::panel::Panel;
use super::state::{MemberFit, State};
use crate::factor::{Comparison, Conditioner, Covariance, Sample, Weights};
use crate::noise::{Effort, NoiseModel};
use crate::robust::{median, quantile, sample, spread};
use crate::small_matrix::add_scaled;
use crate::{Result, prior};

/// In Σ, no residual counts for more than this many standard deviations.
const CLIP: f64 = 5.0;
/// An outlier is shared if a third of its row is this share as far out...
const SHARED_EXTREME: f64 = 1.0 / 3.0;
/// ...and it is no more than this many standard deviations out.
const WILDEST_SHARED: f64 = 20.0;
/// Innovations under this noise are differences, which unfound breaks barely touch.
pub(super) const DIFFERENCES: NoiseModel =
    NoiseModel { white: 0.0, random_walk: 1.0, ..NoiseModel::UNIT_WHITE };

/// The noise of the series that is in the middle, from the whitest to the slowest.
pub(crate) fn typical_noise(panel: &Panel, state: &State) -> NoiseModel {
    let noise = state.groups.iter().flat_map(|group| &group.best().noise).zip(&panel.series);
    let slowness = |(noise, series): (&NoiseModel, &super::series::Series)| {
        let at = |lag: f64| noise.variogram(lag * series.spacing, panel.length);
        (at(20.0) / at(1.0), *noise)
    };
    let mut ranked: Vec<_> = noise.map(slowness).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked[(ranked.len() - 1) / 2].1
}

/// The innovations of `residuals` under `noise`, on the scale of the usual one.
pub(crate) fn whitened(panel: &Panel, residuals: Vec<f64>, noise: NoiseModel) -> Vec<f64> {
    if noise.is_white() {
        return residuals;
    }
    let scales = vec![1.0; residuals.len()];
    let signal = panel.signal(0, &residuals, &scales, noise);
    let (errors, variances) = signal.innovations(&[]);
    let usual = median(&mut sample(errors.len(), |row| variances[row] + 0.0 * errors[row]));
    errors
        .iter()
        .zip(variances)
        .map(|(error, variance)| error * (usual / variance).sqrt())
        .collect()
}

pub(crate) fn sample_of(panel: &Panel, columns: Vec<Vec<f64>>) -> Sample {
    let series = || panel.series.iter();
    let columns = series().map(|series| series.start).zip(columns).collect();
    let (units, floors) = series().map(|series| (series.unit, series.floor)).unzip();
    Sample::new(columns, panel.length, units, floors)
}

/// Σ of the residuals whitened by `noise`. The weights that predict one series from
/// the others are then the best for noise of that colour.
pub(super) fn covariance(
    panel: &Panel,
    state: &State,
    noise: NoiseModel,
) -> Result<(Covariance, Vec<Comparison>)> {
    if panel.series.len() == 1 {
        return Ok((state.covariance.clone(), Vec::new()));
    }
    let column = |(fit, weights): (&MemberFit, Vec<f64>)| {
        let counted = fit
            .residuals
            .iter()
            .zip(&weights)
            .map(|(&residual, &weight)| if weight >= 0.25 { residual } else { f64::NAN });
        let mut errors = whitened(panel, counted.collect(), noise);
        let bound = CLIP * spread(&mut sample(errors.len(), |row| errors[row]));
        errors
            .iter_mut()
            .filter(|_| bound > 0.0)
            .for_each(|error| *error = error.clamp(-bound, bound));
        errors
    };
    let checked =
        |_, fit: &MemberFit, weights| panel.monitor.check().map(|()| column((fit, weights)));
    let columns = map_weights(panel, state, checked).into_iter().collect::<Result<_>>()?;
    let last = (!state.comparisons.is_empty()).then_some(&state.covariance);
    sample_of(panel, columns).select(panel.settings.choices(), last, panel.monitor)
}

/// Σ for the series' own noise. Noise that is slow hides a slow factor from that
/// Σ, so the plain residuals propose one, which must make the series easier to predict.
pub(super) fn covariance_for_noise(
    panel: &Panel,
    state: &State,
) -> Result<(Covariance, Vec<Comparison>)> {
    let noise = typical_noise(panel, state);
    // Breaks that are not found yet add up to a random walk, and must not become factors.
    let unfound = prior::UNFOUND_VARIANCE
        * state.census(panel).pervasive_rate()
        * noise.variogram(1.0, panel.length);
    let fast = covariance(
        panel,
        state,
        NoiseModel { random_walk: noise.random_walk.max(unfound), ..noise },
    )?;
    if fast.0.factors > 0 || noise.is_white() || panel.series.len() == 1 {
        return Ok(fast);
    }
    let slow = covariance(panel, state, NoiseModel::UNIT_WHITE)?;
    if slow.0.factors == 0 {
        return Ok(fast);
    }
    let price = |(model, tried): &(Covariance, Vec<Comparison>)| {
        tried
            .iter()
            .find(|entry| (entry.factors, entry.variance) == (model.factors, model.variance))
            .map_or(0.0, |entry| entry.price)
    };
    let cost = |candidate: &(Covariance, _)| {
        unpredictability(panel, state, candidate.0.clone()) + 0.5 * price(candidate)
    };
    Ok(if cost(&slow) < cost(&fast) { slow } else { fast })
}

/// The sum of the series' deviances given the others, each in its best noise.
fn unpredictability(panel: &Panel, state: &State, model: Covariance) -> f64 {
    let others = conditioner_for(panel, state, model, false);
    let prices = prior::prices_of(panel.family_chances());
    let deviance = |(index, fit): (usize, &MemberFit)| {
        let (series, mut values) = (&panel.series[index], fit.clean_residuals());
        let (prediction, scales) = others.predict(others.pulls(), index, fit.column(series));
        add_scaled(&mut values, -1.0, &prediction);
        let signal = panel.signal(0, &values, &scales, NoiseModel::UNIT_WHITE);
        panel.noise_prior(series, prices).fit(&signal, &[], Effort::Afresh).0
    };
    state
        .members()
        .enumerate()
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(deviance)
        .collect::<Vec<_>>()
        .iter()
        .sum()
}

/// Every series on its own.
pub(super) fn no_conditioner(panel: &Panel) -> Conditioner {
    let count = panel.series.len();
    Conditioner::new(
        Covariance::independent(vec![1.0; count]),
        vec![Weights::default(); count],
        &[],
        panel.length,
    )
}

pub(crate) fn conditioner(panel: &Panel, state: &State) -> Conditioner {
    conditioner_for(panel, state, state.covariance.clone(), false)
}

/// One in which no outlier counts, shared or not.
pub(super) fn strict_conditioner(panel: &Panel, state: &State) -> Conditioner {
    conditioner_for(panel, state, state.covariance.clone(), true)
}

fn conditioner_for(
    panel: &Panel,
    state: &State,
    mut model: Covariance,
    is_strict: bool,
) -> Conditioner {
    if panel.is_relative() {
        // With equal loadings and no bound, the weights of the others add up to one.
        let spread = |(index, series): (usize, &super::series::Series)| {
            series.unit * model.total_variance(index).sqrt()
        };
        let size = prior::SIGNAL_VARIANCE.sqrt()
            * median(&mut panel.series.iter().enumerate().map(spread).collect::<Vec<_>>());
        model = model.with_first_factor(
            &panel.series.iter().map(|series| size / series.unit).collect::<Vec<_>>(),
        );
    }
    if model.factors == 0 {
        return no_conditioner(panel);
    }
    let weights = map_weights(panel, state, |start, fit, mut weights| {
        fit.departures
            .outliers
            .iter()
            .filter(|_| is_strict)
            .for_each(|&outlier| weights[outlier] = 0.0);
        Weights::new(start, weights.into_iter())
    });
    Conditioner::new(model, weights, &state.columns(panel), panel.length)
}

/// Applies `work` to each series' first row, its fit, and how much each of its
/// residuals counts in predicting the others.
fn map_weights<T: Send>(
    panel: &Panel,
    state: &State,
    work: impl Fn(usize, &MemberFit, Vec<f64>) -> T + Sync,
) -> Vec<T> {
    let fits: Vec<&MemberFit> = state.members().collect();
    let spread_of = |fit: &&MemberFit| {
        spread(&mut sample(fit.residuals.len(), |row| fit.residuals[row])).max(1e-100)
    };
    let spreads: Vec<f64> = fits.par_iter().map(spread_of).collect();
    let distance = |series: usize, row: usize| {
        let index = row.checked_sub(panel.series[series].start)?;
        fits[series]
            .residuals
            .get(index)
            .filter(|residual| !residual.is_nan())
            .map(|residual| residual.abs() / spreads[series])
    };
    // A few of the others stand for them all.
    let stride = fits.len().div_ceil(24);
    let is_shared = |series: usize, row: usize| {
        let others = (series % stride..fits.len()).step_by(stride).filter(|&other| other != series);
        let mut distances: Vec<f64> = others.filter_map(|other| distance(other, row)).collect();
        distance(series, row).is_some_and(|own| {
            own < WILDEST_SHARED && quantile(&mut distances, 0.66) > SHARED_EXTREME * own
        })
    };
    let of_series = |(index, fit): (usize, &&MemberFit)| {
        let start = panel.series[index].start;
        let mut weights: Vec<f64> =
            fit.residuals.iter().map(|residual| f64::from(!residual.is_nan())).collect();
        // In powers of four, so that many rows have the same weights.
        for (weight, &inflation) in
            weights.iter_mut().zip(&fit.departures.inflation).filter(|cell| *cell.1 > 3.0)
        {
            *weight *= 0.25_f64.powf((inflation / 3.0).log(4.0).ceil());
        }
        for &outlier in
            fit.departures.outliers.iter().filter(|&&outlier| !is_shared(index, start + outlier))
        {
            weights[outlier] = 0.0;
        }
        work(start, fit, weights)
    };
    fits.par_iter().enumerate().map(of_series).collect()
}
