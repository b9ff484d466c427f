//! The input of a search ([`Problem`], with its [`Member`]s and [`BreakRules`]), and the [`Model`]
//! that the search varies.

use std::ops::Range;

use super::work::WorkBudget;
use crate::Monitor;
use crate::model::learned::GroupPrior;
use crate::model::noise::{NoiseModel, NoisePrior, Signal};
use crate::model::terms::{AllowedTerms, ProposalName, TermRef};

/// One series, less what the others predict of it, on its group's span.
#[derive(Debug, Clone)]
pub(crate) struct Member {
    /// One value for each row of the span, with NaN at gaps and outliers.
    pub values: Vec<f64>,
    /// The factor on the noise variance at each row. It is 1 at a typical row.
    pub scales: Vec<f64>,
    /// The standard deviation of the noise from one value to the next. The priors on the sizes of
    /// shifts and terms are in this unit.
    pub unit: f64,
    /// The typical size of the change from one row to the next, trend included.
    pub pace: f64,
    pub noise_prior: NoisePrior,
}

/// Where a group's breaks may lie, and how many there may be.
#[derive(Debug, Clone, Default)]
pub(crate) struct BreakRules {
    /// The rows of the grid that the group's record covers.
    pub span: Range<usize>,
    /// The rows at which at least one member is observed, in increasing order.
    pub observed: Vec<u32>,
    /// The rows of the breaks that every model must have, in increasing order.
    pub forced: Vec<usize>,
    /// The rows of logged events, at which a break is likelier but not required.
    pub logged: Vec<usize>,
    /// The fewest observed rows in a segment.
    pub min_length: usize,
    /// The most breaks that a model may have, forced ones included.
    pub most_breaks: usize,
    /// Whether the user declared the group homogeneous. It may then have no dated term other than
    /// an excursion.
    pub is_trusted: bool,
    /// The number of rows in the whole grid, which sets the longest time scale of flicker noise.
    pub horizon: usize,
}

impl BreakRules {
    /// How many observed rows precede `row`.
    pub fn rank(&self, row: usize) -> usize {
        self.observed.partition_point(|&seen| (seen as usize) < row)
    }

    /// The first observed row at or after `row`. `None` unless there are observations on both sides
    /// of a break there.
    pub fn snap(&self, row: usize) -> Option<usize> {
        let rank = self.rank(row);
        self.observed.get(rank).filter(|_| rank > 0).map(|&seen| seen as usize)
    }

    /// The observed rows at which a break may lie between the breaks at rows `before` and `after`,
    /// leaving `min_length` observations on each side. `None` stands for an end of the span.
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

/// Everything that the search of one group needs, with the other groups held fixed.
pub(crate) struct Problem<'a> {
    /// The index of the group's first member among the network's series.
    pub first: usize,
    pub members: Vec<Member>,
    /// The paths of the slow factors, as regression columns. A missed break biases the loadings on
    /// them in a way that hides the break, so each model refits those loadings.
    pub factors: Vec<TermRef>,
    pub rules: &'a BreakRules,
    pub allowed_terms: &'a AllowedTerms,
    pub group_prior: GroupPrior,
    pub monitor: &'a Monitor,
    pub work: WorkBudget,
}

impl Problem<'_> {
    /// `terms` followed by the slow factors: the columns of a scan, in order.
    pub fn with_factors(&self, terms: &[TermRef]) -> Vec<TermRef> {
        [terms, &self.factors].concat()
    }

    /// Whether only gaps and outliers lie between a forced break and the later row `date`, so that
    /// breaks at both would be the same step.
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

    /// Whether the work budget has `more` units left. If not, the search is recorded as cut short.
    pub(super) fn allows(&self, more: usize) -> bool {
        self.work.allows(self.rules.span.len(), more)
    }

    /// A member's values under `noise`, ready for the filter. White noise gains the slow error that
    /// the member inherits from the other series' prediction.
    pub fn signal(&self, member: usize, noise: NoiseModel) -> Signal<'_> {
        let Member { values, scales, noise_prior, .. } = &self.members[member];
        let noise = noise_prior.with_inherited(noise);
        Signal { start: self.rules.span.start, values, scales, noise, horizon: self.rules.horizon }
    }
}

/// One explanation of a group: its breaks, its other terms and its noise. The sizes of the shifts
/// and terms are not part of it, as the score integrates them out.
#[derive(Debug, Clone, Default)]
pub(crate) struct Model {
    /// The first row of each new level, in order.
    pub dates: Vec<usize>,
    /// The terms other than steps, sorted by kind.
    pub terms: Vec<TermRef>,
    /// Each member's noise.
    pub noise: Vec<NoiseModel>,
    /// The number of steps that were found but left in the noise, because they are too many to be
    /// breaks (see `ScoredModel::is_all_jumps`). Usually 0.
    pub jumps: usize,
    /// The proposals that were clearly rejected, each with the model's `size()` at the time. They
    /// are not judged again until that size changes.
    pub lost: Vec<([usize; 3], ProposalName)>,
}

impl Model {
    /// The numbers of breaks, of terms and of shape parameters of the noise.
    pub fn size(&self) -> [usize; 3] {
        [
            self.dates.len(),
            self.terms.len(),
            self.noise.iter().map(NoiseModel::shape_parameters).sum(),
        ]
    }

    /// The number of regression columns that the terms take, without steps and factors.
    pub fn columns(&self) -> usize {
        self.terms.iter().map(|term| term.width()).sum()
    }

    pub fn is_white(&self) -> bool {
        self.noise.iter().all(NoiseModel::is_white)
    }

    /// Whether any member's noise is non-stationary or has long memory: a random walk, flicker or a
    /// smooth curve.
    pub fn is_slow(&self) -> bool {
        self.noise.iter().any(|noise| noise.long_run_ratio().is_infinite())
    }

    /// Whether both models have terms of the same kinds, whatever their dates and time scales.
    pub fn has_terms_of(&self, other: &Self) -> bool {
        self.terms
            .iter()
            .map(|term| term.shape().kind)
            .eq(other.terms.iter().map(|term| term.shape().kind))
    }

    /// Whether each member has the same family of noise in both models.
    pub fn has_families_of(&self, other: &Self) -> bool {
        self.noise.iter().map(NoiseModel::family).eq(other.noise.iter().map(NoiseModel::family))
    }

    /// Sorts the dates and terms, removes duplicates, and drops each term (such as a decay) that
    /// belongs to a break that the model lacks.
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

    /// Moves the break at row `from` to row `to`, with the terms that belong to it.
    pub fn move_break(&mut self, from: usize, to: usize) {
        self.dates.iter_mut().filter(|date| **date == from).for_each(|date| *date = to);
        self.move_terms(from, to);
    }

    /// Moves only the terms that belong to the break at row `from`.
    pub(super) fn move_terms(&mut self, from: usize, to: usize) {
        for term in self.terms.iter_mut().filter(|term| term.shape().start == from) {
            *term = term.following(to).unwrap_or_else(|| term.clone());
        }
    }
}
