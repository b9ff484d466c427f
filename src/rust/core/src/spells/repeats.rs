//! The evidence that a run of one repeated value is a fault.
//!
//! A dry month, or a rate that is set in steps, repeats a value too. So the chance of a run is
//! estimated from the series' other ties: among all changes, after a tie, and at this value,
//! whichever gives most. Ties while the neighbours move are counted apart from ties while they
//! rest.
//!
//! At its least or greatest value, such as no snow or no sun, a series may rest for as long as it
//! has before, whatever its neighbours do. It comes to such a bound gently, but jumps to a code.

use std::ops::Range;

use libm::lgamma;

use super::changes::Increment;
use super::penalties::SpellPenalties;
use crate::model::prior;

/// Only this many changes at the start of a run count towards the chance of a tie, or one long
/// fault would excuse the next.
const COUNTED_CHANGES: usize = 3;
/// The chance of a tie in a subset of the changes is shrunk towards the usual chance, which counts
/// as this many changes.
const USUAL_WEIGHT: f64 = 20.0;
/// The number of changes that the prior of the usual chance of a tie counts as.
const PRIOR_CHANGES: f64 = 2.0;
/// The ties among those `PRIOR_CHANGES`, while the neighbours move.
const PRIOR_TIES: f64 = 0.1;

/// Counts of ties and of all changes, in two classes: 0 while the neighbours move, and 1 while they
/// rest.
#[derive(Debug, Clone, Copy, Default)]
struct TieCounts {
    ties: [f64; 2],
    changes: [f64; 2],
}

impl TieCounts {
    fn add(&mut self, changes: &[Increment], weight: f64) {
        for change in changes {
            let class = usize::from(change.neighbours_rest);
            self.ties[class] += weight * f64::from(change.is_tie);
            self.changes[class] += weight;
        }
    }

    /// The chance of a tie in each class. Class 1 is shrunk towards class 0.
    fn chances(&self) -> [f64; 2] {
        let moving = (self.ties[0] + PRIOR_TIES) / (self.changes[0] + PRIOR_CHANGES);
        [moving, (self.ties[1] + PRIOR_CHANGES * moving) / (self.changes[1] + PRIOR_CHANGES)]
    }

    /// The chance of a tie in each class, for counts of a subset of the changes. It is shrunk
    /// towards the `usual` chance.
    fn chances_given(&self, usual: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|class| {
            (self.ties[class] + USUAL_WEIGHT * usual[class]) / (self.changes[class] + USUAL_WEIGHT)
        })
    }

    /// `chances_given`, but no lower than `usual`.
    fn chances_above(&self, usual: [f64; 2]) -> [f64; 2] {
        let chances = self.chances_given(usual);
        [0, 1].map(|class| chances[class].max(usual[class]))
    }

    /// These counts less `changes`, so that a run is not evidence for itself.
    fn without(mut self, changes: &[Increment]) -> Self {
        self.add(changes, -1.0);
        self
    }
}

/// The ties among the changes that start from one value.
#[derive(Debug, Clone, Copy, Default)]
struct TiesAtValue {
    /// Counts of the first `COUNTED_CHANGES` changes of each run.
    early: TieCounts,
    /// Counts of all the changes of each run.
    whole: TieCounts,
}

/// For each rank, the penalty of its tie if the series is sound. A run's penalty is shared evenly
/// among its ties. It is zero outside the runs that are longer than a burst of outliers.
pub(super) fn tie_evidence(column: &[f64], penalties: &SpellPenalties) -> Vec<f64> {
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
    let place =
        |run: &Range<usize>| values.binary_search_by(|other| other.total_cmp(&value(run))).ok();
    // Count the ties among all changes, after a tie, and at each value that has a long run.
    let (mut anywhere, mut going_on) = (TieCounts::default(), TieCounts::default());
    let mut at_value = vec![TiesAtValue::default(); values.len()];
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
    // Score each long run against the counts of the other runs.
    for run in long {
        let (here, ties) = (at_value[place(&run).unwrap_or(0)], &changes[run.start + 1..run.end]);
        let is_bound = [least, greatest].contains(&value(&run))
            && (!series.jumps_at_edge(run.clone()) || (are_counts && value(&run) == 0.0));
        let (chances, standstill_weight) = if is_bound {
            let chances = here.whole.without(whole(&run)).chances_given([prior::BOUND_RESTS; 2]);
            (chances, 1.0 - chances[0])
        } else {
            let usual = anywhere.without(early(&run)).chances();
            let usual = going_on.without(after_tie(&run)).chances_above(usual);
            (here.early.without(early(&run)).chances_above(usual), 1.0)
        };
        let mut in_run = TieCounts::default();
        in_run.add(ties, 1.0);
        let of_class = |class: usize| {
            run_penalty(chances[class], in_run.ties[class], penalties.faults.rest_likeness)
        };
        let penalty = of_class(0) + of_class(1) + standstill_weight * standstill_penalty(ties);
        evidence[run.start + 1..run.end].fill(penalty / ties.len() as f64);
    }
    evidence
}

/// −2 log of the probability of `ties` ties in a row, where `chance` is the mean chance of a tie.
///
/// Each run has its own chance, drawn from a beta law that counts as `chance` to the power of
/// −`likeness` changes. So the more often a series rests, the more its rests differ in length.
pub(super) fn run_penalty(chance: f64, ties: f64, likeness: i32) -> f64 {
    /// The most changes that the beta law counts as, however rare ties are.
    const MOST_WEIGHT: f64 = 1e6;

    let weight = chance.powi(-likeness).min(MOST_WEIGHT);
    let tie_weight = chance * weight;
    2.0 * (lgamma(weight + ties) - lgamma(weight) - lgamma(tie_weight + ties) + lgamma(tie_weight))
}

/// The penalty of standing still during `ties` while the neighbours move: their number times the
/// log of the variance that the unexplained changes then need, if it is above the usual one.
fn standstill_penalty(ties: &[Increment]) -> f64 {
    /// The tenths of the unexplained changes that count. The largest are dropped, as one jump in a
    /// neighbour is no evidence.
    const KEPT_TENTHS: usize = 9;

    let mut misses: Vec<f64> =
        ties.iter().filter(|tie| tie.has_neighbours).map(|tie| tie.unexplained.powi(2)).collect();
    misses.sort_by(f64::total_cmp);
    misses.truncate(misses.len() * KEPT_TENTHS / 10);
    let count = misses.len() as f64;
    count * (misses.iter().sum::<f64>() / count).max(1.0).ln()
}
