//! Noise in time: its model, least squares and evidence under it, and what
//! departs from it.

mod filter;
mod fit;
mod likelihood;
mod model;
mod outliers;
mod scan;
mod signal;
mod smoother;
#[cfg(test)]
mod tests;
mod variance;
mod white;

pub(crate) use fit::NoisePrior;
pub(crate) use model::Family;
pub use model::NoiseModel;
pub(crate) use outliers::Screen;
pub(crate) use scan::{Evidence, Scan, Step};
pub(crate) use signal::Signal;
pub(crate) use variance::{Covariates, local_variance};
