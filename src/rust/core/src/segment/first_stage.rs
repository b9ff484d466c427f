//! The first stage of the two-stage search: one signal's best segmentation for each number of
//! segments.

use super::{SegmentCosts, TIE, pruned, vectorised};
use crate::numeric::lanes::instructions;
use crate::{Error, Monitor, Result};

/// From this many points on, functional pruning is faster than the vectorised search.
const PRUNE_FROM: usize = 1200;
/// The backward scan for a break stops when its lower bound exceeds the best cost by this share, so
/// that rounding in the bound cannot end the scan too early.
const SCAN_SLACK: f64 = 1e-9;

/// The least cost of every prefix in every number of segments.
pub(super) struct FirstStage<'a> {
    signal: SegmentCosts<'a>,
    /// `table[k * stride + t]` is the least cost of the first `t` points in `k + 1` segments.
    table: Vec<f64>,
    stride: usize,
}

impl<'a> FirstStage<'a> {
    /// Solves for 1 to `depth` segments, which is at most the number of points.
    pub fn new(signal: SegmentCosts<'a>, depth: usize, monitor: &Monitor) -> Result<Self> {
        let mut stage = Self::unsolved(signal, depth)?;
        let long = signal.is_plain_series() && signal.len() >= PRUNE_FROM;
        if !(long && stage.fill_by_pruning(monitor)?) {
            vectorised::fill(instructions(), signal, &mut stage.table, monitor)?;
        }
        Ok(stage)
    }

    /// Allocates a table of infinite costs, or fails if there is no memory for it.
    fn unsolved(signal: SegmentCosts<'a>, depth: usize) -> Result<Self> {
        let stride = vectorised::row_length(signal.len());
        let mut table = Vec::new();
        table.try_reserve_exact(depth * stride).map_err(|_| {
            Error::Infeasible(format!(
                "Up to {depth} segments in a series of {} points do not fit in memory. \
                 Allow fewer segments.",
                signal.len()
            ))
        })?;
        table.resize(depth * stride, f64::INFINITY);
        Ok(Self { signal, table, stride })
    }

    /// Fills the table of a single unweighted series by functional pruning. Returns false, with the
    /// table unfinished, if too little is pruned for that to be fast.
    fn fill_by_pruning(&mut self, monitor: &Monitor) -> Result<bool> {
        let values = self.signal.values;
        let (mut before, rows) = self.table.split_at_mut(self.stride);
        let (mut sum, mut squares) = (0.0, 0.0);
        for (index, value) in values.iter().enumerate() {
            let offset = value - values[0];
            sum += offset;
            squares += offset * offset;
            before[index + 1] = squares - sum * sum / (index + 1) as f64;
        }
        for (first, row) in (1..).zip(rows.chunks_mut(self.stride)) {
            let entries = &before[first..];
            let least = &mut row[first + 1..];
            if !pruned::sweep(&values[first..], |start, _| entries[start], least, monitor)? {
                return Ok(false);
            }
            before = row;
        }
        Ok(true)
    }

    /// The least cost of the whole signal in 1, 2, ... segments.
    pub fn curve(&self) -> Vec<f64> {
        let points = self.signal.len();
        self.table.chunks(self.stride).map(|row| row[points]).collect()
    }

    /// The ends of the best segmentation into `segments` segments, traced back through the table.
    /// Ties go to the earliest last break.
    pub fn ends(&self, segments: usize) -> Vec<usize> {
        let mut ends = vec![self.signal.len(); segments];
        for layer in (1..segments).rev() {
            let (before, row) = self.table[(layer - 1) * self.stride..].split_at(self.stride);
            let end = ends[layer];
            let mut least = f64::INFINITY;
            self.signal.scan_back(end, |start, cost| {
                let total = before[start] + cost;
                if total <= least * (1.0 + TIE) {
                    ends[layer - 1] = start;
                    least = least.min(total);
                }
                // No earlier start can give a total below `row[start] + cost`, because cutting its
                // segment at `start` could only lower the cost.
                start > layer && row[start] + cost <= least * (1.0 + SCAN_SLACK)
            });
        }
        ends
    }
}
