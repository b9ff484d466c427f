//! What is listed: the breaks that are probable enough.

use super::probability::datings;
use super::shift_error::Neighbours;
use crate::estimate::{
    Judge, Panel, State, centre_factors, conditioner, extend_earthquakes, meet, sweep,
};
use crate::search::{Problem, Reading, Weighed};
use crate::{Result, prior};

/// `state` with the breaks that are listed.
pub(super) fn conclude(panel: &Panel, mut state: State) -> Result<State> {
    let mut others = conditioner(panel, &state);
    if panel.settings.segments.is_empty() {
        extend_earthquakes(panel, &mut state, &mut others);
        let neighbours = Neighbours::new(panel, &state);
        state = sweep(panel, &panel.menu, state, &mut others, Judge::Nothing, |own, last| {
            listed(own, last, &neighbours)
        })?
        .0;
    }
    let mut state = meet(panel, state, &mut others)?;
    centre_factors(panel, &mut state);
    Ok(state)
}

/// The first of `last` without its improbable breaks. Then its rivals, among which is what
/// it was before.
fn listed<'a>(
    problem: &'a mut Problem,
    last: &[Reading],
    neighbours: &Neighbours,
) -> Result<Vec<Weighed<'a>>> {
    // The rate stays as it is, or at a `penalty` below one, false breaks would make breaks
    // cheaper until every point was one.
    problem.expected.conclude(last[0].dates.len().saturating_sub(problem.rules.forced.len() + 1));
    let problem = &*problem;
    let mut readings = vec![problem.revise_breaks(&last[0])?.sharpened()?];
    for rival in &last[1..] {
        readings.push(problem.weigh(rival.clone())?.sharpened()?);
    }
    let whole = readings[0].clone();
    loop {
        let chances: Vec<f64> =
            datings(&readings, Some(neighbours)).iter().map(|date| date.well_dated).collect();
        // Two neighbours may each make the other doubtful, so only the weaker goes.
        let goes = |&date: &usize| {
            let near = &chances[date.saturating_sub(1)..(date + 2).min(chances.len())];
            chances[date] < prior::LISTED_PROBABILITY
                && readings[0].is_droppable(date)
                && near.iter().all(|&other| other >= chances[date])
        };
        let gone: Vec<usize> = (0..chances.len()).filter(goes).collect();
        if gone.is_empty() {
            break;
        }
        readings[0] = readings[0].without_breaks(&gone)?;
    }
    if readings[0].reading.dates.len() < whole.reading.dates.len() {
        readings.push(whole);
    }
    Ok(readings)
}
