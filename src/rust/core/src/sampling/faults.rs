//! The sizes of the stations' steps in one layer.

use super::posterior::{Candidate, Posterior};
use super::table::{CHANNELS, Layer};
use crate::prior;

/// The prior variance of a station's first level, which is as good as unknown.
pub(super) const FIRST_LEVEL: f64 = 1e4;
/// That of a step which leaves the layer alone, over the usual one.
const NO_BREADTH: f64 = 1e-8;

#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub place: usize,
    /// Its prior variance over the usual one.
    pub breadth: f64,
    /// A bit for each layer that it leaves alone.
    pub spared: u64,
}

impl Step {
    pub fn usual(place: usize) -> Self {
        Self { place, breadth: 1.0, spared: 0 }
    }
}

#[derive(Clone)]
pub(super) struct Faults<'a> {
    layer: &'a Layer,
    /// Its bit in a step's `spared`.
    bit: u64,
    places: Vec<usize>,
    levels: Posterior<1>,
    seasons: Posterior<2>,
    /// The usual prior variance of a step in each.
    variances: [f64; 2],
}

impl<'a> Faults<'a> {
    pub fn new((index, layer): (usize, &'a Layer)) -> Self {
        let (levels, seasons) = Default::default();
        Self {
            layer,
            bit: 1 << (index % 64),
            places: Vec::new(),
            levels,
            seasons,
            variances: prior::FAULT_VARIANCES,
        }
    }

    /// Without any step, but with the variances that it has learned.
    pub fn clear(&mut self) {
        *self = Self { variances: self.variances, bit: self.bit, ..Self::new((0, self.layer)) };
    }

    /// The fixed point of the evidence (MacKay 1992), drawn towards the prior's values.
    pub fn learn_variances(&mut self) {
        let learned = |variance: f64, guess: f64, lesson: &dyn Fn(usize) -> (f64, f64)| {
            let lessons = (self.layer.stations..self.places.len()).map(lesson);
            let (squares, known) =
                lessons.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
            (variance * squares + guess) / (known + 1.0)
        };
        let [level, season] = self.variances;
        self.variances[0] =
            learned(level, prior::FAULT_VARIANCES[0], &|step| self.levels.lesson(step));
        if self.layer.has_seasons {
            self.variances[1] = learned(season, 0.0, &|step| self.seasons.lesson(step)).max(1e-6);
        }
    }

    fn consider(&self, step: Step) -> (Candidate<1>, Option<Candidate<2>>) {
        let places = self.places.iter().chain([&step.place]);
        let products: Vec<f64> = places.map(|&at| self.layer.product(step.place, at)).collect();
        let breadth = if step.spared & self.bit == 0 { step.breadth } else { NO_BREADTH };
        let ([level, cosine, sine], priors) =
            (*self.layer.scores(step.place), self.variances.map(|usual| usual * breadth));
        let first = if step.place < self.layer.stations { FIRST_LEVEL } else { 0.0 };
        (
            self.levels.consider(&products, [level], priors[0].max(first)),
            self.layer
                .has_seasons
                .then(|| self.seasons.consider(&products, [cosine, sine], priors[1].max(first))),
        )
    }

    /// The log Bayes factor of `step`, once the step `instead` is gone.
    pub fn gain(&self, step: Step, instead: Option<usize>) -> f64 {
        let (level, season) = self.consider(step);
        self.levels.gain(&level, instead)
            + season.map_or(0.0, |season| self.seasons.gain(&season, instead))
    }

    /// That of a present step.
    pub fn worth(&self, step: usize) -> f64 {
        self.levels.worth(step)
            + if self.layer.has_seasons { self.seasons.worth(step) } else { 0.0 }
    }

    pub fn add(&mut self, step: Step) {
        let (level, season) = self.consider(step);
        self.levels.add(level);
        season.into_iter().for_each(|season| self.seasons.add(season));
        self.places.push(step.place);
    }

    /// The last step takes its place.
    pub fn remove(&mut self, step: usize) {
        self.levels.remove(step);
        if self.layer.has_seasons {
            self.seasons.remove(step);
        }
        self.places.swap_remove(step);
    }

    pub fn sizes(&self, step: usize) -> [f64; CHANNELS] {
        let [cosine, sine] = self.seasons.sizes.get(step).copied().unwrap_or_default();
        [self.levels.sizes[step][0], cosine, sine]
    }

    /// The mean and the mean square of the slope that a station's steps add to it.
    pub fn slope(&self, station: usize) -> [f64; 2] {
        let steps = self.places.iter().enumerate().skip(self.layer.stations);
        let own = steps.filter(|step| step.1 % self.layer.stations == station);
        let shares: Vec<_> = own.map(|(step, &place)| (step, self.layer.slopes[place])).collect();
        let mean: f64 = shares.iter().map(|own| own.1 * self.levels.sizes[own.0][0]).sum();
        [mean, mean * mean + self.levels.variance_of(&shares)]
    }
}
