//! The evidence for a break over the rows at which it could lie.

use super::score::ScoredModel;
use crate::model::prior;
use crate::numeric::robust::spread;

/// Rows whose sum of squares is this much worse than the best have no weight.
const NEGLIGIBLE: f64 = 24.0;
const MOST_SWINGS: usize = 12;

impl ScoredModel<'_> {
    /// The rows open to break `date`, between its neighbours.
    pub fn room_of(&self, date: usize) -> &[u32] {
        let dates = &self.model.dates;
        self.problem
            .rules
            .between(date.checked_sub(1).map(|before| dates[before]), dates.get(date + 1).copied())
    }

    /// The rows open to a new break just before break `next`, or after the last.
    pub fn room_before(&self, next: usize) -> &[u32] {
        let dates = &self.model.dates;
        self.problem
            .rules
            .between(next.checked_sub(1).map(|before| dates[before]), dates.get(next).copied())
    }

    /// What a step at each of `rows` takes off the sum of squares, and what a
    /// likely date adds. It ranks the rows nearly as `support` does, at a fraction
    /// of the cost.
    fn gains(&self, rows: &[u32], instead: Option<usize>) -> Vec<f64> {
        let Some((&first, &last)) = rows.first().zip(rows.last()) else { return Vec::new() };
        let mut gains = vec![0.0; (last - first) as usize + 1];
        for (member, scan) in self.scans.iter().enumerate() {
            let instead = instead.and_then(|date| self.opened[member][date]);
            scan.add_gains(first as usize, instead, &mut gains);
        }
        if rows.len() < gains.len() {
            (0..rows.len()).for_each(|index| gains[index] = gains[(rows[index] - first) as usize]);
            gains.truncate(rows.len());
        }
        let group_prior = &self.problem.group_prior;
        let from = group_prior.likely_dates.partition_point(|date| date.0 < first as usize);
        for &(row, odds) in &group_prior.likely_dates[from..] {
            match rows.binary_search(&(row as u32)) {
                Ok(index) => gains[index] += 2.0 * (odds / group_prior.rate(self.ordinary)).ln_1p(),
                Err(index) if index == rows.len() => break,
                Err(_) => {}
            }
        }
        gains
    }

    /// The best of `rows`, and twice the log of the odds of the dates that count as
    /// the same break, over its own.
    pub(super) fn peak(&self, rows: &[u32], instead: Option<usize>) -> Option<(usize, f64)> {
        let gains = self.gains(rows, instead);
        let present =
            instead.and_then(|date| rows.binary_search(&(self.model.dates[date] as u32)).ok());
        // A tie must not move a break to and fro.
        let mut best = present.unwrap_or(0);
        let mut bar = gains.get(best)? * (1.0 + 1e-9) + 1e-6;
        for (index, &gain) in gains.iter().enumerate() {
            if gain > bar {
                (best, bar) = (index, gain);
            }
        }
        let reach = self.problem.group_prior.same_date(self.ordinary);
        let near = &gains[best.saturating_sub(reach)..(best + reach + 1).min(gains.len())];
        let odds: f64 = near.iter().map(|gain| (0.5 * (gain - gains[best])).exp()).sum();
        Some((rows[best] as usize, 2.0 * odds.ln()))
    }

    pub(super) fn best_place(&self, date: usize) -> (usize, f64) {
        let row = self.model.dates[date];
        let is_free = !self.problem.rules.is_forced(row);
        is_free.then(|| self.peak(self.room_of(date), Some(date))).flatten().unwrap_or((row, 0.0))
    }

    /// The middles of the stretches of `length` rows in which the evidence for a step
    /// adds up to far more than is usual, at most `MOST_SWINGS`.
    pub(super) fn swings(&self, length: usize) -> Vec<usize> {
        let span = &self.problem.rules.span;
        let starts: Vec<usize> =
            (span.start..span.end.saturating_sub(length)).step_by(length.div_ceil(4)).collect();
        let mut ratios = vec![0.0_f64; starts.len()];
        for scan in &self.scans {
            let sums: Vec<f64> = starts
                .iter()
                .map(|&start| (start..start + length).map(|row| scan.evidence(row).score).sum())
                .collect();
            let usual = spread(&mut sums.clone()).max(f64::MIN_POSITIVE);
            ratios
                .iter_mut()
                .zip(sums)
                .for_each(|(ratio, sum)| *ratio = ratio.max((sum / usual).powi(2)));
        }
        let is_peak = |&index: &usize| {
            let near = &ratios[index.saturating_sub(8)..(index + 9).min(ratios.len())];
            ratios[index] > prior::LEAST_SWING && near.iter().all(|&other| other <= ratios[index])
        };
        let mut peaks: Vec<usize> = (0..starts.len()).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| ratios[b].total_cmp(&ratios[a]));
        peaks.into_iter().take(MOST_SWINGS).map(|index| starts[index] + length / 2).collect()
    }

    /// The log odds of a break at each of `rows` that has any weight.
    pub fn log_odds(&self, rows: &[u32], instead: Option<usize>) -> Vec<(usize, f64)> {
        let gains = self.gains(rows, instead);
        let bar = gains.iter().copied().fold(f64::MIN, f64::max) - NEGLIGIBLE;
        let weighty = rows.iter().zip(gains).filter(|entry| entry.1 >= bar);
        weighty.map(|(&row, _)| (row as usize, 0.5 * self.support(row as usize, instead))).collect()
    }
}
