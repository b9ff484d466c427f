//! The likeliest path of one series through sound and faulty states, by Viterbi's recursion on its
//! changes. A path's cost is the sum of its penalties.
//!
//! A sound series follows its neighbours, and has one state for each scale of its noise. It may
//! change that scale, break, or carry on a large change. A faulty series ignores its neighbours at
//! one scale, is stuck, or is in a burst of outliers. Offsets are no state: see `offsets.rs`.

use std::array::from_fn;
use std::ops::Range;

use super::offsets::SoundTrail;
use super::penalties::{SCALES, SpellPenalties, USUAL_SCALE, change_of_scale, wide_penalty};
use crate::model::prior;

/// The number of faulty states. The first `SCALES` ignore the neighbours, each at one scale.
const FAULTY_STATES: usize = SCALES + 2;
/// The faulty state in which the series repeats one value.
const STUCK: usize = SCALES;
/// The state of a few outliers. They are left to the fit, and have a state only so that they make
/// no spell.
const BURST: usize = SCALES + 1;
/// A lower bound on the penalty of a change, a little under that of a change of zero at the finest
/// scale. It saves scoring the exits from a spell that can't win.
const LEAST_PENALTY: f64 = -3.0;

/// The spells of a path, as the index of its last one in `CheapestPaths::spells`, which links each
/// spell to the one before it. `None` if the path has no spell.
pub(super) type History = Option<u32>;

/// How the cheapest path into a faulty state entered that state.
#[derive(Clone, Copy, Default)]
struct Onset {
    /// The first rank of the spell.
    rank: usize,
    /// The scale of sound noise that the path left, and returns to.
    scale_index: usize,
    /// The path's earlier spells.
    history: History,
    /// The level before the spell.
    level: f64,
}

/// Viterbi's table at the present rank: the cheapest path that ends in each state.
struct CheapestPaths<'a> {
    penalties: &'a SpellPenalties<'a>,
    /// The cost of the path that ends sound at each scale.
    sound: [f64; SCALES],
    /// The spells of each path in `sound`.
    histories: [History; SCALES],
    /// The cost of the path that ends in each faulty state.
    faulty: [f64; FAULTY_STATES],
    onsets: [Onset; FAULTY_STATES],
    /// The furthest that each faulty path has been from the level at its onset.
    furthest: [f64; FAULTY_STATES],
    /// The sum of the unexplained changes so far.
    level: f64,
    /// The ranks of each spell that any path has closed, with the history before it.
    spells: Vec<(Range<usize>, History)>,
}

/// The ranks of each spell on the cheapest path, in order. `repeats` holds the penalty of each
/// rank's tie in a sound series.
pub(super) fn best_spells(penalties: &SpellPenalties, repeats: &[f64]) -> Vec<Range<usize>> {
    let (mut paths, mut trail) = (CheapestPaths::new(penalties), SoundTrail::new(penalties));
    let (changes, mut best) = (&penalties.series.changes, USUAL_SCALE);
    for (rank, change) in changes.iter().enumerate().skip(1) {
        if change.is_tie {
            paths.repeat(rank, repeats[rank]);
        } else {
            paths.advance(rank, best);
            if let Some((cost, first, history)) = trail.offset_before(rank, paths.sound[best]) {
                (paths.sound[best], paths.histories[best]) =
                    (cost, paths.close(first..rank, history));
            }
            best = cheapest(&paths.sound);
        }
        trail.push(paths.sound[best], paths.level, paths.histories[best]);
    }
    // The record may end in an offset, in a faulty state or sound.
    paths.faulty[..SCALES].iter_mut().for_each(|cost| *cost += penalties.faults.open_end_penalty);
    let (count, state) = (changes.len(), cheapest(&paths.faulty));
    let Onset { rank, history, .. } = paths.onsets[state];
    let least = paths.sound[best].min(paths.faulty[state]);
    let last = match trail.offset_before(count, least) {
        Some((_, first, history)) => paths.close(first..count, history),
        None if least < paths.sound[best] => paths.close(rank..count, history),
        None => paths.histories[best],
    };
    paths.spells_of(last)
}

/// The index of the least of `costs`, and the first of several.
#[inline]
fn cheapest(costs: &[f64]) -> usize {
    (1..costs.len()).fold(0, |best, state| if costs[state] < costs[best] { state } else { best })
}

impl<'a> CheapestPaths<'a> {
    fn new(penalties: &'a SpellPenalties) -> Self {
        Self {
            penalties,
            sound: from_fn(|scale_index| change_of_scale(USUAL_SCALE, scale_index)),
            histories: [None; SCALES],
            faulty: from_fn(|state| {
                if state == BURST { penalties.date_penalty } else { penalties.edges_penalty }
            }),
            onsets: [Onset { scale_index: USUAL_SCALE, ..Onset::default() }; FAULTY_STATES],
            furthest: [0.0; FAULTY_STATES],
            level: 0.0,
            spells: Vec::new(),
        }
    }

