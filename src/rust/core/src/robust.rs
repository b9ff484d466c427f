//! Medians and spreads that a few wild values don't move.

/// A spread is taken from no more values than this, evenly spaced.
const SAMPLE: usize = 4096;
/// The median of |x| for a standard normal x.
const NORMAL_MEDIAN: f64 = 0.674_489_75;

/// The value below which `share` of them lie, or zero if there are none.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let rank = (share * values.len() as f64) as usize;
    *values.select_nth_unstable_by(rank.min(values.len() - 1), f64::total_cmp).1
}

pub(crate) fn median(values: &mut [f64]) -> f64 {
    let (upper, half) = (quantile(values, 0.5), values.len() / 2);
    if values.len() % 2 == 1 || half == 0 {
        return upper;
    }
    0.5 * (upper + values[..half].iter().copied().fold(f64::MIN, f64::max))
}

/// `value` at evenly spaced indices below `count`, without the NaN.
pub(crate) fn sample(count: usize, value: impl Fn(usize) -> f64) -> Vec<f64> {
    let pick = |stride| (0..count).step_by(stride).map(&value).filter(|x| !x.is_nan()).collect();
    let stride = (count / SAMPLE) | 1;
    let sparse: Vec<f64> = pick(stride);
    if stride > 1 && sparse.len() < SAMPLE / 8 { pick(1) } else { sparse }
}

/// The standard deviation about zero: the median's, refined on what lies within
/// three of it.
pub(crate) fn spread(values: &mut [f64]) -> f64 {
    values.iter_mut().for_each(|value| *value = value.abs());
    let bound = 3.0 * median(values) / NORMAL_MEDIAN;
    let near = values.iter().filter(|&&value| value > 0.0 && value <= bound);
    let (count, squares) =
        near.fold((0.0, 0.0), |sum, x| (sum.0 + 1.0, sum.1 + (x / bound).powi(2)));
    if count > 0.0 { bound * (squares / count / 0.973).sqrt() } else { 0.0 }
}
