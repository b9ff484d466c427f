//! The part of the paper's EM algorithm (section 4) that concerns the factors: a starting value for
//! B and Ψ, the E-step, and the M-step for B and Ψ. Throughout, `residuals` is Ỹ = Y − Tμ, n × M.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::components::principal_components;
use crate::model::factor::{Covariance, Variance};
use crate::numeric::vector::{add_scaled, long_dot, mean};
use crate::{Error, Monitor, Result};

/// The least share of a series' starting residual variance that stays in Ψ, as in R's `factanal()`.
/// It keeps the factors from explaining a series exactly (a Heywood case).
const HEYWOOD_FLOOR: f64 = 0.005;
/// The least common noise variance, as a share of the mean residual variance. An eigenvalue this
/// far below the mean eigenvalue is lost in rounding.
const RANK_FLOOR: f64 = 1e-14;

/// The result of an E-step: the distribution of the factors given the data, and the likelihood.
pub(super) struct FactorPosterior {
    /// Ẑ, n × Q: the posterior mean of the factors at each time.
    pub scores: Mat<f64>,
    /// W, Q × Q: the posterior covariance of the factors, which is the same at every time.
    pub score_covariance: Mat<f64>,
    /// The sum over the times of Ỹ_t Σ⁻¹ Ỹ_t′.
    pub norm: f64,
    /// −2 log L = N log 2π + n log |Σ| + `norm`.
    pub deviance: f64,
}

/// Returns a starting Σ, and a floor for each noise variance, to be passed to every [`m_step`]. The
/// floors must stay fixed for the whole fit, or the likelihood could fall. None is below
/// `least_variances` (or below their mean, for a common variance).
///
/// Σ comes from probabilistic PCA (Tipping and Bishop 1999), on standardised series if each has its
/// own variance.
pub(super) fn start(
    residuals: &Mat<f64>,
    factors: usize,
    variance: Variance,
    least_variances: &[f64],
    monitor: &Monitor,
) -> Result<(Covariance, Vec<f64>)> {
    let (times, series) = residuals.shape();
    let column = |index| residuals.col_as_slice(index);
    let mean_squares: Vec<_> =
        (0..series).map(|m| long_dot(column(m), column(m)) / times as f64).collect();
    // Each series is standardised by the square root of its entry in `units`.
    let (units, floors): (Vec<_>, Vec<_>) = match variance {
        Variance::Common => {
            let floor = mean(least_variances).max(RANK_FLOOR * mean(&mean_squares));
            vec![(1.0, floor); series].into_iter().unzip()
        }
        Variance::Series => (mean_squares.iter().zip(least_variances))
            .map(|(square, &least)| (square.max(least), least.max(HEYWOOD_FLOOR * square)))
            .unzip(),
    };
    let mut loadings = Vec::with_capacity(series * factors);
    // The standardised noise variance is the mean of the eigenvalues that the factors leave.
    let mut leftover =
        mean_squares.iter().zip(&units).map(|(square, unit)| square / unit).sum::<f64>()
            / series as f64;
    if factors > 0 {
        let components = principal_components(residuals, &units, factors, monitor)?;
        leftover = components.minor_sum / (series - factors) as f64;
        for (m, unit) in units.iter().enumerate() {
            for (factor, variance) in components.variances.iter().enumerate() {
                let excess = (variance - leftover).max(0.0);
                loadings.push(components.directions[(m, factor)] * excess.sqrt() * unit.sqrt());
            }
        }
    }
    let noise_variance =
        units.iter().zip(&floors).map(|(unit, floor)| floor.max(leftover * unit)).collect();
    Ok((Covariance { factors, loadings, noise_variance, variance }, floors))
}

/// The E-step: W = (I + B′Ψ⁻¹B)⁻¹ and Ẑ = ỸΨ⁻¹BW, with the likelihood of `residuals`.
pub(super) fn e_step(covariance: &Covariance, residuals: &Mat<f64>) -> Result<FactorPosterior> {
    let (times, series) = residuals.shape();
    let Covariance { factors, ref noise_variance, .. } = *covariance;
    let loadings = covariance.loading_matrix();
    let weighted = Mat::from_fn(series, factors, |m, q| loadings[(m, q)] / noise_variance[m]);
    let precision = Mat::from_fn(factors, factors, |a, b| {
        f64::from(a == b) + long_dot(weighted.col_as_slice(a), loadings.col_as_slice(b))
    });
    let (score_covariance, log_precision) = invert(&precision)?;
    let mut scores = Mat::zeros(times, factors);
    let mut norm = 0.0;
    for q in 0..factors {
        let score = scores.col_as_slice_mut(q);
        for m in 0..series {
            let weight =
                (0..factors).map(|other| weighted[(m, other)] * score_covariance[(other, q)]).sum();
            add_scaled(score, weight, residuals.col_as_slice(m));
        }
        norm += long_dot(score, score);
    }
    // The squared Σ⁻¹ norm of a row is ‖Ẑ_t‖² + Σ_m E_tm² / ψ_m. This sum of squares cannot lose
    // digits, as the difference in Woodbury's identity would. Also, |Σ| = |W⁻¹| |Ψ|.
    let mut log_determinant = log_precision;
    for (squares, variance) in
        noise_squares(covariance, residuals, &scores).iter().zip(noise_variance)
    {
        norm += squares / variance;
        log_determinant += variance.ln();
    }
    let deviance =
        times as f64 * (series as f64 * std::f64::consts::TAU.ln() + log_determinant) + norm;
    if !deviance.is_finite() {
        return Err(singular());
    }
    Ok(FactorPosterior { scores, score_covariance, norm, deviance })
}

