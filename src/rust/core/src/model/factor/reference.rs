//! Fits one Σ to the series of one variable, so that the others can serve as each one's reference
//! series. Climate stations' monthly statistics and the filling of gaps use it.

use super::band::Band;
use super::cells::Span;
use super::covariance::Covariance;
use super::fit::Sample;
use super::model::NetworkNoise;
use super::precision::Weights;
use super::rows::{Column, Rows};
use super::select::Choices;
use crate::model::prior;
use crate::numeric::robust::median;
use crate::numeric::vector::add_scaled;
use crate::{Monitor, Result};

/// A series with fewer values than this is not used to fit Σ or to predict the others.
const FEWEST_VALUES: usize = 20;
/// The floor under a series' own variance, as a share of the median series' whole variance. A
/// series whose whole variance is below it is not used.
const LEAST_VARIANCE: f64 = 1e-6;

/// Some series and the factor model that was fitted to them, which predicts each from the others.
pub(crate) struct Reference {
    /// Σ and the weighted sums of `columns`. The first factor is the shared signal, whose loadings
    /// are zero unless the fit is relative.
    pub rows: Rows,
    /// The series divided by `unit`, with NaN at gaps. A series that is not used is all NaN.
    columns: Vec<Vec<f64>>,
    /// The median of the series' standard deviations.
    pub unit: f64,
    /// The fitted model, without the signal factor.
    noise: NetworkNoise,
}

impl Reference {
    /// Fits Σ to `columns`, which have a mean of zero and NaN at gaps, starting from the model of
    /// `last`. If `is_relative`, a signal factor is added, so that all that the series share
    /// cancels in a series less its prediction.
    pub fn new(
        mut columns: Vec<Vec<f64>>,
        is_relative: bool,
        choices: Choices,
        last: Option<&Self>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (count, length) = (columns.len(), columns[0].len());
        let deviation = |column: &Vec<f64>| {
            let seen = column.iter().filter(|value| !value.is_nan());
            let (rows, squares) = seen.fold((0, 0.0), |sum, x| (sum.0 + 1, sum.1 + x * x));
            if rows < FEWEST_VALUES { 0.0 } else { (squares / rows as f64).sqrt() }
        };
        let deviations: Vec<f64> = columns.iter().map(deviation).collect();
        let mut varying: Vec<f64> = deviations.iter().copied().filter(|&own| own > 0.0).collect();
        let unit = if varying.is_empty() { 1.0 } else { median(&mut varying) };
        for (column, deviation) in columns.iter_mut().zip(deviations) {
            let is_used = (deviation / unit).powi(2) > LEAST_VARIANCE;
            column.iter_mut().for_each(|x| *x = if is_used { *x / unit } else { f64::NAN });
        }
        let spans = columns.iter().map(|column| Span::new(0, column)).collect();
        let (units, floors) = (vec![1.0; count], vec![LEAST_VARIANCE; count]);
        let mut noise = last.map_or(NetworkNoise::independent(count), |last| last.noise.clone());
        if !varying.is_empty() {
            let sample = Sample::new(vec![Band::new(1.0, spans)], false, units, floors);
            noise = sample.select(choices, &noise, monitor)?.0;
        }
        // A factor without loadings changes nothing, and spares `Rows` the case of none.
        let signal = f64::from(is_relative) * prior::SIGNAL_VARIANCE.sqrt();
        let model = noise.at(1.0).with_first_factor(&vec![signal; count]);
        let weights = |own: &Vec<f64>| Weights::new(0, own.iter().map(|x| f64::from(!x.is_nan())));
        let whole: Vec<_> = columns.iter().map(|column| Column::whole(column)).collect();
        let rows = Rows::new(model, columns.iter().map(weights).collect(), &whole, length);
        Ok(Self { rows, columns, unit, noise })
    }

    pub fn column(&self, series: usize) -> Column<'_> {
        Column::whole(&self.columns[series])
    }

    /// The mean and the variance of a series given the others, at every row, in the data's unit.
    pub fn predict(&self, series: usize) -> (Vec<f64>, Vec<f64>) {
        let (mut means, mut variances) = self.rows.predict(series, self.column(series));
        means.iter_mut().for_each(|mean| *mean *= self.unit);
        variances.iter_mut().for_each(|variance| *variance *= self.unit * self.unit);
        (means, variances)
    }

    /// The median variance of a series given the others, over the rows where it has values, or zero
    /// if it has none.
    pub fn usual_variance(&self, series: usize) -> f64 {
        let variances = self.predict(series).1.into_iter().zip(&self.columns[series]);
        median(
            &mut variances.filter(|cell| !cell.1.is_nan()).map(|cell| cell.0).collect::<Vec<_>>(),
        )
    }

    /// Each value of a series less its prediction, in standard deviations. At each row, the
    /// variance of the series' own noise is divided by that row's entry of `weights`.
    pub fn departures(&self, series: usize, weights: &[f64]) -> Vec<f64> {
        let (means, variances) = self.rows.predict(series, self.column(series));
        let (values, own) = (&self.columns[series], self.rows.model.noise_variance[series]);
        let departure = |row: usize| {
            (values[row] - means[row])
                / (variances[row] + own * (weights[row].recip() - 1.0)).sqrt()
        };
        (0..values.len()).map(departure).collect()
    }

    /// Σ without the signal factor, rotated so that the strongest factor comes first.
    pub fn rotated(&self) -> Covariance {
        self.noise.at(1.0).rotated()
    }

    /// Keeps Σ, but replaces the values by `columns`, which have the same gaps, and gives each
    /// value its entry of `weights`.
    pub fn replace_values(&mut self, columns: &[Vec<f64>], weights: &[Vec<f64>]) {
        // Adding 0 × the old value keeps its NaN, so that an unused series stays unused.
        for (cell, new) in self.columns.iter_mut().flatten().zip(columns.iter().flatten()) {
            *cell = new / self.unit + 0.0 * *cell;
        }
        let of_series = |(column, weights): (&Vec<f64>, &Vec<f64>)| {
            Weights::new(0, weights.iter().zip(column).map(|(weight, x)| weight + 0.0 * x))
        };
        self.rows = self.rows_with(self.columns.iter().zip(weights).map(of_series).collect());
    }

    /// The `Rows` that would result if only the series listed in `columns` were observed.
    pub fn restricted_to(&self, columns: &[(usize, Column)]) -> Rows {
        let mut weights = vec![Weights::default(); self.columns.len()];
        columns
            .iter()
            .for_each(|&(series, _)| weights[series] = self.rows.weights_of(series).clone());
        self.rows_with(weights)
    }

    fn rows_with(&self, weights: Vec<Weights>) -> Rows {
        let whole: Vec<_> = self.columns.iter().map(|column| Column::whole(column)).collect();
        Rows::new((*self.rows.model).clone(), weights, &whole, self.rows.length())
    }

    /// Subtracts `change`, which is in multiples of `unit`, from a series' values.
    pub fn subtract(&mut self, series: usize, change: &[f64]) {
        self.rows.add_residuals(series, -1.0, Column::whole(change));
        add_scaled(&mut self.columns[series], -1.0, change);
    }

    /// For each series in turn, applies `normal` to the series less its prediction, and subtracts
    /// the result from the series. `normal` returns a baseline with a value for each row.
    pub fn remove_relative_normals(&mut self, normal: impl Fn(&[f64]) -> Vec<f64>) {
        for series in 0..self.columns.len() {
            let mut differences = self.columns[series].clone();
            add_scaled(&mut differences, -1.0, &self.rows.predict(series, self.column(series)).0);
            self.subtract(series, &normal(&differences));
        }
    }
}
