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
//! 3. `inflation` is a detail of the first step. It lowers a break's odds because the levels of
//!    the other series, which predict this one's noise, are estimates too.
//!
//! Which breaks are probable enough to be listed is decided in `report`.
//!
//! # Climate stations
//!
//! Their breaks skip `dating`, as the posterior comes from Markov chains:
//!
//! 1. The chains give the probability of a step in each month. Its median over the record, which
//!    stands for faint steps that may lie anywhere, is subtracted (`candidates` in
//!    `climate/dates.rs`).
//! 2. The months around a break are summed, up to a total of one. The part in the central 95% is
//!    the posterior of a step in the interval. A forced break has a posterior of one.
//! 3. A draw with several steps in the interval should count once, so the sum is scaled down by
//!    that overcount (`climate/listing.rs`).
//! 4. `climate/homogenisation.rs` passes the result to [`probability`], of whose corrections only
//!    that for a misfit applies.

mod corrections;
mod dating;
mod inflation;
#[cfg(test)]
mod tests;

pub(crate) use corrections::{BreakPosterior, Corrections, probability};
pub(crate) use dating::{Dating, date_shares, datings, weights};
pub(crate) use inflation::Neighbours;
