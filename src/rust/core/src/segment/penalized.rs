//! Exact weighted segmentation of one series, with a penalty on each break and a
//! shortest segment, by functional pruning (Maidstone et al. 2017).

use super::envelope::{CHECK_INTERVAL, Envelope, Parabola};
use crate::{Monitor, Result};

/// A series without gaps. A segment costs its weighted sum of squares about its weighted mean.
#[derive(Debug, Clone, Copy)]
pub struct WeightedSeries<'a> {
    pub values: &'a [f64],
    pub weights: &'a [f64],
    /// The fewest points in a segment, at least 1.
    pub min_length: usize,
}

impl WeightedSeries<'_> {
    /// The breaks that minimise the cost plus `penalty(point)` for each break. A break is given as
    /// the first point of its new segment.
    pub fn best_breaks(
        &self,
        penalty: impl Fn(usize) -> f64,
        monitor: &Monitor,
    ) -> Result<Vec<usize>> {
        let entry = |start, costs: &[f64]| match start {
            0 => 0.0,
            _ => costs[start] + penalty(start),
        };
        let table = self.last_segments(entry, monitor)?;
        let mut breaks = Vec::new();
        let mut end = self.values.len();
        while table.starts[end] > 0 {
            end = table.starts[end] as usize;
            breaks.push(end);
        }
        breaks.reverse();
        Ok(breaks)
    }

    /// The best breaks, as in [`Self::best_breaks`], for each number of breaks from 0 to `most`.
    /// The list stops early if `min_length` leaves no room for more.
    pub fn best_breaks_by_count(
        &self,
        most: usize,
        penalty: impl Fn(usize) -> f64,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<usize>>> {
        let length = self.values.len();
        let mut previous = vec![f64::INFINITY; length + 1];
        previous[0] = 0.0;
        let mut layers = Vec::new();
        let mut found = vec![Vec::new()];
        for count in 0..(most + 1).min(length / self.min_length) {
            let table = self.last_segments(|start, _| previous[start] + penalty(start), monitor)?;
            previous = table.costs;
            layers.push(table.starts);
            if count > 0 {
                let step_back = |end: &mut usize, starts: &Vec<u32>| {
                    *end = starts[*end] as usize;
                    Some(*end)
                };
                let mut breaks: Vec<_> = layers[1..].iter().rev().scan(length, step_back).collect();
                breaks.reverse();
                found.push(breaks);
            }
        }
        Ok(found)
    }

    /// One pass of dynamic programming over all prefixes. `entry(start, costs)` is the cost of
    /// everything before a segment that begins at `start`, with its penalty. `costs` holds this
    /// pass's least costs, known up to `start`.
    fn last_segments(
        &self,
        entry: impl Fn(usize, &[f64]) -> f64,
        monitor: &Monitor,
    ) -> Result<PrefixTable> {
        let length = self.values.len();
        let mut table =
            PrefixTable { costs: vec![f64::INFINITY; length + 1], starts: vec![0; length + 1] };
        let mut envelope = Envelope::default();
        let windows = self.windows();
        // A start joins the envelope only once its segment is long enough, so
        // a start that is not yet allowed never prunes one that is.
        for start in 0..(length + 1).saturating_sub(self.min_length) {
            if start % CHECK_INTERVAL == 0 {
                monitor.check()?;
            }
            let entry = entry(start, &table.costs);
            if windows.is_empty() && entry.is_finite() {
                (table.costs[start + 1], table.starts[start + 1]) =
                    envelope.advance(start as u32, entry, self.point(start));
                continue;
            }
            envelope.admit(start as u32, entry);
            let best = windows.get(start).map(|&window| envelope.best_with(window));
            let best_with_point = envelope.extend(self.point(start));
            let end = start + self.min_length;
            (table.costs[end], table.starts[end]) = best.unwrap_or(best_with_point);
        }
        Ok(table)
    }

    /// The cost of one point as a function of the level.
    fn point(&self, index: usize) -> Parabola {
        Parabola { weight: self.weights[index], mean: self.values[index], least: 0.0 }
    }

    /// For each start, the cost of the `min_length` points from it on. Empty if `min_length` is 1.
    ///
    /// The series is cut into blocks of `min_length`, so a window is the tail of one block plus the
    /// head of the next. Nothing is subtracted, so no digits are lost.
    fn windows(&self) -> Vec<Parabola> {
        let (length, width) = (self.values.len(), self.min_length);
        if width == 1 || length < width {
            return Vec::new();
        }
        let mut windows: Vec<_> = (0..length).map(|index| self.point(index)).collect();
        for index in (0..length - 1).rev().filter(|i| (i + 1) % width != 0) {
            windows[index] = windows[index].plus(windows[index + 1]);
        }
        let mut head = Parabola::default();
        for last in width..length {
            if last % width == 0 {
                head = Parabola::default();
            }
            head = head.plus(self.point(last));
            if (last + 1) % width != 0 {
                windows[last + 1 - width] = windows[last + 1 - width].plus(head);
            }
        }
        windows
    }
}

/// The best segmentation of each prefix, indexed by the prefix's length.
struct PrefixTable {
    /// The least cost, penalties included.
    costs: Vec<f64>,
    /// Where the last segment begins.
    starts: Vec<u32>,
}
