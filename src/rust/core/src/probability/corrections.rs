//! From a break's posterior within the model to the probability that is reported.

use crate::model::prior;

/// What the models of one group say of one break, taken at face value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BreakPosterior {
    /// The probability of a step within the break's interval.
    pub in_interval: f64,
    /// The probability that the break exists, at whatever date.
    pub exists: f64,
}

impl BreakPosterior {
    /// The posterior of a climate station's break, of which the Markov chains give only the share
    /// of draws with a step in the interval. `exists` matters only under `has_factors`.
    pub fn of_draws(in_interval: f64) -> Self {
        Self { in_interval, exists: 1.0 }
    }

    /// `exists`, with its odds divided by `FACTOR_DOUBT` if the fit has factors.
    pub(super) fn discounted_existence(self, has_factors: bool) -> f64 {
        let discount = if has_factors { prior::FACTOR_DOUBT } else { 1.0 };
        self.exists / (self.exists + (1.0 - self.exists) * discount)
    }
}

/// What is known of one break from outside its own group's models.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Corrections {
    /// Whether the posterior is given factors that were fitted beside this break.
    pub has_factors: bool,
    /// The probability that the step is this group's, and not an opposite step in the others.
    pub attribution: f64,
    /// On the day of a great earthquake, the probability from the station's own positions alone.
    pub earthquake: Option<f64>,
    /// Whether the residuals show a wrong law of the noise that could explain the step away.
    pub is_misfit: bool,
}

impl Corrections {
    /// Leaves a posterior as it is.
    pub const NONE: Self =
        Self { has_factors: false, attribution: 1.0, earthquake: None, is_misfit: false };
}

/// The reported probability that a real step lies in a break's interval. Every break in every
/// result gets its probability here.
pub(crate) fn probability(posterior: BreakPosterior, corrections: Corrections) -> f64 {
    // 1. Loadings that were fitted beside a break favour it, so its odds of existing are
    // discounted. Where it lies, given that it exists, stays as it is.
    let exists = posterior.discounted_existence(corrections.has_factors);
    let discounted = posterior.in_interval * exists / posterior.exists.max(f64::MIN_POSITIVE);

    // 2. Given the others, a step up in one series looks like a step down in all the rest.
    let attributed = discounted * corrections.attribution;

    // 3. A great earthquake moves a region smoothly, so the neighbours hide a far station's step.
    let with_earthquake = corrections.earthquake.map_or(attributed, |own| attributed.max(own));

    // 4. Under a model that the residuals contradict, no break is sure.
    with_earthquake * if corrections.is_misfit { prior::MISFIT_CHANCE } else { 1.0 }
}
