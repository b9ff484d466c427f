//! The columns of a regression, laid out for the filter.

use std::ops::Range;

use crate::numeric::lanes::{LANES, Lanes, ZERO};

/// The rows that go through the filter at a time, few enough to stay in the nearest cache.
pub(crate) const TILE: usize = 64;
/// One block of columns on those rows.
pub(crate) type Tile = [Lanes; TILE];
pub(crate) const BLANK: Tile = [ZERO; TILE];

/// The tiles of so many rows.
pub(crate) fn tiles(rows: usize) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
    (0..rows.div_ceil(TILE)).map(move |tile| (tile, tile * TILE..rows.min((tile + 1) * TILE)))
}

/// The columns' values on a run of rows.
#[derive(Debug, Clone)]
pub(crate) struct Design {
    columns: usize,
    /// Tile by tile, with a spare lane after the columns. Empty if there are none.
    values: Vec<Lanes>,
}

impl Design {
    /// `write` fills in a column from a row on.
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

    /// How many blocks hold the columns and one value more.
    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.columns / LANES + 1
    }

    #[inline(always)]
    pub fn tile(&self, tile: usize, block: usize) -> &Tile {
        let first = (tile * self.blocks() + block) * TILE;
        self.values.get(first..).and_then(<[Lanes]>::first_chunk).unwrap_or(&BLANK)
    }
}
