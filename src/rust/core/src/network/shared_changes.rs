//! Decides whether a step or a slope in much of the network belongs to the series or to the
//! factors.
//!
//! A sweep cannot decide that: given the others, each series keeps whatever they keep. So this file
//! finds the dates in doubt, and `shared_step` reassigns the step on each for all series at once.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::centring::move_slope_to_factor;
use super::covariance::has_quick_noise;
use super::factor_series::{FactorEvidence, factor_evidence};
use super::shared_step::{GroupAtDate, REACH, SharedStep};
use super::state::{GroupFit, State, refresh};
use super::sweep::current_problem;
use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::terms::TermUse;

/// A date is in doubt if the series that break near it have this much more leverage on the factors
/// than is usual for a date. The leverages of all series add up to about the number of factors.
const LARGE_LEVERAGE: f64 = 0.2;

/// Gives each shared step its best assignment, and moves the median slope to the first factor if
/// trends are optional. Returns the new state and the gain in score, and updates `others`.
pub(super) fn reassign_shared_changes(
    panel: &Panel,
    mut state: State,
    others: &mut Conditioner,
) -> Result<(State, f64)> {
    if others.factors() == 0 {
        return Ok((state, 0.0));
    }
    let factors = factor_evidence(panel, others, has_quick_noise(panel, &state))?;
    let doubtful = doubtful_dates(panel, &state, others);
    let steps = shared_steps(panel, &state, others, &doubtful, &factors)?;
    let gain = steps.iter().map(|step| step.improve(panel, &mut state)).sum();
    if panel.settings.trend == TermUse::IfEvident {
        move_slope_to_factor(panel, &mut state, others, factors[0].slope);
    }
    refresh(panel, &mut state, others);
    Ok((state, gain))
}

/// For each break on a date in doubt, keyed by group and row: the probability that the step is that
/// group's, and not an opposite step in other groups.
pub(crate) fn attributions(
    panel: &Panel,
    state: &State,
    others: &Conditioner,
) -> Result<BTreeMap<(usize, usize), f64>> {
    let doubtful =
        if others.factors() == 0 { Vec::new() } else { doubtful_dates(panel, state, others) };
    if doubtful.is_empty() {
        return Ok(BTreeMap::new());
    }
    let steps =
        shared_steps(panel, state, others, &doubtful, &factor_evidence(panel, others, false)?)?;
    let chances = steps.iter().flat_map(SharedStep::attributions);
    Ok(chances.map(|(group, row, chance)| ((group, row), chance)).collect())
}

/// The dates on which the breaking series have so much leverage on the factors that the step could
/// be other series' instead. The date with the most leverage comes first.
fn doubtful_dates(panel: &Panel, state: &State, others: &Conditioner) -> Vec<usize> {
    let mut leverages: BTreeMap<usize, f64> = BTreeMap::new();
    for (fit, group) in state.groups.iter().zip(&panel.groups) {
        for &date in &fit.best().dates {
            let leverage = |series: usize| 1.0 - others.rows.own_share(series, date);
            *leverages.entry(date).or_default() += group.members.clone().map(leverage).sum::<f64>()
                / group.members.len().min(others.factors()) as f64;
        }
    }
    let near = |date: usize| {
        leverages.range(date.saturating_sub(REACH)..=date + REACH).map(|entry| entry.1).sum::<f64>()
    };
    // In a large network every date has a few breaks, so the usual leverage is subtracted.
    let usual = leverages.values().sum::<f64>() * (2 * REACH + 1) as f64 / panel.length as f64;
    let usual = usual * (leverages.len() as f64 / panel.length as f64);
    let mut dates: Vec<usize> =
        leverages.keys().copied().filter(|&date| near(date) - usual > LARGE_LEVERAGE).collect();
    dates.sort_by(|a, b| leverages[b].total_cmp(&leverages[a]));
    dates
}

/// A `SharedStep` for each of the `doubtful` dates, and then for each step in the factors' own
/// scores. A date that is close to one already taken is skipped.
fn shared_steps(
    panel: &Panel,
    state: &State,
    others: &Conditioner,
    doubtful: &[usize],
    factors: &[FactorEvidence],
) -> Result<Vec<SharedStep>> {
    let may_break = !panel.settings.common_is_signal && panel.settings.penalty_factor.is_finite();
    let in_factors = factors.iter().filter(|_| may_break).flat_map(|factor| &factor.dates);
    let mut dates: BTreeSet<usize> = BTreeSet::new();
    for &date in doubtful.iter().chain(in_factors) {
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
