//! A decay after a break, such as the ground's relaxation after an earthquake: log(1 + u / τ) or
//! 1 − exp(−u / τ), where u = max(t − start, 0) and the time constant τ is the shape's `scale`.

use std::ops::Range;
use std::sync::Arc;

use super::bend;
use super::kind::{Kind, Shape, Term, TermRef, fill};
use super::proposal::{BreakView, ModelView, Proposal};
use super::step::step;
use crate::model::prior;

/// The time constants, in days, at which a logarithmic decay is first tried.
const LOG_DECAY_DAYS: [f64; 5] = [1.0, 4.0, 15.0, 60.0, 240.0];
/// The time constants, in days, at which an exponential decay is first tried.
const EXP_DECAY_DAYS: [f64; 5] = [5.0, 20.0, 70.0, 250.0, 900.0];
/// The shortest time constant of a logarithmic decay, in days.
const SHORTEST_LOG_DECAY_DAYS: f64 = 0.1;
/// The shortest time constant of an exponential decay, in days. A quicker one is a step.
const SHORTEST_EXP_DECAY_DAYS: f64 = 2.0;
/// The record must go on for this many time constants after the break. A slower decay is a change
/// of rate.
const LEAST_TIME_CONSTANTS_SEEN: f64 = 2.0;
/// After this many time constants an exponential decay is taken as 1, from which it differs by
/// under 1e-13.
const SETTLED: f64 = 30.0;
/// Two decays of one kind whose time constants have a ratio in this range are two halves of one
/// decay, and are not proposed together.
const ALIKE_RATIOS: Range<f64> = 0.5..2.0;
/// The most decays after one break.
const MOST_DECAYS: usize = 2;
/// A time constant is tuned by multiplying it by these powers of a factor.
const RETIMING_POWERS: [i32; 4] = [-3, -1, 1, 3];

/// A logarithmic or an exponential decay, attached to the break at `shape.start`.
#[derive(Debug)]
struct Decay {
    shape: Shape,
    /// Whether other stations share the break, which lowers the penalty.
    is_shared: bool,
}

impl Term for Decay {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn write(&self, _: usize, first: usize, cells: &mut [f64]) {
        let Shape { kind, start, scale, .. } = self.shape;
        fill(first, cells, |row| match ((row - start as f64).max(0.0) / scale, kind) {
            (0.0, _) => 0.0,
            (elapsed, Kind::LogDecay) => (1.0 + elapsed).ln(),
            (SETTLED.., _) => 1.0,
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

/// The decay of `shape`, with the penalty that it has after a break of one station alone.
pub(super) fn of_shape(shape: Shape) -> TermRef {
    Arc::new(Decay { shape, is_shared: false })
}

/// Whether two decays differ enough, in kind or in time constant, to follow the same break.
fn are_distinct(first: &TermRef, second: &TermRef) -> bool {
    let (first, second) = (first.shape(), second.shape());
    first.kind != second.kind || !ALIKE_RATIOS.contains(&(first.scale / second.scale))
}

/// A break and the decays that follow it, from which the proposals for that break are made.
struct DecayingBreak<'a> {
    view: &'a ModelView<'a>,
    date: BreakView,
    /// The unit of the time constants: `AllowedTerms::decay_rows_per_day`.
    rows_per_day: f64,
    /// The model's decays after this break.
    held: Vec<TermRef>,
}

/// A `DecayingBreak` for each break that may have a decay: one that is shared, is tall or has a
/// decay already, and is not at the very end of the span.
fn decaying_breaks<'a>(view: &'a ModelView) -> impl Iterator<Item = DecayingBreak<'a>> {
    view.breaks.iter().filter_map(move |&date| {
        let follows_break =
            |term: &&TermRef| term.shape().is_decay() && term.shape().start == date.row;
        let held: Vec<TermRef> = view.terms.iter().filter(follows_break).cloned().collect();
        let may_decay =
            date.is_shared || date.height.abs() >= prior::DECAYING_HEIGHT || !held.is_empty();
        let rows_per_day = view.allowed_terms.decay_rows_per_day?;
        (may_decay && date.row + prior::SHORTEST_LEG <= view.span.end).then_some(DecayingBreak {
            view,
            date,
            rows_per_day,
            held,
        })
    })
}

impl DecayingBreak<'_> {
    /// A decay after this break with the time constant `scale`, in rows. `None` if it is so quick
    /// as to be a step, or so slow as to be a change of rate.
    fn decay(&self, kind: Kind, scale: f64) -> Option<TermRef> {
        let shortest_days =
            if kind == Kind::ExpDecay { SHORTEST_EXP_DECAY_DAYS } else { SHORTEST_LOG_DECAY_DAYS };
        let shortest = self.rows_per_day * shortest_days;
        let longest = (self.view.span.end - self.date.row) as f64 / LEAST_TIME_CONSTANTS_SEEN;
        let shape = Shape::at(kind, self.date.row, scale);
        let decay = Decay { shape, is_shared: self.date.is_shared };
        (shortest..=longest).contains(&scale).then(|| Arc::new(decay) as TermRef)
    }

