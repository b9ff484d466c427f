//! The stages that only GNSS positions need.
//!
//! The state of a finished search goes in, and revised breaks and corrections to the rates come
//! out. `earthquake` extends a great earthquake's break to the stations that it moved only
//! slightly. `slip` turns the ramps that don't look like slow slip into steps. `velocity` gives
//! what a station's rate and its error must allow for, and `midas` a rate that does not depend on
//! the fit, as a check. The files can be read in any order. Decays and ramps themselves are terms,
//! in `model::terms`.

mod earthquake;
mod midas;
mod slip;
mod velocity;

pub(crate) use earthquake::extend_earthquakes;
pub use midas::midas;
pub(crate) use velocity::{change_of_rate, faint_offset_bias, wander_variance};
