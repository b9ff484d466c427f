//! A bound on the search in one group.
//!
//! Each break brings proposals and each term a column, so on a series that the model doesn't suit
//! the work would grow faster than the data. It is counted, not timed, and is only read between
//! parallel steps, so a fit is the same on every machine.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::numeric::lanes::LANES;

/// A group may take this many plain passes over its rows in the whole fit. Proposals stop there.
const MOST_PASSES: usize = 1000;
/// A shorter group has the allowance of so many rows, as it is quick anyway.
const FEWEST_ROWS: usize = 8000;
/// Weighing a break takes as long as this many rows do.
const BREAK_ROWS: usize = 40;
/// No proposal takes a model beyond this many columns.
pub(super) const MOST_COLUMNS: usize = 63;

/// In rows of a plain pass, which has one block of columns.
#[derive(Debug, Default)]
pub(crate) struct WorkBudget {
    spent: AtomicUsize,
    is_cut: AtomicBool,
}

impl WorkBudget {
    pub fn after(spent: usize) -> Self {
        Self { spent: spent.into(), ..Self::default() }
    }

    /// What it takes to weigh `columns` and `breaks` on so many `rows`.
    pub(super) fn of_pass(rows: usize, columns: usize, breaks: usize) -> usize {
        rows * (columns / LANES + 3).pow(2) / 9 + BREAK_ROWS * breaks
    }

    pub(super) fn spend(&self, work: usize) {
        self.spent.fetch_add(work, Relaxed);
    }

    /// Whether a group of so many `rows` can afford `more`. If not, its search is cut short.
    pub(super) fn allows(&self, rows: usize, more: usize) -> bool {
        self.cut_unless(self.spent() + more <= MOST_PASSES * rows.max(FEWEST_ROWS))
    }

    /// Notes that the search is cut short, unless it `goes_on`.
    pub(super) fn cut_unless(&self, goes_on: bool) -> bool {
        self.is_cut.fetch_or(!goes_on, Relaxed);
        goes_on
    }

    pub fn spent(&self) -> usize {
        self.spent.load(Relaxed)
    }

    pub fn is_cut(&self) -> bool {
        self.is_cut.load(Relaxed)
    }
}
