//! Inner products, means and scaled sums of slices. Each sum is taken in a fixed order, so that it
//! gives the same bits on every processor.

/// How many partial sums a long sum keeps, so that the compiler can vectorise it. Changing this
/// changes the rounding.
const LANES: usize = 8;

/// The sum of `term(a[i], b[i])` over two slices of one length, in `LANES` partial sums.
#[inline]
fn sum_over<T: Copy>(a: &[T], b: &[f64], term: impl Fn(T, f64) -> f64) -> f64 {
    let (a, b) = (a.chunks_exact(LANES), b.chunks_exact(LANES));
    let tail = a.remainder().iter().zip(b.remainder());
    let tail: f64 = tail.map(|(a, b)| term(*a, *b)).sum();
    let mut sums = [0.0; LANES];
    for (a, b) in a.zip(b) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    sums.iter().sum::<f64>() + tail
}

/// The inner product of two long vectors of one length. It keeps eight partial sums, which is
/// quicker than [`dot`] on a whole series and rounds differently.
pub(crate) fn long_dot<T: Copy + Into<f64>>(a: &[T], b: &[f64]) -> f64 {
    sum_over(a, b, |a, b| a.into() * b)
}

/// The mean of at least one value. It sums the differences from the first, so it is exact if the
/// values are constant.
pub(crate) fn mean(values: &[f64]) -> f64 {
    let anchor = values[0];
    anchor + sum_over(values, values, |value, _| value - anchor) / values.len() as f64
}

/// The inner product, summed from left to right. If the lengths differ, the longer slice is cut
/// short.
#[inline(always)]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + a * b)
}

/// Adds `scale` times `source` to `target`.
#[inline(always)]
pub(crate) fn add_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += scale * source;
    }
}
