//! One step on one date, divided between the series and the factors.
//!
//! Series m shows a step d_m, with information D_m. If the factors hand ζ to the series, it
//! shows d_m + b_m′ζ, which is noise unless it breaks. The factors' own series say what ζ
//! may be. The sizes and ζ are integrated out, for any set of groups that break.

use std::iter::repeat;

use super::factor_series::FactorEvidence;
use super::state::State;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::noise::Evidence;
use crate::model::prior;
use crate::numeric::small_matrix::{Cholesky, add_outer};
use crate::numeric::vector::{add_scaled, dot};
use crate::search::ScoredModel;

/// The groups that are tried as the only one that moved, and as the only one that did not.
const ANCHORS: usize = 8;
/// Breaks within this many observations are on the same date.
pub(super) const REACH: usize = 3;
/// What the dates around a break typically add to its score.
const NEARBY_DATES: f64 = 2.0;
const DESCENTS: usize = 4;

/// What one series shows.
struct Shift {
    series: usize,
    /// Its first row at the new level.
    row: usize,
    size: f64,
    information: f64,
    /// The scale of its prior.
    scale: f64,
    loadings: Vec<f64>,
}

/// A group that is in service at the date.
pub(super) struct GroupAtDate {
    group: usize,
    row: usize,
    shifts: Vec<Shift>,
    breaks: bool,
    /// Whether the rules let it change its mind.
    is_free: bool,
    /// The penalty of its break, if that has no cause in common with others.
    penalty: f64,
}

/// The groups that break, what the factors hand them, and the cost of it all.
struct Division {
    breaking: Vec<bool>,
    handed: Vec<f64>,
    cost: f64,
}

pub(super) struct SharedStep {
    date: usize,
    candidates: Vec<GroupAtDate>,
    factors: Vec<Evidence>,
    /// The penalty of an event in the network.
    event: f64,
}

