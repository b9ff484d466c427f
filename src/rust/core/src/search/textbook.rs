//! The textbook reading: a line, a season and a few steps, in quick noise.
//!
//! Stairs can stand in for a line or a season, and slow noise for either and for the steps. Beside
//! such a stand-in the true term looks idle, so no single move leads to it.

use super::criterion::Weighed;
use super::problem::Reading;
use super::readings::ROUGH_ROWS;
use super::restarts::{SHORT_MEMORY, WALK_HANDICAP};
use super::steps::Breaks;
use crate::noise::{Effort, Family, NoiseModel};
use crate::terms::{Kind, TermRef};
use crate::{Result, prior};

/// The noise and the breaks are fitted in turn this often, before any term may go.
const TURNS: usize = 2;

impl Weighed<'_> {
    /// The best reading near the one that has these breaks, every slow term, no bend and quick
    /// noise. `None` if that leads nowhere else.
    pub(super) fn textbook_rival(&self) -> Result<Option<Self>> {
        let is_bend = |term: &TermRef| term.shape().kind == Kind::Bend;
        let is_plain = self.has_quick_noise() && !self.reading.terms.iter().any(is_bend);
        let lacking = self.lacking_terms();
        if is_plain && (lacking.is_empty() || (self.ordinary == 0 && self.reading.is_white())) {
            return Ok(None);
        }
        // Where most of the other series have slow noise in a long record, that noise is real.
        let is_long = self.problem.rules.observed.len() >= ROUGH_ROWS;
        if is_long && self.problem.expected.slow_share > 0.5 {
            return Ok(None);
        }
        let mut reading = self.reading.clone();
        reading.terms.retain(|term| !is_bend(term));
        reading.terms.extend(lacking);
        let mut rival = self.changed(reading)?;
        for _ in 0..TURNS {
            let dates = rival.reading.dates.clone();
            rival = rival.in_quick_noise()?.settle(Breaks::BesideUndatedTerms)?;
            if rival.reading.dates == dates {
                break;
            }
        }
        // With as many breaks in the same noise, the contests have judged those terms already.
        if is_plain && rival.ordinary == self.ordinary {
            return Ok(None);
        }
        let rival = rival.with_best_noise(Effort::Afresh)?.settle(Breaks::Free)?;
        if rival.evidence_score() < self.evidence_score() - WALK_HANDICAP {
            return Ok(None);
        }
        let rival = rival.ascend(Breaks::Free, Some(Effort::Nearby))?;
        // Real slow noise jumps. In a long record, steps that replace it pay as they would within it.
        let more = rival.ordinary.saturating_sub(self.ordinary) as f64;
        let surcharge = f64::from(is_long) * more * prior::SLOW_NOISE_SURCHARGE;
        let falls_short =
            surcharge > 0.0 && rival.evidence_score() - surcharge < self.evidence_score();
        Ok((!falls_short).then_some(rival))
    }

    /// For each slow term that this reading lacks, the reading in which it takes the place of a
    /// break, if that comes near. They temper its probability. None restates one of `known`.
    pub fn terms_for_breaks(&self, known: &[Self]) -> Result<Vec<Self>> {
        let mut rivals: Vec<Self> = Vec::new();
        for term in self.lacking_terms().into_iter().filter(|_| self.ordinary > 0) {
            let mut reading = self.reading.clone();
            reading.terms.push(term);
            let beside = self.changed(reading)?;
            let droppable =
                (0..beside.reading.dates.len()).filter(|&date| beside.is_droppable(date));
            let worths = droppable.map(|date| (beside.break_worth(date), date));
            let weakest = worths.min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, date)) = weakest.filter(|weakest| weakest.0 < 0.0) else { continue };
            let mut reading = beside.reading.clone();
            reading.dates.remove(date);
            let rival = beside.changed(reading)?.settle(Breaks::BesideUndatedTerms)?;
            let restates =
                |other: &Self| other.is_like(&rival) && other.reading.has_terms_of(&rival.reading);
            if rival.evidence_score() > self.evidence_score() - prior::RIVAL_MARGIN
                && !known.iter().chain(&rivals).any(restates)
            {
                rivals.push(rival);
            }
        }
        Ok(rivals)
    }

    /// The trend and the cycles that it is without, but for cycles that repeat too often for steps
    /// to draw them.
    fn lacking_terms(&self) -> Vec<TermRef> {
        let rows = self.problem.rules.span.len() as f64;
        let is_lacking = |term: &TermRef| {
            term.shape().scale * prior::LEAST_REPEATS > rows
                && self.reading.terms.iter().all(|own| own.shape() != term.shape())
        };
        self.problem.menu.undated().map(|entry| entry.0).filter(is_lacking).collect()
    }

    fn has_quick_noise(&self) -> bool {
        let spacing = self.problem.members[0].noise_prior.spacing;
        let is_quick = |noise: &NoiseModel| {
            noise.family() <= Family::Autoregressive
                && noise.persistence.powf(spacing) <= SHORT_MEMORY
        };
        self.reading.noise.iter().all(is_quick)
    }

    /// With the best noise that has a short memory, even if that scores less.
    fn in_quick_noise(self) -> Result<Self> {
        if self.reading.is_white() {
            return Ok(self);
        }
        let noise = self.best_noise(Effort::Rough, |prior| prior.quick(SHORT_MEMORY));
        self.changed(Reading { noise, ..self.reading.clone() })
    }
}
