//! The error of a shift. Least squares takes as known its date, the other breaks, the
//! noise, and the other series' means. Each of these doubts adds to it.

use std::ops::Range;

use super::probability::Dating;
use super::unfound;
use crate::estimate::{Panel, State, with_signal};
use crate::factor::{Covariance, NetworkNoise};
use crate::search::Weighed;
use crate::small_matrix::{Cholesky, add_outer, dot};

/// So many of the other series stand for them all.
const SAMPLED_SERIES: usize = 24;

/// The mean square by which the shift at `date` may differ from its estimate in the first of
/// `readings`, given the other series. `weights` are the readings'.
pub(super) fn variance_given_others(
    readings: &[Weighed],
    weights: &[f64],
    (member, date): (usize, usize),
    dating: &Dating,
) -> f64 {
    let best = &readings[0];
    let Some(step) = best.opened[member][date] else { return f64::NAN };
    let shift = best.scans[member].steps[step].shift;
    let (mut sum, mut whole) = (0.0, 0.0);
    for (reading, weight) in readings.iter().zip(weights) {
        let dates = &reading.reading.dates;
        let distance = |&other: &usize| dates[other].abs_diff(best.reading.dates[date]);
        let next = dates.partition_point(|&other| other < best.reading.dates[date]);
        let same = (next.saturating_sub(1)..dates.len().min(next + 1)).min_by_key(distance);
        let same = same.filter(|&same| dating.interval.contains(&dates[same]));
        if let Some(square) = same.and_then(|same| mean_square(reading, member, same, shift)) {
            (sum, whole) = (sum + weight * square, whole + weight);
        }
    }
    sum / whole
}

/// About `centre`: over the break's dates, and over the steps near it that were not found.
fn mean_square(reading: &Weighed, member: usize, date: usize, centre: f64) -> Option<f64> {
    let (scan, step) = (&reading.scans[member], reading.opened[member][date]?);
    let own = scan.steps[step];
    let mut square = own.variance + (own.shift - centre).powi(2);
    if !reading.problem.rules.is_forced(reading.reading.dates[date]) {
        let odds = reading.log_odds(reading.room_of(date), Some(date));
        let top = odds.iter().map(|entry| entry.1).fold(f64::MIN, f64::max);
        let (mut sum, mut whole) = (0.0, 0.0);
        for (row, log) in odds {
            let (evidence, weight) = (scan.evidence_without(step, row), (log - top).exp());
            if evidence.information > 0.0 {
                let scale = unfound::widest(reading, member).hypot(centre);
                let (size, variance) = evidence.posterior(scale);
                sum += weight * (variance + (size - centre).powi(2));
                whole += weight;
            }
        }
        square = square.max(sum / whole);
    }
    let unfound = |next| unfound::effect(reading, member, next, |row| scan.overlap(step, row))[1];
    Some(square + unfound(date) + unfound(date + 1))
}

/// The network, as one series' breaks see it.
pub(crate) struct Neighbours<'a> {
    panel: &'a Panel<'a>,
    noise: NetworkNoise,
    /// Each group's breaks.
    dates: Vec<Vec<usize>>,
}

impl<'a> Neighbours<'a> {
    pub fn new(panel: &'a Panel, state: &State) -> Self {
        let dates = state.groups.iter().map(|group| group.best().dates.clone()).collect();
        Self { panel, noise: state.network.clone(), dates }
    }

    pub fn set_dates(&mut self, group: usize, dates: &[usize]) {
        self.dates[group] = dates.to_vec();
    }

    pub fn has_factors(&self) -> bool {
        self.noise.factors() > 0
    }

