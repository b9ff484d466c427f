use std::sync::Arc;

use super::kind::{Contest, Kind, Scene, Shape, Term, TermRef, fill};
use crate::prior;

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

    fn price(&self, _: usize) -> f64 {
        prior::BEND_PRICE
    }
}

pub(super) fn with_run(start: usize, run: f64) -> TermRef {
    Arc::new(Bend { start, run })
}

/// A bend at `start`, if that leaves it room.
fn bend(scene: &Scene, start: usize) -> Option<TermRef> {
    let room = prior::SHORTEST_LEG;
    let inside = start >= scene.span.start + room && start + room <= scene.span.end;
    inside.then(|| with_run(start, scene.span.len() as f64 / 4.0))
}

/// The knots that are clear of every bend but the one at `moving`.
pub(super) fn clear(
    scene: &Scene,
    knots: impl Iterator<Item = usize>,
    moving: Option<usize>,
) -> Vec<TermRef> {
    let starts = || scene.of_kind(Kind::Bend).map(|term| term.shape().start);
    let is_clear = |&knot: &usize| {
        starts().all(|start| Some(start) == moving || start.abs_diff(knot) >= prior::SHORTEST_LEG)
    };
    knots.filter(is_clear).filter_map(|knot| bend(scene, knot)).collect()
}

pub(super) fn addition(scene: &Scene) -> Option<Contest> {
    if !scene.menu.bends || scene.of_kind(Kind::Bend).count() >= prior::MOST_BENDS {
        return None;
    }
    let knots =
        (0..KNOTS).map(|knot| scene.span.start + (2 * knot + 1) * scene.span.len() / (2 * KNOTS));
    let trend = scene.menu.first(Kind::Trend).filter(|trend| !scene.has(trend.shape()));
    let mut options = Vec::new();
    for bend in clear(scene, knots, None) {
        options.extend(trend.clone().map(|trend| vec![trend, bend.clone()]));
        options.push(vec![bend]);
    }
    Some(Contest { window: None, held: Vec::new(), options })
}

pub(super) fn contests(scene: &Scene) -> Vec<Contest> {
    moved_bends(scene).into_iter().chain(addition(scene)).collect()
}

/// Each bend against the same at dates nearby.
pub(crate) fn moved_bends(scene: &Scene) -> Vec<Contest> {
    let moved = |held: &TermRef| {
        let start = held.shape().start;
        let reaches =
            std::iter::successors(Some(scene.span.len() / 12 + 1), |reach| Some(reach / 3));
        let reaches = reaches.take_while(|&reach| reach > 1).take(4).chain([1]);
        let knots = reaches.flat_map(|reach| [start.saturating_sub(reach), start + reach]);
        let options = clear(scene, knots, Some(start)).into_iter().map(|bend| vec![bend]).collect();
        Contest { window: None, held: vec![held.clone()], options }
    };
    scene.of_kind(Kind::Bend).map(moved).collect()
}
