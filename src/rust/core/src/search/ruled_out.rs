//! The terms that a model may not have, however well they fit. The score and the proposals both
//! apply these rules.

use std::ops::Range;

use super::score::ScoredModel;
use crate::model::prior;
use crate::model::terms::{Kind, Shape};

impl ScoredModel<'_> {
    /// Whether a term is a decay that opposes another, a lasting change in a trusted group, or a
    /// ramp just after an earthquake.
    pub(super) fn is_ruled_out(&self, term: usize) -> bool {
        let shape = self.model.terms[term].shape();
        self.opposes_earlier_decay(term)
            || (self.problem.rules.is_trusted && shape.is_dated() && shape.kind != Kind::Excursion)
            || self.is_ramp_after_earthquake(shape)
    }

    /// Whether `shape` is a ramp where the ground relaxes after an earthquake. Such motion must be
    /// fitted as a decay, and not as slow slip.
    pub(super) fn is_ramp_after_earthquake(&self, shape: Shape) -> bool {
        shape.kind == Kind::Ramp && self.follows_earthquake(shape.start..shape.end)
    }

    /// Whether the model has an earthquake within `rows`, or up to `SLIP_REACH` of the shortest
    /// ramps before them (15 days in GNSS). An earthquake is a great break, or a tall one that
    /// other groups share. Always false where decays are not allowed.
    pub(super) fn follows_earthquake(&self, rows: Range<usize>) -> bool {
        let (problem, dates) = (self.problem, &self.model.dates);
        let first =
            rows.start.saturating_sub(prior::SLIP_REACH * problem.allowed_terms.ramps.start);
        let is_earthquake = |date: usize| {
            let step = self.break_view(date);
            step.is_great() || (step.is_shared && step.height.abs() >= prior::DECAYING_HEIGHT)
        };
        problem.allowed_terms.decay_rows_per_day.is_some()
            && (0..dates.len())
                .filter(|&date| (first..rows.end).contains(&dates[date]))
                .any(is_earthquake)
    }

    /// Whether two decays of one break run in opposite directions, given the pair of their `sizes`
    /// in each member. The ground relaxes one way, and an opposed pair could fit almost any curve.
    pub(super) fn are_opposed(&self, sizes: impl Iterator<Item = (f64, f64)>) -> bool {
        let members = sizes.zip(&self.problem.members);
        members.map(|((a, b), member)| a * b / (member.unit * member.unit)).sum::<f64>() < 0.0
    }

    /// Whether a term is a decay that is opposed to one of the same break earlier in
    /// `Model::terms`.
    fn opposes_earlier_decay(&self, term: usize) -> bool {
        let terms = &self.model.terms;
        let is_twin = |&other: &usize| {
            let (a, b) = (terms[term].shape(), terms[other].shape());
            a.is_decay() && b.is_decay() && a.start == b.start
        };
        let column = |term: usize| terms[..term].iter().map(|term| term.width()).sum::<usize>();
        (0..term).filter(is_twin).any(|other| {
            let coefficients = self.scans.iter().map(|scan| &scan.coefficients);
            self.are_opposed(coefficients.map(|sizes| (sizes[column(term)], sizes[column(other)])))
        })
    }
}
