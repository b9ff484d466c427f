//! The search after a great earthquake.
//!
//! Its decay is hundreds of times the noise, so a time constant that is slightly off leaves a large
//! misfit. Steps, ramps and bends take that up, and then keep the decay from moving. So the decays
//! are settled first.

use super::ascent::LEAST_GAIN;
use super::moves::BreakMoves;
use super::problem::Problem;
use super::proposals::Outcome;
use super::score::ScoredModel;
use crate::Result;
use crate::model::noise::NoiseEffort;
use crate::model::prior;
use crate::model::terms::{BreakView, Kind, Shape, moved_bends, other_tails, retimed_decays};

/// A change of a decay that gains this much is made alone, and the decays are then tuned.
const GREAT_GAIN: f64 = 30.0;
/// The most moves at one fineness of the time constants.
const MOST_MOVES: usize = 12;
/// A later step may be a piece of the decay unless it is great, and over this share of the first.
const PIECE_SHARE: f64 = 0.1;

impl<'a> Problem<'a> {
    /// `best`, or the better model that starts from each great earthquake with its decays alone.
    pub(super) fn with_plain_aftermath(&'a self, best: ScoredModel<'a>) -> Result<ScoredModel<'a>> {
        let Some(day) = self.allowed_terms.decay_pace else { return Ok(best) };
        let reach = (prior::RELAXATION_DAYS * day) as usize;
        let breaks: Vec<BreakView> =
            (0..best.model.dates.len()).map(|date| best.dated(date)).collect();
        let quakes = || breaks.iter().filter(|date| date.is_great());
        let follows = |quake: &BreakView, row: usize| (quake.row..quake.row + reach).contains(&row);
        let stands_in = |shape: Shape| match shape.kind {
            Kind::Bend => quakes().any(|quake| shape.start + reach > quake.row),
            Kind::Ramp | Kind::Excursion => quakes().any(|quake| follows(quake, shape.end)),
            _ => false,
        };
        let mut model = best.model.clone();
        for piece in breaks.iter().filter(|date| !date.is_known && !date.is_shared) {
            let is_whole = |quake: &&BreakView| {
                follows(quake, piece.row + prior::SHORTEST_LEG)
                    && piece.height.abs()
                        < prior::GREAT_HEIGHT.max(PIECE_SHARE * quake.height.abs())
            };
            if let Some(quake) = quakes().find(is_whole) {
                model.move_break(piece.row, quake.row);
            }
        }
        model.terms.retain(|term| !stands_in(term.shape()));
        let mut model = model.tidied();
        if model.size() == best.model.size() {
            return Ok(best);
        }
        model.lost.clear();
        let plain = best.changed(model)?.with_tuned_decays()?.with_best_tails()?;
        let plain = plain.ascend(BreakMoves::SameCount, None)?;
        Ok(best.or_better(plain.ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?))
    }
}

impl ScoredModel<'_> {
    /// If the `best` outcome is a great gain for a decay, or for a bend beside one: the model
    /// after it alone, with its decays tuned.
    pub(super) fn after_great_decay(&self, best: Option<&Outcome>) -> Result<Option<Self>> {
        let has_decay = self.model.terms.iter().any(|term| term.shape().is_decay());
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
        for (tail, other) in other_tails(&self.view()) {
            let mut model = self.model.clone();
            model.terms.retain(|term| term.shape() != tail);
            model.terms.push(other);
            let other = self.changed(model)?.with_tuned_decays()?;
            self = self.or_better(other);
        }
        Ok(self)
    }

    /// A pattern search for the time constants in ever finer steps, and for the bends' dates.
    fn with_tuned_decays(mut self) -> Result<Self> {
        for factor in prior::DECAY_FACTORS {
            for _ in 0..MOST_MOVES {
                let view = self.view();
                let mut outcomes =
                    self.judge(retimed_decays(&view, factor).chain(moved_bends(&view)).collect());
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
