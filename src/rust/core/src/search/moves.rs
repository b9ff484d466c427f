//! The moves that one scan can judge: adding, dropping and moving breaks, and
//! dropping terms.

use std::ops::Range;

use rayon::prelude::*;

use super::problem::Model;
use super::score::ScoredModel;

/// Which moves a search may make with its breaks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum BreakMoves {
    Free,
    /// The same, while the trend and the cycles stay. They may look idle beside the wrong breaks.
    BesideUndatedTerms,
    NoNew,
    SameCount,
}

pub(super) struct Move {
    pub gain: f64,
    /// The breaks that go, by their place in the model, and the row that comes.
    pub out: Range<usize>,
    pub row: Option<usize>,
}

impl ScoredModel<'_> {
    /// What break `date` adds to the score at its best row.
    pub fn break_worth(&self, date: usize) -> f64 {
        let (row, nearby) = self.places[date];
        self.support(row, Some(date)) + nearby
    }

    /// Without the breaks at these places, and with the others' dates settled.
    pub fn without_breaks(&self, gone: &[usize]) -> crate::Result<Self> {
        let mut model = self.model.clone();
        model.dates = without(&model.dates, gone.iter().copied());
        self.changed(model)?.settle(BreakMoves::NoNew)
    }

    /// The places of the terms that begin with break `date` and go with it, such as its decays.
    fn parts_of(&self, date: usize) -> impl Iterator<Item = usize> {
        let (row, terms) = (self.model.dates[date], &self.model.terms);
        (0..terms.len()).filter(move |&term| {
            terms[term].shape().start == row && terms[term].following(row).is_some()
        })
    }

    /// What those add to the score. They show the break even if its step is nothing.
    pub fn worth_of_parts(&self, date: usize) -> f64 {
        self.parts_of(date).map(|term| self.term_worth(term).max(0.0)).sum()
    }

    pub fn is_droppable(&self, date: usize) -> bool {
        !self.problem.rules.is_forced(self.model.dates[date])
            && self.parts_of(date).next().is_none()
    }

    pub(super) fn additions(&self) -> Vec<Move> {
        let addition = |next: usize| {
            let (row, nearby) = self.peak(self.room_before(next), None)?;
            Some(Move { gain: self.support(row, None) + nearby, out: next..next, row: Some(row) })
        };
        (0..self.model.dates.len() + 1)
            .into_par_iter()
            .with_min_len(8)
            .filter_map(addition)
            .collect()
    }

    fn moves(&self, breaks: BreakMoves) -> Vec<Move> {
        let (dates, rules) = (&self.model.dates, self.problem.rules);
        let mut moves = Vec::new();
        let worths: Vec<f64> = (0..dates.len()).map(|date| self.break_worth(date)).collect();
        for (date, &(row, _)) in self.places.iter().enumerate() {
            let may_drop = breaks != BreakMoves::SameCount && self.is_droppable(date);
            if may_drop && worths[date] < 0.0 {
                moves.push(Move { gain: (-worths[date]).min(1e9), out: date..date + 1, row: None });
            } else if row != dates[date] {
                let gain = self.support(row, Some(date)) - self.support(dates[date], Some(date));
                moves.push(Move {
                    gain: gain.clamp(1e-3, 1e9),
                    out: date..date + 1,
                    row: Some(row),
                });
            }
            // The two edges of a bump each need the other, and may not be worth it together.
            if may_drop && date + 1 < dates.len() && self.is_droppable(date + 1) {
                let gain = self.overlap(date) - worths[date] - worths[date + 1];
                moves.extend(gain.is_finite().then_some(Move {
                    gain,
                    out: date..date + 2,
                    row: None,
                }));
            }
        }
        let may_add = matches!(breaks, BreakMoves::Free | BreakMoves::BesideUndatedTerms);
        if may_add && 2 * (dates.len() + 1) < rules.observed.len() {
            let mut additions: Vec<Move> = self.additions();
            additions.sort_by(|a, b| b.gain.total_cmp(&a.gain));
            moves.extend(additions.into_iter().take(rules.most_breaks.saturating_sub(dates.len())));
        }
        moves.retain(|candidate| candidate.gain > 0.0);
        moves.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        moves
    }

    /// What break `date` and the next gain each on its own, less what they gain together.
    pub fn overlap(&self, date: usize) -> f64 {
        let of_member = |(member, scan): (usize, &crate::model::noise::Scan)| {
            let (step, next) = self.opened[member][date].zip(self.opened[member][date + 1])?;
            let fall = |gain: f64| self.fall(member, gain, gain);
            Some(fall(scan.worth(step)) + fall(scan.worth(next)) - fall(scan.worth_with_next(step)))
        };
        self.scans.iter().enumerate().filter_map(of_member).sum()
    }

    /// The terms that are not worth their penalty, the least first.
    fn idle_terms(&self, breaks: BreakMoves) -> Vec<(f64, usize)> {
        let terms = &self.model.terms;
        let may_go = |&term: &usize| {
            let shape = terms[term].shape();
            !self.problem.allowed_terms.requires(shape)
                && (shape.is_dated() || breaks != BreakMoves::BesideUndatedTerms)
        };
        let mut idle: Vec<_> = (0..terms.len())
            .filter(may_go)
            .map(|term| (-self.term_worth(term), term))
            .filter(|entry| entry.0 >= 0.0)
            .collect();
        idle.sort_by(|a, b| b.0.total_cmp(&a.0));
        idle
    }

    /// The model after the best moves that don't touch each other, or after the
    /// very best alone. `None` if no move gains.
    pub(super) fn improved(&self, breaks: BreakMoves, best_alone: bool) -> Option<Model> {
        let (mut moves, idle) = (self.moves(breaks), self.idle_terms(breaks));
        let (mut model, span) = (self.model.clone(), self.problem.rules.span.len());
        // A slow term and a break may each make the other idle, so only one goes.
        let term_is_first =
            idle.first().is_some_and(|term| moves.first().is_none_or(|best| term.0 > best.gain));
        let goes = |rank: usize, term: usize| {
            let is_quick = self.model.terms[term].shape().is_quick(span);
            (rank == 0 && term_is_first) || (is_quick && !best_alone)
        };
        let mut gone: Vec<usize> = idle
            .iter()
            .enumerate()
            .filter(|(rank, term)| goes(*rank, term.1))
            .map(|entry| entry.1.1)
            .collect();
        gone.sort_unstable();
        gone.iter().rev().for_each(|&term| drop(model.terms.remove(term)));
        if term_is_first {
            moves.retain(|candidate| {
                candidate.row.is_some() && !candidate.out.is_empty() && !best_alone
            });
        }
        moves.truncate(if best_alone { 1 } else { usize::MAX });

        let mut is_touched = vec![false; model.dates.len() + 1];
        moves.retain(|candidate| {
            let segments = &mut is_touched[candidate.out.start..=candidate.out.end];
            let is_free = !segments.contains(&true);
            segments.iter_mut().for_each(|segment| *segment |= is_free);
            is_free
        });
        self.apply(&moves, &mut model);
        (!moves.is_empty() || !gone.is_empty()).then_some(model)
    }

    /// Makes `moves`, which don't touch each other, in a `model` with the present breaks.
    pub(super) fn apply(&self, moves: &[Move], model: &mut Model) {
        let dates = &self.model.dates;
        model.dates = without(dates, moves.iter().flat_map(|own| own.out.clone()));
        model.dates.extend(moves.iter().filter_map(|own| own.row));
        for own in moves {
            if let (&[from], Some(to)) = (&dates[own.out.clone()], own.row) {
                model.move_terms(from, to);
            }
        }
    }
}

/// `dates` but for those at the places that are `gone`.
pub(super) fn without(dates: &[usize], gone: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut kept: Vec<_> = dates.iter().copied().map(Some).collect();
    gone.for_each(|place| kept[place] = None);
    kept.into_iter().flatten().collect()
}
