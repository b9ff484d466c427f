//! Fits the loadings and the spectra to bands of time scale by maximum likelihood, for a given
//! number of factors.
//!
//! The loadings are fitted by EM. Each spectrum is chosen by its likelihood given all the other
//! noises, because EM converges very slowly where either a factor or a series could explain the
//! same slow noise.

use rayon::prelude::*;

use super::band::{Band, Expectation, Moments};
use super::model::NetworkNoise;
use super::spectrum::{Level, Power, Spectrum, SpectrumGrid};
use super::variance::Variance;
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;
use crate::{Monitor, Result};

/// A source's leverage is its posterior variance over its prior variance. Below this leverage,
/// MacKay's update takes its spectrum nearly all the way to the optimum, and is used alone.
const SLIGHT_LEVERAGE: f64 = 0.1;
/// The most EM steps in one fit.
const MOST_STEPS: usize = 1000;
/// A large sample gets fewer EM steps, so that steps × rows × series stays below this.
const MOST_CELL_VISITS: usize = 20_000_000;
/// The EM steps that are allowed however large the sample is.
const LEAST_STEP_LIMIT: usize = 20;
/// The floor under a series' own variance, as a share of its whole variance at fast time scales.
const LEAST_OWN_SHARE: f64 = 0.002;

/// The data to which a `NetworkNoise` is fitted: the residuals, as independent bands of time scale.
pub(crate) struct Sample {
    /// The bands that have any rows, the finest first.
    pub(super) bands: Vec<Band>,
    pub(super) grid: SpectrumGrid,
    /// Each series' number of values in all bands together, and at least one.
    pub(super) counts: Vec<f64>,
    /// What each series has been divided by. A common σ² is common in the data's original unit.
    units: Vec<f64>,
    /// The least own variance of each series.
    floors: Vec<f64>,
}

/// The E step's summary of one source of noise, which is a series' own noise or a factor. Each
/// field has an entry for each band.
#[derive(Default)]
struct Source {
    /// The number of values.
    counts: Vec<f64>,
    /// The sum of the squared posterior means.
    squares: Vec<f64>,
    /// The mean posterior variance.
    posterior_variances: Vec<f64>,
}

impl Source {
    /// The source's power for MacKay's (1992) update: the squared posterior means, counted as only
    /// as many values as the data determine, which is count × (1 − leverage).
    fn determined(&self, spectrum: &Spectrum, bands: &[Band]) -> Power {
        let count = |(index, band): (usize, &Band)| {
            self.counts[index]
                * (1.0 - self.posterior_variances[index] / spectrum.at(band.scale)).max(1e-9)
        };
        let counts = bands.iter().enumerate().map(count).collect();
        Power { counts, squares: self.squares.clone(), blur: Vec::new() }
    }

    /// The source's power with the shrinkage towards its prior `spectrum` undone, so that it is
    /// seen through the blur of all other sources. Also returns its greatest leverage in any band.
    fn given_others(&self, spectrum: &Spectrum, bands: &[Band]) -> (Power, f64) {
        let (mut power, mut greatest_leverage) =
            (Power { counts: self.counts.clone(), ..Power::default() }, 0.0_f64);
        for (index, band) in bands.iter().enumerate() {
            let leverage =
                (self.posterior_variances[index] / spectrum.at(band.scale)).clamp(0.0, 1.0 - 1e-9);
            power.squares.push(self.squares[index] / (1.0 - leverage).powi(2));
            power.blur.push(self.posterior_variances[index].max(0.0) / (1.0 - leverage));
            greatest_leverage = greatest_leverage.max(leverage);
        }
        (power, greatest_leverage)
    }
}

