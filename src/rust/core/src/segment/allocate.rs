//! The second stage of the two-stage search: sharing K segments among the series.
//!
//! A *curve* holds one series' least cost in 1, 2, ... segments.

use crate::segment::TIE;
use crate::{Monitor, Result};

/// The best way to share the segments among the series, for every total up to a limit.
pub struct Allocation {
    curves: Vec<Vec<f64>>,
    /// `least[m][b]` is the least cost of series `m` and all later ones, with `b` breaks among
    /// them.
    least: Vec<Vec<f64>>,
}

impl Allocation {
    /// Solves for every number of segments from one per series up to `total`.
    pub fn new(curves: Vec<Vec<f64>>, total: usize, monitor: &Monitor) -> Result<Self> {
        let breaks = total - curves.len();
        let mut least = vec![Vec::new(); curves.len() + 1];
        least[curves.len()].push(0.0);
        for (series, curve) in curves.iter().enumerate().rev() {
            monitor.check()?;
            let later = &least[series + 1];
            let mut row = vec![f64::INFINITY; (later.len() + curve.len() - 1).min(breaks + 1)];
            for (own_breaks, cost) in curve.iter().enumerate().take(breaks + 1) {
                for (best, rest) in row[own_breaks..].iter_mut().zip(later) {
                    let sum = cost + rest;
                    *best = if *best < sum { *best } else { sum };
                }
            }
            least[series] = row;
        }
        Ok(Self { curves, least })
    }

    /// Each series' number of segments in the best sharing of `total`. Among tied sharings, the
    /// earlier series get the fewest.
    pub fn counts(&self, total: usize) -> Vec<usize> {
        let mut breaks_left = total - self.curves.len();
        let mut counts = Vec::with_capacity(self.curves.len());
        for (curve, rows) in self.curves.iter().zip(self.least.windows(2)) {
            let tied = rows[0][breaks_left] + TIE * rows[0][breaks_left].abs();
            let fewest = (breaks_left + 1).saturating_sub(rows[1].len());
            let most = breaks_left.min(curve.len() - 1);
            let own_breaks = (fewest..most)
                .find(|&own_breaks| curve[own_breaks] + rows[1][breaks_left - own_breaks] <= tied);
            let own_breaks = own_breaks.unwrap_or(most);
            counts.push(own_breaks + 1);
            breaks_left -= own_breaks;
        }
        counts
    }
}

/// Lagrange multipliers, which replace the limits on the number of segments (in all, and in each
/// series) by a penalty per segment. The series can then be segmented separately.
pub struct Multipliers {
    /// Each series' penalty per segment. It is the common penalty, or a higher one if the common
    /// one would give the series more segments than its limit.
    pub penalties: Vec<f64>,
    /// The largest sum of penalties that a segmentation within the limits can have.
    budget: f64,
}

impl Multipliers {
    /// The penalties at which the convex hulls of `curves` are minimised by `total` segments, with
    /// at most `most` in each series. `most` must be at least 2.
    pub fn new(curves: &[Vec<f64>], total: usize, most: usize) -> Self {
        let gains: Vec<_> = curves.iter().map(|curve| convex_gains(curve)).collect();
        let mut ranked = gains.concat();
        ranked.sort_by(|a, b| b.total_cmp(a));
        let common = ranked[(total - curves.len()).max(1) - 1].max(0.0);
        let penalty =
            |gains: &Vec<f64>| gains.get(most - 2).map_or(common, |last| last.max(common));
        let penalties: Vec<_> = gains.iter().map(penalty).collect();
        let surcharges: f64 = penalties.iter().map(|penalty| penalty - common).sum();
        Self { penalties, budget: common * total as f64 + surcharges * most as f64 }
    }

    /// A lower bound on the least cost within the limits. `penalized_optimum` is the least cost
    /// plus penalties without limits, summed over the series.
    pub fn lower_bound(&self, penalized_optimum: f64) -> f64 {
        penalized_optimum - self.budget
    }
}

/// The fall in cost from each further segment, along the lower convex hull of `curve`. These gains
/// never increase.
fn convex_gains(curve: &[f64]) -> Vec<f64> {
    // Each edge of the hull, as its fall in cost and the number of segments that it adds.
    let mut edges: Vec<(f64, usize)> = Vec::new();
    for pair in curve.windows(2) {
        let (mut saved, mut steps) = (pair[0] - pair[1], 1);
        while let Some(&(earlier, earlier_steps)) = edges.last() {
            if earlier / earlier_steps as f64 >= saved / steps as f64 {
                break;
            }
            (saved, steps) = (saved + earlier, steps + earlier_steps);
            edges.pop();
        }
        edges.push((saved, steps));
    }
    let spread = |(saved, steps)| std::iter::repeat_n(saved / steps as f64, steps);
    edges.into_iter().flat_map(spread).collect()
}
