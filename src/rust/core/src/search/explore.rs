//! The rival explanations of a group, each with its own best breaks.
//!
//! Breaks soak up coloured noise, and coloured noise hides breaks. So one ascent
//! starts from white noise and many breaks, another from coloured noise and none.

use super::moves::BreakMoves;
use super::problem::{Model, Problem};
use super::score::ScoredModel;
use crate::Result;
use crate::model::noise::{Family, NoiseEffort, NoiseModel};
use crate::model::prior;

/// A start is given up if it trails by this much, and by so much an observation.
const HOPELESS: (f64, f64) = (40.0, 0.03);
/// From this many rows on, a sketch takes its noise from a grid. On fewer that saves
/// little, and noise that fits badly turns close races for the breaks.
pub(super) const ROUGH_ROWS: usize = 1000;
/// What a break or a term is worth once no rival model could do without it.
const BEYOND_DOUBT: f64 = 100.0;

impl<'a> Problem<'a> {
    /// Every term on the menu that has no date, in white noise.
    pub fn plain_model(&self) -> Model {
        Model {
            dates: self.rules.forced.clone(),
            terms: self.allowed_terms.undated().map(|entry| entry.0).collect(),
            noise: vec![NoiseModel::UNIT_WHITE; self.members.len()],
            ..Model::default()
        }
    }

