//! The linear trend of a corrected series or of a network's mean, with one standard error from the
//! weather and another from the corrections.
//!
//! Throughout, values have NaN at gaps, `positions` gives each row's step on the time grid, and
//! `year` is the number of steps in a year, or `None` without a calendar.

use faer::MatRef;
use rayon::prelude::*;

use super::correction_errors::{SeriesCorrections, error_unit, observed_mean, sampled_curve};
use crate::numeric::normals::Normals;
use crate::numeric::vector::{add_scaled, dot};
use crate::{Monitor, Result};

/// A normal has this many harmonics of the year, or as many as the grid resolves.
const MOST_HARMONICS: usize = 3;
/// A trend needs this many values: two for the line, and one for its error.
const FEWEST_VALUES: usize = 3;
/// The weather's error comes from the sums of the residuals in blocks of a year. The blocks are
/// shortened if there would be fewer than this many.
const FEWEST_BLOCKS: usize = 10;
/// The cap on the lag-one correlation r of the blocks, which keeps (1 + r) / (1 − r) finite.
const MOST_PERSISTENCE: f64 = 0.95;
/// The series' normals and the network's mean are fitted in turn this many times. Series that
/// overlap little need that many.
const BACKFITTING_ROUNDS: usize = 30;

/// A least-squares slope per step, and two standard errors that add up in squares. All are NaN if
/// there are too few values.
#[derive(Debug, Clone, Copy)]
pub struct LinearTrend {
    pub slope: f64,
    /// The error from the scatter of the values about the line.
    pub weather_error: f64,
    /// The error from the uncertainty of the corrections.
    pub correction_error: f64,
}

/// The trend of each column of the corrected `values`, which has one of `corrections`.
pub fn series_trends(
    values: MatRef<'_, f64>,
    positions: &[usize],
    year: Option<f64>,
    corrections: &[SeriesCorrections],
    monitor: &Monitor,
) -> Result<Vec<LinearTrend>> {
    let trend = |(series, corrections): (usize, &SeriesCorrections)| {
        monitor.check()?;
        let values: Vec<f64> = values.col(series).iter().copied().collect();
        let unit = error_unit(corrections.is_ratio, values.iter());
        let sampled = sampled_curve(corrections.sampled.own, unit, positions);
        let curves = corrections.unsampled_curves(&values, positions).chain(sampled);
        Ok(fit_line(&values, positions, year, curves))
    };
    corrections.par_iter().enumerate().map(trend).collect()
}

/// The trend of the mean of the columns of the corrected `values`, each of which has one of
/// `corrections`. The Markov chains' error allows for corrections that are wrong together. Any
/// other corrections are taken as independent.
pub fn network_trend(
    values: MatRef<'_, f64>,
    positions: &[usize],
    year: Option<f64>,
    corrections: &[SeriesCorrections],
) -> LinearTrend {
    let observed_count = |row| values.row(row).iter().filter(|value| !value.is_nan()).count();
    let counts: &Vec<usize> = &(0..values.nrows()).map(observed_count).collect();
    // A series enters the mean less its normal, with a weight of 1 / count where it is observed.
    // So does an error in its corrections.
    let curves_in_mean = |(series, corrections): (usize, &SeriesCorrections)| {
        let column: Vec<f64> = values.col(series).iter().copied().collect();
        let is_observed = |row: &usize| !column[*row].is_nan();
        let in_mean = |curve: Vec<f64>| {
            let rows = 0..curve.len();
            let centre = observed_mean(rows.clone().filter(is_observed).map(|row| curve[row]));
            let weight = |row: usize| f64::from(is_observed(&row)) / counts[row].max(1) as f64;
            rows.map(|row| (curve[row] - centre) * weight(row)).collect::<Vec<_>>()
        };
        corrections.unsampled_curves(&column, positions).map(in_mean).collect::<Vec<_>>()
    };
    // Each series that the chains cover holds the same error of the network's mean.
    let error = corrections.iter().map(|series| series.sampled.network).find(|se| !se.is_nan());
    let is_ratio = corrections.iter().all(|series| series.is_ratio);
    let unit = error_unit(is_ratio, values.col_iter().flat_map(|column| column.iter()));
    let sampled = error.and_then(|error| sampled_curve(error, unit, positions));
    let curves = corrections.iter().enumerate().flat_map(curves_in_mean).chain(sampled);
    fit_line(&network_mean(values, positions, year), positions, year, curves)
}

