//! Coordinate ascent of the score to a local maximum: the breaks, the noise and the other terms are
//! improved in turn.

use rayon::prelude::*;

use super::moves::BreakMoves;
use super::problem::Model;
use super::proposals::Outcome;
use super::score::ScoredModel;
use super::work::MOST_COLUMNS;
use crate::Result;
use crate::model::noise::{NoiseEffort, NoiseModel, NoisePrior, Signal};
use crate::model::prior::ROWS_PER_BREAK;
use crate::model::terms::{Proposal, proposals};

/// The most batches of moves in one call of `settle`.
const MOST_MOVES: usize = 40;
/// `settle` may make this many batches of moves even once the work budget is spent.
const FEWEST_MOVES: usize = 2;
/// The most rounds of breaks, noise and terms in one ascent.
const MOST_ROUNDS: usize = 12;
/// A proposal must gain more than this to be accepted, and a round must gain this much for the
/// ascent to go on.
pub(super) const LEAST_GAIN: f64 = 0.5;
/// A batch of moves is kept unless it leaves the score this far below the highest so far. The gains
/// are approximate, and a small loss may still lead to a better model.
const SLACK: f64 = 2.0;
/// A proposal whose best option loses more than this is not judged again until the model's size
/// changes.
const CLEAR_LOSS: f64 = 5.0;
/// If refitting the noise gains more than this, the breaks are settled again before any term is
/// proposed.
const LARGE_NOISE_GAIN: f64 = 10.0 * LEAST_GAIN;
/// The proposals are judged again only once the score has risen by more than this.
const GAIN_BETWEEN_PROPOSALS: f64 = 6.0 * LEAST_GAIN;
/// Several winning proposals are accepted together only if they gain more than this share of what
/// the best one promised alone.
const JOINT_GAIN_SHARE: f64 = 0.5;

impl<'a> ScoredModel<'a> {
    /// Improves the breaks, the noise and the terms in turn, until none of them gains. `effort`
    /// says how widely the first refit of the noise looks. With `None` the noise keeps its shape.
    pub(super) fn ascend(
        mut self,
        breaks: BreakMoves,
        mut effort: Option<NoiseEffort>,
    ) -> Result<Self> {
        // The number of breaks and the score at the last refit of the noise, and the score when the
        // proposals were last judged.
        let mut fitted_count = self.model.dates.len();
        let (mut fitted_at, mut judged_at) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for _ in 0..MOST_ROUNDS {
            self = self.settle(breaks)?;
            let settled = self.score;
            // Once the number of breaks has changed much, another family of noise may fit best.
            if effort == Some(NoiseEffort::Nearby)
                && self.model.dates.len().abs_diff(fitted_count) * ROWS_PER_BREAK
                    > self.problem.rules.observed.len()
            {
                effort = Some(NoiseEffort::Full);
            }
            if let Some(now) = effort.filter(|&now| now == NoiseEffort::Full || settled > fitted_at)
            {
                self = self.with_best_noise(now)?;
                (fitted_at, fitted_count) = (self.score, self.model.dates.len());
                effort = Some(if now == NoiseEffort::Full { NoiseEffort::Nearby } else { now });
            }
            if self.score > settled + LARGE_NOISE_GAIN {
                continue;
            }
            if self.score > judged_at + GAIN_BETWEEN_PROPOSALS {
                judged_at = self.score;
                self = self.with_best_terms(breaks)?;
            }
            if self.score == settled {
                return Ok(self);
            }
            if self.score < settled + LEAST_GAIN || !self.problem.allows(0) {
                break;
            }
        }
        self.settle(breaks)
    }

