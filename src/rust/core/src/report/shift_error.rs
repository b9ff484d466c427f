//! The error of a shift. Least squares takes as known its date, the other breaks, the
//! noise, and the other series' means. Each of these doubts adds to it.

use crate::probability::Dating;
use crate::search::{ScoredModel, faint_steps};

/// The mean square by which the shift at `date` may differ from its estimate in the first of
/// `models`, given the other series. `weights` are the models'.
pub(super) fn variance_given_others(
    models: &[ScoredModel],
    weights: &[f64],
    (member, date): (usize, usize),
    dating: &Dating,
) -> f64 {
    let best = &models[0];
    let Some(step) = best.opened[member][date] else { return f64::NAN };
    let shift = best.scans[member].steps[step].shift;
    let (mut sum, mut whole) = (0.0, 0.0);
    for (scored, weight) in models.iter().zip(weights) {
        let dates = &scored.model.dates;
        let distance = |&other: &usize| dates[other].abs_diff(best.model.dates[date]);
        let next = dates.partition_point(|&other| other < best.model.dates[date]);
        let same = (next.saturating_sub(1)..dates.len().min(next + 1)).min_by_key(distance);
        let same = same.filter(|&same| dating.interval.contains(&dates[same]));
        if let Some(square) = same.and_then(|same| mean_square(scored, member, same, shift)) {
            (sum, whole) = (sum + weight * square, whole + weight);
        }
    }
    sum / whole
}

/// About `centre`: over the break's dates, and over the steps near it that were not found.
fn mean_square(scored: &ScoredModel, member: usize, date: usize, centre: f64) -> Option<f64> {
    let (scan, step) = (&scored.scans[member], scored.opened[member][date]?);
    let own = scan.steps[step];
    let mut square = own.variance + (own.shift - centre).powi(2);
    if !scored.problem.rules.is_forced(scored.model.dates[date]) {
        let odds = scored.log_odds(scored.room_of(date), Some(date));
        let top = odds.iter().map(|entry| entry.1).fold(f64::MIN, f64::max);
        let (mut sum, mut whole) = (0.0, 0.0);
        for (row, log) in odds {
            let (evidence, weight) = (scan.evidence_without(step, row), (log - top).exp());
            if evidence.information > 0.0 {
                let scale = faint_steps::widest(scored, member).hypot(centre);
                let (size, variance) = evidence.posterior(scale);
                sum += weight * (variance + (size - centre).powi(2));
                whole += weight;
            }
        }
        square = square.max(sum / whole);
    }
    let unfound =
        |next| faint_steps::effect(scored, member, next, |row| scan.overlap(step, row))[1];
    Some(square + unfound(date) + unfound(date + 1))
}
