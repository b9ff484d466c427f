//! The network's noise by maximum likelihood, from bands of time scale.
//!
//! The loadings follow by EM. A spectrum is chosen by the likelihood of its series given
//! the rest, as EM would crawl wherever a factor and a series vie for slow noise.

use rayon::prelude::*;

use super::band::{Band, Expectation, Moments};
use super::model::NetworkNoise;
use super::spectrum::{Level, Power, Spectrum, SpectrumGrid};
use super::variance::Variance;
use crate::model::prior;
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;
use crate::{Monitor, Result};

/// The most steps, and the most cells that they may go through in all.
const MOST_STEPS: (usize, usize) = (1000, 20_000_000);
/// Below this leverage, MacKay's step for a spectrum is nearly the whole way.
const SLIGHT_LEVERAGE: f64 = 0.1;

pub(crate) struct Sample {
    /// The finest first.
    pub(super) bands: Vec<Band>,
    pub(super) grid: SpectrumGrid,
    /// Each series' values in all bands.
    pub(super) counts: Vec<f64>,
    /// Each series' unit, in the one unit of a common variance.
    units: Vec<f64>,
    floors: Vec<f64>,
}

/// What the E step says of a series' own noise, or of a factor.
#[derive(Default)]
struct Source {
    counts: Vec<f64>,
    /// In each band: the sum of its squared posterior means...
    squares: Vec<f64>,
    /// ...and its mean posterior variance.
    doubts: Vec<f64>,
}

impl Source {
    /// Its posterior means, as so many values as the data determine (MacKay 1992).
    fn determined(&self, spectrum: &Spectrum, bands: &[Band]) -> Power {
        let count = |(index, band): (usize, &Band)| {
            self.counts[index] * (1.0 - self.doubts[index] / spectrum.at(band.scale)).max(1e-9)
        };
        let counts = bands.iter().enumerate().map(count).collect();
        Power { counts, squares: self.squares.clone(), blur: Vec::new() }
    }

    /// Its power given all other sources, and the most that it is in doubt in a band.
    fn given_others(&self, spectrum: &Spectrum, bands: &[Band]) -> (Power, f64) {
        let (mut power, mut most) =
            (Power { counts: self.counts.clone(), ..Power::default() }, 0.0_f64);
        for (index, band) in bands.iter().enumerate() {
            let leverage = (self.doubts[index] / spectrum.at(band.scale)).clamp(0.0, 1.0 - 1e-9);
            power.squares.push(self.squares[index] / (1.0 - leverage).powi(2));
            power.blur.push(self.doubts[index].max(0.0) / (1.0 - leverage));
            most = most.max(leverage);
        }
        (power, most)
    }
}

impl Sample {
    /// No series' own variance will be below its entry of `floors`.
    pub fn new(mut bands: Vec<Band>, has_colour: bool, units: Vec<f64>, floors: Vec<f64>) -> Self {
        bands.retain(|band| band.rows() > 0);
        let count = |m: usize| bands.iter().map(|band| band.counts[m]).sum::<f64>().max(1.0);
        let mut sample = Self {
            grid: SpectrumGrid::new(bands.iter().map(|band| band.scale).collect(), has_colour),
            counts: (0..units.len()).map(count).collect(),
            bands,
            units,
            floors,
        };
        for series in 0..sample.floors.len() {
            let least = prior::LEAST_OWN_SHARE * sample.fast_variance(series);
            sample.floors[series] = sample.floors[series].max(least);
        }
        sample
    }

    /// That of the finest bands, which hold half of a series' values.
    fn fast_variance(&self, series: usize) -> f64 {
        let (mut count, mut squares) = (0.0, 0.0);
        for band in &self.bands {
            if 2.0 * count < self.counts[series] {
                (count, squares) = (count + band.counts[series], squares + band.squares[series]);
            }
        }
        squares / count.max(1.0)
    }

    /// The ratio of the widest variance to the narrowest.
    pub(super) fn variance_ratio(&self) -> f64 {
        let variances =
            || (0..self.counts.len()).map(|m| self.units[m].powi(2) * self.fast_variance(m));
        variances().fold(0.0, f64::max) / variances().fold(f64::MAX, f64::min)
    }

