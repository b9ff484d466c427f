//! Metropolis moves that add, drop and move steps, also from one station to another.

use fastrand::Rng;

use super::averaged::Averaged;
use super::sizes::{SampledStep, StepSizes};
use super::table::Table;
use crate::model::prior;
use crate::{Monitor, Result};

/// The moves of an epoch, for each station and for each step.
const MOVES: (usize, usize) = (40, 16);
/// A state is added to the sums after this many moves.
const MOVES_PER_STATE: usize = 10;
/// The share of a step's moves in which it keeps the layers that it moves, or its breadth.
const KEEPS: f64 = 0.7;
/// Steps are near each other within one of this many parts of the record.
const NEAR_PARTS: usize = 30;
/// A move costs the square of their number.
pub(crate) const MOST_STEPS: usize = 300;

/// All that a chain takes along to another table of the same stations and cells.
pub(super) struct Position {
    pub steps: Vec<SampledStep>,
    /// What it has learned of the sizes in each layer.
    variances: Vec<[f64; 2]>,
    random: Rng,
}

impl Position {
    pub fn new(seed: u64) -> Self {
        Self { steps: Vec::new(), variances: Vec::new(), random: Rng::with_seed(seed) }
    }
}

#[derive(Clone)]
pub(super) struct Chain<'a> {
    pub table: &'a Table,
    random: Rng,
    /// The first `fixed` are the first levels and the forced steps.
    pub steps: Vec<SampledStep>,
    fixed: usize,
    pub layers: Vec<StepSizes<'a>>,
    /// The places at which a step may come.
    open: Vec<usize>,
}

impl<'a> Chain<'a> {
    pub fn new(table: &'a Table, Position { steps: last, variances, random }: Position) -> Self {
        let places = 0..table.openings.len();
        let is_fixed = |&place: &usize| place < table.stations || table.openings[place].is_forced;
        let as_before = |place: usize| {
            last.iter().copied().find(|step| step.place == place).unwrap_or(table.usual_step(place))
        };
        let mut steps: Vec<SampledStep> = places.clone().filter(is_fixed).map(as_before).collect();
        let fixed = steps.len();
        steps.extend(last.iter().filter(|step| table.is_open(step.place)));
        let sizes = |(index, layer)| StepSizes::new(index, layer, variances.get(index).copied());
        let layers = table.layers.iter().enumerate().map(sizes).collect();
        let open = places.filter(|&place| table.is_open(place)).collect();
        Self { table, random, steps, fixed, layers, open }
    }

    pub fn into_position(self) -> Position {
        let variances = self.layers.iter().map(|sizes| sizes.variances).collect();
        Position { steps: self.steps, variances, random: self.random }
    }

    /// Adds the states that it passes to the `sums`, and so many `draws`.
    pub fn epoch(
        &mut self,
        mut sums: Option<&mut Averaged>,
        draws: usize,
        monitor: &Monitor,
    ) -> Result<()> {
        self.rebuild();
        let searched = self.table.stations.min(self.open.len());
        let moves = MOVES.0 * searched + MOVES.1 * self.steps.len();
        let states = (moves / MOVES_PER_STATE).max(draws);
        for state in 0..states {
            monitor.check()?;
            (0..MOVES_PER_STATE).for_each(|_| self.propose());
            let Some(sums) = sums.as_deref_mut() else { continue };
            // Or the states with many steps, whose epochs are longer, would count for more.
            let weight = (states as f64).recip();
            sums.count += weight;
            self.steps.iter().for_each(|step| sums.chances[step.place] += weight);
            let is_drawn = (state + 1) * draws / states > state * draws / states;
            for (layer, sizes) in self.layers.iter().enumerate() {
                sizes.add_means(weight, &mut sums.shifts[layer]);
                sums.draws[layer].extend(is_drawn.then(|| sizes.draw(&mut self.random)));
            }
        }
        if self.table.rate.is_none() {
            self.layers.iter_mut().for_each(StepSizes::learn_variances);
        }
        Ok(())
    }

    /// Starts the posteriors afresh, with the present variances and no rounding error.
    pub fn rebuild(&mut self) {
        self.layers.iter_mut().for_each(StepSizes::clear);
        std::mem::take(&mut self.steps).into_iter().for_each(|step| self.add(step));
    }

    fn propose(&mut self) {
        let (free, kind) = (self.steps.len() - self.fixed, self.random.f64());
        let first = self.table.stations;
        if kind < 0.25 {
            self.propose_birth(free);
        } else if kind < 0.5 {
            if free > 0 {
                let step = self.fixed + self.pick(free);
                self.propose_death(step, free);
            }
        } else if self.steps.len() > first {
            let step = first + self.pick(self.steps.len() - first);
            self.propose_move(step, kind < 0.65);
        }
    }

    fn propose_birth(&mut self, free: usize) {
        if self.open.is_empty() || self.steps.len() >= MOST_STEPS {
            return;
        }
        let place = if self.random.bool() && free > 0 {
            let (near, offset) = (self.pick(free), self.pick(2 * self.reach() + 1));
            (self.steps[self.fixed + near].place + offset).wrapping_sub(self.reach())
        } else {
            let pick = self.pick(self.open.len());
            self.open[pick]
        };
        if !self.is_vacant(place) {
            return;
        }
        let step = SampledStep { place, breadth: self.breadth(), spared: self.spared(place) };
        let odds = self.odds(place, free) / self.birth_chance(place, None) / (free + 1) as f64;
        if self.accepts(self.gain(step, None) + odds.ln()) {
            self.add(step);
        }
    }

