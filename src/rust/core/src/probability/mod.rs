//! The probability that a break is real, and the interval of its date.
//!
//! A group's best model and its rivals go in. For each break, `dating` sums the posterior over the
//! rows at which it could lie and averages that over the models. Its Bayes factors allow for the
//! other series' levels being estimates too (`neighbours`). [`probability`] then applies the four
//! corrections for what those models leave out, and gives the figure that a fit reports.

mod corrections;
mod dating;
mod neighbours;
#[cfg(test)]
mod tests;

pub(crate) use corrections::{BreakPosterior, Corrections, probability};
pub(crate) use dating::{Dating, date_shares, datings, weights};
pub(crate) use neighbours::Neighbours;
