//! Sizes, intervals, probabilities and diagnostics, from a finished fit.

mod diagnostics;
mod group;
mod likelihood;
mod listing;
mod misfit;
mod rate;
mod shift_error;
#[cfg(test)]
mod tests;

use faer::Mat;
use rayon::prelude::*;

use crate::Result;
use crate::input::Panel;
use crate::model::noise::NoiseModel;
use crate::model::terms::Kind;
use crate::network::{State, attributions, conditioner};
use crate::probability::Neighbours;
use crate::result::{Estimate, Fit, SeriesFit};
use group::Reporter;
pub(crate) use group::{changes, waves};
pub(crate) use listing::keep_probable_breaks;
pub(crate) use rate::SeriesAlone;

/// The result of a finished search, in the units and the order of the input.
pub(crate) fn describe(panel: &Panel, mut state: State) -> Result<Fit> {
    let shapes =
        || state.groups.iter().flat_map(|group| &group.best().terms).map(|term| term.shape());
    let is_used =
        |period: &f64| shapes().any(|shape| shape.kind == Kind::Cycle && shape.scale == *period);
    let mut periods: Vec<f64> =
        panel.settings.cycles.iter().map(|cycle| cycle.0).filter(is_used).collect();
    let quick = || panel.series.iter().flat_map(|series| &series.waves);
    for wave in quick() {
        periods.extend((!periods.contains(&wave.period)).then_some(wave.period));
    }
    let others = conditioner(panel, &state);
    let reporter = Reporter {
        panel,
        neighbours: &Neighbours::new(panel, &state),
        attributions: &attributions(panel, &state, &others)?,
        earthquake_chances: &state.earthquake_chances,
        others: &others,
        network_counts: &state.network_counts(panel),
        periods: &periods,
    };
    let reported =
        state.groups.par_iter().enumerate().map(|(group, fit)| reporter.group(group, fit));
    let (reported, covariance) = rayon::join(
        || reported.collect::<Result<Vec<_>>>(),
        || likelihood::final_covariance(panel, &state),
    );
    let (reported, redrawn): (Vec<_>, Vec<_>) = reported?.into_iter().unzip();
    for (fit, new) in state.groups.iter_mut().zip(redrawn) {
        new.into_iter().for_each(|new| *fit = new);
    }
    let (mut series, shifts): (Vec<SeriesFit>, Vec<_>) = reported.into_iter().flatten().unzip();
    let mut events = vec![Estimate::UNKNOWN; panel.settings.events.len()];
    shifts.into_iter().flatten().for_each(|(place, shift)| events[place] = shift);

    let covariance = covariance?;
    let is_white = series.iter().all(|series| series.noise.is_white());
    for (index, (result, fit)) in series.iter_mut().zip(state.members()).enumerate() {
        let square = panel.series[index].unit.powi(2);
        result.noise_variance = square * covariance.noise_variance[index];
        if is_white && fit.variance_and_outliers.inflation.is_empty() {
            result.noise = NoiseModel::UNIT_WHITE.scaled(square * covariance.total_variance(index));
        }
    }
    let noise: Vec<NoiseModel> = series.iter().map(|series| series.noise).collect();
    let (scores, deviance) = likelihood::scores_and_deviance(panel, &state, &covariance, &noise);
    let factors = covariance.factors;

    let dates: usize = state.groups.iter().map(|group| group.best().dates.len()).sum();
    let sizes: usize = state.members().map(|fit| fit.variances.len()).sum();
    let mut order: Vec<usize> = (0..series.len()).collect();
    order.sort_by_key(|&index| panel.series[index].column);
    Ok(Fit {
        series: order.iter().map(|&index| series[index].clone()).collect(),
        segments: dates + panel.groups.len(),
        field: panel.field,
        periods,
        events,
        variance: covariance.variance,
        loadings: Mat::from_fn(order.len(), factors, |row, factor| {
            panel.series[order[row]].unit * covariance.loadings_of(order[row])[factor]
        }),
        scores: Mat::from_fn(panel.length, factors, |row, factor| scores[row * factors + factor]),
        comparisons: likelihood::comparisons(panel, &state, &covariance, deviance),
        log_likelihood: -0.5 * deviance,
        parameters: dates
            + sizes
            + 2 * quick().count()
            + state.network.parameters()
            + noise.iter().map(NoiseModel::shape_parameters).sum::<usize>(),
        objective: state.objective,
        converged: state.converged,
    })
}
