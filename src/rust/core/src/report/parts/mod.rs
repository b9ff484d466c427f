//! The parts of a station's break: what it does to the level and the spread of each variable, and
//! to how much and how often it rains.
//!
//! The search sees the levels only. Each part is a step in one view of the network, in which all
//! that the stations share cancels. The chains weigh the dates by all views together.

mod aspect;
mod calendar;
mod dates;
mod drifts;
mod network;
mod reading;
mod record;
mod sharpening;
mod sizes;
#[cfg(test)]
mod tests;
mod view;

use faer::MatRef;

use super::{Fit, SeriesFit};
use crate::estimate::{Group, Panel};
use crate::revision::{Edit, Revised, Standing};
use crate::{Result, prior};
use aspect::has_days;
use network::Network;

/// The input of a fit.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a> {
    pub values: MatRef<'a, f64>,
    pub positions: &'a [usize],
}

/// Whether the series are climate stations or gauges, with more to a break than one level.
fn applies(panel: &Panel) -> bool {
    let settings = panel.settings;
    let is_station = |group: &Group| {
        let members = &panel.series[group.members.clone()];
        let mut variables: Vec<_> = members.iter().map(|s| settings.variables[s.column]).collect();
        variables.sort_unstable();
        variables.windows(2).all(|two| two[0] != two[1])
    };
    let are_gauges = panel.series.iter().all(|series| series.dry_share > prior::LEAST_DRY_SHARE);
    let has_variables =
        settings.steps_per_year.is_some() && panel.groups.len() < panel.series.len();
    let has_parts = match panel.knows().is_relative {
        true => has_days(panel) || has_variables,
        false => has_days(panel) && are_gauges,
    };
    has_parts && panel.groups.iter().all(is_station)
}

/// Whether the dates are the chains', and not the search's.
pub(super) fn finds_dates(panel: &Panel) -> bool {
    let settings = panel.settings;
    applies(panel)
        && panel.knows().is_relative
        && settings.common_is_signal
        && settings.segments.is_empty()
        && settings.penalty.is_finite()
}

/// Gives the breaks of `fit` their parts, and the dates that these show.
pub(crate) fn reread(panel: &Panel, data: Data, fit: &mut Fit) -> Result<()> {
    if !applies(panel) {
        return Ok(());
    }
    let mut network = Network::new(panel, data, (&fit.series, &fit.periods), &fit.loadings);
    let sizes = |fits: &[SeriesFit]| -> usize {
        let changes = fits.iter().flat_map(|own| &own.changes).map(|own| own.coefficients.len());
        changes.chain(fits.iter().map(|own| own.breaks.len())).sum()
    };
    fit.parameters -= sizes(&fit.series);
    if finds_dates(panel) {
        let slopes = network.find_dates()?;
        let segments = panel.groups.len() + network.dates.iter().map(Vec::len).sum::<usize>();
        fit.parameters = fit.parameters + segments - fit.segments;
        fit.segments = segments;
        for (index, series) in panel.series.iter().enumerate() {
            network.settle_doubts(index, slopes[index].as_ref(), &mut fit.series[series.column]);
        }
    } else {
        network.solve(&[])?;
    }
    for (record, series) in network.records.iter().zip(&panel.series) {
        record.write(panel, &network.calendar, &fit.periods, &mut fit.series[series.column]);
    }
    fit.parameters += sizes(&fit.series);
    Ok(())
}

/// Gives the breaks of the `revised` groups their parts, but for those that `edits` drop.
pub(crate) fn resize(
    panel: &Panel,
    data: Data,
    standing: &Standing,
    edits: &[Edit],
    revised: &mut [Revised],
) -> Result<()> {
    if !applies(panel) {
        return Ok(());
    }
    let mut fits = standing.series.clone();
    revised.iter().flat_map(|own| &own.members).for_each(|own| fits[own.column] = own.fit.clone());
    let dropped = |edit: &Edit| {
        let group = panel.group_of(panel.place_of(edit.series));
        edit.dropped.iter().map(|&shape| (group, shape)).collect::<Vec<_>>()
    };
    let mut network = Network::new(panel, data, (&fits, &standing.periods), &standing.loadings);
    network.solve(&edits.iter().flat_map(dropped).collect::<Vec<_>>())?;
    for own in revised.iter_mut().flat_map(|own| &mut own.members) {
        network.records[panel.place_of(own.column)].write(
            panel,
            &network.calendar,
            &standing.periods,
            &mut own.fit,
        );
    }
    Ok(())
}
