//! The priors on the sizes of shifts and terms, as their contributions to the score. Each density
//! is widened by the variance of the estimate at which it is taken.

use super::score::ScoredModel;
use crate::model::prior::{self, cauchy, normal};
use crate::model::terms::{Kind, TermRef};

/// A shift informs the prior of the others if its squared z-score exceeds this: two standard
/// errors.
const CLEAR_SHIFT: f64 = 4.0;

impl ScoredModel<'_> {
    /// Twice the log prior density of the estimate of one of `term`'s coefficients in a member. The
    /// prior is Cauchy. For a ramp it is mixed with normal laws around the member's other ramps, as
    /// slow slip repeats its size: `is_given` picks those by their index in `Model::terms`.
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

    /// Twice the log prior density of the estimate of a shift in a member. Sizes near the member's
    /// `other_shifts` are likelier.
    pub(super) fn shift_score(
        &self,
        member: usize,
        estimate: f64,
        variance: f64,
        other_shifts: impl Iterator<Item = f64>,
    ) -> f64 {
        let unit = self.problem.members[member].unit;
        let others = other_shifts.map(|shift| shift / unit);
        let density = self.problem.group_prior.sizes.density(
            estimate / unit,
            variance / (unit * unit),
            others,
        );
        self.with_still_members(density / unit, estimate, variance)
    }

    /// Twice the log of the mixture of `density` with the chance that the true size is zero. In a
    /// group of several members, a break or a term need not move every one.
    fn with_still_members(&self, density: f64, estimate: f64, variance: f64) -> f64 {
        let moves = if self.scans.len() > 1 { prior::MEMBER_MOVES } else { 1.0 };
        2.0 * (moves * density + (1.0 - moves) * normal(estimate, variance))
            .max(f64::MIN_POSITIVE)
            .ln()
    }

    /// A member's shifts at the breaks whose indices are `dates`, if they exceed `CLEAR_SHIFT`.
    pub fn shifts(
        &self,
        member: usize,
        dates: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = f64> {
        let scan = &self.scans[member];
        let steps = dates.filter_map(move |date| self.step_of_break[member][date]);
        steps.filter(|&step| scan.gain_of(step) > CLEAR_SHIFT).map(|step| scan.steps[step].shift)
    }

    /// The (size, variance) in a member of each ramp whose index in `Model::terms` `is_chosen`.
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
