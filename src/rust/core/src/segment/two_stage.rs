//! The two-stage DP (Picard et al. 2011): several signals, K segments in all.

use rayon::prelude::*;

use super::first_stage::FirstStage;
use super::{Ends, SegmentCosts};
use crate::segment::allocate::Allocation;
use crate::{Monitor, Result};

/// The first stage of every signal, which serves any total number of segments.
pub struct TwoStage<'a> {
    stages: Vec<FirstStage<'a>>,
    allocation: Allocation,
}

impl<'a> TwoStage<'a> {
    /// Allows `most` segments in each signal and `total` in all.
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

/// Maps over the signals, on threads where they are long enough to gain by it.
pub(super) fn for_each_signal<'a, T: Send>(
    signals: &[SegmentCosts<'a>],
    work: impl Fn(usize, SegmentCosts<'a>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let work = |(index, signal): (usize, &SegmentCosts<'a>)| work(index, *signal);
    if signals[0].len() < 500 {
        return signals.iter().enumerate().map(work).collect();
    }
    signals.par_iter().enumerate().map(work).collect()
}