/// The M-step for Σ: first B = Ỹ′Ẑ (Ẑ′Ẑ + nW)⁻¹, then Ψ given the new B.
///
/// With E = Ỹ − ẐB′ and b_m the loadings of series m, ψ_m = Σ_t E_tm² / n + b_m W b_m′, which
/// equals the diagonal of the paper's Ỹ′E / n. A common variance is the mean of the ψ_m. Each
/// variance is then raised to its entry in `floors`.
pub(super) fn m_step(
    residuals: &Mat<f64>,
    posterior: &FactorPosterior,
    variance: Variance,
    floors: &[f64],
) -> Result<Covariance> {
    let (times, series) = residuals.shape();
    let FactorPosterior { scores, score_covariance, .. } = posterior;
    let factors = scores.ncols();
    let score = |q| scores.col_as_slice(q);
    let (inverse, _) = invert(&Mat::from_fn(factors, factors, |a, b| {
        long_dot(score(a), score(b)) + times as f64 * score_covariance[(a, b)]
    }))?;
    let moments =
        Mat::from_fn(factors, series, |q, m| long_dot(residuals.col_as_slice(m), score(q)));
    let mut loadings = Vec::with_capacity(series * factors);
    for m in 0..series {
        let loading = |q| long_dot(moments.col_as_slice(m), inverse.col_as_slice(q));
        loadings.extend((0..factors).map(loading));
    }
    let mut updated = Covariance { factors, loadings, noise_variance: Vec::new(), variance };

    let mut variances = noise_squares(&updated, residuals, scores);
    for (m, psi) in variances.iter_mut().enumerate() {
        let loadings = updated.loadings_of(m);
        *psi /= times as f64;
        for a in 0..factors {
            for b in 0..factors {
                *psi += loadings[a] * score_covariance[(a, b)] * loadings[b];
            }
        }
    }
    if variance == Variance::Common {
        variances = vec![mean(&variances); series];
    }
    updated.noise_variance =
        variances.iter().zip(floors).map(|(psi, floor)| psi.max(*floor)).collect();
    Ok(updated)
}

/// Subtracts the factors' part, a column of ẐB′, from the `values` of one series. `loadings` is
/// that series' row of B.
pub(super) fn remove_factors(values: &mut [f64], loadings: &[f64], scores: &Mat<f64>) {
    for (q, loading) in loadings.iter().enumerate() {
        add_scaled(values, -loading, scores.col_as_slice(q));
    }
}

/// For each series, the sum of squares of its column of E = Ỹ − ẐB′.
fn noise_squares(covariance: &Covariance, residuals: &Mat<f64>, scores: &Mat<f64>) -> Vec<f64> {
    let mut noise = vec![0.0; residuals.nrows()];
    let squares = |m| {
        noise.copy_from_slice(residuals.col_as_slice(m));
        remove_factors(&mut noise, covariance.loadings_of(m), scores);
        long_dot(&noise, &noise)
    };
    (0..residuals.ncols()).map(squares).collect()
}

/// The inverse of a positive definite matrix, and the matrix's log determinant.
pub(super) fn invert(matrix: &Mat<f64>) -> Result<(Mat<f64>, f64)> {
    let cholesky = matrix.llt(Side::Lower).map_err(|_| singular())?;
    let log_root: f64 = (0..matrix.nrows()).map(|index| cholesky.L()[(index, index)].ln()).sum();
    Ok((cholesky.inverse(), 2.0 * log_root))
}

/// The error for a covariance that cannot be decomposed, or whose likelihood is not finite.
pub(super) fn singular() -> Error {
    Error::Numerical(
        "The covariance between the series is singular: some series may be exact \
         combinations of others. Drop those, or ask for fewer factors."
            .into(),
    )
}
