//! Every statistical constant of the default estimator, with its meaning.
//!
//! A price is −2 log of prior odds. A size is in standard deviations of the
//! series' fast noise, given the other series.
#![allow(non_snake_case)]

use std::f64::consts::PI;

macro_rules! tunable {
    ($name:ident = $value:expr) => {
        pub fn $name() -> f64 {
            static CELL: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
            *CELL.get_or_init(|| std::env::var(stringify!($name)).ok().and_then(|v| v.parse().ok()).unwrap_or($value))
        }
    };
}

/// A field whose knowledge enters as a prior.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Field {
    General,
    /// Positions have flicker noise, and move by slip and decay.
    Gnss,
    /// Beside its neighbours, a station has no slow noise: what lasts is its own fault.
    Climate,
    /// Probes have no slow noise: what lasts is copy number.
    Genome,
}

// Breaks

// The rate of breaks has a gamma prior, worth this many breaks...
tunable!(RATE_SHAPE = 0.3);
// ...in this many series.
tunable!(RATE_EXPOSURE = 0.1);
// The other series count for no more breaks than this, as rates differ among them.
tunable!(MOST_POOLED_BREAKS = 8.0);
/// A series that steps at more than this share of its rows has jumps for its noise.
pub const JUMPING_SHARE: f64 = 1.0 / 6.0;
// The variance of a break that is not found yet.
tunable!(UNFOUND_VARIANCE = 10.0);
tunable!(DRIFT_PRICE = 18.0);
/// No rate per observation is above this.
pub const HIGHEST_RATE: f64 = 0.2;
// The dates within this many observations of a break count as the same break.
tunable!(SAME_DATE = 5.0);
// Where breaks are found, others are too faint to find. Summing over those adds
// this much to the score for each one found.
tunable!(UNSEEN_CREDIT = 0.6);
// A break is listed if it adds this much to the score: a false one misleads more than
// a missed one.
tunable!(LISTING_MARGIN = 2.0);
tunable!(CLIMATE_MARGIN = 2.0);
tunable!(SLOW_MARGIN = 6.0);
tunable!(HOPE = 0.03);
tunable!(FIRST_TREND = -6.0);
tunable!(FIRST_MARGIN = 0.0);
tunable!(EARLY_JOINT = 2.0);
tunable!(RIDGE = 1e-4);
// Real flicker and wandering noise are not Gaussian: they jump more often than the
// model says. A break in such noise pays this on top.
tunable!(SLOW_NOISE_SURCHARGE = 4.0);
tunable!(MEMORY_YEARS = 0.2);
tunable!(MEMORY_PROBES = 10.0);
// The chance that a series' breaks keep their distance, and the gamma shape of
// the distances then.
tunable!(SPACED_CHANCE = 0.2);
tunable!(SPACING_SHAPE = 6.0);
/// The odds of a break on a logged event, and on the observation after it.
pub const EVENT_ODDS: [f64; 2] = [0.3, 0.15];
/// The chance that a break of a group moves a given member.
pub const MEMBER_MOVES: f64 = 0.7;
/// What the size of a break typically adds to its price.
pub const USUAL_SIZE_PRICE: f64 = 6.0;

// Sizes

// Before any are seen, shifts follow a Cauchy law of this scale.
tunable!(SHIFT_SCALE = 2.0);
// That law is worth this many shifts...
tunable!(SHIFT_LAW_WEIGHT = 2.0);
// ...and keeps this share, as the small shifts go unseen.
tunable!(LEAST_LAW_SHARE = 0.2);
// A shift that was seen makes likely those within this share of it...
tunable!(SHIFT_LIKENESS = 0.15);
// ...with this chance of the same sign.
tunable!(SAME_SIGN = 0.7);
// The Cauchy scale of every other term's displacement.
tunable!(TERM_SCALE = 6.0);
// That of a term which modifies a break or stands in for one.
tunable!(LOCAL_TERM_SCALE = 2.0);

