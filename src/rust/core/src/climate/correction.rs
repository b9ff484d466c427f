//! The listed breaks and drifts of one series. They can be read from a `SeriesFit`, evaluated at
//! each row, and written back.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use super::dates::BreakDate;
use super::months::Months;
use super::sampling::{COEFFICIENTS, SEASONAL};
use crate::input::Panel;
use crate::model::terms::{Kind, Shape, TermRef, Trend, dated_term};
use crate::numeric::small_matrix::line;
use crate::numeric::vector::{add_scaled, dot};
use crate::result::{Break, Change, Estimate, Rate, SeriesFit};

/// The size of a part that was not estimated.
pub(super) const NO_SIZE: Estimate = Estimate { value: 0.0, error: f64::NAN };

/// What one break does to a series. A part that it lacks has a size of zero.
#[derive(Debug, Clone, Copy)]
pub(super) struct BreakParts {
    pub date: BreakDate,
    /// The change in the mean, by coefficient: the level, and the annual cosine and sine. The two
    /// waves are scaled to a mean square of one, so a fit's amplitudes are √2 times these.
    pub mean: [Estimate; COEFFICIENTS],
    /// The change in the log of the spread or, for rain, in the share of wet days.
    pub shape: Estimate,
}

/// The bias of one series, as a list of terms.
#[derive(Debug, Clone, Default)]
pub(super) struct Correction {
    /// In order of date.
    pub breaks: Vec<BreakParts>,
    /// The series' own trend, its bends and its ramps.
    pub drifts: Vec<Change>,
}

/// The two components of a series' bias, at each row.
pub(super) struct BiasPaths {
    pub mean: Vec<f64>,
    pub shape: Vec<f64>,
}

/// The term for a trend, a bend or a ramp, on a grid of `length` rows.
pub(super) fn drift_term(shape: Shape, length: usize) -> TermRef {
    if shape.kind == Kind::Trend { Arc::new(Trend { length }) } else { dated_term(shape, length) }
}

impl Correction {
    /// The steps and the drifts in the mean of `fit`.
    pub fn from_fit(panel: &Panel, fit: &SeriesFit) -> Self {
        let levels =
            [fit.first_level].into_iter().chain(fit.breaks.iter().map(|found| found.level));
        let parts = |(found, before): (&Break, f64)| BreakParts {
            date: BreakDate::from_break(found),
            mean: [Estimate { value: found.level - before, error: found.error }, NO_SIZE, NO_SIZE],
            shape: NO_SIZE,
        };
        let mut breaks: Vec<BreakParts> = fit.breaks.iter().zip(levels).map(parts).collect();
        for change in fit.changes.iter().filter(|change| change.shape.kind == Kind::SeasonalShift) {
            if let Some(parts) =
                breaks.iter_mut().find(|parts| parts.date.row >= change.shape.start)
            {
                let sizes = parts.mean[SEASONAL].iter_mut().zip(&change.coefficients);
                sizes.for_each(|(size, listed)| size.value += listed.value / SQRT_2);
            }
        }
        let length = panel.length as f64;
        let trend = fit.rate.filter(|rate| rate.own.value != 0.0).map(|rate| Change {
            shape: Shape { kind: Kind::Trend, start: 0, end: 0, scale: length },
            coefficients: vec![rate.own.times(length)],
        });
        let is_drift = |change: &&Change| matches!(change.shape.kind, Kind::Bend | Kind::Ramp);
        let dated = fit.changes.iter().filter(is_drift).cloned();
        Self { breaks, drifts: trend.into_iter().chain(dated).collect() }
    }

    /// The bias at each row. The breaks add nothing before the first of them.
    pub fn paths(&self, months: &Months) -> BiasPaths {
        let length = months.waves.len();
        let mut paths = BiasPaths { mean: self.drift_path(length), shape: vec![0.0; length] };
        let (mut mean, mut shape) = ([0.0; COEFFICIENTS], 0.0);
        let mut breaks = self.breaks.iter().peekable();
        for (row, wave) in months.waves.iter().enumerate() {
            while let Some(parts) = breaks.next_if(|parts| parts.date.row <= row) {
                add_scaled(&mut mean, 1.0, &parts.mean.map(|size| size.value));
                shape += parts.shape.value;
            }
            paths.mean[row] += dot(&mean, wave);
            paths.shape[row] = shape;
        }
        paths
    }

