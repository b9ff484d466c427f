//! The probability that a break is real, and the interval of its date.
//!
//! A group's best model and its rivals go in, as the search scored them. For each break of the best
//! model, a 95% interval for its date comes out, with the probability that a real step lies in that
//! interval. Read the files in this order:
//!
//! 1. `dating` finds the posterior. It sums the break's odds over the rows at which it could lie,
//!    turns them into a probability, and averages that over the models. Its opening comment has the
//!    formulas.
//! 2. `corrections` has [`probability`], which applies four corrections for what those models leave
//!    out, and returns the figure that a fit reports.
//! 3. `neighbours` is a detail of the first step. It lowers a break's odds because the levels of
//!    the other series, which predict this one's noise, are estimates too.
//!
//! The breaks of climate stations skip `dating`: their posterior is a share of the draws of Markov
//! chains (see `climate`). Which breaks are probable enough to be listed is decided in `report`.

mod corrections;
mod dating;
mod neighbours;
#[cfg(test)]
mod tests;

pub(crate) use corrections::{BreakPosterior, Corrections, probability};
pub(crate) use dating::{Dating, date_shares, datings, weights};
pub(crate) use neighbours::Neighbours;
