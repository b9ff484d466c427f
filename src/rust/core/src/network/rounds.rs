use super::covariance::{conditioner, fit_noise, has_quick_noise};
use super::state::State;
use super::sweep::{Reassess, sweep};
use super::{centring, shared};
use crate::Result;
use crate::input::Panel;

/// The sweeps that the progress bar expects.
pub(crate) const USUAL_SWEEPS: u64 = 5;
/// The fit has settled once a round adds less than this to the score of a usual group...
const SLIGHT_GAIN: f64 = 1.5;
/// ...or once this many in a row have added less to the best score of the network. The priors
/// are learned on the way, so groups may gain while the network does not.
const IDLE_ROUNDS: usize = 2;
/// A network of fewer values is quick to fit. So it gets a full search in each round, and this
/// many rounds at least.
const SMALL_NETWORK: (usize, usize) = (20_000, 2);
/// With more values, a copy of the best state would add too much to the peak of memory.
const MOST_COPIED: usize = 2_000_000;

/// Repeats `round` until the score stops rising, and returns the best state.
pub(crate) fn run_rounds(panel: &Panel, mut state: State) -> Result<State> {
    let cells: usize = panel.series.iter().map(|series| series.count).sum();
    let settings = panel.settings;
    let slight = (SLIGHT_GAIN * panel.groups.len() as f64).max(settings.tolerance * cells as f64);
    let is_network = panel.groups.len() > 1;
    let is_small = is_network && cells < SMALL_NETWORK.0;
    // Breaks run close to quick noise, so what the network teaches may turn the race. On
    // random networks, running it again finds an eighth of the clear breaks that are missed.
    let mut is_close = is_network && has_quick_noise(panel, &state);
    let (mut highest, mut idle, mut best) = (state.score(), 0, None::<State>);
    while !state.converged && state.objective.len() < settings.max_iterations {
        // The opening is no rival: its priors are not yet those of the network.
        let is_rival = state.objective.len() > 1 && cells <= MOST_COPIED;
        if is_rival && !best.as_ref().is_some_and(|best| beats(best, &state)) {
            best = Some(state.clone());
        }
        let gain;
        (state, gain) = round(panel, state, std::mem::take(&mut is_close) || is_small)?;
        idle = if state.score() > highest + slight { 0 } else { idle + 1 };
        highest = highest.max(state.score());
        let is_early = is_small && state.objective.len() <= SMALL_NETWORK.1;
        state.converged = !is_early && (gain < slight || idle >= IDLE_ROUNDS);
    }
    Ok(match best.filter(|best| beats(best, &state)) {
        Some(best) => State { objective: state.objective, converged: state.converged, ..best },
        None => state,
    })
}

/// A score pays neither for the factors nor for the outliers, so it must not have won by them.
fn beats(earlier: &State, later: &State) -> bool {
    let outliers = |state: &State| {
        state.members().map(|fit| fit.variance_and_outliers.outliers.len()).sum::<usize>()
    };
    earlier.network.factors() == later.network.factors()
        && outliers(earlier) <= outliers(later)
        && earlier.score() > later.score()
}

/// The network's noise, then the steps that series share, then each group given the
/// others. Gives what that gained.
fn round(panel: &Panel, mut state: State, is_close: bool) -> Result<(State, f64)> {
    if panel.strategy.recentres_each_round {
        centring::centre_factors(panel, &mut state);
    }
    let had_factors = state.network.factors() > 0;
    fit_noise(panel, &mut state, panel.settings.correlated != Some(false))?;
    let mut others = conditioner(panel, &state);
    let (state, shared_gain) = shared::apportion(panel, state, &mut others)?;
    let (mut state, gain) = if is_close || had_factors != (state.network.factors() > 0) {
        sweep(panel, &panel.allowed_terms, state, &mut others, Reassess::All, |own, last| {
            own.explore(last.first())
        })?
    } else {
        sweep(panel, &panel.allowed_terms, state, &mut others, Reassess::Outliers, |own, last| {
            own.revise_all(last)
        })?
    };
    state.objective.push(-state.score());
    Ok((state, shared_gain + gain))
}
