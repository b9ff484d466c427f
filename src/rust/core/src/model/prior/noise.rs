//! The penalties of noise that is correlated in time. The odds of each family are in `field.rs`.

use std::f64::consts::PI;

/// A number for each family of noise, in the order of `noise::Family`: white, AR(1), random walk,
/// flicker and smooth.
pub type ByFamily = [f64; 5];

/// The prior weights of the families where only white noise is allowed.
pub const ONLY_WHITE: ByFamily = [1.0, 0.0, 0.0, 0.0, 0.0];

/// −2 log of each noise family's chance. It is infinite for a family that is ruled out.
pub fn penalties_of(chances: ByFamily) -> ByFamily {
    chances.map(|chance| -2.0 * chance.ln())
}

/// The penalty of each correlated part of a noise model after the first, such as a random walk
/// beside flicker.
pub const EXTRA_COLOUR_PENALTY: f64 = 3.0;
/// The extra penalty of a break in slow noise. Real slow noise is not Gaussian: it jumps more often
/// than the model says. At 4, F1 for logged GNSS offsets falls from 0.74 to 0.54.
pub const SLOW_NOISE_SURCHARGE: f64 = 8.5;

/// The penalty for integrating over one parameter of the noise: log(n / 2π), from Laplace's
/// approximation with unit information, and never negative.
pub fn parameter_penalty(observations: usize) -> f64 {
    (observations as f64 / (2.0 * PI)).ln().max(0.0)
}