    /// Improves `model` until a step gains less than `tolerance`. Gives its −2 log L,
    /// with the penalty of its colours.
    pub fn refine(
        &self,
        mut model: NetworkNoise,
        tolerance: f64,
        monitor: &Monitor,
    ) -> Result<(NetworkNoise, f64)> {
        let cells = self.bands.iter().map(Band::rows).sum::<usize>() * self.counts.len();
        let most = (MOST_STEPS.1 / cells.max(1)).clamp(20, MOST_STEPS.0);
        let (mut best, mut idle) = ((model.clone(), f64::INFINITY), 0);
        for step in 0..=most {
            monitor.check()?;
            let expectations: Vec<Expectation> =
                self.bands.par_iter().map(|band| band.expect(&model.at(band.scale))).collect();
            let deviance =
                expectations.iter().map(|band| band.deviance).sum::<f64>() + model.colour_penalty();
            idle = if best.1 - deviance < tolerance { idle + 1 } else { 0 };
            // The start may not be of the kind that is asked for.
            if step > 0 && deviance < best.1 {
                best = (model.clone(), deviance);
            }
            // A change of colour may lose at first.
            if idle > usize::from(self.grid.has_colour()) || (step > 0 && model.factors() == 0) {
                break;
            }
            model = self.maximise(&model, &expectations);
        }
        Ok(best)
    }

    fn maximise(&self, model: &NetworkNoise, expectations: &[Expectation]) -> NetworkNoise {
        let moments: Vec<Moments> =
            self.bands.par_iter().zip(expectations).map(|(band, own)| band.moments(own)).collect();
        let sizes: Vec<Vec<f64>> = (self.bands.iter())
            .map(|band| model.shared.iter().map(|factor| factor.at(band.scale).sqrt()).collect())
            .collect();
        let (loadings, mut sources): (Vec<_>, Vec<_>) = (0..self.counts.len())
            .into_par_iter()
            .map(|series| self.regress(model, series, &moments, &sizes))
            .unzip();
        sources.extend((0..model.factors()).map(|q| self.factor(q, &moments, &sizes)));
        let mut own = self.spectra(model, &sources);
        let shared = own.split_off(loadings.len());
        let turn = self.turn(&moments, &sizes);
        let turned = |row: Vec<f64>| turn.iter().map(move |column| dot(&row, column));
        NetworkNoise {
            loadings: loadings.into_iter().flat_map(turned).collect(),
            shared,
            own,
            variance: model.variance,
        }
    }

    /// A series' regression on the factors, whose deviations in each band are `sizes`.
    fn regress(
        &self,
        model: &NetworkNoise,
        series: usize,
        moments: &[Moments],
        sizes: &[Vec<f64>],
    ) -> (Vec<f64>, Source) {
        let (factors, size) = (model.factors(), model.factors().pow(2));
        let (mut gram, mut loadings) = (vec![0.0; size], vec![0.0; factors]);
        let mut sums = Vec::new();
        for ((band, moments), sizes) in self.bands.iter().zip(moments).zip(sizes) {
            let (own, products) = (band.sums_of(moments, series), moments.products_of(series));
            let weight = model.own[series].at(band.scale).recip();
            for a in 0..factors {
                loadings[a] += weight * sizes[a] * products[a];
                for (b, cell) in (a * factors..(a + 1) * factors).enumerate() {
                    gram[cell] += weight * sizes[a] * sizes[b] * (own[cell] + own[size + cell]);
                }
            }
            sums.push(own);
        }
        // The ridge keeps a short series from being fitted away.
        let ridge = 1.0 + factors as f64 / self.counts[series].powi(2);
        gram.iter_mut().step_by(factors + 1).for_each(|entry| *entry *= ridge);
        Cholesky::new(&gram, factors).solve(&mut loadings);

        let (mut source, mut scaled) = (Source::default(), vec![0.0; factors]);
        for (index, band) in self.bands.iter().enumerate() {
            (0..factors).for_each(|q| scaled[q] = model.loadings_of(series)[q] * sizes[index][q]);
            let form = |matrix: &[f64]| -> f64 {
                (0..factors).map(|q| scaled[q] * dot(&scaled, &matrix[q * factors..])).sum()
            };
            let explained = dot(&scaled, moments[index].products_of(series));
            source.counts.push(band.counts[series]);
            source
                .squares
                .push((band.squares[series] - 2.0 * explained + form(&sums[index])).max(0.0));
            source.doubts.push(form(&sums[index][size..]) / band.counts[series].max(1.0));
        }
        (loadings, source)
    }

