//! The data structure of functional pruning, for weighted series.
//!
//! Given where the last segment starts, the least cost of the data so far is a parabola in that
//! segment's level. The *envelope* is the minimum of these parabolas, and a start that is nowhere
//! on it is dropped for good. A start's *entry* is the cost of everything before it, with the
//! penalty for its break.

/// How many points are added to an envelope between two checks for cancellation.
pub(super) const CHECK_INTERVAL: usize = 1 << 12;

/// A cost as a function of the level: `least + weight * (level - mean)²`. For a segment, `weight`
/// is its total weight and `mean` its weighted mean.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Parabola {
    pub weight: f64,
    pub mean: f64,
    pub least: f64,
}

impl Parabola {
    /// The sum of two parabolas: the cost of both sets of points at one common level.
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let weight = self.weight + other.weight;
        let distance = other.mean - self.mean;
        let step = distance * (other.weight / weight);
        Self {
            weight,
            mean: self.mean + step,
            least: self.least + other.least + self.weight * distance * step,
        }
    }
}

/// A range of levels over which the last segment is best begun at `start`. The range runs from the
/// previous piece's `upper` to this piece's.
#[derive(Debug, Clone, Copy)]
struct Piece {
    cost: Parabola,
    upper: f64,
    start: u32,
}

impl Piece {
    /// The part of the levels from `lower` to `self.upper` in which this piece costs no more than
    /// `entry`, if there is any.
    #[inline(always)]
    fn surviving_range(&self, lower: f64, entry: f64) -> Option<(f64, f64)> {
        let Parabola { weight, mean, least } = self.cost;
        let (below, above, slack) = (mean - lower, self.upper - mean, entry - least);
        let reach = if below > above { below } else { above };
        if weight * reach * reach <= slack {
            return Some((lower, self.upper));
        }
        let radius = (slack / weight).sqrt();
        let from = if below > radius { mean - radius } else { lower };
        let to = if above > radius { mean + radius } else { self.upper };
        (slack >= 0.0 && from <= to).then_some((from, to))
    }
}

/// The least cost of the data so far, as a function of the last level.
#[derive(Default)]
pub(super) struct Envelope {
    /// In order of increasing level.
    pieces: Vec<Piece>,
    /// A buffer for `rebuild`, which saves an allocation at each point.
    spare: Vec<Piece>,
}

impl Envelope {
    /// Lets a new segment begin at `start`: it takes over the levels at which the envelope is above
    /// `entry`. An infinite `entry` forbids the start.
    #[inline(always)]
    pub fn admit(&mut self, start: u32, entry: f64) {
        if entry != f64::INFINITY {
            self.rebuild(start, Parabola { least: entry, ..Parabola::default() }, |piece| {
                piece.cost
            });
        }
    }

    /// Does [`Self::admit`], for a finite `entry`, and then [`Self::extend`], in one pass. Returns
    /// the least cost and the start of its last segment.
    #[inline(always)]
    pub fn advance(&mut self, start: u32, entry: f64, point: Parabola) -> (f64, u32) {
        let mut best = (entry, start);
        self.rebuild(start, Parabola { least: entry, ..point }, |piece| {
            let cost = piece.cost.plus(point);
            best = if cost.least < best.0 { (cost.least, piece.start) } else { best };
            cost
        });
        best
    }

    /// Trims each piece to the levels at which it is below `entrant.least`, and gives the other
    /// levels to `start`, with the cost `entrant`. The surviving pieces get their cost from
    /// `new_cost`.
    #[inline(always)]
    fn rebuild(
        &mut self,
        start: u32,
        entrant: Parabola,
        mut new_cost: impl FnMut(&Piece) -> Parabola,
    ) {
        let newcomer = |upper| Piece { cost: entrant, upper, start };
        self.spare.clear();
        let (mut lower, mut covered) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for piece in &self.pieces {
            let range = piece.surviving_range(lower, entrant.least);
            lower = piece.upper;
            let Some((from, to)) = range else { continue };
            if from > covered {
                self.spare.push(newcomer(from));
            }
            self.spare.push(Piece { cost: new_cost(piece), upper: to, start: piece.start });
            covered = to;
        }
        self.spare.push(newcomer(f64::INFINITY));
        std::mem::swap(&mut self.pieces, &mut self.spare);
    }

    /// Adds `point` to every piece. Returns the least cost and the start of its last segment.
    #[inline(always)]
    pub fn extend(&mut self, point: Parabola) -> (f64, u32) {
        least(self.pieces.iter_mut().map(|piece| {
            piece.cost = piece.cost.plus(point);
            (piece.cost.least, piece.start)
        }))
    }

    /// Each piece's cost and start.
    pub fn pieces(&self) -> impl Iterator<Item = (Parabola, u32)> {
        self.pieces.iter().map(|piece| (piece.cost, piece.start))
    }

    /// The least cost, and the start of its last segment, if that segment also took in the points
    /// whose cost is `window`. The envelope is not changed.
    pub fn best_with(&self, window: Parabola) -> (f64, u32) {
        let pieces = self.pieces.iter();
        least(pieces.map(|piece| (piece.cost.plus(window).least, piece.start)))
    }
}

/// The first (cost, start) with the lowest cost.
#[inline(always)]
fn least(candidates: impl Iterator<Item = (f64, u32)>) -> (f64, u32) {
    candidates.fold(
        (f64::INFINITY, 0),
        |best, candidate| {
            if candidate.0 < best.0 { candidate } else { best }
        },
    )
}
