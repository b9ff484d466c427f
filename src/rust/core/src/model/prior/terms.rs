//! The prior odds of each kind of term, and the range of its shapes.

/// A trend and a harmonic of a cycle, in a series on its own.
pub const TREND_PENALTY: f64 = 5.0;
pub const CYCLE_PENALTY: f64 = 4.0;
/// A series' own prior for a choice is worth this many other series' choices.
pub const CHOICE_WEIGHT: f64 = 2.0;
/// A bend, at any one of the dates that the data can tell apart.
pub const BEND_PENALTY: f64 = 8.0;
/// The fewest rows on each side of a bend.
pub const SHORTEST_LEG: usize = 5;
/// A series with more bends than this is a curve.
pub const MOST_BENDS: usize = 8;
/// A decay after a break of one station, at any one time constant...
pub const DECAY_PENALTY: f64 = 10.0;
/// ...and after a break that stations share.
pub const SHARED_DECAY_PENALTY: f64 = 5.0;
/// A station's own break must be this tall to have a decay.
pub const DECAYING_HEIGHT: f64 = 6.0;
/// The time constants at which a decay is first tried.
pub const LOG_DECAY_DAYS: [f64; 5] = [1.0, 4.0, 15.0, 60.0, 240.0];
pub const EXP_DECAY_DAYS: [f64; 5] = [5.0, 20.0, 70.0, 250.0, 900.0];
/// They are then tuned by these factors in turn.
pub const DECAY_FACTORS: [f64; 3] = [1.4, 1.1, 1.025];
/// The shortest time constants of a logarithm and of an exponential.
pub const SHORTEST_DECAY_DAYS: [f64; 2] = [0.1, 2.0];
/// What begins within this many days of a decay's start may be part of that decay.
pub const RELAXATION_DAYS: f64 = 365.0;
/// Slow slip of a given length, before its place is paid for, and its range in days.
pub const RAMP_PENALTY: f64 = 9.0;
/// The rate of slips has a gamma prior of this shape: most stations never slip.
pub const SLIP_SHAPE: f64 = 0.02;
/// Where other stations slip, it pays this and for their share.
pub const SHARED_SLIP_PENALTY: f64 = 2.0;
/// They slip together if it is within this many of the shortest slips.
pub const SLIP_REACH: usize = 3;
pub const SLIP_DAYS: [f64; 2] = [5.0, 90.0];
/// It is tried where the square of a swing is this many times the usual one.
pub const LEAST_SWING: f64 = 12.0;
/// Slip recurs once a station has this many episodes that are alike, or this many stations
/// slip at once.
pub const RECURRING: usize = 3;
/// Two episodes are alike if their product is this share of their mean square.
pub const SLIP_LIKENESS: f64 = 0.6;
/// What the shortest ramp must gain over a step if it doesn't recur. This falls with the
/// square of its length.
pub const BLURRED_STEP_CREDIT: f64 = 40.0;
/// A station's drift of a given length, and the fewest years that it lasts.
pub const DRIFT_PENALTY: f64 = 18.0;
pub const SHORTEST_DRIFT_YEARS: f64 = 8.0;
/// An excursion, before its start and its length are paid for.
pub const EXCURSION_PENALTY: f64 = 4.0;
/// The longest excursion in days: of snow on an antenna, and of one pattern of weather.
pub const EXCURSION_DAYS: [f64; 2] = [150.0, 45.0];
/// Outside GNSS, a lone excursion this tall is a segment...
pub const TALL_EXCURSION: f64 = 6.0;
/// ...unless the network has more bursts of outliers per observation than this.
pub const FAULTY_RATE: f64 = 1e-3;
/// That a break varies with the season: even odds at a climate station, and rare elsewhere.
pub const SEASONAL_SHIFT_PENALTIES: [f64; 2] = [0.0, 6.0];
/// A cycle that nobody declared must repeat this often, or it may be a few segments...
pub const LEAST_REPEATS: f64 = 10.0;
/// ...and noise must give so high a peak with a chance below e to minus this.
pub const HIDDEN_CYCLE_SURPRISE: f64 = 7.0;
/// A harmonic is plainly there if its power is this many times the noise's.
pub const PLAIN_HARMONIC: f64 = 6.0;
/// The most that recurring takes off a penalty, as a share.
pub const MOST_DISCOUNT: f64 = 0.7;

/// Most things drift and have seasons, and the more years a record spans, the likelier it is to
/// show them. This comes off the `whole` penalty of a trend or a yearly wave, until the odds are even.
pub fn discount_of_years(years: f64, whole: f64) -> f64 {
    (4.0 * years.ln()).clamp(0.0, whole)
}

/// A kind of term is either rare or recurs, as slow slip does. This comes off its
/// penalty once `seen` others are in the series and in a usual neighbour.
pub fn recurrence_discount(seen: f64) -> f64 {
    2.0 * (seen / 3.0).powi(3).ln_1p()
}
