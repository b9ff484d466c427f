//! The mean of a few stations' steps over all the ways in which they may break.
//!
//! Stations that see only each other can pass a break to and fro: a step in one
//! looks like the opposite step in the rest. A search settles on one such story.
//! Here Markov chains visit them all, with every size integrated out jointly.

mod averaged;
mod chain;
mod chains;
mod posterior;
mod regrow;
mod sizes;
mod table;
#[cfg(test)]
mod tests;

pub(super) use averaged::{Averaged, Draw};
pub(super) use chain::MOST_STEPS;
pub(super) use chains::{ChainEffort, Chains};
pub(super) use table::{CHANNELS, CellSums, Entry, Layer, Table};
