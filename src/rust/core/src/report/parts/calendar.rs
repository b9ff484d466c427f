//! The year, and the paths of shifts through it.

use crate::estimate::Panel;
use crate::normals::Normals;
use crate::sampling::{CHANNELS, channel_waves};
use crate::small_matrix::{add_scaled, dot};

/// The harmonics of the year in the normal of a view.
const HARMONICS: usize = 3;

/// What one break does to one aspect of a series.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shift {
    pub row: usize,
    /// By channel.
    pub sizes: [f64; CHANNELS],
    /// Of the steady size, and of each seasonal one.
    pub errors: [f64; 2],
}

impl Shift {
    /// Whether it is more than its errors away from `other`.
    pub fn differs(&self, other: &Self) -> bool {
        let is_far =
            |own: usize| (self.sizes[own] - other.sizes[own]).abs() > self.errors[own.min(1)];
        (0..CHANNELS).any(is_far)
    }
}

pub(super) struct Calendar {
    pub year: f64,
    /// Whether a shift may vary with the season.
    pub has_seasons: bool,
    pub waves: Vec<[f64; CHANNELS]>,
    /// The terms that hold before the first break, and those of a view's normal.
    pub first: Normals,
    pub normals: Normals,
}

impl Calendar {
    pub fn new(panel: &Panel, periods: &[f64]) -> Self {
        let (length, year) = (panel.length, panel.settings.steps_per_year.unwrap_or(f64::MAX));
        let cycle = panel.menu.seasonal_shifts.as_ref().filter(|_| periods.contains(&year));
        Self {
            year,
            has_seasons: cycle.is_some(),
            waves: channel_waves(cycle, length),
            first: Normals::new(length, year, usize::from(cycle.is_some())),
            normals: Normals::new(length, year, HARMONICS),
        }
    }

    /// The sums of `shifts` at each row, by channel.
    pub fn sums(&self, shifts: &[Shift]) -> Vec<[f64; CHANNELS]> {
        let (mut sums, mut sum) = (vec![[0.0; CHANNELS]; self.waves.len()], [0.0; CHANNELS]);
        shifts.iter().for_each(|shift| add_scaled(&mut sums[shift.row], 1.0, &shift.sizes));
        for own in &mut sums {
            add_scaled(&mut sum, 1.0, own);
            *own = sum;
        }
        sums
    }

    /// What they add at each row.
    pub fn path(&self, shifts: &[Shift]) -> Vec<f64> {
        self.sums(shifts).iter().zip(&self.waves).map(|(sums, wave)| dot(sums, wave)).collect()
    }
}
