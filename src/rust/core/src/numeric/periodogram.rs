//! The periodogram of a series, and the search in it for sharp peaks (*lines*) that stand above the
//! power around them (the *background*).
//!
//! Frequencies are in cycles per row. A *cell* is one frequency of the padded transform. Distances
//! between frequencies are in Fourier frequencies, that is, in cycles per record.

use std::f64::consts::{LN_2, PI, TAU};

use super::harmonics::{product, waves};
use super::robust::median;

/// The series is padded with zeros to at least this many times its length, which gives as many
/// cells per Fourier frequency.
const PADDING: usize = 2;
/// The background of a frequency is taken from at most this many Fourier frequencies on each side.
const MOST_REACH: f64 = 64.0;
/// The background is taken from at least this many Fourier frequencies on each side.
const LEAST_REACH: f64 = 2.0;
/// The background reaches at most the record's length over this on each side. Over more than a
/// third of all frequencies, the background is not flat.
const REACH_DIVISOR: f64 = 6.0;
/// The background leaves out this many Fourier frequencies next to zero, if `LEAST_REACH` allows.
const LOWEST_BACKGROUND: f64 = 2.0;
/// The effective sample size of a background, per Fourier frequency in it. Raising it treats the
/// background as better known, which makes every peak more surprising.
const INDEPENDENT_SHARE: f64 = 0.3;
/// The mean square of the taper 1 − cos, by which it multiplies the power of white noise.
const TAPER_MEAN_SQUARE: f64 = 1.5;
/// [`Periodogram::strongest`] tests one cell in each stretch of frequencies. A stretch is as wide
/// as its first frequency over this, and at most `MOST_REACH` Fourier frequencies.
const STRETCH_DIVISOR: usize = 4;
/// The least width of a stretch in [`Periodogram::strongest`], in cells.
const LEAST_STRETCH: usize = 4;
/// The spacing of the three points in each round of [`Periodogram::peak_frequency`], in Fourier
/// frequencies.
const SUMMIT_STEPS: [f64; 2] = [0.5, 0.1];

/// The periodogram of one series, with a Hann taper.
pub(crate) struct Periodogram {
    /// The series times the taper.
    tapered: Vec<f64>,
    /// The power in each cell, at evenly spaced frequencies from 0 to ½.
    powers: Vec<f64>,
}

/// A peak of the periodogram.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line {
    pub frequency: f64,
    /// The peak's power divided by the background's.
    pub height: f64,
    /// −log of the p-value of `height` at this one frequency, allowing for the error in the
    /// background. It is not corrected for the number of frequencies searched.
    pub surprise: f64,
}

impl Periodogram {
    /// `values` must have mean zero, and be zero at gaps.
    pub fn new(mut values: Vec<f64>) -> Self {
        let length = values.len();
        let taper = waves(1.0 / length as f64, 0).map(|[cosine, _]| 1.0 - cosine);
        values.iter_mut().zip(taper).for_each(|(value, weight)| *value *= weight);
        Self { powers: powers(&values, (PADDING * length).next_power_of_two()), tapered: values }
    }

    /// The index in `powers` that is nearest to `frequency`.
    fn cell(&self, frequency: f64) -> usize {
        ((2.0 * frequency * (self.powers.len() - 1) as f64).round() as usize)
            .min(self.powers.len() - 1)
    }

    /// The mean power around `frequency`, estimated from the median so that peaks don't raise it,
    /// and the effective sample size of that estimate.
    fn background(&self, frequency: f64) -> (f64, f64) {
        let length = self.tapered.len() as f64;
        let reach = (frequency * length - LOWEST_BACKGROUND)
            .min(length / REACH_DIVISOR)
            .clamp(LEAST_REACH, MOST_REACH)
            / length;
        let cells = self.cell((frequency - reach).max(0.0))..=self.cell(frequency + reach);
        let cycles = length * cells.clone().count() as f64 / (2 * self.powers.len()) as f64;
        // The powers of noise are exponential, so their median is log 2 times their mean.
        let mean_power = median(&mut self.powers[cells].to_vec()) / LN_2;
        (mean_power.max(f64::MIN_POSITIVE), INDEPENDENT_SHARE * cycles)
    }

