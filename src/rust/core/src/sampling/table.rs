//! All that the chain needs of the data.

use crate::prior;
use crate::search::Rules;
use crate::small_matrix::add_scaled;

/// A step moves the level, and the cosine and the sine of the year.
pub(crate) const CHANNELS: usize = 3;

/// A cell at which a station may step.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Opening {
    /// The rows since its last such cell. With none, it may not step here.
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
    pub penalty: f64,
    /// The steps per row. Without it, the rate and the usual size are learned from the stations.
    pub rate: Option<f64>,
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
    /// What a step of one adds to its station's least-squares slope.
    pub(super) slopes: Vec<f64>,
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
pub(crate) struct Sums {
    stations: usize,
    grams: Vec<f64>,
    scores: Vec<[f64; CHANNELS]>,
}

impl Sums {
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

    /// Over whole years the channels are apart, and share their products. `starts` has the first
    /// row of each cell, and the end of the last.
    pub fn into_layer(self, starts: &[usize], has_seasons: bool) -> Layer {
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
        let slopes = slopes_of_steps(&is_seen, stations, starts);
        Layer { stations, has_seasons, grams, scores, is_seen, slopes }
    }
}

fn slopes_of_steps(is_seen: &[bool], stations: usize, starts: &[usize]) -> Vec<f64> {
    let mut slopes = vec![0.0; is_seen.len()];
    for station in 0..stations {
        let cells = starts.windows(2).enumerate().map(|(cell, edge)| {
            let place = cell * stations + station;
            let rows = f64::from(is_seen[place]) * (edge[1] - edge[0]) as f64;
            (place, rows, 0.5 * (edge[0] + edge[1]) as f64)
        });
        let sum = |of: &dyn Fn(f64) -> f64| cells.clone().map(|c| c.1 * of(c.2)).sum::<f64>();
        let middle = sum(&|time| time) / sum(&|_| 1.0).max(1.0);
        let (squares, mut later) = (sum(&|time| (time - middle).powi(2)).max(1.0), 0.0);
        for (place, rows, time) in cells.clone().rev() {
            later += rows * (time - middle) / squares;
            slopes[place] = later;
        }
    }
    slopes
}

impl Layer {
    #[inline]
    pub(super) fn product(&self, a: usize, b: usize) -> f64 {
        self.grams[a.max(b) * self.stations + a.min(b) % self.stations]
    }

    pub(super) fn scores(&self, place: usize) -> &[f64; CHANNELS] {
        &self.scores[place]
    }
}

impl Table {
    /// Each station may step wherever it has a value, as far as its `rules` allow.
    pub fn new(layers: Vec<Layer>, starts: &[usize], rules: &[&Rules]) -> Self {
        let (stations, cells) = (rules.len(), starts.len() - 1);
        let mut openings = vec![Opening::default(); cells * stations];
        for (station, rules) in rules.iter().enumerate() {
            let place = |cell: usize| cell * stations + station;
            let is_seen = |cell: &usize| layers.iter().any(|layer| layer.is_seen[place(*cell)]);
            let seen: Vec<usize> = (0..cells).filter(is_seen).collect();
            let cell = |row: &usize| starts.binary_search(row).ok();
            for cell in rules.forced.iter().filter_map(cell) {
                openings[place(cell)].is_forced = true;
            }
            if rules.is_trusted {
                continue;
            }
            for pair in seen.windows(2) {
                openings[place(pair[1])].rows = (starts[pair[1]] - starts[pair[0]]) as f64;
            }
            for cell in rules.logged.iter().filter_map(cell) {
                openings[place(cell)].odds = prior::EVENT_ODDS[0];
            }
        }
        Self { stations, cells, openings, layers, penalty: 1.0, rate: None }
    }
}
