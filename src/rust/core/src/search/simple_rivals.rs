//! Rivals of the textbook form: a line, a season and a few steps, in noise of short memory.
//!
//! A flight of steps can stand in for a line or a season, and slow noise for either and for the
//! steps. Beside such a stand-in the true term gains nothing, so no single move leads to it.

use super::explore::ROUGH_ROWS;
use super::moves::BreakMoves;
use super::problem::Model;
use super::restarts::{SHORT_MEMORY, WALK_HANDICAP};
use super::score::ScoredModel;
use crate::Result;
use crate::model::noise::{Family, NoiseEffort, NoiseModel};
use crate::model::prior;
use crate::model::terms::{Kind, TermRef};

/// The noise and the breaks are fitted in turn up to this many times, before the trend or a cycle
/// may be dropped.
const TURNS: usize = 2;
/// If more than this share of the other series have slow noise, it is taken to be real in a long
/// record, and the textbook model is not tried.
const MOSTLY_SLOW: f64 = 0.5;

impl ScoredModel<'_> {
    /// The end of an ascent from the model that has these breaks, the trend and all slow cycles, no
    /// bend and quick noise. `None` if that start is not worth trying, leads back here or falls too
    /// far behind.
    pub(super) fn textbook_rival(&self) -> Result<Option<Self>> {
        let is_bend = |term: &TermRef| term.shape().kind == Kind::Bend;
        let is_plain = self.has_quick_noise() && !self.model.terms.iter().any(is_bend);
        let lacking = self.lacking_terms();
        if is_plain && (lacking.is_empty() || (self.ordinary_breaks == 0 && self.model.is_white()))
        {
            return Ok(None);
        }
        let is_long = self.problem.rules.observed.len() >= ROUGH_ROWS;
        if is_long && self.problem.group_prior.slow_share > MOSTLY_SLOW {
            return Ok(None);
        }
        let mut model = self.model.clone();
        model.terms.retain(|term| !is_bend(term));
        model.terms.extend(lacking);
        let mut rival = self.changed(model)?;
        for _ in 0..TURNS {
            let dates = rival.model.dates.clone();
            rival = rival.in_quick_noise()?.settle(BreakMoves::BesideUndatedTerms)?;
            if rival.model.dates == dates {
                break;
            }
        }
        // With as many breaks in the same noise, the proposals have judged those terms already.
        if is_plain && rival.ordinary_breaks == self.ordinary_breaks {
            return Ok(None);
        }
        let rival = rival.with_best_noise(NoiseEffort::Full)?.settle(BreakMoves::Free)?;
        if rival.score_without_surcharge() < self.score_without_surcharge() - WALK_HANDICAP {
            return Ok(None);
        }
        let rival = rival.ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?;
        // Real slow noise jumps. So in a long record, the extra breaks that replace it must
        // overcome the surcharge that they would have within it.
        let more = rival.ordinary_breaks.saturating_sub(self.ordinary_breaks) as f64;
        let surcharge = f64::from(is_long) * more * prior::SLOW_NOISE_SURCHARGE;
        let falls_short = surcharge > 0.0
            && rival.score_without_surcharge() - surcharge < self.score_without_surcharge();
        Ok((!falls_short).then_some(rival))
    }

    /// For each trend or slow cycle that this model lacks, the rival in which that term replaces
    /// the weakest break, if it scores within `RIVAL_MARGIN`. Such rivals lower that break's
    /// probability. Those that are like one of `known` are left out.
    pub fn terms_for_breaks(&self, known: &[Self]) -> Result<Vec<Self>> {
        let mut rivals: Vec<Self> = Vec::new();
        for term in self.lacking_terms().into_iter().filter(|_| self.ordinary_breaks > 0) {
            let mut model = self.model.clone();
            model.terms.push(term);
            let beside = self.changed(model)?;
            let droppable = (0..beside.model.dates.len()).filter(|&date| beside.is_droppable(date));
            let worths = droppable.map(|date| (beside.break_worth(date), date));
            let weakest = worths.min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, date)) = weakest.filter(|weakest| weakest.0 < 0.0) else { continue };
            let mut model = beside.model.clone();
            model.dates.remove(date);
            let rival = beside.changed(model)?.settle(BreakMoves::BesideUndatedTerms)?;
            let restates =
                |other: &Self| other.is_like(&rival) && other.model.has_terms_of(&rival.model);
            if rival.score_without_surcharge()
                > self.score_without_surcharge() - prior::RIVAL_MARGIN
                && !known.iter().chain(&rivals).any(restates)
            {
                rivals.push(rival);
            }
        }
        Ok(rivals)
    }

    /// The allowed trend and cycles that this model lacks, except cycles that repeat too often for
    /// steps to imitate them.
    fn lacking_terms(&self) -> Vec<TermRef> {
        let rows = self.problem.rules.span.len() as f64;
        let is_lacking = |term: &TermRef| {
            term.shape().scale * prior::LEAST_REPEATS > rows
                && self.model.terms.iter().all(|present| present.shape() != term.shape())
        };
        self.problem.allowed_terms.undated().map(|entry| entry.0).filter(is_lacking).collect()
    }

    /// Whether every member's noise is white, or AR(1) with a memory of `SHORT_MEMORY` at most.
    fn has_quick_noise(&self) -> bool {
        let spacing = self.problem.members[0].noise_prior.spacing;
        let is_quick = |noise: &NoiseModel| {
            noise.family() <= Family::Autoregressive
                && noise.persistence.powf(spacing) <= SHORT_MEMORY
        };
        self.model.noise.iter().all(is_quick)
    }

    /// This model with the best noise of short memory, even if that lowers the score.
    fn in_quick_noise(self) -> Result<Self> {
        if self.model.is_white() {
            return Ok(self);
        }
        let noise = self.best_noise(NoiseEffort::Rough, |prior| prior.short_memory(SHORT_MEMORY));
        self.changed(Model { noise, ..self.model.clone() })
    }
}
