//! Spells in which a series moves as a sound one does, but far from its level: it is in kelvins
//! for a month, or it drifts off and is reset.
//!
//! Their changes cost what a sound series' do, so only their edges tell them. When a series jumps,
//! its trail is searched for the rank at which it left the level that it has now come back to.

use super::penalties::{SpellPenalties, wide};
use super::states::History;

/// The cheapest sound path, after each rank.
struct Point {
    cost: f64,
    level: f64,
    history: History,
}

pub(super) struct Trail<'a> {
    penalties: &'a SpellPenalties<'a>,
    /// Empty if the field has no offsets.
    points: Vec<Point>,
}

impl<'a> Trail<'a> {
    pub fn new(penalties: &'a SpellPenalties) -> Self {
        let mut trail = Self { penalties, points: Vec::new() };
        trail.push(0.0, 0.0, None);
        trail
    }

    pub fn push(&mut self, cost: f64, level: f64, history: History) {
        if self.penalties.offset_step.is_some() {
            self.points.push(Point { cost, level, history });
        }
    }

    /// The cost, the first rank and the earlier history of the cheapest path with an offset that
    /// ends before rank `end`, if that is under `bar`. `end` may be one past the last rank.
    pub fn offset_before(&self, end: usize, bar: f64) -> Option<(f64, usize, History)> {
        let (penalties, series) = (self.penalties, self.penalties.series);
        let (step_penalty, last) = (penalties.offset_step?, self.points.last()?);
        let exit = series.changes.get(end);
        // An exit that is cheaper than a break is no jump.
        if exit.is_some() && bar - last.cost < penalties.date {
            return None;
        }
        let (mut lowest, mut highest) = (last.level, last.level);
        let mut best = (bar, None);
        for first in (0..end).rev() {
            let own = &self.points[first];
            (lowest, highest) = (lowest.min(own.level), highest.max(own.level));
            let steps = f64::from(series.steps[end - 1] - series.steps[first]);
            if step_penalty * steps > penalties.most_saved() {
                break;
            }
            let mut cost = last.cost + penalties.spell + step_penalty * steps;
            let before = &self.points[first.saturating_sub(1)];
            // The jump into the spell is no break, if the series stays out there.
            let jump = own.level - before.level;
            let nearest = if jump > 0.0 { lowest } else { highest } - before.level;
            if own.cost - before.cost > penalties.date && nearest / jump > 1.0 / 3.0 {
                cost -= (own.cost - before.cost - wide(series.changes[first].own)).max(0.0);
            }
            if cost >= best.0
                || series.changes[first].is_tie && first > 0
                || penalties.is_forced(first)
            {
                continue;
            }
            cost += match exit {
                None => penalties.faults.open_end_penalty,
                Some(exit) if first == 0 => wide(exit.own),
                Some(exit) => {
                    let strayed = last.level - before.level;
                    penalties.of_return(strayed + exit.unexplained, strayed.abs(), first, end)
                }
            };
            if cost < best.0 {
                best = (cost, Some((first, before.history)));
            }
        }
        best.1.map(|(first, history)| (best.0, first, history))
    }
}
