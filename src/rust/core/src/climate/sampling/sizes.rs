//! The sizes of a chain's steps in one layer: their posterior, their Bayes factors and their
//! learned prior variances.

use fastrand::Rng;

use super::size_posterior::{CandidateStep, SizePosterior};
use super::summary::Draw;
use super::target::{COEFFICIENTS, LEVEL, Layer};
use crate::climate::priors::{FIRST_LEVEL_VARIANCE, LEVEL_STEP_VARIANCE, SEASONAL_STEP_VARIANCE};
use crate::numeric::vector::add_scaled;

/// The floor on the learned prior variance of the seasonal coefficients, which shrinks towards zero
/// where the steps have no seasonal part.
const LEAST_SEASONAL_VARIANCE: f64 = 1e-6;

/// A step in a chain's state. It has no size, as the sizes are integrated out.
#[derive(Debug, Clone, Copy)]
pub(super) struct SampledStep {
    pub place: usize,
    /// The step's prior variance over the usual one: a factor from `STEP_VARIANCE_MIXTURE`.
    pub variance_factor: f64,
    /// A bit is set for each layer that the step leaves alone.
    pub unmoved_layers: u64,
}

/// The posterior of the sizes of those steps that move one layer.
#[derive(Clone)]
pub(super) struct StepSizes<'a> {
    layer: &'a Layer,
    /// This layer's bit in a step's `unmoved_layers`.
    bit: u64,
    /// For each of the chain's steps, its index in `levels` and `seasons` if it moves this layer.
    indices: Vec<Option<usize>>,
    /// The place and the station of each step in `levels` and `seasons`.
    places: Vec<(usize, usize)>,
    levels: SizePosterior<1>,
    /// Empty unless the layer has seasonal steps.
    seasons: SizePosterior<2>,
    /// The usual prior variance of a step in `levels`, and that in `seasons`.
    pub variances: [f64; 2],
}

impl<'a> StepSizes<'a> {
    /// Starts with no step. `index` is the layer's number, and `variances` are any that were
    /// learned before.
    pub fn new(index: usize, layer: &'a Layer, variances: Option<[f64; 2]>) -> Self {
        let (indices, places, levels, seasons) = Default::default();
        let variances = variances.unwrap_or([LEVEL_STEP_VARIANCE, SEASONAL_STEP_VARIANCE]);
        Self { layer, bit: 1 << (index % 64), indices, places, levels, seasons, variances }
    }

    /// Drops every step, and keeps the learned variances.
    pub fn clear(&mut self) {
        *self = Self { bit: self.bit, ..Self::new(0, self.layer, Some(self.variances)) };
    }

    /// One fixed-point update of the prior variances towards the highest marginal likelihood
    /// (MacKay 1992). One imaginary step shrinks the level's towards [`LEVEL_STEP_VARIANCE`], and
    /// the seasonal one towards zero. First levels don't count.
    pub fn learn_variances(&mut self) {
        let learned = |variance: f64, guess: f64, variance_terms: &dyn Fn(usize) -> (f64, f64)| {
            let steps =
                (0..self.places.len()).filter(|&index| self.places[index].0 >= self.layer.stations);
            let (squares, known) = steps
                .map(variance_terms)
                .fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
            (variance * squares + guess) / (known + 1.0)
        };
        let [level, season] = self.variances;
        self.variances[0] =
            learned(level, LEVEL_STEP_VARIANCE, &|step| self.levels.variance_terms(step));
        if self.layer.has_seasons {
            self.variances[1] = learned(season, 0.0, &|step| self.seasons.variance_terms(step))
                .max(LEAST_SEASONAL_VARIANCE);
        }
    }

    /// `step` as a candidate for `levels` and, if the layer has seasonal steps, for `seasons`.
    fn candidate(&self, step: SampledStep) -> (CandidateStep<1>, Option<CandidateStep<2>>) {
        let new = (step.place, step.place % self.layer.stations);
        let places = self.places.iter().chain([&new]);
        let products: Vec<f64> = places.map(|&other| self.layer.product(new, other)).collect();
        let [level, cosine, sine] = *self.layer.scores(step.place);
        let [level_prior, season_prior] = self.variances.map(|usual| usual * step.variance_factor);
        let first = if step.place < self.layer.stations { FIRST_LEVEL_VARIANCE } else { 0.0 };
        (
            self.levels.candidate(&products, [level], level_prior.max(first)),
            self.layer.has_seasons.then(|| {
                self.seasons.candidate(&products, [cosine, sine], season_prior.max(first))
            }),
        )
    }

