//! The search after a great earthquake.
//!
//! The decay that follows one is hundreds of times the noise, so a time constant that is slightly
//! off leaves a large misfit. Steps, ramps and bends absorb that misfit, and then keep the time
//! constant from improving. So the decays are tuned before other terms may enter.

use super::ascent::LEAST_GAIN;
use super::moves::BreakMoves;
use super::problem::Problem;
use super::proposals::Outcome;
use super::score::ScoredModel;
use crate::Result;
use crate::model::noise::NoiseEffort;
use crate::model::prior;
use crate::model::terms::{BreakView, Kind, Shape, moved_bends, other_tails, retimed_decays};

/// A proposal for a decay that gains more than this is accepted alone, and the decays are then
/// tuned.
const GREAT_GAIN: f64 = 30.0;
/// The most changes of the time constants by each one of `DECAY_FACTORS`.
const MOST_MOVES: usize = 12;
/// A step soon after a great earthquake may be a piece of its decay, unless the step is great
/// itself and is at least this share of the earthquake's height.
const PIECE_SHARE: f64 = 0.1;

impl<'a> Problem<'a> {
    /// `best`, or the better model that is found by removing whatever may stand in for a great
    /// earthquake's decay, and tuning the decays first. Those are the small steps, ramps and
    /// excursions within `RELAXATION_DAYS` after it, and the bends from that long before it
    /// onwards.
    pub(super) fn with_plain_aftermath(&'a self, best: ScoredModel<'a>) -> Result<ScoredModel<'a>> {
        let Some(day) = self.allowed_terms.decay_rows_per_day else { return Ok(best) };
        let reach = (prior::RELAXATION_DAYS * day) as usize;
        let breaks: Vec<BreakView> =
            (0..best.model.dates.len()).map(|date| best.break_view(date)).collect();
        let quakes = || breaks.iter().filter(|date| date.is_great());
        let follows = |quake: &BreakView, row: usize| (quake.row..quake.row + reach).contains(&row);
        let stands_in = |shape: Shape| match shape.kind {
            Kind::Bend => quakes().any(|quake| shape.start + reach > quake.row),
            Kind::Ramp | Kind::Excursion => quakes().any(|quake| follows(quake, shape.end)),
            _ => false,
        };
        let mut model = best.model.clone();
        // Merge each possible piece into its earthquake, which inherits the piece's decays.
        for piece in breaks.iter().filter(|date| !date.is_known && !date.is_shared) {
            let is_piece_of = |quake: &&BreakView| {
                follows(quake, piece.row + prior::SHORTEST_LEG)
                    && piece.height.abs()
                        < prior::GREAT_HEIGHT.max(PIECE_SHARE * quake.height.abs())
            };
            if let Some(quake) = quakes().find(is_piece_of) {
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
    /// The model after the `best` outcome alone, with its decays tuned. `None` unless that outcome
    /// is a great gain for a decay, or for a bend in a model with a decay, and the score rises.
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

    /// Tries an exponential for a logarithm, or the reverse, as the slowest decay of each great
    /// earthquake. The alternative is tuned before it is compared: with a time constant from the
    /// grid, it would lose to the present decay, which is tuned already.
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

    /// Tunes the decays' time constants by a pattern search in ever finer steps, and the bends'
    /// dates with them.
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
