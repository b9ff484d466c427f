//! The paper's factor model, on complete data, and its EM update.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use crate::model::factor::Variance;
use crate::numeric::vector::{add_scaled, long_dot, mean};
use crate::{Error, Result};

/// The least share of a series' variance that is its own, as in R's `factanal()`.
const HEYWOOD_FLOOR: f64 = 0.005;
/// An eigenvalue this far below the mean one is lost in rounding.
const RANK_FLOOR: f64 = 1e-14;

#[derive(Debug, Clone)]
pub struct FactorModel {
    /// B, a row per series.
    pub loadings: Mat<f64>,
    /// The diagonal of Ψ.
    pub noise_variance: Vec<f64>,
    variance: Variance,
    /// Fixed for the whole fit, or the likelihood could fall.
    floors: Vec<f64>,
}

/// What the residuals say of the factors.
pub struct FactorPosterior {
    /// Z, a row per time.
    pub scores: Mat<f64>,
    /// W, the covariance of each row of Z.
    pub covariance: Mat<f64>,
    /// The residuals' squared Σ⁻¹ norm.
    pub norm: f64,
    /// −2 log L.
    pub deviance: f64,
}

impl FactorModel {
    /// Probabilistic PCA (Tipping and Bishop 1999), on standardised series if
    /// each has its own variance. `least` bounds each variance from below.
    pub fn start(
        residuals: &Mat<f64>,
        factors: usize,
        variance: Variance,
        least: &[f64],
    ) -> Result<Self> {
        let (times, series) = residuals.shape();
        let column = |index| residuals.col_as_slice(index);
        let spreads: Vec<_> =
            (0..series).map(|m| long_dot(column(m), column(m)) / times as f64).collect();
        let (units, floors): (Vec<_>, Vec<_>) = match variance {
            Variance::Common => {
                let floor = mean(least).max(RANK_FLOOR * mean(&spreads));
                vec![(1.0, floor); series].into_iter().unzip()
            }
            Variance::Series => (spreads.iter().zip(least))
                .map(|(spread, &least)| (spread.max(least), least.max(HEYWOOD_FLOOR * spread)))
                .unzip(),
        };
        let mut loadings = Mat::zeros(series, factors);
        let mut leftover =
            spreads.iter().zip(&units).map(|(spread, unit)| spread / unit).sum::<f64>()
                / series as f64;
        if factors > 0 {
            let covariance = Mat::from_fn(series, series, |a, b| {
                if a < b {
                    return 0.0;
                }
                long_dot(column(a), column(b)) / (times as f64 * units[a].sqrt() * units[b].sqrt())
            });
            let eigen = covariance.self_adjoint_eigen(Side::Lower).map_err(|_| breakdown())?;
            let minor = series - factors;
            leftover = (0..minor).map(|index| eigen.S()[index]).sum::<f64>() / minor as f64;
            loadings = Mat::from_fn(series, factors, |m, factor| {
                let index = series - 1 - factor;
                let excess = (eigen.S()[index] - leftover).max(0.0);
                eigen.U()[(m, index)] * excess.sqrt() * units[m].sqrt()
            });
        }
        let noise_variance =
            units.iter().zip(&floors).map(|(unit, floor)| floor.max(leftover * unit)).collect();
        Ok(Self { loadings, noise_variance, variance, floors })
    }

    /// The E-step.
    pub fn posterior(&self, residuals: &Mat<f64>) -> Result<FactorPosterior> {
        let (times, series) = residuals.shape();
        let factors = self.loadings.ncols();
        let weighted =
            Mat::from_fn(series, factors, |m, q| self.loadings[(m, q)] / self.noise_variance[m]);
        let precision = Mat::from_fn(factors, factors, |a, b| {
            f64::from(a == b) + long_dot(weighted.col_as_slice(a), self.loadings.col_as_slice(b))
        });
        let (covariance, log_precision) = invert(&precision)?;
        let mut scores = Mat::zeros(times, factors);
        let mut norm = 0.0;
        for q in 0..factors {
            let score = scores.col_as_slice_mut(q);
            for m in 0..series {
                let weight =
                    (0..factors).map(|other| weighted[(m, other)] * covariance[(other, q)]).sum();
                add_scaled(score, weight, residuals.col_as_slice(m));
            }
            norm += long_dot(score, score);
        }
        // A sum of squares, where Woodbury's identity would take a difference.
        let mut log_determinant = log_precision;
        for (squares, variance) in
            self.own_squares(residuals, &scores).iter().zip(&self.noise_variance)
        {
            norm += squares / variance;
            log_determinant += variance.ln();
        }
        let deviance =
            times as f64 * (series as f64 * std::f64::consts::TAU.ln() + log_determinant) + norm;
        if !deviance.is_finite() {
            return Err(breakdown());
        }
        Ok(FactorPosterior { scores, covariance, norm, deviance })
    }