    /// The log Bayes factor of `step`, once the chain's step `instead` is gone.
    pub fn log_factor_of_new(&self, step: SampledStep, instead: Option<usize>) -> f64 {
        if step.unmoved_layers & self.bit != 0 {
            return 0.0;
        }
        let (level, season) = self.candidate(step);
        let instead = instead.and_then(|index| self.indices[index]);
        self.levels.log_factor_of_new(&level, instead)
            + season.map_or(0.0, |season| self.seasons.log_factor_of_new(&season, instead))
    }

    /// The log Bayes factor of the chain's step number `step`, in this layer.
    pub fn log_factor_of(&self, step: usize) -> f64 {
        self.indices[step].map_or(0.0, |index| {
            self.levels.log_factor_of(index)
                + if self.layer.has_seasons { self.seasons.log_factor_of(index) } else { 0.0 }
        })
    }

    pub fn add(&mut self, step: SampledStep) {
        self.indices.push(None);
        self.replace(self.indices.len() - 1, step);
    }

    /// Drops the chain's step number `step`, whose index passes to the chain's last step.
    pub fn remove(&mut self, step: usize) {
        self.release(step);
        self.indices.swap_remove(step);
    }

    /// Puts `step` in the place of the chain's step number `old`.
    pub fn replace(&mut self, old: usize, step: SampledStep) {
        self.release(old);
        if step.unmoved_layers & self.bit == 0 {
            let (level, season) = self.candidate(step);
            self.levels.add(level);
            season.into_iter().for_each(|season| self.seasons.add(season));
            self.indices[old] = Some(self.places.len());
            self.places.push((step.place, step.place % self.layer.stations));
        }
    }

    /// Takes one of the chain's steps out of the posteriors.
    fn release(&mut self, step: usize) {
        let Some(index) = self.indices[step].take() else { return };
        self.levels.remove(index);
        if self.layer.has_seasons {
            self.seasons.remove(index);
        }
        self.places.swap_remove(index);
        if let Some(last) = self.indices.iter_mut().find(|last| **last == Some(self.places.len())) {
            *last = Some(index);
        }
    }

    /// For a step in the level at `place`: the product of its column with the weighted residuals of
    /// the present steps, and its product with itself.
    pub fn residual_score(&self, place: usize) -> [f64; 2] {
        let new = (place, place % self.layer.stations);
        let steps = self.places.iter().zip(&self.levels.sizes);
        let explained: f64 =
            steps.map(|(&other, [size])| size * self.layer.product(new, other)).sum();
        [self.layer.scores(place)[LEVEL] - explained, self.layer.product(new, new)]
    }

    /// Adds `weight` times the posterior mean of each step to `shifts`, at its place.
    pub fn add_means(&self, weight: f64, shifts: &mut [[f64; COEFFICIENTS]]) {
        for (place, sizes) in self.by_place(&self.levels.sizes, &self.seasons.sizes) {
            add_scaled(&mut shifts[place], weight, &sizes);
        }
    }

    pub fn draw(&self, random: &mut Rng) -> Draw {
        self.by_place(&self.levels.draw(random), &self.seasons.draw(random)).collect()
    }

    /// Each step's place, with its sizes from `levels` and `seasons` joined.
    fn by_place(
        &self,
        levels: &[[f64; 1]],
        seasons: &[[f64; 2]],
    ) -> impl Iterator<Item = (usize, [f64; COEFFICIENTS])> {
        self.places.iter().zip(levels).enumerate().map(|(index, (&(place, _), &[level]))| {
            let [cosine, sine] = seasons.get(index).copied().unwrap_or_default();
            (place, [level, cosine, sine])
        })
    }
}
