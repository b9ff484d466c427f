//! A series as the search sees it: less what the others predict, weighted by its
//! local variance, and without its outliers.

use std::borrow::Cow;
use std::sync::Arc;

use super::state::{MemberFit, VarianceAndOutliers};
use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::learned::GroupPrior;
use crate::model::noise::{Covariates, Screen, local_variance};
use crate::model::prior;
use crate::model::terms::{FactorPath, TermRef};
use crate::numeric::robust::{median, sample, spread};
use crate::numeric::vector::{add_scaled, dot, mean};
use crate::search::Member;

pub(crate) struct Conditioned<'a> {
    panel: &'a Panel<'a>,
    others: &'a Conditioner,
    index: usize,
    fit: &'a MemberFit,
    /// What the others predict of its residuals.
    prediction: Vec<f64>,
    /// The variance given the others, over the usual one.
    scales: Vec<f64>,
    /// In order, the indices at which all that is shared is signal and no other series tells it.
    lone: Vec<usize>,
}

impl<'a> Conditioned<'a> {
    pub fn new(
        panel: &'a Panel,
        others: &'a Conditioner,
        index: usize,
        fit: &'a MemberFit,
    ) -> Self {
        let (prediction, mut scales) = others.predict(index, fit.column(&panel.series[index]));
        let untold = untold_variance(panel, others, index);
        let mut lone: Vec<usize> = match untold.is_finite() {
            true => (0..scales.len())
                .filter(|&row| scales[row] + 0.0 * fit.residuals[row] > untold)
                .collect(),
            false => Vec::new(),
        };
        if panel.series[index].count < lone.len() + prior::FEWEST_SOUND_VALUES {
            lone.clear();
        }
        let is_told = |row: usize| lone.is_empty() || scales[row] <= untold;
        let told = |row: usize| {
            if is_told(row) { scales[row] + 0.0 * fit.residuals[row] } else { f64::NAN }
        };
        let usual = median(&mut sample(scales.len(), told));
        scales.iter_mut().for_each(|scale| *scale /= usual);
        Self { panel, others, index, fit, prediction, scales, lone }
    }

    pub fn prediction(&self) -> &[f64] {
        &self.prediction
    }

    /// How much of what is left is slow: the variance of its means over stretches.
    pub fn slow_variance(&self) -> f64 {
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
        let paths = (self.panel.strategy.allows_slow_factors)
            .then(|| self.others.slow_paths(self.index, self.fit.column(series)));
        paths.into_iter().flatten().enumerate().map(path).collect()
    }

