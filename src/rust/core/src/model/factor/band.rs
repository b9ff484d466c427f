//! Rows that are independent and have one Σ, with gaps. No M × M matrix is formed.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::cells::{Cells, Span};
use super::covariance::Covariance;
use super::precision::{RowCovariances, Weights};
use crate::numeric::small_matrix::{in_triangle, sized, triangle};
use crate::numeric::vector;
use crate::numeric::vector::add_scaled;

pub(crate) struct Band {
    /// Its time scale, in observations.
    pub(super) scale: f64,
    pub(super) cells: Cells,
    pub(super) present: Vec<Weights>,
    /// For each row and the end, the edges of runs of observations that come before it.
    edges: Vec<u32>,
    pub(super) counts: Vec<f64>,
    pub(super) squares: Vec<f64>,
}

/// The posterior of a band's factors, which have unit variance.
pub(super) struct Expectation {
    pub deviance: f64,
    factors: usize,
    /// Z, by rows.
    pub scores: Vec<f64>,
    covariances: RowCovariances,
}

/// The sums that the M step needs.
pub(super) struct Moments {
    factors: usize,
    /// Σ ẑ r, by series.
    products: Vec<f64>,
    /// The lower triangles of Σ ẑẑ′ and then Σ W, over the rows before each edge.
    totals: Vec<f64>,
    /// Both matrices over all rows.
    whole: Vec<f64>,
}

impl Band {
    /// Rows without any value are left out.
    pub fn new(scale: f64, mut columns: Vec<Span>) -> Self {
        let length = columns.iter().map(|own| own.start + own.values.len()).max().unwrap_or(0);
        let mut is_served = vec![false; length];
        for Span { start, values } in &columns {
            is_served[*start..].iter_mut().zip(values).for_each(|(is, x)| *is |= !x.is_nan());
        }
        let places = counts_before(&is_served);
        let close_up = |Span { start, values }: &mut Span| {
            let mut served = is_served[*start..].iter();
            values.retain(|_| served.next() == Some(&true));
            *start = places[*start] as usize;
            let present = Weights::new(*start, values.iter().map(|x| f64::from(!x.is_nan())));
            values.iter_mut().for_each(|value| *value = if value.is_nan() { 0.0 } else { *value });
            (present, values.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>())
        };
        let (present, squares): (Vec<Weights>, _) =
            columns.par_iter_mut().with_min_len(8).map(close_up).unzip();
        let cells = Cells { rows: places[length] as usize, columns };
        let mut is_edge = vec![false; cells.rows + 1];
        for (run, _) in present.iter().flat_map(|weights| &weights.0) {
            (is_edge[run.start], is_edge[run.end]) = (true, true);
        }
        let count = |own: &Weights| own.0.iter().map(|run| run.0.len()).sum::<usize>() as f64;
        let counts = present.iter().map(count).collect();
        Self { scale, cells, present, edges: counts_before(&is_edge), counts, squares }
    }

    pub(super) fn rows(&self) -> usize {
        self.cells.rows
    }

    pub(super) fn expect(&self, model: &Covariance) -> Expectation {
        let (factors, series) = (model.factors, 0..self.counts.len());
        let weighted =
            |m: usize| model.loadings_of(m).iter().map(move |b| b / model.noise_variance[m]);
        let weighted: Vec<f64> = series.clone().flat_map(weighted).collect();
        let pulls = self.cells.over_series(factors, &weighted);
        let covariances =
            RowCovariances::new(model, &self.present.iter().collect::<Vec<_>>(), self.rows());
        let own = |m: usize| {
            self.counts[m] * (TAU * model.noise_variance[m]).ln()
                + self.squares[m] / model.noise_variance[m]
        };
        let scores = covariances.scores(&pulls);
        let deviance = series.map(own).sum::<f64>() + covariances.log_precision
            - vector::long_dot(&scores, &pulls);
        Expectation { deviance, factors, scores, covariances }
    }

    pub(super) fn moments(&self, expectation: &Expectation) -> Moments {
        let factors = expectation.factors;
        let (totals, products) = rayon::join(
            || self.totals(expectation),
            || self.cells.over_rows(factors, &expectation.scores),
        );
        let whole = squared(&totals[totals.len() - 2 * triangle(factors)..], factors);
        Moments { factors, products, totals, whole }
    }

    fn totals(&self, expectation: &Expectation) -> Vec<f64> {
        let &Expectation { factors, ref scores, ref covariances, .. } = expectation;
        let mut total = vec![0.0; 2 * triangle(factors)];
        let mut totals = Vec::with_capacity(total.len() * self.edges[self.rows() + 1] as usize);
        sized!(factors => {
            for (row, score) in scores.chunks_exact(factors.max(1)).enumerate() {
                if self.edges[row + 1] > self.edges[row] {
                    totals.extend_from_slice(&total);
                }
                let (squares, doubts) = total.split_at_mut(triangle(factors));
                for a in 0..factors {
                    let line = &covariances.at(row)[a * factors..][..=a];
                    add_scaled(&mut squares[triangle(a)..][..=a], score[a], score);
                    add_scaled(&mut doubts[triangle(a)..][..=a], 1.0, line);
                }
            }
        });
        totals.extend_from_slice(&total);
        totals
    }

    /// Σ ẑẑ′ and then Σ W, over a series' own rows.
    pub(super) fn sums_of(&self, moments: &Moments, series: usize) -> Vec<f64> {
        let size = 2 * triangle(moments.factors);
        let before = |row: usize| &moments.totals[self.edges[row] as usize * size..][..size];
        let mut sums = vec![0.0; size];
        for (run, _) in &self.present[series].0 {
            for ((sum, to), from) in sums.iter_mut().zip(before(run.end)).zip(before(run.start)) {
                *sum += to - from;
            }
        }
        squared(&sums, moments.factors)
    }
}

/// The symmetric matrices that have these lower `triangles`.
fn squared(triangles: &[f64], size: usize) -> Vec<f64> {
    let mut matrices = Vec::with_capacity(2 * triangles.len());
    for own in triangles.chunks_exact(triangle(size).max(1)) {
        (0..size).for_each(|a| matrices.extend((0..size).map(|b| own[in_triangle(a, b)])));
    }
    matrices
}

/// For each place and the end, how many of `marks` before it are set.
fn counts_before(marks: &[bool]) -> Vec<u32> {
    let counts = marks.iter().scan(0, |count, &mark| {
        *count += u32::from(mark);
        Some(*count)
    });
    [0].into_iter().chain(counts).collect()
}

impl Moments {
    /// Σ ẑẑ′ and Σ W over all rows.
    pub fn whole(&self) -> (&[f64], &[f64]) {
        self.whole.split_at(self.factors.pow(2))
    }

    pub fn products_of(&self, series: usize) -> &[f64] {
        &self.products[series * self.factors..][..self.factors]
    }
}
