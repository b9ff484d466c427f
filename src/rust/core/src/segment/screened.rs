//! A fast repeat of the two-stage search, for data that has changed little since the last search,
//! as between two iterations of EM.
//!
//! A penalty per segment replaces the limit on their number, and one penalized pass over each
//! signal then gives a lower bound on the least cost. The best segmentation on the candidate breaks
//! already known gives an upper bound. The answer can only use breaks of segmentations whose
//! penalized cost is within the gap between the bounds of the penalized optimum, and those are few.
//! The two stages then run on these breaks alone, so the result is exact, and takes about as long
//! as the first stage needs for one number of segments.

use super::first_stage::FirstStage;
use super::near_optimal::PenalizedPrefixes;
use super::signal::MergedSignal;
use super::two_stage::for_each_signal;
use super::{Ends, SegmentCosts, TwoStage};
use crate::segment::allocate::{Allocation, Multipliers};
use crate::{Monitor, Result};

/// Screening is slower than the full search if a signal's points times its most segments are fewer
/// than this.
const SCREEN_FROM: usize = 2000;
/// How many sets of penalties are tried before the full search takes over.
const ROUNDS: usize = 6;
/// The gap between the bounds is widened by this share of the penalized optimum, so that rounding
/// cannot exclude the best segmentation.
const ROUNDING_SHARE: f64 = 1e-9;
/// Screening gives up if a signal has more candidate ends than this many for each segment that it
/// may have, plus `EXTRA_CANDIDATES`.
const CANDIDATES_PER_SEGMENT: usize = 4;
/// The part of the limit on a signal's candidate ends that does not grow with its segments.
const EXTRA_CANDIDATES: usize = 500;
/// In a round that found new ends, a signal may have this many times its present candidates, plus
/// `EARLY_EXTRA_CANDIDATES`. Beyond that, another round is tried.
const EARLY_GROWTH: usize = 2;
/// The part of the limit in such a round that does not grow with the present candidates.
const EARLY_EXTRA_CANDIDATES: usize = 32;

/// Segments a set of signals repeatedly as their values change, with a fixed number of segments.
pub struct Resegmenter {
    /// The most segments in one signal.
    most: usize,
    /// The number of segments in all signals together.
    total: usize,
    /// For each signal, the sorted candidate ends: those that were best or nearly best last time.
    candidates: Ends,
}

impl Resegmenter {
    /// Keeps the number of segments in `start`, with at most `most` in a signal.
    pub fn new(start: &Ends, most: usize) -> Self {
        let total: usize = start.iter().map(Vec::len).sum();
        Self { most: most.min(total + 1 - start.len()), total, candidates: start.clone() }
    }

    /// The best segmentation of `signals`, by screening if that succeeds and by the full search if
    /// not.
    pub fn solve(&mut self, signals: &[SegmentCosts], monitor: &Monitor) -> Result<Ends> {
        if self.most == 1 {
            return Ok(self.candidates.clone());
        }
        if signals[0].len() * self.most >= SCREEN_FROM {
            if let Some(ends) = self.screen(signals, monitor)? {
                return Ok(ends);
            }
        }
        self.candidates = TwoStage::new(signals, self.most, self.total, monitor)?.ends(self.total);
        Ok(self.candidates.clone())
    }

