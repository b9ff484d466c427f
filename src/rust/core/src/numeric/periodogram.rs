//! Sharp peaks in a spectrum, against the power around them.

use std::f64::consts::{LN_2, PI, TAU};

use super::harmonics::{product, waves};
use super::robust::median;

/// Cells of the periodogram to one cycle in the record, at least.
const PADDING: usize = 2;
/// The most cycles in the record, on each side, whose power is a frequency's background.
const WIDEST: f64 = 64.0;

pub(crate) struct Periodogram {
    tapered: Vec<f64>,
    powers: Vec<f64>,
}

/// A peak.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line {
    pub frequency: f64,
    /// Its power over the background's.
    pub height: f64,
    /// Minus the log of the chance of so high a peak at that one frequency.
    pub surprise: f64,
}

impl Periodogram {
    /// `values` have mean zero, and are zero at gaps.
    pub fn new(mut values: Vec<f64>) -> Self {
        let length = values.len();
        let taper = waves(1.0 / length as f64, 0).map(|[cosine, _]| 1.0 - cosine);
        values.iter_mut().zip(taper).for_each(|(value, weight)| *value *= weight);
        Self { powers: powers(&values, (PADDING * length).next_power_of_two()), tapered: values }
    }

    fn cell(&self, frequency: f64) -> usize {
        ((2.0 * frequency * (self.powers.len() - 1) as f64).round() as usize)
            .min(self.powers.len() - 1)
    }

    /// The mean power around `frequency`, and the independent values that it is worth.
    fn around(&self, frequency: f64) -> (f64, f64) {
        let length = self.tapered.len() as f64;
        // Over more than a third of all frequencies, the background is not even.
        let reach = (frequency * length - 2.0).min(length / 6.0).clamp(2.0, WIDEST) / length;
        let cells = self.cell((frequency - reach).max(0.0))..=self.cell(frequency + reach);
        let cycles = length * cells.clone().count() as f64 / (2 * self.powers.len()) as f64;
        ((median(&mut self.powers[cells].to_vec()) / LN_2).max(f64::MIN_POSITIVE), 0.3 * cycles)
    }

    /// The variance of the white noise whose power is that around `frequency`, if `count` of the
    /// values are observed.
    pub fn noise_at(&self, frequency: f64, count: usize) -> f64 {
        self.around(frequency).0 / (1.5 * count as f64)
    }

    pub fn line_at(&self, frequency: f64) -> Line {
        let (background, worth) = self.around(frequency);
        let height = self.powers[self.cell(frequency)] / background;
        Line { frequency, height, surprise: worth * (height / worth).ln_1p() }
    }

    /// The most surprising peak between two frequencies, among those that `is_open`.
    pub fn strongest(&self, [low, high]: [f64; 2], is_open: impl Fn(f64) -> bool) -> Option<Line> {
        let step = 0.5 / (self.powers.len() - 1) as f64;
        let (mut from, mut best) = (self.cell(low), None::<Line>);
        // The highest cell of each stretch stands for it.
        while from < self.cell(high) {
            let width = (from / 4).min((WIDEST / step) as usize / self.tapered.len()).max(4);
            let cells = from..(from + width).min(self.cell(high) + 1);
            let open = cells.filter(|&cell| is_open(cell as f64 * step));
            let top = open.max_by(|&a, &b| self.powers[a].total_cmp(&self.powers[b]));
            let line = top.map(|cell| self.line_at(cell as f64 * step));
            best = best.into_iter().chain(line).max_by(|a, b| a.surprise.total_cmp(&b.surprise));
            from += width;
        }
        best
    }

    /// The frequency of the very top of `line`.
    pub fn summit(&self, line: Line) -> f64 {
        let log_power = |frequency: f64| {
            let terms = self.tapered.iter().zip(waves(frequency, 0));
            let [a, b] = terms.fold([0.0; 2], |[a, b], (x, [c, s])| [a + x * c, b + x * s]);
            (a * a + b * b).max(f64::MIN_POSITIVE).ln()
        };
        [0.5, 0.1].iter().fold(line.frequency, |centre, share| {
            let step = share / self.tapered.len() as f64;
            let [left, middle, right] = [-step, 0.0, step].map(|by| log_power(centre + by));
            let bend = (2.0 * middle - left - right).max(1e-12);
            centre + step * (0.5 * (right - left) / bend).clamp(-1.0, 1.0)
        })
    }
}

