//! What the rest of the network leads one to expect of a group: how often it
//! breaks, by how much, on which dates, and which noise and terms it has.

mod census;
mod expectations;
mod sizes;
mod slips;

pub(crate) use census::{Census, Tally};
pub(crate) use expectations::Expectations;
