//! When the EM algorithm stops, and in which iterations it searches for breaks. The paper gives no
//! rule for either.

use std::collections::VecDeque;

use super::EmEstimate;
use crate::numeric::vector::long_dot;

/// The rule that decides when EM has converged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stopping {
    /// The rule of FASeg 0.1.9: stop when the limit of the parameters, as extrapolated by the
    /// vector epsilon algorithm, stops moving. It depends on the data's unit.
    Extrapolation,
    /// Stop when an iteration lowers −2 log L by at most this tolerance times N. N stands for the
    /// size of −2 log L: the sum of squares in it tends to N, and its other terms depend on the
    /// data's unit.
    Objective(f64),
}

/// The squared distance between two successive extrapolated limits at which EM stops, under
/// [`Stopping::Extrapolation`].
const EXTRAPOLATION_TOLERANCE: f64 = 1e-6;

/// The state of a stopping rule during one fit. It says when to search for breaks and when to stop.
pub(super) enum Schedule {
    /// Searches in every iteration.
    Extrapolation(Extrapolation),
    /// A search is slow and soon stops changing anything, so each search that moves no break
    /// doubles the pause before the next. The last iteration of a converged fit always searches.
    Objective {
        /// The fall in −2 log L at or below which the fit has settled.
        least_fall: f64,
        /// The length of the current pause between searches, in iterations.
        pause: usize,
        /// The iterations left until the next search.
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

    /// Whether the next iteration searches for breaks, or only updates the levels.
    pub fn should_search(&self) -> bool {
        !matches!(self, Self::Objective { wait: 1.., .. })
    }

    /// Records an iteration that went from `before` to `after` and lowered −2 log L by `fall`.
    /// Returns whether EM should stop.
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

/// The vector that is extrapolated: B by columns, the diagonal of Ψ, and all N fitted means.
fn parameters(EmEstimate { covariance, means }: &EmEstimate) -> Vec<f64> {
    let mut parameters = Vec::new();
    for factor in 0..covariance.factors {
        parameters
            .extend((0..means.ends.len()).map(|series| covariance.loadings_of(series)[factor]));
    }
    parameters.extend(&covariance.noise_variance);
    parameters.reserve(means.ends.len() * means.ends[0].last().unwrap_or(&0));
    for series in 0..means.ends.len() {
        for (span, level) in means.segments(series) {
            parameters.extend(std::iter::repeat_n(level, span.len()));
        }
    }
    parameters
}

/// The vector epsilon algorithm, which estimates the limit of a sequence from its last three terms.
#[derive(Default)]
pub(super) struct Extrapolation {
    /// The latest parameter vectors, oldest first.
    recent: VecDeque<Vec<f64>>,
    /// The limit that the previous iteration estimated.
    limit: Option<Vec<f64>>,
}

impl Extrapolation {
    /// Adds the newest `parameters`, θ₂, and returns whether the estimated limit has stopped
    /// moving. The limit is θ₁ + ((θ₀ − θ₁)⁻¹ + (θ₂ − θ₁)⁻¹)⁻¹, with Samelson's inverse.
    fn has_settled(&mut self, parameters: Vec<f64>) -> bool {
        self.recent.push_back(parameters);
        let [oldest, middle, newest] = &*self.recent.make_contiguous() else {
            return false;
        };
        let back = samelson_inverse(combine(oldest, -1.0, middle));
        let forth = samelson_inverse(combine(newest, -1.0, middle));
        let limit = combine(middle, 1.0, &samelson_inverse(combine(&back, 1.0, &forth)));
        let change = self.limit.as_ref().map(|before| combine(&limit, -1.0, before));
        self.limit = Some(limit);
        self.recent.pop_front();
        change.is_some_and(|change| long_dot(&change, &change) <= EXTRAPOLATION_TOLERANCE)
    }
}

/// `a + sign * b`, entry by entry.
fn combine(a: &[f64], sign: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + sign * b).collect()
}

/// Samelson's inverse of a vector, x / ‖x‖². The number of zero entries is added to the
/// denominator, as in FASeg 0.1.9.
fn samelson_inverse(mut vector: Vec<f64>) -> Vec<f64> {
    let zeros = vector.iter().filter(|value| **value == 0.0).count();
    let size = long_dot(&vector, &vector) + zeros as f64;
    vector.iter_mut().for_each(|value| *value /= size);
    vector
}
