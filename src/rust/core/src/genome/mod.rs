//! What only a genome needs: the probe effects of a cohort.
//!
//! A `Panel` and a rough fit of it go in. Each sample's variance is raised at the probes that are
//! noisy or off in the whole cohort, so that they count for less in all that follows.
//!
//! `probes` has the rule, and says how it spares a real event that many samples share.

mod probes;
#[cfg(test)]
mod tests;

pub(crate) use probes::{has_probe_effects, weigh_probes};
