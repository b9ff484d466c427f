//! Noise between series: Σ = BB′ + Ψ, and each series given the others.

mod complete;
mod conditional;
mod covariance;
mod gappy;
mod precision;
mod select;
mod variance;
mod vector;

pub(crate) use complete::invert;
pub use complete::{FactorModel, Posterior};
pub(crate) use conditional::{Column, Conditioner};
pub(crate) use covariance::Covariance;
pub(crate) use gappy::Sample;
pub(crate) use precision::Weights;
pub(crate) use select::Choices;
pub use select::Comparison;
pub use variance::Variance;
pub(crate) use vector::{add_scaled, dot, mean};
