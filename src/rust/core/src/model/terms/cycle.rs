//! One harmonic of a cycle: the two columns cos(2πt / period) and sin(2πt / period).

use super::kind::{Kind, Shape, Term};
use crate::model::prior;
use crate::numeric::harmonics::harmonic;

/// A harmonic whose `period` is in rows. Its columns are computed once, for the whole grid.
#[derive(Debug)]
pub(crate) struct Cycle {
    period: f64,
    columns: Vec<Vec<f64>>,
}

impl Cycle {
    pub fn new(period: f64, length: usize) -> Self {
        let (cosine, sine) = (0..length).map(|row| harmonic(row, period, 1).into()).unzip();
        // At a period of two rows the sine is zero at every row, but for rounding errors.
        Self { period, columns: if period == 2.0 { vec![cosine] } else { vec![cosine, sine] } }
    }

    /// Each column from `row` to the end of the grid.
    pub fn columns_from(&self, row: usize) -> Vec<&[f64]> {
        self.columns.iter().map(|column| &column[row..]).collect()
    }
}

impl Term for Cycle {
    fn shape(&self) -> Shape {
        Shape::at(Kind::Cycle, 0, self.period)
    }

    fn width(&self) -> usize {
        self.columns.len()
    }

    fn write(&self, column: usize, first: usize, cells: &mut [f64]) {
        cells.copy_from_slice(&self.columns[column][first..][..cells.len()]);
    }

    fn penalty(&self, _: usize) -> f64 {
        prior::CYCLE_PENALTY
    }
}
