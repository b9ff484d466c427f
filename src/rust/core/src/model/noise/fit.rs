//! The choice of a series' noise model, given its breaks: the one with the least deviance plus
//! penalty. A coarse grid on each family gives starting points, `refine.rs` improves the best, and
//! parts are then added or dropped one at a time.

use super::likelihood::profile;
use super::model::NoiseModel;
use super::prior::{NoisePrior, ScoredNoise};
use super::signal::Signal;

/// The best guess of a second family is refined too, if its penalised deviance is within this of
/// the best guess of all.
const GUESS_MARGIN: f64 = 6.0;
/// The most times that one fit adds or drops a part.
const MOST_PART_CHANGES: usize = 2;
/// A model with a part more or fewer is refined if its penalised deviance is within this of the
/// best so far.
const PART_CHANGE_MARGIN: f64 = 1.0;

/// How widely the fit of a noise model searches.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum NoiseEffort {
    /// Refine the parts that the present model has, and compare the result with white noise.
    Nearby,
    /// Take the best of the present model and a coarse grid on each family, without refining.
    Rough,
    /// Start as `Rough` does, then refine, and try adding and dropping parts.
    Full,
}

impl NoisePrior {
    /// The best noise model that is found from `signal.noise`, with its deviance plus its penalty.
    /// The level changes at `dates`. If no model is allowed, that sum is infinite.
    pub fn fit(&self, signal: &Signal, dates: &[usize], effort: NoiseEffort) -> ScoredNoise {
        // Deviances without penalties. White noise is scored as `inherited`, but returned as white.
        let deviances = |models: &[NoiseModel]| {
            let seen: Vec<_> = models.iter().map(|&model| self.with_inherited(model)).collect();
            let mut profiled = profile(signal, dates, &seen, self.floor);
            for (entry, _) in profiled.iter_mut().zip(models).filter(|entry| entry.1.is_white()) {
                entry.1 = NoiseModel::UNIT_WHITE.scaled(entry.1.white + entry.1.autoregressive);
            }
            profiled
        };
        // The allowed models with their penalised deviances, the best first.
        let rank = |mut models: Vec<NoiseModel>| {
            models.retain(|model| self.penalty(model).is_finite());
            let mut ranked = deviances(&models);
            ranked.iter_mut().for_each(|entry| entry.0 += self.penalty(&entry.1));
            ranked.retain(|entry| entry.0.is_finite());
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked
        };
        let better = |a: ScoredNoise, b: ScoredNoise| if b.0 < a.0 { b } else { a };
        let refined = |start: ScoredNoise| match start.1.shape_parameters() {
            0 => start,
            _ => better(start, self.refined(start.1, deviances)),
        };
        if effort == NoiseEffort::Nearby {
            let white = rank(vec![NoiseModel::UNIT_WHITE]);
            return white.into_iter().fold(self.refined(signal.noise, deviances), better);
        }
        let mut models = [vec![NoiseModel::UNIT_WHITE], self.guesses()].concat();
        // The guesses fill their batches, so a duplicate of the present model could cost a pass.
        models.retain(|guess| !guess.has_shape_of(&signal.noise));
        let ranked = rank([vec![signal.noise], models].concat());
        let Some(&first) = ranked.first() else { return (f64::INFINITY, signal.noise) };
        if effort == NoiseEffort::Rough {
            return first;
        }
        let is_rival = |entry: &&ScoredNoise| {
            entry.1.family() != first.1.family() && entry.0 < first.0 + GUESS_MARGIN
        };
        let rival = ranked.iter().find(is_rival).map(|&rival| refined(rival));
        let mut best = rival.into_iter().fold(refined(first), better);
        for _ in 0..MOST_PART_CHANGES {
            match rank(self.with_other_parts(best.1)).first() {
                Some(&next) if next.0 < best.0 + PART_CHANGE_MARGIN => {
                    best = better(best, refined(next))
                }
                _ => break,
            }
        }
        best
    }

