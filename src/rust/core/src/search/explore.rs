//! The entry points of the search, which run ascents from several starts and keep the best models.
//!
//! Breaks can absorb coloured noise, and coloured noise can hide breaks, so one ascent may end at a
//! poor local maximum. `explore` therefore starts both from coloured noise with no breaks and from
//! white noise with many. `sketch` and the `revise` functions are quicker and look less widely.

use super::moves::BreakMoves;
use super::problem::{Model, Problem};
use super::score::ScoredModel;
use crate::Result;
use crate::model::noise::{Family, NoiseEffort, NoiseModel};
use crate::model::prior;

/// A start from white noise is given up if its score trails the best by more than this, plus
/// `HOPELESS_PER_VALUE` for each value.
const HOPELESS_DEFICIT: f64 = 40.0;
/// What each observed row of each member adds to `HOPELESS_DEFICIT`.
const HOPELESS_PER_VALUE: f64 = 0.03;
/// A record with this many observed rows counts as long, and its sketch takes the noise from a
/// coarse grid. In a shorter one that saves little time, and badly fitted noise tips close
/// decisions towards breaks.
pub(super) const ROUGH_ROWS: usize = 1000;
/// A break or a term that adds more than this to the score is taken to be in every rival model.
const BEYOND_DOUBT: f64 = 100.0;
/// A start from white noise lowers the penalty of a break to what it would be if there were already
/// one in every so many observed rows.
const ROWS_PER_START_BREAK: usize = 10;
/// The cap on the number of breaks that `ROWS_PER_START_BREAK` supposes.
const MOST_START_BREAKS: usize = 30;
/// A rival whose number of breaks differs from the best model's by more than this calls for a new
/// search from all the starts.
const MOST_COUNT_GAP: usize = 1;

impl<'a> Problem<'a> {
    /// The model with only the forced breaks, the trend and the cycles that are allowed, and white
    /// noise.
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

