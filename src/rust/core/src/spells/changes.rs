//! A series' changes from one value to the next, and the part of each that its neighbours leave
//! unexplained. Also the label of a spell, which is chosen from those changes.

use std::borrow::Cow;
use std::ops::Range;

use super::neighbours::Neighbour;
use super::{Fault, Spell};
use crate::model::prior;
use crate::numeric::robust::{median, short_median, spread};

/// The most changes from which a slope or a standard deviation is estimated.
const SAMPLE: usize = 1024;
/// The number of neighbours that predict a change. The median of three outvotes a faulty one.
const VOTERS: usize = 3;
/// A change of more standard deviations than this is a jump.
const JUMP: f64 = 4.0;
/// The least standard deviation of the detrended or unexplained changes, as a share of that of the
/// changes themselves. It holds where a line or a neighbour predicts a series exactly.
const LEAST_SPREAD_SHARE: f64 = 1e-4;

/// At most `most` indices below `count`, evenly spread. They are jittered, so that they keep in
/// step with no cycle.
pub(super) fn picks(count: usize, most: usize) -> impl Iterator<Item = usize> {
    /// The golden ratio less one, whose multiples have evenly spread fractional parts.
    const GOLDEN_FRACTION: f64 = 0.618_034;

    let stride = (count as f64 / most as f64).max(1.0);
    let place = move |pick: usize| stride * (pick as f64 + (pick as f64 * GOLDEN_FRACTION).fract());
    (0..count.min(most)).map(move |pick| (place(pick) as usize).min(count - 1))
}

/// The change from the previous observed value to this one. Sizes are in standard deviations of the
/// unexplained part.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Increment {
    /// The change, less the series' steady drift.
    pub raw: f64,
    /// `raw`, less what the neighbours predict.
    pub unexplained: f64,
    /// Whether the value equals the previous one.
    pub is_tie: bool,
    /// Whether any neighbour predicts this change. If none does, `unexplained` equals `raw`.
    pub has_neighbours: bool,
    /// Whether most of the neighbours repeat their value.
    pub neighbours_rest: bool,
}

/// All the changes of one series, by rank.
pub(super) struct Increments {
    /// The rows of the input that have a value. A rank is an index into this list.
    pub rows: Vec<u32>,
    /// The step on the time grid of each of `rows`.
    pub steps: Vec<u32>,
    /// The change into each rank. The first is a tie, of size zero.
    pub changes: Vec<Increment>,
    /// The standard deviation of `Increment::raw`. It is one if the neighbours predict nothing.
    pub raw_spread: f64,
}

impl Increments {
    /// The changes of `column`, whose `neighbours` take their values from `references`. `None` if
    /// the series is too short or too constant to have a usual change.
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
        // 1. The changes in the data's unit. Until step 4, `unexplained` holds the neighbours'
        //    vote.
        let change = |rank: usize| {
            let (before, row) = (rows[rank.saturating_sub(1)] as usize, rows[rank] as usize);
            let (raw, vote) = (column[row] - column[before], vote(&voters, before, row));
            Increment {
                raw,
                unexplained: vote.unwrap_or(0.0),
                is_tie: raw == 0.0,
                has_neighbours: vote.is_some(),
                neighbours_rest: vote == Some(0.0),
            }
        };
        let mut changes: Vec<Increment> = (0..rows.len()).map(change).collect();
        // 2. The drift per step and the spread, from a sample of the changes that are no ties.
        let lag = |rank: usize| f64::from(steps[rank] - steps[rank.saturating_sub(1)]);
        let moves: Vec<u32> =
            (0..rows.len() as u32).filter(|&rank| !changes[rank as usize].is_tie).collect();
        let sampled: Vec<usize> = picks(moves.len(), SAMPLE).map(|at| moves[at] as usize).collect();
        let over_sample = |measure: &dyn Fn(usize) -> Option<f64>| {
            sampled.iter().filter_map(|&rank| measure(rank)).collect::<Vec<_>>()
        };
        // A trend moves every value, so one that ties often has none.
        let drift_share = f64::from(2 * moves.len() > rows.len());
        let drift =
            drift_share * median(&mut over_sample(&|rank| Some(changes[rank].raw / lag(rank))));
        let raw = |rank: usize| changes[rank].raw - drift * lag(rank);
        let least = LEAST_SPREAD_SHARE * spread(&mut over_sample(&|rank| Some(changes[rank].raw)));
        let raw_spread = spread(&mut over_sample(&|rank| Some(raw(rank)))).max(least);

