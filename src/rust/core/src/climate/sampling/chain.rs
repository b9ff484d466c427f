//! One Markov chain: Metropolis moves that add, drop and move steps, also from one station to
//! another.

use fastrand::Rng;

use super::sizes::{SampledStep, StepSizes};
use super::summary::ChainSummary;
use super::target::Target;
use crate::climate::priors::STEP_VARIANCE_MIXTURE;
use crate::{Monitor, Result};

/// The moves that an epoch makes for each station at which a step may come.
const MOVES_PER_STATION: usize = 40;
/// The further moves that an epoch makes for each step that the chain has at its start.
const MOVES_PER_STEP: usize = 16;
/// A uniform draw chooses the kind of move. Below this, it is the birth of a step.
const BIRTHS_BELOW: f64 = 0.25;
/// From [`BIRTHS_BELOW`] up to this, the move is a death. The acceptance ratios assume that births
/// and deaths are proposed equally often.
const DEATHS_BELOW: f64 = 0.5;
/// From [`DEATHS_BELOW`] up to this, a step jumps to a random station as well as in time. Above it,
/// the step stays at its station.
const TRANSFERS_BELOW: f64 = 0.65;
/// A step jumps by up to 1 / `JUMP_PARTS` of the record, plus [`JUMP_MARGIN`].
const JUMP_PARTS: f64 = 12.0;
/// The cells that are added to the longest jump, so that steps move in a short record too.
const JUMP_MARGIN: f64 = 2.0;
/// A jump's length is the longest one raised to a power, which is uniform on a range of this width
/// that ends at one.
const JUMP_EXPONENT_RANGE: f64 = 1.1;
/// The part of [`JUMP_EXPONENT_RANGE`] that lies below zero. There the length rounds down to no
/// cell, so that only the station or the step's other properties change.
const JUMP_EXPONENT_BELOW_ZERO: f64 = 0.1;

/// A state is added to the sums after this many moves.
const MOVES_PER_STATE: usize = 10;
/// The probability that a moved step keeps its set of layers and, independently, its variance
/// factor. Otherwise each is drawn again from the prior.
const KEEP_PROBABILITY: f64 = 0.7;
/// Two steps are near each other if they lie within 1 / `NEAR_PARTS` of the record.
const NEAR_PARTS: usize = 30;
/// The most steps in a chain, first levels included. A move costs the square of their number.
pub(crate) const MOST_STEPS: usize = 300;

/// All that a chain takes along to another target with the same stations and cells.
pub(super) struct ChainState {
    pub steps: Vec<SampledStep>,
    /// By layer, the learned prior variances of a step's level and of its seasonal coefficients.
    variances: Vec<[f64; 2]>,
    random: Rng,
}

impl ChainState {
    pub fn new(seed: u64) -> Self {
        Self { steps: Vec::new(), variances: Vec::new(), random: Rng::with_seed(seed) }
    }
}

/// A set of steps, with the posterior of their sizes in each layer.
#[derive(Clone)]
pub(super) struct Chain<'a> {
    pub target: &'a Target,
    random: Rng,
    /// The first `fixed` are the first levels and the forced steps.
    pub steps: Vec<SampledStep>,
    /// The number of steps that can't be dropped. The others are called free.
    fixed: usize,
    pub layers: Vec<StepSizes<'a>>,
    /// The places at which a step may come.
    open: Vec<usize>,
}

impl<'a> Chain<'a> {
    /// Resumes a chain on `target`, without the steps that it forbids. The layers are empty until
    /// [`Self::rebuild`] is called.
    pub fn new(
        target: &'a Target,
        ChainState { steps: last, variances, random }: ChainState,
    ) -> Self {
        let places = 0..target.place_priors.len();
        let is_fixed =
            |&place: &usize| place < target.stations || target.place_priors[place].is_forced;
        let as_before = |place: usize| {
            last.iter()
                .copied()
                .find(|step| step.place == place)
                .unwrap_or(target.usual_step(place))
        };
        let mut steps: Vec<SampledStep> = places.clone().filter(is_fixed).map(as_before).collect();
        let fixed = steps.len();
        steps.extend(last.iter().filter(|step| target.is_open(step.place)));
        let sizes = |(index, layer)| StepSizes::new(index, layer, variances.get(index).copied());
        let layers = target.layers.iter().enumerate().map(sizes).collect();
        let open = places.filter(|&place| target.is_open(place)).collect();
        Self { target, random, steps, fixed, layers, open }
    }

    pub fn into_state(self) -> ChainState {
        let variances = self.layers.iter().map(|sizes| sizes.variances).collect();
        ChainState { steps: self.steps, variances, random: self.random }
    }

