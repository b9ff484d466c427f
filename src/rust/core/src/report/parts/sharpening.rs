//! The date of each break, given its sizes.
//!
//! The chains take the level and the season as apart, which holds over years. Near a date they add
//! up, and may cancel. So the date and its interval come from the likelihood of each row.

use rayon::prelude::*;

use super::dates::{Date, REACH_PARTS};
use super::network::Network;
use crate::noise::Evidence;
use crate::small_matrix::dot;
use crate::{Result, prior};

/// One series in one view: its place, its slot, and the evidence at its rows.
type Shown = (usize, usize, Vec<(usize, Evidence)>);

impl Network<'_> {
    pub fn sharpen(&mut self) -> Result<()> {
        if self.dates.iter().all(Vec::is_empty) {
            return Ok(());
        }
        self.look()?;
        let sharpened: Vec<_> =
            (0..self.dates.len()).into_par_iter().map(|own| self.sharpened(own)).collect();
        sharpened.into_iter().enumerate().for_each(|(group, dates)| self.set_dates(group, dates));
        Ok(())
    }

    fn sharpened(&self, group: usize) -> Vec<Date> {
        let (panel, mut dates) = (self.panel, self.dates[group].clone());
        let (rules, reach) = (&panel.groups[group].rules, panel.length / REACH_PARTS);
        let shown = self.views.iter().filter(|_| !dates.is_empty()).filter_map(|view| {
            let own = view.members(panel, &[group])[0]?;
            Some((view.series[own], view.aspect.slot(), view.evidence(own)))
        });
        let shown: Vec<Shown> = shown.collect();
        let logged_odds = prior::EVENT_ODDS[0] * prior::YEARS_PER_BREAK * self.calendar.year;
        for place in 0..dates.len() {
            let date = dates[place];
            // A doubtful break may be another station's, and keeps the date that they share.
            if rules.is_forced(date.row) || date.probability < prior::LISTED_PROBABILITY {
                continue;
            }
            let before =
                place.checked_sub(1).map(|own| dates[own].row.max(self.dates[group][own].row));
            let room = rules.between(before, dates.get(place + 1).map(|next| next.row));
            let rows =
                room.iter().map(|&row| row as usize).filter(|row| row.abs_diff(date.row) <= reach);
            let gains = self.gains(&shown, date.row);
            let top = rows.clone().map(|row| gains[row]).fold(f64::MIN, f64::max);
            let odds = |row: usize| if rules.logged.contains(&row) { logged_odds } else { 1.0 };
            let draws: Vec<_> =
                rows.map(|row| (row, odds(row) * (gains[row] - top).exp())).collect();
            if !draws.is_empty() && top.is_finite() {
                dates[place] = Date { probability: date.probability, ..Date::from_draws(&draws) };
            }
        }
        dates
    }

    /// What the log likelihood gains if the break at `date` moves to each row.
    fn gains(&self, shown: &[Shown], date: usize) -> Vec<f64> {
        let mut gains = vec![0.0; self.panel.length + 1];
        for (index, slot, evidence) in shown {
            let row = self.panel.series[*index].next_observed(date);
            let shifts = &self.records[*index].shifts[*slot];
            let Some(shift) = shifts.iter().find(|own| Some(own.row) == row) else { continue };
            for (row, Evidence { score, information }) in evidence {
                let effect = dot(&shift.sizes, &self.calendar.waves[*row]);
                // That of the row's being after the break, over its being before it.
                let sign = if *row < shift.row { -1.0 } else { 1.0 };
                gains[row + 1] -= effect * (score + sign * 0.5 * effect * information);
            }
        }
        (1..gains.len()).for_each(|row| gains[row] += gains[row - 1]);
        gains
    }
}