        // 3. The regression of the changes on the votes, whose residual spread is the unit.
        let voted = |rank: usize| changes[rank].has_neighbours.then(|| changes[rank].unexplained);
        let vote_drift =
            drift_share * median(&mut over_sample(&|rank| Some(voted(rank)? / lag(rank))));
        let pair = |rank: usize| Some((voted(rank)? - vote_drift * lag(rank), raw(rank)));
        let pairs: Vec<(f64, f64)> = sampled.iter().filter_map(|&rank| pair(rank)).collect();
        let (slope, unit) = regression(&pairs, raw_spread).unwrap_or((0.0, raw_spread));
        let unit = unit.max(least);
        if !(unit > 0.0 && unit.is_finite()) {
            return None;
        }
        // 4. Take out the drift and the prediction, and divide by the unit.
        for (rank, change) in changes.iter_mut().enumerate() {
            let raw = change.raw - drift * lag(rank);
            let predicted = slope * (change.unexplained - vote_drift * lag(rank));
            change.has_neighbours &= slope > 0.0;
            change.raw = raw / unit;
            change.unexplained = (raw - if change.has_neighbours { predicted } else { 0.0 }) / unit;
        }
        // 5. Centre on the mean of the changes that are no jumps. The median of skewed changes is
        //    not their mean, and their sum must not drift, as it stands for the level.
        let is_usual = |rank: &usize| changes[*rank].unexplained.abs() < JUMP * raw_spread / unit;
        let (sum, span) = (1..rows.len())
            .filter(is_usual)
            .fold((0.0, 1.0), |sum, rank| (sum.0 + changes[rank].unexplained, sum.1 + lag(rank)));
        for (rank, change) in changes.iter_mut().enumerate() {
            change.raw -= sum / span * lag(rank);
            change.unexplained -= sum / span * lag(rank);
        }
        Some(Self { rows, steps, changes, raw_spread: raw_spread / unit })
    }

    /// Whether the series jumps into or out of `ranks`, compared with its usual raw change.
    pub fn jumps_at_edge(&self, ranks: Range<usize>) -> bool {
        let edges = [ranks.start, ranks.end].map(|rank| self.changes.get(rank));
        edges.into_iter().flatten().any(|edge| edge.raw.abs() > JUMP * self.raw_spread)
    }

    /// The changes within a spell at `ranks`, without those into and out of it.
    fn inside(&self, ranks: Range<usize>) -> &[Increment] {
        &self.changes[ranks.start + 1..ranks.end]
    }

    /// The mean square of the raw changes within a spell, over their usual variance.
    fn loudness(&self, ranks: Range<usize>) -> f64 {
        let inside = self.inside(ranks);
        let square = |change: &Increment| f64::from(!change.is_tie) * change.raw.powi(2);
        inside.iter().map(square).sum::<f64>() / inside.len() as f64 / self.raw_spread.powi(2)
    }

    /// How unlike the rest of the series a spell at `ranks` is, without regard to the neighbours: a
    /// log measure of the jump into it, plus its length times |log `loudness`|.
    pub fn oddness(&self, ranks: Range<usize>) -> f64 {
        /// The loudness that a stuck spell counts as, since zero has no logarithm.
        const LEAST_LOUDNESS: f64 = 1e-4;

        let jump = (self.changes[ranks.start].raw / self.raw_spread).powi(2).ln_1p();
        jump + ranks.len() as f64 * self.loudness(ranks).max(LEAST_LOUDNESS).ln().abs()
    }

    /// The spell at `ranks`, with the `Fault` that describes it best.
    pub fn spell(&self, ranks: Range<usize>) -> Spell {
        /// A spell follows the neighbours if its changes correlate with their prediction by more.
        const LEAST_CORRELATION: f64 = 0.6;
        /// A spell repeats one value if more than this many tenths of its changes are ties.
        const TIED_TENTHS: usize = 9;
        /// A spell is in another unit if the |log| of its slope on the prediction exceeds this.
        const LEAST_LOG_MULTIPLE: f64 = 0.4;
        /// A spell is wild if its changes are more than this many times their usual size.
        const WILD_RATIO: f64 = 2.5;
        /// A spell that does not follow the neighbours is still an offset if the raw change at its
        /// edge is more than this many standard deviations.
        const OFFSET_JUMP: f64 = 2.0 * JUMP;

        let inside = self.inside(ranks.clone());
        let sum = |measure: fn(f64, f64) -> f64| {
            inside
                .iter()
                .map(|change| measure(change.raw, change.raw - change.unexplained))
                .sum::<f64>()
        };
        let (product, predicted) = (sum(|raw, other| raw * other), sum(|_, other| other * other));
        let follows = product > LEAST_CORRELATION * (predicted * sum(|raw, _| raw * raw)).sqrt();
        let edge = self.changes[if ranks.start > 0 { ranks.start } else { ranks.end }];
        let jumps =
            edge.unexplained.abs() > JUMP * if edge.has_neighbours { 1.0 } else { self.raw_spread };
        let loudness = self.loudness(ranks.clone()).sqrt();
        let ties = inside.iter().filter(|change| change.is_tie).count();
        let fault = if 10 * ties > TIED_TENTHS * inside.len() {
            if jumps { Fault::Code } else { Fault::Stuck }
        } else if follows && (product / predicted).ln().abs() > LEAST_LOG_MULTIPLE {
            Fault::Unit
        } else if loudness > WILD_RATIO {
            Fault::Wild
        } else if jumps && (follows || edge.raw.abs() > OFFSET_JUMP * self.raw_spread) {
            Fault::Offset
        } else {
            Fault::Detached
        };
        let (first, last) = (self.rows[ranks.start], self.rows[ranks.end - 1]);
        Spell { rows: first as usize..last as usize + 1, fault }
    }
}

/// The neighbours' *vote*: the median weighted change from row `before` to `row`, among the first
/// `VOTERS` neighbours that have both values. `None` if none has.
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

/// The slope of the raw changes on the votes, fitted without the jumps in either, and the standard
/// deviation that it leaves. `pairs` holds (vote, raw change). `None` if the pairs are too few, or
/// the votes predict nothing.
fn regression(pairs: &[(f64, f64)], raw_spread: f64) -> Option<(f64, f64)> {
    let vote_spread = spread(&mut pairs.iter().map(|pair| pair.0).collect::<Vec<_>>());
    let is_usual =
        |pair: &&(f64, f64)| pair.0.abs() < JUMP * vote_spread && pair.1.abs() < JUMP * raw_spread;
    let (product, square) = (pairs.iter().filter(is_usual))
        .fold((0.0, 0.0), |sum, (vote, raw)| (sum.0 + vote * raw, sum.1 + vote * vote));
    let slope = product / square;
    let residual_spread =
        spread(&mut pairs.iter().map(|(vote, raw)| raw - slope * vote).collect::<Vec<_>>());
    (pairs.len() >= prior::FEWEST_SOUND_VALUES && slope > 0.0 && residual_spread < raw_spread)
        .then_some((slope, residual_spread))
}
