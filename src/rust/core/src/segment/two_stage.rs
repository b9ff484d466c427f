//! The two-stage dynamic programming of Picard et al. (2011), which segments several signals with K
//! segments in all. The first stage segments each signal alone, for each number of segments. The
//! second shares K among the signals.

use rayon::prelude::*;

use super::first_stage::FirstStage;
use super::{Ends, SegmentCosts};
use crate::segment::allocate::Allocation;
use crate::{Monitor, Result};

/// Signals with fewer points than this are too short to gain from threads.
const PARALLEL_FROM: usize = 500;

/// Both stages, solved for every total number of segments up to a limit.
pub struct TwoStage<'a> {
    stages: Vec<FirstStage<'a>>,
    allocation: Allocation,
}

impl<'a> TwoStage<'a> {
    /// Solves for at most `most` segments in each signal, and at most `total` in all.
    pub fn new(
        signals: &[SegmentCosts<'a>],
        most: usize,
        total: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let depth = most.min(total + 1 - signals.len());
        let stages = for_each_signal(signals, |_, signal| FirstStage::new(signal, depth, monitor))?;
        let curves = stages.iter().map(FirstStage::curve).collect();
        Ok(Self { stages, allocation: Allocation::new(curves, total, monitor)? })
    }

    /// Each signal's share of `total` segments.
    pub fn counts(&self, total: usize) -> Vec<usize> {
        self.allocation.counts(total)
    }

    /// The best segmentation into `total` segments.
    pub fn ends(&self, total: usize) -> Ends {
        let stages = self.stages.iter().zip(self.counts(total));
        stages.map(|(stage, count)| stage.ends(count)).collect()
    }
}

/// Returns `work(index, signal)` for each signal, in parallel if the signals are long enough.
pub(super) fn for_each_signal<'a, T: Send>(
    signals: &[SegmentCosts<'a>],
    work: impl Fn(usize, SegmentCosts<'a>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let work = |(index, signal): (usize, &SegmentCosts<'a>)| work(index, *signal);
    if signals[0].len() < PARALLEL_FROM {
        return signals.iter().enumerate().map(work).collect();
    }
    signals.par_iter().enumerate().map(work).collect()
}
