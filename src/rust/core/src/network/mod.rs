//! The loop over the network: the noise between the series, the steps that they share, and then
//! each group given the others.
//!
//! A `Panel` goes in. Out comes a [`State`], which holds each group's best models, each series'
//! fitted mean and residuals, and the factor model. `opening` makes the first state, and `rounds`
//! improves it until its score stops rising.

mod centring;
mod conditioned;
mod covariance;
mod factor_series;
mod opening;
mod quick_cycles;
mod rounds;
mod segment_count;
mod shared;
mod shared_step;
mod state;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use centring::centre_factors;
pub(crate) use conditioned::Conditioned;
pub(crate) use covariance::{
    conditioner, fit_noise, flat_sample, typical_noise, whitened, with_signal,
};
pub(crate) use opening::{first_search, outline, sketch};
pub(crate) use quick_cycles::remove_quick_cycles;
pub(crate) use rounds::{USUAL_SWEEPS, run_rounds};
pub(crate) use segment_count::meet_segment_count;
pub(crate) use shared::attributions;
pub(crate) use state::{GroupFit, MemberFit, State, VarianceAndOutliers, refresh};
pub(crate) use sweep::{Reassess, current_problem, sweep};
