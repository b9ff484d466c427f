//! The default estimator's one loop: the noise between the series, what they share,
//! and then each group given the others.

mod conditioned;
mod count;
mod earthquake;
mod factor_series;
mod gauge;
mod network;
mod opening;
mod panel;
mod quick_cycles;
mod rounds;
mod series;
mod settings;
mod shared;
mod shared_step;
mod state;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use conditioned::Conditioned;
pub(crate) use count::meet;
pub(crate) use earthquake::extend_earthquakes;
pub(crate) use gauge::centre_factors;
pub(crate) use network::{
    conditioner, fit_noise, flat_sample, typical_noise, whitened, with_signal,
};
pub(crate) use panel::{Group, Panel, column_of};
pub(crate) use rounds::estimate;
pub(crate) use series::{Series, shared_dates};
pub use settings::{Changes, Event, Settings};
pub(crate) use shared::attributions;
pub(crate) use state::{Departures, GroupFit, MemberFit, State};
pub(crate) use sweep::{Judge, standing_problem, sweep};
