//! The scan of levels alone in white noise. Each level is then a weighted mean of its own segment,
//! so no filter is needed and the segments run in parallel.

use rayon::prelude::*;

use super::by_row::ByRow;
use super::scan::{Scan, StepEstimate};
use super::signal::{LogSum, Signal};

/// The fewest rows that are worth a parallel task.
const ROWS_PER_TASK: usize = 20_000;

/// The weighted least-squares fit of one level.
struct Segment {
    level: f64,
    /// The variance of `level`.
    variance: f64,
    /// The weighted sum of squares about `level`.
    cost: f64,
    /// The number of observations.
    count: usize,
    /// The sum of the logs of the observations' variances.
    log_variances: f64,
}

/// The scan of `signal`, whose noise must be white, with a level that changes at `dates`.
pub(super) fn scan(signal: &Signal, dates: &[usize]) -> Scan {
    let Signal { start: first, values, .. } = *signal;
    let starts = signal.level_starts(dates);
    let ends = starts.iter().skip(1).copied().chain([values.len()]);

    let (mut scan, mut rows) = (Scan::blank(first), ByRow::with_length(values.len()));
    // Each segment gets its own slices of the vectors by row. Rows before any value hold zeros.
    let skipped = starts.first().map_or(values.len(), |&start| start);
    let mut rest = rows.vectors().map(|vector| {
        vector[..skipped].fill(0.0);
        &mut vector[skipped..]
    });
    let task = |(&start, end): (&usize, usize)| {
        let cells = rest.each_mut().map(|rest| {
            let (cells, later) = std::mem::take(rest).split_at_mut(end - start);
            *rest = later;
            cells
        });
        (signal.window(first + start..first + end), cells)
    };
    let tasks: Vec<_> = starts.iter().zip(ends).map(task).collect();
    let least = (ROWS_PER_TASK * tasks.len()).div_ceil(values.len().max(1)).max(1);
    let segments: Vec<Segment> = tasks
        .into_par_iter()
        .with_min_len(least)
        .map(|(window, cells)| segment(&window, cells))
        .collect();

    let (mut last_level, mut last_variance, mut count) = (0.0, 0.0, 0);
    for (start, segment) in starts.iter().zip(segments) {
        scan.steps.push(StepEstimate {
            row: first + start,
            shift: segment.level - last_level,
            variance: segment.variance + last_variance,
            covariance_with_next: -segment.variance,
            covariance_with_column: 0.0,
        });
        scan.cost += segment.cost;
        scan.log_innovation += segment.log_variances;
        scan.log_determinant += segment.log_variances - segment.variance.ln();
        (last_level, last_variance, count) =
            (segment.level, segment.variance, count + segment.count);
    }
    scan.log_innovation /= count.max(1) as f64;
    scan.freedom = (count - starts.len()) as f64;
    Scan { rows: rows.into(), ..scan }
}

/// Fits the level of a segment that begins with an observation, and writes the segment's slices of
/// the four vectors of `ByRow`.
fn segment(
    signal: &Signal,
    [scores, information, on_previous, on_next]: [&mut [f64]; 4],
) -> Segment {
    let Signal { values, scales, noise, .. } = *signal;
    let usual = noise.white.recip();
    let weight = |row: usize| if scales[row] == 1.0 { usual } else { usual / scales[row] };
    let (mut log_variances, mut count, mut total_weight, mut sum) =
        (LogSum::default(), 0, 0.0, 0.0);
    for row in (0..values.len()).filter(|&row| !values[row].is_nan()) {
        log_variances.add(noise.white * scales[row]);
        count += 1;
        total_weight += weight(row);
        sum += weight(row) * (values[row] - values[0]);
    }
    let (level, variance) = (values[0] + sum / total_weight, total_weight.recip());
    // A step at `row` splits the segment, and `later` is the total weight from that row on.
    let (mut later, mut score, mut cost) = (0.0, 0.0, 0.0);
    for row in (0..values.len()).rev() {
        if !values[row].is_nan() {
            let (error, weight) = (values[row] - level, weight(row));
            later += weight;
            score += weight * error;
            cost += weight * error * error;
        }
        let share = if row == 0 { 1.0 } else { later * variance };
        scores[row] = score;
        information[row] = (later * (1.0 - share)).max(0.0);
        on_previous[row] = share;
        on_next[row] = if row == 0 { 1.0 } else { 1.0 - share };
    }
    Segment { level, variance, cost, count, log_variances: log_variances.total() }
}
