//! The part of a scan that has an entry for each row: the statistics of one more step there. Its
//! vectors are recycled within each thread.

use std::cell::RefCell;
use std::mem::take;

/// The most vectors that a thread keeps for its next scans. A scan takes four.
const MOST_SPARES: usize = 8;

thread_local! {
    /// The vectors of dropped scans. On a long series, allocating would take longer than the scan.
    static SPARES: RefCell<Vec<Vec<f64>>> = RefCell::default();
}

/// For each index of a signal, the statistics of a unit step x that starts there, given the levels
/// and the columns that are fitted. V is the covariance of the noise.
#[derive(Debug, Default)]
pub(super) struct ByRow {
    /// x′V⁻¹r, where r holds the residuals.
    pub scores: Vec<f64>,
    /// x′V⁻¹x, less what the fitted levels and columns explain of it.
    pub information: Vec<f64>,
    /// The share of x that the shift at the previous break would take up, if x were in the data.
    pub on_previous: Vec<f64>,
    /// The share of x that the shift at the next break would take up.
    pub on_next: Vec<f64>,
}

impl ByRow {
    /// Vectors of `length` entries, which may hold stale values: the caller must write every row.
    pub fn with_length(length: usize) -> Self {
        let vector = |()| match SPARES.with_borrow_mut(Vec::pop) {
            Some(mut spare) => {
                spare.resize(length, 0.0);
                spare
            }
            None => vec![0.0; length],
        };
        let [scores, information, on_previous, on_next] = [(); 4].map(vector);
        Self { scores, information, on_previous, on_next }
    }

    pub fn vectors(&mut self) -> [&mut Vec<f64>; 4] {
        [&mut self.scores, &mut self.information, &mut self.on_previous, &mut self.on_next]
    }
}

impl Drop for ByRow {
    fn drop(&mut self) {
        SPARES.with_borrow_mut(|spares| {
            let room = MOST_SPARES - spares.len();
            spares.extend(
                self.vectors().into_iter().map(take).filter(|vector| !vector.is_empty()).take(room),
            );
        });
    }
}
