//! The first state: each series on its own, and the field that this shows.

use std::collections::{BTreeMap, BTreeSet};

use super::network::{conditioner, fit_fast_noise, fit_noise, no_conditioner};
use super::panel::{Group, Panel};
use super::state::{Departures, GroupFit, MemberFit, State};
use super::sweep::{Judge, sweep};
use crate::Result;
use crate::factor::NetworkNoise;
use crate::prior::{self, Field};
use crate::robust::median;
use crate::terms::{Kind, Menu, Use};

/// Each series is sketched on its own, unless all that is shared is signal. The network's noise
/// is fitted to what is left, in which unfound breaks pass for a series' own slow noise.
pub(super) fn open(panel: &mut Panel) -> Result<State> {
    let mut state = outline(panel)?;
    if panel.series.len() > 1 && !panel.settings.common_is_signal {
        // A curve that the series share must not become bends in each of them.
        let menu = Menu { bends: false, seasonal_shifts: None, ..panel.menu.clone() };
        let alone = &mut no_conditioner(panel);
        state = sweep(panel, &menu, state, alone, Judge::All, |own, _| Ok(vec![own.sketch()?]))?.0;
    }
    fit_fast_noise(panel, &mut state)?;
    // The unfound breaks of a lone group are shared, and would pass for a slow factor.
    if panel.groups.len() > 1 {
        fit_noise(panel, &mut state, true)?;
    }
    if is_climate_network(panel, &state) {
        panel.set_field(Field::Climate);
        state.groups = outline(panel)?.groups;
    }
    let mut others = conditioner(panel, &state);
    state = sweep(panel, &panel.menu, state, &mut others, Judge::All, |own, last| {
        own.explore(last.first())
    })?
    .0;
    state.objective.push(-state.score());
    Ok(state)
}

/// The level, the trend and the cycles, by least squares.
fn outline(panel: &Panel) -> Result<State> {
    let blank = |group: &Group| {
        let member = |series: &super::Series| MemberFit {
            residuals: series.values.clone(),
            departures: Departures { inflation: series.stated.clone(), outliers: Vec::new() },
            ..MemberFit::default()
        };
        GroupFit {
            members: panel.series[group.members.clone()].iter().map(member).collect(),
            ..GroupFit::default()
        }
    };
    let state = State {
        groups: panel.groups.iter().map(blank).collect(),
        network: NetworkNoise::independent(panel.series.len()),
        comparisons: Vec::new(),
        objective: Vec::new(),
        converged: false,
        divided: BTreeSet::new(),
        witnessed: BTreeMap::new(),
    };
    let mut menu = panel.menu.clone();
    menu.undated.retain(|(term, usage)| {
        !panel.is_relative() || term.shape().kind != Kind::Trend || *usage == Use::Always
    });
    if panel.series.len() == 1 && menu.undated.is_empty() {
        return Ok(state);
    }
    Ok(sweep(panel, &menu, state, &mut no_conditioner(panel), Judge::Outliers, |own, _| {
        Ok(vec![own.weigh(own.plain_reading())?])
    })?
    .0)
}

/// Monthly series that mostly share one noise, and share it alike, are stations under one
/// weather, unless what is their own is slow, or their slopes plainly differ.
fn is_climate_network(panel: &Panel, state: &State) -> bool {
    let settings = panel.settings;
    if settings.field.is_some()
        || !settings.is_monthly()
        || settings.correlated.is_some()
        || panel.groups.len() < 4
    {
        return false;
    }
    let (model, own) = (state.network.at(1.0), &state.network.own);
    let all = |of: &dyn Fn(usize) -> f64| (0..own.len()).map(of).collect::<Vec<_>>();
    let shared = |series: usize| model.total_variance(series) - model.noise_variance[series];
    let size = |series: usize| (panel.series[series].unit * shared(series).sqrt()).ln();
    let usual = median(&mut all(&size));
    let rise = |(fit, series): (&MemberFit, &super::Series)| {
        series.unit * fit.mean.coefficient_of(Kind::Trend).unwrap_or(0.0)
    };
    let rises: Vec<f64> = state.members().zip(&panel.series).map(rise).collect();
    let usual_rise = median(&mut rises.clone());
    let divergence = |series: usize| {
        let noise = panel.series[series].unit * model.total_variance(series).sqrt();
        (rises[series] - usual_rise).abs() / noise
    };
    median(&mut all(&divergence)) < prior::CLIMATE_DIVERGENCE
        && median(&mut all(&|series| shared(series) / model.total_variance(series)))
            > prior::CLIMATE_SHARE
        && median(&mut all(&|series| (size(series) - usual).abs())) < prior::CLIMATE_UNLIKENESS
        && median(&mut all(&|series| own[series].at(4.0) / own[series].at(1.0)))
            < prior::CLIMATE_SLOWNESS
}
