//! The noise between the series, from their residuals.

use rayon::prelude::*;

use super::panel::Panel;
use super::series::Series;
use super::state::{MemberFit, State};
use crate::factor::{Band, Conditioner, Covariance, Haar, Rows, Sample, Weights};
use crate::noise::{Family, NoiseModel};
use crate::robust::{median, quantile, sample, spread};
use crate::small_matrix::{add_scaled, dot};
use crate::{Result, prior};

/// In Σ, no residual counts for more than this many standard deviations.
const CLIP: f64 = 5.0;
/// An outlier is shared if a third of its row is this share as far out...
const SHARED_EXTREME: f64 = 1.0 / 3.0;
/// ...and it is no more than this many standard deviations out.
const WILDEST_SHARED: f64 = 20.0;
/// Innovations under this noise are differences, which unfound breaks barely touch.
const DIFFERENCES: NoiseModel =
    NoiseModel { white: 0.0, random_walk: 1.0, ..NoiseModel::UNIT_WHITE };

/// The noise of the series that is in the middle, from the whitest to the slowest.
pub(crate) fn typical_noise(panel: &Panel, state: &State) -> NoiseModel {
    let noise = state.groups.iter().flat_map(|group| &group.best().noise).zip(&panel.series);
    let slowness = |(noise, series): (&NoiseModel, &Series)| {
        let at = |lag: f64| noise.variogram(lag * series.spacing, panel.length);
        (at(20.0) / at(1.0), *noise)
    };
    let mut ranked: Vec<_> = noise.map(slowness).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked[(ranked.len() - 1) / 2].1
}

