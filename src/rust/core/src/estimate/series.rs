//! One series, brought to a scale that its baseline and its unit don't change.

use std::ops::Range;

use crate::prior;
use crate::robust::{median, quantile, sample, spread};

/// Values are taken as rounded once this share of them repeat the one before.
const LEAST_TIES: f64 = 0.1;
const LEAST_ROUNDED_CHANGES: usize = 8;
/// The floor under the variance of a series that is not rounded.
const LEAST_VARIANCE: f64 = 1e-10;
/// No value is further from the rest than this, so that squares stay finite.
const FURTHEST: f64 = 1e30;

pub(crate) struct Series {
    /// Its place in the input.
    pub column: usize,
    /// The row of the first value.
    pub start: usize,
    /// On its group's span, less `offset` and over `unit`, with NaN at gaps.
    pub values: Vec<f64>,
    /// Each stated variance over the usual one, or nothing.
    pub stated: Vec<f64>,
    pub offset: f64,
    pub unit: f64,
    /// The variance of rounding.
    pub floor: f64,
    /// The share of the values that repeat the one before.
    pub ties: f64,
    pub count: usize,
    /// The usual number of steps between two observations.
    pub spacing: f64,
    /// Orders the series by their data, so that the order of the columns changes nothing.
    pub key: f64,
}

impl Series {
    /// `values` and `errors`, which may be empty, lie on the rows in `positions`.
    pub fn new(
        column: usize,
        values: &[f64],
        errors: &[f64],
        positions: &[usize],
        span: Range<usize>,
    ) -> Self {
        let seen: Vec<u32> =
            (0..values.len() as u32).filter(|&index| !values[index as usize].is_nan()).collect();
        let value = |rank: usize| values[seen[rank] as usize];
        let row = |rank: usize| positions[seen[rank] as usize];
        let pairs = seen.len().saturating_sub(1);
        let offset = median(&mut sample(seen.len(), value));
        let difference = |rank: usize| value(rank + 1) - value(rank);
        let mut differences = sample(pairs, difference);
        if differences.iter().all(|&difference| difference == 0.0) {
            differences = (0..pairs).map(difference).collect();
        }
        let (unit, rounding, ties) = scale_of(differences);
        let mut grid = vec![f64::NAN; span.len()];
        (0..seen.len()).for_each(|rank| {
            grid[row(rank) - span.start] =
                ((value(rank) - offset) / unit).clamp(-FURTHEST, FURTHEST)
        });

        let usual = median(&mut sample(errors.len(), |index| {
            if errors[index] > 0.0 { errors[index] } else { f64::NAN }
        }));
        let mut stated = vec![1.0; if usual > 0.0 && usual.is_finite() { span.len() } else { 0 }];
        for &index in
            seen.iter().filter(|&&index| !errors.is_empty() && errors[index as usize] > 0.0)
        {
            let ratio = (errors[index as usize] / usual).powi(2).min(prior::LARGEST_STATED_RATIO);
            if let Some(cell) = stated.get_mut(positions[index as usize] - span.start) {
                *cell = prior::UNSTATED_SHARE + (1.0 - prior::UNSTATED_SHARE) * ratio;
            }
        }
        let rise =
            |rank: usize| f64::from(difference(rank) > 0.0) * ((rank * rank + 1) as f64).sin();
        Self {
            column,
            start: span.start,
            values: grid,
            stated,
            offset,
            unit,
            floor: (rounding / unit).powi(2).max(LEAST_VARIANCE),
            ties,
            count: seen.len(),
            spacing: median(&mut sample(pairs, |rank| (row(rank + 1) - row(rank)) as f64)).max(1.0),
            key: (0..pairs.min(256)).map(rise).sum(),
        }
    }

    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.values.len()
    }

    /// The first row from `row` on with a value.
    pub fn next_observed(&self, row: usize) -> Option<usize> {
        (row.max(self.start)..self.span().end).find(|row| !self.values[row - self.start].is_nan())
    }
}

/// From differences: the noise's standard deviation, that of rounding, and the
/// share of ties.
fn scale_of(mut differences: Vec<f64>) -> (f64, f64, f64) {
    let mut changes: Vec<f64> =
        differences.iter().filter(|&&change| change != 0.0).map(|change| change.abs()).collect();
    let ties = 1.0 - changes.len() as f64 / differences.len().max(1) as f64;
    let rounding = match ties >= LEAST_TIES {
        // So few changes are the steps of a series without noise.
        true if changes.len() < LEAST_ROUNDED_CHANGES && ties > 0.7 => {
            0.01 * quantile(&mut changes, 0.0)
        }
        true => quantile(&mut changes, (ties - 0.4).clamp(0.0, 0.5)) / 12.0_f64.sqrt(),
        false => 0.0,
    };
    let centre = median(&mut differences);
    differences.iter_mut().for_each(|difference| *difference -= centre);
    let unit =
        (spread(&mut differences) / 2.0_f64.sqrt()).max(rounding).max(1e-4 * median(&mut changes));
    (if unit > 0.0 { unit } else { 1.0 }, rounding, ties)
}
