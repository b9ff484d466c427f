use std::sync::Arc;

use super::bend;
use super::kind::{Contest, Dated, Kind, Scene, Shape, Term, TermRef, fill};
use super::step::step;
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

/// Whether two decays are more than two halves of one.
fn differ(first: &TermRef, second: &TermRef) -> bool {
    let (first, second) = (first.shape(), second.shape());
    first.kind != second.kind || !(0.5..2.0).contains(&(first.scale / second.scale))
}

/// A break and the decays that follow it, of which it has two at most.
struct Aftermath<'a> {
    scene: &'a Scene<'a>,
    date: Dated,
    /// The steps in a day.
    pace: f64,
    held: Vec<TermRef>,
}

/// One for each break that may have a decay.
fn aftermaths<'a>(scene: &'a Scene) -> impl Iterator<Item = Aftermath<'a>> {
    scene.breaks.iter().filter_map(move |&date| {
        let is_own = |term: &&TermRef| term.shape().is_decay() && term.shape().start == date.row;
        let held: Vec<TermRef> = scene.terms.iter().filter(is_own).cloned().collect();
        let may_decay =
            date.is_shared || date.height.abs() >= prior::DECAYING_HEIGHT || !held.is_empty();
        let pace = scene.menu.decay_pace?;
        (may_decay && date.row + prior::SHORTEST_LEG <= scene.span.end).then_some(Aftermath {
            scene,
            date,
            pace,
            held,
        })
    })
}

impl Aftermath<'_> {
    /// `None` if it is so quick as to be a step, or so slow as to be a change of rate.
    fn decay(&self, kind: Kind, scale: f64) -> Option<TermRef> {
        let shortest = self.pace * prior::SHORTEST_DECAY_DAYS[usize::from(kind == Kind::ExpDecay)];
        let longest = (self.scene.span.end - self.date.row) as f64 / 2.0;
        let shape = Shape::at(kind, self.date.row, scale);
        let decay = Decay { shape, is_shared: self.date.is_shared };
        (shortest..=longest).contains(&scale).then(|| Arc::new(decay) as TermRef)
    }

    /// The held decays against each of `others` alone, and each pair of them and the held ones.
    fn against(&self, others: Vec<TermRef>) -> Contest {
        let is_new = |term: &TermRef| !self.scene.has(term.shape());
        let all: Vec<TermRef> =
            others.into_iter().filter(is_new).chain(self.held.iter().cloned()).collect();
        let mut options = Vec::new();
        for (index, first) in all.iter().enumerate().take(all.len() - self.held.len()) {
            options.push(vec![first.clone()]);
            let partners = all[index + 1..].iter().filter(|other| differ(first, other));
            options.extend(partners.map(|other| vec![first.clone(), other.clone()]));
        }
        Contest { window: None, held: self.held.clone(), options }
    }

    /// One more decay from the grid of time constants. A great earthquake may take any two anew,
    /// or one and a change of rate.
    fn on_grid(&self) -> Option<Contest> {
        let logs = prior::LOG_DECAY_DAYS.map(|days| (Kind::LogDecay, days));
        let exps = prior::EXP_DECAY_DAYS.map(|days| (Kind::ExpDecay, days));
        let decay = |(kind, days): (Kind, f64)| self.decay(kind, days * self.pace);
        let grid = logs.into_iter().chain(exps).filter_map(decay);
        if self.date.is_great() {
            let change_of_rate = bend::clear(self.scene, [self.date.row].into_iter(), None);
            let change_of_rate = change_of_rate.into_iter().filter(|_| self.scene.menu.bends);
            return Some(self.against(grid.chain(change_of_rate).collect()));
        }
        let is_new = |term: &TermRef| self.held.iter().all(|held| differ(held, term));
        let options = grid.filter(is_new).map(|term| vec![term]).collect();
        (self.held.len() < 2).then_some(Contest { window: None, held: Vec::new(), options })
    }

    /// With time constants that are longer or shorter by `factor`, or by its cube.
    fn retimed(&self, factor: f64) -> Contest {
        let near = |term: &TermRef| {
            let Shape { kind, scale, .. } = term.shape();
            [-3, -1, 1, 3].map(|power| self.decay(kind, scale * factor.powi(power)))
        };
        self.against(self.held.iter().flat_map(near).flatten().collect())
    }

    /// The break a little earlier or later, with its decays. They would keep it from moving alone.
    fn redated(&self) -> Contest {
        let row = self.date.row;
        let at = |date: usize| {
            let decays = self.held.iter().filter_map(|decay| decay.following(date));
            decays.chain([step(date)]).collect()
        };
        let dates = [row - 1, row + 1, row + 2].into_iter().filter(|_| !self.date.is_forced);
        Contest { window: None, held: at(row), options: dates.map(at).collect() }
    }
}

pub(super) fn contests(scene: &Scene) -> Vec<Contest> {
    let mut contests = Vec::new();
    for aftermath in aftermaths(scene) {
        contests.extend(aftermath.on_grid());
        if !aftermath.held.is_empty() {
            contests.push(aftermath.retimed(prior::DECAY_FACTORS[0]));
            contests.extend(aftermath.date.is_great().then(|| aftermath.redated()));
        }
    }
    contests
}

/// The contests for time constants within `factor` of the present ones.
pub(crate) fn retimed_decays<'a>(
    scene: &'a Scene,
    factor: f64,
) -> impl Iterator<Item = Contest> + 'a {
    let decaying = aftermaths(scene).filter(|aftermath| !aftermath.held.is_empty());
    decaying.map(move |aftermath| aftermath.retimed(factor))
}

/// For each great earthquake, its slowest decay and one of the other kind that begins alike.
pub(crate) fn other_tails(scene: &Scene) -> Vec<(Shape, TermRef)> {
    /// A logarithm bends about as an exponential does whose time constant is this much longer.
    const LONGER: f64 = 3.0;
    let other = |aftermath: Aftermath| {
        let shapes = aftermath.held.iter().map(|decay| decay.shape());
        let tail = shapes.max_by(|a, b| a.scale.total_cmp(&b.scale))?;
        let other = match tail.kind {
            Kind::LogDecay => aftermath.decay(Kind::ExpDecay, tail.scale * LONGER),
            _ => aftermath.decay(Kind::LogDecay, tail.scale / LONGER),
        };
        Some((tail, other?))
    };
    aftermaths(scene).filter(|aftermath| aftermath.date.is_great()).filter_map(other).collect()
}
