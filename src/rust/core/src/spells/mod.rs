//! Faulty spells: stretches in which a series says nothing of its level.
//!
//! In goes the table that is to be fitted, and out come the spells of each series. The caller
//! blanks them, so a spell does to the fit exactly what a gap does. A spell competes with breaks,
//! outliers and a changing variance in a hidden Markov model of the changes from one value to the
//! next. Changes need no fitted mean, which a fault would have spoilt.
//!
//! A value outside any spell is *sound*. A *rank* counts a series' observed values and skips its
//! gaps, and a *tie* is a change of exactly zero.
//!
//! Start at [`find`]. `neighbours` chooses the series that predict each series, and `changes`
//! standardises what they leave unexplained. `penalties` scores a change in each state, and
//! `repeats` scores the runs of ties. `states` finds the best path through the states, with
//! `offsets` for the spells that show only at their edges.

mod changes;
mod neighbours;
mod offsets;
mod penalties;
mod repeats;
mod states;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use crate::input::{Event, Observations, Settings, check_input, column_of};
use crate::model::prior::{self, Field, SpellPrior};
use crate::{Monitor, Result};
use changes::Increments;
use neighbours::{Neighbour, neighbours};
use penalties::SpellPenalties;

/// One faulty stretch of one series.
#[derive(Debug, Clone, PartialEq)]
pub struct Spell {
    /// Rows of the input, of which the first and the last have a value.
    pub rows: Range<usize>,
    pub fault: Fault,
}

/// What a series does in a spell. It is a label for the user, and the fit does not depend on it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    /// The series repeats the value that it had come to.
    Stuck,
    /// The series jumps to one value and repeats it, as with a code for missing data.
    Code,
    /// The series moves with its neighbours but by a multiple, as in another unit.
    Unit,
    /// The series moves as usual, far from its level.
    Offset,
    /// The series moves far more than usual.
    Wild,
    /// The series has stopped following its neighbours.
    Detached,
}

/// The faulty spells of each column of `data`, in order of time. `settings` are those of the fit
/// that is to follow. There are none if the field has no faults, or if outliers are not allowed.
///
/// # Errors
///
/// If the input is malformed, or if `monitor` is cancelled.
pub fn find(data: Observations, settings: &Settings, monitor: &Monitor) -> Result<Vec<Vec<Spell>>> {
    check_input(data, settings)?;
    let Observations { values, positions, .. } = data;
    let count = values.ncols();
    let faults = settings.field.unwrap_or(Field::General).prior().faults;
    let Some(faults) = faults.filter(|_| settings.longest_burst > 0) else {
        return Ok(vec![Vec::new(); count]);
    };
    let columns: Vec<Cow<[f64]>> =
        (0..count).into_par_iter().map(|series| comparable(column_of(values, series))).collect();
    let (order, neighbours) = neighbours(&columns, &settings.groups);
    let search =
        SpellSearch { columns: &columns, neighbours: &neighbours, positions, settings, faults };
    let search_alone = |series: usize| {
        monitor.check()?;
        Ok(search.spells_of(series, &columns))
    };
    let found: Vec<SeriesSpells> =
        (0..count).into_par_iter().map(search_alone).collect::<Result<_>>()?;
    search.resolve_coinciding(order, found, monitor)
}

/// `column` on the scale on which its changes are compared. Logs of amounts have −∞ on a dry day,
/// so such a column becomes the amounts' square roots. Only then is the result `Cow::Owned`.
fn comparable(column: &[f64]) -> Cow<'_, [f64]> {
    match column.contains(&f64::NEG_INFINITY) {
        true => column.iter().map(|log| (0.5 * log).exp()).collect(),
        false => Cow::Borrowed(column),
    }
}

/// The inputs that the searches of all series share.
struct SpellSearch<'a> {
    /// Each series, as `comparable` gives it.
    columns: &'a [Cow<'a, [f64]>],
    neighbours: &'a [Vec<Neighbour>],
    /// Each row's step on the time grid.
    positions: &'a [usize],
    settings: &'a Settings,
    faults: SpellPrior,
}

