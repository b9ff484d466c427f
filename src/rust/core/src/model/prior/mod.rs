//! The priors of the default estimator, each with its meaning, in a file for each topic.
//!
//! Nothing goes in but the [`Field`], and numbers come out. A penalty is −2 log of prior odds, so
//! it is on the scale of a deviance. A size is in standard deviations of the series' noise from
//! one value to the next, given the other series.

mod breaks;
mod densities;
mod factors;
mod field;
mod noise;
mod outliers;
mod sizes;
mod spells;
mod terms;
mod thresholds;
mod variance;

pub use breaks::*;
pub use densities::*;
pub use factors::*;
pub use field::*;
pub use noise::*;
pub use outliers::*;
pub use sizes::*;
pub use spells::*;
pub use terms::*;
pub use thresholds::*;
pub use variance::*;
