//! Chooses the number of factors Q, and whether the series have one σ², by a modified BIC. Factors
//! are added or removed one at a time, and each candidate is fitted by `Sample::refine`.

use rayon::prelude::*;

use super::band::Band;
use super::fit::Sample;
use super::model::NetworkNoise;
use super::spectrum::{Level, Power, Spectrum};
use super::unexplained::Unexplained;
use super::variance::Variance;
use crate::model::prior;
use crate::numeric::vector::{add_scaled, long_dot};
use crate::{Monitor, Result};

/// A candidate is fitted well enough to compare once an EM step gains less than this share of the
/// penalty of one factor.
const TOLERANCE: f64 = 0.01;
/// The iterations of the power method that finds the starting loadings of a new factor.
const POWER_STEPS: usize = 8;
/// A new factor is sought once for each of these time scales, in observations, among the bands that
/// are at least that slow. The second search finds factors that show only in slow bands.
const SOUGHT_SCALES: [f64; 2] = [1.0, 8.0];
/// A new factor's loadings are scaled by the series' own noise at this multiple of the time scale
/// from which it was sought.
const SIZING_SCALE_RATIO: f64 = 2.0;
/// The floor under the starting variance of a new factor.
const LEAST_NEW_VARIANCE: f64 = 1e-6;
/// The most factors that are tried, unless the settings give their number.
const MOST_FACTORS: usize = 15;
/// At most one factor is tried for this many values of the longest series, unless the settings give
/// their number.
const ROWS_PER_FACTOR: usize = 4;
/// A common σ² is tried only if the series' largest variance is within this ratio of the smallest.
const WIDEST_COMMON_RATIO: f64 = 4.0;

/// One of the covariance models that were compared.
#[derive(Debug, Clone, Copy)]
pub struct Comparison {
    pub factors: usize,
    pub variance: Variance,
    /// −2 log L, plus the penalties of any coloured spectra.
    pub deviance: f64,
    /// The penalty of the loadings and variances. The model with the least deviance plus penalty
    /// wins.
    pub penalty: f64,
}

/// The covariance models that the settings allow.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Choices<'a> {
    /// The numbers of factors to compare, in increasing order. Empty leaves the range to the data.
    pub factors: &'a [usize],
    /// The shape of Ψ, or `None` to leave it to the data.
    pub variance: Option<Variance>,
    /// The penalty of a loading for each row in which its factor is active.
    pub row_penalty: f64,
}

/// A fitted candidate and its summary.
type ComparedNoise = (NetworkNoise, Comparison);

/// The criterion of a candidate. Lower is better.
fn criterion(candidate: &ComparedNoise) -> f64 {
    candidate.1.deviance + candidate.1.penalty
}

impl Sample {
    /// Returns the best model, and a summary of every candidate. The search starts from `last`.
    pub fn select(
        &self,
        choices: Choices,
        last: &NetworkNoise,
        monitor: &Monitor,
    ) -> Result<(NetworkNoise, Vec<Comparison>)> {
        let shapes = match choices.variance {
            Some(shape) => vec![shape],
            None if self.counts.len() == 1 => vec![Variance::Common],
            None if self.variance_ratio() > WIDEST_COMMON_RATIO => vec![Variance::Series],
            None => vec![Variance::Series, Variance::Common],
        };
        let mut tried: Vec<ComparedNoise> = Vec::new();
        let best_of = |tried: &[ComparedNoise]| {
            tried
                .iter()
                .min_by(|a, b| criterion(a).total_cmp(&criterion(b)))
                .map(|best| best.0.clone())
        };
        for variance in shapes {
            let start = best_of(&tried).unwrap_or_else(|| last.clone());
            tried.extend(self.climb(NetworkNoise { variance, ..start }, choices, monitor)?);
        }
        tried.sort_by_key(|entry| (entry.1.variance == Variance::Series, entry.1.factors));
        let best = best_of(&tried).expect("there is a candidate for Q");
        Ok((best, tried.into_iter().map(|entry| entry.1).collect()))
    }

