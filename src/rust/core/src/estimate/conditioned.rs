//! A series as the search sees it: less what the others predict, weighted by its
//! local variance, and without its outliers.

use std::borrow::Cow;
use std::sync::Arc;

use super::panel::Panel;
use super::state::{Departures, MemberFit};
use crate::Result;
use crate::factor::{Conditioner, mean};
use crate::learned::Expectations;
use crate::noise::{Covariates, Screen, local_variance};
use crate::robust::{median, sample, spread};
use crate::search::Member;
use crate::small_matrix::add_scaled;
use crate::terms::{FactorPath, TermRef};

pub(crate) struct Conditioned<'a> {
    panel: &'a Panel<'a>,
    others: &'a Conditioner,
    index: usize,
    fit: &'a MemberFit,
    /// What the others predict of its residuals.
    prediction: Vec<f64>,
    /// The variance given the others, over the usual one.
    scales: Vec<f64>,
}

impl<'a> Conditioned<'a> {
    pub fn new(
        panel: &'a Panel,
        others: &'a Conditioner,
        index: usize,
        fit: &'a MemberFit,
    ) -> Self {
        let (prediction, mut scales) = others.predict(index, fit.column(&panel.series[index]));
        let usual = median(&mut sample(scales.len(), |row| scales[row] + 0.0 * fit.residuals[row]));
        scales.iter_mut().for_each(|scale| *scale /= usual);
        Self { panel, others, index, fit, prediction, scales }
    }

    pub fn prediction(&self) -> &[f64] {
        &self.prediction
    }

    /// How much of what is left is slow: the variance of its means over stretches.
    pub fn unrest(&self) -> f64 {
        let mut left = self.fit.clean_residuals();
        add_scaled(&mut left, -1.0, &self.prediction);
        left.retain(|value| !value.is_nan());
        let means: Vec<f64> = left.chunks(left.len().isqrt().max(1)).map(mean).collect();
        let centre = means.iter().sum::<f64>() / means.len() as f64;
        means.iter().map(|mean| ((mean - centre) / self.fit.unit).powi(2)).sum::<f64>()
            / means.len() as f64
    }

    /// The paths of the factors whose loadings are told by slow noise, as breaks are.
    pub fn slow_factors(&self) -> Vec<TermRef> {
        let series = &self.panel.series[self.index];
        let path = |(factor, values)| {
            Arc::new(FactorPath { factor, start: series.start, values }) as TermRef
        };
        let paths = (!self.panel.is_relative())
            .then(|| self.others.slow_paths(self.index, self.fit.column(series)));
        paths.into_iter().flatten().enumerate().map(path).collect()
    }

    fn residuals(&self) -> Vec<f64> {
        let mut residuals = self.fit.residuals.clone();
        add_scaled(&mut residuals, -1.0, &self.prediction);
        residuals
    }

    /// The stated variances times the local one.
    pub fn inflation(&self) -> Result<Vec<f64>> {
        let (panel, series) = (self.panel, &self.panel.series[self.index]);
        let rows = series.values.len();
        let steady: Vec<f64> = (0..rows as u32).map(|row| f64::from(row) / rows as f64).collect();
        let mut drivers: Vec<Covariates> = vec![vec![&steady]];
        drivers.extend(panel.calendar.iter().map(|cycle| cycle.columns_from(series.start)));
        drivers.extend(
            panel.settings.log_amounts.contains(&series.column).then(|| vec![&self.prediction[..]]),
        );
        let local = local_variance(
            &self.residuals(),
            &times(&self.scales, &series.stated),
            series.floor,
            &drivers,
            panel.settings.is_daily(),
            panel.monitor,
        )?;
        Ok(local.map_or_else(
            || series.stated.clone(),
            |local| times(&local, &series.stated).into_owned(),
        ))
    }

    /// `inflation`, and the outliers as judged against it.
    pub fn departures(
        &self,
        inflation: Vec<f64>,
        expected: &Expectations,
        breaks: usize,
    ) -> Departures {
        let (panel, series) = (self.panel, &self.panel.series[self.index]);
        if panel.settings.longest_burst == 0 {
            return Departures { inflation, outliers: Vec::new() };
        }
        let screen = Screen {
            longest_burst: panel.settings.longest_burst,
            burst_price: expected.burst_price,
            break_price: expected.break_price(usize::MAX, breaks),
            floor: series.floor,
        };
        // With the steps put back, a short segment is judged afresh.
        let mut residuals = self.residuals();
        self.fit.mean.add_levels(1.0, series.start, &mut residuals);
        Departures {
            outliers: screen.outliers(&residuals, &times(&self.scales, &inflation)),
            inflation,
        }
    }

    /// The values less the prediction, with NaN at the outliers, and their scales.
    pub fn into_signal(self, departures: &Departures) -> (Vec<f64>, Vec<f64>) {
        let mut values = self.fit.own_values(self.panel, &self.panel.series[self.index]);
        add_scaled(&mut values, -1.0, &self.prediction);
        departures.outliers.iter().for_each(|&index| values[index] = f64::NAN);
        let mut scales = self.scales;
        scales
            .iter_mut()
            .zip(&departures.inflation)
            .for_each(|(scale, inflation)| *scale *= inflation);
        (values, scales)
    }

    pub fn into_member(self, departures: &Departures, family_prices: [f64; 5]) -> Member {
        let (panel, series) = (self.panel, &self.panel.series[self.index]);
        let residual = |index: usize| self.fit.residuals[index] - self.prediction[index];
        let scale =
            |index: usize| self.scales[index] * departures.inflation.get(index).unwrap_or(&1.0);
        let difference = |index: usize| {
            let is_seen = |&next: &usize| !series.values[next].is_nan();
            let next =
                is_seen(&index).then(|| (index + 1..series.values.len()).find(is_seen)).flatten();
            next.map_or(f64::NAN, |next| {
                (residual(next) - residual(index)) / (scale(next) + scale(index)).sqrt()
            })
        };
        let unit = spread(&mut sample(series.values.len(), difference)).max(series.floor.sqrt());
        let mut noise_prior = panel.noise_prior(series, family_prices);
        if noise_prior.allows_colour() {
            noise_prior.inherited =
                self.others.inherited_noise(self.index, series.start + series.values.len() / 2);
        }
        let (values, scales) = self.into_signal(departures);
        let pace = spread(&mut sample(values.len() - 1, |index| values[index + 1] - values[index]));
        Member { values, scales, unit, pace, noise_prior }
    }
}

/// The product, where an empty `factors` stands for ones.
fn times<'a>(scales: &'a [f64], factors: &[f64]) -> Cow<'a, [f64]> {
    if factors.is_empty() {
        return Cow::Borrowed(scales);
    }
    scales.iter().zip(factors).map(|(scale, factor)| scale * factor).collect()
}
