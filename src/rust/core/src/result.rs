//! The result, in the input's units and order of columns.

use faer::Mat;

use crate::model::factor::{Comparison, Variance};
use crate::model::noise::NoiseModel;
use crate::model::prior::Field;
use crate::model::terms::Shape;

#[derive(Debug, Clone)]
pub struct Fit {
    pub series: Vec<SeriesFit>,
    /// The field whose priors were used.
    pub field: Field,
    /// K, with a date that a group shares counted once.
    pub segments: usize,
    /// The periods of the harmonics that any series has.
    pub periods: Vec<f64>,
    /// The shift that one more break would have at each of the settings' events.
    pub events: Vec<Estimate>,
    pub variance: Variance,
    /// B.
    pub loadings: Mat<f64>,
    /// Z, with a row for each step of the grid.
    pub scores: Mat<f64>,
    pub comparisons: Vec<Comparison>,
    pub log_likelihood: f64,
    pub parameters: usize,
    pub objective: Vec<f64>,
    pub converged: bool,
}

#[derive(Debug, Clone)]
pub struct SeriesFit {
    pub first_level: f64,
    pub breaks: Vec<Break>,
    pub rate: Option<Rate>,
    /// The amplitudes of the cosine and the sine of each period.
    pub waves: Vec<f64>,
    pub changes: Vec<Change>,
    /// The whole noise, factors included.
    pub noise: NoiseModel,
    /// Its entry of Ψ.
    pub noise_variance: f64,
    pub outliers: Vec<usize>,
    pub findings: Vec<Finding>,
    /// Only the chains of a climate network tell them.
    pub correction_errors: Option<CorrectionErrors>,
}

/// The standard errors that the corrections add to least-squares slopes.
#[derive(Debug, Clone, Copy)]
pub struct CorrectionErrors {
    /// To that of the series.
    pub own: f64,
    /// To that of the mean of all the series of its variable.
    pub network: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub value: f64,
    /// The standard error.
    pub error: f64,
}

impl Estimate {
    pub const UNKNOWN: Self = Self { value: f64::NAN, error: f64::NAN };

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor.abs() }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Break {
    /// The first observation at the new level.
    pub row: usize,
    pub level: f64,
    /// The standard error of the shift.
    pub error: f64,
    /// A 95% interval for `row`.
    pub earliest: usize,
    pub latest: usize,
    /// That a real step lies in that interval.
    pub probability: f64,
}

/// Slopes per step.
#[derive(Debug, Clone, Copy)]
pub struct Rate {
    /// Over the whole record, bends and ramps included.
    pub long_term: Estimate,
    /// That of the straight line alone, about the middle of the grid.
    pub linear: f64,
    /// The part of it that is the series' own, and not the factors'.
    pub own: Estimate,
}

/// A dated term that is no step.
#[derive(Debug, Clone)]
pub struct Change {
    pub shape: Shape,
    pub coefficients: Vec<Estimate>,
}

/// A way in which the model does not suit a series.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Concern {
    /// The value is the share of ties.
    Ties,
    /// The value is the lag of the largest autocorrelation left.
    Structure,
    /// The value is the period of a peak in the spectrum that is left.
    Cycle,
    /// The noise has two modes.
    TwoModes,
    /// The value is the noise at high levels over that at low ones.
    Spread,
    /// The series may be a running total.
    Total,
    /// The value is the count.
    ManyBreaks,
    /// The value is the number of steps that are left in the noise.
    Jumps,
    /// The value is their share.
    ManyOutliers,
    /// The value is the other model's number of breaks.
    Rival,
    /// Steps may stand in for slow noise. The value is their number.
    Steps,
    /// The value is the largest change of rate, per step.
    NoSingleRate,
    /// The search ran out of work. The value is the number of breaks and dated terms.
    CutShort,
    /// The chains disagree. The value is their error, in standard deviations of the noise.
    Unsettled,
    /// A daily record is too short for its breaks to have parts. The value is the months needed.
    Short,
}

#[derive(Debug, Clone, Copy)]
pub struct Finding {
    pub concern: Concern,
    pub value: f64,
}

impl Finding {
    pub(crate) fn of((concern, value): (Concern, Option<f64>)) -> Option<Self> {
        Some(Self { concern, value: value? })
    }

    /// Whether the law of the noise is wrong, so that no break is sure.
    pub(crate) fn is_misfit(&self) -> bool {
        matches!(self.concern, Concern::Cycle | Concern::TwoModes | Concern::Spread)
    }
}
