//! The noise model of a network. At the time scale of L observations, the series have covariance
//! Σ(L) = B diag(s(L)) B′ + diag(ψ(L)).

use super::covariance::Covariance;
use super::spectrum::Spectrum;
use super::variance::Variance;

/// Loadings that hold at all time scales, and a spectrum for each factor and each series.
#[derive(Debug, Clone)]
pub(crate) struct NetworkNoise {
    /// B, of series × factors, by rows.
    pub loadings: Vec<f64>,
    /// The spectrum s of each factor.
    pub shared: Vec<Spectrum>,
    /// The spectrum ψ of each series' own noise.
    pub own: Vec<Spectrum>,
    /// Whether the series' own noises have one σ² in common.
    pub variance: Variance,
}

impl From<&Covariance> for NetworkNoise {
    fn from(model: &Covariance) -> Self {
        Self {
            loadings: model.loadings.clone(),
            shared: vec![Spectrum::flat(1.0); model.factors],
            own: model.noise_variance.iter().map(|&own| Spectrum::flat(own)).collect(),
            variance: model.variance,
        }
    }
}

impl NetworkNoise {
    /// A model with no factors, in which each of `series` series is white with variance one.
    pub fn independent(series: usize) -> Self {
        Self::from(&Covariance::independent(vec![1.0; series]))
    }

    pub fn factors(&self) -> usize {
        self.shared.len()
    }

    pub fn loadings_of(&self, series: usize) -> &[f64] {
        &self.loadings[series * self.factors()..][..self.factors()]
    }

    /// Whether every spectrum is flat, so that one Σ holds at all time scales, as in the paper.
    pub fn is_flat(&self) -> bool {
        self.own.iter().chain(&self.shared).all(Spectrum::is_flat)
    }

    pub fn has_slow_factor(&self) -> bool {
        !self.shared.iter().all(Spectrum::is_flat)
    }

    /// The number of free loadings and variances. The flat factors and Ψ count as the paper's D_Q,
    /// but for no more than the entries of a full Σ. A coloured factor cannot be rotated into the
    /// others, so all its loadings count.
    pub fn parameters(&self) -> usize {
        let (series, flat) = (self.own.len(), self.shared.iter().filter(|s| s.is_flat()).count());
        self.variance.parameters(series, flat).min(series * (series + 1) / 2)
            + series * (self.factors() - flat)
    }

    /// The sum of the penalties of the coloured spectra, which is added to the deviance.
    pub fn colour_penalty(&self) -> f64 {
        self.own.iter().chain(&self.shared).map(|spectrum| spectrum.penalty).sum()
    }

    /// Σ at the time scale of `scale` observations.
    pub fn at(&self, scale: f64) -> Covariance {
        self.covariance(|spectrum| spectrum.at(scale))
    }

    /// The covariance of a single row in a record of `rows` rows. It is the mean of Σ(L) over the
    /// octaves L = 1, 2, 4, …, with weights 1/L, as each octave has half the Haar details of the
    /// one before.
    pub fn pooled(&self, rows: usize) -> Covariance {
        let octaves = || (0..rows.max(2).ilog2()).map(|octave| f64::from(1 << octave));
        let whole: f64 = octaves().map(f64::recip).sum();
        self.covariance(|spectrum| octaves().map(|l| spectrum.at(l) / l).sum::<f64>() / whole)
    }

    /// The Σ in which each factor and each own noise has the `variance` of its spectrum. The
    /// factors' standard deviations are multiplied into the loadings.
    fn covariance(&self, variance: impl Fn(&Spectrum) -> f64) -> Covariance {
        let factor_sds: Vec<f64> =
            self.shared.iter().map(|factor| variance(factor).sqrt()).collect();
        Covariance {
            factors: self.factors(),
            loadings: self
                .loadings
                .iter()
                .zip(factor_sds.iter().cycle())
                .map(|(b, s)| b * s)
                .collect(),
            noise_variance: self.own.iter().map(variance).collect(),
            variance: self.variance,
        }
    }

    /// This model with a new first factor. `loadings` has an entry for each series.
    pub fn with_factor(&self, loadings: &[f64], spectrum: Spectrum) -> Self {
        let row = |(series, &first): (usize, &f64)| [&[first], self.loadings_of(series)].concat();
        Self {
            loadings: loadings.iter().enumerate().flat_map(row).collect(),
            shared: [&[spectrum], &self.shared[..]].concat(),
            ..self.clone()
        }
    }

    pub fn without_factor(&self, factor: usize) -> Self {
        let kept = self.loadings.iter().enumerate().filter(|b| b.0 % self.factors() != factor);
        let mut smaller = Self { loadings: kept.map(|b| *b.1).collect(), ..self.clone() };
        smaller.shared.remove(factor);
        smaller
    }
}
