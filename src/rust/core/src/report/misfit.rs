//! Checks on a series' standardised one-step prediction errors, which are independent and standard
//! normal if the model is right. They look for a cycle, autocorrelation, two modes, and noise that
//! grows with the level.

use crate::model::noise::Signal;
use crate::model::prior;
use crate::numeric::periodogram::Periodogram;
use crate::numeric::robust::median;
use crate::numeric::vector::long_dot;
use crate::result::{Concern, Finding};
use crate::search::ScoredModel;

/// Only this many rows from the start of a series are checked, which bounds the work.
const MOST_ROWS: usize = 20_000;
/// The checks for a cycle, two modes and a growing spread need this many prediction errors.
const FEWEST_ERRORS: usize = 50;
/// Standardised errors whose mean square is below this are not checked. They are so far below the
/// least variance that a model may have that they are only floating-point rounding.
const LEAST_MEAN_SQUARE: f64 = 1e-3;

/// Autocorrelations are summed up to this lag, in observations.
const MOST_LAGS: usize = 60;
/// A short series gets one lag for this many errors.
const ERRORS_PER_LAG: usize = 4;
/// The Box–Pierce statistic is significant this many standard deviations above its mean in white
/// noise.
const STRUCTURE_SIGNIFICANCE: f64 = 6.0;
/// The sum of the squared autocorrelations must exceed its mean in white noise by this much, as in
/// a long series a slight correlation is significant.
const MOST_STRUCTURE: f64 = 0.2;
/// The largest squared autocorrelation must also exceed this, which is a correlation of 0.2.
const MOST_SQUARED_CORRELATION: f64 = 0.04;

/// A cycle is looked for only if it would repeat this many times in the rows that are checked.
const FEWEST_REPEATS: f64 = 3.0;
/// A peak of the spectrum is reported if it holds more than this share of the errors' variance.
const MOST_CYCLE_SHARE: f64 = 0.05;

/// Errors have two modes if their `flatness` is below this. A uniform distribution has 1.8.
const LEAST_FLATNESS: f64 = 1.6;

/// The spread is reported if the errors are more than this many times as large at high levels as at
/// low ones.
const MOST_SPREAD_RATIO: f64 = 1.5;
/// The log of the spread ratio is significant this many standard errors above zero.
const SPREAD_SIGNIFICANCE: f64 = 4.0;
/// In normal noise, the log ratio of two medians of n absolute errors has this variance over n.
const LOG_RATIO_VARIANCE: f64 = 2.7;

/// The checks that the prediction errors of `member` fail under the model `best`.
pub(super) fn misfits(best: &ScoredModel, member: usize) -> Vec<Finding> {
    let span = &best.problem.rules.span;
    let signal = best
        .problem
        .signal(member, best.model.noise[member])
        .window(span.start..span.end.min(span.start + MOST_ROWS));
    let mut values = signal.values.to_vec();
    best.mean_with_factors(member).add_terms(-1.0, span.start, &mut values, |_| true);
    let (raw, variances) = Signal { values: &values, ..signal }.innovations(&best.model.dates);
    // `on_grid` has the standardised errors with NaN at gaps, and `errors` has them without gaps.
    let on_grid: Vec<f64> = raw.iter().zip(variances).map(|(x, v)| x / v.sqrt()).collect();
    let seen = || (0..raw.len()).filter(|&index| !on_grid[index].is_nan());
    let errors: Vec<f64> = seen().map(|index| on_grid[index]).collect();
    if long_dot(&errors, &errors) < LEAST_MEAN_SQUARE * errors.len() as f64 {
        return Vec::new();
    }
    let predicted = seen().map(|index| (signal.values[index] - raw[index], on_grid[index].abs()));
    let is_long = errors.len() >= FEWEST_ERRORS;
    let cycle = is_long.then(|| cycle(&on_grid, &errors)).flatten();
    let checks = [
        (Concern::Cycle, cycle),
        // A cycle causes autocorrelation too, and is the more useful finding.
        (Concern::Structure, structure(&errors).filter(|_| cycle.is_none())),
        (Concern::TwoModes, is_long.then(|| flatness(&errors)).flatten()),
        (Concern::Spread, is_long.then(|| spread_ratio(predicted.collect())).flatten()),
    ];
    checks.into_iter().filter_map(Finding::of).collect()
}

