//! What a search is given, and what it returns.

use std::ops::Range;

use super::work::WorkBudget;
use crate::Monitor;
use crate::model::learned::GroupPrior;
use crate::model::noise::{NoiseModel, NoisePrior, Signal};
use crate::model::terms::{AllowedTerms, ProposalName, TermRef};

/// One series, less what the others predict of it, on its group's span.
#[derive(Debug, Clone)]
pub(crate) struct Member {
    /// NaN at gaps and outliers.
    pub values: Vec<f64>,
    /// The variance at each row, over the usual one.
    pub scales: Vec<f64>,
    /// The standard deviation of its fast noise, in which sizes are judged.
    pub unit: f64,
    /// Its usual change from one row to the next, trend included.
    pub pace: f64,
    pub noise_prior: NoisePrior,
}

/// What the settings require of a group.
#[derive(Debug, Clone, Default)]
pub(crate) struct BreakRules {
    pub span: Range<usize>,
    /// The rows at which a member is observed.
    pub observed: Vec<u32>,
    /// Breaks that stay, whatever the data say.
    pub forced: Vec<usize>,
    pub logged: Vec<usize>,
    pub min_length: usize,
    pub most_breaks: usize,
    /// Whether it has no dated term that lasts.
    pub is_trusted: bool,
    /// The rows of the whole grid.
    pub horizon: usize,
}

impl BreakRules {
    /// How many observed rows precede `row`.
    pub fn rank(&self, row: usize) -> usize {
        self.observed.partition_point(|&seen| (seen as usize) < row)
    }

    /// The first observed row from `row` on, if there is one before it too.
    pub fn snap(&self, row: usize) -> Option<usize> {
        let rank = self.rank(row);
        self.observed.get(rank).filter(|_| rank > 0).map(|&seen| seen as usize)
    }

    /// The rows at which a break may lie between two others, or the span's ends.
    pub fn between(&self, before: Option<usize>, after: Option<usize>) -> &[u32] {
        let first = before.map_or(0, |row| self.rank(row)) + self.min_length;
        let last = after.map_or(self.observed.len(), |row| self.rank(row));
        self.observed.get(first..(last + 1).saturating_sub(self.min_length)).unwrap_or(&[])
    }

    /// Whether one more break may lie at `row`, beside those at `dates`.
    pub fn has_room(&self, dates: &[usize], row: usize) -> bool {
        let next = dates.partition_point(|&date| date < row);
        let room =
            self.between(next.checked_sub(1).map(|before| dates[before]), dates.get(next).copied());
        dates.len() < self.most_breaks && room.binary_search(&(row as u32)).is_ok()
    }

    pub fn is_forced(&self, row: usize) -> bool {
        self.forced.binary_search(&row).is_ok()
    }
}

pub(crate) struct Problem<'a> {
    /// The place of its first member in the network.
    pub first: usize,
    pub members: Vec<Member>,
    /// The slow factors. A missed break bends their loadings, which would then hide it, so
    /// each model refits them.
    pub factors: Vec<TermRef>,
    pub rules: &'a BreakRules,
    pub allowed_terms: &'a AllowedTerms,
    pub group_prior: GroupPrior,
    pub monitor: &'a Monitor,
    pub work: WorkBudget,
}

impl Problem<'_> {
    /// `terms`, and then the factors.
    pub fn with_factors(&self, terms: &[TermRef]) -> Vec<TermRef> {
        [terms, &self.factors].concat()
    }

    /// Whether only outliers lie between a forced break and `date`, so that the two are one step.
    pub(super) fn repeats_forced_break(&self, date: usize) -> bool {
        let BreakRules { forced, span, .. } = self.rules;
        let is_blank = |before: usize| {
            let cells = |member: &'_ Member| {
                member.values[before - span.start..date - span.start].iter().all(|x| x.is_nan())
            };
            self.members.iter().all(cells)
        };
        forced.binary_search(&date).is_err_and(|next| next > 0 && is_blank(forced[next - 1]))
    }

    /// Whether the search can afford `more` work.
    pub(super) fn allows(&self, more: usize) -> bool {
        self.work.allows(self.rules.span.len(), more)
    }

    pub fn signal(&self, member: usize, noise: NoiseModel) -> Signal<'_> {
        let Member { values, scales, noise_prior, .. } = &self.members[member];
        let noise = noise_prior.as_seen(noise);
        Signal { start: self.rules.span.start, values, scales, noise, horizon: self.rules.horizon }
    }
}

/// One explanation of a group.
#[derive(Debug, Clone, Default)]
pub(crate) struct Model {
    /// The first row of each new level, in order.
    pub dates: Vec<usize>,
    /// Its terms besides the steps, in the order of their kinds.
    pub terms: Vec<TermRef>,
    /// Each member's noise.
    pub noise: Vec<NoiseModel>,
    /// The steps that are too many to be breaks, and are left in the noise.
    pub jumps: usize,
    /// The proposals that were clearly lost, after the model's size at the time. They
    /// are not held again until that changes.
    pub lost: Vec<([usize; 3], ProposalName)>,
}

impl Model {
    /// Its numbers of dates, of terms and of parameters of the noise.
    pub fn size(&self) -> [usize; 3] {
        [
            self.dates.len(),
            self.terms.len(),
            self.noise.iter().map(NoiseModel::shape_parameters).sum(),
        ]
    }

    pub fn columns(&self) -> usize {
        self.terms.iter().map(|term| term.width()).sum()
    }

    pub fn is_white(&self) -> bool {
        self.noise.iter().all(NoiseModel::is_white)
    }

    /// Whether a member's noise has no end to its memory.
    pub fn is_slow(&self) -> bool {
        self.noise.iter().any(|noise| noise.long_run_ratio().is_infinite())
    }

    pub fn has_terms_of(&self, other: &Self) -> bool {
        self.terms
            .iter()
            .map(|term| term.shape().kind)
            .eq(other.terms.iter().map(|term| term.shape().kind))
    }

    pub fn has_families_of(&self, other: &Self) -> bool {
        self.noise.iter().map(NoiseModel::family).eq(other.noise.iter().map(NoiseModel::family))
    }

    /// Puts dates and terms in order, and drops the terms whose break has gone.
    pub fn tidied(mut self) -> Self {
        self.dates.sort_unstable();
        self.dates.dedup();
        self.terms.retain(|term| {
            let start = term.shape().start;
            term.following(start).is_none() || self.dates.binary_search(&start).is_ok()
        });
        self.terms.sort_by(|a, b| {
            let (a, b) = (a.shape(), b.shape());
            (a.kind, a.start, a.end)
                .cmp(&(b.kind, b.start, b.end))
                .then(b.scale.total_cmp(&a.scale))
        });
        self.terms.dedup_by_key(|term| term.shape());
        self
    }

    /// Moves the break at `from`, with the terms that belong to it.
    pub fn move_break(&mut self, from: usize, to: usize) {
        self.dates.iter_mut().filter(|date| **date == from).for_each(|date| *date = to);
        self.move_terms(from, to);
    }

    pub(super) fn move_terms(&mut self, from: usize, to: usize) {
        for term in self.terms.iter_mut().filter(|term| term.shape().start == from) {
            *term = term.following(to).unwrap_or_else(|| term.clone());
        }
    }
}
