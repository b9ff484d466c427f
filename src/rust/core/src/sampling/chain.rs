//! Metropolis moves that add, drop and move steps, also from one station to another.

use fastrand::Rng;
use rayon::prelude::*;

use super::faults::{Faults, Step};
use super::table::{CHANNELS, Table};
use crate::small_matrix::add_scaled;
use crate::{Monitor, Result, prior};

/// The chains have fixed seeds, so a fit is the same each time.
const CHAINS: u64 = 2;
/// The spread of the sizes is learned anew after each epoch. The first few don't count.
const EPOCHS: usize = 12;
const WARMING_EPOCHS: usize = 3;
/// The moves of an epoch, for each station and for each step.
const MOVES: (usize, usize) = (40, 16);
const MOVES_PER_DRAW: usize = 10;
/// The share of a step's moves in which it goes on moving the same layers.
const KEEPS_LAYERS: f64 = 0.7;
/// Steps are near each other within one of this many parts of the record.
const NEAR_PARTS: usize = 30;
/// A move costs the square of their number.
pub(crate) const MOST_STEPS: usize = 300;

/// Posterior means.
#[derive(Debug, Clone)]
pub(crate) struct Averaged {
    /// That there is a step at each place.
    pub chances: Vec<f64>,
    /// By layer, the shift at each place. A station's first level is its shift in the first cell.
    pub shifts: Vec<Vec<[f64; CHANNELS]>>,
    /// By layer, the slope that each station's steps add to it, and its square.
    slopes: Vec<Vec<[f64; 2]>>,
}

impl Averaged {
    fn zero(table: &Table) -> Self {
        let (places, layers) = (table.openings.len(), table.layers.len());
        Self {
            chances: vec![0.0; places],
            shifts: vec![vec![[0.0; CHANNELS]; places]; layers],
            slopes: vec![vec![[0.0; 2]; table.stations]; layers],
        }
    }

    fn add_scaled(&mut self, scale: f64, other: &Self) {
        add_scaled(&mut self.chances, scale, &other.chances);
        for (own, other) in self.shifts.iter_mut().zip(&other.shifts) {
            add_scaled(own.as_flattened_mut(), scale, other.as_flattened());
        }
        for (own, other) in self.slopes.iter_mut().zip(&other.slopes) {
            add_scaled(own.as_flattened_mut(), scale, other.as_flattened());
        }
    }

    /// With hardly a value, a station can be fitted exactly, and the sums are then singular.
    pub fn is_finite(&self) -> bool {
        self.shifts.iter().flatten().flatten().all(|shift| shift.is_finite())
    }

    /// The mean and the variance of the slope that a station's steps add to a layer.
    pub fn slope(&self, layer: usize, station: usize) -> [f64; 2] {
        let [mean, square] = self.slopes[layer][station];
        [mean, (square - mean * mean).max(0.0)]
    }
}

/// The chains start from the steps at `places`.
pub(crate) fn average(table: &Table, places: &[usize], monitor: &Monitor) -> Result<Averaged> {
    let start = Chain::new(table, places).regrown(monitor)?;
    let run = |seed: u64| Chain { random: Rng::with_seed(seed), ..start.clone() }.run(monitor);
    let mut mean = Averaged::zero(table);
    for (sums, draws) in (0..CHAINS).into_par_iter().map(run).collect::<Result<Vec<_>>>()? {
        mean.add_scaled((draws * CHAINS as f64).recip(), &sums);
    }
    Ok(mean)
}

#[derive(Clone)]
pub(super) struct Chain<'a> {
    pub table: &'a Table,
    random: Rng,
    /// The first `fixed` are the first levels and the forced steps.
    pub steps: Vec<Step>,
    fixed: usize,
    layers: Vec<Faults<'a>>,
    /// The places at which a step may come, and their rows in all.
    open: Vec<usize>,
    exposure: f64,
}

impl<'a> Chain<'a> {
    fn new(table: &'a Table, places: &[usize]) -> Self {
        let all = table.stations..table.openings.len();
        let first = (0..table.stations).map(Step::usual);
        let forced = all.clone().filter(|&place| table.openings[place].is_forced);
        let mut steps: Vec<Step> =
            first
                .chain(forced.map(|place| Step {
                    breadth: prior::FAULT_BREADTHS[2].0,
                    ..Step::usual(place)
                }))
                .collect();
        let fixed = steps.len();
        let is_open =
            |place: &usize| table.openings[*place].rows > 0.0 && !table.openings[*place].is_forced;
        steps.extend(places.iter().copied().filter(is_open).map(Step::usual));
        let open: Vec<usize> = all.filter(is_open).collect();
        Self {
            table,
            random: Rng::with_seed(0),
            steps,
            fixed,
            layers: table.layers.iter().enumerate().map(Faults::new).collect(),
            exposure: open.iter().map(|&place| table.openings[place].rows).sum(),
            open,
        }
    }

    /// The sums over the draws, and their number.
    fn run(mut self, monitor: &Monitor) -> Result<(Averaged, f64)> {
        let (mut sums, mut draws) = (Averaged::zero(self.table), 0.0);
        let moves =
            (MOVES.0 * self.table.stations + MOVES.1 * self.steps.len()) * self.layers.len().min(2);
        for epoch in 0..EPOCHS {
            self.rebuild();
            for _ in 0..moves / MOVES_PER_DRAW {
                monitor.check()?;
                (0..MOVES_PER_DRAW).for_each(|_| self.propose());
                if epoch >= WARMING_EPOCHS {
                    self.add_draw(&mut sums);
                    draws += 1.0;
                }
            }
            if self.table.rate.is_none() {
                self.layers.iter_mut().for_each(Faults::learn_variances);
            }
        }
        Ok((sums, draws))
    }