    fn factor(&self, factor: usize, moments: &[Moments], sizes: &[Vec<f64>]) -> Source {
        let mut source = Source::default();
        for ((band, moments), sizes) in self.bands.iter().zip(moments).zip(sizes) {
            let ((squares, doubts), cell) = (moments.whole(), factor * (sizes.len() + 1));
            let (count, variance) = (band.rows() as f64, sizes[factor].powi(2));
            source.counts.push(count);
            source.squares.push(variance * squares[cell]);
            source.doubts.push(variance * doubts[cell] / count);
        }
        source
    }

    /// The spectra of the series and then of the factors. Sources that see much of each
    /// other can't all change colour at once, so those that gain most go first.
    fn spectra(&self, model: &NetworkNoise, sources: &[Source]) -> Vec<Spectrum> {
        let (series, grid) = (self.counts.len(), &self.grid);
        let levels = self.levels(model, &sources[..series]);
        let propose = |index: usize| {
            let old = model.own.get(index).unwrap_or_else(|| &model.shared[index - series]);
            let source = &sources[index];
            let level = levels.get(index).copied().unwrap_or(Level::AtLeast(1e-100));
            let (power, leverage) = source.given_others(old, &self.bands);
            if leverage < SLIGHT_LEVERAGE || !grid.has_colour() {
                return (grid.best(&source.determined(old, &self.bands), level), None);
            }
            let best = grid.best(&power, level);
            let gain = grid.cost(&power, old) - grid.cost(&power, &best);
            (
                grid.rescaled(&source.determined(old, &self.bands), *old, level),
                Some((gain, leverage, best)),
            )
        };
        let (mut spectra, proposals): (Vec<_>, Vec<_>) =
            (0..sources.len()).into_par_iter().map(propose).unzip();
        let mut proposals: Vec<_> =
            proposals.into_iter().enumerate().filter_map(|(at, new)| Some((at, new?))).collect();
        proposals.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        let mut room = 1.0;
        for (at, (gain, leverage, best)) in proposals {
            if gain > 0.0 && leverage < room {
                (spectra[at], room) = (best, room - leverage);
            }
        }
        spectra
    }

    /// What each series' σ² may be. A common one leaves each series its own colour.
    fn levels(&self, model: &NetworkNoise, sources: &[Source]) -> Vec<Level> {
        if model.variance == Variance::Series {
            return self.floors.iter().map(|&floor| Level::AtLeast(floor)).collect();
        }
        let largest = self.units.iter().copied().fold(0.0, f64::max);
        let square = |m: usize| (self.units[m] / largest).powi(2).max(1e-100);
        let (mut sum, mut whole) = (0.0, 0.0);
        for (m, source) in sources.iter().enumerate() {
            let power = source.determined(&model.own[m], &self.bands);
            let own = self.grid.rescaled(&power, model.own[m], Level::AtLeast(self.floors[m]));
            let count = power.counts.iter().sum::<f64>().max(1e-9);
            (sum, whole) = (sum + count * square(m) * own.variance, whole + count);
        }
        (0..sources.len()).map(|m| Level::Fixed(sum / whole / square(m))).collect()
    }

    /// The columns of the matrix that turns the loadings towards factors that are
    /// uncorrelated in every band (Pham 2001). Without it, EM would crawl.
    fn turn(&self, moments: &[Moments], sizes: &[Vec<f64>]) -> Vec<Vec<f64>> {
        /// Factors of one colour can be turned freely, and no turn goes further than this.
        const RIDGE: f64 = 1.1;
        const FURTHEST: f64 = 0.3;
        let factors = sizes.first().map_or(0, Vec::len);
        let rows = self.bands.iter().map(Band::rows).sum::<usize>() as f64;
        // The mean of z_b z_c / s_a.
        let mean = |a: usize, b: usize, c: usize| {
            let of_band = |(moments, sizes): (&Moments, &Vec<f64>)| {
                let ((squares, doubts), cell) = (moments.whole(), b * factors + c);
                (squares[cell] + doubts[cell]) * sizes[b] * sizes[c] / sizes[a].powi(2)
            };
            moments.iter().zip(sizes).map(of_band).sum::<f64>() / rows
        };
        let entry = |a: usize, b: usize| {
            let (own, other) = (RIDGE * mean(a, b, b), RIDGE * mean(b, a, a));
            let determinant = (own * other - 1.0).max(RIDGE * RIDGE - 1.0);
            let step = (other * mean(a, a, b) - mean(b, a, b)) / determinant;
            let furthest = FURTHEST / own.sqrt();
            if a == b { 1.0 } else { step.max(-furthest).min(furthest) }
        };
        (0..factors).map(|b| (0..factors).map(|a| entry(a, b)).collect()).collect()
    }
}
