//! The breaks that the chains read in all views together.

use rayon::prelude::*;

use super::aspect::has_days;
use super::dates::{self, Date};
use super::network::Network;
use super::view::View;
use crate::report::{Break, Concern, Finding, SeriesFit};
use crate::sampling::{CELLS, Table, average, cell_starts};
use crate::small_matrix::line;
use crate::{Result, prior};

/// The chains' mean and variance of the slope that a series' steps add to it.
pub(super) struct Slope {
    mean: f64,
    variance: f64,
}

impl Network<'_> {
    /// Replaces the search's breaks. Gives what the chains say of each series' slope.
    pub fn find_dates(&mut self) -> Result<Vec<Option<Slope>>> {
        // The search may have cut a large stretch into steps, or taken a step for a drift.
        let mut aside = Vec::new();
        for (group, own) in self.panel.groups.iter().enumerate() {
            let records = &mut self.records[own.members.clone()];
            records.iter_mut().for_each(|record| record.set_drifts_aside(self.panel));
            let spaced: Vec<usize> =
                records.iter().flat_map(|record| record.spaced_rows(self.calendar.year)).collect();
            let is_kept =
                |date: &&Date| spaced.contains(&date.row) || own.rules.is_forced(date.row);
            let (kept, rest): (Vec<Date>, Vec<Date>) = self.dates[group].iter().partition(is_kept);
            self.set_dates(group, kept);
            aside.push(rest);
        }
        self.settle()?;
        self.dates.iter_mut().zip(aside).for_each(|(dates, rest)| dates.extend(rest));
        // A stretch that is not yet removed passes for slow noise, so the chains run twice.
        self.redate()?;
        self.settle()?;
        self.judge_drifts()?;
        let slopes = self.redate()?;
        self.settle()?;
        Ok(slopes)
    }

    /// Fits the sizes, and the dates given them.
    fn settle(&mut self) -> Result<()> {
        self.solve(&[])?;
        self.sharpen()?;
        self.solve(&[])
    }

    pub fn set_dates(&mut self, group: usize, dates: Vec<Date>) {
        for index in self.panel.groups[group].members.clone() {
            self.records[index].breaks = self.shown(index, &dates);
        }
        self.dates[group] = dates;
    }

    fn redate(&mut self) -> Result<Vec<Option<Slope>>> {
        self.look()?;
        self.is_calibrated = true;
        let read = |stations: Vec<usize>| self.read(&stations);
        let read = self.blocks().into_par_iter().map(read).collect::<Result<Vec<_>>>()?;
        let mut slopes: Vec<Option<Slope>> = self.records.iter().map(|_| None).collect();
        for Read { group, dates, members } in read.into_iter().flatten() {
            self.set_dates(group, dates);
            members.into_iter().for_each(|(index, slope)| slopes[index] = Some(slope));
        }
        Ok(slopes)
    }

    fn read(&self, stations: &[usize]) -> Result<Vec<Read>> {
        let (panel, count) = (self.panel, stations.len());
        let rules: Vec<_> = stations.iter().map(|&group| &panel.groups[group].rules).collect();
        // Near a date that is already known, each row is a cell.
        let width = panel.length.div_ceil(CELLS);
        let near =
            |date: &Date| date.row.saturating_sub(width)..(date.row + width).min(panel.length);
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
            self.dates[stations[station]].iter().map(move |date| place(station, date.row))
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
                let [mean, variance] = averaged.slope(layer, station);
                Some((
                    index,
                    Slope { mean: view.unit * mean, variance: view.unit.powi(2) * variance },
                ))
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
        let steps = self.calendar.sums(&record.shifts[0]);
        let listed = line(record.rows().map(|row| (row as f64, steps[row][0])))[1];
        let drifting = record.drifts.iter().filter(|drift| drift.size.value != 0.0);
        let drifting: f64 =
            drifting.map(|drift| (drift.size.error * drift.slope(record.rows())).powi(2)).sum();
        fit.correction_error =
            Some((slope.mean - listed).hypot((slope.variance + drifting).sqrt()));
        fit.findings.retain(|finding| finding.concern != Concern::Rival);
        if fit.findings.iter().any(Finding::is_misfit) {
            let most =
                |own: &mut Break| own.probability = own.probability.min(prior::MISFIT_CHANCE);
            record.breaks.iter_mut().for_each(most);
        }
    }
}

/// What the chains list for a station: its dates, and each series' slope.
struct Read {
    group: usize,
    dates: Vec<Date>,
    members: Vec<(usize, Slope)>,
}
