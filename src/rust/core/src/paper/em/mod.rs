//! The paper's EM algorithm (section 4), with K and Q fixed.
//!
//! [`CompleteData`] and a starting segmentation go into [`fit`], and the estimate of φ comes out
//! with its likelihood. This file has the loop and the M-step for the means. Then read `data.rs`
//! and `means.rs` for Y and Tμ, `stopping.rs` for the stopping rules, and `shift_errors.rs` for the
//! standard errors, which the paper does not give.

mod data;
mod means;
mod shift_errors;
mod stopping;

use faer::Mat;

use crate::model::factor::{Covariance, Variance};
use crate::paper::factor_model::{self, e_step, m_step, remove_factors};
use crate::segment::{Ends, Resegmenter, SegmentCosts};
use crate::{Monitor, Result};
pub use data::CompleteData;
pub use means::Means;
pub(crate) use means::spans;
pub use shift_errors::shift_errors;
use stopping::Schedule;
pub use stopping::Stopping;

/// The settings that all fits of a selection share, whatever their K and Q.
#[derive(Debug, Clone, Copy)]
pub struct EmSettings {
    pub variance: Variance,
    /// Whether all series break at the same times.
    pub simultaneous: bool,
    /// The most segments in one series.
    pub max_segments: usize,
    pub stopping: Stopping,
    pub max_iterations: usize,
}

/// The paper's φ = (T, μ, Ψ, B).
#[derive(Debug, Clone)]
pub struct EmEstimate {
    pub means: Means,
    pub covariance: Covariance,
}

/// The result of one run of EM. It holds nothing as long as a series, so that a whole grid of fits
/// stays small.
#[derive(Debug, Clone)]
pub struct EmFit {
    pub estimate: EmEstimate,
    /// The estimate before the last iteration, from which [`Self::scores`] recomputes Ẑ.
    previous: EmEstimate,
    /// −2 log L at the start and after each iteration.
    pub objective: Vec<f64>,
    pub converged: bool,
}

impl EmFit {
    /// The Ẑ (n × Q) from which the last M-step estimated the levels.
    pub fn scores(&self, data: &CompleteData) -> Result<Mat<f64>> {
        let EmEstimate { means, covariance } = &self.previous;
        Ok(e_step(covariance, &means.residuals(&data.centred))?.scores)
    }

    /// The number of levels, break positions and free parameters of Σ.
    pub fn parameters(&self, settings: &EmSettings) -> usize {
        let EmEstimate { means, covariance } = &self.estimate;
        means.count()
            + means.positions(settings.simultaneous)
            + settings.variance.parameters(means.ends.len(), covariance.factors)
    }

    pub fn iterations(&self) -> usize {
        self.objective.len() - 1
    }

    pub fn log_likelihood(&self) -> f64 {
        -0.5 * self.objective[self.iterations()]
    }
}

/// The units of progress that one fit reports to the [`Monitor`].
pub(crate) const FIT_UNITS: u64 = 1000;
/// The number of iterations is not known ahead, so each reports the remaining units over this.
const PROGRESS_DIVISOR: u64 = 32;

/// Runs EM with `factors` factors and as many segments as `start` has. `start` holds the segment
/// ends of each series, or one set of ends for a simultaneous segmentation.
///
/// `start_is_optimal` says that no segmentation of the raw data has a smaller sum of squares. With
/// no factors and a common variance, such a start already maximises the likelihood.
pub fn fit(
    data: &CompleteData,
    start: &Ends,
    start_is_optimal: bool,
    factors: usize,
    settings: &EmSettings,
    monitor: &Monitor,
) -> Result<EmFit> {
    let ends = start.iter().cycle().take(data.series()).cloned().collect();
    let means = Means::new(&data.centred, ends);
    let mut residuals = means.residuals(&data.centred);
    let (covariance, floors) = factor_model::start(
        &residuals,
        factors,
        settings.variance,
        &data.least_variances,
        monitor,
    )?;
    let mut posterior = e_step(&covariance, &residuals)?;
    let estimate = EmEstimate { means, covariance };
    let mut fit = EmFit {
        previous: estimate.clone(),
        estimate,
        objective: vec![posterior.deviance],
        converged: start_is_optimal && factors == 0 && settings.variance == Variance::Common,
    };
    let mut segmenter = Resegmenter::new(start, settings.max_segments);
    let mut schedule = Schedule::new(settings.stopping, data.times() * data.series());
    let mut units_left = FIT_UNITS;
    while !fit.converged && fit.iterations() < settings.max_iterations {
        monitor.check()?;
        // The M-step: first B and Ψ, then T and μ given them.
        let covariance = m_step(&residuals, &posterior, settings.variance, &floors)?;
        let search = schedule.should_search().then_some(&mut segmenter);
        let ends = &fit.estimate.means.ends;
        let means = if settings.simultaneous {
            simultaneous_means(data, &covariance, ends, search, monitor)?
        } else {
            joint_means(data, &covariance, &posterior.scores, ends, search, monitor)?
        };
        // The next E-step, which also gives the likelihood of the new estimate.
        residuals = means.residuals(&data.centred);
        let deviance_before = posterior.deviance;
        posterior = e_step(&covariance, &residuals)?;

        fit.previous = std::mem::replace(&mut fit.estimate, EmEstimate { means, covariance });
        fit.objective.push(posterior.deviance);
        let fall = deviance_before - posterior.deviance;
        fit.converged = schedule.has_converged(&fit.previous, &fit.estimate, fall);
        monitor.advance(units_left / PROGRESS_DIVISOR);
        units_left -= units_left / PROGRESS_DIVISOR;
    }
    monitor.advance(units_left);
    Ok(fit)
}

