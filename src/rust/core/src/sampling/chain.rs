//! Metropolis moves that add, drop and move steps, also from one station to another.

use fastrand::Rng;
use rayon::prelude::*;

use super::posterior::{Candidate, Posterior};
use super::table::{CHANNELS, Table};
use crate::{Monitor, Result, prior};

/// The chains have fixed seeds, so a fit is the same each time.
const CHAINS: u64 = 2;
/// The spread of the sizes is learned anew after each epoch. The first few don't count.
const EPOCHS: usize = 12;
const WARMING_EPOCHS: usize = 3;
/// The moves of an epoch, for each station and for each step.
const MOVES: (usize, usize) = (40, 16);
const MOVES_PER_DRAW: usize = 10;
/// Steps are near each other within one of this many parts of the record.
const NEAR_PARTS: usize = 30;
/// A move costs the square of their number.
pub(crate) const MOST_STEPS: usize = 300;
/// The prior variance of a station's first level, which is as good as unknown.
const FIRST_LEVEL: f64 = 1e4;

/// The posterior mean of the shift at each opening of `table`, and last the chance that
/// there is one. The chains start from
/// the steps at `places`. A station's first level is its shift in the first cell.
pub(crate) fn average(
    table: &Table,
    places: &[usize],
    monitor: &Monitor,
) -> Result<Vec<[f64; CHANNELS + 1]>> {
    let start = Chain::new(table, places).regrown(monitor)?;
    let run = |seed: u64| Chain { random: Rng::with_seed(seed), ..start.clone() }.run(monitor);
    let means = (0..CHAINS).into_par_iter().map(run).collect::<Result<Vec<_>>>()?;
    let mean = |place: usize, channel: usize| {
        means.iter().map(|mean| mean[place][channel]).sum::<f64>() / CHAINS as f64
    };
    Ok((0..table.openings.len())
        .map(|place| std::array::from_fn(|channel| mean(place, channel)))
        .collect())
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub place: usize,
    /// Its prior variance over the usual one.
    pub breadth: f64,
}

#[derive(Clone)]
pub(super) struct Chain<'a> {
    pub table: &'a Table,
    random: Rng,
    /// The first `fixed` are the first levels and the forced steps.
    pub steps: Vec<Step>,
    fixed: usize,
    levels: Posterior<1>,
    seasons: Posterior<2>,
    /// The usual prior variance of a step in each.
    variances: [f64; 2],
    /// The places at which a step may come, and their rows in all.
    open: Vec<usize>,
    exposure: f64,
}

impl<'a> Chain<'a> {
    fn new(table: &'a Table, places: &[usize]) -> Self {
        let all = table.stations..table.openings.len();
        let first = (0..table.stations).map(|place| Step { place, breadth: FIRST_LEVEL });
        let usual = |place: usize| Step { place, breadth: 1.0 };
        let forced = all.clone().filter(|&place| table.openings[place].is_forced);
        let mut steps: Vec<Step> = first
            .chain(forced.map(|place| Step { place, breadth: prior::FAULT_BREADTHS[2].0 }))
            .collect();
        let fixed = steps.len();
        let is_open =
            |place: &usize| table.openings[*place].rows > 0.0 && !table.openings[*place].is_forced;
        steps.extend(places.iter().copied().filter(is_open).map(usual));
        let open: Vec<usize> = all.filter(is_open).collect();
        Self {
            table,
            random: Rng::with_seed(0),
            steps,
            fixed,
            levels: Posterior::default(),
            seasons: Posterior::default(),
            variances: prior::FAULT_VARIANCES,
            exposure: open.iter().map(|&place| table.openings[place].rows).sum(),
            open,
        }
    }

