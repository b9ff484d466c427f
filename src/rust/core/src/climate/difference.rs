//! A lone series may be a station less its reference. That has no slow noise, so the general
//! priors can take its steps for some.

use crate::input::Panel;
use crate::model::prior;
use crate::result::{Concern, Finding, Fit};

/// Whether `fit` is of one dated series, in slow noise that the settings did not ask for.
pub(crate) fn may_be_difference(panel: &Panel, fit: &Fit) -> bool {
    let settings = panel.settings;
    let is_left_open = settings.field.is_none()
        && settings.correlated.is_none()
        && settings.segments.is_empty()
        && settings.penalty_factor.is_finite();
    is_left_open
        && (settings.has_monthly_steps() || settings.has_daily_steps())
        && matches!(&fit.series[..], [lone] if lone.noise.long_run_ratio() > prior::SLOW_RATIO)
        && !fit.series[0].findings.iter().any(|finding| finding.concern == Concern::CutShort)
}

/// Says so if the `rival` under the climate priors needs only a few more steps, and is close.
pub(crate) fn note_steps(panel: &Panel, rival: &Fit, fit: &mut Fit) {
    let years = panel.length as f64 / panel.settings.steps_per_year.unwrap_or(1.0);
    let few = (years / prior::YEARS_PER_RIVAL_STEP).max(prior::FEW_STEPS);
    let more = rival.segments as f64 - fit.segments as f64;
    let cost = |own: &Fit| own.objective.last().copied().unwrap_or(f64::NAN);
    if cost(rival) < cost(fit) + prior::STEPS_MARGIN && more > 0.0 && more <= few {
        fit.series[0].findings.push(Finding { concern: Concern::Steps, value: more });
    }
}