/// The lag of the largest autocorrelation of `errors`, if their autocorrelations together are both
/// significant and large. In white noise, `count` times the sum of their squares is χ² with `lags`
/// degrees of freedom.
fn structure(errors: &[f64]) -> Option<f64> {
    let (count, total, lags) = (
        errors.len() as f64,
        long_dot(errors, errors),
        MOST_LAGS.min(errors.len() / ERRORS_PER_LAG),
    );
    let squares: Vec<f64> = (1..=lags)
        .map(|lag| (long_dot(&errors[lag..], &errors[..errors.len() - lag]) / total).powi(2))
        .collect();
    let excess = squares.iter().sum::<f64>() - lags as f64 / count;
    let is_significant = count * excess > STRUCTURE_SIGNIFICANCE * (2.0 * lags as f64).sqrt();
    let largest = (0..lags).max_by(|&a, &b| squares[a].total_cmp(&squares[b]))?;
    (is_significant && excess > MOST_STRUCTURE && squares[largest] > MOST_SQUARED_CORRELATION)
        .then_some((largest + 1) as f64)
}

/// The period, in rows, of a significant peak in the errors' spectrum that holds much of their
/// variance.
fn cycle(on_grid: &[f64], errors: &[f64]) -> Option<f64> {
    let (length, count) = (on_grid.len() as f64, errors.len() as f64);
    let spectrum =
        Periodogram::new(on_grid.iter().map(|x| if x.is_nan() { 0.0 } else { *x }).collect());
    let line = spectrum.strongest([FEWEST_REPEATS / length, 0.5 * count / length], |_| true)?;
    let power = line.height * spectrum.noise_at(line.frequency, errors.len());
    // Under the periodogram's Hann taper, a sinusoid's sum of squares is 3 times its `power`.
    let share = 3.0 * power / long_dot(errors, errors);
    // The errors should be white, so the peak is judged against their whole variance. The log of
    // `count` allows for the number of frequencies that were tried.
    let is_significant = share * count / 3.0 > count.ln() + prior::HIDDEN_CYCLE_SURPRISE;
    (is_significant && share > MOST_CYCLE_SHARE).then(|| spectrum.peak_frequency(line).recip())
}

/// The kurtosis of `errors` less their squared skewness, if it is low enough to suggest two modes.
/// It is 3 in normal noise, and 1 for a distribution on two points.
fn flatness(errors: &[f64]) -> Option<f64> {
    let count = errors.len() as f64;
    let mean = errors.iter().sum::<f64>() / count;
    let moment = |power: i32| errors.iter().map(|x| (x - mean).powi(power)).sum::<f64>() / count;
    let flatness = moment(4) / moment(2).powi(2) - moment(3).powi(2) / moment(2).powi(3);
    (flatness < LEAST_FLATNESS).then_some(flatness)
}

/// The median absolute error in the highest third of the predictions over that in the lowest third,
/// if the ratio is significant and large. `predicted` pairs each prediction with its absolute
/// standardised error.
fn spread_ratio(mut predicted: Vec<(f64, f64)>) -> Option<f64> {
    let (count, third) = (predicted.len(), predicted.len() / 3);
    predicted.select_nth_unstable_by(third, |a, b| a.0.total_cmp(&b.0));
    predicted[third..].select_nth_unstable_by(count - 2 * third, |a, b| a.0.total_cmp(&b.0));
    let median_error =
        |part: &[(f64, f64)]| median(&mut part.iter().map(|x| x.1).collect::<Vec<_>>());
    let ratio = median_error(&predicted[count - third..]) / median_error(&predicted[..third]);
    let is_significant =
        ratio.ln() > SPREAD_SIGNIFICANCE * (LOG_RATIO_VARIANCE / third as f64).sqrt();
    (is_significant && ratio > MOST_SPREAD_RATIO && ratio.is_finite()).then_some(ratio)
}
