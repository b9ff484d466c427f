//! A level, a slope or a cycle that all series share fits equally well in the factors and in the
//! series' means, so the likelihood cannot place it. These rules do: levels and cycles go to the
//! series, and the median slope goes to the first factor.

use super::covariance::strict_conditioner;
use super::factor_series::scores_of;
use super::state::{MemberFit, State};
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::noise::{Evidence, Family, NoiseModel};
use crate::model::prior;
use crate::model::terms::{Kind, TermRef, design};
use crate::numeric::robust::median;

/// A series counts towards the median slope only if its |loading| / √ψ is over this share of the
/// median series'. Its slope is divided by its loading, which must not be near zero.
const LEAST_STRENGTH_SHARE: f64 = 0.3;
/// The lag, in rows, at which the variogram of quick noise is taken to have levelled off.
const LONG_LAG: f64 = 1e3;
/// Noise is nearly white if its variogram at `LONG_LAG` is under this multiple of that at one row.
const NEARLY_WHITE_RATIO: f64 = 2.5;

/// Takes the median of slope / loading out of the series' trends and gives it to the first factor.
/// `evidence` is for the slope that the factor's scores already have. If the sum of the two is
/// significant, or all that is shared is signal, it sets each series' `common_slope`. Otherwise it
/// is left in the residuals, as part of the factor's noise.
pub(super) fn move_slope_to_factor(
    panel: &Panel,
    state: &mut State,
    others: &Conditioner,
    evidence: Evidence,
) {
    let length = panel.length as f64;
    let slope = |fit: &MemberFit| {
        fit.common_slope + fit.mean.coefficient_of(Kind::Trend).unwrap_or(0.0) / length
    };
    let loading = |series: usize| others.rows.model.loadings_of(series)[0];
    let strength =
        |series: usize| loading(series).abs() / others.rows.model.noise_variance[series].sqrt();
    let least = LEAST_STRENGTH_SHARE
        * median(&mut (0..panel.series.len()).map(strength).collect::<Vec<_>>());
    let loaded = state.members().enumerate().filter(|entry| strength(entry.0) > least);
    let mut ratios: Vec<f64> = loaded.map(|(series, fit)| slope(fit) / loading(series)).collect();
    let median_slope = median(&mut ratios);
    let common = median_slope
        + if evidence.information > 0.0 { evidence.score / evidence.information } else { 0.0 };
    let is_evident = panel.settings.common_is_signal
        || common * common * evidence.information
            > prior::TREND_PENALTY + prior::USUAL_SIZE_PENALTY;
    for (series, fit) in state.groups.iter_mut().flat_map(|group| &mut group.members).enumerate() {
        let own_slope = slope(fit) - median_slope * loading(series);
        // The trend is the first term.
        if fit.mean.coefficient_of(Kind::Trend).is_some() {
            fit.mean.coefficients[0] = own_slope * length;
        }
        fit.common_slope = if is_evident { common * loading(series) } else { 0.0 };
    }
}

/// Moves the mean of the factors' scores, and any cycle in them that every series has as a term,
/// into the series' means. If the series have a common slope, the first factor's slope joins it.
pub(crate) fn centre_factors(panel: &Panel, state: &mut State) {
    // If every series has slow noise, the mean of the scores is part of that noise and no level.
    if !state
        .groups
        .iter()
        .flat_map(|group| &group.best().noise)
        .any(|noise| is_nearly_white(panel, noise))
    {
        return;
    }
    let mut others = strict_conditioner(panel, state);
    if others.factors() > 0 {
        if panel.strategy.has_signal_factor() {
            align_levels(panel, state, &mut others);
        }
        move_terms_to_series(panel, state, &others);
        let fits = state.groups.iter_mut().flat_map(|group| &mut group.members);
        fits.zip(&panel.series).for_each(|(fit, series)| fit.refresh(panel, series));
    }
}

