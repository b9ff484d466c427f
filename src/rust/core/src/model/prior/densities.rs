//! The two densities that the priors are built from.

use std::f64::consts::PI;

/// The density at `value` of a Cauchy distribution that is centred on zero.
pub fn cauchy(value: f64, scale: f64) -> f64 {
    scale / (PI * (scale * scale + value * value))
}

/// The density at `value` of a normal distribution with a mean of zero.
pub fn normal(value: f64, variance: f64) -> f64 {
    (-0.5 * value * value / variance).exp() / (2.0 * PI * variance).sqrt()
}
