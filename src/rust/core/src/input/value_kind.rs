//! Guesses from a series' successive differences how large its noise is, and whether its values are
//! of a kind that Gaussian noise describes badly: rounded, in two modes, sparse counts, or a
//! running total. The first three put a floor under the noise, so that their jumps aren't taken for
//! breaks.

use crate::model::prior;
use crate::numeric::robust::{median, quantile, sample, spread};

/// In counts that are nearly all zero, spikes are the noise. Its standard deviation is raised until
/// a tall spike is at most this many of them.
const TALL_SPIKE: f64 = 3.0;
/// A change of more than this many standard deviations may be a hop between two modes.
const LEAST_HOP: f64 = 6.0;
/// Values that hop away are a second mode of the noise, and no outliers, if they are more than this
/// share of the series.
const LEAST_MODE_SHARE: f64 = 0.07;
/// The number of leading differences in which two modes, spikes and uneven rises are looked for.
const JUDGED_DIFFERENCES: usize = 4096;
/// The fewest differences from which a series may be called a running total.
const LEAST_TOTAL_DIFFERENCES: usize = 30;

/// What the differences tell of a series. Sizes are in the input's unit.
pub(super) struct ValueKind {
    /// A robust standard deviation of the noise. It is positive.
    pub unit: f64,
    /// The least standard deviation that the noise may have: that of rounding, hops or spikes.
    pub rounding: f64,
    /// The share of the values that repeat the one before.
    pub ties: f64,
    /// The distance between two modes, if the series hops between them at random.
    pub hop: Option<f64>,
    /// Whether the series rises by uneven amounts and never falls.
    pub is_total: bool,
}

impl ValueKind {
    /// Judges a series with `count` successive differences, which `difference` gives by index.
    pub fn guess(count: usize, difference: impl Fn(usize) -> f64 + Copy) -> Self {
        let mut differences = sample(count, difference);
        // A sample can miss the few changes of a series that is nearly constant.
        if differences.iter().all(|&difference| difference == 0.0) {
            differences = (0..count).map(difference).collect();
        }
        let (unit, rounding, ties) = scale_of(differences);
        let leading: Vec<f64> = (0..count.min(JUDGED_DIFFERENCES)).map(difference).collect();
        // Hops are noise too, with half the mean square of the differences that they make.
        let hop = hops(&leading, unit).filter(|_| ties <= prior::MOST_TIES);
        let rounding = hop.map_or(rounding, |(size, share)| size * (0.5 * share).sqrt());
        let spike = if ties > prior::MOST_TIES { tall_spike(&leading) } else { 0.0 };
        let rounding = rounding.max(spike / TALL_SPIKE);
        let is_total = count >= LEAST_TOTAL_DIFFERENCES
            && ties <= prior::MOST_TIES
            && (0..count).all(|rank| difference(rank) >= 0.0)
            && is_erratic(&leading);
        Self { unit, rounding, ties, hop: hop.map(|hop| hop.0), is_total }
    }
}

/// The standard deviation of the noise, the standard deviation of rounding, and the share of ties.
fn scale_of(mut differences: Vec<f64>) -> (f64, f64, f64) {
    /// Values are taken as rounded once this share of them repeat the one before.
    const LEAST_TIES: f64 = 0.1;
    /// Fewer changes than this, among many ties, are the steps of a series without noise.
    const LEAST_ROUNDED_CHANGES: usize = 8;
    /// A series without noise has more than this share of ties.
    const NOISELESS_TIES: f64 = 0.7;
    /// A series without noise is given a standard deviation of this share of its smallest step.
    const NOISELESS_FLOOR: f64 = 0.01;
    /// Up to this share of ties, the rounding interval is the smallest change. Beyond it, the
    /// interval is the quantile of the changes at the excess share.
    const TIES_AT_SMALLEST_CHANGE: f64 = 0.4;
    /// The highest quantile of the changes that is taken for the rounding interval.
    const HIGHEST_INTERVAL_QUANTILE: f64 = 0.5;
    /// The noise is at least this share of the median change, even on an exact line.
    const LEAST_UNIT_SHARE: f64 = 1e-4;

    let mut changes: Vec<f64> =
        differences.iter().filter(|&&change| change != 0.0).map(|change| change.abs()).collect();
    let ties = 1.0 - changes.len() as f64 / differences.len().max(1) as f64;
    let rounding = match ties >= LEAST_TIES {
        true if changes.len() < LEAST_ROUNDED_CHANGES && ties > NOISELESS_TIES => {
            NOISELESS_FLOOR * quantile(&mut changes, 0.0)
        }
        true => {
            let share = (ties - TIES_AT_SMALLEST_CHANGE).clamp(0.0, HIGHEST_INTERVAL_QUANTILE);
            // A rounding error is uniform over the interval.
            quantile(&mut changes, share) / 12.0_f64.sqrt()
        }
        false => 0.0,
    };
    let centre = median(&mut differences);
    differences.iter_mut().for_each(|difference| *difference -= centre);
    let unit = (spread(&mut differences) / 2.0_f64.sqrt())
        .max(rounding)
        .max(LEAST_UNIT_SHARE * median(&mut changes));
    (if unit > 0.0 { unit } else { 1.0 }, rounding, ties)
}

