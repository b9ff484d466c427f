//! The choice of scale, made before a fit: whether each series is modelled as it is (additive) or
//! in logarithms (ratio). A positive table is tested as a whole for noise that grows with the
//! level. In a table with zeros, each series is tested for looking like rain.

use std::ops::Range;

use crate::numeric::robust::{median, running_median};
use crate::numeric::vector::mean;

/// The scale of each series of a table.
#[derive(Debug, Clone, PartialEq)]
pub struct ScaleChoice {
    /// For each series, whether to fit its logarithms.
    pub is_ratio: Vec<bool>,
    /// Whether every value is above zero, which tells which of the two tests was made.
    pub is_positive: bool,
}

/// Chooses the scale of each of `count` series. `column(series)` gives the values of one in order
/// of time, with NaN at gaps, so that a table of any type of number is read without a copy.
pub fn choose_scale<I: Iterator<Item = f64>>(
    count: usize,
    column: impl Fn(usize) -> I,
) -> ScaleChoice {
    let observed = |series: usize| column(series).filter(|value| !value.is_nan());
    let is_positive = (0..count).all(|series| observed(series).all(|value| value > 0.0));
    let is_ratio = if is_positive {
        vec![swings_follow_level(count, observed); count]
    } else {
        are_amounts(count, observed)
    };
    ScaleChoice { is_ratio, is_positive }
}

/// For each series, whether it looks like rain: its zeros come and go, and its other values are
/// skewed and vary widely from one to the next. That rules out a series that steps up from zero,
/// and small counts, whose zeros hold most of their information. If most series pass, so does a
/// gauge that is never dry.
fn are_amounts<I: Iterator<Item = f64>>(count: usize, observed: impl Fn(usize) -> I) -> Vec<bool> {
    /// Zeros come and go if at least this many runs of them follow other values.
    const FEWEST_DRY_SPELLS: usize = 3;

    if !(0..count).any(|series| observed(series).any(|value| value == 0.0)) {
        return vec![false; count];
    }
    let signs: Vec<RainSigns> = (0..count).map(|series| rain_signs(observed(series))).collect();
    let skewed = || signs.iter().filter(|signs| signs.is_skewed);
    let dry_spells: usize = skewed().map(|signs| signs.dry_spells).sum();
    if dry_spells >= FEWEST_DRY_SPELLS && 2 * skewed().count() > count {
        signs.iter().map(|signs| signs.may_be_rain).collect()
    } else {
        signs.iter().map(|signs| signs.is_skewed && signs.dry_spells >= FEWEST_DRY_SPELLS).collect()
    }
}

/// The ways in which one series resembles rain.
#[derive(Default)]
struct RainSigns {
    /// The number of times that a zero follows a positive value.
    dry_spells: usize,
    /// Whether nothing rules rain out, which is enough in a table that is mostly rain.
    may_be_rain: bool,
    /// Whether the positive values are varied, erratic and skewed, as amounts of rain are.
    is_skewed: bool,
}

/// The signs in one series' observed `values`. A series with a negative value has none.
fn rain_signs(values: impl Iterator<Item = f64>) -> RainSigns {
    /// A series without zeros is too smooth for rain if the median of |log ratio| of its
    /// successive values is below this.
    const SMOOTH_LOG_RATIO: f64 = 0.2;
    /// Positive values are erratic if the median of |log ratio| of successive ones is above this.
    const ERRATIC_LOG_RATIO: f64 = 0.4;
    /// A series with no more distinct positive values than this is taken for small counts.
    const MOST_DISTINCT_COUNTS: usize = 20;
    /// The skewness of the positive values must be above this.
    const LEAST_SKEWNESS: f64 = 0.8;

    let (mut wet, mut dry_spells) = (Vec::new(), 0);
    let (mut has_zero, mut was_wet) = (false, false);
    for value in values {
        if value < 0.0 {
            return RainSigns::default();
        } else if value > 0.0 {
            wet.push(value);
        } else {
            has_zero = true;
            dry_spells += usize::from(was_wet);
        }
        was_wet = value > 0.0;
    }
    let log_ratio = median_log_ratio(&wet);
    RainSigns {
        dry_spells,
        may_be_rain: has_zero || log_ratio.is_none_or(|ratio| ratio >= SMOOTH_LOG_RATIO),
        is_skewed: log_ratio.is_some_and(|ratio| ratio > ERRATIC_LOG_RATIO)
            && has_more_distinct(&wet, MOST_DISTINCT_COUNTS)
            && is_more_skewed(&wet, LEAST_SKEWNESS),
    }
}