    /// Runs one epoch, and then learns the prior variances unless the target's rate is fixed. If
    /// there are `sums`, adds to them the states that it passes, and this many evenly spaced
    /// `draws`.
    pub fn epoch(
        &mut self,
        mut sums: Option<&mut ChainSummary>,
        draws: usize,
        monitor: &Monitor,
    ) -> Result<()> {
        self.rebuild();
        let searched_stations = self.target.stations.min(self.open.len());
        let moves = MOVES_PER_STATION * searched_stations + MOVES_PER_STEP * self.steps.len();
        let states = (moves / MOVES_PER_STATE).max(draws);
        for state in 0..states {
            monitor.check()?;
            (0..MOVES_PER_STATE).for_each(|_| self.propose());
            let Some(sums) = sums.as_deref_mut() else { continue };
            // Each epoch has a total weight of one. Otherwise the states with many steps, whose
            // epochs are longer, would count for more.
            let weight = (states as f64).recip();
            sums.count += weight;
            self.steps.iter().for_each(|step| sums.probabilities[step.place] += weight);
            let is_drawn = (state + 1) * draws / states > state * draws / states;
            for (layer, sizes) in self.layers.iter().enumerate() {
                sizes.add_means(weight, &mut sums.shifts[layer]);
                sums.draws[layer].extend(is_drawn.then(|| sizes.draw(&mut self.random)));
            }
        }
        if self.target.rate.is_none() {
            self.layers.iter_mut().for_each(StepSizes::learn_variances);
        }
        Ok(())
    }

    /// Starts the posteriors afresh, with the present variances and no rounding error.
    pub fn rebuild(&mut self) {
        self.layers.iter_mut().for_each(StepSizes::clear);
        std::mem::take(&mut self.steps).into_iter().for_each(|step| self.add(step));
    }

    /// Makes one Metropolis move of a random kind.
    fn propose(&mut self) {
        let (free, kind) = (self.steps.len() - self.fixed, self.random.f64());
        let first = self.target.stations;
        if kind < BIRTHS_BELOW {
            self.propose_birth(free);
        } else if kind < DEATHS_BELOW {
            if free > 0 {
                let step = self.fixed + self.pick(free);
                self.propose_death(step, free);
            }
        } else if self.steps.len() > first {
            let step = first + self.pick(self.steps.len() - first);
            self.propose_move(step, kind < TRANSFERS_BELOW);
        }
    }

    /// Proposes a new step beside the `free` present ones: near one of them, or anywhere.
    fn propose_birth(&mut self, free: usize) {
        if self.open.is_empty() || self.steps.len() >= MOST_STEPS {
            return;
        }
        let place = if self.random.bool() && free > 0 {
            let (near, offset) = (self.pick(free), self.pick(2 * self.near_places() + 1));
            (self.steps[self.fixed + near].place + offset).wrapping_sub(self.near_places())
        } else {
            let pick = self.pick(self.open.len());
            self.open[pick]
        };
        if !self.is_vacant(place) {
            return;
        }
        let step = SampledStep {
            place,
            variance_factor: self.draw_variance_factor(),
            unmoved_layers: self.draw_unmoved_layers(place),
        };
        let odds = self.odds(place, free) / self.birth_density(place, None) / (free + 1) as f64;
        if self.accepts(self.log_factor_of_new(step, None) + odds.ln()) {
            self.add(step);
        }
    }

    /// How far the index of a place may be from that of a step that it is near.
    fn near_places(&self) -> usize {
        self.target.stations * self.target.cells.div_ceil(NEAR_PARTS)
    }

    /// The probability that a birth is proposed at `place`, once the step `without` is gone. Half
    /// the births are proposed near a step, where one may stand in for several at other stations.
    fn birth_density(&self, place: usize, without: Option<usize>) -> f64 {
        let others = self.free_steps().filter(|&step| Some(step) != without);
        let (count, anywhere) = (others.clone().count(), (self.open.len() as f64).recip());
        let near_places = self.near_places();
        let near = others.filter(|&step| self.steps[step].place.abs_diff(place) <= near_places);
        match count {
            0 => anywhere,
            _ => 0.5 * (anywhere + near.count() as f64 / (count * (2 * near_places + 1)) as f64),
        }
    }

    /// Proposes to drop `step`, one of the `free` ones. This is the reverse of a birth.
    fn propose_death(&mut self, step: usize, free: usize) {
        let place = self.steps[step].place;
        let odds = self.odds(place, free - 1) / self.birth_density(place, Some(step)) / free as f64;
        if self.accepts(-self.log_factor_of(step) - odds.ln()) {
            self.remove(step);
        }
    }

