use super::kind::{Kind, Shape, Term};

/// What the other series say of a factor, from row `start` on. Its coefficient corrects
/// the series' loading.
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

    /// Every model has it.
    fn penalty(&self, _: usize) -> f64 {
        0.0
    }
}
