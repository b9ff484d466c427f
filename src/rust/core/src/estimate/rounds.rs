use super::network::{conditioner, fit_noise, has_quick_noise};
use super::panel::Panel;
use super::state::State;
use super::sweep::{Judge, sweep};
use super::{gauge, opening, quick_cycles, shared};
use crate::Result;

/// The sweeps that the progress bar expects.
const USUAL_SWEEPS: u64 = 5;
/// The fit has settled once a round adds less than this to the score of a usual group...
const SLIGHT_GAIN: f64 = 1.5;
/// ...or once this many in a row have added less to the best score of the network. The priors
/// are learned on the way, so groups may gain while the network does not.
const IDLE_ROUNDS: usize = 2;

pub(crate) fn estimate(panel: &mut Panel) -> Result<State> {
    panel.monitor.plan(USUAL_SWEEPS * panel.groups.len() as u64);
    quick_cycles::remove(panel)?;
    let mut state = opening::open(panel)?;
    let cells: usize = panel.series.iter().map(|series| series.count).sum();
    let settings = panel.settings;
    let slight = (SLIGHT_GAIN * panel.groups.len() as f64).max(settings.tolerance * cells as f64);
    // Breaks run close to quick noise, so what the network teaches may turn the race. On
    // random networks, running it again finds an eighth of the clear breaks that are missed.
    let mut is_close = panel.groups.len() > 1 && has_quick_noise(panel, &state);
    let (mut best, mut idle) = (state.score(), 0);
    while !state.converged && state.objective.len() < settings.max_iterations {
        let gain;
        (state, gain) = round(panel, state, std::mem::take(&mut is_close))?;
        idle = if state.score() > best + slight { 0 } else { idle + 1 };
        best = best.max(state.score());
        state.converged = gain < slight || idle == IDLE_ROUNDS;
    }
    Ok(state)
}

/// The network's noise, then the steps that series share, then each group given the
/// others. Gives what that gained.
fn round(panel: &Panel, mut state: State, is_close: bool) -> Result<(State, f64)> {
    // Stations that see only each other may all drift off their data together.
    if panel.is_relative() {
        gauge::centre_factors(panel, &mut state);
    }
    let had_factors = state.network.factors() > 0;
    fit_noise(panel, &mut state, panel.settings.correlated != Some(false))?;
    let mut others = conditioner(panel, &state);
    let (state, shared_gain) = shared::apportion(panel, state, &mut others)?;
    let (mut state, gain) = if is_close || had_factors != (state.network.factors() > 0) {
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
