//! Estimates a variance that changes along a series: steadily, with a cycle or a covariate, or in
//! spells. A spell here is a stretch with its own variance, and no fault.
//!
//! The variance is estimated from the differences of successive observations, which a break barely
//! touches, so it is the same under every model of the mean. The differences are summarised in
//! blocks, whose log sizes are regressed on the covariates and then segmented.

use crate::model::prior;
use crate::numeric::robust::{median, sample, short_median, spread};
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::{add_scaled, long_dot};
use crate::segment::WeightedSeries;
use crate::{Monitor, Result};

/// The number of differences in a block, unless that makes more than about `MOST_BLOCKS`. A
/// covariate is averaged over as many points of each block.
const BLOCK: usize = 5;
/// A long series gets longer blocks, so that there are about this many. It bounds the work.
const MOST_BLOCKS: usize = 2000;
/// The most differences that are used in one block. A longer block is sampled evenly.
const MOST_DIFFERENCES: usize = 64;
/// The variance of a block's level in Gaussian noise, times its number of differences. It is the
/// floor on the estimate of that variance.
const LOG_ROOT_VARIANCE: f64 = 0.25;
/// A block's level is clipped to within this many standard deviations of the running median, so
/// that an outlier or a break makes no spell.
const CLIP_DEVIATIONS: f64 = 2.5;
/// The number of blocks in that running median of the levels.
const MEDIAN_BLOCKS: usize = 5;
/// The fewest blocks in a spell.
const SHORTEST_SPELL: usize = 3;
/// No local variance is further than this factor from the median one.
const WIDEST_VARIANCE_RATIO: f64 = 1e4;

/// Columns that enter the regression of the log variance together, such as the harmonics of one
/// cycle. Each is as long as the residuals.
pub(crate) type Covariates<'a> = Vec<&'a [f64]>;

/// The factor on `scales` at each index that gives the local variance of `residuals`, with a median
/// of about one, or `None` if the variance is constant.
///
/// `floor` is the variance of rounding. Each of `drivers` is a set of covariates that the log
/// variance may follow. `has_weather` allows frequent spells, as well as rare ones.
pub(crate) fn local_variance(
    residuals: &[f64],
    scales: &[f64],
    floor: f64,
    drivers: &[Covariates],
    has_weather: bool,
    monitor: &Monitor,
) -> Result<Option<Vec<f64>>> {
    let blocks = Blocks::new(residuals, scales, floor, has_weather);
    if blocks.levels.len() < 2 * SHORTEST_SPELL {
        return Ok(None);
    }
    // Compare spells alone with spells in what the covariates leave.
    let (covariates_used, coefficients, penalty) = blocks.regression(drivers);
    let mut best = (blocks.spells(blocks.levels.clone(), monitor)?, false);
    if !covariates_used.is_empty() {
        let mut rest = blocks.levels.clone();
        for (column, coefficient) in covariates_used.iter().zip(&coefficients) {
            add_scaled(&mut rest, -coefficient, &blocks.means_of(column));
        }
        let with_drivers = blocks.spells(rest, monitor)?;
        if with_drivers.0 + penalty < best.0.0 {
            best = (with_drivers, true);
        }
    }
    let ((_, levels), is_driven) = best;
    if !is_driven && levels.iter().all(|&level| level == levels[0]) {
        return Ok(None);
    }
    let mut logs = Vec::with_capacity(residuals.len());
    for block in 0..levels.len() {
        // A spell's edge is known only to within a block, so the larger variance is extended.
        let near = &levels[block.saturating_sub(1)..(block + 2).min(levels.len())];
        let level = near.iter().copied().fold(f64::MIN, f64::max);
        let end = blocks.starts.get(block + 1).copied().unwrap_or(residuals.len());
        logs.resize(end, level);
    }
    for (column, &coefficient) in covariates_used.iter().zip(&coefficients).filter(|_| is_driven) {
        add_scaled(&mut logs, coefficient, column);
    }
    // Adding zero times the residual makes a gap NaN, which leaves it out of the median.
    let observed = |index: usize| logs[index] + 0.0 * residuals[index];
    let centre = median(&mut sample(logs.len(), observed));
    let widest = WIDEST_VARIANCE_RATIO.ln();
    Ok(Some(logs.iter().map(|log| (4.0 * (log - centre)).clamp(-widest, widest).exp()).collect()))
}

/// The size of a series' differences, in blocks of successive observations.
struct Blocks {
    /// The first index of each block.
    starts: Vec<usize>,
    /// Each block's log mean of √|d|, for its standardised differences d. Up to a constant, that is
    /// a quarter of the log variance.
    levels: Vec<f64>,
    /// One over the variance of a level.
    weight: f64,
    /// Whether spells may be frequent.
    has_weather: bool,
}

