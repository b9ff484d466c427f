//! The sizes of the parts, given the dates.

use rayon::prelude::*;

use super::aspect::Aspect;
use super::calendar::Shift;
use super::network::Network;
use super::view::View;
use crate::sampling::{Asked, Part, parts};
use crate::terms::{Kind, Shape};
use crate::{Result, prior};

/// The views are linear in the shifts only nearly, so they are solved until no size moves by more
/// than its error, and at most this many times.
const MOST_ROUNDS: usize = 6;
/// What a part needs if it must go, and if it must stay.
const BARRED: f64 = f64::INFINITY;
const KEPT: f64 = f64::NEG_INFINITY;

/// A part that an analyst has dropped from a group.
type Dropped = (usize, Shape);

impl Network<'_> {
    pub(super) fn solve(&mut self, dropped: &[Dropped]) -> Result<()> {
        if self.records.iter().all(|record| record.breaks.is_empty()) {
            self.records.iter_mut().for_each(|record| record.shifts = Default::default());
            return Ok(());
        }
        for _ in 0..MOST_ROUNDS {
            self.look()?;
            let blocks = self.blocks();
            let tasks: Vec<_> = self
                .views
                .iter()
                .flat_map(|view| blocks.iter().map(move |own| (view, own)))
                .collect();
            let solve = |(view, stations): (&View, &Vec<usize>)| {
                (view.aspect.slot(), self.shifts(view, stations, dropped))
            };
            let mut has_moved = false;
            for (slot, solved) in tasks.into_par_iter().map(solve).collect::<Vec<_>>() {
                for (index, shifts) in solved {
                    let record = &mut self.records[index];
                    has_moved |= shifts.iter().any(|new| {
                        new.differs(&record.shift_near(slot, new.row, self.calendar.year))
                    });
                    record.shifts[slot] = shifts;
                }
            }
            if !has_moved {
                break;
            }
        }
        Ok(())
    }

    /// By series, the shifts in `view` of some `stations`, given all others.
    fn shifts(
        &self,
        view: &View,
        stations: &[usize],
        dropped: &[Dropped],
    ) -> Vec<(usize, Vec<Shift>)> {
        let (panel, members) = (self.panel, view.members(self.panel, stations));
        let series: Vec<(usize, usize)> = (members.iter().enumerate())
            .filter_map(|(station, own)| Some((station, view.series[(*own)?])))
            .collect();
        let rows = |index: usize| self.records[index].breaks.iter().map(|found| found.row);
        let mut starts: Vec<usize> =
            series.iter().flat_map(|own| rows(own.1)).chain([0, panel.length]).collect();
        starts.sort_unstable();
        starts.dedup();
        let layer = view.layer((&self.calendar, &self.records), &members, &starts);

        let (mut steady, mut seasonal) = (Vec::new(), Vec::new());
        for &(station, index) in &series {
            let place =
                |row| starts.partition_point(|&start| start < row) * stations.len() + station;
            for [one, other] in self.asked(view, index, &place, dropped) {
                steady.push(one);
                seasonal.push(if layer.has_seasons {
                    other
                } else {
                    Asked { needs: BARRED, ..other }
                });
            }
        }
        let mut solved =
            parts::<1>(&layer, 0, &steady).into_iter().zip(parts::<2>(&layer, 1, &seasonal));
        let season_unit = view.unit * view.season_noise;
        let shifts = |&(_, index): &(usize, usize)| {
            let shift = |(row, (steady, seasonal)): (usize, (Part<1>, Part<2>))| Shift {
                row,
                sizes: [
                    view.unit * steady.sizes[0],
                    season_unit * seasonal.sizes[0],
                    season_unit * seasonal.sizes[1],
                ],
                errors: [
                    view.unit * steady.variance.sqrt(),
                    season_unit * seasonal.variance.sqrt(),
                ],
            };
            (index, rows(index).zip(solved.by_ref()).map(shift).collect())
        };
        series.iter().map(shifts).collect()
    }

    /// The steady and the seasonal part of each break of a series.
    fn asked(
        &self,
        view: &View,
        index: usize,
        place: &dyn Fn(usize) -> usize,
        dropped: &[Dropped],
    ) -> Vec<[Asked; 2]> {
        let (panel, record, year) = (self.panel, &self.records[index], self.calendar.year);
        let (group, series) = (panel.group_of(index), &panel.series[index]);
        let mut seasonal = record.spaced_rows(year);
        seasonal.retain(|row| (row - series.start).min(series.span().end - row) as f64 >= year);
        let ask = |row: usize| {
            let needs = |kind: Kind| {
                let is_it = |(own, shape): &Dropped| {
                    (*own, shape.kind) == (group, kind)
                        && series.next_observed(shape.start) == Some(row)
                };
                if dropped.iter().any(is_it) {
                    BARRED
                } else if record.is_rain {
                    0.5 * prior::RAIN_PART_PRICE
                } else {
                    0.0
                }
            };
            // A break is a change in the amounts, unless something else accounts for it.
            let is_explained = panel.groups[group].members.len() > 1
                || record.shift_near(1, row, year).sizes[0] != 0.0;
            let steady = match view.aspect {
                Aspect::Catch if is_explained => 0.5 * prior::RAIN_PART_PRICE,
                Aspect::Level | Aspect::Catch => KEPT,
                aspect => needs(aspect.kind()),
            };
            let season = if seasonal.contains(&row) { needs(Kind::SeasonalShift) } else { BARRED };
            // The law of the sizes has heavy tails, so a large one is hardly shrunk.
            let [size, cosine, sine] = record.shift_near(view.aspect.slot(), row, year).sizes;
            let sizes = [size / view.unit, cosine.hypot(sine) / view.unit / view.season_noise];
            std::array::from_fn(|part| Asked {
                place: place(row),
                prior: prior::FAULT_VARIANCES[part].max(sizes[part].powi(2)),
                needs: [steady, season][part],
            })
        };
        record.breaks.iter().map(|found| ask(found.row)).collect()
    }
}
