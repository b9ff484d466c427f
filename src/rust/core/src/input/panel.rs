//! The [`Panel`]: the standardised series, their groups and the rules of a fit, which every stage
//! reads.

use std::collections::BTreeMap;

use super::checks::{check_counts, check_input, check_observed};
use super::groups::{Group, lay_out};
use super::observations::Observations;
use super::series::Series;
use super::settings::{LEAST_DAYS_PER_YEAR, Settings};
use super::strategy::{Strategy, allowed_terms};
use crate::model::noise::{NoiseModel, Signal};
use crate::model::prior::Field;
use crate::model::terms::{AllowedTerms, Cycle};
use crate::{Monitor, Result};

/// A variance may follow a harmonic of the calendar only if its period exceeds this many rows.
const SHORTEST_VARIANCE_PERIOD: f64 = 20.0;

/// The whole input of a fit, checked and laid out on the time grid.
pub(crate) struct Panel<'a> {
    /// The members of the first group, then those of the second, and so on. This is not the order
    /// of the input's columns.
    pub series: Vec<Series>,
    pub groups: Vec<Group>,
    /// The number of rows of the time grid.
    pub length: usize,
    pub allowed_terms: AllowedTerms,
    /// The first two harmonics of each calendar cycle, which a series' variance may follow.
    pub calendar: Vec<Cycle>,
    /// At each row, the factor on the variance that a genome's probe gives all the series and the
    /// factors' scores. Empty without probe effects.
    pub probe_variances: Vec<f64>,
    /// The field of the settings, or else the one that the data have shown.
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
        let length = data.positions[data.positions.len() - 1] + 1;
        let mut labelled: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        settings
            .groups
            .iter()
            .enumerate()
            .for_each(|(column, &label)| labelled.entry(label).or_default().push(column));
        check_counts(settings, labelled.len())?;
        let (series, groups) = lay_out(data, settings, labelled.into_values().collect(), length);
        let field = settings.field.unwrap_or(Field::General);
        let harmonics = settings.calendar.iter().flat_map(|&period| [period, period / 2.0]);
        let calendar = harmonics
            .filter(|&period| period > SHORTEST_VARIANCE_PERIOD)
            .map(|period| Cycle::new(period, length))
            .collect();
        let mut panel = Self {
            series,
            groups,
            length,
            allowed_terms: allowed_terms(settings, field, length),
            strategy: Strategy::default(),
            calendar,
            probe_variances: Vec::new(),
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
        // Forced breaks may lie closer than `shortest`, and the minimum must allow their segments.
        for Group { rules, .. } in &mut self.groups {
            let forced = rules.forced.iter().map(|&row| rules.rank(row));
            let edges: Vec<usize> =
                [0].into_iter().chain(forced).chain([rules.observed.len()]).collect();
            let lengths = edges.windows(2).map(|edge| edge[1] - edge[0]);
            rules.min_length = lengths.fold(shortest, usize::min);
        }
    }

    /// The index in `series` of the input's `column`.
    pub fn place_of(&self, column: usize) -> usize {
        self.series.iter().take_while(|series| series.column != column).count()
    }

    /// The index in `groups` of the group that holds the series with index `series`.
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

    /// The number of observations that the grid would hold at [`Self::spacing`].
    pub fn rows(&self) -> usize {
        (self.length as f64 / self.spacing()) as usize
    }

    /// Whether the values are single days or hours, and not means that hide their distribution.
    pub fn has_daily_values(&self) -> bool {
        let values_per_year = self.settings.steps_per_year.map(|year| year / self.spacing());
        values_per_year.is_some_and(|count| count >= LEAST_DAYS_PER_YEAR)
    }

    /// `values`, their `scales` and their `noise` as the Kalman filter takes them. Both slices
    /// begin at row `start` of the grid.
    pub fn signal<'s>(
        &self,
        start: usize,
        values: &'s [f64],
        scales: &'s [f64],
        noise: NoiseModel,
    ) -> Signal<'s> {
        Signal { start, values, scales, noise, horizon: self.length }
    }

    /// The distance of `row` from the middle of the grid, in rows. A trend's value at the row is
    /// its slope per row times this.
    pub fn time(&self, row: usize) -> f64 {
        row as f64 - (self.length - 1) as f64 / 2.0
    }
}
