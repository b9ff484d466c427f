//! What each account of a change pays. Every penalty is −2 log of a density or of prior odds, without
//! the constant of the normal density.

use std::array::from_fn;
use std::f64::consts::{LN_2, TAU};

use super::changes::{Increment, Increments};
use crate::input::Settings;
use crate::model::prior::{self, SpellPrior};

/// The scales of the noise double from rung to rung. The last rung is the very wide law.
pub(super) const RUNGS: usize = 12;
/// The rung of the usual scale.
pub(super) const USUAL: usize = 2;

pub(super) struct SpellPenalties<'a> {
    pub series: &'a Increments,
    pub faults: SpellPrior,
    /// That of the date of a break or of an outlier.
    pub date: f64,
    /// That of the two edges of a spell.
    pub spell: f64,
    /// What a sound value pays at each rung, beside its density.
    loud: [f64; RUNGS],
    /// What each step of an offset pays, if the field has offsets.
    pub offset_step: Option<f64>,
    pub longest_burst: usize,
    /// In order, the ranks at which the settings force a break.
    forced: Vec<usize>,
}

impl<'a> SpellPenalties<'a> {
    pub fn new(
        faults: SpellPrior,
        settings: &Settings,
        series: &'a Increments,
        mut forced: Vec<usize>,
    ) -> Self {
        let loudest = faults.loudest_noise.max(0.5 * series.own_spread).log2();
        let doublings = |rung: usize| (rung as f64 - USUAL as f64 - loudest).max(0.0);
        let year = settings.steps_per_year.filter(|_| faults.is_instrument);
        let date = 2.0 * (series.rows.len() as f64).ln();
        forced.sort_unstable();
        Self {
            series,
            faults,
            date,
            spell: 2.0 * date + faults.spell_penalty,
            loud: from_fn(|rung| prior::LOUD_NOISE_PENALTY * doublings(rung)),
            offset_step: year.map(|year| prior::OFFSET_YEAR_PENALTY / year),
            longest_burst: settings.longest_burst,
            forced,
        }
    }

    /// About the most that an offset saves, by standing for two breaks.
    pub fn most_saved(&self) -> f64 {
        2.0 * prior::MOST_TALL_BREAK_PENALTY + self.date
    }

    /// Where the user says that a break is, no spell begins but a stuck one.
    pub fn is_forced(&self, rank: usize) -> bool {
        self.forced.binary_search(&rank).is_ok()
    }

    /// The usual size of the unexplained change at `rank`.
    fn scale(&self, rank: usize) -> f64 {
        if self.series.changes[rank].has_neighbours { 1.0 } else { self.series.own_spread }
    }

    /// The change at `rank` at each rung of a sound series: as noise, or else as a move.
    pub fn as_sound(&self, rank: usize) -> [f64; RUNGS] {
        let scale = self.scale(rank);
        let [before, size] =
            [rank - 1, rank].map(|own| self.series.changes[own].unexplained / scale);
        let jacobian = if scale == 1.0 { 0.0 } else { 2.0 * scale.ln() };
        let Increment { own, has_neighbours, .. } = self.series.changes[rank];
        let (noise, mut moved) = (ladder(size, wide(size)), self.of_move(size, before));
        // The break may be the neighbours'.
        if has_neighbours && size * size > self.date {
            moved = moved.min(self.date + normal(own, self.series.own_spread.powi(2)));
        }
        let loud = f64::from(self.faults.is_instrument || has_neighbours);
        from_fn(|rung| noise[rung].min(moved) + jacobian + loud * self.loud[rung])
    }

    /// A change at each rung of a spell that ignores the neighbours. `wide` is that of its size.
    #[inline]
    pub fn as_detached(&self, change: &Increment, wide: f64) -> [f64; RUNGS] {
        let noise = ladder(change.own, wide);
        from_fn(|rung| noise[rung].min(wide + self.date) + prior::SPELL_VALUE_PENALTY)
    }

    /// A break of this `size`. Without a known level, no size is likelier than another.
    pub fn of_break(&self, size: f64) -> f64 {
        if !self.faults.is_instrument {
            return self.date + wide(size);
        }
        let tall = (size / self.faults.tall_break).powi(2).min(prior::MOST_TALL_BREAK_PENALTY);
        self.date + tall - 2.0 * (TAU.sqrt() * prior::cauchy(size, prior::SHIFT_SCALE)).ln()
    }

    /// A sound change that is no noise: a break, or more of the move before it, as in a decay.
    fn of_move(&self, size: f64, before: f64) -> f64 {
        let goes_on = match size * before > 0.0 && before.abs() > prior::LEAST_MOMENTUM {
            true => normal(size - before, 0.25 * before * before) + prior::MOMENTUM_PENALTY,
            false => f64::INFINITY,
        };
        if size * size < self.date { goes_on } else { goes_on.min(self.of_break(size)) }
    }

    /// That the value at `rank` misses by `miss` the level that the series had before rank `first`.
    ///
    /// That level has wandered meanwhile. The series may break too, but by less than it `strayed`:
    /// what lies between two levels is a move, such as an earthquake's.
    pub fn of_return(&self, miss: f64, strayed: f64, first: usize, rank: usize) -> f64 {
        let steps = f64::from(self.series.steps[rank] - self.series.steps[first - 1]);
        let penalty = normal(miss, self.scale(rank).powi(2) * (1.0 + prior::SPELL_WANDER * steps));
        if 2.0 * miss.abs() < strayed { penalty.min(self.of_break(miss)) } else { penalty }
    }
}

#[inline]
pub(super) fn change_of_scale(from: usize, to: usize) -> f64 {
    if from == to { 0.0 } else { prior::SCALE_CHANGE_PENALTY * (1 + from.abs_diff(to)) as f64 }
}

fn normal(size: f64, variance: f64) -> f64 {
    variance.ln() + size * size / variance
}

/// A size whose every power of ten is as likely.
pub(super) fn wide(size: f64) -> f64 {
    (size * size).ln_1p() + prior::WIDE_LAW_PENALTY
}

/// The penalty of `size` at each rung, where `wide` is that at the last.
#[inline]
fn ladder(size: f64, wide: f64) -> [f64; RUNGS] {
    let mut penalties = from_fn(|rung| {
        let variance = (1 << (2 * rung)) as f64 / f64::from(1 << (2 * USUAL));
        2.0 * LN_2 * (rung as f64 - USUAL as f64) + size * size * variance.recip()
    });
    penalties[RUNGS - 1] = wide;
    penalties
}