    fn add_draw(&self, sums: &mut Averaged) {
        self.steps.iter().for_each(|step| sums.chances[step.place] += 1.0);
        for (layer, faults) in self.layers.iter().enumerate() {
            for (index, step) in self.steps.iter().enumerate() {
                add_scaled(&mut sums.shifts[layer][step.place], 1.0, &faults.sizes(index));
            }
            for (station, sum) in sums.slopes[layer].iter_mut().enumerate() {
                add_scaled(sum, 1.0, &faults.slope(station));
            }
        }
    }

    /// Starts the posteriors afresh, with the present variances and no rounding error.
    pub fn rebuild(&mut self) {
        self.layers.iter_mut().for_each(Faults::clear);
        std::mem::take(&mut self.steps).into_iter().for_each(|step| self.add(step));
    }

    fn propose(&mut self) {
        let (free, kind) = (self.steps.len() - self.fixed, self.random.f64());
        if kind < 0.25 {
            self.propose_birth(free);
        } else if free > 0 {
            let step = self.fixed + self.pick(free);
            if kind < 0.5 {
                self.propose_death(step, free)
            } else {
                self.propose_move(step, kind < 0.65)
            }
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
        if !self.is_open(place) {
            return;
        }
        let step = Step { place, breadth: self.breadth(), spared: self.spared() };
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
        let near = others.filter(|&step| self.steps[step].place.abs_diff(place) <= self.reach());
        match count {
            0 => anywhere,
            _ => 0.5 * (anywhere + near.count() as f64 / (count * (2 * self.reach() + 1)) as f64),
        }
    }

    fn propose_death(&mut self, step: usize, free: usize) {
        let place = self.steps[step].place;
        let odds = self.odds(place, free - 1) / self.birth_chance(place, Some(step)) / free as f64;
        if self.accepts(-self.worth(step) - odds.ln()) {
            self.remove(step);
        }
    }

    /// A jump is of any length up to a twelfth of the record, or of none.
    fn propose_move(&mut self, step: usize, changes_station: bool) {
        let (table, from) = (self.table, self.steps[step].place);
        let jump = (2.0 + table.cells as f64 / 12.0).powf(1.1 * self.random.f64() - 0.1) as isize;
        let cell = (from / table.stations).checked_add_signed(if self.random.bool() {
            jump
        } else {
            -jump
        });
        let station =
            if changes_station { self.pick(table.stations) } else { from % table.stations };
        let place = cell.map(|cell| cell * table.stations + station);
        let Some(place) = place.filter(|&place| self.is_open(place)) else {
            return;
        };
        let keeps = self.layers.len() == 1 || self.random.f64() < KEEPS_LAYERS;
        let spared = if keeps { self.steps[step].spared } else { self.spared() };
        let moved = Step { place, breadth: self.breadth(), spared };
        let others = self.steps.len() - self.fixed - 1;
        let odds = self.odds(place, others) / self.odds(from, others);
        if self.accepts(self.gain(moved, Some(step)) - self.worth(step) + odds.ln()) {
            self.remove(step);
            self.add(moved);
        }
    }

    /// The prior odds of a step beside `others`. A rate that is learned is gamma.
    pub fn odds(&self, place: usize, others: usize) -> f64 {
        let opening = self.table.openings[place];
        let learned =
            || (prior::RATE_SHAPE + others as f64) / ((1.0 + prior::RATE_EXPOSURE) * self.exposure);
        let rate = self.table.rate.unwrap_or_else(learned);
        (rate * opening.rows + opening.odds).powf(self.table.penalty)
    }

    pub fn free_steps(&self) -> std::ops::Range<usize> {
        self.fixed..self.steps.len()
    }

    pub fn is_open(&self, place: usize) -> bool {
        self.open.binary_search(&place).is_ok()
    }

    fn pick(&mut self, count: usize) -> usize {
        self.random.u32(0..count as u32) as usize
    }

    /// A draw from the prior.
    fn breadth(&mut self) -> f64 {
        let share = self.random.f64();
        prior::FAULT_BREADTHS.iter().find(|entry| share < entry.1).map_or(1.0, |entry| entry.0)
    }

    /// A draw from the prior, under which a step moves at least one layer.
    fn spared(&mut self) -> u64 {
        let layers = self.layers.len().min(64);
        let mut draw = || (0..layers).map(|bit| u64::from(self.random.bool()) << bit).sum::<u64>();
        let moves_some = |spared: &u64| (spared.count_ones() as usize) < layers;
        if layers == 1 {
            0
        } else {
            std::iter::repeat_with(&mut draw).find(moves_some).unwrap_or(0)
        }
    }

    fn accepts(&mut self, log_ratio: f64) -> bool {
        self.random.f64().ln() < log_ratio
    }

    pub fn gain(&self, step: Step, instead: Option<usize>) -> f64 {
        self.layers.iter().map(|faults| faults.gain(step, instead)).sum()
    }

    pub fn worth(&self, step: usize) -> f64 {
        self.layers.iter().map(|faults| faults.worth(step)).sum()
    }

    pub fn add(&mut self, step: Step) {
        self.layers.iter_mut().for_each(|faults| faults.add(step));
        self.steps.push(step);
    }

    pub fn remove(&mut self, step: usize) {
        self.layers.iter_mut().for_each(|faults| faults.remove(step));
        self.steps.swap_remove(step);
    }
}
