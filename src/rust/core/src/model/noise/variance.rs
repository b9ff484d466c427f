//! A variance that changes: steadily, with a cycle or a covariate, or in spells.
//!
//! It is read from the differences of successive observations, which a break
//! barely touches, so it is the same under every model of the mean.

use crate::model::prior;
use crate::numeric::robust::{median, sample, short_median, spread};
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::{add_scaled, long_dot};
use crate::segment::WeightedSeries;
use crate::{Monitor, Result};

/// The differences in a block, unless that makes more blocks than the most.
const BLOCK: usize = 5;
const MOST_BLOCKS: usize = 2000;
/// A longer block is sampled.
const MOST_DIFFERENCES: usize = 64;
/// The variance of the log mean of √|d| in Gaussian noise, times the block's size.
const LOG_ROOT_VARIANCE: f64 = 0.25;
/// A block is pulled to within this many standard deviations of those around it.
const REACH: f64 = 2.5;

/// A few columns, each as long as the residuals.
pub(crate) type Covariates<'a> = Vec<&'a [f64]>;

/// What `scales` must be multiplied by at each index, if by anything. Its median
/// is about one. `floor` is the variance of rounding, and each of `drivers` is a
/// set of covariates that the log variance may follow.
pub(crate) fn local_variance(
    residuals: &[f64],
    scales: &[f64],
    floor: f64,
    drivers: &[Covariates],
    has_weather: bool,
    monitor: &Monitor,
) -> Result<Option<Vec<f64>>> {
    let blocks = Blocks::new(residuals, scales, floor, has_weather);
    if blocks.levels.len() < 2 * prior::SHORTEST_SPELL {
        return Ok(None);
    }
    let (driven, coefficients, penalty) = blocks.regression(drivers);
    let mut best = (blocks.spells(blocks.levels.clone(), monitor)?, false);
    if !driven.is_empty() {
        let mut rest = blocks.levels.clone();
        for (column, coefficient) in driven.iter().zip(&coefficients) {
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
        // A spell's edge is known to a block, so the noisier side gets the doubt.
        let near = &levels[block.saturating_sub(1)..(block + 2).min(levels.len())];
        let level = near.iter().copied().fold(f64::MIN, f64::max);
        let end = blocks.starts.get(block + 1).copied().unwrap_or(residuals.len());
        logs.resize(end, level);
    }
    for (column, &coefficient) in driven.iter().zip(&coefficients).filter(|_| is_driven) {
        add_scaled(&mut logs, coefficient, column);
    }
    let observed = |index: usize| logs[index] + 0.0 * residuals[index];
    let centre = median(&mut sample(logs.len(), observed));
    let widest = prior::WIDEST_VARIANCE_RATIO.ln();
    Ok(Some(logs.iter().map(|log| (4.0 * (log - centre)).clamp(-widest, widest).exp()).collect()))
}

struct Blocks {
    starts: Vec<usize>,
    /// The log mean of √|d|: a quarter of the log variance.
    levels: Vec<f64>,
    /// One over the variance of a level.
    weight: f64,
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
            // A curve's slope is no noise, and one block's rise may be a break.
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
        let mut changes: Vec<f64> = levels.windows(3).map(|three| three[2] - three[0]).collect();
        let variance = (0.5 * spread(&mut changes).powi(2)).max(LOG_ROOT_VARIANCE / used as f64);
        let pulled = |block: usize| {
            let from = block.saturating_sub(2).min(levels.len().saturating_sub(5));
            let centre = short_median(&levels[from..levels.len().min(from + 5)]);
            let reach = REACH * variance.sqrt();
            levels[block].max(centre - reach).min(centre + reach)
        };
        Self {
            starts,
            levels: (0..levels.len()).map(pulled).collect(),
            weight: variance.recip(),
            has_weather,
        }
    }

    /// A column's mean over a few indices of each block.
    fn means_of(&self, column: &[f64]) -> Vec<f64> {
        let mean = |(block, &start): (usize, &usize)| {
            let length = self.starts.get(block + 1).map_or(1, |next| next - start);
            (0..BLOCK).map(|part| column[start + part * length / BLOCK]).sum::<f64>() / BLOCK as f64
        };
        self.starts.iter().enumerate().map(mean).collect()
    }

    /// The columns of the drivers that pay their penalty, their coefficients, and that penalty.
    fn regression<'a>(&self, drivers: &[Covariates<'a>]) -> (Covariates<'a>, Vec<f64>, f64) {
        let mut columns = vec![vec![1.0; self.levels.len()]];
        let (mut driven, mut best, mut penalty) = (Vec::new(), self.least_squares(&columns), 0.0);
        for covariates in drivers {
            columns.extend(covariates.iter().map(|column| self.means_of(column)));
            let fit = self.least_squares(&columns);
            let cost = prior::driver_penalty(self.levels.len(), covariates.len());
            if fit.0 - best.0 > cost {
                (best, penalty) = (fit, penalty + cost);
                driven.extend(covariates);
            }
            columns.truncate(driven.len() + 1);
        }
        (driven, best.1.split_off(1), penalty)
    }

    /// The weighted sum of squares that `columns` explain, and their coefficients.
    fn least_squares(&self, columns: &[Vec<f64>]) -> (f64, Vec<f64>) {
        let gram: Vec<f64> =
            columns.iter().flat_map(|a| columns.iter().map(|b| long_dot(a, b))).collect();
        let products: Vec<f64> =
            columns.iter().map(|column| long_dot(column, &self.levels)).collect();
        let mut coefficients = products.clone();
        Cholesky::new(&gram, columns.len()).solve(&mut coefficients);
        (self.weight * long_dot(&coefficients, &products), coefficients)
    }

    /// The cost of the best spells, and `levels` with each spell at its mean. Spells
    /// are rare, unless they come with the weather.
    fn spells(&self, levels: Vec<f64>, monitor: &Monitor) -> Result<(f64, Vec<f64>)> {
        let blocks = levels.len();
        let rare = |levels| self.spells_at(|_| prior::rare_spell_penalty(blocks), levels, monitor);
        if !self.has_weather {
            return rare(levels);
        }
        let penalty = |others| prior::weather_spell_penalty(blocks, others);
        let frequent = self.spells_at(penalty, levels.clone(), monitor)?;
        // Where cheap edges don't pay, dear ones don't.
        if frequent.1.iter().all(|&level| level == frequent.1[0]) {
            return Ok(frequent);
        }
        let rare = rare(levels)?;
        Ok(if frequent.0 < rare.0 { frequent } else { rare })
    }

    /// `penalty` is that of an edge beside so many others.
    fn spells_at(
        &self,
        penalty: impl Fn(usize) -> f64,
        mut levels: Vec<f64>,
        monitor: &Monitor,
    ) -> Result<(f64, Vec<f64>)> {
        let (weights, blocks) = (vec![self.weight; levels.len()], levels.len());
        let series = WeightedSeries {
            values: &levels,
            weights: &weights,
            min_length: prior::SHORTEST_SPELL,
        };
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
