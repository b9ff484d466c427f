//! A linear trend: (t − m) / length, where m is the middle row of the grid.

use super::kind::{Kind, Shape, Term, fill};
use crate::model::prior;

/// A line on a grid of `length` rows. Its coefficient is the rise over the whole grid.
#[derive(Debug)]
pub(crate) struct Trend {
    pub length: usize,
}

impl Term for Trend {
    fn shape(&self) -> Shape {
        Shape::at(Kind::Trend, 0, self.length as f64)
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        let (middle, slope) = ((self.length - 1) as f64 / 2.0, (self.length as f64).recip());
        fill(first, cells, |row| (row - middle) * slope);
    }

    fn penalty(&self, _: usize) -> f64 {
        prior::TREND_PENALTY
    }
}
