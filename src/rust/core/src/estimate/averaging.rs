//! The last stage in a climate network: what is removed from a station is the mean of
//! its faults over all that the network may hold, as near as the listed terms can draw it.

use rayon::prelude::*;

use super::block::{Block, blocks};
use super::gauge::take_back_from_factors;
use super::network::strict_conditioner;
use super::panel::Panel;
use super::state::{GroupFit, MemberFit, State, refresh};
use super::sweep::{Aim, refit, replace, standing_problem};
use crate::Result;
use crate::factor::Conditioner;
use crate::learned::Census;
use crate::noise::{NoiseModel, Scan};
use crate::prior::{self, Field};
use crate::search::Reading;
use crate::small_matrix::add_scaled;
use crate::terms::{Kind, Mean, design, seasonal_shifts};

/// Whether the stations are free to break on their own, as often as the data ask.
pub(super) fn applies(panel: &Panel) -> bool {
    let settings = panel.settings;
    panel.field == Field::Climate
        && panel.groups.len() == panel.series.len()
        && settings.segments.is_empty()
        && (1.0..f64::INFINITY).contains(&settings.penalty)
}

pub(super) fn conclude(panel: &Panel, mut state: State) -> Result<State> {
    let (census, others) = (state.census(panel), &mut strict_conditioner(panel, &state));
    // The factors' own noise has judged what much of the network shares.
    let settled: Vec<usize> =
        census.widespread_dates().filter(|_| !panel.settings.common_is_signal).collect();
    for stations in blocks(panel, &state, (0..panel.series.len()).collect()) {
        let block = Block { panel, state: &state, stations: &stations, settled: &settled };
        for (&station, residuals) in stations.iter().zip(block.averaged_residuals(others)?) {
            let members = &mut state.groups[station].members;
            let averaged = MemberFit { residuals, ..members[0].clone() };
            replace(panel, others, station, members, vec![averaged]);
        }
    }
    let reread = |(station, averaged): (usize, &GroupFit)| {
        let mut fit = averaged.clone();
        for aim in [Aim::Reread, Aim::Conclude] {
            fit.members[0].residuals.clone_from(&averaged.members[0].residuals);
            fit = refit(panel, &panel.menu, others, &census, station, &fit, aim)?.unwrap_or(fit);
        }
        drawn(panel, others, &census, station, fit, &averaged.members[0])
    };
    state.groups = state.groups.par_iter().enumerate().map(reread).collect::<Result<_>>()?;
    refresh(panel, &mut state, others);
    take_back_from_factors(panel, &mut state, others);
    refresh(panel, &mut state, others);
    Ok(state)
}

/// `fit` with the sizes, and the seasonal shifts, that come nearest the `averaged` mean.
fn drawn(
    panel: &Panel,
    others: &Conditioner,
    census: &Census,
    station: usize,
    mut fit: GroupFit,
    averaged: &MemberFit,
) -> Result<GroupFit> {
    let series = &panel.series[station];
    let mut target = averaged.own_values(panel, series);
    add_scaled(&mut target, -1.0, &averaged.residuals);
    let scales = vec![averaged.unit.powi(2); target.len()];
    let signal = panel.signal(series.start, &target, &scales, NoiseModel::UNIT_WHITE);
    let scan =
        |reading: &Reading| signal.scan(&design(&reading.terms, series.span()), &reading.dates);
    let mut reading = fit.best().clone();
    reading.terms.retain(|term| term.shape().kind != Kind::SeasonalShift);
    reading.terms.extend(seasonal_shifts(&panel.menu, &reading.dates, &series.span()));
    let mut best = scan(&reading);
    while let Some(term) = faintest_seasonal_shift(&reading, &best) {
        reading.terms.remove(term);
        best = scan(&reading);
    }
    fit.members[0].residuals.clone_from(&averaged.residuals);
    let problem = standing_problem(panel, others, census, station, &fit);
    let weighed = problem.weigh(reading)?;
    fit.members[0].note_precision(&weighed, 0);
    fit.members[0].mean = Mean::of(&best, &weighed.reading.terms);
    fit.readings[0] = weighed.reading;
    Ok(fit)
}

/// Its place among the terms, if it is too faint to list.
fn faintest_seasonal_shift(reading: &Reading, scan: &Scan) -> Option<usize> {
    let mut columns = scan.coefficients.iter().zip(&scan.coefficient_variances);
    let worth = |(size, variance): (&f64, &f64)| size * size / variance.max(f64::MIN_POSITIVE);
    let worths = reading
        .terms
        .iter()
        .map(|term| columns.by_ref().take(term.width()).map(worth).sum::<f64>());
    let seasonal = worths
        .enumerate()
        .filter(|entry| reading.terms[entry.0].shape().kind == Kind::SeasonalShift);
    seasonal
        .filter(|entry| entry.1 < prior::LEAST_SEASONAL_SHIFT)
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|entry| entry.0)
}
