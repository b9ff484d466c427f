//! The prediction of each series from the others, when Σ depends on the time scale.
//!
//! The residuals are split into octaves, and each octave is predicted row by row under its own Σ. A
//! series that wanders thus has little weight in the slow part of a factor, and a slow factor takes
//! up none of the series' quick noise. In a test with gaps and a wandering series, the squared
//! error is within 15% of that of the exact prediction from the dense covariance matrix.

use std::sync::Arc;

use rayon::prelude::*;

use super::covariance::Covariance;
use super::model::NetworkNoise;
use super::precision::Weights;
use super::pyramid::{joined, local_means, octaves_of, reductions, scale_of, split};
use super::rows::{Column, Rows};
use crate::model::noise::NoiseModel;
use crate::numeric::small_matrix::add_products;
use crate::numeric::vector::add_scaled;

/// How many series are split into octaves at once, and so held in memory together.
const BATCH: usize = 16;

/// Predicts any series' residuals from those of all the others. It holds only weighted sums of the
/// residuals, so a caller passes in the series' own, and reports each change through `replace` or
/// `reset`. A clone copies those sums and shares everything else.
#[derive(Clone)]
pub(crate) struct Conditioner {
    /// The unsplit residuals, as independent rows under the Σ that is pooled over time scales.
    pub rows: Rows,
    /// The residuals' octaves, the finest first. Empty if one Σ serves all time scales.
    octaves: Vec<Rows>,
    /// The octaves of `scores`, indexed by factor, octave and cell. They supply the factors' part
    /// of a series at its gaps, where the factors' quick noise would otherwise pass for the series'
    /// slow noise.
    common: Arc<Vec<Vec<Vec<f64>>>>,
    /// The scores of `rows` as of the last reset, of rows × factors, by rows.
    scores: Arc<Vec<f64>>,
    /// The factors' standard deviations, indexed by octave and factor.
    factor_sds: Arc<Vec<Vec<f64>>>,
}

impl Conditioner {
    /// A conditioner that uses the one Σ of `rows` at all time scales.
    pub fn flat(rows: Rows) -> Self {
        Self {
            rows,
            octaves: Vec::new(),
            common: Arc::default(),
            scores: Arc::default(),
            factor_sds: Arc::default(),
        }
    }

    /// A conditioner with a Σ for each octave, which is `extend` applied to the Σ of `model` at
    /// that time scale. `rows` must already hold the residuals in `columns`, whose observations are
    /// usually `spacing` rows apart.
    pub fn new(
        rows: Rows,
        columns: &[Column],
        spacing: f64,
        model: &NetworkNoise,
        extend: impl Fn(Covariance) -> Covariance + Sync,
    ) -> Self {
        let (length, mut conditioner) = (rows.length(), Self::flat(rows));
        let (rows, count) = (&conditioner.rows, octaves_of(length));
        // A coarse cell's weight follows from the share of its observations that the series has.
        let weights_by_octave = |series: usize| {
            let cover = reductions(rows.weights_of(series).cells(length), count);
            let of_octave = |(octave, cover): (usize, &Vec<f64>)| match octave {
                0 => rows.weights_of(series).clone(),
                _ => Weights::new(0, cover.iter().map(|share| Weights::rounded(spacing * share))),
            };
            cover.iter().enumerate().map(of_octave).collect::<Vec<_>>()
        };
        let weights: Vec<_> = (0..columns.len()).into_par_iter().map(weights_by_octave).collect();
        let scale = |octave: usize| (scale_of(octave) / spacing).max(1.0);
        let factor_sds =
            |octave| model.shared.iter().map(|factor| factor.at(scale(octave)).sqrt()).collect();
        conditioner.factor_sds = Arc::new((0..count).map(factor_sds).collect());
        let octave = |octave: usize| {
            let weights = weights.iter().map(|by_octave| by_octave[octave].clone()).collect();
            let model = extend(model.at(scale(octave)));
            Rows::new(model, weights, &[], length.div_ceil(1 << octave))
        };
        conditioner.octaves = (0..count).into_par_iter().map(octave).collect();
        conditioner.fill_octaves(columns);
        conditioner
    }

