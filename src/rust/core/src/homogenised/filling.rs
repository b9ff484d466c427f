//! Fills the gaps of daily series from the other stations. A conditional mean would vary too little
//! and so have too few extreme days. The prediction is therefore scaled up to the station's
//! variance, and mapped to the distribution of its observed values.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::model::factor::{Choices, Reference, Variance};
use crate::model::noise::krige;
use crate::numeric::normals::Normals;
use crate::{Monitor, Result};

/// The model of the anomalies: each station has its own variance, and the data choose the number
/// of factors.
const CHOICES: Choices =
    Choices { factors: &[], variance: Some(Variance::Series), row_penalty: 0.0 };
/// The number of harmonics of the year in a station's normal.
const HARMONICS: usize = 3;
/// The largest factor by which a prediction is scaled up, both to reach the series' variance and
/// in a tail of the quantile mapping.
const MOST_STRETCH: f64 = 2.0;
/// One value in this many lies in each tail, where single quantiles are too noisy to map to.
const VALUES_PER_TAIL_VALUE: usize = 50;

/// The daily series of one variable, with their breaks removed.
#[derive(Clone, Copy)]
pub struct DailyValues<'a> {
    /// A column per station, with NaN at gaps.
    pub values: MatRef<'a, f64>,
    /// Each row's step on the time grid, rising from 0.
    pub positions: &'a [usize],
    pub steps_per_year: f64,
    /// Whether the values are amounts, such as rain, which are modelled by their square roots.
    pub are_amounts: bool,
}

/// Each series' seasonal normal, and a factor model that predicts its anomalies from the others'.
pub(super) struct Neighbourhood {
    /// Each series at every step of the grid, with NaN at gaps. Amounts are square roots.
    pub columns: Vec<Vec<f64>>,
    /// The normal of each of `columns`, at every step of the grid.
    pub normals: Vec<Vec<f64>>,
    /// The factor model of the anomalies, `columns` less `normals`.
    pub reference: Reference,
}

impl DailyValues<'_> {
    /// Fits the normals and the factor model.
    pub(super) fn neighbourhood(&self, monitor: &Monitor) -> Result<Neighbourhood> {
        let length = self.positions[self.positions.len() - 1] + 1;
        let normals = Normals::new(length, self.steps_per_year, HARMONICS);
        let column = |series: usize| {
            let mut column = vec![f64::NAN; length];
            for (&row, &value) in self.positions.iter().zip(self.values.col(series).iter()) {
                column[row] = if self.are_amounts { value.sqrt() } else { value };
            }
            let normal = normals.of(&column);
            let anomalies = column.iter().zip(&normal).map(|(x, normal)| x - normal).collect();
            (column, (normal, anomalies))
        };
        let (columns, (normals, anomalies)) =
            (0..self.values.ncols()).into_par_iter().map(column).unzip();
        Ok(Neighbourhood {
            columns,
            normals,
            reference: Reference::new(anomalies, false, CHOICES, None, monitor)?,
        })
    }
}

/// The values with their gaps filled. Observed values stay as they are, and a series without any
/// stays empty.
pub fn fill_days(days: DailyValues, monitor: &Monitor) -> Result<Mat<f64>> {
    let network = days.neighbourhood(monitor)?;
    let fill = |series: usize| {
        monitor.check()?;
        let column = &network.columns[series];
        Ok(match column.iter().all(|x| x.is_nan()) || !column.iter().any(|x| x.is_nan()) {
            true => column.clone(),
            false => estimates(&network, series, days),
        })
    };
    let columns: Vec<Vec<f64>> =
        (0..days.values.ncols()).into_par_iter().map(fill).collect::<Result<_>>()?;
    Ok(Mat::from_fn(days.positions.len(), columns.len(), |row, series| {
        let (given, value) = (days.values[(row, series)], columns[series][days.positions[row]]);
        match (given.is_nan(), days.are_amounts) {
            (false, _) => given,
            (true, true) => value * value,
            (true, false) => value,
        }
    }))
}

