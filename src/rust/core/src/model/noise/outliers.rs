//! Finds outliers, from the values around them and without a fitted mean. A short run of values is
//! noise, a burst of outliers, or a segment between two breaks, and the explanation with the least
//! deviance plus penalty wins.

use std::ops::Range;

use crate::model::prior;
use crate::numeric::robust::{median, sample, short_median, spread};

/// The number of observations on each side of a run whose median is the level there.
const SIDE: usize = 5;
/// A burst begins and ends with a jump of more than this many standard deviations, and each of its
/// values is at least this far from the levels beside it.
const LEAST_JUMP: f64 = 2.0;
/// A movement counts as a decay only if it slows by less than this factor from one observation to
/// the next.
const MOST_SLOWING: f64 = 4.0;
/// The scatter has at least this many times the variance of rounding. Among tied values it would
/// otherwise be zero, and every change an outlier.
const ROUNDING_MARGIN: f64 = 6.0;
/// The most values from which the scatter is estimated.
const SCATTER_SAMPLE: usize = 1500;
/// The penalty for an outlier's repeating the one before it, up to noise, instead of having a size
/// of its own.
const REPEAT_PENALTY: f64 = 2.0;
/// A series climbs or falls steadily around a run if at most one change in this many goes the other
/// way.
const CHANGES_PER_REVERSAL: usize = 7;
/// A spike's height exceeds its smaller rise by at most this many standard deviations, so that the
/// value beside a break is no spike.
const SPIKE_ALLOWANCE: f64 = 1.0;
/// The distance from the mean of two levels exceeds that from the nearer level by at most this many
/// standard deviations, so that the value beside a break is no outlier.
const MIDPOINT_ALLOWANCE: f64 = 0.5;

/// The settings of the search for outliers. A *burst* is a run of one or more successive outliers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct OutlierScreen {
    /// The most observations in a burst.
    pub longest_burst: usize,
    /// −2 log of the rate of bursts.
    pub burst_penalty: f64,
    /// −2 log of the rate of breaks.
    pub break_penalty: f64,
    /// The variance of rounding.
    pub floor: f64,
}

/// A series without its gaps, and robust standard deviations of its values about three local
/// predictions. Those three are multiples of `deviations`.
struct ObservedValues {
    values: Vec<f64>,
    /// The square root of each value's factor on the variance.
    deviations: Vec<f64>,
    /// The scatter about the level on one side.
    one_sided: f64,
    /// The scatter about the mean of the levels on both sides.
    two_sided: f64,
    /// The scatter about the mean of the two adjacent values. In slow noise it is the smallest.
    adjacent: f64,
}

