//! The number of factors and the shape of Ψ, by BIC.

use rayon::prelude::*;

use super::band::Band;
use super::model::NetworkNoise;
use super::sample::Sample;
use super::spectrum::{Level, Power, Spectrum};
use super::unexplained::Unexplained;
use super::variance::Variance;
use crate::model::prior;
use crate::numeric::vector::{add_scaled, long_dot};
use crate::{Monitor, Result};

/// A model is close enough to compare once a step gains less than this share of a
/// factor's penalty.
const TOLERANCE: f64 = 0.01;
const POWER_STEPS: usize = 8;
/// A new factor is sought from these time scales on.
const SOUGHT_SCALES: [f64; 2] = [1.0, 8.0];

/// One of the covariance models that were compared.
#[derive(Debug, Clone, Copy)]
pub struct Comparison {
    pub factors: usize,
    pub variance: Variance,
    /// −2 log L.
    pub deviance: f64,
    /// The penalty of its parameters.
    pub penalty: f64,
}

/// What the settings allow. Empty and `None` leave the choice to the data.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Choices<'a> {
    pub factors: &'a [usize],
    pub variance: Option<Variance>,
    /// What a loading pays for each row in which its factor shows.
    pub row_penalty: f64,
}

type ComparedNoise = (NetworkNoise, Comparison);

fn score(candidate: &ComparedNoise) -> f64 {
    candidate.1.deviance + candidate.1.penalty
}

impl Sample {
    /// The best model, and all that were tried. The search starts from `last`.
    pub fn select(
        &self,
        choices: Choices,
        last: &NetworkNoise,
        monitor: &Monitor,
    ) -> Result<(NetworkNoise, Vec<Comparison>)> {
        let shapes = match choices.variance {
            Some(shape) => vec![shape],
            None if self.counts.len() == 1 => vec![Variance::Common],
            None if self.variance_ratio() > prior::WIDEST_COMMON_RATIO => vec![Variance::Series],
            None => vec![Variance::Series, Variance::Common],
        };
        let mut tried: Vec<ComparedNoise> = Vec::new();
        let best_of = |tried: &[ComparedNoise]| {
            tried.iter().min_by(|a, b| score(a).total_cmp(&score(b))).map(|best| best.0.clone())
        };
        for variance in shapes {
            let start = best_of(&tried).unwrap_or_else(|| last.clone());
            tried.extend(self.climb(NetworkNoise { variance, ..start }, choices, monitor)?);
        }
        tried.sort_by_key(|entry| (entry.1.variance == Variance::Series, entry.1.factors));
        let best = best_of(&tried).expect("there is a candidate for Q");
        Ok((best, tried.into_iter().map(|entry| entry.1).collect()))
    }

