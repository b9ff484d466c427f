//! The thresholds that decide what is listed.

/// A penalty that no evidence pays.
pub const RULED_OUT: f64 = 1e9;

/// A break is listed if a step close to its date has this probability, against none...
pub const LISTED_PROBABILITY: f64 = 0.6;
/// ...where close is within this share of a usual segment.
pub const LISTED_DATE_SHARE: f64 = 0.02;
/// Once all doubts are counted, whoever's it is included, none is listed below this probability.
pub const LEAST_PROBABILITY: f64 = 0.15;
/// The loadings and the spectra are fitted beside the breaks, and so favour them. With factors,
/// a break's odds are divided by this. Without it, 8% of the breaks listed on random networks
/// are false where `probability` states 4%.
pub const FACTOR_DOUBT: f64 = 2.7;
/// The posterior chance that a date's interval holds.
pub const DATE_COVERAGE: f64 = 0.95;
/// A model is kept while its score is this near the best.
pub const RIVAL_MARGIN: f64 = 14.0;
/// A rival with this share of the best model's probability is worth a word.
pub const CLOSE_RIVAL: f64 = 0.2;
/// Beyond these shares of the observations, the model does not suit a series...
pub const MOST_TIES: f64 = 0.6;
pub const MOST_BREAKS_SHARE: f64 = 0.135;
pub const MOST_OUTLIERS_SHARE: f64 = 0.1;
/// ...if there are this many breaks or outliers at least.
pub const PLENTY: f64 = 12.0;
/// Nor does it beyond this sum of the squared autocorrelations of the residuals...
pub const MOST_STRUCTURE: f64 = 0.2;
/// ...nor with this share of the variance in one peak of their spectrum...
pub const MOST_CYCLE_SHARE: f64 = 0.05;
/// ...nor if they are flatter than a uniform law, for which this is 1.8...
pub const LEAST_FLATNESS: f64 = 1.6;
/// ...nor if they are this much larger at high levels than at low ones.
pub const MOST_SPREAD_RATIO: f64 = 1.5;
/// The chance that what such a model finds would stand under the right one. It is a convention.
pub const MISFIT_CHANCE: f64 = 0.8;
/// A shift of this many standard errors stands under any model.
pub const SURE_SHIFT: f64 = 50.0;
/// A change of rate matters if over the record it would add up to this size.
pub const RATE_THAT_MATTERS: f64 = 10.0;