    /// The sum of the drifts at each of `length` rows.
    fn drift_path(&self, length: usize) -> Vec<f64> {
        let (mut path, mut column) = (vec![0.0; length], vec![0.0; length]);
        for drift in &self.drifts {
            drift_term(drift.shape, length).write(0, 0, &mut column);
            add_scaled(&mut path, drift.coefficients[0].value, &column);
        }
        path
    }

    /// The number of sizes that are listed: one for each drift and each change of level, and one
    /// for each other coefficient that is not zero.
    pub fn parameters(&self) -> usize {
        let others = |parts: &BreakParts| {
            parts.mean[SEASONAL]
                .iter()
                .chain([&parts.shape])
                .filter(|size| size.value != 0.0)
                .count()
        };
        self.drifts.len() + self.breaks.iter().map(|parts| 1 + others(parts)).sum::<usize>()
    }

    /// Replaces the breaks of `fit`, and their seasonal and shape parts, with these. `fit` keeps
    /// its first level.
    pub fn write_breaks(&self, panel: &Panel, is_rain: bool, fit: &mut SeriesFit) {
        let is_part = |kind| matches!(kind, Kind::SeasonalShift | Kind::Stretch | Kind::Occurrence);
        fit.changes.retain(|change| !is_part(change.shape.kind));
        fit.breaks.clear();
        let (mut level, year) = (fit.first_level, panel.settings.steps_per_year.unwrap_or(0.0));
        for &BreakParts { date, mean: [shift, cosine, sine], shape } in &self.breaks {
            let BreakDate { row, earliest, latest, probability } = date;
            level += shift.value;
            fit.breaks.push(Break {
                row,
                level,
                error: shift.error,
                earliest,
                latest,
                probability,
            });
            let kind = if is_rain { Kind::Occurrence } else { Kind::Stretch };
            let season = vec![cosine.times(SQRT_2), sine.times(SQRT_2)];
            for (kind, scale, coefficients) in
                [(Kind::SeasonalShift, year, season), (kind, 0.0, vec![shape])]
            {
                if coefficients.iter().any(|size| size.value != 0.0) {
                    let shape = Shape { kind, start: row, end: row, scale };
                    fit.changes.push(Change { shape, coefficients });
                }
            }
        }
        fit.changes.sort_by_key(|change| change.shape.start);
    }

    /// Adds the drifts to the changes and the rate of `fit`, which was fitted to `record` less the
    /// drifts.
    pub fn add_drifts(&self, record: &[f64], fit: &mut SeriesFit) {
        let length = record.len() as f64;
        for drift in &self.drifts {
            let mut column = vec![0.0; record.len()];
            drift_term(drift.shape, record.len()).write(0, 0, &mut column);
            // The drift's least-squares slope over the observed rows: `0.0 * value` is NaN at a
            // gap.
            let points = column.iter().zip(record).map(|(cell, value)| cell + 0.0 * value);
            let slope = drift.coefficients[0].times(line((0..).map(f64::from).zip(points))[1]);
            let none = Estimate { value: 0.0, error: 0.0 };
            let rate = fit.rate.get_or_insert(Rate { long_term: none, linear: 0.0, own: NO_SIZE });
            rate.long_term.value += slope.value;
            rate.long_term.error = rate.long_term.error.hypot(slope.error);
            if drift.shape.kind == Kind::Trend {
                let own = drift.coefficients[0].times(length.recip());
                rate.linear += own.value;
                rate.own = Estimate { value: rate.own.value + own.value, error: own.error };
            } else {
                fit.changes.push(drift.clone());
            }
        }
        fit.changes.sort_by_key(|change| change.shape.start);
    }
}