/// The columns of a series' normal on a grid of `length` steps: a level, and the harmonics of the
/// `year` that the grid resolves.
fn yearly_normals(length: usize, year: Option<f64>) -> Normals {
    let harmonics = year.map_or(0, |year| (((year - 1.0) / 2.0) as usize).min(MOST_HARMONICS));
    Normals::new(length, year.unwrap_or(f64::MAX), harmonics)
}

/// The mean at each row of the columns of `values`, each less its own normal. A normal is fitted
/// to the series' differences from the mean, so that a series which covers only the warm years is
/// not cooled.
fn network_mean(values: MatRef<'_, f64>, positions: &[usize], year: Option<f64>) -> Vec<f64> {
    let length = positions[positions.len() - 1] + 1;
    let (normals, mut mean) = (yearly_normals(length, year), vec![0.0; length]);
    for _ in 0..BACKFITTING_ROUNDS {
        let departures = |series: usize| {
            let mut grid = vec![f64::NAN; length];
            let cells = positions.iter().zip(values.col(series).iter());
            cells.for_each(|(&step, value)| grid[step] = value - mean[step]);
            normals.anomalies(grid)
        };
        let all: Vec<Vec<f64>> = (0..values.ncols()).into_par_iter().map(departures).collect();
        for (step, mean) in mean.iter_mut().enumerate() {
            *mean += observed_mean(all.iter().map(|departures| departures[step]));
        }
    }
    positions.iter().map(|&step| mean[step]).collect()
}

/// The least-squares slope of `values`, fitted beside their normal. Its error from the corrections
/// is the root of the summed squares of the slopes of `error_curves`, which have a value per row.
fn fit_line(
    values: &[f64],
    positions: &[usize],
    year: Option<f64>,
    error_curves: impl Iterator<Item = Vec<f64>>,
) -> LinearTrend {
    let length = positions[positions.len() - 1] + 1;
    let normals = yearly_normals(length, year);
    let observed_rows = || (0..values.len()).filter(|&row| values[row].is_finite());
    let anomalies = |value_at: &dyn Fn(usize) -> f64| {
        let mut grid = vec![f64::NAN; length];
        observed_rows().for_each(|row| grid[positions[row]] = value_at(row));
        let mut anomalies = normals.anomalies(grid);
        anomalies.retain(|anomaly| !anomaly.is_nan());
        anomalies
    };
    // With the normal removed from both the time and the values, the slope is a simple regression.
    let (time, mut residuals) =
        (anomalies(&|row| positions[row] as f64), anomalies(&|row| values[row]));
    if time.len() < FEWEST_VALUES {
        return LinearTrend {
            slope: f64::NAN,
            weather_error: f64::NAN,
            correction_error: f64::NAN,
        };
    }
    let squares = dot(&time, &time);
    let slope = dot(&time, &residuals) / squares;
    add_scaled(&mut residuals, -slope, &time);
    let slope_of = |curve: Vec<f64>| {
        observed_rows().zip(&time).map(|(row, time)| curve[row] * time).sum::<f64>() / squares
    };
    let correction_error = error_curves.map(slope_of).fold(0.0, f64::hypot);

    let block = year.map_or(1, |year| {
        let per_year = year * time.len() as f64 / length as f64;
        (per_year.round() as usize).min(time.len() / FEWEST_BLOCKS).max(1)
    });
    let weather_error = (long_run_variance(&residuals, block) / squares).sqrt();
    LinearTrend { slope, weather_error, correction_error }
}

