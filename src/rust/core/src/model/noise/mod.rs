//! Noise in time: its model, least squares and evidence under it, and what
//! departs from it.

mod by_row;
mod filter;
mod fit;
mod kriging;
mod likelihood;
mod model;
mod outliers;
mod passes;
mod prior;
mod refine;
mod regression;
mod scan;
mod signal;
mod slow;
mod smoother;
#[cfg(test)]
mod tests;
mod variance;
mod white;

pub(crate) use fit::NoiseEffort;
pub(crate) use kriging::bridge;
pub use kriging::bridge_gaps;
pub(crate) use model::Family;
pub use model::NoiseModel;
pub(crate) use outliers::Screen;
pub(crate) use prior::NoisePrior;
pub(crate) use scan::{Evidence, Scan, StepEstimate};
pub(crate) use signal::{LogSum, Signal};
pub use slow::slow_noise;
pub(crate) use variance::{Covariates, local_variance};
