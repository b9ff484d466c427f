//! The statistical constants of the default estimator, each with its meaning.
//!
//! A price is −2 log of prior odds. A size is in standard deviations of the
//! series' fast noise, given the other series.

use std::f64::consts::PI;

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

/// What a field knows.
#[derive(Debug, Clone, Copy)]
pub struct Knowledge {
    /// The odds of white, AR(1), random-walk, flicker and smooth noise.
    pub family_chances: [f64; 5],
    /// The least ratio of flicker to white noise.
    pub least_flicker: f64,
    /// The longest time scale of an AR(1) process: in years, and in rows.
    pub memory: (f64, f64),
    /// Whether the series are positions of the ground, which quakes, relaxes and slips.
    pub is_ground: bool,
    /// Whether they are stations under one weather, which see only each other.
    pub is_relative: bool,
    /// What a series' own trend or bend pays on top, where most are a few small breaks.
    pub drift_surcharge: f64,
    /// The variance that a monument's wander and its tiny offsets add in a year, unseen (Williams
    /// 2003), over the daily one. It was set on windows of four real years, where 88% of the 95%
    /// intervals hold the long-term rate.
    pub unseen_wander: f64,
    /// The share of the residuals that counts in the long-term rate. At 0 that is the estimate of
    /// generalised least squares, which leans on the few days at each end and at each offset. At 1
    /// it is that of ordinary least squares. On real stations their mean is steadier than the first.
    pub residual_share: f64,
    /// `None` if the series are no instruments that fail for a while.
    pub faults: Option<Faults>,
}

/// What a field knows of faulty spells. A size is in standard deviations of the change from one
/// value to the next, given the neighbours.
#[derive(Debug, Clone, Copy)]
pub struct Faults {
    /// What a spell pays on top of the dates of two breaks.
    pub spell_price: f64,
    /// Sound noise grows by up to this factor at no price.
    pub loudest_noise: f64,
    /// Whether the series is known to be an instrument. It is then a mark of a fault that it comes
    /// back to its level, or is loud with no neighbour to compare. Elsewhere a tall pulse is a
    /// segment, and a lone series may have any variance.
    pub is_instrument: bool,
    /// A break pays the square of its size over this, on top.
    pub tall_break: f64,
    /// The higher, the more alike a series' rests are in length. Ties from rounding are alike, and
    /// those of a rate that is set in steps are not.
    pub rest_likeness: i32,
    /// What a spell pays on top if the record ends in it, unless it is stuck. It is never seen to
    /// come back, and so may be an earthquake and its aftermath.
    pub open_end_price: f64,
}

impl Faults {
    pub const GENERAL: Self = Self {
        spell_price: 24.0,
        loudest_noise: 6.0,
        is_instrument: false,
        tall_break: f64::INFINITY,
        rest_likeness: 2,
        open_end_price: 0.0,
    };
    const INSTRUMENT: Self =
        Self { spell_price: 10.0, is_instrument: true, rest_likeness: 3, ..Self::GENERAL };
}

impl Field {
    pub fn knowledge(self) -> Knowledge {
        let general = Knowledge {
            family_chances: [2.0, 0.25, 0.1, 0.05, 0.1],
            least_flicker: 0.0,
            memory: (f64::INFINITY, f64::INFINITY),
            is_ground: false,
            is_relative: false,
            drift_surcharge: 0.0,
            unseen_wander: 0.0,
            residual_share: 0.0,
            faults: Some(Faults::GENERAL),
        };
        let quick = Knowledge { family_chances: [0.7, 0.3, 0.0, 0.0, 0.0], ..general };
        match self {
            Self::General => general,
            Self::Gnss => Knowledge {
                family_chances: [0.0, 0.0, 0.0, 1.0, 0.0],
                least_flicker: 0.25,
                is_ground: true,
                unseen_wander: 0.5,
                residual_share: 0.5,
                faults: Some(Faults { open_end_price: 40.0, ..Faults::INSTRUMENT }),
                ..general
            },
            Self::Climate => Knowledge {
                memory: (0.1, f64::INFINITY),
                is_relative: true,
                drift_surcharge: 5.0,
                faults: Some(Faults {
                    spell_price: 4.0,
                    loudest_noise: 2.0,
                    tall_break: 5.0,
                    ..Faults::INSTRUMENT
                }),
                ..quick
            },
            // With a memory of 3 rows, an AR(1) process takes up most amplified genes in a panel.
            Self::Genome => Knowledge { memory: (f64::INFINITY, 1.5), faults: None, ..quick },
        }
    }
}