/// Shifts each series' level in turn to match its prediction from the others, until all agree.
/// Stations that cover different years are linked only through those that overlap both, which takes
/// far more passes than the sweeps make.
fn align_levels(panel: &Panel, state: &mut State, others: &mut Conditioner) {
    /// The most passes over the series.
    const MOST_PASSES: usize = 60;
    /// The passes end when no level moves by this many standard deviations of its series' noise.
    const SETTLED: f64 = 0.002;
    for _ in 0..MOST_PASSES {
        let mut furthest = 0.0_f64;
        let fits = state.groups.iter_mut().flat_map(|group| &mut group.members);
        for (index, (fit, series)) in fits.zip(&panel.series).enumerate() {
            let (means, variances) = others.predict(index, fit.column(series));
            let (mut sum, mut weight) = (0.0, 0.0);
            let cells = fit.clean_residuals().into_iter().zip(means).zip(variances);
            for ((residual, mean), variance) in cells.filter(|cell| !cell.0.0.is_nan()) {
                (sum, weight) = (sum + (residual - mean) / variance, weight + variance.recip());
            }
            let change = if weight > 0.0 { sum / weight } else { 0.0 };
            let moved: Vec<f64> = fit.residuals.iter().map(|residual| residual - change).collect();
            others.replace(&[(index, fit.column(series), &moved)]);
            (fit.residuals, fit.mean.steps[0].1) = (moved, fit.mean.steps[0].1 + change);
            furthest = furthest.max((change / fit.unit).abs());
        }
        if furthest < SETTLED {
            break;
        }
    }
}

fn is_nearly_white(panel: &Panel, noise: &NoiseModel) -> bool {
    noise.family() <= Family::Autoregressive
        && noise.variogram(LONG_LAG, panel.length)
            < NEARLY_WHITE_RATIO * noise.variogram(1.0, panel.length)
}

/// Regresses each factor's scores on a level and on the trend and cycles that the series can take
/// over, and adds the loading times each coefficient to every series. The residuals are not
/// updated.
fn move_terms_to_series(panel: &Panel, state: &mut State, others: &Conditioner) {
    let has_common_slope = state.members().any(|fit| fit.common_slope != 0.0);
    let is_everywhere = |term: &TermRef| {
        state.members().all(|fit| fit.mean.first_column_of(term.shape()).is_some())
    };
    let is_taken = |term: &TermRef| match term.shape().kind {
        Kind::Trend => {
            has_common_slope || (panel.strategy.has_signal_factor() && is_everywhere(term))
        }
        _ => is_everywhere(term),
    };
    let terms: Vec<TermRef> =
        panel.allowed_terms.undated().map(|entry| entry.0).filter(is_taken).collect();
    let (columns, scales, scores) =
        (design(&terms, 0..panel.length), vec![1.0; panel.length], others.rows.scores());
    for factor in 0..others.factors() {
        let values = scores_of(&scores, others.factors(), factor);
        let signal = panel.signal(0, &values, &scales, NoiseModel::UNIT_WHITE);
        let scan = signal.scan(&columns, &[]);
        for (series, fit) in
            state.groups.iter_mut().flat_map(|group| &mut group.members).enumerate()
        {
            let (loading, mut sizes) =
                (others.rows.model.loadings_of(series)[factor], scan.coefficients.iter());
            fit.mean.steps[0].1 += loading * scan.steps.first().map_or(0.0, |level| level.shift);
            for (term, column) in
                terms.iter().flat_map(|term| (0..term.width()).map(move |column| (term, column)))
            {
                let size = loading * sizes.next().unwrap_or(&0.0);
                if term.shape().kind == Kind::Trend && has_common_slope {
                    fit.common_slope += if factor == 0 { size / panel.length as f64 } else { 0.0 };
                } else if let Some(first) = fit.mean.first_column_of(term.shape()) {
                    fit.mean.coefficients[first + column] += size;
                }
            }
        }
    }
    // Make the median series' own slope zero again. Unbounded information keeps the common slope.
    if has_common_slope
        && panel.allowed_terms.first(Kind::Trend).is_some_and(|trend| {
            state.members().all(|fit| fit.mean.first_column_of(trend.shape()).is_some())
        })
    {
        move_slope_to_factor(panel, state, others, Evidence { score: 0.0, information: f64::MAX });
    }
}
