//! The EM algorithm of Collilieux, Lebarbier and Robin, with K and Q fixed.

mod data;
mod means;
mod shift_errors;
mod stopping;

use faer::Mat;

use crate::model::factor::Variance;
use crate::paper::factor_model::FactorModel;
use crate::segment::{Ends, Resegmenter, SegmentCosts};
use crate::{Monitor, Result};
pub use data::CompleteData;
pub use means::Means;
pub(crate) use means::spans;
pub use shift_errors::shift_errors;
use stopping::Schedule;
pub use stopping::Stopping;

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

/// φ = (Tμ, B, Ψ).
#[derive(Debug, Clone)]
pub struct EmEstimate {
    pub means: Means,
    pub model: FactorModel,
}

/// Holds nothing as long as a series, so that a whole grid of fits stays small.
#[derive(Debug, Clone)]
pub struct EmFit {
    pub estimate: EmEstimate,
    /// Where the last iteration began.
    previous: EmEstimate,
    /// −2 log L at the start and after each iteration.
    pub objective: Vec<f64>,
    pub converged: bool,
}

impl EmFit {
    /// The Z of the last E-step, from which the levels were estimated.
    pub fn scores(&self, data: &CompleteData) -> Result<Mat<f64>> {
        let EmEstimate { means, model } = &self.previous;
        Ok(model.posterior(&means.residuals(&data.centred))?.scores)
    }

    /// The number of levels, break positions and free parameters of Σ.
    pub fn parameters(&self, settings: &EmSettings) -> usize {
        let EmEstimate { means, model } = &self.estimate;
        let (series, factors) = model.loadings.shape();
        means.count()
            + means.positions(settings.simultaneous)
            + settings.variance.parameters(series, factors)
    }

    pub fn iterations(&self) -> usize {
        self.objective.len() - 1
    }

    pub fn log_likelihood(&self) -> f64 {
        -0.5 * self.objective[self.iterations()]
    }
}

/// The units of progress that one fit reports.
pub(crate) const FIT_UNITS: u64 = 1000;

/// Fits `factors` factors and as many segments as `start` has. `start` holds the
/// ends of each series, or one set of ends for a simultaneous segmentation.
/// `is_best` says that no segmentation of the raw data has a smaller sum of squares.
pub fn fit(
    data: &CompleteData,
    start: &Ends,
    is_best: bool,
    factors: usize,
    settings: &EmSettings,
    monitor: &Monitor,
) -> Result<EmFit> {
    let ends = start.iter().cycle().take(data.series()).cloned().collect();
    let means = Means::new(&data.centred, ends);
    let mut residuals = means.residuals(&data.centred);
    let model = FactorModel::start(&residuals, factors, settings.variance, &data.least_variances)?;
    let mut posterior = model.posterior(&residuals)?;
    let estimate = EmEstimate { means, model };
    let mut fit = EmFit {
        previous: estimate.clone(),
        estimate,
        objective: vec![posterior.deviance],
        converged: is_best && factors == 0 && settings.variance == Variance::Common,
    };
    let mut segmenter = Resegmenter::new(start, settings.max_segments);
    let mut schedule = Schedule::new(settings.stopping, data.times() * data.series());
    let mut units_left = FIT_UNITS;
    while !fit.converged && fit.iterations() < settings.max_iterations {
        monitor.check()?;
        let model = fit.estimate.model.updated(&residuals, &posterior)?;
        let search = schedule.should_search().then_some(&mut segmenter);
        let ends = &fit.estimate.means.ends;
        let means = if settings.simultaneous {
            common_means(data, &model, ends, search, monitor)?
        } else {
            own_means(data, &model, &posterior.scores, ends, search, monitor)?
        };
        residuals = means.residuals(&data.centred);
        let deviance_before = posterior.deviance;
        posterior = model.posterior(&residuals)?;

        fit.previous = std::mem::replace(&mut fit.estimate, EmEstimate { means, model });
        fit.objective.push(posterior.deviance);
        let fall = deviance_before - posterior.deviance;
        fit.converged = schedule.has_converged(&fit.previous, &fit.estimate, fall);
        // The number of iterations is not known ahead, so each takes a share of what is left.
        monitor.advance(units_left / 32);
        units_left -= units_left / 32;
    }
    monitor.advance(units_left);
    Ok(fit)
}

/// The M-step for Tμ: segments Y − ZB′, each series weighted by 1/ψ.
fn own_means(
    data: &CompleteData,
    model: &FactorModel,
    scores: &Mat<f64>,
    ends: &Ends,
    search: Option<&mut Resegmenter>,
    monitor: &Monitor,
) -> Result<Means> {
    let own = without_factors(data, model, scores);
    let ends = match search {
        Some(segmenter) => segmenter.solve(&separately(&standardised(&own, model)), monitor)?,
        None => ends.clone(),
    };
    Ok(Means::new(&own, ends))
}

/// With common breaks the likelihood itself is additive over the segments, so
/// this step maximises it and not its EM minorant. The Σ⁻¹ norm of a row is the
/// plain norm of its scores beside its standardised remainder.
fn common_means(
    data: &CompleteData,
    model: &FactorModel,
    ends: &Ends,
    search: Option<&mut Resegmenter>,
    monitor: &Monitor,
) -> Result<Means> {
    let Some(segmenter) = search else {
        return Ok(Means::new(&data.centred, ends.clone()));
    };
    let scores = model.posterior(&data.centred)?.scores;
    let own = standardised(&without_factors(data, model, &scores), model);
    let rows = side_by_side(&[&own, &scores]);
    let ends =
        segmenter.solve(&[SegmentCosts::new(&rows, own.ncols() + scores.ncols())], monitor)?;
    Ok(Means::new(&data.centred, vec![ends.concat(); data.series()]))
}

fn without_factors(data: &CompleteData, model: &FactorModel, scores: &Mat<f64>) -> Mat<f64> {
    let mut own = data.centred.clone();
    for series in 0..data.series() {
        model.remove_factors(own.col_as_slice_mut(series), series, scores);
    }
    own
}

fn standardised(values: &Mat<f64>, model: &FactorModel) -> Mat<f64> {
    let mut values = values.clone();
    for (series, variance) in model.noise_variance.iter().enumerate() {
        let scale = variance.sqrt().recip();
        values.col_as_slice_mut(series).iter_mut().for_each(|value| *value *= scale);
    }
    values
}

/// A signal for each column.
pub(crate) fn separately(values: &Mat<f64>) -> Vec<SegmentCosts<'_>> {
    (0..values.ncols()).map(|series| SegmentCosts::new(values.col_as_slice(series), 1)).collect()
}

/// The values of one signal made of all the blocks' columns.
pub(crate) fn side_by_side(blocks: &[&Mat<f64>]) -> Vec<f64> {
    let row = |time| blocks.iter().flat_map(move |block| block.row(time).iter().copied());
    (0..blocks[0].nrows()).flat_map(row).collect()
}
