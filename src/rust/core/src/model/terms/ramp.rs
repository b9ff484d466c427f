use std::sync::Arc;

use super::kind::{BreakView, Kind, ModelView, Proposal, Shape, Term, TermRef, fill};
use super::step::step;
use crate::model::prior;

/// A gradual shift, such as slow slip or a growing town: 0 before `start`, 1 from
/// `end` on, and straight between.
#[derive(Debug)]
struct Ramp {
    start: usize,
    end: usize,
    penalty: f64,
}

impl Term for Ramp {
    fn shape(&self) -> Shape {
        Shape { kind: Kind::Ramp, start: self.start, end: self.end, scale: 0.0 }
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        let slope = ((self.end + 1 - self.start) as f64).recip();
        let [from, to] =
            [self.start, self.end].map(|row| row.saturating_sub(first).min(cells.len()));
        cells[..from].fill(0.0);
        fill(first + from, &mut cells[from..to], |row| (row + 1 - self.start) as f64 * slope);
        cells[to..].fill(1.0);
    }

    fn penalty(&self, rows: usize) -> f64 {
        self.penalty + 2.0 * (rows as f64 / (self.end - self.start) as f64).ln()
    }
}

pub(super) fn between(start: usize, end: usize) -> TermRef {
    Arc::new(Ramp { start, end, penalty: prior::RAMP_PENALTY })
}

fn ramp(view: &ModelView, start: f64, length: f64) -> Option<Vec<TermRef>> {
    let (start, end) = (start.round() as usize, (start + length).round() as usize);
    let fits = view.allowed_terms.ramps.contains(&end.saturating_sub(start))
        && start > view.span.start
        && end < view.span.end;
    fits.then(|| {
        vec![Arc::new(Ramp { start, end, penalty: view.allowed_terms.ramp_penalty }) as TermRef]
    })
}

pub(crate) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let lengths = &view.allowed_terms.ramps;
    if lengths.is_empty() {
        return Vec::new();
    }
    let window = |first: usize, last: usize| view.window(first..last, 2 * lengths.end);
    let around = |first: usize, last: usize, held: Vec<TermRef>| {
        let tried = std::iter::successors(Some(lengths.start), |length| Some(2 * length));
        let tried = tried
            .take_while(|&length| length < lengths.end)
            .filter(|&length| length >= last - first);
        let placed = |length: usize| {
            let start = |share| (first + last) as f64 / 2.0 - share * length as f64;
            [0.25, 0.5, 0.75].map(|share| ramp(view, start(share), length as f64))
        };
        Proposal {
            window: window(first, last),
            held,
            options: tried.flat_map(placed).flatten().collect(),
        }
    };
    // A ramp in place of one break, or of several that go the same way.
    let instead_of = |run: &[BreakView]| {
        around(run[0].row, run[run.len() - 1].row, run.iter().map(|date| step(date.row)).collect())
    };
    let new = view.swings.iter().map(|&row| around(row, row, Vec::new()));
    let is_free = |date: &BreakView| !date.is_known && !view.is_anchor(date.row);
    let is_run = |run: &&[BreakView]| {
        run[run.len() - 1].row - run[0].row < lengths.end
            && run.iter().all(|date| is_free(date) && date.height * run[0].height > 0.0)
    };
    let runs = (1..=3).flat_map(|count| view.breaks.windows(count)).filter(is_run);
    let moved = |held: &TermRef| {
        let Shape { start, end, .. } = held.shape();
        let (from, length) = (start as f64, (end - start) as f64);
        let changes = [(0.2, 0.0), (0.0, 0.2), (0.2, 0.2), (-0.2, 0.2), (0.5, 0.0), (0.0, 0.5)];
        let changes = changes.into_iter().flat_map(|(a, b)| [(a, b), (-a, -b)]);
        let ramps =
            changes.filter_map(|(a, b)| ramp(view, from + a * length, (1.0 + b - a) * length));
        let likely =
            view.likely_dates.iter().map(|date| date.0).filter(|date| (start..=end).contains(date));
        let sixths = (1..6).map(|sixth| start + sixth * (end - start) / 6);
        let steps = sixths.chain(likely.take(4)).map(|date| vec![step(date)]);
        Proposal {
            window: window(start, end),
            held: vec![held.clone()],
            options: ramps.chain(steps).collect(),
        }
    };
    runs.map(instead_of).chain(new).chain(view.of_kind(Kind::Ramp).map(moved)).collect()
}

/// The ramps of these shapes, each against a step on any of its rows.
pub(crate) fn sharpened(view: &ModelView, shapes: &[Shape]) -> Vec<Proposal> {
    let proposal = |held: &TermRef| {
        let Shape { start, end, .. } = held.shape();
        Proposal {
            window: view.window(start..end, 2 * view.allowed_terms.ramps.end),
            held: vec![held.clone()],
            options: (start..=end).map(|date| vec![step(date)]).collect(),
        }
    };
    view.terms.iter().filter(|term| shapes.contains(&term.shape())).map(proposal).collect()
}