    /// What a step's variance is multiplied by, as the other series' levels are estimates too.
    pub fn inflation(&self, reading: &Weighed, member: usize, step: usize) -> f64 {
        if !self.has_factors() && !self.panel.is_relative() {
            return 1.0;
        }
        let index = reading.problem.first + member;
        let (steps, series) = (&reading.scans[member].steps, &self.panel.series[index]);
        // In slow noise, a shift is told by the rows near it.
        let fast = reading.reading.noise[member].variogram(series.spacing, self.panel.length);
        let told = (2.0 * fast / steps[step].variance).max(1.0);
        let (row, reach) = (steps[step].row, (4.0 * told * series.spacing) as usize);
        let end = steps.get(step + 1).map_or(series.span().end, |next| next.row);
        let start = steps[step - 1].row.max(row.saturating_sub(reach));
        let model = with_signal(self.panel, self.noise.at(told));
        self.inflation_of(&model, index, &[start..row, row..end.min(row.saturating_add(reach))])
    }

    /// The shift is the difference between the means of its two `sides`. Another series says
    /// nothing of that part of the factors' difference which its own breaks could take up.
    fn inflation_of(&self, model: &Covariance, series: usize, sides: &[Range<usize>; 2]) -> f64 {
        let (factors, count) = (model.factors, self.panel.series.len());
        let identity = (0..factors * factors).map(|cell| f64::from(cell % (factors + 1) == 0));
        let mut precisions = [(); 2].map(|()| identity.clone().collect::<Vec<_>>());
        let stride = count.div_ceil(SAMPLED_SERIES);
        for other in (0..count).step_by(stride).filter(|&other| other != series) {
            let dates = &self.dates[self.panel.group_of(other)];
            let (seen, taken) = shares(sides, self.panel.series[other].span(), dates);
            for (precision, share) in precisions.iter_mut().zip([seen, seen - taken]) {
                let weight = stride as f64 * share / model.noise_variance[other];
                add_outer(precision, weight, model.loadings_of(other));
            }
        }
        let [given, joint] = precisions.map(|precision| {
            let mut whitened = model.loadings_of(series).to_vec();
            Cholesky::new(&precision, factors).whiten(&mut whitened);
            model.noise_variance[series] + dot(&whitened, &whitened)
        });
        joint / given
    }

    /// What that takes off the log odds of break `date`.
    pub fn doubt(&self, reading: &Weighed, date: usize) -> f64 {
        // An event of the network has been judged against the factors' own noise.
        let is_whole_network = self.dates.len() == 1;
        if is_whole_network || reading.problem.expected.is_likely(reading.reading.dates[date]) {
            return 0.0;
        }
        let of_member = |member: usize| {
            let step = reading.opened[member][date]?;
            let inflation = self.inflation(reading, member, step);
            let (worth, fall) =
                (reading.scans[member].worth(step), |gain| reading.fall(member, gain, gain));
            Some(fall(worth) - fall(worth / inflation) - inflation.ln())
        };
        0.5 * (0..reading.scans.len()).filter_map(of_member).sum::<f64>()
    }
}

/// The shares of a contrast's square that lie in a series' `span`, and along its levels.
fn shares(sides: &[Range<usize>; 2], span: Range<usize>, dates: &[usize]) -> (f64, f64) {
    let weights = [-1.0 / sides[0].len() as f64, 1.0 / sides[1].len() as f64];
    let within = |start: usize, end: usize| {
        sides.each_ref().map(|side| side.end.min(end).saturating_sub(side.start.max(start)) as f64)
    };
    let whole = weights[1] - weights[0];
    let seen = dot(&within(span.start, span.end), &weights.map(|weight| weight * weight));
    let first = dates.partition_point(|&date| date <= sides[0].start);
    let (mut taken, mut start) = (0.0, first.checked_sub(1).map_or(span.start, |at| dates[at]));
    for &end in dates[first..].iter().chain([&span.end]) {
        if start >= sides[1].end {
            break;
        }
        taken += dot(&within(start, end), &weights).powi(2) / (end - start).max(1) as f64;
        start = end;
    }
    (seen / whole, taken.min(seen) / whole)
}
