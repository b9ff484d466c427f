//! The scan of levels alone in white noise, which needs no filter.

use super::scan::{Scan, Step};
use super::signal::{LogSum, Signal};

pub(super) fn scan(signal: &Signal, dates: &[usize]) -> Scan {
    let Signal { start: first, values, scales, noise, .. } = *signal;
    let usual = noise.white.recip();
    let weight = |row: usize| if scales[row] == 1.0 { usual } else { usual / scales[row] };
    let first_observed =
        |date: usize| (date.saturating_sub(first)..values.len()).find(|&row| !values[row].is_nan());
    let mut starts: Vec<usize> =
        [0].iter().chain(dates).filter_map(|&date| first_observed(date)).collect();
    starts.dedup();
    let ends = starts.iter().skip(1).copied().chain([values.len()]);

    let mut scan = Scan::blank(first, values.len());
    let (mut log_variances, mut log_weights) = (LogSum::default(), 0.0);
    let mut count = 0;
    let (mut last_level, mut last_variance) = (0.0, 0.0);
    for (&start, end) in starts.iter().zip(ends) {
        let (mut whole, mut sum) = (0.0, 0.0);
        for row in (start..end).filter(|&row| !values[row].is_nan()) {
            let weight = weight(row);
            log_variances.add(noise.white * scales[row]);
            count += 1;
            whole += weight;
            sum += weight * (values[row] - values[start]);
        }
        let (level, variance) = (values[start] + sum / whole, whole.recip());
        log_weights += whole.ln();
        let (mut later, mut score) = (0.0, 0.0);
        for row in (start..end).rev() {
            if !values[row].is_nan() {
                let (error, weight) = (values[row] - level, weight(row));
                later += weight;
                score += weight * error;
                scan.cost += weight * error * error;
            }
            let share = if row == start { 1.0 } else { later * variance };
            scan.scores[row] = score;
            scan.information[row] = (later * (1.0 - share)).max(0.0);
            scan.on_previous[row] = share;
            scan.on_next[row] = if row == start { 1.0 } else { 1.0 - share };
        }
        scan.steps.push(Step {
            row: first + start,
            shift: level - last_level,
            variance: variance + last_variance,
            covariance_with_next: -variance,
            covariance_with_column: 0.0,
        });
        (last_level, last_variance) = (level, variance);
    }
    scan.log_innovation = log_variances.total() / count.max(1) as f64;
    scan.log_determinant = log_variances.total() + log_weights;
    scan.freedom = (count - starts.len()) as f64;
    scan
}
