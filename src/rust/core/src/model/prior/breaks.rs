//! How often a series breaks, and on which dates.

use super::SHORTEST_LEG;

/// The rate of breaks has a gamma prior, worth this many breaks...
pub const RATE_SHAPE: f64 = 0.3;
/// ...in this share of a series.
pub const RATE_EXPOSURE: f64 = 0.1;
/// The other series count for no more breaks than this, as rates differ among them.
pub const MOST_POOLED_BREAKS: f64 = 8.0;
/// No rate per observation is above this.
pub const HIGHEST_RATE: f64 = 0.2;
/// The dates within this share of a usual segment count as the same break...
pub const SAME_DATE_SHARE: f64 = 0.04;
/// ...and those within this many observations at least, and this many at most.
pub const SAME_DATE: f64 = 5.0;
pub const FURTHEST_SAME_DATE: f64 = 20.0;
/// Where breaks are found, others are too faint to find. Summing over those adds this
/// much to the score for each one found. Without it, random networks yield 55% of their
/// faint breaks, not 59%, and the paper's simulation at σ = 1 gives 32%, not 37%.
pub const UNSEEN_CREDIT: f64 = 0.8;
/// The chance that a series' breaks keep their distance, and the gamma shape of the
/// distances then. Without it, ten even teeth are counted right in 7% of draws, not 72%.
pub const SPACED_CHANCE: f64 = 0.2;
pub const SPACING_SHAPE: f64 = 6.0;
/// A series that steps at more than this share of its rows has jumps for its noise: if
/// it is steady between them, and if it wanders too.
pub const JUMPING_SHARES: [f64; 2] = [1.0 / SHORTEST_LEG as f64, 0.05];
/// One break in more rows than this barely changes the noise that fits them.
pub const ROWS_PER_BREAK: usize = 500;
/// The odds of a break on a logged event, and on the observation after it.
pub const EVENT_ODDS: [f64; 2] = [0.3, 0.15];
/// Steps this tall in two stations on one day are a great earthquake, which takes F1 around
/// the one in Nepal from 0.5 to 0.7...
pub const GREAT_HEIGHT: f64 = 20.0;
/// ...whose steps far away have this variance, over that of their estimates.
pub const FAINT_VARIANCE: f64 = 6.0;
/// The chance that a break of a group moves a given member.
pub const MEMBER_MOVES: f64 = 0.7;
/// The fewest months or seasons in a climate station's segment. One alone is an outlier. In
/// shorter steps it has a month of values, as a few days are weather.
pub const SHORTEST_CLIMATE_SEGMENT: usize = 2;
/// What the size of a break typically adds to its penalty.
pub const USUAL_SIZE_PENALTY: f64 = 6.0;