    /// The best segmentation of `signals`, or `None` if too many segmentations nearly tie, as on
    /// constant data.
    pub(super) fn screen(
        &mut self,
        signals: &[SegmentCosts],
        monitor: &Monitor,
    ) -> Result<Option<Ends>> {
        let mut best = self.restricted(signals, monitor)?;
        for _ in 0..ROUNDS {
            // The lower bound: one penalized pass over each signal.
            let multipliers = Multipliers::new(&best.curves, self.total, self.most);
            let passes = for_each_signal(signals, |index, signal| {
                let pass = PenalizedPrefixes::new(signal, multipliers.penalties[index], monitor)?;
                Ok((pass.best_ends(), pass))
            })?;
            let (found, passes): (Ends, Vec<_>) = passes.into_iter().unzip();
            if found.iter().any(|ends| ends.len() > self.most_candidates()) {
                return Ok(None);
            }
            // The upper bound: the best segmentation on the candidates, with the passes' ends
            // added.
            let has_grown = self.add_candidates(&found);
            if has_grown {
                best = self.restricted(signals, monitor)?;
            }
            let optimum: f64 = passes.iter().map(PenalizedPrefixes::optimum).sum();
            let rounding = ROUNDING_SHARE * optimum;
            let gap = (best.cost - multipliers.lower_bound(optimum)).max(0.0) + rounding;
            // List every end within the gap. New candidates lead to better penalties and a narrower
            // gap, so while they keep coming, another round is cheaper than a long list.
            let limit = |index: usize| {
                if has_grown {
                    EARLY_GROWTH * self.candidates[index].len() + EARLY_EXTRA_CANDIDATES
                } else {
                    self.most_candidates()
                }
            };
            let near_optimal = for_each_signal(signals, |index, _| {
                passes[index].ends_within(gap, limit(index), monitor)
            })?;
            if let Some(mut near_optimal) = near_optimal.into_iter().collect::<Option<Ends>>() {
                if self.add_candidates(&near_optimal) {
                    best = self.restricted(signals, monitor)?;
                }
                for (near_optimal, ends) in near_optimal.iter_mut().zip(&best.ends) {
                    merge(near_optimal, ends);
                }
                self.candidates = near_optimal;
                return Ok(Some(best.ends));
            }
            if !has_grown {
                break;
            }
        }
        Ok(None)
    }

    /// The most candidate ends in one signal for which a restricted search is worthwhile.
    fn most_candidates(&self) -> usize {
        CANDIDATES_PER_SEGMENT * self.most + EXTRA_CANDIDATES
    }

    /// Adds `ends` to the candidates, and returns whether any was new.
    fn add_candidates(&mut self, ends: &Ends) -> bool {
        let pairs = self.candidates.iter_mut().zip(ends);
        pairs.fold(false, |has_grown, (candidates, ends)| merge(candidates, ends) | has_grown)
    }

    /// Runs both stages with breaks allowed only at the candidate ends.
    fn restricted(
        &self,
        signals: &[SegmentCosts],
        monitor: &Monitor,
    ) -> Result<RestrictedSolution> {
        let pairs = signals.iter().zip(&self.candidates);
        let merged: Vec<_> =
            pairs.map(|(signal, candidates)| MergedSignal::new(*signal, candidates)).collect();
        let stages = merged
            .iter()
            .map(|merged| {
                let signal = merged.signal();
                FirstStage::new(signal, self.most.min(signal.len()), monitor)
            })
            .collect::<Result<Vec<_>>>()?;
        let curves: Vec<Vec<f64>> = (stages.iter().zip(&merged))
            .map(|(stage, merged)| stage.curve().iter().map(|cost| cost + merged.within).collect())
            .collect();
        let counts = Allocation::new(curves.clone(), self.total, monitor)?.counts(self.total);
        let cost = curves.iter().zip(&counts).map(|(curve, count)| curve[count - 1]).sum();
        let ends = (stages.iter().zip(counts).zip(&self.candidates))
            .map(|((stage, count), candidates)| {
                stage.ends(count).iter().map(|end| candidates[end - 1]).collect()
            })
            .collect();
        Ok(RestrictedSolution { curves, cost, ends })
    }
}

/// The best segmentation among those that break only at candidate ends.
struct RestrictedSolution {
    /// Each signal's least cost in 1, 2, ... segments, under that restriction.
    curves: Vec<Vec<f64>>,
    cost: f64,
    ends: Ends,
}

/// Adds `more` to the sorted `set`, and returns whether the set grew.
fn merge(set: &mut Vec<usize>, more: &[usize]) -> bool {
    let before = set.len();
    set.extend(more);
    set.sort();
    set.dedup();
    set.len() > before
}
