//! The fitted mean of one series: its levels, and its other terms with their coefficients.

use super::kind::{Kind, Shape, TermRef};
use crate::model::noise::Scan;
use crate::numeric::vector::add_scaled;

/// A series' mean, which can be evaluated on the rows of its span.
#[derive(Debug, Clone, Default)]
pub(crate) struct Mean {
    /// The first row of each level, and the shift into it. The first entry is no break: its shift
    /// is the first level, which holds from the outset.
    pub steps: Vec<(usize, f64)>,
    pub terms: Vec<TermRef>,
    /// The coefficients of all the terms' columns, in the order of `terms`.
    pub coefficients: Vec<f64>,
}

impl Mean {
    /// The mean that `scan` estimated. `terms` are those of the scan's leading columns.
    pub fn of(scan: &Scan, terms: &[TermRef]) -> Self {
        Self {
            steps: scan.steps.iter().map(|step| (step.row, step.shift)).collect(),
            terms: terms.to_vec(),
            coefficients: scan.coefficients[..terms.iter().map(|term| term.width()).sum()].to_vec(),
        }
    }

    /// Each term with its coefficients.
    pub fn parts(&self) -> impl Iterator<Item = (&TermRef, &[f64])> {
        self.terms.iter().scan(&self.coefficients[..], |rest, term| {
            let (coefficients, later) = rest.split_at(term.width());
            *rest = later;
            Some((term, coefficients))
        })
    }

    /// The first coefficient of the first term of `kind`.
    pub fn coefficient_of(&self, kind: Kind) -> Option<f64> {
        self.parts().find(|part| part.0.shape().kind == kind).map(|part| part.1[0])
    }

    /// Adds `scale` times the terms that `chosen` picks to `cells`, which begin at row `first`.
    pub fn add_terms(
        &self,
        scale: f64,
        first: usize,
        cells: &mut [f64],
        chosen: impl Fn(&TermRef) -> bool,
    ) {
        let mut column = Vec::new();
        for (term, coefficients) in self.parts().filter(|part| chosen(part.0)) {
            column.resize(cells.len(), 0.0);
            for (index, coefficient) in coefficients.iter().enumerate() {
                term.write(index, first, &mut column);
                add_scaled(cells, scale * coefficient, &column);
            }
        }
    }

    /// Adds `scale` times the levels to `cells`, which begin at row `first` and hold every break.
    pub fn add_levels(&self, scale: f64, first: usize, cells: &mut [f64]) {
        let (mut level, mut from) = (0.0, 0);
        for (index, step) in self.steps.iter().enumerate() {
            let to = self.steps.get(index + 1).map_or(cells.len(), |next| next.0 - first);
            level += scale * step.1;
            cells[from..to].iter_mut().for_each(|cell| *cell += level);
            from = to;
        }
    }

    /// `values`, which begin at row `first`, less the whole mean.
    pub fn residuals(&self, first: usize, mut values: Vec<f64>) -> Vec<f64> {
        self.add_terms(-1.0, first, &mut values, |_| true);
        self.add_levels(-1.0, first, &mut values);
        values
    }

    /// The index in `coefficients` at which the term of `shape` begins.
    pub fn first_column_of(&self, shape: Shape) -> Option<usize> {
        let place = self.terms.iter().position(|term| term.shape() == shape)?;
        Some(self.terms[..place].iter().map(|term| term.width()).sum())
    }

    /// The index in `steps` of the break at `row`, if there is one.
    pub fn step_index_at(&self, row: usize) -> Option<usize> {
        self.steps.iter().position(|step| step.0 == row).filter(|&step| step > 0)
    }
}
