use std::sync::Arc;

use super::kind::{Contest, Kind, Scene, Shape, Term, TermRef, fill};
use crate::prior;

/// What follows a break at `start`: log(1 + u / τ) or 1 − exp(−u / τ), where u
/// counts the steps since then.
#[derive(Debug)]
struct Decay {
    shape: Shape,
    is_shared: bool,
}

impl Term for Decay {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        let Shape { kind, start, scale, .. } = self.shape;
        fill(first, cells, |row| match (row.saturating_sub(start) as f64 / scale, kind) {
            (0.0, _) => 0.0,
            (elapsed, Kind::LogDecay) => (1.0 + elapsed).ln(),
            (30.0.., _) => 1.0,
            (elapsed, _) => 1.0 - (-elapsed).exp(),
        });
    }

    fn price(&self, _: usize) -> f64 {
        if self.is_shared { prior::SHARED_DECAY_PRICE } else { prior::DECAY_PRICE }
    }

    fn following(&self, date: usize) -> Option<TermRef> {
        let shape = Shape::at(self.shape.kind, date, self.shape.scale);
        Some(Arc::new(Self { shape, ..*self }))
    }
}

pub(super) fn of_shape(shape: Shape) -> TermRef {
    Arc::new(Decay { shape, is_shared: false })
}

pub(super) fn contests(scene: &Scene) -> Vec<Contest> {
    let Some(pace) = scene.menu.decay_pace else { return Vec::new() };
    let mut contests = Vec::new();
    for date in &scene.breaks {
        let least = if date.is_shared { 0.0 } else { prior::DECAYING_HEIGHT };
        if date.height.abs() < least || date.row + prior::SHORTEST_LEG > scene.span.end {
            continue;
        }
        let decay = |kind, scale: f64| {
            let shape = Shape::at(kind, date.row, scale);
            Arc::new(Decay { shape, is_shared: date.is_shared }) as TermRef
        };
        let is_own = |term: &&TermRef| term.shape().start == date.row;
        let held: Vec<_> = scene
            .of_kind(Kind::LogDecay)
            .chain(scene.of_kind(Kind::ExpDecay))
            .filter(is_own)
            .collect();
        // A constant beyond the record could not be told from a change of rate.
        let longest = (scene.span.end - date.row) as f64 / 2.0;
        let fits = |term: &TermRef| term.shape().scale <= longest && !scene.has(term.shape());
        let grid = || {
            let logs = prior::LOG_DECAY_DAYS.map(|days| decay(Kind::LogDecay, days * pace));
            logs.into_iter()
                .chain(prior::EXP_DECAY_DAYS.map(|days| decay(Kind::ExpDecay, days * pace)))
        };
        let contest = |held: Vec<TermRef>, terms: Vec<TermRef>| Contest {
            window: None,
            held,
            options: terms.into_iter().filter(fits).map(|term| vec![term]).collect(),
        };
        for &term in &held {
            let Shape { kind, scale, .. } = term.shape();
            let near = [0.4, 0.7, 1.4, 2.5].map(|factor| (factor * scale).max(0.1 * pace));
            contests
                .push(contest(vec![term.clone()], near.map(|scale| decay(kind, scale)).to_vec()));
        }
        if held.len() < prior::MOST_DECAYS {
            contests.push(contest(Vec::new(), grid().collect()));
        }
    }
    contests
}
