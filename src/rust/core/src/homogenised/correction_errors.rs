//! How far the corrections of a series may be wrong. Each independent source of error becomes an
//! "error curve": what one standard error of it would add to the corrected series at each row.

use crate::curves::term_columns;
use crate::model::terms::Shape;
use crate::result::CorrectionErrors;

/// A break that has been removed from a series. A number that is not known is NaN.
#[derive(Debug, Clone, Copy)]
pub struct RemovedBreak {
    /// The first row of the values at the new level. It is not a step of the time grid.
    pub row: usize,
    pub shift: f64,
    /// The standard error of `shift`.
    pub error: f64,
    /// The posterior probability that the break is real.
    pub probability: f64,
    /// Whether a person added or confirmed the break, which makes it certain.
    pub is_decided: bool,
}

impl RemovedBreak {
    /// The root mean square error of removing the break: √(error² + (1 − probability) shift²). A
    /// part that is not known is left out.
    fn total_error(&self) -> f64 {
        let chance_of_none = if self.is_decided { 0.0 } else { 1.0 - self.probability };
        let variances = [self.error.powi(2), chance_of_none * self.shift.powi(2)];
        variances.iter().filter(|variance| !variance.is_nan()).sum::<f64>().sqrt()
    }
}

/// A bend, a ramp or a trend of its own that has been removed from a series.
#[derive(Debug, Clone, Copy)]
pub struct RemovedDrift {
    pub shape: Shape,
    /// The standard error of the coefficient of the shape's column, or NaN if it is not known.
    pub error: f64,
    /// Whether a person added or confirmed the drift.
    pub is_decided: bool,
}

/// What has been removed from one series. Shifts and errors are on the scale of the model.
#[derive(Debug, Clone)]
pub struct SeriesCorrections {
    pub breaks: Vec<RemovedBreak>,
    pub drifts: Vec<RemovedDrift>,
    /// The standard errors of the slope per step that a climate network's Markov chains give, or
    /// NaN without chains. They cover every correction but those that a person decided.
    pub sampled: CorrectionErrors,
    /// Whether the model is of the logarithms of the values.
    pub is_ratio: bool,
}

impl SeriesCorrections {
    /// An error curve for each break and drift that the Markov chains do not cover, in the unit of
    /// the corrected `values`. `positions` gives each row's step on the time grid.
    pub(super) fn unsampled_curves(
        &self,
        values: &[f64],
        positions: &[usize],
    ) -> impl Iterator<Item = Vec<f64>> {
        let unit = error_unit(self.is_ratio, values.iter());
        let is_unsampled = |is_decided: bool| is_decided || self.sampled.own.is_nan();
        let breaks = self.breaks.iter().filter(move |removed| is_unsampled(removed.is_decided));
        let steps = breaks.map(move |removed| {
            let size = removed.total_error() * unit;
            (0..positions.len()).map(|row| f64::from(row >= removed.row) * size).collect()
        });
        let drifts = self.drifts.iter().filter(move |removed| is_unsampled(removed.is_decided));
        steps.chain(drifts.filter(|removed| !removed.error.is_nan()).map(move |removed| {
            let column = term_columns(removed.shape, positions).swap_remove(0);
            column.into_iter().map(|height| height * removed.error * unit).collect()
        }))
    }
}

/// The error curve of the Markov chains: a line whose slope per step is their standard `error`
/// times `unit`. There is none if `error` is NaN.
pub(super) fn sampled_curve(error: f64, unit: f64, positions: &[usize]) -> Option<Vec<f64>> {
    (!error.is_nan()).then(|| positions.iter().map(|&step| step as f64 * error * unit).collect())
}

/// The factor that takes an error from the scale of the model to the unit of `values`. A small
/// error in a logarithm is a relative error, so on the ratio scale it is their mean.
pub(super) fn error_unit<'a>(is_ratio: bool, values: impl Iterator<Item = &'a f64>) -> f64 {
    if is_ratio { observed_mean(values.copied()) } else { 1.0 }
}

/// The mean of the `values` that are not NaN, or NaN if there are none.
pub(super) fn observed_mean(values: impl Iterator<Item = f64>) -> f64 {
    let observed = values.filter(|value| !value.is_nan());
    let (sum, count) = observed.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
