//! The sizes of the stations' steps in one layer.

use fastrand::Rng;

use super::averaged::Draw;
use super::posterior::{CandidateStep, SizePosterior};
use super::table::{CHANNELS, Layer};
use crate::model::prior;
use crate::numeric::vector::add_scaled;

/// The prior variance of a station's first level, which is as good as unknown.
pub(super) const FIRST_LEVEL: f64 = 1e4;

#[derive(Debug, Clone, Copy)]
pub(super) struct SampledStep {
    pub place: usize,
    /// Its prior variance over the usual one.
    pub breadth: f64,
    /// A bit for each layer that it leaves alone.
    pub spared: u64,
}

#[derive(Clone)]
pub(super) struct StepSizes<'a> {
    layer: &'a Layer,
    /// Its bit in a step's `spared`.
    bit: u64,
    /// For each of the chain's steps, its number in the posteriors if it moves this layer.
    numbers: Vec<Option<usize>>,
    /// The place and the station of each step in the posteriors.
    places: Vec<(usize, usize)>,
    levels: SizePosterior<1>,
    seasons: SizePosterior<2>,
    /// The usual prior variance of a step in each.
    pub variances: [f64; 2],
}

impl<'a> StepSizes<'a> {
    pub fn new(index: usize, layer: &'a Layer, variances: Option<[f64; 2]>) -> Self {
        let (numbers, places, levels, seasons) = Default::default();
        let variances = variances.unwrap_or(prior::FAULT_VARIANCES);
        Self { layer, bit: 1 << (index % 64), numbers, places, levels, seasons, variances }
    }

    /// Without any step, but with the variances that it has learned.
    pub fn clear(&mut self) {
        *self = Self { bit: self.bit, ..Self::new(0, self.layer, Some(self.variances)) };
    }

    /// The fixed point of the evidence (MacKay 1992), drawn towards the prior's values.
    pub fn learn_variances(&mut self) {
        let learned = |variance: f64, guess: f64, lesson: &dyn Fn(usize) -> (f64, f64)| {
            let steps =
                (0..self.places.len()).filter(|&own| self.places[own].0 >= self.layer.stations);
            let (squares, known) =
                steps.map(lesson).fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
            (variance * squares + guess) / (known + 1.0)
        };
        let [level, season] = self.variances;
        self.variances[0] =
            learned(level, prior::FAULT_VARIANCES[0], &|step| self.levels.lesson(step));
        if self.layer.has_seasons {
            self.variances[1] = learned(season, 0.0, &|step| self.seasons.lesson(step)).max(1e-6);
        }
    }

    fn consider(&self, step: SampledStep) -> (CandidateStep<1>, Option<CandidateStep<2>>) {
        let own = (step.place, step.place % self.layer.stations);
        let places = self.places.iter().chain([&own]);
        let products: Vec<f64> = places.map(|&other| self.layer.product(own, other)).collect();
        let [level, cosine, sine] = *self.layer.scores(step.place);
        let priors = self.variances.map(|usual| usual * step.breadth);
        let first = if step.place < self.layer.stations { FIRST_LEVEL } else { 0.0 };
        (
            self.levels.consider(&products, [level], priors[0].max(first)),
            self.layer
                .has_seasons
                .then(|| self.seasons.consider(&products, [cosine, sine], priors[1].max(first))),
        )
    }

    /// The log Bayes factor of `step`, once the chain's step `instead` is gone.
    pub fn gain(&self, step: SampledStep, instead: Option<usize>) -> f64 {
        if step.spared & self.bit != 0 {
            return 0.0;
        }
        let (level, season) = self.consider(step);
        let instead = instead.and_then(|own| self.numbers[own]);
        self.levels.gain(&level, instead)
            + season.map_or(0.0, |season| self.seasons.gain(&season, instead))
    }

    /// That of one of the chain's steps.
    pub fn worth(&self, step: usize) -> f64 {
        self.numbers[step].map_or(0.0, |own| {
            self.levels.worth(own)
                + if self.layer.has_seasons { self.seasons.worth(own) } else { 0.0 }
        })
    }

    pub fn add(&mut self, step: SampledStep) {
        self.numbers.push(None);
        self.replace(self.numbers.len() - 1, step);
    }

    /// The chain's last step takes its place.
    pub fn remove(&mut self, step: usize) {
        self.release(step);
        self.numbers.swap_remove(step);
    }

    pub fn replace(&mut self, old: usize, step: SampledStep) {
        self.release(old);
        if step.spared & self.bit == 0 {
            let (level, season) = self.consider(step);
            self.levels.add(level);
            season.into_iter().for_each(|season| self.seasons.add(season));
            self.numbers[old] = Some(self.places.len());
            self.places.push((step.place, step.place % self.layer.stations));
        }
    }

    /// Takes one of the chain's steps out of the posteriors.
    fn release(&mut self, step: usize) {
        let Some(own) = self.numbers[step].take() else { return };
        self.levels.remove(own);
        if self.layer.has_seasons {
            self.seasons.remove(own);
        }
        self.places.swap_remove(own);
        if let Some(last) = self.numbers.iter_mut().find(|last| **last == Some(self.places.len())) {
            *last = Some(own);
        }
    }

    /// What the present steps leave of the level's score for a step at `place`, and its product
    /// with itself.
    pub fn unexplained(&self, place: usize) -> [f64; 2] {
        let own = (place, place % self.layer.stations);
        let steps = self.places.iter().zip(&self.levels.sizes);
        let explained: f64 =
            steps.map(|(&other, [size])| size * self.layer.product(own, other)).sum();
        [self.layer.scores(place)[0] - explained, self.layer.product(own, own)]
    }

    /// Adds `weight` times the posterior mean of each step to `shifts`, at its place.
    pub fn add_means(&self, weight: f64, shifts: &mut [[f64; CHANNELS]]) {
        for (place, sizes) in self.by_place(&self.levels.sizes, &self.seasons.sizes) {
            add_scaled(&mut shifts[place], weight, &sizes);
        }
    }

    pub fn draw(&self, random: &mut Rng) -> Draw {
        self.by_place(&self.levels.draw(random), &self.seasons.draw(random)).collect()
    }

    fn by_place(
        &self,
        levels: &[[f64; 1]],
        seasons: &[[f64; 2]],
    ) -> impl Iterator<Item = (usize, [f64; CHANNELS])> {
        self.places.iter().zip(levels).enumerate().map(|(own, (&(place, _), &[level]))| {
            let [cosine, sine] = seasons.get(own).copied().unwrap_or_default();
            (place, [level, cosine, sine])
        })
    }
}