/// The median of |log(xᵢ₊₁ / xᵢ)|, or `None` with under two `values`.
fn median_log_ratio(values: &[f64]) -> Option<f64> {
    let mut last = values.first()?.ln();
    let log_ratio = |value: &f64| {
        let before = std::mem::replace(&mut last, value.ln());
        (last - before).abs()
    };
    let mut ratios: Vec<f64> = values[1..].iter().map(log_ratio).collect();
    (!ratios.is_empty()).then(|| median(&mut ratios))
}

/// Whether there are more than `limit` distinct `values`.
fn has_more_distinct(values: &[f64], limit: usize) -> bool {
    let mut distinct = Vec::new();
    values.iter().any(|value| {
        if !distinct.contains(value) {
            distinct.push(*value);
        }
        distinct.len() > limit
    })
}

/// Whether the third central moment exceeds `limit` times the cube of the standard deviation. The
/// moment's divisor is n, and the variance's is n − 1.
fn is_more_skewed(values: &[f64], limit: f64) -> bool {
    let (centre, count) = (mean(values), values.len() as f64);
    let moment = |power: i32, divisor: f64| {
        values.iter().map(|value| (value - centre).powi(power) / divisor).sum::<f64>()
    };
    moment(3, count) > limit * moment(2, count - 1.0).sqrt().powi(3)
}

/// Whether noise and season are, beyond doubt, nearer to being proportional to the level than to
/// being constant. A "swing" is the size of a second difference, which leaves out the growth. The
/// test is on the slope of log swing on log level, pooled within series: 1 if swings are
/// proportional to the level, and 0 if they are constant.
fn swings_follow_level<I: Iterator<Item = f64>>(
    count: usize,
    observed: impl Fn(usize) -> I,
) -> bool {
    /// At most this many series are examined, evenly spaced from the first to the last.
    const MOST_SERIES: usize = 20;
    /// At most this many values of a series are examined, from its start.
    const MOST_VALUES: usize = 5000;
    /// The slope must lie in this range. A far steeper one has another cause, as when winter raises
    /// air pressure by a hundredth and doubles its swings.
    const SLOPES: Range<f64> = 0.75..4.0;
    /// A slope of 1 must lower half the residual sum of squares by more than this, against a slope
    /// of 0. The threshold allows for the variance of log |z|, 1.23 for a normal z, and for the
    /// values that neighbouring second differences share.
    const LEAST_GAIN: f64 = 16.0;

    let Some(last) = count.checked_sub(1) else { return false };
    let spaced = |rank: usize| ((rank * last) as f64 / (MOST_SERIES - 1) as f64).round() as usize;
    let mut examined: Vec<usize> = (0..MOST_SERIES).map(spaced).collect();
    examined.dedup();
    let sums_of = |series| swing_sums(&observed(series).take(MOST_VALUES).collect::<Vec<_>>());
    let mut sums: Vec<SwingSums> = examined.into_iter().map(sums_of).collect();
    // One series with a spell in another unit must not decide for a whole network, so the series
    // with the largest sum of products is left out.
    if sums.len() > 2 {
        let larger = |a: usize, b: usize| if sums[b].products > sums[a].products { b } else { a };
        sums.remove((1..sums.len()).fold(0, larger));
    }
    let squares: f64 = sums.iter().map(|sums| sums.squares).sum();
    let slope = sums.iter().map(|sums| sums.products).sum::<f64>() / squares;
    SLOPES.contains(&slope) && (2.0 * slope - 1.0) * squares / 2.0 > LEAST_GAIN
}

/// One series' sums for the regression of log swing on log level, which is centred on its mean.
#[derive(Default)]
struct SwingSums {
    /// Σ log level × log swing.
    products: f64,
    /// Σ (log level)².
    squares: f64,
}