    pub fn factors(&self) -> usize {
        self.rows.model.factors
    }

    /// Replaces the residuals of all series by `columns`, and keeps the weights.
    pub fn reset(&mut self, columns: &[Column]) {
        self.rows.reset(columns);
        if !self.octaves.is_empty() {
            self.fill_octaves(columns);
        }
    }

    /// Computes the scores and all the octaves afresh. `self.rows` must already hold `columns`.
    fn fill_octaves(&mut self, columns: &[Column]) {
        let (scores, factors) = (self.rows.scores(), self.factors());
        let served = scores.chunks_exact(factors).map(|row| f64::from(row[0] != 0.0));
        let served = reductions(served.collect(), self.octaves.len());
        let of_factor = |factor: usize| {
            let path = scores.iter().skip(factor).step_by(factors).copied().collect();
            let mut levels = local_means(path, &served);
            split(&mut levels);
            levels
        };
        self.common = Arc::new((0..factors).into_par_iter().map(of_factor).collect());
        self.scores = Arc::new(scores);
        self.octaves.iter_mut().for_each(|octave| octave.reset(&[]));
        let columns: Vec<_> = columns.iter().copied().enumerate().collect();
        columns.chunks(BATCH).for_each(|batch| self.absorb_octaves(batch, true));
    }

    /// Adds some series' residuals to the octaves' weighted sums. `has_common` is as in `split`.
    fn absorb_octaves(&mut self, columns: &[(usize, Column)], has_common: bool) {
        let split = |&(series, column): &(usize, Column)| self.split(series, column, has_common);
        let parts: Vec<_> = columns.par_iter().map(split).collect();
        self.octaves.par_iter_mut().enumerate().for_each(|(octave, rows)| {
            for (&(series, _), parts) in columns.iter().zip(&parts) {
                rows.add_residuals(series, 1.0, Column::whole(&parts[octave]));
            }
        });
    }

    /// The octaves of a series' `column`. If `has_common`, it holds whole residuals: the factors'
    /// part is taken out first, and the octaves of that part, which has no gaps, are added back.
    /// Otherwise it holds a change in the residuals, which is split as it is.
    fn split(&self, series: usize, column: Column, has_common: bool) -> Vec<Vec<f64>> {
        let loadings = if has_common { self.rows.model.loadings_of(series) } else { &[] };
        let mut own = vec![0.0; self.rows.length()];
        own[column.start..][..column.residuals.len()].copy_from_slice(column.residuals);
        if has_common {
            add_products(&mut own, -1.0, &self.scores, loadings);
        }
        let cover = reductions(self.rows.weights_of(series).cells(own.len()), self.octaves.len());
        let mut parts = local_means(own, &cover);
        split(&mut parts);
        for (common, &loading) in self.common.iter().zip(loadings) {
            parts.iter_mut().zip(common).for_each(|(part, z)| add_scaled(part, loading, z));
        }
        parts
    }

    /// Updates the residuals of some series. Each entry is (series, old residuals, new residuals).
    pub fn replace(&mut self, replaced: &[(usize, Column, &[f64])]) {
        if self.factors() == 0 {
            return;
        }
        let change = |&(_, old, new): &(usize, Column, &[f64])| -> Vec<f64> {
            new.iter().zip(old.residuals).map(|(new, old)| new - old).collect()
        };
        for batch in replaced.chunks(BATCH) {
            let changes: Vec<_> = batch.iter().map(change).collect();
            let changes: Vec<_> = (batch.iter().zip(&changes))
                .map(|(&(series, old, _), residuals)| (series, Column { residuals, ..old }))
                .collect();
            changes
                .iter()
                .for_each(|&(series, change)| self.rows.add_residuals(series, 1.0, change));
            if !self.octaves.is_empty() {
                self.absorb_octaves(&changes, false);
            }
        }
    }

    /// The mean of a series' residual given the other series, at each row of its `column`, and the
    /// variance of the prediction error in the finest octave.
    pub fn predict(&self, series: usize, column: Column) -> (Vec<f64>, Vec<f64>) {
        if self.octaves.is_empty() {
            return self.rows.predict(series, column);
        }
        let predict = |(rows, part): (&Rows, Vec<f64>)| rows.predict(series, Column::whole(&part));
        let (means, mut variances): (Vec<_>, Vec<_>) =
            self.octaves.iter().zip(self.split(series, column, true)).map(predict).unzip();
        (column.cut(joined(means)), column.cut(variances.swap_remove(0)))
    }

