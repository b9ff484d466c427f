//! A slow factor as a term: ẑ(t), the factor's value as the other series predict it.

use super::kind::{Kind, Shape, Term};

/// The predicted `values` of the factor with index `factor`, from row `start` on. The coefficient
/// corrects the series' loading, so that each model refits it.
#[derive(Debug)]
pub(crate) struct FactorPath {
    pub factor: usize,
    pub start: usize,
    pub values: Vec<f64>,
}

impl Term for FactorPath {
    fn shape(&self) -> Shape {
        Shape::at(Kind::Factor, 0, self.factor as f64)
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        cells.copy_from_slice(&self.values[first - self.start..][..cells.len()]);
    }

    /// Zero, as every model of the series has this term.
    fn penalty(&self, _: usize) -> f64 {
        0.0
    }
}
