//! The variance of a break's shift, given the other series. Least squares takes the date, the other
//! breaks and the noise as known, so this file averages over the break's dates and the rival
//! models, and adds the steps that are too faint to list. The caller adds the part that is due to
//! the other series' levels (`Neighbours::inflation`).

use crate::probability::Dating;
use crate::search::{ScoredModel, faint_steps};

/// The posterior mean of `(shift − estimate)²` for break `place` of `member`, where the estimate is
/// that of the best model, `models[0]`. The mean is over the models whose nearest break lies in the
/// interval of `dating`, with their posterior `weights`. It is NaN if the member has no step there.
pub(super) fn variance_given_others(
    models: &[ScoredModel],
    weights: &[f64],
    (member, place): (usize, usize),
    dating: &Dating,
) -> f64 {
    let best = &models[0];
    let Some(step) = best.step_of_break[member][place] else { return f64::NAN };
    let shift = best.scans[member].steps[step].shift;
    let (mut sum, mut total_weight) = (0.0, 0.0);
    for (scored, weight) in models.iter().zip(weights) {
        let dates = &scored.model.dates;
        let distance = |&other: &usize| dates[other].abs_diff(best.model.dates[place]);
        let next = dates.partition_point(|&other| other < best.model.dates[place]);
        let same = (next.saturating_sub(1)..dates.len().min(next + 1)).min_by_key(distance);
        let same = same.filter(|&same| dating.interval.contains(&dates[same]));
        if let Some(square) = same.and_then(|same| mean_square(scored, member, same, shift)) {
            (sum, total_weight) = (sum + weight * square, total_weight + weight);
        }
    }
    sum / total_weight
}

/// The posterior mean of `(shift − centre)²` for break `place` under one model, or `None` if
/// `member` has no step there.
fn mean_square(scored: &ScoredModel, member: usize, place: usize, centre: f64) -> Option<f64> {
    let (scan, step) = (&scored.scans[member], scored.step_of_break[member][place]?);
    let fitted = scan.steps[step];
    let mut square = fitted.variance + (fitted.shift - centre).powi(2);
    // Average over the rows at which the break could lie, weighted by their odds. The result may
    // not fall below the figure at the fitted date.
    if !scored.problem.rules.is_forced(scored.model.dates[place]) {
        let odds = scored.log_odds(scored.rows_open_to(place), Some(place));
        let top = odds.iter().map(|entry| entry.1).fold(f64::MIN, f64::max);
        let (mut sum, mut total_weight) = (0.0, 0.0);
        for (row, log) in odds {
            let (evidence, weight) = (scan.evidence_without(step, row), (log - top).exp());
            if evidence.information > 0.0 {
                let scale = faint_steps::prior_sd(scored, member).hypot(centre);
                let (size, variance) = evidence.posterior(scale);
                sum += weight * (variance + (size - centre).powi(2));
                total_weight += weight;
            }
        }
        square = square.max(sum / total_weight);
    }
    // Add `Σ_t p_t a_t² E(δ_t²)` for the segment on each side. An unlisted step `δ_t` at row `t`
    // has the probability `p_t`, and this break would take up the share `a_t` of it.
    let faint_steps_before =
        |next| faint_steps::effect(scored, member, next, |row| scan.overlap(step, row))[1];
    Some(square + faint_steps_before(place) + faint_steps_before(place + 1))
}
