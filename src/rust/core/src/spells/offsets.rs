//! Spells in which a series moves as a sound one does, but far from its level: it is in kelvins
//! for a month, or it drifts off and is reset.
//!
//! Their changes cost what a sound series' do, so only their edges tell them. When a series jumps,
//! its trail is searched for the rank at which it left the level that it has now come back to.

use super::prices::{Prices, wide};
use super::states::History;

/// The cheapest sound path, after each rank.
struct Point {
    cost: f64,
    level: f64,
    history: History,
}

pub(super) struct Trail<'a> {
    prices: &'a Prices<'a>,
    /// Empty if the field has no offsets.
    points: Vec<Point>,
}

impl<'a> Trail<'a> {
    pub fn new(prices: &'a Prices) -> Self {
        let mut trail = Self { prices, points: Vec::new() };
        trail.push(0.0, 0.0, None);
        trail
    }

    pub fn push(&mut self, cost: f64, level: f64, history: History) {
        if self.prices.offset_step.is_some() {
            self.points.push(Point { cost, level, history });
        }
    }

    /// The cost, the first rank and the earlier history of the cheapest path with an offset that
    /// ends before rank `end`, if that is under `bar`. `end` may be one past the last rank.
    pub fn offset_before(&self, end: usize, bar: f64) -> Option<(f64, usize, History)> {
        let (prices, series) = (self.prices, self.prices.series);
        let (step_price, last) = (prices.offset_step?, self.points.last()?);
        let exit = series.changes.get(end);
        // An exit that is cheaper than a break is no jump.
        if exit.is_some() && bar - last.cost < prices.date {
            return None;
        }
        let (mut lowest, mut highest) = (last.level, last.level);
        let mut best = (bar, None);
        for first in (0..end).rev() {
            let own = &self.points[first];
            (lowest, highest) = (lowest.min(own.level), highest.max(own.level));
            let steps = f64::from(series.steps[end - 1] - series.steps[first]);
            if step_price * steps > prices.most_saved() {
                break;
            }
            let mut cost = last.cost + prices.spell + step_price * steps;
            let before = &self.points[first.saturating_sub(1)];
            // The jump into the spell is no break, if the series stays out there.
            let jump = own.level - before.level;
            let nearest = if jump > 0.0 { lowest } else { highest } - before.level;
            if own.cost - before.cost > prices.date && nearest / jump > 1.0 / 3.0 {
                cost -= (own.cost - before.cost - wide(series.changes[first].own)).max(0.0);
            }
            if cost >= best.0
                || series.changes[first].is_tie && first > 0
                || prices.is_forced(first)
            {
                continue;
            }
            cost += match exit {
                None => prices.faults.open_end_price,
                Some(exit) if first == 0 => wide(exit.own),
                Some(exit) => {
                    let strayed = last.level - before.level;
                    prices.of_return(strayed + exit.unexplained, strayed.abs(), first, end)
                }
            };
            if cost < best.0 {
                best = (cost, Some((first, before.history)));
            }
        }
        best.1.map(|(first, history)| (best.0, first, history))
    }
}