// Terms

// A trend, in a series on its own.
tunable!(TREND_PRICE = 5.0);
// What a climate station's own trend pays on top: most are a few small breaks.
tunable!(OWN_TREND_SURCHARGE = 8.0);
// Monthly series in quick noise that share this much of it are taken for climate stations.
tunable!(CLIMATE_SHARE = 0.6);
// A harmonic of a cycle.
tunable!(CYCLE_PRICE = 4.0);
// A bend, at any one of the dates that the data can tell apart.
tunable!(BEND_PRICE = 16.0);
// A decay after a break of one station, at any one time constant...
tunable!(DECAY_PRICE = 10.0);
// ...and after a break that stations share.
tunable!(SHARED_DECAY_PRICE = 5.0);
// A station's own break must be this tall to have a decay.
tunable!(DECAYING_HEIGHT = 6.0);
/// The time constants at which a decay is first tried.
pub const LOG_DECAY_DAYS: [f64; 5] = [1.0, 4.0, 15.0, 60.0, 240.0];
pub const EXP_DECAY_DAYS: [f64; 5] = [5.0, 20.0, 70.0, 250.0, 900.0];
/// The most decays after one break.
pub const MOST_DECAYS: usize = 2;
// A ramp of a given length, before its place is paid for.
tunable!(RAMP_PRICE = 6.0);
/// Slow slip lasts between these numbers of days.
pub const SLIP_DAYS: [f64; 2] = [5.0, 90.0];
/// A station's drift lasts this many years at least.
pub const SHORTEST_DRIFT_YEARS: f64 = 8.0;
// An excursion, before its start and its length are paid for.
tunable!(EXCURSION_PRICE = 4.0);
/// The longest excursion in days: of snow on an antenna, and in other daily data.
pub const EXCURSION_DAYS: [f64; 2] = [150.0, 31.0];
// Outside GNSS, a lone excursion this tall is a segment.
tunable!(TALL_EXCURSION = 6.0);
// That a break varies with the season.
tunable!(SEASONAL_SHIFT_PRICE = 0.0);
/// The fewest rows on each side of a bend.
pub const SHORTEST_LEG: usize = 5;
/// A series with more bends than this is a curve.
pub const MOST_BENDS: usize = 8;
/// A series' own prior for a choice is worth this many other series' choices.
pub const CHOICE_WEIGHT: f64 = 2.0;

tunable!(MOST_DISCOUNT = 0.7);
tunable!(RECURRING = 3.0);
/// A kind of term is either rare or recurs, as slow slip does. This comes off its
/// price once `seen` others are in the series and in a usual neighbour.
pub fn recurrence_discount(seen: f64) -> f64 {
    2.0 * (seen / RECURRING()).powi(3).ln_1p()
}

// Noise in time

/// The chances of white, AR(1), random-walk, flicker and smooth noise.
pub fn family_chances(field: Field) -> [f64; 5] {
    match field {
        Field::General => [WHITE_CHANCE(), 0.25, 0.1, 0.05, 0.1],
        Field::Gnss => [0.0, 0.0, 0.0, 1.0, 0.0],
        Field::Climate | Field::Genome => [0.7, 0.3, 0.0, 0.0, 0.0],
    }
}
tunable!(WHITE_CHANCE = 1.0);

// GNSS positions have at least this much flicker for their white noise.
tunable!(LEAST_GNSS_FLICKER = 0.25);
/// The share of `SLOW_NOISE_SURCHARGE` that is due. An AR(1) process passes for slow
/// noise once it is strong and the record is long.
pub fn slowness(long_run_ratio: f64, rows: usize) -> f64 {
    if long_run_ratio.is_infinite() {
        return 1.0;
    }
    long_run_ratio.log(5.0).min(1.0) * (rows as f64 / 200.0).log10().clamp(0.0, 1.0)
}

