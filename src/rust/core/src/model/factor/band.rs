//! The E step of the factor model for one time scale, whose rows are independent and share one Σ.
//! It is exact for any gaps, and forms no M × M matrix.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::cells::{Cells, Span};
use super::covariance::Covariance;
use super::precision::{RowCovariances, Weights};
use crate::numeric::small_matrix::{in_triangle, sized, triangle};
use crate::numeric::vector;
use crate::numeric::vector::add_scaled;

/// The values of all series at one time scale, such as their Haar details of one depth.
pub(crate) struct Band {
    /// The time scale, in observations.
    pub(super) scale: f64,
    pub(super) cells: Cells,
    /// For each series, the runs of rows in which it has values.
    pub(super) present: Vec<Weights>,
    /// An edge is a row at which a run of `present` starts or ends. Entry i is the number of edges
    /// before row i, which indexes `Moments::totals`.
    edges: Vec<u32>,
    /// Each series' number of values.
    pub(super) counts: Vec<f64>,
    /// Each series' sum of squares.
    pub(super) squares: Vec<f64>,
}

/// The posterior of a band's factors, whose prior variance is one.
pub(super) struct Expectation {
    /// −2 log L of the band's values.
    pub deviance: f64,
    factors: usize,
    /// The posterior means ẑ, of rows × factors, by rows.
    pub scores: Vec<f64>,
    covariances: RowCovariances,
}

/// The sums that the M step needs.
pub(super) struct Moments {
    factors: usize,
    /// The sum over the rows of ẑ times a series' value, of series × factors, by series.
    products: Vec<f64>,
    /// For each edge, the lower triangles of the sums of ẑẑ′ and then of W over the rows before it.
    /// The sums over a run of rows are the difference of two entries.
    totals: Vec<f64>,
    /// The sums of ẑẑ′ and then of W over all rows, as full matrices.
    whole: Vec<f64>,
}

impl Band {
    /// A band with one of `columns` for each series. Rows in which no series has a value are left
    /// out, and the rest are renumbered.
    pub fn new(scale: f64, mut columns: Vec<Span>) -> Self {
        let length = columns.iter().map(|span| span.start + span.values.len()).max().unwrap_or(0);
        let mut has_value = vec![false; length];
        for Span { start, values } in &columns {
            has_value[*start..].iter_mut().zip(values).for_each(|(is, x)| *is |= !x.is_nan());
        }
        let new_rows = counts_before(&has_value);
        let compact = |Span { start, values }: &mut Span| {
            let mut kept = has_value[*start..].iter();
            values.retain(|_| kept.next() == Some(&true));
            *start = new_rows[*start] as usize;
            let present = Weights::new(*start, values.iter().map(|x| f64::from(!x.is_nan())));
            values.iter_mut().for_each(|value| *value = if value.is_nan() { 0.0 } else { *value });
            (present, values.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>())
        };
        let (present, squares): (Vec<Weights>, _) =
            columns.par_iter_mut().with_min_len(8).map(compact).unzip();
        let cells = Cells { rows: new_rows[length] as usize, columns };
        let mut is_edge = vec![false; cells.rows + 1];
        for (run, _) in present.iter().flat_map(|weights| &weights.0) {
            (is_edge[run.start], is_edge[run.end]) = (true, true);
        }
        let count = |runs: &Weights| runs.0.iter().map(|run| run.0.len()).sum::<usize>() as f64;
        let counts = present.iter().map(count).collect();
        Self { scale, cells, present, edges: counts_before(&is_edge), counts, squares }
    }

    pub(super) fn rows(&self) -> usize {
        self.cells.rows
    }

