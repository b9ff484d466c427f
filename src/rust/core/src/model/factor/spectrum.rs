//! A variance for each time scale L, in observations:
//!
//! v(L) = σ² (1 + 1 / ((L₀ / L)^α + 1 / c)).
//!
//! It is flat below the onset L₀, then grows as flicker (α = 1), a random walk (2) or a
//! smooth curve (3) does, and levels off at the ceiling c, as an AR(1) process does.

use std::array::from_fn;

use pulp::{Scalar, Simd, WithSimd};

use crate::model::prior;
use crate::numeric::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, instructions, larger};

const CEILINGS: [f64; 5] = [1.5, 6.0, 24.0, 100.0, f64::INFINITY];
/// Steps of Fisher scoring for σ², where other noise blurs it.
const SCORING_STEPS: usize = 3;
/// A colour whose deviance is this much worse than the best adds nothing to their evidence.
const NEGLIGIBLE: f64 = 50.0;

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
    pub penalty: f64,
}

impl Spectrum {
    pub fn flat(variance: f64) -> Self {
        Self { variance, colour: None, penalty: 0.0 }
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

    /// The likeliest multiple of the variances whose reciprocals are `weights`, a set to a lane.
    #[inline(always)]
    fn best_scales<S: Simd>(&self, simd: S, weights: &[Lanes], level: Level) -> Lanes {
        let floor = match level {
            Level::AtLeast(floor) => [floor; LANES],
            Level::Fixed(scale) => return [scale; LANES],
        };
        let count = self.counts.iter().sum::<f64>().max(1e-9);
        let mut sums = ZERO;
        for (&squares, &weights) in self.squares.iter().zip(weights) {
            sums = simd.plus_scaled(sums, squares, weights);
        }
        let mut scales = larger(sums.over(simd, [count; LANES]), floor);
        for _ in 0..if self.blur.is_empty() { 0 } else { SCORING_STEPS } {
            let (mut excess, mut information) = (ZERO, [f64::MIN_POSITIVE; LANES]);
            for (band, &weights) in weights.iter().enumerate() {
                let (count, blur) = (self.counts[band], self.blur[band]);
                let totals = simd.plus_scaled(scales, blur, weights);
                let precisions = simd.times(totals, totals).reciprocal(simd);
                let own = self.squares[band] - count * blur;
                excess = simd.plus_scaled(excess, own, simd.times(precisions, weights));
                information = simd.plus_scaled(information, count, precisions);
            }
            scales =
                larger(larger(excess.over(simd, information), simd.scaled(0.1, scales)), floor);
        }
        scales
    }
}

/// A few shapes on the bands, a shape to a lane.
struct Shapes {
    reciprocals: Vec<Lanes>,
    logs: Vec<Lanes>,
}

/// Each shape's deviance, after its likeliest scale.
struct Fits<'a>(&'a [Shapes], &'a Power, Level);

impl WithSimd for Fits<'_> {
    type Output = Vec<(f64, f64)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (Self(shapes, power, level), mut fits) = (self, Vec::new());
        for Shapes { reciprocals, logs } in shapes {
            let (scales, mut deviances) = (power.best_scales(simd, reciprocals, level), ZERO);
            for (band, (&weights, &logs)) in reciprocals.iter().zip(logs).enumerate() {
                let totals =
                    simd.plus_scaled(scales, *power.blur.get(band).unwrap_or(&0.0), weights);
                let logs = simd.plus(simd.ln(totals), logs);
                deviances = simd.plus_scaled(deviances, power.counts[band], logs);
                deviances =
                    simd.plus_scaled(deviances, power.squares[band], weights.over(simd, totals));
            }
            fits.extend(deviances.into_iter().zip(scales));
        }
        fits
    }
}

/// The spectra that may be chosen, on some bands.
pub(super) struct SpectrumGrid {
    scales: Vec<f64>,
    /// Of unit variance, the flat one first.
    spectra: Vec<Spectrum>,
    shapes: Vec<Shapes>,
}

impl SpectrumGrid {
    pub fn new(scales: Vec<f64>, has_colour: bool) -> Self {
        let longest = if has_colour { scales.iter().copied().fold(0.0, f64::max) } else { 0.0 };
        let onsets = (-1..).map(|octave| 2.0_f64.powi(octave)).take_while(|&l| 4.0 * l <= longest);
        let colours = onsets.flat_map(|onset| {
            let levelling = [2, 3].into_iter().flat_map(|alpha| CEILINGS.map(|c| (alpha, c)));
            levelling
                .chain([(1, f64::INFINITY)])
                .map(move |(exponent, ceiling)| Some(Colour { onset, exponent, ceiling }))
        });
        let spectrum = |colour| Spectrum { colour, ..Spectrum::flat(1.0) };
        let spectra: Vec<Spectrum> = [None].into_iter().chain(colours).map(spectrum).collect();
        let shapes = |some: &[Spectrum]| {
            let at = |&scale: &f64| from_fn(|lane| some.get(lane).map_or(1.0, |own| own.at(scale)));
            let of = |of: fn(f64) -> f64| scales.iter().map(at).map(|x: Lanes| x.map(of)).collect();
            Shapes { reciprocals: of(f64::recip), logs: of(f64::ln) }
        };
        Self { shapes: spectra.chunks(LANES).map(shapes).collect(), spectra, scales }
    }

    pub fn has_colour(&self) -> bool {
        self.spectra.len() > 1
    }

    /// The deviance of `spectrum`, with its penalty.
    pub fn cost(&self, power: &Power, spectrum: &Spectrum) -> f64 {
        power.deviance(|band| spectrum.at(self.scales[band])) + spectrum.penalty
    }

    /// `spectrum` with its likeliest σ².
    pub fn rescaled(&self, power: &Power, spectrum: Spectrum, level: Level) -> Spectrum {
        let weight = |&scale: &f64| [spectrum.variance / spectrum.at(scale); LANES];
        let weights: Vec<Lanes> = self.scales.iter().map(weight).collect();
        Spectrum { variance: power.best_scales(Scalar, &weights, level)[0], ..spectrum }
    }

    /// The flat spectrum or the best coloured one. The colours are alike, so they compete
    /// with the flat one by their summed evidence.
    pub fn best(&self, power: &Power, level: Level) -> Spectrum {
        let fits = instructions().dispatch(Fits(&self.shapes, power, level));
        let (flat, coloured) = (Spectrum::flat(fits[0].1), &fits[1..self.spectra.len()]);
        let best = coloured.iter().zip(&self.spectra[1..]).min_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let Some((&(least, scale), best)) = best else { return flat };
        let near = coloured.iter().filter(|fit| fit.0 < least + NEGLIGIBLE);
        let near: f64 = near.map(|fit| (0.5 * (least - fit.0)).exp()).sum();
        let penalty = -2.0 * (prior::COLOUR_ODDS * near / coloured.len() as f64).ln();
        if least + penalty < fits[0].0 { Spectrum { penalty, ..best.scaled(scale) } } else { flat }
    }
}