    /// Makes the moves of `improved` until none gains, with the shape of the noise held. It tries a
    /// whole batch first, then the best move alone, and never returns to a model that it has seen.
    pub(super) fn settle(mut self, breaks: BreakMoves) -> Result<Self> {
        let mut highest = self.score;
        let mut seen = Vec::new();
        'moves: for moves in 0..MOST_MOVES {
            if moves >= FEWEST_MOVES && !self.problem.allows(0) {
                break;
            }
            seen.push((self.model.dates.clone(), self.model.terms.len()));
            for best_alone in [false, true] {
                let Some(model) = self.improved(breaks, best_alone).map(Model::tidied) else {
                    break;
                };
                if seen.iter().any(|old| old.0 == model.dates && old.1 == model.terms.len()) {
                    continue;
                }
                let next = self.changed(model)?;
                if next.score > highest - SLACK {
                    (highest, self) = (highest.max(next.score), next);
                    continue 'moves;
                }
            }
            break;
        }
        Ok(self)
    }

    /// This model with its noise refitted, if that raises its `score_without_surcharge`.
    pub fn with_best_noise(self, effort: NoiseEffort) -> Result<Self> {
        let noise = self.best_noise(effort, |prior| prior);
        if noise.iter().zip(&self.model.noise).all(|(new, old)| new.has_shape_of(old)) {
            return Ok(self);
        }
        let next = self.changed(Model { noise, ..self.model.clone() })?;
        Ok(self.or_better(next))
    }

    /// Each member's best noise, given the dates and the fitted terms. `narrowed` may restrict the
    /// prior first.
    pub(super) fn best_noise(
        &self,
        effort: NoiseEffort,
        narrowed: impl Fn(NoisePrior) -> NoisePrior + Sync,
    ) -> Vec<NoiseModel> {
        let problem = self.problem;
        let refit = |member: usize| {
            let noise = self.model.noise[member];
            let prior = narrowed(problem.members[member].noise_prior);
            let signal = Signal { noise, ..problem.signal(member, noise) };
            if !prior.allows_colour() {
                return signal.noise;
            }
            let mut values = signal.values.to_vec();
            self.mean_with_factors(member).add_terms(-1.0, signal.start, &mut values, |_| true);
            prior.fit(&Signal { values: &values, ..signal }, &self.model.dates, effort).1
        };
        (0..self.scans.len()).into_par_iter().map(refit).collect()
    }

    /// Judges the proposals for terms once, and accepts the winners that don't clash if they raise
    /// the score.
    fn with_best_terms(mut self, breaks: BreakMoves) -> Result<Self> {
        let mut winners: Vec<Outcome> = Vec::new();
        let (mut open, size) = (proposals(&self.view()), self.model.size());
        self.model.lost.retain(|lost| lost.0 == size);
        open.retain(|proposal| !self.model.lost.contains(&(size, proposal.name())));
        // If the budget can't cover them all, keep the proposals for the trend, the cycles and the
        // bends. Their number does not grow with the number of breaks.
        if !self.problem.allows(open.iter().map(|proposal| self.work_of(proposal)).sum()) {
            open.retain(Proposal::is_about_whole_record);
        }
        let (outcomes, mut columns) = (self.judge(open), self.model.columns());
        let lost = outcomes.iter().filter(|outcome| outcome.gain < -CLEAR_LOSS);
        self.model.lost.extend(lost.map(|outcome| (size, outcome.name)));
        if let Some(tuned) = self.after_great_decay(outcomes.first())? {
            return Ok(tuned);
        }
        for outcome in outcomes {
            let [breaks_after, columns_after] = outcome.counts_after([size[0], columns]);
            if outcome.gain > LEAST_GAIN
                && (breaks != BreakMoves::SameCount || breaks_after == size[0])
                && !winners.iter().any(|other| other.clashes_with(&outcome))
                && self.problem.work.cut_unless(columns_after <= columns.max(MOST_COLUMNS))
            {
                columns = columns_after;
                winners.push(outcome);
            }
        }
        // The winners were judged separately and may explain the same feature. If they gain too
        // little together, the best is tried alone.
        let counts = [winners.len(), 1];
        for &count in &counts[..winners.len().min(2)] {
            let next = self.after(&winners[..count])?;
            if next.score
                > self.score + if count > 1 { JOINT_GAIN_SHARE * winners[0].gain } else { 0.0 }
            {
                return Ok(next);
            }
        }
        Ok(self)
    }

    /// This model with `outcomes` applied, and scored anew.
    pub(super) fn after(&self, outcomes: &[Outcome]) -> Result<Self> {
        let mut model = self.model.clone();
        outcomes.iter().for_each(|outcome| outcome.apply(&mut model));
        self.changed(model)
    }

    /// Whichever model has the higher `score_without_surcharge`. A tie keeps `self`, and a score
    /// that is not finite gives `other`.
    pub(super) fn or_better(self, other: Self) -> Self {
        if other.score_without_surcharge() > self.score_without_surcharge()
            || !self.score.is_finite()
        {
            other
        } else {
            self
        }
    }
}
