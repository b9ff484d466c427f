//! Decides which groups break on one date, when the step there could also be a step in the factors.
//!
//! Series m shows a step d_m, with information (inverse variance) D_m. If a step ζ, the *transfer*,
//! is moved from the factors to the series, series m shows d_m + b_m′ζ, which must be noise unless
//! it breaks. The factors' own scores give the evidence on ζ. For any set of groups that break, the
//! shifts and ζ are integrated out to give a cost, on the scale of a deviance.

use std::iter::repeat;

use super::factor_series::FactorEvidence;
use super::state::State;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::learned::ORDINARY_ROW;
use crate::model::noise::Evidence;
use crate::model::prior;
use crate::numeric::small_matrix::{Cholesky, add_outer};
use crate::numeric::vector::{add_scaled, dot};
use crate::search::ScoredModel;

/// The most groups, evenly spaced among all, that start a descent as the only one that breaks, and
/// as the only one that does not.
const ANCHORS: usize = 8;
/// Breaks within this many observations of each other count as being on the same date.
pub(super) const REACH: usize = 3;
/// What the dates around a break typically add to its score. It is taken off the break's penalty,
/// since only one date is scored here.
const NEARBY_DATES: f64 = 2.0;
/// The most times that a descent alternates between fitting the transfer and choosing the groups.
const DESCENTS: usize = 4;
/// The cap on the settings' penalty factor, which may be infinite, in the penalty of an event.
const LARGEST_PENALTY_FACTOR: f64 = 1e9;

/// The step that one series shows at the date.
struct Shift {
    series: usize,
    /// The series' first observed row at the new level.
    row: usize,
    /// The estimate d_m, with no transfer.
    size: f64,
    /// D_m, the inverse of the estimate's variance.
    information: f64,
    /// The scale of the prior on the shift of a break.
    scale: f64,
    loadings: Vec<f64>,
}

/// A group that has observations around the date, and so could break there.
pub(super) struct GroupAtDate {
    group: usize,
    /// The row of the group's break near the date if it has one, or else the row where one would
    /// go.
    row: usize,
    shifts: Vec<Shift>,
    /// Whether the group's present model has a break near the date.
    breaks: bool,
    /// Whether the rules allow that break to be dropped, or one to be added.
    is_free: bool,
    /// The penalty of the group's break, if it has no cause in common with other groups' breaks.
    penalty: f64,
}

/// One explanation of the step: which groups break, and what the factors transfer to the series.
struct Assignment {
    /// Whether each of the `SharedStep`'s candidates breaks.
    breaking: Vec<bool>,
    /// ζ, with an entry for each factor.
    transfer: Vec<f64>,
    /// −2 log of the posterior probability, up to a constant. Lower is better.
    cost: f64,
}

/// The evidence of all groups and all factors for a step on one date.
pub(super) struct SharedStep {
    date: usize,
    candidates: Vec<GroupAtDate>,
    /// The evidence for a step in each factor's scores.
    factors: Vec<Evidence>,
    /// The penalty of one event that makes several groups break at once.
    event_penalty: f64,
}

impl GroupAtDate {
    /// What `group` shows at `date`, or `None` if it cannot break there. `best` is the group's best
    /// model, scored given the others.
    pub fn new(
        panel: &Panel,
        state: &State,
        others: &Conditioner,
        group: usize,
        best: &ScoredModel,
        date: usize,
    ) -> Option<Self> {
        let (rules, dates) = (best.problem.rules, &best.model.dates);
        let row = rules.snap(date)?;
        let distance = |&index: &usize| rules.rank(dates[index]).abs_diff(rules.rank(row));
        let next = dates.partition_point(|&date| date < row);
        let near = next.saturating_sub(1)..dates.len().min(next + 1);
        let near_break = near.min_by_key(distance).filter(|index| distance(index) <= REACH);
        let row = near_break.map_or(row, |index| dates[index]);
        let shift = |(member, series): (usize, usize)| {
            let (fit, values) =
                (&state.groups[group].members[member], &best.problem.members[member].values);
            let row = (row..rules.span.end).find(|row| !values[row - rules.span.start].is_nan())?;
            let Evidence { score, information } = best.evidence(member, row, near_break);
            // The evidence is given the other series, so its variance includes the error in the
            // factors. Here that error belongs to ζ, so only the series' own share is kept.
            let own_share = others.rows.own_share(series, row);
            let present = fit.mean.step_index_at(row).map_or(0.0, |step| fit.mean.steps[step].1);
            (information > 0.0).then(|| Shift {
                series,
                row,
                size: present + own_share * (score / information - present),
                information: information / own_share,
                scale: prior::SHIFT_SCALE * fit.unit,
                loadings: others.rows.model.loadings_of(series).to_vec(),
            })
        };
        Some(Self {
            group,
            row,
            shifts: panel.groups[group].members.clone().enumerate().filter_map(shift).collect(),
            breaks: near_break.is_some(),
            is_free: near_break.map_or(rules.has_room(dates, row), |_| !rules.is_forced(row)),
            penalty: best.problem.group_prior.break_penalty(ORDINARY_ROW, best.ordinary_breaks)
                - NEARBY_DATES,
        })
    }

