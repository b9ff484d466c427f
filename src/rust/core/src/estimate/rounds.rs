use super::network::{conditioner, covariance_for_noise, typical_noise};
use super::panel::Panel;
use super::state::{State, refresh};
use super::sweep::{Aim, drifts, sweep};
use super::{averaging, count, earthquake, joint, opening, shared};
use crate::Result;
use crate::noise::Family;
use crate::prior::Field;

/// The sweeps that the progress bar expects.
const USUAL_SWEEPS: u64 = 6;
/// After this many rounds, Σ is left as it is.
const NETWORK_ROUNDS: usize = 4;

pub(crate) fn estimate(panel: &mut Panel) -> Result<State> {
    panel.monitor.plan(USUAL_SWEEPS * panel.groups.len() as u64);
    let mut state = opening::open(panel)?;
    let settings = panel.settings;
    while !state.converged && state.objective.len() < settings.max_iterations {
        state = round(panel, state)?;
    }
    if averaging::applies(panel) {
        return averaging::conclude(panel, state);
    }
    let mut others = conditioner(panel, &state);
    if settings.segments.is_empty() {
        if settings.penalty.is_finite() && earthquake::extend_earthquakes(panel, &mut state) {
            refresh(panel, &mut state, &mut others);
        }
        let aim = if settings.penalty < 1.0 { Aim::Cheapen } else { Aim::Conclude };
        state = sweep(panel, &panel.menu, state, &mut others, aim)?.0;
    }
    joint::solve(panel, count::meet(panel, state, &mut others)?)
}

/// Σ, then what the series share, then each group given the others.
fn round(panel: &Panel, mut state: State) -> Result<State> {
    let (round, had_factors) = (state.objective.len(), state.covariance.factors > 0);
    let doubts_loadings = round == 2 && has_few_drifting(panel, &state);
    if doubts_loadings {
        let mut others = conditioner(panel, &state);
        state = sweep(panel, &panel.menu, state, &mut others, Aim::Whiten)?.0;
    }
    if (1..NETWORK_ROUNDS).contains(&round) {
        (state.covariance, state.comparisons) = covariance_for_noise(panel, &state)?;
    }
    let mut others = conditioner(panel, &state);
    if round <= NETWORK_ROUNDS || state.census(panel).widespread_dates().next().is_some() {
        state = shared::apportion(panel, state, &mut others)?;
    }
    let aim = match round {
        0 => Aim::Discover,
        1 if has_close_races(panel, &state) => Aim::Explore,
        _ if doubts_loadings || had_factors != (state.covariance.factors > 0) => Aim::Explore,
        _ => Aim::Revise,
    };
    let (mut state, changed) = sweep(panel, &panel.menu, state, &mut others, aim)?;
    // Stations that see only each other drift together, unless they are solved together.
    if round < NETWORK_ROUNDS && panel.field == Field::Climate {
        state = joint::solve(panel, state)?;
    }
    state.objective.push(-state.groups.iter().map(|group| group.score).sum::<f64>());
    state.converged = aim == Aim::Revise && has_settled(panel, &state, changed);
    Ok(state)
}

/// A missed break bends a series' loadings, and the misfit then passes for a drift.
/// Among steady series, such a one deserves loadings for its other reading.
fn has_few_drifting(panel: &Panel, state: &State) -> bool {
    let drifting = state.groups.iter().filter(|group| drifts(panel, group)).count();
    state.covariance.factors > 0
        && panel.field == Field::General
        && panel.family_chances()[Family::White as usize] > 0.0
        && (1..=panel.groups.len() / 3).contains(&drifting)
}

/// Breaks run close to quick noise, so what the network teaches may turn the race.
fn has_close_races(panel: &Panel, state: &State) -> bool {
    panel.groups.len() > 1 && typical_noise(panel, state).family() <= Family::Autoregressive
}

/// Doubtful breaks may come and go for ever, so each round lets a few more do so.
fn has_settled(panel: &Panel, state: &State, changed: usize) -> bool {
    let rounds = state.objective.len();
    let cells: usize = panel.series.iter().map(|series| series.count).sum();
    let gain = (state.objective[rounds - 2] - state.objective[rounds - 1]).abs();
    changed as f64 <= rounds as f64 * (0.04 * panel.groups.len() as f64 + 0.12)
        || gain < panel.settings.tolerance * cells as f64
}
