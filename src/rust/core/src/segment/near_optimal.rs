//! The best segmentation of a signal at a given penalty per segment, and the breaks of all
//! segmentations that are almost as good. `screened` uses these as its candidate breaks.

use std::collections::BTreeMap;

use super::{SegmentCosts, pruned};
use crate::{Monitor, Result};

/// The least cost of every prefix, with `penalty` added for each segment.
pub(super) struct PenalizedPrefixes<'a> {
    signal: SegmentCosts<'a>,
    penalty: f64,
    /// `least[t]` is the least penalized cost of the first `t` points.
    least: Vec<f64>,
}

impl<'a> PenalizedPrefixes<'a> {
    /// Solves by functional pruning where that applies and is fast, and otherwise by scanning back
    /// from each end until no earlier start can win.
    pub fn new(signal: SegmentCosts<'a>, penalty: f64, monitor: &Monitor) -> Result<Self> {
        let mut least = vec![0.0; signal.len() + 1];
        let entry = |_, best| best + penalty;
        let pruned = signal.is_plain_series()
            && pruned::sweep(signal.values, entry, &mut least[1..], monitor)?;
        if !pruned {
            for end in 1..=signal.len() {
                monitor.check()?;
                let mut best = f64::INFINITY;
                signal.scan_back(end, |start, cost| {
                    best = best.min(least[start] + cost + penalty);
                    least[start] + cost < best
                });
                least[end] = best;
            }
        }
        Ok(Self { signal, penalty, least })
    }

    /// The least penalized cost of the whole signal.
    pub fn optimum(&self) -> f64 {
        self.least[self.signal.len()]
    }

    /// The ends of one best segmentation.
    pub fn best_ends(&self) -> Vec<usize> {
        let mut ends = Vec::new();
        let mut end = self.signal.len();
        while end > 0 {
            ends.push(end);
            let mut best = f64::INFINITY;
            self.signal.scan_back(end, |start, cost| {
                let total = self.least[start] + cost;
                if total + self.penalty < best {
                    (best, end) = (total + self.penalty, start);
                }
                total < best
            });
        }
        ends.reverse();
        ends
    }

    /// The sorted ends of all segmentations whose penalized cost is within `slack` of the optimum,
    /// or `None` if there are more than `most` such ends.
    pub fn ends_within(
        &self,
        slack: f64,
        most: usize,
        monitor: &Monitor,
    ) -> Result<Option<Vec<usize>>> {
        let mut ends = Vec::new();
        // Works from right to left. For each end still to visit, the map holds the most slack that
        // any segmentation of the points after it leaves unused.
        let mut reached = BTreeMap::from([(self.signal.len(), slack)]);
        while let Some((end, slack_left)) = reached.pop_last() {
            monitor.check()?;
            ends.push(end);
            let has_room = |open: usize| ends.len() + open <= most;
            self.signal.scan_back(end, |start, cost| {
                let spare = slack_left - (self.least[start] + cost - self.least[end]);
                if spare >= self.penalty && start > 0 {
                    let kept = reached.entry(start).or_insert(0.0);
                    *kept = kept.max(spare - self.penalty);
                }
                spare >= 0.0 && has_room(reached.len())
            });
            if !has_room(reached.len()) {
                return Ok(None);
            }
        }
        ends.reverse();
        Ok(Some(ends))
    }
}
