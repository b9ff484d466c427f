use std::sync::Arc;

use super::kind::{Kind, Shape, Term, TermRef, fill};

/// 1 from `date` on. The filter carries a model's steps in its level, so this is
/// a column only while a break is in a proposal.
#[derive(Debug)]
struct Step {
    date: usize,
}

pub(super) fn step(date: usize) -> TermRef {
    Arc::new(Step { date })
}

impl Term for Step {
    fn shape(&self) -> Shape {
        Shape::at(Kind::Step, self.date, 0.0)
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        fill(first, cells, |row| f64::from(row >= self.date));
    }

    /// The rate of breaks is learned, so the search supplies their penalty.
    fn penalty(&self, _: usize) -> f64 {
        0.0
    }
}
