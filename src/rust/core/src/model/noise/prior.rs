//! What noise is expected of a series, and the penalty of each model.

use super::model::{Family, NoiseModel};
use crate::model::prior;

/// A model after its deviance, with or without its penalty.
pub(super) type Scored = (f64, NoiseModel);

/// What noise is expected of one series.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NoisePrior {
    /// −2 log of each family's probability. Infinite rules it out.
    pub penalties: [f64; 5],
    /// The least ratio of flicker to white noise.
    pub least_flicker: f64,
    /// The most that an AR(1) process may keep from one step to the next.
    pub most_persistence: f64,
    /// The least variance of an innovation.
    pub floor: f64,
    pub observations: usize,
    /// The usual number of steps between two observations.
    pub spacing: f64,
    /// The error of what other series predict may be slow. White noise of variance one
    /// is then seen as this.
    pub inherited: NoiseModel,
}

impl NoisePrior {
    /// With no field's bounds, for values of order one.
    pub fn plain(penalties: [f64; 5], observations: usize, spacing: f64) -> Self {
        Self {
            penalties,
            least_flicker: 0.0,
            most_persistence: 1.0,
            floor: 1e-12,
            observations,
            spacing,
            inherited: NoiseModel::UNIT_WHITE,
        }
    }

    /// With no slower noise than AR(1) that keeps `memory` from one observation to the next.
    pub fn quick(mut self, memory: f64) -> Self {
        self.penalties[Family::RandomWalk as usize..].fill(f64::INFINITY);
        let most_persistence = self.most_persistence.min(memory.powf(self.spacing.recip()));
        Self { most_persistence, ..self }
    }

    pub fn as_seen(&self, model: NoiseModel) -> NoiseModel {
        if model.is_white() { self.inherited.scaled(model.white) } else { model }
    }

    pub fn allows(&self, family: Family) -> bool {
        self.penalties[family as usize].is_finite()
    }

    pub fn allows_colour(&self) -> bool {
        self.penalties[1..].iter().any(|penalty| penalty.is_finite())
    }

    pub fn penalty(&self, model: &NoiseModel) -> f64 {
        let longest = (-0.5 / (self.observations as f64 * self.spacing)).exp();
        if model.flicker < self.least_flicker * model.white * (1.0 - 1e-9)
            || model.persistence > self.most_persistence.min(longest)
        {
            return f64::INFINITY;
        }
        let colours = model.variances()[1..].iter().filter(|&&variance| variance > 0.0).count();
        self.penalties[model.family() as usize]
            + prior::EXTRA_COLOUR_PENALTY * colours.saturating_sub(1) as f64
            + prior::parameter_penalty(self.observations) * model.shape_parameters() as f64
    }
}
