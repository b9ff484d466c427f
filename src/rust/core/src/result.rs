//! The result of a fit, in the input's units and order of columns.
//!
//! A *row* is a step of the time grid, counted from 0 (see `Observations::positions`), and not a
//! row of the input's values. "The series' unit" is that of its column of the input.

use faer::Mat;

use crate::model::factor::{Comparison, Variance};
use crate::model::noise::NoiseModel;
use crate::model::prior::Field;
use crate::model::terms::Shape;

/// What [`crate::fit`] finds in a table of series. The noise of the series at one time has the
/// covariance `Σ = BB′ + Ψ`, with the loadings `B` and a diagonal `Ψ`.
#[derive(Debug, Clone)]
pub struct Fit {
    /// The result for each column of the input, in the same order.
    pub series: Vec<SeriesFit>,
    /// The field whose priors were used, whether it was given or recognised from the data.
    pub field: Field,
    /// The paper's K: the number of segments in all groups. A break that the members of a group
    /// share counts once.
    pub segments: usize,
    /// The period, in rows, of each harmonic that any series has. [`SeriesFit::waves`] follows this
    /// order.
    pub periods: Vec<f64>,
    /// For each of `Settings::events`, the shift that one more break on its date would have, in its
    /// series' unit. It is [`Estimate::UNKNOWN`] where the fit already has a break, or the series
    /// has no values on one side.
    pub events: Vec<Estimate>,
    /// Whether the diagonal of Ψ is one common variance, or one for each series.
    pub variance: Variance,
    /// B, with a row for each series, in that series' unit, and a column for each factor. The
    /// strongest factor is first.
    pub loadings: Mat<f64>,
    /// Z, the posterior means of the factors, with a row for each row of the grid and a column for
    /// each factor. They have no unit: a factor's prior variance is 1.
    pub scores: Mat<f64>,
    /// The models of Σ that were compared. Their deviances are shifted together so that the chosen
    /// model's is −2 `log_likelihood`.
    pub comparisons: Vec<Comparison>,
    /// The natural log of the Gaussian density of the observations, in the input's units. Outliers
    /// are left out.
    pub log_likelihood: f64,
    /// The number of fitted parameters: break dates, levels, coefficients of terms, and the
    /// parameters of Σ and of each series' noise in time.
    pub parameters: usize,
    /// Minus the sum of the groups' scores after each round of the search, on the scale of a
    /// deviance. It need not fall, as the priors are learned between rounds.
    pub objective: Vec<f64>,
    /// Whether the score settled within `Settings::max_iterations` rounds.
    pub converged: bool,
}

/// The fit of one series. Its mean is the level, plus the line of [`Rate::linear`], the `waves` and
/// the `changes`.
#[derive(Debug, Clone)]
pub struct SeriesFit {
    /// The level before the first break, in the series' unit.
    pub first_level: f64,
    /// The listed breaks, in order of time.
    pub breaks: Vec<Break>,
    /// The slope, or `None` if the series has no trend, no bend and no slope from the factors.
    pub rate: Option<Rate>,
    /// Two amplitudes for each of [`Fit::periods`], in the series' unit: that of `cos(2π row /
    /// period)` and then that of the sine. Both are 0 for a harmonic that this series lacks.
    pub waves: Vec<f64>,
    /// The dated terms other than steps, such as bends, decays and ramps.
    pub changes: Vec<Change>,
    /// The series' whole noise in time, the factors' part included. Its variances are in the
    /// series' unit squared.
    pub noise: NoiseModel,
    /// The series' entry of Ψ: the variance of the quick noise that the factors don't explain, in
    /// the series' unit squared.
    pub noise_variance: f64,
    /// The rows whose values were left out of the fit as outliers.
    pub outliers: Vec<usize>,
    /// The ways in which the model does not suit the series. Empty if no check found any.
    pub findings: Vec<Finding>,
    /// The errors that correcting the breaks adds to a trend. They come from the Markov chains'
    /// draws, so only climate stations have them.
    pub correction_errors: Option<CorrectionErrors>,
}

/// The standard errors that the uncertainty of the corrections adds to least-squares slopes, in the
/// series' unit per row.
#[derive(Debug, Clone, Copy)]
pub struct CorrectionErrors {
    /// The error added to the slope of this series.
    pub own: f64,
    /// The error added to the slope of the mean of all the series of the same variable.
    pub network: f64,
}

/// An estimate with its standard error. The field that holds it gives the unit.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    /// The point estimate.
    pub value: f64,
    /// The standard error, in the same unit.
    pub error: f64,
}

