//! What the size of a step or of a term adds to a model's score.

use super::score::ScoredModel;
use crate::model::prior::{self, cauchy, normal};
use crate::model::terms::{Kind, TermRef};

impl ScoredModel<'_> {
    /// Twice the log prior density of a coefficient's estimate. `is_given` picks the
    /// model's terms, by their place, that it may be like.
    pub(super) fn size_score(
        &self,
        member: usize,
        term: &TermRef,
        (estimate, variance): (f64, f64),
        is_given: impl Fn(usize) -> bool,
    ) -> f64 {
        let (kind, unit) = (term.shape().kind, self.problem.members[member].unit);
        let scale = match kind {
            Kind::Step => return self.shift_score(member, estimate, variance, std::iter::empty()),
            Kind::Trend | Kind::Cycle | Kind::Bend => prior::TERM_SCALE,
            _ => prior::LOCAL_TERM_SCALE,
        };
        let mut density = cauchy(estimate, ((scale * unit).powi(2) + variance).sqrt());
        if kind == Kind::Ramp {
            let like = |(seen, error): (f64, f64)| {
                normal(estimate - seen, variance + error + (prior::SHIFT_LIKENESS * seen).powi(2))
            };
            let (count, sum) = self
                .ramps(member, is_given)
                .fold((0.0, 0.0), |sum, ramp| (sum.0 + 1.0, sum.1 + like(ramp)));
            density = (prior::SHIFT_LAW_WEIGHT * density + sum) / (prior::SHIFT_LAW_WEIGHT + count);
        }
        self.with_still_members(density, estimate, variance)
    }

    /// The same for a shift, which may be like the member's `own` others.
    pub(super) fn shift_score(
        &self,
        member: usize,
        estimate: f64,
        variance: f64,
        own: impl Iterator<Item = f64>,
    ) -> f64 {
        let unit = self.problem.members[member].unit;
        let own = own.map(|shift| shift / unit);
        let density =
            self.problem.group_prior.sizes.density(estimate / unit, variance / (unit * unit), own);
        self.with_still_members(density / unit, estimate, variance)
    }

    /// Twice the log density of a member's estimate. A member of a group may stay put.
    fn with_still_members(&self, density: f64, estimate: f64, variance: f64) -> f64 {
        let moves = if self.scans.len() > 1 { prior::MEMBER_MOVES } else { 1.0 };
        2.0 * (moves * density + (1.0 - moves) * normal(estimate, variance))
            .max(f64::MIN_POSITIVE)
            .ln()
    }

    /// A member's clear shifts at `dates`.
    pub fn shifts(
        &self,
        member: usize,
        dates: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = f64> {
        let scan = &self.scans[member];
        let steps = dates.filter_map(move |date| self.opened[member][date]);
        steps.filter(|&step| scan.worth(step) > 4.0).map(|step| scan.steps[step].shift)
    }

    /// The size of each chosen ramp in a member, with its variance.
    pub fn ramps(
        &self,
        member: usize,
        is_chosen: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = (f64, f64)> {
        let (scan, mut next) = (&self.scans[member], 0);
        self.model.terms.iter().enumerate().filter_map(move |(place, term)| {
            let column = next;
            next += term.width();
            let variance = scan.coefficient_variances[column];
            (term.shape().kind == Kind::Ramp && is_chosen(place) && variance > 0.0)
                .then(|| (scan.coefficients[column], variance))
        })
    }
}
