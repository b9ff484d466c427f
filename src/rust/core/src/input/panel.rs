//! The data and the rules, which no stage changes.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::checks::{check_counts, check_input, check_observed};
use super::observations::{Observations, column_of};
use super::series::Series;
use super::settings::{LEAST_DAYS_PER_YEAR, Settings};
use super::strategy::{Strategy, allowed_terms};
use crate::model::learned::{GroupPrior, NetworkCounts};
use crate::model::noise::{NoiseModel, NoisePrior, Signal};
use crate::model::prior::{self, Field, FieldPrior};
use crate::model::terms::{AllowedTerms, Cycle};
use crate::search::{BreakRules, Model};
use crate::{Monitor, Result};

/// Series that break on the same dates.
pub(crate) struct Group {
    pub members: Range<usize>,
    pub rules: BreakRules,
}

pub(crate) struct Panel<'a> {
    /// Group by group.
    pub series: Vec<Series>,
    pub groups: Vec<Group>,
    /// The rows of the time grid.
    pub length: usize,
    pub allowed_terms: AllowedTerms,
    /// Two harmonics of each cycle that a variance may follow.
    pub calendar: Vec<Cycle>,
    /// That of the settings, unless the data show it.
    pub field: Field,
    pub strategy: Strategy,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
}

impl<'a> Panel<'a> {
    /// Checks the input, and lays it out.
    pub fn new(data: Observations, settings: &'a Settings, monitor: &'a Monitor) -> Result<Self> {
        check_input(data, settings)?;
        check_observed(data)?;
        let Observations { values, errors, positions } = data;
        let length = positions[positions.len() - 1] + 1;
        let mut labelled: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        settings
            .groups
            .iter()
            .enumerate()
            .for_each(|(column, &label)| labelled.entry(label).or_default().push(column));
        check_counts(settings, labelled.len())?;
        let lay_out = |columns: Vec<usize>| {
            let data: Vec<_> = columns.iter().map(|&column| column_of(values, column)).collect();
            let is_seen = |&index: &usize| data.iter().any(|values| values[index].is_finite());
            let observed: Vec<u32> =
                (0..positions.len()).filter(is_seen).map(|index| positions[index] as u32).collect();
            let span = observed[0] as usize..observed[observed.len() - 1] as usize + 1;
            let series = |(&column, values): (&usize, &&[f64])| {
                Series::new(column, values, column_of(errors, column), positions, span.clone())
            };
            let mut members: Vec<Series> = columns.iter().zip(&data).map(series).collect();
            members.sort_by(|a, b| a.key.total_cmp(&b.key));
            (
                members,
                rules_of(
                    &columns,
                    BreakRules { span, observed, horizon: length, ..BreakRules::default() },
                    settings,
                ),
            )
        };
        let mut laid: Vec<_> =
            labelled.into_values().collect::<Vec<_>>().into_par_iter().map(lay_out).collect();
        laid.sort_by(|a, b| a.0[0].key.total_cmp(&b.0[0].key));
        let (mut series, mut groups) = (Vec::new(), Vec::new());
        for (members, rules) in laid {
            groups.push(Group { members: series.len()..series.len() + members.len(), rules });
            series.extend(members);
        }
        let field = settings.field.unwrap_or(Field::General);
        let harmonics = settings.calendar.iter().flat_map(|&period| [period, period / 2.0]);
        let calendar = harmonics
            .filter(|&period| period > 20.0)
            .map(|period| Cycle::new(period, length))
            .collect();
        let mut panel = Self {
            series,
            groups,
            length,
            allowed_terms: allowed_terms(settings, field, length),
            strategy: Strategy::default(),
            calendar,
            field,
            settings,
            monitor,
        };
        panel.set_field(field);
        Ok(panel)
    }

    /// Adopts the priors and the strategy of `field`. The allowed terms stay those that the panel
    /// began with, as the fit so far may have used them.
    pub fn set_field(&mut self, field: Field) {
        self.field = field;
        self.strategy = Strategy::of(self);
        let Some(shortest) = self.strategy.shortest_segment else { return };
        for Group { rules, .. } in &mut self.groups {
            let forced = rules.forced.iter().map(|&row| rules.rank(row));
            let edges: Vec<usize> =
                [0].into_iter().chain(forced).chain([rules.observed.len()]).collect();
            let lengths = edges.windows(2).map(|edge| edge[1] - edge[0]);
            rules.min_length = lengths.fold(shortest, usize::min);
        }
    }

