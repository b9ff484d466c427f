//! The penalty of one change under each explanation: noise, a break, or a spell. Every penalty is
//! −2 log of a density or of prior odds, without the normal density's constant log 2π.

use std::array::from_fn;
use std::f64::consts::{LN_2, TAU};

use super::changes::{Increment, Increments};
use crate::input::Settings;
use crate::model::prior::{self, SpellPrior};

/// The number of scales that the noise may have. The standard deviation doubles from each index to
/// the next, except that the last index stands for the law of `wide_penalty`.
pub(super) const SCALES: usize = 12;
/// The index of the series' usual scale. The scales below it are a half and a quarter of that.
pub(super) const USUAL_SCALE: usize = 2;

/// Sound noise may grow to this share of the standard deviation of the raw changes at no penalty,
/// even if that is beyond `SpellPrior::loudest_noise`.
const FREE_SHARE_OF_RAW: f64 = 0.5;
/// The variance of a change that carries on a large change, over the square of that large change.
const MOMENTUM_VARIANCE: f64 = 0.25;
/// A series may break as it leaves a spell only if it had strayed more than this many times as far
/// as the break's size.
const LEAST_STRAY_RATIO: f64 = 2.0;

/// The changes of one series, with the penalties that apply to them.
pub(super) struct SpellPenalties<'a> {
    pub series: &'a Increments,
    pub faults: SpellPrior,
    /// The penalty of the date of a break or of an outlier: 2 log of the number of values.
    pub date_penalty: f64,
    /// The penalty of the two edges of a spell.
    pub edges_penalty: f64,
    /// The extra penalty of a sound value at each scale, for noise louder than the field allows.
    loud: [f64; SCALES],
    /// The penalty of each step of the grid in an offset, or `None` if the series has no offsets.
    pub offset_step_penalty: Option<f64>,
    /// The most values in a burst of outliers. A spell is longer.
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
        let loudest = faults.loudest_noise.max(FREE_SHARE_OF_RAW * series.raw_spread).log2();
        let doublings =
            |scale_index: usize| (scale_index as f64 - USUAL_SCALE as f64 - loudest).max(0.0);
        let year = settings.steps_per_year.filter(|_| faults.is_instrument);
        let date_penalty = 2.0 * (series.rows.len() as f64).ln();
        forced.sort_unstable();
        Self {
            series,
            faults,
            date_penalty,
            edges_penalty: 2.0 * date_penalty + faults.spell_penalty,
            loud: from_fn(|scale_index| prior::LOUD_NOISE_PENALTY * doublings(scale_index)),
            offset_step_penalty: year.map(|year| prior::OFFSET_YEAR_PENALTY / year),
            longest_burst: settings.longest_burst,
            forced,
        }
    }

    /// About the most that an offset can save by replacing two breaks. It bounds how far back the
    /// start of an offset is looked for.
    pub fn most_saved(&self) -> f64 {
        2.0 * prior::MOST_TALL_BREAK_PENALTY + self.date_penalty
    }

    /// Whether the user forces a break at `rank`. Only a stuck spell or a burst may begin there.
    pub fn is_forced(&self, rank: usize) -> bool {
        self.forced.binary_search(&rank).is_ok()
    }

    /// The usual size of the unexplained change at `rank`.
    fn scale(&self, rank: usize) -> f64 {
        if self.series.changes[rank].has_neighbours { 1.0 } else { self.series.raw_spread }
    }

    /// The penalty of the change at `rank` in a sound series, at each scale. The change is noise, a
    /// break or the continuation of a large change, whichever costs least.
    pub fn as_sound(&self, rank: usize) -> [f64; SCALES] {
        let scale = self.scale(rank);
        let [before, size] =
            [rank - 1, rank].map(|rank| self.series.changes[rank].unexplained / scale);
        let jacobian = if scale == 1.0 { 0.0 } else { 2.0 * scale.ln() };
        let Increment { raw, has_neighbours, .. } = self.series.changes[rank];
        let (noise, mut moved) =
            (penalties_by_scale(size, wide_penalty(size)), self.move_penalty(size, before));
        // The break may be the neighbours', and the series' raw change then ordinary.
        if has_neighbours && size * size > self.date_penalty {
            moved =
                moved.min(self.date_penalty + normal_penalty(raw, self.series.raw_spread.powi(2)));
        }
        let loud_counts = f64::from(self.faults.is_instrument || has_neighbours);
        from_fn(|scale_index| {
            noise[scale_index].min(moved) + jacobian + loud_counts * self.loud[scale_index]
        })
    }

    /// The penalty of `change` at each scale, in a spell that ignores the neighbours. `any_size` is
    /// the `wide_penalty` of its raw size.
    #[inline]
    pub fn as_detached(&self, change: &Increment, any_size: f64) -> [f64; SCALES] {
        let noise = penalties_by_scale(change.raw, any_size);
        from_fn(|scale_index| {
            noise[scale_index].min(any_size + self.date_penalty) + prior::SPELL_VALUE_PENALTY
        })
    }

    /// The penalty of a break of `size`. An instrument's breaks are Cauchy, with an extra penalty
    /// if they are tall. In other series every order of magnitude is as likely.
    pub fn break_penalty(&self, size: f64) -> f64 {
        if !self.faults.is_instrument {
            return self.date_penalty + wide_penalty(size);
        }
        let tall = (size / self.faults.tall_break).powi(2).min(prior::MOST_TALL_BREAK_PENALTY);
        self.date_penalty + tall - 2.0 * (TAU.sqrt() * prior::cauchy(size, prior::SHIFT_SCALE)).ln()
    }

    /// The penalty of a sound change of `size` that is no noise: a break, or a continuation of the
    /// change `before` it, as in a decay. It is infinite if the change can be neither.
    fn move_penalty(&self, size: f64, before: f64) -> f64 {
        let goes_on = match size * before > 0.0 && before.abs() > prior::LEAST_MOMENTUM {
            true => {
                normal_penalty(size - before, MOMENTUM_VARIANCE * before * before)
                    + prior::MOMENTUM_PENALTY
            }
            false => f64::INFINITY,
        };
        if size * size < self.date_penalty {
            goes_on
        } else {
            goes_on.min(self.break_penalty(size))
        }
    }

    /// The penalty of leaving a spell on ranks `first..rank` at a distance `miss` from the level
    /// that the series had before it.
    ///
    /// That level has wandered meanwhile. The series may also break, but by much less than the
    /// distance that it `strayed`: a stretch between two levels is a real movement, such as an
    /// earthquake's.
    pub fn return_penalty(&self, miss: f64, strayed: f64, first: usize, rank: usize) -> f64 {
        let steps = f64::from(self.series.steps[rank] - self.series.steps[first - 1]);
        let penalty =
            normal_penalty(miss, self.scale(rank).powi(2) * (1.0 + prior::SPELL_WANDER * steps));
        if LEAST_STRAY_RATIO * miss.abs() < strayed {
            penalty.min(self.break_penalty(miss))
        } else {
            penalty
        }
    }
}

/// The penalty of a change in sound noise between the scales with the indices `from` and `to`.
#[inline]
pub(super) fn change_of_scale(from: usize, to: usize) -> f64 {
    if from == to { 0.0 } else { prior::SCALE_CHANGE_PENALTY * (1 + from.abs_diff(to)) as f64 }
}

/// The penalty of `size` under a normal law with mean zero.
fn normal_penalty(size: f64, variance: f64) -> f64 {
    variance.ln() + size * size / variance
}

/// The penalty of `size` under the *wide law*, in which every power of ten above one is as likely.
pub(super) fn wide_penalty(size: f64) -> f64 {
    (size * size).ln_1p() + prior::WIDE_LAW_PENALTY
}

/// The penalty of `size` as normal noise at each scale, with `any_size` at the last index.
#[inline]
fn penalties_by_scale(size: f64, any_size: f64) -> [f64; SCALES] {
    let mut penalties = from_fn(|scale_index| {
        let variance = (1 << (2 * scale_index)) as f64 / f64::from(1 << (2 * USUAL_SCALE));
        2.0 * LN_2 * (scale_index as f64 - USUAL_SCALE as f64) + size * size * variance.recip()
    });
    penalties[SCALES - 1] = any_size;
    penalties
}