    /// The proposal to replace the held decays by one of `others`: alone, with a second of
    /// `others`, or with one of the held decays.
    fn replaced_by(&self, others: Vec<TermRef>) -> Proposal {
        let is_new = |term: &TermRef| !self.view.has(term.shape());
        let all: Vec<TermRef> =
            others.into_iter().filter(is_new).chain(self.held.iter().cloned()).collect();
        let mut options = Vec::new();
        for (index, first) in all.iter().enumerate().take(all.len() - self.held.len()) {
            options.push(vec![first.clone()]);
            let partners = all[index + 1..].iter().filter(|other| are_distinct(first, other));
            options.extend(partners.map(|other| vec![first.clone(), other.clone()]));
        }
        Proposal { window: None, held: self.held.clone(), options }
    }

    /// The proposal to add a decay from the grid of time constants. After a great earthquake, the
    /// held decays may instead be replaced by any two, or by one and a change of rate.
    fn on_grid(&self) -> Option<Proposal> {
        let logs = LOG_DECAY_DAYS.map(|days| (Kind::LogDecay, days));
        let exps = EXP_DECAY_DAYS.map(|days| (Kind::ExpDecay, days));
        let decay = |(kind, days): (Kind, f64)| self.decay(kind, days * self.rows_per_day);
        let grid = logs.into_iter().chain(exps).filter_map(decay);
        if self.date.is_great() {
            let change_of_rate = bend::at_free_knots(self.view, [self.date.row].into_iter(), None);
            let change_of_rate =
                change_of_rate.into_iter().filter(|_| self.view.allowed_terms.bends);
            return Some(self.replaced_by(grid.chain(change_of_rate).collect()));
        }
        let is_new = |term: &TermRef| self.held.iter().all(|held| are_distinct(held, term));
        let options = grid.filter(is_new).map(|term| vec![term]).collect();
        (self.held.len() < MOST_DECAYS).then_some(Proposal {
            window: None,
            held: Vec::new(),
            options,
        })
    }

    /// The proposal to lengthen or shorten the held decays' time constants by powers of `factor`.
    fn retimed(&self, factor: f64) -> Proposal {
        let near = |term: &TermRef| {
            let Shape { kind, scale, .. } = term.shape();
            RETIMING_POWERS.map(|power| self.decay(kind, scale * factor.powi(power)))
        };
        self.replaced_by(self.held.iter().flat_map(near).flatten().collect())
    }

    /// The proposal to move the break a little, together with its decays. Left on the old date,
    /// they would keep the break from moving.
    fn redated(&self) -> Proposal {
        /// The numbers of rows by which the break is moved.
        const REDATING_MOVES: [isize; 3] = [-1, 1, 2];
        let row = self.date.row;
        let at = |date: usize| {
            let decays = self.held.iter().filter_map(|decay| decay.following(date));
            decays.chain([step(date)]).collect()
        };
        let dates = REDATING_MOVES
            .into_iter()
            .map(|by| row.wrapping_add_signed(by))
            .filter(|_| !self.date.is_forced);
        Proposal { window: None, held: at(row), options: dates.map(at).collect() }
    }
}

/// The proposals to add decays, to tune them coarsely, and to move a great break with its decays.
pub(super) fn proposals(view: &ModelView) -> Vec<Proposal> {
    let mut proposals = Vec::new();
    for decaying in decaying_breaks(view) {
        proposals.extend(decaying.on_grid());
        if !decaying.held.is_empty() {
            proposals.push(decaying.retimed(prior::DECAY_FACTORS[0]));
            proposals.extend(decaying.date.is_great().then(|| decaying.redated()));
        }
    }
    proposals
}

/// For each break with a decay, the proposal to change the time constants by powers of `factor`.
pub(crate) fn retimed_decays<'a>(
    view: &'a ModelView,
    factor: f64,
) -> impl Iterator<Item = Proposal> + 'a {
    let decaying = decaying_breaks(view).filter(|decaying| !decaying.held.is_empty());
    decaying.map(move |decaying| decaying.retimed(factor))
}

/// For each great earthquake, the shape of its slowest decay, and a decay of the other kind
/// (logarithmic or exponential) that begins alike and could replace it.
pub(crate) fn other_tails(view: &ModelView) -> Vec<(Shape, TermRef)> {
    /// A logarithm curves about as an exponential does whose time constant is this many times
    /// longer.
    const EXP_PER_LOG_SCALE: f64 = 3.0;
    let other = |decaying: DecayingBreak| {
        let shapes = decaying.held.iter().map(|decay| decay.shape());
        let tail = shapes.max_by(|a, b| a.scale.total_cmp(&b.scale))?;
        let other = match tail.kind {
            Kind::LogDecay => decaying.decay(Kind::ExpDecay, tail.scale * EXP_PER_LOG_SCALE),
            _ => decaying.decay(Kind::LogDecay, tail.scale / EXP_PER_LOG_SCALE),
        };
        Some((tail, other?))
    };
    decaying_breaks(view).filter(|decaying| decaying.date.is_great()).filter_map(other).collect()
}
