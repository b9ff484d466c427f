//! A bend, or change of slope: (t − start + 1) / run for t ≥ start, and 0 before.

use std::sync::Arc;

use super::kind::{Kind, Shape, Term, TermRef, fill};
use super::proposal::{ModelView, Proposal};
use crate::model::prior;

/// The number of evenly spaced dates at which a new bend is tried.
const KNOTS: usize = 10;
/// The most bends in a model. A series that needs more is a smooth curve.
const MOST_BENDS: usize = 8;
/// A bend's column rises by one over the span divided by this, which sets the unit in which the
/// prior judges its size.
const RUNS_PER_SPAN: f64 = 4.0;
/// The longest move of a bend's date is the span divided by this, plus one row.
const FIRST_MOVE_DIVISOR: usize = 12;
/// Each further move of a bend's date is shorter than the last by this factor.
const MOVE_RATIO: usize = 3;
/// The most distances by which a bend's date is moved, besides that of one row.
const MOST_LONG_MOVES: usize = 4;

/// A change of slope at row `start`. Its coefficient is the displacement after `run` rows.
#[derive(Debug)]
struct Bend {
    start: usize,
    run: f64,
}

impl Term for Bend {
    fn shape(&self) -> Shape {
        Shape::at(Kind::Bend, self.start, self.run)
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        let (start, slope) = (self.start as f64, self.run.recip());
        fill(first, cells, |row| (row + 1.0 - start).max(0.0) * slope);
    }

    fn penalty(&self, _: usize) -> f64 {
        prior::BEND_PENALTY
    }
}

pub(super) fn with_run(start: usize, run: f64) -> TermRef {
    Arc::new(Bend { start, run })
}

/// A bend at `start`, unless that is too near an end of the span.
fn bend(view: &ModelView, start: usize) -> Option<TermRef> {
    let room = prior::SHORTEST_LEG;
    let inside = start >= view.span.start + room && start + room <= view.span.end;
    inside.then(|| with_run(start, view.span.len() as f64 / RUNS_PER_SPAN))
}

/// A bend at each of `knots` that is far enough from the span's ends and from the model's bends.
/// The bend at `moving`, which is to be replaced, is no obstacle.
pub(super) fn at_free_knots(
    view: &ModelView,
    knots: impl Iterator<Item = usize>,
    moving: Option<usize>,
) -> Vec<TermRef> {
    let starts = || view.of_kind(Kind::Bend).map(|term| term.shape().start);
    let is_clear = |&knot: &usize| {
        starts().all(|start| Some(start) == moving || start.abs_diff(knot) >= prior::SHORTEST_LEG)
    };
    knots.filter(is_clear).filter_map(|knot| bend(view, knot)).collect()
}

/// The proposal to add a bend at one of `KNOTS` dates. If the model lacks a trend that is allowed,
/// each bend is also tried together with it.
pub(super) fn addition(view: &ModelView) -> Option<Proposal> {
    if !view.allowed_terms.bends || view.of_kind(Kind::Bend).count() >= MOST_BENDS {
        return None;
    }
    let knots =
        (0..KNOTS).map(|knot| view.span.start + (2 * knot + 1) * view.span.len() / (2 * KNOTS));
    let trend = view.allowed_terms.first(Kind::Trend).filter(|trend| !view.has(trend.shape()));
    let mut options = Vec::new();
    for bend in at_free_knots(view, knots, None) {
        options.extend(trend.clone().map(|trend| vec![trend, bend.clone()]));
        options.push(vec![bend]);
    }
    Some(Proposal { window: None, held: Vec::new(), options })
}

/// The proposals to move each bend, and to add one.
pub(super) fn proposals(view: &ModelView) -> Vec<Proposal> {
    moved_bends(view).into_iter().chain(addition(view)).collect()
}

/// For each bend, the proposal to move it to an earlier or a later date.
pub(crate) fn moved_bends(view: &ModelView) -> Vec<Proposal> {
    let moved = |held: &TermRef| {
        let start = held.shape().start;
        let reaches =
            std::iter::successors(Some(view.span.len() / FIRST_MOVE_DIVISOR + 1), |reach| {
                Some(reach / MOVE_RATIO)
            });
        let reaches = reaches.take_while(|&reach| reach > 1).take(MOST_LONG_MOVES).chain([1]);
        let knots = reaches.flat_map(|reach| [start.saturating_sub(reach), start + reach]);
        let options =
            at_free_knots(view, knots, Some(start)).into_iter().map(|bend| vec![bend]).collect();
        Proposal { window: None, held: vec![held.clone()], options }
    };
    view.of_kind(Kind::Bend).map(moved).collect()
}