impl OutlierScreen {
    /// The indices of the outliers in `values`, which has NaN at gaps. `scales` holds the factor on
    /// the variance at each index.
    pub fn outliers(&self, values: &[f64], scales: &[f64]) -> Vec<usize> {
        let indices: Vec<usize> = (0..values.len()).filter(|&i| !values[i].is_nan()).collect();
        let count = indices.len();
        if count < 2 * SIDE {
            return Vec::new();
        }
        let points = ObservedValues::new(
            indices.iter().map(|&index| values[index]).collect(),
            indices.iter().map(|&index| scales[index].sqrt()).collect(),
            self.floor,
        );
        let jumps = |point: usize| {
            point == 0
                || point == count
                || (points.values[point] - points.values[point - 1]).abs()
                    > LEAST_JUMP
                        * points.two_sided
                        * points.deviations[point].min(points.deviations[point - 1])
        };
        let (mut outliers, mut start) = (Vec::new(), 0);
        while start < count {
            let longest = if jumps(start) { self.longest_burst.min(count - start) } else { 0 };
            let ends = (start + 1..=start + longest).filter(|&end| jumps(end));
            let gains = ends.filter_map(|end| Some((self.gain(&points, start..end)?, end)));
            match gains.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, end)) => {
                    outliers.extend(&indices[start..end]);
                    start = end;
                }
                None => start += 1,
            }
        }
        outliers
    }

    /// How much lower the penalty of `run` is as a burst than its deviance as noise. `None` if
    /// noise or a segment explains it better.
    fn gain(&self, points: &ObservedValues, run: Range<usize>) -> Option<f64> {
        let values = &points.values;
        let (before, after) = points.sides(run.clone());
        // The value beyond each edge must be nearer the level there than the run's edge is.
        // Otherwise the run is part of a longer one.
        let is_closed = |edge: usize, next: usize, level: f64| {
            (values[next] - level).abs() < (values[next] - values[edge]).abs()
        };
        if !before.is_none_or(|level| is_closed(run.start, run.start - 1, level))
            || !after.is_none_or(|level| is_closed(run.end - 1, run.end, level))
            || points.moves_on_after(run.clone())
        {
            return None;
        }
        // As noise: each value costs its squared distance.
        let spike = if run.len() == 1 { points.spike(run.start) } else { 0.0 };
        let distances: Vec<f64> =
            run.clone().map(|i| points.distance(i, before, after).max(spike)).collect();
        if distances.iter().any(|&distance| distance < LEAST_JUMP) {
            return None;
        }
        // As a burst: each further outlier has its own size, or repeats the one before it.
        let unit = points.two_sided * points.deviations[run.start];
        let further_outlier = |(offset, &distance): (usize, &f64)| {
            let change = (values[run.start + offset] - values[run.start + offset - 1]) / unit;
            let alone = prior::outlier_size_penalty(distance);
            prior::BURST_GOES_ON_PENALTY + alone.min(0.5 * change * change + REPEAT_PENALTY)
        };
        let as_burst = self.burst_penalty
            + prior::outlier_size_penalty(distances[0])
            + distances.iter().enumerate().skip(1).map(further_outlier).sum::<f64>();

        // As a segment: a break at each edge, and the scatter about its mean. If the two sides
        // differ, a burst must explain that too, by a break or by noise (`between_sides`).
        let mean = values[run.clone()].iter().sum::<f64>() / run.len() as f64;
        let is_lone = run.len() == 1 && before.zip(after).is_none();
        let scatter: f64 = values[run].iter().map(|value| ((value - mean) / unit).powi(2)).sum();
        let step = |size: f64| self.break_penalty + prior::outlier_size_penalty(size / unit);
        let edges: f64 = [before, after].iter().flatten().map(|level| step(mean - level)).sum();
        let between_sides = before.zip(after).map_or(0.0, |(before, after)| {
            step(after - before).min(((after - before) / unit).powi(2))
        });
        let gain = distances.iter().map(|distance| distance * distance).sum::<f64>() - as_burst;
        (gain > 0.0
            && as_burst + between_sides
                < edges + scatter + f64::from(is_lone) * prior::LONE_VALUE_PENALTY)
            .then_some(gain)
    }
}

impl ObservedValues {
    fn new(values: Vec<f64>, deviations: Vec<f64>, floor: f64) -> Self {
        let mut points = Self { values, deviations, one_sided: 0.0, two_sided: 0.0, adjacent: 0.0 };
        let stride = points.values.len().div_ceil(SCATTER_SAMPLE);
        let picks = (0..points.values.len() / stride).map(|pick| pick * stride);
        let with_sides = |point: usize| {
            let (before, after) = points.sides(point..point + 1);
            Some((point, before?, after?))
        };
        let picks: Vec<_> = picks.filter_map(with_sides).collect();
        let scatter = |predict: fn(f64, f64) -> f64| {
            let error = |&(point, before, after): &(usize, f64, f64)| {
                (points.values[point] - predict(before, after)) / points.deviations[point]
            };
            let mut errors: Vec<f64> = picks.iter().map(error).collect();
            spread(&mut errors).max((ROUNDING_MARGIN * floor).sqrt())
        };
        (points.one_sided, points.two_sided) =
            (scatter(|before, _| before), scatter(|before, after| 0.5 * (before + after)));
        let mut errors = sample(points.values.len() / stride, |pick| {
            points.rises(pick * stride).map_or(f64::NAN, |[early, late]| 0.5 * (early + late))
        });
        points.adjacent = spread(&mut errors).max((ROUNDING_MARGIN * floor).sqrt());
        points
    }