    /// Updates the models that an earlier search returned, the best first: improves `last[0]`, and
    /// only rescores its rivals. If a rival differs much from it, or its steps were left in the
    /// noise, `explore` runs again instead.
    pub fn revise_all(&'a self, last: &[Model]) -> Result<Vec<ScoredModel<'a>>> {
        let differs_much = |rival: &Model| {
            !rival.has_families_of(&last[0])
                || rival.dates.len().abs_diff(last[0].dates.len()) > MOST_COUNT_GAP
        };
        if last[0].jumps > 0 || last[1..].iter().any(differs_much) {
            return self.explore(last.first());
        }
        let rivals = last[1..].iter().map(|rival| self.score(rival.clone()));
        Ok(contenders([self.revise(&last[0])].into_iter().chain(rivals).collect::<Result<_>>()?))
    }

    /// A quick first model, from the start in coloured noise alone. It keeps only clear breaks.
    pub fn sketch(&'a self) -> Result<ScoredModel<'a>> {
        let (first, later) = match self.rules.observed.len() < ROUGH_ROWS {
            true => (NoiseEffort::Full, NoiseEffort::Nearby),
            false => (NoiseEffort::Rough, NoiseEffort::Rough),
        };
        self.score(self.plain_model())?.with_best_noise(first)?.improve(later)
    }

    /// `model` with only its required terms and its quick cycles. Any other term may have taken the
    /// place of a break.
    fn without_slow_terms(&self, mut model: Model) -> Model {
        model.terms.retain(|term| {
            self.allowed_terms.requires(term.shape())
                || term.shape().is_quick(self.rules.span.len())
        });
        model
    }

    /// `last` after the moves of its breaks. The noise keeps its shape, and no term is added.
    pub fn revise_breaks(&'a self, last: &Model) -> Result<ScoredModel<'a>> {
        self.score(last.clone())?.settle(BreakMoves::Free)
    }

    /// The full search. Returns the distinct models whose scores come near the best, the best
    /// first. `last` is the best model of the previous sweep, if there was one.
    pub fn explore(&'a self, last: Option<&Model>) -> Result<Vec<ScoredModel<'a>>> {
        let noise_prior = &self.members[0].noise_prior;
        let last = last
            .filter(|last| last.jumps == 0)
            .map(|last| Model { lost: Vec::new(), ..last.clone() });
        let has_few_breaks_in_slow_noise = |last: &Model| {
            last.is_slow() && last.dates.len() * prior::ROWS_PER_BREAK < self.rules.observed.len()
        };
        let mut found = Vec::new();
        let mut unbroken = match last.as_ref() {
            Some(last) if has_few_breaks_in_slow_noise(last) => {
                self.start_from_slow_model(last, &mut found)?
            }
            last => self.start_from_coloured_noise(last, &mut found)?,
        };
        // A field that requires flicker noise has no use for starts in white or quick noise.
        if noise_prior.least_flicker == 0.0 {
            self.start_from_white_noise(&unbroken, &mut found)?;
            if let Some(best) = best_of(&found).filter(|best| !best.is_all_jumps()) {
                found.extend(best.textbook_rival()?);
            }
        }
        // Steps that are too many to be breaks are left in the noise, if it may be coloured.
        if let Some(best) =
            best_of(&found).filter(|best| noise_prior.allows_colour() && best.is_all_jumps())
        {
            unbroken.model.jumps = best.model.dates.len();
            return Ok(vec![unbroken]);
        }
        found.push(unbroken);
        Ok(contenders(found))
    }

    /// Ascends from the noise that fits best without breaks, and from `last` if given, and adds the
    /// results to `found`. Returns the start itself: the model with only the forced breaks.
    fn start_from_coloured_noise(
        &'a self,
        last: Option<&Model>,
        found: &mut Vec<ScoredModel<'a>>,
    ) -> Result<ScoredModel<'a>> {
        let unbroken = self
            .score(self.plain_model())?
            .with_best_noise(NoiseEffort::Full)?
            .settle(BreakMoves::NoNew)?;
        if let Some(last) = last {
            found.push(self.revise(last)?);
        }
        if self.members[0].noise_prior.allows_colour() || !unbroken.model.terms.is_empty() {
            let ascended = unbroken.clone().ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?;
            found.push(self.restarted(ascended)?);
        }
        Ok(unbroken)
    }

    /// A short cut for `start_from_coloured_noise` when `last` has few breaks in slow noise, which
    /// is where that start would lead. Ascends from `last` and adds the result to `found`. Returns
    /// the ascended model with only the forced breaks.
    fn start_from_slow_model(
        &'a self,
        last: &Model,
        found: &mut Vec<ScoredModel<'a>>,
    ) -> Result<ScoredModel<'a>> {
        let near = self.score(last.clone())?.ascend(BreakMoves::Free, Some(NoiseEffort::Full))?;
        let mut unbroken =
            near.changed(Model { dates: self.rules.forced.clone(), ..near.model.clone() })?;
        // No refit of the noise would explain away a break that is beyond doubt.
        let is_clear = |date: usize| near.break_worth(date) > BEYOND_DOUBT;
        if !(0..near.model.dates.len()).any(is_clear) {
            unbroken = unbroken.with_best_noise(NoiseEffort::Nearby)?;
        }
        found.push(self.restarted(near)?);
        Ok(unbroken)
    }

    /// Ascends from many breaks in white noise, with the terms of `unbroken` and again without its
    /// slow ones. Adds each result to `found`, and also what it becomes once its noise may be
    /// coloured.
    fn start_from_white_noise(
        &'a self,
        unbroken: &ScoredModel<'a>,
        found: &mut Vec<ScoredModel<'a>>,
    ) -> Result<()> {
        let noise_prior = &self.members[0].noise_prior;
        let whitened = Model { noise: self.plain_model().noise, ..unbroken.model.clone() };
        let mut starts = vec![whitened.clone(), self.without_slow_terms(whitened)];
        starts.dedup_by(|a, b| a.terms.len() == b.terms.len());
        if found.iter().any(ScoredModel::has_clear_slow_term) {
            starts.truncate(1);
        }
        for start in starts {
            let best = found
                .iter()
                .map(ScoredModel::score_without_surcharge)
                .fold(unbroken.score, f64::max);
            let to_beat = if noise_prior.allows(Family::White) { best } else { f64::MIN };
            let Some(white) = self.pruned_from_many(start, unbroken, to_beat)? else { continue };
            if noise_prior.allows_colour() {
                let coloured = white.clone().with_best_noise(NoiseEffort::Full)?;
                if !coloured.model.is_white() {
                    found.push(coloured.ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))?);
                }
            }
            found.push(white);
        }
        Ok(())
    }

