//! A series with its noise, as the filters see it.

use std::ops::Range;

use super::model::{FLICKER_STATES, NoiseModel};
use crate::numeric::design::Design;

pub(super) const FLICKER: usize = 1 + FLICKER_STATES;
pub(super) const FULL: usize = 2 + FLICKER_STATES;

/// A series and its noise.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Signal<'a> {
    /// The row of the first value.
    pub start: usize,
    /// NaN at gaps.
    pub values: &'a [f64],
    /// What the variances of `noise` are multiplied by, at each row.
    pub scales: &'a [f64],
    pub noise: NoiseModel,
    /// The longest time scale of flicker.
    pub horizon: usize,
}

/// A level that changes at the rows in `dates`, plus the columns of `design`.
#[derive(Clone, Copy)]
pub(super) struct Regression<'a> {
    pub signal: &'a Signal<'a>,
    pub design: &'a Design,
    pub dates: &'a [usize],
}

impl Signal<'_> {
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

    /// The scale of what the step after `index` adds to the lasting parts. One bad
    /// observation says nothing of them.
    #[inline(always)]
    pub(super) fn lasting_scale(&self, index: usize) -> f64 {
        self.scales.get(index + 1).map_or(0.0, |&next| next.min(self.scales[index]))
    }
}

/// A sum of logarithms that seldom takes one.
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
        self.product *= value;
        if !(1e-150..1e150).contains(&self.product) {
            (self.sum, self.product) = (self.total(), 1.0);
        }
    }

    pub fn total(&self) -> f64 {
        self.sum + self.product.ln()
    }
}