    /// Whether the series makes a great step over `run`, and then keeps moving in the direction in
    /// which it left the run. The run is then the start of a decay, as the first days after an
    /// earthquake are.
    fn moves_on_after(&self, run: Range<usize>) -> bool {
        let Some(&[before, .., last, next, later]) =
            self.values.get(run.start.wrapping_sub(1)..run.end + 2)
        else {
            return false;
        };
        let (out, onward) = (next - last, later - next);
        (next - before).abs() > out.abs().max(prior::GREAT_HEIGHT * self.two_sided)
            && out * onward > 0.0
            && out.abs() < MOST_SLOWING * onward.abs()
    }

    /// How far the value at `point` lies above the previous value and above the next, in units of
    /// its entry in `deviations`. `None` at the ends.
    fn rises(&self, point: usize) -> Option<[f64; 2]> {
        let next = [self.values[point.checked_sub(1)?], *self.values.get(point + 1)?];
        Some(next.map(|value| (self.values[point] - value) / self.deviations[point]))
    }

    /// The height of the value at `point` above or below both adjacent values, in standard
    /// deviations. It is zero if the value lies between them, or if they predict no better than the
    /// levels on both sides do.
    fn spike(&self, point: usize) -> f64 {
        let is_spike =
            |[early, late]: &[f64; 2]| early * late > 0.0 && self.adjacent < self.two_sided;
        self.rises(point).filter(is_spike).map_or(0.0, |rises| {
            let [early, late] = rises.map(|rise| rise.abs() / self.adjacent);
            (0.5 * (early + late)).min(early.min(late) + SPIKE_ALLOWANCE)
        })
    }

    /// The levels before and after `run`, or `None` at an end of the series. Where the series
    /// climbs or falls steadily, they are extrapolated along that slope to the middle of the run.
    fn sides(&self, run: Range<usize>) -> (Option<f64>, Option<f64>) {
        let before = run.start.saturating_sub(SIDE)..run.start;
        let after = run.end..(run.end + SIDE).min(self.values.len());
        let rises = || {
            let pairs = |side: &Range<usize>| self.values[side.clone()].windows(2);
            pairs(&before).chain(pairs(&after)).map(|pair| pair[1] - pair[0])
        };
        let (count, rising) =
            rises().fold((0, 0), |sum, x| (sum.0 + 1, sum.1 + usize::from(x > 0.0)));
        let is_steady = rising.min(count - rising) <= count / CHANGES_PER_REVERSAL;
        let slope = if is_steady { median(&mut rises().collect::<Vec<_>>()) } else { 0.0 };
        let level = |side: Range<usize>| {
            let away = 0.5 * ((run.start + run.end) as f64 - (side.start + side.end) as f64);
            (!side.is_empty()).then(|| short_median(&self.values[side]) + slope * away)
        };
        (level(before), level(after))
    }

    /// How many standard deviations the value at `point` lies from the levels `before` and `after`:
    /// from the nearer one, or from their mean if that gives more.
    fn distance(&self, point: usize, before: Option<f64>, after: Option<f64>) -> f64 {
        let from = |level: f64| (self.values[point] - level).abs() / self.deviations[point];
        let nearer = [before, after].into_iter().flatten().map(from).fold(f64::MAX, f64::min);
        let between = before.zip(after).map_or(0.0, |(before, after)| from(0.5 * (before + after)));
        (nearer / self.one_sided)
            .max((between / self.two_sided).min(nearer / self.two_sided + MIDPOINT_ALLOWANCE))
    }
}
