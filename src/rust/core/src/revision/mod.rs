//! An analyst's changes to a finished fit.
//!
//! The data, the saved fit and a list of breaks and terms to drop or add go in. A new result for
//! each edited group comes out. Nothing is searched for, so what was dropped cannot come back, and
//! only the edited groups are solved again, given the others as the fit left them.
//!
//! Read the files in the order in which [`revise`] uses them. `saved_fit` rebuilds the search's
//! state, `edit` turns each edit into a model, `together` sizes the additions that several groups
//! get on one date, and `regroup` solves each group and reports it.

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

/// The revised result for each of `edits`, in the same order. No two edits may concern one group.
pub(crate) fn revise(panel: &Panel, saved_fit: &SavedFit, edits: &[Edit]) -> Result<Vec<Revised>> {
    panel.monitor.check()?;
    let state = saved_fit.state(panel)?;
    panel.monitor.check()?;
    let (others, network_counts) = (conditioner(panel, &state), state.network_counts(panel));
    let plan = |edit: &Edit| panel.monitor.check().map(|()| Plan::new(panel, &state, edit));
    let plans: Vec<Plan> = edits.par_iter().map(plan).collect::<Result<_>>()?;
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
    // Each set of related edits works on its own copy of `others`, so no set affects another.
    let revise_set = |set: Vec<usize>| {
        let mut edited = others.clone();
        let members: Vec<&Plan> = set.iter().map(|&place| &plans[place]).collect();
        let fits = together::solve(panel, &members, &mut edited)?;
        let revise =
            |(place, fit): (usize, _)| Ok((place, reviser.group(&plans[place], &edited, fit)?));
        set.into_par_iter().zip(fits).map(revise).collect::<Result<Vec<_>>>()
    };
    let sets = together::related_sets(&plans)
        .into_par_iter()
        .map(revise_set)
        .collect::<Result<Vec<_>>>()?;
    let mut revised: Vec<_> = sets.into_iter().flatten().collect();
    revised.sort_by_key(|entry| entry.0);
    Ok(revised.into_iter().map(|entry| entry.1).collect())
}

/// Sizes the `revised` breaks of daily climate stations again. Such a break has a seasonal part and
/// a change of spread or of wet days, which only the Markov chains can estimate.
pub(crate) fn resize_daily_breaks(
    panel: &Panel,
    data: Observations,
    saved_fit: &SavedFit,
    edits: &[Edit],
    revised: &mut [Revised],
) -> Result<()> {
    let mut fits = saved_fit.series.clone();
    revised
        .iter()
        .flat_map(|group| &group.members)
        .for_each(|member| fits[member.column] = member.fit.clone());
    let dropped = |edit: &Edit| {
        let group = panel.group_of(panel.place_of(edit.series));
        edit.dropped.iter().map(|&shape| (group, shape)).collect::<Vec<_>>()
    };
    let dropped: Vec<_> = edits.iter().flat_map(dropped).collect();
    climate::resize(panel, data, (&mut fits, &saved_fit.periods), &dropped)?;
    let members = revised.iter_mut().flat_map(|group| &mut group.members);
    members.for_each(|member| member.fit = fits[member.column].clone());
    Ok(())
}
