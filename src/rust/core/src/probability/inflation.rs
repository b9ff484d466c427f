//! How much less certain a step is because the other series' levels are estimates too.
//!
//! A group is scored given the factors that the other series predict, as if their means were known.
//! But where another series has a break near the same date, its fitted levels absorb part of the
//! factors' change across that date. The variance of the shift is then larger by a ratio κ, which
//! widens its standard error and lowers its odds.

use std::ops::Range;

use crate::input::Panel;
use crate::model::factor::{Covariance, NetworkNoise};
use crate::network::{State, with_signal};
use crate::numeric::small_matrix::{Cholesky, add_outer};
use crate::numeric::vector::dot;
use crate::search::ScoredModel;

/// At most this many of the other series, evenly spaced, are used for κ, each weighted to stand for
/// those that are skipped. It bounds the work for each break in a large network.
const SAMPLED_SERIES: usize = 24;

/// Each side of a step is cut off at this many times its effective number of observations. In slow
/// noise, rows further away say little about the shift.
const SIDE_REACH: f64 = 4.0;

/// What κ needs of the whole network: its factor model, and the dates at which each group breaks.
pub(crate) struct Neighbours<'a> {
    panel: &'a Panel<'a>,
    noise: NetworkNoise,
    /// For each group, the rows of its breaks.
    dates: Vec<Vec<usize>>,
}

impl<'a> Neighbours<'a> {
    pub fn new(panel: &'a Panel, state: &State) -> Self {
        let dates = state.groups.iter().map(|group| group.best().dates.clone()).collect();
        Self { panel, noise: state.network.clone(), dates }
    }

    /// Replaces the break dates of `group`, after an analyst's edit.
    pub fn set_dates(&mut self, group: usize, dates: &[usize]) {
        self.dates[group] = dates.to_vec();
    }

    pub fn has_factors(&self) -> bool {
        self.noise.factors() > 0
    }

    /// κ: the ratio by which the variance of a shift grows because the other series' levels are
    /// estimates. `step` is an index into the steps of the scan of `member`.
    pub fn inflation(&self, scored: &ScoredModel, member: usize, step: usize) -> f64 {
        if !self.has_factors() && !self.panel.strategy.has_signal_factor() {
            return 1.0;
        }
        let index = scored.problem.first + member;
        let (steps, series) = (&scored.scans[member].steps, &self.panel.series[index]);
        // A difference of two means of n white values has the variance 2σ²/n. Solving that for n
        // gives the effective number of observations on each side, which is small in slow noise. It
        // is also the time scale at which the network's covariance is taken.
        let fast_variance = scored.model.noise[member].variogram(series.spacing, self.panel.length);
        let effective_count = (2.0 * fast_variance / steps[step].variance).max(1.0);
        let (row, reach) =
            (steps[step].row, (SIDE_REACH * effective_count * series.spacing) as usize);
        let end = steps.get(step + 1).map_or(series.span().end, |next| next.row);
        let start = steps[step - 1].row.max(row.saturating_sub(reach));
        let covariance = with_signal(self.panel, self.noise.at(effective_count));
        self.variance_ratio(
            &covariance,
            index,
            &[start..row, row..end.min(row.saturating_add(reach))],
        )
    }

    /// κ for a shift of `series` that is the difference between its means over the two `sides`.
    ///
    /// Given the others, the series has the variance `ψ + b′Wb`, where `W⁻¹ = I + Σ_j s_j b_j b_j′
    /// / ψ_j` is the precision of the factors. κ is that variance when `s_j` is the share of the
    /// contrast that series `j` observes and its own levels can't absorb, over that variance when
    /// `s_j` is the whole share that it observes.
    fn variance_ratio(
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
            let (observed, absorbed) =
                contrast_shares(sides, self.panel.series[other].span(), dates);
            for (precision, share) in precisions.iter_mut().zip([observed, observed - absorbed]) {
                let weight = stride as f64 * share / covariance.noise_variance[other];
                add_outer(precision, weight, covariance.loadings_of(other));
            }
        }
        let [if_known, if_estimated] = precisions.map(|precision| {
            let mut whitened = covariance.loadings_of(series).to_vec();
            Cholesky::new(&precision, factors).whiten(&mut whitened);
            covariance.noise_variance[series] + dot(&whitened, &whitened)
        });
        if_estimated / if_known
    }

    /// What κ takes off the log odds of break `place`, summed over the group's members. In a
    /// member's Bayes factor, the gain `shift² / variance` is divided by κ, and the width of the
    /// likelihood is multiplied by √κ.
    pub fn log_odds_discount(&self, scored: &ScoredModel, place: usize) -> f64 {
        // A lone group has no other series. A likely date is exempt too: a step that several groups
        // share has already been judged against the factors' own noise.
        let is_whole_network = self.dates.len() == 1;
        if is_whole_network || scored.problem.group_prior.is_likely(scored.model.dates[place]) {
            return 0.0;
        }
        let of_member = |member: usize| {
            let step = scored.step_of_break[member][place]?;
            let inflation = self.inflation(scored, member, step);
            let gain = scored.scans[member].gain_of(step);
            let fall = |gain| scored.deviance_fall(member, gain, gain);
            Some(fall(gain) - fall(gain / inflation) - inflation.ln())
        };
        0.5 * (0..scored.scans.len()).filter_map(of_member).sum::<f64>()
    }
}

/// Two shares of the squared norm of the contrast "mean of `sides[1]` less mean of `sides[0]`", for
/// another series that covers `span` and breaks at `dates`. The first is the share that lies within
/// `span`. The second is the share that the series' levels absorb: the contrast's projection on the
/// indicators of its segments.
fn contrast_shares(sides: &[Range<usize>; 2], span: Range<usize>, dates: &[usize]) -> (f64, f64) {
    let weights = [-1.0 / sides[0].len() as f64, 1.0 / sides[1].len() as f64];
    let within = |start: usize, end: usize| {
        sides.each_ref().map(|side| side.end.min(end).saturating_sub(side.start.max(start)) as f64)
    };
    let squared_norm = weights[1] - weights[0];
    let observed = dot(&within(span.start, span.end), &weights.map(|weight| weight * weight));
    let first = dates.partition_point(|&date| date <= sides[0].start);
    let (mut absorbed, mut start) = (0.0, first.checked_sub(1).map_or(span.start, |at| dates[at]));
    for &end in dates[first..].iter().chain([&span.end]) {
        if start >= sides[1].end {
            break;
        }
        absorbed += dot(&within(start, end), &weights).powi(2) / (end - start).max(1) as f64;
        start = end;
    }
    (observed / squared_norm, absorbed.min(observed) / squared_norm)
}
