//! The prior of one series' noise: which models are allowed, and the penalty of each.

use super::model::{Family, NoiseModel};
use crate::model::prior;

/// The least variance of an innovation, for values of order one with no known rounding.
const PLAIN_FLOOR: f64 = 1e-12;
/// One over the longest time scale of an AR(1) part, in lengths of the record.
const LEAST_DECAY_PER_RECORD: f64 = 0.5;
/// The relative slack in `least_flicker`, so that rounding rules out no model on that bound.
const BOUND_SLACK: f64 = 1e-9;

/// A deviance and the noise model that has it. Each user says whether the penalty is included.
pub(super) type ScoredNoise = (f64, NoiseModel);

/// The prior odds of each noise model for one series, and the bounds on its parameters.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NoisePrior {
    /// −2 log of each family's probability, indexed by [`Family`]. Infinity rules a family out.
    pub penalties: prior::ByFamily,
    /// The least ratio of the flicker variance to the white variance.
    pub least_flicker: f64,
    /// The greatest AR(1) coefficient, over one step of the grid.
    pub most_persistence: f64,
    /// The least variance of an innovation. It keeps the likelihood of rounded values finite.
    pub floor: f64,
    /// The number of observed values.
    pub observations: usize,
    /// The usual number of steps between two observations.
    pub spacing: f64,
    /// The noise that stands in for white noise of variance one. A series' residuals include the
    /// error of what the other series predict of it, which may be slow even if its own noise is
    /// white.
    pub inherited: NoiseModel,
}

impl NoisePrior {
    /// A prior with no field's bounds, for values of order one.
    pub fn plain(penalties: prior::ByFamily, observations: usize, spacing: f64) -> Self {
        Self {
            penalties,
            least_flicker: 0.0,
            most_persistence: 1.0,
            floor: PLAIN_FLOOR,
            observations,
            spacing,
            inherited: NoiseModel::UNIT_WHITE,
        }
    }

    /// This prior, restricted to white and AR(1) noise whose coefficient from one observation to
    /// the next is at most `memory`.
    pub fn short_memory(mut self, memory: f64) -> Self {
        self.penalties[Family::RandomWalk as usize..].fill(f64::INFINITY);
        let most_persistence = self.most_persistence.min(memory.powf(self.spacing.recip()));
        Self { most_persistence, ..self }
    }

    /// The noise under which `model` is scored: `inherited` at its scale if it is white, and
    /// otherwise `model` itself.
    pub fn with_inherited(&self, model: NoiseModel) -> NoiseModel {
        if model.is_white() { self.inherited.scaled(model.white) } else { model }
    }

    pub fn allows(&self, family: Family) -> bool {
        self.penalties[family as usize].is_finite()
    }

    /// Whether any family but white noise is allowed.
    pub fn allows_colour(&self) -> bool {
        self.penalties[1..].iter().any(|penalty| penalty.is_finite())
    }

    /// The penalty of `model`: for its family, for each further correlated part and for each
    /// parameter. It is infinite if the model is out of bounds.
    pub fn penalty(&self, model: &NoiseModel) -> f64 {
        let longest_persistence =
            (-LEAST_DECAY_PER_RECORD / (self.observations as f64 * self.spacing)).exp();
        if model.flicker < self.least_flicker * model.white * (1.0 - BOUND_SLACK)
            || model.persistence > self.most_persistence.min(longest_persistence)
        {
            return f64::INFINITY;
        }
        let colours = model.variances()[1..].iter().filter(|&&variance| variance > 0.0).count();
        self.penalties[model.family() as usize]
            + prior::EXTRA_COLOUR_PENALTY * colours.saturating_sub(1) as f64
            + prior::parameter_penalty(self.observations) * model.shape_parameters() as f64
    }
}
