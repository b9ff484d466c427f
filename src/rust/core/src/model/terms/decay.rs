use std::sync::Arc;

use super::bend;
use super::kind::{BreakView, Kind, ModelView, Proposal, Shape, Term, TermRef, fill};
use super::step::step;
use crate::model::prior;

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

    fn penalty(&self, _: usize) -> f64 {
        if self.is_shared { prior::SHARED_DECAY_PENALTY } else { prior::DECAY_PENALTY }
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
    view: &'a ModelView<'a>,
    date: BreakView,
    /// The steps in a day.
    pace: f64,
    held: Vec<TermRef>,
}

/// One for each break that may have a decay.
fn aftermaths<'a>(view: &'a ModelView) -> impl Iterator<Item = Aftermath<'a>> {
    view.breaks.iter().filter_map(move |&date| {
        let is_own = |term: &&TermRef| term.shape().is_decay() && term.shape().start == date.row;
        let held: Vec<TermRef> = view.terms.iter().filter(is_own).cloned().collect();
        let may_decay =
            date.is_shared || date.height.abs() >= prior::DECAYING_HEIGHT || !held.is_empty();
        let pace = view.allowed_terms.decay_pace?;
        (may_decay && date.row + prior::SHORTEST_LEG <= view.span.end).then_some(Aftermath {
            view,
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
        let longest = (self.view.span.end - self.date.row) as f64 / 2.0;
        let shape = Shape::at(kind, self.date.row, scale);
        let decay = Decay { shape, is_shared: self.date.is_shared };
        (shortest..=longest).contains(&scale).then(|| Arc::new(decay) as TermRef)
    }

    /// The held decays against each of `others` alone, and each pair of them and the held ones.
    fn against(&self, others: Vec<TermRef>) -> Proposal {
        let is_new = |term: &TermRef| !self.view.has(term.shape());
        let all: Vec<TermRef> =
            others.into_iter().filter(is_new).chain(self.held.iter().cloned()).collect();
        let mut options = Vec::new();
        for (index, first) in all.iter().enumerate().take(all.len() - self.held.len()) {
            options.push(vec![first.clone()]);
            let partners = all[index + 1..].iter().filter(|other| differ(first, other));
            options.extend(partners.map(|other| vec![first.clone(), other.clone()]));
        }
        Proposal { window: None, held: self.held.clone(), options }
    }

    /// One more decay from the grid of time constants. A great earthquake may take any two anew,
    /// or one and a change of rate.
    fn on_grid(&self) -> Option<Proposal> {
        let logs = prior::LOG_DECAY_DAYS.map(|days| (Kind::LogDecay, days));
        let exps = prior::EXP_DECAY_DAYS.map(|days| (Kind::ExpDecay, days));
        let decay = |(kind, days): (Kind, f64)| self.decay(kind, days * self.pace);
        let grid = logs.into_iter().chain(exps).filter_map(decay);
        if self.date.is_great() {
            let change_of_rate = bend::clear(self.view, [self.date.row].into_iter(), None);
            let change_of_rate =
                change_of_rate.into_iter().filter(|_| self.view.allowed_terms.bends);
            return Some(self.against(grid.chain(change_of_rate).collect()));
        }
        let is_new = |term: &TermRef| self.held.iter().all(|held| differ(held, term));
        let options = grid.filter(is_new).map(|term| vec![term]).collect();
        (self.held.len() < 2).then_some(Proposal { window: None, held: Vec::new(), options })
    }

    /// With time constants that are longer or shorter by `factor`, or by its cube.
    fn retimed(&self, factor: f64) -> Proposal {
        let near = |term: &TermRef| {
            let Shape { kind, scale, .. } = term.shape();
            [-3, -1, 1, 3].map(|power| self.decay(kind, scale * factor.powi(power)))
        };
        self.against(self.held.iter().flat_map(near).flatten().collect())
    }

    /// The break a little earlier or later, with its decays. They would keep it from moving alone.
    fn redated(&self) -> Proposal {
        let row = self.date.row;
        let at = |date: usize| {
            let decays = self.held.iter().filter_map(|decay| decay.following(date));
            decays.chain([step(date)]).collect()
        };
        let dates = [row - 1, row + 1, row + 2].into_iter().filter(|_| !self.date.is_forced);
        Proposal { window: None, held: at(row), options: dates.map(at).collect() }
    }
}

pub(super) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let mut proposals = Vec::new();
    for aftermath in aftermaths(view) {
        proposals.extend(aftermath.on_grid());
        if !aftermath.held.is_empty() {
            proposals.push(aftermath.retimed(prior::DECAY_FACTORS[0]));
            proposals.extend(aftermath.date.is_great().then(|| aftermath.redated()));
        }
    }
    proposals
}

/// The proposals for time constants within `factor` of the present ones.
pub(crate) fn retimed_decays<'a>(
    view: &'a ModelView,
    factor: f64,
) -> impl Iterator<Item = Proposal> + 'a {
    let decaying = aftermaths(view).filter(|aftermath| !aftermath.held.is_empty());
    decaying.map(move |aftermath| aftermath.retimed(factor))
}

/// For each great earthquake, its slowest decay and one of the other kind that begins alike.
pub(crate) fn other_tails(view: &ModelView) -> Vec<(Shape, TermRef)> {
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
    aftermaths(view).filter(|aftermath| aftermath.date.is_great()).filter_map(other).collect()
}
