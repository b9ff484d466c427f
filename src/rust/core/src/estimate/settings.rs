//! What to fit, and the terms and the noise that this allows.

use std::sync::Arc;

use crate::factor::{Choices, Variance};
use crate::prior::{self, Field, Knowledge};
use crate::terms::{Cycle, Menu, TermRef, Trend, Use};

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
    pub trend: Use,
    /// The periods of the harmonics, in steps.
    pub cycles: Vec<(f64, Use)>,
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
    /// Multiplies the price of a break. Infinite leaves only the forced ones.
    pub penalty: f64,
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
    pub changes: Changes,
    /// The sweeps end when one gains less than this per observation.
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// The changes that may be fitted besides steps. `None` leaves it to the field.
#[derive(Debug, Clone, Copy, Default)]
pub struct Changes {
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
            trend: Use::Never,
            cycles: Vec::new(),
            seeks_cycles: false,
            calendar: Vec::new(),
            steps_per_year: None,
            correlated: Some(false),
            longest_burst: 0,
            min_length: None,
            max_segments: usize::MAX,
            penalty: 1.0,
            events: Vec::new(),
            trusted: Vec::new(),
            boundaries: Vec::new(),
            field: None,
            common_is_signal: false,
            log_amounts: Vec::new(),
            variables: vec![0; series],
            stations: (0..series).collect(),
            changes: Changes::default(),
            tolerance: 1e-6,
            max_iterations: 200,
        }
    }

    pub(crate) fn choices(&self) -> Choices<'_> {
        Choices {
            factors: &self.factors,
            variance: self.variance,
            row_price: prior::LOADING_PRICE_PER_ROW,
        }
    }

    pub(crate) fn is_daily(&self) -> bool {
        self.steps_per_year.is_some_and(|year| (100.0..730.0).contains(&year))
    }

    pub(crate) fn variable_count(&self) -> usize {
        self.variables.iter().max().map_or(1, |last| last + 1)
    }

    pub(crate) fn is_monthly(&self) -> bool {
        self.steps_per_year.is_some_and(|year| (4.0..=12.0).contains(&year))
    }

    /// The terms on a grid of `length` rows.
    pub(crate) fn menu(&self, knows: Knowledge, length: usize) -> Menu {
        let trend = (Arc::new(Trend { length }) as TermRef, self.trend);
        let cycle = |&(period, usage): &(f64, Use)| {
            (Arc::new(Cycle::new(period, length)) as TermRef, usage)
        };
        let mut undated: Vec<_> =
            [trend].into_iter().chain(self.cycles.iter().map(cycle)).collect();
        undated.retain(|entry| entry.1 != Use::Never);

        let (is_gnss, year) = (knows.is_ground, self.steps_per_year);
        let day = year.map_or(1.0, |year| year / 365.25);
        let is_climate = knows.is_relative || (!is_gnss && self.is_monthly());
        let Changes { slope, decay, transient, season, .. } = self.changes;
        let bends = slope.unwrap_or(self.trend != Use::Never);
        let ramps = match year {
            Some(year) if knows.is_relative && self.common_is_signal && bends => {
                (prior::SHORTEST_DRIFT_YEARS * year) as usize..length
            }
            _ if transient.unwrap_or(is_gnss) => {
                let [shortest, longest] = prior::SLIP_DAYS.map(|days| (days * day) as usize);
                shortest.max(3)..longest
            }
            _ => 0..0,
        };
        let excursions_are_usual = transient.unwrap_or(is_gnss);
        let has_excursions =
            transient.unwrap_or(self.longest_burst > 0 && (is_gnss || self.is_daily()));
        let excursion_days = prior::EXCURSION_DAYS[usize::from(!excursions_are_usual)];
        let yearly = undated
            .iter()
            .map(|entry| &entry.0)
            .find(|term| Some(term.shape().scale) == year && term.width() == 2);
        Menu {
            bends,
            decay_pace: decay.unwrap_or(is_gnss).then_some(day),
            ramps,
            ramps_recur: is_gnss,
            ramp_price: if knows.is_relative { prior::DRIFT_PRICE } else { prior::RAMP_PRICE },
            longest_excursion: if has_excursions { (excursion_days * day) as usize } else { 0 },
            excursions_are_usual,
            seasonal_shifts: yearly.filter(|_| season.unwrap_or(!is_gnss)).cloned(),
            seasonal_shift_price: prior::SEASONAL_SHIFT_PRICES[usize::from(!is_climate)],
            undated,
        }
    }
}
