//! The moves whose gains follow from the present scans: adding, dropping and moving breaks, and
//! dropping terms.

use std::ops::Range;

use rayon::prelude::*;

use super::problem::Model;
use super::score::ScoredModel;

/// The cap on the gain of dropping or moving a break, which may otherwise be infinite.
const MOST_GAIN: f64 = 1e9;
/// Moving a break to its best row gains at least this, so the move is made even where
/// `twice_log_odds` ranks the two rows differently from `peak`.
const LEAST_REDATING_GAIN: f64 = 1e-3;

/// Which moves a search may make with its breaks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum BreakMoves {
    /// Breaks may be added, dropped and moved.
    Free,
    /// As `Free`, but the trend and the cycles are never dropped. Beside the wrong breaks they may
    /// seem not to be worth their penalty.
    BesideUndatedTerms,
    /// Breaks may be dropped and moved.
    NoNew,
    /// Breaks may only be moved.
    SameCount,
}

/// One change to the breaks: an addition, a removal of one or two, or a new date for one.
pub(super) struct Move {
    /// The approximate rise in the score.
    pub gain: f64,
    /// The indices of the breaks that are removed. For an addition it is empty, and starts at the
    /// index that the new break takes.
    pub out: Range<usize>,
    /// The row of the break that is added, if any.
    pub row: Option<usize>,
}

impl ScoredModel<'_> {
    /// This model without the breaks whose indices are in `gone`. The other breaks may then move or
    /// go, but none is added.
    pub fn without_breaks(&self, gone: &[usize]) -> crate::Result<Self> {
        let mut model = self.model.clone();
        model.dates = without(&model.dates, gone.iter().copied());
        self.changed(model)?.settle(BreakMoves::NoNew)
    }

    /// Whether break `date` is not forced and has no term that belongs to it.
    pub fn is_droppable(&self, date: usize) -> bool {
        !self.problem.rules.is_forced(self.model.dates[date])
            && self.parts_of(date).next().is_none()
    }

    /// The best new break in each segment that has room for one, even if its gain is negative.
    pub(super) fn additions(&self) -> Vec<Move> {
        let addition = |next: usize| {
            let (row, nearby) = self.peak(self.rows_open_before(next), None)?;
            Some(Move {
                gain: self.twice_log_odds(row, None) + nearby,
                out: next..next,
                row: Some(row),
            })
        };
        (0..self.model.dates.len() + 1)
            .into_par_iter()
            .with_min_len(8)
            .filter_map(addition)
            .collect()
    }

    /// The moves that `breaks` allows and that have a positive gain, the best first.
    fn moves(&self, breaks: BreakMoves) -> Vec<Move> {
        let (dates, rules) = (&self.model.dates, self.problem.rules);
        let mut moves = Vec::new();
        let worths: Vec<f64> = (0..dates.len()).map(|date| self.break_worth(date)).collect();
        for (date, &(row, _)) in self.places.iter().enumerate() {
            let may_drop = breaks != BreakMoves::SameCount && self.is_droppable(date);
            if may_drop && worths[date] < 0.0 {
                moves.push(Move {
                    gain: (-worths[date]).min(MOST_GAIN),
                    out: date..date + 1,
                    row: None,
                });
            } else if row != dates[date] {
                let gain = self.twice_log_odds(row, Some(date))
                    - self.twice_log_odds(dates[date], Some(date));
                moves.push(Move {
                    gain: gain.clamp(LEAST_REDATING_GAIN, MOST_GAIN),
                    out: date..date + 1,
                    row: Some(row),
                });
            }
            // Each edge of a bump is worth keeping given the other, although the pair may not be.
            if may_drop && date + 1 < dates.len() && self.is_droppable(date + 1) {
                let gain = self.overlap(date) - worths[date] - worths[date + 1];
                moves.extend(gain.is_finite().then_some(Move {
                    gain,
                    out: date..date + 2,
                    row: None,
                }));
            }
        }
        // The breaks must stay fewer than half of the observations.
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

    /// The terms that may be dropped and are not worth their penalty, as (gain from dropping,
    /// index), the largest gain first.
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

    /// The model after all the best moves that touch different segments, or after the single best
    /// move if `best_alone`. `None` if no move gains.
    pub(super) fn improved(&self, breaks: BreakMoves, best_alone: bool) -> Option<Model> {
        let (mut moves, idle) = (self.moves(breaks), self.idle_terms(breaks));
        let (mut model, span) = (self.model.clone(), self.problem.rules.span.len());
        // A slow term and a break may each make the other redundant, so they never go together: a
        // slow term goes only if that is the best move of all, and breaks are then only moved.
        // Quick cycles can't stand in for breaks, and may go at any time.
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

        // Each gain assumes that the neighbouring breaks stay, so take one move for each segment.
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

    /// Makes `moves`, which must touch different segments, in a `model` that has this one's dates.
    pub(super) fn apply(&self, moves: &[Move], model: &mut Model) {
        let dates = &self.model.dates;
        model.dates = without(dates, moves.iter().flat_map(|change| change.out.clone()));
        model.dates.extend(moves.iter().filter_map(|change| change.row));
        for change in moves {
            if let (&[from], Some(to)) = (&dates[change.out.clone()], change.row) {
                model.move_terms(from, to);
            }
        }
    }
}

/// `dates` without the entries at the indices in `gone`.
pub(super) fn without(dates: &[usize], gone: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut kept: Vec<_> = dates.iter().copied().map(Some).collect();
    gone.for_each(|place| kept[place] = None);
    kept.into_iter().flatten().collect()
}