    /// Gives `start` the dates of the exact segmentation at a low penalty, and ascends from there,
    /// in white noise unless the prior rules that out. `None` if that segmentation scores
    /// hopelessly far below `to_beat`.
    fn pruned_from_many(
        &'a self,
        start: Model,
        unbroken: &ScoredModel<'a>,
        to_beat: f64,
    ) -> Result<Option<ScoredModel<'a>>> {
        let rows = self.rules.observed.len();
        let with_start_terms = if start.has_terms_of(&unbroken.model) {
            None
        } else {
            Some(unbroken.changed(start.clone())?)
        };
        let dates = self.exact_dates(
            with_start_terms.as_ref().unwrap_or(unbroken),
            (rows / ROWS_PER_START_BREAK).min(MOST_START_BREAKS),
        )?;
        let many = unbroken.changed(Model { dates, ..start })?;
        if many.score
            < to_beat - HOPELESS_DEFICIT - HOPELESS_PER_VALUE * (rows * self.members.len()) as f64
        {
            return Ok(None);
        }
        if !many.score.is_finite() {
            return many
                .with_best_noise(NoiseEffort::Full)?
                .ascend(BreakMoves::Free, Some(NoiseEffort::Nearby))
                .map(Some);
        }
        many.ascend(BreakMoves::Free, None).map(Some)
    }
}

impl ScoredModel<'_> {
    /// Whether the model has slow noise, and even so a term other than a quick cycle that is beyond
    /// doubt.
    fn has_clear_slow_term(&self) -> bool {
        let (terms, rows) = (&self.model.terms, self.problem.rules.span.len());
        let is_clear = |term: usize| {
            !terms[term].shape().is_quick(rows) && self.term_worth(term) > BEYOND_DOUBT
        };
        self.model.is_slow() && (0..terms.len()).any(is_clear)
    }

    /// Ascends from this model, then tries the dates of the exact segmentation given the terms that
    /// it reached. Returns the better of the two.
    fn improve(self, effort: NoiseEffort) -> Result<Self> {
        let near = self.ascend(BreakMoves::Free, Some(effort))?;
        // The exact segmentation finds bumps whose two edges gain only together. In slow noise the
        // edges are sharp enough to be found one at a time.
        if near.model.is_slow() {
            return Ok(near);
        }
        let dates = near.problem.exact_dates(&near, near.ordinary_breaks)?;
        if dates == near.model.dates {
            return Ok(near);
        }
        let exact =
            near.changed(Model { dates, ..near.model.clone() })?.settle(BreakMoves::Free)?;
        Ok(near.or_better(exact))
    }
}

/// The model with the highest `score_without_surcharge`.
fn best_of<'m, 'a>(found: &'m [ScoredModel<'a>]) -> Option<&'m ScoredModel<'a>> {
    found.iter().max_by(|a, b| a.score_without_surcharge().total_cmp(&b.score_without_surcharge()))
}

/// The models within `RIVAL_MARGIN` of the best, the best first. A model is dropped if a better one
/// has as many breaks, the same kinds of terms and the same families of noise.
fn contenders(mut found: Vec<ScoredModel>) -> Vec<ScoredModel> {
    found.sort_by(|a, b| b.score_without_surcharge().total_cmp(&a.score_without_surcharge()));
    let mut kept: Vec<ScoredModel> = Vec::new();
    for candidate in found {
        let restates = |other: &ScoredModel| {
            let (a, b) = (&candidate.model, &other.model);
            a.dates.len() == b.dates.len() && a.has_terms_of(b) && a.has_families_of(b)
        };
        let is_near = kept.first().is_none_or(|best| {
            candidate.score_without_surcharge()
                > best.score_without_surcharge() - prior::RIVAL_MARGIN
        });
        if is_near && !kept.iter().any(restates) {
            kept.push(candidate);
        }
    }
    kept
}
