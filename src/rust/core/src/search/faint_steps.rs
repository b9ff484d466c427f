//! The steps that are too faint to list, and what they do to an estimate.

use super::score::ScoredModel;
use crate::model::noise::Signal;
use crate::model::terms::{Kind, design};

/// So many rows of a segment stand for them all.
const SAMPLED_ROWS: usize = 64;

/// The size of a step of which the data say next to nothing. Any wide one serves: it only
/// keeps a row with no information from making an error infinite.
pub(crate) fn widest(scored: &ScoredModel, member: usize) -> f64 {
    30.0 * scored.scans[member].innovation_variance().sqrt()
}

/// The mean and the mean square of what one more step, in the segment before break `next`,
/// adds to an estimate that takes up `share(row)` of a step at `row`.
pub(crate) fn effect(
    scored: &ScoredModel,
    member: usize,
    next: usize,
    share: impl Fn(usize) -> f64,
) -> [f64; 2] {
    if scored.model.dates.len() >= scored.problem.rules.most_breaks {
        return [0.0; 2];
    }
    let rows = scored.room_before(next);
    let stride = rows.len().div_ceil(SAMPLED_ROWS).max(1);
    let (mut sums, mut whole) = ([0.0; 2], 1.0);
    for row in rows.iter().skip(stride / 2).step_by(stride).map(|&row| row as usize) {
        let evidence = scored.scans[member].evidence(row);
        if evidence.information > 0.0 {
            // A jump of the noise harms an estimate as much as a break does.
            let support = scored.support(row, None) + scored.surcharge;
            let odds = stride as f64 * (0.5 * support).min(50.0).exp();
            let (share, (size, variance)) =
                (share(row), evidence.posterior(widest(scored, member)));
            sums[0] += odds * share * size;
            sums[1] += odds * share * share * (size * size + variance);
            whole += odds;
        }
    }
    sums.map(|sum| sum / whole)
}

/// The mean and the variance of what they add to the slope of a member's straight term.
pub(crate) fn in_slope(scored: &ScoredModel, member: usize) -> [f64; 2] {
    let (problem, dates) = (scored.problem, &scored.model.dates);
    let mut terms = problem.with_factors(&scored.model.terms);
    terms.retain(|term| term.shape().kind != Kind::Trend);
    let signal = problem.signal(member, scored.model.noise[member]);
    let time = |(row, value): (usize, &f64)| row as f64 + 0.0 * value;
    let times: Vec<f64> = signal.values.iter().enumerate().map(time).collect();
    // A step's product with time, given the other columns, is its part in the slope.
    let others = design(&terms, problem.rules.span.clone());
    let scan = Signal { values: &times, ..signal }.scan(&others, dates);
    if scan.cost <= 0.0 {
        return [0.0; 2];
    }
    (0..=dates.len())
        .map(|next| effect(scored, member, next, |row| scan.evidence(row).score / scan.cost))
        .fold([0.0; 2], |sum, [mean, square]| [sum[0] + mean, sum[1] + square - mean * mean])
}