/// A second coloured part.
pub const EXTRA_COLOUR_PRICE: f64 = 3.0;

/// What integrating over one parameter of the noise costs.
pub fn parameter_price(observations: usize) -> f64 {
    (observations as f64 / (2.0 * PI)).ln().max(0.0)
}

// A changing variance

/// The fewest blocks of differences in a spell.
pub const SHORTEST_SPELL: usize = 3;
/// No variance is further than this factor from the usual one.
pub const WIDEST_VARIANCE_RATIO: f64 = 1e4;
/// The share of the usual variance that a stated error does not account for.
pub const UNSTATED_SHARE: f64 = 0.4;
/// A stated variance counts for no more than this many usual ones.
pub const LARGEST_STATED_RATIO: f64 = 400.0;

/// The edge of a spell, among `blocks` places.
pub fn spell_price(blocks: usize) -> f64 {
    2.0 * (blocks as f64).ln() + 8.0
}

/// That the log variance follows `width` covariates.
pub fn driver_price(blocks: usize, width: usize) -> f64 {
    6.0 + width as f64 * (blocks as f64).ln()
}

// Outliers

// The bursts expected in a network before any is seen.
tunable!(BURSTS_EXPECTED = 0.1);
/// That a burst lasts one observation more.
pub const BURST_GOES_ON_PRICE: f64 = 3.0;
/// Among tied values, outliers are judged against this many times the rounding.
pub const ROUNDING_MARGIN: f64 = 6.0;

/// The size of an outlier, which is Cauchy, against a normal value of zero.
pub fn outlier_size_price(size: f64) -> f64 {
    -2.0 * ((2.0 * PI).sqrt() * cauchy(size, 5.0)).ln()
}

// Noise between series

/// The most factors that a free search tries.
pub const MOST_FACTORS: usize = 15;
// A loading's share of BIC's price. A weak factor still helps to find breaks.
tunable!(LOADING_PRICE = 0.7);
// And its price for each row. In a long record every faint factor is significant,
// but leaning on a few neighbours passes their faults on.
tunable!(LOADING_USE = 0.015);
/// The widest ratio of two variances at which a common one is considered.
pub const WIDEST_COMMON_RATIO: f64 = 4.0;
// The least share of a series' variance that is its own.
tunable!(LEAST_OWN_SHARE = 0.002);
/// A shared signal has this many times the series' variance, so that nothing
/// which they share is worth explaining otherwise.
pub const SIGNAL_VARIANCE: f64 = 400.0;

// What is reported

/// A reading is kept while its score is this near the best.
pub const RIVAL_MARGIN: f64 = 14.0;
// A date is vague if its best row holds less than this share of its odds. It is then
// put where most of them lie near.
tunable!(CLEAR_DATE = 0.4);
tunable!(VAGUE_REACH = 8.0);
/// The posterior chance that a date's interval holds.
pub const DATE_COVERAGE: f64 = 0.95;

/// A rival with this share of the best reading's probability is worth a word.
pub const CLOSE_RIVAL: f64 = 0.2;
/// Beyond these shares of the observations, the model does not suit a series...
pub const MOST_TIES: f64 = 0.6;
pub const MOST_BREAKS_SHARE: f64 = 0.15;
pub const MOST_OUTLIERS_SHARE: f64 = 0.1;
/// ...if there are this many breaks or outliers at least.
pub const PLENTY: f64 = 12.0;
/// Nor does it beyond this sum of the squared autocorrelations that are left.
pub const MOST_STRUCTURE: f64 = 0.2;
/// A change of rate matters if over the record it would add up to this size.
pub const RATE_THAT_MATTERS: f64 = 10.0;

pub fn cauchy(value: f64, scale: f64) -> f64 {
    scale / (PI * (scale * scale + value * value))
}

pub fn normal(value: f64, variance: f64) -> f64 {
    (-0.5 * value * value / variance).exp() / (2.0 * PI * variance).sqrt()
}
