//! The noise model with the most evidence, given a series' breaks.

use super::likelihood::profile;
use super::model::{Family, NoiseModel};
use super::signal::Signal;
use crate::lanes::LANES;
use crate::prior;

/// A refinement ends once a move gains less than this.
const TOLERANCE: f64 = 0.3;
const MOST_MOVES: usize = 8;
/// A family is refined if its best guess is this near the best of all.
const CONTENDER: f64 = 6.0;

/// What noise is expected of one series.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NoisePrior {
    /// −2 log of each family's probability. Infinite rules it out.
    pub prices: [f64; 5],
    /// The least ratio of flicker to white noise.
    pub least_flicker: f64,
    /// The most that an AR(1) process may keep from one step to the next.
    pub most_persistence: f64,
    /// The least variance of an innovation.
    pub floor: f64,
    pub observations: usize,
    /// The usual number of steps between two observations.
    pub spacing: f64,
}

impl NoisePrior {
    pub fn allows(&self, family: Family) -> bool {
        self.prices[family as usize].is_finite()
    }

    pub fn allows_colour(&self) -> bool {
        self.prices[1..].iter().any(|price| price.is_finite())
    }

    pub fn price(&self, model: &NoiseModel) -> f64 {
        if model.flicker < self.least_flicker * model.white * (1.0 - 1e-9)
            || model.persistence > self.most_persistence
        {
            return f64::INFINITY;
        }
        let colours = model.variances()[1..].iter().filter(|&&variance| variance > 0.0).count();
        self.prices[model.family() as usize]
            + prior::EXTRA_COLOUR_PRICE * colours.saturating_sub(1) as f64
            + prior::parameter_price(self.observations) * model.shape_parameters() as f64
    }

    /// The best model near `signal.noise`, or if `afresh` in any family, after its
    /// deviance plus its price.
    pub fn fit(&self, signal: &Signal, dates: &[usize], afresh: bool) -> (f64, NoiseModel) {
        let rank = |mut models: Vec<NoiseModel>| {
            models.retain(|model| self.price(model).is_finite());
            let mut ranked = profile(signal, dates, &models, self.floor);
            ranked.iter_mut().for_each(|entry| entry.0 += self.price(&entry.1));
            ranked.retain(|entry| entry.0.is_finite());
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked
        };
        let best_of = |models| rank(models).first().copied();
        let refined = |mut best: (f64, NoiseModel)| {
            let mut stride = 0.5;
            for _ in 0..MOST_MOVES {
                let Some(next) = best_of(self.neighbours(best.1, stride)) else { break };
                let gain = best.0 - next.0;
                best = if gain > 0.0 { next } else { best };
                if gain < TOLERANCE {
                    break;
                }
                stride *= if gain < 10.0 * TOLERANCE { 0.6 } else { 1.0 };
            }
            best
        };
        let mut guesses = vec![signal.noise, NoiseModel::UNIT_WHITE];
        if afresh {
            guesses.extend(self.guesses());
        }
        let ranked = rank(guesses);
        let Some(&first) = ranked.first() else { return (f64::INFINITY, signal.noise) };
        let is_rival = |entry: &&(f64, NoiseModel)| {
            entry.1.family() != first.1.family() && entry.0 < first.0 + CONTENDER
        };
        let better = |a: (f64, NoiseModel), b: (f64, NoiseModel)| if b.0 < a.0 { b } else { a };
        let mut best = ranked
            .iter()
            .find(is_rival)
            .map(|&rival| refined(rival))
            .into_iter()
            .fold(refined(first), better);
        if afresh {
            for _ in 0..2 {
                match best_of(self.with_other_parts(best.1)) {
                    Some(next) if next.0 < best.0 + 1.0 => best = better(best, refined(next)),
                    _ => break,
                }
            }
        }
        best
    }

