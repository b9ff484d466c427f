//! The first state: each series on its own, and the field that this shows.

use super::network::{DIFFERENCES, covariance, no_conditioner, typical_noise};
use super::panel::{Group, Panel};
use super::state::{GroupFit, MemberFit, State};
use super::sweep::{Aim, sweep};
use crate::Result;
use crate::factor::Covariance;
use crate::prior::{self, Field};
use crate::robust::median;
use crate::terms::{Kind, Menu, Use};

pub(super) fn open(panel: &mut Panel) -> Result<State> {
    let mut state = sketch(panel)?;
    (state.covariance, state.comparisons) = covariance(panel, &state, DIFFERENCES)?;
    if is_climate_network(panel, &state) {
        panel.field = Field::Climate;
        state.groups = outline(panel)?.groups;
    }
    Ok(state)
}

/// Each series on its own, so that its residuals can show what it shares. Where all
/// that is shared is signal, a series on its own says nothing of its breaks.
fn sketch(panel: &Panel) -> Result<State> {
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
        let member = |series: &super::Series| MemberFit {
            residuals: series.values.clone(),
            ..MemberFit::default()
        };
        GroupFit {
            members: panel.series[group.members.clone()].iter().map(member).collect(),
            ..GroupFit::default()
        }
    };
    let state = State {
        groups: panel.groups.iter().map(blank).collect(),
        covariance: Covariance::independent(vec![1.0; panel.series.len()]),
        comparisons: Vec::new(),
        objective: Vec::new(),
        converged: false,
    };
    let mut menu = panel.menu.clone();
    menu.undated.retain(|(term, usage)| {
        !panel.is_relative() || term.shape().kind != Kind::Trend || *usage == Use::Always
    });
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
        && median(&mut (0..panel.series.len()).map(shared).collect::<Vec<_>>())
            > prior::CLIMATE_SHARE
        && typical_noise(panel, state).variogram(120.0, panel.length)
            < 2.0 * typical_noise(panel, state).variogram(1.0, panel.length)
}
