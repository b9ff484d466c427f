//! The choice of the breaks to list. The search keeps every break that raises the score, and this
//! file drops those that are too improbable or too vaguely dated.

use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::network::{Reassess, State, sweep};
use crate::probability::{Neighbours, datings};
use crate::search::{Model, Problem, ScoredModel};

/// A break is listed if its `Dating::well_dated` reaches this: the probability of a step close to
/// its date, against there being none. Whether the step could be another group's is ignored here.
/// Raising it lists fewer breaks, false and real.
const LEAST_WELL_DATED: f64 = 0.6;

/// `state` with only the breaks that are probable enough to be listed.
pub(crate) fn keep_probable_breaks(
    panel: &Panel,
    state: State,
    others: &mut Conditioner,
) -> Result<State> {
    let neighbours = Neighbours::new(panel, &state);
    let swept =
        sweep(panel, &panel.allowed_terms, state, others, Reassess::Nothing, |problem, last| {
            without_improbable_breaks(problem, last, &neighbours)
        });
    Ok(swept?.0)
}

/// A group's models after the listing, from `last`, which are those that the search left. The best
/// model comes first, without its improbable breaks. The rivals follow, and if a break was dropped,
/// the best model as it stood before is one of them.
fn without_improbable_breaks<'a>(
    problem: &'a mut Problem,
    last: &[Model],
    neighbours: &Neighbours,
) -> Result<Vec<ScoredModel<'a>>> {
    // Hold the prior rate of breaks fixed. Otherwise, at a `penalty_factor` below one, each false
    // break would raise the rate and so admit more, until every row was a break.
    problem
        .group_prior
        .fix_rate(last[0].dates.len().saturating_sub(problem.rules.forced.len() + 1));
    let problem = &*problem;
    // `with_steps_for_lone_ramps` turns each short, lone ramp into a step, unless it fits far
    // better than one.
    let mut models = vec![problem.revise_breaks(&last[0])?.with_steps_for_lone_ramps()?];
    for rival in &last[1..] {
        models.push(problem.score(rival.clone())?.with_steps_for_lone_ramps()?);
    }
    let unpruned = models[0].clone();
    loop {
        let chances: Vec<f64> =
            datings(&models, Some(neighbours)).iter().map(|dating| dating.well_dated).collect();
        // Two adjacent breaks may each make the other doubtful, so a pass drops only the weaker.
        let is_dropped = |&place: &usize| {
            let near = &chances[place.saturating_sub(1)..(place + 2).min(chances.len())];
            chances[place] < LEAST_WELL_DATED
                && models[0].is_droppable(place)
                && near.iter().all(|&other| other >= chances[place])
        };
        let dropped: Vec<usize> = (0..chances.len()).filter(is_dropped).collect();
        if dropped.is_empty() {
            break;
        }
        models[0] = models[0].without_breaks(&dropped)?;
    }
    if models[0].model.dates.len() < unpruned.model.dates.len() {
        models.push(unpruned);
    }
    Ok(models)
}