/// An estimate of one series at every step of the grid, on the scale of `network.columns`.
fn estimates(network: &Neighbourhood, series: usize, days: DailyValues) -> Vec<f64> {
    let (column, year) = (&network.columns[series], days.steps_per_year);
    let predictions = predictions(network, series, year);
    let observed = || column.iter().zip(&predictions).filter(|cell| !cell.0.is_nan());
    let (mut to, mut from): (Vec<f64>, Vec<f64>) = observed().unzip();
    [&mut from, &mut to].into_iter().for_each(|values| values.sort_by(f64::total_cmp));
    // A station's residuals persist from day to day, so they are kriged across each gap, which then
    // joins the days beside it. The residuals of rain do not persist.
    let mut residuals: Vec<f64> =
        column.iter().zip(&predictions).map(|(x, predicted)| x - predicted).collect();
    if days.are_amounts {
        residuals.fill(0.0)
    } else {
        krige(&mut residuals)
    }
    let value = |row: usize| {
        let value = same_quantile(predictions[row], &from, &to) + residuals[row];
        if days.are_amounts { value.max(0.0) } else { value }
    };
    (0..column.len()).map(value).collect()
}

/// The series' normal plus the anomaly that the other series predict, at every step of the grid.
/// The anomaly is divided by its correlation with the series, which gives it the series' variance.
/// Where that would take more than `MOST_STRETCH`, the variance still lacking comes from the
/// series' own anomaly on the same day of another year.
fn predictions(network: &Neighbourhood, series: usize, year: f64) -> Vec<f64> {
    let (column, normal) = (&network.columns[series], &network.normals[series]);
    let (reference, length) = (&network.reference, column.len());
    let (means, error_variances) = reference.predict(series);
    let total_variance = reference.unit.powi(2) * reference.rows.model.total_variance(series);
    let observed: Vec<usize> = (0..length).filter(|&row| !column[row].is_nan()).collect();
    // A short record may have that day in no other year. An anomaly of another season is used then.
    let other_season = |row: usize| {
        let other = observed[(row + observed.len() / 2) % observed.len()];
        column[other] - normal[other]
    };
    let other_year = |row: usize| {
        let lags = (1..).map(|years| (f64::from(years) * year).round() as usize);
        let rows =
            lags.take_while(|&lag| lag < length).flat_map(|lag| [row.wrapping_sub(lag), row + lag]);
        let mut anomalies = rows.filter(|&row| row < length).map(|row| column[row] - normal[row]);
        anomalies.find(|anomaly| !anomaly.is_nan()).unwrap_or_else(|| other_season(row))
    };
    let prediction = |row: usize| {
        let correlation = (1.0 - error_variances[row] / total_variance).max(0.0).sqrt();
        let lacking_share = 1.0 - (MOST_STRETCH * correlation).powi(2);
        normal[row]
            + correlation.recip().min(MOST_STRETCH) * means[row]
            + if lacking_share > 0.0 { lacking_share.sqrt() * other_year(row) } else { 0.0 }
    };
    (0..length).map(prediction).collect()
}

