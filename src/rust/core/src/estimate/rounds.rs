use super::network::{conditioner, fit_noise, has_quick_noise};
use super::panel::Panel;
use super::state::State;
use super::sweep::{Judge, sweep};
use super::{joint, opening, shared};
use crate::Result;

/// The sweeps that the progress bar expects.
const USUAL_SWEEPS: u64 = 5;
/// What a round adds to the score of a usual group: above the first, all rival readings are
/// tried again, and below the second the fit has settled.
const GAINS: (f64, f64) = (3.0, 1.5);

/// It has settled too once this many rounds have not beaten the best score.
const IDLE_ROUNDS: usize = 2;

pub(crate) fn estimate(panel: &mut Panel) -> Result<State> {
    panel.monitor.plan(USUAL_SWEEPS * panel.groups.len() as u64);
    let mut state = opening::open(panel)?;
    let cells: usize = panel.series.iter().map(|series| series.count).sum();
    let (groups, settings) = (panel.groups.len() as f64, panel.settings);
    let mut gain = f64::INFINITY;
    while !state.converged && state.objective.len() < settings.max_iterations {
        (state, gain) = round(panel, state, gain > GAINS.0 * groups)?;
        // The priors are learned on the way, so groups may gain while the network does not.
        let best = state.objective.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1));
        let is_stalled = best.is_some_and(|best| best.0 + IDLE_ROUNDS < state.objective.len());
        state.converged =
            is_stalled || gain < (GAINS.1 * groups).max(settings.tolerance * cells as f64);
    }
    Ok(state)
}

/// The network's noise, then the steps that series share, then each group given the
/// others. Gives what that gained.
fn round(panel: &Panel, mut state: State, is_unsettled: bool) -> Result<(State, f64)> {
    // Stations that see only each other drift together, unless they are solved together.
    if panel.is_relative() {
        state = joint::solve(panel, state)?;
    }
    let had_factors = state.network.factors() > 0;
    fit_noise(panel, &mut state, panel.settings.correlated != Some(false))?;
    let mut others = conditioner(panel, &state);
    let (state, shared_gain) = shared::apportion(panel, state, &mut others)?;
    // Breaks run close to quick noise, so what the network teaches may turn the race.
    let is_close = panel.groups.len() > 1 && has_quick_noise(panel, &state);
    let (mut state, gain) =
        if is_unsettled && is_close || had_factors != (state.network.factors() > 0) {
            sweep(panel, &panel.menu, state, &mut others, Judge::All, |own, last| {
                own.explore(last.first())
            })?
        } else {
            sweep(panel, &panel.menu, state, &mut others, Judge::Outliers, |own, last| {
                own.revise_all(last)
            })?
        };
    state.objective.push(-state.score());
    Ok((state, shared_gain + gain))
}
