//! A step: 1 for t ≥ date, and 0 before.

use std::sync::Arc;

use super::kind::{Kind, Shape, Term, TermRef, fill};

/// A break as a term. The Kalman filter carries a model's steps in its level, so a step is a column
/// only while a proposal compares it with other terms.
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
        fill(first, cells, |row| f64::from(row >= self.date as f64));
    }

    /// Zero: the rate of breaks is learned, so the search adds their penalty itself.
    fn penalty(&self, _: usize) -> f64 {
        0.0
    }
}
