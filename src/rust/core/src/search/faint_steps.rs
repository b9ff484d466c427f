//! The bias and variance that steps too faint to list add to an estimate, such as a shift or a
//! slope. Each segment may hold one more step, at each row with the posterior odds that
//! `twice_log_odds` gives it.

use super::score::ScoredModel;
use crate::model::noise::Signal;
use crate::model::terms::{Kind, design};

/// The sum over a segment's rows is taken from at most this many, evenly spaced.
const SAMPLED_ROWS: usize = 64;
/// The prior standard deviation of a faint step, in standard deviations of the innovations. Any
/// large value serves: it only keeps a row with next to no information from making an error
/// infinite.
const WIDE_PRIOR: f64 = 30.0;
/// The cap on the log odds of a step at one row, which keeps the sums finite.
const MOST_LOG_ODDS: f64 = 50.0;

/// The prior standard deviation of a faint step in a member, in the unit of its values.
pub(crate) fn prior_sd(scored: &ScoredModel, member: usize) -> f64 {
    WIDE_PRIOR * scored.scans[member].innovation_variance().sqrt()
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
    let rows = scored.rows_open_before(next);
    let stride = rows.len().div_ceil(SAMPLED_ROWS).max(1);
    let (mut sums, mut total_odds) = ([0.0; 2], 1.0);
    for row in rows.iter().skip(stride / 2).step_by(stride).map(|&row| row as usize) {
        let evidence = scored.scans[member].evidence(row);
        if evidence.information > 0.0 {
            // The surcharge is refunded, as a jump of the noise harms an estimate as much as a
            // break does.
            let support = scored.twice_log_odds(row, None) + scored.surcharge;
            let odds = stride as f64 * (0.5 * support).min(MOST_LOG_ODDS).exp();
            let (share, (size, variance)) =
                (share(row), evidence.posterior(prior_sd(scored, member)));
            sums[0] += odds * share * size;
            sums[1] += odds * share * share * (size * size + variance);
            total_odds += odds;
        }
    }
    sums.map(|sum| sum / total_odds)
}

/// The mean and the variance of what faint steps add to a member's fitted slope, per row.
pub(crate) fn in_slope(scored: &ScoredModel, member: usize) -> [f64; 2] {
    let (problem, dates) = (scored.problem, &scored.model.dates);
    let mut terms = problem.with_factors(&scored.model.terms);
    terms.retain(|term| term.shape().kind != Kind::Trend);
    let signal = problem.signal(member, scored.model.noise[member]);
    // Adding 0 × value keeps NaN at the gaps.
    let time = |(row, value): (usize, &f64)| row as f64 + 0.0 * value;
    let times: Vec<f64> = signal.values.iter().enumerate().map(time).collect();
    // Regress time on the other columns. The slope then takes up score / cost of a unit step: the
    // step's product with the residual time, over that residual's sum of squares.
    let others = design(&terms, problem.rules.span.clone());
    let scan = Signal { values: &times, ..signal }.scan(&others, dates);
    if scan.cost <= 0.0 {
        return [0.0; 2];
    }
    (0..=dates.len())
        .map(|next| effect(scored, member, next, |row| scan.evidence(row).score / scan.cost))
        .fold([0.0; 2], |sum, [mean, square]| [sum[0] + mean, sum[1] + square - mean * mean])
}