/// Monthly series are taken for climate stations if the median one shares this much of its
/// noise...
pub const CLIMATE_SHARE: f64 = 0.6;
/// ...if the log size of what it shares is this near the others'...
pub const CLIMATE_UNLIKENESS: f64 = 0.2;
/// ...if over the record its line parts from the usual one by under this many standard deviations
/// of its whole noise...
pub const CLIMATE_DIVERGENCE: f64 = 2.5;
/// ...and if its own noise, breaks included, is at most this much greater over four months.
pub const CLIMATE_SLOWNESS: f64 = 3.5;

// ---- Breaks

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
/// What the size of a break typically adds to its price.
pub const USUAL_SIZE_PRICE: f64 = 6.0;

// ---- Sizes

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

// ---- Terms

/// A trend and a harmonic of a cycle, in a series on its own.
pub const TREND_PRICE: f64 = 5.0;
pub const CYCLE_PRICE: f64 = 4.0;
/// A series' own prior for a choice is worth this many other series' choices.
pub const CHOICE_WEIGHT: f64 = 2.0;
/// A bend, at any one of the dates that the data can tell apart.
pub const BEND_PRICE: f64 = 8.0;
/// The fewest rows on each side of a bend.
pub const SHORTEST_LEG: usize = 5;
/// A series with more bends than this is a curve.
pub const MOST_BENDS: usize = 8;
/// A decay after a break of one station, at any one time constant...
pub const DECAY_PRICE: f64 = 10.0;
/// ...and after a break that stations share.
pub const SHARED_DECAY_PRICE: f64 = 5.0;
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
pub const RAMP_PRICE: f64 = 9.0;
/// The rate of slips has a gamma prior of this shape: most stations never slip.
pub const SLIP_SHAPE: f64 = 0.02;
/// Where other stations slip, it pays this and for their share.
pub const SHARED_SLIP_PRICE: f64 = 2.0;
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
pub const DRIFT_PRICE: f64 = 18.0;
pub const SHORTEST_DRIFT_YEARS: f64 = 8.0;
/// An excursion, before its start and its length are paid for.
pub const EXCURSION_PRICE: f64 = 4.0;
/// The longest excursion in days: of snow on an antenna, and of one pattern of weather.
pub const EXCURSION_DAYS: [f64; 2] = [150.0, 45.0];
/// Outside GNSS, a lone excursion this tall is a segment...
pub const TALL_EXCURSION: f64 = 6.0;
/// ...unless the network has more bursts of outliers per observation than this.
pub const FAULTY_RATE: f64 = 1e-3;
/// That a break varies with the season: even odds at a climate station, and rare elsewhere.
pub const SEASONAL_SHIFT_PRICES: [f64; 2] = [0.0, 6.0];
/// A cycle that nobody declared must repeat this often, or it may be a few segments...
pub const LEAST_REPEATS: f64 = 10.0;
/// ...and noise must give so high a peak with a chance below e to minus this.
pub const HIDDEN_CYCLE_SURPRISE: f64 = 7.0;
/// A harmonic is plainly there if its power is this many times the noise's.
pub const PLAIN_HARMONIC: f64 = 6.0;
/// The most that recurring takes off a price, as a share.
pub const MOST_DISCOUNT: f64 = 0.7;

/// Most things drift and have seasons, and the more years a record spans, the likelier it is to
/// show them. This comes off the `whole` price of a trend or a yearly wave, until the odds are even.
pub fn discount_of_years(years: f64, whole: f64) -> f64 {
    (4.0 * years.ln()).clamp(0.0, whole)
}

/// A kind of term is either rare or recurs, as slow slip does. This comes off its
/// price once `seen` others are in the series and in a usual neighbour.
pub fn recurrence_discount(seen: f64) -> f64 {
    2.0 * (seen / 3.0).powi(3).ln_1p()
}

// ---- Noise in time

/// Infinite for a family that is ruled out.
pub fn prices_of(chances: [f64; 5]) -> [f64; 5] {
    chances.map(|chance| -2.0 * chance.ln())
}

/// A second coloured part.
pub const EXTRA_COLOUR_PRICE: f64 = 3.0;
/// Real slow noise is not Gaussian: it jumps more often than the model says. A break
/// in it pays this on top. At 4, F1 for logged GNSS offsets falls from 0.74 to 0.54.
pub const SLOW_NOISE_SURCHARGE: f64 = 8.5;

/// What integrating over one parameter of the noise costs.
pub fn parameter_price(observations: usize) -> f64 {
    (observations as f64 / (2.0 * PI)).ln().max(0.0)
}

// ---- A changing variance

