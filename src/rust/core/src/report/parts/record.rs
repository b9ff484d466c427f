//! One series and the parts of its breaks, out of a fit and back into it.

use std::f64::consts::SQRT_2;

use super::Data;
use super::calendar::{Calendar, Shift};
use super::drifts::Drift;
use crate::estimate::{Panel, Series};
use crate::prior;
use crate::report::{Break, Change, Estimate, SeriesFit};
use crate::robust::quantile;
use crate::small_matrix::{add_scaled, dot};
use crate::terms::{Kind, Shape, Use, dated_term};

pub(super) struct Record {
    /// On the whole grid: amounts of rain, or else the values less all of the mean but the faults.
    values: Vec<f64>,
    pub is_rain: bool,
    /// Their sizes are in `shifts`.
    pub breaks: Vec<Break>,
    /// In the mean, and in the spread or the occurrence.
    pub shifts: [Vec<Shift>; 2],
    pub drifts: Vec<Drift>,
    /// The faults' path in the fit, with NaN at the rows that did not count there.
    listed: Vec<f64>,
}

impl Record {
    pub fn new(
        panel: &Panel,
        calendar: &Calendar,
        (data, periods): (Data, &[f64]),
        (series, fit): (&Series, &SeriesFit),
        is_rain: bool,
    ) -> Self {
        let mut values = vec![f64::NAN; panel.length];
        let column = data.values.col(series.column);
        data.positions.iter().zip(column.iter()).for_each(|(&row, &x)| values[row] = x);
        let shifts = [listed_shifts(fit), Vec::new()];
        let drifts = Drift::all_of(panel, fit);
        let mut listed = calendar.path(&shifts[0]);
        drifts.iter().for_each(|drift| drift.add_to(&mut listed));
        if !is_rain {
            fit.outliers.iter().for_each(|&row| values[row] = f64::NAN);
        }
        listed.iter_mut().zip(&values).for_each(|(cell, x)| *cell += 0.0 * x);
        if is_rain {
            values.iter_mut().for_each(|value| *value = value.exp());
        } else {
            values.iter_mut().filter(|x| x.is_infinite()).for_each(|x| *x = f64::NAN);
            remove_other_terms(panel, periods, fit, &mut values);
        }
        Self { values, is_rain, breaks: fit.breaks.clone(), shifts, drifts, listed }
    }

    /// A trend that the settings ask for stays.
    pub fn set_drifts_aside(&mut self, panel: &Panel) {
        let is_open = |drift: &&mut Drift| !drift.is_trend() || panel.settings.trend != Use::Always;
        self.drifts.iter_mut().filter(is_open).for_each(|drift| drift.size.value = 0.0);
    }

    /// What the breaks and the drifts add to the mean.
    fn faults(&self, calendar: &Calendar) -> Vec<f64> {
        let mut path = calendar.path(&self.shifts[0]);
        self.drifts.iter().for_each(|drift| drift.add_to(&mut path));
        path
    }

    /// The fit's path of the faults, less the present one.
    fn moved(&self, calendar: &Calendar) -> Vec<f64> {
        let mut moved = self.listed.clone();
        add_scaled(&mut moved, -1.0, &self.faults(calendar));
        moved
    }

    /// The shift in `slot` that was last fitted within `reach` of `row`.
    pub fn shift_near(&self, slot: usize, row: usize, reach: f64) -> Shift {
        let near =
            self.shifts[slot].iter().filter(|shift| (shift.row.abs_diff(row) as f64) < reach);
        near.min_by_key(|shift| shift.row.abs_diff(row)).copied().unwrap_or_default()
    }

    /// The rows of its largest breaks that are a `year` apart. Closer ones can draw a season.
    pub fn spaced_rows(&self, year: f64) -> Vec<usize> {
        let size = |row: &usize| self.shift_near(0, *row, year).sizes[0].abs();
        let mut rows: Vec<usize> = self.breaks.iter().map(|found| found.row).collect();
        rows.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let mut spaced: Vec<usize> = Vec::new();
        for row in rows {
            let is_apart = spaced.iter().all(|other| other.abs_diff(row) as f64 >= year);
            spaced.extend(is_apart.then_some(row));
        }
        spaced
    }

