//! The search after a great earthquake.
//!
//! Its decay is hundreds of times the noise, so a time constant that is slightly off leaves a large
//! misfit. Steps, ramps and bends take that up, and then keep the decay from moving. So the decays
//! are settled first.

use super::ascent::LEAST_GAIN;
use super::contests::Outcome;
use super::criterion::Weighed;
use super::problem::Problem;
use super::steps::Breaks;
use crate::noise::Effort;
use crate::terms::{Dated, Kind, Shape, moved_bends, other_tails, retimed_decays};
use crate::{Result, prior};

/// A change of a decay that gains this much is made alone, and the decays are then tuned.
const GREAT_GAIN: f64 = 30.0;
/// The most moves at one fineness of the time constants.
const MOST_MOVES: usize = 12;
/// A later step may be a piece of the decay unless it is great, and over this share of the first.
const PIECE_SHARE: f64 = 0.1;

impl<'a> Problem<'a> {
    /// `best`, or the better reading that starts from each great earthquake with its decays alone.
    pub(super) fn with_plain_aftermath(&'a self, best: Weighed<'a>) -> Result<Weighed<'a>> {
        let Some(day) = self.menu.decay_pace else { return Ok(best) };
        let reach = (prior::RELAXATION_DAYS * day) as usize;
        let breaks: Vec<Dated> =
            (0..best.reading.dates.len()).map(|date| best.dated(date)).collect();
        let quakes = || breaks.iter().filter(|date| date.is_great());
        let follows = |quake: &Dated, row: usize| (quake.row..quake.row + reach).contains(&row);
        let stands_in = |shape: Shape| match shape.kind {
            Kind::Bend => quakes().any(|quake| shape.start + reach > quake.row),
            Kind::Ramp | Kind::Excursion => quakes().any(|quake| follows(quake, shape.end)),
            _ => false,
        };
        let mut reading = best.reading.clone();
        for piece in breaks.iter().filter(|date| !date.is_known && !date.is_shared) {
            let is_whole = |quake: &&Dated| {
                follows(quake, piece.row + prior::SHORTEST_LEG)
                    && piece.height.abs()
                        < prior::GREAT_HEIGHT.max(PIECE_SHARE * quake.height.abs())
            };
            if let Some(quake) = quakes().find(is_whole) {
                reading.move_break(piece.row, quake.row);
            }
        }
        reading.terms.retain(|term| !stands_in(term.shape()));
        let mut reading = reading.tidied();
        if reading.size() == best.reading.size() {
            return Ok(best);
        }
        reading.lost.clear();
        let plain = best.changed(reading)?.with_tuned_decays()?.with_best_tails()?;
        let plain = plain.ascend(Breaks::SameCount, None)?;
        Ok(best.or_better(plain.ascend(Breaks::Free, Some(Effort::Nearby))?))
    }
}

impl Weighed<'_> {
    /// If the `best` outcome is a great gain for a decay, or for a bend beside one: the reading
    /// after it alone, with its decays tuned.
    pub(super) fn after_great_decay(&self, best: Option<&Outcome>) -> Result<Option<Self>> {
        let has_decay = self.reading.terms.iter().any(|term| term.shape().is_decay());
        let bears_on_decay =
            |shape: Shape| shape.is_decay() || (has_decay && shape.kind == Kind::Bend);
        let Some(best) =
            best.filter(|best| best.gain > GREAT_GAIN && best.concerns(bears_on_decay))
        else {
            return Ok(None);
        };
        let tuned = self.after(std::slice::from_ref(best))?.with_tuned_decays()?;
        Ok((tuned.score > self.score).then_some(tuned))
    }

    /// Tries the other kind for the slowest decay of each great earthquake. On a grid, that would
    /// lose to the present one, which is tuned.
    fn with_best_tails(mut self) -> Result<Self> {
        for (tail, other) in other_tails(&self.scene()) {
            let mut reading = self.reading.clone();
            reading.terms.retain(|term| term.shape() != tail);
            reading.terms.push(other);
            let other = self.changed(reading)?.with_tuned_decays()?;
            self = self.or_better(other);
        }
        Ok(self)
    }

    /// A pattern search for the time constants in ever finer steps, and for the bends' dates.
    fn with_tuned_decays(mut self) -> Result<Self> {
        for factor in prior::DECAY_FACTORS {
            for _ in 0..MOST_MOVES {
                let scene = self.scene();
                let mut outcomes =
                    self.judge(retimed_decays(&scene, factor).chain(moved_bends(&scene)).collect());
                outcomes.truncate(1);
                if outcomes.iter().all(|best| best.gain <= LEAST_GAIN) || !self.problem.allows(0) {
                    break;
                }
                let next = self.after(&outcomes)?;
                if next.score <= self.score {
                    break;
                }
                self = next;
            }
        }
        Ok(self)
    }
}
