//! Fits the cells of the K × Q grid on threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Cell, criteria};
use crate::paper::em::{self, CompleteData, EmSettings, FIT_UNITS, Stopping};
use crate::segment::{Ends, SegmentCosts, TwoStage};
use crate::{Monitor, Result};

/// How many segments in a series the first stage tries at first.
const FIRST_DEPTH: usize = 16;

/// The first segmentation is common to all Q, and its first stage to all K.
pub(super) struct Grid<'a> {
    data: &'a CompleteData,
    signals: &'a [SegmentCosts<'a>],
    settings: &'a EmSettings,
    monitor: &'a Monitor,
    start: Option<Start<'a>>,
}

struct Start<'a> {
    stages: TwoStage<'a>,
    /// The most segments solved for in one signal, and in all.
    depth: usize,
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

    /// Fits every K of `segments`, which increase, with every Q of `factors`.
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
            let is_best = start.depth >= self.deepest(segments[row]);
            (index, self.cell(&first_ends[row], is_best, factors[column]))
        };
        let mut cells: Vec<_> = (0..count).into_par_iter().with_max_len(1).map(next_cell).collect();
        cells.sort_by_key(|(index, _)| *index);
        self.start = Some(start);
        cells.into_iter().map(|(_, cell)| cell).collect()
    }

    fn cell(&self, start: &Ends, is_best: bool, factors: usize) -> Result<Cell> {
        self.monitor.check()?;
        let fit = em::fit(self.data, start, is_best, factors, self.settings, self.monitor)?;
        Ok(Cell {
            segments: start.iter().map(Vec::len).sum(),
            factors,
            bic: criteria::bic(self.data, &fit, self.settings),
            modified_bic: criteria::modified_bic(self.data, &fit.estimate, self.settings)?,
            fit,
        })
    }

    /// The most segments that one signal can have out of `total`.
    fn deepest(&self, total: usize) -> usize {
        self.settings.max_segments.min(total + 1 - self.signals.len())
    }

    /// Deepens the first stage until no signal comes near its depth. That only
    /// sets where EM starts: its own searches go to `max_segments`.
    fn start_for(&mut self, total: usize) -> Result<Start<'a>> {
        let deepest = self.deepest(total);
        let mut depth = match self.start.take() {
            Some(start) if start.total >= total => return Ok(start),
            // FASeg 0.1.9 starts from the full search.
            _ if self.settings.stopping == Stopping::Extrapolation => deepest,
            start => start.map_or(FIRST_DEPTH, |start| start.depth),
        };
        loop {
            depth = depth.max(2 * total / self.signals.len()).min(deepest);
            let stages = TwoStage::new(self.signals, depth, total, self.monitor)?;
            if depth == deepest || stages.counts(total).iter().all(|count| count + 2 < depth) {
                return Ok(Start { stages, depth, total });
            }
            depth *= 2;
        }
    }
}