impl Blocks {
    fn new(residuals: &[f64], scales: &[f64], floor: f64, has_weather: bool) -> Self {
        let observed: Vec<u32> = (0..residuals.len() as u32)
            .filter(|&index| !residuals[index as usize].is_nan())
            .collect();
        let size = BLOCK.max(observed.len() / MOST_BLOCKS);
        let count = observed.len().saturating_sub(1) / size;
        let stride = size.div_ceil(MOST_DIFFERENCES);
        let used = size.div_ceil(stride);
        let at = |rank: usize| observed[rank] as usize;
        let rise = |block: usize| {
            (residuals[at((block + 1) * size)] - residuals[at(block * size)]) / size as f64
        };
        let level = |block: usize| {
            // The local slope is no noise, and is taken out. It is the median over three blocks, as
            // one block's rise may be a break.
            let from = block.saturating_sub(1).min(count.saturating_sub(3));
            let slope = short_median(&[0, 1, 2].map(|offset| rise((from + offset).min(count - 1))));
            let root = |rank: usize| {
                let (before, index) = (at(rank), at(rank + 1));
                let square =
                    (residuals[index] - residuals[before] - slope).powi(2).max(2.0 * floor);
                (square / (scales[index] + scales[before])).sqrt().sqrt()
            };
            ((block * size..(block + 1) * size).step_by(stride).map(root).sum::<f64>()
                / used as f64)
                .ln()
        };
        let levels: Vec<f64> = (0..count).map(level).collect();
        let starts =
            (0..count).map(|block| if block == 0 { 0 } else { at(block * size) + 1 }).collect();
        // The variance of a level, from blocks two apart, which share no observation.
        let mut changes: Vec<f64> = levels.windows(3).map(|three| three[2] - three[0]).collect();
        let variance = (0.5 * spread(&mut changes).powi(2)).max(LOG_ROOT_VARIANCE / used as f64);
        let clipped = |block: usize| {
            let from = block
                .saturating_sub(MEDIAN_BLOCKS / 2)
                .min(levels.len().saturating_sub(MEDIAN_BLOCKS));
            let centre = short_median(&levels[from..levels.len().min(from + MEDIAN_BLOCKS)]);
            let reach = CLIP_DEVIATIONS * variance.sqrt();
            levels[block].max(centre - reach).min(centre + reach)
        };
        Self {
            starts,
            levels: (0..levels.len()).map(clipped).collect(),
            weight: variance.recip(),
            has_weather,
        }
    }

    /// The mean of `column` over `BLOCK` evenly spaced indices of each block.
    fn means_of(&self, column: &[f64]) -> Vec<f64> {
        let mean = |(block, &start): (usize, &usize)| {
            let length = self.starts.get(block + 1).map_or(1, |next| next - start);
            (0..BLOCK).map(|part| column[start + part * length / BLOCK]).sum::<f64>() / BLOCK as f64
        };
        self.starts.iter().enumerate().map(mean).collect()
    }

    /// Regresses the levels on `drivers` by forward selection. Returns the columns of the drivers
    /// that gain more than their penalty, their coefficients, and the sum of those penalties.
    fn regression<'a>(&self, drivers: &[Covariates<'a>]) -> (Covariates<'a>, Vec<f64>, f64) {
        let mut columns = vec![vec![1.0; self.levels.len()]];
        let (mut covariates_used, mut best, mut penalty) =
            (Vec::new(), self.least_squares(&columns), 0.0);
        for covariates in drivers {
            columns.extend(covariates.iter().map(|column| self.means_of(column)));
            let fit = self.least_squares(&columns);
            let cost = prior::driver_penalty(self.levels.len(), covariates.len());
            if fit.0 - best.0 > cost {
                (best, penalty) = (fit, penalty + cost);
                covariates_used.extend(covariates);
            }
            columns.truncate(covariates_used.len() + 1);
        }
        (covariates_used, best.1.split_off(1), penalty)
    }

    /// The weighted sum of squares of the levels that `columns` explain, and their coefficients.
    fn least_squares(&self, columns: &[Vec<f64>]) -> (f64, Vec<f64>) {
        let gram: Vec<f64> =
            columns.iter().flat_map(|a| columns.iter().map(|b| long_dot(a, b))).collect();
        let products: Vec<f64> =
            columns.iter().map(|column| long_dot(column, &self.levels)).collect();
        let mut coefficients = products.clone();
        Cholesky::new(&gram, columns.len()).solve(&mut coefficients);
        (self.weight * long_dot(&coefficients, &products), coefficients)
    }

    /// The best segmentation of `levels` into spells: its weighted sum of squares plus its
    /// penalties, and `levels` with each spell at its mean. With weather, it is the better of those
    /// under the priors of rare and of frequent spells.
    fn spells(&self, levels: Vec<f64>, monitor: &Monitor) -> Result<(f64, Vec<f64>)> {
        let blocks = levels.len();
        let rare = |levels| self.spells_at(|_| prior::rare_spell_penalty(blocks), levels, monitor);
        if !self.has_weather {
            return rare(levels);
        }
        let penalty = |others| prior::weather_spell_penalty(blocks, others);
        let frequent = self.spells_at(penalty, levels.clone(), monitor)?;
        // If the low penalty finds no edge, the high one finds none either.
        if frequent.1.iter().all(|&level| level == frequent.1[0]) {
            return Ok(frequent);
        }
        let rare = rare(levels)?;
        Ok(if frequent.0 < rare.0 { frequent } else { rare })
    }

    /// The result of `spells` under one prior. `penalty(k)` is the penalty of an edge when there
    /// are `k` others. The edges are placed under one typical penalty, and then charged in full.
    fn spells_at(
        &self,
        penalty: impl Fn(usize) -> f64,
        mut levels: Vec<f64>,
        monitor: &Monitor,
    ) -> Result<(f64, Vec<f64>)> {
        let (weights, blocks) = (vec![self.weight; levels.len()], levels.len());
        let series =
            WeightedSeries { values: &levels, weights: &weights, min_length: SHORTEST_SPELL };
        let usual = penalty((blocks / prior::WEATHER_SPELL).max(1));
        let edges = [&[0], &series.best_breaks(|_| usual, monitor)?[..], &[blocks]].concat();
        let mut cost: f64 = (0..edges.len() - 2).map(penalty).sum();
        for edge in edges.windows(2) {
            let spell = &mut levels[edge[0]..edge[1]];
            let mean = spell.iter().sum::<f64>() / spell.len() as f64;
            cost += self.weight * spell.iter().map(|level| (level - mean).powi(2)).sum::<f64>();
            spell.fill(mean);
        }
        Ok((cost, levels))
    }
}