    /// A lone value is all weather, and says nothing of the noise beside the others.
    fn residuals(&self) -> Vec<f64> {
        let mut residuals = self.fit.residuals.clone();
        add_scaled(&mut residuals, -1.0, &self.prediction);
        self.lone.iter().for_each(|&index| residuals[index] = f64::NAN);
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
            panel.strategy.variance_follows_weather,
            panel.monitor,
        )?;
        Ok(local.map_or_else(
            || series.stated.clone(),
            |local| times(&local, &series.stated).into_owned(),
        ))
    }

    /// `inflation`, and the outliers as judged against it.
    pub fn variance_and_outliers(
        &self,
        inflation: Vec<f64>,
        group_prior: &GroupPrior,
        breaks: usize,
    ) -> VarianceAndOutliers {
        let (panel, series) = (self.panel, &self.panel.series[self.index]);
        if panel.settings.longest_burst == 0 {
            return VarianceAndOutliers { inflation, outliers: Vec::new() };
        }
        let screen = Screen {
            longest_burst: panel.settings.longest_burst,
            burst_penalty: group_prior.burst_penalty,
            break_penalty: group_prior.break_penalty(usize::MAX, breaks),
            floor: series.floor,
        };
        // With the steps and their decays put back, a short segment is judged afresh. A decay that
        // was fitted without its first days would keep them out.
        let mut residuals = self.residuals();
        self.fit.mean.add_levels(1.0, series.start, &mut residuals);
        self.fit.mean.add_terms(1.0, series.start, &mut residuals, |term| term.shape().is_decay());
        let mut outliers = screen.outliers(&residuals, &times(&self.scales, &inflation));
        if !self.lone.is_empty() {
            // Lone values are held to the series' own weather.
            let own = screen.outliers(&self.fit.residuals, &vec![1.0; residuals.len()]);
            outliers.extend(own.into_iter().filter(|index| self.lone.binary_search(index).is_ok()));
            outliers.sort_unstable();
        }
        self.keep_forced_segments(&mut outliers);
        VarianceAndOutliers { outliers, inflation }
    }

    /// A segment that must be there, such as a short chromosome, needs values for its level.
    fn keep_forced_segments(&self, outliers: &mut Vec<usize>) {
        let series = &self.panel.series[self.index];
        let forced = &self.panel.groups[self.panel.group_of(self.index)].rules.forced;
        let starts = forced.iter().map(|row| row - series.start);
        let edges: Vec<usize> =
            [0].into_iter().chain(starts).chain([series.values.len()]).collect();
        for cells in edges.windows(2).map(|edge| edge[0]..edge[1]) {
            let is_blank = |index: usize| {
                series.values[index].is_nan() || outliers.binary_search(&index).is_ok()
            };
            if cells.clone().all(is_blank) {
                outliers.retain(|index| !cells.contains(index));
            }
        }
    }

    /// The values less the prediction, with NaN at the outliers, and their scales.
    pub fn into_signal(self, variance_and_outliers: &VarianceAndOutliers) -> (Vec<f64>, Vec<f64>) {
        let mut values = self.fit.own_values(self.panel, &self.panel.series[self.index]);
        add_scaled(&mut values, -1.0, &self.prediction);
        variance_and_outliers.outliers.iter().for_each(|&index| values[index] = f64::NAN);
        let mut scales = self.scales;
        scales
            .iter_mut()
            .zip(&variance_and_outliers.inflation)
            .for_each(|(scale, inflation)| *scale *= inflation);
        (values, scales)
    }

    pub fn into_member(
        self,
        variance_and_outliers: &VarianceAndOutliers,
        family_penalties: [f64; 5],
    ) -> Member {
        let (panel, series) = (self.panel, &self.panel.series[self.index]);
        let residual = |index: usize| self.fit.residuals[index] - self.prediction[index];
        let scale = |index: usize| {
            self.scales[index] * variance_and_outliers.inflation.get(index).unwrap_or(&1.0)
        };
        let difference = |index: usize| {
            let is_seen = |&next: &usize| {
                !series.values[next].is_nan() && self.lone.binary_search(&next).is_err()
            };
            let next =
                is_seen(&index).then(|| (index + 1..series.values.len()).find(is_seen)).flatten();
            next.map_or(f64::NAN, |next| {
                (residual(next) - residual(index)) / (scale(next) + scale(index)).sqrt()
            })
        };
        let unit = spread(&mut sample(series.values.len(), difference)).max(series.floor.sqrt());
        let mut noise_prior = panel.noise_prior(series, family_penalties);
        if noise_prior.allows_colour() {
            noise_prior.inherited =
                self.others.inherited_noise(self.index, series.start + series.values.len() / 2);
        }
        let (values, scales) = self.into_signal(variance_and_outliers);
        let pace = spread(&mut sample(values.len() - 1, |index| values[index + 1] - values[index]));
        Member { values, scales, unit, pace, noise_prior }
    }
}

/// A variance given the others that shows that none of them tells the shared signal. That has the
/// first factors, whose loadings dwarf all else.
fn untold_variance(panel: &Panel, others: &Conditioner, index: usize) -> f64 {
    /// The share of the signal's variance that is left.
    const UNTOLD: f64 = 0.1;
    if !panel.strategy.has_signal_factor() || others.factors() == 0 {
        return f64::INFINITY;
    }
    let signals = &others.rows.model.loadings_of(index)[..panel.strategy.signal_factors];
    UNTOLD * dot(signals, signals)
}

/// The product, where an empty `factors` stands for ones.
fn times<'a>(scales: &'a [f64], factors: &[f64]) -> Cow<'a, [f64]> {
    if factors.is_empty() {
        return Cow::Borrowed(scales);
    }
    scales.iter().zip(factors).map(|(scale, factor)| scale * factor).collect()
}
