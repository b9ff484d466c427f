//! Newton's method on the logarithms of a noise model's parameters. The gradient and the Hessian
//! are finite differences over a *stencil* of models around the present one, which share a pass of
//! the filter.

use super::model::NoiseModel;
use super::prior::{NoisePrior, ScoredNoise};
use crate::numeric::lanes::LANES;
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;

/// A gain in deviance below this ends a refinement. If the whole refinement gains less, the
/// starting model is kept.
const TOLERANCE: f64 = 0.3;
/// The most stencils that one refinement evaluates.
const MOST_MOVES: usize = 6;
/// No parameter's logarithm moves further than this at once.
const LONGEST_MOVE: f64 = 1.5;
/// Spare lanes probe at `LONGEST_MOVE`, and then at this share of it.
const NEARER_PROBE: f64 = 0.6;
/// The stride of the finite differences is this over the square root of the number of observations,
/// so it shrinks as a standard error does.
const STRIDE_SCALE: f64 = 25.0;
/// The least stride, in the logarithm of a parameter.
const LEAST_STRIDE: f64 = 0.15;
/// The greatest stride, in the logarithm of a parameter.
const GREATEST_STRIDE: f64 = 0.6;
/// A unit move along `Axis::Memory` changes the log of the AR(1) time scale by this much.
const MEMORY_PACE: f64 = 0.5;

/// A parameter that the refinement moves.
#[derive(Clone, Copy)]
enum Axis {
    /// The log of the variance at this index of `NoiseModel::variances`.
    Variance(usize),
    /// The log of the AR(1) process's rate of decay, −log(`persistence`).
    Memory,
}

impl NoisePrior {
    /// The best model that has the parts of `start`, with its deviance plus its penalty. `profile`
    /// gives models at their best scales, with their deviances and no penalties.
    pub(super) fn refined(
        &self,
        start: NoiseModel,
        profile: impl Fn(&[NoiseModel]) -> Vec<ScoredNoise>,
    ) -> ScoredNoise {
        let axes = axes(&start);
        let stride =
            (STRIDE_SCALE / (self.observations as f64).sqrt()).clamp(LEAST_STRIDE, GREATEST_STRIDE);
        // `is_extrapolated` says that `centre` comes from a Newton step, and is yet to be scored.
        let (mut best, mut centre, mut is_extrapolated) = ((f64::INFINITY, start), start, false);
        let mut at_start = best;
        for _ in 0..MOST_MOVES {
            let moved = |by: &Vec<f64>| moved(centre, &axes, by);
            let tried = profile(&stencil(axes.len(), stride).iter().map(moved).collect::<Vec<_>>());
            let before = best.0.min(tried[0].0 + self.penalty(&centre));
            if best.0.is_infinite() {
                at_start = (before, tried[0].1);
            }
            let has_overshot = is_extrapolated && tried[0].0 + self.penalty(&centre) > best.0;
            for &(deviance, model) in &tried {
                if deviance + self.penalty(&model) < best.0 {
                    best = (deviance + self.penalty(&model), model);
                }
            }
            let deviances: Vec<f64> = tried.iter().map(|entry| entry.0).collect();
            let step = newton_step(&deviances, axes.len(), stride).filter(|_| !has_overshot);
            let next = step.and_then(|(by, gain)| {
                let model = self::moved(tried[0].1, &axes, &by);
                let is_near = by.iter().all(|by| by.abs() <= stride) || gain < TOLERANCE;
                let cost = deviances[0] - gain + self.penalty(&model);
                (cost < best.0).then_some(((cost, model), is_near))
            });
            // A short step is taken on the quadratic's word, and ends the search. A long one is
            // checked by the next stencil. Without a step, the search goes on from the best point.
            (centre, is_extrapolated) = match next {
                Some((next, true)) => {
                    best = next;
                    break;
                }
                Some((next, false)) => (next.1, true),
                None if best.0 < before - TOLERANCE || has_overshot => (best.1, false),
                None => break,
            };
        }
        if best.0 < at_start.0 - TOLERANCE { best } else { at_start }
    }
}

/// The free parameters of `model`. The overall scale is profiled out, so the first nonzero variance
/// stays fixed.
fn axes(model: &NoiseModel) -> Vec<Axis> {
    let parts = model.variances().into_iter().enumerate().filter(|part| part.1 > 0.0).skip(1);
    let memory = (model.autoregressive > 0.0).then_some(Axis::Memory);
    parts.map(|part| Axis::Variance(part.0)).chain(memory).collect()
}

/// `model`, moved by `by[i]` along each `axes[i]`.
fn moved(mut model: NoiseModel, axes: &[Axis], by: &[f64]) -> NoiseModel {
    let mut variances = model.variances();
    for (axis, by) in axes.iter().zip(by) {
        match *axis {
            Axis::Variance(part) => variances[part] *= by.exp(),
            Axis::Memory => model.persistence = model.persistence.powf((MEMORY_PACE * by).exp()),
        }
    }
    model.with_variances(variances)
}

/// The moves at which the deviance is evaluated: none, `stride` each way along each axis, and
/// `stride` along each pair of axes. `newton_step` relies on that order. Lanes that are left over
/// probe further along the axes.
fn stencil(axes: usize, stride: f64) -> Vec<Vec<f64>> {
    let along = |chosen: [usize; 2], by: f64| {
        (0..axes).map(|axis| if chosen.contains(&axis) { by } else { 0.0 }).collect::<Vec<_>>()
    };
    let both_ways = |by: f64| (0..axes).flat_map(move |axis| [by, -by].map(|by| (axis, by)));
    let mut points = vec![vec![0.0; axes]];
    points.extend(both_ways(stride).map(|(axis, by)| along([axis; 2], by)));
    points.extend((0..axes).flat_map(|a| (0..a).map(move |b| along([a, b], stride))));
    let spare = points.len().next_multiple_of(LANES) - points.len();
    let far = both_ways(LONGEST_MOVE).chain(both_ways(NEARER_PROBE * LONGEST_MOVE));
    points.extend(far.take(spare).map(|(axis, by)| along([axis; 2], by)));
    points
}

/// The move towards the minimum of the quadratic through a stencil's `deviances`, cut to
/// `LONGEST_MOVE`, and the fall in deviance that it predicts. `None` if the quadratic has no
/// minimum.
fn newton_step(deviances: &[f64], axes: usize, stride: f64) -> Option<(Vec<f64>, f64)> {
    let rise = |point: usize| deviances[point] - deviances[0];
    let falls: Vec<f64> = (0..axes).map(|a| 0.5 * (rise(2 * a + 2) - rise(2 * a + 1))).collect();
    let (mut curvature, mut pairs) = (vec![0.0; axes * axes], 2 * axes + 1..);
    for a in 0..axes {
        curvature[a * axes + a] = rise(2 * a + 1) + rise(2 * a + 2);
        for (b, pair) in (0..a).zip(&mut pairs) {
            curvature[a * axes + b] = rise(pair) - rise(2 * a + 1) - rise(2 * b + 1);
        }
    }
    let (curvature, mut step) = (Cholesky::new(&curvature, axes), falls.clone());
    curvature.solve(&mut step);
    let longest = step.iter().fold(0.0, |longest: f64, by| longest.max(stride * by.abs()));
    let share = (LONGEST_MOVE / longest).min(1.0);
    let gain = dot(&falls, &step) * share * (1.0 - 0.5 * share);
    let step = step.iter().map(|by| share * stride * by).collect();
    // Along an axis that curves the wrong way, the stencil's own points lead further.
    (gain > 0.0 && curvature.rank() == axes).then_some((step, gain))
}
