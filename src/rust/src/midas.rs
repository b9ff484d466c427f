//! The rate that `velocities()` holds a fit's against.

use extendr_api::prelude::*;
use faseg_core::gnss::midas;

use crate::convert::positions_from_r;
use crate::runtime;

/// One series' slope per step, and its standard error. `positions` are steps of the time grid.
/// @noRd
#[extendr]
fn core_midas(values: &[f64], positions: &[i32], steps_per_year: f64, runtime: Robj) -> Robj {
    let positions = positions_from_r(positions);
    runtime::run(
        &runtime,
        |_| Ok(midas(values, &positions, steps_per_year)),
        |rate| vec![rate.value, rate.error].into(),
    )
}

extendr_module! {
    mod midas;
    fn core_midas;
}
