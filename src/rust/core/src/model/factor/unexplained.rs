//! The part of a band's values that the factors do not explain, in which a new factor is sought.

use super::band::Band;
use super::covariance::Covariance;
use super::precision::Weights;
use crate::numeric::small_matrix::sized;
use crate::numeric::vector::{add_scaled, dot};

/// The matrix of rows × series with entries (r − b′ẑ) / √ψ, and zeros at gaps. It would take more
/// memory than the band, so only its products with vectors are computed.
pub(super) struct Unexplained<'a> {
    band: &'a Band,
    model: Covariance,
    scores: Vec<f64>,
}

impl<'a> Unexplained<'a> {
    pub fn new(band: &'a Band, model: Covariance) -> Self {
        Self { band, scores: band.expect(&model).scores, model }
    }

    /// `values`, one for each series, over the standard deviations of the series' own noise.
    fn standardised(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.model.noise_variance).map(|(x, own)| x / own.sqrt()).collect()
    }

    /// The matrix times `weights`, which has an entry for each series.
    pub fn row_sums(&self, weights: &[f64]) -> Vec<f64> {
        let (band, factors, weights) = (self.band, self.model.factors, self.standardised(weights));
        // The weighted sum of the observed series' loadings changes only at the edges of their
        // runs.
        let mut changes = vec![0.0; (band.rows() + 1) * factors];
        for (series, Weights(runs)) in band.present.iter().enumerate() {
            for (run, _) in runs {
                let (weight, loadings) = (weights[series], self.model.loadings_of(series));
                add_scaled(&mut changes[run.start * factors..], weight, loadings);
                add_scaled(&mut changes[run.end * factors..], -weight, loadings);
            }
        }
        let (mut sums, mut loadings) = (band.cells.row_sums(&weights), vec![0.0; factors]);
        sized!(factors => {
            let scores = self.scores.chunks_exact(factors.max(1));
            let rows = changes.chunks_exact(factors.max(1)).zip(scores);
            for (sum, (change, score)) in sums.iter_mut().zip(rows) {
                add_scaled(&mut loadings[..factors], 1.0, change);
                *sum -= dot(&loadings[..factors], score);
            }
        });
        sums
    }

    /// The transposed matrix times `weights`, which has an entry for each row.
    pub fn series_sums(&self, weights: &[f64]) -> Vec<f64> {
        let (band, factors) = (self.band, self.model.factors);
        // Cumulative sums of the weighted scores, so that each run of a series takes one
        // difference.
        let mut totals = vec![0.0; factors];
        for (scores, weight) in self.scores.chunks_exact(factors.max(1)).zip(weights) {
            scores.iter().for_each(|z| totals.push(totals[totals.len() - factors] + weight * z));
        }
        let mut sums = band.cells.series_sums(weights);
        for (series, (sum, Weights(runs))) in sums.iter_mut().zip(&band.present).enumerate() {
            let before = |row: usize| dot(self.model.loadings_of(series), &totals[row * factors..]);
            *sum -= runs.iter().map(|run| before(run.0.end) - before(run.0.start)).sum::<f64>();
        }
        self.standardised(&sums)
    }
}
