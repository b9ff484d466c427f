use std::f64::consts::TAU;

use super::kind::{Kind, Shape, Term};
use crate::prior;

/// cos(2πt / period) and sin(2πt / period).
#[derive(Debug)]
pub(crate) struct Cycle {
    period: f64,
    columns: Vec<Vec<f64>>,
}

impl Cycle {
    pub fn new(period: f64, length: usize) -> Self {
        let wave = |of: fn(f64) -> f64| {
            (0..length).map(|row| of(TAU * (row as f64 % period) / period)).collect()
        };
        // At a period of two steps the sine is nothing but rounding.
        let waves: &[fn(f64) -> f64] =
            if period == 2.0 { &[f64::cos] } else { &[f64::cos, f64::sin] };
        Self { period, columns: waves.iter().map(|&of| wave(of)).collect() }
    }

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

    fn price(&self, _: usize) -> f64 {
        prior::CYCLE_PRICE
    }
}
