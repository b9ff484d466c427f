//! The priors of one group given the others, as the penalties of its breaks and of its terms.

use std::ops::Range;
use std::sync::Arc;

use super::sizes::Sizes;
use super::slips::Slips;
use crate::model::prior;
use crate::model::terms::{Kind, Shape, Term};

/// Stands for any row that has no logged event and no break of other stations.
pub(crate) const ORDINARY_ROW: usize = usize::MAX;

/// Two dates count as the same break if they are within this share of a usual segment's length.
const SAME_DATE_SHARE: f64 = 0.04;
/// Dates within this many observations always count as the same break, however short the segments.
const NEAREST_SAME_DATE: f64 = 5.0;
/// A date counts as that of a logged or network-wide event once its extra odds exceed this.
const LEAST_LIKELY_ODDS: f64 = 0.01;

/// What is expected of one group before its own data are seen.
#[derive(Debug, Clone)]
pub(crate) struct GroupPrior {
    /// The shape of the gamma distribution of the rate of breaks, which acts as a count of breaks.
    pub(super) rate_shape: f64,
    /// The number of observed rows in which `rate_shape` was counted, plus the group's own rows.
    pub(super) rate_exposure: f64,
    /// The rows at which a break is likelier, in order, each with the odds that add to the rate.
    pub likely_dates: Vec<(usize, f64)>,
    /// The prior of a shift's size.
    pub sizes: Sizes,
    /// −2 log of the probability of each family of noise, in the order of `Family`.
    pub family_penalties: prior::ByFamily,
    /// The share of the other groups' series whose noise is slower than AR(1).
    pub slow_share: f64,
    /// −2 log of the rate of bursts of outliers per observation. It is one rate for the whole
    /// network, to which this group contributes too.
    pub burst_penalty: f64,
    /// The number of other groups.
    pub(super) other_groups: f64,
    /// How many of the other groups have each undated term.
    pub(super) undated_counts: Vec<(Shape, f64)>,
    /// The mean number of dated terms of each kind in another group.
    pub(super) dated_means: Vec<(Kind, f64)>,
    /// The slow slip of all groups, this one included.
    pub(super) network_slips: Arc<Slips>,
    /// This group's part of `network_slips`.
    pub(super) own_slips: Vec<Range<usize>>,
    /// Multiplies the penalty of a break. It is at least one until [`Self::fix_rate`], or false
    /// breaks would raise the rate and so feed on each other.
    pub(super) penalty_factor: f64,
    /// The factor that the settings ask for, which may be below one.
    pub(super) asked_penalty_factor: f64,
    /// The rows in a year, if a trend and a yearly cycle grow likelier with the record's length.
    pub year: Option<f64>,
    /// What is added to the penalty of a trend.
    pub trend_surcharge: f64,
    /// What is added to the penalty of a bend.
    pub drift_surcharge: f64,
}

impl GroupPrior {
    /// The odds of a break at an ordinary row, given that the group has `count` other breaks. This
    /// is the gamma-Poisson posterior mean of the breaks per row without one, up to a cap.
    pub fn rate(&self, count: usize) -> f64 {
        ((self.rate_shape + count as f64) / (self.rate_exposure - count as f64).max(1.0))
            .min(prior::HIGHEST_RATE)
    }

    /// Fixes the rate at its value given `count` breaks, however many more are found, and lets a
    /// `penalty_factor` below one take effect.
    pub fn fix_rate(&mut self, count: usize) {
        /// A gamma shape so large that no count of breaks moves the rate.
        const CERTAIN: f64 = 1e9;
        (self.rate_shape, self.rate_exposure) = (CERTAIN, CERTAIN / self.rate(count));
        self.penalty_factor = self.asked_penalty_factor;
    }

    /// The distance in observations within which two dates count as the same break, in a group
    /// with `count` breaks.
    pub fn same_date_reach(&self, count: usize) -> usize {
        let reach = SAME_DATE_SHARE / self.rate(count);
        reach.clamp(NEAREST_SAME_DATE, prior::FURTHEST_SAME_DATE) as usize
    }

