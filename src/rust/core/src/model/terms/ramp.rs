//! A ramp, or gradual shift, such as slow slip or a growing town: 0 before `start`, 1 from `end`
//! on, and (t − start + 1) / (end − start + 1) between.

use std::ops::Range;
use std::sync::Arc;

use super::kind::{Kind, Shape, Term, TermRef, fill};
use super::proposal::{BreakView, ModelView, Proposal};
use super::step::step;
use crate::model::prior;

/// A ramp is judged on its own rows, and this many of the longest ramps on each side.
const WINDOW_MARGIN: usize = 2;
/// The most successive breaks that one ramp may replace.
const MOST_REPLACED: usize = 3;
/// A new ramp is tried at lengths that grow by this factor, from the shortest that is allowed.
const LENGTH_RATIO: usize = 2;
/// A new ramp is tried with each of these shares of its length before the row that suggested it.
const SHARES_BEFORE: [f64; 3] = [0.25, 0.5, 0.75];
/// The moves of a ramp's start and of its end, as shares of its length. Each pair is also tried
/// with its signs reversed.
const END_MOVES: [(f64, f64); 6] =
    [(0.2, 0.0), (0.0, 0.2), (0.2, 0.2), (-0.2, 0.2), (0.5, 0.0), (0.0, 0.5)];
/// A step is tried in place of a ramp at the rows that cut the ramp into this many equal parts.
const STEP_PARTS: usize = 6;
/// The most logged or shared dates within a ramp at which a step is tried in its place.
const MOST_LIKELY_DATES: usize = 4;

/// A shift that is spread evenly over the rows `start` to `end`.
#[derive(Debug)]
struct Ramp {
    start: usize,
    end: usize,
    /// The penalty of a ramp of this length, before the penalty of its place.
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
        fill(first + from, &mut cells[from..to], |row| (row + 1.0 - self.start as f64) * slope);
        cells[to..].fill(1.0);
    }

    /// The data can tell about `rows` / length places of a ramp apart, and it takes one of them.
    fn penalty(&self, rows: usize) -> f64 {
        self.penalty + 2.0 * (rows as f64 / (self.end - self.start) as f64).ln()
    }
}

/// The ramp from `start` to `end`, with the penalty of slow slip.
pub(super) fn between(start: usize, end: usize) -> TermRef {
    Arc::new(Ramp { start, end, penalty: prior::RAMP_PENALTY })
}

/// A ramp as an option of a proposal, with its ends rounded to rows. `None` if its length is not
/// allowed, or if it does not lie inside the span.
fn ramp(view: &ModelView, start: f64, length: f64) -> Option<Vec<TermRef>> {
    let (start, end) = (start.round() as usize, (start + length).round() as usize);
    let fits = view.allowed_terms.ramps.contains(&end.saturating_sub(start))
        && start > view.span.start
        && end < view.span.end;
    fits.then(|| {
        vec![Arc::new(Ramp { start, end, penalty: view.allowed_terms.ramp_penalty }) as TermRef]
    })
}

/// The proposals to put a ramp in place of one break or of several that go the same way, to add one
/// at each of the view's swings, and to adjust the ramps that the model has.
pub(crate) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let lengths = &view.allowed_terms.ramps;
    if lengths.is_empty() {
        return Vec::new();
    }
    let instead_of = |run: &[BreakView]| {
        let steps = run.iter().map(|date| step(date.row)).collect();
        around(view, run[0].row, run[run.len() - 1].row, steps)
    };
    let new = view.swings.iter().map(|&row| around(view, row, row, Vec::new()));
    let is_free = |date: &BreakView| !date.is_known && !view.is_anchor(date.row);
    let is_run = |run: &&[BreakView]| {
        run[run.len() - 1].row - run[0].row < lengths.end
            && run.iter().all(|date| is_free(date) && date.height * run[0].height > 0.0)
    };
    let runs = (1..=MOST_REPLACED).flat_map(|count| view.breaks.windows(count)).filter(is_run);
    let adjusted = view.of_kind(Kind::Ramp).map(|held| moved(view, held));
    runs.map(instead_of).chain(new).chain(adjusted).collect()
}

/// The rows on which a ramp from `first` to `last` is judged.
fn window(view: &ModelView, first: usize, last: usize) -> Option<Range<usize>> {
    view.window(first..last, WINDOW_MARGIN * view.allowed_terms.ramps.end)
}

/// The proposal to replace `held` by a ramp around the rows `first` to `last`, and at least as
/// long.
fn around(view: &ModelView, first: usize, last: usize, held: Vec<TermRef>) -> Proposal {
    let lengths = &view.allowed_terms.ramps;
    let tried = std::iter::successors(Some(lengths.start), |length| Some(LENGTH_RATIO * length));
    let tried =
        tried.take_while(|&length| length < lengths.end).filter(|&length| length >= last - first);
    let placed = |length: usize| {
        let start = |share| (first + last) as f64 / 2.0 - share * length as f64;
        SHARES_BEFORE.map(|share| ramp(view, start(share), length as f64))
    };
    Proposal {
        window: window(view, first, last),
        held,
        options: tried.flat_map(placed).flatten().collect(),
    }
}

/// The proposal to move the ends of the ramp `held`, or to replace it by a step within it.
fn moved(view: &ModelView, held: &TermRef) -> Proposal {
    let Shape { start, end, .. } = held.shape();
    let (from, length) = (start as f64, (end - start) as f64);
    let changes = END_MOVES.into_iter().flat_map(|(a, b)| [(a, b), (-a, -b)]);
    let ramps = changes.filter_map(|(a, b)| ramp(view, from + a * length, (1.0 + b - a) * length));
    let likely =
        view.likely_dates.iter().map(|date| date.0).filter(|date| (start..=end).contains(date));
    let even = (1..STEP_PARTS).map(|part| start + part * (end - start) / STEP_PARTS);
    let steps = even.chain(likely.take(MOST_LIKELY_DATES)).map(|date| vec![step(date)]);
    Proposal {
        window: window(view, start, end),
        held: vec![held.clone()],
        options: ramps.chain(steps).collect(),
    }
}

/// For each of the model's ramps among `shapes`, the proposal to replace it by a step on any of its
/// rows.
pub(crate) fn steps_for_ramps(view: &ModelView, shapes: &[Shape]) -> Vec<Proposal> {
    let proposal = |held: &TermRef| {
        let Shape { start, end, .. } = held.shape();
        Proposal {
            window: window(view, start, end),
            held: vec![held.clone()],
            options: (start..=end).map(|date| vec![step(date)]).collect(),
        }
    };
    view.terms.iter().filter(|term| shapes.contains(&term.shape())).map(proposal).collect()
}
