use std::sync::Arc;

use super::kind::{Kind, ModelView, Proposal, Shape, Term, TermRef, fill};
use crate::model::prior;

/// The dates at which a new bend is tried.
const KNOTS: usize = 10;

/// A change of slope: (t − start + 1) / run from `start` on.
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
        let slope = self.run.recip();
        fill(first, cells, |row| (row + 1).saturating_sub(self.start) as f64 * slope);
    }

    fn penalty(&self, _: usize) -> f64 {
        prior::BEND_PENALTY
    }
}

pub(super) fn with_run(start: usize, run: f64) -> TermRef {
    Arc::new(Bend { start, run })
}

/// A bend at `start`, if that leaves it room.
fn bend(view: &ModelView, start: usize) -> Option<TermRef> {
    let room = prior::SHORTEST_LEG;
    let inside = start >= view.span.start + room && start + room <= view.span.end;
    inside.then(|| with_run(start, view.span.len() as f64 / 4.0))
}

/// The knots that are clear of every bend but the one at `moving`.
pub(super) fn clear(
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

pub(super) fn addition(view: &ModelView) -> Option<Proposal> {
    if !view.allowed_terms.bends || view.of_kind(Kind::Bend).count() >= prior::MOST_BENDS {
        return None;
    }
    let knots =
        (0..KNOTS).map(|knot| view.span.start + (2 * knot + 1) * view.span.len() / (2 * KNOTS));
    let trend = view.allowed_terms.first(Kind::Trend).filter(|trend| !view.has(trend.shape()));
    let mut options = Vec::new();
    for bend in clear(view, knots, None) {
        options.extend(trend.clone().map(|trend| vec![trend, bend.clone()]));
        options.push(vec![bend]);
    }
    Some(Proposal { window: None, held: Vec::new(), options })
}

pub(super) fn proposals(view: &ModelView) -> Vec<Proposal> {
    moved_bends(view).into_iter().chain(addition(view)).collect()
}

/// Each bend against the same at dates nearby.
pub(crate) fn moved_bends(view: &ModelView) -> Vec<Proposal> {
    let moved = |held: &TermRef| {
        let start = held.shape().start;
        let reaches =
            std::iter::successors(Some(view.span.len() / 12 + 1), |reach| Some(reach / 3));
        let reaches = reaches.take_while(|&reach| reach > 1).take(4).chain([1]);
        let knots = reaches.flat_map(|reach| [start.saturating_sub(reach), start + reach]);
        let options = clear(view, knots, Some(start)).into_iter().map(|bend| vec![bend]).collect();
        Proposal { window: None, held: vec![held.clone()], options }
    };
    view.of_kind(Kind::Bend).map(moved).collect()
}
