//! A signal as the two-stage search sees it: the cost of any half-open interval of its points.

/// A signal, which is one series or several that share their breaks, and its segments' costs.
///
/// A segment costs its sum of squares about its mean, summed over the series. Values are measured
/// from the segment's own last point, so that neither a baseline nor a jump loses precision, and a
/// constant stretch costs exactly zero.
#[derive(Clone, Copy)]
pub struct SegmentCosts<'a> {
    /// The points one after another, each of `width` values.
    pub(super) values: &'a [f64],
    /// The number of series.
    pub(super) width: usize,
    /// How many observations each point is the mean of, in a [`MergedSignal`]. `None` means one.
    pub(super) counts: Option<&'a [f64]>,
}

impl<'a> SegmentCosts<'a> {
    /// A signal of `width` series, whose `values` are stored row by row.
    pub fn new(values: &'a [f64], width: usize) -> Self {
        Self { values, width, counts: None }
    }

    /// The number of points.
    pub(super) fn len(&self) -> usize {
        self.values.len() / self.width
    }

    /// Whether this is a single series with equal weights, as functional pruning requires.
    pub(super) fn is_plain_series(&self) -> bool {
        self.width == 1 && self.counts.is_none()
    }

    fn point(&self, index: usize) -> &'a [f64] {
        &self.values[index * self.width..][..self.width]
    }

    /// Calls `visit(start, cost)` for each start before `end`, latest first, until it returns
    /// false. `cost` is that of the segment `start..end`.
    #[inline]
    pub(super) fn scan_back(&self, end: usize, mut visit: impl FnMut(usize, f64) -> bool) {
        let anchor = self.point(end - 1);
        let (mut total, mut squares) = (0.0, 0.0);
        let mut first_sum = 0.0;
        let mut other_sums = vec![0.0; self.width - 1];
        for start in (0..end).rev() {
            let count = self.counts.map_or(1.0, |counts| counts[start]);
            let mut add = |sum: &mut f64, offset: f64| {
                *sum += count * offset;
                squares += count * offset * offset;
                *sum * *sum
            };
            let point = self.point(start);
            let mut explained = add(&mut first_sum, point[0] - anchor[0]);
            for (column, sum) in other_sums.iter_mut().enumerate() {
                explained += add(sum, point[column + 1] - anchor[column + 1]);
            }
            total += count;
            if !visit(start, squares - explained / total) {
                return;
            }
        }
    }
}

/// A shorter signal, in which each run of points between two allowed breaks is replaced by its
/// mean, weighted by its length.
pub(super) struct MergedSignal {
    means: Vec<f64>,
    counts: Vec<f64>,
    /// The sum of squares within the runs. Adding it to a cost of the merged signal gives the cost
    /// of the original one.
    pub within: f64,
}

impl MergedSignal {
    /// Merges the points of `signal` between consecutive `ends`. `signal` must be unweighted.
    pub fn new(signal: SegmentCosts, ends: &[usize]) -> Self {
        let mut merged = Self { means: Vec::new(), counts: Vec::new(), within: 0.0 };
        let mut start = 0;
        for &end in ends {
            let count = (end - start) as f64;
            for (column, anchor) in signal.point(start).iter().enumerate() {
                let (mut sum, mut squares) = (0.0, 0.0);
                for index in start..end {
                    let offset = signal.values[index * signal.width + column] - anchor;
                    sum += offset;
                    squares += offset * offset;
                }
                merged.means.push(anchor + sum / count);
                merged.within += squares - sum * sum / count;
            }
            merged.counts.push(count);
            start = end;
        }
        merged
    }

    pub fn signal(&self) -> SegmentCosts<'_> {
        SegmentCosts {
            values: &self.means,
            width: self.means.len() / self.counts.len(),
            counts: Some(&self.counts),
        }
    }
}
