//! What the series observed at each time say of the factors, and so of each other.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use super::covariance::Covariance;
use super::precision::{RowCovariances, Weights};
use crate::numeric::small_matrix::{multiply, sized};
use crate::numeric::vector::{add_scaled, dot};

/// A series' residuals from row `start` on.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    pub start: usize,
    pub residuals: &'a [f64],
}

impl<'a> Column<'a> {
    pub fn whole(residuals: &'a [f64]) -> Self {
        Self { start: 0, residuals }
    }

    /// The part of a whole grid's `cells` that lies on its rows.
    pub fn cut(&self, mut cells: Vec<f64>) -> Vec<f64> {
        cells.truncate(self.start + self.residuals.len());
        cells.drain(..self.start);
        cells
    }
}

/// Rows that are independent, under one Σ.
#[derive(Clone)]
pub(crate) struct Rows {
    pub model: Arc<Covariance>,
    weights: Arc<Vec<Weights>>,
    covariances: Arc<RowCovariances>,
    /// B′Ψ⁻¹r, by rows.
    pulls: Vec<f64>,
}

impl Rows {
    pub fn new(
        model: Covariance,
        weights: Vec<Weights>,
        columns: &[Column],
        length: usize,
    ) -> Self {
        let covariances = RowCovariances::new(&model, &weights.iter().collect::<Vec<_>>(), length);
        let mut rows = Self {
            pulls: vec![0.0; length * model.factors],
            model: Arc::new(model),
            weights: Arc::new(weights),
            covariances: Arc::new(covariances),
        };
        rows.reset(columns);
        rows
    }

    pub fn length(&self) -> usize {
        self.covariances.runs.len()
    }

    pub fn weights_of(&self, series: usize) -> &Weights {
        &self.weights[series]
    }

    /// Starts again from other residuals, with the same weights.
    pub fn reset(&mut self, columns: &[Column]) {
        self.pulls.fill(0.0);
        columns.iter().enumerate().for_each(|(series, &column)| self.absorb(series, 1.0, column));
    }

    /// Adds `scale` times a series' residuals to what is known.
    pub fn absorb(&mut self, series: usize, scale: f64, column: Column) {
        let (factors, loadings) = (self.model.factors, self.model.loadings_of(series));
        for (rows, weight) in self.weights[series].0.iter().filter(|_| factors > 0) {
            let weight = scale * weight / self.model.noise_variance[series];
            let residuals = &column.residuals[rows.start - column.start..rows.end - column.start];
            sized!(factors => {
                let pulls = self.pulls[rows.start * factors..].chunks_exact_mut(factors);
                for (pull, residual) in pulls.zip(residuals) {
                    add_scaled(pull, weight * residual, &loadings[..factors]);
                }
            });
        }
    }

    /// What the other series predict of a series' residual at each of its rows, and
    /// the variance of the error.
    pub fn predict(&self, series: usize, column: Column) -> (Vec<f64>, Vec<f64>) {
        self.predict_along(self.model.loadings_of(series), series, column)
    }

    /// The same, but the means are those of the factors' sum with the weights `along`.
    pub fn predict_along(
        &self,
        along: &[f64],
        series: usize,
        column: Column,
    ) -> (Vec<f64>, Vec<f64>) {
        let (factors, own) = (self.model.factors, self.model.noise_variance[series]);
        let length = column.residuals.len();
        let mut prediction = (vec![0.0; length], vec![own; length]);
        if factors > 0 {
            sized!(factors => self.write_prediction(&along[..factors], series, column, &mut prediction));
        }
        prediction
    }

