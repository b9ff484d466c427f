//! Dates from the exact segmentation in white noise, as a start for an ascent.

use super::problem::Problem;
use super::score::ScoredModel;
use crate::Result;
use crate::model::prior;
use crate::segment::{WeightedSeries, plain_breaks};

/// No gain outweighs this, so an exact search keeps the forced breaks.
pub(super) const FORCED: f64 = -1e9;

impl Problem<'_> {
    /// A member's observed rows, its values there less the terms of `fit`, and
    /// their weights for unit variance.
    pub(super) fn levels_of(
        &self,
        fit: &ScoredModel,
        member: usize,
    ) -> (Vec<usize>, Vec<f64>, Vec<f64>) {
        let (own, start) = (&self.members[member], self.rules.span.start);
        let mut values = own.values.clone();
        fit.mean_with_factors(member).add_terms(-1.0, start, &mut values, |_| true);
        let rows: Vec<usize> = (0..values.len())
            .filter(|&index| !values[index].is_nan())
            .map(|index| start + index)
            .collect();
        values.retain(|value| !value.is_nan());
        let weights = rows.iter().map(|&row| own.scales[row - start].recip()).collect();
        (rows, values, weights)
    }

    /// The union of the members' exact segmentations in white noise, at the penalty
    /// of a break among `count`, as far as the rules allow.
    pub(super) fn exact_dates(&self, fit: &ScoredModel, count: usize) -> Result<Vec<usize>> {
        let rules = self.rules;
        let mut proposed = Vec::new();
        for (index, member) in self.members.iter().enumerate() {
            let (rows, values, weights) = self.levels_of(fit, index);
            let variance = member.unit.powi(2) * (1.0 + (self.members.len() as f64).ln() / 4.0);
            let penalty = |row: usize| {
                variance
                    * (self.group_prior.break_penalty(row, count)
                        + 0.35 * prior::USUAL_SIZE_PENALTY)
                        .max(1.0)
            };
            let usual = penalty(usize::MAX);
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
