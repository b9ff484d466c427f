//! The prior odds of outliers. A *burst* is a run of one or more successive outliers.

use std::f64::consts::PI;

use super::cauchy;

/// The number of bursts that is expected in a network before any is seen. It is added to the count
/// from which their rate is learned.
pub const BURSTS_EXPECTED: f64 = 0.1;
/// The penalty of each outlier in a burst after the first.
pub const BURST_GOES_ON_PENALTY: f64 = 3.0;
/// The extra penalty of a break so near an end of a series that one value alone shows it.
pub const LONE_VALUE_PENALTY: f64 = 5.0;
/// The weather, or another shared signal, stays within this many of its standard deviations. It is
/// the limit of GHCN-Daily's check for outliers (Durre et al. 2010).
pub const WILDEST_SIGNAL: f64 = 6.0;

/// −2 log of the Cauchy density of an outlier of `size` standard deviations, over the standard
/// normal density at zero. It compares with `size²`, the deviance of that value as noise.
pub fn outlier_size_penalty(size: f64) -> f64 {
    /// The median size of an outlier, in standard deviations of the noise.
    const OUTLIER_SCALE: f64 = 5.0;

    -2.0 * ((2.0 * PI).sqrt() * cauchy(size, OUTLIER_SCALE)).ln()
}
