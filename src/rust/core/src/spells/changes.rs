//! A series' changes from one value to the next, and what its neighbours leave unexplained.

use std::borrow::Cow;
use std::ops::Range;

use super::neighbours::Neighbour;
use super::{Fault, Spell};
use crate::model::prior;
use crate::numeric::robust::{median, short_median, spread};

/// The changes from which a slope or a spread is taken.
const SAMPLE: usize = 1024;
/// The neighbours that predict a change. The median of three outvotes a faulty one.
const VOTERS: usize = 3;
/// A change of more standard deviations than this is a jump.
const JUMP: f64 = 4.0;

/// At most `most` indices below `count`, evenly spread, and in step with no cycle.
pub(super) fn picks(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let stride = (count as f64 / most as f64).max(1.0);
    let place = move |pick: usize| stride * (pick as f64 + (pick as f64 * 0.618_034).fract());
    (0..count.min(most)).map(move |pick| (place(pick) as usize).min(count - 1))
}

/// The change that leads to a value. Sizes are in standard deviations of the unexplained part.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Increment {
    pub own: f64,
    /// `own`, less what the neighbours predict.
    pub unexplained: f64,
    pub is_tie: bool,
    pub has_neighbours: bool,
    /// Whether most of the neighbours repeat their value.
    pub neighbours_rest: bool,
}

pub(super) struct Increments {
    /// The rows that have a value. A place among them is a rank.
    pub rows: Vec<u32>,
    /// Their steps on the time grid.
    pub steps: Vec<u32>,
    /// By rank. The first is empty.
    pub changes: Vec<Increment>,
    /// The standard deviation of `own`.
    pub own_spread: f64,
}

impl Increments {
    /// `None` if the series is too short to have a usual change.
    pub fn new(
        column: &[f64],
        positions: &[usize],
        neighbours: &[Neighbour],
        references: &[Cow<[f64]>],
    ) -> Option<Self> {
        let rows: Vec<u32> =
            (0..column.len() as u32).filter(|&row| !column[row as usize].is_nan()).collect();
        if rows.len() <= prior::FEWEST_SOUND_VALUES {
            return None;
        }
        let steps: Vec<u32> = rows.iter().map(|&row| positions[row as usize] as u32).collect();
        let voters: Vec<(&[f64], f64)> =
            neighbours.iter().map(|other| (&references[other.series][..], other.weight)).collect();
        // For now, `unexplained` holds the neighbours' vote.
        let change = |rank: usize| {
            let (before, row) = (rows[rank.saturating_sub(1)] as usize, rows[rank] as usize);
            let (own, vote) = (column[row] - column[before], vote(&voters, before, row));
            Increment {
                own,
                unexplained: vote.unwrap_or(0.0),
                is_tie: own == 0.0,
                has_neighbours: vote.is_some(),
                neighbours_rest: vote == Some(0.0),
            }
        };
        let mut changes: Vec<Increment> = (0..rows.len()).map(change).collect();
        let lag = |rank: usize| f64::from(steps[rank] - steps[rank.saturating_sub(1)]);
        let moves: Vec<u32> =
            (0..rows.len() as u32).filter(|&rank| !changes[rank as usize].is_tie).collect();
        let sampled: Vec<usize> = picks(moves.len(), SAMPLE).map(|at| moves[at] as usize).collect();
        let of_sample = |of: &dyn Fn(usize) -> Option<f64>| {
            sampled.iter().filter_map(|&rank| of(rank)).collect::<Vec<_>>()
        };
        // A trend moves every value, so one that ties often has none.
        let drift_share = f64::from(2 * moves.len() > rows.len());
        let drift =
            drift_share * median(&mut of_sample(&|rank| Some(changes[rank].own / lag(rank))));
        let own = |rank: usize| changes[rank].own - drift * lag(rank);
        let least = 1e-4 * spread(&mut of_sample(&|rank| Some(changes[rank].own)));
        let own_spread = spread(&mut of_sample(&|rank| Some(own(rank)))).max(least);

        let voted = |rank: usize| changes[rank].has_neighbours.then(|| changes[rank].unexplained);
        let vote_drift =
            drift_share * median(&mut of_sample(&|rank| Some(voted(rank)? / lag(rank))));
        let pair = |rank: usize| Some((voted(rank)? - vote_drift * lag(rank), own(rank)));
        let pairs: Vec<(f64, f64)> = sampled.iter().filter_map(|&rank| pair(rank)).collect();
        let (slope, unit) = regression(&pairs, own_spread).unwrap_or((0.0, own_spread));
        let unit = unit.max(least);
        if !(unit > 0.0 && unit.is_finite()) {
            return None;
        }
        for (rank, change) in changes.iter_mut().enumerate() {
            let own = change.own - drift * lag(rank);
            let predicted = slope * (change.unexplained - vote_drift * lag(rank));
            change.has_neighbours &= slope > 0.0;
            change.own = own / unit;
            change.unexplained = (own - if change.has_neighbours { predicted } else { 0.0 }) / unit;
        }
        // Skewed changes have a median that is not their mean, and their sum must not drift off.
        let is_usual = |rank: &usize| changes[*rank].unexplained.abs() < JUMP * own_spread / unit;
        let (sum, span) = (1..rows.len())
            .filter(is_usual)
            .fold((0.0, 1.0), |sum, rank| (sum.0 + changes[rank].unexplained, sum.1 + lag(rank)));
        for (rank, change) in changes.iter_mut().enumerate() {
            change.own -= sum / span * lag(rank);
            change.unexplained -= sum / span * lag(rank);
        }
        Some(Self { rows, steps, changes, own_spread: own_spread / unit })
    }

