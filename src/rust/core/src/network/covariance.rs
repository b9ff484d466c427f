//! Fits the factor model to the residuals of a `State`, and builds the `Conditioner` that predicts
//! each series from the others. It also decides how much weight each residual has in both.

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

/// The values to which Σ is fitted are clipped at this many robust standard deviations.
const CLIP: f64 = 5.0;
/// An outlier is shared, and so helps to predict the other series, if the `SHARED_QUANTILE` of
/// their standardised residuals in its row is over this share of its own.
const SHARED_EXTREME: f64 = 1.0 / 3.0;
/// An outlier that is this many standard deviations out, or more, is never taken as shared.
const WILDEST_SHARED: f64 = 20.0;
/// The quantile that `SHARED_EXTREME` tests, so that a third of the other series must be far out.
const SHARED_QUANTILE: f64 = 0.66;
/// The most series, evenly spaced among all, that are looked at to tell whether an outlier is
/// shared.
const MOST_COMPARED: usize = 24;
/// A residual keeps its full weight until its local variance is this many times the usual one.
const TOLERATED_INFLATION: f64 = 3.0;
/// Beyond `TOLERATED_INFLATION`, weights fall in powers of this ratio, so that many successive rows
/// have the same weights and share one matrix.
const WEIGHT_STEP: f64 = 4.0;
/// A residual with less weight than this is left out when Σ is fitted.
const LEAST_COUNTED_WEIGHT: f64 = 0.25;
/// Noise models are ranked by their variogram at this lag, in observations, over that at a lag of
/// one.
const SLOWNESS_LAG: f64 = 20.0;
/// While a slow factor is fitted, a step whose squared size is this many times its variance counts
/// half as a break and half as noise. On random networks, that takes a third off the sure breaks
/// that are false.
const DOUBTFUL_GAIN: f64 = 60.0;
/// A pure random walk. Its innovations are successive differences, which missed breaks barely
/// affect.
const DIFFERENCES: NoiseModel =
    NoiseModel { white: 0.0, random_walk: 1.0, ..NoiseModel::UNIT_WHITE };

/// The noise model of the median series, when they are ranked from the whitest to the slowest.
pub(crate) fn typical_noise(panel: &Panel, state: &State) -> NoiseModel {
    let noise = state.groups.iter().flat_map(|group| &group.best().noise).zip(&panel.series);
    let slowness = |(noise, series): (&NoiseModel, &Series)| {
        let at = |lag: f64| noise.variogram(lag * series.spacing, panel.length);
        (at(SLOWNESS_LAG) / at(1.0), *noise)
    };
    let mut ranked: Vec<_> = noise.map(slowness).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked[(ranked.len() - 1) / 2].1
}

/// Whether the median series' noise is white or AR(1).
pub(super) fn has_quick_noise(panel: &Panel, state: &State) -> bool {
    typical_noise(panel, state).family() <= Family::Autoregressive
}

/// The innovations (one-step prediction errors) of `residuals` under `noise`, each rescaled to the
/// median innovation variance.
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

/// A sample that takes the rows of `columns`, one for each series, as independent with one Σ.
pub(crate) fn flat_sample(panel: &Panel, columns: Vec<Span>) -> Sample {
    sample_of(panel, vec![Band::new(1.0, columns)], false)
}

/// The residuals of a series to which Σ is fitted, with NaN for those that have too little weight.
fn counted(series: &Series, fit: &MemberFit, weights: &Weights) -> Vec<f64> {
    let mut counted = vec![f64::NAN; fit.residuals.len()];
    for (rows, _) in weights.0.iter().filter(|run| run.1 >= LEAST_COUNTED_WEIGHT) {
        let cells = rows.start - series.start..rows.end - series.start;
        counted[cells.clone()].copy_from_slice(&fit.residuals[cells]);
    }
    counted
}

/// Clamps `values` to within `CLIP` robust standard deviations of zero.
fn clip(values: &mut [f64]) {
    let bound = CLIP * spread(&mut sample(values.len(), |row| values[row]));
    values.iter_mut().filter(|_| bound > 0.0).for_each(|value| *value = value.clamp(-bound, bound));
}