/// The long-run variance of a line's `residuals`: the variance that independent values would need
/// for their long means to be as uncertain. The sums of each `block` successive residuals are
/// taken as AR(1), as in Santer et al. (2008).
fn long_run_variance(residuals: &[f64], block: usize) -> f64 {
    let sums: Vec<f64> = residuals.chunks(block).map(|block| block.iter().sum()).collect();
    let (count, squares) = (sums.len() as f64, dot(&sums, &sums));
    let correlation = dot(&sums, &sums[1..]) / squares.max(f64::MIN_POSITIVE);
    // Fitting a line biases the lag-one correlation r down, by about (2 + 4 r) / count.
    let persistence =
        (correlation + (2.0 + 4.0 * correlation) / count).clamp(0.0, MOST_PERSISTENCE);
    squares / residuals.len() as f64 * count / (count - 2.0) * (1.0 + persistence)
        / (1.0 - persistence)
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::super::correction_errors::{RemovedBreak, RemovedDrift};
    use super::*;
    use crate::model::terms::{Kind, Shape};
    use crate::result::CorrectionErrors;
    use crate::testing::assert_close;

    const ROWS: usize = 100;
    /// The least-squares slope of a step of 1 in the middle of n rows: 1.5 n / (n² − 1).
    const SLOPE_OF_STEP: f64 = 150.0 / 9999.0;

    /// One break in the middle, whose total error is √(0.3² + 0.04 × 2²) = 0.5.
    fn one_break() -> SeriesCorrections {
        let removed =
            RemovedBreak { row: 50, shift: 2.0, error: 0.3, probability: 0.96, is_decided: false };
        let sampled = CorrectionErrors { own: f64::NAN, network: f64::NAN };
        SeriesCorrections { breaks: vec![removed], drifts: Vec::new(), sampled, is_ratio: false }
    }

    /// The corrections' error in the trend of the first series and in that of the network. Each
    /// series is a line with a slope of 0.1 and a mean of 20.
    fn errors(corrections: &[SeriesCorrections]) -> (f64, f64) {
        let values = Mat::from_fn(ROWS, corrections.len(), |row, _| 15.05 + 0.1 * row as f64);
        let (values, positions) = (values.as_ref(), &(0..ROWS).collect::<Vec<_>>());
        let each = series_trends(values, positions, None, corrections, &Monitor::default());
        let (first, network) =
            (each.unwrap()[0], network_trend(values, positions, None, corrections));
        assert_close(first.slope, 0.1, 1e-12);
        assert_close(network.slope, 0.1, 1e-12);
        (first.correction_error, network.correction_error)
    }

    #[test]
    fn independent_errors_add_in_squares_and_average_out_in_a_network() {
        let mut series = one_break();
        let shape = Shape { kind: Kind::Trend, start: 10, end: 60, scale: 0.0 };
        series.drifts.push(RemovedDrift { shape, error: 0.2, is_decided: false });
        let wanted = (0.5 * SLOPE_OF_STEP).hypot(0.2 / 50.0);
        let (first, network) = errors(&vec![series; 4]);
        assert_close(first, wanted, 1e-12);
        assert_close(network, wanted / 2.0, 1e-12);
    }

    #[test]
    fn the_chains_cover_every_break_but_a_decided_one() {
        let sampled = CorrectionErrors { own: 0.004, network: 0.003 };
        let mut series = SeriesCorrections { sampled, ..one_break() };
        let (first, network) = errors(&vec![series.clone(); 4]);
        assert_close(first, 0.004, 1e-12);
        assert_close(network, 0.003, 1e-12);
        series.breaks[0].is_decided = true;
        assert_close(errors(&[series]).0, (0.3 * SLOPE_OF_STEP).hypot(0.004), 1e-12);
    }

    #[test]
    fn an_error_on_the_ratio_scale_is_relative_to_the_mean() {
        let (first, network) = errors(&[SeriesCorrections { is_ratio: true, ..one_break() }]);
        assert_close(first, 20.0 * 0.5 * SLOPE_OF_STEP, 1e-12);
        assert_close(network, first, 1e-12);
    }
}
