//! The number of factors and the shape of Ψ, by BIC.

use super::covariance::Covariance;
use super::gappy::Sample;
use super::variance::Variance;
use crate::{Monitor, Result, prior};

/// A model is close enough to compare once a step gains less than this share of a
/// factor's price.
const TOLERANCE: f64 = 0.01;

/// One of the covariance models that were compared.
#[derive(Debug, Clone, Copy)]
pub struct Comparison {
    pub factors: usize,
    pub variance: Variance,
    /// −2 log L.
    pub deviance: f64,
    /// The price of its parameters.
    pub price: f64,
}

/// What the settings allow. Empty and `None` leave the choice to the data.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Choices<'a> {
    pub factors: &'a [usize],
    pub variance: Option<Variance>,
}

type Candidate = (Covariance, Comparison);

fn score(candidate: &Candidate) -> f64 {
    candidate.1.deviance + candidate.1.price
}

impl Sample {
    /// The best model, and all that were tried. The search starts from `last`.
    pub fn select(
        &self,
        choices: Choices,
        last: Option<&Covariance>,
        monitor: &Monitor,
    ) -> Result<(Covariance, Vec<Comparison>)> {
        let shapes = match choices.variance {
            Some(shape) => vec![shape],
            None if self.counts.len() == 1 => vec![Variance::Common],
            None if self.variance_ratio() > prior::WIDEST_COMMON_RATIO => vec![Variance::Series],
            None => vec![Variance::Series, Variance::Common],
        };
        let mut tried: Vec<Candidate> = Vec::new();
        let best_of = |tried: &[Candidate]| {
            tried.iter().min_by(|a, b| score(a).total_cmp(&score(b))).map(|best| best.0.clone())
        };
        for variance in shapes {
            let start =
                best_of(&tried).or(last.cloned()).unwrap_or_else(|| self.independent(variance));
            tried.extend(self.climb(Covariance { variance, ..start }, choices.factors, monitor)?);
        }
        tried.sort_by_key(|entry| (entry.1.variance == Variance::Series, entry.1.factors));
        let best = best_of(&tried).expect("there is a candidate for Q").rotated();
        Ok((best, tried.into_iter().map(|entry| entry.1).collect()))
    }

    /// Adds factors to `start`, or takes them away, while that gains. With
    /// `wanted`, goes through all of those.
    fn climb(
        &self,
        start: Covariance,
        wanted: &[usize],
        monitor: &Monitor,
    ) -> Result<Vec<Candidate>> {
        let series = self.counts.len();
        let log_rows = self.counts.iter().map(|count| count.ln()).sum::<f64>() / series as f64;
        let loading_price =
            prior::LOADING_PRICE * log_rows + prior::LOADING_PRICE_PER_ROW * log_rows.exp();
        let fit = |model: Covariance| -> Result<Candidate> {
            let (model, deviance) =
                self.refine(model, TOLERANCE * series as f64 * loading_price, monitor)?;
            let variances = model.variance.parameters(series, 0);
            let loadings = (model.parameters() - variances) as f64;
            let price = log_rows * variances as f64 + loading_price * loadings;
            let comparison =
                Comparison { factors: model.factors, variance: model.variance, deviance, price };
            Ok((model, comparison))
        };
        let free_limit = prior::MOST_FACTORS.min(series - 1).min(self.rows() / 4);
        let (least, most) =
            (wanted.first().map_or(0, |&q| q), wanted.last().map_or(free_limit, |&q| q));
        let mut tried = vec![fit(start)?];
        let gains = |tried: &[Candidate], from: usize| {
            !wanted.is_empty() || score(&tried[tried.len() - 1]) < score(&tried[from])
        };
        let mut at = 0;
        while tried[at].0.factors < most {
            if wanted.is_empty() && 2 * tried[at].0.parameters() == series * (series + 1) {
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
            while tried[at].0.factors > least {
                let model = tried[at].0.clone().rotated();
                tried.push(fit(
                    model.with_loadings(model.factors - 1, |m, q| model.loadings_of(m)[q])
                )?);
                if !gains(&tried, at) {
                    break;
                }
                at = tried.len() - 1;
            }
        }
        tried.retain(|entry| wanted.is_empty() || wanted.contains(&entry.0.factors));
        Ok(tried)
    }
}