/// Fits `state.network`, with one Σ for all time scales, to the successive differences of the
/// residuals, which missed breaks barely affect.
pub(super) fn fit_noise_to_differences(panel: &Panel, state: &mut State) -> Result<()> {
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

/// Fits the loadings and the spectra of `state.network` to the Haar details of the residuals, and
/// chooses the number of factors. Unless `has_colour`, all spectra are flat.
pub(crate) fn fit_noise(panel: &Panel, state: &mut State, has_colour: bool) -> Result<()> {
    /// A band with fewer details than this is not clipped, as its spread is too poorly known.
    const FEWEST_CLIPPED: usize = 16;
    if panel.series.len() == 1 {
        return Ok(());
    }
    // The present model's scores give the factors' part of each series, at its gaps too.
    let model = state.network.pooled(panel.rows());
    let rows = Rows::new(model, weights(panel, state, false), &state.columns(panel), panel.length);
    let (scores, factors) = (rows.scores(), rows.model.factors);
    let mut is_served = vec![false; panel.length];
    for series in 0..panel.series.len() {
        rows.weights_of(series).0.iter().for_each(|run| is_served[run.0.clone()].fill(true));
    }
    let haar = Haar::new(&is_served);
    // Transform each series into its details at every depth.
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
        // The steps of a group with several members stay breaks, as they all support its dates.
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
    for spans in fits.into_par_iter().enumerate().map(details).collect::<Result<Vec<_>>>()? {
        columns.iter_mut().zip(spans).for_each(|(band, span)| band.push(span));
    }
    drop(rows);
    // Each depth becomes a band, the finest first.
    let band = |(depth, columns): (usize, Vec<Span>)| {
        Band::new((haar.half(depth as u32) / panel.spacing()).max(1.0), columns)
    };
    let bands = columns.into_par_iter().enumerate().rev().map(band).collect();
    let (choices, monitor) = (panel.settings.choices(), panel.monitor);
    (state.network, state.comparisons) =
        sample_of(panel, bands, has_colour).select(choices, &state.network, monitor)?;
    Ok(())
}

/// Adds part of each fitted step back to `residuals`: nearly all of a weak step, and nearly none of
/// a clear one. A weak step may be a piece of a slow factor, which would never be found if it were
/// cut into steps in every series.
fn add_doubtful_steps(fit: &MemberFit, start: usize, residuals: &mut [f64]) {
    let mut doubtful = fit.mean.clone();
    for (step, variance) in doubtful.steps.iter_mut().zip(&fit.variances) {
        step.1 /= 1.0 + (step.1 * step.1 / variance / DOUBTFUL_GAIN).powi(2);
    }
    doubtful.add_levels(1.0, start, residuals);
}

/// A conditioner with no factors, which predicts zero for every series.
pub(super) fn no_conditioner(panel: &Panel) -> Conditioner {
    let count = panel.series.len();
    let model = Covariance::independent(vec![1.0; count]);
    Conditioner::flat(Rows::new(model, vec![Weights::default(); count], &[], panel.length))
}

/// The conditioner for the factor model and the residuals of `state`. It works by octaves only if
/// some spectrum is coloured.
pub(crate) fn conditioner(panel: &Panel, state: &State) -> Conditioner {
    let others = flat_conditioner(panel, state, false);
    if others.factors() == 0 || state.network.is_flat() {
        return others;
    }
    let extend = |model| with_signal(panel, model);
    Conditioner::new(others.rows, &state.columns(panel), panel.spacing(), &state.network, extend)
}

/// A conditioner with one Σ for all time scales, in which even shared outliers have no weight.
pub(crate) fn strict_conditioner(panel: &Panel, state: &State) -> Conditioner {
    flat_conditioner(panel, state, true)
}

/// A conditioner with the Σ that is pooled over time scales. `is_strict` is as in `weights`.
fn flat_conditioner(panel: &Panel, state: &State, is_strict: bool) -> Conditioner {
    let model = with_signal(panel, state.network.pooled(panel.rows()).rotated());
    if model.factors == 0 {
        return no_conditioner(panel);
    }
    let weights = weights(panel, state, is_strict);
    Conditioner::flat(Rows::new(model, weights, &state.columns(panel), panel.length))
}

/// `model` with the strategy's signal factors, if any, put first. Each variable has one, whose
/// loadings on that variable's series are huge and equal in the data's unit. The weights with which
/// the others predict a series then add up to one, so all that they share cancels.
pub(crate) fn with_signal(panel: &Panel, model: Covariance) -> Covariance {
    if !panel.strategy.has_signal_factor() {
        return model;
    }
    let spread =
        |(index, series): (usize, &Series)| series.unit * model.total_variance(index).sqrt();
    let variables = &panel.settings.variables;
    let loadings = |variable: usize| {
        let is_of_variable = |series: &Series| variables[series.column] == variable;
        let of_variable = panel.series.iter().enumerate().filter(|entry| is_of_variable(entry.1));
        let size = prior::SIGNAL_VARIANCE.sqrt()
            * median(&mut of_variable.map(spread).collect::<Vec<_>>());
        panel
            .series
            .iter()
            .map(|series| f64::from(is_of_variable(series)) * size / series.unit)
            .collect::<Vec<_>>()
    };
    let signals = (0..panel.strategy.signal_factors).rev().map(loadings);
    signals.fold(model.clone(), |model, loadings| model.with_first_factor(&loadings))
}

/// The weight of each series' residuals in predicting the others. It is one, except that it is less
/// where the local variance is high, and zero at gaps and outliers. Unless `is_strict`, an outlier
/// that other series share keeps its weight.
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
    let stride = fits.len().div_ceil(MOST_COMPARED);
    let is_shared = |series: usize, row: usize| {
        let others = (series % stride..fits.len()).step_by(stride).filter(|&other| other != series);
        let mut distances: Vec<f64> = others.filter_map(|other| distance(other, row)).collect();
        distance(series, row).is_some_and(|own| {
            own < WILDEST_SHARED && quantile(&mut distances, SHARED_QUANTILE) > SHARED_EXTREME * own
        })
    };
    let of_series = |(index, fit): (usize, &&MemberFit)| {
        let start = panel.series[index].start;
        let mut weights: Vec<f64> =
            fit.residuals.iter().map(|residual| f64::from(!residual.is_nan())).collect();
        for (weight, &inflation) in weights
            .iter_mut()
            .zip(&fit.variance_and_outliers.inflation)
            .filter(|cell| *cell.1 > TOLERATED_INFLATION)
        {
            *weight *=
                (1.0 / WEIGHT_STEP).powf((inflation / TOLERATED_INFLATION).log(WEIGHT_STEP).ceil());
        }
        let is_left_out = |&&outlier: &&usize| is_strict || !is_shared(index, start + outlier);
        fit.variance_and_outliers
            .outliers
            .iter()
            .filter(is_left_out)
            .for_each(|&outlier| weights[outlier] = 0.0);
        Weights::new(start, weights.into_iter())
    };
    fits.par_iter().enumerate().map(of_series).collect()
}
