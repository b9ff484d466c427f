//! The columns of a regression, laid out for the filter.

use crate::lanes::{LANES, Lanes, ZERO};

/// The columns' values on a run of rows.
#[derive(Debug, Clone)]
pub(crate) struct Design {
    columns: usize,
    /// By rows, each with a spare lane after its columns. Empty if there are none.
    values: Vec<Lanes>,
}

impl Design {
    /// `write` fills in one column at a time.
    pub fn new(rows: usize, columns: usize, mut write: impl FnMut(usize, &mut [f64])) -> Self {
        let mut design = Self { columns, values: Vec::new() };
        let blocks = design.blocks();
        let mut cells = Vec::new();
        if columns > 0 {
            (design.values, cells) = (vec![ZERO; rows * blocks], vec![0.0; rows]);
        }
        for column in 0..columns {
            write(column, &mut cells);
            for (row, cell) in design.values.chunks_exact_mut(blocks).zip(&cells) {
                row[column / LANES][column % LANES] = *cell;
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
    pub fn block(&self, row: usize, block: usize) -> Lanes {
        self.values.get(row * self.blocks() + block).copied().unwrap_or(ZERO)
    }
}
