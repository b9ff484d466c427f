//! Faulty spells: stretches in which a series says nothing of its level.
//!
//! In goes the table that is to be fitted, and out come the spells of each series. The caller
//! blanks them, so a spell does to the fit exactly what a gap does. A spell competes with breaks,
//! outliers and a changing variance under one score, in `states`. That score is on the changes
//! from one value to the next, which need no fitted mean: a fault would have spoilt one.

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

#[derive(Debug, Clone, PartialEq)]
pub struct Spell {
    /// Rows of the input, of which the first and the last have a value.
    pub rows: Range<usize>,
    pub fault: Fault,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    /// It repeats the value that it had come to.
    Stuck,
    /// It jumps to one value, and repeats that.
    Code,
    /// It moves with its neighbours, but by a multiple.
    Unit,
    /// It moves as usual, far from its level.
    Offset,
    /// It moves far more than usual.
    Wild,
    /// It has stopped following its neighbours.
    Detached,
}

/// The spells of each column of `data`, which is then to be fitted under `settings`.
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
    let table =
        SpellSearch { columns: &columns, neighbours: &neighbours, positions, settings, faults };
    let judge = |series: usize| {
        monitor.check()?;
        Ok(table.judge(series, &columns))
    };
    let judged: Vec<Judged> = (0..count).into_par_iter().map(judge).collect::<Result<_>>()?;
    table.blame(order, judged, monitor)
}

/// A dry day has no logarithm, so amounts with dry days are compared by their square roots.
fn comparable(column: &[f64]) -> Cow<'_, [f64]> {
    match column.contains(&f64::NEG_INFINITY) {
        true => column.iter().map(|log| (0.5 * log).exp()).collect(),
        false => Cow::Borrowed(column),
    }
}

struct SpellSearch<'a> {
    columns: &'a [Cow<'a, [f64]>],
    neighbours: &'a [Vec<Neighbour>],
    positions: &'a [usize],
    settings: &'a Settings,
    faults: SpellPrior,
}

#[derive(Default)]
struct Judged {
    spells: Vec<Spell>,
    /// How unlike the rest of the series they are, whatever its neighbours do.
    oddness: f64,
}

impl SpellSearch<'_> {
    /// The spells of a series, with its neighbours' values taken from `references`.
    fn judge(&self, series: usize, references: &[Cow<[f64]>]) -> Judged {
        let (column, settings) = (&self.columns[series], self.settings);
        let Some(changes) =
            Increments::new(column, self.positions, &self.neighbours[series], references)
        else {
            return Judged::default();
        };
        let mut faults = self.faults;
        // A shower at one gauge dwarfs the usual difference between gauges, and is no fault.
        if matches!(column, Cow::Owned(_)) {
            faults = SpellPrior { rest_likeness: faults.rest_likeness, ..SpellPrior::GENERAL };
        }
        let is_own = |event: &&Event| {
            event.forced && settings.groups[event.series] == settings.groups[series]
        };
        let forced = settings.events.iter().filter(is_own).map(|event| {
            changes.rows.partition_point(|&row| self.positions[row as usize] < event.row)
        });
        let penalties = SpellPenalties::new(faults, settings, &changes, forced.collect());
        let repeats = repeats::evidence(column, &penalties);
        let found = states::best_spells(&penalties, &repeats);
        // Too little would be left to tell what is usual.
        let left = changes.rows.len() - found.iter().map(Range::len).sum::<usize>();
        if left < prior::FEWEST_SOUND_VALUES {
            return Judged::default();
        }
        Judged {
            oddness: found.iter().map(|ranks| changes.oddness(ranks.clone())).sum(),
            spells: found.into_iter().map(|ranks| changes.spell(ranks)).collect(),
        }
    }

    /// A faulty series makes its neighbours look faulty too. So series whose spells coincide are
    /// judged again, the oddest first, each without the spells of those before it. The second
    /// pass clears a series that was judged before the one that misled it.
    fn blame(
        &self,
        mut order: Vec<usize>,
        judged: Vec<Judged>,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<Spell>>> {
        let coincide = |a: &[Spell], b: &[Spell]| {
            let meets =
                |a: &Spell, b: &Spell| a.rows.start <= b.rows.end && b.rows.start <= a.rows.end;
            a.iter().any(|a| b.iter().any(|b| meets(a, b)))
        };
        let is_contested: Vec<bool> = (self.neighbours.iter().zip(&judged))
            .map(|(others, own)| {
                others.iter().any(|other| coincide(&own.spells, &judged[other.series].spells))
            })
            .collect();
        order.retain(|&series| is_contested[series]);
        order.sort_by(|&a, &b| judged[b].oddness.total_cmp(&judged[a].oddness));
        let mut spells: Vec<Vec<Spell>> = judged.into_iter().map(|own| own.spells).collect();
        if order.is_empty() {
            return Ok(spells);
        }
        let settled = |series: usize| if is_contested[series] { &[] } else { &spells[series][..] };
        let mut references: Vec<_> =
            (0..spells.len()).map(|series| self.blanked(series, settled(series))).collect();
        for &series in order.iter().chain(&order) {
            monitor.check()?;
            spells[series] = self.judge(series, &references).spells;
            references[series] = self.blanked(series, &spells[series]);
        }
        Ok(spells)
    }

    fn blanked(&self, series: usize, spells: &[Spell]) -> Cow<'_, [f64]> {
        let mut column = Cow::Borrowed(&self.columns[series][..]);
        spells.iter().for_each(|spell| column.to_mut()[spell.rows.clone()].fill(f64::NAN));
        column
    }
}
