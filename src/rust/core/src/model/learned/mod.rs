//! What the rest of the network leads one to expect of a group: how often it
//! breaks, by how much, on which dates, and which noise and terms it has.

mod group_counts;
mod group_prior;
mod network_counts;
mod sizes;
mod slips;

pub(crate) use group_counts::GroupCounts;
pub(crate) use group_prior::GroupPrior;
pub(crate) use network_counts::NetworkCounts;
