//! Raises a model's score to a local maximum.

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

const MOST_MOVES: usize = 40;
/// These are made even once the work has run out.
const FEWEST_MOVES: usize = 2;
const MOST_ROUNDS: usize = 12;
/// A change of the noise or of a term must raise the score by this much.
pub(super) const LEAST_GAIN: f64 = 0.5;
/// A move's gain is approximate, so it may lose this much and still lead somewhere.
const SLACK: f64 = 2.0;
/// A proposal that is lost by this much is not held again on a like model.
const CLEAR_LOSS: f64 = 5.0;

impl<'a> ScoredModel<'a> {
    /// Breaks, noise and terms in turn, until none of them gains. `effort` is that of
    /// the first fit of the noise, which without one stays as it is.
    pub(super) fn ascend(
        mut self,
        breaks: BreakMoves,
        mut effort: Option<NoiseEffort>,
    ) -> Result<Self> {
        let mut fitted_count = self.model.dates.len();
        let (mut fitted_at, mut judged_at) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for _ in 0..MOST_ROUNDS {
            self = self.settle(breaks)?;
            let settled = self.score;
            if effort == Some(NoiseEffort::Nearby)
                && self.model.dates.len().abs_diff(fitted_count) * ROWS_PER_BREAK
                    > self.problem.rules.observed.len()
            {
                effort = Some(NoiseEffort::Afresh);
            }
            if let Some(now) =
                effort.filter(|&now| now == NoiseEffort::Afresh || settled > fitted_at)
            {
                self = self.with_best_noise(now)?;
                (fitted_at, fitted_count) = (self.score, self.model.dates.len());
                effort = Some(if now == NoiseEffort::Afresh { NoiseEffort::Nearby } else { now });
            }
            // While the noise moves much, the breaks come first.
            if self.score > settled + 10.0 * LEAST_GAIN {
                continue;
            }
            if self.score > judged_at + 6.0 * LEAST_GAIN {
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

    /// Makes the moves of `steps` until none gains.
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

    pub fn with_best_noise(self, effort: NoiseEffort) -> Result<Self> {
        let noise = self.best_noise(effort, |prior| prior);
        if noise.iter().zip(&self.model.noise).all(|(new, old)| new.has_shape_of(old)) {
            return Ok(self);
        }
        let next = self.changed(Model { noise, ..self.model.clone() })?;
        Ok(self.or_better(next))
    }

    /// Each member's best noise under what `narrowed` makes of its prior.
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

    fn with_best_terms(mut self, breaks: BreakMoves) -> Result<Self> {
        let mut winners: Vec<Outcome> = Vec::new();
        let (mut open, size) = (proposals(&self.view()), self.model.size());
        self.model.lost.retain(|lost| lost.0 == size);
        open.retain(|proposal| !self.model.lost.contains(&(size, proposal.name())));
        // Those of the trend, the cycles and the bends are few, however many the breaks are.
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
        // Judged apart, winners may explain the same thing. Then the best goes alone.
        let counts = [winners.len(), 1];
        for &count in &counts[..winners.len().min(2)] {
            let next = self.after(&winners[..count])?;
            if next.score > self.score + if count > 1 { 0.5 * winners[0].gain } else { 0.0 } {
                return Ok(next);
            }
        }
        Ok(self)
    }

    pub(super) fn after(&self, outcomes: &[Outcome]) -> Result<Self> {
        let mut model = self.model.clone();
        outcomes.iter().for_each(|outcome| outcome.apply(&mut model));
        self.changed(model)
    }

    pub(super) fn or_better(self, other: Self) -> Self {
        if other.evidence_score() > self.evidence_score() || !self.score.is_finite() {
            other
        } else {
            self
        }
    }
}
