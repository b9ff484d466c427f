//! The design matrix of a regression, laid out for the vectorised filter in `model/noise`. The rows
//! are cut into *tiles* of `TILE`, and the columns into *blocks* of `LANES`, so that one row of a
//! block is one vector.

use std::ops::Range;

use crate::numeric::lanes::{LANES, Lanes, ZERO};

/// How many rows go through the filter at a time: few enough to stay in the fastest cache.
pub(crate) const TILE: usize = 64;
/// The values of one block of columns on the rows of one tile.
pub(crate) type Tile = [Lanes; TILE];
/// A tile of zeros.
pub(crate) const BLANK: Tile = [ZERO; TILE];

/// The index and the rows of each tile, for a matrix of `rows` rows. The last tile may be short.
pub(crate) fn tiles(rows: usize) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
    (0..rows.div_ceil(TILE)).map(move |tile| (tile, tile * TILE..rows.min((tile + 1) * TILE)))
}

/// A design matrix, stored by tiles and blocks.
#[derive(Debug, Clone)]
pub(crate) struct Design {
    columns: usize,
    /// Ordered by tile, then block, then row. At least one lane of zeros follows the last column.
    /// Empty if there are no columns.
    values: Vec<Lanes>,
}

impl Design {
    /// Builds the matrix by calling `write(column, first_row, cells)`, which must fill `cells` with
    /// the values of that column from `first_row` on.
    pub fn new(
        rows: usize,
        columns: usize,
        mut write: impl FnMut(usize, usize, &mut [f64]),
    ) -> Self {
        let mut design = Self { columns, values: Vec::new() };
        let rows = if columns == 0 { 0 } else { rows };
        design.values.reserve_exact(rows.div_ceil(TILE) * design.blocks() * TILE);
        let mut cells = [[0.0; TILE]; LANES];
        for (_, rows) in tiles(rows) {
            for first in (0..=columns).step_by(LANES) {
                for (column, cells) in (first..).zip(&mut cells) {
                    match column < columns {
                        true => write(column, rows.start, &mut cells[..rows.len()]),
                        false => cells.fill(0.0),
                    }
                }
                let row = |row: usize| -> Lanes { std::array::from_fn(|lane| cells[lane][row]) };
                design.values.extend((0..TILE).map(row));
            }
        }
        design
    }

    pub fn empty() -> Self {
        Self { columns: 0, values: Vec::new() }
    }

    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of blocks needed for the columns and one spare lane, in which the filter puts the
    /// series itself.
    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.columns / LANES + 1
    }

    /// One block of columns on one tile of rows. It is all zeros if the design has no columns.
    #[inline(always)]
    pub fn tile(&self, tile: usize, block: usize) -> &Tile {
        let first = (tile * self.blocks() + block) * TILE;
        self.values.get(first..).and_then(<[Lanes]>::first_chunk).unwrap_or(&BLANK)
    }
}
