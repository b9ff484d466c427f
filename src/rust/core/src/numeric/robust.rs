//! Quantiles, medians and standard deviations that a few outliers don't move. The functions that
//! take a mutable slice reorder or overwrite it.

/// The size that [`sample`] aims at. From a longer series it takes between two thirds of this many
/// values and twice as many.
const SAMPLE: usize = 4096;
/// If gaps leave fewer values than this in a thinned sample, [`sample`] takes every value.
const LEAST_SAMPLE: usize = SAMPLE / 8;
/// [`spread`] leaves out values beyond this many robust standard deviations.
const TRIM_SDS: f64 = 3.0;
/// The variance of a standard normal variable truncated at ±`TRIM_SDS`.
const TRIMMED_VARIANCE: f64 = 0.973;
/// The median of |x| for a standard normal x.
pub(crate) const NORMAL_MEDIAN: f64 = 0.674_489_75;

/// The value below which `share` of the `values` lie, without interpolation. Zero if there are
/// none.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let rank = (share * values.len() as f64) as usize;
    *values.select_nth_unstable_by(rank.min(values.len() - 1), f64::total_cmp).1
}

/// The median of `values`, or zero if there are none.
pub(crate) fn median(values: &mut [f64]) -> f64 {
    let (upper, half) = (quantile(values, 0.5), values.len() / 2);
    if values.len() % 2 == 1 || half == 0 {
        return upper;
    }
    0.5 * (upper + values[..half].iter().copied().fold(f64::MIN, f64::max))
}

/// The median of a few `values`, which are left in place. Three or five values take a quick path
/// without branches.
#[inline]
pub(crate) fn short_median(values: &[f64]) -> f64 {
    let ordered = |a: f64, b: f64| (if a < b { a } else { b }, if a > b { a } else { b });
    let of_three = |a: f64, b: f64, c: f64| {
        let (low, high) = ordered(a, b);
        ordered(low, ordered(high, c).0).1
    };
    match *values {
        [a, b, c] => of_three(a, b, c),
        [a, b, c, d, e] => {
            let (early, late) = (ordered(a, b), ordered(c, d));
            of_three(ordered(early.0, late.0).1, ordered(early.1, late.1).0, e)
        }
        _ => median(&mut values.to_vec()),
    }
}

/// For each value, the median of it and its `reach` observed neighbours on each side. A NaN is
/// skipped, and stays NaN. Near an end, the window stops sliding and keeps its length.
pub(crate) fn running_median(values: &[f64], reach: usize) -> Vec<f64> {
    let places: Vec<usize> = (0..values.len()).filter(|&at| !values[at].is_nan()).collect();
    let width = places.len().min(2 * reach + 1);
    let mut window: Vec<f64> = places[..width].iter().map(|&at| values[at]).collect();
    window.sort_by(f64::total_cmp);
    let mut medians = vec![f64::NAN; values.len()];
    for (rank, &place) in places.iter().enumerate() {
        if rank > reach && rank + reach < places.len() {
            let [old, new] = [rank - reach - 1, rank + reach].map(|rank| values[places[rank]]);
            window.remove(window.partition_point(|value| value.total_cmp(&old).is_lt()));
            window.insert(window.partition_point(|value| value.total_cmp(&new).is_lt()), new);
        }
        medians[place] = 0.5 * (window[(width - 1) / 2] + window[width / 2]);
    }
    medians
}

/// `value(index)` at evenly spaced indices below `count`, with any NaN dropped. It lets a quantile
/// or a spread of a long series be taken from about `SAMPLE` values.
pub(crate) fn sample(count: usize, value: impl Fn(usize) -> f64) -> Vec<f64> {
    let pick = |stride: usize| {
        let mut values: Vec<f64> =
            (0..count.div_ceil(stride)).map(|at| value(at * stride)).collect();
        values.retain(|value| !value.is_nan());
        values
    };
    let stride = (count / SAMPLE) | 1;
    let sparse = pick(stride);
    if stride > 1 && sparse.len() < LEAST_SAMPLE { pick(1) } else { sparse }
}

/// A robust standard deviation of `values` about zero. The median absolute value gives a first
/// estimate. The result is the root mean square of the non-zero values within `TRIM_SDS` times that
/// estimate, corrected for the trimming. It is zero if most values are.
pub(crate) fn spread(values: &mut [f64]) -> f64 {
    values.iter_mut().for_each(|value| *value = value.abs());
    let bound = TRIM_SDS * median(values) / NORMAL_MEDIAN;
    let (mut count, mut squares) = (0.0, 0.0);
    for &value in &*values {
        let is_near = value > 0.0 && value <= bound;
        count += f64::from(is_near);
        squares += if is_near { value / bound } else { 0.0 }.powi(2);
    }
    if count > 0.0 { bound * (squares / count / TRIMMED_VARIANCE).sqrt() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_running_median_keeps_its_window_whole_and_skips_gaps() {
        let medians = running_median(&[5.0, 1.0, f64::NAN, 2.0, 9.0, 8.0, 3.0], 1);
        assert!(medians[2].is_nan());
        assert_eq!([0, 1, 3, 4, 5, 6].map(|at| medians[at]), [2.0, 2.0, 2.0, 8.0, 8.0, 8.0]);
    }

    #[test]
    fn a_short_median_is_the_median_in_every_order() {
        for (length, code) in (1..=5).flat_map(|length| (0..3125).map(move |code| (length, code))) {
            let mut values: Vec<_> =
                (0..length).map(|at| f64::from(code / 5_i32.pow(at) % 5)).collect();
            assert_eq!(short_median(&values), median(&mut values));
        }
    }
}
