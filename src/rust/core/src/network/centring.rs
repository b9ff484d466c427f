//! A level, a slope or a cycle that all series share fits as well in the factors
//! as in the series. These rules say where each goes.

use super::covariance::strict_conditioner;
use super::factor_series::scores_of;
use super::state::{MemberFit, State};
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::noise::{Evidence, Family, NoiseModel};
use crate::model::prior;
use crate::model::terms::{Kind, TermRef, design};
use crate::numeric::robust::median;

/// Gives the first factor the slope of the median series: as a trend that it carries
/// if that is evident, and else as part of its noise.
pub(super) fn hand_over_slope(
    panel: &Panel,
    state: &mut State,
    others: &Conditioner,
    evidence: Evidence,
) {
    let run = panel.length as f64;
    let slope = |fit: &MemberFit| {
        fit.common_slope + fit.mean.coefficient_of(Kind::Trend).unwrap_or(0.0) / run
    };
    let loading = |series: usize| others.rows.model.loadings_of(series)[0];
    let strength =
        |series: usize| loading(series).abs() / others.rows.model.noise_variance[series].sqrt();
    let least = 0.3 * median(&mut (0..panel.series.len()).map(strength).collect::<Vec<_>>());
    let loaded = state.members().enumerate().filter(|entry| strength(entry.0) > least);
    let mut ratios: Vec<f64> = loaded.map(|(series, fit)| slope(fit) / loading(series)).collect();
    let handed = median(&mut ratios);
    let common = handed
        + if evidence.information > 0.0 { evidence.score / evidence.information } else { 0.0 };
    let is_evident = panel.settings.common_is_signal
        || common * common * evidence.information
            > prior::TREND_PENALTY + prior::USUAL_SIZE_PENALTY;
    for (series, fit) in state.groups.iter_mut().flat_map(|group| &mut group.members).enumerate() {
        let own = slope(fit) - handed * loading(series);
        // The trend is the first term.
        if fit.mean.coefficient_of(Kind::Trend).is_some() {
            fit.mean.coefficients[0] = own * run;
        }
        fit.common_slope = if is_evident { common * loading(series) } else { 0.0 };
    }
}

/// Moves the scores' mean, and the cycles that every series has, to the series.
/// The first factor's slope joins the one that it carries.
pub(crate) fn centre_factors(panel: &Panel, state: &mut State) {
    // In slow noise, the scores' mean is no level.
    if !state
        .groups
        .iter()
        .flat_map(|group| &group.best().noise)
        .any(|own| is_nearly_white(panel, own))
    {
        return;
    }
    let mut others = strict_conditioner(panel, state);
    if others.factors() > 0 {
        if panel.strategy.has_signal_factor() {
            align_levels(panel, state, &mut others);
        }
        take_back_from_factors(panel, state, &others);
        let fits = state.groups.iter_mut().flat_map(|group| &mut group.members);
        fits.zip(&panel.series).for_each(|(fit, series)| fit.refresh(panel, series));
    }
}

/// Stations that cover different years find their levels only through those between them, which
/// takes far more turns than the sweeps make.
fn align_levels(panel: &Panel, state: &mut State, others: &mut Conditioner) {
    const MOST_PASSES: usize = 60;
    /// The passes end when no level moves by this share of its noise.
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
        && noise.variogram(1e3, panel.length) < 2.5 * noise.variogram(1.0, panel.length)
}

fn take_back_from_factors(panel: &Panel, state: &mut State, others: &Conditioner) {
    let is_carried = state.members().any(|fit| fit.common_slope != 0.0);
    let is_everywhere = |term: &TermRef| {
        state.members().all(|fit| fit.mean.first_column_of(term.shape()).is_some())
    };
    let is_taken = |term: &TermRef| match term.shape().kind {
        Kind::Trend => is_carried || (panel.strategy.has_signal_factor() && is_everywhere(term)),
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
                if term.shape().kind == Kind::Trend && is_carried {
                    fit.common_slope += if factor == 0 { size / panel.length as f64 } else { 0.0 };
                } else if let Some(first) = fit.mean.first_column_of(term.shape()) {
                    fit.mean.coefficients[first + column] += size;
                }
            }
        }
    }
    if is_carried
        && panel.allowed_terms.first(Kind::Trend).is_some_and(|trend| {
            state.members().all(|fit| fit.mean.first_column_of(trend.shape()).is_some())
        })
    {
        hand_over_slope(panel, state, others, Evidence { score: 0.0, information: f64::MAX });
    }
}
