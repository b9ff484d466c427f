//! The data and the settings of a fit, checked and laid out for the stages.
//!
//! The caller's [`Observations`] and [`Settings`] go in. Out comes a `Panel`, which holds each
//! series standardised on the time grid, the groups of series that break together, and the
//! `Strategy` that the field and the settings imply. A `Panel` can only be made from valid input.
//!
//! Read `observations` and `settings` first, then `panel`. It is built by `checks`, `groups`,
//! `series` (with `value_kind`) and `strategy`, in that order. `priors` gives the search the priors
//! that follow from a panel.

mod checks;
mod groups;
mod observations;
mod panel;
mod priors;
mod series;
mod settings;
mod strategy;
#[cfg(test)]
mod tests;
mod value_kind;

pub(crate) use checks::check_input;
pub(crate) use groups::Group;
pub use observations::Observations;
pub(crate) use observations::column_of;
pub(crate) use panel::Panel;
pub(crate) use series::{Series, Wave, shared_dates};
pub use settings::{AllowedChanges, Event, Settings};
