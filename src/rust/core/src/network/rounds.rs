//! The main loop of a fit, and its stopping rule. Each round refits the factor model and then every
//! group.

use super::covariance::{conditioner, fit_noise, has_quick_noise};
use super::state::State;
use super::sweep::{Reassess, sweep};
use super::{centring, shared_changes};
use crate::Result;
use crate::input::Panel;

/// The number of sweeps that the progress bar expects.
pub(crate) const USUAL_SWEEPS: u64 = 5;
/// The fit has converged once a round adds less than this to the score, per group.
const SLIGHT_GAIN: f64 = 1.5;
/// The fit has also converged once this many rounds in a row fail to beat the network's best score
/// by `SLIGHT_GAIN` per group. The priors are learned on the way, so groups may gain while the
/// network does not.
const IDLE_ROUNDS: usize = 2;
/// With more values than this, the last round's state is returned and not the best one, as a copy
/// of the best would add too much to the peak of memory.
const MOST_COPIED: usize = 2_000_000;
/// A network with fewer values than this is quick to fit, so it gets a full search in every round.
const SMALL_NETWORK_VALUES: usize = 20_000;
/// The fewest rounds that a small network gets.
const SMALL_NETWORK_ROUNDS: usize = 2;

/// Repeats `round` until the score stops rising, and returns the best state.
pub(crate) fn run_rounds(panel: &Panel, mut state: State) -> Result<State> {
    let cells: usize = panel.series.iter().map(|series| series.count).sum();
    let settings = panel.settings;
    let slight = (SLIGHT_GAIN * panel.groups.len() as f64).max(settings.tolerance * cells as f64);
    let is_network = panel.groups.len() > 1;
    let is_small = is_network && cells < SMALL_NETWORK_VALUES;
    // In quick noise, models with and without a break score alike, so the priors learned from the
    // network may change the winner. The first round then repeats the full search. On random
    // networks, that finds an eighth of the clear breaks that would be missed.
    let mut searches_afresh = is_network && has_quick_noise(panel, &state);
    let (mut highest, mut idle, mut best) = (state.score(), 0, None::<State>);
    while !state.converged && state.objective.len() < settings.max_iterations {
        // The opening state cannot be the best: it was scored before the priors were learned.
        let may_be_best = state.objective.len() > 1 && cells <= MOST_COPIED;
        if may_be_best && !best.as_ref().is_some_and(|best| beats(best, &state)) {
            best = Some(state.clone());
        }
        let gain;
        (state, gain) = round(panel, state, std::mem::take(&mut searches_afresh) || is_small)?;
        idle = if state.score() > highest + slight { 0 } else { idle + 1 };
        highest = highest.max(state.score());
        let is_early = is_small && state.objective.len() <= SMALL_NETWORK_ROUNDS;
        state.converged = !is_early && (gain < slight || idle >= IDLE_ROUNDS);
    }
    Ok(match best.filter(|best| beats(best, &state)) {
        Some(best) => State { objective: state.objective, converged: state.converged, ..best },
        None => state,
    })
}

/// Whether the `earlier` state is better than the `later` one. A score has no penalty for factors
/// or outliers, so `earlier` must have as many factors and no more outliers.
fn beats(earlier: &State, later: &State) -> bool {
    let outliers = |state: &State| {
        state.members().map(|fit| fit.variance_and_outliers.outliers.len()).sum::<usize>()
    };
    earlier.network.factors() == later.network.factors()
        && outliers(earlier) <= outliers(later)
        && earlier.score() > later.score()
}

/// Refits the factor model, reassigns the steps that series share, and sweeps over the groups.
/// Returns the new state and the gain in score. The sweep only revises each group's last models,
/// unless `searches_afresh`, or the network has gained its first factor or lost its last.
fn round(panel: &Panel, mut state: State, searches_afresh: bool) -> Result<(State, f64)> {
    if panel.strategy.recentres_each_round {
        centring::centre_factors(panel, &mut state);
    }
    let had_factors = state.network.factors() > 0;
    fit_noise(panel, &mut state, panel.settings.correlated != Some(false))?;
    let mut others = conditioner(panel, &state);
    let (state, shared_gain) = shared_changes::reassign_shared_changes(panel, state, &mut others)?;
    let (mut state, gain) = if searches_afresh || had_factors != (state.network.factors() > 0) {
        sweep(panel, &panel.allowed_terms, state, &mut others, Reassess::All, |problem, last| {
            problem.explore(last.first())
        })?
    } else {
        sweep(
            panel,
            &panel.allowed_terms,
            state,
            &mut others,
            Reassess::Outliers,
            |problem, last| problem.revise_all(last),
        )?
    };
    state.objective.push(-state.score());
    Ok((state, shared_gain + gain))
}
