//! The data and the settings of a fit, checked and laid out for the stages.
//!
//! The caller's [`Observations`] and [`Settings`] go in. Out comes a `Panel`, which holds each
//! series standardised on the time grid, the groups of series that break together, and the
//! `Strategy` that the field and the settings imply. A `Panel` can only be made from valid input.

mod checks;
mod observations;
mod panel;
mod series;
mod settings;
mod strategy;
#[cfg(test)]
mod tests;

pub(crate) use checks::check_input;
pub use observations::Observations;
pub(crate) use observations::column_of;
pub(crate) use panel::{Group, Panel};
pub(crate) use series::{Series, Wave, shared_dates};
pub use settings::{AllowedChanges, Event, Settings};