/// The spells that were found in one series.
#[derive(Default)]
struct SeriesSpells {
    spells: Vec<Spell>,
    /// How unlike the rest of the series the spells are, whatever its neighbours do.
    oddness: f64,
}

impl SpellSearch<'_> {
    /// The spells of a series, with its neighbours' values taken from `references`.
    fn spells_of(&self, series: usize, references: &[Cow<[f64]>]) -> SeriesSpells {
        let (column, settings) = (&self.columns[series], self.settings);
        let Some(changes) =
            Increments::new(column, self.positions, &self.neighbours[series], references)
        else {
            return SeriesSpells::default();
        };
        let mut faults = self.faults;
        // Amounts with dry days get the lenient general prior: a shower at one gauge dwarfs the
        // usual difference between gauges, and is no fault.
        if matches!(column, Cow::Owned(_)) {
            faults = SpellPrior { rest_likeness: faults.rest_likeness, ..SpellPrior::GENERAL };
        }
        let is_forced_here = |event: &&Event| {
            event.forced && settings.groups[event.series] == settings.groups[series]
        };
        let forced = settings.events.iter().filter(is_forced_here).map(|event| {
            changes.rows.partition_point(|&row| self.positions[row as usize] < event.row)
        });
        let penalties = SpellPenalties::new(faults, settings, &changes, forced.collect());
        let repeats = repeats::tie_evidence(column, &penalties);
        let spell_ranks = states::best_spells(&penalties, &repeats);
        // With too few sound values, nothing tells what is usual.
        let sound_count = changes.rows.len() - spell_ranks.iter().map(Range::len).sum::<usize>();
        if sound_count < prior::FEWEST_SOUND_VALUES {
            return SeriesSpells::default();
        }
        SeriesSpells {
            oddness: spell_ranks.iter().map(|ranks| changes.oddness(ranks.clone())).sum(),
            spells: spell_ranks.into_iter().map(|ranks| changes.spell(ranks)).collect(),
        }
    }

    /// The final spells of each series, from the spells `found` in each alone. `order` breaks ties.
    ///
    /// A faulty series makes its neighbours look faulty too. So series whose spells coincide are
    /// searched again, the oddest first, each with the spells of those before it blanked. A second
    /// pass clears a series that was searched before the one that misled it.
    fn resolve_coinciding(
        &self,
        mut order: Vec<usize>,
        found: Vec<SeriesSpells>,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<Spell>>> {
        let coincide = |a: &[Spell], b: &[Spell]| {
            let meets =
                |a: &Spell, b: &Spell| a.rows.start <= b.rows.end && b.rows.start <= a.rows.end;
            a.iter().any(|a| b.iter().any(|b| meets(a, b)))
        };
        let has_coinciding: Vec<bool> = (self.neighbours.iter().zip(&found))
            .map(|(others, series)| {
                others.iter().any(|other| coincide(&series.spells, &found[other.series].spells))
            })
            .collect();
        order.retain(|&series| has_coinciding[series]);
        order.sort_by(|&a, &b| found[b].oddness.total_cmp(&found[a].oddness));
        let mut spells: Vec<Vec<Spell>> = found.into_iter().map(|series| series.spells).collect();
        if order.is_empty() {
            return Ok(spells);
        }
        let settled =
            |series: usize| if has_coinciding[series] { &[] } else { &spells[series][..] };
        let mut references: Vec<_> =
            (0..spells.len()).map(|series| self.blanked(series, settled(series))).collect();
        for &series in order.iter().chain(&order) {
            monitor.check()?;
            spells[series] = self.spells_of(series, &references).spells;
            references[series] = self.blanked(series, &spells[series]);
        }
        Ok(spells)
    }

    /// The column of `series`, with NaN in `spells`.
    fn blanked(&self, series: usize, spells: &[Spell]) -> Cow<'_, [f64]> {
        let mut column = Cow::Borrowed(&self.columns[series][..]);
        spells.iter().for_each(|spell| column.to_mut()[spell.rows.clone()].fill(f64::NAN));
        column
    }
}
