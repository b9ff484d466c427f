//! Counts of the groups that are in slow slip at each row. Slip moves a whole region, so a ramp is
//! likelier where other groups have one.

use std::ops::Range;

use super::group_counts::GroupCounts;

/// The numbers of groups at one row.
#[derive(Debug, Clone, Copy, Default)]
struct SlipCount {
    /// The groups with an episode of slip at or near the row.
    slipping: u32,
    /// The groups whose span includes the row.
    in_service: u32,
}

/// A count for each row of the grid. It is empty if no group slips.
#[derive(Debug, Default)]
pub(crate) struct Slips(Vec<SlipCount>);

impl Slips {
    pub fn new(groups: &[GroupCounts]) -> Self {
        if groups.iter().all(|group| group.slips.is_empty()) {
            return Self::default();
        }
        let length = groups.iter().map(|group| group.span.end).max().unwrap_or(0);
        let mut rows = vec![SlipCount::default(); length];
        for group in groups {
            for row in group.span.clone() {
                rows[row].in_service += 1;
            }
            // A group counts once at a row, even where its episodes overlap.
            let mut counted_until = 0;
            for slip in &group.slips {
                rows.iter_mut()
                    .take(slip.end)
                    .skip(slip.start.max(counted_until))
                    .for_each(|row| row.slipping += 1);
                counted_until = counted_until.max(slip.end);
            }
        }
        Self(rows)
    }

    /// The number n of groups that slip at `row`, besides the one whose episodes are `own_slips`,
    /// and the share (n − 1) / (groups in service). One is left out as it may be a coincidence.
    pub fn others_at(&self, row: usize, own_slips: &[Range<usize>]) -> (usize, f64) {
        let SlipCount { slipping, in_service } = self.0.get(row).copied().unwrap_or_default();
        let is_own = own_slips.iter().any(|slip| slip.contains(&row));
        let others = slipping.saturating_sub(u32::from(is_own));
        (others as usize, f64::from(others.saturating_sub(1)) / f64::from(in_service.max(1)))
    }
}