    #[inline(always)]
    fn write_prediction(
        &self,
        along: &[f64],
        series: usize,
        column: Column,
        (means, variances): &mut (Vec<f64>, Vec<f64>),
    ) {
        let (factors, own) = (along.len(), self.model.noise_variance[series].recip());
        let loadings = &self.model.loadings_of(series)[..factors];
        let (mut gain, mut aim, mut known) = (vec![0.0; factors], vec![0.0; factors], u32::MAX);
        let (mut leverage, mut overlap, is_own) = (0.0, 0.0, along == loadings);
        let (mut weight, mut stretch, mut until) = (0.0, 1.0, 0);
        let mut runs = self.weights[series].0.iter().peekable();
        let cells = means.iter_mut().zip(variances).zip(column.residuals);
        let rows = (self.pulls[column.start * factors..].chunks_exact(factors))
            .zip(&self.covariances.runs[column.start..]);
        for (row, (((mean, variance), residual), (pull, &run))) in
            (column.start..).zip(cells.zip(rows))
        {
            // A series' weight changes only where W does.
            if known != run {
                if row >= until {
                    runs.next_if(|run| run.0.end <= row);
                    (weight, until) = match runs.peek() {
                        Some((rows, weight)) if rows.start <= row => (weight * own, rows.end),
                        next => (0.0, next.map_or(usize::MAX, |run| run.0.start)),
                    };
                }
                multiply(&mut gain[..factors], self.covariances.at(row), loadings);
                (leverage, known) = (dot(&gain[..factors], loadings), run);
                if !is_own {
                    multiply(&mut aim[..factors], self.covariances.at(row), along);
                }
                overlap = if is_own { leverage } else { dot(&aim[..factors], loadings) };
                stretch = (1.0 - leverage * weight).max(1e-12).recip();
            }
            let fitted = dot(&gain[..factors], pull);
            let error = if weight > 0.0 { (residual - fitted) * stretch } else { 0.0 };
            let aimed = if is_own { fitted } else { dot(&aim[..factors], pull) };
            *mean = aimed - overlap * weight * error;
            *variance += leverage * stretch;
        }
    }

    /// The share of a series' variance at `row`, given the others, that is its own.
    pub fn own_share(&self, series: usize, row: usize) -> f64 {
        let own = self.model.noise_variance[series];
        own / (own + self.error_variance(series, row))
    }

    /// b′Wb at `row`, with W from the other series.
    pub fn error_variance(&self, series: usize, row: usize) -> f64 {
        let leverage = self.explained(row, self.model.loadings_of(series));
        let share = leverage * self.weights[series].at(row) / self.model.noise_variance[series];
        leverage / (1.0 - share).max(1e-12)
    }

    /// The block of Σ⁻¹ that some series have at `row`, and their entries of Σ⁻¹r.
    pub fn precision_among(&self, columns: &[(usize, Column)], row: usize) -> (Vec<f64>, Vec<f64>) {
        let (model, count) = (&self.model, columns.len());
        let own =
            |entry: &(usize, Column)| self.weights[entry.0].at(row) / model.noise_variance[entry.0];
        let own: Vec<f64> = columns.iter().map(own).collect();
        let (mut precision, mut pulls) = (vec![0.0; count * count], vec![0.0; count]);
        let mut gain = vec![0.0; model.factors];
        for (index, &(series, column)) in
            columns.iter().enumerate().filter(|entry| own[entry.0] > 0.0)
        {
            multiply(&mut gain, self.covariances.at(row), model.loadings_of(series));
            let shared = dot(&gain, &self.pulls[row * model.factors..]);
            pulls[index] = own[index] * (column.residuals[row - column.start] - shared);
            for (other, entry) in columns.iter().enumerate() {
                let through_factors = own[other] * dot(&gain, model.loadings_of(entry.0));
                precision[index * count + other] =
                    own[index] * (f64::from(index == other) - through_factors);
            }
        }
        (precision, pulls)
    }

    /// p′Wp at `row`, for a pull p.
    fn explained(&self, row: usize, pull: &[f64]) -> f64 {
        let mut scores = vec![0.0; pull.len()];
        multiply(&mut scores, self.covariances.at(row), pull);
        dot(&scores, pull)
    }

    /// Z, by rows.
    pub fn scores(&self) -> Vec<f64> {
        self.covariances.scores(&self.pulls)
    }

    /// −2 log L of the residuals that these rows are up to date with, less each series' own part.
    pub fn shared_deviance(&self) -> f64 {
        self.covariances.log_precision - dot(&self.scores(), &self.pulls)
    }

    /// −2 log L of a series' residuals, if there were no factors.
    pub fn own_deviance(&self, series: usize, column: Column) -> f64 {
        let own = self.model.noise_variance[series];
        let of_run = |(rows, weight): &(Range<usize>, f64)| {
            let residuals = &column.residuals[rows.start - column.start..rows.end - column.start];
            rows.len() as f64 * (TAU * own / weight).ln() + dot(residuals, residuals) * weight / own
        };
        self.weights[series].0.iter().map(of_run).sum()
    }
}
