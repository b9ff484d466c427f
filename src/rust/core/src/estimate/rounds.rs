use super::network::{DIFFERENCES, conditioner, covariance, no_conditioner, typical_noise};
use super::panel::{Group, Panel};
use super::state::{GroupFit, MemberFit, State};
use super::sweep::{Aim, sweep};
use super::{count, joint, shared};
use crate::Result;
use crate::factor::Covariance;
use crate::terms::{Kind, Menu};

/// The sweeps that the progress bar expects.
const USUAL_SWEEPS: u64 = 7;
/// After this many rounds, Σ and what the series share are left as they are.
const NETWORK_ROUNDS: usize = 4;

pub(crate) fn estimate(panel: &Panel) -> Result<State> {
    let settings = panel.settings;
    panel.monitor.plan(USUAL_SWEEPS * panel.groups.len() as u64);
    let mut state = opening(panel)?;
    for round in 0..settings.max_iterations {
        let factors = state.covariance.factors;
        if round < NETWORK_ROUNDS {
            let noise = if round == 0 { DIFFERENCES } else { typical_noise(panel, &state) };
            (state.covariance, state.comparisons) = covariance(panel, &state, noise)?;
        }
        let mut others = conditioner(panel, &state);
        if round <= NETWORK_ROUNDS {
            state = shared::apportion(panel, state, &mut others)?;
        }
        let is_new = round == 0 || (factors == 0) != (state.covariance.factors == 0);
        let changed;
        (state, changed) = sweep(panel, &panel.menu, state, &mut others, if is_new { Aim::Explore } else { Aim::Revise })?;
        state.objective.push(-state.groups.iter().map(|group| group.score).sum::<f64>());
        state.converged = !is_new && has_settled(panel, &state, changed);
        if state.converged {
            break;
        }
    }
    let mut others = conditioner(panel, &state);
    if settings.penalty < 1.0 {
        state = sweep(panel, &panel.menu, state, &mut others, Aim::Cheapen)?.0;
    }
    state = count::meet(panel, state, &mut others)?;
    if others.model.factors == 0 { Ok(state) } else { joint::solve(panel, state, &mut others) }
}

/// Each series on its own, so that its residuals can show what it shares.
fn opening(panel: &Panel) -> Result<State> {
    let blank = |group: &Group| {
        let member = |series: &super::Series| MemberFit { residuals: series.values.clone(), ..MemberFit::default() };
        GroupFit { members: panel.series[group.members.clone()].iter().map(member).collect(), ..GroupFit::default() }
    };
    let mut state = State {
        groups: panel.groups.iter().map(blank).collect(),
        covariance: Covariance::independent(vec![1.0; panel.series.len()]),
        comparisons: Vec::new(),
        objective: Vec::new(),
        converged: false,
    };
    // A curve that the series share must not become bends in each of them.
    let mut menu = Menu { bends: false, seasonal_shifts: None, ..panel.menu.clone() };
    if menu.decay_pace.is_none() {
        menu.ramps = 0..0;
    }
    menu.undated.retain(|(term, _)| !panel.settings.common_is_signal || term.shape().kind != Kind::Trend || panel.menu.requires(term.shape()));
    let mut alone = no_conditioner(panel);
    if panel.series.len() > 1 || !menu.undated.is_empty() {
        state = sweep(panel, &menu, state, &mut alone, Aim::Outline)?.0;
    }
    if panel.series.len() > 1 && !panel.settings.common_is_signal {
        state = sweep(panel, &menu, state, &mut alone, Aim::Sketch)?.0;
    }
    Ok(state)
}

/// Doubtful breaks may come and go for ever, so each round lets a few more do so.
fn has_settled(panel: &Panel, state: &State, changed: usize) -> bool {
    let rounds = state.objective.len();
    let cells: usize = panel.series.iter().map(|series| series.count).sum();
    let gain = (state.objective[rounds - 2] - state.objective[rounds - 1]).abs();
    changed as f64 <= rounds as f64 * (0.04 * panel.groups.len() as f64 + 0.12) || gain < panel.settings.tolerance * cells as f64
}
