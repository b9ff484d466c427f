//! The two criteria of the paper's section 5: BIC for the number of factors, and mBIC for the
//! number of segments.

use faer::Mat;

use crate::Result;
use crate::numeric::vector::mean;
use crate::paper::em::{CompleteData, EmEstimate, EmFit, EmSettings, spans};
use crate::paper::factor_model::e_step;

/// The paper's BIC_K(Q) = 2 log L − D_Q log n.
pub(super) fn bic(data: &CompleteData, fit: &EmFit, settings: &EmSettings) -> f64 {
    let factors = fit.estimate.covariance.factors;
    let parameters = settings.variance.parameters(data.series(), factors);
    2.0 * fit.log_likelihood() - parameters as f64 * (data.times() as f64).ln()
}

/// The paper's mBIC_Q(K): the modified BIC of Zhang and Siegmund (2007), for joint segmentation.
/// `within`, `all` and `between` are its SS_wg, SS_all and SS_bg. `between` is computed as the
/// squared Σ⁻¹ norm of the fitted means about the grand mean, where the paper writes SS_all −
/// SS_wg.
///
/// The paper has no criterion for a simultaneous segmentation. There, each break gets a penalty of
/// log N for its one position, and BIC's ½ log N for each shifted mean after the first. The term in
/// the segments' lengths alone would leave a short segment almost unpenalised.
pub(super) fn modified_bic(
    data: &CompleteData,
    EmEstimate { means, covariance }: &EmEstimate,
    settings: &EmSettings,
) -> Result<f64> {
    let (times, series) = data.centred.shape();
    let grand_mean = mean(&data.baselines);
    let norm_about_grand_mean = |values: &dyn Fn(usize, usize) -> f64| {
        let offsets =
            Mat::from_fn(times, series, |t, m| values(t, m) + (data.baselines[m] - grand_mean));
        e_step(covariance, &offsets).map(|posterior| posterior.norm)
    };
    let residuals = means.residuals(&data.centred);
    // The floor of 1 matters only for an exact fit: the norm is N if no variance is at its floor.
    let within = e_step(covariance, &residuals)?.norm.max(1.0);
    let all = norm_about_grand_mean(&|t, m| data.centred[(t, m)])?.max(1.0);
    let between = norm_about_grand_mean(&|t, m| data.centred[(t, m)] - residuals[(t, m)])?;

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
