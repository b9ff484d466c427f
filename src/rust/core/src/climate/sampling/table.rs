//! All that the chain needs of the data.

use super::sizes::SampledStep;
use crate::model::prior;
use crate::numeric::vector::add_scaled;
use crate::search::BreakRules;

/// A step moves the level, and the cosine and the sine of the year.
pub(crate) const CHANNELS: usize = 3;

/// A cell at which a station may step.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Opening {
    /// The rows since its last such cell.
    pub rows: f64,
    /// The odds of a step on top of the rate, such as a logged event gives.
    pub odds: f64,
    pub is_forced: bool,
}

/// Time is cut into cells, and a step lasts from the start of one to the end. Steps are known by
/// their place: by cells, then by stations.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    pub stations: usize,
    pub cells: usize,
    pub openings: Vec<Opening>,
    /// A step moves each of them, by sizes that are independent.
    pub layers: Vec<Layer>,
    /// The power to which the odds of a step are raised.
    pub penalty_factor: f64,
    /// The steps per row. Without it, the rate and the usual size are learned from the stations.
    pub rate: Option<f64>,
    /// The rows of all the places at which a step may come.
    exposure: f64,
    /// By station, a bit for each layer in which it has no value, or which does not exist.
    unmeasured: Vec<u64>,
}

/// One thing that is measured at the stations.
#[derive(Debug, Clone)]
pub(crate) struct Layer {
    pub stations: usize,
    /// Whether a step may vary with the season.
    pub has_seasons: bool,
    /// For each cell, the stations' precision matrix, summed from there on.
    grams: Vec<f64>,
    /// The same sums of the precision times each channel's data.
    scores: Vec<[f64; CHANNELS]>,
    /// Whether a station has a value in a cell.
    is_seen: Vec<bool>,
}

/// One station in one row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub station: usize,
    /// What a step of one adds to its data.
    pub column: f64,
    /// By channel, what has been taken from its residual and is open to doubt.
    pub faults: [f64; CHANNELS],
}

/// A layer's sums within each cell.
pub(crate) struct CellSums {
    stations: usize,
    grams: Vec<f64>,
    scores: Vec<[f64; CHANNELS]>,
}

impl CellSums {
    pub fn new(stations: usize, cells: usize) -> Self {
        let places = cells * stations;
        Self { stations, grams: vec![0.0; places * stations], scores: vec![[0.0; 3]; places] }
    }

    /// Adds one row of some `stations`, with their block of Σ⁻¹ and their entries of Σ⁻¹r, both times
    /// `weight`. `wave` has each channel's column, with a mean square of one.
    pub fn add(
        &mut self,
        cell: usize,
        stations: &[Entry],
        (precision, pulls): &(Vec<f64>, Vec<f64>),
        weight: f64,
        wave: &[f64; CHANNELS],
    ) {
        let lines = precision.chunks_exact(stations.len().max(1));
        for ((own, line), pull) in stations.iter().zip(lines).zip(pulls) {
            let (place, scale) = (cell * self.stations + own.station, weight * own.column);
            add_scaled(&mut self.scores[place], scale * pull, wave);
            for (other, product) in stations.iter().zip(line).filter(|entry| *entry.1 != 0.0) {
                self.grams[place * self.stations + other.station] += scale * product * other.column;
                add_scaled(&mut self.scores[place], scale * product, &other.faults);
            }
        }
    }

    /// Over whole years the channels are apart, and share their products.
    pub fn into_layer(self, has_seasons: bool) -> Layer {
        let Self { stations, mut grams, mut scores } = self;
        let is_seen: Vec<bool> =
            (0..scores.len()).map(|at| grams[at * stations + at % stations] > 0.0).collect();
        for later in (stations * stations..grams.len()).rev() {
            grams[later - stations * stations] += grams[later];
        }
        for later in (stations..scores.len()).rev() {
            (0..CHANNELS)
                .for_each(|channel| scores[later - stations][channel] += scores[later][channel]);
        }
        Layer { stations, has_seasons, grams, scores, is_seen }
    }
}

impl Layer {
    /// Of two steps, each with its place and its station.
    #[inline]
    pub(super) fn product(&self, a: (usize, usize), b: (usize, usize)) -> f64 {
        let (early, late) = if a.0 < b.0 { (a, b) } else { (b, a) };
        self.grams[late.0 * self.stations + early.1]
    }

    pub(super) fn is_seen(&self, place: usize) -> bool {
        self.is_seen[place]
    }

    pub(super) fn scores(&self, place: usize) -> &[f64; CHANNELS] {
        &self.scores[place]
    }
}

impl Table {
    /// Each station may step wherever it has a value, as far as its `rules` allow. `starts` has
    /// the first row of each cell, among which are the forced ones, and the end of the last.
    pub fn new(layers: Vec<Layer>, starts: &[usize], rules: &[&BreakRules]) -> Self {
        let (stations, cells) = (rules.len(), starts.len() - 1);
        let mut openings = vec![Opening::default(); cells * stations];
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
                    openings[place(pair[1])].rows = (starts[pair[1]] - starts[pair[0]]) as f64;
                }
            }
            let nearest = |&row: &usize| (0..cells).min_by_key(|&cell| starts[cell].abs_diff(row));
            for cell in rules.logged.iter().filter_map(nearest) {
                let opening = &mut openings[place(cell)];
                opening.odds = prior::EVENT_ODDS[0] * f64::from(opening.rows > 0.0);
            }
            for cell in rules.forced.iter().filter_map(nearest) {
                openings[place(cell)] = Opening { is_forced: true, ..Opening::default() };
            }
        }
        let exposure = openings.iter().map(|opening| opening.rows).sum();
        Self {
            stations,
            cells,
            openings,
            layers,
            penalty_factor: 1.0,
            rate: None,
            exposure,
            unmeasured,
        }
    }

    /// Gives a step even odds wherever other layers have one, as they do with these `chances`, and
    /// a fixed `rate` elsewhere. None is forced.
    pub fn follow(&mut self, chances: &[f64], rate: f64) {
        self.rate = Some(rate);
        for (opening, chance) in self.openings.iter_mut().zip(chances).skip(self.stations) {
            (opening.odds, opening.is_forced) = (opening.odds.max(*chance), false);
        }
    }

    /// The steps per row that are expected beside so many `others`. The rate has a gamma prior.
    pub fn rate_given(&self, others: f64) -> f64 {
        (prior::RATE_SHAPE + others) / ((1.0 + prior::RATE_EXPOSURE) * self.exposure.max(1.0))
    }

    pub fn is_open(&self, place: usize) -> bool {
        self.openings.get(place).is_some_and(|opening| opening.rows + opening.odds > 0.0)
    }

    pub(super) fn unmeasured(&self, place: usize) -> u64 {
        self.unmeasured[place % self.stations]
    }

    /// One of the usual size, which moves all that its station measures.
    pub(super) fn usual_step(&self, place: usize) -> SampledStep {
        let spared = if place < self.stations { 0 } else { self.unmeasured(place) };
        SampledStep { place, breadth: 1.0, spared }
    }
}
