//! Prepares a series for the search: subtracts what the other series predict of it, estimates its
//! local variance, and removes its outliers.

use std::borrow::Cow;
use std::sync::Arc;

use super::state::{MemberFit, VarianceAndOutliers};
use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::learned::{GroupPrior, ORDINARY_ROW};
use crate::model::noise::{Covariates, OutlierScreen, local_variance};
use crate::model::prior;
use crate::model::terms::{FactorPath, TermRef};
use crate::numeric::robust::{median, sample, spread};
use crate::numeric::vector::{add_scaled, dot, mean};
use crate::search::Member;

/// One series, with its prediction from all the others.
pub(crate) struct Conditioned<'a> {
    panel: &'a Panel<'a>,
    others: &'a Conditioner,
    /// The series' index in `Panel::series`.
    index: usize,
    fit: &'a MemberFit,
    /// The mean of the series' residual at each of its rows, given the other series.
    prediction: Vec<f64>,
    /// The variance at each row given the other series, over the median of those variances.
    scales: Vec<f64>,
    /// The increasing indices of the *lone* values, at which no other series observes the shared
    /// signal, so that it does not cancel. Empty if there is no signal factor, or if too few values
    /// would be left.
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
        let lone_above = lone_variance(panel, others, index);
        // Here and below, adding 0 × the residual gives NaN at the series' gaps.
        let mut lone: Vec<usize> = match lone_above.is_finite() {
            true => (0..scales.len())
                .filter(|&row| scales[row] + 0.0 * fit.residuals[row] > lone_above)
                .collect(),
            false => Vec::new(),
        };
        if panel.series[index].count < lone.len() + prior::FEWEST_SOUND_VALUES {
            lone.clear();
        }
        let is_accompanied = |row: usize| lone.is_empty() || scales[row] <= lone_above;
        let accompanied_scale = |row: usize| {
            if is_accompanied(row) { scales[row] + 0.0 * fit.residuals[row] } else { f64::NAN }
        };
        let usual = median(&mut sample(scales.len(), accompanied_scale));
        scales.iter_mut().for_each(|scale| *scale /= usual);
        Self { panel, others, index, fit, prediction, scales, lone }
    }

    pub fn prediction(&self) -> &[f64] {
        &self.prediction
    }

    /// How much slow variation is left in the n residuals less their prediction: the variance of
    /// their means over blocks of √n values, relative to the variance of the quick noise.
    pub fn slow_variance(&self) -> f64 {
        let mut errors = self.fit.clean_residuals();
        add_scaled(&mut errors, -1.0, &self.prediction);
        errors.retain(|value| !value.is_nan());
        let means: Vec<f64> = errors.chunks(errors.len().isqrt().max(1)).map(mean).collect();
        let centre = means.iter().sum::<f64>() / means.len() as f64;
        means.iter().map(|mean| ((mean - centre) / self.fit.unit).powi(2)).sum::<f64>()
            / means.len() as f64
    }

    /// The paths of the slow factors, as terms. A loading on a slow factor is confounded with the
    /// series' breaks, so each model refits it.
    pub fn slow_factors(&self) -> Vec<TermRef> {
        let series = &self.panel.series[self.index];
        let path = |(factor, values)| {
            Arc::new(FactorPath { factor, start: series.start, values }) as TermRef
        };
        let paths = (self.panel.strategy.allows_slow_factors)
            .then(|| self.others.slow_paths(self.index, self.fit.column(series)));
        paths.into_iter().flatten().enumerate().map(path).collect()
    }

    /// The residuals less their prediction. Lone values are NaN, as they hold the whole signal
    /// (such as the weather) and say nothing of the noise given the others.
    fn residuals(&self) -> Vec<f64> {
        let mut residuals = self.fit.residuals.clone();
        add_scaled(&mut residuals, -1.0, &self.prediction);
        self.lone.iter().for_each(|&index| residuals[index] = f64::NAN);
        residuals
    }

    /// The series' relative variance at each row: the known variances times the local variance
    /// that is estimated from the residuals. Empty if it is constant.
    pub fn inflation(&self) -> Result<Vec<f64>> {
        let (panel, series) = (self.panel, &self.panel.series[self.index]);
        let rows = series.values.len();
        // The variance may follow time, the calendar, or the predicted amount.
        let steady: Vec<f64> = (0..rows as u32).map(|row| f64::from(row) / rows as f64).collect();
        let mut drivers: Vec<Covariates> = vec![vec![&steady]];
        drivers.extend(panel.calendar.iter().map(|cycle| cycle.columns_from(series.start)));
        drivers.extend(
            panel.settings.log_amounts.contains(&series.column).then(|| vec![&self.prediction[..]]),
        );
        let local = local_variance(
            &self.residuals(),
            &times(&self.scales, &series.known_variances),
            series.floor,
            &drivers,
            panel.strategy.variance_follows_weather,
            panel.monitor,
        )?;
        Ok(local.map_or_else(
            || series.known_variances.clone(),
            |local| times(&local, &series.known_variances).into_owned(),
        ))
    }

    /// Finds the outliers under the local variance `inflation`, and returns both. `breaks` is the
    /// group's present number of breaks, on which the penalty of a further one depends.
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
        let screen = OutlierScreen {
            longest_burst: panel.settings.longest_burst,
            burst_penalty: group_prior.burst_penalty,
            break_penalty: group_prior.break_penalty(ORDINARY_ROW, breaks),
            floor: series.floor,
        };
        // The steps are added back, so that a short segment may become outliers. So are their
        // decays: one that was fitted without its first days would keep those days as outliers.
        let mut residuals = self.residuals();
        self.fit.mean.add_levels(1.0, series.start, &mut residuals);
        self.fit.mean.add_terms(1.0, series.start, &mut residuals, |term| term.shape().is_decay());
        let mut outliers = screen.outliers(&residuals, &times(&self.scales, &inflation));
        if !self.lone.is_empty() {
            outliers.extend(self.lone_outliers(screen));
            outliers.sort_unstable();
        }
        self.keep_forced_segments(&mut outliers);
        VarianceAndOutliers { outliers, inflation }
    }

    /// The outliers among the lone values. No neighbour can tell a fault from a sudden frost, so a
    /// value must also lie beyond all that the signal does.
    fn lone_outliers(&self, screen: OutlierScreen) -> Vec<usize> {
        let residuals = &self.fit.residuals;
        let bound =
            prior::WILDEST_SIGNAL * spread(&mut sample(residuals.len(), |index| residuals[index]));
        let mut outliers = screen.outliers(residuals, &vec![1.0; residuals.len()]);
        outliers.retain(|&index| {
            residuals[index].abs() > bound && self.lone.binary_search(&index).is_ok()
        });
        outliers
    }

    /// Removes from `outliers` those of any forced segment, such as a short chromosome, that would
    /// otherwise have no value left for its level.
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

    /// The values less the common slope and the prediction, with NaN at the outliers, and the
    /// relative variance of each.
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

    /// The series as the search takes it, with the size of its quick noise and the prior of its
    /// noise model. `family_penalties` has the penalty of each family of noise.
    pub fn into_member(
        self,
        variance_and_outliers: &VarianceAndOutliers,
        family_penalties: prior::ByFamily,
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

/// The variance given the others above which a value of series `index` is lone, or infinity if
/// there is no signal factor. The signal factors come first, and their loadings dwarf the rest.
fn lone_variance(panel: &Panel, others: &Conditioner, index: usize) -> f64 {
    /// A value is lone if the others leave more than this share of the signal's variance
    /// unexplained.
    const LONE_SHARE: f64 = 0.1;
    if !panel.strategy.has_signal_factor() || others.factors() == 0 {
        return f64::INFINITY;
    }
    let signals = &others.rows.model.loadings_of(index)[..panel.strategy.signal_factors];
    LONE_SHARE * dot(signals, signals)
}

/// `scales` times `factors`, entry by entry. An empty `factors` stands for ones.
fn times<'a>(scales: &'a [f64], factors: &[f64]) -> Cow<'a, [f64]> {
    if factors.is_empty() {
        return Cow::Borrowed(scales);
    }
    scales.iter().zip(factors).map(|(scale, factor)| scale * factor).collect()
}
