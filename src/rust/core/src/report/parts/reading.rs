//! The breaks that the chains read in all views together.

use rayon::prelude::*;

use super::aspect::has_days;
use super::dates::{self, Date};
use super::network::Network;
use super::view::View;
use crate::report::{Break, Concern, Finding, SeriesFit};
use crate::sampling::{CELLS, Table, average, cell_starts};
use crate::small_matrix::dot;
use crate::{Result, prior};

/// The chains' mean and variance of the slope that a series' breaks add to it, and what a step of
/// one at each of its listed breaks adds.
pub(super) struct Slope {
    mean: f64,
    variance: f64,
    shares: Vec<f64>,
}

impl Network<'_> {
    /// Replaces the search's breaks. Gives what the chains say of each series' slope.
    pub fn find_dates(&mut self) -> Result<Vec<Option<Slope>>> {
        // The search may have cut a large stretch into steps, or taken a step for a drift.
        for (index, record) in self.records.iter_mut().enumerate() {
            let rules = &self.panel.groups[self.panel.group_of(index)].rules;
            let spaced = record.spaced_rows(self.calendar.year);
            record.breaks.retain(|found| spaced.contains(&found.row) || rules.is_forced(found.row));
            record.set_drifts_aside(self.panel);
        }
        self.solve(&[])?;
        // A stretch that is not yet removed passes for slow noise, so the chains run twice.
        self.redate()?;
        self.solve(&[])?;
        self.judge_drifts()?;
        let slopes = self.redate()?;
        self.solve(&[])?;
        Ok(slopes)
    }

    fn redate(&mut self) -> Result<Vec<Option<Slope>>> {
        self.look()?;
        self.is_calibrated = true;
        let read = |stations: Vec<usize>| self.read(&stations);
        let read = self.blocks().into_par_iter().map(read).collect::<Result<Vec<_>>>()?;
        let mut slopes: Vec<Option<Slope>> = self.records.iter().map(|_| None).collect();
        for Read { group, dates, members } in read.into_iter().flatten() {
            self.dates[group] = dates.iter().map(|date| date.row).collect();
            for (index, breaks, slope) in members {
                (self.records[index].breaks, slopes[index]) = (breaks, Some(slope));
            }
        }
        Ok(slopes)
    }

    fn read(&self, stations: &[usize]) -> Result<Vec<Read>> {
        let (panel, count) = (self.panel, stations.len());
        let rules: Vec<_> = stations.iter().map(|&group| &panel.groups[group].rules).collect();
        // Near a date that is already known, each row is a cell.
        let width = panel.length.div_ceil(CELLS);
        let near = |&date: &usize| date.saturating_sub(width)..(date + width).min(panel.length);
        let known = stations.iter().flat_map(|&group| &self.dates[group]).flat_map(near);
        let events = rules.iter().flat_map(|own| own.logged.iter().chain(&own.forced)).copied();
        let starts = cell_starts(panel.length, known.chain(events));
        let members: Vec<_> = self.views.iter().map(|view| view.members(panel, stations)).collect();
        let layer = |(view, members): (&View, &Vec<_>)| {
            view.layer((&self.calendar, &self.records), members, &starts)
        };
        let layers = self.views.par_iter().zip(&members).map(layer).collect();
        // Days show ever so many tiny faults. A learned rate and size would chase them, and one
        // station's break would change what is listed for the rest.
        let rate = has_days(panel).then(|| (prior::YEARS_PER_BREAK * self.calendar.year).recip());
        let table =
            Table { penalty: panel.settings.penalty, rate, ..Table::new(layers, &starts, &rules) };
        let place = |station: usize, row: usize| {
            (starts.partition_point(|&own| own <= row) - 1) * count + station
        };
        let places = |station: usize| {
            self.dates[stations[station]].iter().map(move |&row| place(station, row))
        };
        let averaged =
            average(&table, &(0..count).flat_map(places).collect::<Vec<_>>(), panel.monitor)?;
        if !averaged.is_finite() {
            return Ok(Vec::new());
        }
        let chances =
            |station| averaged.chances.iter().copied().skip(station).step_by(count).collect();
        let candidates = (0..count).map(|own| dates::candidates(chances(own), &starts, rules[own]));
        let read = |(station, dates): (usize, Vec<Date>)| {
            let member = |(layer, view): (usize, &View)| {
                let index = view.series[members[layer][station]?];
                let breaks = self.shown(index, &dates);
                let [mean, variance] = averaged.slope(layer, station);
                let share = |found: &Break| table.layers[layer].slopes[place(station, found.row)];
                let (mean, variance) = (view.unit * mean, view.unit.powi(2) * variance);
                let slope = Slope { mean, variance, shares: breaks.iter().map(share).collect() };
                Some((index, breaks, slope))
            };
            let means = self.views.iter().enumerate().filter(|view| view.1.aspect.slot() == 0);
            Read { group: stations[station], members: means.filter_map(member).collect(), dates }
        };
        Ok(dates::listed(&candidates.collect::<Vec<_>>())
            .into_iter()
            .enumerate()
            .map(read)
            .collect())
    }

    /// Those of its station's `dates` that a series has values on both sides of.
    fn shown(&self, index: usize, dates: &[Date]) -> Vec<Break> {
        let series = &self.panel.series[index];
        let rules = &self.panel.groups[self.panel.group_of(index)].rules;
        let (mut breaks, mut last) = (Vec::new(), series.next_observed(0));
        for &Date { row: date, earliest, latest, probability } in dates {
            let Some(row) = series.next_observed(date).filter(|&row| Some(row) > last) else {
                continue;
            };
            let forced = self.records[index]
                .breaks
                .iter()
                .find(|own| own.row == row && rules.is_forced(date));
            let (level, error, latest) = (f64::NAN, f64::NAN, latest.max(row));
            breaks.push(forced.copied().unwrap_or(Break {
                row,
                level,
                error,
                earliest,
                latest,
                probability,
            }));
            last = Some(row);
        }
        breaks
    }

    /// Replaces the search's doubts about a series by the chains'.
    pub fn settle_doubts(&mut self, index: usize, slope: Option<&Slope>, fit: &mut SeriesFit) {
        let (Some(slope), record) = (slope, &mut self.records[index]) else { return };
        let sizes: Vec<f64> = record.shifts[0].iter().map(|shift| shift.sizes[0]).collect();
        let drifting = record.drifts.iter().filter(|drift| drift.size.value != 0.0);
        let drifting: f64 =
            drifting.map(|drift| (drift.size.error * drift.slope(record.rows())).powi(2)).sum();
        fit.correction_error = Some(
            (slope.mean - dot(&slope.shares, &sizes)).hypot((slope.variance + drifting).sqrt()),
        );
        fit.findings.retain(|finding| finding.concern != Concern::Rival);
        if fit.findings.iter().any(Finding::is_misfit) {
            let most =
                |own: &mut Break| own.probability = own.probability.min(prior::MISFIT_CHANCE);
            record.breaks.iter_mut().for_each(most);
        }
    }
}

/// What the chains list for a station: its dates, and each series' breaks and slope.
struct Read {
    group: usize,
    dates: Vec<Date>,
    members: Vec<(usize, Vec<Break>, Slope)>,
}