    /// Returns the candidates that are fitted while factors are added to `start`, or removed from
    /// it, for as long as the criterion improves. If the settings list numbers of factors, it
    /// returns a candidate for each of those instead.
    fn climb(
        &self,
        start: NetworkNoise,
        Choices { factors: wanted, row_penalty, .. }: Choices,
        monitor: &Monitor,
    ) -> Result<Vec<ComparedNoise>> {
        let series = self.counts.len();
        let log_rows = self.counts.iter().map(|count| count.ln()).sum::<f64>() / series as f64;
        let loading_penalty = |active: f64| {
            let rows = active * log_rows.exp();
            prior::LOADING_PENALTY * rows.ln_1p() + row_penalty * rows
        };
        let fit = |model: NetworkNoise| -> Result<ComparedNoise> {
            let (model, deviance) =
                self.refine(model, TOLERANCE * series as f64 * loading_penalty(1.0), monitor)?;
            let variances = model.variance.parameters(series, 0);
            let loadings = (model.parameters() - variances) as f64 / model.factors().max(1) as f64;
            let active = (0..model.factors()).map(|factor| self.active_share(&model, factor));
            let penalty =
                log_rows * variances as f64 + loadings * active.map(loading_penalty).sum::<f64>();
            let comparison = Comparison {
                factors: model.factors(),
                variance: model.variance,
                deviance,
                penalty,
            };
            Ok((model, comparison))
        };
        let rows = self.counts.iter().copied().fold(0.0, f64::max) as usize;
        let free_limit = MOST_FACTORS.min(series - 1).min((rows + 1) / ROWS_PER_FACTOR);
        let (least, most) =
            (wanted.first().map_or(0, |&q| q), wanted.last().map_or(free_limit, |&q| q));
        let mut tried = vec![fit(start)?];
        let goes_on = |tried: &[ComparedNoise], from: usize| {
            !wanted.is_empty() || criterion(&tried[tried.len() - 1]) < criterion(&tried[from])
        };
        // Add factors, but not to a flat model that has as many parameters as a full Σ.
        let mut at = 0;
        while tried[at].0.factors() < most {
            if wanted.is_empty()
                && tried[at].0.is_flat()
                && 2 * tried[at].0.parameters() == series * (series + 1)
            {
                break;
            }
            tried.push(fit(self.with_new_factor(&tried[at].0, monitor)?)?);
            if !goes_on(&tried, at) {
                break;
            }
            at = tried.len() - 1;
        }
        // Remove factors from the start, if adding one did not help or the settings ask for fewer.
        if at == 0 || !wanted.is_empty() {
            at = 0;
            while tried[at].0.factors() > least {
                tried.push(fit(self.without_weakest_factor(&tried[at].0))?);
                if !goes_on(&tried, at) {
                    break;
                }
                at = tried.len() - 1;
            }
        }
        tried.retain(|entry| wanted.is_empty() || wanted.contains(&entry.0.factors()));
        Ok(tried)
    }

    /// For each band: its number of rows, and the signal-to-noise ratio of `factor`, which is its
    /// variance times the sum over the series of b²/ψ.
    fn signal_to_noise(&self, model: &NetworkNoise, factor: usize) -> Vec<(f64, f64)> {
        let of_band = |band: &Band| {
            let part = |(m, own): (usize, &Spectrum)| {
                model.loadings_of(m)[factor].powi(2) / own.at(band.scale)
            };
            let information: f64 = model.own.iter().enumerate().map(part).sum();
            (band.rows() as f64, information * model.shared[factor].at(band.scale))
        };
        self.bands.iter().map(of_band).collect()
    }

    /// The share of the rows in which a factor is active, which is small for a slow factor. A band
    /// counts in full if the factor's signal-to-noise ratio there reaches one (or its greatest
    /// value, if that is less), and otherwise in proportion.
    fn active_share(&self, model: &NetworkNoise, factor: usize) -> f64 {
        let signal_to_noise = self.signal_to_noise(model, factor);
        let full_ratio =
            signal_to_noise.iter().fold(1e-100, |full_ratio, band| band.1.max(full_ratio)).min(1.0);
        let active: f64 =
            signal_to_noise.iter().map(|(rows, ratio)| rows * (ratio / full_ratio).min(1.0)).sum();
        let rows: f64 = signal_to_noise.iter().map(|band| band.0).sum();
        if model.shared[factor].is_flat() {
            1.0
        } else {
            (active / rows).max(prior::LEAST_ACTIVE_SHARE)
        }
    }

