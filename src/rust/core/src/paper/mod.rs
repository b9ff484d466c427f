//! The estimator of Collilieux, Lebarbier and Robin, as published. The default estimator,
//! [`crate::fit`], does not use it.
//!
//! A table without gaps goes in. For each number of segments K and of factors Q, `em` maximises the
//! likelihood of piecewise constant means in noise that is independent over time, with covariance Σ
//! = BB′ + Ψ between the series. `selection` chooses K and Q, and returns all the fits. Read
//! `em/mod.rs` (the loop of the paper's section 4), then `factor_model.rs` (its formulas for Z, B
//! and Ψ, with `components` for their start), then `selection` (section 5). The dynamic
//! programming is in [`crate::segment`].
//!
//! The paper's model (4) is Y = Tμ + ZB′ + E. Its symbols have these names here:
//!
//! - n, M and N = nM: `times`, `series` and `observations`
//! - K and Q: `segments` (or `total`) and `factors`
//! - Y: `CompleteData::centred`
//! - T and μ: `Means::ends` and `Means::levels`
//! - Ỹ = Y − Tμ: `residuals`
//! - B and the diagonal of Ψ: `Covariance::loadings` and `Covariance::noise_variance`
//! - Ẑ and W: `FactorPosterior::scores` and `FactorPosterior::score_covariance`
//! - φ: `EmEstimate`
//!
//! As in the paper, a segmentation is *joint* if each series has its own breaks, and *simultaneous*
//! if all series break at the same times.

mod components;
pub mod em;
mod factor_model;
pub mod selection;
