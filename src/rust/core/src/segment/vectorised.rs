//! The first stage by plain dynamic programming, which is quadratic in the number of points. It
//! works on a *block* of consecutive segment ends at once, one in each vector lane.
//!
//! Each lane does plain IEEE arithmetic on its own end, with no fused or cross-lane operation, so
//! every instruction set gives the same bits.

use super::SegmentCosts;
use crate::{Monitor, Result};

/// The number of ends in a block.
const LANES: usize = 16;
type WideLanes = [f64; LANES];

/// The length of a table's row for `points` points: one entry for each prefix, the empty one
/// included, and room for at least one whole block.
pub(super) fn row_length(points: usize) -> usize {
    points.max(LANES) + 1
}

/// Fills `table`, whose entries must all be infinite. Row `k` gets the least cost of every prefix
/// in `k + 1` segments.
pub(super) fn fill(
    arch: pulp::Arch,
    signal: SegmentCosts,
    table: &mut [f64],
    monitor: &Monitor,
) -> Result<()> {
    arch.dispatch(Fill { signal, table, monitor })
}

/// The arguments of [`fill`], in the form that `pulp` needs to compile it for each instruction set.
struct Fill<'a> {
    signal: SegmentCosts<'a>,
    table: &'a mut [f64],
    monitor: &'a Monitor,
}

impl pulp::WithSimd for Fill<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Result<()> {
        let Self { signal, table, monitor } = self;
        let points = signal.len();
        let stride = row_length(points);
        let mut tile = CostTile::new(signal);
        // For each row of the table, the earliest start of a last segment that can still be best.
        let mut first_live = vec![0; table.len() / stride];
        // The blocks are aligned with the last point, so the one that overlaps its neighbour is at
        // the beginning, where there are fewest starts.
        for block in (0..points.div_ceil(LANES)).rev() {
            let first_end = (points - block * LANES).saturating_sub(LANES) + 1;
            let costs = tile.costs(first_end);
            table[first_end..][..LANES].copy_from_slice(&costs[0]);
            for (layer, live) in first_live.iter_mut().enumerate().take(costs.len()).skip(1) {
                monitor.check()?;
                let (before, row) = table[(layer - 1) * stride..].split_at_mut(stride);
                // If a start does worse up to `first_end` than the best segmentation with one
                // segment fewer, then starting at `first_end` beats it for every later end.
                while *live + 1 < first_end && before[*live] + costs[*live][0] > before[first_end] {
                    *live += 1;
                }
                let least = least_sums(&before[*live..], &costs[*live..]);
                row[first_end..][..LANES].copy_from_slice(&least);
            }
        }
        Ok(())
    }
}

/// For each end of a block, the minimum over the starts of `before[start] + costs[start]`.
#[inline(always)]
fn least_sums(before: &[f64], costs: &[WideLanes]) -> WideLanes {
    let mut least = [f64::INFINITY; LANES];
    for (before, costs) in before.iter().zip(costs) {
        for lane in 0..LANES {
            let sum = before + costs[lane];
            least[lane] = if least[lane] < sum { least[lane] } else { sum };
        }
    }
    least
}

/// The costs of the segments from every start to each end of a block.
struct CostTile<'a> {
    signal: SegmentCosts<'a>,
    costs: Vec<WideLanes>,
    /// Holds `1 / length` at index `length + LANES`, which saves a division for a plain series.
    reciprocals: Vec<f64>,
}

impl<'a> CostTile<'a> {
    #[inline(always)]
    fn new(signal: SegmentCosts<'a>) -> Self {
        let mut reciprocals = vec![0.0; signal.len() + 2 * LANES];
        for (length, reciprocal) in reciprocals[LANES..].iter_mut().enumerate().skip(1) {
            *reciprocal = 1.0 / length as f64;
        }
        Self { signal, costs: vec![[0.0; LANES]; signal.len()], reciprocals }
    }

    /// The costs for the block of ends from `first_end` on, with a row for each start. A lane whose
    /// end is not after the start is infinite.
    #[inline(always)]
    fn costs(&mut self, first_end: usize) -> &[WideLanes] {
        let starts = (first_end + LANES - 1).min(self.signal.len());
        if self.signal.is_plain_series() {
            self.add_column::<true>(0, first_end, starts);
        } else {
            self.costs[..starts].fill([0.0; LANES]);
            for column in 0..self.signal.width {
                self.add_column::<false>(column, first_end, starts);
            }
        }
        &self.costs[..starts]
    }

    /// Adds the costs of one series of the signal to the first `starts` rows. If `PLAIN`, the
    /// signal is a single unweighted series, and the costs are overwritten instead.
    #[inline(always)]
    fn add_column<const PLAIN: bool>(&mut self, column: usize, first_end: usize, starts: usize) {
        let SegmentCosts { values, width, counts } = self.signal;
        let mut sums = BackwardSums::default();
        let mut lane_ends = [0.0; LANES];
        for lane in 0..LANES {
            sums.anchors[lane] = values[((first_end + lane).min(starts) - 1) * width + column];
            lane_ends[lane] = (first_end + lane) as f64;
        }
        let point = |start: usize| {
            let reciprocals = &self.reciprocals[first_end + LANES - start..][..LANES];
            let count = counts.map_or(1.0, |counts| counts[start]);
            (values[start * width + column], count, reciprocals)
        };
        for start in (first_end..starts).rev() {
            let inside = |lane: usize| lane_ends[lane] > start as f64;
            sums.extend::<PLAIN>(point(start), inside, &mut self.costs[start]);
        }
        for start in (0..first_end).rev() {
            sums.extend::<PLAIN>(point(start), |_| true, &mut self.costs[start]);
        }
    }
}

/// Running sums over one segment in each lane, as its start moves backwards from its end.
#[derive(Default)]
struct BackwardSums {
    /// The last value of each segment, from which the offsets are measured.
    anchors: WideLanes,
    counts: WideLanes,
    /// The weighted sum of the offsets.
    offsets: WideLanes,
    /// The weighted sum of the squared offsets.
    squares: WideLanes,
}

impl BackwardSums {
    /// Adds a point to the front of the segments in the lanes for which `inside` is true, and
    /// updates `costs`. The other lanes get an infinite cost.
    #[inline(always)]
    fn extend<const PLAIN: bool>(
        &mut self,
        (value, count, reciprocals): (f64, f64, &[f64]),
        inside: impl Fn(usize) -> bool,
        costs: &mut WideLanes,
    ) {
        let mut updated = *costs;
        for lane in 0..LANES {
            let offset = if inside(lane) { value - self.anchors[lane] } else { 0.0 };
            let weighted = if PLAIN { offset } else { count * offset };
            self.offsets[lane] += weighted;
            self.squares[lane] += weighted * offset;
            let explained = self.offsets[lane] * self.offsets[lane];
            let cost = if PLAIN {
                self.squares[lane] - explained * reciprocals[lane]
            } else {
                self.counts[lane] += if inside(lane) { count } else { 0.0 };
                updated[lane] + (self.squares[lane] - explained / self.counts[lane])
            };
            updated[lane] = if inside(lane) { cost } else { f64::INFINITY };
        }
        *costs = updated;
    }
}
