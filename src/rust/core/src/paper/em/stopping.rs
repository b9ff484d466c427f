//! When the EM algorithm stops.

use std::collections::VecDeque;

use super::EmEstimate;
use crate::numeric::vector::long_dot;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stopping {
    /// FASeg 0.1.9's rule, on the vector-epsilon extrapolation of the
    /// parameters. It depends on the data's unit.
    Extrapolation,
    /// When −2 log L falls by less than this share of its size. The size is
    /// taken as N, which its sum of squares tends to: the rest moves with the unit.
    Objective(f64),
}

const EXTRAPOLATION_TOLERANCE: f64 = 1e-6;

/// Follows one fit, and tells it when to search for breaks and when to stop.
pub(super) enum Schedule {
    Extrapolation(Extrapolation),
    /// Searching is dear and soon stops changing anything, so each search that
    /// moves no break doubles the pause before the next. One always comes last.
    Objective {
        least_fall: f64,
        pause: usize,
        wait: usize,
    },
}

impl Schedule {
    pub fn new(stopping: Stopping, observations: usize) -> Self {
        match stopping {
            Stopping::Extrapolation => Self::Extrapolation(Extrapolation::default()),
            Stopping::Objective(tolerance) => {
                Self::Objective { least_fall: tolerance * observations as f64, pause: 0, wait: 0 }
            }
        }
    }

    pub fn should_search(&self) -> bool {
        !matches!(self, Self::Objective { wait: 1.., .. })
    }

    /// Takes in an iteration that lowered −2 log L by `deviance_fall`.
    pub fn has_converged(&mut self, before: &EmEstimate, after: &EmEstimate, fall: f64) -> bool {
        match self {
            Self::Extrapolation(extrapolation) => extrapolation.has_settled(parameters(after)),
            Self::Objective { least_fall, pause, wait } => {
                let settled = fall <= *least_fall;
                if *wait > 0 {
                    *wait = if settled { 0 } else { *wait - 1 };
                    return false;
                }
                let moved = before.means.ends != after.means.ends;
                *pause = if moved { 0 } else { 2 * *pause + 1 };
                *wait = *pause;
                settled
            }
        }
    }
}

/// θ: vec(B), diag(Ψ) and all N fitted means.
fn parameters(EmEstimate { model, means }: &EmEstimate) -> Vec<f64> {
    let mut parameters = Vec::new();
    for factor in 0..model.loadings.ncols() {
        parameters.extend(model.loadings.col_as_slice(factor));
    }
    parameters.extend(&model.noise_variance);
    parameters.reserve(means.ends.len() * means.ends[0].last().unwrap_or(&0));
    for series in 0..means.ends.len() {
        for (span, level) in means.segments(series) {
            parameters.extend(std::iter::repeat_n(level, span.len()));
        }
    }
    parameters
}

#[derive(Default)]
pub(super) struct Extrapolation {
    recent: VecDeque<Vec<f64>>,
    limit: Option<Vec<f64>>,
}

impl Extrapolation {
    fn has_settled(&mut self, parameters: Vec<f64>) -> bool {
        self.recent.push_back(parameters);
        let [oldest, middle, newest] = &*self.recent.make_contiguous() else {
            return false;
        };
        let back = inverse(combine(oldest, -1.0, middle));
        let forth = inverse(combine(newest, -1.0, middle));
        let limit = combine(middle, 1.0, &inverse(combine(&back, 1.0, &forth)));
        let change = self.limit.as_ref().map(|before| combine(&limit, -1.0, before));
        self.limit = Some(limit);
        self.recent.pop_front();
        change.is_some_and(|change| long_dot(&change, &change) <= EXTRAPOLATION_TOLERANCE)
    }
}

fn combine(a: &[f64], sign: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + sign * b).collect()
}

/// Samelson's inverse, with the count of zeros added as FASeg 0.1.9 adds it.
fn inverse(mut vector: Vec<f64>) -> Vec<f64> {
    let zeros = vector.iter().filter(|value| **value == 0.0).count();
    let size = long_dot(&vector, &vector) + zeros as f64;
    vector.iter_mut().for_each(|value| *value /= size);
    vector
}
