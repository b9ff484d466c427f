//! The spectrum of a factor or of a series' own noise, and its choice from a grid of shapes. A
//! spectrum gives a variance for each time scale L, in observations:
//!
//! v(L) = σ² (1 + 1 / ((L₀ / L)^α + 1 / c)).
//!
//! It is flat below the onset L₀, then grows as flicker (α = 1), a random walk (2) or a smooth
//! curve (3) does, and levels off at the ceiling c, as an AR(1) process does.

use std::array::from_fn;

use pulp::{Scalar, Simd, WithSimd};

use crate::model::prior;
use crate::numeric::lanes::{Arithmetic, LANES, Lanes, Vector, ZERO, instructions, larger};

/// The ceilings c that are tried with each of `LEVELLING_EXPONENTS`.
const CEILINGS: [f64; 5] = [1.5, 6.0, 24.0, 100.0, f64::INFINITY];
/// The steps of Fisher scoring for σ², which has no closed form when other noise blurs the source.
const SCORING_STEPS: usize = 3;
/// A colour whose deviance is this much above the best one's is left out of their summed
/// likelihood.
const NEGLIGIBLE: f64 = 50.0;
/// The exponents α that may have a ceiling: a random walk and a smooth curve. Flicker has none.
const LEVELLING_EXPONENTS: [i32; 2] = [2, 3];
/// The onsets L₀ that are tried are the powers of two, from two to this power upwards.
const FIRST_ONSET_OCTAVE: i32 = -1;
/// An onset is tried only if the slowest band's time scale is at least this many times as long.
const LEAST_ONSET_RATIO: f64 = 4.0;
/// One step of Fisher scoring may reduce σ² to this share of its value, and no further.
const LEAST_SCORING_RATIO: f64 = 0.1;

/// The constraint on σ² when a spectrum is fitted.
#[derive(Debug, Clone, Copy)]
pub(super) enum Level {
    AtLeast(f64),
    Fixed(f64),
}

/// The shape of a spectrum that is not flat: L₀, α and c in the formula above.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Colour {
    onset: f64,
    exponent: i32,
    ceiling: f64,
}

/// A variance for each time scale.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spectrum {
    /// σ², the variance at time scales well below the onset.
    pub variance: f64,
    /// `None` if the spectrum is flat.
    colour: Option<Colour>,
    /// The penalty for being coloured, from `SpectrumGrid::best`. It is zero if the spectrum is
    /// flat.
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

    /// The variance at the time scale of `scale` observations.
    pub fn at(&self, scale: f64) -> f64 {
        let rise = |colour: Colour| {
            ((colour.onset / scale).powi(colour.exponent) + colour.ceiling.recip()).recip()
        };
        self.variance * (1.0 + self.colour.map_or(0.0, rise))
    }
}

/// The data from which the spectrum of one factor, or of one series' own noise, is fitted. In each
/// band there are `counts` values, whose sum of squares is `squares` and whose variance is that of
/// the spectrum plus `blur`.
#[derive(Debug, Clone, Default)]
pub(super) struct Power {
    pub counts: Vec<f64>,
    pub squares: Vec<f64>,
    /// The variance that other noise adds to the values in each band. Empty if there is none.
    pub blur: Vec<f64>,
}

impl Power {
    /// −2 log L, up to a constant, if the spectrum has `variance(band)` in each band.
    fn deviance(&self, variance: impl Fn(usize) -> f64) -> f64 {
        let of_band = |band: usize| {
            let total = variance(band) + self.blur.get(band).unwrap_or(&0.0);
            self.counts[band] * total.ln() + self.squares[band] / total
        };
        (0..self.counts.len()).map(of_band).sum()
    }

    /// The maximum-likelihood σ² under `level`, for one shape in each lane. `weights` holds the
    /// reciprocal of each shape's variance in each band.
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
                let unblurred = self.squares[band] - count * blur;
                excess = simd.plus_scaled(excess, unblurred, simd.times(precisions, weights));
                information = simd.plus_scaled(information, count, precisions);
            }
            scales = larger(
                larger(excess.over(simd, information), simd.scaled(LEAST_SCORING_RATIO, scales)),
                floor,
            );
        }
        scales
    }
}

/// Spectra with σ² = 1, one in each lane: for each band, the reciprocal and the log of their
/// variance.
struct Shapes {
    reciprocals: Vec<Lanes>,
    logs: Vec<Lanes>,
}

/// A SIMD task that fits each shape to a `Power`, and returns its deviance and its best σ².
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

/// The shapes from which a spectrum is chosen, evaluated at the time scales of some bands.
pub(super) struct SpectrumGrid {
    scales: Vec<f64>,
    /// Every shape, with σ² = 1. The flat one comes first.
    spectra: Vec<Spectrum>,
    /// `spectra` on the bands, packed into lanes.
    shapes: Vec<Shapes>,
}

impl SpectrumGrid {
    /// The grid for bands of these time `scales`. Unless `has_colour`, it holds only the flat
    /// shape.
    pub fn new(scales: Vec<f64>, has_colour: bool) -> Self {
        let longest = if has_colour { scales.iter().copied().fold(0.0, f64::max) } else { 0.0 };
        let onsets = (FIRST_ONSET_OCTAVE..)
            .map(|octave| 2.0_f64.powi(octave))
            .take_while(|&l| LEAST_ONSET_RATIO * l <= longest);
        let colours = onsets.flat_map(|onset| {
            let levelling =
                LEVELLING_EXPONENTS.into_iter().flat_map(|alpha| CEILINGS.map(|c| (alpha, c)));
            levelling
                .chain([(1, f64::INFINITY)])
                .map(move |(exponent, ceiling)| Some(Colour { onset, exponent, ceiling }))
        });
        let spectrum = |colour| Spectrum { colour, ..Spectrum::flat(1.0) };
        let spectra: Vec<Spectrum> = [None].into_iter().chain(colours).map(spectrum).collect();
        let shapes = |some: &[Spectrum]| {
            let at = |&scale: &f64| from_fn(|lane| some.get(lane).map_or(1.0, |own| own.at(scale)));
            let mapped =
                |f: fn(f64) -> f64| scales.iter().map(at).map(|x: Lanes| x.map(f)).collect();
            Shapes { reciprocals: mapped(f64::recip), logs: mapped(f64::ln) }
        };
        Self { shapes: spectra.chunks(LANES).map(shapes).collect(), spectra, scales }
    }

    pub fn has_colour(&self) -> bool {
        self.spectra.len() > 1
    }

    /// The deviance of `power` under `spectrum`, plus the spectrum's penalty.
    pub fn cost(&self, power: &Power, spectrum: &Spectrum) -> f64 {
        power.deviance(|band| spectrum.at(self.scales[band])) + spectrum.penalty
    }

    /// `spectrum` with its likeliest σ².
    pub fn rescaled(&self, power: &Power, spectrum: Spectrum, level: Level) -> Spectrum {
        let weight = |&scale: &f64| [spectrum.variance / spectrum.at(scale); LANES];
        let weights: Vec<Lanes> = self.scales.iter().map(weight).collect();
        Spectrum { variance: power.best_scales(Scalar, &weights, level)[0], ..spectrum }
    }

    /// The flat spectrum or the best coloured one, whichever has the lower penalised deviance. Many
    /// colours are alike, so the penalty is set to compare their mean likelihood, and not the best
    /// one's, with that of the flat spectrum.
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
