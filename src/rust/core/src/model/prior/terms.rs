//! The prior odds of each kind of term, and the range of its shapes. A penalty here is that of a
//! series on its own, which `learned` lowers if other series have the term. It leaves out the
//! prior of the term's size, which is in `sizes.rs`.

/// The penalty of a trend: odds of 1 to 12.
pub const TREND_PENALTY: f64 = 5.0;
/// The penalty of one harmonic of a cycle.
pub const CYCLE_PENALTY: f64 = 4.0;
/// The weight of the prior on a trend, a cycle or a family of noise, in numbers of other series.
/// The higher it is, the more slowly a series learns from the others' choices.
pub const CHOICE_WEIGHT: f64 = 2.0;
/// The largest share of a dated term's penalty that [`recurrence_discount`] may take off.
pub const MOST_DISCOUNT: f64 = 0.7;

/// The penalty of a bend, at any one of the dates that the data can tell apart.
pub const BEND_PENALTY: f64 = 8.0;
/// The fewest rows on each side of a bend, and after the start of a decay.
pub const SHORTEST_LEG: usize = 5;

/// The penalty of a decay, at any one time constant, after a break of one station alone.
pub const DECAY_PENALTY: f64 = 10.0;
/// The penalty of a decay after a break that several stations share, as they do an earthquake.
pub const SHARED_DECAY_PENALTY: f64 = 5.0;
/// A break that no other station shares must be this many standard deviations tall to be tried with
/// a decay. A shared break this tall is taken for an earthquake, which no ramp may closely follow.
pub const DECAYING_HEIGHT: f64 = 6.0;
/// The ever finer factors by which a decay's time constant is lengthened and shortened to tune it.
pub const DECAY_FACTORS: [f64; 3] = [1.4, 1.1, 1.025];
/// A term or a break that begins within this many days of a decay's start may be part of that
/// decay.
pub const RELAXATION_DAYS: f64 = 365.0;

/// The penalty of an episode of slow slip of a given length, before the penalty of its place.
pub const RAMP_PENALTY: f64 = 9.0;
/// The shape of the gamma prior on a station's rate of slips. It is small as most stations never
/// slip, so one episode makes the next far likelier.
pub const SLIP_SHAPE: f64 = 0.02;
/// While other stations slip, a ramp's penalty is at most this, less 2 log of the share that slip.
pub const SHARED_SLIP_PENALTY: f64 = 2.0;
/// Two episodes of slip are simultaneous if one is within this many of the shortest slips of the
/// other. No ramp begins as soon after an earthquake, as what follows that is a decay.
pub const SLIP_REACH: usize = 3;
/// The shortest episode of slow slip, in days.
pub const SHORTEST_SLIP_DAYS: f64 = 5.0;
/// The bound on the length of an episode of slow slip, in days.
pub const LONGEST_SLIP_DAYS: f64 = 90.0;
/// The penalty of a climate station's drift, which is a ramp, of a given length.
pub const DRIFT_PENALTY: f64 = 18.0;
/// The fewest years that a climate station's drift lasts.
pub const SHORTEST_DRIFT_YEARS: f64 = 8.0;

/// The penalty of an excursion, before the penalties of its start and its length.
pub const EXCURSION_PENALTY: f64 = 4.0;
/// The longest excursion in days where excursions are usual, as snow on a GNSS antenna is.
pub const SNOW_EXCURSION_DAYS: f64 = 150.0;
/// The longest excursion in days in other daily data, where it is one pattern of weather.
pub const WEATHER_EXCURSION_DAYS: f64 = 45.0;

/// The penalty for a climate station's shift to vary with the season: even odds.
pub const CLIMATE_SEASONAL_SHIFT_PENALTY: f64 = 0.0;
/// The penalty for any other series' shift to vary with the season, which is rare.
pub const SEASONAL_SHIFT_PENALTY: f64 = 6.0;

/// A cycle that the settings don't name must repeat this often in the record, or it may be a few
/// segments.
pub const LEAST_REPEATS: f64 = 10.0;
/// A peak of the periodogram is a cycle if noise would give so high a peak with a probability below
/// exp(−this), which is about once in a thousand series.
pub const HIDDEN_CYCLE_SURPRISE: f64 = 7.0;

/// What comes off the `whole` penalty of a trend or a yearly cycle in a record of so many `years`.
/// Most things drift and have seasons, and a longer record is likelier to show them. A trend's odds
/// rise from 1 to 12 at one year to even at three and a half, and no further.
pub fn discount_of_years(years: f64, whole: f64) -> f64 {
    /// The odds grow with the square of the years.
    const DISCOUNT_PER_LOG_YEAR: f64 = 4.0;
    (DISCOUNT_PER_LOG_YEAR * years.ln()).clamp(0.0, whole)
}

/// What comes off the penalty of a dated term, given `seen` others of its kind: those in its own
/// group plus the mean number in another. A kind of term is either rare or recurs, so the odds are
/// multiplied by 1 + (`seen` / 3)³, which one chance find barely raises.
pub fn recurrence_discount(seen: f64) -> f64 {
    /// The number of terms seen that doubles the odds of another.
    const DOUBLING_COUNT: f64 = 3.0;
    /// The power of the count with which the odds grow beyond that.
    const POWER: i32 = 3;
    2.0 * (seen / DOUBLING_COUNT).powi(POWER).ln_1p()
}
