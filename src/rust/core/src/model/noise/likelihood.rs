//! The profile likelihood of many noise models for one series. A Kalman filter runs eight models in
//! one pass, each in its own SIMD lane, with levels but no other columns.

use std::array::from_fn;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::filter::SLOPED;
use super::model::{Layout, NoiseModel};
use super::signal::{FLICKER, FULL, Signal};
use crate::numeric::lanes::{
    Arithmetic, LANES, Lanes, Product, ShortLanes, Vector, ZERO, dispatch_short, instructions,
    unrolled,
};

/// The running product of the variances is renormalised once in this many rows, which are too few
/// for it to overflow.
const STRIDE: usize = 8;

/// For each of `models`, in order: its restricted deviance, up to a constant, at the overall scale
/// that fits best, and the model at that scale. The level changes at `dates`. The scale keeps the
/// innovations' typical variance at `floor` or more.
pub(super) fn profile(
    signal: &Signal,
    dates: &[usize],
    models: &[NoiseModel],
    floor: f64,
) -> Vec<(f64, NoiseModel)> {
    let mut profiled: Vec<_> = models.iter().map(|model| (f64::NAN, model.in_unit())).collect();
    let mut order: Vec<&mut (f64, NoiseModel)> = profiled.iter_mut().collect();
    order.sort_by_key(|entry| std::cmp::Reverse(entry.1.layout() as usize));
    // A batch runs with the layout of its first model, which must hold the others' states. So
    // models with a slope, models with flicker and the rest are batched apart.
    let kind = |model: &NoiseModel| (model.smooth > 0.0, model.flicker > 0.0);
    let kinds = order.chunk_by_mut(|a, b| kind(&a.1) == kind(&b.1));
    let batches: Vec<_> = kinds.flat_map(|same| same.chunks_mut(LANES)).collect();
    batches.into_par_iter().for_each(|entries| {
        let models: Vec<NoiseModel> = entries.iter().map(|entry| entry.1).collect();
        let layout = models[0].layout();
        let batch = Batch { signal, dates, models: &models, layout };
        let sums = match layout {
            Layout::Flicker | Layout::Full => dispatch_short(SinglePrecisionBatch(batch)),
            _ => instructions().dispatch(batch),
        };
        let count = sums.count.max(1.0);
        for (lane, entry) in entries.iter_mut().enumerate() {
            let (cost, log_determinant) = (sums.cost[lane], sums.log_determinant[lane]);
            let scale = (cost / count).max(floor * (-log_determinant / count).exp());
            **entry = (log_determinant + count * scale.ln() + cost / scale, entry.1.scaled(scale));
        }
    });
    profiled
}

/// Up to `LANES` models that share one pass, with a `layout` that holds the states of them all.
#[derive(Clone, Copy)]
struct Batch<'a> {
    signal: &'a Signal<'a>,
    dates: &'a [usize],
    models: &'a [NoiseModel],
    layout: Layout,
}

/// The prediction-error decomposition of the likelihood, with one model in each lane. An innovation
/// v has the variance F.
struct LikelihoodSums {
    /// Σ v² / F.
    cost: Lanes,
    /// Σ log F.
    log_determinant: Lanes,
    /// The number of innovations.
    count: f64,
}

impl WithSimd for Batch<'_> {
    type Output = LikelihoodSums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> LikelihoodSums {
        match self.layout {
            Layout::Level => self.filter::<S, Lanes, 1>(simd),
            Layout::Sloped => self.filter::<S, Lanes, SLOPED>(simd),
            _ => self.filter::<S, Lanes, 2>(simd),
        }
    }
}

/// A batch with flicker, whose many states are kept in single precision, which halves the work. The
/// result only proposes a model, which a scan then scores in double precision.
struct SinglePrecisionBatch<'a>(Batch<'a>);

impl WithSimd for SinglePrecisionBatch<'_> {
    type Output = LikelihoodSums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> LikelihoodSums {
        match self.0.layout {
            Layout::Flicker => self.0.filter::<S, ShortLanes, FLICKER>(simd),
            _ => self.0.filter::<S, ShortLanes, FULL>(simd),
        }
    }
}

