//! Progress and cancellation, shared between the threads of a fit and its caller.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::{Error, Result};

/// Lets the caller follow a running fit and cancel it from another thread. The fit calls
/// [`plan`](Self::plan), [`advance`](Self::advance) and [`check`](Self::check), and the caller
/// calls [`fraction`](Self::fraction) and [`cancel`](Self::cancel).
#[derive(Debug, Default)]
pub struct Monitor {
    cancelled: AtomicBool,
    /// The units of work announced so far. Their size is up to the fit: only `done / planned` is
    /// used.
    planned: AtomicU64,
    done: AtomicU64,
}

impl Monitor {
    /// Asks the fit to stop at its next [`check`](Self::check).
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Returns [`Error::Interrupted`] if the fit has been cancelled. Long loops call this several
    /// times a second.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Adds `units` to the planned work.
    pub fn plan(&self, units: u64) {
        self.planned.fetch_add(units, Relaxed);
    }

    /// Records `units` of the planned work as done.
    pub fn advance(&self, units: u64) {
        self.done.fetch_add(units, Relaxed);
    }

    /// The share of the planned work that is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        let planned = self.planned.load(Relaxed).max(1);
        (self.done.load(Relaxed) as f64 / planned as f64).min(1.0)
    }
}
