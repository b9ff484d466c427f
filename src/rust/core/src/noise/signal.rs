//! Generalised least squares for one series, in linear time.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::filter::{Dynamics, Filtered, SLOPED};
use super::model::{FLICKER_STATES, Layout, NoiseModel};
use super::scan::Scan;
use crate::design::Design;
use crate::lanes::instructions;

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
    /// Fits the columns of `design` and a level that changes at the rows in `dates`.
    pub fn scan(&self, design: &Design, dates: &[usize]) -> Scan {
        if self.noise.is_white() && design.columns() == 0 {
            return super::white::scan(self, dates);
        }
        instructions().dispatch(Regression { signal: self, design, dates })
    }

    /// For each column, its products with every column and then with the values,
    /// weighted by the noise and with the levels taken out.
    pub fn products(&self, design: &Design, dates: &[usize]) -> Vec<Vec<f64>> {
        let filtered = instructions().dispatch(Forward(Regression { signal: self, design, dates }));
        let rows = filtered.products.chunks(design.blocks());
        rows.map(|row| row.as_flattened()[..=design.columns()].to_vec()).collect()
    }

    /// Each value's error of prediction from the past, and the variance of that
    /// error. The first of each level has no prediction, and gets NaN.
    pub fn innovations(&self, dates: &[usize]) -> (Vec<f64>, Vec<f64>) {
        let regression = Regression { signal: self, design: &Design::empty(), dates };
        let filtered = instructions().dispatch(Forward(regression));
        (filtered.innovations.iter().zip(&filtered.rows))
            .map(|(errors, row)| {
                (if row.precision > 0.0 { errors[0] } else { f64::NAN }, row.precision.recip())
            })
            .unzip()
    }

    pub fn window(&self, rows: Range<usize>) -> Self {
        let cells = rows.start - self.start..rows.end - self.start;
        let (values, scales) = (&self.values[cells.clone()], &self.scales[cells]);
        Self { start: rows.start, values, scales, ..*self }
    }

    /// The scale of what the step after `index` adds to the lasting parts. One bad
    /// observation says nothing of them.
    #[inline(always)]
    pub(super) fn lasting_scale(&self, index: usize) -> f64 {
        self.scales.get(index + 1).map_or(0.0, |&next| next.min(self.scales[index]))
    }
}

/// Calls `$method` on the dynamics of a regression. A known number of blocks lets
/// their loops unroll.
macro_rules! with_dynamics {
    ($simd:expr, $regression:expr, $method:ident) => {{
        let (simd, regression, signal) = ($simd, $regression, $regression.signal);
        match (signal.noise.layout(), regression.design.blocks()) {
            (layout @ Layout::Level, 1) => {
                Dynamics::<_, 1>::new(simd, signal, layout).$method(regression, 1)
            }
            (Layout::Level | Layout::Autoregressive, blocks) => {
                Dynamics::<_, 2>::new(simd, signal, Layout::Autoregressive)
                    .$method(regression, blocks)
            }
            (layout @ Layout::Sloped, blocks) => {
                Dynamics::<_, SLOPED>::new(simd, signal, layout).$method(regression, blocks)
            }
            (layout @ Layout::Flicker, 1) => {
                Dynamics::<_, FLICKER>::new(simd, signal, layout).$method(regression, 1)
            }
            (_, 1) => Dynamics::<_, FULL>::new(simd, signal, Layout::Full).$method(regression, 1),
            (_, blocks) => {
                Dynamics::<_, FULL>::new(simd, signal, Layout::Full).$method(regression, blocks)
            }
        }
    }};
}

impl WithSimd for Regression<'_> {
    type Output = Scan;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Scan {
        with_dynamics!(simd, self, scan)
    }
}

struct Forward<'a>(Regression<'a>);

impl WithSimd for Forward<'_> {
    type Output = Filtered;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Filtered {
        with_dynamics!(simd, self.0, filter)
    }
}

/// A sum of logarithms that seldom takes one.
pub(super) struct LogSum {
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
