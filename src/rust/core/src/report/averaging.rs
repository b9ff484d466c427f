//! The last stage in a climate network: what is removed from a station is the mean of
//! its faults over all that the network may hold, as near as the listed terms can draw it.

use faer::Mat;
use rayon::prelude::*;

use super::block::{Block, Sampled};
use super::listing::listed;
use super::probability::Dating;
use crate::Result;
use crate::estimate::{
    GroupFit, Judge, MemberFit, Panel, Search, State, refit, refresh, standing_problem,
    strict_conditioner, take_back_from_factors,
};
use crate::factor::Conditioner;
use crate::learned::Census;
use crate::noise::{NoiseModel, Scan};
use crate::prior;
use crate::sampling::{CELLS, blocks};
use crate::search::{MOST_COLUMNS, Problem, Reading, Weighed};
use crate::small_matrix::{add_scaled, line};
use crate::terms::{Kind, Mean, design, seasonal_shifts};

/// Whether the stations are free to break on their own, as often as the data ask.
pub(super) fn applies(panel: &Panel) -> bool {
    let settings = panel.settings;
    panel.knows().is_relative
        && !super::parts::finds_dates(panel)
        && panel.groups.len() == panel.series.len()
        && settings.segments.is_empty()
        && settings.penalty.is_finite()
}

/// Gives what the chains say of each station too.
pub(super) fn conclude(panel: &Panel, mut state: State) -> Result<(State, Vec<Sampled>)> {
    let (census, others) = (state.census(panel), &mut strict_conditioner(panel, &state));
    // The factors' own noise has judged what much of the network shares.
    let settled: Vec<usize> =
        census.widespread_dates().filter(|_| !panel.settings.common_is_signal).collect();
    let mut sampled = vec![Sampled::default(); panel.series.len()];
    let model = state.network.pooled(panel.rows()).rotated();
    let loadings = Mat::from_fn(panel.series.len(), model.factors, |station, factor| {
        panel.series[station].unit * model.loadings_of(station)[factor]
    });
    let steps: Vec<usize> = state.groups.iter().map(|fit| fit.best().dates.len()).collect();
    for stations in blocks(loadings.as_ref(), &steps, (0..steps.len()).collect()) {
        let block = Block { panel, state: &state, stations: &stations, settled: &settled };
        for (&station, own) in stations.iter().zip(block.averaged(others)?) {
            let fit = &mut state.groups[station].members[0];
            others.replace(&[(station, fit.column(&panel.series[station]), &own.residuals)]);
            fit.residuals.clone_from(&own.residuals);
            sampled[station] = own;
        }
    }
    let redraw = |(station, averaged): (usize, &GroupFit)| {
        let mut fit = averaged.clone();
        let searches: [&dyn Search; 2] = [&reread, &lister(panel, &sampled[station].chances)];
        for search in searches {
            fit.members[0].residuals.clone_from(&averaged.members[0].residuals);
            let new = refit(
                panel,
                &panel.menu,
                others,
                &census,
                (station, &fit),
                Judge::Nothing,
                search,
            )?;
            fit = new.map_or(fit, |new| new.0);
        }
        drawn(panel, others, &census, station, fit, &averaged.members[0])
    };
    state.groups = state.groups.par_iter().enumerate().map(redraw).collect::<Result<_>>()?;
    refresh(panel, &mut state, others);
    // What the listed terms can't draw is left in the corrected series.
    for (own, fit) in sampled.iter_mut().zip(state.members()) {
        let left = fit.residuals.iter().zip(&own.residuals).map(|(listed, mean)| listed - mean);
        own.slope_variance += line((0..).map(f64::from).zip(left))[1].powi(2);
    }
    take_back_from_factors(panel, &mut state, others);
    refresh(panel, &mut state, others);
    Ok((state, sampled))
}

fn reread<'a>(problem: &'a mut Problem, last: &[Reading]) -> Result<Vec<Weighed<'a>>> {
    problem.explore(last.first())
}

/// The chains' chance of a step in the interval of a break. `chances` begin at row `start`.
pub(super) fn sampled_chance(panel: &Panel, chances: &[f64], start: usize, dating: &Dating) -> f64 {
    if chances.is_empty() {
        return 1.0;
    }
    // The chains step at the edges of cells.
    let slack = panel.length.div_ceil(CELLS);
    let first = dating.interval.start().saturating_sub(start + slack);
    chances.iter().take(dating.interval.end() + slack + 1 - start).skip(first).sum()
}

/// A search that lists only what the chains find probable too.
fn lister<'s>(panel: &'s Panel, chances: &'s [f64]) -> impl Search + 's {
    fn search<S>(search: S) -> S
    where
        S: for<'a> Fn(&'a mut Problem, &[Reading]) -> Result<Vec<Weighed<'a>>>,
    {
        search
    }
    search(move |problem, last| {
        let start = problem.rules.span.start;
        let is_probable = |date: &Dating| {
            sampled_chance(panel, chances, start, date) >= prior::LEAST_SAMPLED_CHANCE
        };
        listed(problem, last, None, |date| if is_probable(date) { date.well_dated } else { 0.0 })
    })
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
    // The report counts its steps and terms on the same observations.
    averaged.departures.outliers.iter().for_each(|&index| target[index] = f64::NAN);
    let scales = vec![averaged.unit.powi(2); target.len()];
    let signal = panel.signal(series.start, &target, &scales, NoiseModel::UNIT_WHITE);
    let scan =
        |reading: &Reading| signal.scan(&design(&reading.terms, series.span()), &reading.dates);
    let mut reading = fit.best().clone();
    reading.terms.retain(|term| term.shape().kind != Kind::SeasonalShift);
    let room = MOST_COLUMNS.saturating_sub(reading.columns()) / 2;
    let dates = largest_steps(&fit.members[0].mean, &reading.dates, room);
    reading.terms.extend(seasonal_shifts(&panel.menu, &dates, &series.span()));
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

/// At most `count` of `dates`, in order: those with the largest shifts in `mean`.
fn largest_steps(mean: &Mean, dates: &[usize], count: usize) -> Vec<usize> {
    let size = |&date: &usize| (mean.shift_at(date).map_or(0.0, |step| mean.steps[step].1), date);
    let mut sizes: Vec<(f64, usize)> = dates.iter().map(size).collect();
    sizes.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    sizes.truncate(count);
    sizes.sort_by_key(|size| size.1);
    sizes.into_iter().map(|size| size.1).collect()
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
