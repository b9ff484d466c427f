//! The likelihood of eight noise models in one pass, a model to a lane.

use std::array::from_fn;

use pulp::{Simd, WithSimd};

use super::filter::SLOPED;
use super::model::{Layout, NoiseModel};
use super::signal::{FLICKER, FULL, Signal};
use crate::lanes::{Arithmetic, LANES, Lanes, ZERO, instructions};

/// Rows between two logarithms, few enough that no product overflows.
const STRIDE: usize = 8;

/// Each of `models` at its best scale, with its deviance up to a constant. The
/// level changes at `dates`, and no innovation's variance falls below `floor`.
pub(super) fn profile(
    signal: &Signal,
    dates: &[usize],
    models: &[NoiseModel],
    floor: f64,
) -> Vec<(f64, NoiseModel)> {
    let mut models = models.to_vec();
    models.sort_by_key(|model| std::cmp::Reverse(model.layout() as usize));
    let mut profiled = Vec::new();
    let sloped = |model: &NoiseModel| model.layout() == Layout::Sloped;
    let (with_slope, without): (Vec<_>, Vec<_>) = models.into_iter().partition(sloped);
    for models in with_slope.chunks(LANES).chain(without.chunks(LANES)) {
        let has_process = models.iter().any(|model| model.autoregressive > 0.0);
        let layout = match models[0].layout() {
            Layout::Flicker if has_process => Layout::Full,
            layout => layout,
        };
        let sums = instructions().dispatch(Batch { signal, dates, models, layout });
        let count = sums.count.max(1.0);
        profiled.extend(models.iter().enumerate().map(|(lane, model)| {
            let (cost, log_determinant) = (sums.cost[lane], sums.log_determinant[lane]);
            let scale = (cost / count).max(floor * (-log_determinant / count).exp());
            (log_determinant + count * scale.ln() + cost / scale, model.scaled(scale))
        }));
    }
    profiled
}

#[derive(Clone, Copy)]
struct Batch<'a> {
    signal: &'a Signal<'a>,
    dates: &'a [usize],
    models: &'a [NoiseModel],
    layout: Layout,
}

struct Sums {
    cost: Lanes,
    log_determinant: Lanes,
    count: f64,
}

impl WithSimd for Batch<'_> {
    type Output = Sums;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Sums {
        match self.layout {
            Layout::Level => self.filter::<S, 1>(simd),
            Layout::Autoregressive => self.filter::<S, 2>(simd),
            Layout::Sloped => self.filter::<S, SLOPED>(simd),
            Layout::Flicker => self.filter::<S, FLICKER>(simd),
            Layout::Full => self.filter::<S, FULL>(simd),
        }
    }
}

impl Batch<'_> {
    /// The recursion of `Dynamics::filter`, on the lower triangle of the covariance.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)]
    fn filter<S: Simd, const D: usize>(self, simd: S) -> Sums {
        let Self { signal, mut dates, models, layout } = self;
        let model = |lane: usize| models[lane.min(models.len() - 1)];
        let processes: [_; LANES] = from_fn(|lane| model(lane).processes(layout, signal.horizon));
        let white: Lanes = from_fn(|lane| model(lane).white);
        let persistence: [Lanes; D] = from_fn(|i| from_fn(|lane| processes[lane][i].persistence));
        let renewal: [Lanes; D] = from_fn(|i| from_fn(|lane| processes[lane][i].renewal));
        let decay: [[Lanes; D]; D] =
            from_fn(|i| from_fn(|j| simd.times(persistence[i], persistence[j])));
        let mut covariance = [[ZERO; D]; D];
        for i in 0..D {
            covariance[i][i] = from_fn(|lane| processes[lane][i].initial * signal.scales[0]);
        }
        let mut state = [ZERO; D];
        let mut sums = Sums { cost: ZERO, log_determinant: ZERO, count: 0.0 };
        let (mut product, mut level_is_new) = ([1.0; LANES], true);

        for (row, (&value, &scale)) in signal.values.iter().zip(signal.scales).enumerate() {
            while dates.first().is_some_and(|&date| date <= signal.start + row) {
                (level_is_new, dates) = (true, &dates[1..]);
            }
            if !value.is_nan() {
                let mut spread = [ZERO; D];
                for i in 0..D {
                    spread[i] = covariance[i][i];
                    for j in 0..i {
                        spread[i] = simd.plus(spread[i], covariance[i][j]);
                        spread[j] = simd.plus(spread[j], covariance[i][j]);
                    }
                }
                let variance = simd.plus_scaled(simd.sum(&spread), scale, white);
                let error = simd.minus([value; LANES], simd.sum(&state));
                if level_is_new {
                    level_is_new = false;
                    state[0] = simd.plus(state[0], error);
                    covariance[0][0] = simd.plus(covariance[0][0], simd.minus(variance, spread[0]));
                    for i in 0..D {
                        covariance[i][0] = simd.minus(covariance[i][0], spread[i]);
                    }
                } else {
                    let precision = simd.reciprocal(variance);
                    for i in 0..D {
                        let gain = simd.times(spread[i], precision);
                        state[i] = simd.plus(state[i], simd.times(gain, error));
                        for j in 0..=i {
                            covariance[i][j] =
                                simd.minus(covariance[i][j], simd.times(gain, spread[j]));
                        }
                    }
                    sums.cost =
                        simd.plus(sums.cost, simd.times(simd.times(error, error), precision));
                    product = simd.times(product, variance);
                    sums.count += 1.0;
                }
            } else if row % STRIDE == 0 {
                // In a long gap these fade into subnormal numbers, which are slow.
                let fading = covariance.as_flattened_mut().iter_mut().chain(&mut state);
                fading.for_each(|lanes| {
                    *lanes = lanes.map(|x| if x.abs() < 1e-150 { 0.0 } else { x })
                });
            }
            if row % STRIDE == 0 && product.iter().any(|x| !(1e-100..1e100).contains(x)) {
                sums.log_determinant = simd.plus(sums.log_determinant, product.map(f64::ln));
                product = [1.0; LANES];
            }
            if D == SLOPED {
                let (slope, last) = (SLOPED.min(D) / 2, D - 1);
                state[0] = simd.plus(state[0], state[slope]);
                let crossed = simd.plus(covariance[slope][0], covariance[slope][slope]);
                covariance[0][0] =
                    simd.plus(covariance[0][0], simd.plus(covariance[slope][0], crossed));
                covariance[slope][0] = crossed;
                covariance[last][0] = simd.plus(covariance[last][0], covariance[last][slope]);
            }
            let scale = signal.lasting_scale(row);
            for i in 1..D {
                state[i] = simd.times(state[i], persistence[i]);
                for j in 0..=i {
                    covariance[i][j] = simd.times(covariance[i][j], decay[i][j]);
                }
            }
            for i in 0..D {
                covariance[i][i] = simd.plus_scaled(covariance[i][i], scale, renewal[i]);
            }
        }
        sums.log_determinant = simd.plus(sums.log_determinant, product.map(f64::ln));
        sums
    }
}
