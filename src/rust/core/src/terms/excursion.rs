use std::sync::Arc;

use super::kind::{Contest, Dated, Kind, Scene, Shape, Term, TermRef, fill};
use super::step::step;
use crate::prior;

/// A spell away from the level, such as snow on an antenna: 1 from `start` until
/// before `end`.
#[derive(Debug)]
struct Excursion {
    start: usize,
    end: usize,
}

impl Term for Excursion {
    fn shape(&self) -> Shape {
        Shape { kind: Kind::Excursion, start: self.start, end: self.end, scale: 0.0 }
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        fill(first, cells, |row| f64::from((self.start..self.end).contains(&row)));
    }

    fn price(&self, rows: usize) -> f64 {
        prior::EXCURSION_PRICE() + 2.0 * (rows as f64 * (self.end - self.start) as f64).ln()
    }
}

fn excursion(start: usize, end: usize) -> Vec<TermRef> {
    vec![Arc::new(Excursion { start, end })]
}

pub(super) fn contests(scene: &Scene) -> Vec<Contest> {
    let longest = scene.menu.longest_excursion;
    let window = |start: usize, end: usize| scene.window(start..end, 2 * longest);
    let is_pair = |pair: &&[Dated]| {
        pair[1].row - pair[0].row <= longest
            && pair[0].height * pair[1].height < 0.0
            && pair.iter().all(|date| !date.is_known)
    };
    let pairs: Vec<_> = scene.breaks.windows(2).filter(is_pair).collect();
    let is_usual = scene.menu.excursions_are_usual
        || pairs.len() + scene.of_kind(Kind::Excursion).count() > 1;
    let is_doubtful = |pair: &&[Dated]| is_usual || pair[0].height.abs() < prior::TALL_EXCURSION;
    let instead_of = |pair: &[Dated]| Contest {
        window: window(pair[0].row, pair[1].row),
        held: pair.iter().map(|date| step(date.row)).collect(),
        options: vec![excursion(pair[0].row, pair[1].row)],
    };
    let moved = |held: &TermRef| {
        let Shape { start, end, .. } = held.shape();
        let shifted = |by: usize| {
            [(start.saturating_sub(by), end), (start + by, end), (start, end.saturating_sub(by)), (start, end + by)]
        };
        let fits = |&(start, end): &(usize, usize)| {
            scene.span.start < start && start < end && end - start <= longest && end < scene.span.end
        };
        let spells = [1, 2, 5].into_iter().flat_map(shifted).filter(fits);
        let options = spells.map(|(start, end)| excursion(start, end));
        Contest {
            window: window(start, end),
            held: vec![held.clone()],
            options: options.chain([vec![step(start), step(end)]]).collect(),
        }
    };
    let new = pairs.into_iter().filter(is_doubtful).map(instead_of);
    new.chain(scene.of_kind(Kind::Excursion).map(moved)).collect()
}
