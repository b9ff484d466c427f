//! How large a shift or a term is expected to be, in standard deviations of the series' noise.
//! `learned/sizes.rs` mixes the Cauchy prior of a shift with the shifts already seen.

/// The scale of the Cauchy prior of a shift, before any shift is seen.
pub const SHIFT_SCALE: f64 = 2.0;
/// The weight of the Cauchy prior in the mixture, where each shift already seen has a weight of 1.
pub const SHIFT_LAW_WEIGHT: f64 = 2.0;
/// The least share of the mixture that the Cauchy prior keeps. Small shifts go unseen, so those
/// that are seen never tell the whole distribution.
pub const LEAST_LAW_SHARE: f64 = 0.2;
/// The standard deviation of the normal kernel around a shift already seen, as a share of its size.
pub const SHIFT_LIKENESS: f64 = 0.15;
/// The probability that a shift which repeats the size of another also has its sign.
pub const SAME_SIGN: f64 = 0.7;
/// The scale of the Cauchy prior on the coefficient of a trend, a cycle or a bend.
pub const TERM_SCALE: f64 = 6.0;
/// The scale of the Cauchy prior on the coefficient of a term that modifies a break or stands in
/// for one: a decay, a seasonal shift, a ramp or an excursion.
pub const LOCAL_TERM_SCALE: f64 = 2.0;
