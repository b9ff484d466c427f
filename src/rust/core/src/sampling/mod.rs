//! The mean of a few stations' faults over all the ways in which they may break.
//!
//! Stations that see only each other can pass a break to and fro: a step in one
//! looks like the opposite step in the rest. A search settles on one such story.
//! Here a Markov chain visits them all, with every size integrated out jointly.

mod blocks;
mod chain;
mod faults;
mod parts;
mod posterior;
mod regrow;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use blocks::{CELLS, blocks, cell_starts, channel_waves};
pub(crate) use chain::{MOST_STEPS, average};
pub(crate) use parts::{Asked, Part, parts};
pub(crate) use table::{CHANNELS, Entry, Layer, Sums, Table};
