//! Functional pruning (Rigaill 2015; Maidstone et al. 2017), for the first stage. Unlike
//! `envelope`, it has no weights, and finds only the least costs and not the breaks.
//!
//! The least cost so far, as a function of the last segment's level, is the lower envelope of one
//! parabola per start. A start that leaves the envelope never returns to it, and on noisy data only
//! about log n starts remain.

use crate::{Monitor, Result};

/// How many points are added between two checks, for cancellation and for poor pruning.
const CHECK_INTERVAL: usize = 256;
/// The sweep gives up if the envelope has had more than this many stretches on average, plus the
/// allowance from `POINTS_PER_STRETCH`.
const MOST_STRETCHES: usize = 100;
/// One more stretch is allowed for each this many points swept, since the cost of the vectorised
/// search per point also grows with the length.
const POINTS_PER_STRETCH: usize = 50;

/// The stretch of the envelope that ends at the level `upper`. It belongs to a last segment of
/// `count` points with this `mean`, and `cost` is its parabola's minimum.
#[derive(Clone, Copy)]
struct EnvelopeStretch {
    upper: f64,
    cost: f64,
    mean: f64,
    count: f64,
}

impl EnvelopeStretch {
    /// The cost if the last segment has this `level`.
    #[inline(always)]
    fn at(&self, level: f64) -> f64 {
        self.cost + self.count * (level - self.mean) * (level - self.mean)
    }

    /// The stretch after `value` is added to its last segment.
    #[inline(always)]
    fn with(self, value: f64) -> Self {
        let offset = value - self.mean;
        let step = offset / (self.count + 1.0);
        Self {
            upper: self.upper,
            cost: self.cost + offset * step * self.count,
            mean: self.mean + step,
            count: self.count + 1.0,
        }
    }
}

/// Sets `least[t]` to the least cost of `values[..=t]`, where a segment that
/// starts at `t` adds `entry(t, least[t - 1])` to its own cost.
///
/// Returns false, with `least` unfinished, once so little is pruned (as on a
/// clean ramp) that the vectorised search is faster.
pub(super) fn sweep(
    values: &[f64],
    entry: impl Fn(usize, f64) -> f64,
    least: &mut [f64],
    monitor: &Monitor,
) -> Result<bool> {
    let mut envelope = Vec::new();
    let mut next = Vec::new();
    let mut best = 0.0;
    let mut work = 0;
    for (index, (&value, least)) in values.iter().zip(least).enumerate() {
        best = advance(&envelope, entry(index, best), value, &mut next);
        *least = best;
        std::mem::swap(&mut envelope, &mut next);
        work += envelope.len();
        if index % CHECK_INTERVAL == CHECK_INTERVAL - 1 {
            monitor.check()?;
            if work / index > MOST_STRETCHES + index / POINTS_PER_STRETCH {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Writes to `next` the envelope capped at `entry`, with `value` added. Returns its minimum.
#[inline(always)]
fn advance(
    envelope: &[EnvelopeStretch],
    entry: f64,
    value: f64,
    next: &mut Vec<EnvelopeStretch>,
) -> f64 {
    let fresh = |upper| EnvelopeStretch { upper, cost: entry, mean: value, count: 1.0 };
    next.clear();
    let mut best = entry;
    let mut lower = f64::NEG_INFINITY;
    let mut covered = f64::NEG_INFINITY;
    // The envelope is continuous, so one test at each joint serves both sides.
    let mut lower_is_kept = false;
    for piece in envelope {
        let upper_is_kept = piece.at(piece.upper) < entry;
        let (mut from, mut to) = (lower, piece.upper);
        if !(lower_is_kept && upper_is_kept) {
            let radius = ((entry - piece.cost).max(0.0) / piece.count).sqrt();
            from = from.max(piece.mean - radius);
            to = to.min(piece.mean + radius);
        }
        if from < to {
            if from > covered {
                next.push(fresh(from));
            }
            let grown = EnvelopeStretch { upper: to, ..piece.with(value) };
            best = if best < grown.cost { best } else { grown.cost };
            next.push(grown);
            covered = to;
        }
        lower = piece.upper;
        lower_is_kept = upper_is_kept;
    }
    next.push(fresh(f64::INFINITY));
    best
}
