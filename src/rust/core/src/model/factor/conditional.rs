//! Each series given the others, at every time scale.
//!
//! The residuals are split into octaves, and each octave is predicted row by row under
//! its own Σ. A series that wanders thus has no say in the slow part of a factor, and a
//! slow factor takes none of the series' fast noise.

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

/// Series that are split into octaves at once.
const BATCH: usize = 16;

/// A copy shares all but what is known of the residuals.
#[derive(Clone)]
pub(crate) struct Conditioner {
    /// Each row on its own, under the pooled Σ.
    pub rows: Rows,
    /// The finest first. None if one Σ serves all time scales.
    octaves: Vec<Rows>,
    /// The octaves of each factor's scores in `rows`. They stand in at a series' gaps, or
    /// the factors' fast noise would pass for its slow noise there.
    common: Arc<Vec<Vec<Vec<f64>>>>,
    scores: Arc<Vec<f64>>,
    /// In each octave, each factor's standard deviation.
    sizes: Arc<Vec<Vec<f64>>>,
}

impl Conditioner {
    /// One Σ for all time scales.
    pub fn flat(rows: Rows) -> Self {
        Self {
            rows,
            octaves: Vec::new(),
            common: Arc::default(),
            scores: Arc::default(),
            sizes: Arc::default(),
        }
    }

    /// `rows` holds the `columns`, whose observations are `spacing` rows apart. Σ at each time
    /// scale is what `extend` makes of that of `model`.
    pub fn new(
        rows: Rows,
        columns: &[Column],
        spacing: f64,
        model: &NetworkNoise,
        extend: impl Fn(Covariance) -> Covariance + Sync,
    ) -> Self {
        let (length, mut conditioner) = (rows.length(), Self::flat(rows));
        let (rows, count) = (&conditioner.rows, octaves_of(length));
        let coarse = |series: usize| {
            let cover = reductions(rows.weights_of(series).cells(length), count);
            let of_octave = |(octave, cover): (usize, &Vec<f64>)| match octave {
                0 => rows.weights_of(series).clone(),
                _ => Weights::new(0, cover.iter().map(|share| Weights::rounded(spacing * share))),
            };
            cover.iter().enumerate().map(of_octave).collect::<Vec<_>>()
        };
        let weights: Vec<_> = (0..columns.len()).into_par_iter().map(coarse).collect();
        let scale = |octave: usize| (scale_of(octave) / spacing).max(1.0);
        let sizes =
            |octave| model.shared.iter().map(|factor| factor.at(scale(octave)).sqrt()).collect();
        conditioner.sizes = Arc::new((0..count).map(sizes).collect());
        let octave = |octave: usize| {
            let weights = weights.iter().map(|own| own[octave].clone()).collect();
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

    /// Starts again from other residuals, with the same weights.
    pub fn reset(&mut self, columns: &[Column]) {
        self.rows.reset(columns);
        if !self.octaves.is_empty() {
            self.fill_octaves(columns);
        }
    }

    fn fill_octaves(&mut self, columns: &[Column]) {
        let (scores, factors) = (self.rows.scores(), self.factors());
        let served = scores.chunks_exact(factors).map(|row| f64::from(row[0] != 0.0));
        let served = reductions(served.collect(), self.octaves.len());
        let of_factor = |factor: usize| {
            let own = scores.iter().skip(factor).step_by(factors).copied().collect();
            let mut levels = local_means(own, &served);
            split(&mut levels);
            levels
        };
        self.common = Arc::new((0..factors).into_par_iter().map(of_factor).collect());
        self.scores = Arc::new(scores);
        self.octaves.iter_mut().for_each(|octave| octave.reset(&[]));
        let columns: Vec<_> = columns.iter().copied().enumerate().collect();
        columns.chunks(BATCH).for_each(|batch| self.absorb_octaves(batch, true));
    }

    /// Adds some series' residuals, or changes in them, to what the octaves know.
    fn absorb_octaves(&mut self, columns: &[(usize, Column)], has_common: bool) {
        let split = |&(series, column): &(usize, Column)| self.split(series, column, has_common);
        let parts: Vec<_> = columns.par_iter().map(split).collect();
        self.octaves.par_iter_mut().enumerate().for_each(|(octave, rows)| {
            for (&(series, _), parts) in columns.iter().zip(&parts) {
                rows.absorb(series, 1.0, Column::whole(&parts[octave]));
            }
        });
    }

    /// The octaves of a series' residuals, or of a change in them.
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

    /// Puts each series' new residuals in the place of its old ones.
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
            changes.iter().for_each(|&(series, change)| self.rows.absorb(series, 1.0, change));
            if !self.octaves.is_empty() {
                self.absorb_octaves(&changes, false);
            }
        }
    }

