//! The entry points of generalised least squares for one series. They run the forward and backward
//! passes with the number of states that the noise needs, and the processor's vector instructions.

use std::cell::Cell;

use pulp::{Simd, WithSimd};

use super::filter::{Dynamics, Filtered, SLOPED, Trace};
use super::model::Layout;
use super::scan::Scan;
use super::signal::{FLICKER, FULL, Regression, Signal};
use crate::numeric::design::{Design, TILE};
use crate::numeric::lanes::instructions;

thread_local! {
    /// Each thread reuses one trace, as fresh memory would cost a page fault every few rows.
    static TRACE: Cell<Trace> = Cell::default();
}

/// The Kalman filter with `D` states. Each `D` is compiled apart, so that its loops unroll.
struct Forward<'a, const D: usize>(Regression<'a>, Option<&'a mut Trace>);
/// The smoother with `D` states, on what the filter has left.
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

/// Runs `$pass`, which is `Forward` or `Backward`, with the number of states of the regression's
/// noise.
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

/// Runs the filter, which appends its gains and innovations to `trace` if one is given.
fn filtered(regression: Regression, trace: Option<&mut Trace>) -> Filtered {
    run!(Forward(regression, trace))
}

/// Runs the filter, and returns what `then` makes of its sums and its trace.
fn traced<T>(regression: Regression, then: impl FnOnce(Filtered, &mut Trace) -> T) -> T {
    let mut trace = TRACE.take();
    trace.gains.clear();
    trace.innovations.clear();
    let result = then(filtered(regression, Some(&mut trace)), &mut trace);
    TRACE.set(trace);
    result
}

impl Signal<'_> {
    /// Fits the columns of `design`, and a level that changes at the rows in `dates`, by
    /// generalised least squares.
    pub fn scan(&self, design: &Design, dates: &[usize]) -> Scan {
        if self.noise.is_white() && design.columns() == 0 {
            return super::white::scan(self, dates);
        }
        let regression = Regression { signal: self, design, dates };
        traced(regression, |sums, trace| run!(Backward(regression, trace, sums)))
    }

    /// The normal equations (X′V⁻¹X, X′V⁻¹y) of the columns X of `design`, a row for each column,
    /// with the levels projected out. V is the covariance of the noise, and y holds the values.
    pub fn products(&self, design: &Design, dates: &[usize]) -> Vec<Vec<f64>> {
        let regression = Regression { signal: self, design, dates };
        let products = filtered(regression, None).products;
        let rows = products.chunks(design.blocks());
        rows.map(|row| row.as_flattened()[..=design.columns()].to_vec()).collect()
    }

    /// Each value's error of prediction from the past, and the variance of that error. A gap and
    /// the first value of each level have no prediction: their error is NaN and their variance
    /// infinite.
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
