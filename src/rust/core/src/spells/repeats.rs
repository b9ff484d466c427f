//! The evidence that a run of one repeated value is a fault.
//!
//! A dry month, or a rate that is set in steps, repeats a value too. So a run is held to how often
//! the series rests elsewhere: at any value, at this one, and while its neighbours move or rest.

use std::ops::Range;

use libm::lgamma;

use super::changes::{Change, Changes};
use crate::prior;

/// Only the first changes of a run count towards the chance of a tie, or one long fault would
/// excuse the next.
const COUNTED_CHANGES: usize = 3;

/// Ties among changes, while the neighbours move and while they rest.
#[derive(Debug, Clone, Copy, Default)]
struct Counts {
    ties: [f64; 2],
    changes: [f64; 2],
}

impl Counts {
    fn add(&mut self, changes: &[Change], weight: f64) {
        for change in changes {
            let class = usize::from(change.neighbours_rest);
            self.ties[class] += weight * f64::from(change.is_tie);
            self.changes[class] += weight;
        }
    }

    /// The chance of a tie in each class. A class that is seldom seen is like the other.
    fn chances(&self) -> [f64; 2] {
        let moving = (self.ties[0] + 0.1) / (self.changes[0] + 2.0);
        [moving, (self.ties[1] + 2.0 * moving) / (self.changes[1] + 2.0)]
    }
}

/// For each rank, what its tie adds to the price of a sound series. It is zero outside the runs of
/// more than `longest_burst` values.
pub(super) fn evidence(column: &[f64], series: &Changes, longest_burst: usize) -> Vec<f64> {
    let (changes, count) = (&series.changes, series.rows.len());
    let runs = || {
        changes.chunk_by(|_, next| next.is_tie).scan(0, |start, run| {
            *start += run.len();
            Some(*start - run.len()..*start)
        })
    };
    // Adding zero makes -0 and 0 one value.
    let value = |run: &Range<usize>| column[series.rows[run.start] as usize] + 0.0;
    let counted = |run: &Range<usize>| {
        &changes[run.start + 1..(run.end + 1).min(run.start + 1 + COUNTED_CHANGES).min(count)]
    };
    let long: Vec<Range<usize>> = runs().filter(|run| run.len() > longest_burst).collect();
    let mut evidence = vec![0.0; count];
    if long.is_empty() {
        return evidence;
    }
    let mut values: Vec<f64> = long.iter().map(value).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let place = |run: &Range<usize>| values.binary_search_by(|own| own.total_cmp(&value(run))).ok();
    let (mut anywhere, mut at_value) = (Counts::default(), vec![Counts::default(); values.len()]);
    for run in runs() {
        anywhere.add(counted(&run), 1.0);
        place(&run).into_iter().for_each(|place| at_value[place].add(counted(&run), 1.0));
    }
    let are_counts =
        column.iter().all(|value| value.is_nan() || (*value >= 0.0 && value.fract() == 0.0));
    for run in long {
        let elsewhere = |mut counts: Counts| {
            counts.add(counted(&run), -1.0);
            counts.chances()
        };
        let usual = elsewhere(anywhere);
        let here = place(&run).map_or(usual, |place| elsewhere(at_value[place]));
        let least = if are_counts && value(&run) == 0.0 { prior::ZERO_COUNT_RESTS } else { 0.0 };
        let ties = &changes[run.start + 1..run.end];
        let mut own = Counts::default();
        own.add(ties, 1.0);
        let of_class =
            |class: usize| run_price(usual[class].max(here[class]).max(least), own.ties[class]);
        let price = of_class(0) + of_class(1) + unfollowed(ties);
        evidence[run.start + 1..run.end].fill(price / ties.len() as f64);
    }
    evidence
}

/// −2 log of the chance of so many `ties` in a row. The more often a series rests, the more its
/// rests differ in length: a run's own chance of going on is beta, worth 1 / `chance`² changes.
pub(super) fn run_price(chance: f64, ties: f64) -> f64 {
    let (rests, all) = (chance.recip(), chance.powi(-2).min(1e9));
    let rests = rests.min(chance * all);
    2.0 * (lgamma(all + ties) - lgamma(all) - lgamma(rests + ties) + lgamma(rests))
}

/// The price of the wider noise that a series needs, to stand still while its neighbours move.
fn unfollowed(ties: &[Change]) -> f64 {
    let mut misses: Vec<f64> =
        ties.iter().filter(|tie| tie.has_neighbours).map(|tie| tie.unexplained.powi(2)).collect();
    // One neighbour's jump is no evidence.
    misses.sort_by(f64::total_cmp);
    misses.truncate(misses.len() * 9 / 10);
    let count = misses.len() as f64;
    count * (misses.iter().sum::<f64>() / count).max(1.0).ln()
}
