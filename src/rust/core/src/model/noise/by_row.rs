//! What a scan knows of one more step at each row.

use std::cell::RefCell;
use std::mem::take;

/// The vectors that a thread keeps for its next scans.
const MOST_SPARES: usize = 8;

thread_local! {
    /// On a long series, fresh memory would take longer than the scan.
    static SPARES: RefCell<Vec<Vec<f64>>> = RefCell::default();
}

#[derive(Debug, Default)]
pub(super) struct ByRow {
    pub scores: Vec<f64>,
    pub information: Vec<f64>,
    /// How much of a unit step at each row the previous break would take up.
    pub on_previous: Vec<f64>,
    /// The same for the next break.
    pub on_next: Vec<f64>,
}

impl ByRow {
    /// What it holds is left over, and must be written on every row.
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
                self.vectors().into_iter().map(take).filter(|own| !own.is_empty()).take(room),
            );
        });
    }
}
