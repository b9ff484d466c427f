//! Cuts the time grid into the months on which the chains work.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::sampling::COEFFICIENTS;
use crate::input::Panel;
use crate::numeric::harmonics::harmonic;
use crate::numeric::normals::Normals;

/// A record of fewer years has a constant normal, and no seasonal steps.
const FEWEST_YEARS: f64 = 2.0;
/// The months between two breaks at least, where a month has several rows: about six weeks. A month
/// that holds a large break lies between the two levels, and would otherwise be a segment.
const SHORTEST_SEGMENT_MONTHS: f64 = 1.5;

/// The most months in a record. In a longer one, several are joined into each of the chains'
/// months.
const MOST_MONTHS: f64 = 1500.0;
/// The harmonics of the year in a normal, if a year has enough months to resolve them.
const HARMONICS: usize = 3;

/// The chains' units of time: twelfths of the year in a daily record, and the usual spacing of the
/// values in any other. A forced break cuts its month in two.
pub(super) struct Months {
    /// The first row of each month, and then the length of the grid.
    pub starts: Vec<usize>,
    /// The number of rows in a whole month.
    pub rows: f64,
    /// Whether a shift may vary with the season.
    pub has_seasons: bool,
    /// At each row, the regressors of a step's coefficients: 1, √2 cos and √2 sin of the time of
    /// year. Each has a mean square of one.
    pub waves: Vec<[f64; COEFFICIENTS]>,
    /// Fits a normal to values by row.
    pub row_normals: Normals,
    /// Fits a normal to values by month.
    pub normals: Normals,
}

/// The number of rows in a whole month.
pub(super) fn month_rows(panel: &Panel) -> f64 {
    let year = panel.settings.steps_per_year.filter(|_| panel.has_daily_values());
    let month = year.map_or(panel.spacing(), |year| year / 12.0);
    month * (panel.length as f64 / month / MOST_MONTHS).ceil()
}

impl Months {
    /// `forced` are the rows of the forced breaks, each of which begins a month.
    pub fn new(panel: &Panel, forced: impl Iterator<Item = usize>) -> Self {
        let (length, rows) = (panel.length, month_rows(panel));
        let even = (0..).map(|month| (f64::from(month) * rows).round() as usize);
        let mut starts: Vec<usize> =
            even.take_while(|&row| row < length).chain([length]).chain(forced).collect();
        starts.sort_unstable();
        starts.dedup();
        let year = panel.settings.steps_per_year.unwrap_or(f64::MAX);
        let has_years = length as f64 >= FEWEST_YEARS * year;
        let harmonics =
            if has_years { HARMONICS.min(((year / rows - 1.0) / 2.0) as usize) } else { 0 };
        let wave = |row: usize| {
            let [cosine, sine] = harmonic(row, year, 1);
            [1.0, SQRT_2 * cosine, SQRT_2 * sine]
        };
        let middles = starts.windows(2).map(|edge| (edge[0] + edge[1]) / 2);
        Self {
            rows,
            has_seasons: harmonics > 0 && panel.allowed_terms.seasonal_shifts.is_some(),
            waves: (0..length).map(wave).collect(),
            row_normals: Normals::new(length, year, harmonics),
            normals: Normals::at(middles, year, harmonics),
            starts,
        }
    }

    /// The fewest rows between two breaks that the chains find.
    pub fn shortest_segment(&self) -> usize {
        if self.count() == self.waves.len() {
            1
        } else {
            (SHORTEST_SEGMENT_MONTHS * self.rows) as usize
        }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The rows of each month.
    pub fn iter(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        self.starts.windows(2).map(|edge| edge[0]..edge[1])
    }

    /// The middle row of `month`.
    pub fn middle(&self, month: usize) -> usize {
        (self.starts[month] + self.starts[month + 1]) / 2
    }

    /// The regressors of a step's coefficients in the middle of `month`.
    pub fn wave(&self, month: usize) -> &[f64; COEFFICIENTS] {
        &self.waves[self.middle(month)]
    }

    /// The month that holds `row`.
    pub fn of_row(&self, row: usize) -> usize {
        self.starts.partition_point(|&start| start <= row) - 1
    }

    /// For each month, how many of the `values`, which are by row, are not NaN.
    pub fn counts(&self, values: &[f64]) -> Vec<f64> {
        self.iter().map(|rows| values[rows].iter().filter(|x| !x.is_nan()).count() as f64).collect()
    }
}