    /// The best model near `last`.
    fn revise(&'a self, last: &Model) -> Result<ScoredModel<'a>> {
        self.score(last.clone())?.improve(NoiseEffort::Nearby)
    }

    /// The best model near the first of `last`, and those of the others that are
    /// still its rivals. A close race is run again from the start.
    pub fn revise_all(&'a self, last: &[Model]) -> Result<Vec<ScoredModel<'a>>> {
        let proposals = |rival: &Model| {
            !rival.has_families_of(&last[0]) || rival.dates.len().abs_diff(last[0].dates.len()) > 1
        };
        if last[0].jumps > 0 || last[1..].iter().any(proposals) {
            return self.explore(last.first());
        }
        let rivals = last[1..].iter().map(|rival| self.score(rival.clone()));
        Ok(contenders([self.revise(&last[0])].into_iter().chain(rivals).collect::<Result<_>>()?))
    }

    /// A model from coloured noise alone, which is quick and keeps only clear breaks.
    pub fn sketch(&'a self) -> Result<ScoredModel<'a>> {
        let (first, later) = match self.rules.observed.len() < ROUGH_ROWS {
            true => (NoiseEffort::Afresh, NoiseEffort::Nearby),
            false => (NoiseEffort::Rough, NoiseEffort::Rough),
        };
        self.score(self.plain_model())?.with_best_noise(first)?.improve(later)
    }

    /// A slow term may have taken the place of a break.
    fn without_slow_terms(&self, mut model: Model) -> Model {
        model.terms.retain(|term| {
            self.allowed_terms.requires(term.shape())
                || term.shape().is_quick(self.rules.span.len())
        });
        model
    }

    /// As `revise`, with the noise held.
    pub fn revise_breaks(&'a self, last: &Model) -> Result<ScoredModel<'a>> {
        self.score(last.clone())?.settle(BreakMoves::Free)
    }

    /// The distinct models that come near the best, which is the first.
    pub fn explore(&'a self, last: Option<&Model>) -> Result<Vec<ScoredModel<'a>>> {
        let allows_white = self.members[0].noise_prior.allows(Family::White);
        let allows_colour = self.members[0].noise_prior.allows_colour();
        let last = last
            .filter(|last| last.jumps == 0)
            .map(|last| Model { lost: Vec::new(), ..last.clone() });
        let last = last.as_ref();
        let (mut calm, mut found) = match last.filter(|last| {
            last.is_slow() && last.dates.len() * prior::ROWS_PER_BREAK < self.rules.observed.len()
        }) {
            // Few breaks in slow noise is where a start from coloured noise leads.
            Some(last) => {
                let near = self
                    .score(last.clone())?
                    .ascend(BreakMoves::Free, Some(NoiseEffort::Afresh))?;
                let calm =
                    near.changed(Model { dates: self.rules.forced.clone(), ..near.model.clone() })?;
                // No other noise explains away a break that is beyond doubt.
                let is_clear = |date: usize| near.break_worth(date) > BEYOND_DOUBT;
                let has_clear = (0..near.model.dates.len()).any(is_clear);
                let calm =
                    if has_clear { calm } else { calm.with_best_noise(NoiseEffort::Nearby)? };
                (calm, vec![self.restarted(near)?])
            }
            None => {
                let calm = self
                    .score(self.plain_model())?
                    .with_best_noise(NoiseEffort::Afresh)?
                    .settle(BreakMoves::NoNew)?;
                let mut found: Vec<_> =
                    last.map(|last| self.revise(last)).transpose()?.into_iter().collect();
                if allows_colour || !calm.model.terms.is_empty() {
                    found.push(self.restarted(
                        calm.clone().ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?,
                    )?);
                }
                (calm, found)
            }
        };
        if self.members[0].noise_prior.least_flicker == 0.0 {
            let whitened = Model { noise: self.plain_model().noise, ..calm.model.clone() };
            let mut starts = vec![whitened.clone(), self.without_slow_terms(whitened)];
            starts.dedup_by(|a, b| a.terms.len() == b.terms.len());
            if found.iter().any(ScoredModel::has_clear_slow_term) {
                starts.truncate(1);
            }
            for start in starts {
                let best = found.iter().map(ScoredModel::evidence_score).fold(calm.score, f64::max);
                let Some(white) = self.pruned_from_many(
                    start,
                    &calm,
                    if allows_white { best } else { f64::MIN },
                )?
                else {
                    continue;
                };
                if allows_colour {
                    let coloured = white.clone().with_best_noise(NoiseEffort::Afresh)?;
                    if !coloured.model.is_white() {
                        found.push(coloured.ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?);
                    }
                }
                found.push(white);
            }
            let best =
                found.iter().max_by(|a, b| a.evidence_score().total_cmp(&b.evidence_score()));
            if let Some(best) = best.filter(|best| !best.is_all_jumps()) {
                found.extend(best.textbook_rival()?);
            }
        }
        if let Some(best) = found
            .iter()
            .max_by(|a, b| a.evidence_score().total_cmp(&b.evidence_score()))
            .filter(|best| allows_colour && best.is_all_jumps())
        {
            calm.model.jumps = best.model.dates.len();
            return Ok(vec![calm]);
        }
        found.push(calm);
        Ok(contenders(found))
    }

    /// Starts from the exact segmentation at a low penalty, and prunes it.
    fn pruned_from_many(
        &'a self,
        start: Model,
        calm: &ScoredModel<'a>,
        best: f64,
    ) -> Result<Option<ScoredModel<'a>>> {
        let rows = self.rules.observed.len();
        let smooth =
            if start.has_terms_of(&calm.model) { None } else { Some(calm.changed(start.clone())?) };
        let dates = self.exact_dates(smooth.as_ref().unwrap_or(calm), (rows / 10).min(30))?;
        let many = calm.changed(Model { dates, ..start })?;
        if many.score < best - HOPELESS.0 - HOPELESS.1 * (rows * self.members.len()) as f64 {
            return Ok(None);
        }
        if !many.score.is_finite() {
            return many
                .with_best_noise(NoiseEffort::Afresh)?
                .ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))
                .map(Some);
        }
        many.ascend(BreakMoves::Free, None).map(Some)
    }
}

impl ScoredModel<'_> {
    /// Whether a slow term is beyond doubt, even beside the breaks and slow noise.
    fn has_clear_slow_term(&self) -> bool {
        let (terms, rows) = (&self.model.terms, self.problem.rules.span.len());
        let is_clear = |term: usize| {
            !terms[term].shape().is_quick(rows) && self.term_worth(term) > BEYOND_DOUBT
        };
        self.model.is_slow() && (0..terms.len()).any(is_clear)
    }

    /// The ascent from here, and from the exact segmentation near where it ends.
    fn improve(self, effort: NoiseEffort) -> Result<Self> {
        let near = self.ascend(BreakMoves::Free, Some(effort))?;
        // In slow noise a bump's edges are sharp enough to be found one by one.
        if near.model.is_slow() {
            return Ok(near);
        }
        let dates = near.problem.exact_dates(&near, near.ordinary)?;
        if dates == near.model.dates {
            return Ok(near);
        }
        let exact =
            near.changed(Model { dates, ..near.model.clone() })?.settle(BreakMoves::Free)?;
        Ok(near.or_better(exact))
    }
}

/// The models near the best, in order, without those that only restate a better one.
fn contenders(mut found: Vec<ScoredModel>) -> Vec<ScoredModel> {
    found.sort_by(|a, b| b.evidence_score().total_cmp(&a.evidence_score()));
    let mut kept: Vec<ScoredModel> = Vec::new();
    for candidate in found {
        let restates = |other: &ScoredModel| {
            let (a, b) = (&candidate.model, &other.model);
            a.dates.len() == b.dates.len() && a.has_terms_of(b) && a.has_families_of(b)
        };
        let is_near = kept.first().is_none_or(|best| {
            candidate.evidence_score() > best.evidence_score() - prior::RIVAL_MARGIN
        });
        if is_near && !kept.iter().any(restates) {
            kept.push(candidate);
        }
    }
    kept
}