impl Estimate {
    /// An estimate that the data can't give: both fields are NaN.
    pub const UNKNOWN: Self = Self { value: f64::NAN, error: f64::NAN };

    /// The estimate of `factor` times the quantity.
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor.abs() }
    }
}

/// A step in the level of one series.
#[derive(Debug, Clone, Copy)]
pub struct Break {
    /// The row of the first observation at the new level.
    pub row: usize,
    /// The level from `row` on, in the series' unit. The shift is this less the level before.
    pub level: f64,
    /// The standard error of the shift, in the series' unit. It allows for the uncertain date.
    pub error: f64,
    /// The first row of a 95% posterior interval for `row`.
    pub earliest: usize,
    /// The last row of that interval, inclusive.
    pub latest: usize,
    /// The probability, from 0 to 1, that a real step lies in `earliest..=latest`.
    pub probability: f64,
}

/// The slopes of one series, each in the series' unit per row.
#[derive(Debug, Clone, Copy)]
pub struct Rate {
    /// The slope of a line through the whole record, which takes up the bends and the ramps. Its
    /// error allows for the whole noise and for doubtful breaks.
    pub long_term: Estimate,
    /// The slope of the straight term in the fitted mean, without bends and ramps. That term is
    /// zero at the middle of the grid.
    pub linear: f64,
    /// The part of `linear` that is the series' own, and is not carried by the factors. It is 0
    /// with an error of NaN if the series has no trend of its own.
    pub own: Estimate,
}

/// A term that has a date and is not a step, such as a bend, a decay or a ramp.
#[derive(Debug, Clone)]
pub struct Change {
    /// The term's kind, its rows and its time scale.
    pub shape: Shape,
    /// The coefficient of each of the term's columns, in the series' unit. A seasonal shift has
    /// two, for the cosine and the sine, and the other kinds have one. A stretch (a log ratio) and
    /// an occurrence (a share of days) have no unit.
    pub coefficients: Vec<Estimate>,
}

/// A way in which the model does not suit a series. Each variant says what [`Finding::value`]
/// holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Concern {
    /// Most values repeat the one before. The value is their share.
    Ties,
    /// The residuals are still correlated in time. The value is the lag of their largest
    /// autocorrelation, in observations.
    Structure,
    /// The residuals' spectrum has a strong peak. The value is its period, in rows.
    Cycle,
    /// The noise has two modes. If the series hops between them, the value is their distance, in
    /// the series' unit. Otherwise it is the residuals' kurtosis less their squared skewness.
    TwoModes,
    /// The noise grows with the level. The value is its size at high levels over its size at low
    /// ones.
    Spread,
    /// The series never falls, so it may be a running total. The value is 0.
    Total,
    /// The breaks are an implausible share of the observations. The value is their number, without
    /// forced ones.
    ManyBreaks,
    /// The series steps so often that its steps are treated as noise. The value is their number.
    Jumps,
    /// The outliers are an implausible share of the observations. The value is that share.
    ManyOutliers,
    /// A model with another number of breaks is nearly as probable. The value is that number,
    /// without forced breaks.
    Rival,
    /// A few more steps explain a lone series nearly as well as its slow noise does. The value is
    /// how many more.
    Steps,
    /// No single rate describes a GNSS series. The value is the largest change of slope, in the
    /// series' unit per row.
    NoSingleRate,
    /// The search reached its bound on work. The value is the number of breaks and dated terms that
    /// it had found.
    CutShort,
    /// The Markov chains disagree on a climate station's correction. The value is their Monte Carlo
    /// error, in standard deviations of the noise.
    Unsettled,
    /// A daily climate record is too short for its breaks to get more than a constant shift. The
    /// value is the number of months that are needed.
    Short,
}

/// One diagnostic that a series failed.
#[derive(Debug, Clone, Copy)]
pub struct Finding {
    /// What is wrong.
    pub concern: Concern,
    /// A figure for the message. Its meaning and unit are given at each [`Concern`].
    pub value: f64,
}

impl Finding {
    /// The finding of a check that gave a value, or `None` if the check passed.
    pub(crate) fn of((concern, value): (Concern, Option<f64>)) -> Option<Self> {
        Some(Self { concern, value: value? })
    }

    /// Whether the finding contradicts the noise model, which lowers the probabilities of the
    /// series' breaks.
    pub(crate) fn is_misfit(&self) -> bool {
        matches!(self.concern, Concern::Cycle | Concern::TwoModes | Concern::Spread)
    }
}
