//! What is made of the corrected series: their wet days, their gaps, their trends, and a
//! last check.

use extendr_api::prelude::*;
use faseg_core::homogenised::{Days, Harm, even_wet_days, fill_days, harms, network_mean, trend};

use crate::convert::{matrix_from_r, matrix_to_r, positions_from_r};
use crate::runtime;

/// `values` are of one variable. `positions` are steps of the time grid, and count from 1.
/// @noRd
#[extendr]
fn core_fill_days(
    values: RMatrix<f64>,
    positions: &[i32],
    steps_per_year: f64,
    are_amounts: bool,
    runtime: Robj,
) -> Robj {
    let (values, positions) = (matrix_from_r(&values), &positions_from_r(positions));
    let days = Days { values, positions, steps_per_year, are_amounts };
    runtime::run(
        &runtime,
        |monitor| fill_days(days, monitor),
        |filled| matrix_to_r(filled.as_ref()),
    )
}

/// `excess` is the share of wet days that each value's stretch has too many.
/// @noRd
#[extendr]
fn core_even_wet_days(
    values: RMatrix<f64>,
    positions: &[i32],
    steps_per_year: f64,
    excess: RMatrix<f64>,
    runtime: Robj,
) -> Robj {
    let (values, positions) = (matrix_from_r(&values), &positions_from_r(positions));
    let days = Days { values, positions, steps_per_year, are_amounts: true };
    let excess = matrix_from_r(&excess);
    let work = |monitor: &_| even_wet_days(days, excess, monitor);
    runtime::run(&runtime, work, |even| matrix_to_r(even.as_ref()))
}

/// One series' slope per step, the weather's error, and that from the columns of `doubts`.
/// `steps_per_year` is NA without a calendar.
/// @noRd
#[extendr]
fn core_trend(
    values: &[f64],
    positions: &[i32],
    steps_per_year: &[f64],
    doubts: RMatrix<f64>,
    runtime: Robj,
) -> Robj {
    let (positions, year) =
        (positions_from_r(positions), Some(steps_per_year[0]).filter(|year| !year.is_nan()));
    let doubts: Vec<&[f64]> = match doubts.ncols() {
        0 => Vec::new(),
        _ => doubts.data().chunks(values.len()).collect(),
    };
    let work = |_: &_| Ok(trend(values, &positions, year, &doubts));
    runtime::run(&runtime, work, |(slope, doubt)| vec![slope.value, slope.error, doubt].into())
}

/// The mean of some series, each less its own normal. `steps_per_year` is NA without a calendar.
/// @noRd
#[extendr]
fn core_network_mean(
    values: RMatrix<f64>,
    positions: &[i32],
    steps_per_year: &[f64],
    runtime: Robj,
) -> Robj {
    let (values, positions) = (matrix_from_r(&values), positions_from_r(positions));
    let year = Some(steps_per_year[0]).filter(|year| !year.is_nan());
    runtime::run(&runtime, |_: &_| Ok(network_mean(values, &positions, year)), Robj::from)
}

/// For each series of one variable, the row at which its corrections do most harm, counted from 1,
/// and by how much. Both are NaN if they do none. `steps_per_year` is NA without a calendar.
/// @noRd
#[extendr]
fn core_harms(
    raw: RMatrix<f64>,
    corrected: RMatrix<f64>,
    positions: &[i32],
    steps_per_year: &[f64],
    runtime: Robj,
) -> Robj {
    let (raw, corrected) = (matrix_from_r(&raw), matrix_from_r(&corrected));
    let (positions, year) =
        (positions_from_r(positions), Some(steps_per_year[0]).filter(|year| !year.is_nan()));
    let work = |_: &_| Ok(harms(raw, corrected, &positions, year));
    runtime::run(&runtime, work, |found| {
        let column = |of: fn(Harm) -> f64| {
            found.iter().map(|harm| harm.map_or(f64::NAN, of)).collect::<Vec<_>>()
        };
        list!(row = column(|harm| harm.row as f64 + 1.0), distance = column(|harm| harm.distance))
            .into()
    })
}

extendr_module! {
    mod homogenised;
    fn core_fill_days;
    fn core_even_wet_days;
    fn core_trend;
    fn core_network_mean;
    fn core_harms;
}
