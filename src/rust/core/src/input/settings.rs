//! What the caller asks of a fit.

use std::ops::RangeInclusive;

use crate::model::factor::{Choices, Variance};
use crate::model::prior::{self, Field};
use crate::model::terms::TermUse;

/// A grid or a record is daily from this many steps or values in a year. Fewer are taken as means,
/// which hide the distribution of the days.
pub(super) const LEAST_DAYS_PER_YEAR: f64 = 100.0;
/// A grid with two steps a day or more is finer than daily.
const MOST_DAYS_PER_YEAR: f64 = 730.0;
/// The steps in a year of a grid that counts as monthly: from seasons to months.
const MONTHLY_STEPS_PER_YEAR: RangeInclusive<f64> = 4.0..=12.0;

/// The settings of a fit. `None` and empty lists of candidates leave the choice to the data. A
/// series is named by its column, counted from 0, and a time by its row of the grid. Start from
/// [`Settings::plain`].
#[derive(Debug, Clone)]
pub struct Settings {
    /// Candidates for the number of segments in all groups together, the paper's K.
    pub segments: Vec<usize>,
    /// Candidates for the number of factors, the paper's Q.
    pub factors: Vec<usize>,
    /// Whether the series' own noises have one variance, or one each.
    pub variance: Option<Variance>,
    /// A label per series. Series with the same label break on the same dates.
    pub groups: Vec<usize>,
    /// When a series gets a linear trend.
    pub trend: TermUse,
    /// The period of each harmonic, in steps, and when a series gets it.
    pub cycles: Vec<(f64, TermUse)>,
    /// Whether cycles of other periods are looked for in the periodogram.
    pub seeks_cycles: bool,
    /// The periods in steps of the time axis' own cycles, such as the day, which a variance may
    /// follow.
    pub calendar: Vec<f64>,
    /// `None` if the grid has no dates.
    pub steps_per_year: Option<f64>,
    /// Whether the noise is correlated in time.
    pub correlated: Option<bool>,
    /// The most successive values that may be outliers. Zero flags none.
    pub longest_burst: usize,
    /// The fewest observations in a segment.
    pub min_length: Option<usize>,
    /// The most segments in one series.
    pub max_segments: usize,
    /// Multiplies the penalty of a break. Infinite leaves only the forced ones.
    pub penalty_factor: f64,
    /// The logged events, at which a break is likelier or certain.
    pub events: Vec<Event>,
    /// The series that are known to be homogeneous, but for their forced events.
    pub trusted: Vec<usize>,
    /// Rows at which every series has a forced break, such as the starts of chromosomes.
    pub boundaries: Vec<usize>,
    /// `None` is the general field, unless the values look like those of climate stations.
    pub field: Option<Field>,
    /// Whether all that the series share is signal, never a break.
    pub common_is_signal: bool,
    /// The series whose values are logs of amounts, whose scatter depends on their size.
    pub log_amounts: Vec<usize>,
    /// A label from 0 for each series. Series that measure the same variable have the same label.
    pub variables: Vec<usize>,
    /// A label for each series. The components of one GNSS station have the same label.
    pub stations: Vec<usize>,
    pub changes: AllowedChanges,
    /// The rounds of the search end when one adds less than this to the score, per observation.
    pub tolerance: f64,
    /// The most rounds of the search.
    pub max_iterations: usize,
}

/// The changes that may be fitted besides steps. `None` leaves the choice to the field.
#[derive(Debug, Clone, Copy, Default)]
pub struct AllowedChanges {
    /// Bends, and a climate station's drifts.
    pub slope: Option<bool>,
    /// Decays after a break.
    pub decay: Option<bool>,
    /// Ramps of slow slip, and excursions.
    pub transient: Option<bool>,
    /// Shifts that vary with the season.
    pub season: Option<bool>,
    /// Shifts that depend on the value, at daily climate stations.
    pub value: Option<bool>,
    /// Changes in how often it rains, at daily rain gauges.
    pub occurrence: Option<bool>,
}

/// A logged event, such as a change of instrument.
#[derive(Debug, Clone, Copy)]
pub struct Event {
    /// The column of the series that the event concerns.
    pub series: usize,
    /// The event's row of the time grid.
    pub row: usize,
    /// Whether the event is certainly a break. Otherwise it only makes one likelier.
    pub forced: bool,
}

impl Settings {
    /// The `tolerance` of plain settings.
    const DEFAULT_TOLERANCE: f64 = 1e-6;
    /// The `max_iterations` of plain settings.
    const DEFAULT_MAX_ITERATIONS: usize = 200;

    /// The settings for so many `series` of levels alone, in white noise, each with its own dates.
    pub fn plain(series: usize) -> Self {
        Self {
            segments: Vec::new(),
            factors: Vec::new(),
            variance: None,
            groups: (0..series).collect(),
            trend: TermUse::Never,
            cycles: Vec::new(),
            seeks_cycles: false,
            calendar: Vec::new(),
            steps_per_year: None,
            correlated: Some(false),
            longest_burst: 0,
            min_length: None,
            max_segments: usize::MAX,
            penalty_factor: 1.0,
            events: Vec::new(),
            trusted: Vec::new(),
            boundaries: Vec::new(),
            field: None,
            common_is_signal: false,
            log_amounts: Vec::new(),
            variables: vec![0; series],
            stations: (0..series).collect(),
            changes: AllowedChanges::default(),
            tolerance: Self::DEFAULT_TOLERANCE,
            max_iterations: Self::DEFAULT_MAX_ITERATIONS,
        }
    }

    /// The settings that the selection of a factor model needs.
    pub(crate) fn choices(&self) -> Choices<'_> {
        Choices {
            factors: &self.factors,
            variance: self.variance,
            row_penalty: prior::LOADING_PENALTY_PER_ROW,
        }
    }

    /// Whether one step of the grid is about a day. `Panel::has_daily_values` asks instead how far
    /// apart the observations are.
    pub(crate) fn has_daily_steps(&self) -> bool {
        self.steps_per_year
            .is_some_and(|year| (LEAST_DAYS_PER_YEAR..MOST_DAYS_PER_YEAR).contains(&year))
    }

    /// The number of different variables that the series measure.
    pub(crate) fn variable_count(&self) -> usize {
        self.variables.iter().max().map_or(1, |last| last + 1)
    }

    /// Whether one step of the grid is between a month and a season.
    pub(crate) fn has_monthly_steps(&self) -> bool {
        self.steps_per_year.is_some_and(|year| MONTHLY_STEPS_PER_YEAR.contains(&year))
    }
}
