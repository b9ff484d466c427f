//! Fresh starts from a model in coloured noise, where one part may hide or stand in for
//! another, so that no single move gains.

use super::explore::ROUGH_ROWS;
use super::moves::BreakMoves;
use super::problem::{Model, Problem};
use super::proposals::Outcome;
use super::score::ScoredModel;
use crate::Result;
use crate::model::noise::{Family, NoiseEffort, NoiseModel};
use crate::model::terms::new_bend;

/// A bend is tried with the noise refitted unless it loses more than this without.
const BEND_HANDICAP: f64 = 18.0;
/// It is given up if it then still trails by this much.
const BEND_DEFICIT: f64 = 8.0;
/// In a record of this many memories, stationary noise is set by its quick part.
const LONG_RECORD: f64 = 1000.0;
/// A start without its random walk is tried unless its steps leave it this far behind.
pub(super) const WALK_HANDICAP: f64 = 15.0;
/// What such a start keeps from one observation to the next.
pub(super) const SHORT_MEMORY: f64 = 0.75;

impl<'a> Problem<'a> {
    /// `best`, or the better model that one of the starts leads to.
    pub(super) fn restarted(&'a self, best: ScoredModel<'a>) -> Result<ScoredModel<'a>> {
        self.with_plain_aftermath(self.with_bends(self.without_walk(best)?)?)
    }

    /// A few steps of middling size pass for a long memory, which then hides each of them.
    /// Faint slips hide in a random walk in the same way.
    fn without_walk(&'a self, best: ScoredModel<'a>) -> Result<ScoredModel<'a>> {
        let mut model = best.model.clone();
        for (noise, member) in model.noise.iter_mut().zip(&self.members) {
            let prior = &member.noise_prior;
            let persistence = SHORT_MEMORY.powf(prior.spacing.recip());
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

    /// Slow noise hides a bend as it hides a break, so each is tried with its own noise.
    /// Without that, a change of slope gets a break in 7% of draws, not 3%.
    fn with_bends(&'a self, mut best: ScoredModel<'a>) -> Result<ScoredModel<'a>> {
        // A smooth curve may be a broken line.
        if self.allowed_terms.bends
            && best.model.noise.iter().any(|noise| noise.family() == Family::Smooth)
        {
            let straight =
                best.changed(Model { noise: self.plain_model().noise, ..best.model.clone() })?;
            let broken = straight
                .ascend(BreakMoves::SameCount, None)?
                .with_best_noise(NoiseEffort::Afresh)?;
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
            let mut model = best.model.clone();
            outcome.apply(&mut model);
            let bent = best.changed(model)?.with_best_noise(NoiseEffort::Afresh)?;
            if bent.score < best.score - BEND_DEFICIT {
                break;
            }
            let bent = bent.ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?;
            if bent.score < best.score + 1.0 {
                break;
            }
            best = bent;
        }
        Ok(best)
    }
}

impl ScoredModel<'_> {
    fn best_bend(&self) -> Option<Outcome> {
        self.judge(new_bend(&self.view()).into_iter().collect()).pop()
    }
}
