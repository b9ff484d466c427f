//! One series, brought to a scale that its baseline and its unit don't change.

use std::ops::Range;

use crate::model::prior;
use crate::numeric::harmonics::waves;
use crate::numeric::robust::{median, quantile, sample, spread};
use crate::numeric::vector::dot;

/// Values are taken as rounded once this share of them repeat the one before.
const LEAST_TIES: f64 = 0.1;
const LEAST_ROUNDED_CHANGES: usize = 8;
/// The floor under the variance of a series that is not rounded.
const LEAST_VARIANCE: f64 = 1e-10;
/// No value is further from the rest than this, so that squares stay finite.
const FURTHEST: f64 = 1e30;
/// The differences that tell what kind of series it is, and the fewest in a running total.
const JUDGED: usize = 4096;
const LEAST_TOTAL: usize = 30;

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
    /// The share of the observations that are dry days, and so not among the values.
    pub dry_share: f64,
    /// The usual number of steps between two observations.
    pub spacing: f64,
    /// Orders the series by their data, so that the order of the columns changes nothing.
    pub key: f64,
    /// The distance between two modes, if it hops from one to the other at random.
    pub hop: Option<f64>,
    /// Whether it rises by uneven amounts and never falls.
    pub is_total: bool,
    /// The quick cycles that have been taken out of `values`.
    pub waves: Vec<Wave>,
}

/// A harmonic, counted from the first row of the grid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wave {
    pub period: f64,
    /// Of the cosine and of the sine.
    pub sizes: [f64; 2],
}

impl Wave {
    pub fn new(period: f64) -> Self {
        Self { period, sizes: [0.0; 2] }
    }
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
            (0..values.len() as u32).filter(|&index| values[index as usize].is_finite()).collect();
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
        let first: Vec<f64> = (0..pairs.min(JUDGED)).map(difference).collect();
        // Such noise is as coarse as that of rounding to the modes.
        let hop = hops(&first, unit).filter(|_| ties <= prior::MOST_TIES);
        let rounding = hop.map_or(rounding, |(size, share)| size * (0.5 * share).sqrt());
        let spike = if ties > prior::MOST_TIES { tall_spike(&first) } else { 0.0 };
        let rounding = rounding.max(spike / prior::TALL_SPIKE);
        let is_total = pairs >= LEAST_TOTAL
            && ties <= prior::MOST_TIES
            && (0..pairs).all(|rank| difference(rank) >= 0.0)
            && is_erratic(&first);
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
        let dry = values.iter().filter(|value| value.is_infinite()).count() as f64;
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
            dry_share: dry / (dry + seen.len() as f64),
            spacing: median(&mut sample(pairs, |rank| (row(rank + 1) - row(rank)) as f64)).max(1.0),
            key: (0..pairs.min(256)).map(rise).sum(),
            hop: hop.map(|hop| hop.0),
            is_total,
            waves: Vec::new(),
        }
    }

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

/// Adds to a group's `dates` those at which its `members` break, each with its own rows. One that
/// has a gap on the group's date shows the break later.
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

/// The size of the large differences and their share, if they are many and alike, and are
/// taken back as soon as chance would have it. Segments would last.
fn hops(differences: &[f64], unit: f64) -> Option<(f64, f64)> {
    let is_large = |change: &f64| change.abs() > prior::LEAST_HOP * unit;
    let mut sizes: Vec<f64> = differences.iter().copied().filter(is_large).map(f64::abs).collect();
    let (count, size) = (sizes.len() as f64, median(&mut sizes));
    let alike = sizes.iter().filter(|&&own| (own / size - 1.0).abs() < 0.4).count() as f64;
    let share = count / differences.len() as f64;
    (share > 2.0 * prior::LEAST_MODE_SHARE
        && alike > 0.9 * count
        && are_taken_back(differences, is_large))
    .then_some((size, share))
}

/// The size that a tenth of the changes exceed, in a series that leaves its usual value only for a
/// moment, as sparse counts do. Such spikes are its noise. It is zero for any other series.
fn tall_spike(differences: &[f64]) -> f64 {
    let is_change = |change: &f64| *change != 0.0;
    let mut sizes: Vec<f64> = differences.iter().copied().filter(is_change).map(f64::abs).collect();
    if are_taken_back(differences, is_change) { quantile(&mut sizes, 0.9) } else { 0.0 }
}

/// Whether there are plenty of `chosen` differences, and most are half of a move there and back.
fn are_taken_back(differences: &[f64], chosen: impl Fn(&f64) -> bool) -> bool {
    let count = differences.iter().filter(|change| chosen(change)).count() as f64;
    let is_return = |two: &&[f64]| two.iter().all(&chosen) && two[0] * two[1] < 0.0;
    count >= prior::PLENTY && differences.windows(2).filter(is_return).count() as f64 > 0.35 * count
}

/// Growth takes steps like its last ones.
fn is_erratic(differences: &[f64]) -> bool {
    let turns: f64 = differences.windows(2).map(|two| (two[1] - two[0]).abs()).sum();
    turns > 0.05 * differences.iter().sum::<f64>()
}