    /// `model` without its weakest factor.
    fn without_weakest_factor(&self, model: &NetworkNoise) -> NetworkNoise {
        let worth = |&factor: &usize| -> f64 {
            self.signal_to_noise(model, factor)
                .iter()
                .map(|(rows, ratio)| rows * ratio.ln_1p())
                .sum()
        };
        let weakest = (0..model.factors()).min_by(|a, b| worth(a).total_cmp(&worth(b)));
        model.without_factor(weakest.expect("a factor"))
    }

    /// `model` with one more factor, along the first principal axis of what it leaves unexplained.
    /// The axis is taken from all bands or from the slow ones alone, whichever gains more.
    fn with_new_factor(&self, model: &NetworkNoise, monitor: &Monitor) -> Result<NetworkNoise> {
        let unexplained: Vec<Unexplained> = self
            .bands
            .par_iter()
            .map(|band| Unexplained::new(band, model.at(band.scale)))
            .collect();
        let mut best = (f64::NEG_INFINITY, model.clone());
        for scale in SOUGHT_SCALES {
            let first = self.bands.partition_point(|band| band.scale < scale);
            if first > 0 && (first == unexplained.len() || !self.grid.has_colour()) {
                break;
            }
            let direction = leading_direction(&unexplained[first..], model, monitor)?;
            let size =
                |(part, own): (&f64, &Spectrum)| part * own.at(SIZING_SCALE_RATIO * scale).sqrt();
            let loadings: Vec<f64> = direction.iter().zip(&model.own).map(size).collect();
            let power = self.power_along(&loadings, model, &unexplained);
            let spectrum = self.grid.best(&power, Level::AtLeast(LEAST_NEW_VARIANCE));
            let gain =
                self.grid.cost(&power, &Spectrum::flat(0.0)) - self.grid.cost(&power, &spectrum);
            if gain > best.0 || best.1.factors() == model.factors() {
                best = (gain, model.with_factor(&loadings, spectrum));
            }
        }
        Ok(best.1)
    }

    /// The power, in each band, of a new factor with these `loadings`, estimated by least squares
    /// from what `model` leaves `unexplained`.
    fn power_along(
        &self,
        loadings: &[f64],
        model: &NetworkNoise,
        unexplained: &[Unexplained],
    ) -> Power {
        let mut power = Power::default();
        for (band, unexplained) in self.bands.iter().zip(unexplained) {
            let weights: Vec<f64> = loadings
                .iter()
                .zip(&model.own)
                .map(|(b, own)| b / own.at(band.scale).sqrt())
                .collect();
            let (projections, rows) = (unexplained.row_sums(&weights), band.rows() as f64);
            let parts = weights.iter().zip(&band.counts);
            let information = parts.map(|(w, count)| w * w * count / rows).sum::<f64>().max(1e-12);
            power.counts.push(rows);
            power.squares.push(long_dot(&projections, &projections) / information.powi(2));
            power.blur.push(information.recip());
        }
        power
    }
}

/// The first principal axis of the rows of all `parts`, by the power method.
fn leading_direction(
    parts: &[Unexplained],
    model: &NetworkNoise,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    // An irregular but repeatable start, which differs for each number of factors.
    let start = |m: usize| 0.5 + (((m + 1) * (m + 2 + model.factors())) as f64).sin();
    let mut direction: Vec<f64> = (0..model.own.len()).map(start).collect();
    for _ in 0..POWER_STEPS {
        monitor.check()?;
        let mut next = vec![0.0; direction.len()];
        let image = |part: &Unexplained| part.series_sums(&part.row_sums(&direction));
        for image in parts.par_iter().map(image).collect::<Vec<_>>() {
            add_scaled(&mut next, 1.0, &image);
        }
        let length = long_dot(&next, &next).sqrt().max(f64::MIN_POSITIVE);
        direction = next.iter().map(|entry| entry / length).collect();
    }
    Ok(direction)
}
