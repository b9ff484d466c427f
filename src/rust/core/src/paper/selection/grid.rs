//! Finds a starting segmentation for each K, and runs EM for the cells of the K × Q grid in
//! parallel. A *depth* is the most segments that the dynamic programming allows in one signal.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Cell, criteria};
use crate::paper::em::{self, CompleteData, EmSettings, FIT_UNITS, Stopping};
use crate::segment::{Ends, SegmentCosts, TwoStage};
use crate::{Monitor, Result};

/// The depth at which the search for starting segmentations is first tried.
const FIRST_DEPTH: usize = 16;
/// The depth is at least this many times the mean number of segments in a signal.
const DEPTH_OVER_MEAN: usize = 2;
/// A depth is enough if it exceeds every signal's number of segments by more than this.
const DEPTH_MARGIN: usize = 2;
/// A depth that is not enough is multiplied by this.
const DEPTH_GROWTH: usize = 2;

/// Fits batches of cells. All Q share the starting segmentation of their K, and all K share the
/// dynamic programming tables, which are kept between batches.
pub(super) struct Grid<'a> {
    data: &'a CompleteData,
    /// What the starting search segments: one signal for each series, or one for all if the
    /// segmentation is simultaneous.
    signals: &'a [SegmentCosts<'a>],
    settings: &'a EmSettings,
    monitor: &'a Monitor,
    start: Option<StartingSearch<'a>>,
}

/// The solved least-squares segmentation without factors, from which EM starts.
struct StartingSearch<'a> {
    stages: TwoStage<'a>,
    /// The most segments solved for in one signal.
    depth: usize,
    /// The most segments solved for in all signals together.
    total: usize,
}

impl<'a> Grid<'a> {
    pub fn new(
        data: &'a CompleteData,
        signals: &'a [SegmentCosts<'a>],
        settings: &'a EmSettings,
        monitor: &'a Monitor,
    ) -> Self {
        Self { data, signals, settings, monitor, start: None }
    }

    /// Fits every K of `segments`, which must increase, with every Q of `factors`. Returns the
    /// cells sorted by K and then by Q.
    pub fn fit(&mut self, segments: &[usize], factors: &[usize]) -> Result<Vec<Cell>> {
        self.monitor.plan(FIT_UNITS * (segments.len() * factors.len()) as u64);
        let start = self.start_for(segments[segments.len() - 1])?;
        let first_ends: Vec<_> = segments
            .par_iter()
            .map(|&total| {
                self.monitor.check()?;
                Ok(start.stages.ends(total))
            })
            .collect::<Result<_>>()?;

        // The largest models go first, so that no thread ends on a long fit alone.
        let count = segments.len() * factors.len();
        let taken = AtomicUsize::new(0);
        let next_cell = |_| {
            let index = count - 1 - taken.fetch_add(1, Relaxed);
            let (row, column) = (index / factors.len(), index % factors.len());
            let start_is_optimal = start.depth >= self.deepest(segments[row]);
            (index, self.cell(&first_ends[row], start_is_optimal, factors[column]))
        };
        let mut cells: Vec<_> = (0..count).into_par_iter().with_max_len(1).map(next_cell).collect();
        cells.sort_by_key(|(index, _)| *index);
        self.start = Some(start);
        cells.into_iter().map(|(_, cell)| cell).collect()
    }

    /// Runs EM from `start` and computes both criteria.
    fn cell(&self, start: &Ends, start_is_optimal: bool, factors: usize) -> Result<Cell> {
        self.monitor.check()?;
        let fit =
            em::fit(self.data, start, start_is_optimal, factors, self.settings, self.monitor)?;
        Ok(Cell {
            segments: start.iter().map(Vec::len).sum(),
            factors,
            bic: criteria::bic(self.data, &fit, self.settings),
            modified_bic: criteria::modified_bic(self.data, &fit.estimate, self.settings)?,
            fit,
        })
    }

    /// The most segments that one signal can have out of `total`, since every other needs one.
    fn deepest(&self, total: usize) -> usize {
        self.settings.max_segments.min(total + 1 - self.signals.len())
    }

    /// A starting search that serves every K up to `total`. It is deepened until no signal's number
    /// of segments comes near the depth. The depth only affects where EM starts: EM's own searches
    /// go to `max_segments`.
    fn start_for(&mut self, total: usize) -> Result<StartingSearch<'a>> {
        let deepest = self.deepest(total);
        let mut depth = match self.start.take() {
            Some(start) if start.total >= total => return Ok(start),
            // FASeg 0.1.9 starts from the full search.
            _ if self.settings.stopping == Stopping::Extrapolation => deepest,
            start => start.map_or(FIRST_DEPTH, |start| start.depth),
        };
        loop {
            depth = depth.max(DEPTH_OVER_MEAN * total / self.signals.len()).min(deepest);
            let stages = TwoStage::new(self.signals, depth, total, self.monitor)?;
            if depth == deepest
                || stages.counts(total).iter().all(|count| count + DEPTH_MARGIN < depth)
            {
                return Ok(StartingSearch { stages, depth, total });
            }
            depth *= DEPTH_GROWTH;
        }
    }
}
