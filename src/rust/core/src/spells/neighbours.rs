//! Chooses each series' neighbours: the series that rise and fall with it. They are chosen by the
//! signs of the changes, which no wild value can sway.

use std::borrow::Cow;

use rayon::prelude::*;

use super::changes::picks;
use crate::numeric::robust::spread;

/// The most neighbours of one series. The later ones stand in where the closest have gaps.
const MOST_NEIGHBOURS: usize = 8;
/// The most series that one series is compared with, which keeps the work linear in their number.
const MOST_CANDIDATES: usize = 256;
/// The most signs that are compared for each pair of series, in words of 64.
const MOST_WORDS: usize = 32;
/// The least share of like signs less that of unlike ones, in absolute value. In Gaussian changes
/// it corresponds to a correlation of 0.4.
const LEAST_AGREEMENT: f64 = 0.26;
/// The agreement must also exceed this many of its standard errors under independence.
const LEAST_SIGNIFICANCE: f64 = 4.0;

/// A series whose changes predict those of another.
#[derive(Debug, Clone, Copy)]
pub(super) struct Neighbour {
    pub series: usize,
    /// The factor that gives the neighbour's changes a standard deviation of one, and the sign of
    /// the changes that they predict.
    pub weight: f64,
}

/// The signs of a sample of one series' changes, with one bit for each sampled row.
struct Signs {
    /// Set where the change is observed and is not zero.
    moves: Vec<u64>,
    /// Set where the change is positive.
    rises: Vec<u64>,
    /// The robust standard deviation of the changes that are not zero.
    spread: f64,
}

impl Signs {
    fn new(column: &[f64]) -> Self {
        let words = column.len().div_ceil(64).min(MOST_WORDS);
        let (mut moves, mut rises) = (vec![0; words], vec![0; words]);
        let mut sizes = Vec::new();
        for (bit, row) in picks(column.len() - 1, 64 * words).enumerate() {
            let change = column[row + 1] - column[row];
            moves[bit / 64] |= u64::from(change.abs() > 0.0) << (bit % 64);
            rises[bit / 64] |= u64::from(change > 0.0) << (bit % 64);
            sizes.extend((change.abs() > 0.0).then_some(change));
        }
        Self { moves, rises, spread: spread(&mut sizes) }
    }

    /// The share of like signs less that of unlike ones, on the rows where both series move. `None`
    /// if it is too weak for a neighbour.
    fn agreement(&self, other: &Self) -> Option<f64> {
        let (mut both, mut unlike) = (0, 0);
        for word in 0..self.moves.len() {
            let moves = self.moves[word] & other.moves[word];
            both += moves.count_ones();
            unlike += (moves & (self.rises[word] ^ other.rises[word])).count_ones();
        }
        let agreement = 1.0 - 2.0 * f64::from(unlike) / f64::from(both);
        (agreement.abs() > LEAST_AGREEMENT.max(LEAST_SIGNIFICANCE / f64::from(both).sqrt()))
            .then_some(agreement)
    }
}

/// An order of the series that depends on their data alone, and each series' neighbours, the
/// closest first. Members of one group are one instrument and fail together, so they are not each
/// other's neighbours unless there is no other group.
pub(super) fn neighbours(
    columns: &[Cow<[f64]>],
    groups: &[usize],
) -> (Vec<usize>, Vec<Vec<Neighbour>>) {
    let count = columns.len();
    let signs: Vec<Signs> = columns.par_iter().map(|column| Signs::new(column)).collect();
    // Candidates are near in this order, which puts series that begin together side by side.
    let first_move = |signs: &Signs| signs.moves.iter().position(|&word| word != 0);
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|&series| (first_move(&signs[series]), &signs[series].rises));
    let is_one_group = groups.iter().all(|&group| group == groups[0]);
    let of_series = |(place, &series): (usize, &usize)| {
        let first =
            place.saturating_sub(MOST_CANDIDATES / 2).min(count.saturating_sub(MOST_CANDIDATES));
        let is_other =
            |&&other: &&usize| other != series && (is_one_group || groups[other] != groups[series]);
        let mut alike: Vec<(usize, f64)> = (order[first..].iter().take(MOST_CANDIDATES))
            .filter(is_other)
            .filter_map(|&other| Some((other, signs[series].agreement(&signs[other])?)))
            .collect();
        alike.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let neighbour = |&(other, agreement): &(usize, f64)| Neighbour {
            series: other,
            weight: agreement.signum() / signs[other].spread,
        };
        (series, alike.iter().take(MOST_NEIGHBOURS).map(neighbour).collect())
    };
    let mut found: Vec<(usize, Vec<Neighbour>)> =
        order.par_iter().enumerate().map(of_series).collect();
    found.sort_by_key(|entry| entry.0);
    (order, found.into_iter().map(|entry| entry.1).collect())
}
