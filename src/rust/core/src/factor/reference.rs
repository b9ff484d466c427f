//! Series of one variable as each other's references, under one Σ that is fitted to them.

use super::band::Band;
use super::cells::Span;
use super::model::NetworkNoise;
use super::precision::Weights;
use super::rows::{Column, Rows};
use super::sample::Sample;
use super::select::Choices;
use super::variance::Variance;
use crate::robust::{median, spread};
use crate::small_matrix::add_scaled;
use crate::{Monitor, Result, prior};

/// A series with fewer values says nothing of the others.
const FEWEST_VALUES: usize = 20;
/// The floor under a series' own variance, as a share of the usual whole one.
const LEAST_VARIANCE: f64 = 1e-6;

pub(crate) struct Reference {
    /// In units of `unit`.
    pub rows: Rows,
    columns: Vec<Vec<f64>>,
    /// The usual series' standard deviation.
    pub unit: f64,
    noise: NetworkNoise,
}

impl Reference {
    /// `columns` have a mean of zero and NaN at gaps. If `is_relative`, all that they share cancels.
    /// The fit starts from that of `last`.
    pub fn new(
        mut columns: Vec<Vec<f64>>,
        is_relative: bool,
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
            let has_say = (deviation / unit).powi(2) > LEAST_VARIANCE;
            column.iter_mut().for_each(|x| *x = if has_say { *x / unit } else { f64::NAN });
        }
        let spans = columns.iter().map(|column| Span::new(0, column)).collect();
        let (units, floors) = (vec![1.0; count], vec![LEAST_VARIANCE; count]);
        let mut noise = last.map_or(NetworkNoise::independent(count), |last| last.noise.clone());
        if !varying.is_empty() {
            let choices =
                Choices { factors: &[], variance: Some(Variance::Series), row_price: 0.0 };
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

    /// What the others predict of a series at every row, and the variance of the error.
    pub fn predict_scaled(&self, series: usize) -> (Vec<f64>, Vec<f64>) {
        let (means, mut variances) = self.rows.predict(series, self.column(series));
        self.rows.weigh_variances(series, 0, &mut variances);
        (means, variances)
    }

    /// The same in the data's unit.
    pub fn predict(&self, series: usize) -> (Vec<f64>, Vec<f64>) {
        let (mut means, mut variances) = self.predict_scaled(series);
        means.iter_mut().for_each(|mean| *mean *= self.unit);
        variances.iter_mut().for_each(|variance| *variance *= self.unit * self.unit);
        (means, variances)
    }

    /// Takes from each series in turn the `normal` of its differences from the others.
    pub fn aligned(mut self, normal: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        for series in 0..self.columns.len() {
            let mut own = self.columns[series].clone();
            add_scaled(&mut own, -1.0, &self.rows.predict(series, self.column(series)).0);
            let normal = normal(&own);
            self.rows.absorb(series, -1.0, Column::whole(&normal));
            add_scaled(&mut self.columns[series], -1.0, &normal);
        }
        self
    }

    /// With a lower weight on each `spell` of rows in which a series is far off the others.
    /// So have the two at each of its ends, where such a spell would pass for a single step.
    pub fn calmed(mut self, spell: usize) -> Self {
        let spell = spell.max(1);
        let departures = |series: usize| {
            let (means, variances) = self.predict_scaled(series);
            let errors = self.columns[series].iter().zip(means).zip(variances);
            let errors: Vec<f64> =
                errors.map(|((x, mean), variance)| (x - mean) / variance.sqrt()).collect();
            let departure = |errors: &[f64]| {
                let seen = errors.iter().filter(|error| !error.is_nan());
                seen.clone().sum::<f64>() / (seen.count() as f64).sqrt()
            };
            errors.chunks(spell).map(departure).collect::<Vec<_>>()
        };
        let departures: Vec<_> = (0..self.columns.len()).map(departures).collect();
        let mut all: Vec<f64> = departures.concat();
        all.retain(|departure| !departure.is_nan());
        let bound = prior::WILD_SPELL * spread(&mut all);
        let weights = |(column, departures): (&Vec<f64>, &Vec<f64>)| {
            let first = column.iter().position(|value| !value.is_nan()).unwrap_or(0);
            let last = column.iter().rposition(|value| !value.is_nan()).unwrap_or(0);
            let inner = first + 2 * spell..last.saturating_sub(2 * spell);
            let weight = |(row, value): (usize, &f64)| {
                let is_calm = inner.contains(&row) && departures[row / spell].abs() <= bound;
                f64::from(!value.is_nan()) * if is_calm { 1.0 } else { 0.25 }
            };
            Weights::new(0, column.iter().enumerate().map(weight))
        };
        let weights = self.columns.iter().zip(&departures).map(weights).collect();
        let whole: Vec<_> = self.columns.iter().map(|column| Column::whole(column)).collect();
        self.rows = Rows::new((*self.rows.model).clone(), weights, &whole, self.rows.length());
        self
    }

    /// What each row weighs if the rows follow Student's law with these degrees of `freedom`:
    /// less where the series disagree.
    pub fn student_weights(&self, freedom: f64) -> Vec<f64> {
        let mut sums = vec![[freedom; 2]; self.columns[0].len()];
        for (series, column) in self.columns.iter().enumerate() {
            let (means, variances) = self.predict_scaled(series);
            for (row, &value) in column.iter().enumerate().filter(|cell| !cell.1.is_nan()) {
                sums[row][0] += 1.0;
                sums[row][1] += value * (value - means[row]) / variances[row];
            }
        }
        sums.iter().map(|[count, squares]| count / squares).collect()
    }

    /// The same means, with the same weights, for other `columns` with the same gaps.
    pub fn predict_other(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let whole: Vec<_> = columns.iter().map(|column| Column::whole(column)).collect();
        let mut rows = self.rows.clone();
        rows.reset(&whole);
        whole.iter().enumerate().map(|(series, &own)| rows.predict(series, own).0).collect()
    }
}
