//! What is listed: the breaks that are probable enough.

use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::prior;
use crate::network::{Reassess, State, sweep};
use crate::probability::{Neighbours, datings};
use crate::search::{Model, Problem, ScoredModel};

/// `state` with only the breaks that are probable enough to be listed.
pub(crate) fn keep_probable_breaks(
    panel: &Panel,
    state: State,
    others: &mut Conditioner,
) -> Result<State> {
    let neighbours = Neighbours::new(panel, &state);
    let swept =
        sweep(panel, &panel.allowed_terms, state, others, Reassess::Nothing, |own, last| {
            listed(own, last, &neighbours)
        });
    Ok(swept?.0)
}

/// The first of `last` without its improbable breaks. Then its rivals, among which is what
/// it was before.
fn listed<'a>(
    problem: &'a mut Problem,
    last: &[Model],
    neighbours: &Neighbours,
) -> Result<Vec<ScoredModel<'a>>> {
    // The rate stays as it is, or at a `penalty_factor` below one, false breaks would make breaks
    // cheaper until every point was one.
    problem
        .group_prior
        .conclude(last[0].dates.len().saturating_sub(problem.rules.forced.len() + 1));
    let problem = &*problem;
    let mut models = vec![problem.revise_breaks(&last[0])?.sharpened()?];
    for rival in &last[1..] {
        models.push(problem.score(rival.clone())?.sharpened()?);
    }
    let whole = models[0].clone();
    loop {
        let chances: Vec<f64> =
            datings(&models, Some(neighbours)).iter().map(|date| date.well_dated).collect();
        // Two neighbours may each make the other doubtful, so only the weaker goes.
        let goes = |&date: &usize| {
            let near = &chances[date.saturating_sub(1)..(date + 2).min(chances.len())];
            chances[date] < prior::LISTED_PROBABILITY
                && models[0].is_droppable(date)
                && near.iter().all(|&other| other >= chances[date])
        };
        let gone: Vec<usize> = (0..chances.len()).filter(goes).collect();
        if gone.is_empty() {
            break;
        }
        models[0] = models[0].without_breaks(&gone)?;
    }
    if models[0].model.dates.len() < whole.model.dates.len() {
        models.push(whole);
    }
    Ok(models)
}