    /// The priors of a group: what the others teach, and its logged events.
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
        // At first a trend takes up the neighbours' mean fault, which would else become steps.
        group_prior.trend_surcharge =
            f64::from(network_counts.is_read) * group_prior.drift_surcharge;
        // Once the other series have been read, they say whether trends and seasons are usual.
        let is_untaught = !network_counts.is_read || self.groups.len() == 1;
        group_prior.year = self.strategy.usual_year.filter(|_| is_untaught);
        if rules.is_trusted && settings.common_is_signal {
            group_prior.trend_surcharge = prior::RULED_OUT;
        }
        let is_slow = last.first().is_some_and(Model::is_slow);
        group_prior.likely_dates.retain(|_| self.strategy.trusts_shared_dates || !is_slow);
        let mut odds: BTreeMap<usize, f64> = BTreeMap::new();
        // An event late in its day first shows in the next one.
        let logged =
            rules.logged.iter().flat_map(|&row| [row, row + 1].into_iter().zip(prior::EVENT_ODDS));
        for (row, more) in group_prior.likely_dates.iter().copied().chain(logged) {
            if let Some(entry) = rules.snap(row).map(|row| odds.entry(row).or_insert(0.0)) {
                *entry = entry.max(more);
            }
        }
        group_prior.likely_dates = odds.into_iter().collect();
        group_prior
    }

    /// The chance of each family of noise, with zero for those ruled out.
    pub fn family_chances(&self) -> [f64; 5] {
        let mut chances = self.field_prior().family_chances;
        match self.settings.correlated {
            Some(false) => chances = [1.0, 0.0, 0.0, 0.0, 0.0],
            Some(true) => chances[0] = 0.0,
            None => {}
        }
        chances
    }

    pub fn field_prior(&self) -> FieldPrior {
        self.field.prior()
    }

    /// The place among the series of the input's `column`.
    pub fn place_of(&self, column: usize) -> usize {
        self.series.iter().take_while(|own| own.column != column).count()
    }

    pub fn group_of(&self, series: usize) -> usize {
        self.groups.partition_point(|group| group.members.end <= series)
    }

    /// The station of a group's first member.
    pub fn station_of(&self, group: &Group) -> usize {
        self.settings.stations[self.series[group.members.start].column]
    }

    /// The usual number of rows between two observations, in the densest series.
    pub fn spacing(&self) -> f64 {
        self.series.iter().map(|series| series.spacing).fold(f64::MAX, f64::min)
    }

    /// The observations that the grid would hold at that spacing.
    pub fn rows(&self) -> usize {
        (self.length as f64 / self.spacing()) as usize
    }

    /// Whether the values are single days or hours, and not means that hide their distribution.
    pub fn has_daily_values(&self) -> bool {
        let values_per_year = self.settings.steps_per_year.map(|year| year / self.spacing());
        values_per_year.is_some_and(|count| count >= LEAST_DAYS_PER_YEAR)
    }

    pub fn noise_prior(&self, series: &Series, penalties: [f64; 5]) -> NoisePrior {
        let FieldPrior { least_flicker, memory: (years, rows), .. } = self.field_prior();
        let in_years = |year: f64| (years * year).max(series.spacing);
        let memory = self.settings.steps_per_year.map_or(rows, in_years).min(rows);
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

    /// `values` begin at row `start` of the grid.
    pub fn signal<'s>(
        &self,
        start: usize,
        values: &'s [f64],
        scales: &'s [f64],
        noise: NoiseModel,
    ) -> Signal<'s> {
        Signal { start, values, scales, noise, horizon: self.length }
    }

    /// The slope's column at `row`: the steps from the middle of the grid.
    pub fn time(&self, row: usize) -> f64 {
        row as f64 - (self.length - 1) as f64 / 2.0
    }
}

fn rules_of(columns: &[usize], rules: BreakRules, settings: &Settings) -> BreakRules {
    let events = |forced: bool| {
        let own = settings
            .events
            .iter()
            .filter(move |event| event.forced == forced && columns.contains(&event.series));
        own.map(|event| event.row)
    };
    let snapped = |rows: &mut dyn Iterator<Item = usize>| {
        let mut rows: Vec<usize> = rows.filter_map(|row| rules.snap(row)).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    };
    let forced = snapped(&mut events(true).chain(settings.boundaries.iter().copied()));
    let logged = snapped(&mut events(false));
    let is_trusted = columns.iter().all(|column| settings.trusted.contains(column));
    let is_open = settings.penalty_factor.is_finite() && !is_trusted;
    let most_breaks = if is_open { settings.max_segments - 1 } else { 0 };
    BreakRules {
        is_trusted,
        most_breaks: most_breaks.max(forced.len()),
        min_length: settings.min_length.unwrap_or(1),
        forced,
        logged,
        ..rules
    }
}
