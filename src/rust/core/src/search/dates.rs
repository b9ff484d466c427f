//! The evidence for a break as a function of its date: the rows that it may take, the best of them,
//! and the odds of each. The same evidence suggests where to try ramps.

use super::score::ScoredModel;
use crate::numeric::robust::spread;

/// A new ramp is tried on a stretch of rows where the summed evidence for a step, squared, is this
/// many times its usual value.
const LEAST_SWING: f64 = 12.0;
/// `log_odds` leaves out rows whose gain is this far below the best. Their odds are about e⁻¹² of
/// the best row's, or less.
const NEGLIGIBLE: f64 = 24.0;
/// The most places at which a new ramp is proposed at once.
const MOST_SWINGS: usize = 12;
/// `swings` starts this many overlapping windows within the length of one.
const WINDOWS_PER_LENGTH: usize = 4;
/// A swing must be the highest within this many windows on each side.
const SWING_REACH: usize = 8;
/// A row displaces a break's present one only if it gains more by this share, plus `ABSOLUTE_TIE`.
/// Rounding would otherwise move a break to and fro between tied rows.
const RELATIVE_TIE: f64 = 1e-9;
/// The part of the margin for ties that does not depend on the gain.
const ABSOLUTE_TIE: f64 = 1e-6;

impl ScoredModel<'_> {
    /// The rows to which break `date` may move, between its neighbours.
    pub fn rows_open_to(&self, date: usize) -> &[u32] {
        let dates = &self.model.dates;
        self.problem
            .rules
            .between(date.checked_sub(1).map(|before| dates[before]), dates.get(date + 1).copied())
    }

    /// The rows at which a new break may lie in the segment that ends at break `next`. For the last
    /// segment, `next` is the number of breaks.
    pub fn rows_open_before(&self, next: usize) -> &[u32] {
        let dates = &self.model.dates;
        self.problem
            .rules
            .between(next.checked_sub(1).map(|before| dates[before]), dates.get(next).copied())
    }

    /// For each of `rows`, what a step there takes off the members' weighted sums of squares, plus
    /// twice the log of the factor by which a likely date raises its prior odds. Break `instead` is
    /// first removed. This ranks the rows nearly as `twice_log_odds` does, and is much quicker.
    fn gains(&self, rows: &[u32], instead: Option<usize>) -> Vec<f64> {
        let Some((&first, &last)) = rows.first().zip(rows.last()) else { return Vec::new() };
        let mut gains = vec![0.0; (last - first) as usize + 1];
        for (member, scan) in self.scans.iter().enumerate() {
            let instead = instead.and_then(|date| self.step_of_break[member][date]);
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
                Ok(index) => {
                    gains[index] += 2.0 * (odds / group_prior.rate(self.ordinary_breaks)).ln_1p()
                }
                Err(index) if index == rows.len() => break,
                Err(_) => {}
            }
        }
        gains
    }

    /// The best of `rows` for a break, and 2 log(Σ odds / the best row's odds), summed over the
    /// nearby rows that count as the same break. `None` if `rows` is empty.
    pub(super) fn peak(&self, rows: &[u32], instead: Option<usize>) -> Option<(usize, f64)> {
        let gains = self.gains(rows, instead);
        let present =
            instead.and_then(|date| rows.binary_search(&(self.model.dates[date] as u32)).ok());
        let mut best = present.unwrap_or(0);
        let mut bar = gains.get(best)? * (1.0 + RELATIVE_TIE) + ABSOLUTE_TIE;
        for (index, &gain) in gains.iter().enumerate() {
            if gain > bar {
                (best, bar) = (index, gain);
            }
        }
        let reach = self.problem.group_prior.same_date_reach(self.ordinary_breaks);
        let near = &gains[best.saturating_sub(reach)..(best + reach + 1).min(gains.len())];
        let odds: f64 = near.iter().map(|gain| (0.5 * (gain - gains[best])).exp()).sum();
        Some((rows[best] as usize, 2.0 * odds.ln()))
    }

    /// The `peak` of break `date` between its neighbours. A forced break keeps its row and gains
    /// nothing.
    pub(super) fn best_place(&self, date: usize) -> (usize, f64) {
        let row = self.model.dates[date];
        let is_free = !self.problem.rules.is_forced(row);
        is_free
            .then(|| self.peak(self.rows_open_to(date), Some(date)))
            .flatten()
            .unwrap_or((row, 0.0))
    }

    /// The rows at which to try a new ramp, the strongest first. Each is the middle of a window of
    /// `length` rows over which some member's evidence for a step sums to far more than in a
    /// typical window.
    pub(super) fn swings(&self, length: usize) -> Vec<usize> {
        let span = &self.problem.rules.span;
        let starts: Vec<usize> = (span.start..span.end.saturating_sub(length))
            .step_by(length.div_ceil(WINDOWS_PER_LENGTH))
            .collect();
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
            let near = &ratios
                [index.saturating_sub(SWING_REACH)..(index + SWING_REACH + 1).min(ratios.len())];
            ratios[index] > LEAST_SWING && near.iter().all(|&other| other <= ratios[index])
        };
        let mut peaks: Vec<usize> = (0..starts.len()).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| ratios[b].total_cmp(&ratios[a]));
        peaks.into_iter().take(MOST_SWINGS).map(|index| starts[index] + length / 2).collect()
    }

    /// (row, log posterior odds of a break there against none) for each of `rows` whose odds are
    /// not negligible, given the model without break `instead`.
    pub fn log_odds(&self, rows: &[u32], instead: Option<usize>) -> Vec<(usize, f64)> {
        let gains = self.gains(rows, instead);
        let bar = gains.iter().copied().fold(f64::MIN, f64::max) - NEGLIGIBLE;
        let weighty = rows.iter().zip(gains).filter(|entry| entry.1 >= bar);
        weighty
            .map(|(&row, _)| (row as usize, 0.5 * self.twice_log_odds(row as usize, instead)))
            .collect()
    }
}
