//! Noise between series: Σ = BB′ + Ψ at each time scale, and each series given the others.

mod band;
mod cells;
mod conditional;
mod covariance;
mod haar;
mod model;
mod precision;
mod pyramid;
mod reference;
mod rows;
mod sample;
mod select;
mod spectrum;
#[cfg(test)]
mod tests;
mod unexplained;
mod variance;

pub(crate) use band::Band;
pub(crate) use cells::Span;
pub(crate) use conditional::Conditioner;
pub use covariance::Covariance;
pub(crate) use haar::Haar;
pub(crate) use model::NetworkNoise;
pub(crate) use precision::Weights;
pub(crate) use reference::Reference;
pub(crate) use rows::{Column, Rows};
pub(crate) use sample::Sample;
pub(crate) use select::Choices;
pub use select::Comparison;
pub use variance::Variance;
