//! The last check of a network's corrections: none should take a series away from the others.
//!
//! It compares only the raw and the corrected values, so it works even where the model has failed.
//! A series' "departure" is its anomaly less the mean of the other series' corrected anomalies.

use faer::MatRef;
use rayon::prelude::*;

use crate::model::prior;
use crate::numeric::normals::Normals;
use crate::numeric::robust::{sample, spread};

/// Corrections do harm if they raise the root mean square departure of a whole record by more than
/// this, in robust standard deviations of the departures.
const HARM_TO_RECORD: f64 = 0.5;
/// Corrections do harm if they raise the size of one departure by more than this many standard
/// deviations.
const HARM_TO_VALUE: f64 = 5.0;
/// Corrections do harm if they raise the root mean square departure of a block of `BLOCK_LENGTH`
/// values by more than this many standard deviations.
const HARM_TO_BLOCK: f64 = 2.5;
/// The number of successive values in a block that is tested against `HARM_TO_BLOCK`.
const BLOCK_LENGTH: usize = 16;
/// A normal includes the first harmonic of the year if a year has at least this many steps.
const FEWEST_STEPS_FOR_SEASON: f64 = 4.0;

/// Where the corrections do most harm to a series.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Harm {
    /// The row of the input that the corrections take furthest from the other series.
    pub row: usize,
    /// How much further from the other series that value lies, in the unit of the values.
    pub distance: f64,
}

/// The harm that the corrections do to each series of one variable, or `None` if they do none.
/// `raw` and `corrected` have NaN where a value does not count, and `positions` gives each row's
/// step on the time grid.
pub fn harms(
    raw: MatRef<'_, f64>,
    corrected: MatRef<'_, f64>,
    positions: &[usize],
    steps_per_year: Option<f64>,
) -> Vec<Option<Harm>> {
    let length = positions[positions.len() - 1] + 1;
    let year = steps_per_year.filter(|&year| year >= FEWEST_STEPS_FOR_SEASON);
    let normals = Normals::new(length, year.unwrap_or(1.0), usize::from(year.is_some()));
    let anomalies = |values: MatRef<'_, f64>, series: usize| {
        let mut column = vec![f64::NAN; length];
        positions.iter().zip(values.col(series).iter()).for_each(|(&step, &x)| column[step] = x);
        normals.anomalies(column)
    };
    let all: Vec<Vec<f64>> =
        (0..raw.ncols()).into_par_iter().map(|series| anomalies(corrected, series)).collect();
    let (mut sums, mut counts) = (vec![0.0; length], vec![0.0; length]);
    for (step, &anomaly) in all.iter().flat_map(|column| column.iter().enumerate()) {
        if !anomaly.is_nan() {
            (sums[step], counts[step]) = (sums[step] + anomaly, counts[step] + 1.0);
        }
    }
    let harm = |series: usize| {
        let column = &all[series];
        let departure =
            |step: usize| column[step] - (sums[step] - column[step]) / (counts[step] - 1.0);
        let after = normals.anomalies((0..length).map(departure).collect());
        let mut before = after.clone();
        for (row, &step) in positions.iter().enumerate() {
            before[step] += raw[(row, series)] - corrected[(row, series)];
        }
        let (step, distance) = worst_step(&before, &normals.anomalies(before.clone()), &after)?;
        Some(Harm { row: positions.partition_point(|&other| other < step), distance })
    };
    (0..raw.ncols()).into_par_iter().map(harm).collect()
}

/// The step at which the corrections raise the size of a series' departure most, and by how much,
/// or `None` if they do no harm. `before` and `after` are the departures without and with the
/// corrections, both less the normal of the corrected ones. `centred` is `before` less its own
/// normal.
fn worst_step(before: &[f64], centred: &[f64], after: &[f64]) -> Option<(usize, f64)> {
    let steps: Vec<usize> = (0..after.len()).filter(|&step| before[step].is_finite()).collect();
    let robust_sd = |values: &[f64]| spread(&mut sample(steps.len(), |rank| values[steps[rank]]));
    let noise = robust_sd(centred).min(robust_sd(after));
    let rms_increase = |values: &[f64], steps: &[usize]| {
        let rms = |values: &[f64]| {
            (steps.iter().map(|&step| values[step].powi(2)).sum::<f64>() / steps.len() as f64)
                .sqrt()
        };
        rms(after) - rms(values)
    };
    let is_harmed = rms_increase(centred, &steps) > HARM_TO_RECORD * noise
        || [(1, HARM_TO_VALUE), (BLOCK_LENGTH, HARM_TO_BLOCK)].iter().any(|&(count, most)| {
            steps.chunks_exact(count).any(|block| rms_increase(before, block) > most * noise)
        });
    let distance = |step: usize| after[step].abs() - centred[step].abs().min(before[step].abs());
    let changed = steps.iter().filter(|&&step| before[step] != after[step]);
    let worst = changed.map(|&step| (step, distance(step))).max_by(|a, b| a.1.total_cmp(&b.1));
    worst.filter(|_| is_harmed && steps.len() >= prior::FEWEST_SOUND_VALUES && noise > 0.0)
}