/// The squared Fourier transform of `values`, padded to a power of two of `cells`, up to its
/// middle. Real values go through in pairs, as half as many complex ones.
fn powers(values: &[f64], cells: usize) -> Vec<f64> {
    let (half, at) = (cells / 2, |index: usize| values.get(index).copied().unwrap_or(0.0));
    let mut pairs: Vec<_> = (0..half).map(|pair| [at(2 * pair), at(2 * pair + 1)]).collect();
    transform(&mut pairs);
    let power = |(cell, turn): (usize, [f64; 2])| {
        let ([a, b], [c, d]) = (pairs[cell & (half - 1)], pairs[(half - cell) & (half - 1)]);
        let [real, imaginary] = product([b + d, c - a], turn);
        0.25 * ((a + c + real).powi(2) + (b - d + imaginary).powi(2))
    };
    (0..=half).zip(waves(-(cells as f64).recip(), 0)).map(power).collect()
}

/// The discrete Fourier transform of a power of two of complex numbers.
fn transform(cells: &mut [[f64; 2]]) {
    let (count, bits) = (cells.len(), cells.len().ilog2());
    for cell in 1..count {
        let mirrored = cell.reverse_bits() >> (usize::BITS - bits);
        if cell < mirrored {
            cells.swap(cell, mirrored);
        }
    }
    for half in (0..bits).map(|bit| 1 << bit) {
        let turns: Vec<[f64; 2]> = waves(-PI / TAU / half as f64, 0).take(half).collect();
        for pair in cells.chunks_exact_mut(2 * half) {
            let (evens, odds) = pair.split_at_mut(half);
            for ((even, odd), &turn) in evens.iter_mut().zip(odds).zip(&turns) {
                let ([a, b], [c, d]) = (*even, product(*odd, turn));
                (*even, *odd) = ([a + c, b + d], [a - c, b - d]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::{assert_close, normal};

    #[test]
    fn the_transform_is_the_plain_sum() {
        let mut rng = Rng::with_seed(1);
        let values: Vec<f64> = (0..32).map(|_| normal(&mut rng)).collect();
        let mut cells: Vec<[f64; 2]> = values.iter().map(|&value| [value, 0.0]).collect();
        transform(&mut cells);
        for (cell, [cosine, sine]) in cells.into_iter().enumerate() {
            assert_close(cosine, plain_sum(&values, cell, f64::cos), 1e-12);
            assert_close(-sine, plain_sum(&values, cell, f64::sin), 1e-12);
        }
    }

    /// Over 32 cells.
    fn plain_sum(values: &[f64], cell: usize, of: fn(f64) -> f64) -> f64 {
        let angle = |row: usize| TAU * (cell * row) as f64 / 32.0;
        values.iter().enumerate().map(|(row, x)| x * of(angle(row))).sum()
    }

    #[test]
    fn the_powers_are_those_of_the_plain_sums() {
        let mut rng = Rng::with_seed(1);
        let values: Vec<f64> = (0..27).map(|_| normal(&mut rng)).collect();
        for (cell, power) in powers(&values, 32).into_iter().enumerate() {
            let sum = |of| plain_sum(&values, cell, of);
            assert_close(power, sum(f64::cos).powi(2) + sum(f64::sin).powi(2), 1e-12);
        }
    }

    #[test]
    fn a_line_is_found_at_its_frequency_and_noise_has_none() {
        let mut rng = Rng::with_seed(2);
        let noise: Vec<f64> = (0..900).map(|_| normal(&mut rng)).collect();
        let quiet = Periodogram::new(noise.clone());
        assert!(quiet.strongest([0.01, 0.5], |_| true).unwrap().surprise < 10.0);
        assert_close(quiet.noise_at(0.2, 900), 1.0, 0.4);
        let wave = |(row, x): (usize, &f64)| x + 2.0 * (TAU * 0.0731 * row as f64).sin();
        let loud = Periodogram::new(noise.iter().enumerate().map(wave).collect());
        let line = loud.strongest([0.01, 0.5], |_| true).unwrap();
        assert_close(loud.summit(line), 0.0731, 1e-4);
    }
}
