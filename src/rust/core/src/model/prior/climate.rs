//! What is known of the faults of climate stations.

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
pub const DRAWN_STEP_PENALTY: f64 = 8.0;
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

/// Noise is slow if a long mean of it varies this many times more than one of white noise.
pub const SLOW_RATIO: f64 = 5.0;
/// Steps are its rival if their score is this near. That is wide, as one who knows that the series
/// has no slow noise gives it far lower odds than the general priors do...
pub const STEPS_MARGIN: f64 = 30.0;
/// ...and if they are no more than this many, or one in this many years.
pub const FEW_STEPS: f64 = 6.0;
pub const YEARS_PER_RIVAL_STEP: f64 = 4.0;