    /// Takes in a tie at `rank`, whose `evidence` is credited to the stuck state. A tie has no
    /// density to compare the other states by, and no spell begins or ends at one.
    fn repeat(&mut self, rank: usize, evidence: f64) {
        self.level += self.penalties.series.changes[rank].unexplained;
        self.faulty[..SCALES].iter_mut().for_each(|cost| *cost += prior::SPELL_VALUE_PENALTY);
        self.faulty[STUCK] -= evidence;
        self.faulty[BURST] += self.burst_penalty(rank);
    }

    /// The penalty of a burst's going on to `rank`. It is infinite beyond the longest burst.
    fn burst_penalty(&self, rank: usize) -> f64 {
        let is_over = rank - self.onsets[BURST].rank >= self.penalties.longest_burst;
        if is_over { f64::INFINITY } else { prior::BURST_GOES_ON_PENALTY }
    }

    /// Takes in the change at `rank`, which is no tie. `best` is the index of the scale of the
    /// cheapest sound path before it.
    fn advance(&mut self, rank: usize, best: usize) {
        let (penalties, change) = (self.penalties, &self.penalties.series.changes[rank]);
        let (least, history) = (self.sound[best], self.histories[best]);
        let (as_sound, any_size) = (penalties.as_sound(rank), wide_penalty(change.raw));
        let onset = Onset { rank, scale_index: best, history, level: self.level };
        self.level += change.unexplained;

        // Sound to sound: keep the scale, or switch from the cheapest one.
        for (scale_index, penalty) in as_sound.iter().enumerate() {
            let switched = least + change_of_scale(best, scale_index);
            if switched < self.sound[scale_index] {
                (self.sound[scale_index], self.histories[scale_index]) = (switched, history);
            }
            self.sound[scale_index] += penalty;
        }
        // Faulty to sound: close a spell before this value.
        for state in 0..FAULTY_STATES {
            let Onset { rank: first, scale_index, history, .. } = self.onsets[state];
            if self.faulty[state] + LEAST_PENALTY < self.sound[scale_index] {
                let cost = self.faulty[state]
                    + self.exit_penalty(state, rank, any_size.min(as_sound[scale_index]));
                if cost < self.sound[scale_index] {
                    (self.sound[scale_index], self.histories[scale_index]) =
                        (cost, self.close(first..rank, history));
                }
            }
        }

        // Stay in a faulty state, or enter one. The change into a stuck spell or a burst may be an
        // ordinary one: a series may stick at a sound value, or have outliers beside one.
        let mut as_faulty = [any_size.min(as_sound[best]); FAULTY_STATES];
        as_faulty[..SCALES].copy_from_slice(&penalties.as_detached(change, any_size));
        self.faulty[STUCK] = f64::INFINITY;
        self.faulty[BURST] += self.burst_penalty(rank);
        let first_open = if penalties.is_forced(rank) { STUCK } else { 0 };
        for (state, penalty) in as_faulty.into_iter().enumerate() {
            self.faulty[state] += penalty;
            let edges =
                if state == BURST { penalties.date_penalty } else { penalties.edges_penalty };
            let entered = least + edges + penalty.min(any_size);
            if entered < self.faulty[state] && state >= first_open {
                (self.faulty[state], self.onsets[state], self.furthest[state]) =
                    (entered, onset, 0.0);
            }
            self.furthest[state] =
                self.furthest[state].max((self.level - self.onsets[state].level).abs());
        }
    }

    /// The penalty of leaving the faulty `state` for a sound value at `rank`. An instrument, or any
    /// series after a burst, must come back to the level that it left. Otherwise the penalty is
    /// `edge`, that of the change itself.
    fn exit_penalty(&self, state: usize, rank: usize, edge: f64) -> f64 {
        let onset = self.onsets[state];
        if onset.rank == 0 || !(self.penalties.faults.is_instrument || state == BURST) {
            return edge;
        }
        let strayed = if state == STUCK { f64::INFINITY } else { self.furthest[state] };
        self.penalties.return_penalty(self.level - onset.level, strayed, onset.rank, rank)
    }

    /// The history that is `history` followed by a spell at `ranks`. A spell no longer than a burst
    /// is left to the outliers, and is not recorded.
    fn close(&mut self, ranks: Range<usize>, history: History) -> History {
        if ranks.len() <= self.penalties.longest_burst {
            return history;
        }
        self.spells.push((ranks, history));
        Some(self.spells.len() as u32 - 1)
    }

    /// The ranks of each spell in `history`, in order of time.
    fn spells_of(&self, mut history: History) -> Vec<Range<usize>> {
        let mut spells = Vec::new();
        while let Some((ranks, earlier)) = history.map(|place| &self.spells[place as usize]) {
            spells.push(ranks.clone());
            history = *earlier;
        }
        spells.reverse();
        spells
    }
}
