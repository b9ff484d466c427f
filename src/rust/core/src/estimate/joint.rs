//! Solves for all of a network's shifts and coefficients at once, given the dates.
//!
//! Each series' least squares given the others is a linear map, whose fixed point
//! is the joint solution. What the series share converges very slowly under it, so
//! the iterates are extrapolated (Anderson 1965).

use rayon::prelude::*;

use super::gauge::take_back_from_factors;
use super::network::strict_conditioner;
use super::panel::Panel;
use super::state::{GroupFit, MemberFit, State, refresh};
use super::sweep::{replace, turns};
use crate::factor::Conditioner;
use crate::noise::{Family, NoiseModel};
use crate::small_matrix::{Cholesky, add_scaled, dot};
use crate::terms::{Mean, design};
use crate::{Error, Result};

const MOST_PASSES: usize = 40;
const LEAST_PASSES: usize = 3;
/// No step goes further than one over the root of this times a pass's change.
const RIDGE: f64 = 1e-4;
const MEMORY: usize = 12;
/// The passes end when the sizes move by this share of their errors, on average.
const TOLERANCE: f64 = 0.01;
/// No value is so far out, so a larger size has run away.
const LARGEST_SIZE: f64 = 1e40;

pub(crate) fn solve(panel: &Panel, mut state: State) -> Result<State> {
    let has_shifts_to_solve =
        |group: &GroupFit| group.best().noise.iter().any(|noise| is_nearly_white(panel, noise));
    if !state.groups.iter().any(has_shifts_to_solve) {
        return Ok(state);
    }
    let others = &mut strict_conditioner(panel, &state);
    if others.factors() == 0 {
        return Ok(state);
    }
    let weight = |variance: &f64| if *variance > 0.0 { variance.sqrt().recip() } else { 0.0 };
    let weights: Vec<f64> =
        state.members().flat_map(|fit| fit.variances.iter().map(weight).chain([0.0])).collect();
    let weighted = |to: &[f64], from: &[f64]| -> Vec<f64> {
        (0..to.len()).map(|i| (to[i] - from[i]) * weights[i]).collect()
    };
    let turns = turns(panel, &state, others);
    let mut history: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for pass in 0..MOST_PASSES {
        let before: Vec<f64> = sizes(&mut state).map(|size| *size).collect();
        state = refit_all(panel, state, others, &turns)?;
        take_back_from_factors(panel, &mut state, others);
        let after: Vec<f64> = sizes(&mut state).map(|size| *size).collect();
        history.push((weighted(&after, &before), after));
        history.drain(..history.len().saturating_sub(MEMORY));

        let next = extrapolate(&history);
        if !next.iter().all(|size| size.abs() < LARGEST_SIZE) {
            return Err(Error::Numerical(
                "The shifts grow without bound, as some series in `x` have only a few values \
                 beside the others. Leave out the shortest series."
                    .into(),
            ));
        }
        sizes(&mut state).zip(&next).for_each(|(size, next)| *size = *next);
        refresh(panel, &mut state, others);
        let step = weighted(&next, &before);
        if pass + 1 >= LEAST_PASSES && dot(&step, &step) < TOLERANCE.powi(2) * step.len() as f64 {
            break;
        }
    }
    Ok(state)
}

fn sizes(state: &mut State) -> impl Iterator<Item = &mut f64> {
    let fits = state.groups.iter_mut().flat_map(|group| &mut group.members);
    fits.flat_map(|fit| fit.mean.sizes().chain([&mut fit.common_slope]))
}

/// The mixture of the passes' results whose changes cancel best.
fn extrapolate(history: &[(Vec<f64>, Vec<f64>)]) -> Vec<f64> {
    let ((change, result), earlier) = history.split_last().expect("one pass at least");
    let less = |a: &[f64], b: &[f64]| -> Vec<f64> { a.iter().zip(b).map(|(a, b)| a - b).collect() };
    let columns: Vec<_> = earlier.iter().rev().map(|old| less(change, &old.0)).collect();
    let mut gram: Vec<f64> =
        columns.iter().flat_map(|a| columns.iter().map(move |b| dot(a, b))).collect();
    // The ridge leaves alone what the data don't determine.
    gram.iter_mut()
        .step_by(columns.len() + 1)
        .for_each(|entry| *entry = *entry * (1.0 + 1e-8) + RIDGE * dot(change, change) + 1e-12);
    let mut shares: Vec<f64> = columns.iter().map(|column| dot(column, change)).collect();
    Cholesky::new(&gram, columns.len()).solve(&mut shares);
    let mut next = result.clone();
    earlier
        .iter()
        .rev()
        .zip(shares)
        .for_each(|(old, share)| add_scaled(&mut next, -share, &less(result, &old.1)));
    next
}

fn refit_all(
    panel: &Panel,
    mut state: State,
    others: &mut Conditioner,
    turns: &[Vec<usize>],
) -> Result<State> {
    for turn in turns {
        panel.monitor.check()?;
        let fits: Vec<_> = turn
            .par_iter()
            .map(|&group| refit(panel, others, group, &state.groups[group]))
            .collect();
        let changes = turn.iter().zip(&fits);
        let changes =
            changes.map(|(&group, new)| (group, &state.groups[group].members[..], &new[..]));
        replace(panel, others, changes);
        turn.iter().zip(fits).for_each(|(&group, new)| state.groups[group].members = new);
    }
    Ok(state)
}

fn refit(panel: &Panel, others: &Conditioner, group: usize, fit: &GroupFit) -> Vec<MemberFit> {
    let (best, span) = (fit.best(), panel.groups[group].rules.span.clone());
    let (design, mut others) =
        (design(&best.terms, span.clone()), std::borrow::Cow::Borrowed(others));
    let members = panel.groups[group].members.clone().zip(&fit.members).zip(&best.noise);
    let refit = |((index, old), noise): ((usize, &MemberFit), &NoiseModel)| {
        let series = &panel.series[index];
        if !is_nearly_white(panel, noise) {
            return old.clone();
        }
        let (prediction, mut scales) = others.predict(index, old.column(series));
        others.rows.weigh_variances(index, span.start, &mut scales);
        let mut values = old.own_values(panel, series);
        add_scaled(&mut values, -1.0, &prediction);
        old.departures.outliers.iter().for_each(|&outlier| values[outlier] = f64::NAN);
        let noise = NoiseModel::UNIT_WHITE;
        let signal = panel.signal(span.start, &values, &scales, noise);
        let mut new = MemberFit {
            mean: Mean::of(&signal.scan(&design, &best.dates), &best.terms),
            ..old.clone()
        };
        new.refresh(panel, series);
        if fit.members.len() > 1 {
            others.to_mut().replace(&[(index, old.column(series), &new.residuals)]);
        }
        new
    };
    members.map(refit).collect()
}

/// Least squares loses little in such noise. In slower noise a shift is told by the
/// rows near it, and the sweeps have settled it.
fn is_nearly_white(panel: &Panel, noise: &NoiseModel) -> bool {
    noise.family() <= Family::Autoregressive
        && noise.variogram(1e3, panel.length) < 2.5 * noise.variogram(1.0, panel.length)
}
