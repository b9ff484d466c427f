//! The joint normal posterior of the steps' sizes, with rank-one updates as steps come and go.

use fastrand::Rng;

use crate::numeric::lanes::instructions;
use crate::numeric::random::normal;
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::{add_scaled, dot};

/// The posterior in `RESPONSES` regressions that have the same columns and the same prior, and so
/// one covariance: one for the level, or two for the annual cosine and sine.
#[derive(Debug, Clone, Default)]
pub(super) struct SizePosterior<const RESPONSES: usize> {
    /// (X′WX + the prior precision)⁻¹, with a row and a column for each step.
    covariance: Vec<Vec<f64>>,
    /// The posterior mean of each step.
    pub sizes: Vec<[f64; RESPONSES]>,
    /// Each step's prior variance.
    prior_variances: Vec<f64>,
}

/// A step that may be added, given the present ones.
pub(super) struct CandidateStep<const RESPONSES: usize> {
    /// The coefficients of the candidate's column, regressed on the present steps under their
    /// prior.
    overlaps: Vec<f64>,
    /// The products of the candidate's column with the weighted residuals of the present steps.
    scores: [f64; RESPONSES],
    /// The posterior precision that the candidate's size would have.
    precision: f64,
    prior_variance: f64,
}

/// The log Bayes factor of a step, from its score in each response, its posterior precision and its
/// prior variance.
fn log_factor(scores: &[f64], precision: f64, prior_variance: f64) -> f64 {
    let squares: f64 = scores.iter().map(|score| score * score).sum();
    0.5 * (squares / precision - scores.len() as f64 * (precision * prior_variance).ln())
}

impl<const RESPONSES: usize> SizePosterior<RESPONSES> {
    /// Prepares a new step for evaluating or adding. `products` are the weighted products of its
    /// column with the present columns, and then with itself. `scores` are those with the data.
    pub fn candidate(
        &self,
        products: &[f64],
        mut scores: [f64; RESPONSES],
        prior_variance: f64,
    ) -> CandidateStep<RESPONSES> {
        let (square, products) = products.split_last().expect("its own product");
        let mut overlaps = vec![0.0; products.len()];
        instructions().dispatch(
            #[inline(always)]
            || {
                for (row, &product) in self.covariance.iter().zip(products) {
                    add_scaled(&mut overlaps, product, row);
                }
            },
        );
        for (sizes, product) in self.sizes.iter().zip(products) {
            add_scaled(&mut scores, -product, sizes);
        }
        let precision = (square - dot(&overlaps, products)).max(0.0) + prior_variance.recip();
        CandidateStep { overlaps, scores, precision, prior_variance }
    }

    /// The log Bayes factor of `candidate`, once the step `instead` is gone.
    pub fn log_factor_of_new(
        &self,
        candidate: &CandidateStep<RESPONSES>,
        instead: Option<usize>,
    ) -> f64 {
        let (mut scores, mut precision) = (candidate.scores, candidate.precision);
        if let Some(step) = instead {
            let ratio = candidate.overlaps[step] / self.covariance[step][step];
            add_scaled(&mut scores, ratio, &self.sizes[step]);
            precision += ratio * candidate.overlaps[step];
        }
        log_factor(&scores, precision, candidate.prior_variance)
    }

    /// The log Bayes factor of a present step.
    pub fn log_factor_of(&self, step: usize) -> f64 {
        let precision = self.covariance[step][step].recip();
        log_factor(
            &self.sizes[step].map(|size| size * precision),
            precision,
            self.prior_variances[step],
        )
    }

    /// What a step contributes to learning the prior variance: its mean squared size over its prior
    /// variance, and the share of that variance which the data have taken away.
    pub fn variance_terms(&self, step: usize) -> (f64, f64) {
        let (sizes, prior_variance) = (&self.sizes[step], self.prior_variances[step]);
        (
            dot(sizes, sizes) / RESPONSES as f64 / prior_variance,
            1.0 - self.covariance[step][step] / prior_variance,
        )
    }

    /// A draw of all the steps' sizes from the posterior.
    pub fn draw(&self, random: &mut Rng) -> Vec<[f64; RESPONSES]> {
        let root = Cholesky::new(&self.covariance.concat(), self.sizes.len());
        let mut drawn = self.sizes.clone();
        for response in 0..RESPONSES {
            let normals: Vec<f64> = drawn.iter().map(|_| normal(random)).collect();
            for (step, sizes) in drawn.iter_mut().enumerate() {
                let (earlier, pivot) = root.row(step);
                let last_term = if pivot > 0.0 { normals[step] / pivot } else { 0.0 };
                sizes[response] += dot(earlier, &normals[..step]) + last_term;
            }
        }
        drawn
    }

    pub fn add(&mut self, candidate: CandidateStep<RESPONSES>) {
        let CandidateStep { overlaps, scores, precision, prior_variance } = candidate;
        let sizes = scores.map(|score| score / precision);
        instructions().dispatch(
            #[inline(always)]
            || {
                let steps = self.covariance.iter_mut().zip(&mut self.sizes);
                for ((row, mean), overlap) in steps.zip(&overlaps) {
                    add_scaled(row, overlap / precision, &overlaps);
                    row.push(-overlap / precision);
                    add_scaled(mean, -overlap, &sizes);
                }
            },
        );
        self.covariance
            .push(overlaps.iter().chain(&[-1.0]).map(|overlap| -overlap / precision).collect());
        self.sizes.push(sizes);
        self.prior_variances.push(prior_variance);
    }

    /// Drops `step`, which conditions the others on its size being zero. Its index passes to the
    /// last step.
    pub fn remove(&mut self, step: usize) {
        let (mut gone, sizes) = (self.covariance.swap_remove(step), self.sizes.swap_remove(step));
        let variance = gone.swap_remove(step);
        self.prior_variances.swap_remove(step);
        instructions().dispatch(
            #[inline(always)]
            || {
                for (row, mean) in self.covariance.iter_mut().zip(&mut self.sizes) {
                    let ratio = row.swap_remove(step) / variance;
                    add_scaled(row, -ratio, &gone);
                    add_scaled(mean, -ratio, &sizes);
                }
            },
        );
    }
}