    /// The deviance of the members' steps after this `transfer`, if the group `breaks` or if it
    /// does not. It leaves out the penalty of the break.
    fn cost(&self, breaks: bool, transfer: &[f64]) -> f64 {
        let cost = |shift: &Shift| {
            let square = shift.size_with(transfer).powi(2);
            let cost = |weight: f64| weight * square + (shift.information / weight).ln();
            let [still, moved] = [false, true].map(|moves| cost(shift.weight(moves, transfer)));
            match (breaks, self.shifts.len()) {
                (false, _) => still,
                (true, 1) => moved,
                // A group's break need not move every member, so each is a mixture.
                _ => {
                    let (least, share) = (still.min(moved), prior::MEMBER_MOVES);
                    let odds = |cost: f64| (0.5 * (least - cost)).exp();
                    least - 2.0 * (share * odds(moved) + (1.0 - share) * odds(still)).ln()
                }
            }
        };
        self.shifts.iter().map(cost).sum()
    }
}

impl Shift {
    /// d_m + b_m′ζ: the step that the series shows after this `transfer`.
    fn size_with(&self, transfer: &[f64]) -> f64 {
        self.size + dot(&self.loadings, transfer)
    }

    /// The inverse variance of the step that the series shows. If it `breaks`, a prior variance is
    /// added that grows with the step itself, which gives the prior the tails of a Cauchy
    /// distribution.
    fn weight(&self, breaks: bool, transfer: &[f64]) -> f64 {
        let variance = f64::from(breaks) * (self.scale.powi(2) + self.size_with(transfer).powi(2));
        (self.information.recip() + variance).recip()
    }
}

impl SharedStep {
    pub fn new(
        panel: &Panel,
        candidates: Vec<GroupAtDate>,
        factors: &[FactorEvidence],
        date: usize,
    ) -> Self {
        let mut factors: Vec<Evidence> = factors.iter().map(|factor| factor.step(date)).collect();
        if panel.settings.common_is_signal {
            factors[0] = Evidence { score: 0.0, information: 0.0 };
        }
        let penalty = 2.0 * (panel.length as f64 / prior::RATE_SHAPE).ln();
        let surcharge = (panel.settings.penalty_factor.clamp(1.0, LARGEST_PENALTY_FACTOR) - 1.0)
            * (penalty + prior::USUAL_SIZE_PENALTY);
        // Where all that is shared is signal, breaks never have a common cause.
        let event_penalty =
            if panel.settings.common_is_signal { f64::INFINITY } else { penalty + surcharge };
        Self { date, candidates, factors, event_penalty }
    }

    /// The penalty of `count` breaks on this date. It is the lesser of `apart`, the sum of their
    /// separate penalties, and the penalty of one event that strikes just these groups.
    fn penalty(&self, count: usize, apart: f64) -> f64 {
        let (all, some) = (self.candidates.len() as f64, count as f64);
        let ways =
            libm::lgamma(all + 2.0) - libm::lgamma(some + 1.0) - libm::lgamma(all - some + 1.0);
        apart.min(self.event_penalty + 2.0 * ways)
    }

    /// The assignment in which the groups in `breaking` break, with its best transfer and its cost.
    /// The transfer is fitted by weighted least squares, with the weights taken at the transfer
    /// `guess`.
    fn assign(&self, breaking: Vec<bool>, guess: &[f64]) -> Assignment {
        let size = self.factors.len();
        let mut gram = vec![0.0; size * size];
        (0..size).for_each(|factor| gram[factor * (size + 1)] = self.factors[factor].information);
        let mut transfer: Vec<f64> = self.factors.iter().map(|factor| factor.score).collect();
        let entries = || self.candidates.iter().zip(breaking.iter().copied());
        for (shift, breaks) in
            entries().flat_map(|(candidate, breaks)| candidate.shifts.iter().zip(repeat(breaks)))
        {
            let weight = shift.weight(breaks, guess);
            add_outer(&mut gram, weight, &shift.loadings);
            add_scaled(&mut transfer, -weight * shift.size, &shift.loadings);
        }
        let gram = Cholesky::new(&gram, size);
        gram.solve(&mut transfer);
        let in_factor = |(factor, part): (&Evidence, &f64)| {
            part * (factor.information * part - 2.0 * factor.score)
        };
        let penalties = || entries().filter(|entry| entry.1).map(|entry| entry.0.penalty);
        let cost = self.factors.iter().zip(&transfer).map(in_factor).sum::<f64>()
            + entries().map(|(candidate, breaks)| candidate.cost(breaks, &transfer)).sum::<f64>()
            + gram.log_determinant()
            + self.penalty(penalties().count(), penalties().sum());
        Assignment { breaking, transfer, cost }
    }

