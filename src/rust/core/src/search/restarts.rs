//! Further starts from a model in coloured noise. Such noise can hide steps or a bend, and no
//! single move gains until the noise is changed together with them.

use super::explore::ROUGH_ROWS;
use super::moves::BreakMoves;
use super::problem::{Model, Problem};
use super::proposals::Outcome;
use super::score::ScoredModel;
use crate::Result;
use crate::model::noise::{Family, NoiseEffort, NoiseModel};
use crate::model::terms::new_bend;

/// A bend is tried with refitted noise unless it loses more than this in the present noise.
const BEND_HANDICAP: f64 = 18.0;
/// A bend is given up, without an ascent, if it still loses more than this once the noise is
/// refitted.
const BEND_DEFICIT: f64 = 8.0;
/// Stationary noise is not suspected of hiding a bend in a record of this many times its memory, 1
/// / (1 − persistence). Its fit is then set by the quick variation.
const LONG_RECORD: f64 = 1000.0;
/// A restart in noise of shorter memory gets a full ascent unless it trails the best model by more
/// than this, once its breaks and noise are refitted.
pub(super) const WALK_HANDICAP: f64 = 15.0;
/// The AR(1) coefficient of such a restart, from one observation to the next. Noise with no longer
/// a memory counts as quick.
pub(super) const SHORT_MEMORY: f64 = 0.75;
/// A bend is kept, and another one tried, if its ascent raises the score by at least this much.
const LEAST_BEND_GAIN: f64 = 1.0;

impl<'a> Problem<'a> {
    /// `best`, or the better model that the restarts lead to: with a shorter memory, with bends,
    /// and with plain decays after great earthquakes, in that order.
    pub(super) fn restarted(&'a self, best: ScoredModel<'a>) -> Result<ScoredModel<'a>> {
        self.with_plain_aftermath(self.with_bends(self.with_shorter_memory(best)?)?)
    }

    /// `best`, or a better model with more breaks that is found from noise of shorter memory. A few
    /// steps of middling size can pass for long memory, which then hides each of them. Faint slips
    /// hide in a random walk in the same way.
    fn with_shorter_memory(&'a self, best: ScoredModel<'a>) -> Result<ScoredModel<'a>> {
        let mut model = best.model.clone();
        for (noise, member) in model.noise.iter_mut().zip(&self.members) {
            let prior = &member.noise_prior;
            let persistence = SHORT_MEMORY.powf(prior.spacing.recip());
            // Flicker that the field requires or a long record shows is kept, less its random walk.
            // Other slow noise becomes AR(1), with the same variogram at one observation's lag.
            if noise.flicker > 0.0
                && (prior.least_flicker > 0.0 || prior.observations >= ROUGH_ROWS)
            {
                noise.random_walk = 0.0;
            } else if noise.family() > Family::Autoregressive || noise.persistence > persistence {
                let lasting = noise.variogram(prior.spacing, self.rules.horizon) - noise.white;
                let autoregressive = lasting / (1.0 - SHORT_MEMORY);
                *noise = NoiseModel {
                    white: noise.white,
                    autoregressive,
                    persistence,
                    ..NoiseModel::UNIT_WHITE
                };
            }
        }
        if model.noise == best.model.noise {
            return Ok(best);
        }
        let stepped = best.changed(model)?.settle(BreakMoves::Free)?;
        if stepped.model.dates.len() <= best.model.dates.len() {
            return Ok(best);
        }
        let stepped = stepped.with_best_noise(NoiseEffort::Nearby)?;
        if stepped.score < best.score - WALK_HANDICAP {
            return Ok(best);
        }
        Ok(best.or_better(stepped.ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?))
    }

    /// `best`, or a better model with more bends. Slow noise hides a bend as it hides a break, so
    /// each bend is tried with the noise refitted. Without that, a change of slope gets a break in
    /// 7% of simulated series, not 3%.
    fn with_bends(&'a self, mut best: ScoredModel<'a>) -> Result<ScoredModel<'a>> {
        // What was fitted as smooth noise may be a piecewise straight line.
        if self.allowed_terms.bends
            && best.model.noise.iter().any(|noise| noise.family() == Family::Smooth)
        {
            let straight =
                best.changed(Model { noise: self.plain_model().noise, ..best.model.clone() })?;
            let broken =
                straight.ascend(BreakMoves::SameCount, None)?.with_best_noise(NoiseEffort::Full)?;
            best = best.or_better(broken.ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?);
        }
        let may_hide = |noise: &NoiseModel| {
            noise.random_walk + noise.smooth > 0.0
                || (!noise.is_white()
                    && (self.rules.observed.len() as f64) * (1.0 - noise.persistence) < LONG_RECORD)
        };
        while best.model.noise.iter().any(may_hide) {
            let Some(outcome) = best.best_bend().filter(|outcome| outcome.gain > -BEND_HANDICAP)
            else {
                break;
            };
            let bent = best.after(&[outcome])?.with_best_noise(NoiseEffort::Full)?;
            if bent.score < best.score - BEND_DEFICIT {
                break;
            }
            let bent = bent.ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?;
            if bent.score < best.score + LEAST_BEND_GAIN {
                break;
            }
            best = bent;
        }
        Ok(best)
    }
}

impl ScoredModel<'_> {
    /// The best place for one more bend in the present noise, even if its gain is negative.
    fn best_bend(&self) -> Option<Outcome> {
        self.judge(new_bend(&self.view()).into_iter().collect()).pop()
    }
}