    /// The path of each slow factor on the rows of `column`, as estimated from the other series. A
    /// factor is slow if much of the information on this series' loading lies in the slow octaves,
    /// where breaks act too.
    pub fn slow_paths(&self, series: usize, column: Column) -> Vec<Vec<f64>> {
        /// An octave is slow if it has fewer cells than this.
        const SLOW_CELLS: usize = 100;
        /// No octave before this one is slow, however short the record is.
        const FIRST_SLOW_OCTAVE: usize = 3;
        /// A factor is slow if the slow octaves hold over this share of the information on its
        /// loading.
        const SLOW_SHARE: f64 = 0.2;
        let first_slow = self
            .octaves
            .iter()
            .position(|rows| rows.length() < SLOW_CELLS)
            .unwrap_or(0)
            .max(FIRST_SLOW_OCTAVE);
        let is_slow = |&factor: &usize| {
            let information = |(rows, factor_sds): (&Rows, &Vec<f64>)| {
                rows.length() as f64 * factor_sds[factor].powi(2)
                    / rows.model.noise_variance[series]
            };
            let information: Vec<f64> =
                self.octaves.iter().zip(self.factor_sds.iter()).map(information).collect();
            information.iter().skip(first_slow).sum::<f64>()
                > SLOW_SHARE * information.iter().sum::<f64>()
        };
        let factors: Vec<usize> = (0..self.factors()).filter(is_slow).collect();
        let parts = if factors.is_empty() { Vec::new() } else { self.split(series, column, true) };
        let path = |factor: usize| {
            let of_octave = |((rows, factor_sds), part): ((&Rows, &Vec<f64>), &Vec<f64>)| {
                let mut along = vec![0.0; factor_sds.len()];
                along[factor] = factor_sds[factor];
                rows.predict_along(&along, series, Column::whole(part)).0
            };
            let octaves = self.octaves.iter().zip(self.factor_sds.iter()).zip(&parts);
            column.cut(joined(octaves.map(of_octave).collect()))
        };
        factors.into_iter().map(path).collect()
    }

    /// The noise, scaled to variance one, that a white series has given the others around `row`.
    /// The error of the prediction adds slow noise, which is approximated by an AR(1) process.
    pub fn inherited_noise(&self, series: usize, row: usize) -> NoiseModel {
        /// Slow noise is ignored if its variance is below this share of the quick noise's.
        const SLIGHT_SHARE: f64 = 0.05;
        /// This many of the slowest octaves are ignored. They hold little of the evidence for
        /// breaks, and their variances are poorly known.
        const IGNORED_OCTAVES: usize = 2;
        /// An AR(1) process is halfway to its long-run variance at a time scale of this many times
        /// its memory.
        const HALFWAY_MEMORIES: f64 = 3.0;
        let octaves = &self.octaves[..self.octaves.len().saturating_sub(IGNORED_OCTAVES)];
        let error = |(octave, rows): (usize, &Rows)| rows.error_variance(series, row >> octave);
        let errors: Vec<f64> = octaves.iter().enumerate().map(error).collect();
        let Some(&fast) = errors.first() else { return NoiseModel::UNIT_WHITE };
        let white = octaves[0].model.noise_variance[series] + fast;
        let rise = errors.iter().fold(0.0, |rise, error| (error - fast).max(rise));
        if rise < SLIGHT_SHARE * white {
            return NoiseModel::UNIT_WHITE;
        }
        let halfway = errors.iter().position(|error| error - fast > 0.5 * rise).unwrap_or(0);
        let persistence = (-HALFWAY_MEMORIES / scale_of(halfway)).exp();
        let autoregressive = rise * (1.0 - persistence) / (1.0 + persistence);
        NoiseModel { white, autoregressive, persistence, ..NoiseModel::UNIT_WHITE }
            .scaled((white + autoregressive).recip())
    }
}