    /// Whether the series jumps into or out of `ranks`, by its own usual changes.
    pub fn jumps_at_edge(&self, ranks: Range<usize>) -> bool {
        let edges = [ranks.start, ranks.end].map(|rank| self.changes.get(rank));
        edges.into_iter().flatten().any(|edge| edge.own.abs() > JUMP * self.own_spread)
    }

    /// The changes within a spell.
    fn inside(&self, ranks: Range<usize>) -> &[Increment] {
        &self.changes[ranks.start + 1..ranks.end]
    }

    /// The mean square of a spell's own changes, over the usual one.
    fn loudness(&self, ranks: Range<usize>) -> f64 {
        let inside = self.inside(ranks);
        let square = |change: &Increment| f64::from(!change.is_tie) * change.own.powi(2);
        inside.iter().map(square).sum::<f64>() / inside.len() as f64 / self.own_spread.powi(2)
    }

    /// How far a spell's changes, and the jump into it, are from those of the rest.
    pub fn oddness(&self, ranks: Range<usize>) -> f64 {
        let jump = (self.changes[ranks.start].own / self.own_spread).powi(2).ln_1p();
        jump + ranks.len() as f64 * self.loudness(ranks).max(1e-4).ln().abs()
    }

    /// The spell at `ranks`, with the name that suits it best. Nothing depends on that name.
    pub fn spell(&self, ranks: Range<usize>) -> Spell {
        let inside = self.inside(ranks.clone());
        let sum = |of: fn(f64, f64) -> f64| {
            inside.iter().map(|change| of(change.own, change.own - change.unexplained)).sum::<f64>()
        };
        let (product, predicted) = (sum(|own, other| own * other), sum(|_, other| other * other));
        let follows = product > 0.6 * (predicted * sum(|own, _| own * own)).sqrt();
        let edge = self.changes[if ranks.start > 0 { ranks.start } else { ranks.end }];
        let jumps =
            edge.unexplained.abs() > JUMP * if edge.has_neighbours { 1.0 } else { self.own_spread };
        let loudness = self.loudness(ranks.clone()).sqrt();
        let fault = if 10 * inside.iter().filter(|change| change.is_tie).count() > 9 * inside.len()
        {
            if jumps { Fault::Code } else { Fault::Stuck }
        } else if follows && (product / predicted).ln().abs() > 0.4 {
            Fault::Unit
        } else if loudness > 2.5 {
            Fault::Wild
        } else if jumps && (follows || edge.own.abs() > 2.0 * JUMP * self.own_spread) {
            Fault::Offset
        } else {
            Fault::Detached
        };
        let (first, last) = (self.rows[ranks.start], self.rows[ranks.end - 1]);
        Spell { rows: first as usize..last as usize + 1, fault }
    }
}

/// The median change between two rows of the closest neighbours that have both.
#[inline]
fn vote(voters: &[(&[f64], f64)], before: usize, row: usize) -> Option<f64> {
    let (mut votes, mut count) = ([0.0; VOTERS], 0);
    for (values, weight) in voters {
        votes[count] = weight * (values[row] - values[before]);
        count += usize::from(!votes[count].is_nan());
        if count == VOTERS {
            return Some(short_median(&votes));
        }
    }
    (count > 0).then(|| 0.5 * (votes[0] + votes[count - 1]))
}

/// The slope of the own changes on the votes, without the jumps in either, and the spread that it
/// leaves. `None` if the votes tell nothing.
fn regression(pairs: &[(f64, f64)], own_spread: f64) -> Option<(f64, f64)> {
    let vote_spread = spread(&mut pairs.iter().map(|pair| pair.0).collect::<Vec<_>>());
    let is_usual =
        |pair: &&(f64, f64)| pair.0.abs() < JUMP * vote_spread && pair.1.abs() < JUMP * own_spread;
    let (product, square) = (pairs.iter().filter(is_usual))
        .fold((0.0, 0.0), |sum, (vote, own)| (sum.0 + vote * own, sum.1 + vote * vote));
    let slope = product / square;
    let left = spread(&mut pairs.iter().map(|(vote, own)| own - slope * vote).collect::<Vec<_>>());
    (pairs.len() >= prior::FEWEST_SOUND_VALUES && slope > 0.0 && left < own_spread)
        .then_some((slope, left))
}
