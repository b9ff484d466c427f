//! Random draws that `fastrand` does not provide.

use fastrand::Rng;

/// A standard normal value, by Box and Muller's method.
pub(crate) fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}
