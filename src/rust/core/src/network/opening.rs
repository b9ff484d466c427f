//! The first state of a fit, from which the rounds start: `outline`, then `sketch`, then
//! `first_search`.

use std::collections::{BTreeMap, BTreeSet};

use super::covariance::{conditioner, fit_noise, fit_noise_to_differences, no_conditioner};
use super::state::{GroupFit, MemberFit, State, VarianceAndOutliers};
use super::sweep::{Reassess, sweep};
use crate::Result;
use crate::input::{Group, Panel};
use crate::model::factor::NetworkNoise;
use crate::model::terms::{AllowedTerms, Kind, TermUse};

/// A rough state with a first factor model. Each series gets a quick search on its own, unless it
/// is the only one or all that is shared is signal. The factor model is then fitted to the
/// residuals, in which any missed breaks pass for a series' own slow noise.
pub(crate) fn sketch(panel: &Panel) -> Result<State> {
    let mut state = outline(panel)?;
    if panel.series.len() > 1 && !panel.settings.common_is_signal {
        // A curve that the series share must not become bends in each of them.
        let allowed_terms =
            AllowedTerms { bends: false, seasonal_shifts: None, ..panel.allowed_terms.clone() };
        let alone = &mut no_conditioner(panel);
        state = sweep(panel, &allowed_terms, state, alone, Reassess::All, |problem, _| {
            Ok(vec![problem.sketch()?])
        })?
        .0;
    }
    fit_noise_to_differences(panel, &mut state)?;
    // The members of a lone group share its missed breaks, which would pass for a slow factor.
    if panel.groups.len() > 1 {
        fit_noise(panel, &mut state, true)?;
    }
    Ok(state)
}

/// Searches each group in full for the first time, given what the others predict of it.
pub(crate) fn first_search(panel: &Panel, mut state: State) -> Result<State> {
    let mut others = conditioner(panel, &state);
    state =
        sweep(panel, &panel.allowed_terms, state, &mut others, Reassess::All, |problem, last| {
            problem.explore(last.first())
        })?
        .0;
    state.objective.push(-state.score());
    Ok(state)
}

/// A state with no factors, in which each series has only its level, trend and cycles, fitted by
/// least squares.
pub(crate) fn outline(panel: &Panel) -> Result<State> {
    let blank = |group: &Group| {
        let member = |series: &crate::input::Series| MemberFit {
            residuals: series.values.clone(),
            variance_and_outliers: VarianceAndOutliers {
                inflation: series.known_variances.clone(),
                outliers: Vec::new(),
            },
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
        reassigned_dates: BTreeSet::new(),
        earthquake_chances: BTreeMap::new(),
    };
    let mut allowed_terms = panel.allowed_terms.clone();
    allowed_terms.undated.retain(|(term, usage)| {
        panel.strategy.starts_with_trend
            || term.shape().kind != Kind::Trend
            || *usage == TermUse::Always
    });
    if panel.series.len() == 1 && allowed_terms.undated.is_empty() {
        return Ok(state);
    }
    Ok(sweep(
        panel,
        &allowed_terms,
        state,
        &mut no_conditioner(panel),
        Reassess::Outliers,
        |problem, _| Ok(vec![problem.score(problem.plain_model())?]),
    )?
    .0)
}
