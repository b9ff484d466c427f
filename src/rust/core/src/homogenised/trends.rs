//! The linear trend of a corrected series or of a network, and its error.

use faer::MatRef;
use rayon::prelude::*;

use crate::numeric::normals::Normals;
use crate::numeric::vector::{add_scaled, dot};
use crate::result::Estimate;

/// The weather's share of the error is told from this many spells at least: years, if there are
/// enough.
const FEWEST_SPELLS: usize = 10;
/// No lag-one correlation of the spells counts for more.
const MOST_PERSISTENCE: f64 = 0.95;

/// The series' normals and their mean are fitted in turn this many times. Series that overlap
/// little need that many.
const TURNS: usize = 30;

fn normals_of(length: usize, year: Option<f64>) -> Normals {
    let harmonics = year.map_or(0, |year| (((year - 1.0) / 2.0) as usize).min(3));
    Normals::new(length, year.unwrap_or(f64::MAX), harmonics)
}

/// The mean at each row of the columns of `values`, each less its own normal. That is told from its
/// differences from the others, so that a series which covers only the warm years is not cooled.
pub fn network_mean(values: MatRef<'_, f64>, positions: &[usize], year: Option<f64>) -> Vec<f64> {
    let length = positions[positions.len() - 1] + 1;
    let (normals, mut mean) = (normals_of(length, year), vec![0.0; length]);
    for _ in 0..TURNS {
        let departures = |series: usize| {
            let mut grid = vec![f64::NAN; length];
            let cells = positions.iter().zip(values.col(series).iter());
            cells.for_each(|(&row, value)| grid[row] = value - mean[row]);
            normals.anomalies(grid)
        };
        let all: Vec<Vec<f64>> = (0..values.ncols()).into_par_iter().map(departures).collect();
        for (row, mean) in mean.iter_mut().enumerate() {
            let seen = all.iter().map(|own| own[row]).filter(|own| !own.is_nan());
            *mean += seen.clone().sum::<f64>() / seen.count() as f64;
        }
    }
    positions.iter().map(|&row| mean[row]).collect()
}

/// The least-squares slope per step, beside a level and the harmonics of the `year`. `values` lie
/// at the steps `positions`, with NaN at gaps. Each of `doubts` is a path that a correction may be
/// wrong by, in one standard error. Gives the slope with the weather's error, and the doubts'
/// error.
pub fn trend(
    values: &[f64],
    positions: &[usize],
    year: Option<f64>,
    doubts: &[&[f64]],
) -> (Estimate, f64) {
    let length = positions[positions.len() - 1] + 1;
    let normals = normals_of(length, year);
    let seen = || positions.iter().zip(values).enumerate().filter(|cell| cell.1.1.is_finite());
    let anomalies = |of: &dyn Fn(usize) -> f64| {
        let mut grid = vec![f64::NAN; length];
        seen().for_each(|(index, (&row, _))| grid[row] = of(index));
        let mut anomalies = normals.anomalies(grid);
        anomalies.retain(|anomaly| !anomaly.is_nan());
        anomalies
    };
    let (time, mut left) =
        (anomalies(&|index| positions[index] as f64), anomalies(&|index| values[index]));
    if time.len() < 3 {
        return (Estimate::UNKNOWN, f64::NAN);
    }
    let squares = dot(&time, &time);
    let value = dot(&time, &left) / squares;
    add_scaled(&mut left, -value, &time);
    let slope = |path: &&[f64]| {
        seen().zip(&time).map(|(cell, time)| path[cell.0] * time).sum::<f64>() / squares
    };
    let doubt = doubts.iter().map(slope).fold(0.0, f64::hypot);

    let spell = year.map_or(1, |year| {
        let per_year = year * time.len() as f64 / length as f64;
        (per_year.round() as usize).min(time.len() / FEWEST_SPELLS).max(1)
    });
    let error = (long_run_variance(&left, spell) / squares).sqrt();
    (Estimate { value, error }, doubt)
}

/// The variance that independent `residuals` of a line would need for long means as uncertain as
/// theirs. The means of their spells are taken as AR(1), as in Santer et al. (2008).
fn long_run_variance(residuals: &[f64], spell: usize) -> f64 {
    let sums: Vec<f64> = residuals.chunks(spell).map(|own| own.iter().sum()).collect();
    let (count, squares) = (sums.len() as f64, dot(&sums, &sums));
    let correlation = dot(&sums, &sums[1..]) / squares.max(f64::MIN_POSITIVE);
    // The fitted line takes away some of the correlation.
    let persistence =
        (correlation + (2.0 + 4.0 * correlation) / count).clamp(0.0, MOST_PERSISTENCE);
    squares / residuals.len() as f64 * count / (count - 2.0) * (1.0 + persistence)
        / (1.0 - persistence)
}
