//! A bound on the work of the search in one group.
//!
//! Each break brings proposals and each term a column, so on a series with hundreds of jumps the
//! work would grow faster than the data. Work is counted, not timed, and the count is only read
//! between parallel steps, so a fit is the same on every machine and with any number of threads.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::numeric::lanes::LANES;

/// A group's budget for the whole fit, in plain passes of the filter over its rows. The real GNSS
/// stations of `docs/accuracy.md` take under a fifth of it.
const MOST_PASSES: usize = 1000;
/// A shorter group gets the budget of one with this many rows, as its passes are quick anyway.
const FEWEST_ROWS: usize = 8000;
/// Scoring one break takes as long as filtering this many rows.
const BREAK_ROWS: usize = 40;
/// No proposal is accepted that takes a model's terms beyond this many columns.
pub(super) const MOST_COLUMNS: usize = 63;
/// The work of a pass is taken to grow as the square of this number plus its full blocks of `LANES`
/// columns.
const BASE_BLOCKS: usize = 3;

/// The work that a group's search has done. The unit is one row of a plain pass of the filter,
/// which is a pass with fewer than `LANES` columns.
#[derive(Debug, Default)]
pub(crate) struct WorkBudget {
    spent: AtomicUsize,
    /// Whether a limit has stopped any part of the search. The report then gives a warning.
    is_cut_short: AtomicBool,
}

impl WorkBudget {
    /// A budget of which earlier sweeps have already used `spent`.
    pub fn after(spent: usize) -> Self {
        Self { spent: spent.into(), ..Self::default() }
    }

    /// The work of scoring a model with so many `columns` and `breaks` on so many `rows`.
    pub(super) fn of_pass(rows: usize, columns: usize, breaks: usize) -> usize {
        rows * (columns / LANES + BASE_BLOCKS).pow(2) / BASE_BLOCKS.pow(2) + BREAK_ROWS * breaks
    }

    pub(super) fn spend(&self, work: usize) {
        self.spent.fetch_add(work, Relaxed);
    }

    /// Whether a group of so many `rows` can afford `more` work. If not, the search is recorded as
    /// cut short.
    pub(super) fn allows(&self, rows: usize, more: usize) -> bool {
        self.cut_unless(self.spent() + more <= MOST_PASSES * rows.max(FEWEST_ROWS))
    }

    /// Returns `goes_on`, and records that the search is cut short if that is false.
    pub(super) fn cut_unless(&self, goes_on: bool) -> bool {
        self.is_cut_short.fetch_or(!goes_on, Relaxed);
        goes_on
    }

    pub fn spent(&self) -> usize {
        self.spent.load(Relaxed)
    }

    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short.load(Relaxed)
    }
}
