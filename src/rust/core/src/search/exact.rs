//! Dates from the exact least-squares segmentation in white noise, as a start for an ascent.

use super::problem::Problem;
use super::score::ScoredModel;
use crate::Result;
use crate::model::learned::ORDINARY_ROW;
use crate::model::prior;
use crate::segment::{WeightedSeries, plain_breaks};

/// The penalty of a forced break in an exact search. It is so negative that the search always takes
/// the break.
pub(super) const FORCED: f64 = -1e9;
/// The share of `USUAL_SIZE_PENALTY` that the exact search adds to the penalty of a date. Raising
/// it gives a start with fewer breaks.
const SIZE_PENALTY_SHARE: f64 = 0.35;
/// The lowest penalty of a break in the exact search, in noise variances.
const LEAST_PENALTY: f64 = 1.0;
/// Each of a group's m members proposes its own dates, at a penalty that is multiplied by 1 +
/// log(m) / this.
const MEMBERS_DIVISOR: f64 = 4.0;

impl Problem<'_> {
    /// What a segmentation of one member takes: its observed rows, its values there less the terms
    /// and factors of `fit`, and their relative weights (1 / `Member::scales`).
    pub(super) fn levels_of(
        &self,
        fit: &ScoredModel,
        member: usize,
    ) -> (Vec<usize>, Vec<f64>, Vec<f64>) {
        let (series, start) = (&self.members[member], self.rules.span.start);
        let mut values = series.values.clone();
        fit.mean_with_factors(member).add_terms(-1.0, start, &mut values, |_| true);
        let rows: Vec<usize> = (0..values.len())
            .filter(|&index| !values[index].is_nan())
            .map(|index| start + index)
            .collect();
        values.retain(|value| !value.is_nan());
        let weights = rows.iter().map(|&row| series.scales[row - start].recip()).collect();
        (rows, values, weights)
    }

    /// The forced dates plus the union of the members' exact segmentations, as far as the rules
    /// allow. The terms of `fit` are removed first, and the penalty is that of a break given
    /// `count` others. If the members propose far too many dates, only the forced ones are
    /// returned.
    pub(super) fn exact_dates(&self, fit: &ScoredModel, count: usize) -> Result<Vec<usize>> {
        let rules = self.rules;
        let mut proposed = Vec::new();
        for (index, member) in self.members.iter().enumerate() {
            let (rows, values, weights) = self.levels_of(fit, index);
            let variance =
                member.unit.powi(2) * (1.0 + (self.members.len() as f64).ln() / MEMBERS_DIVISOR);
            let penalty = |row: usize| {
                variance
                    * (self.group_prior.break_penalty(row, count)
                        + SIZE_PENALTY_SHARE * prior::USUAL_SIZE_PENALTY)
                        .max(LEAST_PENALTY)
            };
            let usual = penalty(ORDINARY_ROW);
            let is_uniform = rules.min_length == 1
                && rules.forced.is_empty()
                && weights.iter().all(|&weight| weight == 1.0);
            let points = if is_uniform {
                plain_breaks(&values, usual, self.monitor)?
            } else if values.len() >= 2 * rules.min_length {
                let series = WeightedSeries {
                    values: &values,
                    weights: &weights,
                    min_length: rules.min_length,
                };
                series.best_breaks(
                    |point| if rules.is_forced(rows[point]) { 0.0 } else { usual },
                    self.monitor,
                )?
            } else {
                Vec::new()
            };
            proposed.extend(points.into_iter().map(|point| rows[point]));
        }
        proposed.sort_unstable();
        let mut dates = rules.forced.clone();
        let most = rules.most_breaks.min(rules.observed.len().saturating_sub(2) / 2);
        if proposed.len() + dates.len() > most.saturating_mul(self.members.len()) {
            return Ok(dates);
        }
        for row in proposed {
            if dates.len() < most && rules.has_room(&dates, row) {
                dates.insert(dates.partition_point(|&date| date < row), row);
            }
        }
        Ok(dates)
    }
}
