//! The inputs of the filters: a series with its noise, and a regression on it. Also `LogSum`, which
//! adds up the logs of many variances.

use std::ops::Range;

use super::model::{FLICKER_STATES, NoiseModel};
use crate::numeric::design::Design;

/// The number of states in `Layout::Flicker`.
pub(super) const FLICKER: usize = 1 + FLICKER_STATES;
/// The number of states in `Layout::Full`.
pub(super) const FULL: usize = 2 + FLICKER_STATES;

/// A stretch of one series on the time grid, and its noise. An *index* counts from the first value,
/// and is a row of the grid less `start`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Signal<'a> {
    /// The row of the first value.
    pub start: usize,
    /// One value for each row from `start` on, with NaN at gaps.
    pub values: &'a [f64],
    /// The factor on the variances of `noise` at each index.
    pub scales: &'a [f64],
    pub noise: NoiseModel,
    /// The length of the whole grid, which sets the longest time scale of flicker.
    pub horizon: usize,
}

/// The regression of `signal` on the columns of `design`, and on a level that changes at the rows
/// in `dates`.
#[derive(Clone, Copy)]
pub(super) struct Regression<'a> {
    pub signal: &'a Signal<'a>,
    pub design: &'a Design,
    pub dates: &'a [usize],
}

impl Signal<'_> {
    /// The part of the signal on `rows` of the grid.
    pub fn window(&self, rows: Range<usize>) -> Self {
        let cells = rows.start - self.start..rows.end - self.start;
        let (values, scales) = (&self.values[cells.clone()], &self.scales[cells]);
        Self { start: rows.start, values, scales, ..*self }
    }

    /// The index of each level's first observation, if the level changes at `dates`.
    pub(super) fn level_starts(&self, dates: &[usize]) -> Vec<usize> {
        let is_observed = |&index: &usize| !self.values[index].is_nan();
        let first =
            |date: &usize| (date.saturating_sub(self.start)..self.values.len()).find(is_observed);
        let mut starts: Vec<usize> = [0].iter().chain(dates).filter_map(first).collect();
        starts.dedup();
        starts
    }

    /// The factor on the state's disturbance between `index` and the next index. It is the smaller
    /// of their two scales, as one noisy observation says nothing of the slow parts.
    #[inline(always)]
    pub(super) fn lasting_scale(&self, index: usize) -> f64 {
        self.scales.get(index + 1).map_or(0.0, |&next| next.min(self.scales[index]))
    }
}

/// A sum of logarithms, kept as a running product. A logarithm is taken only when that product
/// nears overflow or underflow.
pub(crate) struct LogSum {
    product: f64,
    sum: f64,
}

impl Default for LogSum {
    fn default() -> Self {
        Self { product: 1.0, sum: 0.0 }
    }
}

impl LogSum {
    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        /// The product stays in this range, where one more factor can't overflow or underflow it.
        const SAFE_PRODUCTS: Range<f64> = 1e-150..1e150;

        self.product *= value;
        if !SAFE_PRODUCTS.contains(&self.product) {
            (self.sum, self.product) = (self.total(), 1.0);
        }
    }

    pub fn total(&self) -> f64 {
        self.sum + self.product.ln()
    }
}