/// The fewest blocks of differences in a spell, and their usual number in weather.
pub const SHORTEST_SPELL: usize = 3;
pub const WEATHER_SPELL: usize = 10;
/// No variance is further than this factor from the usual one.
pub const WIDEST_VARIANCE_RATIO: f64 = 1e4;
/// The share of the usual variance that a stated error does not account for.
pub const UNSTATED_SHARE: f64 = 0.4;
/// A stated variance counts for no more than this many usual ones.
pub const LARGEST_STATED_RATIO: f64 = 400.0;

/// The edge of a spell among `blocks` places, where spells are rare.
pub fn rare_spell_price(blocks: usize) -> f64 {
    2.0 * (blocks as f64).ln() + 8.0
}

/// The same beside `others`, where they come with the weather. The first edge pays for
/// that being so. Edges are vague, which makes each cheaper than its place.
pub fn weather_spell_price(blocks: usize, others: usize) -> f64 {
    2.0 * (blocks as f64 / (others as f64 + 0.1)).ln() - 3.0 + if others == 0 { 14.0 } else { 0.0 }
}

/// That the log variance follows `width` covariates.
pub fn driver_price(blocks: usize, width: usize) -> f64 {
    8.0 + width as f64 * (blocks as f64).ln()
}

// ---- Outliers

/// The bursts expected in a network before any is seen.
pub const BURSTS_EXPECTED: f64 = 0.1;
/// That a burst lasts one observation more.
pub const BURST_GOES_ON_PRICE: f64 = 3.0;
/// That a break is so near an end that one value alone shows it.
pub const LONE_VALUE_PRICE: f64 = 5.0;
/// Among tied values, outliers are judged against this many times the rounding.
pub const ROUNDING_MARGIN: f64 = 6.0;
/// In sparse counts, a tall spike is this many standard deviations at most.
pub const TALL_SPIKE: f64 = 3.0;

/// Values this far from the rest are a second mode, and no outliers, if they are this frequent.
pub const LEAST_HOP: f64 = 6.0;
pub const LEAST_MODE_SHARE: f64 = 0.07;

/// The size of an outlier, which is Cauchy, against a normal value of zero.
pub fn outlier_size_price(size: f64) -> f64 {
    -2.0 * ((2.0 * PI).sqrt() * cauchy(size, 5.0)).ln()
}

// ---- Faulty spells

/// A series with fewer sound values than this has no spell.
pub const FEWEST_SOUND_VALUES: usize = 20;
/// What each value pays in a spell that ignores the neighbours. It is more than sound noise loses
/// by lying between two of the scales that are tried.
pub const SPELL_VALUE_PRICE: f64 = 0.4;
/// What a spell at another level pays for each year. One that lasts is two breaks.
pub const OFFSET_YEAR_PRICE: f64 = 20.0;
/// The variance that each step of a spell adds to the level that the series comes back to.
pub const SPELL_WANDER: f64 = 0.25;
/// The very wide law spreads over about four powers of ten.
pub const WIDE_LAW_PRICE: f64 = 4.0;
/// A change in the scale of sound noise pays this once, and again for each doubling.
pub const SCALE_CHANGE_PRICE: f64 = 4.0;
/// What each value pays for each doubling of the noise beyond the field's loudest.
pub const LOUD_NOISE_PRICE: f64 = 1.5;
/// The most that a tall break pays on top, so that a lasting change of unit is still a break.
pub const MOST_TALL_BREAK_PRICE: f64 = 40.0;
/// A change of this size may go on at about its pace, for this price, as a decay or a flood does.
pub const LEAST_MOMENTUM: f64 = 2.0;
pub const MOMENTUM_PRICE: f64 = 2.0;
/// The chance that a series stays at its least or greatest value, before it is seen to.
pub const BOUND_RESTS: f64 = 0.8;

// ---- Noise between series

/// The odds that a factor, or a series' own noise, varies more at slow time scales.
pub const COLOUR_ODDS: f64 = 0.8;
/// The most factors that a free search tries.
pub const MOST_FACTORS: usize = 15;
/// A loading's share of BIC's price. A weak factor still helps to find breaks.
pub const LOADING_PRICE: f64 = 0.7;
/// In a long record every faint factor is significant, but leaning on a few neighbours
/// passes their faults on. So a loading pays this for each row in which its factor shows.
/// Without it, real GNSS networks get ten factors for two, and false breaks.
pub const LOADING_PRICE_PER_ROW: f64 = 0.015;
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

// ---- A climate station's faults

