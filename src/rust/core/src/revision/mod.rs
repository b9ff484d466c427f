//! An analyst's changes to a finished fit.
//!
//! Nothing is searched for, so what was dropped cannot come back. Only the groups that are
//! edited are solved again, given the others as the fit left them.

mod edit;
mod regroup;
mod standing;
#[cfg(test)]
mod tests;
mod together;

use rayon::prelude::*;

use crate::Result;
use crate::estimate::{Panel, conditioner};
use crate::report::Neighbours;
pub use edit::Edit;
use edit::Plan;
use regroup::Reviser;
pub use regroup::{Revised, RevisedSeries};
pub use standing::Standing;

/// A result for each of `edits`, which concern different groups.
pub(crate) fn revise(panel: &Panel, standing: &Standing, edits: &[Edit]) -> Result<Vec<Revised>> {
    let state = standing.state(panel)?;
    let (others, census) = (conditioner(panel, &state), state.census(panel));
    let plans: Vec<Plan> = edits.par_iter().map(|edit| Plan::new(panel, &state, edit)).collect();
    let mut neighbours = Neighbours::new(panel, &state);
    plans.iter().for_each(|plan| neighbours.set_dates(plan.group, &plan.after.dates));
    let reviser = Reviser {
        panel,
        standing,
        state: &state,
        others: &others,
        census: &census,
        neighbours: &neighbours,
    };
    let of_set = |set: Vec<usize>| {
        let mut edited = others.clone();
        let members: Vec<&Plan> = set.iter().map(|&place| &plans[place]).collect();
        let told = together::solve(panel, &members, &mut edited)?;
        let revise =
            |(place, told): (usize, _)| Ok((place, reviser.group(&plans[place], &edited, told)?));
        set.into_par_iter().zip(told).map(revise).collect::<Result<Vec<_>>>()
    };
    let sets = together::related(&plans).into_par_iter().map(of_set).collect::<Result<Vec<_>>>()?;
    let mut revised: Vec<_> = sets.into_iter().flatten().collect();
    revised.sort_by_key(|entry| entry.0);
    Ok(revised.into_iter().map(|entry| entry.1).collect())
}
