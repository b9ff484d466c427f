//! Functional pruning (Rigaill 2015; Maidstone et al. 2017).
//!
//! The least cost so far, as a function of the last segment's level, is the
//! lower envelope of one parabola per start. A start that leaves the envelope
//! never returns to it, and on noisy data only about log n starts remain.

use crate::{Monitor, Result};

/// The stretch of the envelope that ends at the level `upper`.
#[derive(Clone, Copy)]
struct EnvelopeStretch {
    upper: f64,
    cost: f64,
    mean: f64,
    count: f64,
}

impl EnvelopeStretch {
    #[inline(always)]
    fn at(&self, level: f64) -> f64 {
        self.cost + self.count * (level - self.mean) * (level - self.mean)
    }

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
        if index % 256 == 255 {
            monitor.check()?;
            if work / index > 100 + index / 50 {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Caps the envelope at `entry`, adds `value`, and returns the new minimum.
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
