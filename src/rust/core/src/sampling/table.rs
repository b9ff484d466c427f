//! All that the chain needs of the data.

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

/// Time is cut into cells, and a step lasts from the start of one to the end.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    pub stations: usize,
    pub cells: usize,
    /// By cells, then by stations.
    pub openings: Vec<Opening>,
    /// Whether a step may vary with the season.
    pub has_seasons: bool,
    /// For each cell, the stations' precision matrix, summed from there on.
    grams: Vec<f64>,
    /// The same sums of the precision times each channel's data.
    scores: Vec<[f64; CHANNELS]>,
}

impl Table {
    /// `grams` and `scores` hold each cell's own sums. A wave's mean square is one, so
    /// over whole years the channels are apart and share their products.
    pub fn new(
        stations: usize,
        mut grams: Vec<f64>,
        mut scores: Vec<[f64; CHANNELS]>,
        openings: Vec<Opening>,
        has_seasons: bool,
    ) -> Self {
        for later in (stations * stations..grams.len()).rev() {
            grams[later - stations * stations] += grams[later];
        }
        for later in (stations..scores.len()).rev() {
            (0..CHANNELS)
                .for_each(|channel| scores[later - stations][channel] += scores[later][channel]);
        }
        Self { stations, cells: scores.len() / stations, openings, has_seasons, grams, scores }
    }

    /// Steps are known by their place in `openings`.
    #[inline]
    pub(super) fn product(&self, a: usize, b: usize) -> f64 {
        self.grams[a.max(b) * self.stations + a.min(b) % self.stations]
    }

    pub(super) fn scores(&self, place: usize) -> &[f64; CHANNELS] {
        &self.scores[place]
    }
}