    /// Adds factors to `start`, or takes them away, while that gains. With
    /// `wanted`, goes through all of those.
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
        let free_limit = prior::MOST_FACTORS.min(series - 1).min((rows + 1) / 4);
        let (least, most) =
            (wanted.first().map_or(0, |&q| q), wanted.last().map_or(free_limit, |&q| q));
        let mut tried = vec![fit(start)?];
        let gains = |tried: &[ComparedNoise], from: usize| {
            !wanted.is_empty() || score(&tried[tried.len() - 1]) < score(&tried[from])
        };
        let mut at = 0;
        while tried[at].0.factors() < most {
            if wanted.is_empty()
                && tried[at].0.is_flat()
                && 2 * tried[at].0.parameters() == series * (series + 1)
            {
                break;
            }
            tried.push(fit(self.widened(&tried[at].0, monitor)?)?);
            if !gains(&tried, at) {
                break;
            }
            at = tried.len() - 1;
        }
        if at == 0 || !wanted.is_empty() {
            at = 0;
            while tried[at].0.factors() > least {
                tried.push(fit(self.narrowed(&tried[at].0))?);
                if !gains(&tried, at) {
                    break;
                }
                at = tried.len() - 1;
            }
        }
        tried.retain(|entry| wanted.is_empty() || wanted.contains(&entry.0.factors()));
        Ok(tried)
    }

    /// For each band: its rows, and a factor's variance over that of its estimate.
    fn strengths(&self, model: &NetworkNoise, factor: usize) -> Vec<(f64, f64)> {
        let of_band = |band: &Band| {
            let part = |(m, own): (usize, &Spectrum)| {
                model.loadings_of(m)[factor].powi(2) / own.at(band.scale)
            };
            let information: f64 = model.own.iter().enumerate().map(part).sum();
            (band.rows() as f64, information * model.shared[factor].at(band.scale))
        };
        self.bands.iter().map(of_band).collect()
    }

    /// The share of the rows in which a factor shows. A slow one shows in few.
    fn active_share(&self, model: &NetworkNoise, factor: usize) -> f64 {
        let strengths = self.strengths(model, factor);
        let bar = strengths.iter().fold(1e-100, |bar, band| band.1.max(bar)).min(1.0);
        let active: f64 = strengths.iter().map(|(rows, ratio)| rows * (ratio / bar).min(1.0)).sum();
        let rows: f64 = strengths.iter().map(|band| band.0).sum();
        if model.shared[factor].is_flat() {
            1.0
        } else {
            (active / rows).max(prior::LEAST_ACTIVE_SHARE)
        }
    }

    /// `model` without its weakest factor.
    fn narrowed(&self, model: &NetworkNoise) -> NetworkNoise {
        let worth = |&factor: &usize| -> f64 {
            self.strengths(model, factor).iter().map(|(rows, ratio)| rows * ratio.ln_1p()).sum()
        };
        let weakest = (0..model.factors()).min_by(|a, b| worth(a).total_cmp(&worth(b)));
        model.without_factor(weakest.expect("a factor"))
    }

    /// `model` with a further factor, along what it leaves most unexplained: at all time
    /// scales, or at the slow ones alone.
    fn widened(&self, model: &NetworkNoise, monitor: &Monitor) -> Result<NetworkNoise> {
        let left: Vec<Unexplained> = self
            .bands
            .par_iter()
            .map(|band| Unexplained::new(band, model.at(band.scale)))
            .collect();
        let mut best = (f64::NEG_INFINITY, model.clone());
        for scale in SOUGHT_SCALES {
            let first = self.bands.partition_point(|band| band.scale < scale);
            if first > 0 && (first == left.len() || !self.grid.has_colour()) {
                break;
            }
            let direction = leading_direction(&left[first..], model, monitor)?;
            let size = |(part, own): (&f64, &Spectrum)| part * own.at(2.0 * scale).sqrt();
            let loadings: Vec<f64> = direction.iter().zip(&model.own).map(size).collect();
            let power = self.power_along(&loadings, model, &left);
            let spectrum = self.grid.best(&power, Level::AtLeast(1e-6));
            let gain =
                self.grid.cost(&power, &Spectrum::flat(0.0)) - self.grid.cost(&power, &spectrum);
            if gain > best.0 || best.1.factors() == model.factors() {
                best = (gain, model.with_factor(&loadings, spectrum));
            }
        }
        Ok(best.1)
    }

    /// What is `left` of each band along `loadings`.
    fn power_along(&self, loadings: &[f64], model: &NetworkNoise, left: &[Unexplained]) -> Power {
        let mut power = Power::default();
        for (band, left) in self.bands.iter().zip(left) {
            let weights: Vec<f64> = loadings
                .iter()
                .zip(&model.own)
                .map(|(b, own)| b / own.at(band.scale).sqrt())
                .collect();
            let (image, rows) = (left.row_sums(&weights), band.rows() as f64);
            let parts = weights.iter().zip(&band.counts);
            let information = parts.map(|(w, count)| w * w * count / rows).sum::<f64>().max(1e-12);
            power.counts.push(rows);
            power.squares.push(long_dot(&image, &image) / information.powi(2));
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
