//! The cheapest account of a series' changes, by Viterbi's recursion.
//!
//! A sound series follows its neighbours. Its noise may change its scale, and it may break, or
//! move on as it just did. In a spell it follows one of the laws below instead, and pays for the
//! two edges. Every price is −2 log of a density, without the constant of the normal one.

use std::array::from_fn;
use std::f64::consts::LN_2;
use std::ops::Range;

use super::changes::{Change, Changes};
use crate::estimate::Settings;
use crate::prior::{self, Faults};

/// The scales of the noise double from rung to rung. The last rung is the very wide law.
const RUNGS: usize = 12;
/// The rung of the usual scale.
const USUAL: usize = 2;
/// The laws of a spell. The first ones ignore the neighbours, each at the scale of a rung.
const LAWS: usize = RUNGS + 3;
/// It follows its neighbours, at another level.
const OFFSET: usize = RUNGS;
/// It repeats one value.
const STUCK: usize = RUNGS + 1;
/// A few outliers. They are left to the fit, and stand here so that they make no spell.
const BURST: usize = RUNGS + 2;

pub(super) struct Prices {
    faults: Faults,
    /// That of the date of a break.
    date: f64,
    /// What a sound value pays at each rung, beside its density.
    loud: [f64; RUNGS],
    /// What each step of an offset pays.
    offset_step: f64,
    longest_burst: usize,
    /// In order, the ranks at which the settings force a break. Only a code may begin there.
    forced: Vec<usize>,
}

impl Prices {
    pub fn new(
        faults: Faults,
        settings: &Settings,
        series: &Changes,
        mut forced: Vec<usize>,
    ) -> Self {
        let loudest = faults.loudest_noise.max(0.5 * series.own_spread).log2();
        let doublings = |rung: usize| (rung as f64 - USUAL as f64 - loudest).max(0.0);
        let year = settings.steps_per_year.filter(|_| faults.level_returns);
        forced.sort_unstable();
        Self {
            faults,
            date: 2.0 * (series.rows.len() as f64).ln(),
            loud: from_fn(|rung| prior::LOUD_NOISE_PRICE * doublings(rung)),
            offset_step: year.map_or(f64::INFINITY, |year| prior::OFFSET_YEAR_PRICE / year),
            longest_burst: settings.longest_burst,
            forced,
        }
    }

    fn entry(&self, law: usize) -> f64 {
        if law == BURST { self.date } else { 2.0 * self.date + self.faults.spell_price }
    }

    /// A break of this `size`. Without a known level, no size is likelier than another.
    fn of_break(&self, size: f64) -> f64 {
        let tall = (size / self.faults.tall_break).powi(2).min(prior::MOST_TALL_BREAK_PRICE);
        let cauchy =
            -2.0 * (std::f64::consts::TAU.sqrt() * prior::cauchy(size, prior::SHIFT_SCALE)).ln();
        self.date + if self.faults.level_returns { cauchy + tall } else { wide(size) }
    }

    /// A sound change that is no noise: a break, or more of the move before it, as in a decay.
    fn of_move(&self, size: f64, before: f64) -> f64 {
        if size.abs() < 1.0 {
            return f64::INFINITY;
        }
        let goes_on = match size * before > 0.0 && before.abs() > prior::LEAST_MOMENTUM {
            true => normal(size - before, 0.25 * before * before) + prior::MOMENTUM_PRICE,
            false => f64::INFINITY,
        };
        if size * size < self.date { goes_on } else { goes_on.min(self.of_break(size)) }
    }
}

fn normal(size: f64, variance: f64) -> f64 {
    variance.ln() + size * size / variance
}

/// A size whose every power of ten is as likely.
fn wide(size: f64) -> f64 {
    (size * size).ln_1p() + prior::WIDE_LAW_PRICE
}

/// The price of `size` at each rung, where `wide` is that at the last.
#[inline]
fn ladder(size: f64, wide: f64) -> [f64; RUNGS] {
    let mut prices = from_fn(|rung| {
        let variance = (1 << (2 * rung)) as f64 / f64::from(1 << (2 * USUAL));
        2.0 * LN_2 * (rung as f64 - USUAL as f64) + size * size * variance.recip()
    });
    prices[RUNGS - 1] = wide;
    prices
}

