//! The last check of a network's corrections: none should take a series away from the others.
//!
//! It uses nothing of the fit but its end product, so it holds where the model has failed.

use faer::MatRef;
use rayon::prelude::*;

use crate::model::prior;
use crate::numeric::normals::Normals;
use crate::numeric::robust::{sample, spread};

/// Corrections do harm if they take a whole record this much further from its neighbours, in
/// standard deviations of its departures from them...
const HARM_TO_RECORD: f64 = 0.5;
/// ...or so many successive values by so much.
const HARM_TO_STRETCH: [(usize, f64); 2] = [(1, 5.0), (16, 2.5)];
/// Where the corrections do most harm to a series.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Harm {
    /// The row of the input that is taken furthest.
    pub row: usize,
    /// How much further from the others that value lies.
    pub distance: f64,
}

/// For each series of one variable. `raw` and `corrected` have NaN where a value does not count,
/// and `positions` gives each row's step on the time grid.
pub fn harms(
    raw: MatRef<'_, f64>,
    corrected: MatRef<'_, f64>,
    positions: &[usize],
    steps_per_year: Option<f64>,
) -> Vec<Option<Harm>> {
    let length = positions[positions.len() - 1] + 1;
    let year = steps_per_year.filter(|&year| year >= 4.0);
    let normals = Normals::new(length, year.unwrap_or(1.0), usize::from(year.is_some()));
    let anomalies = |values: MatRef<'_, f64>, series: usize| {
        let mut column = vec![f64::NAN; length];
        positions.iter().zip(values.col(series).iter()).for_each(|(&step, &x)| column[step] = x);
        normals.anomalies(column)
    };
    let all: Vec<Vec<f64>> =
        (0..raw.ncols()).into_par_iter().map(|series| anomalies(corrected, series)).collect();
    let (mut sums, mut counts) = (vec![0.0; length], vec![0.0; length]);
    for (step, &anomaly) in all.iter().flat_map(|own| own.iter().enumerate()) {
        if !anomaly.is_nan() {
            (sums[step], counts[step]) = (sums[step] + anomaly, counts[step] + 1.0);
        }
    }
    let harm = |series: usize| {
        let own = &all[series];
        let departure = |step: usize| own[step] - (sums[step] - own[step]) / (counts[step] - 1.0);
        let after = normals.anomalies((0..length).map(departure).collect());
        let mut before = after.clone();
        for (row, &step) in positions.iter().enumerate() {
            before[step] += raw[(row, series)] - corrected[(row, series)];
        }
        let (step, distance) = worst(&before, &normals.anomalies(before.clone()), &after)?;
        Some(Harm { row: positions.partition_point(|&other| other < step), distance })
    };
    (0..raw.ncols()).into_par_iter().map(harm).collect()
}

/// Takes a series' departures from the others, `before` and `after` its corrections, about the
/// normal of the latter. `centred` is `before` about its own normal.
fn worst(before: &[f64], centred: &[f64], after: &[f64]) -> Option<(usize, f64)> {
    let steps: Vec<usize> = (0..after.len()).filter(|&step| before[step].is_finite()).collect();
    let usual = |values: &[f64]| spread(&mut sample(steps.len(), |rank| values[steps[rank]]));
    let noise = usual(centred).min(usual(after));
    let further = |values: &[f64], steps: &[usize]| {
        let size = |values: &[f64]| {
            (steps.iter().map(|&step| values[step].powi(2)).sum::<f64>() / steps.len() as f64)
                .sqrt()
        };
        size(after) - size(values)
    };
    let is_harmed = further(centred, &steps) > HARM_TO_RECORD * noise
        || HARM_TO_STRETCH.iter().any(|&(count, most)| {
            steps.chunks_exact(count).any(|stretch| further(before, stretch) > most * noise)
        });
    let distance = |step: usize| after[step].abs() - centred[step].abs().min(before[step].abs());
    let changed = steps.iter().filter(|&&step| before[step] != after[step]);
    let worst = changed.map(|&step| (step, distance(step))).max_by(|a, b| a.1.total_cmp(&b.1));
    worst.filter(|_| is_harmed && steps.len() >= prior::FEWEST_SOUND_VALUES && noise > 0.0)
}
