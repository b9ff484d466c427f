//! Converts the fit of each series (`SeriesFit`) to and from R's tables. In R series and rows count
//! from 1. A row here is a step of the time grid.

use extendr_api::prelude::*;
use faer::Mat;
use faseg_core::model::noise::NoiseModel;
use faseg_core::{Break, Change, Estimate, Kind, Rate, SeriesFit, Shape};

use crate::convert::{Numbers, index_from_r, matrix_to_r};

/// The kinds of term, in the order in which `core_shapes()` in R numbers them.
const KINDS: [Kind; 11] = [
    Kind::Bend,
    Kind::LogDecay,
    Kind::ExpDecay,
    Kind::Ramp,
    Kind::Excursion,
    Kind::SeasonalShift,
    Kind::Trend,
    Kind::Stretch,
    Kind::Occurrence,
    Kind::Step,
    Kind::Cycle,
];

/// The tables of `fits`, which `label_estimates()` in R reads. `breaks` lists those of each series
/// in turn, and a series has one more of `levels` than it has breaks.
pub fn series_to_r(fits: &[SeriesFit]) -> List {
    let per_series = |number: fn(&SeriesFit) -> f64| fits.iter().map(number).collect::<Vec<_>>();
    let breaks = || fits.iter().flat_map(|series| &series.breaks);
    let rows =
        |row: fn(&Break) -> usize| breaks().map(|found| row(found) as i32 + 1).collect::<Vec<_>>();
    let levels = |series: &SeriesFit| -> Vec<f64> {
        [series.first_level]
            .into_iter()
            .chain(series.breaks.iter().map(|found| found.level))
            .collect()
    };
    let outliers =
        |series: &SeriesFit| series.outliers.iter().map(|&row| row as i32 + 1).collect::<Vec<_>>();
    let count = fits.first().map_or(0, |first| first.waves.len());
    let waves = Mat::from_fn(count, fits.len(), |row, column| fits[column].waves[row]);
    list!(
        breaks = list!(
            row = rows(|found| found.row),
            se = breaks().map(|found| found.error).collect::<Vec<_>>(),
            lower = rows(|found| found.earliest),
            upper = rows(|found| found.latest),
            probability = breaks().map(|found| found.probability).collect::<Vec<_>>()
        ),
        levels = List::from_values(fits.iter().map(levels)),
        trend = rates_to_r(fits),
        changes = changes_to_r(fits),
        findings = findings_to_r(fits),
        waves = matrix_to_r(waves.as_ref()),
        correlated = fits.iter().any(|series| !series.noise.is_white()),
        noise = list!(
            white = per_series(|series| series.noise.white),
            autoregressive = per_series(|series| series.noise.autoregressive),
            persistence = per_series(|series| series.noise.persistence),
            flicker = per_series(|series| series.noise.flicker),
            random_walk = per_series(|series| series.noise.random_walk),
            smooth = per_series(|series| series.noise.smooth)
        ),
        outliers = List::from_values(fits.iter().map(outliers)),
        correction_se = per_series(|series| series.correction_errors.map_or(f64::NAN, |se| se.own)),
        network_se =
            per_series(|series| series.correction_errors.map_or(f64::NAN, |se| se.network)),
        noise_variance = per_series(|series| series.noise_variance)
    )
}

/// A table of the series' slopes per step, with NaN for a series that has no trend.
fn rates_to_r(fits: &[SeriesFit]) -> List {
    let column = |number: fn(&Rate) -> f64| -> Vec<f64> {
        fits.iter().map(|series| series.rate.as_ref().map_or(f64::NAN, number)).collect()
    };
    list!(
        slope = column(|rate| rate.long_term.value),
        se = column(|rate| rate.long_term.error),
        linear = column(|rate| rate.linear),
        own = column(|rate| rate.own.value),
        own_se = column(|rate| rate.own.error)
    )
}

/// The `items` of all the series in turn, and beside them the number of each item's series.
fn numbered<T>(fits: &[SeriesFit], items: fn(&SeriesFit) -> &[T]) -> (Vec<i32>, Vec<&T>) {
    let of_series = |(number, series)| items(series).iter().map(move |item| (number, item));
    (1..).zip(fits).flat_map(of_series).unzip()
}