    /// Those that have a value.
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.values.len()).filter(|&row| !self.values[row].is_nan())
    }

    /// The departures from the normal, as the latest instrument would have shown them.
    pub fn anomalies(&self, calendar: &Calendar) -> Vec<f64> {
        let moved = calendar.first.anomalies(self.moved(calendar));
        let stretch = calendar.path(&self.shifts[1]);
        let last = stretch[stretch.len() - 1];
        let anomaly = |row: usize| {
            (self.values[row] - self.listed[row] + moved[row]) * (last - stretch[row]).exp()
        };
        (0..moved.len()).map(anomaly).collect()
    }

    /// The amounts on a scale that light rain does not touch, and how fast that grows with the log
    /// of the gauge's catch. Rain is heavy on this `share` of the days.
    pub fn heavy_rain(&self, calendar: &Calendar, share: f64) -> [Vec<f64>; 2] {
        let path = self.faults(calendar);
        let amounts: Vec<f64> = self.values.iter().zip(path).map(|(x, p)| x / p.exp()).collect();
        let mut wet: Vec<f64> = amounts.iter().copied().filter(|&amount| amount > 0.0).collect();
        let heavy_days = share * self.rows().count() as f64;
        // In a dry place, some wet days are still light.
        let light_share = (1.0 - heavy_days / wet.len() as f64).max(0.5 * prior::LIGHT_RAIN);
        let light = quantile(&mut wet, light_share);
        let roots = || amounts.iter().map(|amount| (amount / light).sqrt());
        let heavy = roots().map(|root| if root < 1.0 { 1.0 } else { root });
        [heavy.collect(), roots().map(|root| 0.5 * root * f64::from(root >= 1.0)).collect()]
    }

    /// One for a wet day and zero for a dry one, less the changes in their share.
    pub fn wet_days(&self, calendar: &Calendar) -> Vec<f64> {
        let wet = |(&amount, path): (&f64, f64)| f64::from(amount > 0.0) + 0.0 * amount - path;
        self.values.iter().zip(calendar.path(&self.shifts[1])).map(wet).collect()
    }

    /// Puts the breaks and their parts in `fit`. Its mean level and its mean season stay.
    pub fn write(&self, panel: &Panel, calendar: &Calendar, periods: &[f64], fit: &mut SeriesFit) {
        let normal = calendar.first.coefficients(&self.moved(calendar));
        fit.first_level += normal[0];
        if let Some(place) = periods.iter().position(|&period| period == calendar.year) {
            add_scaled(&mut fit.waves[2 * place..][..2], 1.0, &normal[1..]);
        }
        let mut level = fit.first_level;
        let sized = |(found, shift): (&Break, &Shift)| {
            level += shift.sizes[0];
            Break { level, error: shift.errors[0], ..*found }
        };
        fit.breaks = self.breaks.iter().zip(&self.shifts[0]).map(sized).collect();

        self.drifts.iter().for_each(|drift| drift.write(panel, self.rows(), fit));
        fit.changes.retain(|change| !is_part(change.shape.kind));
        let change = |kind, shift: &Shift, scale, sizes: &[f64], error| Change {
            shape: Shape { kind, start: shift.row, end: shift.row, scale },
            coefficients: sizes.iter().map(|&value| Estimate { value, error }).collect(),
        };
        for shift in self.shifts[0].iter().filter(|shift| shift.sizes[1..] != [0.0; 2]) {
            let (sizes, error) = (shift.sizes.map(|size| SQRT_2 * size), SQRT_2 * shift.errors[1]);
            fit.changes.push(change(Kind::SeasonalShift, shift, calendar.year, &sizes[1..], error));
        }
        for shift in self.shifts[1].iter().filter(|shift| shift.sizes[0] != 0.0) {
            let kind = if self.is_rain { Kind::Occurrence } else { Kind::Stretch };
            fit.changes.push(change(kind, shift, 0.0, &shift.sizes[..1], shift.errors[0]));
        }
        fit.changes.sort_by_key(|change| change.shape.start);
    }
}

fn is_part(kind: Kind) -> bool {
    matches!(kind, Kind::SeasonalShift | Kind::Stretch | Kind::Occurrence)
}

fn listed_shifts(fit: &SeriesFit) -> Vec<Shift> {
    let levels = [fit.first_level].into_iter().chain(fit.breaks.iter().map(|found| found.level));
    let shift = |(found, before): (&Break, f64)| Shift {
        row: found.row,
        sizes: [found.level - before, 0.0, 0.0],
        errors: [found.error, 0.0],
    };
    let mut shifts: Vec<Shift> = fit.breaks.iter().zip(levels).map(shift).collect();
    for change in fit.changes.iter().filter(|change| change.shape.kind == Kind::SeasonalShift) {
        if let Some(shift) = shifts.iter_mut().find(|shift| shift.row >= change.shape.start) {
            (0..2)
                .for_each(|side| shift.sizes[1 + side] += change.coefficients[side].value / SQRT_2);
            shift.errors[1] = change.coefficients[0].error / SQRT_2;
        }
    }
    shifts
}

fn remove_other_terms(panel: &Panel, periods: &[f64], fit: &SeriesFit, values: &mut [f64]) {
    let slope = fit.rate.map_or(0.0, |rate| rate.linear - rate.own.value);
    for (row, value) in values.iter_mut().enumerate() {
        *value -= fit.first_level + slope * panel.time(row);
    }
    for (period, sizes) in periods.iter().zip(fit.waves.chunks(2)) {
        let waves = crate::periodogram::waves(period.recip(), 0);
        values.iter_mut().zip(waves).for_each(|(value, wave)| *value -= dot(sizes, &wave));
    }
    let mut cells = vec![0.0; values.len()];
    for change in
        fit.changes.iter().filter(|change| !is_part(change.shape.kind) && !Drift::is_one(change))
    {
        dated_term(change.shape, panel.length).write(0, 0, &mut cells);
        add_scaled(values, -change.coefficients[0].value, &cells);
    }
}
