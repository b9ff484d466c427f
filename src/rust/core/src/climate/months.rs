//! How time is cut up for the chains.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::sampling::CHANNELS;
use crate::input::Panel;
use crate::numeric::harmonics::harmonic;
use crate::numeric::normals::Normals;

/// A longer record has "months" of several.
const MOST_MONTHS: f64 = 1500.0;
/// The harmonics of the year in a normal.
const HARMONICS: usize = 3;

/// Twelfths of the year in a daily record, and in any other its own steps. A forced break cuts
/// its month in two.
pub(super) struct Months {
    /// The first row of each, and the end of the last.
    pub starts: Vec<usize>,
    /// Those of a whole one.
    pub rows: f64,
    /// Whether a shift may vary with the season.
    pub has_seasons: bool,
    /// At each row, the column of each channel. Its mean square is one.
    pub waves: Vec<[f64; CHANNELS]>,
    /// Of values by row, and of values by month.
    pub row_normals: Normals,
    pub normals: Normals,
}

/// The rows of a month.
pub(super) fn month_rows(panel: &Panel) -> f64 {
    let year = panel.settings.steps_per_year.filter(|_| panel.has_daily_values());
    let month = year.map_or(panel.spacing(), |year| year / 12.0);
    month * (panel.length as f64 / month / MOST_MONTHS).ceil()
}

impl Months {
    pub fn new(panel: &Panel, forced: impl Iterator<Item = usize>) -> Self {
        let (length, rows) = (panel.length, month_rows(panel));
        let even = (0..).map(|month| (f64::from(month) * rows).round() as usize);
        let mut starts: Vec<usize> =
            even.take_while(|&row| row < length).chain([length]).chain(forced).collect();
        starts.sort_unstable();
        starts.dedup();
        let year = panel.settings.steps_per_year.unwrap_or(f64::MAX);
        let has_years = length as f64 >= 2.0 * year;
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

    /// The fewest rows between two breaks that the chains find. Where a month has many rows, one
    /// that holds a large break lies between the two levels, and would be a segment.
    pub fn shortest_segment(&self) -> usize {
        if self.count() == self.waves.len() { 1 } else { (1.5 * self.rows) as usize }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The rows of each.
    pub fn iter(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        self.starts.windows(2).map(|edge| edge[0]..edge[1])
    }

    pub fn middle(&self, month: usize) -> usize {
        (self.starts[month] + self.starts[month + 1]) / 2
    }

    pub fn wave(&self, month: usize) -> &[f64; CHANNELS] {
        &self.waves[self.middle(month)]
    }

    pub fn of_row(&self, row: usize) -> usize {
        self.starts.partition_point(|&start| start <= row) - 1
    }

    /// How many of the `values`, which are by row, each has.
    pub fn counts(&self, values: &[f64]) -> Vec<f64> {
        self.iter().map(|rows| values[rows].iter().filter(|x| !x.is_nan()).count() as f64).collect()
    }
}