    /// The M-step for B, then for Ψ with the new B.
    pub fn updated(&self, residuals: &Mat<f64>, posterior: &FactorPosterior) -> Result<Self> {
        let (times, series) = residuals.shape();
        let FactorPosterior { scores, covariance, .. } = posterior;
        let factors = scores.ncols();
        let score = |q| scores.col_as_slice(q);
        let (inverse, _) = invert(&Mat::from_fn(factors, factors, |a, b| {
            long_dot(score(a), score(b)) + times as f64 * covariance[(a, b)]
        }))?;
        let moments =
            Mat::from_fn(factors, series, |q, m| long_dot(residuals.col_as_slice(m), score(q)));
        let loadings = Mat::from_fn(series, factors, |m, q| {
            long_dot(moments.col_as_slice(m), inverse.col_as_slice(q))
        });
        let mut model = Self {
            loadings,
            noise_variance: Vec::new(),
            variance: self.variance,
            floors: self.floors.clone(),
        };

        let mut variances = model.own_squares(residuals, scores);
        for (m, variance) in variances.iter_mut().enumerate() {
            *variance /= times as f64;
            for a in 0..factors {
                for b in 0..factors {
                    *variance +=
                        model.loadings[(m, a)] * covariance[(a, b)] * model.loadings[(m, b)];
                }
            }
        }
        if self.variance == Variance::Common {
            variances = vec![mean(&variances); series];
        }
        model.noise_variance = variances
            .iter()
            .zip(&self.floors)
            .map(|(variance, floor)| variance.max(*floor))
            .collect();
        Ok(model)
    }

    /// Subtracts from `values` the column of ZB′ that belongs to `series`.
    pub fn remove_factors(&self, values: &mut [f64], series: usize, scores: &Mat<f64>) {
        for q in 0..scores.ncols() {
            add_scaled(values, -self.loadings[(series, q)], scores.col_as_slice(q));
        }
    }

    /// Each series' sum of squares once the factors are removed.
    fn own_squares(&self, residuals: &Mat<f64>, scores: &Mat<f64>) -> Vec<f64> {
        let mut own = vec![0.0; residuals.nrows()];
        let squares = |m| {
            own.copy_from_slice(residuals.col_as_slice(m));
            self.remove_factors(&mut own, m, scores);
            long_dot(&own, &own)
        };
        (0..residuals.ncols()).map(squares).collect()
    }

    /// Σ.
    pub fn covariance(&self) -> Mat<f64> {
        let mut covariance = &self.loadings * self.loadings.transpose();
        for (m, variance) in self.noise_variance.iter().enumerate() {
            covariance[(m, m)] += variance;
        }
        covariance
    }
}

/// The inverse of a positive definite matrix, and the matrix's log determinant.
pub(crate) fn invert(matrix: &Mat<f64>) -> Result<(Mat<f64>, f64)> {
    let cholesky = matrix.llt(Side::Lower).map_err(|_| breakdown())?;
    let log_root: f64 = (0..matrix.nrows()).map(|index| cholesky.L()[(index, index)].ln()).sum();
    Ok((cholesky.inverse(), 2.0 * log_root))
}

fn breakdown() -> Error {
    Error::Numerical(
        "The covariance between the series is singular: some series may be exact \
         combinations of others. Drop those, or ask for fewer factors."
            .into(),
    )
}