impl Sample {
    /// Unless `has_colour`, every spectrum will be flat. No series' own variance will be below its
    /// entry of `floors`.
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
            let least = LEAST_OWN_SHARE * sample.fast_variance(series);
            sample.floors[series] = sample.floors[series].max(least);
        }
        sample
    }

    /// A series' mean square in the finest bands, taking as many as hold half of its values.
    fn fast_variance(&self, series: usize) -> f64 {
        let (mut count, mut squares) = (0.0, 0.0);
        for band in &self.bands {
            if 2.0 * count < self.counts[series] {
                (count, squares) = (count + band.counts[series], squares + band.squares[series]);
            }
        }
        squares / count.max(1.0)
    }

    /// The ratio of the largest `fast_variance` to the smallest, in the data's original unit.
    pub(super) fn variance_ratio(&self) -> f64 {
        let variances =
            || (0..self.counts.len()).map(|m| self.units[m].powi(2) * self.fast_variance(m));
        variances().fold(0.0, f64::max) / variances().fold(f64::MAX, f64::min)
    }

    /// Runs EM from `model` until a step lowers the deviance by less than `tolerance`. Returns the
    /// best model, and its −2 log L plus the penalties of its coloured spectra.
    pub fn refine(
        &self,
        mut model: NetworkNoise,
        tolerance: f64,
        monitor: &Monitor,
    ) -> Result<(NetworkNoise, f64)> {
        let cells = self.bands.iter().map(Band::rows).sum::<usize>() * self.counts.len();
        let most = (MOST_CELL_VISITS / cells.max(1)).clamp(LEAST_STEP_LIMIT, MOST_STEPS);
        let (mut best, mut idle) = ((model.clone(), f64::INFINITY), 0);
        for step in 0..=most {
            monitor.check()?;
            let expectations: Vec<Expectation> =
                self.bands.par_iter().map(|band| band.expect(&model.at(band.scale))).collect();
            let deviance =
                expectations.iter().map(|band| band.deviance).sum::<f64>() + model.colour_penalty();
            idle = if best.1 - deviance < tolerance { idle + 1 } else { 0 };
            // The starting model is never returned, as it may break this fit's constraints, such as
            // a common σ².
            if step > 0 && deviance < best.1 {
                best = (model.clone(), deviance);
            }
            // A change of colour may raise the deviance at first, so it is allowed one idle step.
            if idle > usize::from(self.grid.has_colour()) || (step > 0 && model.factors() == 0) {
                break;
            }
            model = self.maximise(&model, &expectations);
        }
        Ok(best)
    }

    /// The M step: new loadings and spectra, from each band's `expectations` under `model`.
    fn maximise(&self, model: &NetworkNoise, expectations: &[Expectation]) -> NetworkNoise {
        let moments: Vec<Moments> = self
            .bands
            .par_iter()
            .zip(expectations)
            .map(|(band, posterior)| band.moments(posterior))
            .collect();
        let factor_sds: Vec<Vec<f64>> = (self.bands.iter())
            .map(|band| model.shared.iter().map(|factor| factor.at(band.scale).sqrt()).collect())
            .collect();
        let (loadings, mut sources): (Vec<_>, Vec<_>) = (0..self.counts.len())
            .into_par_iter()
            .map(|series| self.regress(model, series, &moments, &factor_sds))
            .unzip();
        sources.extend((0..model.factors()).map(|q| self.factor_source(q, &moments, &factor_sds)));
        let mut own = self.spectra(model, &sources);
        let shared = own.split_off(loadings.len());
        let decorrelation = self.decorrelation(&moments, &factor_sds);
        let transformed = |row: Vec<f64>| decorrelation.iter().map(move |column| dot(&row, column));
        NetworkNoise {
            loadings: loadings.into_iter().flat_map(transformed).collect(),
            shared,
            own,
            variance: model.variance,
        }
    }

    /// A series' new loadings, by weighted regression on the factors over all bands, and the
    /// summary of its own noise under the old loadings. `factor_sds` is indexed by band and factor.
    fn regress(
        &self,
        model: &NetworkNoise,
        series: usize,
        moments: &[Moments],
        factor_sds: &[Vec<f64>],
    ) -> (Vec<f64>, Source) {
        let (factors, size) = (model.factors(), model.factors().pow(2));
        let (mut gram, mut loadings) = (vec![0.0; size], vec![0.0; factors]);
        let mut sums = Vec::new();
        for ((band, moments), factor_sds) in self.bands.iter().zip(moments).zip(factor_sds) {
            let (band_sums, products) =
                (band.sums_of(moments, series), moments.products_of(series));
            let weight = model.own[series].at(band.scale).recip();
            for a in 0..factors {
                loadings[a] += weight * factor_sds[a] * products[a];
                for (b, cell) in (a * factors..(a + 1) * factors).enumerate() {
                    gram[cell] += weight
                        * factor_sds[a]
                        * factor_sds[b]
                        * (band_sums[cell] + band_sums[size + cell]);
                }
            }
            sums.push(band_sums);
        }
        // The ridge keeps the factors from fitting a short series exactly.
        let ridge = 1.0 + factors as f64 / self.counts[series].powi(2);
        gram.iter_mut().step_by(factors + 1).for_each(|entry| *entry *= ridge);
        Cholesky::new(&gram, factors).solve(&mut loadings);

        // The own noise has posterior mean r − b′ẑ and posterior variance b′Wb.
        let (mut source, mut scaled) = (Source::default(), vec![0.0; factors]);
        for (index, band) in self.bands.iter().enumerate() {
            (0..factors)
                .for_each(|q| scaled[q] = model.loadings_of(series)[q] * factor_sds[index][q]);
            let form = |matrix: &[f64]| -> f64 {
                (0..factors).map(|q| scaled[q] * dot(&scaled, &matrix[q * factors..])).sum()
            };
            let explained = dot(&scaled, moments[index].products_of(series));
            source.counts.push(band.counts[series]);
            source
                .squares
                .push((band.squares[series] - 2.0 * explained + form(&sums[index])).max(0.0));
            source
                .posterior_variances
                .push(form(&sums[index][size..]) / band.counts[series].max(1.0));
        }
        (loadings, source)
    }

    /// The summary of one factor, scaled from unit variance to that of its spectrum.
    fn factor_source(&self, factor: usize, moments: &[Moments], factor_sds: &[Vec<f64>]) -> Source {
        let mut source = Source::default();
        for ((band, moments), factor_sds) in self.bands.iter().zip(moments).zip(factor_sds) {
            let ((squares, posterior_variances), cell) =
                (moments.whole(), factor * (factor_sds.len() + 1));
            let (count, variance) = (band.rows() as f64, factor_sds[factor].powi(2));
            source.counts.push(count);
            source.squares.push(variance * squares[cell]);
            source.posterior_variances.push(variance * posterior_variances[cell] / count);
        }
        source
    }

    /// The new spectra of the series and then of the factors, in the order of `sources`. Each is
    /// chosen given the others, so sources that are hard to tell apart must not all change colour
    /// at once. Those that gain most change first, while their leverages sum to less than one, and
    /// the rest are only rescaled.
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
        let mut leverage_left = 1.0;
        for (at, (gain, leverage, best)) in proposals {
            if gain > 0.0 && leverage < leverage_left {
                (spectra[at], leverage_left) = (best, leverage_left - leverage);
            }
        }
        spectra
    }

    /// The constraint on each series' σ²: a floor, or under `Variance::Common` the pooled value. A
    /// common σ² still leaves each series its own colour.
    fn levels(&self, model: &NetworkNoise, sources: &[Source]) -> Vec<Level> {
        if model.variance == Variance::Series {
            return self.floors.iter().map(|&floor| Level::AtLeast(floor)).collect();
        }
        let largest = self.units.iter().copied().fold(0.0, f64::max);
        let square = |m: usize| (self.units[m] / largest).powi(2).max(1e-100);
        let (mut sum, mut total_count) = (0.0, 0.0);
        for (m, source) in sources.iter().enumerate() {
            let power = source.determined(&model.own[m], &self.bands);
            let rescaled = self.grid.rescaled(&power, model.own[m], Level::AtLeast(self.floors[m]));
            let count = power.counts.iter().sum::<f64>().max(1e-9);
            (sum, total_count) = (sum + count * square(m) * rescaled.variance, total_count + count);
        }
        (0..sources.len()).map(|m| Level::Fixed(sum / total_count / square(m))).collect()
    }

    /// The columns of the Q × Q matrix by which the loadings are multiplied, to bring the factors
    /// closer to being uncorrelated in every band. It is one step of joint diagonalisation (Pham
    /// 2001), without which EM would converge very slowly.
    fn decorrelation(&self, moments: &[Moments], factor_sds: &[Vec<f64>]) -> Vec<Vec<f64>> {
        /// Inflates the diagonal of each pair's 2 × 2 system. That system is singular for two
        /// factors of the same colour, which can be rotated freely.
        const RIDGE: f64 = 1.1;
        /// The most of one factor that a step mixes into another, relative to their standard
        /// deviations.
        const MOST_MIXING: f64 = 0.3;
        let factors = factor_sds.first().map_or(0, Vec::len);
        let rows = self.bands.iter().map(Band::rows).sum::<usize>() as f64;
        // The mean of z_b z_c / s_a over the rows of all bands.
        let mean = |a: usize, b: usize, c: usize| {
            let of_band = |(moments, factor_sds): (&Moments, &Vec<f64>)| {
                let ((squares, posterior_variances), cell) = (moments.whole(), b * factors + c);
                (squares[cell] + posterior_variances[cell]) * factor_sds[b] * factor_sds[c]
                    / factor_sds[a].powi(2)
            };
            moments.iter().zip(factor_sds).map(of_band).sum::<f64>() / rows
        };
        let entry = |a: usize, b: usize| {
            let (diagonal, other_diagonal) = (RIDGE * mean(a, b, b), RIDGE * mean(b, a, a));
            let determinant = (diagonal * other_diagonal - 1.0).max(RIDGE * RIDGE - 1.0);
            let step = (other_diagonal * mean(a, a, b) - mean(b, a, b)) / determinant;
            let furthest = MOST_MIXING / diagonal.sqrt();
            if a == b { 1.0 } else { step.max(-furthest).min(furthest) }
        };
        (0..factors).map(|b| (0..factors).map(|a| entry(a, b)).collect()).collect()
    }
}
