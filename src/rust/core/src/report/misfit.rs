//! What data outside the model leave in the prediction errors.

use crate::model::noise::Signal;
use crate::model::prior;
use crate::numeric::periodogram::Periodogram;
use crate::numeric::robust::median;
use crate::numeric::vector::long_dot;
use crate::result::{Concern, Finding};
use crate::search::ScoredModel;

/// The errors are checked on this many rows at most, and on this many values at least.
const ROWS: usize = 20_000;
const FEWEST: usize = 50;
const LAGS: usize = 60;

pub(super) fn misfits(best: &ScoredModel, member: usize) -> Vec<Finding> {
    let span = &best.problem.rules.span;
    let signal = best
        .problem
        .signal(member, best.model.noise[member])
        .window(span.start..span.end.min(span.start + ROWS));
    let mut values = signal.values.to_vec();
    best.mean_with_factors(member).add_terms(-1.0, span.start, &mut values, |_| true);
    let (raw, variances) = Signal { values: &values, ..signal }.innovations(&best.model.dates);
    let on_grid: Vec<f64> = raw.iter().zip(variances).map(|(x, v)| x / v.sqrt()).collect();
    let seen = || (0..raw.len()).filter(|&index| !on_grid[index].is_nan());
    let errors: Vec<f64> = seen().map(|index| on_grid[index]).collect();
    // So far below the least variance, they are the rounding of doubles.
    if long_dot(&errors, &errors) < 1e-3 * errors.len() as f64 {
        return Vec::new();
    }
    let predicted = seen().map(|index| (signal.values[index] - raw[index], on_grid[index].abs()));
    let is_long = errors.len() >= FEWEST;
    let cycle = is_long.then(|| cycle(&on_grid, &errors)).flatten();
    let checks = [
        (Concern::Cycle, cycle),
        (Concern::Structure, structure(&errors).filter(|_| cycle.is_none())),
        (Concern::TwoModes, is_long.then(|| flatness(&errors)).flatten()),
        (Concern::Spread, is_long.then(|| spread_ratio(predicted.collect())).flatten()),
    ];
    checks.into_iter().filter_map(Finding::of).collect()
}

/// The lag of the largest autocorrelation, if together they are both significant and large.
fn structure(errors: &[f64]) -> Option<f64> {
    let (count, total, lags) =
        (errors.len() as f64, long_dot(errors, errors), LAGS.min(errors.len() / 4));
    let squares: Vec<f64> = (1..=lags)
        .map(|lag| (long_dot(&errors[lag..], &errors[..errors.len() - lag]) / total).powi(2))
        .collect();
    let excess = squares.iter().sum::<f64>() - lags as f64 / count;
    let is_significant = count * excess > 6.0 * (2.0 * lags as f64).sqrt();
    let largest = (0..lags).max_by(|&a, &b| squares[a].total_cmp(&squares[b]))?;
    (is_significant && excess > prior::MOST_STRUCTURE && squares[largest] > 0.04)
        .then_some((largest + 1) as f64)
}

/// The period of a peak in the spectrum that holds much of the variance.
fn cycle(on_grid: &[f64], errors: &[f64]) -> Option<f64> {
    let (length, count) = (on_grid.len() as f64, errors.len() as f64);
    let spectrum =
        Periodogram::new(on_grid.iter().map(|x| if x.is_nan() { 0.0 } else { *x }).collect());
    let line = spectrum.strongest([3.0 / length, 0.5 * count / length], |_| true)?;
    let power = line.height * spectrum.noise_at(line.frequency, errors.len());
    let share = 3.0 * power / long_dot(errors, errors);
    // The errors should be white, so their own variance is the background.
    let is_significant = share * count / 3.0 > count.ln() + prior::HIDDEN_CYCLE_SURPRISE;
    (is_significant && share > prior::MOST_CYCLE_SHARE).then(|| spectrum.summit(line).recip())
}

/// The kurtosis less the squared skewness. It is 3 in normal noise, and 1 on two points.
fn flatness(errors: &[f64]) -> Option<f64> {
    let count = errors.len() as f64;
    let mean = errors.iter().sum::<f64>() / count;
    let moment = |power: i32| errors.iter().map(|x| (x - mean).powi(power)).sum::<f64>() / count;
    let flatness = moment(4) / moment(2).powi(2) - moment(3).powi(2) / moment(2).powi(3);
    (flatness < prior::LEAST_FLATNESS).then_some(flatness)
}

/// The usual error in the highest third of the predictions, over that in the lowest.
fn spread_ratio(mut predicted: Vec<(f64, f64)>) -> Option<f64> {
    let (count, third) = (predicted.len(), predicted.len() / 3);
    predicted.select_nth_unstable_by(third, |a, b| a.0.total_cmp(&b.0));
    predicted[third..].select_nth_unstable_by(count - 2 * third, |a, b| a.0.total_cmp(&b.0));
    let usual = |part: &[(f64, f64)]| median(&mut part.iter().map(|x| x.1).collect::<Vec<_>>());
    let ratio = usual(&predicted[count - third..]) / usual(&predicted[..third]);
    let is_significant = ratio.ln() > 4.0 * (2.7 / third as f64).sqrt();
    (is_significant && ratio > prior::MOST_SPREAD_RATIO && ratio.is_finite()).then_some(ratio)
}
