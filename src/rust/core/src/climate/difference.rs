//! Checks whether a lone series is a climate station less its reference. Such a difference has no
//! slow noise, but the general priors can mistake its steps for slow noise.

use crate::input::Panel;
use crate::result::{Concern, Finding, Fit};

/// Noise is slow if its long mean has this many times the variance that white noise would give.
const SLOW_NOISE_RATIO: f64 = 5.0;
/// A model with steps rivals one with slow noise if its score is within this margin. The margin is
/// wide, as one who knows that the series has no slow noise gives such noise far lower odds than
/// the general priors do.
const STEPS_MARGIN: f64 = 30.0;
/// The rival model may have this many extra steps, however short the record is.
const FEW_STEPS: f64 = 6.0;
/// In a long record, the rival model may have one extra step in this many years.
const YEARS_PER_RIVAL_STEP: f64 = 4.0;

/// Whether `fit` is of one monthly or daily series, with slow noise that the settings did not ask
/// for.
pub(crate) fn may_be_difference(panel: &Panel, fit: &Fit) -> bool {
    let settings = panel.settings;
    let is_left_open = settings.field.is_none()
        && settings.correlated.is_none()
        && settings.segments.is_empty()
        && settings.penalty_factor.is_finite();
    is_left_open
        && (settings.has_monthly_steps() || settings.has_daily_steps())
        && matches!(&fit.series[..], [lone] if lone.noise.long_run_ratio() > SLOW_NOISE_RATIO)
        && !fit.series[0].findings.iter().any(|finding| finding.concern == Concern::CutShort)
}

/// Adds the finding `Concern::Steps` to `fit` if `rival`, the fit under the climate priors, scores
/// nearly as well with only a few more steps.
pub(crate) fn note_steps(panel: &Panel, rival: &Fit, fit: &mut Fit) {
    let years = panel.length as f64 / panel.settings.steps_per_year.unwrap_or(1.0);
    let most_extra = (years / YEARS_PER_RIVAL_STEP).max(FEW_STEPS);
    let extra_steps = rival.segments as f64 - fit.segments as f64;
    let cost = |model: &Fit| model.objective.last().copied().unwrap_or(f64::NAN);
    if cost(rival) < cost(fit) + STEPS_MARGIN && extra_steps > 0.0 && extra_steps <= most_extra {
        fit.series[0].findings.push(Finding { concern: Concern::Steps, value: extra_steps });
    }
}
