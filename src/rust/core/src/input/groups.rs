//! Sorts the input's columns into groups that break on the same dates, and works out where each
//! group may and must break.

use std::ops::Range;

use rayon::prelude::*;

use super::observations::{Observations, column_of};
use super::series::Series;
use super::settings::Settings;
use crate::search::BreakRules;

/// Series that break on the same dates.
pub(crate) struct Group {
    /// Indices into `Panel::series`.
    pub members: Range<usize>,
    pub rules: BreakRules,
}

/// The standardised series and their groups, on a grid of `length` rows. `grouped` lists the
/// columns of each group. Groups and members are sorted by `Series::key`, so that the order of the
/// columns changes no result.
pub(super) fn lay_out(
    data: Observations,
    settings: &Settings,
    grouped: Vec<Vec<usize>>,
    length: usize,
) -> (Vec<Series>, Vec<Group>) {
    let Observations { values, errors, positions } = data;
    let members_and_rules = |columns: Vec<usize>| {
        let data: Vec<_> = columns.iter().map(|&column| column_of(values, column)).collect();
        let is_seen = |&index: &usize| data.iter().any(|values| values[index].is_finite());
        let observed: Vec<u32> =
            (0..positions.len()).filter(is_seen).map(|index| positions[index] as u32).collect();
        let span = observed[0] as usize..observed[observed.len() - 1] as usize + 1;
        let series = |(&column, values): (&usize, &&[f64])| {
            Series::new(column, values, column_of(errors, column), positions, span.clone())
        };
        let mut members: Vec<Series> = columns.iter().zip(&data).map(series).collect();
        members.sort_by(|a, b| a.key.total_cmp(&b.key));
        let rules = BreakRules { span, observed, horizon: length, ..BreakRules::default() };
        (members, rules_of(&columns, rules, settings))
    };
    let mut laid: Vec<_> = grouped.into_par_iter().map(members_and_rules).collect();
    laid.sort_by(|a, b| a.0[0].key.total_cmp(&b.0[0].key));
    let (mut series, mut groups) = (Vec::new(), Vec::new());
    for (members, rules) in laid {
        groups.push(Group { members: series.len()..series.len() + members.len(), rules });
        series.extend(members);
    }
    (series, groups)
}

/// Completes `rules`, which hold a group's observed rows, with the events and the limits that the
/// settings give its `columns`. Each event moves to the first observed row from its own on.
fn rules_of(columns: &[usize], rules: BreakRules, settings: &Settings) -> BreakRules {
    let events = |forced: bool| {
        let in_group = settings
            .events
            .iter()
            .filter(move |event| event.forced == forced && columns.contains(&event.series));
        in_group.map(|event| event.row)
    };
    let snapped = |rows: &mut dyn Iterator<Item = usize>| {
        let mut rows: Vec<usize> = rows.filter_map(|row| rules.snap(row)).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    };
    let forced = snapped(&mut events(true).chain(settings.boundaries.iter().copied()));
    let logged = snapped(&mut events(false));
    let is_trusted = columns.iter().all(|column| settings.trusted.contains(column));
    let may_break = settings.penalty_factor.is_finite() && !is_trusted;
    let most_breaks = if may_break { settings.max_segments - 1 } else { 0 };
    BreakRules {
        is_trusted,
        most_breaks: most_breaks.max(forced.len()),
        min_length: settings.min_length.unwrap_or(1),
        forced,
        logged,
        ..rules
    }
}
