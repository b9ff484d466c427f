//! How often a series breaks, and on which dates. `learned` updates the rate of breaks with what
//! the other series show.

use super::SHORTEST_LEG;

/// The shape of the gamma prior on the rate of breaks. It acts as a number of breaks already seen.
pub const RATE_SHAPE: f64 = 0.3;
/// The exposure of the gamma prior on the rate of breaks, as a share of the series' observed rows.
/// The prior mean is `RATE_SHAPE / RATE_EXPOSURE` breaks in a series, whatever its length.
pub const RATE_EXPOSURE: f64 = 0.1;
/// The largest gamma shape that the other series can give the rate of breaks. Rates differ among
/// series, so a series' own breaks must keep their say however large the network is.
pub const MOST_POOLED_BREAKS: f64 = 8.0;
/// The cap on the prior odds of a break at an ordinary observation.
pub const HIGHEST_RATE: f64 = 0.2;
/// Dates that are more than this many observations apart never count as the same break.
pub const FURTHEST_SAME_DATE: f64 = 20.0;
/// What each break that is found adds to the score. Where breaks are found, others are too faint to
/// find, and this stands for the sum over those. Without it, random networks yield 55% of their
/// faint breaks, not 59%, and the paper's simulation at σ = 1 gives 32%, not 37%.
pub const UNSEEN_CREDIT: f64 = 0.8;
/// The prior probability that a series' breaks are about evenly spaced, and not placed at random.
/// Without it, ten even teeth are counted right in 7% of draws, not 72%.
pub const SPACED_CHANCE: f64 = 0.2;
/// The gamma shape of the distances between evenly spaced breaks. Random breaks have a shape of 1.
pub const SPACING_SHAPE: f64 = 6.0;
/// A series that breaks at more than this share of its rows is taken to have jumps for its noise.
pub const JUMPING_SHARE: f64 = 1.0 / SHORTEST_LEG as f64;
/// The share that replaces `JUMPING_SHARE` in a series that also wanders between its jumps.
pub const WANDERING_JUMPING_SHARE: f64 = 0.05;
/// With more rows than this for each break, the breaks barely change the noise that is fitted.
pub const ROWS_PER_BREAK: usize = 500;
/// The prior odds of a break on the row of a logged event.
pub const EVENT_ODDS: f64 = 0.3;
/// The prior odds of a break on the row after a logged event. An event late in its day first shows
/// in the next one.
pub const AFTER_EVENT_ODDS: f64 = 0.15;
/// A step of this many standard deviations of the noise is *great*. Great steps at two stations on
/// one day are a great earthquake, a rule that takes F1 around the one in Nepal from 0.5 to 0.7.
pub const GREAT_HEIGHT: f64 = 20.0;
/// The probability that a break of a group shifts a given member.
pub const MEMBER_MOVES: f64 = 0.7;
/// What the prior of a break's size typically adds to the penalty of its date.
pub const USUAL_SIZE_PENALTY: f64 = 6.0;
