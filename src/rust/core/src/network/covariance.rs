//! The noise between the series, from their residuals.

use rayon::prelude::*;

use super::state::{MemberFit, State};
use crate::Result;
use crate::input::{Panel, Series};
use crate::model::factor::{Band, Conditioner, Covariance, Haar, Rows, Sample, Span, Weights};
use crate::model::noise::{Family, NoiseModel};
use crate::model::prior;
use crate::numeric::robust::{median, quantile, sample, spread};
use crate::numeric::small_matrix::add_products;
use crate::numeric::vector::add_scaled;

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
pub(crate) fn flat_sample(panel: &Panel, columns: Vec<Span>) -> Sample {
    sample_of(panel, vec![Band::new(1.0, columns)], false)
}

/// The residuals that count in Σ, with NaN for the others.
fn counted(series: &Series, fit: &MemberFit, weights: &Weights) -> Vec<f64> {
    let mut counted = vec![f64::NAN; fit.residuals.len()];
    for (rows, _) in weights.0.iter().filter(|run| run.1 >= 0.25) {
        let cells = rows.start - series.start..rows.end - series.start;
        counted[cells.clone()].copy_from_slice(&fit.residuals[cells]);
    }
    counted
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
    let column = |((series, fit), weights): ((&Series, &MemberFit), Weights)| {
        panel.monitor.check()?;
        let mut differences = whitened(panel, counted(series, fit, &weights), DIFFERENCES);
        clip(&mut differences);
        Ok(Span::new(series.start, &differences))
    };
    let fits = panel.series.par_iter().zip(state.members().collect::<Vec<_>>());
    let columns = fits.zip(weights(panel, state, false)).map(column).collect::<Result<_>>()?;
    (state.network, state.comparisons) = flat_sample(panel, columns).select(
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
    let model = state.network.pooled(panel.rows());
    let rows = Rows::new(model, weights(panel, state, false), &state.columns(panel), panel.length);
    let (scores, factors) = (rows.scores(), rows.model.factors);
    let mut is_served = vec![false; panel.length];
    for series in 0..panel.series.len() {
        rows.weights_of(series).0.iter().for_each(|run| is_served[run.0.clone()].fill(true));
    }
    let haar = Haar::new(&is_served);
    let may_be_slow = has_colour
        && panel.strategy.allows_slow_factors
        && (state.objective.is_empty() || factors == 0 || state.network.has_slow_factor());
    let details = |(index, fit): (usize, &MemberFit)| {
        panel.monitor.check()?;
        let (series, mut common) = (&panel.series[index], vec![0.0; panel.length]);
        add_products(&mut common, 1.0, &scores, rows.model.loadings_of(index));
        let mut own = vec![f64::NAN; panel.length];
        own[series.span()].copy_from_slice(&counted(series, fit, rows.weights_of(index)));
        add_scaled(&mut own, -1.0, &common);
        // A date that several series keep is theirs.
        if may_be_slow && panel.groups[panel.group_of(index)].members.len() == 1 {
            add_doubtful_steps(fit, series.start, &mut own[series.span()]);
        }
        let mut details = haar.details(&own, &common);
        for depth in FEWEST_CLIPPED.ilog2()..haar.depths() {
            clip(&mut details[1 << depth..2 << depth]);
        }
        let of_depth = |depth: u32| Span::new(0, &details[1 << depth..2 << depth]);
        Ok((0..haar.depths()).map(of_depth).collect::<Vec<_>>())
    };
    let fits: Vec<_> = state.members().collect();
    let mut columns = vec![Vec::new(); haar.depths() as usize];
    for own in fits.into_par_iter().enumerate().map(details).collect::<Result<Vec<_>>>()? {
        columns.iter_mut().zip(own).for_each(|(band, span)| band.push(span));
    }
    drop(rows);
    let band = |(depth, columns): (usize, Vec<Span>)| {
        Band::new((haar.half(depth as u32) / panel.spacing()).max(1.0), columns)
    };
    let bands = columns.into_par_iter().enumerate().rev().map(band).collect();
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
    let weights = weights(panel, state, is_strict);
    Conditioner::flat(Rows::new(model, weights, &state.columns(panel), panel.length))
}

/// Where shifts are told from differences alone, `model` with a first factor for each variable,
/// whose loadings are equal and huge. The weights of the other series then add up to one.
pub(crate) fn with_signal(panel: &Panel, model: Covariance) -> Covariance {
    if !panel.strategy.has_signal_factor() {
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
    let signals = (0..panel.strategy.signal_factors).rev().map(loadings);
    signals.fold(model.clone(), |model, loadings| model.with_first_factor(&loadings))
}

/// How much each series' residuals count in predicting the others. Unless it `is_strict`, an
/// outlier that others share counts too.
fn weights(panel: &Panel, state: &State, is_strict: bool) -> Vec<Weights> {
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
        for (weight, &inflation) in weights
            .iter_mut()
            .zip(&fit.variance_and_outliers.inflation)
            .filter(|cell| *cell.1 > 3.0)
        {
            *weight *= 0.25_f64.powf((inflation / 3.0).log(4.0).ceil());
        }
        let is_left_out = |&&outlier: &&usize| is_strict || !is_shared(index, start + outlier);
        fit.variance_and_outliers
            .outliers
            .iter()
            .filter(is_left_out)
            .for_each(|&own| weights[own] = 0.0);
        Weights::new(start, weights.into_iter())
    };
    fits.par_iter().enumerate().map(of_series).collect()
}