impl GroupAtDate {
    /// `best` is the group's model, given the others.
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
        let distance = |&own: &usize| rules.rank(dates[own]).abs_diff(rules.rank(row));
        let next = dates.partition_point(|&date| date < row);
        let near = next.saturating_sub(1)..dates.len().min(next + 1);
        let own = near.min_by_key(distance).filter(|own| distance(own) <= REACH);
        let row = own.map_or(row, |own| dates[own]);
        let shift = |(member, series): (usize, usize)| {
            let (fit, values) =
                (&state.groups[group].members[member], &best.problem.members[member].values);
            let row = (row..rules.span.end).find(|row| !values[row - rules.span.start].is_nan())?;
            let Evidence { score, information } = best.evidence(member, row, own);
            // The evidence is given the others, whose error is part of ζ's here.
            let own_share = others.rows.own_share(series, row);
            let present = fit.mean.shift_at(row).map_or(0.0, |step| fit.mean.steps[step].1);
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
            breaks: own.is_some(),
            is_free: own.map_or(rules.has_room(dates, row), |_| !rules.is_forced(row)),
            penalty: best.problem.group_prior.break_penalty(usize::MAX, best.ordinary)
                - NEARBY_DATES,
        })
    }

    fn cost(&self, breaks: bool, handed: &[f64]) -> f64 {
        let cost = |shift: &Shift| {
            let square = shift.size_with(handed).powi(2);
            let cost = |weight: f64| weight * square + (shift.information / weight).ln();
            let [still, moved] = [false, true].map(|moves| cost(shift.weight(moves, handed)));
            match (breaks, self.shifts.len()) {
                (false, _) => still,
                (true, 1) => moved,
                // A member of a group may stay put.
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
    fn size_with(&self, handed: &[f64]) -> f64 {
        self.size + dot(&self.loadings, handed)
    }

    /// One over the variance of the size that it shows. That of a break grows with the size,
    /// which gives it Cauchy's tails.
    fn weight(&self, breaks: bool, handed: &[f64]) -> f64 {
        let variance = f64::from(breaks) * (self.scale.powi(2) + self.size_with(handed).powi(2));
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
        let more = (panel.settings.penalty_factor.clamp(1.0, 1e9) - 1.0)
            * (penalty + prior::USUAL_SIZE_PENALTY);
        // A signal is no event.
        let event = if panel.settings.common_is_signal { f64::INFINITY } else { penalty + more };
        Self { date, candidates, factors, event }
    }

    /// The penalty of `count` breaks, which cost `apart` if each has its own cause.
    fn penalty(&self, count: usize, apart: f64) -> f64 {
        let (all, some) = (self.candidates.len() as f64, count as f64);
        let ways =
            libm::lgamma(all + 2.0) - libm::lgamma(some + 1.0) - libm::lgamma(all - some + 1.0);
        apart.min(self.event + 2.0 * ways)
    }

    /// The best amount to hand over, from a guess at it.
    fn divide(&self, breaking: Vec<bool>, guess: &[f64]) -> Division {
        let size = self.factors.len();
        let mut gram = vec![0.0; size * size];
        (0..size).for_each(|factor| gram[factor * (size + 1)] = self.factors[factor].information);
        let mut handed: Vec<f64> = self.factors.iter().map(|factor| factor.score).collect();
        let entries = || self.candidates.iter().zip(breaking.iter().copied());
        for (shift, breaks) in
            entries().flat_map(|(own, breaks)| own.shifts.iter().zip(repeat(breaks)))
        {
            let weight = shift.weight(breaks, guess);
            add_outer(&mut gram, weight, &shift.loadings);
            add_scaled(&mut handed, -weight * shift.size, &shift.loadings);
        }
        let gram = Cholesky::new(&gram, size);
        gram.solve(&mut handed);
        let in_factor = |(factor, part): (&Evidence, &f64)| {
            part * (factor.information * part - 2.0 * factor.score)
        };
        let penalties = || entries().filter(|entry| entry.1).map(|entry| entry.0.penalty);
        let cost = self.factors.iter().zip(&handed).map(in_factor).sum::<f64>()
            + entries().map(|(own, breaks)| own.cost(breaks, &handed)).sum::<f64>()
            + gram.log_determinant()
            + self.penalty(penalties().count(), penalties().sum());
        Division { breaking, handed, cost }
    }

    /// The groups that had best break, given what is handed over.
    fn choose(&self, handed: &[f64]) -> Vec<bool> {
        let mut breaking = self.with_free(|_| false);
        let gain = |(index, own): (usize, &GroupAtDate)| {
            own.is_free.then(|| (own.cost(false, handed) - own.cost(true, handed), index))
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

    fn with_free(&self, breaks: impl Fn(usize) -> bool) -> Vec<bool> {
        let choice = |(index, own): (usize, &GroupAtDate)| {
            if own.is_free { breaks(index) } else { own.breaks }
        };
        self.candidates.iter().enumerate().map(choice).collect()
    }

    /// The present division, and then the others that are met on the way down from all in
    /// the series, from all in the factors, and from each anchor against the rest.
    fn divisions(&self) -> Vec<Division> {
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
        let mut met: Vec<Division> = Vec::new();
        for mut breaking in starts {
            for _ in 0..DESCENTS {
                if met.iter().any(|old| old.breaking == breaking) {
                    break;
                }
                let guess = self.divide(breaking, &vec![0.0; self.factors.len()]);
                let division = self.divide(guess.breaking, &guess.handed);
                breaking = self.choose(&division.handed);
                met.push(division);
            }
        }
        met
    }

    /// For each group that breaks: its row, and the chance that the step is its own, and
    /// not one of groups that now have none.
    pub fn attributions(&self) -> Vec<(usize, usize, f64)> {
        let divisions = self.divisions();
        let present = &divisions[0];
        let has_new = |other: &&Division| {
            present.breaking.iter().zip(&other.breaking).any(|(old, new)| !old && *new)
        };
        let rivals: Vec<&Division> = divisions.iter().filter(has_new).collect();
        // The search has had its say, so no rival is likelier than what it found.
        let odds = |other: &&Division| (0.5 * (present.cost - other.cost)).min(0.0).exp();
        let all = 1.0 + rivals.iter().map(odds).sum::<f64>();
        let of_group = |(index, own): (usize, &GroupAtDate)| {
            let against: f64 = rivals.iter().filter(|other| !other.breaking[index]).map(odds).sum();
            own.breaks.then_some((own.group, own.row, 1.0 - against / all))
        };
        self.candidates.iter().enumerate().filter_map(of_group).collect()
    }

    /// Makes the best division, unless a sweep would find it. Gives its gain.
    pub fn improve(&self, panel: &Panel, state: &mut State) -> f64 {
        if state.divided.range(self.date.saturating_sub(REACH)..=self.date + REACH).next().is_some()
        {
            return 0.0;
        }
        let divisions = self.divisions();
        let Some(best) = divisions.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)) else {
            return 0.0;
        };
        let changed =
            self.candidates.iter().zip(&best.breaking).filter(|(own, new)| own.breaks != **new);
        if changed.map(|entry| entry.0.shifts.len()).sum::<usize>() < 2
            || best.cost >= divisions[0].cost
        {
            return 0.0;
        }
        state.divided.insert(self.date);
        for (own, &breaks) in
            self.candidates.iter().zip(&best.breaking).filter(|entry| entry.0.breaks || *entry.1)
        {
            let (fit, group) = (&mut state.groups[own.group], &panel.groups[own.group]);
            if !own.breaks && !group.rules.has_room(&fit.best().dates, own.row) {
                continue;
            }
            fit.set_break(own.row, breaks);
            for shift in &own.shifts {
                let size = if breaks { shift.size_with(&best.handed) } else { 0.0 };
                let member = &mut fit.members[shift.series - group.members.start];
                member.set_shift(panel, shift.row, size, shift.information.recip());
            }
        }
        divisions[0].cost - best.cost
    }
}