    /// The places on each side of a step that are near it.
    fn reach(&self) -> usize {
        self.table.stations * self.table.cells.div_ceil(NEAR_PARTS)
    }

    /// That a birth is proposed at `place`, once the step `without` is gone. Half are proposed
    /// near a step, where it may stand in for several at other stations.
    fn birth_chance(&self, place: usize, without: Option<usize>) -> f64 {
        let others = self.free_steps().filter(|&step| Some(step) != without);
        let (count, anywhere) = (others.clone().count(), (self.open.len() as f64).recip());
        let reach = self.reach();
        let near = others.filter(|&step| self.steps[step].place.abs_diff(place) <= reach);
        match count {
            0 => anywhere,
            _ => 0.5 * (anywhere + near.count() as f64 / (count * (2 * reach + 1)) as f64),
        }
    }

    fn propose_death(&mut self, step: usize, free: usize) {
        let place = self.steps[step].place;
        let odds = self.odds(place, free - 1) / self.birth_chance(place, Some(step)) / free as f64;
        if self.accepts(-self.worth(step) - odds.ln()) {
            self.remove(step);
        }
    }

    /// A forced step stays in its place, and changes only in how much and what it moves.
    fn propose_move(&mut self, step: usize, changes_station: bool) {
        let (table, from) = (self.table, self.steps[step].place);
        let place = if step < self.fixed { from } else { self.jump(from, changes_station) };
        if place != from && !self.is_vacant(place) {
            return;
        }
        let keeps = table.unmeasured(place) == table.unmeasured(from) && self.random.f64() < KEEPS;
        let spared = if keeps { self.steps[step].spared } else { self.spared(place) };
        let keeps = self.random.f64() < KEEPS;
        let breadth = if keeps { self.steps[step].breadth } else { self.breadth() };
        let moved = SampledStep { place, breadth, spared };
        let odds = match place == from {
            true => 1.0,
            false => {
                let others = self.steps.len() - self.fixed - 1;
                self.odds(place, others) / self.odds(from, others)
            }
        };
        if self.accepts(self.gain(moved, Some(step)) - self.worth(step) + odds.ln()) {
            self.layers.iter_mut().for_each(|sizes| sizes.replace(step, moved));
            self.steps[step] = moved;
        }
    }

    /// A jump is of any length up to a twelfth of the record, or of none. It may leave the table.
    fn jump(&mut self, from: usize, changes_station: bool) -> usize {
        let Table { stations, cells, .. } = *self.table;
        let length = (2.0 + cells as f64 / 12.0).powf(1.1 * self.random.f64() - 0.1) as isize;
        let cell =
            (from / stations).checked_add_signed(if self.random.bool() { length } else { -length });
        let station = if changes_station { self.pick(stations) } else { from % stations };
        cell.map_or(usize::MAX, |cell| cell * stations + station)
    }

    /// The prior odds of a step beside `others`.
    pub fn odds(&self, place: usize, others: usize) -> f64 {
        let opening = self.table.openings[place];
        let rate = self.table.rate.unwrap_or_else(|| self.table.rate_given(others as f64));
        (rate * opening.rows + opening.odds).powf(self.table.penalty_factor)
    }

    pub fn free_steps(&self) -> std::ops::Range<usize> {
        self.fixed..self.steps.len()
    }

    pub fn is_vacant(&self, place: usize) -> bool {
        self.table.is_open(place) && self.steps.iter().all(|step| step.place != place)
    }

    fn pick(&mut self, count: usize) -> usize {
        self.random.u32(0..count as u32) as usize
    }

    /// A draw from the prior.
    fn breadth(&mut self) -> f64 {
        let share = self.random.f64();
        prior::FAULT_BREADTHS.iter().find(|entry| share < entry.1).map_or(1.0, |entry| entry.0)
    }

    /// A draw from the prior, under which a step moves each of its station's layers with even
    /// odds, and one at least.
    fn spared(&mut self, place: usize) -> u64 {
        let unmeasured = self.table.unmeasured(place);
        let mut draws = std::iter::repeat_with(|| self.random.u64(..) | unmeasured);
        match unmeasured.count_zeros() {
            0 | 1 => unmeasured,
            _ => draws.find(|&spared| spared != u64::MAX).unwrap_or(unmeasured),
        }
    }

    fn accepts(&mut self, log_ratio: f64) -> bool {
        self.random.f64().ln() < log_ratio
    }

    pub fn gain(&self, step: SampledStep, instead: Option<usize>) -> f64 {
        self.layers.iter().map(|sizes| sizes.gain(step, instead)).sum()
    }

    pub fn worth(&self, step: usize) -> f64 {
        self.layers.iter().map(|sizes| sizes.worth(step)).sum()
    }

    pub fn add(&mut self, step: SampledStep) {
        self.layers.iter_mut().for_each(|sizes| sizes.add(step));
        self.steps.push(step);
    }

    /// The last step takes its place.
    pub fn remove(&mut self, step: usize) {
        self.layers.iter_mut().for_each(|sizes| sizes.remove(step));
        self.steps.swap_remove(step);
    }
}
