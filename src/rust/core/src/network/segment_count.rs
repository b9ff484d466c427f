//! Brings a fit whose number of breaks was free to a total number of segments that the settings
//! give.

use rayon::prelude::*;

use super::state::State;
use super::sweep::{Reassess, current_problem, sweep};
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::segment::allocate::Allocation;
use crate::{Error, Result};

/// The fewest times that the breaks are allocated among the groups. In each allocation, a group
/// sees the others' breaks as the previous one left them, so the first is made on outdated
/// residuals.
const LEAST_REALLOCATIONS: usize = 2;
/// In one allocation, a group is offered at most this many times its even share of the breaks that
/// are lacking, plus `SPARE_BREAKS`.
const MOST_FAIR_SHARES: usize = 4;
/// The further breaks that each group is offered, so that breaks can move between groups even when
/// none is lacking.
const SPARE_BREAKS: usize = 2;
/// Differences in score are clamped to this size, so that the allocation's sums stay finite.
const LARGEST_COST: f64 = 1e15;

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

/// Alternates between allocating the breaks and refining their dates, until the network has
/// `wanted` breaks in all. It is an error if a pass brings the count no closer.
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
        state = sweep(
            panel,
            &panel.allowed_terms,
            state,
            others,
            Reassess::Nothing,
            |problem, last| Ok(vec![problem.revise_dates(&last[0])?]),
        )?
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

/// Allocates `wanted` breaks among the groups for the best total score, or as many as one pass can
/// reach. `lacking` is how many more that is than the state has. Only the groups' models change.
fn reallocate(
    panel: &Panel,
    mut state: State,
    others: &Conditioner,
    wanted: usize,
    lacking: usize,
) -> Result<State> {
    let (groups, network_counts) = (panel.groups.len(), state.network_counts(panel));
    let extra = lacking.min((MOST_FAIR_SHARES * lacking).div_ceil(groups)) + SPARE_BREAKS;
    // A group's ladder holds minus the best score, and its model, for each number of breaks.
    let ladder = |group: usize| {
        let fit = &state.groups[group];
        let problem = current_problem(panel, others, &network_counts, group, fit);
        problem.best_by_count(fit.best(), (fit.best().dates.len() + extra).min(wanted))
    };
    let ladders = (0..groups).into_par_iter().map(ladder).collect::<Result<Vec<_>>>()?;
    let costs = |ladder: &Vec<(f64, _)>| {
        ladder
            .iter()
            .map(|rung| (rung.0 - ladder[0].0).clamp(-LARGEST_COST, LARGEST_COST))
            .collect()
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
