//! An excursion, or temporary departure from the level, such as snow on an antenna:
//! min((t − start + 1) / (rise + 1), 1) for start ≤ t < end, and 0 elsewhere.

use std::ops::Range;
use std::sync::Arc;

use super::kind::{Kind, Shape, Term, TermRef, fill};
use super::proposal::{BreakView, ModelView, Proposal};
use super::step::step;
use crate::model::prior;

/// A lone pulse of this many standard deviations or more stays a segment, unless excursions are
/// usual in the field or outliers are frequent in the network.
const TALL_EXCURSION: f64 = 6.0;
/// An excursion is judged on its own rows, and this many of the longest excursions on each side.
const WINDOW_MARGIN: usize = 2;
/// The most excursions that one proposal ends at the same break.
const MOST_ENDED_TOGETHER: usize = 4;
/// The numbers of rows by which either end of an excursion is moved, each way.
const END_MOVES: [usize; 3] = [1, 2, 5];

/// A departure that builds up over `rise` rows from `start`, and is gone at once at `end`.
#[derive(Debug)]
struct Excursion {
    start: usize,
    end: usize,
    rise: usize,
}

impl Term for Excursion {
    fn shape(&self) -> Shape {
        Shape { kind: Kind::Excursion, start: self.start, end: self.end, scale: self.rise as f64 }
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        let [start, end, rise] = [self.start, self.end, self.rise].map(|rows| rows as f64);
        let height = |row: f64| ((row + 1.0 - start) / (rise + 1.0)).min(1.0);
        fill(first, cells, |row| if (start..end).contains(&row) { height(row) } else { 0.0 });
    }

    /// The start may be any of `rows` rows, and the odds of a length fall in inverse proportion to
    /// it.
    fn penalty(&self, rows: usize) -> f64 {
        prior::EXCURSION_PENALTY + 2.0 * (rows as f64 * (self.end - self.start) as f64).ln()
    }
}

pub(super) fn excursion(start: usize, end: usize, rise: usize) -> TermRef {
    Arc::new(Excursion { start, end, rise })
}

/// The proposals to turn breaks and ramps into excursions, and to adjust those that the model has.
pub(super) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let ends =
        view.breaks.iter().filter(|date| view.allowed_terms.excursions_are_usual && !date.is_known);
    let mut proposals = instead_of_pairs(view);
    proposals.extend(ends.flat_map(|last| ended_by(view, last)));
    proposals.extend(view.of_kind(Kind::Excursion).map(|held| moved(view, held)));
    proposals
}

/// The rows on which an excursion from `start` to `end` is judged.
fn window(view: &ModelView, start: usize, end: usize) -> Option<Range<usize>> {
    view.window(start..end, WINDOW_MARGIN * view.allowed_terms.longest_excursion)
}

/// For each two successive breaks that are close and go opposite ways, the proposal to replace them
/// by one excursion.
fn instead_of_pairs(view: &ModelView) -> Vec<Proposal> {
    let is_pair = |pair: &&[BreakView]| {
        pair[1].row - pair[0].row <= view.allowed_terms.longest_excursion
            && pair[0].height * pair[1].height < 0.0
            && pair.iter().all(|date| !date.is_known)
    };
    let pairs: Vec<_> = view.breaks.windows(2).filter(is_pair).collect();
    let is_usual = view.allowed_terms.excursions_are_usual
        || view.is_faulty
        || pairs.len() + view.of_kind(Kind::Excursion).count() > 1;
    let may_be_excursion = |pair: &&[BreakView]| is_usual || pair[0].height.abs() < TALL_EXCURSION;
    let instead_of = |pair: &[BreakView]| Proposal {
        window: window(view, pair[0].row, pair[1].row),
        held: pair.iter().map(|date| step(date.row)).collect(),
        options: vec![vec![excursion(pair[0].row, pair[1].row, 0)]],
    };
    pairs.into_iter().filter(may_be_excursion).map(instead_of).collect()
}

/// The proposals to replace the break `last`, and the latest few breaks and ramps before it, by
/// excursions that all end at `last`. Snow gathers in several falls, and goes in a day.
fn ended_by(view: &ModelView, last: &BreakView) -> Vec<Proposal> {
    let longest = view.allowed_terms.longest_excursion;
    let is_recent = |start: usize| start < last.row && last.row - start <= longest;
    let first = view.breaks.partition_point(|date| date.row + longest < last.row);
    let earlier = view.breaks[first..].iter().take_while(|date| date.row < last.row);
    let earlier = earlier.filter(|date| !date.is_known).map(|date| step(date.row));
    let mut held: Vec<TermRef> = earlier
        .chain(view.of_kind(Kind::Ramp).cloned())
        .filter(|term| is_recent(term.shape().start))
        .collect();
    held.sort_by_key(|term| std::cmp::Reverse(term.shape().start));
    let ended = |term: &TermRef| {
        let Shape { start, end, .. } = term.shape();
        excursion(start, last.row, end - start)
    };
    let proposal = |count: usize| Proposal {
        window: window(view, last.row.saturating_sub(longest), last.row),
        options: vec![held[..count].iter().map(ended).collect()],
        held: held[..count].iter().cloned().chain([step(last.row)]).collect(),
    };
    (1..=held.len().min(MOST_ENDED_TOGETHER)).map(proposal).collect()
}

/// The proposal to move either end of the excursion `held`, or to replace it by two breaks.
fn moved(view: &ModelView, held: &TermRef) -> Proposal {
    let longest = view.allowed_terms.longest_excursion;
    let Shape { start, end, scale: rise, .. } = held.shape();
    let shifted = |by: usize| {
        [
            (start.saturating_sub(by), end),
            (start + by, end),
            (start, end.saturating_sub(by)),
            (start, end + by),
        ]
    };
    let fits = |&(start, end): &(usize, usize)| {
        view.span.start < start && start < end && end - start <= longest && end < view.span.end
    };
    let extents = END_MOVES.into_iter().flat_map(shifted).filter(fits);
    let options = extents.map(|(start, end)| vec![excursion(start, end, rise as usize)]);
    Proposal {
        window: window(view, start, end),
        held: vec![held.clone()],
        options: options.chain([vec![step(start), step(end)]]).collect(),
    }
}
