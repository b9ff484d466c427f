//! A variance for each time scale L, in observations:
//!
//! v(L) = σ² (1 + 1 / ((L₀ / L)^α + 1 / c)).
//!
//! It is flat below the onset L₀, then grows as flicker (α = 1), a random walk (2) or a
//! smooth curve (3) does, and levels off at the ceiling c, as an AR(1) process does.

use crate::prior;
use crate::small_matrix::dot;

const CEILINGS: [f64; 5] = [1.5, 6.0, 24.0, 100.0, f64::INFINITY];
/// Steps of Fisher scoring for σ², where other noise blurs it.
const SCORING_STEPS: usize = 3;

/// What σ² may be.
#[derive(Debug, Clone, Copy)]
pub(super) enum Level {
    AtLeast(f64),
    Fixed(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Colour {
    onset: f64,
    exponent: i32,
    ceiling: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Spectrum {
    pub variance: f64,
    colour: Option<Colour>,
    /// What the choice of its colour adds to the deviance.
    pub price: f64,
}

impl Spectrum {
    pub fn flat(variance: f64) -> Self {
        Self { variance, colour: None, price: 0.0 }
    }

    pub fn is_flat(&self) -> bool {
        self.colour.is_none()
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { variance: self.variance * factor, ..self }
    }

    pub fn at(&self, scale: f64) -> f64 {
        let rise = |colour: Colour| {
            ((colour.onset / scale).powi(colour.exponent) + colour.ceiling.recip()).recip()
        };
        self.variance * (1.0 + self.colour.map_or(0.0, rise))
    }
}

/// What each band shows of one series' own noise, or of one factor.
#[derive(Debug, Clone, Default)]
pub(super) struct Power {
    pub counts: Vec<f64>,
    pub squares: Vec<f64>,
    /// The variance of the other noise in which it is seen. Empty if there is none.
    pub blur: Vec<f64>,
}

impl Power {
    /// −2 log L, up to a constant, if it has these variances.
    fn deviance(&self, variance: impl Fn(usize) -> f64) -> f64 {
        let of_band = |band: usize| {
            let total = variance(band) + self.blur.get(band).unwrap_or(&0.0);
            self.counts[band] * total.ln() + self.squares[band] / total
        };
        (0..self.counts.len()).map(of_band).sum()
    }

    /// The likeliest multiple of the variances whose reciprocals are `weights`.
    fn best_scale(&self, weights: &[f64], level: Level) -> f64 {
        let floor = match level {
            Level::AtLeast(floor) => floor,
            Level::Fixed(scale) => return scale,
        };
        let count: f64 = self.counts.iter().sum();
        let mut scale = (dot(&self.squares, weights) / count.max(1e-9)).max(floor);
        for _ in (0..SCORING_STEPS).filter(|_| !self.blur.is_empty()) {
            let (mut excess, mut information) = (0.0, f64::MIN_POSITIVE);
            for (band, weight) in weights.iter().enumerate() {
                let (count, blur) = (self.counts[band], weight * self.blur[band]);
                let precision = (scale + blur).powi(-2);
                excess += precision * (weight * self.squares[band] - count * blur);
                information += precision * count;
            }
            scale = (excess / information).max(0.1 * scale).max(floor);
        }
        scale
    }
}

/// The spectra that may be chosen, on some bands.
pub(super) struct Palette {
    scales: Vec<f64>,
    /// The flat one first. Each has its reciprocals on the bands, and their logarithms.
    shapes: Vec<(Spectrum, Vec<f64>, Vec<f64>)>,
}

impl Palette {
    pub fn new(scales: Vec<f64>, has_colour: bool) -> Self {
        let longest = if has_colour { scales.iter().copied().fold(0.0, f64::max) } else { 0.0 };
        let onsets = (-1..).map(|octave| 2.0_f64.powi(octave)).take_while(|&l| 4.0 * l <= longest);
        let colours = onsets.flat_map(|onset| {
            let levelling = [2, 3].into_iter().flat_map(|alpha| CEILINGS.map(|c| (alpha, c)));
            levelling
                .chain([(1, f64::INFINITY)])
                .map(move |(exponent, ceiling)| Some(Colour { onset, exponent, ceiling }))
        });
        let shape = |colour: Option<Colour>| {
            let spectrum = Spectrum { colour, ..Spectrum::flat(1.0) };
            let weights: Vec<f64> = scales.iter().map(|&l| spectrum.at(l).recip()).collect();
            let logs = weights.iter().map(|weight| weight.ln()).collect();
            (spectrum, weights, logs)
        };
        Self { shapes: [None].into_iter().chain(colours).map(shape).collect(), scales }
    }

    pub fn has_colour(&self) -> bool {
        self.shapes.len() > 1
    }

    /// The deviance of `spectrum`, with its price.
    pub fn cost(&self, power: &Power, spectrum: &Spectrum) -> f64 {
        power.deviance(|band| spectrum.at(self.scales[band])) + spectrum.price
    }

    /// `spectrum` with its likeliest σ².
    pub fn rescaled(&self, power: &Power, spectrum: Spectrum, level: Level) -> Spectrum {
        let weights: Vec<f64> =
            self.scales.iter().map(|&scale| spectrum.variance / spectrum.at(scale)).collect();
        Spectrum { variance: power.best_scale(&weights, level), ..spectrum }
    }

    /// The flat spectrum or the best coloured one. The colours are alike, so they compete
    /// with the flat one by their summed evidence.
    pub fn best(&self, power: &Power, level: Level) -> Spectrum {
        let count: f64 = power.counts.iter().sum();
        let fit = |(shape, weights, logs): &(Spectrum, Vec<f64>, Vec<f64>)| {
            let scale = power.best_scale(weights, level);
            let deviance = if power.blur.is_empty() {
                count * scale.ln() - dot(&power.counts, logs) + dot(&power.squares, weights) / scale
            } else {
                power.deviance(|band| scale / weights[band])
            };
            (deviance, shape.scaled(scale))
        };
        let fits: Vec<(f64, Spectrum)> = self.shapes.iter().map(fit).collect();
        let (flat, coloured) = (fits[0], &fits[1..]);
        let Some(best) = coloured.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else { return flat.1 };
        let near: f64 = coloured.iter().map(|fit| (0.5 * (best.0 - fit.0)).exp()).sum();
        let price = -2.0 * (prior::COLOUR_ODDS * near / coloured.len() as f64).ln();
        if best.0 + price < flat.0 { Spectrum { price, ..best.1 } } else { flat.1 }
    }
}
