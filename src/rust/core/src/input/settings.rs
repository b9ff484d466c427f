//! What the caller asks of a fit.

use crate::model::factor::{Choices, Variance};
use crate::model::prior::{self, Field};
use crate::model::terms::TermUse;

/// A grid or a record is daily from this many steps or values in a year. Fewer are taken as means,
/// which hide the distribution of the days.
pub(super) const LEAST_DAYS_PER_YEAR: f64 = 100.0;
/// A grid with two steps a day or more is finer than daily.
const MOST_DAYS_PER_YEAR: f64 = 730.0;

/// `None` and empty lists leave the choice to the data.
#[derive(Debug, Clone)]
pub struct Settings {
    /// Candidates for K: the segments of all groups together.
    pub segments: Vec<usize>,
    /// Candidates for Q.
    pub factors: Vec<usize>,
    pub variance: Option<Variance>,
    /// A label per series. Series with the same label break on the same dates.
    pub groups: Vec<usize>,
    pub trend: TermUse,
    /// The periods of the harmonics, in steps.
    pub cycles: Vec<(f64, TermUse)>,
    /// Whether other cycles are looked for in the spectrum.
    pub seeks_cycles: bool,
    /// The cycles of the time axis, such as the day, which a variance may follow.
    pub calendar: Vec<f64>,
    pub steps_per_year: Option<f64>,
    /// Whether the noise is correlated in time.
    pub correlated: Option<bool>,
    /// The most outliers in a row. Zero flags none.
    pub longest_burst: usize,
    /// The fewest observations in a segment.
    pub min_length: Option<usize>,
    /// The most segments in one series.
    pub max_segments: usize,
    /// Multiplies the penalty of a break. Infinite leaves only the forced ones.
    pub penalty_factor: f64,
    pub events: Vec<Event>,
    /// The series that are known to be homogeneous, but for their forced events.
    pub trusted: Vec<usize>,
    /// Rows at which every series starts afresh.
    pub boundaries: Vec<usize>,
    /// `None` is the general field, unless the values are those of climate stations.
    pub field: Option<Field>,
    /// Whether all that the series share is signal, never a break.
    pub common_is_signal: bool,
    /// The series whose values are logs of amounts, whose scatter depends on their size.
    pub log_amounts: Vec<usize>,
    /// A number from 0 for each series, which is the same if they measure one thing.
    pub variables: Vec<usize>,
    /// A number for each series, which is the same for the components of one GNSS station.
    pub stations: Vec<usize>,
    pub changes: AllowedChanges,
    /// The sweeps end when one gains less than this per observation.
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// The changes that may be fitted besides steps. `None` leaves it to the field.
#[derive(Debug, Clone, Copy, Default)]
pub struct AllowedChanges {
    pub slope: Option<bool>,
    pub decay: Option<bool>,
    pub transient: Option<bool>,
    pub season: Option<bool>,
    pub value: Option<bool>,
    pub occurrence: Option<bool>,
}

/// A logged event, which is a break if `forced` and else makes one likelier.
#[derive(Debug, Clone, Copy)]
pub struct Event {
    pub series: usize,
    pub row: usize,
    pub forced: bool,
}

impl Settings {
    /// Levels alone, in white noise, with no series sharing its dates.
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
            tolerance: 1e-6,
            max_iterations: 200,
        }
    }

    pub(crate) fn choices(&self) -> Choices<'_> {
        Choices {
            factors: &self.factors,
            variance: self.variance,
            row_penalty: prior::LOADING_PENALTY_PER_ROW,
        }
    }

    /// Whether one step of the grid is about a day. `Panel::has_daily_values` asks about the values.
    pub(crate) fn has_daily_steps(&self) -> bool {
        self.steps_per_year
            .is_some_and(|year| (LEAST_DAYS_PER_YEAR..MOST_DAYS_PER_YEAR).contains(&year))
    }

    pub(crate) fn variable_count(&self) -> usize {
        self.variables.iter().max().map_or(1, |last| last + 1)
    }

    /// Whether one step of the grid is between a month and a season.
    pub(crate) fn has_monthly_steps(&self) -> bool {
        self.steps_per_year.is_some_and(|year| (4.0..=12.0).contains(&year))
    }
}