/// The M-step for T and μ in a joint segmentation, equation (6): segments Y − ẐB′, with series m
/// weighted by 1/ψ_m. If `search` is `None`, the breaks stay at `ends` and only the levels change.
fn joint_means(
    data: &CompleteData,
    covariance: &Covariance,
    scores: &Mat<f64>,
    ends: &Ends,
    search: Option<&mut Resegmenter>,
    monitor: &Monitor,
) -> Result<Means> {
    let corrected = without_factors(data, covariance, scores);
    let ends = match search {
        Some(segmenter) => {
            segmenter.solve(&signal_per_column(&standardised(&corrected, covariance)), monitor)?
        }
        None => ends.clone(),
    };
    Ok(Means::new(&corrected, ends))
}

/// The step for T and μ in a simultaneous segmentation. `search` and `ends` are as in
/// [`joint_means`].
///
/// With common breaks the likelihood itself is additive over the segments (section 3), so this step
/// maximises it, and not EM's expected log-likelihood. The Σ⁻¹ norm of a row equals the Euclidean
/// norm of its standardised noise and its factor scores together, so least squares on those M + Q
/// columns finds the breaks.
fn simultaneous_means(
    data: &CompleteData,
    covariance: &Covariance,
    ends: &Ends,
    search: Option<&mut Resegmenter>,
    monitor: &Monitor,
) -> Result<Means> {
    let Some(segmenter) = search else {
        return Ok(Means::new(&data.centred, ends.clone()));
    };
    let scores = e_step(covariance, &data.centred)?.scores;
    let corrected = standardised(&without_factors(data, covariance, &scores), covariance);
    let rows = side_by_side(&[&corrected, &scores]);
    let ends = segmenter
        .solve(&[SegmentCosts::new(&rows, corrected.ncols() + scores.ncols())], monitor)?;
    Ok(Means::new(&data.centred, vec![ends.concat(); data.series()]))
}

/// Y − ẐB′, the paper's Y̆: the series corrected for the factors.
fn without_factors(data: &CompleteData, covariance: &Covariance, scores: &Mat<f64>) -> Mat<f64> {
    let mut corrected = data.centred.clone();
    for series in 0..data.series() {
        remove_factors(corrected.col_as_slice_mut(series), covariance.loadings_of(series), scores);
    }
    corrected
}

/// `values` with each column divided by its noise standard deviation, √ψ_m.
fn standardised(values: &Mat<f64>, covariance: &Covariance) -> Mat<f64> {
    let mut values = values.clone();
    for (series, variance) in covariance.noise_variance.iter().enumerate() {
        let scale = variance.sqrt().recip();
        values.col_as_slice_mut(series).iter_mut().for_each(|value| *value *= scale);
    }
    values
}

/// Each column of `values` as a signal with breaks of its own, for a joint segmentation.
pub(crate) fn signal_per_column(values: &Mat<f64>) -> Vec<SegmentCosts<'_>> {
    (0..values.ncols()).map(|series| SegmentCosts::new(values.col_as_slice(series), 1)).collect()
}

/// The columns of all `blocks`, stored row by row, as [`SegmentCosts::new`] takes them for a
/// simultaneous segmentation.
pub(crate) fn side_by_side(blocks: &[&Mat<f64>]) -> Vec<f64> {
    let row = |time| blocks.iter().flat_map(move |block| block.row(time).iter().copied());
    (0..blocks[0].nrows()).flat_map(row).collect()
}
