//! How large a shift or a term is expected to be.

/// Before any are seen, shifts follow a Cauchy law of this scale.
pub const SHIFT_SCALE: f64 = 2.0;
/// That law is worth this many shifts...
pub const SHIFT_LAW_WEIGHT: f64 = 2.0;
/// ...and keeps this share, as the small shifts go unseen.
pub const LEAST_LAW_SHARE: f64 = 0.2;
/// A shift that was seen makes likely those within this share of it...
pub const SHIFT_LIKENESS: f64 = 0.15;
/// ...with this chance of the same sign.
pub const SAME_SIGN: f64 = 0.7;
/// The Cauchy scale of the displacement by a trend, a cycle or a bend...
pub const TERM_SCALE: f64 = 6.0;
/// ...and by a term that modifies a break or stands in for one.
pub const LOCAL_TERM_SCALE: f64 = 2.0;