    /// A coarse grid of starting points on each family. The AR(1), random-walk and smooth values
    /// are per observation, and are converted to steps of the grid.
    fn guesses(&self) -> Vec<NoiseModel> {
        /// The coefficients of an AR(1) process alone.
        const LONE_PERSISTENCES: [f64; 8] = [0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9, 0.96];
        /// The coefficients of an AR(1) process beside white noise.
        const MIXED_PERSISTENCES: [f64; 3] = [0.7, 0.9, 0.97];
        /// The ratios of an AR(1) process's variance to the white variance.
        const AUTOREGRESSIVE_RATIOS: [f64; 2] = [0.15, 1.5];
        /// The ratios of a random walk's variance to the white variance.
        const WALK_RATIOS: [f64; 6] = [1e-4, 1e-3, 0.01, 0.05, 0.25, 1.5];
        /// The ratios of the flicker variance to the white variance.
        const FLICKER_RATIOS: [f64; 6] = [0.04, 0.12, 0.3, 0.8, 2.5, 8.0];
        /// The ratio of the flicker variance to the white variance, beside a random walk.
        const FLICKER_BESIDE_WALK: f64 = 0.5;
        /// The ratios of a random walk's variance to the white variance, beside flicker.
        const WALKS_BESIDE_FLICKER: [f64; 2] = [0.02, 0.3];
        /// The ratios of the smooth part's variance to the white variance.
        const SMOOTH_RATIOS: [f64; 6] = [1e-8, 1e-6, 1e-4, 3e-3, 0.1, 3.0];
        /// The ratio of the smooth part's variance to a random walk's, with no white noise.
        const SMOOTH_BESIDE_WALK: f64 = 0.03;

        let white = NoiseModel::UNIT_WHITE;
        let alone = NoiseModel { white: 0.0, ..white };
        let process = |base, autoregressive, persistence: f64| NoiseModel {
            autoregressive,
            persistence: persistence.powf(self.spacing.recip()),
            ..base
        };
        let mut guesses = Vec::new();
        guesses.extend(LONE_PERSISTENCES.map(|p| process(alone, 1.0, p)));
        for persistence in MIXED_PERSISTENCES {
            guesses.extend(AUTOREGRESSIVE_RATIOS.map(|ratio| process(white, ratio, persistence)));
        }
        let walk = |base, ratio: f64| NoiseModel { random_walk: ratio / self.spacing, ..base };
        guesses.extend(WALK_RATIOS.map(|ratio| walk(white, ratio)));
        guesses.push(walk(alone, 1.0));
        guesses.extend(FLICKER_RATIOS.map(|flicker| NoiseModel { flicker, ..white }));
        let with_flicker = NoiseModel { flicker: FLICKER_BESIDE_WALK, ..white };
        guesses.extend(WALKS_BESIDE_FLICKER.map(|ratio| walk(with_flicker, ratio)));
        let curve = |base, ratio: f64| NoiseModel { smooth: ratio / self.spacing.powi(3), ..base };
        guesses.extend(SMOOTH_RATIOS.map(|ratio| curve(white, ratio)));
        guesses.extend([curve(alone, 1.0), curve(walk(alone, 1.0), SMOOTH_BESIDE_WALK)]);
        guesses
    }

    /// Starting points with one part fewer than `model`, or with a white, random-walk or AR(1) part
    /// added. Nothing is added to white noise, whose neighbours are in `guesses`.
    fn with_other_parts(&self, model: NoiseModel) -> Vec<NoiseModel> {
        /// The starting variances of an added white part, as shares of `short_term`.
        const WHITE_SHARES: [f64; 2] = [0.05, 0.3];
        /// The starting variances of an added random walk, as shares of `short_term`.
        const WALK_SHARES: [f64; 2] = [1e-3, 2e-2];
        /// The shares that replace `WALK_SHARES` in a model with a smooth part.
        const WALK_SHARES_BESIDE_SMOOTH: [f64; 2] = [0.1, 1.0];
        /// The starting variance of an added AR(1) part, as a share of `short_term`.
        const AUTOREGRESSIVE_SHARE: f64 = 0.4;
        /// The starting coefficients of an added AR(1) part, from one observation to the next.
        const PERSISTENCES: [f64; 2] = [0.5, 0.9];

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
        // Roughly the variance that the model adds from one observation to the next.
        let short_term = model.white
            + model.autoregressive * (1.0 - model.persistence.powf(self.spacing))
            + model.flicker
            + self.spacing * (model.random_walk + model.smooth * self.spacing.powi(2));
        if model.white == 0.0 {
            others.extend(
                WHITE_SHARES.map(|share| NoiseModel { white: share * short_term, ..model }),
            );
        }
        if model.random_walk == 0.0 {
            let shares = if model.smooth > 0.0 { WALK_SHARES_BESIDE_SMOOTH } else { WALK_SHARES };
            let walk =
                |share| NoiseModel { random_walk: share * short_term / self.spacing, ..model };
            others.extend(shares.map(walk));
        }
        if model.autoregressive == 0.0 {
            others.extend(PERSISTENCES.map(|persistence| NoiseModel {
                autoregressive: AUTOREGRESSIVE_SHARE * short_term,
                persistence: persistence.powf(self.spacing.recip()),
                ..model
            }));
        }
        others
    }
}
