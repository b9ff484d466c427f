//! What is assumed of climate stations before their data are seen: how often they break, by how
//! much, and how their noise behaves. Thresholds that are no priors stand beside their users.

/// A station has a break in about this many years (Venema et al. 2012). The chains learn their own
/// rate: this one sizes the blocks, and weighs a logged event against other days.
pub const YEARS_PER_BREAK: f64 = 20.0;
/// The years per break that changes the spread or the share of wet days, and no mean. Such breaks
/// are taken to be half as frequent as the others.
pub const YEARS_PER_SHAPE_BREAK: f64 = 2.0 * YEARS_PER_BREAK;
/// The prior variance of a step in the level, from which the chains start to learn it. It is in
/// `MonthlyStatistic::unit` squared, so a usual step in temperature is twice the monthly noise.
pub const LEVEL_STEP_VARIANCE: f64 = 4.0;
/// The starting prior variance of a step in the annual cosine or sine, in the same unit as
/// [`LEVEL_STEP_VARIANCE`].
pub const SEASONAL_STEP_VARIANCE: f64 = 0.5;
/// The prior variance of a station's first level, which is as good as unknown.
pub const FIRST_LEVEL_VARIANCE: f64 = 1e4;
/// The size of a step is a scale mixture of normals. Each entry is a factor on the usual variance,
/// and its cumulative probability. The last is for such faults as a change of unit.
pub const STEP_VARIANCE_MIXTURE: [(f64, f64); 4] =
    [(0.25, 0.2), (1.0, 0.98), (25.0, 0.997), (2500.0, 1.0)];
/// The prior standard deviation of a step in the log of the daily anomalies' spread.
pub const STRETCH_DEVIATION: f64 = 0.1;
/// The prior standard deviation of a step in the log of the amounts of rain, from which the chains
/// start to learn it.
pub const RAIN_AMOUNT_DEVIATION: f64 = 0.2;
/// The prior standard deviation of a step in the share of wet days.
pub const OCCURRENCE_DEVIATION: f64 = 0.1;
/// A departure that lasts for more months than this is bias, and not noise. The running medians
/// that separate the two reach this far to each side.
pub const SLOW_MONTHS: usize = 12;
/// Real stations wander more than the correlation of successive months implies, so the variance of
/// a long mean is taken to be this many times that of AR(1) noise. At 1.3, the corrections move the
/// trends of homogenised Swiss stations by 0.7 of their real spread.
pub const LONG_MEMORY_INFLATION: f64 = 2.0;
/// The cap on the lag-one correlation of a station's monthly noise. What persists more is taken for
/// the station's bias.
pub const MOST_PERSISTENCE: f64 = 0.5;
/// The degrees of freedom of the Student's t distribution for how far rain gauges disagree on a
/// day.
pub const SHOWER_FREEDOM: f64 = 4.0;
