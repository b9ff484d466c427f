//! Decides which groups are corrected as climate stations, and whether the search must run first.
//! `Network` then holds their records for the later stages.

use super::correction::Correction;
use super::months::{Months, month_rows};
use super::quantity::Quantity;
use crate::input::{Group, Observations, Panel, Series, shared_dates};
use crate::model::prior::Field;
use crate::model::terms::TermUse;
use crate::result::{Concern, Finding, Fit};
use crate::search::BreakRules;

/// A station with values in fewer months is left to the search, and gets constant shifts.
const FEWEST_MONTHS: usize = 24;
/// Daily amounts are rain, with a part for how often it falls, if over this share of them are zero.
const LEAST_DRY_SHARE: f64 = 0.1;

/// Whether the groups are climate stations or daily rain gauges, and none has two series of one
/// variable.
fn are_stations(panel: &Panel) -> bool {
    let is_station = |group: &Group| {
        let members = panel.series[group.members.clone()].iter();
        let mut variables: Vec<_> =
            members.map(|member| panel.settings.variables[member.column]).collect();
        variables.sort_unstable();
        variables.windows(2).all(|two| two[0] != two[1])
    };
    let are_gauges = panel.series.iter().all(|series| series.dry_share > LEAST_DRY_SHARE);
    (panel.field == Field::Climate || (panel.has_daily_values() && are_gauges))
        && panel.groups.iter().all(is_station)
}

/// Whether `group` has values in [`FEWEST_MONTHS`] months or more.
fn is_long_enough(panel: &Panel, group: &Group) -> bool {
    let rows = month_rows(panel);
    let month = |row: u32| (f64::from(row) / rows) as usize;
    group.rules.observed.chunk_by(|&a, &b| month(a) == month(b)).count() >= FEWEST_MONTHS
}

/// The groups that are corrected here. The others are left to the search.
pub(crate) fn stations(panel: &Panel) -> Vec<usize> {
    if !are_stations(panel) {
        return Vec::new();
    }
    let mut stations: Vec<usize> = (0..panel.groups.len()).collect();
    stations.retain(|&group| is_long_enough(panel, &panel.groups[group]));
    if stations.len() == 1 && panel.strategy.has_signal_factor() { Vec::new() } else { stations }
}

/// Whether some stations' breaks have the parts that only daily records show.
pub(crate) fn has_daily_stations(panel: &Panel) -> bool {
    panel.has_daily_values() && !stations(panel).is_empty()
}

/// Whether the chains find the dates. If not, they only size the parts at the search's dates.
pub(super) fn finds_dates(panel: &Panel) -> bool {
    let settings = panel.settings;
    panel.field == Field::Climate
        && settings.segments.is_empty()
        && settings.penalty_factor.is_finite()
}

/// Whether the search must run first: for the dates, for breaks that the whole network shares,
/// or for trends that the settings ask for.
pub(crate) fn needs_search(panel: &Panel) -> bool {
    let settings = panel.settings;
    !(finds_dates(panel) && settings.common_is_signal && settings.trend != TermUse::Always)
        || stations(panel).is_empty()
}

/// Adds the finding `Concern::Short` to each daily series that has breaks, but too few months to
/// estimate their parts.
pub(crate) fn note_short_records(panel: &Panel, fit: &mut Fit) {
    if !(are_stations(panel) && panel.has_daily_values()) {
        return;
    }
    for group in panel.groups.iter().filter(|group| !is_long_enough(panel, group)) {
        for series in &panel.series[group.members.clone()] {
            let series_fit = &mut fit.series[series.column];
            let finding = Finding { concern: Concern::Short, value: FEWEST_MONTHS as f64 };
            series_fit.findings.extend((!series_fit.breaks.is_empty()).then_some(finding));
        }
    }
}

/// One thing that the stations measure, such as the minimum temperature.
pub(super) struct Variable {
    /// Indices into `panel.series`, in increasing order.
    pub series: Vec<usize>,
    /// The quantities that a break may change.
    pub quantities: Vec<Quantity>,
}

/// The stations' records, and the rules for their breaks.
pub(super) struct Network<'a> {
    pub panel: &'a Panel<'a>,
    /// The groups that are corrected, as indices into `panel.groups`.
    pub stations: Vec<usize>,
    pub variables: Vec<Variable>,
    pub months: Months,
    /// By group. The dates in `given` are forced.
    pub rules: Vec<BreakRules>,
    /// By series, the values on the whole grid, with NaN at gaps. Rain has its amounts, not their
    /// logs.
    pub records: Vec<Vec<f64>>,
    /// By series, whether it is daily rain.
    pub is_rain: Vec<bool>,
    /// By series, the correction that is taken as known. The chains find what must be added to it.
    pub given: Vec<Correction>,
}

impl<'a> Network<'a> {
    /// Unless the chains may find dates (`finds_dates`), a station has no breaks but those `given`.
    pub fn new(
        panel: &'a Panel<'a>,
        data: Observations,
        given: Vec<Correction>,
        finds_dates: bool,
    ) -> Self {
        let (stations, settings) = (stations(panel), panel.settings);
        let mut members = vec![Vec::new(); settings.variable_count()];
        for index in stations.iter().flat_map(|&group| panel.groups[group].members.clone()) {
            members[settings.variables[panel.series[index].column]].push(index);
        }
        members.retain(|series| !series.is_empty());
        let mut is_rain = vec![false; panel.series.len()];
        let variable = |series: Vec<usize>| {
            let dry = series.iter().map(|&index| panel.series[index].dry_share).sum::<f64>();
            let rains = panel.has_daily_values() && dry > LEAST_DRY_SHARE * series.len() as f64;
            series.iter().for_each(|&index| is_rain[index] = rains);
            let mut quantities = match rains {
                true => vec![Quantity::RainAmount, Quantity::Occurrence],
                false => vec![Quantity::Level, Quantity::Stretch],
            };
            quantities.retain(|quantity| quantity.is_allowed(panel));
            Variable { series, quantities }
        };
        let variables = members.into_iter().map(variable).collect();
        // The log of a dry day is −∞, which `exp` turns into zero. In any other variable, `0.0 *
        // value` turns an infinite value into NaN.
        let record = |(series, &is_rain): (&Series, &bool)| {
            let mut record = vec![f64::NAN; panel.length];
            for (&row, &value) in data.positions.iter().zip(data.values.col(series.column).iter()) {
                record[row] = if is_rain { value.exp() } else { value + 0.0 * value };
            }
            record
        };
        let rules_of = |group: &Group| {
            let rows = |index: usize| given[index].breaks.iter().map(|parts| parts.date.row);
            let members = group.members.clone().map(|index| (&panel.series[index], rows(index)));
            let mut rules = group.rules.clone();
            // A member that has a gap at a forced break shows it later.
            rules.forced.retain(|_| finds_dates);
            rules.forced = shared_dates(members, rules.forced);
            let most = if finds_dates { rules.most_breaks } else { 0 };
            BreakRules { most_breaks: most.max(rules.forced.len()), ..rules }
        };
        let rules: Vec<BreakRules> = panel.groups.iter().map(rules_of).collect();
        let forced = stations.iter().flat_map(|&group| rules[group].forced.iter().copied());
        Self {
            panel,
            months: Months::new(panel, forced),
            records: panel.series.iter().zip(&is_rain).map(record).collect(),
            stations,
            variables,
            rules,
            is_rain,
            given,
        }
    }
}
