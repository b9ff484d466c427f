//! The noise in the gaps of a fit's series.

use extendr_api::prelude::*;
use faseg_core::noise::bridge_gaps;

use crate::convert::{matrix_from_r, matrix_to_r};
use crate::runtime;

/// `positions` are steps of the time grid, and count from 1.
/// @noRd
#[extendr]
fn core_bridge_gaps(residuals: RMatrix<f64>, positions: &[i32], runtime: Robj) -> Robj {
    let residuals = matrix_from_r(&residuals);
    let positions: Vec<usize> = positions.iter().map(|&position| position as usize - 1).collect();
    let work = |monitor: &_| bridge_gaps(residuals, &positions, monitor);
    runtime::run(&runtime, work, |bridged| matrix_to_r(bridged.as_ref()))
}

extendr_module! {
    mod gaps;
    fn core_bridge_gaps;
}
