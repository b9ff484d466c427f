//! What the rest of the network leads one to expect of a group: how often it
//! breaks, by how much, on which dates, and which noise and terms it has.

mod census;
mod expectations;
mod sizes;
mod slips;
mod tally;

pub(crate) use census::Census;
pub(crate) use expectations::Expectations;
pub(crate) use tally::Tally;
