//! The posterior of one component of one series' bias, in the data's unit.

use super::months::Months;
use super::priors::SLOW_MONTHS;
use super::quantity::{MEAN, Quantity};
use super::sampling::{COEFFICIENTS, Draw, LEVEL, SEASONAL};
use crate::numeric::robust::running_median;
use crate::numeric::vector::{add_scaled, dot};

/// What the chains have found for one component of a series' bias.
#[derive(Debug, Clone, Default)]
pub(super) struct BiasPosterior {
    /// The posterior mean of the bias, by month and coefficient. Empty until it is sampled.
    pub path: Vec<[f64; COEFFICIENTS]>,
    /// Posterior draws, each with the month and the sizes of its steps.
    pub draws: Vec<Draw>,
    /// The weight of each month in the likelihood, which is small for an outlier.
    pub weights: Vec<f64>,
    /// The precision that one usual month adds to a long mean of the series.
    pub information: f64,
    /// The factor on the variance of a long mean, for the noise's autocorrelation.
    pub variance_inflation: f64,
}

/// The running median of one coefficient of `path`, which leaves out what lasts a year or less.
fn slow_part(path: &[[f64; COEFFICIENTS]], coefficient: usize) -> Vec<f64> {
    let values: Vec<f64> = path.iter().map(|sizes| sizes[coefficient]).collect();
    running_median(&values, SLOW_MONTHS)
}

/// The cumulative sums of the monthly `shifts`, with brief changes smoothed out of all but the
/// level of a mean. The chains treat the coefficients as orthogonal, which holds only over whole
/// years, and a few months' odd spread or wet days are weather.
pub(super) fn cumulative_path(
    shifts: impl Iterator<Item = [f64; COEFFICIENTS]>,
    quantity: Quantity,
) -> Vec<[f64; COEFFICIENTS]> {
    let sum = |sum: &mut [f64; COEFFICIENTS], shift: [f64; COEFFICIENTS]| {
        add_scaled(sum, 1.0, &shift);
        Some(*sum)
    };
    let mut path: Vec<_> = shifts.scan([0.0; COEFFICIENTS], sum).collect();
    let first_smoothed = if quantity.component() == MEAN { SEASONAL.start } else { LEVEL };
    for coefficient in first_smoothed..COEFFICIENTS {
        let slow = slow_part(&path, coefficient);
        path.iter_mut().zip(slow).for_each(|(sizes, slow)| sizes[coefficient] = slow);
    }
    path
}

impl BiasPosterior {
    /// The posterior mean of the bias in the middle of `month`, or zero if it is not yet sampled.
    pub fn at(&self, months: &Months, month: usize) -> f64 {
        self.path.get(month).map_or(0.0, |sizes| dot(sizes, months.wave(month)))
    }

    /// The bias to add back to the residuals before the series is sampled again, by month and
    /// coefficient. Brief changes of level may be a seasonal bias that was fitted with steps, so
    /// the seasonal coefficients also get as much of them as recurs each year.
    pub fn to_add_back(&self, months: &Months) -> Vec<[f64; COEFFICIENTS]> {
        let mut bias = self.path.clone();
        let times_waves = |(month, slow): (usize, f64)| {
            months.wave(month).map(|wave| wave * (bias[month][LEVEL] - slow))
        };
        let brief: Vec<_> =
            slow_part(&bias, LEVEL).into_iter().enumerate().map(times_waves).collect();
        for coefficient in SEASONAL {
            let seasonal = bias.iter_mut().zip(slow_part(&brief, coefficient));
            seasonal.for_each(|(sizes, size)| sizes[coefficient] += size);
        }
        bias.resize(months.count(), [0.0; COEFFICIENTS]);
        bias
    }
}
