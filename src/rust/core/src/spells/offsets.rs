//! Spells in which a series moves as a sound one does, but far from its level: it is in kelvins for
//! a month, or it drifts off and is reset.
//!
//! Within such an *offset* the changes are those of a sound series, so only its edges show it, and
//! it is no state of the Viterbi recursion. Instead, when a series jumps, its past is searched for
//! the rank at which it left the level that it has come back to.

use super::penalties::{SpellPenalties, wide_penalty};
use super::states::History;

/// The jump into an offset is not charged as a break if the series then stays at least this
/// fraction of the jump away from its old level.
const LEAST_SHARE_KEPT: f64 = 1.0 / 3.0;

/// The cheapest path that is sound at one rank.
struct SoundPoint {
    /// The sum of the path's penalties.
    cost: f64,
    /// The sum of the unexplained changes up to this rank.
    level: f64,
    history: History,
}

/// The record of the cheapest sound path at each rank so far, in which offsets are looked for.
pub(super) struct SoundTrail<'a> {
    penalties: &'a SpellPenalties<'a>,
    /// One point for each rank, or none if the field has no offsets.
    points: Vec<SoundPoint>,
}

impl<'a> SoundTrail<'a> {
    pub fn new(penalties: &'a SpellPenalties) -> Self {
        let mut trail = Self { penalties, points: Vec::new() };
        trail.push(0.0, 0.0, None);
        trail
    }

    /// Records the cheapest sound path at the next rank.
    pub fn push(&mut self, cost: f64, level: f64, history: History) {
        if self.penalties.offset_step_penalty.is_some() {
            self.points.push(SoundPoint { cost, level, history });
        }
    }

    /// The cheapest path with an offset whose last rank is `end - 1`, if it costs less than
    /// `to_beat`: its cost, the offset's first rank, and the spells before it. `end` may be one
    /// past the last rank of the series.
    pub fn offset_before(&self, end: usize, to_beat: f64) -> Option<(f64, usize, History)> {
        let (penalties, series) = (self.penalties, self.penalties.series);
        let (step_penalty, last) = (penalties.offset_step_penalty?, self.points.last()?);
        let exit = series.changes.get(end);
        // If the change at `end` cost the sound path less than a break's date, it is no jump.
        if exit.is_some() && to_beat - last.cost < penalties.date_penalty {
            return None;
        }
        let (mut lowest, mut highest) = (last.level, last.level);
        let mut best = (to_beat, None);
        for first in (0..end).rev() {
            let point = &self.points[first];
            (lowest, highest) = (lowest.min(point.level), highest.max(point.level));
            let steps = f64::from(series.steps[end - 1] - series.steps[first]);
            if step_penalty * steps > penalties.most_saved() {
                break;
            }
            let mut cost = last.cost + penalties.edges_penalty + step_penalty * steps;
            let before = &self.points[first.saturating_sub(1)];
            // If the series stays away, refund what the jump cost beyond a size from the wide law.
            let jump = point.level - before.level;
            let nearest = if jump > 0.0 { lowest } else { highest } - before.level;
            if point.cost - before.cost > penalties.date_penalty
                && nearest / jump > LEAST_SHARE_KEPT
            {
                cost -=
                    (point.cost - before.cost - wide_penalty(series.changes[first].raw)).max(0.0);
            }
            if cost >= best.0
                || series.changes[first].is_tie && first > 0
                || penalties.is_forced(first)
            {
                continue;
            }
            // The penalty of the way out: none is seen, no earlier level is known, or it is a
            // return.
            cost += match exit {
                None => penalties.faults.open_end_penalty,
                Some(exit) if first == 0 => wide_penalty(exit.raw),
                Some(exit) => {
                    let strayed = last.level - before.level;
                    penalties.return_penalty(strayed + exit.unexplained, strayed.abs(), first, end)
                }
            };
            if cost < best.0 {
                best = (cost, Some((first, before.history)));
            }
        }
        best.1.map(|(first, history)| (best.0, first, history))
    }
}
