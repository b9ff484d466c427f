use std::sync::Arc;

use super::kind::{BreakView, Kind, ModelView, Proposal, Shape, Term, TermRef, fill};
use super::step::step;
use crate::model::prior;

/// A spell away from the level, such as snow on an antenna: 1 from `start` until
/// before `end`, after building up over `rise` steps.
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
        let height = |row: usize| ((row + 1 - self.start) as f64 / (self.rise + 1) as f64).min(1.0);
        fill(
            first,
            cells,
            |row| if (self.start..self.end).contains(&row) { height(row) } else { 0.0 },
        );
    }

    fn penalty(&self, rows: usize) -> f64 {
        prior::EXCURSION_PENALTY + 2.0 * (rows as f64 * (self.end - self.start) as f64).ln()
    }
}

pub(super) fn excursion(start: usize, end: usize, rise: usize) -> TermRef {
    Arc::new(Excursion { start, end, rise })
}

pub(super) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let longest = view.allowed_terms.longest_excursion;
    let window = |start: usize, end: usize| view.window(start..end, 2 * longest);
    let is_pair = |pair: &&[BreakView]| {
        pair[1].row - pair[0].row <= longest
            && pair[0].height * pair[1].height < 0.0
            && pair.iter().all(|date| !date.is_known)
    };
    let pairs: Vec<_> = view.breaks.windows(2).filter(is_pair).collect();
    let is_usual = view.allowed_terms.excursions_are_usual
        || view.is_faulty
        || pairs.len() + view.of_kind(Kind::Excursion).count() > 1;
    let is_doubtful =
        |pair: &&[BreakView]| is_usual || pair[0].height.abs() < prior::TALL_EXCURSION;
    let instead_of = |pair: &[BreakView]| Proposal {
        window: window(pair[0].row, pair[1].row),
        held: pair.iter().map(|date| step(date.row)).collect(),
        options: vec![vec![excursion(pair[0].row, pair[1].row, 0)]],
    };
    let moved = |held: &TermRef| {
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
        let spells = [1, 2, 5].into_iter().flat_map(shifted).filter(fits);
        let options = spells.map(|(start, end)| vec![excursion(start, end, rise as usize)]);
        Proposal {
            window: window(start, end),
            held: vec![held.clone()],
            options: options.chain([vec![step(start), step(end)]]).collect(),
        }
    };
    // Snow gathers in falls and ramps, and goes in a day: one break may end them all.
    let ended_by = |last: &BreakView| {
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
            window: window(last.row.saturating_sub(longest), last.row),
            options: vec![held[..count].iter().map(ended).collect()],
            held: held[..count].iter().cloned().chain([step(last.row)]).collect(),
        };
        (1..=held.len().min(4)).map(proposal).collect::<Vec<_>>()
    };
    let ends =
        view.breaks.iter().filter(|date| view.allowed_terms.excursions_are_usual && !date.is_known);
    let new = pairs.into_iter().filter(is_doubtful).map(instead_of);
    new.chain(ends.flat_map(ended_by)).chain(view.of_kind(Kind::Excursion).map(moved)).collect()
}