    /// A coarse grid on each family, in units of the observations' spacing.
    fn guesses(&self) -> Vec<NoiseModel> {
        let white = NoiseModel::UNIT_WHITE;
        let alone = NoiseModel { white: 0.0, ..white };
        let process = |base, autoregressive, persistence: f64| NoiseModel {
            autoregressive,
            persistence: persistence.powf(self.spacing.recip()),
            ..base
        };
        let mut guesses = Vec::new();
        guesses
            .extend([0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9, 0.96].map(|p| process(alone, 1.0, p)));
        for persistence in [0.7, 0.9, 0.97] {
            guesses.extend([0.15, 1.5].map(|ratio| process(white, ratio, persistence)));
        }
        let walk = |base, ratio: f64| NoiseModel { random_walk: ratio / self.spacing, ..base };
        guesses.extend([1e-4, 1e-3, 0.01, 0.05, 0.25, 1.5].map(|ratio| walk(white, ratio)));
        guesses.push(walk(alone, 1.0));
        let flickers = [0.04, 0.1, 0.25, 0.6, 1.5, 4.0, 12.0];
        guesses.extend(flickers.map(|flicker| NoiseModel { flicker, ..white }));
        let curve = |base, ratio: f64| NoiseModel { smooth: ratio / self.spacing.powi(3), ..base };
        guesses.extend([1e-8, 1e-6, 1e-4, 3e-3, 0.1, 3.0].map(|ratio| curve(white, ratio)));
        guesses.extend([curve(alone, 1.0), curve(walk(alone, 1.0), 0.03)]);
        guesses
    }

    /// One batch of models that differ from `model` in one parameter.
    fn neighbours(&self, model: NoiseModel, stride: f64) -> Vec<NoiseModel> {
        let variances = model.variances();
        let mut parts: Vec<usize> = (0..variances.len()).filter(|&i| variances[i] > 0.0).collect();
        // The scale is free, so of two variances one says it all.
        if parts.len() <= 2 {
            parts.remove(0);
        }
        let mut neighbours = Vec::new();
        for multiple in [1.0, -1.0, 3.0, -3.0, 0.3, -0.3, 1.8, -1.8] {
            let factor = f64::exp(multiple * stride);
            for &part in &parts {
                let mut changed = variances;
                changed[part] *= factor;
                neighbours.push(model.with_variances(changed));
            }
            if model.autoregressive > 0.0 {
                let longest = (-0.5 / (self.observations as f64 * self.spacing)).exp();
                let persistence = model.persistence.powf(factor.sqrt()).min(longest);
                neighbours.push(NoiseModel { persistence, ..model });
            }
        }
        neighbours.truncate(LANES);
        neighbours
    }

    /// Models with one part more or less than `model`.
    fn with_other_parts(&self, model: NoiseModel) -> Vec<NoiseModel> {
        let variances = model.variances();
        let mut others = Vec::new();
        for part in (0..variances.len()).filter(|&part| variances[part] > 0.0) {
            let mut fewer = variances;
            fewer[part] = 0.0;
            others.extend(fewer.iter().any(|&v| v > 0.0).then(|| model.with_variances(fewer)));
        }
        if model.is_white() {
            return others;
        }
        let fast = model.white
            + model.autoregressive * (1.0 - model.persistence.powf(self.spacing))
            + model.flicker
            + self.spacing * (model.random_walk + model.smooth * self.spacing.powi(2));
        if model.white == 0.0 {
            others.extend([0.05, 0.3].map(|share| NoiseModel { white: share * fast, ..model }));
        }
        if model.random_walk == 0.0 {
            let shares = if model.smooth > 0.0 { [0.1, 1.0] } else { [1e-3, 2e-2] };
            let walk = |share| NoiseModel { random_walk: share * fast / self.spacing, ..model };
            others.extend(shares.map(walk));
        }
        if model.autoregressive == 0.0 {
            others.extend([0.5_f64, 0.9].map(|persistence| NoiseModel {
                autoregressive: 0.4 * fast,
                persistence: persistence.powf(self.spacing.recip()),
                ..model
            }));
        }
        others
    }
}