pub(super) fn has_quick_noise(panel: &Panel, state: &State) -> bool {
    typical_noise(panel, state).family() <= Family::Autoregressive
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

fn sample_of(panel: &Panel, bands: Vec<Band>, has_colour: bool) -> Sample {
    let (units, floors) = panel.series.iter().map(|series| (series.unit, series.floor)).unzip();
    Sample::new(bands, has_colour, units, floors)
}

/// The series' `columns` as independent rows.
pub(crate) fn flat_sample(panel: &Panel, columns: &[Vec<f64>]) -> Sample {
    let starts = panel.series.iter().map(|series| series.start);
    let columns: Vec<_> = starts.zip(columns.iter().map(Vec::as_slice)).collect();
    sample_of(panel, vec![Band::new(1.0, &columns)], false)
}

/// The residuals that count in Σ, with NaN for the others.
fn counted(fit: &MemberFit, weights: &[f64]) -> Vec<f64> {
    let counted = |(&residual, &weight)| if weight >= 0.25 { residual } else { f64::NAN };
    fit.residuals.iter().zip(weights).map(counted).collect()
}

fn clip(values: &mut [f64]) {
    let bound = CLIP * spread(&mut sample(values.len(), |row| values[row]));
    values.iter_mut().filter(|_| bound > 0.0).for_each(|value| *value = value.clamp(-bound, bound));
}

/// One Σ, from the differences of the residuals, which unfound breaks barely touch.
pub(super) fn fit_fast_noise(panel: &Panel, state: &mut State) -> Result<()> {
    if panel.series.len() == 1 {
        return Ok(());
    }
    let column = |_, fit: &MemberFit, weights: Vec<f64>| {
        panel.monitor.check()?;
        let mut differences = whitened(panel, counted(fit, &weights), DIFFERENCES);
        clip(&mut differences);
        Ok(differences)
    };
    let columns: Vec<_> = map_weights(panel, state, column).into_iter().collect::<Result<_>>()?;
    (state.network, state.comparisons) = flat_sample(panel, &columns).select(
        panel.settings.choices(),
        &state.network,
        panel.monitor,
    )?;
    Ok(())
}

/// The loadings and the spectra, from the Haar details of the residuals.
pub(crate) fn fit_noise(panel: &Panel, state: &mut State, has_colour: bool) -> Result<()> {
    /// Fewer details don't tell what is usual.
    const FEWEST_CLIPPED: usize = 16;
    if panel.series.len() == 1 {
        return Ok(());
    }
    let weights = map_weights(panel, state, |_, _, weights| weights);
    let rows = rows_under(panel, state, state.network.pooled(panel.rows()), &weights);
    let (scores, factors) = (rows.scores(), rows.model.factors);
    let mut is_served = vec![false; panel.length];
    for (series, weights) in panel.series.iter().zip(&weights) {
        is_served[series.span()].iter_mut().zip(weights).for_each(|(is, &w)| *is |= w > 0.0);
    }
    let haar = Haar::new(&is_served);
    let may_be_slow = has_colour
        && !panel.is_relative()
        && (state.objective.is_empty() || factors == 0 || state.network.has_slow_factor());
    let details = |(index, (fit, weights)): (usize, (&MemberFit, Vec<f64>))| {
        panel.monitor.check()?;
        let loadings = rows.model.loadings_of(index);
        let common: Vec<f64> =
            (0..panel.length).map(|row| dot(loadings, &scores[row * factors..])).collect();
        let mut own = vec![f64::NAN; panel.length];
        own[panel.series[index].span()].copy_from_slice(&counted(fit, &weights));
        add_scaled(&mut own, -1.0, &common);
        // A date that several series keep is theirs.
        if may_be_slow && panel.groups[panel.group_of(index)].members.len() == 1 {
            add_doubtful_steps(
                fit,
                panel.series[index].start,
                &mut own[panel.series[index].span()],
            );
        }
        let mut details = haar.details(&own, &common);
        for depth in FEWEST_CLIPPED.ilog2()..haar.depths() {
            clip(&mut details[1 << depth..2 << depth]);
        }
        Ok(details)
    };
    let fits: Vec<_> = state.members().zip(weights).collect();
    let details: Vec<_> = fits.into_par_iter().enumerate().map(details).collect::<Result<_>>()?;
    let band = |depth: u32| {
        let columns: Vec<_> = details.iter().map(|own| (0, &own[1 << depth..2 << depth])).collect();
        Band::new((haar.half(depth) / panel.spacing()).max(1.0), &columns)
    };
    let bands = (0..haar.depths()).into_par_iter().rev().map(band).collect();
    drop(details);
    let (choices, monitor) = (panel.settings.choices(), panel.monitor);
    (state.network, state.comparisons) =
        sample_of(panel, bands, has_colour).select(choices, &state.network, monitor)?;
    Ok(())
}

/// A doubtful step may be a piece of a slow factor, which would vanish if each series were
/// cut so. Such steps are put back, by degrees.
fn add_doubtful_steps(fit: &MemberFit, start: usize, residuals: &mut [f64]) {
    let mut doubtful = fit.mean.clone();
    for (step, variance) in doubtful.steps.iter_mut().zip(&fit.variances) {
        step.1 /= 1.0 + (step.1 * step.1 / variance / prior::DOUBTFUL_GAIN).powi(2);
    }
    doubtful.add_levels(1.0, start, residuals);
}

fn rows_under(panel: &Panel, state: &State, model: Covariance, weights: &[Vec<f64>]) -> Rows {
    let runs = |(series, weights): (&Series, &Vec<f64>)| {
        Weights::new(series.start, weights.iter().copied())
    };
    let weights = panel.series.par_iter().zip(weights).map(runs).collect();
    Rows::new(model, weights, &state.columns(panel), panel.length)
}

/// Every series on its own.
pub(super) fn no_conditioner(panel: &Panel) -> Conditioner {
    let count = panel.series.len();
    let model = Covariance::independent(vec![1.0; count]);
    Conditioner::flat(Rows::new(model, vec![Weights::default(); count], &[], panel.length))
}

pub(crate) fn conditioner(panel: &Panel, state: &State) -> Conditioner {
    let others = flat_conditioner(panel, state, false);
    if others.factors() == 0 || state.network.is_flat() {
        return others;
    }
    let extend = |model| with_signal(panel, model);
    Conditioner::new(others.rows, &state.columns(panel), panel.spacing(), &state.network, extend)
}

/// One Σ for all time scales, under which no outlier counts, shared or not.
pub(crate) fn strict_conditioner(panel: &Panel, state: &State) -> Conditioner {
    flat_conditioner(panel, state, true)
}

fn flat_conditioner(panel: &Panel, state: &State, is_strict: bool) -> Conditioner {
    let model = with_signal(panel, state.network.pooled(panel.rows()).rotated());
    if model.factors == 0 {
        return no_conditioner(panel);
    }
    let weights = map_weights(panel, state, |_, fit, mut weights| {
        let outliers = fit.departures.outliers.iter().filter(|_| is_strict);
        outliers.for_each(|&outlier| weights[outlier] = 0.0);
        weights
    });
    Conditioner::flat(rows_under(panel, state, model, &weights))
}

/// Where shifts are told from differences alone, `model` with a first factor for each variable,
/// whose loadings are equal and huge. The weights of the other series then add up to one.
pub(crate) fn with_signal(panel: &Panel, model: Covariance) -> Covariance {
    if !panel.is_relative() {
        return model;
    }
    let spread =
        |(index, series): (usize, &Series)| series.unit * model.total_variance(index).sqrt();
    let variables = &panel.settings.variables;
    let loadings = |variable: usize| {
        let is_own = |series: &Series| variables[series.column] == variable;
        let own = panel.series.iter().enumerate().filter(|entry| is_own(entry.1));
        let size = prior::SIGNAL_VARIANCE.sqrt() * median(&mut own.map(spread).collect::<Vec<_>>());
        panel.series.iter().map(|own| f64::from(is_own(own)) * size / own.unit).collect::<Vec<_>>()
    };
    let signals = (0..panel.settings.variable_count()).rev().map(loadings);
    signals.fold(model.clone(), |model, loadings| model.with_first_factor(&loadings))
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
