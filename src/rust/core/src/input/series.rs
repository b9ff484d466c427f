//! One series, laid on the time grid and standardised, so that no result depends on its baseline or
//! its unit.

use std::ops::Range;

use super::value_kind::ValueKind;
use crate::model::prior;
use crate::numeric::harmonics::waves;
use crate::numeric::robust::{median, sample};
use crate::numeric::vector::dot;

/// The floor under the noise variance of any series, in its standardised unit.
const LEAST_VARIANCE: f64 = 1e-10;
/// Standardised values are clamped to this distance from zero, so that their squares stay finite.
const FURTHEST: f64 = 1e30;
/// The number of leading differences whose signs make up a series' `key`.
const KEY_DIFFERENCES: usize = 256;

/// A standardised series, and what is known of it before any fit.
pub(crate) struct Series {
    /// The series' column in the input.
    pub column: usize,
    /// The row of `values[0]`, at which the group's span begins.
    pub start: usize,
    /// (value − `baseline`) / `unit` at each row of the group's span, with NaN at gaps.
    pub values: Vec<f64>,
    /// At each row of the span, the variance over the usual one, as far as it is known before the
    /// search: from the stated errors, and from a genome's probe effects. Empty without either.
    pub known_variances: Vec<f64>,
    /// The median of the input's values.
    pub baseline: f64,
    /// A robust standard deviation of the noise, from successive differences, in the input's unit.
    pub unit: f64,
    /// The least variance that the noise of `values` may have, such as that of their rounding.
    pub floor: f64,
    /// The share of the values that repeat the one before.
    pub ties: f64,
    /// The number of observed values.
    pub count: usize,
    /// The share of the observations that are dry days, and so not among the values.
    pub dry_share: f64,
    /// The median number of rows from one observation to the next.
    pub spacing: f64,
    /// A number that sorts the series by their data, so that the order of the columns changes
    /// nothing.
    pub key: f64,
    /// The distance between two modes in the input's unit, if the series hops between them at
    /// random.
    pub hop: Option<f64>,
    /// Whether the series looks like a running total: it rises by uneven amounts and never falls.
    pub is_total: bool,
    /// The quick cycles that have been taken out of `values`.
    pub waves: Vec<Wave>,
}

/// A fitted harmonic, whose phase is counted from the first row of the grid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wave {
    /// In rows.
    pub period: f64,
    /// The coefficients of the cosine and of the sine.
    pub sizes: [f64; 2],
}

impl Wave {
    /// A harmonic whose coefficients are still zero.
    pub fn new(period: f64) -> Self {
        Self { period, sizes: [0.0; 2] }
    }
}

impl Series {
    /// Standardises the input's `column`, and lays it on its group's `span`. `values` and `errors`
    /// lie on the rows in `positions`, and `errors` may be empty.
    pub fn new(
        column: usize,
        values: &[f64],
        errors: &[f64],
        positions: &[usize],
        span: Range<usize>,
    ) -> Self {
        let seen: Vec<u32> =
            (0..values.len() as u32).filter(|&index| values[index as usize].is_finite()).collect();
        // A rank counts the observed values only.
        let value = |rank: usize| values[seen[rank] as usize];
        let row = |rank: usize| positions[seen[rank] as usize];
        let pairs = seen.len().saturating_sub(1);
        let baseline = median(&mut sample(seen.len(), value));
        let difference = |rank: usize| value(rank + 1) - value(rank);
        let ValueKind { unit, rounding, ties, hop, is_total } = ValueKind::guess(pairs, difference);
        let mut grid = vec![f64::NAN; span.len()];
        (0..seen.len()).for_each(|rank| {
            grid[row(rank) - span.start] =
                ((value(rank) - baseline) / unit).clamp(-FURTHEST, FURTHEST)
        });
        let dry = values.iter().filter(|value| value.is_infinite()).count() as f64;
        // A hash of where the series rises, which neither its baseline nor its unit changes.
        let rise =
            |rank: usize| f64::from(difference(rank) > 0.0) * ((rank * rank + 1) as f64).sin();
        Self {
            column,
            start: span.start,
            values: grid,
            known_variances: stated_variances(errors, &seen, positions, &span),
            baseline,
            unit,
            floor: (rounding / unit).powi(2).max(LEAST_VARIANCE),
            ties,
            count: seen.len(),
            dry_share: dry / (dry + seen.len() as f64),
            spacing: median(&mut sample(pairs, |rank| (row(rank + 1) - row(rank)) as f64)).max(1.0),
            key: (0..pairs.min(KEY_DIFFERENCES)).map(rise).sum(),
            hop,
            is_total,
            waves: Vec::new(),
        }
    }

    /// Subtracts the harmonics `found` from the values, and keeps them in `waves`.
    pub fn remove_waves(&mut self, found: Vec<Wave>) {
        for Wave { period, sizes } in &found {
            for (value, wave) in self.values.iter_mut().zip(waves(period.recip(), self.start)) {
                *value -= dot(sizes, &wave);
            }
        }
        self.waves = found;
    }

    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.values.len()
    }

    /// The first row from `row` on with a value.
    pub fn next_observed(&self, row: usize) -> Option<usize> {
        (row.max(self.start)..self.span().end).find(|row| !self.values[row - self.start].is_nan())
    }
}

/// A group's sorted `dates`, with the rows added at which any of its `members` breaks. A member
/// with a gap on one of the dates shows that break at its next observation, which is then no new
/// date.
pub(crate) fn shared_dates<'a>(
    members: impl Iterator<Item = (&'a Series, impl Iterator<Item = usize>)>,
    mut dates: Vec<usize>,
) -> Vec<usize> {
    let mut shown: Vec<(usize, &Series)> =
        members.flat_map(|(series, rows)| rows.map(move |row| (row, series))).collect();
    shown.sort_by_key(|entry| entry.0);
    for (row, series) in shown {
        let next = dates.partition_point(|&date| date <= row);
        if next == 0 || series.next_observed(dates[next - 1]) != Some(row) {
            dates.insert(next, row);
        }
    }
    dates
}

/// The variance of each value on `span` over the usual one, as far as the stated `errors` tell it.
/// `seen` holds the indices of the observed values. The result is empty without usable errors.
fn stated_variances(
    errors: &[f64],
    seen: &[u32],
    positions: &[usize],
    span: &Range<usize>,
) -> Vec<f64> {
    let usual = median(&mut sample(errors.len(), |index| {
        if errors[index] > 0.0 { errors[index] } else { f64::NAN }
    }));
    let mut stated_variances =
        vec![1.0; if usual > 0.0 && usual.is_finite() { span.len() } else { 0 }];
    for &index in seen.iter().filter(|&&index| !errors.is_empty() && errors[index as usize] > 0.0) {
        let ratio = (errors[index as usize] / usual).powi(2).min(prior::LARGEST_STATED_RATIO);
        if let Some(cell) = stated_variances.get_mut(positions[index as usize] - span.start) {
            *cell = prior::UNSTATED_SHARE + (1.0 - prior::UNSTATED_SHARE) * ratio;
        }
    }
    stated_variances
}
