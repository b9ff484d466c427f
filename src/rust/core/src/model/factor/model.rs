//! The noise of a network: at time scale L, Σ(L) = B diag(s(L)) B′ + diag(ψ(L)).

use super::covariance::Covariance;
use super::spectrum::Spectrum;
use super::variance::Variance;

#[derive(Debug, Clone)]
pub(crate) struct NetworkNoise {
    /// B, by rows.
    pub loadings: Vec<f64>,
    /// Each factor's s.
    pub shared: Vec<Spectrum>,
    /// Each series' ψ.
    pub own: Vec<Spectrum>,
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
    pub fn independent(series: usize) -> Self {
        Self::from(&Covariance::independent(vec![1.0; series]))
    }

    pub fn factors(&self) -> usize {
        self.shared.len()
    }

    pub fn loadings_of(&self, series: usize) -> &[f64] {
        &self.loadings[series * self.factors()..][..self.factors()]
    }

    /// Whether it is the paper's model, with one Σ.
    pub fn is_flat(&self) -> bool {
        self.own.iter().chain(&self.shared).all(Spectrum::is_flat)
    }

    pub fn has_slow_factor(&self) -> bool {
        !self.shared.iter().all(Spectrum::is_flat)
    }

    /// D_Q, and the loadings of the coloured factors, which no rotation leaves alone.
    pub fn parameters(&self) -> usize {
        let (series, flat) = (self.own.len(), self.shared.iter().filter(|s| s.is_flat()).count());
        self.variance.parameters(series, flat).min(series * (series + 1) / 2)
            + series * (self.factors() - flat)
    }

    /// What its colours add to the deviance.
    pub fn colour_penalty(&self) -> f64 {
        self.own.iter().chain(&self.shared).map(|spectrum| spectrum.penalty).sum()
    }

    /// Σ at one time scale.
    pub fn at(&self, scale: f64) -> Covariance {
        self.covariance(|spectrum| spectrum.at(scale))
    }

    /// The covariance of one row in a record of `rows`: each octave holds half as much of
    /// the record as the one before.
    pub fn pooled(&self, rows: usize) -> Covariance {
        let octaves = || (0..rows.max(2).ilog2()).map(|octave| f64::from(1 << octave));
        let whole: f64 = octaves().map(f64::recip).sum();
        self.covariance(|spectrum| octaves().map(|l| spectrum.at(l) / l).sum::<f64>() / whole)
    }

    fn covariance(&self, variance: impl Fn(&Spectrum) -> f64) -> Covariance {
        let sizes: Vec<f64> = self.shared.iter().map(|factor| variance(factor).sqrt()).collect();
        Covariance {
            factors: self.factors(),
            loadings: self.loadings.iter().zip(sizes.iter().cycle()).map(|(b, s)| b * s).collect(),
            noise_variance: self.own.iter().map(variance).collect(),
            variance: self.variance,
        }
    }

    /// With one more factor, before the others.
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
