//! The cosine and the sine of a cycle, at the rows of the time grid.

use std::f64::consts::TAU;

/// The cosine and the sine at `row` of the harmonic that repeats `order` times in `period` rows.
/// The row is first reduced to one period, so that late rows lose no precision.
pub(crate) fn harmonic(row: usize, period: f64, order: usize) -> [f64; 2] {
    let angle = TAU * (row as f64 % period) / period * order as f64;
    [angle.cos(), angle.sin()]
}

/// The cosine and the sine of `frequency` cycles per row, at each row from `first` on. Each pair
/// is the last one rotated, which is far quicker than [`harmonic`] and slightly less exact. It is
/// for searches that try hundreds of frequencies.
pub(crate) fn waves(frequency: f64, first: usize) -> impl Iterator<Item = [f64; 2]> {
    let at = |turns: f64| [(TAU * turns).cos(), (TAU * turns).sin()];
    let turn = at(frequency);
    std::iter::successors(Some(at((frequency * first as f64).fract())), move |&now| {
        Some(product(now, turn))
    })
}

/// The product of two complex numbers, each given as its real and imaginary parts.
pub(super) fn product([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    [a * c - b * d, a * d + b * c]
}