    /// What the other series predict of a series' residual at each of its rows, and the
    /// variance of the error's fast part.
    pub fn predict(&self, series: usize, column: Column) -> (Vec<f64>, Vec<f64>) {
        if self.octaves.is_empty() {
            return self.rows.predict(series, column);
        }
        let predict = |(rows, part): (&Rows, Vec<f64>)| rows.predict(series, Column::whole(&part));
        let (means, mut variances): (Vec<_>, Vec<_>) =
            self.octaves.iter().zip(self.split(series, column, true)).map(predict).unzip();
        (column.cut(joined(means)), column.cut(variances.swap_remove(0)))
    }

    /// What the other series say, at each of a series' rows, of each factor whose loading
    /// in it is told largely by slow noise.
    pub fn slow_paths(&self, series: usize, column: Column) -> Vec<Vec<f64>> {
        /// An octave with so few cells is slow, and this share of all information is large.
        const SLOW: (usize, f64) = (100, 0.2);
        let first = self.octaves.iter().position(|rows| rows.length() < SLOW.0).unwrap_or(0).max(3);
        let is_slow = |&factor: &usize| {
            let told = |(rows, sizes): (&Rows, &Vec<f64>)| {
                rows.length() as f64 * sizes[factor].powi(2) / rows.model.noise_variance[series]
            };
            let told: Vec<f64> = self.octaves.iter().zip(self.sizes.iter()).map(told).collect();
            told.iter().skip(first).sum::<f64>() > SLOW.1 * told.iter().sum::<f64>()
        };
        let factors: Vec<usize> = (0..self.factors()).filter(is_slow).collect();
        let parts = if factors.is_empty() { Vec::new() } else { self.split(series, column, true) };
        let path = |factor: usize| {
            let of_octave = |((rows, sizes), part): ((&Rows, &Vec<f64>), &Vec<f64>)| {
                let mut along = vec![0.0; sizes.len()];
                along[factor] = sizes[factor];
                rows.predict_along(&along, series, Column::whole(part)).0
            };
            let octaves = self.octaves.iter().zip(self.sizes.iter()).zip(&parts);
            column.cut(joined(octaves.map(of_octave).collect()))
        };
        factors.into_iter().map(path).collect()
    }

    /// The noise, of variance one, that a white series has given the others around `row`.
    /// The error of their prediction adds slow noise, which is drawn as an AR(1) process.
    pub fn inherited_noise(&self, series: usize, row: usize) -> NoiseModel {
        /// Less slow noise than this share of the fast is left out.
        const SLIGHT: f64 = 0.05;
        // The slowest octaves hold few breaks' evidence, and are known badly.
        let told = &self.octaves[..self.octaves.len().saturating_sub(2)];
        let error = |(octave, rows): (usize, &Rows)| rows.error_variance(series, row >> octave);
        let errors: Vec<f64> = told.iter().enumerate().map(error).collect();
        let Some(&fast) = errors.first() else { return NoiseModel::UNIT_WHITE };
        let white = told[0].model.noise_variance[series] + fast;
        let rise = errors.iter().fold(0.0, |rise, error| (error - fast).max(rise));
        if rise < SLIGHT * white {
            return NoiseModel::UNIT_WHITE;
        }
        let halfway = errors.iter().position(|error| error - fast > 0.5 * rise).unwrap_or(0);
        // An AR(1) process is halfway to its long-run variance at three times its memory.
        let persistence = (-3.0 / scale_of(halfway)).exp();
        let autoregressive = rise * (1.0 - persistence) / (1.0 + persistence);
        NoiseModel { white, autoregressive, persistence, ..NoiseModel::UNIT_WHITE }
            .scaled((white + autoregressive).recip())
    }
}
