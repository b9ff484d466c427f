//! The leading principal components of the residuals, from which EM's factors start.

use faer::{Mat, Side};

use super::factor_model::singular;
use crate::numeric::vector::{add_scaled, long_dot};
use crate::{Monitor, Result};

/// The most series whose whole covariance is decomposed. That cannot be interrupted, and takes a
/// time that grows as the cube of their number: seconds for a few thousand.
const MOST_DECOMPOSED: usize = 500;
/// With more series, the components are sought in a subspace of this many dimensions, plus two for
/// each component.
const SUBSPACE: usize = 100;
/// A vector is in the subspace already if less than this share of its squared length lies outside.
const INSIDE_SHARE: f64 = 1e-20;

pub(super) struct PrincipalComponents {
    /// The largest eigenvalues of the covariance, in decreasing order.
    pub variances: Vec<f64>,
    /// Their eigenvectors, as columns.
    pub directions: Mat<f64>,
    /// The sum of the other eigenvalues.
    pub minor_sum: f64,
}

/// The first `count` components of `residuals`, each of whose columns is divided by the root of its
/// entry in `units`.
pub(super) fn principal_components(
    residuals: &Mat<f64>,
    units: &[f64],
    count: usize,
    monitor: &Monitor,
) -> Result<PrincipalComponents> {
    if residuals.ncols() <= MOST_DECOMPOSED.max(SUBSPACE + 2 * count) {
        decomposed(residuals, units, count)
    } else {
        in_subspace(residuals, units, count, monitor)
    }
}

fn decomposed(residuals: &Mat<f64>, units: &[f64], count: usize) -> Result<PrincipalComponents> {
    let (times, series) = residuals.shape();
    let column = |index| residuals.col_as_slice(index);
    let lower_triangle = Mat::from_fn(series, series, |a, b| {
        if a < b {
            return 0.0;
        }
        long_dot(column(a), column(b)) / (times as f64 * units[a].sqrt() * units[b].sqrt())
    });
    // The eigenvalues increase.
    let eigen = lower_triangle.self_adjoint_eigen(Side::Lower).map_err(|_| singular())?;
    Ok(PrincipalComponents {
        variances: (0..count).map(|rank| eigen.S()[series - 1 - rank]).collect(),
        directions: Mat::from_fn(series, count, |m, rank| eigen.U()[(m, series - 1 - rank)]),
        minor_sum: (0..series - count).map(|index| eigen.S()[index]).sum(),
    })
}

/// Lanczos's method: the residuals are projected on a Krylov subspace of their covariance, which
/// holds its leading eigenvectors, and are decomposed there.
fn in_subspace(
    residuals: &Mat<f64>,
    units: &[f64],
    count: usize,
    monitor: &Monitor,
) -> Result<PrincipalComponents> {
    let (times, series) = residuals.shape();
    let column = |index| residuals.col_as_slice(index);
    let size = SUBSPACE + 2 * count;
    let (mut basis, mut projected) = (Vec::<Vec<f64>>::new(), Mat::zeros(times, size));
    let (mut next, mut random) = (vec![0.0; series], fastrand::Rng::with_seed(1));
    while basis.len() < size {
        monitor.check()?;
        // A new random direction starts the subspace, and continues it once it is closed.
        while !orthonormalise(&mut next, &basis) {
            next.fill_with(|| random.f64() - 0.5);
        }
        let image = projected.col_as_slice_mut(basis.len());
        (0..series).for_each(|m| add_scaled(image, next[m] / units[m].sqrt(), column(m)));
        let product = (0..series).map(|m| long_dot(image, column(m)) / units[m].sqrt()).collect();
        basis.push(std::mem::replace(&mut next, product));
    }
    let PrincipalComponents { variances, directions, .. } =
        decomposed(&projected, &vec![1.0; size], count)?;
    let variance = |m: usize| long_dot(column(m), column(m)) / (times as f64 * units[m]);
    Ok(PrincipalComponents {
        directions: Mat::from_fn(series, count, |m, rank| {
            basis.iter().enumerate().map(|(at, axis)| axis[m] * directions[(at, rank)]).sum()
        }),
        minor_sum: ((0..series).map(variance).sum::<f64>() - variances.iter().sum::<f64>())
            .max(0.0),
        variances,
    })
}

/// Makes `vector` a unit vector at right angles to `basis`, and returns whether that was possible.
fn orthonormalise(vector: &mut [f64], basis: &[Vec<f64>]) -> bool {
    let before = long_dot(vector, vector);
    // The second pass removes what rounding leaves of the first.
    for axis in basis.iter().chain(basis) {
        add_scaled(vector, -long_dot(vector, axis), axis);
    }
    let after = long_dot(vector, vector);
    vector.iter_mut().for_each(|entry| *entry /= after.sqrt());
    after > INSIDE_SHARE * before
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, normal};

    #[test]
    fn the_subspace_gives_the_components_of_the_whole_covariance() {
        let (mut random, series) = (fastrand::Rng::with_seed(2), 150);
        for times in [20, 200] {
            let residuals = Mat::from_fn(times, series, |_, _| normal(&mut random));
            let units: Vec<f64> = (0..series).map(|_| 0.5 + random.f64()).collect();
            let whole = decomposed(&residuals, &units, 3).unwrap();
            let found = in_subspace(&residuals, &units, 3, &Monitor::default()).unwrap();
            assert_close(found.minor_sum, whole.minor_sum, 1e-8);
            for rank in 0..3 {
                assert_close(found.variances[rank], whole.variances[rank], 1e-8);
                let [a, b] = [&found, &whole].map(|own| own.directions.col_as_slice(rank));
                assert_close(long_dot(a, b).abs(), 1.0, 1e-8);
            }
        }
    }

    #[test]
    fn many_series_can_be_interrupted() {
        let monitor = Monitor::default();
        monitor.cancel();
        let residuals = Mat::from_fn(5, 600, |time, series| ((time * series) as f64).sin());
        assert!(principal_components(&residuals, &[1.0; 600], 1, &monitor).is_err());
    }
}
