//! The result of a finished search: which breaks are listed, with their errors, intervals and
//! probabilities, and the rates, the likelihood and the diagnostics.
//!
//! The search's `State` goes in, and a [`Fit`] in the input's units comes out. No new break or term
//! is searched for. `listing` runs first and drops the improbable breaks. [`describe`] then calls
//! `group`, which builds each series' result from `shift_error`, `rate` and `diagnostics` (with
//! `misfit`), and `likelihood`, which gives the figures of the whole network. Read the files in
//! that order.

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
use crate::model::factor::Covariance;
use crate::model::noise::NoiseModel;
use crate::model::terms::Kind;
use crate::network::{State, attributions, conditioner};
use crate::probability::Neighbours;
use crate::result::{Estimate, Fit, SeriesFit};
use group::{MemberReport, Reporter};
pub(crate) use group::{changes, waves};
pub(crate) use listing::keep_probable_breaks;
pub(crate) use rate::SeriesAlone;

/// The result of a finished search, in the units and the order of the input.
pub(crate) fn describe(panel: &Panel, mut state: State) -> Result<Fit> {
    let periods = periods_in_use(panel, &state);
    let (reports, covariance) = report_groups(panel, &mut state, &periods)?;
    let (mut series, shifts): (Vec<SeriesFit>, Vec<_>) = reports.into_iter().unzip();
    let mut events = vec![Estimate::UNKNOWN; panel.settings.events.len()];
    shifts.into_iter().flatten().for_each(|(place, shift)| events[place] = shift);

    set_noise_variances(panel, &state, &covariance, &mut series);
    let noise: Vec<NoiseModel> = series.iter().map(|series| series.noise).collect();
    let (scores, deviance) = likelihood::scores_and_deviance(panel, &state, &covariance, &noise);
    let factors = covariance.factors;

    // The panel keeps the members of a group together. `order` restores the input's order.
    let mut order: Vec<usize> = (0..series.len()).collect();
    order.sort_by_key(|&index| panel.series[index].column);
    Ok(Fit {
        series: order.iter().map(|&index| series[index].clone()).collect(),
        segments: count_dates(&state) + panel.groups.len(),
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
        parameters: count_parameters(panel, &state, &noise),
        objective: state.objective,
        converged: state.converged,
    })
}

/// The periods of the harmonics that any series has: first the settings' cycles that a best model
/// holds, then the quick cycles that were removed before the search.
fn periods_in_use(panel: &Panel, state: &State) -> Vec<f64> {
    let shapes =
        || state.groups.iter().flat_map(|group| &group.best().terms).map(|term| term.shape());
    let is_used =
        |period: &f64| shapes().any(|shape| shape.kind == Kind::Cycle && shape.scale == *period);
    let mut periods: Vec<f64> =
        panel.settings.cycles.iter().map(|cycle| cycle.0).filter(is_used).collect();
    for wave in panel.series.iter().flat_map(|series| &series.waves) {
        periods.extend((!periods.contains(&wave.period)).then_some(wave.period));
    }
    periods
}

/// The report of each series, in the panel's order, and the final Σ, which is fitted in parallel
/// with them. A group whose report drops a break gets its new fit in `state`.
fn report_groups(
    panel: &Panel,
    state: &mut State,
    periods: &[f64],
) -> Result<(Vec<MemberReport>, Covariance)> {
    let others = conditioner(panel, state);
    let reporter = Reporter {
        panel,
        neighbours: &Neighbours::new(panel, state),
        attributions: &attributions(panel, state, &others)?,
        earthquake_chances: &state.earthquake_chances,
        others: &others,
        network_counts: &state.network_counts(panel),
        periods,
    };
    let reports =
        state.groups.par_iter().enumerate().map(|(group, fit)| reporter.group(group, fit));
    let (reports, covariance) = rayon::join(
        || reports.collect::<Result<Vec<_>>>(),
        || likelihood::final_covariance(panel, state),
    );
    let (reports, new_fits): (Vec<_>, Vec<_>) = reports?.into_iter().unzip();
    for (fit, new) in state.groups.iter_mut().zip(new_fits) {
        new.into_iter().for_each(|new| *fit = new);
    }
    Ok((reports.into_iter().flatten().collect(), covariance?))
}

/// Gives each of `series` its entry of Ψ, in the input's units. If all the noise is white, a series
/// of constant variance also takes its whole variance from Σ, so that the two agree.
fn set_noise_variances(
    panel: &Panel,
    state: &State,
    covariance: &Covariance,
    series: &mut [SeriesFit],
) {
    let is_white = series.iter().all(|series| series.noise.is_white());
    for (index, (result, fit)) in series.iter_mut().zip(state.members()).enumerate() {
        let square = panel.series[index].unit.powi(2);
        result.noise_variance = square * covariance.noise_variance[index];
        if is_white && fit.variance_and_outliers.inflation.is_empty() {
            result.noise = NoiseModel::UNIT_WHITE.scaled(square * covariance.total_variance(index));
        }
    }
}

/// The number of break dates in the network. A date that a group's members share counts once.
fn count_dates(state: &State) -> usize {
    state.groups.iter().map(|group| group.best().dates.len()).sum()
}

/// The number of fitted parameters. `noise` has each series' whole noise.
fn count_parameters(panel: &Panel, state: &State, noise: &[NoiseModel]) -> usize {
    let levels_and_coefficients: usize = state.members().map(|fit| fit.variances.len()).sum();
    let quick_cycles: usize = panel.series.iter().map(|series| series.waves.len()).sum();
    count_dates(state)
        + levels_and_coefficients
        + 2 * quick_cycles
        + state.network.parameters()
        + noise.iter().map(NoiseModel::shape_parameters).sum::<usize>()
}
