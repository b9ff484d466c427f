//! The loop over the network, which alternates between fitting the factor model and searching each
//! group given the others. A *sweep* is one pass over the groups. A *round* refits the factor
//! model, reassigns the steps that several series share, and then sweeps.
//!
//! A `Panel` goes in. Out comes a [`State`], which holds each group's best models, each series'
//! fitted mean and residuals, and the factor model.
//!
//! Read `state` first, then `opening`, which makes the first state, and `rounds`, which improves it
//! until its score stops rising. A round calls `covariance` for the factor model, `shared_changes`
//! (with `factor_series` and `shared_step`) for the shared steps, and `sweep` (with `conditioned`)
//! for the groups. `quick_cycles` runs before the loop. `segment_count` and `centring` run after
//! it, and `centring` also places the common slope during it.

mod centring;
mod conditioned;
mod covariance;
mod factor_series;
mod opening;
mod quick_cycles;
mod rounds;
mod segment_count;
mod shared_changes;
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
pub(crate) use shared_changes::attributions;
pub(crate) use state::{GroupFit, MemberFit, State, VarianceAndOutliers, refresh};
pub(crate) use sweep::{Reassess, current_problem, sweep};
