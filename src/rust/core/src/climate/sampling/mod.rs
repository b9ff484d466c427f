//! Markov chains over the steps of a few stations, which average over all the ways in which they
//! may break.
//!
//! Stations that see only each other can pass a break to and fro: a step in one looks like the
//! opposite step in the rest. A search settles on one such model. Here reversible-jump Metropolis
//! chains visit them all, with every size integrated out jointly.
//!
//! In goes a `Target`, the likelihood and the prior of the steps. Out comes a `ChainSummary`: the
//! probability and the mean size of a step at each place, and some draws. Read `target` first, then
//! `chains` (the schedule), `chain` (the moves), `sizes` and `size_posterior` (the marginal
//! likelihood), `greedy` (better starts) and `summary`.
//!
//! # Words
//!
//! - A *cell* is a unit of time, which the caller calls a month.
//! - A *place* is a cell at a station, with the index `cell * stations + station`. A *step* at a
//!   place lasts from that cell to the end. A station's step in cell 0 is its first level.
//! - A *layer* is one monthly statistic at all the stations, such as their mean minimum
//!   temperature. The layers share the steps' places, and have independent sizes and noise.
//! - An *epoch* is a run of moves, after which the steps' prior variances are learned again. A
//!   *stage* is a run of epochs, after which the chains are compared.

mod chain;
mod chains;
mod greedy;
mod size_posterior;
mod sizes;
mod summary;
mod target;
#[cfg(test)]
mod tests;

pub(super) use chain::MOST_STEPS;
pub(super) use chains::{ChainSchedule, Chains};
pub(super) use summary::{ChainSummary, Draw};
pub(super) use target::{COEFFICIENTS, CellSums, LEVEL, Layer, SEASONAL, StationEntry, Target};
