//! An analyst's changes to a finished fit.
//!
//! Nothing is searched for, so what was dropped cannot come back. Only the groups that are
//! edited are solved again, given the others as the fit left them.

mod edit;
mod regroup;
mod saved_fit;
#[cfg(test)]
mod tests;
mod together;

use rayon::prelude::*;

use crate::input::{Observations, Panel};
use crate::network::conditioner;
use crate::probability::Neighbours;
use crate::{Result, climate};
pub use edit::Edit;
use edit::Plan;
use regroup::Reviser;
pub use regroup::{Revised, RevisedSeries};
pub use saved_fit::SavedFit;

/// A result for each of `edits`, which concern different groups.
pub(crate) fn revise(panel: &Panel, saved_fit: &SavedFit, edits: &[Edit]) -> Result<Vec<Revised>> {
    let state = saved_fit.state(panel)?;
    let (others, network_counts) = (conditioner(panel, &state), state.network_counts(panel));
    let plans: Vec<Plan> = edits.par_iter().map(|edit| Plan::new(panel, &state, edit)).collect();
    let mut neighbours = Neighbours::new(panel, &state);
    plans.iter().for_each(|plan| neighbours.set_dates(plan.group, &plan.after.dates));
    let reviser = Reviser {
        panel,
        saved_fit,
        state: &state,
        others: &others,
        network_counts: &network_counts,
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

/// Gives the `revised` breaks of daily climate stations their seasonal and other parts, which only
/// the Markov chains can size.
pub(crate) fn resize_daily_breaks(
    panel: &Panel,
    data: Observations,
    saved_fit: &SavedFit,
    edits: &[Edit],
    revised: &mut [Revised],
) -> Result<()> {
    let mut fits = saved_fit.series.clone();
    revised.iter().flat_map(|own| &own.members).for_each(|own| fits[own.column] = own.fit.clone());
    let dropped = |edit: &Edit| {
        let group = panel.group_of(panel.place_of(edit.series));
        edit.dropped.iter().map(|&shape| (group, shape)).collect::<Vec<_>>()
    };
    let dropped: Vec<_> = edits.iter().flat_map(dropped).collect();
    climate::resize(panel, data, (&mut fits, &saved_fit.periods), &dropped)?;
    let members = revised.iter_mut().flat_map(|own| &mut own.members);
    members.for_each(|own| own.fit = fits[own.column].clone());
    Ok(())
}
