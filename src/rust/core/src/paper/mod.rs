//! The estimator of Collilieux, Lebarbier and Robin, as published.
//!
//! A complete table goes in. For each number of segments K and of factors Q, `em` maximises the
//! likelihood of piecewise constant means in white noise with covariance BB′ + Ψ. `selection`
//! chooses K and Q, and returns the fits. The default estimator, [`crate::fit`], does not use it.

pub mod em;
pub mod factor_model;
pub mod selection;
