//! Days that are estimated from the other stations, and are still like measured ones.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::model::factor::{Choices, Reference, Variance};
use crate::model::noise::krige;
use crate::numeric::normals::Normals;
use crate::{Monitor, Result};

/// Each station has its own variance, and as many factors as predict it.
const CHOICES: Choices =
    Choices { factors: &[], variance: Some(Variance::Series), row_penalty: 0.0 };
const HARMONICS: usize = 3;
/// A prediction is stretched to the series' variance, but by no more than this.
const MOST_STRETCH: f64 = 2.0;
/// One in this many values is in each tail, where single quantiles are too noisy to map to.
const TAIL: usize = 50;

/// The daily series of one variable, without their breaks.
#[derive(Clone, Copy)]
pub struct Days<'a> {
    /// NaN at gaps.
    pub values: MatRef<'a, f64>,
    /// Each row's step on the time grid, rising from 0.
    pub positions: &'a [usize],
    pub steps_per_year: f64,
    /// Whether the values are amounts, which are compared by their square roots.
    pub are_amounts: bool,
}

/// Each series' normal, and what the others say of its anomalies.
pub(super) struct Neighbourhood {
    /// On the whole grid.
    pub columns: Vec<Vec<f64>>,
    pub normals: Vec<Vec<f64>>,
    pub reference: Reference,
}

impl Days<'_> {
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

/// The values with their gaps filled. A series without any value stays empty.
pub fn fill_days(days: Days, monitor: &Monitor) -> Result<Mat<f64>> {
    let network = days.neighbourhood(monitor)?;
    let fill = |series: usize| {
        monitor.check()?;
        let column = &network.columns[series];
        Ok(match column.iter().all(|x| x.is_nan()) || !column.iter().any(|x| x.is_nan()) {
            true => column.clone(),
            false => filled(&network, series, days),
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

fn filled(network: &Neighbourhood, series: usize, days: Days) -> Vec<f64> {
    let (column, year) = (&network.columns[series], days.steps_per_year);
    let guesses = guesses(network, series, year);
    let observed = || column.iter().zip(&guesses).filter(|cell| !cell.0.is_nan());
    let (mut to, mut from): (Vec<f64>, Vec<f64>) = observed().unzip();
    [&mut from, &mut to].into_iter().for_each(|values| values.sort_by(f64::total_cmp));
    // The station's own weather lasts, so a gap joins the days beside it. Rain's does not.
    let mut own: Vec<f64> = column.iter().zip(&guesses).map(|(x, guess)| x - guess).collect();
    if days.are_amounts {
        own.fill(0.0)
    } else {
        krige(&mut own)
    }
    let value = |row: usize| {
        let value = same_quantile(guesses[row], &from, &to) + own[row];
        if days.are_amounts { value.max(0.0) } else { value }
    };
    (0..column.len()).map(value).collect()
}

/// The others' prediction, stretched to the series' own variance. Where they say too little for
/// that, the rest is the series' weather at that season of another year.
fn guesses(network: &Neighbourhood, series: usize, year: f64) -> Vec<f64> {
    let (column, normal) = (&network.columns[series], &network.normals[series]);
    let (reference, length) = (&network.reference, column.len());
    let (means, errors) = reference.predict(series);
    let whole = reference.unit.powi(2) * reference.rows.model.total_variance(series);
    let observed: Vec<usize> = (0..length).filter(|&row| !column[row].is_nan()).collect();
    // A short record lacks some seasons, and then lends the weather of another one.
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
    let guess = |row: usize| {
        let correlation = (1.0 - errors[row] / whole).max(0.0).sqrt();
        let lacking = 1.0 - (MOST_STRETCH * correlation).powi(2);
        normal[row]
            + correlation.recip().min(MOST_STRETCH) * means[row]
            + if lacking > 0.0 { lacking.sqrt() * other_year(row) } else { 0.0 }
    };
    (0..length).map(guess).collect()
}

/// What has the rank in `to` that `value` has in `from`. Both are sorted, and equally long. Each
/// tail is mapped by the line that keeps its mean, unless that is steep: it also carries values
/// far beyond the tail.
fn same_quantile(value: f64, from: &[f64], to: &[f64]) -> f64 {
    let (count, rank) = (from.len(), from.partition_point(|&other| other < value));
    let (low, high) = (count / TAIL, count - 1 - count / TAIL);
    let (edge, tail) = match rank {
        _ if rank <= low => (low, 0..low + 1),
        _ if rank > high => (high, high..count),
        _ => return to[rank],
    };
    let [run, rise] =
        [from, to].map(|all| all[tail.clone()].iter().map(|x| x - all[edge]).sum::<f64>());
    to[edge] + (value - from[edge]) * if run == 0.0 { 1.0 } else { (rise / run).min(MOST_STRETCH) }
}
