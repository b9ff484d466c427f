//! The MIDAS rate, a median of slopes over one year, which `velocities()` compares with a fit's.

use extendr_api::prelude::*;
use faseg_core::gnss::midas;

use crate::convert::positions_from_r;
use crate::runtime;

/// The MIDAS slope per step of one series' `values`, and its standard error.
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
