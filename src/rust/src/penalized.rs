//! The default estimator of `faseg()`.

use extendr_api::prelude::*;
use faer::Mat;
use faseg_core::factor::{Comparison, Variance};
use faseg_core::penalized::{
    Break, Change, Changes, Event, Field, Fit, Rate, SeriesFit, Settings, Use, fit,
};

use crate::convert::{matrix_from_r, matrix_to_r};
use crate::runtime;

/// In the order of `field_names` in R.
const FIELDS: [Field; 4] = [Field::General, Field::Gnss, Field::Climate, Field::Genome];

/// `positions` and the events' rows and series count from 1, as do the rows in
/// the result. All are steps of the time grid. `fit_penalized()` makes `settings`.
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
    let positions: Vec<usize> = positions.iter().map(|&position| position as usize - 1).collect();
    let settings = settings_from_r(&settings);
    let work = |monitor: &_| fit(values, errors, &positions, &settings, monitor);
    runtime::run(&runtime, work, |fit| fit_to_r(&fit, &positions))
}

/// Every field is a double vector. A choice is empty to leave it to the data.
fn settings_from_r(settings: &List) -> Settings {
    let numbers = |name: &str| {
        let field = settings.iter().find(|(key, _)| *key == name);
        field.and_then(|field| field.1.as_real_vector()).unwrap_or_default()
    };
    let counts =
        |name| -> Vec<usize> { numbers(name).iter().map(|&count| count as usize).collect() };
    let number = |name| numbers(name).first().copied().unwrap_or_default();
    let choice = |name| numbers(name).first().map(|&flag| flag != 0.0);
    let usage = |name| match choice(name) {
        None => Use::IfEvident,
        Some(true) => Use::Always,
        Some(false) => Use::Never,
    };
    let cycles = |name, usage| numbers(name).into_iter().map(move |period| (period, usage));
    let field = counts("field").first().map(|&number| FIELDS[number - 1]);
    let events =
        counts("event_series").into_iter().zip(counts("event_rows")).zip(counts("event_forced"));
    Settings {
        segments: counts("segments"),
        factors: counts("factors"),
        variance: choice("series_variance")
            .map(|own| if own { Variance::Series } else { Variance::Common }),
        groups: counts("groups"),
        trend: usage("trend"),
        cycles: cycles("periods", Use::Always)
            .chain(cycles("candidates", Use::IfEvident))
            .collect(),
        calendar: numbers("calendar"),
        steps_per_year: numbers("steps_per_year").first().copied(),
        boundaries: counts("boundaries").into_iter().map(|row| row - 1).collect(),
        field,
        common_is_signal: choice("signal") == Some(true),
        are_log_amounts: choice("ratio") == Some(true),
        changes: Changes {
            slope: choice("slope"),
            decay: choice("decay"),
            transient: choice("transient"),
            season: choice("season"),
        },
        correlated: choice("correlated"),
        longest_burst: number("longest_burst") as usize,
        min_length: number("min_length") as usize,
        max_segments: number("max_segments") as usize,
        penalty: number("penalty"),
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

fn fit_to_r(fit: &Fit, positions: &[usize]) -> Robj {
    let per_series =
        |number: fn(&SeriesFit) -> f64| fit.series.iter().map(number).collect::<Vec<_>>();
    let breaks = || fit.series.iter().flat_map(|series| &series.breaks);
    let rows =
        |row: fn(&Break) -> usize| breaks().map(|found| row(found) as i32 + 1).collect::<Vec<_>>();
    let compared =
        |number: fn(&Comparison) -> f64| fit.comparisons.iter().map(number).collect::<Vec<_>>();
    let levels = |series: &SeriesFit| -> Vec<f64> {
        [series.first_level]
            .into_iter()
            .chain(series.breaks.iter().map(|found| found.level))
            .collect()
    };
    let outliers =
        |series: &SeriesFit| series.outliers.iter().map(|&row| row as i32 + 1).collect::<Vec<_>>();
    let waves = Mat::from_fn(2 * fit.periods.len(), fit.series.len(), |row, column| {
        fit.series[column].waves[row]
    });
    let scores = Mat::from_fn(positions.len(), fit.scores.ncols(), |row, factor| {
        fit.scores[(positions[row], factor)]
    });
    list!(
        breaks = list!(
            row = rows(|found| found.row),
            se = breaks().map(|found| found.error).collect::<Vec<_>>(),
            lower = rows(|found| found.earliest),
            upper = rows(|found| found.latest),
            probability = breaks().map(|found| found.probability).collect::<Vec<_>>()
        ),
        levels = List::from_values(fit.series.iter().map(levels)),
        K = fit.segments as i32,
        field = FIELDS.iter().take_while(|&&field| field != fit.field).count() as i32 + 1,
        trend = rates_to_r(fit),
        changes = changes_to_r(fit),
        findings = findings_to_r(fit),
        periods = fit.periods.clone(),
        waves = matrix_to_r(waves.as_ref()),
        correlated = fit.series.iter().any(|series| !series.noise.is_white()),
        noise = list!(
            white = per_series(|series| series.noise.white),
            autoregressive = per_series(|series| series.noise.autoregressive),
            persistence = per_series(|series| series.noise.persistence),
            flicker = per_series(|series| series.noise.flicker),
            random_walk = per_series(|series| series.noise.random_walk),
            smooth = per_series(|series| series.noise.smooth)
        ),
        outliers = List::from_values(fit.series.iter().map(outliers)),
        events = list!(
            shift = fit.events.iter().map(|shift| shift.value).collect::<Vec<_>>(),
            se = fit.events.iter().map(|shift| shift.error).collect::<Vec<_>>()
        ),
        variance = variance_name(fit.variance),
        loadings = matrix_to_r(fit.loadings.as_ref()),
        scores = matrix_to_r(scores.as_ref()),
        noise_variance = per_series(|series| series.noise_variance),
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
            price = compared(|entry| entry.price)
        )
    )
    .into()
}

/// NaN for a series without a rate.
fn rates_to_r(fit: &Fit) -> List {
    let column = |number: fn(&Rate) -> f64| -> Vec<f64> {
        fit.series.iter().map(|series| series.rate.as_ref().map_or(f64::NAN, number)).collect()
    };
    list!(
        slope = column(|rate| rate.long_term.value),
        se = column(|rate| rate.long_term.error),
        linear = column(|rate| rate.linear),
        own = column(|rate| rate.own.value),
        own_se = column(|rate| rate.own.error)
    )
}

/// Each item of every series, with the series' number.
fn numbered<T>(fit: &Fit, items: fn(&SeriesFit) -> &[T]) -> (Vec<i32>, Vec<&T>) {
    let of_series = |(number, series)| items(series).iter().map(move |item| (number, item));
    (1..).zip(&fit.series).flat_map(of_series).unzip()
}

fn changes_to_r(fit: &Fit) -> List {
    let (series, changes) = numbered(fit, |series| &series.changes);
    let column = |number: fn(&Change) -> f64| {
        changes.iter().map(|change| number(change)).collect::<Vec<_>>()
    };
    list!(
        series = series,
        kind = changes.iter().map(|change| format!("{:?}", change.shape.kind)).collect::<Vec<_>>(),
        start = column(|change| change.shape.start as f64 + 1.0),
        end = column(|change| change.shape.end as f64 + 1.0),
        scale = column(|change| change.shape.scale),
        size = column(|change| change.coefficients[0].value),
        se = column(|change| change.coefficients[0].error),
        sine = column(|change| change.coefficients.get(1).map_or(0.0, |sine| sine.value))
    )
}

fn findings_to_r(fit: &Fit) -> List {
    let (series, findings) = numbered(fit, |series| &series.findings);
    list!(
        series = series,
        concern = findings.iter().map(|found| format!("{:?}", found.concern)).collect::<Vec<_>>(),
        value = findings.iter().map(|found| found.value).collect::<Vec<_>>()
    )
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
