//! The factor model of the noise between series, and the prediction of each series from the others.
//!
//! At one time, the residuals r of M series have covariance Σ = BB′ + Ψ. B holds the M × Q
//! *loadings* on Q factors z, and the diagonal Ψ holds each series' *own* variance. Given r, the
//! factors have covariance W = (I + B′Ψ⁻¹B)⁻¹ and mean ẑ = WB′Ψ⁻¹r, which is called their *scores*.
//! Each factor and each own noise has a *spectrum*, a variance for each time scale, so there is one
//! Σ for each time scale. A spectrum is *flat* if it is constant, and otherwise *coloured*.
//!
//! Residuals go in. Out come a fitted `NetworkNoise`, and a `Conditioner` that predicts any series
//! from the others. Read `covariance`, `variance`, `spectrum` and `model` first, for what is
//! fitted. For the fitting, `haar` splits residuals into bands of time scale, `band` is the E step,
//! `fit` the M step, and `select` chooses Q. For the prediction, read `rows` (one Σ) and then
//! `conditional` (a Σ for each octave of `pyramid`). `reference` fits and predicts under one Σ, for
//! climate stations. `cells`, `precision` and `unexplained` hold matrix arithmetic.

mod band;
mod cells;
mod conditional;
mod covariance;
mod fit;
mod haar;
mod model;
mod precision;
mod pyramid;
mod reference;
mod rows;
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
pub(crate) use fit::Sample;
pub(crate) use haar::Haar;
pub(crate) use model::NetworkNoise;
pub(crate) use precision::Weights;
pub(crate) use reference::Reference;
pub(crate) use rows::{Column, Rows};
pub(crate) use select::Choices;
pub use select::Comparison;
pub use variance::Variance;
