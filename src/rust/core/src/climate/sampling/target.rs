//! The distribution that the chains sample: the prior odds of a step at each place, and the sums of
//! the data from which the likelihood of any set of steps follows.

use std::ops::Range;

use super::sizes::SampledStep;
use crate::model::prior;
use crate::numeric::vector::add_scaled;
use crate::search::BreakRules;

/// The number of sizes that a step has in a layer: the level, and the annual cosine and sine.
pub(crate) const COEFFICIENTS: usize = 3;
/// The index of the level among a step's coefficients.
pub(crate) const LEVEL: usize = 0;
/// The indices of the annual cosine and sine among a step's coefficients.
pub(crate) const SEASONAL: Range<usize> = 1..COEFFICIENTS;

/// The prior of a step at one place. Its odds are `rate * rows + odds`, so the default forbids a
/// step.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct PlacePrior {
    /// The rows since the station's last cell with a value, or zero if it may not step here.
    pub rows: f64,
    /// The odds of a step on top of the rate, such as a logged event gives.
    pub odds: f64,
    pub is_forced: bool,
}

/// The prior and the likelihood of the steps of one block of stations.
#[derive(Debug, Clone)]
pub(crate) struct Target {
    pub stations: usize,
    pub cells: usize,
    /// By place.
    pub place_priors: Vec<PlacePrior>,
    /// A step may move each layer, by sizes that are independent.
    pub layers: Vec<Layer>,
    /// The power to which the odds of a step are raised.
    pub penalty_factor: f64,
    /// The steps per row, if that is fixed. With `None`, the rate and the steps' prior variances
    /// are learned from the stations.
    pub rate: Option<f64>,
    /// The sum of `rows` over all places.
    exposure: f64,
    /// By station, a bit for each layer in which it has no value, or which does not exist.
    unmeasured: Vec<u64>,
}

/// The sufficient statistics of one monthly statistic, for steps at any places.
#[derive(Debug, Clone)]
pub(crate) struct Layer {
    pub stations: usize,
    /// Whether a step may vary with the season.
    pub has_seasons: bool,
    /// For each cell, the stations' precision matrix, summed from that cell to the end.
    grams: Vec<f64>,
    /// By place and coefficient, the product of a step's column with the precision-weighted data.
    scores: Vec<[f64; COEFFICIENTS]>,
    /// By place, whether the station has a value in the cell.
    is_seen: Vec<bool>,
}

/// What [`CellSums::add`] needs of one station in one cell.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StationEntry {
    pub station: usize,
    /// What a step of one adds to the station's data.
    pub column: f64,
    /// By coefficient, the bias that was subtracted from the station's residual. It is added back,
    /// so that the chains estimate the whole bias again.
    pub removed_bias: [f64; COEFFICIENTS],
}

/// A [`Layer`] under construction, with sums for each single cell, not yet cumulated over time.
pub(crate) struct CellSums {
    stations: usize,
    grams: Vec<f64>,
    scores: Vec<[f64; COEFFICIENTS]>,
}

impl CellSums {
    pub fn new(stations: usize, cells: usize) -> Self {
        let places = cells * stations;
        Self {
            stations,
            grams: vec![0.0; places * stations],
            scores: vec![[0.0; COEFFICIENTS]; places],
        }
    }

    /// Adds the values of some `stations` in `cell`. `precision` is their block of Σ⁻¹ and
    /// `weighted_residuals` their entries of Σ⁻¹r, and both are multiplied by `weight`. `wave` has
    /// each coefficient's regressor, whose mean square over a year is one.
    pub fn add(
        &mut self,
        cell: usize,
        stations: &[StationEntry],
        (precision, weighted_residuals): &(Vec<f64>, Vec<f64>),
        weight: f64,
        wave: &[f64; COEFFICIENTS],
    ) {
        let lines = precision.chunks_exact(stations.len().max(1));
        for ((entry, line), residual) in stations.iter().zip(lines).zip(weighted_residuals) {
            let (place, scale) = (cell * self.stations + entry.station, weight * entry.column);
            add_scaled(&mut self.scores[place], scale * residual, wave);
            for (other, product) in stations.iter().zip(line).filter(|entry| *entry.1 != 0.0) {
                self.grams[place * self.stations + other.station] += scale * product * other.column;
                add_scaled(&mut self.scores[place], scale * product, &other.removed_bias);
            }
        }
    }

