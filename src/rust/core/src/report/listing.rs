//! What is listed: the breaks that are probable enough.

use super::probability::{Dating, datings};
use super::shift_error::Neighbours;
use crate::estimate::{Judge, Panel, State, conditioner, extend_earthquakes, meet, solve, sweep};
use crate::search::{Problem, Reading, Weighed};
use crate::{Result, prior};

/// `state` with the breaks that are listed, and their sizes from the whole network.
pub(super) fn conclude(panel: &Panel, state: State) -> Result<State> {
    let mut state = solve(panel, state)?;
    let mut others = conditioner(panel, &state);
    if panel.settings.segments.is_empty() {
        extend_earthquakes(panel, &mut state, &mut others);
        let neighbours = Neighbours::new(panel, &state);
        state = sweep(panel, &panel.menu, state, &mut others, Judge::Nothing, |own, last| {
            listed(own, last, Some(&neighbours), |date| date.well_dated)
        })?
        .0;
    }
    solve(panel, meet(panel, state, &mut others)?)
}

/// The first of `last` without its improbable breaks. Then its rivals, among which is what
/// it was before. `chance` gives the probability that decides.
pub(super) fn listed<'a>(
    problem: &'a mut Problem,
    last: &[Reading],
    neighbours: Option<&Neighbours>,
    chance: impl Fn(&Dating) -> f64,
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
        let chances: Vec<f64> = datings(&readings, neighbours).iter().map(&chance).collect();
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
