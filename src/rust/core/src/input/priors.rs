//! The priors of a group and of a series' noise, put together from the field, the settings and what
//! the network has taught.

use std::collections::BTreeMap;

use super::panel::Panel;
use super::series::Series;
use crate::model::learned::{GroupPrior, NetworkCounts};
use crate::model::noise::{Family, NoiseModel, NoisePrior};
use crate::model::prior::{self, FieldPrior};
use crate::search::Model;

impl Panel<'_> {
    /// The priors of `group`: what the other groups teach, with the field's surcharges and the
    /// group's logged events. `last` holds the group's models from its last search, best first.
    pub fn group_prior(
        &self,
        network_counts: &NetworkCounts,
        group: usize,
        last: &[Model],
    ) -> GroupPrior {
        let (settings, rules) = (self.settings, &self.groups[group].rules);
        let penalty_factor =
            if settings.penalty_factor.is_finite() { settings.penalty_factor } else { 1.0 };
        let mut group_prior =
            network_counts.group_prior(group, self.family_chances(), penalty_factor);
        group_prior.drift_surcharge = self.strategy.drift_surcharge;
        // Until the groups have been searched, a trend has no surcharge. The neighbours' breaks are
        // then still in the prediction, where many small steps at different dates average to a
        // drift. Without a trend to take that up, it would be fitted as steps of this group.
        group_prior.trend_surcharge =
            f64::from(network_counts.has_been_searched) * group_prior.drift_surcharge;
        // Once other groups have been searched, their models say whether trends and seasons are
        // usual. Until then, the length of the record does.
        let is_untaught = !network_counts.has_been_searched || self.groups.len() == 1;
        group_prior.year = self.strategy.usual_year.filter(|_| is_untaught);
        if rules.is_trusted && settings.common_is_signal {
            group_prior.trend_surcharge = prior::RULED_OUT;
        }

        // Slow noise jumps in neighbours together, so there a shared date may be no evidence.
        let is_slow = last.first().is_some_and(Model::is_slow);
        group_prior.likely_dates.retain(|_| self.strategy.trusts_shared_dates || !is_slow);
        let mut odds: BTreeMap<usize, f64> = BTreeMap::new();
        // An event late in its day first shows in the next one. Where several dates fall on one
        // observed row, that row takes the highest of their odds.
        let logged = rules
            .logged
            .iter()
            .flat_map(|&row| [(row, prior::EVENT_ODDS), (row + 1, prior::AFTER_EVENT_ODDS)]);
        for (row, extra) in group_prior.likely_dates.iter().copied().chain(logged) {
            if let Some(entry) = rules.snap(row).map(|row| odds.entry(row).or_insert(0.0)) {
                *entry = entry.max(extra);
            }
        }
        group_prior.likely_dates = odds.into_iter().collect();
        group_prior
    }

    /// The prior weight of each family of noise, with zero for any that the field or the settings
    /// rule out.
    pub fn family_chances(&self) -> prior::ByFamily {
        let mut chances = self.field_prior().family_chances;
        match self.settings.correlated {
            Some(false) => chances = prior::ONLY_WHITE,
            Some(true) => chances[Family::White as usize] = 0.0,
            None => {}
        }
        chances
    }

    pub fn field_prior(&self) -> FieldPrior {
        self.field.prior()
    }

    /// The prior of the noise of `series`: the `penalties` of the families, and the field's bounds.
    pub fn noise_prior(&self, series: &Series, penalties: prior::ByFamily) -> NoisePrior {
        let FieldPrior { least_flicker, memory_years, memory_rows, .. } = self.field_prior();
        let in_years = |year: f64| (memory_years * year).max(series.spacing);
        let memory = self.settings.steps_per_year.map_or(memory_rows, in_years).min(memory_rows);
        NoisePrior {
            most_persistence: (-memory.recip()).exp(),
            penalties,
            least_flicker: if self.settings.correlated == Some(false) {
                0.0
            } else {
                least_flicker
            },
            floor: series.floor,
            observations: series.count,
            spacing: series.spacing,
            inherited: NoiseModel::UNIT_WHITE,
        }
    }
}