/// The sums of one series' positive `values`, which have no gaps.
fn swing_sums(values: &[f64]) -> SwingSums {
    /// A series with fewer values than this adds nothing to the sums.
    const FEWEST_VALUES: usize = 30;
    /// The level is the running median of a value and this many on each side.
    const LEVEL_REACH: usize = 6;
    /// A swing of no more than this share of the level is left out. It is floating-point rounding,
    /// which is proportional to the level too.
    const ROUNDING: f64 = 1e-12;

    if values.len() < FEWEST_VALUES {
        return SwingSums::default();
    }
    let logs =
        |(x, level): (&[f64], &f64)| (level.ln(), ((x[2] - x[1]) - (x[1] - x[0])).abs().ln());
    let (levels, swings): (Vec<f64>, Vec<f64>) = values
        .windows(3)
        .zip(&running_median(values, LEVEL_REACH)[1..])
        .map(logs)
        .filter(|&(level, swing)| swing > level + ROUNDING.ln())
        .unzip();
    if levels.is_empty() {
        return SwingSums::default();
    }
    let centre = mean(&levels);
    SwingSums {
        products: levels.iter().zip(&swings).map(|(level, swing)| (level - centre) * swing).sum(),
        squares: levels.iter().map(|level| (level - centre).powi(2)).sum(),
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::normal;

    fn ratios(columns: &[&Vec<f64>]) -> Vec<bool> {
        choose_scale(columns.len(), |series| columns[series].iter().copied()).is_ratio
    }

    /// 400 values, of which every 37th is missing.
    fn series(mut value: impl FnMut(f64) -> f64) -> Vec<f64> {
        (0..400).map(|row| if row % 37 == 5 { f64::NAN } else { value(f64::from(row)) }).collect()
    }

    #[test]
    fn growth_is_on_the_ratio_scale_only_if_its_noise_grows_too() {
        let rng = &mut Rng::with_seed(1);
        let level = |row: f64| 10.0 * (row / 100.0).exp();
        let proportional = series(|row| level(row) * (0.05 * normal(rng)).exp());
        let constant = series(|row| level(row) + normal(rng));
        assert_eq!(ratios(&[&proportional]), [true]);
        assert_eq!(ratios(&[&constant]), [false]);
        // The second differences of a straight line are only rounding.
        assert_eq!(ratios(&[&series(|row| 0.1 + 0.7 * row)]), [false]);
    }

    #[test]
    fn swings_that_grow_far_faster_than_the_level_are_additive() {
        let rng = &mut Rng::with_seed(4);
        let winter = |day: i32| (f64::from(day) / 365.25 * std::f64::consts::TAU).cos();
        let pressure = |day| 1015.0 + 11.0 * winter(day) + (0.7 * winter(day)).exp() * normal(rng);
        assert_eq!(ratios(&[&(0..5000).map(pressure).collect()]), [false]);
        let noisier_after_a_step =
            series(|row| if row < 200.0 { 100.0 + normal(rng) } else { 110.0 + 4.0 * normal(rng) });
        assert_eq!(ratios(&[&noisier_after_a_step]), [false]);
    }

    #[test]
    fn one_series_in_two_units_does_not_decide_for_a_network() {
        let rng = &mut Rng::with_seed(2);
        let steady = series(|_| 20.0 + normal(rng));
        let mixed = series(|row| (20.0 + normal(rng)) * if row < 200.0 { 1.0 } else { 10.0 });
        assert_eq!(ratios(&[&mixed]), [true]);
        assert_eq!(ratios(&[&steady, &mixed, &steady]), [false; 3]);
    }

    #[test]
    fn rain_is_told_from_counts_and_from_a_step_up_from_zero() {
        let rng = &mut Rng::with_seed(3);
        let rain = series(|_| if rng.bool() { 0.0 } else { normal(rng).exp() });
        let never_dry = series(|_| normal(rng).exp());
        let counts = series(|_| normal(rng).exp().floor().min(15.0));
        let late_start = series(|row| if row < 100.0 { 0.0 } else { normal(rng).exp() });
        let pressure = series(|_| 1000.0 + normal(rng));
        let anomaly = series(|_| normal(rng));
        assert_eq!(ratios(&[&late_start]), [false]);
        assert_eq!(ratios(&[&rain, &counts, &anomaly, &never_dry]), [true, false, false, false]);
        assert_eq!(ratios(&[&rain, &never_dry, &pressure]), [true, true, false]);
    }
}
