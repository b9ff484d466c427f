//! Sums in a fixed order, which leaves the compiler free to vectorise them.

const LANES: usize = 8;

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

pub(crate) fn dot<T: Copy + Into<f64>>(a: &[T], b: &[f64]) -> f64 {
    sum_over(a, b, |a, b| a.into() * b)
}

/// Exact on constant values.
pub(crate) fn mean(values: &[f64]) -> f64 {
    let anchor = values[0];
    anchor + sum_over(values, values, |value, _| value - anchor) / values.len() as f64
}

pub(crate) fn add_scaled(target: &mut [f64], scale: f64, values: &[f64]) {
    for (target, value) in target.iter_mut().zip(values) {
        *target += scale * value;
    }
}