    /// The E step: the deviance and the posterior of the factors under `model`.
    pub(super) fn expect(&self, model: &Covariance) -> Expectation {
        let (factors, series) = (model.factors, 0..self.counts.len());
        let weighted_loadings =
            |m: usize| model.loadings_of(m).iter().map(move |b| b / model.noise_variance[m]);
        let weighted_loadings: Vec<f64> = series.clone().flat_map(weighted_loadings).collect();
        let weighted_residuals = self.cells.over_series(factors, &weighted_loadings);
        let covariances =
            RowCovariances::new(model, &self.present.iter().collect::<Vec<_>>(), self.rows());
        let own_deviance = |m: usize| {
            self.counts[m] * (TAU * model.noise_variance[m]).ln()
                + self.squares[m] / model.noise_variance[m]
        };
        let scores = covariances.scores(&weighted_residuals);
        let deviance = series.map(own_deviance).sum::<f64>() + covariances.log_precision
            - vector::long_dot(&scores, &weighted_residuals);
        Expectation { deviance, factors, scores, covariances }
    }

    pub(super) fn moments(&self, expectation: &Expectation) -> Moments {
        let factors = expectation.factors;
        let (totals, products) = rayon::join(
            || self.totals(expectation),
            || self.cells.over_rows(factors, &expectation.scores),
        );
        let whole = full_matrices(&totals[totals.len() - 2 * triangle(factors)..], factors);
        Moments { factors, products, totals, whole }
    }

    /// The running sums that become `Moments::totals`.
    fn totals(&self, expectation: &Expectation) -> Vec<f64> {
        let &Expectation { factors, ref scores, ref covariances, .. } = expectation;
        let mut total = vec![0.0; 2 * triangle(factors)];
        let mut totals = Vec::with_capacity(total.len() * self.edges[self.rows() + 1] as usize);
        sized!(factors => {
            for (row, score) in scores.chunks_exact(factors.max(1)).enumerate() {
                if self.edges[row + 1] > self.edges[row] {
                    totals.extend_from_slice(&total);
                }
                let (squares, covariance_sums) = total.split_at_mut(triangle(factors));
                for a in 0..factors {
                    let line = &covariances.at(row)[a * factors..][..=a];
                    add_scaled(&mut squares[triangle(a)..][..=a], score[a], score);
                    add_scaled(&mut covariance_sums[triangle(a)..][..=a], 1.0, line);
                }
            }
        });
        totals.extend_from_slice(&total);
        totals
    }

    /// The sums of ẑẑ′ and then of W over the rows in which `series` has values, as two full Q × Q
    /// matrices.
    pub(super) fn sums_of(&self, moments: &Moments, series: usize) -> Vec<f64> {
        let size = 2 * triangle(moments.factors);
        let before = |row: usize| &moments.totals[self.edges[row] as usize * size..][..size];
        let mut sums = vec![0.0; size];
        for (run, _) in &self.present[series].0 {
            for ((sum, to), from) in sums.iter_mut().zip(before(run.end)).zip(before(run.start)) {
                *sum += to - from;
            }
        }
        full_matrices(&sums, moments.factors)
    }
}

/// The full symmetric `size` × `size` matrices that have these lower `triangles`, end to end.
fn full_matrices(triangles: &[f64], size: usize) -> Vec<f64> {
    let mut matrices = Vec::with_capacity(2 * triangles.len());
    for lower in triangles.chunks_exact(triangle(size).max(1)) {
        (0..size).for_each(|a| matrices.extend((0..size).map(|b| lower[in_triangle(a, b)])));
    }
    matrices
}

/// Entry i is the number of true values in `marks[..i]`, for i up to `marks.len()`.
fn counts_before(marks: &[bool]) -> Vec<u32> {
    let counts = marks.iter().scan(0, |count, &mark| {
        *count += u32::from(mark);
        Some(*count)
    });
    [0].into_iter().chain(counts).collect()
}

impl Moments {
    /// The sums of ẑẑ′ and of W over all rows.
    pub fn whole(&self) -> (&[f64], &[f64]) {
        self.whole.split_at(self.factors.pow(2))
    }

    /// For each factor, the sum over the rows of its score times the value of `series`.
    pub fn products_of(&self, series: usize) -> &[f64] {
        &self.products[series * self.factors..][..self.factors]
    }
}
