//! The prediction of each series from the others under one Σ, row by row, and the likelihood. It is
//! exact for any gaps.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use super::covariance::Covariance;
use super::precision::{RowCovariances, Weights};
use crate::numeric::lanes::instructions;
use crate::numeric::small_matrix::{multiply, sized};
use crate::numeric::vector::{add_scaled, dot};

/// A series' residuals from row `start` on.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    pub start: usize,
    pub residuals: &'a [f64],
}

impl<'a> Column<'a> {
    /// A column that starts at the first row of the grid.
    pub fn whole(residuals: &'a [f64]) -> Self {
        Self { start: 0, residuals }
    }

    /// The part of `cells`, which cover the whole grid, that lies on this column's rows.
    pub fn cut(&self, mut cells: Vec<f64>) -> Vec<f64> {
        cells.truncate(self.start + self.residuals.len());
        cells.drain(..self.start);
        cells
    }
}

/// The network's residuals r as independent rows with one Σ. Only their weighted sums B′Ψ⁻¹r are
/// kept, so a method that needs a series' own residuals takes them as a `Column`.
#[derive(Clone)]
pub(crate) struct Rows {
    pub model: Arc<Covariance>,
    /// Each series' weight at each row, which multiplies its entry of Ψ⁻¹.
    weights: Arc<Vec<Weights>>,
    covariances: Arc<RowCovariances>,
    /// B′Ψ⁻¹r, of rows × factors, by rows.
    weighted_residuals: Vec<f64>,
}

impl Rows {
    /// `weights` has an entry for each series. So has `columns`, or else it is empty, and the
    /// residuals start at zero. `length` is the number of rows in the grid.
    pub fn new(
        model: Covariance,
        weights: Vec<Weights>,
        columns: &[Column],
        length: usize,
    ) -> Self {
        let covariances = RowCovariances::new(&model, &weights.iter().collect::<Vec<_>>(), length);
        let mut rows = Self {
            weighted_residuals: vec![0.0; length * model.factors],
            model: Arc::new(model),
            weights: Arc::new(weights),
            covariances: Arc::new(covariances),
        };
        rows.reset(columns);
        rows
    }

    /// The number of rows, or zero if there are no factors.
    pub fn length(&self) -> usize {
        self.covariances.runs.len()
    }

    pub fn weights_of(&self, series: usize) -> &Weights {
        &self.weights[series]
    }

    /// Replaces the residuals of all series by `columns`, and keeps the weights.
    pub fn reset(&mut self, columns: &[Column]) {
        self.weighted_residuals.fill(0.0);
        columns
            .iter()
            .enumerate()
            .for_each(|(series, &column)| self.add_residuals(series, 1.0, column));
    }

    /// Adds `scale` times `column` to the residuals that are held for `series`.
    pub fn add_residuals(&mut self, series: usize, scale: f64, column: Column) {
        let (factors, loadings) = (self.model.factors, self.model.loadings_of(series));
        for (rows, weight) in self.weights[series].0.iter().filter(|_| factors > 0) {
            let weight = scale * weight / self.model.noise_variance[series];
            let residuals = &column.residuals[rows.start - column.start..rows.end - column.start];
            sized!(factors => {
                let sums = &mut self.weighted_residuals[rows.start * factors..];
                for (sum, residual) in sums.chunks_exact_mut(factors).zip(residuals) {
                    add_scaled(sum, weight * residual, &loadings[..factors]);
                }
            });
        }
    }

    /// The mean and the variance of a series' residual given the other series, at each row of its
    /// `column`.
    pub fn predict(&self, series: usize, column: Column) -> (Vec<f64>, Vec<f64>) {
        self.predict_along(self.model.loadings_of(series), series, column)
    }

