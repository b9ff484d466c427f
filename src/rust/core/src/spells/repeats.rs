//! The evidence that a run of one repeated value is a fault.
//!
//! A dry month, or a rate that is set in steps, repeats a value too. So a run is held to how often
//! the series rests elsewhere: at any value, once it has begun to, and at this value. Its
//! neighbours may move meanwhile, or rest too.
//!
//! At a bound, such as no snow or no sun, a series may rest for as long as it has before, whatever
//! its neighbours do. It comes to a bound gently, and jumps to a code.

use std::ops::Range;

use libm::lgamma;

use super::changes::Increment;
use super::penalties::SpellPenalties;
use crate::model::prior;

/// Only the first changes of a run count towards the chance of a tie, or one long fault would
/// excuse the next.
const COUNTED_CHANGES: usize = 3;
/// The usual chance of a tie is worth this many changes of a narrower kind.
const USUAL_WEIGHT: f64 = 20.0;

/// Ties among changes, while the neighbours move and while they rest.
#[derive(Debug, Clone, Copy, Default)]
struct Counts {
    ties: [f64; 2],
    changes: [f64; 2],
}

impl Counts {
    fn add(&mut self, changes: &[Increment], weight: f64) {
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

    /// The same among a narrower kind of change, which is like the `usual` one if seldom seen.
    fn chances_given(&self, usual: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|class| {
            (self.ties[class] + USUAL_WEIGHT * usual[class]) / (self.changes[class] + USUAL_WEIGHT)
        })
    }

    fn chances_above(&self, usual: [f64; 2]) -> [f64; 2] {
        let own = self.chances_given(usual);
        [0, 1].map(|class| own[class].max(usual[class]))
    }

    fn without(mut self, changes: &[Increment]) -> Self {
        self.add(changes, -1.0);
        self
    }
}

/// How a series rests at one value: in the first changes of each run, and in all of them.
#[derive(Debug, Clone, Copy, Default)]
struct Rests {
    early: Counts,
    whole: Counts,
}

/// For each rank, what its tie adds to the penalty of a sound series. It is zero outside the runs of
/// more than a burst of values.
pub(super) fn evidence(column: &[f64], penalties: &SpellPenalties) -> Vec<f64> {
    let series = penalties.series;
    let (changes, count) = (&series.changes, series.rows.len());
    let runs = || {
        changes.chunk_by(|_, next| next.is_tie).scan(0, |start, run| {
            *start += run.len();
            Some(*start - run.len()..*start)
        })
    };
    // Adding zero makes -0 and 0 one value.
    let value = |run: &Range<usize>| column[series.rows[run.start] as usize] + 0.0;
    // The changes that begin at the value of a run, of which the last one leaves it.
    let whole = |run: &Range<usize>| &changes[run.start + 1..(run.end + 1).min(count)];
    let early = |run: &Range<usize>| &whole(run)[..whole(run).len().min(COUNTED_CHANGES)];
    let after_tie = |run: &Range<usize>| early(run).get(1..).unwrap_or_default();
    let long: Vec<Range<usize>> =
        runs().filter(|run| run.len() > penalties.longest_burst).collect();
    let mut evidence = vec![0.0; count];
    if long.is_empty() {
        return evidence;
    }
    let mut values: Vec<f64> = long.iter().map(value).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let place = |run: &Range<usize>| values.binary_search_by(|own| own.total_cmp(&value(run))).ok();
    let (mut anywhere, mut going_on) = (Counts::default(), Counts::default());
    let mut at_value = vec![Rests::default(); values.len()];
    let (mut least, mut greatest, mut are_counts) = (f64::MAX, f64::MIN, true);
    for run in runs() {
        anywhere.add(early(&run), 1.0);
        going_on.add(after_tie(&run), 1.0);
        if let Some(place) = place(&run) {
            at_value[place].early.add(early(&run), 1.0);
            at_value[place].whole.add(whole(&run), 1.0);
        }
        (least, greatest) = (least.min(value(&run)), greatest.max(value(&run)));
        are_counts &= value(&run) >= 0.0 && value(&run).fract() == 0.0;
    }
    for run in long {
        let (here, ties) = (at_value[place(&run).unwrap_or(0)], &changes[run.start + 1..run.end]);
        let is_bound = [least, greatest].contains(&value(&run))
            && (!series.jumps_at_edge(run.clone()) || (are_counts && value(&run) == 0.0));
        let (chances, held_to_neighbours) = if is_bound {
            let chances = here.whole.without(whole(&run)).chances_given([prior::BOUND_RESTS; 2]);
            (chances, 1.0 - chances[0])
        } else {
            let usual = anywhere.without(early(&run)).chances();
            let usual = going_on.without(after_tie(&run)).chances_above(usual);
            (here.early.without(early(&run)).chances_above(usual), 1.0)
        };
        let mut own = Counts::default();
        own.add(ties, 1.0);
        let of_class = |class: usize| {
            run_penalty(chances[class], own.ties[class], penalties.faults.rest_likeness)
        };
        let penalty = of_class(0) + of_class(1) + held_to_neighbours * unfollowed(ties);
        evidence[run.start + 1..run.end].fill(penalty / ties.len() as f64);
    }
    evidence
}

/// −2 log of the chance of so many `ties` in a row. The more often a series rests, the more its
/// rests differ in length: a run's own chance of going on is beta, and worth `chance` to the power
/// of minus `likeness` changes.
pub(super) fn run_penalty(chance: f64, ties: f64, likeness: i32) -> f64 {
    let all = chance.powi(-likeness).min(1e6);
    let rests = chance * all;
    2.0 * (lgamma(all + ties) - lgamma(all) - lgamma(rests + ties) + lgamma(rests))
}

/// The penalty of the wider noise that a series needs, to stand still while its neighbours move.
fn unfollowed(ties: &[Increment]) -> f64 {
    let mut misses: Vec<f64> =
        ties.iter().filter(|tie| tie.has_neighbours).map(|tie| tie.unexplained.powi(2)).collect();
    // One neighbour's jump is no evidence.
    misses.sort_by(f64::total_cmp);
    misses.truncate(misses.len() * 9 / 10);
    let count = misses.len() as f64;
    count * (misses.iter().sum::<f64>() / count).max(1.0).ln()
}
