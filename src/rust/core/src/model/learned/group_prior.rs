//! The priors of one group.

use std::ops::Range;
use std::sync::Arc;

use super::sizes::Sizes;
use super::slips::Slips;
use crate::model::prior;
use crate::model::terms::{Kind, Shape, Term};

#[derive(Debug, Clone)]
pub(crate) struct GroupPrior {
    /// The rate of breaks is gamma, as after this many breaks...
    pub(super) breaks: f64,
    /// ...in this many observations, the group's own included.
    pub(super) exposure: f64,
    /// In order, the rows at which a break has these odds on top of the rate.
    pub likely_dates: Vec<(usize, f64)>,
    pub sizes: Sizes,
    /// −2 log of the chance of each family of noise.
    pub family_penalties: [f64; 5],
    /// The share of the other series whose noise is slow.
    pub slow_share: f64,
    /// −2 log of the rate of bursts of outliers.
    pub burst_penalty: f64,
    /// The number of other groups, and how many of them have each undated term.
    pub(super) others: f64,
    pub(super) undated: Vec<(Shape, f64)>,
    /// The mean number of dated terms of each kind in another group.
    pub(super) kin: Vec<(Kind, f64)>,
    /// The slips of all groups, and those of this one.
    pub(super) slips: (Arc<Slips>, Vec<Range<usize>>),
    /// Multiplies the penalty of a break.
    pub(super) penalty_factor: f64,
    /// The same, where it may be below one.
    pub(super) asked_penalty_factor: f64,
    /// The rows in a year, where a trend and a yearly season are usual.
    pub year: Option<f64>,
    /// Adds to the penalty of a trend.
    pub trend_surcharge: f64,
    /// Adds to that of a bend.
    pub drift_surcharge: f64,
}

impl GroupPrior {
    /// The odds of a break at an ordinary row, given `count` others.
    pub fn rate(&self, count: usize) -> f64 {
        ((self.breaks + count as f64) / (self.exposure - count as f64).max(1.0))
            .min(prior::HIGHEST_RATE)
    }

    /// Keeps the rate at that given `count` breaks, whatever more are found, and lets a
    /// `penalty_factor` below one count.
    pub fn conclude(&mut self, count: usize) {
        const CERTAIN: f64 = 1e9;
        (self.breaks, self.exposure) = (CERTAIN, CERTAIN / self.rate(count));
        self.penalty_factor = self.asked_penalty_factor;
    }

    /// The dates within this many observations count as the same break.
    pub fn same_date(&self, count: usize) -> usize {
        let reach = prior::SAME_DATE_SHARE / self.rate(count);
        reach.clamp(prior::SAME_DATE, prior::FURTHEST_SAME_DATE) as usize
    }

    pub fn extra_odds(&self, row: usize) -> f64 {
        let found = self.likely_dates.binary_search_by_key(&row, |date| date.0);
        found.map_or(0.0, |index| self.likely_dates[index].1)
    }

    /// Whether `row` is logged, or the date of an event in the network.
    pub fn is_likely(&self, row: usize) -> bool {
        self.extra_odds(row) > 0.01
    }

    /// The penalty of a break at `row`, given `count` others, before that of its size.
    pub fn break_penalty(&self, row: usize, count: usize) -> f64 {
        let penalty = -2.0 * (self.rate(count) + self.extra_odds(row)).ln();
        self.penalty_factor * penalty + (self.penalty_factor - 1.0) * prior::USUAL_SIZE_PENALTY
    }

    /// How many other groups slip with `ramp`, and the chance that this gives it.
    pub fn slipping(&self, ramp: Shape) -> (usize, f64) {
        self.slips.0.company((ramp.start + ramp.end) / 2, &self.slips.1)
    }

    /// The penalty of `term` in a series of `rows` rows with `kin` others of its kind.
    pub fn term_penalty(&self, term: &dyn Term, kin: usize, rows: usize) -> f64 {
        let (shape, penalty) = (term.shape(), term.penalty(rows));
        if shape.is_dated() {
            let usual =
                self.kin.iter().find(|entry| entry.0 == shape.kind).map_or(0.0, |entry| entry.1);
            // What else slip gains by recurring, it gains by repeating its size.
            if shape.kind == Kind::Ramp {
                let alone = penalty - 2.0 * ((kin as f64 + usual) / prior::SLIP_SHAPE).ln_1p();
                return alone.min(prior::SHARED_SLIP_PENALTY - 2.0 * self.slipping(shape).1.ln());
            }
            // Only what is rare grows likelier by recurring.
            let drift = if shape.kind == Kind::Bend { self.drift_surcharge } else { 0.0 };
            return penalty + drift
                - prior::recurrence_discount(kin as f64 + usual)
                    .min(prior::MOST_DISCOUNT * penalty.max(0.0));
        }
        let is_usual = shape.kind == Kind::Trend || Some(shape.scale) == self.year;
        let penalty = match self.year.filter(|_| is_usual) {
            Some(year) => penalty - prior::discount_of_years(rows as f64 / year, penalty),
            None => penalty,
        };
        let having =
            self.undated.iter().find(|entry| entry.0 == shape).map_or(0.0, |entry| entry.1);
        let chance = 1.0 / (1.0 + (0.5 * penalty).exp());
        let against = self.others - having + prior::CHOICE_WEIGHT * (1.0 - chance);
        2.0 * (against / (having + prior::CHOICE_WEIGHT * chance)).ln()
            + if shape.kind == Kind::Trend { self.trend_surcharge } else { 0.0 }
    }
}