    /// Like `predict`, except that the means are those of the combination `along`′z of the factors,
    /// given the other series. The variances are still those of the series' residual.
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
            instructions().dispatch(
                #[inline(always)]
                || {
                    sized!(factors => {
                        self.write_prediction(&along[..factors], series, column, &mut prediction)
                    })
                },
            );
        }
        prediction
    }

    /// Writes the means of `predict_along`, and adds the factors' part to `variances`. W and ẑ
    /// include the series itself, so it is taken out by the leave-one-out formula of regression.
    #[inline(always)]
    fn write_prediction(
        &self,
        along: &[f64],
        series: usize,
        column: Column,
        (means, variances): &mut (Vec<f64>, Vec<f64>),
    ) {
        let (factors, own_precision) = (along.len(), self.model.noise_variance[series].recip());
        let loadings = &self.model.loadings_of(series)[..factors];
        // With b the series' loadings: gain = Wb, leverage = b′Wb, along_gain = W·along, overlap =
        // b′W·along, and stretch = 1 / (1 − leverage · weight). They are recomputed only where W
        // changes.
        let (mut gain, mut along_gain, mut current_run) =
            (vec![0.0; factors], vec![0.0; factors], u32::MAX);
        let (mut leverage, mut overlap, is_along_loadings) = (0.0, 0.0, along == loadings);
        let (mut weight, mut stretch, mut until) = (0.0, 1.0, 0);
        let mut runs = self.weights[series].0.iter().peekable();
        let cells = means.iter_mut().zip(variances).zip(column.residuals);
        let rows = (self.weighted_residuals[column.start * factors..].chunks_exact(factors))
            .zip(&self.covariances.runs[column.start..]);
        for (row, (((mean, variance), residual), (weighted, &run))) in
            (column.start..).zip(cells.zip(rows))
        {
            // A series' weight changes only where W does.
            if current_run != run {
                if row >= until {
                    runs.next_if(|run| run.0.end <= row);
                    (weight, until) = match runs.peek() {
                        Some((rows, weight)) if rows.start <= row => {
                            (weight * own_precision, rows.end)
                        }
                        next => (0.0, next.map_or(usize::MAX, |run| run.0.start)),
                    };
                }
                multiply(&mut gain[..factors], self.covariances.at(row), loadings);
                (leverage, current_run) = (dot(&gain[..factors], loadings), run);
                if !is_along_loadings {
                    multiply(&mut along_gain[..factors], self.covariances.at(row), along);
                }
                overlap = if is_along_loadings {
                    leverage
                } else {
                    dot(&along_gain[..factors], loadings)
                };
                stretch = (1.0 - leverage * weight).max(1e-12).recip();
            }
            let fitted = dot(&gain[..factors], weighted);
            let error = if weight > 0.0 { (residual - fitted) * stretch } else { 0.0 };
            let fitted_along =
                if is_along_loadings { fitted } else { dot(&along_gain[..factors], weighted) };
            *mean = fitted_along - overlap * weight * error;
            *variance += leverage * stretch;
        }
    }

    /// ψ / (ψ + b′Wb) at `row`: the share of a series' variance given the others that is its own
    /// noise, and not error in the factors.
    pub fn own_share(&self, series: usize, row: usize) -> f64 {
        let own = self.model.noise_variance[series];
        own / (own + self.error_variance(series, row))
    }

    /// The variance of the error in the factors' part of a series at `row`: b′Wb, with W from the
    /// other series alone.
    pub fn error_variance(&self, series: usize, row: usize) -> f64 {
        let leverage = self.quadratic_form(row, self.model.loadings_of(series));
        let share = leverage * self.weights[series].at(row) / self.model.noise_variance[series];
        leverage / (1.0 - share).max(1e-12)
    }

    /// The block of Σ⁻¹ at `row` for the series in `columns`, by rows, and their entries of Σ⁻¹r.
    /// The entries of a series with no weight at `row` are zero.
    pub fn precision_among(&self, columns: &[(usize, Column)], row: usize) -> (Vec<f64>, Vec<f64>) {
        let (model, count) = (&self.model, columns.len());
        let own_precision =
            |entry: &(usize, Column)| self.weights[entry.0].at(row) / model.noise_variance[entry.0];
        let own_precision: Vec<f64> = columns.iter().map(own_precision).collect();
        let (mut precision, mut weighted) = (vec![0.0; count * count], vec![0.0; count]);
        let mut gain = vec![0.0; model.factors];
        for (index, &(series, column)) in
            columns.iter().enumerate().filter(|entry| own_precision[entry.0] > 0.0)
        {
            multiply(&mut gain, self.covariances.at(row), model.loadings_of(series));
            let shared = dot(&gain, &self.weighted_residuals[row * model.factors..]);
            weighted[index] =
                own_precision[index] * (column.residuals[row - column.start] - shared);
            for (other, entry) in columns.iter().enumerate() {
                let through_factors = own_precision[other] * dot(&gain, model.loadings_of(entry.0));
                precision[index * count + other] =
                    own_precision[index] * (f64::from(index == other) - through_factors);
            }
        }
        (precision, weighted)
    }

    /// The quadratic form v′Wv at `row`, where v is `vector`.
    fn quadratic_form(&self, row: usize, vector: &[f64]) -> f64 {
        let mut product = vec![0.0; vector.len()];
        multiply(&mut product, self.covariances.at(row), vector);
        dot(&product, vector)
    }

    /// The factors' posterior means ẑ, of rows × factors, by rows.
    pub fn scores(&self) -> Vec<f64> {
        self.covariances.scores(&self.weighted_residuals)
    }

    /// The factors' part of −2 log L. Adding each series' `own_deviance` gives the whole.
    pub fn shared_deviance(&self) -> f64 {
        self.covariances.log_precision - dot(&self.scores(), &self.weighted_residuals)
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
