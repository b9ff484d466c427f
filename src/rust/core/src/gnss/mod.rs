//! What only positions of the ground need.
//!
//! The state of a finished search goes in. `earthquake` extends a great earthquake's break to the
//! stations that it moved only slightly, `slip` turns ramps that are no slow slip into steps, and
//! `velocity` gives what a station's rate and its error must allow for. `midas` is a rate that owes
//! nothing to the fit, as a check. Decays and ramps themselves are terms, in `model::terms`.

mod earthquake;
mod midas;
mod slip;
mod velocity;

pub(crate) use earthquake::extend_earthquakes;
pub use midas::midas;
pub(crate) use velocity::{change_of_rate, faint_offset_bias, wander_variance};
