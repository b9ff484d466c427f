//! When the stations of a network slip.

use std::ops::Range;

use super::tally::Tally;

/// For each row, how many groups slip near it, and how many are in service.
#[derive(Debug, Default)]
pub(crate) struct Slips(Vec<[u32; 2]>);

impl Slips {
    pub fn new(tallies: &[Tally]) -> Self {
        if tallies.iter().all(|tally| tally.slips.is_empty()) {
            return Self::default();
        }
        let mut rows = vec![[0; 2]; tallies.iter().map(|tally| tally.span.end).max().unwrap_or(0)];
        for tally in tallies {
            for row in tally.span.clone() {
                rows[row][1] += 1;
            }
            let mut done = 0;
            for slip in &tally.slips {
                rows.iter_mut()
                    .take(slip.end)
                    .skip(slip.start.max(done))
                    .for_each(|row| row[0] += 1);
                done = done.max(slip.end);
            }
        }
        Self(rows)
    }

    /// How many groups slip at `row` besides one whose slips are `own`, and their share
    /// of those in service, less one that may be chance.
    pub fn company(&self, row: usize, own: &[Range<usize>]) -> (usize, f64) {
        let [all, serving] = self.0.get(row).copied().unwrap_or_default();
        let others = all.saturating_sub(u32::from(own.iter().any(|slip| slip.contains(&row))));
        (others as usize, f64::from(others.saturating_sub(1)) / f64::from(serving.max(1)))
    }
}