    /// The variance of a white noise that would have the background power at `frequency`. `count`
    /// is the number of values that are observed.
    pub fn noise_at(&self, frequency: f64, count: usize) -> f64 {
        self.background(frequency).0 / (TAPER_MEAN_SQUARE * count as f64)
    }

    /// The height and the surprise of the cell nearest to `frequency`, be it a peak or not.
    pub fn line_at(&self, frequency: f64) -> Line {
        let (background, sample_size) = self.background(frequency);
        let height = self.powers[self.cell(frequency)] / background;
        Line { frequency, height, surprise: sample_size * (height / sample_size).ln_1p() }
    }

    /// The most surprising peak between the frequencies `low` and `high`, among the frequencies for
    /// which `is_allowed` is true.
    pub fn strongest(
        &self,
        [low, high]: [f64; 2],
        is_allowed: impl Fn(f64) -> bool,
    ) -> Option<Line> {
        let step = 0.5 / (self.powers.len() - 1) as f64;
        let (mut from, mut best) = (self.cell(low), None::<Line>);
        // Only the highest cell of each stretch of frequencies is tested.
        while from < self.cell(high) {
            let width = (from / STRETCH_DIVISOR)
                .min((MOST_REACH / step) as usize / self.tapered.len())
                .max(LEAST_STRETCH);
            let cells = from..(from + width).min(self.cell(high) + 1);
            let allowed = cells.filter(|&cell| is_allowed(cell as f64 * step));
            let top = allowed.max_by(|&a, &b| self.powers[a].total_cmp(&self.powers[b]));
            let line = top.map(|cell| self.line_at(cell as f64 * step));
            best = best.into_iter().chain(line).max_by(|a, b| a.surprise.total_cmp(&b.surprise));
            from += width;
        }
        best
    }

    /// The frequency at which `line` peaks, more precisely than a cell gives it. Each round fits a
    /// parabola to the log power at three frequencies, and moves towards its top by at most their
    /// spacing.
    pub fn peak_frequency(&self, line: Line) -> f64 {
        let log_power = |frequency: f64| {
            let terms = self.tapered.iter().zip(waves(frequency, 0));
            let [a, b] = terms.fold([0.0; 2], |[a, b], (x, [c, s])| [a + x * c, b + x * s]);
            (a * a + b * b).max(f64::MIN_POSITIVE).ln()
        };
        SUMMIT_STEPS.iter().fold(line.frequency, |centre, share| {
            let step = share / self.tapered.len() as f64;
            let [left, middle, right] = [-step, 0.0, step].map(|by| log_power(centre + by));
            let curvature = (2.0 * middle - left - right).max(1e-12);
            centre + step * (0.5 * (right - left) / curvature).clamp(-1.0, 1.0)
        })
    }
}

/// The squared modulus of the Fourier transform of `values`, at the `cells / 2 + 1` frequencies
/// from 0 to ½. `values` are padded with zeros to `cells`, a power of two. They are transformed in
/// pairs, as half as many complex numbers.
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

/// The fast Fourier transform (radix 2), in place. The number of `cells` must be a power of two.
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

    /// The cosine or sine part, as `wave` says, of a 32-point Fourier transform at `cell`, summed
    /// directly.
    fn plain_sum(values: &[f64], cell: usize, wave: fn(f64) -> f64) -> f64 {
        let angle = |row: usize| TAU * (cell * row) as f64 / 32.0;
        values.iter().enumerate().map(|(row, x)| x * wave(angle(row))).sum()
    }

    #[test]
    fn the_powers_are_those_of_the_plain_sums() {
        let mut rng = Rng::with_seed(1);
        let values: Vec<f64> = (0..27).map(|_| normal(&mut rng)).collect();
        for (cell, power) in powers(&values, 32).into_iter().enumerate() {
            let sum = |wave| plain_sum(&values, cell, wave);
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
        assert_close(loud.peak_frequency(line), 0.0731, 1e-4);
    }
}
