//! From a break's posterior, which takes the models at face value, to the probability that is
//! reported. [`probability`] applies every correction.

/// In a fit with factors, a break's odds of existing are divided by this. The loadings and the
/// factors' spectra are fitted with the breaks in place, and so favour them. The value was set on
/// random networks: without it, 8% of the breaks listed there are false where `probability` states
/// 4%.
const FACTOR_DOUBT: f64 = 2.7;

/// A break's probability is multiplied by this if the residuals contradict the noise model. It
/// stands for the chance that the break would also be found under the right model. It is a
/// convention that flags a wrong model, and not a measured chance.
const MISFIT_CHANCE: f64 = 0.8;

/// The posterior of one break, averaged over its group's models and before any correction.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BreakPosterior {
    /// The probability of a step within the break's interval. It is `exists` times the probability
    /// that the date is in the interval, given that the break exists.
    pub in_interval: f64,
    /// The probability that the break exists, at whatever date.
    pub exists: f64,
}

impl BreakPosterior {
    /// The posterior of a climate station's break, from the share of the Markov chains' draws that
    /// have a step in the interval. The chains give no `exists`. It is set to 1, which leaves
    /// `in_interval` undiscounted.
    pub fn of_draws(in_interval: f64) -> Self {
        Self { in_interval, exists: 1.0 }
    }

    /// The probability `exists`, after its odds are divided by `FACTOR_DOUBT` if the fit has
    /// factors.
    pub(super) fn discounted_existence(self, has_factors: bool) -> f64 {
        let discount = if has_factors { FACTOR_DOUBT } else { 1.0 };
        self.exists / (self.exists + (1.0 - self.exists) * discount)
    }
}

/// What is known of one break from outside its own group's models.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Corrections {
    /// Whether the posterior is conditional on factors, which were fitted with this break in place.
    pub has_factors: bool,
    /// The probability that the step is this group's, and not an opposite step in other groups. It
    /// comes from `network::attributions`, and is 1 where no other group could have the step.
    pub attribution: f64,
    /// For a GNSS break that was added on the day of a great earthquake, the probability that the
    /// station moved, judged on its own positions alone.
    pub earthquake: Option<f64>,
    /// Whether the residuals contradict the noise model (see `Finding::is_misfit`), and the step is
    /// small enough that another noise model might explain it away.
    pub is_misfit: bool,
}

impl Corrections {
    /// The corrections that leave a posterior as it is.
    pub const NONE: Self =
        Self { has_factors: false, attribution: 1.0, earthquake: None, is_misfit: false };
}

/// The reported probability that a real step lies in a break's interval. Every break in every
/// result gets its probability here.
pub(crate) fn probability(posterior: BreakPosterior, corrections: Corrections) -> f64 {
    // 1. Factors that were fitted with a break in place favour it, so its odds of existing are
    //    discounted. The distribution of its date, given that it exists, is unchanged.
    let exists = posterior.discounted_existence(corrections.has_factors);
    let discounted = posterior.in_interval * exists / posterior.exists.max(f64::MIN_POSITIVE);

    // 2. Given the other series, a step up in one looks like a step down in all the rest. So a step
    //    between just two stations is each one's with a probability of about a half.
    let attributed = discounted * corrections.attribution;

    // 3. A great earthquake moves a whole region smoothly, as common noise does, so the factors
    //    absorb a far station's step. The probability from its own positions is a lower bound.
    let with_earthquake = corrections.earthquake.map_or(attributed, |alone| attributed.max(alone));

    // 4. Under a noise model that the residuals contradict, no break is certain.
    with_earthquake * if corrections.is_misfit { MISFIT_CHANCE } else { 1.0 }
}
