//! The priors that a group learns from the rest of the network (empirical Bayes): how often it
//! breaks, by how much, on which dates, and which noise and terms it has.
//!
//! A `GroupCounts` goes in for each group, and says what its best model holds. `NetworkCounts`
//! pools them once for a sweep. Out comes a `GroupPrior` for each group, made without that group's
//! own counts, which gives the search its penalties. Read `group_counts`, `network_counts` and
//! `group_prior` in that order, then `sizes` and `slips`, which are parts of a `GroupPrior`.

mod group_counts;
mod group_prior;
mod network_counts;
mod sizes;
mod slips;
#[cfg(test)]
mod tests;

pub(crate) use group_counts::GroupCounts;
pub(crate) use group_prior::{GroupPrior, ORDINARY_ROW};
pub(crate) use network_counts::NetworkCounts;
