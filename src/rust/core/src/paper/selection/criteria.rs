//! BIC for the number of factors, and mBIC for the number of segments.

use faer::Mat;

use crate::Result;
use crate::numeric::vector::mean;
use crate::paper::em::{CompleteData, EmEstimate, EmFit, EmSettings, spans};

/// 2 log L − D_Q log n.
pub(super) fn bic(data: &CompleteData, fit: &EmFit, settings: &EmSettings) -> f64 {
    let factors = fit.estimate.model.loadings.ncols();
    let parameters = settings.variance.parameters(data.series(), factors);
    2.0 * fit.log_likelihood() - parameters as f64 * (data.times() as f64).ln()
}

/// The modified BIC of Zhang and Siegmund (2007), for joint segmentation. A
/// simultaneous break pays for one position, and BIC's penalty for each mean after
/// the first: its segment lengths alone would leave a short segment almost free.
pub(super) fn modified_bic(
    data: &CompleteData,
    EmEstimate { means, model }: &EmEstimate,
    settings: &EmSettings,
) -> Result<f64> {
    let (times, series) = data.centred.shape();
    let grand_mean = mean(&data.baselines);
    let about_grand_mean = |values: &dyn Fn(usize, usize) -> f64| {
        let offsets =
            Mat::from_fn(times, series, |t, m| values(t, m) + (data.baselines[m] - grand_mean));
        model.posterior(&offsets).map(|posterior| posterior.norm)
    };
    let residuals = means.residuals(&data.centred);
    // Only an exact fit falls below 1: the norm is N wherever Σ is off its floor.
    let within = model.posterior(&residuals)?.norm.max(1.0);
    let all = about_grand_mean(&|t, m| data.centred[(t, m)])?.max(1.0);
    let between = about_grand_mean(&|t, m| data.centred[(t, m)] - residuals[(t, m)])?;

    let observations = (times * series) as f64;
    let segments = means.count() as f64;
    let shifts = segments - series as f64;
    let positions = means.positions(settings.simultaneous) as f64;
    let freedom = (observations - segments) / 2.0 + 1.0;
    let lengths = means.ends.iter().flat_map(|ends| spans(ends));
    let log_lengths: f64 = lengths.map(|span| (span.len() as f64).ln()).sum();
    Ok(shifts / 2.0 * (all / 2.0).ln()
        + freedom * (between / within).ln_1p()
        + libm::lgamma(freedom)
        - log_lengths / 2.0
        - (positions + (shifts - positions) / 2.0) * observations.ln())
}
