use std::sync::Arc;

use super::kind::{Contest, Dated, Kind, Scene, Shape, Term, TermRef, fill};
use super::step::step;
use crate::prior;

/// A gradual shift, such as slow slip or a growing town: 0 before `start`, 1 from
/// `end` on, and straight between.
#[derive(Debug)]
struct Ramp {
    start: usize,
    end: usize,
    price: f64,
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

    fn price(&self, rows: usize) -> f64 {
        self.price + 2.0 * (rows as f64 / (self.end - self.start) as f64).ln()
    }
}

pub(super) fn between(start: usize, end: usize) -> TermRef {
    Arc::new(Ramp { start, end, price: prior::RAMP_PRICE })
}

fn ramp(scene: &Scene, start: f64, length: f64) -> Option<Vec<TermRef>> {
    let (start, end) = (start.round() as usize, (start + length).round() as usize);
    let fits = scene.menu.ramps.contains(&end.saturating_sub(start))
        && start > scene.span.start
        && end < scene.span.end;
    fits.then(|| vec![Arc::new(Ramp { start, end, price: scene.menu.ramp_price }) as TermRef])
}

pub(crate) fn contests(scene: &Scene) -> Vec<Contest> {
    let lengths = &scene.menu.ramps;
    if lengths.is_empty() {
        return Vec::new();
    }
    let window = |first: usize, last: usize| scene.window(first..last, 2 * lengths.end);
    let around = |first: usize, last: usize, held: Vec<TermRef>| {
        let tried = std::iter::successors(Some(lengths.start), |length| Some(2 * length));
        let tried = tried
            .take_while(|&length| length < lengths.end)
            .filter(|&length| length >= last - first);
        let placed = |length: usize| {
            let start = |share| (first + last) as f64 / 2.0 - share * length as f64;
            [0.25, 0.5, 0.75].map(|share| ramp(scene, start(share), length as f64))
        };
        Contest {
            window: window(first, last),
            held,
            options: tried.flat_map(placed).flatten().collect(),
        }
    };
    // A ramp in place of one break, or of several that go the same way.
    let instead_of = |run: &[Dated]| {
        around(run[0].row, run[run.len() - 1].row, run.iter().map(|date| step(date.row)).collect())
    };
    let new = scene.swings.iter().map(|&row| around(row, row, Vec::new()));
    let is_free = |date: &Dated| !date.is_known && !scene.is_anchor(date.row);
    let is_run = |run: &&[Dated]| {
        run[run.len() - 1].row - run[0].row < lengths.end
            && run.iter().all(|date| is_free(date) && date.height * run[0].height > 0.0)
    };
    let runs = (1..=3).flat_map(|count| scene.breaks.windows(count)).filter(is_run);
    let moved = |held: &TermRef| {
        let Shape { start, end, .. } = held.shape();
        let (from, length) = (start as f64, (end - start) as f64);
        let changes = [(0.2, 0.0), (0.0, 0.2), (0.2, 0.2), (-0.2, 0.2), (0.5, 0.0), (0.0, 0.5)];
        let changes = changes.into_iter().flat_map(|(a, b)| [(a, b), (-a, -b)]);
        let ramps =
            changes.filter_map(|(a, b)| ramp(scene, from + a * length, (1.0 + b - a) * length));
        let likely = scene
            .likely_dates
            .iter()
            .map(|date| date.0)
            .filter(|date| (start..=end).contains(date));
        let sixths = (1..6).map(|sixth| start + sixth * (end - start) / 6);
        let steps = sixths.chain(likely.take(4)).map(|date| vec![step(date)]);
        Contest {
            window: window(start, end),
            held: vec![held.clone()],
            options: ramps.chain(steps).collect(),
        }
    };
    runs.map(instead_of).chain(new).chain(scene.of_kind(Kind::Ramp).map(moved)).collect()
}

/// The ramps of these shapes, each against a step on any of its rows.
pub(crate) fn sharpened(scene: &Scene, shapes: &[Shape]) -> Vec<Contest> {
    let contest = |held: &TermRef| {
        let Shape { start, end, .. } = held.shape();
        Contest {
            window: scene.window(start..end, 2 * scene.menu.ramps.end),
            held: vec![held.clone()],
            options: (start..=end).map(|date| vec![step(date)]).collect(),
        }
    };
    scene.terms.iter().filter(|term| shapes.contains(&term.shape())).map(contest).collect()
}
