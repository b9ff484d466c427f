//! Σ = BB′ + Ψ, as the default estimator holds it.

use faer::{Mat, Side};

use super::variance::Variance;
use crate::numeric::vector::dot;

#[derive(Debug, Clone)]
pub struct Covariance {
    pub factors: usize,
    /// B, by rows.
    pub loadings: Vec<f64>,
    /// The diagonal of Ψ.
    pub noise_variance: Vec<f64>,
    pub variance: Variance,
}

impl Covariance {
    pub fn independent(noise_variance: Vec<f64>) -> Self {
        Self { factors: 0, loadings: Vec::new(), noise_variance, variance: Variance::Series }
    }

    #[inline]
    pub fn loadings_of(&self, series: usize) -> &[f64] {
        &self.loadings[series * self.factors..][..self.factors]
    }

    /// An entry on the diagonal of Σ.
    pub fn total_variance(&self, series: usize) -> f64 {
        self.noise_variance[series] + dot(self.loadings_of(series), self.loadings_of(series))
    }

    /// The same Ψ with `factors` factors, whose loadings are `loading(series, factor)`.
    pub fn with_loadings(&self, factors: usize, loading: impl Fn(usize, usize) -> f64) -> Self {
        let cells = 0..self.noise_variance.len() * factors;
        let loadings = cells.map(|cell| loading(cell / factors, cell % factors)).collect();
        Self {
            factors,
            loadings,
            noise_variance: self.noise_variance.clone(),
            variance: self.variance,
        }
    }

    /// With one more factor, before the others.
    pub fn with_first_factor(&self, loadings: &[f64]) -> Self {
        self.with_loadings(self.factors + 1, |series, factor| match factor {
            0 => loadings[series],
            _ => self.loadings_of(series)[factor - 1],
        })
    }

    /// The same Σ, with the strongest factor first and most series rising with each.
    pub fn rotated(self) -> Self {
        let series = 0..self.noise_variance.len();
        let strength = Mat::from_fn(self.factors, self.factors, |a, b| {
            let part =
                |m: usize| self.loadings_of(m)[a] * self.loadings_of(m)[b] / self.noise_variance[m];
            series.clone().map(part).sum::<f64>()
        });
        let Some(eigen) =
            (self.factors > 0).then(|| strength.self_adjoint_eigen(Side::Lower).ok()).flatten()
        else {
            return self;
        };
        let turned = self.with_loadings(self.factors, |m, factor| {
            let axis = eigen.U().col(self.factors - 1 - factor);
            self.loadings_of(m).iter().zip(axis.iter()).map(|(a, b)| a * b).sum()
        });
        let sign =
            |factor| series.clone().map(|m| turned.loadings_of(m)[factor]).sum::<f64>().signum();
        let signs: Vec<f64> = (0..self.factors).map(sign).collect();
        turned
            .with_loadings(self.factors, |m, factor| signs[factor] * turned.loadings_of(m)[factor])
    }
}