#[inline]
fn cheapest(costs: &[f64]) -> usize {
    (1..costs.len()).fold(0, |best, state| if costs[state] < costs[best] { state } else { best })
}

/// The spells of a path, as the place of its last one in a list that all paths share.
type History = Option<u32>;

/// How the cheapest path into a spell's law began.
#[derive(Clone, Copy, Default)]
struct Onset {
    rank: u32,
    /// The rung that it left, and returns to.
    rung: u32,
    history: History,
    /// The sum of the unexplained changes before it.
    level: f64,
}

struct Paths<'a> {
    series: &'a Changes,
    prices: &'a Prices,
    sound: [f64; RUNGS],
    histories: [History; RUNGS],
    faulty: [f64; LAWS],
    onsets: [Onset; LAWS],
    /// The furthest that each has been from the level at its onset.
    furthest: [f64; LAWS],
    /// The sum of the unexplained changes so far.
    level: f64,
    /// Each closed spell, with the history before it.
    spells: Vec<(Range<usize>, History)>,
}

/// The ranks of the spells. `repeats` has the evidence of each tie.
pub(super) fn best_spells(series: &Changes, repeats: &[f64], prices: &Prices) -> Vec<Range<usize>> {
    let mut paths = Paths {
        series,
        prices,
        sound: from_fn(|rung| change_of_scale(USUAL, rung)),
        histories: [None; RUNGS],
        faulty: from_fn(|law| prices.entry(law)),
        onsets: [Onset { rung: USUAL as u32, ..Onset::default() }; LAWS],
        furthest: [0.0; LAWS],
        level: 0.0,
        spells: Vec::new(),
    };
    for (rank, change) in series.changes.iter().enumerate().skip(1) {
        if change.is_tie { paths.repeat(rank, repeats[rank]) } else { paths.advance(rank) }
    }
    let (rung, law) = (cheapest(&paths.sound), cheapest(&paths.faulty));
    let mut history = match paths.faulty[law] < paths.sound[rung] {
        true => paths.close(law, series.rows.len()),
        false => paths.histories[rung],
    };
    let mut spells = Vec::new();
    while let Some((ranks, earlier)) = history.map(|place| &paths.spells[place as usize]) {
        spells.push(ranks.clone());
        history = *earlier;
    }
    spells.reverse();
    spells
}

#[inline]
fn change_of_scale(from: usize, to: usize) -> f64 {
    if from == to { 0.0 } else { prior::SCALE_CHANGE_PRICE * (1 + from.abs_diff(to)) as f64 }
}

