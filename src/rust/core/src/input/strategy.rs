//! All that the field changes in the stages that every field shares.
//!
//! The search, the network's loop and the report never ask which field they are fitting. They read
//! the switches of [`Strategy`], the terms of [`allowed_terms`], and the field's priors.

use std::sync::Arc;

use super::panel::Panel;
use super::settings::{AllowedChanges, Settings};
use crate::model::prior::{self, Field};
use crate::model::terms::{AllowedTerms, Cycle, TermRef, TermUse, Trend};

/// The fewest months or seasons in a climate station's segment. One alone is an outlier.
const SHORTEST_CLIMATE_SEGMENT: usize = 2;
/// The fewest rows in an episode of slow slip, however coarse the grid is.
const SHORTEST_RAMP_ROWS: usize = 3;

/// How the shared stages treat one panel.
///
/// Most switches follow from whether the fit is *relative*: whether a shift is told only from the
/// differences between the series, as among climate stations or under `common_is_signal`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Strategy {
    /// How many factors stand for the signal that the series share, such as the weather: one for
    /// each variable in a relative fit, and otherwise none. They come before the fitted factors,
    /// with equal and huge loadings, so that all that the series share cancels.
    pub signal_factors: usize,
    /// Whether a fitted factor may be slow noise, whose loadings each model then refits. In a
    /// relative fit, what is slow and not shared by all is some stations' faults.
    pub allows_slow_factors: bool,
    /// Whether the factors always come back to their level, as a genome's waves do. A random walk
    /// could take a lasting step at a few bad probes, and every sample would get the opposite one.
    pub has_stationary_factors: bool,
    /// Whether two groups may be refitted at once, neither seeing the other's change. In a
    /// relative fit both could take up the same difference between them.
    pub fits_groups_in_pairs: bool,
    /// Whether the levels are handed back from the factors to the series in every round. In a
    /// relative fit, all the means could otherwise drift off their data together.
    pub recentres_each_round: bool,
    /// Whether the first least-squares fit of each series has the optional trend.
    pub starts_with_trend: bool,
    /// Whether a date on which other stations break makes a break likelier even in slow noise.
    /// Slow noise jumps in neighbours together, and only earthquakes outweigh that.
    pub trusts_shared_dates: bool,
    /// Whether a series' variance often changes for some weeks, as it does with the weather.
    pub variance_follows_weather: bool,
    /// The fewest observations in a segment, where the field and not the settings gives that.
    pub shortest_segment: Option<usize>,
    /// What is added to the penalty of a series' own trend or bend.
    pub drift_surcharge: f64,
    /// The rows in a year, if a trend and a yearly cycle are to be expected in a long record.
    pub usual_year: Option<f64>,
}

impl Strategy {
    /// The strategy for the series, the settings and the field of `panel`.
    pub(super) fn of(panel: &Panel) -> Self {
        let (field, settings) = (panel.field, panel.settings);
        let is_relative = field == Field::Climate || settings.common_is_signal;
        // A rain gauge's apparent drift is mostly a few breaks, as at any climate station.
        let are_gauges = panel.groups.len() > 1 && settings.log_amounts.len() == panel.series.len();
        let drifts_like = if are_gauges { Field::Climate } else { field };
        Self {
            signal_factors: if is_relative { settings.variable_count() } else { 0 },
            allows_slow_factors: !is_relative,
            has_stationary_factors: field == Field::Genome,
            fits_groups_in_pairs: !is_relative,
            recentres_each_round: is_relative,
            starts_with_trend: !is_relative,
            trusts_shared_dates: field == Field::Gnss,
            variance_follows_weather: settings.has_daily_steps(),
            shortest_segment: shortest_segment(panel),
            drift_surcharge: drifts_like.prior().drift_surcharge,
            usual_year: settings.steps_per_year.filter(|_| !is_relative && !are_gauges),
        }
    }

    /// Whether shifts are told from the differences between the series alone.
    pub fn has_signal_factor(&self) -> bool {
        self.signal_factors > 0
    }
}

/// The fewest observations in a climate station's segment. `None` in other fields, or if the
/// settings give a minimum or fix the number of segments. A record with finer steps than months
/// needs a month of values, as a few days are weather.
fn shortest_segment(panel: &Panel) -> Option<usize> {
    let settings = panel.settings;
    let is_open = settings.min_length.is_none() && settings.segments.is_empty();
    match settings.steps_per_year.filter(|_| is_open && panel.field == Field::Climate)? {
        _ if settings.has_monthly_steps() => Some(SHORTEST_CLIMATE_SEGMENT),
        year if year > 12.0 => Some((year / 12.0 / panel.spacing()).ceil() as usize),
        _ => None,
    }
}

/// The terms that a fit may use on a grid of `length` rows. The settings decide where they say
/// anything, and otherwise the field does.
pub(super) fn allowed_terms(settings: &Settings, field: Field, length: usize) -> AllowedTerms {
    let trend = (Arc::new(Trend { length }) as TermRef, settings.trend);
    let cycle = |&(period, usage): &(f64, TermUse)| {
        (Arc::new(Cycle::new(period, length)) as TermRef, usage)
    };
    let mut undated: Vec<_> =
        [trend].into_iter().chain(settings.cycles.iter().map(cycle)).collect();
    undated.retain(|entry| entry.1 != TermUse::Never);

    let (is_gnss, year) = (field == Field::Gnss, settings.steps_per_year);
    let day = year.map_or(1.0, |year| year / 365.25);
    let is_climate = field == Field::Climate || (!is_gnss && settings.has_monthly_steps());
    let AllowedChanges { slope, decay, transient, season, .. } = settings.changes;
    let bends = slope.unwrap_or(settings.trend != TermUse::Never);
    // A ramp is either a climate station's drift over years, or slow slip over days.
    let ramps = match year {
        Some(year) if field == Field::Climate && settings.common_is_signal && bends => {
            (prior::SHORTEST_DRIFT_YEARS * year) as usize..length
        }
        _ if transient.unwrap_or(is_gnss) => {
            let [shortest, longest] = [prior::SHORTEST_SLIP_DAYS, prior::LONGEST_SLIP_DAYS]
                .map(|days| (days * day) as usize);
            shortest.max(SHORTEST_RAMP_ROWS)..longest
        }
        _ => 0..0,
    };
    let excursions_are_usual = transient.unwrap_or(is_gnss);
    let has_excursions =
        transient.unwrap_or(settings.longest_burst > 0 && (is_gnss || settings.has_daily_steps()));
    let excursion_days = if excursions_are_usual {
        prior::SNOW_EXCURSION_DAYS
    } else {
        prior::WEATHER_EXCURSION_DAYS
    };
    let yearly = undated
        .iter()
        .map(|entry| &entry.0)
        .find(|term| Some(term.shape().scale) == year && term.width() == 2);
    AllowedTerms {
        bends,
        decay_rows_per_day: decay.unwrap_or(is_gnss).then_some(day),
        ramps,
        ramps_recur: is_gnss,
        ramp_penalty: if field == Field::Climate {
            prior::DRIFT_PENALTY
        } else {
            prior::RAMP_PENALTY
        },
        longest_excursion: if has_excursions { (excursion_days * day) as usize } else { 0 },
        excursions_are_usual,
        seasonal_shifts: yearly.filter(|_| season.unwrap_or(!is_gnss)).cloned(),
        seasonal_shift_penalty: if is_climate {
            prior::CLIMATE_SEASONAL_SHIFT_PENALTY
        } else {
            prior::SEASONAL_SHIFT_PENALTY
        },
        undated,
    }
}