/// A station with values in fewer months is left to the search, and gets constant shifts.
pub const FEWEST_MONTHS: usize = 24;
/// Before any are seen, the variance of a step and that of its seasonal part.
pub const FAULT_VARIANCES: [f64; 2] = [4.0, 0.5];
/// A step's variance is one of these times the usual one, with these cumulative chances. The
/// last is for such faults as a change of unit.
pub const FAULT_BREADTHS: [(f64, f64); 4] =
    [(0.25, 0.2), (1.0, 0.98), (25.0, 0.997), (2500.0, 1.0)];
/// What lasts for more months than this is a fault, or a change of season, and no noise.
pub const SLOW_MONTHS: usize = 12;
/// Real stations wander more than the correlation of successive months says, so a long mean is taken
/// to vary this much more. At 1.3, the corrections move the trends of homogenised Swiss stations
/// by 0.7 of their real spread.
pub const UNSEEN_MEMORY: f64 = 2.0;
/// That correlation counts for no more than this: what lasts longer is a station's fault.
pub const MOST_PERSISTENCE: f64 = 0.5;
/// A month that is more standard deviations off than this counts as if its noise were that much
/// greater. In Σ, it counts for no more than the second.
pub const FAR_MONTH: f64 = 2.5;
pub const FURTHEST_MONTH: f64 = 4.0;
/// In its month's statistics, no day is further off than this many times the distance that
/// nine days in ten keep to. That is about five standard deviations.
pub const FURTHEST_DAY: f64 = 3.0;
/// The chains stop once the Monte Carlo error of the corrections is this share of the noise. They
/// disagree on a station if in the end it is over the second.
pub const CHAINS_AGREE: f64 = 0.05;
pub const CHAINS_DISAGREE: f64 = 0.5;
/// A station's break is listed only if the chains give it this chance...
pub const LEAST_SAMPLED_CHANCE: f64 = 0.3;
/// ...and each of its parts only if its square is this many of its posterior variances. That is
/// about where a part becomes as likely as not. A break needs one such part.
pub const LEAST_WORTH: f64 = 0.7;
/// What a step pays when it competes with a drift.
pub const DRAWN_STEP_PRICE: f64 = 8.0;
/// A station has a break in about this many years (Venema et al. 2012).
pub const YEARS_PER_BREAK: f64 = 20.0;
/// One that changes the spread or the wet days, and no mean, is taken to be half as frequent.
pub const YEARS_PER_SHAPE_BREAK: f64 = 2.0 * YEARS_PER_BREAK;
/// Amounts are rain, with a part for how often it falls, if this share of them are zero.
pub const LEAST_DRY_SHARE: f64 = 0.1;
/// The standard deviation of a change: in the log of the spread of the days, in the log of
/// the amounts of rain, and in the share of wet days.
pub const USUAL_STRETCH: f64 = 0.1;
pub const USUAL_CATCH: f64 = 0.2;
pub const USUAL_OCCURRENCE: f64 = 0.1;
/// Below this quantile of the wet days, an amount says only that it rained.
pub const LIGHT_RAIN: f64 = 0.5;
/// The degrees of freedom of Student's law for how far the gauges disagree on a day.
pub const SHOWER_FREEDOM: f64 = 4.0;

// ---- What is reported

/// A price that no evidence pays.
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
/// A reading is kept while its score is this near the best.
pub const RIVAL_MARGIN: f64 = 14.0;
/// A rival with this share of the best reading's probability is worth a word.
pub const CLOSE_RIVAL: f64 = 0.2;
/// Noise is slow if a long mean of it varies this many times more than one of white noise.
pub const SLOW_RATIO: f64 = 5.0;
/// Steps are its rival if their score is this near. That is wide, as one who knows that the series
/// has no slow noise gives it far lower odds than the general priors do...
pub const STEPS_MARGIN: f64 = 30.0;
/// ...and if they are no more than this many, or one in this many years.
pub const FEW_STEPS: f64 = 6.0;
pub const YEARS_PER_RIVAL_STEP: f64 = 4.0;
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
/// Corrections do harm if they take a whole record this much further from its neighbours, in
/// standard deviations of its departures from them...
pub const HARM_TO_RECORD: f64 = 0.5;
/// ...or so many successive values by so much.
pub const HARM_TO_STRETCH: [(usize, f64); 2] = [(1, 5.0), (16, 2.5)];
/// A change of rate matters if over the record it would add up to this size.
pub const RATE_THAT_MATTERS: f64 = 10.0;

pub fn cauchy(value: f64, scale: f64) -> f64 {
    scale / (PI * (scale * scale + value * value))
}

pub fn normal(value: f64, variance: f64) -> f64 {
    (-0.5 * value * value / variance).exp() / (2.0 * PI * variance).sqrt()
}
