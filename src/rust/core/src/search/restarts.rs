//! Fresh starts from a reading in coloured noise, where one part may hide or stand in for
//! another, so that no single move gains.

use super::contests::Outcome;
use super::criterion::Weighed;
use super::problem::{Problem, Reading};
use super::readings::ROUGH_ROWS;
use super::steps::Breaks;
use crate::Result;
use crate::noise::{Effort, Family, NoiseModel};
use crate::terms::new_bend;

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
    /// `best`, or the better reading that one of the starts leads to.
    pub(super) fn restarted(&'a self, best: Weighed<'a>) -> Result<Weighed<'a>> {
        self.with_plain_aftermath(self.with_bends(self.without_walk(best)?)?)
    }

    /// A few steps of middling size pass for a long memory, which then hides each of them.
    /// Faint slips hide in a random walk in the same way.
    fn without_walk(&'a self, best: Weighed<'a>) -> Result<Weighed<'a>> {
        let mut reading = best.reading.clone();
        for (noise, member) in reading.noise.iter_mut().zip(&self.members) {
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
        if reading.noise == best.reading.noise {
            return Ok(best);
        }
        let stepped = best.changed(reading)?.settle(Breaks::Free)?;
        if stepped.reading.dates.len() <= best.reading.dates.len() {
            return Ok(best);
        }
        let stepped = stepped.with_best_noise(Effort::Nearby)?;
        if stepped.score < best.score - WALK_HANDICAP {
            return Ok(best);
        }
        Ok(best.or_better(stepped.ascend(Breaks::Free, Some(Effort::Nearby))?))
    }

    /// Slow noise hides a bend as it hides a break, so each is tried with its own noise.
    /// Without that, a change of slope gets a break in 7% of draws, not 3%.
    fn with_bends(&'a self, mut best: Weighed<'a>) -> Result<Weighed<'a>> {
        // A smooth curve may be a broken line.
        if self.menu.bends
            && best.reading.noise.iter().any(|noise| noise.family() == Family::Smooth)
        {
            let straight = best
                .changed(Reading { noise: self.plain_reading().noise, ..best.reading.clone() })?;
            let broken =
                straight.ascend(Breaks::SameCount, None)?.with_best_noise(Effort::Afresh)?;
            best = best.or_better(broken.ascend(Breaks::Free, Some(Effort::Nearby))?);
        }
        let may_hide = |noise: &NoiseModel| {
            noise.random_walk + noise.smooth > 0.0
                || (!noise.is_white()
                    && (self.rules.observed.len() as f64) * (1.0 - noise.persistence) < LONG_RECORD)
        };
        while best.reading.noise.iter().any(may_hide) {
            let Some(outcome) = best.best_bend().filter(|outcome| outcome.gain > -BEND_HANDICAP)
            else {
                break;
            };
            let mut reading = best.reading.clone();
            outcome.apply(&mut reading);
            let bent = best.changed(reading)?.with_best_noise(Effort::Afresh)?;
            if bent.score < best.score - BEND_DEFICIT {
                break;
            }
            let bent = bent.ascend(Breaks::Free, Some(Effort::Nearby))?;
            if bent.score < best.score + 1.0 {
                break;
            }
            best = bent;
        }
        Ok(best)
    }
}

impl Weighed<'_> {
    fn best_bend(&self) -> Option<Outcome> {
        self.judge(new_bend(&self.scene()).into_iter().collect()).pop()
    }
}
