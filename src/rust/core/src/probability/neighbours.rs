//! How much less sure a step is because the other series' levels are estimates too.

use std::ops::Range;

use crate::input::Panel;
use crate::model::factor::{Covariance, NetworkNoise};
use crate::network::{State, with_signal};
use crate::numeric::small_matrix::{Cholesky, add_outer};
use crate::numeric::vector::dot;
use crate::search::ScoredModel;

/// So many of the other series stand for them all.
const SAMPLED_SERIES: usize = 24;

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
    pub fn inflation(&self, scored: &ScoredModel, member: usize, step: usize) -> f64 {
        if !self.has_factors() && !self.panel.strategy.has_signal_factor() {
            return 1.0;
        }
        let index = scored.problem.first + member;
        let (steps, series) = (&scored.scans[member].steps, &self.panel.series[index]);
        // In slow noise, a shift is told by the rows near it.
        let fast = scored.model.noise[member].variogram(series.spacing, self.panel.length);
        let told = (2.0 * fast / steps[step].variance).max(1.0);
        let (row, reach) = (steps[step].row, (4.0 * told * series.spacing) as usize);
        let end = steps.get(step + 1).map_or(series.span().end, |next| next.row);
        let start = steps[step - 1].row.max(row.saturating_sub(reach));
        let covariance = with_signal(self.panel, self.noise.at(told));
        self.inflation_of(
            &covariance,
            index,
            &[start..row, row..end.min(row.saturating_add(reach))],
        )
    }

    /// The shift is the difference between the means of its two `sides`. Another series says
    /// nothing of that part of the factors' difference which its own breaks could take up.
    fn inflation_of(
        &self,
        covariance: &Covariance,
        series: usize,
        sides: &[Range<usize>; 2],
    ) -> f64 {
        let (factors, count) = (covariance.factors, self.panel.series.len());
        let identity = (0..factors * factors).map(|cell| f64::from(cell % (factors + 1) == 0));
        let mut precisions = [(); 2].map(|()| identity.clone().collect::<Vec<_>>());
        let stride = count.div_ceil(SAMPLED_SERIES);
        for other in (0..count).step_by(stride).filter(|&other| other != series) {
            let dates = &self.dates[self.panel.group_of(other)];
            let (seen, taken) = shares(sides, self.panel.series[other].span(), dates);
            for (precision, share) in precisions.iter_mut().zip([seen, seen - taken]) {
                let weight = stride as f64 * share / covariance.noise_variance[other];
                add_outer(precision, weight, covariance.loadings_of(other));
            }
        }
        let [given, joint] = precisions.map(|precision| {
            let mut whitened = covariance.loadings_of(series).to_vec();
            Cholesky::new(&precision, factors).whiten(&mut whitened);
            covariance.noise_variance[series] + dot(&whitened, &whitened)
        });
        joint / given
    }

    /// What that takes off the log odds of break `date`.
    pub fn doubt(&self, scored: &ScoredModel, date: usize) -> f64 {
        // An event of the network has been judged against the factors' own noise.
        let is_whole_network = self.dates.len() == 1;
        if is_whole_network || scored.problem.group_prior.is_likely(scored.model.dates[date]) {
            return 0.0;
        }
        let of_member = |member: usize| {
            let step = scored.opened[member][date]?;
            let inflation = self.inflation(scored, member, step);
            let (worth, fall) =
                (scored.scans[member].worth(step), |gain| scored.fall(member, gain, gain));
            Some(fall(worth) - fall(worth / inflation) - inflation.ln())
        };
        0.5 * (0..scored.scans.len()).filter_map(of_member).sum::<f64>()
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
