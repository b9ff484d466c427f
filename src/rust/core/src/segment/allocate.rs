//! The second stage of the DP: sharing K segments among the series.
//!
//! A curve holds one series' least cost in 1, 2, ... segments.

use crate::segment::TIE;
use crate::{Monitor, Result};

/// The best shares of every total up to a limit.
pub struct Allocation {
    curves: Vec<Vec<f64>>,
    /// `least[m][b]` is the least cost of the series from `m` on with `b` breaks.
    least: Vec<Vec<f64>>,
}

impl Allocation {
    pub fn new(curves: Vec<Vec<f64>>, total: usize, monitor: &Monitor) -> Result<Self> {
        let breaks = total - curves.len();
        let mut least = vec![Vec::new(); curves.len() + 1];
        least[curves.len()].push(0.0);
        for (series, curve) in curves.iter().enumerate().rev() {
            monitor.check()?;
            let later = &least[series + 1];
            let mut row = vec![f64::INFINITY; (later.len() + curve.len() - 1).min(breaks + 1)];
            for (own, cost) in curve.iter().enumerate().take(breaks + 1) {
                for (best, rest) in row[own..].iter_mut().zip(later) {
                    let sum = cost + rest;
                    *best = if *best < sum { *best } else { sum };
                }
            }
            least[series] = row;
        }
        Ok(Self { curves, least })
    }

    /// Each series' number of segments. Ties give the earlier series the fewest.
    pub fn counts(&self, total: usize) -> Vec<usize> {
        let mut left = total - self.curves.len();
        let mut counts = Vec::with_capacity(self.curves.len());
        for (curve, rows) in self.curves.iter().zip(self.least.windows(2)) {
            let tied = rows[0][left] + TIE * rows[0][left].abs();
            let fewest = (left + 1).saturating_sub(rows[1].len());
            let most = left.min(curve.len() - 1);
            let own = (fewest..most).find(|&own| curve[own] + rows[1][left - own] <= tied);
            let own = own.unwrap_or(most);
            counts.push(own + 1);
            left -= own;
        }
        counts
    }
}

/// Lagrange multipliers for the limits on the number of segments.
pub struct Multipliers {
    /// What each series pays for a segment: the common penalty, or more if that
    /// would take it past its own limit.
    pub each: Vec<f64>,
    /// The most that a segmentation within the limits can pay.
    budget: f64,
}

impl Multipliers {
    /// The penalties at which `curves` take `total` segments, at most `most` each.
    pub fn new(curves: &[Vec<f64>], total: usize, most: usize) -> Self {
        let gains: Vec<_> = curves.iter().map(|curve| convex_gains(curve)).collect();
        let mut ranked = gains.concat();
        ranked.sort_by(|a, b| b.total_cmp(a));
        let common = ranked[(total - curves.len()).max(1) - 1].max(0.0);
        let penalty =
            |gains: &Vec<f64>| gains.get(most - 2).map_or(common, |last| last.max(common));
        let each: Vec<_> = gains.iter().map(penalty).collect();
        let surcharges: f64 = each.iter().map(|penalty| penalty - common).sum();
        Self { each, budget: common * total as f64 + surcharges * most as f64 }
    }

    /// A bound on the least cost, from the least cost with penalties included.
    pub fn lower_bound(&self, penalized_optimum: f64) -> f64 {
        penalized_optimum - self.budget
    }
}

/// What each further segment saves along the curve's lower convex hull.
fn convex_gains(curve: &[f64]) -> Vec<f64> {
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
