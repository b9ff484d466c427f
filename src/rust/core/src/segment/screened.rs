//! The two-stage DP again, on data that has moved a little.
//!
//! A penalty per segment turns the limit on their number into one penalized pass
//! for each signal, whose optimum bounds the true one from below. The best
//! segmentation on the breaks already known bounds it from above. Only a break
//! of a segmentation that lies within that gap of the penalized optimum can be
//! in the answer, and those are few. The two stages then run on them alone, so
//! the result is exact at the cost of about one layer of the first stage.

use super::first_stage::FirstStage;
use super::near_optimal::PenalizedPrefixes;
use super::signal::Merged;
use super::two_stage::for_each_signal;
use super::{Ends, SegmentCosts, TwoStage};
use crate::segment::allocate::{Allocation, Multipliers};
use crate::{Monitor, Result};

/// Below this many points times layers, screening costs more than it saves.
const SCREEN_FROM: usize = 2000;
/// How many penalties are tried before the full search takes over.
const ROUNDS: usize = 6;

/// Segments one changing set of signals again and again.
pub struct Resegmenter {
    most: usize,
    total: usize,
    /// For each signal, the ends that were in contention last time.
    known: Ends,
}

impl Resegmenter {
    /// Keeps the number of segments in `start`, with at most `most` in a signal.
    pub fn new(start: &Ends, most: usize) -> Self {
        let total: usize = start.iter().map(Vec::len).sum();
        Self { most: most.min(total + 1 - start.len()), total, known: start.clone() }
    }

    /// The best segmentation of `signals`.
    pub fn solve(&mut self, signals: &[SegmentCosts], monitor: &Monitor) -> Result<Ends> {
        if self.most == 1 {
            return Ok(self.known.clone());
        }
        if signals[0].len() * self.most >= SCREEN_FROM {
            if let Some(ends) = self.screen(signals, monitor)? {
                return Ok(ends);
            }
        }
        self.known = TwoStage::new(signals, self.most, self.total, monitor)?.ends(self.total);
        Ok(self.known.clone())
    }

    /// Gives up where too many segmentations nearly tie, as on constant data.
    pub(super) fn screen(
        &mut self,
        signals: &[SegmentCosts],
        monitor: &Monitor,
    ) -> Result<Option<Ends>> {
        let mut best = self.restricted(signals, monitor)?;
        for _ in 0..ROUNDS {
            let penalties = Multipliers::new(&best.curves, self.total, self.most);
            let passes = for_each_signal(signals, |index, signal| {
                let pass = PenalizedPrefixes::new(signal, penalties.each[index], monitor)?;
                Ok((pass.best_ends(), pass))
            })?;
            let (found, passes): (Ends, Vec<_>) = passes.into_iter().unzip();
            if found.iter().any(|ends| ends.len() > self.room()) {
                return Ok(None);
            }
            let learnt = self.learn(&found);
            if learnt {
                best = self.restricted(signals, monitor)?;
            }
            let optimum: f64 = passes.iter().map(PenalizedPrefixes::optimum).sum();
            let rounding = 1e-9 * optimum;
            let gap = (best.cost - penalties.lower_bound(optimum)).max(0.0) + rounding;
            // While better penalties are to be had, they are cheaper than a wide search.
            let room = |index: usize| {
                if learnt { 2 * self.known[index].len() + 32 } else { self.room() }
            };
            let contenders = for_each_signal(signals, |index, _| {
                passes[index].ends_within(gap, room(index), monitor)
            })?;
            if let Some(mut contenders) = contenders.into_iter().collect::<Option<Ends>>() {
                if self.learn(&contenders) {
                    best = self.restricted(signals, monitor)?;
                }
                for (contenders, ends) in contenders.iter_mut().zip(&best.ends) {
                    merge(contenders, ends);
                }
                self.known = contenders;
                return Ok(Some(best.ends));
            }
            if !learnt {
                break;
            }
        }
        Ok(None)
    }

    /// The most ends of one signal for which a restricted search is worth while.
    fn room(&self) -> usize {
        4 * self.most + 500
    }

    /// Adds `ends` to the known ones, and says whether any was new.
    fn learn(&mut self, ends: &Ends) -> bool {
        let pairs = self.known.iter_mut().zip(ends);
        pairs.fold(false, |learnt, (known, ends)| merge(known, ends) | learnt)
    }

    /// Both stages, with breaks at the known ends only.
    fn restricted(&self, signals: &[SegmentCosts], monitor: &Monitor) -> Result<Restricted> {
        let pairs = signals.iter().zip(&self.known);
        let merged: Vec<_> = pairs.map(|(signal, known)| Merged::new(*signal, known)).collect();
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
        let ends = (stages.iter().zip(counts).zip(&self.known))
            .map(|((stage, count), known)| {
                stage.ends(count).iter().map(|end| known[end - 1]).collect()
            })
            .collect();
        Ok(Restricted { curves, cost, ends })
    }
}

struct Restricted {
    curves: Vec<Vec<f64>>,
    cost: f64,
    ends: Ends,
}

/// Unites two sorted sets, and says whether the first grew.
fn merge(set: &mut Vec<usize>, more: &[usize]) -> bool {
    let before = set.len();
    set.extend(more);
    set.sort();
    set.dedup();
    set.len() > before
}