    fn run(mut self, monitor: &Monitor) -> Result<Vec<[f64; CHANNELS + 1]>> {
        let (mut sums, mut draws) = (vec![[0.0; CHANNELS + 1]; self.table.openings.len()], 0.0);
        let moves = MOVES.0 * self.table.stations + MOVES.1 * self.steps.len();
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
            self.learn_variances();
        }
        Ok(sums.iter().map(|sum| sum.map(|sum| sum / draws)).collect())
    }

    fn add_draw(&self, sums: &mut [[f64; CHANNELS + 1]]) {
        for (index, step) in self.steps.iter().enumerate() {
            let [cosine, sine] = self.seasons.sizes.get(index).copied().unwrap_or_default();
            crate::factor::add_scaled(
                &mut sums[step.place],
                1.0,
                &[self.levels.sizes[index][0], cosine, sine, 1.0],
            );
        }
    }

    /// Starts the posteriors afresh, with the present variances and no rounding error.
    pub fn rebuild(&mut self) {
        (self.levels, self.seasons) = Default::default();
        std::mem::take(&mut self.steps).into_iter().for_each(|step| self.add(step));
    }

    /// The fixed point of the evidence (MacKay 1992), drawn towards the prior's values.
    fn learn_variances(&mut self) {
        let learned = |variance: f64, guess: f64, lesson: &dyn Fn(usize) -> (f64, f64)| {
            let lessons = (self.table.stations..self.steps.len()).map(lesson);
            let (squares, known) =
                lessons.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
            (variance * squares + guess) / (known + 1.0)
        };
        let [level, season] = self.variances;
        self.variances[0] =
            learned(level, prior::FAULT_VARIANCES[0], &|step| self.levels.lesson(step));
        if self.table.has_seasons {
            self.variances[1] = learned(season, 0.0, &|step| self.seasons.lesson(step)).max(1e-6);
        }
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
        let step = Step { place, breadth: self.breadth() };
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
        let (moved, others) =
            (Step { place, breadth: self.breadth() }, self.steps.len() - self.fixed - 1);
        let odds = self.odds(place, others) / self.odds(from, others);
        if self.accepts(self.gain(moved, Some(step)) - self.worth(step) + odds.ln()) {
            self.remove(step);
            self.add(moved);
        }
    }

    /// The prior odds of a step beside `others`, whose rate is gamma.
    pub fn odds(&self, place: usize, others: usize) -> f64 {
        let opening = self.table.openings[place];
        let rate =
            (prior::RATE_SHAPE + others as f64) / ((1.0 + prior::RATE_EXPOSURE) * self.exposure);
        rate * opening.rows + opening.odds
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

    fn accepts(&mut self, log_ratio: f64) -> bool {
        self.random.f64().ln() < log_ratio
    }

    fn consider(&self, step: Step) -> (Candidate<1>, Option<Candidate<2>>) {
        let products: Vec<f64> = self
            .steps
            .iter()
            .chain([&step])
            .map(|other| self.table.product(step.place, other.place))
            .collect();
        let ([level, cosine, sine], priors) =
            (*self.table.scores(step.place), self.variances.map(|usual| usual * step.breadth));
        let first = if step.place < self.table.stations { FIRST_LEVEL } else { 0.0 };
        (
            self.levels.consider(&products, [level], priors[0].max(first)),
            self.table
                .has_seasons
                .then(|| self.seasons.consider(&products, [cosine, sine], priors[1].max(first))),
        )
    }

    pub fn gain(&self, step: Step, instead: Option<usize>) -> f64 {
        let (level, season) = self.consider(step);
        self.levels.gain(&level, instead)
            + season.map_or(0.0, |season| self.seasons.gain(&season, instead))
    }

    pub fn worth(&self, step: usize) -> f64 {
        self.levels.worth(step)
            + if self.table.has_seasons { self.seasons.worth(step) } else { 0.0 }
    }

    pub fn add(&mut self, step: Step) {
        let (level, season) = self.consider(step);
        self.levels.add(level);
        season.into_iter().for_each(|season| self.seasons.add(season));
        self.steps.push(step);
    }

    pub fn remove(&mut self, step: usize) {
        self.levels.remove(step);
        if self.table.has_seasons {
            self.seasons.remove(step);
        }
        self.steps.swap_remove(step);
    }
}
