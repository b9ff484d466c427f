//! Refuses input that no stage could work on, with a message that names the remedy.

use super::observations::Observations;
use super::settings::Settings;
use crate::{Error, Result};

/// Checks that the table is well formed, and that the settings are about this table.
pub(crate) fn check_input(data: Observations, settings: &Settings) -> Result<()> {
    check_table(data)?;
    check_labels(settings, data.values.ncols())?;
    check_numbers(settings)
}

/// Checks that each series has a value. A fit needs that, and the search for spells does not.
pub(super) fn check_observed(data: Observations) -> Result<()> {
    let is_empty = |&column: &usize| !data.values.col(column).iter().any(|x| x.is_finite());
    match (0..data.values.ncols()).find(is_empty) {
        Some(column) => Err(Error::Invalid(format!(
            "Column {column} of `values`, counted from 0, has no finite value. Leave it out."
        ))),
        None => Ok(()),
    }
}

/// An error with the text `remedy`, unless the condition `holds`.
fn require(holds: bool, remedy: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Invalid(remedy.into())) }
}

/// Checks the shapes and the storage of the matrices, and the order of the positions.
fn check_table(Observations { values, errors, positions }: Observations) -> Result<()> {
    require(
        values.nrows() > 0 && values.ncols() > 0,
        "`values` is empty. Give at least one series, with at least one row.",
    )?;
    require(
        errors.ncols() == 0 || errors.shape() == values.shape(),
        "`errors` must have the shape of `values`, or no columns.",
    )?;
    require(
        values.row_stride() == 1 && (errors.ncols() == 0 || errors.row_stride() == 1),
        "`values` and `errors` must be stored by columns. Copy them with `to_owned()`.",
    )?;
    require(
        positions.len() == values.nrows() && positions.is_sorted_by(|a, b| a < b),
        "`positions` must give each row of `values` its own step, in rising order.",
    )?;
    require(
        positions[positions.len() - 1] < u32::MAX as usize,
        "`positions` spans over four billion steps. Use a coarser time grid.",
    )
}

/// Checks the settings that label or name each of `count` series.
fn check_labels(settings: &Settings, count: usize) -> Result<()> {
    let Settings { groups, variables, stations, .. } = settings;
    require(
        [groups, variables, stations].iter().all(|labels| labels.len() == count),
        "`groups`, `variables` and `stations` must each have one label for each series.",
    )?;
    require(
        variables.iter().all(|&variable| variable < count),
        "`variables` must number the variables from 0, with none left out.",
    )?;
    let with_events = settings.events.iter().map(|event| &event.series);
    require(
        with_events
            .chain(&settings.trusted)
            .chain(&settings.log_amounts)
            .all(|&column| column < count),
        "`events`, `trusted` and `log_amounts` must name columns of `values`, counted from 0.",
    )
}

/// Checks that each numeric setting is within its range.
fn check_numbers(settings: &Settings) -> Result<()> {
    let periods = settings.cycles.iter().map(|cycle| &cycle.0).chain(&settings.calendar);
    require(
        periods.chain(&settings.steps_per_year).all(|&steps| steps > 0.0 && steps.is_finite()),
        "`cycles`, `calendar` and `steps_per_year` must be positive numbers of steps.",
    )?;
    require(
        settings.max_segments > 0 && settings.min_length != Some(0),
        "`max_segments` and `min_length` must be at least 1.",
    )?;
    require(
        settings.penalty_factor >= 0.0 && settings.tolerance >= 0.0,
        "`penalty_factor` and `tolerance` must be numbers that are not negative.",
    )
}

/// Checks the numbers of segments and of factors that are asked for, in a fit of so many `groups`.
pub(super) fn check_counts(settings: &Settings, groups: usize) -> Result<()> {
    require(
        settings.segments.iter().all(|&segments| segments >= groups),
        "`segments` must allow at least one segment for each group of series.",
    )?;
    require(
        settings.factors.iter().all(|&factors| factors < settings.groups.len()),
        "`factors` must be fewer than the series.",
    )
}
