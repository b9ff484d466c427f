//! Newton's method on the logarithms of a noise model's parameters. The slopes and the
//! curvatures come from a few models around the present one, which share one pass.

use super::model::NoiseModel;
use super::prior::{NoisePrior, Scored};
use crate::numeric::lanes::LANES;
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;

/// A refinement ends once a move gains less than this.
const TOLERANCE: f64 = 0.3;
const MOST_MOVES: usize = 6;
/// No parameter's logarithm moves further than this at once.
const LONGEST_MOVE: f64 = 1.5;

#[derive(Clone, Copy)]
enum Axis {
    Variance(usize),
    Memory,
}

impl NoisePrior {
    /// The best model with the parts of `start`. `judge` gives deviances without penalties.
    pub(super) fn refined(
        &self,
        start: NoiseModel,
        judge: impl Fn(&[NoiseModel]) -> Vec<Scored>,
    ) -> Scored {
        let axes = axes(&start);
        let stride = (25.0 / (self.observations as f64).sqrt()).clamp(0.15, 0.6);
        let (mut best, mut centre, mut is_guess) = ((f64::INFINITY, start), start, false);
        let mut kept = best;
        for _ in 0..MOST_MOVES {
            let moved = |by: &Vec<f64>| moved(centre, &axes, by);
            let tried = judge(&stencil(axes.len(), stride).iter().map(moved).collect::<Vec<_>>());
            let before = best.0.min(tried[0].0 + self.penalty(&centre));
            if best.0.is_infinite() {
                kept = (before, tried[0].1);
            }
            let has_overshot = is_guess && tried[0].0 + self.penalty(&centre) > best.0;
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
            (centre, is_guess) = match next {
                Some((next, true)) => {
                    best = next;
                    break;
                }
                Some((next, false)) => (next.1, true),
                None if best.0 < before - TOLERANCE || has_overshot => (best.1, false),
                None => break,
            };
        }
        if best.0 < kept.0 - TOLERANCE { best } else { kept }
    }
}

/// The scale is free, so the first variance stays.
fn axes(model: &NoiseModel) -> Vec<Axis> {
    let parts = model.variances().into_iter().enumerate().filter(|part| part.1 > 0.0).skip(1);
    let memory = (model.autoregressive > 0.0).then_some(Axis::Memory);
    parts.map(|part| Axis::Variance(part.0)).chain(memory).collect()
}

fn moved(mut model: NoiseModel, axes: &[Axis], by: &[f64]) -> NoiseModel {
    let mut variances = model.variances();
    for (axis, by) in axes.iter().zip(by) {
        match *axis {
            Axis::Variance(part) => variances[part] *= by.exp(),
            Axis::Memory => model.persistence = model.persistence.powf((0.5 * by).exp()),
        }
    }
    model.with_variances(variances)
}

/// The centre, a step each way along each axis, and one along each pair of them. Lanes
/// that are left over look further afield.
fn stencil(axes: usize, stride: f64) -> Vec<Vec<f64>> {
    let along = |chosen: [usize; 2], by: f64| {
        (0..axes).map(|axis| if chosen.contains(&axis) { by } else { 0.0 }).collect::<Vec<_>>()
    };
    let both_ways = |by: f64| (0..axes).flat_map(move |axis| [by, -by].map(|by| (axis, by)));
    let mut points = vec![vec![0.0; axes]];
    points.extend(both_ways(stride).map(|(axis, by)| along([axis; 2], by)));
    points.extend((0..axes).flat_map(|a| (0..a).map(move |b| along([a, b], stride))));
    let spare = points.len().next_multiple_of(LANES) - points.len();
    let far = both_ways(LONGEST_MOVE).chain(both_ways(0.6 * LONGEST_MOVE));
    points.extend(far.take(spare).map(|(axis, by)| along([axis; 2], by)));
    points
}

/// The move towards the lowest point of the quadratic through a stencil, and its gain.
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
