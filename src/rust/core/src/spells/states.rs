//! The cheapest account of a series' changes, by Viterbi's recursion.
//!
//! A sound series follows its neighbours. Its noise may change its scale, and it may break, or
//! move on as it just did. In a spell it follows one of the laws below instead, or it is an offset.

use std::array::from_fn;
use std::ops::Range;

use super::offsets::Trail;
use super::penalties::{RUNGS, SpellPenalties, USUAL, change_of_scale, wide};
use crate::model::prior;

/// The laws of a spell. The first ones ignore the neighbours, each at the scale of a rung.
const LAWS: usize = RUNGS + 2;
/// It repeats one value.
const STUCK: usize = RUNGS;
/// A few outliers. They are left to the fit, and stand here so that they make no spell.
const BURST: usize = RUNGS + 1;
/// No change has a lower penalty than this, which is about that of none at the finest rung.
const LEAST_PENALTY: f64 = -3.0;

/// The spells of a path, as the place of its last one in a list that all paths share.
pub(super) type History = Option<u32>;

/// How the cheapest path into a spell's law began.
#[derive(Clone, Copy, Default)]
struct Onset {
    rank: usize,
    /// The rung that it left, and returns to.
    rung: usize,
    history: History,
    level: f64,
}

/// The cheapest path into each state.
struct CheapestPaths<'a> {
    penalties: &'a SpellPenalties<'a>,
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
pub(super) fn best_spells(penalties: &SpellPenalties, repeats: &[f64]) -> Vec<Range<usize>> {
    let (mut paths, mut trail) = (CheapestPaths::new(penalties), Trail::new(penalties));
    let (changes, mut best) = (&penalties.series.changes, USUAL);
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
    paths.faulty[..RUNGS].iter_mut().for_each(|cost| *cost += penalties.faults.open_end_penalty);
    let (count, law) = (changes.len(), cheapest(&paths.faulty));
    let Onset { rank, history, .. } = paths.onsets[law];
    let least = paths.sound[best].min(paths.faulty[law]);
    let last = match trail.offset_before(count, least) {
        Some((_, first, history)) => paths.close(first..count, history),
        None if least < paths.sound[best] => paths.close(rank..count, history),
        None => paths.histories[best],
    };
    paths.spells_of(last)
}

#[inline]
fn cheapest(costs: &[f64]) -> usize {
    (1..costs.len()).fold(0, |best, state| if costs[state] < costs[best] { state } else { best })
}

impl<'a> CheapestPaths<'a> {
    fn new(penalties: &'a SpellPenalties) -> Self {
        Self {
            penalties,
            sound: from_fn(|rung| change_of_scale(USUAL, rung)),
            histories: [None; RUNGS],
            faulty: from_fn(|law| if law == BURST { penalties.date } else { penalties.spell }),
            onsets: [Onset { rung: USUAL, ..Onset::default() }; LAWS],
            furthest: [0.0; LAWS],
            level: 0.0,
            spells: Vec::new(),
        }
    }

    /// A tie has no density, so it bears on the stuck law alone. No spell begins or ends in a run.
    fn repeat(&mut self, rank: usize, evidence: f64) {
        self.level += self.penalties.series.changes[rank].unexplained;
        self.faulty[..RUNGS].iter_mut().for_each(|cost| *cost += prior::SPELL_VALUE_PENALTY);
        self.faulty[STUCK] -= evidence;
        self.faulty[BURST] += self.burst_penalty(rank);
    }

    fn burst_penalty(&self, rank: usize) -> f64 {
        let is_over = rank - self.onsets[BURST].rank >= self.penalties.longest_burst;
        if is_over { f64::INFINITY } else { prior::BURST_GOES_ON_PENALTY }
    }

    /// Takes in the change at `rank`. `best` is the cheapest rung before it.
    fn advance(&mut self, rank: usize, best: usize) {
        let (penalties, change) = (self.penalties, &self.penalties.series.changes[rank]);
        let (least, history) = (self.sound[best], self.histories[best]);
        let (as_sound, any_size) = (penalties.as_sound(rank), wide(change.own));
        let onset = Onset { rank, rung: best, history, level: self.level };
        self.level += change.unexplained;

        for (rung, penalty) in as_sound.iter().enumerate() {
            let switched = least + change_of_scale(best, rung);
            if switched < self.sound[rung] {
                (self.sound[rung], self.histories[rung]) = (switched, history);
            }
            self.sound[rung] += penalty;
        }
        for law in 0..LAWS {
            let Onset { rank: first, rung, history, .. } = self.onsets[law];
            if self.faulty[law] + LEAST_PENALTY < self.sound[rung] {
                let cost =
                    self.faulty[law] + self.exit_penalty(law, rank, any_size.min(as_sound[rung]));
                if cost < self.sound[rung] {
                    (self.sound[rung], self.histories[rung]) =
                        (cost, self.close(first..rank, history));
                }
            }
        }

        // A series may stick at a sound value, or have outliers beside one.
        let mut as_faulty = [any_size.min(as_sound[best]); LAWS];
        as_faulty[..RUNGS].copy_from_slice(&penalties.as_detached(change, any_size));
        self.faulty[STUCK] = f64::INFINITY;
        self.faulty[BURST] += self.burst_penalty(rank);
        let first_open = if penalties.is_forced(rank) { STUCK } else { 0 };
        for (law, penalty) in as_faulty.into_iter().enumerate() {
            self.faulty[law] += penalty;
            let edges = if law == BURST { penalties.date } else { penalties.spell };
            let entered = least + edges + penalty.min(any_size);
            if entered < self.faulty[law] && law >= first_open {
                (self.faulty[law], self.onsets[law], self.furthest[law]) = (entered, onset, 0.0);
            }
            self.furthest[law] =
                self.furthest[law].max((self.level - self.onsets[law].level).abs());
        }
    }

    /// The penalty of the first sound value after a spell, where `edge` is that of its change.
    /// An instrument comes back to the level that it left.
    fn exit_penalty(&self, law: usize, rank: usize, edge: f64) -> f64 {
        let onset = self.onsets[law];
        if onset.rank == 0 || !(self.penalties.faults.is_instrument || law == BURST) {
            return edge;
        }
        let strayed = if law == STUCK { f64::INFINITY } else { self.furthest[law] };
        self.penalties.of_return(self.level - onset.level, strayed, onset.rank, rank)
    }

    /// `history`, and then a spell at `ranks`. A short one is left to the outliers.
    fn close(&mut self, ranks: Range<usize>, history: History) -> History {
        if ranks.len() <= self.penalties.longest_burst {
            return history;
        }
        self.spells.push((ranks, history));
        Some(self.spells.len() as u32 - 1)
    }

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
