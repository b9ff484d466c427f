//! The covariance between the series, Σ = BB′ + Ψ, which is equation (2) of the paper. Both the
//! paper's estimator and the default one hold it in this form.

use faer::{Mat, Side};

use super::variance::Variance;
use crate::numeric::vector::dot;

/// The covariance of M series at one row: Q shared factors, plus independent noise in each series.
#[derive(Debug, Clone)]
pub struct Covariance {
    /// Q, which may be zero.
    pub factors: usize,
    /// B, M × Q, stored by rows: the loadings of one series are adjacent.
    pub loadings: Vec<f64>,
    /// The diagonal of Ψ: the variance of each series that the factors do not explain.
    pub noise_variance: Vec<f64>,
    /// Whether the entries of `noise_variance` are constrained to be equal.
    pub variance: Variance,
}

impl Covariance {
    /// The covariance of independent series, which has no factors.
    pub fn independent(noise_variance: Vec<f64>) -> Self {
        Self { factors: 0, loadings: Vec::new(), noise_variance, variance: Variance::Series }
    }

    /// The Q loadings of one series: its row of B.
    #[inline]
    pub fn loadings_of(&self, series: usize) -> &[f64] {
        &self.loadings[series * self.factors..][..self.factors]
    }

    /// The variance of one series, factors included: its entry on the diagonal of Σ.
    pub fn total_variance(&self, series: usize) -> f64 {
        self.noise_variance[series] + dot(self.loadings_of(series), self.loadings_of(series))
    }

    /// A copy of B as an M × Q matrix, in which the loadings of one factor are adjacent.
    pub fn loading_matrix(&self) -> Mat<f64> {
        Mat::from_fn(self.noise_variance.len(), self.factors, |m, q| self.loadings_of(m)[q])
    }

    /// Σ written out as an M × M matrix.
    pub fn matrix(&self) -> Mat<f64> {
        let loadings = self.loading_matrix();
        let mut matrix = &loadings * loadings.transpose();
        for (m, variance) in self.noise_variance.iter().enumerate() {
            matrix[(m, m)] += variance;
        }
        matrix
    }

    /// A copy that keeps Ψ and has `factors` factors, with loadings `loading(series, factor)`.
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

    /// A copy with one more factor, placed first. `loadings` has one entry for each series.
    pub fn with_first_factor(&self, loadings: &[f64]) -> Self {
        self.with_loadings(self.factors + 1, |series, factor| match factor {
            0 => loadings[series],
            _ => self.loadings_of(series)[factor - 1],
        })
    }

    /// The same Σ with B in a standard rotation, since Σ fixes B only up to one. B′Ψ⁻¹B becomes
    /// diagonal with its largest entry first, and each factor's loadings have a positive sum.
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