/// Quantile mapping: the element of `to` with the rank that `value` has in `from`. Both are sorted,
/// and equally long. Each tail is mapped by the straight line that takes its mean in `from` to its
/// mean in `to`. The line's slope is capped, because it also maps values far beyond the tail.
fn same_quantile(value: f64, from: &[f64], to: &[f64]) -> f64 {
    let (count, rank) = (from.len(), from.partition_point(|&other| other < value));
    let (low, high) = (count / VALUES_PER_TAIL_VALUE, count - 1 - count / VALUES_PER_TAIL_VALUE);
    let (edge, tail) = match rank {
        _ if rank <= low => (low, 0..low + 1),
        _ if rank > high => (high, high..count),
        _ => return to[rank],
    };
    let [run, rise] =
        [from, to].map(|all| all[tail.clone()].iter().map(|x| x - all[edge]).sum::<f64>());
    to[edge] + (value - from[edge]) * if run == 0.0 { 1.0 } else { (rise / run).min(MOST_STRETCH) }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;
    use std::ops::Range;

    use fastrand::Rng;

    use super::*;
    use crate::testing::normal;

    const ROWS: usize = 4000;
    const STATIONS: usize = 6;
    const YEAR: f64 = 365.25;
    /// The rows at which the first station is hidden.
    const GAP: Range<usize> = 1500..2500;
    /// The variance of each station's own noise. The shared factor's is 1, as is each loading.
    const NOISE_VARIANCE: f64 = 0.25;

    /// Anomalies with one factor, independent from day to day.
    fn anomalies(seed: u64) -> Mat<f64> {
        let rng = &mut Rng::with_seed(seed);
        let factor: Vec<f64> = (0..ROWS).map(|_| normal(rng)).collect();
        Mat::from_fn(ROWS, STATIONS, |row, _| factor[row] + NOISE_VARIANCE.sqrt() * normal(rng))
    }

    fn season(row: usize) -> f64 {
        10.0 + 5.0 * (TAU * row as f64 / YEAR).cos()
    }

    /// The filling of `value(row, station)`, with the first station hidden in `GAP`.
    fn filled(value: impl Fn(usize, usize) -> f64, are_amounts: bool) -> Mat<f64> {
        let values = Mat::from_fn(ROWS, STATIONS, |row, station| {
            if station == 0 && GAP.contains(&row) { f64::NAN } else { value(row, station) }
        });
        let (values, positions) = (values.as_ref(), &(0..ROWS).collect::<Vec<_>>());
        let days = DailyValues { values, positions, steps_per_year: YEAR, are_amounts };
        fill_days(days, &Monitor::default()).unwrap()
    }

    fn mean_in_gap(value: impl Fn(usize) -> f64) -> f64 {
        GAP.map(value).sum::<f64>() / GAP.len() as f64
    }

    #[test]
    fn observed_values_stay_and_only_an_empty_series_keeps_its_gaps() {
        let (anomalies, rng) = (anomalies(1), &mut Rng::with_seed(2));
        let values = Mat::from_fn(800, STATIONS, |row, station| {
            if station == 5 || rng.f64() < 0.1 { f64::NAN } else { anomalies[(row, station)].exp() }
        });
        // The grid skips every eighth day.
        let positions: &Vec<usize> = &(0..800).map(|row| row + row / 7).collect();
        for are_amounts in [false, true] {
            let values = values.as_ref();
            let days = DailyValues { values, positions, steps_per_year: YEAR, are_amounts };
            let filled = fill_days(days, &Monitor::default()).unwrap();
            for station in 0..STATIONS {
                for (given, found) in values.col(station).iter().zip(filled.col(station).iter()) {
                    assert!(given.is_nan() || given == found);
                    assert_eq!(found.is_finite(), station != 5);
                }
            }
        }
    }

    /// Given k other stations with noise variance s, an anomaly has the mean μ = Σ x / (k + s) and
    /// the variance s + s / (k + s), out of a total of V = 1 + s. With ρ the correlation of μ and
    /// the anomaly, μ / ρ has the variance V and the mean square error 2 V (1 − ρ).
    #[test]
    fn a_gap_is_filled_near_its_conditional_mean_with_the_error_of_theory() {
        let truth = anomalies(3);
        let filled = filled(|row, station| season(row) + truth[(row, station)], false);
        let found = |row: usize| filled[(row, 0)] - season(row);

        let divisor = (STATIONS - 1) as f64 + NOISE_VARIANCE;
        let mean = |row| (1..STATIONS).map(|station| truth[(row, station)]).sum::<f64>() / divisor;
        let (variance, total) = (NOISE_VARIANCE + NOISE_VARIANCE / divisor, 1.0 + NOISE_VARIANCE);
        let correlation = (1.0 - variance / total).sqrt();

        // The scaling alone puts μ / ρ at √V (1 − ρ) = 0.14 from μ, whose own error is 0.55.
        let distance = |target: &dyn Fn(usize) -> f64| {
            mean_in_gap(|row| (found(row) - target(row)).powi(2)).sqrt()
        };
        assert!(distance(&mean) < 0.2, "{}", distance(&mean));
        assert!(distance(&|row| mean(row) / correlation) < 0.1);
        // A mean square of 1000 normal values has a relative error of 4.5%, and three are allowed.
        let error = distance(&|row| truth[(row, 0)]).powi(2) / (2.0 * total * (1.0 - correlation));
        assert!((error - 1.0).abs() < 0.135, "{error}");
        let spread = distance(&|_| 0.0).powi(2) / total;
        assert!((spread - 1.0).abs() < 0.135, "{spread}");
    }

    #[test]
    fn filled_amounts_are_not_negative_and_are_dry_as_often_as_the_truth() {
        // It rains where the anomaly is positive, which is on half of the days.
        let anomalies = anomalies(4);
        let rain = |row: usize, station: usize| anomalies[(row, station)].max(0.0).powi(2);
        let filled = filled(rain, true);
        assert!(GAP.into_iter().all(|row| filled[(row, 0)] >= 0.0));
        // A share of 1000 days has a standard error of 0.016, and three are allowed.
        let dry = mean_in_gap(|row| f64::from(filled[(row, 0)] == 0.0));
        assert!((dry - 0.5).abs() < 0.048, "{dry}");
    }
}
