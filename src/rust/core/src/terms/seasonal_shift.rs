use std::sync::Arc;

use super::kind::{Contest, Dated, Kind, Scene, Shape, Term, TermRef};
use crate::prior;

/// The part of a break that varies with the season: a cycle from `start` on.
#[derive(Debug)]
struct SeasonalShift {
    start: usize,
    cycle: TermRef,
}

impl Term for SeasonalShift {
    fn shape(&self) -> Shape {
        Shape::at(Kind::SeasonalShift, self.start, self.cycle.shape().scale)
    }

    fn width(&self) -> usize {
        self.cycle.width()
    }

    fn write(&self, column: usize, first: usize, cells: &mut [f64]) {
        self.cycle.write(column, first, cells);
        let before = self.start.saturating_sub(first).min(cells.len());
        cells[..before].fill(0.0);
    }

    fn price(&self, _: usize) -> f64 {
        prior::SEASONAL_SHIFT_PRICE
    }

    fn following(&self, date: usize) -> Option<TermRef> {
        Some(Arc::new(Self { start: date, cycle: self.cycle.clone() }))
    }
}

pub(super) fn contests(scene: &Scene) -> Vec<Contest> {
    let Some(cycle) = &scene.menu.seasonal_shifts else { return Vec::new() };
    let room = (2.0 * cycle.shape().scale) as usize;
    let is_open = |date: &&Dated| {
        date.row >= scene.span.start + room
            && date.row + room <= scene.span.end
            && !scene.is_anchor(date.row)
    };
    let shift = |date: &Dated| {
        vec![Arc::new(SeasonalShift { start: date.row, cycle: cycle.clone() }) as TermRef]
    };
    let options: Vec<_> = scene.breaks.iter().filter(is_open).map(shift).collect();
    // Neighbours would explain the same change, so they compete.
    let contest = |options: &[Vec<TermRef>]| Contest {
        window: None,
        held: Vec::new(),
        options: options.to_vec(),
    };
    options.chunks(4).map(contest).collect()
}
