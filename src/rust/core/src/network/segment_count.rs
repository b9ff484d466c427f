//! Brings a free fit to a given number of segments.

use rayon::prelude::*;

use super::state::State;
use super::sweep::{Reassess, current_problem, sweep};
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::segment::allocate::Allocation;
use crate::{Error, Result};

/// Each reallocation sees the others' breaks as the last one left them.
const LEAST_REALLOCATIONS: usize = 2;

/// The best fit among the numbers of segments that the settings list, starting from `free`.
pub(crate) fn meet_segment_count(
    panel: &Panel,
    free: State,
    others: &mut Conditioner,
) -> Result<State> {
    let mut best: Option<State> = None;
    for &segments in &panel.settings.segments {
        others.reset(&free.columns(panel));
        let state = with_breaks(panel, free.clone(), others, segments - panel.groups.len())?;
        best = best.filter(|best| best.score() >= state.score()).or(Some(state));
    }
    Ok(best.unwrap_or(free))
}

fn with_breaks(
    panel: &Panel,
    mut state: State,
    others: &mut Conditioner,
    wanted: usize,
) -> Result<State> {
    let count =
        |state: &State| state.groups.iter().map(|group| group.best().dates.len()).sum::<usize>();
    for done in 1.. {
        let before = count(&state);
        state = reallocate(panel, state, others, wanted, wanted.saturating_sub(before))?;
        state =
            sweep(panel, &panel.allowed_terms, state, others, Reassess::Nothing, |own, last| {
                Ok(vec![own.revise_dates(&last[0])?])
            })?
            .0;
        if count(&state) == wanted && done >= LEAST_REALLOCATIONS {
            break;
        }
        if count(&state) != wanted && count(&state).abs_diff(wanted) >= before.abs_diff(wanted) {
            return Err(Error::Infeasible(format!(
                "`segments` = {} cannot be met: the nearest that fits is {}, given the \
                 observations, `min_length`, `max_segments` and any forced events.",
                wanted + panel.groups.len(),
                count(&state) + panel.groups.len()
            )));
        }
    }
    Ok(state)
}

/// Shares `wanted` breaks among the groups, or as near as one step can get.
fn reallocate(
    panel: &Panel,
    mut state: State,
    others: &Conditioner,
    wanted: usize,
    lacking: usize,
) -> Result<State> {
    let (groups, network_counts) = (panel.groups.len(), state.network_counts(panel));
    let extra = lacking.min((4 * lacking).div_ceil(groups)) + 2;
    let ladder = |group: usize| {
        let fit = &state.groups[group];
        let problem = current_problem(panel, others, &network_counts, group, fit);
        problem.ladder(fit.best(), (fit.best().dates.len() + extra).min(wanted))
    };
    let ladders = (0..groups).into_par_iter().map(ladder).collect::<Result<Vec<_>>>()?;
    let costs = |ladder: &Vec<(f64, _)>| {
        ladder.iter().map(|rung| (rung.0 - ladder[0].0).clamp(-1e15, 1e15)).collect()
    };
    let forced: usize = ladders.iter().map(|ladder| ladder[0].1.dates.len()).sum();
    let total =
        ladders.iter().map(Vec::len).sum::<usize>().min(groups + wanted.saturating_sub(forced));
    let counts =
        Allocation::new(ladders.iter().map(costs).collect(), total, panel.monitor)?.counts(total);
    for ((fit, mut ladder), count) in state.groups.iter_mut().zip(ladders).zip(counts) {
        fit.models = vec![ladder.swap_remove(count - 1).1];
    }
    Ok(state)
}