impl Batch<'_> {
    /// The Kalman filter of `Dynamics::filter`, on the lower triangle of the covariance. The level
    /// is stored less the last value, so that a large level costs no digits.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)]
    fn filter<S: Simd, V: Vector, const D: usize>(self, simd: S) -> LikelihoodSums {
        let Self { signal, dates, models, layout } = self;
        let model = |lane: usize| models[lane.min(models.len() - 1)];
        let processes: [_; LANES] = from_fn(|lane| model(lane).processes(layout, signal.horizon));
        let (zero, white) = (V::all(0.0), V::of(from_fn(|lane| model(lane).white)));
        let persistence: [V; D] =
            from_fn(|i| V::of(from_fn(|lane| processes[lane][i].persistence)));
        let renewal: [V; D] = from_fn(|i| V::of(from_fn(|lane| processes[lane][i].renewal)));
        let decay: [[V; D]; D] =
            from_fn(|i| from_fn(|j| persistence[i].times(simd, persistence[j])));
        let mut covariance = [[zero; D]; D];
        for i in 0..D {
            covariance[i][i] = V::of(from_fn(|lane| processes[lane][i].initial * signal.scales[0]));
        }
        let mut state = [zero; D];
        let mut sums = LikelihoodSums { cost: ZERO, log_determinant: ZERO, count: 0.0 };
        let (mut product, mut last) = (Product::ONE, 0.0);
        let starts = signal.level_starts(dates);
        let mut starts = starts.iter().peekable();

        for (row, (&value, &scale)) in signal.values.iter().zip(signal.scales).enumerate() {
            if !value.is_nan() {
                // Update by the observation. `row_sums` is P Z′, and `excess` is minus the
                // innovation.
                let (level_is_new, mut row_sums) = (starts.next_if_eq(&&row).is_some(), [zero; D]);
                unrolled!(i in 0, D => {
                    let mut line = covariance[i];
                    unrolled!(j in i + 1, D => {
                        line[j] = covariance[j][i];
                    });
                    row_sums[i] = V::sum(simd, line);
                });
                let variance = V::sum(simd, row_sums).plus_product(simd, V::all(scale), white);
                let rise = V::all(if level_is_new { 0.0 } else { value - last });
                (state[0], last) = (state[0].minus(simd, rise), value);
                let excess = V::sum(simd, state);
                if level_is_new {
                    state[0] = state[0].minus(simd, excess);
                    covariance[0][0] =
                        covariance[0][0].plus(simd, variance.minus(simd, row_sums[0]));
                    unrolled!(i in 0, D => {
                        covariance[i][0] = covariance[i][0].minus(simd, row_sums[i]);
                    });
                } else {
                    let precision = variance.reciprocal(simd);
                    unrolled!(i in 0, D => {
                        let gain = row_sums[i].times(simd, precision);
                        state[i] = state[i].minus_product(simd, gain, excess);
                        unrolled!(j in 0, i + 1 => {
                            covariance[i][j] =
                                covariance[i][j].minus_product(simd, gain, row_sums[j]);
                        });
                    });
                    let weighted = excess.times(simd, precision).widened();
                    sums.cost = sums.cost.plus_product(simd, weighted, excess.widened());
                    product.mantissas = simd.times(product.mantissas, variance.widened());
                    sums.count += 1.0;
                }
            } else if row % (STRIDE / 2) == 0 {
                // In a long gap the stationary states decay to subnormal numbers, which are slow.
                unrolled!(i in 1, D => {
                    state[i] = state[i].flushed();
                    unrolled!(j in 0, i => {
                        covariance[i][j] = covariance[i][j].flushed();
                    });
                });
            }
            if row % STRIDE == 0 {
                product.carry();
            }
            // Predict the next row: add any slope to the level, decay, and add the disturbances.
            if D == SLOPED {
                let (slope, last) = (SLOPED.min(D) / 2, D - 1);
                state[0] = state[0].plus(simd, state[slope]);
                let crossed = covariance[slope][0].plus(simd, covariance[slope][slope]);
                covariance[0][0] =
                    covariance[0][0].plus(simd, covariance[slope][0].plus(simd, crossed));
                covariance[slope][0] = crossed;
                covariance[last][0] = covariance[last][0].plus(simd, covariance[last][slope]);
            }
            let scale = V::all(signal.lasting_scale(row));
            unrolled!(i in 1, D => {
                state[i] = state[i].times(simd, persistence[i]);
                unrolled!(j in 0, i + 1 => {
                    covariance[i][j] = covariance[i][j].times(simd, decay[i][j]);
                });
            });
            unrolled!(i in 0, D => {
                covariance[i][i] = covariance[i][i].plus_product(simd, scale, renewal[i]);
            });
        }
        sums.log_determinant = product.logs();
        sums
    }
}