    /// Proposes another place, set of layers and variance factor for `step`. A forced step stays in
    /// its place.
    fn propose_move(&mut self, step: usize, changes_station: bool) {
        let (target, from) = (self.target, self.steps[step].place);
        let place = if step < self.fixed { from } else { self.jump(from, changes_station) };
        if place != from && !self.is_vacant(place) {
            return;
        }
        let keeps = target.unmeasured(place) == target.unmeasured(from)
            && self.random.f64() < KEEP_PROBABILITY;
        let unmoved_layers =
            if keeps { self.steps[step].unmoved_layers } else { self.draw_unmoved_layers(place) };
        let keeps = self.random.f64() < KEEP_PROBABILITY;
        let variance_factor =
            if keeps { self.steps[step].variance_factor } else { self.draw_variance_factor() };
        let moved = SampledStep { place, variance_factor, unmoved_layers };
        let odds = match place == from {
            true => 1.0,
            false => {
                let others = self.steps.len() - self.fixed - 1;
                self.odds(place, others) / self.odds(from, others)
            }
        };
        if self.accepts(
            self.log_factor_of_new(moved, Some(step)) - self.log_factor_of(step) + odds.ln(),
        ) {
            self.layers.iter_mut().for_each(|sizes| sizes.replace(step, moved));
            self.steps[step] = moved;
        }
    }

    /// A random place to move to, earlier or later by a log-uniform number of cells, which may be
    /// zero. It may lie outside the target, where no place is vacant.
    fn jump(&mut self, from: usize, changes_station: bool) -> usize {
        let Target { stations, cells, .. } = *self.target;
        let longest = JUMP_MARGIN + cells as f64 / JUMP_PARTS;
        let length = longest
            .powf(JUMP_EXPONENT_RANGE * self.random.f64() - JUMP_EXPONENT_BELOW_ZERO)
            as isize;
        let cell =
            (from / stations).checked_add_signed(if self.random.bool() { length } else { -length });
        let station = if changes_station { self.pick(stations) } else { from % stations };
        cell.map_or(usize::MAX, |cell| cell * stations + station)
    }

    /// The prior odds of a step at `place`, given this many `others` that are free.
    pub fn odds(&self, place: usize, others: usize) -> f64 {
        let place_prior = self.target.place_priors[place];
        let rate = self.target.rate.unwrap_or_else(|| self.target.posterior_rate(others as f64));
        (rate * place_prior.rows + place_prior.odds).powf(self.target.penalty_factor)
    }

    /// The indices of the steps that are neither first levels nor forced.
    pub fn free_steps(&self) -> std::ops::Range<usize> {
        self.fixed..self.steps.len()
    }

    /// Whether a step may come at `place`, and none is there.
    pub fn is_vacant(&self, place: usize) -> bool {
        self.target.is_open(place) && self.steps.iter().all(|step| step.place != place)
    }

    /// A uniform draw from `0..count`.
    fn pick(&mut self, count: usize) -> usize {
        self.random.u32(0..count as u32) as usize
    }

    /// A step's variance factor, drawn from the prior.
    fn draw_variance_factor(&mut self) -> f64 {
        let share = self.random.f64();
        STEP_VARIANCE_MIXTURE.iter().find(|entry| share < entry.1).map_or(1.0, |entry| entry.0)
    }

    /// The bits of the layers that a step at `place` leaves alone, drawn from the prior. A step
    /// moves each layer that its station measures with even odds, and one at least.
    fn draw_unmoved_layers(&mut self, place: usize) -> u64 {
        let unmeasured = self.target.unmeasured(place);
        let mut draws = std::iter::repeat_with(|| self.random.u64(..) | unmeasured);
        match unmeasured.count_zeros() {
            0 | 1 => unmeasured,
            _ => draws.find(|&unmoved_layers| unmoved_layers != u64::MAX).unwrap_or(unmeasured),
        }
    }

    fn accepts(&mut self, log_ratio: f64) -> bool {
        self.random.f64().ln() < log_ratio
    }

    /// The log Bayes factor of adding `step`, once the present step `instead` is gone.
    pub fn log_factor_of_new(&self, step: SampledStep, instead: Option<usize>) -> f64 {
        self.layers.iter().map(|sizes| sizes.log_factor_of_new(step, instead)).sum()
    }

    /// The log Bayes factor of a present step, against the same model without it.
    pub fn log_factor_of(&self, step: usize) -> f64 {
        self.layers.iter().map(|sizes| sizes.log_factor_of(step)).sum()
    }

    pub fn add(&mut self, step: SampledStep) {
        self.layers.iter_mut().for_each(|sizes| sizes.add(step));
        self.steps.push(step);
    }

    /// Drops `step`, whose index passes to the last step.
    pub fn remove(&mut self, step: usize) {
        self.layers.iter_mut().for_each(|sizes| sizes.remove(step));
        self.steps.swap_remove(step);
    }
}
