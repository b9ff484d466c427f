//! The default estimator of `faseg()`: its settings from R, and its fit to R.

use extendr_api::prelude::*;
use faer::{Mat, MatRef};
use faseg_core::model::factor::{Comparison, Variance};
use faseg_core::{AllowedChanges, Event, Field, Fit, Observations, Settings, TermUse, fit};

use crate::convert::{Numbers, matrix_from_r, matrix_to_r, positions_from_r};
use crate::runtime;
use crate::series::series_to_r;

/// The fields, in the order in which `field_names` in R numbers them.
const FIELDS: [Field; 4] = [Field::General, Field::Gnss, Field::Climate, Field::Genome];

/// Fits `values`, which has a column per series. `errors` holds their stated standard errors, or
/// is empty, and `core_settings()` in R makes `settings`. The rows of the events and those in the
/// result are steps of the time grid, counted from 1.
/// @noRd
#[extendr]
fn core_penalized(
    values: RMatrix<f64>,
    errors: RMatrix<f64>,
    positions: &[i32],
    settings: List,
    runtime: Robj,
) -> Robj {
    let (values, errors) = (matrix_from_r(&values), matrix_from_r(&errors));
    let (positions, settings) = (positions_from_r(positions), settings_from_r(settings));
    let data = Observations { values, errors, positions: &positions };
    let work = |monitor: &_| fit(data, &settings, monitor);
    release_memory(values);
    let result = runtime::run(&runtime, work, |fit| fit_to_r(&fit, &positions));
    release_memory(values);
    result
}

/// Gives freed memory back to the system if `values` is large. R and the worker threads have
/// separate heaps, so neither can use what the other has freed.
fn release_memory(values: MatRef<'_, f64>) {
    /// A table is large above this many cells, as in `collect_garbage()` in R.
    const LARGE_TABLE: usize = 10_000_000;
    if values.nrows() * values.ncols() > LARGE_TABLE {
        #[cfg(target_os = "linux")]
        crate::memory::release();
    }
}

/// The settings from the list that `core_settings()` in R makes. Each element is a double vector.
/// A choice is 1 for yes, 0 for no, or empty to leave it to the data.
pub fn settings_from_r(settings: List) -> Settings {
    let settings = Numbers(settings);
    let numbers = |name: &str| settings.get(name);
    let counts =
        |name| -> Vec<usize> { numbers(name).iter().map(|&count| count as usize).collect() };
    let series = |name| counts(name).into_iter().map(|number| number - 1).collect();
    let number = |name| numbers(name).first().copied().unwrap_or_default();
    let choice = |name| numbers(name).first().map(|&flag| flag != 0.0);
    let usage = |name| match choice(name) {
        None => TermUse::IfEvident,
        Some(true) => TermUse::Always,
        Some(false) => TermUse::Never,
    };
    let cycles = |name, usage| numbers(name).into_iter().map(move |period| (period, usage));
    let field = counts("field").first().map(|&number| FIELDS[number - 1]);
    let events =
        counts("event_series").into_iter().zip(counts("event_rows")).zip(counts("event_forced"));
    Settings {
        segments: counts("segments"),
        factors: counts("factors"),
        variance: choice("series_variance")
            .map(|per_series| if per_series { Variance::Series } else { Variance::Common }),
        groups: counts("groups"),
        trend: usage("trend"),
        cycles: cycles("periods", TermUse::Always)
            .chain(cycles("candidates", TermUse::IfEvident))
            .collect(),
        seeks_cycles: choice("seeks_cycles") == Some(true),
        calendar: numbers("calendar"),
        steps_per_year: numbers("steps_per_year").first().copied(),
        trusted: series("trusted"),
        boundaries: counts("boundaries").into_iter().map(|row| row - 1).collect(),
        field,
        common_is_signal: choice("signal") == Some(true),
        log_amounts: series("ratio"),
        variables: series("variables"),
        stations: counts("stations"),
        changes: AllowedChanges {
            slope: choice("slope"),
            decay: choice("decay"),
            transient: choice("transient"),
            season: choice("season"),
            value: choice("value"),
            occurrence: choice("occurrence"),
        },
        correlated: choice("correlated"),
        longest_burst: number("longest_burst") as usize,
        min_length: counts("min_length").first().copied(),
        max_segments: number("max_segments") as usize,
        penalty_factor: number("penalty"),
        events: events
            .map(|((series, row), forced)| Event {
                series: series - 1,
                row: row - 1,
                forced: forced != 0,
            })
            .collect(),
        tolerance: number("tolerance"),
        max_iterations: number("max_iterations") as usize,
    }
}

/// The fit as a list. The factors' scores are cut from the whole grid to the rows at `positions`.
fn fit_to_r(fit: &Fit, positions: &[usize]) -> Robj {
    let compared =
        |number: fn(&Comparison) -> f64| fit.comparisons.iter().map(number).collect::<Vec<_>>();
    let scores = Mat::from_fn(positions.len(), fit.scores.ncols(), |row, factor| {
        fit.scores[(positions[row], factor)]
    });
    list!(
        series = series_to_r(&fit.series),
        K = fit.segments as i32,
        field = FIELDS.iter().take_while(|&&field| field != fit.field).count() as i32 + 1,
        periods = fit.periods.clone(),
        events = list!(
            shift = fit.events.iter().map(|shift| shift.value).collect::<Vec<_>>(),
            se = fit.events.iter().map(|shift| shift.error).collect::<Vec<_>>()
        ),
        variance = variance_name(fit.variance),
        loadings = matrix_to_r(fit.loadings.as_ref()),
        scores = matrix_to_r(scores.as_ref()),
        loglik = fit.log_likelihood,
        df = fit.parameters as i32,
        objective = fit.objective.clone(),
        converged = fit.converged,
        iterations = fit.objective.len() as i32,
        selection = list!(
            Q = fit.comparisons.iter().map(|entry| entry.factors as i32).collect::<Vec<_>>(),
            variance = fit
                .comparisons
                .iter()
                .map(|entry| variance_name(entry.variance))
                .collect::<Vec<_>>(),
            loglik = compared(|entry| -0.5 * entry.deviance),
            penalty = compared(|entry| entry.penalty)
        )
    )
    .into()
}

fn variance_name(variance: Variance) -> &'static str {
    match variance {
        Variance::Common => "common",
        Variance::Series => "series",
    }
}

extendr_module! {
    mod penalized;
    fn core_penalized;
}
