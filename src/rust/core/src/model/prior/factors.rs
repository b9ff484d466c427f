//! The priors and penalties of the factor model, which describes the noise that series share.

/// The prior odds, 4 to 5, that a factor or a series' own noise is coloured: that its variance
/// grows at slow time scales and is not the same at all of them.
pub const COLOUR_ODDS: f64 = 0.8;
/// The multiple of BIC's penalty, the log of the number of rows, that each loading is charged. It
/// is below one because a weak factor still helps to find breaks.
pub const LOADING_PENALTY: f64 = 0.7;
/// A further penalty on each loading, for each row in which its factor is active. In a long record
/// every faint factor is significant, but a prediction that leans on a few neighbours passes their
/// faults on. Without this penalty, real GNSS networks get ten factors instead of two, and false
/// breaks.
pub const LOADING_PENALTY_PER_ROW: f64 = 0.015;
/// The loadings of a slow factor are penalised as if it were active in at least this share of the
/// rows. Otherwise a few breaks would be enough to make a slow factor.
pub const LEAST_ACTIVE_SHARE: f64 = 0.3;
/// The variance of a signal factor, as a multiple of the median series' variance. It is so large
/// that whatever the series share is explained as signal, and never as breaks.
pub const SIGNAL_VARIANCE: f64 = 400.0;