    /// Accumulates the sums from each cell to the end. Over whole years the coefficients'
    /// regressors are orthonormal, so one set of `grams` serves them all.
    pub fn into_layer(self, has_seasons: bool) -> Layer {
        let Self { stations, mut grams, mut scores } = self;
        let is_seen: Vec<bool> =
            (0..scores.len()).map(|at| grams[at * stations + at % stations] > 0.0).collect();
        for later in (stations * stations..grams.len()).rev() {
            grams[later - stations * stations] += grams[later];
        }
        for later in (stations..scores.len()).rev() {
            (0..COEFFICIENTS).for_each(|coefficient| {
                scores[later - stations][coefficient] += scores[later][coefficient]
            });
        }
        Layer { stations, has_seasons, grams, scores, is_seen }
    }
}

impl Layer {
    /// The precision-weighted product of the columns of two steps, each given as (place, station).
    #[inline]
    pub(super) fn product(&self, a: (usize, usize), b: (usize, usize)) -> f64 {
        let (early, late) = if a.0 < b.0 { (a, b) } else { (b, a) };
        self.grams[late.0 * self.stations + early.1]
    }

    pub(super) fn is_seen(&self, place: usize) -> bool {
        self.is_seen[place]
    }

    pub(super) fn scores(&self, place: usize) -> &[f64; COEFFICIENTS] {
        &self.scores[place]
    }
}

impl Target {
    /// Each station may step wherever it has a value, as far as its `rules` allow. `starts` has the
    /// first row of each cell, and then the end of the last. Every forced break must begin a cell.
    pub fn new(layers: Vec<Layer>, starts: &[usize], rules: &[&BreakRules]) -> Self {
        let (stations, cells) = (rules.len(), starts.len() - 1);
        let mut place_priors = vec![PlacePrior::default(); cells * stations];
        let mut unmeasured = vec![u64::MAX; stations];
        for (station, rules) in rules.iter().enumerate() {
            let place = |cell: usize| cell * stations + station;
            for (index, layer) in layers.iter().enumerate() {
                let is_measured = (0..cells).any(|cell| layer.is_seen[place(cell)]);
                unmeasured[station] &= !(u64::from(is_measured) << (index % 64));
            }
            if rules.most_breaks > rules.forced.len() {
                let is_seen = |cell: &usize| layers.iter().any(|layer| layer.is_seen[place(*cell)]);
                for pair in (0..cells).filter(is_seen).collect::<Vec<_>>().windows(2) {
                    place_priors[place(pair[1])].rows = (starts[pair[1]] - starts[pair[0]]) as f64;
                }
            }
            let nearest = |&row: &usize| (0..cells).min_by_key(|&cell| starts[cell].abs_diff(row));
            for cell in rules.logged.iter().filter_map(nearest) {
                let place_prior = &mut place_priors[place(cell)];
                place_prior.odds = prior::EVENT_ODDS * f64::from(place_prior.rows > 0.0);
            }
            for cell in rules.forced.iter().filter_map(nearest) {
                place_priors[place(cell)] = PlacePrior { is_forced: true, ..PlacePrior::default() };
            }
        }
        let exposure = place_priors.iter().map(|place_prior| place_prior.rows).sum();
        Self {
            stations,
            cells,
            place_priors,
            layers,
            penalty_factor: 1.0,
            rate: None,
            exposure,
            unmeasured,
        }
    }

    /// Sets the prior for the shapes, given the `probabilities` of steps in the means: even odds of
    /// a step where the means surely have one, and a fixed `rate` elsewhere. No step stays forced.
    pub fn follow_steps(&mut self, probabilities: &[f64], rate: f64) {
        self.rate = Some(rate);
        for (place_prior, probability) in
            self.place_priors.iter_mut().zip(probabilities).skip(self.stations)
        {
            (place_prior.odds, place_prior.is_forced) = (place_prior.odds.max(*probability), false);
        }
    }

    /// The posterior mean of the steps per row, given this many `others`. The rate has a gamma
    /// prior.
    pub fn posterior_rate(&self, others: f64) -> f64 {
        (prior::RATE_SHAPE + others) / ((1.0 + prior::RATE_EXPOSURE) * self.exposure.max(1.0))
    }

    /// Whether a free step may come at `place`, which may be out of range.
    pub fn is_open(&self, place: usize) -> bool {
        self.place_priors
            .get(place)
            .is_some_and(|place_prior| place_prior.rows + place_prior.odds > 0.0)
    }

    /// The bits of the layers that the station of `place` does not measure.
    pub(super) fn unmeasured(&self, place: usize) -> u64 {
        self.unmeasured[place % self.stations]
    }

    /// A step at `place` with the usual prior variance, which moves all that its station measures.
    pub(super) fn usual_step(&self, place: usize) -> SampledStep {
        let unmoved_layers = if place < self.stations { 0 } else { self.unmeasured(place) };
        SampledStep { place, variance_factor: 1.0, unmoved_layers }
    }
}
