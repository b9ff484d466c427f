//! Generalised least squares for one series, in linear time.

use std::cell::Cell;

use pulp::{Simd, WithSimd};

use super::filter::{Dynamics, Filtered, SLOPED, Trace};
use super::model::Layout;
use super::scan::Scan;
use super::signal::{FLICKER, FULL, Regression, Signal};
use crate::numeric::design::{Design, TILE};
use crate::numeric::lanes::instructions;

thread_local! {
    /// Fresh memory for each pass would cost a page fault every few rows.
    static TRACE: Cell<Trace> = Cell::default();
}

/// Each is a function of its own for each number of states, whose loops unroll.
struct Forward<'a, const D: usize>(Regression<'a>, Option<&'a mut Trace>);
struct Backward<'a, const D: usize>(Regression<'a>, &'a mut Trace, Filtered);

impl<const D: usize> WithSimd for Forward<'_, D> {
    type Output = Filtered;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Filtered {
        Dynamics::<S, D>::new(simd, self.0.signal).filter(self.0, self.1)
    }
}

impl<const D: usize> WithSimd for Backward<'_, D> {
    type Output = Scan;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Scan {
        Dynamics::<S, D>::new(simd, self.0.signal).scan(self.0, self.2, self.1)
    }
}

/// Runs the `$pass` that suits a regression.
macro_rules! run {
    ($pass:ident($regression:expr, $($more:expr),*)) => {
        match $regression.signal.noise.layout() {
            Layout::Level => instructions().dispatch($pass::<1>($regression, $($more),*)),
            Layout::Autoregressive => instructions().dispatch($pass::<2>($regression, $($more),*)),
            Layout::Sloped => instructions().dispatch($pass::<SLOPED>($regression, $($more),*)),
            Layout::Flicker => instructions().dispatch($pass::<FLICKER>($regression, $($more),*)),
            Layout::Full => instructions().dispatch($pass::<FULL>($regression, $($more),*)),
        }
    };
}

fn filtered(regression: Regression, trace: Option<&mut Trace>) -> Filtered {
    run!(Forward(regression, trace))
}

/// Runs the filter, and `then` on all that it leaves.
fn traced<T>(regression: Regression, then: impl FnOnce(Filtered, &mut Trace) -> T) -> T {
    let mut trace = TRACE.take();
    trace.gains.clear();
    trace.innovations.clear();
    let result = then(filtered(regression, Some(&mut trace)), &mut trace);
    TRACE.set(trace);
    result
}

impl Signal<'_> {
    /// Fits the columns of `design` and a level that changes at the rows in `dates`.
    pub fn scan(&self, design: &Design, dates: &[usize]) -> Scan {
        if self.noise.is_white() && design.columns() == 0 {
            return super::white::scan(self, dates);
        }
        let regression = Regression { signal: self, design, dates };
        traced(regression, |sums, trace| run!(Backward(regression, trace, sums)))
    }

    /// For each column, its products with every column and then with the values,
    /// weighted by the noise and with the levels taken out.
    pub fn products(&self, design: &Design, dates: &[usize]) -> Vec<Vec<f64>> {
        let regression = Regression { signal: self, design, dates };
        let products = filtered(regression, None).products;
        let rows = products.chunks(design.blocks());
        rows.map(|row| row.as_flattened()[..=design.columns()].to_vec()).collect()
    }

    /// Each value's error of prediction from the past, and the variance of that
    /// error. The first of each level has no prediction, and gets NaN.
    pub fn innovations(&self, dates: &[usize]) -> (Vec<f64>, Vec<f64>) {
        let regression = Regression { signal: self, design: &Design::empty(), dates };
        traced(regression, |_, trace| {
            let of_row = |row: usize| {
                let precision = trace.gains[row / TILE].precisions[row % TILE];
                let error = trace.innovations[row / TILE][row % TILE][0];
                (if precision > 0.0 { error } else { f64::NAN }, precision.recip())
            };
            (0..self.values.len()).map(of_row).unzip()
        })
    }
}