    /// The odds of a break that `row` has on top of the rate: zero, unless it is a likely date.
    pub fn extra_odds(&self, row: usize) -> f64 {
        let found = self.likely_dates.binary_search_by_key(&row, |date| date.0);
        found.map_or(0.0, |index| self.likely_dates[index].1)
    }

    /// Whether `row` is the date of a logged event, or of an event in the network.
    pub fn is_likely(&self, row: usize) -> bool {
        self.extra_odds(row) > LEAST_LIKELY_ODDS
    }

    /// The penalty of a break's date `row`, given `count` other breaks. The size has a penalty of
    /// its own, which `penalty_factor` does not multiply, so a usual one is scaled here instead.
    pub fn break_penalty(&self, row: usize, count: usize) -> f64 {
        let penalty = -2.0 * (self.rate(count) + self.extra_odds(row)).ln();
        self.penalty_factor * penalty + (self.penalty_factor - 1.0) * prior::USUAL_SIZE_PENALTY
    }

    /// How many other groups slip at the middle of `ramp`, and the chance that this gives the ramp.
    pub fn slipping(&self, ramp: Shape) -> (usize, f64) {
        self.network_slips.others_at((ramp.start + ramp.end) / 2, &self.own_slips)
    }

    /// The penalty of `term` in a series of `rows` rows, whose model has `same_kind` other terms of
    /// that kind. The term's size has a penalty of its own.
    pub fn term_penalty(&self, term: &dyn Term, same_kind: usize, rows: usize) -> f64 {
        let (shape, penalty) = (term.shape(), term.penalty(rows));
        if shape.is_dated() {
            self.dated_penalty(shape, penalty, same_kind)
        } else {
            self.undated_penalty(shape, penalty, rows)
        }
    }

    /// Lowers the `penalty` that a dated term has alone, as far as its kind recurs in this group
    /// and in the others.
    fn dated_penalty(&self, shape: Shape, penalty: f64, same_kind: usize) -> f64 {
        let in_others = self.dated_means.iter().find(|entry| entry.0 == shape.kind);
        let seen = same_kind as f64 + in_others.map_or(0.0, |entry| entry.1);
        // Ramps have a gamma-Poisson rate and no further discount: the prior of their sizes already
        // favours one that repeats another. A ramp may instead be part of the other groups' slip.
        if shape.kind == Kind::Ramp {
            let alone = penalty - 2.0 * (seen / prior::SLIP_SHAPE).ln_1p();
            return alone.min(prior::SHARED_SLIP_PENALTY - 2.0 * self.slipping(shape).1.ln());
        }
        // The discount is capped at a share of the penalty, so only a rare term gains by recurring.
        let drift = if shape.kind == Kind::Bend { self.drift_surcharge } else { 0.0 };
        penalty + drift
            - prior::recurrence_discount(seen).min(prior::MOST_DISCOUNT * penalty.max(0.0))
    }

    /// −2 log of the beta-binomial predictive odds of a trend or a cycle, given how many other
    /// groups have it. The beta prior has the odds of `penalty`, and the weight `CHOICE_WEIGHT`.
    fn undated_penalty(&self, shape: Shape, penalty: f64, rows: usize) -> f64 {
        let is_usual = shape.kind == Kind::Trend || Some(shape.scale) == self.year;
        let penalty = match self.year.filter(|_| is_usual) {
            Some(year) => penalty - prior::discount_of_years(rows as f64 / year, penalty),
            None => penalty,
        };
        let having =
            self.undated_counts.iter().find(|entry| entry.0 == shape).map_or(0.0, |entry| entry.1);
        let chance = 1.0 / (1.0 + (0.5 * penalty).exp());
        let against = self.other_groups - having + prior::CHOICE_WEIGHT * (1.0 - chance);
        2.0 * (against / (having + prior::CHOICE_WEIGHT * chance)).ln()
            + if shape.kind == Kind::Trend { self.trend_surcharge } else { 0.0 }
    }
}