impl Paths<'_> {
    /// A tie has no density, so it bears on the stuck law alone. No spell begins or ends in a run.
    fn repeat(&mut self, rank: usize, evidence: f64) {
        self.level += self.series.changes[rank].unexplained;
        self.faulty[..RUNGS].iter_mut().for_each(|cost| *cost += prior::SPELL_VALUE_PRICE);
        self.faulty[OFFSET] += self.offset_price(rank);
        self.faulty[STUCK] -= evidence;
        self.faulty[BURST] += self.burst_price(rank);
    }

    fn offset_price(&self, rank: usize) -> f64 {
        self.prices.offset_step * f64::from(self.series.steps[rank] - self.series.steps[rank - 1])
    }

    fn burst_price(&self, rank: usize) -> f64 {
        let is_over = rank - self.onsets[BURST].rank as usize >= self.prices.longest_burst;
        if is_over { f64::INFINITY } else { prior::BURST_GOES_ON_PRICE }
    }

    /// The price of the change at `rank` at each rung of a sound series.
    fn sound_prices(&self, rank: usize) -> [f64; RUNGS] {
        let Change { unexplained, has_neighbours, .. } = self.series.changes[rank];
        let (scale, jacobian) = match has_neighbours || self.series.own_spread == 1.0 {
            true => (1.0, 0.0),
            false => (self.series.own_spread, 2.0 * self.series.own_spread.ln()),
        };
        let (size, before) =
            (unexplained / scale, self.series.changes[rank - 1].unexplained / scale);
        let (noise, moved) = (ladder(size, wide(size)), self.prices.of_move(size, before));
        from_fn(|rung| noise[rung].min(moved) + jacobian + self.prices.loud[rung])
    }

    fn advance(&mut self, rank: usize) {
        let (change, best) = (self.series.changes[rank], cheapest(&self.sound));
        let (least, history) = (self.sound[best], self.histories[best]);
        let (as_sound, any_size) = (self.sound_prices(rank), wide(change.own));
        let edge = any_size.min(as_sound[best]);
        let onset = Onset { rank: rank as u32, rung: best as u32, history, level: self.level };
        self.level += change.unexplained;

        for (rung, price) in as_sound.iter().enumerate() {
            let switched = least + change_of_scale(best, rung);
            if switched < self.sound[rung] {
                (self.sound[rung], self.histories[rung]) = (switched, history);
            }
            self.sound[rung] += price;
        }
        for law in 0..LAWS {
            let rung = self.onsets[law].rung as usize;
            // No exit costs less than the finest noise.
            if self.faulty[law] - 2.0 * LN_2 * (USUAL as f64) < self.sound[rung] {
                let cost =
                    self.faulty[law] + self.exit_price(law, rank, any_size.min(as_sound[rung]));
                if cost < self.sound[rung] {
                    (self.sound[rung], self.histories[rung]) = (cost, self.close(law, rank));
                }
            }
        }

        let mut as_faulty = [f64::INFINITY; LAWS];
        for (price, noise) in as_faulty.iter_mut().zip(ladder(change.own, any_size)) {
            *price = noise.min(any_size + prior::SPELL_JUMP_PRICE) + prior::SPELL_VALUE_PRICE;
        }
        as_faulty[OFFSET] = as_sound[self.onsets[OFFSET].rung as usize] + self.offset_price(rank);
        as_faulty[BURST] = edge + self.burst_price(rank);
        let is_forced = self.prices.forced.binary_search(&rank).is_ok();
        for (law, price) in as_faulty.into_iter().enumerate() {
            self.faulty[law] += price;
            let entered = least + self.prices.entry(law) + edge;
            if entered < self.faulty[law] && (!is_forced || law >= STUCK) {
                (self.faulty[law], self.onsets[law], self.furthest[law]) = (entered, onset, 0.0);
            }
            self.furthest[law] =
                self.furthest[law].max((self.level - self.onsets[law].level).abs());
        }
    }

    /// The price of the first sound value after a spell, where `edge` is that of its change.
    ///
    /// An instrument comes back to the level that it left, which has wandered meanwhile. It may
    /// break too, but by less than the spell strayed: what lies between two levels is a move.
    fn exit_price(&self, law: usize, rank: usize, edge: f64) -> f64 {
        let (onset, series) = (self.onsets[law], self.series);
        let first = onset.rank as usize;
        if first == 0 || !(self.prices.faults.level_returns || law == BURST) {
            return edge;
        }
        let scale = if series.changes[rank].has_neighbours { 1.0 } else { series.own_spread };
        let (miss, steps) =
            (self.level - onset.level, series.steps[rank] - series.steps[first - 1]);
        let returns = normal(miss, scale * scale * (1.0 + prior::SPELL_WANDER * f64::from(steps)));
        match law == STUCK || 2.0 * miss.abs() < self.furthest[law] {
            true => returns.min(self.prices.of_break(miss)),
            false => returns,
        }
    }

    /// The history of a path whose spell ends before `rank`. A short one is left to the outliers.
    fn close(&mut self, law: usize, rank: usize) -> History {
        let Onset { rank: first, history, .. } = self.onsets[law];
        if rank - first as usize <= self.prices.longest_burst {
            return history;
        }
        self.spells.push((first as usize..rank, history));
        Some(self.spells.len() as u32 - 1)
    }
}