/// The median size of the large differences and their share of all, if the series hops between two
/// modes. The large differences are then many, alike, and soon reversed, where segments would last.
fn hops(differences: &[f64], unit: f64) -> Option<(f64, f64)> {
    /// A large difference is like the others if it is within this share of their median size.
    const ALIKE_WITHIN: f64 = 0.4;
    /// More than this share of the large differences must be alike.
    const LEAST_ALIKE_SHARE: f64 = 0.9;
    let is_large = |change: &f64| change.abs() > LEAST_HOP * unit;
    let mut sizes: Vec<f64> = differences.iter().copied().filter(is_large).map(f64::abs).collect();
    let (count, size) = (sizes.len() as f64, median(&mut sizes));
    let alike = sizes.iter().filter(|&&hop| (hop / size - 1.0).abs() < ALIKE_WITHIN).count() as f64;
    let share = count / differences.len() as f64;
    // Each visit to the rarer mode makes two large differences.
    (share > 2.0 * LEAST_MODE_SHARE
        && alike > LEAST_ALIKE_SHARE * count
        && are_taken_back(differences, is_large))
    .then_some((size, share))
}

/// The size of a tall spike, in a series that leaves its usual value only for a moment, as sparse
/// counts do. Such spikes are the series' noise. The result is zero for any other series.
fn tall_spike(differences: &[f64]) -> f64 {
    /// The quantile of the changes' sizes that counts as tall.
    const TALL_QUANTILE: f64 = 0.9;
    let is_change = |change: &f64| *change != 0.0;
    let mut sizes: Vec<f64> = differences.iter().copied().filter(is_change).map(f64::abs).collect();
    if are_taken_back(differences, is_change) { quantile(&mut sizes, TALL_QUANTILE) } else { 0.0 }
}

/// Whether there are plenty of `chosen` differences, and most are half of a move there and back.
fn are_taken_back(differences: &[f64], chosen: impl Fn(&f64) -> bool) -> bool {
    /// The share of the chosen differences that the very next one must reverse. It would be a half
    /// if every move were a lone spike.
    const LEAST_REVERSED_SHARE: f64 = 0.35;
    let count = differences.iter().filter(|change| chosen(change)).count() as f64;
    let is_return = |two: &&[f64]| two.iter().all(&chosen) && two[0] * two[1] < 0.0;
    count >= prior::PLENTY
        && differences.windows(2).filter(is_return).count() as f64 > LEAST_REVERSED_SHARE * count
}

/// Whether a series that never falls rises by uneven amounts, as a running total does. In smooth
/// growth, each rise is like the one before.
fn is_erratic(differences: &[f64]) -> bool {
    /// The rises are uneven if successive ones differ, on average, by over this share of a rise.
    const LEAST_UNEVENNESS: f64 = 0.05;
    let turns: f64 = differences.windows(2).map(|two| (two[1] - two[0]).abs()).sum();
    turns > LEAST_UNEVENNESS * differences.iter().sum::<f64>()
}
