//! A change in much of the network is either in the series or in the factors.
//!
//! One series at a time can't tell: given the others, it keeps whatever they keep.
//! So such a change is handed from one side to the other for all series at once.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::centring::hand_over_slope;
use super::covariance::has_quick_noise;
use super::factor_series::{FactorEvidence, read_factors};
use super::shared_step::{GroupAtDate, REACH, SharedStep};
use super::state::{GroupFit, State, refresh};
use super::sweep::current_problem;
use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::terms::TermUse;

/// A series' say in the factors is its leverage. All says add up to about their number.
const LARGE_SAY: f64 = 0.2;

/// Gives the new state and what it gained.
pub(super) fn apportion(
    panel: &Panel,
    mut state: State,
    others: &mut Conditioner,
) -> Result<(State, f64)> {
    if others.factors() == 0 {
        return Ok((state, 0.0));
    }
    let factors = read_factors(panel, others, has_quick_noise(panel, &state))?;
    let contested = contested_dates(panel, &state, others);
    let steps = shared_steps(panel, &state, others, &contested, &factors)?;
    let gain = steps.iter().map(|step| step.improve(panel, &mut state)).sum();
    if panel.settings.trend == TermUse::IfEvident {
        hand_over_slope(panel, &mut state, others, factors[0].slope);
    }
    refresh(panel, &mut state, others);
    Ok((state, gain))
}

/// By group and row, the chance that a step is that group's, where it may be others'.
pub(crate) fn attributions(
    panel: &Panel,
    state: &State,
    others: &Conditioner,
) -> Result<BTreeMap<(usize, usize), f64>> {
    let contested =
        if others.factors() == 0 { Vec::new() } else { contested_dates(panel, state, others) };
    if contested.is_empty() {
        return Ok(BTreeMap::new());
    }
    let steps =
        shared_steps(panel, state, others, &contested, &read_factors(panel, others, false)?)?;
    let chances = steps.iter().flat_map(SharedStep::attributions);
    Ok(chances.map(|(group, row, chance)| ((group, row), chance)).collect())
}

/// The dates at which the series that break have a large say in the factors, the largest first.
fn contested_dates(panel: &Panel, state: &State, others: &Conditioner) -> Vec<usize> {
    let mut says: BTreeMap<usize, f64> = BTreeMap::new();
    for (fit, group) in state.groups.iter().zip(&panel.groups) {
        for &date in &fit.best().dates {
            let say = |series: usize| 1.0 - others.rows.own_share(series, date);
            *says.entry(date).or_default() += group.members.clone().map(say).sum::<f64>()
                / group.members.len().min(others.factors()) as f64;
        }
    }
    let near = |date: usize| {
        says.range(date.saturating_sub(REACH)..=date + REACH).map(|say| say.1).sum::<f64>()
    };
    // In a large network, every date has a few breaks.
    let usual = says.values().sum::<f64>() * (2 * REACH + 1) as f64 / panel.length as f64;
    let usual = usual * (says.len() as f64 / panel.length as f64);
    let mut dates: Vec<usize> =
        says.keys().copied().filter(|&date| near(date) - usual > LARGE_SAY).collect();
    dates.sort_by(|a, b| says[b].total_cmp(&says[a]));
    dates
}

fn shared_steps(
    panel: &Panel,
    state: &State,
    others: &Conditioner,
    contested: &[usize],
    factors: &[FactorEvidence],
) -> Result<Vec<SharedStep>> {
    let may_break = !panel.settings.common_is_signal && panel.settings.penalty_factor.is_finite();
    let in_factors = factors.iter().filter(|_| may_break).flat_map(|factor| &factor.dates);
    let mut dates: BTreeSet<usize> = BTreeSet::new();
    for &date in contested.iter().chain(in_factors) {
        if dates.range(date.saturating_sub(2 * REACH)..=date + 2 * REACH).next().is_none() {
            dates.insert(date);
        }
    }
    if dates.is_empty() {
        return Ok(Vec::new());
    }
    let network_counts = state.network_counts(panel);
    let of_group = |(group, fit): (usize, &GroupFit)| {
        let problem = current_problem(panel, others, &network_counts, group, fit);
        let best = problem.score(fit.best().clone())?;
        let at = |&date: &usize| GroupAtDate::new(panel, state, others, group, &best, date);
        Ok(dates.iter().map(at).collect::<Vec<_>>().into_iter())
    };
    let mut groups: Vec<_> =
        state.groups.par_iter().enumerate().map(of_group).collect::<Result<_>>()?;
    let step = |&date: &usize| {
        let candidates = groups.iter_mut().filter_map(|group| group.next().flatten()).collect();
        SharedStep::new(panel, candidates, factors, date)
    };
    Ok(dates.iter().map(step).collect())
}
