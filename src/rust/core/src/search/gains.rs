//! What a single break or term adds to the score, worked out from the present scans without running
//! the filter again. The results are on the scale of the score, but approximate: the shape of the
//! noise, and the priors of the other breaks and terms, are held fixed.

use std::f64::consts::TAU;

use super::score::ScoredModel;
use crate::model::noise::{Evidence, Scan};
use crate::model::prior::RULED_OUT;

/// The prior of a new shift's size draws on a limited number of the member's other shifts. They are
/// taken in order of date, starting this many breaks before the new one.
const EARLIER_SHIFTS: usize = 8;

impl ScoredModel<'_> {
    /// The fall in a member's deviance when its weighted sum of squares goes from `cost + lost` to
    /// `cost + lost − gained`, with the scale of the noise refitted at both. `lost` is what
    /// removing part of the present model adds to the sum, and `gained` what its replacement takes
    /// off.
    pub fn deviance_fall(&self, member: usize, lost: f64, gained: f64) -> f64 {
        let scan = &self.scans[member];
        let least_scale =
            self.problem.members[member].noise_prior.floor / scan.innovation_variance();
        let freedom = scan.freedom.max(1.0);
        let deviance = |cost: f64| {
            let scale = (cost / freedom).max(least_scale);
            freedom * scale.ln() + cost / scale
        };
        deviance(scan.cost + lost) - deviance((scan.cost + lost - gained).max(0.0))
    }

    /// A member's evidence for a step at `row`. If `instead` is given, that break is first removed,
    /// and `row` must lie between its neighbours.
    #[inline]
    pub fn evidence(&self, member: usize, row: usize, instead: Option<usize>) -> Evidence {
        match instead.and_then(|date| self.step_of_break[member][date]) {
            Some(step) => self.scans[member].evidence_without(step, row),
            None => self.scans[member].evidence(row),
        }
    }

    /// Twice the log posterior odds of a break at exactly `row` against none, given the rest of the
    /// model without break `instead`. It is −∞ if no member can show a break there.
    pub fn twice_log_odds(&self, row: usize, instead: Option<usize>) -> f64 {
        let count =
            self.ordinary_breaks - usize::from(instead.is_some_and(|date| self.is_ordinary(date)));
        let next = self.model.dates.partition_point(|&date| date < row);
        let mut support = f64::NEG_INFINITY;
        for (member, scan) in self.scans.iter().enumerate() {
            let evidence = self.evidence(member, row, instead);
            if evidence.information <= 0.0 {
                continue;
            }
            let lost = instead
                .and_then(|date| self.step_of_break[member][date])
                .map_or(0.0, |step| scan.gain_of(step));
            let (estimate, variance) =
                (evidence.score / evidence.information, evidence.information.recip());
            if self.is_kink(member, estimate) {
                continue;
            }
            let near = (next.saturating_sub(EARLIER_SHIFTS)..self.model.dates.len())
                .filter(|&date| Some(date) != instead);
            let size = self.shift_score(member, estimate, variance, self.shifts(member, near));
            // Laplace's approximation to the integral over the shift.
            let of_member =
                self.deviance_fall(member, lost, evidence.gain()) + (TAU * variance).ln() + size;
            support = if support.is_finite() { support + of_member } else { of_member };
        }
        support - self.break_penalty(row, count)
    }

    /// What the score would lose if a term were dropped. Its coefficients are treated as
    /// independent.
    pub(super) fn term_worth(&self, term: usize) -> f64 {
        if self.is_ruled_out(term) {
            return -RULED_OUT;
        }
        let terms = &self.model.terms;
        let worth = |member, (estimate, variance): (f64, f64)| {
            let gain = estimate * estimate / variance;
            self.deviance_fall(member, gain, gain)
                + (TAU * variance).ln()
                + self.size_score(member, &terms[term], (estimate, variance), |other| other != term)
        };
        let others = terms[..term].iter().chain(&terms[term + 1..]);
        self.over_coefficients(term, worth) - self.term_penalty(&terms[term], others)
    }

    /// What break `date` adds to the score at its best row, counting the nearby rows that are the
    /// same break.
    pub fn break_worth(&self, date: usize) -> f64 {
        let (row, nearby) = self.places[date];
        self.twice_log_odds(row, Some(date)) + nearby
    }

    /// The indices of the terms that belong to break `date` and move with it: its decays and its
    /// seasonal shift.
    pub(super) fn parts_of(&self, date: usize) -> impl Iterator<Item = usize> {
        let (row, terms) = (self.model.dates[date], &self.model.terms);
        (0..terms.len()).filter(move |&term| {
            terms[term].shape().start == row && terms[term].following(row).is_some()
        })
    }

    /// What the terms that belong to break `date` add to the score. They are evidence for the break
    /// even if its shift is zero.
    pub fn worth_of_parts(&self, date: usize) -> f64 {
        self.parts_of(date).map(|term| self.term_worth(term).max(0.0)).sum()
    }

    /// The deviance that break `date` and the next each explain given the other, summed, less what
    /// they explain jointly. It is large for the two edges of a short bump.
    pub fn overlap(&self, date: usize) -> f64 {
        let of_member = |(member, scan): (usize, &Scan)| {
            let (step, next) =
                self.step_of_break[member][date].zip(self.step_of_break[member][date + 1])?;
            let fall = |gain: f64| self.deviance_fall(member, gain, gain);
            Some(
                fall(scan.gain_of(step)) + fall(scan.gain_of(next))
                    - fall(scan.gain_with_next(step)),
            )
        };
        self.scans.iter().enumerate().filter_map(of_member).sum()
    }
}
