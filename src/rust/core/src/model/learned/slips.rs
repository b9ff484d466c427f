//! When the stations of a network slip.

use std::ops::Range;

use super::group_counts::GroupCounts;

/// For each row, how many groups slip near it, and how many are in service.
#[derive(Debug, Default)]
pub(crate) struct Slips(Vec<[u32; 2]>);

impl Slips {
    pub fn new(all_counts: &[GroupCounts]) -> Self {
        if all_counts.iter().all(|group_counts| group_counts.slips.is_empty()) {
            return Self::default();
        }
        let mut rows =
            vec![
                [0; 2];
                all_counts.iter().map(|group_counts| group_counts.span.end).max().unwrap_or(0)
            ];
        for group_counts in all_counts {
            for row in group_counts.span.clone() {
                rows[row][1] += 1;
            }
            let mut done = 0;
            for slip in &group_counts.slips {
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
