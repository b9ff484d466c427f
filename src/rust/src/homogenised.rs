//! What is computed from the corrected series: values for their gaps, their wet days, their
//! trends, and the check for harmful corrections.

use extendr_api::prelude::*;
use faseg_core::CorrectionErrors;
use faseg_core::homogenised::{
    DailyValues, Harm, LinearTrend, RemovedBreak, RemovedDrift, SeriesCorrections, even_wet_days,
    fill_days, harms, network_trend, series_trends,
};

use crate::convert::{Numbers, index_from_r, matrix_from_r, matrix_to_r, positions_from_r};
use crate::runtime;
use crate::series::shapes_from_r;

/// `values`, the daily series of one variable, with their gaps filled.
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
    let days = DailyValues { values, positions, steps_per_year, are_amounts };
    runtime::run(
        &runtime,
        |monitor| fill_days(days, monitor),
        |filled| matrix_to_r(filled.as_ref()),
    )
}

/// The daily amounts `values`, with the share of wet days in each segment lowered by `excess`,
/// which has a cell for each value.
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
    let days = DailyValues { values, positions, steps_per_year, are_amounts: true };
    let excess = matrix_from_r(&excess);
    let work = |monitor: &_| even_wet_days(days, excess, monitor);
    runtime::run(&runtime, work, |even| matrix_to_r(even.as_ref()))
}

/// A matrix with a column for each series of `values`: its slope per step, and the standard errors
/// from the weather and from the `corrections`, which `core_corrections()` in R makes.
/// `steps_per_year` is NA without a calendar.
/// @noRd
#[extendr]
fn core_series_trends(
    values: RMatrix<f64>,
    positions: &[i32],
    steps_per_year: &[f64],
    corrections: List,
    runtime: Robj,
) -> Robj {
    let (values, positions) = (matrix_from_r(&values), positions_from_r(positions));
    let (year, corrections) = (year_from_r(steps_per_year), corrections_from_r(corrections));
    let work = |monitor: &_| series_trends(values, &positions, year, &corrections, monitor);
    runtime::run(&runtime, work, |trends| trends_to_r(&trends))
}

/// As `core_series_trends()`, with one column for the mean of the series.
/// @noRd
#[extendr]
fn core_network_trend(
    values: RMatrix<f64>,
    positions: &[i32],
    steps_per_year: &[f64],
    corrections: List,
    runtime: Robj,
) -> Robj {
    let (values, positions) = (matrix_from_r(&values), positions_from_r(positions));
    let (year, corrections) = (year_from_r(steps_per_year), corrections_from_r(corrections));
    let work = |_: &_| Ok(network_trend(values, &positions, year, &corrections));
    runtime::run(&runtime, work, |trend| trends_to_r(&[trend]))
}

/// For each series of one variable, the `row` that its corrections take furthest from the other
/// series, and that `distance`. Both are NaN if the corrections do no harm. `steps_per_year` is NA
/// without a calendar.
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
    let (positions, year) = (positions_from_r(positions), year_from_r(steps_per_year));
    let work = |_: &_| Ok(harms(raw, corrected, &positions, year));
    runtime::run(&runtime, work, |found| {
        let column = |number: fn(Harm) -> f64| {
            found.iter().map(|harm| harm.map_or(f64::NAN, number)).collect::<Vec<_>>()
        };
        list!(row = column(|harm| harm.row as f64 + 1.0), distance = column(|harm| harm.distance))
            .into()
    })
}

/// The steps in a year, or `None` for NA. It comes as a slice because extendr refuses NA for `f64`.
fn year_from_r(steps_per_year: &[f64]) -> Option<f64> {
    Some(steps_per_year[0]).filter(|year| !year.is_nan())
}

/// Each series' corrections, from the tables that `core_corrections()` in R makes.
fn corrections_from_r(tables: List) -> Vec<SeriesCorrections> {
    let tables = Numbers(tables);
    let blank = |[ratio, own, network]: [f64; 3]| SeriesCorrections {
        breaks: Vec::new(),
        drifts: Vec::new(),
        sampled: CorrectionErrors { own, network },
        is_ratio: ratio != 0.0,
    };
    let series = tables.table("series").rows(["ratio", "correction_se", "network_se"]);
    let mut corrections: Vec<SeriesCorrections> = series.into_iter().map(blank).collect();
    let columns = ["series", "index", "shift", "se", "probability", "decided"];
    for [series, index, shift, error, probability, decided] in tables.table("breaks").rows(columns)
    {
        // The last old row counted from 1, R's `index`, is the first new row counted from 0.
        let (row, is_decided) = (index as usize, decided != 0.0);
        let removed = RemovedBreak { row, shift, error, probability, is_decided };
        corrections[index_from_r(series)].breaks.push(removed);
    }
    let drifts = tables.table("drifts");
    for (shape, [series, error, decided]) in
        shapes_from_r(&drifts).into_iter().zip(drifts.rows(["series", "size", "decided"]))
    {
        let removed = RemovedDrift { shape, error, is_decided: decided != 0.0 };
        corrections[index_from_r(series)].drifts.push(removed);
    }
    corrections
}

fn trends_to_r(trends: &[LinearTrend]) -> Robj {
    let numbers = |trend: LinearTrend| [trend.slope, trend.weather_error, trend.correction_error];
    RMatrix::new_matrix(3, trends.len(), |row, column| numbers(trends[column])[row]).into()
}

extendr_module! {
    mod homogenised;
    fn core_fill_days;
    fn core_even_wet_days;
    fn core_series_trends;
    fn core_network_trend;
    fn core_harms;
}
