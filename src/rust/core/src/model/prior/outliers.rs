//! The prior odds of outliers.

use std::f64::consts::PI;

use super::cauchy;

/// The bursts expected in a network before any is seen.
pub const BURSTS_EXPECTED: f64 = 0.1;
/// That a burst lasts one observation more.
pub const BURST_GOES_ON_PENALTY: f64 = 3.0;
/// That a break is so near an end that one value alone shows it.
pub const LONE_VALUE_PENALTY: f64 = 5.0;
/// Among tied values, outliers are judged against this many times the rounding.
pub const ROUNDING_MARGIN: f64 = 6.0;
/// In sparse counts, a tall spike is this many standard deviations at most.
pub const TALL_SPIKE: f64 = 3.0;

/// Values this far from the rest are a second mode, and no outliers, if they are this frequent.
pub const LEAST_HOP: f64 = 6.0;
pub const LEAST_MODE_SHARE: f64 = 0.07;

/// The size of an outlier, which is Cauchy, against a normal value of zero.
pub fn outlier_size_penalty(size: f64) -> f64 {
    -2.0 * ((2.0 * PI).sqrt() * cauchy(size, 5.0)).ln()
}
