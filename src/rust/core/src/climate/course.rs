//! What the chains say of one aspect of one series, in the data's unit.

use super::aspect::Aspect;
use super::months::Months;
use super::sampling::{CHANNELS, Draw};
use crate::model::prior;
use crate::numeric::robust::running_median;
use crate::numeric::vector::{add_scaled, dot};

#[derive(Debug, Clone, Default)]
pub(super) struct Course {
    /// The mean of what its steps add in each month, by channel. It is empty until it is sampled.
    pub path: Vec<[f64; CHANNELS]>,
    /// Each has the month and the sizes of some steps.
    pub draws: Vec<Draw>,
    /// How much each month counts, which for an outlier is little.
    pub weights: Vec<f64>,
    /// What a month tells of its level: one over its variance in a long mean.
    pub information: f64,
    /// What the variance of a long mean is multiplied by, for the noise's memory.
    pub inflation: f64,
}

/// The running median of one channel, which leaves out what lasts a year or less.
fn lasting(path: &[[f64; CHANNELS]], channel: usize) -> Vec<f64> {
    let values: Vec<f64> = path.iter().map(|sizes| sizes[channel]).collect();
    running_median(&values, prior::SLOW_MONTHS)
}

/// The sums of `shifts`. Only the level of a mean may change briefly. The chains take the channels
/// as apart, which they are over whole years only, and a few months' spread or wet days are weather.
pub(super) fn path_of(
    shifts: impl Iterator<Item = [f64; CHANNELS]>,
    aspect: Aspect,
) -> Vec<[f64; CHANNELS]> {
    let sum = |sum: &mut [f64; CHANNELS], shift: [f64; CHANNELS]| {
        add_scaled(sum, 1.0, &shift);
        Some(*sum)
    };
    let mut path: Vec<_> = shifts.scan([0.0; CHANNELS], sum).collect();
    for channel in 1 - aspect.slot()..CHANNELS {
        let slow = lasting(&path, channel);
        path.iter_mut().zip(slow).for_each(|(sizes, slow)| sizes[channel] = slow);
    }
    path
}

impl Course {
    /// What it adds in the middle of a `month`.
    pub fn at(&self, months: &Months, month: usize) -> f64 {
        self.path.get(month).map_or(0.0, |sizes| dot(sizes, months.wave(month)))
    }

    /// By month, what each channel gets back before it is sampled again. Brief levels may be a
    /// season drawn with steps, so the seasonal channels get as much of them as recurs each year.
    pub fn open_to_doubt(&self, months: &Months) -> Vec<[f64; CHANNELS]> {
        let mut faults = self.path.clone();
        let along = |(month, slow): (usize, f64)| {
            months.wave(month).map(|wave| wave * (faults[month][0] - slow))
        };
        let brief: Vec<_> = lasting(&faults, 0).into_iter().enumerate().map(along).collect();
        for side in 1..CHANNELS {
            let seasonal = faults.iter_mut().zip(lasting(&brief, side));
            seasonal.for_each(|(sizes, size)| sizes[side] += size);
        }
        faults.resize(months.count(), [0.0; CHANNELS]);
        faults
    }
}
