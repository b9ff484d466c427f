//! The prior odds of the factors that series share.

/// The odds that a factor, or a series' own noise, varies more at slow time scales.
pub const COLOUR_ODDS: f64 = 0.8;
/// The most factors that a free search tries.
pub const MOST_FACTORS: usize = 15;
/// A loading's share of BIC's penalty. A weak factor still helps to find breaks.
pub const LOADING_PENALTY: f64 = 0.7;
/// In a long record every faint factor is significant, but leaning on a few neighbours
/// passes their faults on. So a loading pays this for each row in which its factor shows.
/// Without it, real GNSS networks get ten factors for two, and false breaks.
pub const LOADING_PENALTY_PER_ROW: f64 = 0.015;
/// A slow factor pays for this share of the rows at least, or a few breaks would make one.
pub const LEAST_ACTIVE_SHARE: f64 = 0.3;
/// A step that gains this much counts half as a break and half as noise, while a slow
/// factor is fitted. On random networks, that takes a third off the sure breaks that are false.
pub const DOUBTFUL_GAIN: f64 = 60.0;
/// The widest ratio of two variances at which a common one is considered.
pub const WIDEST_COMMON_RATIO: f64 = 4.0;
/// The least share of a series' variance that is its own.
pub const LEAST_OWN_SHARE: f64 = 0.002;
/// A factor's steps go to every series, so they must beat its slow noise by this much. Without
/// it, a slow fall in road casualties becomes a sure break in each of three series.
pub const FACTOR_STEP_MARGIN: f64 = 8.0;
/// A shared signal has this many times the series' variance, so that nothing which they
/// share is worth explaining otherwise.
pub const SIGNAL_VARIANCE: f64 = 400.0;