/// A table of the dated terms that are not steps. `size` is a term's first coefficient, and `sine`
/// the second of a seasonal shift. R matches `kind` by the name of the `Kind`.
fn changes_to_r(fits: &[SeriesFit]) -> List {
    let (series, changes) = numbered(fits, |series| &series.changes);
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

/// A table of the ways in which the model does not suit a series. R matches `concern` by the name
/// of the `Concern`.
fn findings_to_r(fits: &[SeriesFit]) -> List {
    let (series, findings) = numbered(fits, |series| &series.findings);
    list!(
        series = series,
        concern = findings.iter().map(|found| format!("{:?}", found.concern)).collect::<Vec<_>>(),
        value = findings.iter().map(|found| found.value).collect::<Vec<_>>()
    )
}

/// A noise model for each row of `table`, which has the columns of `fit$noise`.
pub fn noise_from_r(table: &Numbers) -> Vec<NoiseModel> {
    let names = ["white", "autoregressive", "persistence", "flicker", "random_walk", "smooth"];
    let model = |[white, autoregressive, persistence, flicker, random_walk, smooth]: [f64; 6]| {
        NoiseModel { white, autoregressive, persistence, flicker, random_walk, smooth }
    };
    table.rows(names).into_iter().map(model).collect()
}

/// A shape for each row of `table`, which has the columns that `core_shapes()` in R gives.
pub fn shapes_from_r(table: &Numbers) -> Vec<Shape> {
    let shape = |[kind, start, end, scale]: [f64; 4]| Shape {
        kind: KINDS[index_from_r(kind)],
        start: index_from_r(start),
        end: index_from_r(end),
        scale,
    };
    table.rows(["kind", "start", "end", "scale"]).into_iter().map(shape).collect()
}

/// Each series' fit, from the `tables` that `saved_fit()` in R makes. The findings and the errors
/// of the corrections are left empty.
pub fn series_from_r(tables: &Numbers) -> Vec<SeriesFit> {
    let blank = |(noise, [first_level, noise_variance]): (NoiseModel, [f64; 2])| SeriesFit {
        first_level,
        breaks: Vec::new(),
        rate: None,
        waves: Vec::new(),
        changes: Vec::new(),
        noise,
        noise_variance,
        outliers: Vec::new(),
        findings: Vec::new(),
        correction_errors: None,
    };
    let (noise, changes) = (tables.table("noise"), tables.table("changes"));
    let firsts = noise_from_r(&noise).into_iter().zip(noise.rows(["level", "specific"]));
    let mut fits: Vec<SeriesFit> = firsts.map(blank).collect();
    let columns = ["series", "row", "level", "se", "lower", "upper", "probability"];
    for [series, row, level, error, lower, upper, probability] in
        tables.table("breaks").rows(columns)
    {
        let [row, earliest, latest] = [row, lower, upper].map(index_from_r);
        fits[index_from_r(series)].breaks.push(Break {
            row,
            level,
            error,
            earliest,
            latest,
            probability,
        });
    }
    for [series, value, error, linear, own, own_error] in
        tables.table("trend").rows(["series", "slope", "se", "linear", "own", "own_se"])
    {
        let own = Estimate { value: own, error: own_error };
        fits[index_from_r(series)].rate =
            Some(Rate { long_term: Estimate { value, error }, linear, own });
    }
    for [series, cosine, sine] in tables.table("season").rows(["series", "cosine", "sine"]) {
        fits[index_from_r(series)].waves.extend([cosine, sine]);
    }
    for (shape, [series, size, sine, error]) in
        shapes_from_r(&changes).into_iter().zip(changes.rows(["series", "size", "sine", "se"]))
    {
        let coefficients = [size, sine].map(|value| Estimate { value, error }).to_vec();
        fits[index_from_r(series)].changes.push(Change { shape, coefficients });
    }
    for [series, row] in tables.table("outliers").rows(["series", "row"]) {
        fits[index_from_r(series)].outliers.push(index_from_r(row));
    }
    fits
}
