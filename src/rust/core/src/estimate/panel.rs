//! The data and the rules, which no stage changes.

use std::collections::BTreeMap;
use std::ops::Range;

use faer::MatRef;
use rayon::prelude::*;

use super::series::Series;
use super::settings::Settings;
use crate::Monitor;
use crate::learned::{Census, Expectations};
use crate::noise::{NoiseModel, NoisePrior, Signal};
use crate::prior::{self, Field, Knowledge};
use crate::search::{Reading, Rules};
use crate::terms::{Cycle, Menu};

/// Series that break on the same dates.
pub(crate) struct Group {
    pub members: Range<usize>,
    pub rules: Rules,
}

pub(crate) struct Panel<'a> {
    /// Group by group.
    pub series: Vec<Series>,
    pub groups: Vec<Group>,
    /// The rows of the time grid.
    pub length: usize,
    pub menu: Menu,
    /// Two harmonics of each cycle that a variance may follow.
    pub calendar: Vec<Cycle>,
    /// That of the settings, unless the data show it.
    pub field: Field,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
}

impl<'a> Panel<'a> {
    pub fn new(
        values: MatRef<'_, f64>,
        errors: MatRef<'_, f64>,
        positions: &[usize],
        settings: &'a Settings,
        monitor: &'a Monitor,
    ) -> Self {
        let length = positions[positions.len() - 1] + 1;
        let mut labelled: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        settings
            .groups
            .iter()
            .enumerate()
            .for_each(|(column, &label)| labelled.entry(label).or_default().push(column));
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
                    Rules { span, observed, horizon: length, ..Rules::default() },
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
            menu: settings.menu(field.knowledge(), length),
            calendar,
            field,
            settings,
            monitor,
        };
        panel.set_field(field);
        panel
    }

    /// The field's priors hold from now on, and its shortest segment unless the settings give one.
    pub fn set_field(&mut self, field: Field) {
        self.field = field;
        let settings = self.settings;
        let is_open = settings.min_length.is_none() && settings.segments.is_empty();
        let shortest = match settings.steps_per_year {
            _ if !(is_open && self.knows().is_relative) => return,
            _ if settings.is_monthly() => prior::SHORTEST_CLIMATE_SEGMENT,
            Some(year) if year > 12.0 => (year / 12.0 / self.spacing()).ceil() as usize,
            _ => return,
        };
        for Group { rules, .. } in &mut self.groups {
            let forced = rules.forced.iter().map(|&row| rules.rank(row));
            let edges: Vec<usize> =
                [0].into_iter().chain(forced).chain([rules.observed.len()]).collect();
            let lengths = edges.windows(2).map(|edge| edge[1] - edge[0]);
            rules.min_length = lengths.fold(shortest, usize::min);
        }
    }

    /// The priors of a group: what the others teach, and its logged events.
    pub fn expectations(&self, census: &Census, group: usize, last: &[Reading]) -> Expectations {
        let (settings, rules) = (self.settings, &self.groups[group].rules);
        let penalty = if settings.penalty.is_finite() { settings.penalty } else { 1.0 };
        let mut expected = census.expectations(group, self.family_chances(), penalty);
        // Among gauges too, most of what one has of its own is a few breaks.
        let are_gauges = self.groups.len() > 1 && settings.log_amounts.len() == self.series.len();
        let field = if are_gauges { Field::Climate } else { self.field };
        expected.drift_surcharge = field.knowledge().drift_surcharge;
        // At first a trend takes up the neighbours' mean fault, which would else become steps.
        expected.trend_surcharge = f64::from(census.is_read) * expected.drift_surcharge;
        // Once the other series have been read, they say whether trends and seasons are usual.
        let is_untaught = !census.is_read || self.groups.len() == 1;
        expected.year =
            settings.steps_per_year.filter(|_| is_untaught && !self.is_relative() && !are_gauges);
        if rules.is_trusted && settings.common_is_signal {
            expected.trend_surcharge = prior::RULED_OUT;
        }
        // Slow noise jumps in neighbours together. Only earthquakes outweigh that.
        let is_slow = last.first().is_some_and(Reading::is_slow);
        expected.likely_dates.retain(|_| self.knows().is_ground || !is_slow);
        let mut odds: BTreeMap<usize, f64> = BTreeMap::new();
        // An event late in its day first shows in the next one.
        let logged =
            rules.logged.iter().flat_map(|&row| [row, row + 1].into_iter().zip(prior::EVENT_ODDS));
        for (row, more) in expected.likely_dates.iter().copied().chain(logged) {
            if let Some(entry) = rules.snap(row).map(|row| odds.entry(row).or_insert(0.0)) {
                *entry = entry.max(more);
            }
        }
        expected.likely_dates = odds.into_iter().collect();
        expected
    }

    /// The chance of each family of noise, with zero for those ruled out.
    pub fn family_chances(&self) -> [f64; 5] {
        let mut chances = self.knows().family_chances;
        match self.settings.correlated {
            Some(false) => chances = [1.0, 0.0, 0.0, 0.0, 0.0],
            Some(true) => chances[0] = 0.0,
            None => {}
        }
        chances
    }

    pub fn knows(&self) -> Knowledge {
        self.field.knowledge()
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

    /// Whether shifts are told from the differences between the series alone.
    pub fn is_relative(&self) -> bool {
        self.settings.common_is_signal || self.knows().is_relative
    }

    pub fn noise_prior(&self, series: &Series, prices: [f64; 5]) -> NoisePrior {
        let Knowledge { least_flicker, memory: (years, rows), .. } = self.knows();
        let in_years = |year: f64| (years * year).max(series.spacing);
        let memory = self.settings.steps_per_year.map_or(rows, in_years).min(rows);
        NoisePrior {
            most_persistence: (-memory.recip()).exp(),
            prices,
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

pub(crate) fn column_of(matrix: MatRef<'_, f64>, column: usize) -> &[f64] {
    if matrix.ncols() == 0 {
        return &[];
    }
    matrix.col(column).try_as_col_major().expect("a matrix stored by columns").as_slice()
}

fn rules_of(columns: &[usize], rules: Rules, settings: &Settings) -> Rules {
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
    let is_open = settings.penalty.is_finite() && !is_trusted;
    let most_breaks = if is_open { settings.max_segments - 1 } else { 0 };
    Rules {
        is_trusted,
        most_breaks: most_breaks.max(forced.len()),
        min_length: settings.min_length.unwrap_or(1),
        forced,
        logged,
        ..rules
    }
}
