//! The joint normal posterior of some steps' sizes, as steps come and go.

use fastrand::Rng;

use crate::numeric::lanes::instructions;
use crate::numeric::random::normal;
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::{add_scaled, dot};

/// `SIDES` channels that have the same columns and the same prior.
#[derive(Debug, Clone, Default)]
pub(super) struct SizePosterior<const SIDES: usize> {
    covariance: Vec<Vec<f64>>,
    pub sizes: Vec<[f64; SIDES]>,
    /// Each step's prior variance.
    priors: Vec<f64>,
}

/// A step that may be added, given the present ones.
pub(super) struct CandidateStep<const SIDES: usize> {
    /// How much of it each of them would take up.
    overlaps: Vec<f64>,
    scores: [f64; SIDES],
    precision: f64,
    prior: f64,
}

/// The log Bayes factor of a step.
fn log_factor(scores: &[f64], precision: f64, prior: f64) -> f64 {
    let squares: f64 = scores.iter().map(|score| score * score).sum();
    0.5 * (squares / precision - scores.len() as f64 * (precision * prior).ln())
}

impl<const SIDES: usize> SizePosterior<SIDES> {
    /// `products` are the new column's with the present ones, and then with itself.
    pub fn consider(
        &self,
        products: &[f64],
        mut scores: [f64; SIDES],
        prior: f64,
    ) -> CandidateStep<SIDES> {
        let (own, products) = products.split_last().expect("its own product");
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
        let precision = (own - dot(&overlaps, products)).max(0.0) + prior.recip();
        CandidateStep { overlaps, scores, precision, prior }
    }

    /// The log Bayes factor of `candidate`, once the step `instead` is gone.
    pub fn gain(&self, candidate: &CandidateStep<SIDES>, instead: Option<usize>) -> f64 {
        let (mut scores, mut precision) = (candidate.scores, candidate.precision);
        if let Some(step) = instead {
            let pull = candidate.overlaps[step] / self.covariance[step][step];
            add_scaled(&mut scores, pull, &self.sizes[step]);
            precision += pull * candidate.overlaps[step];
        }
        log_factor(&scores, precision, candidate.prior)
    }

    /// The log Bayes factor of a present step.
    pub fn worth(&self, step: usize) -> f64 {
        let precision = self.covariance[step][step].recip();
        log_factor(&self.sizes[step].map(|size| size * precision), precision, self.priors[step])
    }

    /// A step's mean squared size over its prior variance, and the share of that
    /// variance which the data have taken away.
    pub fn lesson(&self, step: usize) -> (f64, f64) {
        let (sizes, prior) = (&self.sizes[step], self.priors[step]);
        (dot(sizes, sizes) / SIDES as f64 / prior, 1.0 - self.covariance[step][step] / prior)
    }

    /// The sizes of all steps, drawn at random.
    pub fn draw(&self, random: &mut Rng) -> Vec<[f64; SIDES]> {
        let root = Cholesky::new(&self.covariance.concat(), self.sizes.len());
        let mut drawn = self.sizes.clone();
        for side in 0..SIDES {
            let normals: Vec<f64> = drawn.iter().map(|_| normal(random)).collect();
            for (step, sizes) in drawn.iter_mut().enumerate() {
                let (earlier, pivot) = root.row(step);
                let own = if pivot > 0.0 { normals[step] / pivot } else { 0.0 };
                sizes[side] += dot(earlier, &normals[..step]) + own;
            }
        }
        drawn
    }

    pub fn add(&mut self, candidate: CandidateStep<SIDES>) {
        let CandidateStep { overlaps, scores, precision, prior } = candidate;
        let sizes = scores.map(|score| score / precision);
        instructions().dispatch(
            #[inline(always)]
            || {
                let steps = self.covariance.iter_mut().zip(&mut self.sizes);
                for ((row, own), overlap) in steps.zip(&overlaps) {
                    add_scaled(row, overlap / precision, &overlaps);
                    row.push(-overlap / precision);
                    add_scaled(own, -overlap, &sizes);
                }
            },
        );
        self.covariance
            .push(overlaps.iter().chain(&[-1.0]).map(|overlap| -overlap / precision).collect());
        self.sizes.push(sizes);
        self.priors.push(prior);
    }

    /// The last step takes its place.
    pub fn remove(&mut self, step: usize) {
        let (mut gone, sizes) = (self.covariance.swap_remove(step), self.sizes.swap_remove(step));
        let variance = gone.swap_remove(step);
        self.priors.swap_remove(step);
        instructions().dispatch(
            #[inline(always)]
            || {
                for (row, own) in self.covariance.iter_mut().zip(&mut self.sizes) {
                    let pull = row.swap_remove(step) / variance;
                    add_scaled(row, -pull, &gone);
                    add_scaled(own, -pull, &sizes);
                }
            },
        );
    }
}
