//! The noise model with the most evidence, given a series' breaks.

use super::likelihood::profile;
use super::model::NoiseModel;
use super::prior::{NoisePrior, Scored};
use super::signal::Signal;

/// A family is refined if its best guess is this near the best of all.
const CONTENDER: f64 = 6.0;

/// How far the fit of a noise model looks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum NoiseEffort {
    /// The parts that the model has, or none.
    Nearby,
    /// A coarse grid on each family.
    Rough,
    Afresh,
}

impl NoisePrior {
    /// The best model from `signal.noise` on, after its deviance plus its penalty.
    pub fn fit(&self, signal: &Signal, dates: &[usize], effort: NoiseEffort) -> Scored {
        let judge = |models: &[NoiseModel]| {
            let seen: Vec<_> = models.iter().map(|&model| self.as_seen(model)).collect();
            let mut judged = profile(signal, dates, &seen, self.floor);
            for (entry, _) in judged.iter_mut().zip(models).filter(|entry| entry.1.is_white()) {
                entry.1 = NoiseModel::UNIT_WHITE.scaled(entry.1.white + entry.1.autoregressive);
            }
            judged
        };
        let rank = |mut models: Vec<NoiseModel>| {
            models.retain(|model| self.penalty(model).is_finite());
            let mut ranked = judge(&models);
            ranked.iter_mut().for_each(|entry| entry.0 += self.penalty(&entry.1));
            ranked.retain(|entry| entry.0.is_finite());
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked
        };
        let better = |a: Scored, b: Scored| if b.0 < a.0 { b } else { a };
        let refined = |start: Scored| match start.1.shape_parameters() {
            0 => start,
            _ => better(start, self.refined(start.1, judge)),
        };
        if effort == NoiseEffort::Nearby {
            let white = rank(vec![NoiseModel::UNIT_WHITE]);
            return white.into_iter().fold(self.refined(signal.noise, judge), better);
        }
        let mut models = [vec![NoiseModel::UNIT_WHITE], self.guesses()].concat();
        // The guesses fill their lanes, so one model more costs a pass.
        models.retain(|guess| !guess.has_shape_of(&signal.noise));
        let ranked = rank([vec![signal.noise], models].concat());
        let Some(&first) = ranked.first() else { return (f64::INFINITY, signal.noise) };
        if effort == NoiseEffort::Rough {
            return first;
        }
        let is_rival =
            |entry: &&Scored| entry.1.family() != first.1.family() && entry.0 < first.0 + CONTENDER;
        let rival = ranked.iter().find(is_rival).map(|&rival| refined(rival));
        let mut best = rival.into_iter().fold(refined(first), better);
        for _ in 0..2 {
            match rank(self.with_other_parts(best.1)).first() {
                Some(&next) if next.0 < best.0 + 1.0 => best = better(best, refined(next)),
                _ => break,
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
        let flickers = [0.04, 0.12, 0.3, 0.8, 2.5, 8.0];
        guesses.extend(flickers.map(|flicker| NoiseModel { flicker, ..white }));
        guesses.extend([0.02, 0.3].map(|ratio| walk(NoiseModel { flicker: 0.5, ..white }, ratio)));
        let curve = |base, ratio: f64| NoiseModel { smooth: ratio / self.spacing.powi(3), ..base };
        guesses.extend([1e-8, 1e-6, 1e-4, 3e-3, 0.1, 3.0].map(|ratio| curve(white, ratio)));
        guesses.extend([curve(alone, 1.0), curve(walk(alone, 1.0), 0.03)]);
        guesses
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
