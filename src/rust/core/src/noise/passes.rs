//! Generalised least squares for one series, in linear time.

use pulp::{Simd, WithSimd};

use super::filter::{Dynamics, Filtered, SLOPED};
use super::model::Layout;
use super::scan::Scan;
use super::signal::{FLICKER, FULL, Regression, Signal};
use crate::design::Design;
use crate::lanes::instructions;

/// A regression on `D` states, with one block of columns or with any number. Each is a
/// function of its own, whose loops unroll.
struct Forward<'a, const D: usize, const IS_NARROW: bool>(Regression<'a>, Layout);
/// The same, forwards and back.
struct BothWays<'a, const D: usize, const IS_NARROW: bool>(Regression<'a>, Layout);

macro_rules! pass {
    ($name:ident, $method:ident, $output:ty) => {
        impl<const D: usize, const IS_NARROW: bool> WithSimd for $name<'_, D, IS_NARROW> {
            type Output = $output;

            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) -> $output {
                let blocks = if IS_NARROW { 1 } else { self.0.design.blocks() };
                Dynamics::<S, D>::new(simd, self.0.signal, self.1).$method(self.0, blocks)
            }
        }
    };
}
pass!(Forward, filter, Filtered);
pass!(BothWays, scan, Scan);

/// Runs the `$pass` that suits a regression.
macro_rules! run {
    ($pass:ident, $regression:expr) => {{
        let (regression, arch) = ($regression, instructions());
        match (regression.signal.noise.layout(), regression.design.blocks()) {
            (Layout::Level, 1) => arch.dispatch($pass::<1, true>(regression, Layout::Level)),
            (Layout::Level | Layout::Autoregressive, _) => {
                arch.dispatch($pass::<2, false>(regression, Layout::Autoregressive))
            }
            (Layout::Sloped, _) => {
                arch.dispatch($pass::<SLOPED, false>(regression, Layout::Sloped))
            }
            (Layout::Flicker, 1) => {
                arch.dispatch($pass::<FLICKER, true>(regression, Layout::Flicker))
            }
            (_, 1) => arch.dispatch($pass::<FULL, true>(regression, Layout::Full)),
            _ => arch.dispatch($pass::<FULL, false>(regression, Layout::Full)),
        }
    }};
}

impl Signal<'_> {
    /// Fits the columns of `design` and a level that changes at the rows in `dates`.
    pub fn scan(&self, design: &Design, dates: &[usize]) -> Scan {
        if self.noise.is_white() && design.columns() == 0 {
            return super::white::scan(self, dates);
        }
        run!(BothWays, Regression { signal: self, design, dates })
    }

    /// For each column, its products with every column and then with the values,
    /// weighted by the noise and with the levels taken out.
    pub fn products(&self, design: &Design, dates: &[usize]) -> Vec<Vec<f64>> {
        let filtered = run!(Forward, Regression { signal: self, design, dates });
        let rows = filtered.products.chunks(design.blocks());
        rows.map(|row| row.as_flattened()[..=design.columns()].to_vec()).collect()
    }

    /// Each value's error of prediction from the past, and the variance of that
    /// error. The first of each level has no prediction, and gets NaN.
    pub fn innovations(&self, dates: &[usize]) -> (Vec<f64>, Vec<f64>) {
        let regression = Regression { signal: self, design: &Design::empty(), dates };
        let filtered = run!(Forward, regression);
        (filtered.innovations.iter().zip(&filtered.rows))
            .map(|(errors, row)| {
                (if row.precision > 0.0 { errors[0] } else { f64::NAN }, row.precision.recip())
            })
            .unzip()
    }
}
