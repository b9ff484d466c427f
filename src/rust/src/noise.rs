//! Estimates of each series' noise from its residuals: its values in the gaps, and its slow part.

use extendr_api::prelude::*;
use faseg_core::model::noise::{bridge_gaps, slow_noise};

use crate::convert::{Numbers, matrix_from_r, matrix_to_r, positions_from_r};
use crate::runtime;
use crate::series::noise_from_r;

/// `residuals`, with each gap filled by kriging from the nearest values of the same series.
/// @noRd
#[extendr]
fn core_bridge_gaps(residuals: RMatrix<f64>, positions: &[i32], runtime: Robj) -> Robj {
    let residuals = matrix_from_r(&residuals);
    let positions = positions_from_r(positions);
    let work = |monitor: &_| bridge_gaps(residuals, &positions, monitor);
    runtime::run(&runtime, work, |bridged| matrix_to_r(bridged.as_ref()))
}

/// The slow part of the noise in each column of `residuals`. `noise` has the columns of
/// `fit$noise`, and `memory` is in steps.
/// @noRd
#[extendr]
fn core_slow_noise(
    residuals: RMatrix<f64>,
    positions: &[i32],
    noise: List,
    memory: f64,
    runtime: Robj,
) -> Robj {
    let (residuals, positions) = (matrix_from_r(&residuals), positions_from_r(positions));
    let noise = noise_from_r(&Numbers(noise));
    let work = |monitor: &_| slow_noise(residuals, &positions, &noise, memory, monitor);
    runtime::run(&runtime, work, |slow| matrix_to_r(slow.as_ref()))
}

extendr_module! {
    mod noise;
    fn core_bridge_gaps;
    fn core_slow_noise;
}