    /// Which groups should break for the least cost, given this `transfer`.
    fn choose(&self, transfer: &[f64]) -> Vec<bool> {
        let mut breaking = self.with_free(|_| false);
        let gain = |(index, candidate): (usize, &GroupAtDate)| {
            candidate
                .is_free
                .then(|| (candidate.cost(false, transfer) - candidate.cost(true, transfer), index))
        };
        let mut gains: Vec<_> = self.candidates.iter().enumerate().filter_map(gain).collect();
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        let fixed = breaking.iter().filter(|&&breaks| breaks).count();
        let (mut sum, mut apart, mut best) = (0.0, 0.0, (0.0, 0));
        for (count, &(gain, index)) in (1..).zip(&gains) {
            (sum, apart) = (sum + gain, apart + self.candidates[index].penalty);
            let net = sum - self.penalty(fixed + count, apart);
            best = if net > best.0 { (net, count) } else { best };
        }
        gains[..best.1].iter().for_each(|gain| breaking[gain.1] = true);
        breaking
    }

    /// Whether each candidate breaks: `breaks(index)` if it is free, and otherwise as at present.
    fn with_free(&self, breaks: impl Fn(usize) -> bool) -> Vec<bool> {
        let choice = |(index, candidate): (usize, &GroupAtDate)| {
            if candidate.is_free { breaks(index) } else { candidate.breaks }
        };
        self.candidates.iter().enumerate().map(choice).collect()
    }

    /// The present assignment first, and then all that are met in descents from several starts: the
    /// present one, its complement, all groups, none, and each anchor against the rest.
    fn assignments(&self) -> Vec<Assignment> {
        let present = |index: usize| self.candidates[index].breaks;
        let mut starts = vec![
            self.with_free(present),
            self.with_free(|index| !present(index)),
            self.with_free(|_| true),
            self.with_free(|_| false),
        ];
        for anchor in
            (0..self.candidates.len()).step_by(self.candidates.len().div_ceil(ANCHORS).max(1))
        {
            starts.extend(
                [true, false].map(|moves| self.with_free(|index| (index == anchor) == moves)),
            );
        }
        let mut met: Vec<Assignment> = Vec::new();
        for mut breaking in starts {
            for _ in 0..DESCENTS {
                if met.iter().any(|old| old.breaking == breaking) {
                    break;
                }
                let guess = self.assign(breaking, &vec![0.0; self.factors.len()]);
                let assignment = self.assign(guess.breaking, &guess.transfer);
                breaking = self.choose(&assignment.transfer);
                met.push(assignment);
            }
        }
        met
    }

    /// For each group that breaks: its index, its row, and the probability that the step is its
    /// own, and not a step in groups that have none at present.
    pub fn attributions(&self) -> Vec<(usize, usize, f64)> {
        let assignments = self.assignments();
        let present = &assignments[0];
        let has_new = |other: &&Assignment| {
            present.breaking.iter().zip(&other.breaking).any(|(old, new)| !old && *new)
        };
        let rivals: Vec<&Assignment> = assignments.iter().filter(has_new).collect();
        // The present assignment is the search's choice, so no rival is given better than even
        // odds.
        let odds = |other: &&Assignment| (0.5 * (present.cost - other.cost)).min(0.0).exp();
        let all = 1.0 + rivals.iter().map(odds).sum::<f64>();
        let of_group = |(index, candidate): (usize, &GroupAtDate)| {
            let against: f64 = rivals.iter().filter(|other| !other.breaking[index]).map(odds).sum();
            candidate.breaks.then_some((candidate.group, candidate.row, 1.0 - against / all))
        };
        self.candidates.iter().enumerate().filter_map(of_group).collect()
    }

    /// Applies the best assignment to `state`, and returns the fall in cost. It does nothing if the
    /// date has been reassigned before, or if fewer than two series would change, as a sweep finds
    /// such a change itself. The residuals are not updated.
    pub fn improve(&self, panel: &Panel, state: &mut State) -> f64 {
        if state
            .reassigned_dates
            .range(self.date.saturating_sub(REACH)..=self.date + REACH)
            .next()
            .is_some()
        {
            return 0.0;
        }
        let assignments = self.assignments();
        let Some(best) = assignments.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)) else {
            return 0.0;
        };
        let changed = self
            .candidates
            .iter()
            .zip(&best.breaking)
            .filter(|(candidate, new)| candidate.breaks != **new);
        if changed.map(|entry| entry.0.shifts.len()).sum::<usize>() < 2
            || best.cost >= assignments[0].cost
        {
            return 0.0;
        }
        state.reassigned_dates.insert(self.date);
        for (candidate, &breaks) in
            self.candidates.iter().zip(&best.breaking).filter(|entry| entry.0.breaks || *entry.1)
        {
            let (fit, group) = (&mut state.groups[candidate.group], &panel.groups[candidate.group]);
            if !candidate.breaks && !group.rules.has_room(&fit.best().dates, candidate.row) {
                continue;
            }
            fit.set_break(candidate.row, breaks);
            for shift in &candidate.shifts {
                let size = if breaks { shift.size_with(&best.transfer) } else { 0.0 };
                let member = &mut fit.members[shift.series - group.members.start];
                member.set_shift(panel, shift.row, size, shift.information.recip());
            }
        }
        assignments[0].cost - best.cost
    }
}
