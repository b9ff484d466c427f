//! The prior odds of noise that is correlated in time.

use std::f64::consts::PI;

/// Infinite for a family that is ruled out.
pub fn penalties_of(chances: [f64; 5]) -> [f64; 5] {
    chances.map(|chance| -2.0 * chance.ln())
}

/// A second coloured part.
pub const EXTRA_COLOUR_PENALTY: f64 = 3.0;
/// Real slow noise is not Gaussian: it jumps more often than the model says. A break
/// in it pays this on top. At 4, F1 for logged GNSS offsets falls from 0.74 to 0.54.
pub const SLOW_NOISE_SURCHARGE: f64 = 8.5;

/// What integrating over one parameter of the noise costs.
pub fn parameter_penalty(observations: usize) -> f64 {
    (observations as f64 / (2.0 * PI)).ln().max(0.0)
}
