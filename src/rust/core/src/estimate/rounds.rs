use super::network::{DIFFERENCES, conditioner, covariance, covariance_for_noise, no_conditioner, typical_noise};
use super::panel::{Group, Panel};
use super::state::{GroupFit, MemberFit, State};
use super::sweep::{Aim, sweep};
use super::{count, joint, shared};
use crate::Result;
use crate::factor::Covariance;
use crate::noise::Family;
use crate::prior::{self, Field};
use crate::robust::median;
use crate::terms::{Kind, Menu, Use};

/// The sweeps that the progress bar expects.
const USUAL_SWEEPS: u64 = 7;
/// After this many rounds, Σ and what the series share are left as they are.
const NETWORK_ROUNDS: usize = 4;

pub(crate) fn estimate(panel: &mut Panel) -> Result<State> {
    panel.monitor.plan(USUAL_SWEEPS * panel.groups.len() as u64);
    let mut state = opening(panel)?;
    (state.covariance, state.comparisons) = covariance(panel, &state, DIFFERENCES)?;
    if is_climate_network(panel, &state) {
        panel.field = Field::Climate;
        state = State { groups: outline(panel)?.groups, ..state };
    }
    let (panel, settings) = (&*panel, panel.settings);
    for round in 0..settings.max_iterations {
        let factors = state.covariance.factors;
        if (1..NETWORK_ROUNDS).contains(&round) {
            (state.covariance, state.comparisons) = covariance_for_noise(panel, &state)?;
        }
        let mut others = conditioner(panel, &state);
        if round <= NETWORK_ROUNDS || state.census(panel).widespread_dates().next().is_some() {
            state = shared::apportion(panel, state, &mut others)?;
        }
        // What the network has taught may turn a close race, and breaks run close to quick noise.
        let is_open = round == 1 && panel.groups.len() > 1 && typical_noise(panel, &state).family() <= Family::Autoregressive;
        let aim = match round {
            0 => Aim::Discover,
            _ if is_open || (factors == 0) != (state.covariance.factors == 0) => Aim::Explore,
            _ => Aim::Revise,
        };
        let changed;
        (state, changed) = sweep(panel, &panel.menu, state, &mut others, aim)?;
        if round < prior::EARLY_JOINT() as usize && panel.field == Field::Climate {
            state = joint::solve(panel, state)?;
        }
        state.objective.push(-state.groups.iter().map(|group| group.score).sum::<f64>());
        if std::env::var("TRACE").is_ok() { eprintln!("round {round} Q {} {:?} {:?} changed {changed} breaks {}", state.covariance.factors, state.covariance.variance, &state.covariance.loadings.iter().take(3).collect::<Vec<_>>(), state.groups.iter().map(|g| format!("{}{:?}{} ", g.best().dates.len(), g.best().noise[0].family(), g.best().terms.iter().filter(|t| matches!(t.shape().kind, Kind::Trend | Kind::Bend | Kind::Ramp)).map(|t| format!("{:?}", t.shape().kind)).collect::<String>())).collect::<String>()); } // TRACE
        state.converged = aim == Aim::Revise && has_settled(panel, &state, changed);
        if state.converged {
            break;
        }
    }
    let mut others = conditioner(panel, &state);
    if settings.segments.is_empty() {
        let aim = if settings.penalty < 1.0 { Aim::Cheapen } else { Aim::Centre };
        state = sweep(panel, &panel.menu, state, &mut others, aim)?.0;
    }
    state = count::meet(panel, state, &mut others)?;
    joint::solve(panel, state)
}

/// Each series on its own, so that its residuals can show what it shares. Where all
/// that is shared is signal, a series on its own says nothing of its breaks.
fn opening(panel: &Panel) -> Result<State> {
    let state = outline(panel)?;
    if panel.series.len() == 1 || panel.settings.common_is_signal {
        return Ok(state);
    }
    // A curve that the series share must not become bends in each of them.
    let menu = Menu { bends: false, seasonal_shifts: None, ..panel.menu.clone() };
    Ok(sweep(panel, &menu, state, &mut no_conditioner(panel), Aim::Sketch)?.0)
}

/// The level, the trend and the cycles, by least squares.
fn outline(panel: &Panel) -> Result<State> {
    let blank = |group: &Group| {
        let member = |series: &super::Series| MemberFit { residuals: series.values.clone(), ..MemberFit::default() };
        GroupFit { members: panel.series[group.members.clone()].iter().map(member).collect(), ..GroupFit::default() }
    };
    let state = State {
        groups: panel.groups.iter().map(blank).collect(),
        covariance: Covariance::independent(vec![1.0; panel.series.len()]),
        comparisons: Vec::new(),
        objective: Vec::new(),
        converged: false,
    };
    let mut menu = panel.menu.clone();
    let is_relative = panel.settings.common_is_signal || panel.field == Field::Climate;
    menu.undated.retain(|(term, usage)| !is_relative || term.shape().kind != Kind::Trend || *usage == Use::Always);
    if panel.series.len() == 1 && menu.undated.is_empty() {
        return Ok(state);
    }
    Ok(sweep(panel, &menu, state, &mut no_conditioner(panel), Aim::Outline)?.0)
}

/// Monthly series that mostly share one quick noise are stations under one weather.
fn is_climate_network(panel: &Panel, state: &State) -> bool {
    let (settings, model) = (panel.settings, &state.covariance);
    let shared = |series: usize| 1.0 - model.noise_variance[series] / model.total_variance(series);
    panel.field == Field::General
        && settings.is_monthly()
        && settings.correlated.is_none()
        && panel.groups.len() > 3
        && median(&mut (0..panel.series.len()).map(shared).collect::<Vec<_>>()) > prior::CLIMATE_SHARE()
        && typical_noise(panel, state).variogram(120.0, panel.length) < 2.0 * typical_noise(panel, state).variogram(1.0, panel.length)
}

/// Doubtful breaks may come and go for ever, so each round lets a few more do so.
fn has_settled(panel: &Panel, state: &State, changed: usize) -> bool {
    let rounds = state.objective.len();
    let cells: usize = panel.series.iter().map(|series| series.count).sum();
    let gain = (state.objective[rounds - 2] - state.objective[rounds - 1]).abs();
    changed as f64 <= rounds as f64 * (0.04 * panel.groups.len() as f64 + 0.12) || gain < panel.settings.tolerance * cells as f64
}
