//! One step on one date, divided between the series and the factors.

use super::factor_series::FactorEvidence;
use super::panel::Panel;
use super::state::{MemberFit, State};
use crate::factor::Conditioner;
use crate::noise::Evidence;
use crate::prior;
use crate::small_matrix::{Cholesky, add_outer, add_scaled, dot};

/// The groups that are tried as the one that stayed put.
const ANCHORS: usize = 6;

/// One series' part in a shared step.
struct Part {
    series: usize,
    /// Its first row at the new level, and its present shift there.
    row: usize,
    shift: f64,
    information: f64,
    loadings: Vec<f64>,
}

/// A group that is in service at the date.
struct Party {
    group: usize,
    row: usize,
    parts: Vec<Part>,
    breaks: bool,
    /// Whether the rules let it change its mind.
    is_free: bool,
}

pub(super) struct SharedStep {
    parties: Vec<Party>,
    factors: Vec<Evidence>,
    /// The prices of a break in one group, and of an event in the network.
    alone: f64,
    event: f64,
}

impl SharedStep {
    pub(super) fn new(
        panel: &Panel,
        state: &State,
        others: &Conditioner,
        factors: &[FactorEvidence],
        date: usize,
        rate: f64,
    ) -> Self {
        let party = |(group, fit): (usize, &super::state::GroupFit)| {
            let rules = &panel.groups[group].rules;
            let (row, dates) = (rules.snap(date)?, &fit.best().dates);
            let is_same = |own: &usize| rules.rank(*own).abs_diff(rules.rank(row)) <= 1;
            let row = dates
                .iter()
                .copied()
                .filter(is_same)
                .min_by_key(|own| own.abs_diff(row))
                .unwrap_or(row);
            let part = |(series, member): (usize, &MemberFit)| {
                let is_counted = |&row: &usize| {
                    !member.residuals[row - rules.span.start].is_nan()
                        && member
                            .departures
                            .outliers
                            .binary_search(&(row - rules.span.start))
                            .is_err()
                };
                let row = (row..rules.span.end)
                    .find(is_counted)
                    .filter(|&row| row > member.mean.steps[0].0)?;
                let step = member.mean.shift_at(row);
                Some(Part {
                    series,
                    row,
                    shift: step.map_or(0.0, |step| member.mean.steps[step].1),
                    information: step
                        .and_then(|step| member.variances.get(step))
                        .map_or(member.information, |variance| variance.recip()),
                    loadings: others.model.loadings_of(series).to_vec(),
                })
            };
            let breaks = dates.contains(&row);
            let parts =
                panel.groups[group].members.clone().zip(&fit.members).filter_map(part).collect();
            Some(Party {
                group,
                row,
                parts,
                breaks,
                is_free: if breaks { !rules.is_forced(row) } else { rules.has_room(dates, row) },
            })
        };
        let mut factors: Vec<Evidence> = factors.iter().map(|factor| factor.step(date)).collect();
        if panel.settings.common_is_signal {
            factors[0] = Evidence { score: 0.0, information: 0.0 };
        }
        let priced = |price: f64| {
            price
                + (panel.settings.penalty.clamp(1.0, 1e9) - 1.0) * (price + prior::USUAL_SIZE_PRICE)
        };
        Self {
            parties: state.groups.iter().enumerate().filter_map(party).collect(),
            factors,
            alone: priced(-2.0 * rate.ln()),
            event: priced(2.0 * (panel.length as f64 / prior::RATE_SHAPE).ln()),
        }
    }

    /// The price of the date when `count` groups break on it.
    fn price(&self, count: usize) -> f64 {
        let (all, some) = (self.parties.len() as f64, count as f64);
        let ways =
            libm::lgamma(all + 2.0) - libm::lgamma(some + 1.0) - libm::lgamma(all - some + 1.0);
        (some * self.alone).min(self.event + 2.0 * ways)
    }

    /// A group's cost if it doesn't break, and if it does, once `moved` of the
    /// factors' step has gone to the series.
    fn costs(party: &Party, moved: &[f64]) -> (f64, f64) {
        let misfit =
            |part: &Part| part.information * (part.shift + dot(&part.loadings, moved)).powi(2);
        let sized = |misfit: f64| {
            if party.parts.len() > 1 {
                misfit.min(prior::USUAL_SIZE_PRICE)
            } else {
                prior::USUAL_SIZE_PRICE
            }
        };
        party
            .parts
            .iter()
            .map(misfit)
            .fold((0.0, 0.0), |sum, misfit| (sum.0 + misfit, sum.1 + sized(misfit)))
    }

    /// The best amount to move, given which groups break, and the cost of it all.
    fn divide(&self, breaking: &[bool]) -> (f64, Vec<f64>) {
        let size = self.factors.len();
        let (mut gram, mut moved) = (
            vec![0.0; size * size],
            self.factors.iter().map(|factor| factor.score).collect::<Vec<_>>(),
        );
        (0..size).for_each(|factor| gram[factor * (size + 1)] = self.factors[factor].information);
        for part in self
            .parties
            .iter()
            .zip(breaking)
            .filter(|entry| !entry.1)
            .flat_map(|entry| &entry.0.parts)
        {
            add_outer(&mut gram, part.information, &part.loadings);
            add_scaled(&mut moved, -part.information * part.shift, &part.loadings);
        }
        Cholesky::new(&gram, size).solve(&mut moved);
        let in_factor = |(factor, moved): (&Evidence, &f64)| {
            moved * (factor.information * moved - 2.0 * factor.score)
        };
        let in_series = |(party, &breaks): (&Party, &bool)| {
            let costs = Self::costs(party, &moved);
            if breaks { costs.1 } else { costs.0 }
        };
        let cost = self.factors.iter().zip(&moved).map(in_factor).sum::<f64>()
            + self.parties.iter().zip(breaking).map(in_series).sum::<f64>();
        (cost + self.price(breaking.iter().filter(|&&breaks| breaks).count()), moved)
    }

    /// The groups that had best break, given what is moved.
    fn choose(&self, moved: &[f64]) -> Vec<bool> {
        let mut breaking: Vec<bool> =
            self.parties.iter().map(|party| party.breaks && !party.is_free).collect();
        let gain = |index: usize| {
            let costs = Self::costs(&self.parties[index], moved);
            (costs.0 - costs.1, index)
        };
        let mut gains: Vec<_> = (0..self.parties.len())
            .filter(|&index| self.parties[index].is_free)
            .map(gain)
            .collect();
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        let fixed = breaking.iter().filter(|&&breaks| breaks).count();
        let (mut sum, mut best) = (0.0, (-self.price(fixed), 0));
        for (rank, gain) in gains.iter().enumerate() {
            sum += gain.0;
            best = if sum - self.price(fixed + rank + 1) > best.0 {
                (sum - self.price(fixed + rank + 1), rank + 1)
            } else {
                best
            };
        }
        gains[..best.1].iter().for_each(|gain| breaking[gain.1] = true);
        breaking
    }

    /// Starts from the present division, from all in the series, from all in the factors,
    /// and from each of a few groups being the one that did not move.
    pub(super) fn better_division(&self) -> Option<(Vec<f64>, Vec<bool>)> {
        let with_free = |free: Option<bool>| -> Vec<bool> {
            self.parties
                .iter()
                .map(|party| free.filter(|_| party.is_free).unwrap_or(party.breaks))
                .collect()
        };
        let descend = |mut breaking: Vec<bool>| {
            for _ in 0..6 {
                breaking = self.choose(&self.divide(&breaking).1);
            }
            let (cost, moved) = self.divide(&breaking);
            (cost, moved, breaking)
        };
        let anchors = (0..self.parties.len()).step_by(self.parties.len().div_ceil(ANCHORS).max(1));
        let anchored = anchors.filter(|&anchor| self.parties[anchor].is_free).map(|anchor| {
            let mut breaking = with_free(Some(true));
            breaking[anchor] = false;
            breaking
        });
        let starts = [None, Some(true), Some(false)];
        let (cost, moved, breaking) = starts
            .map(with_free)
            .into_iter()
            .chain(anchored)
            .map(descend)
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        // Where little changes hands, a sweep judges each group better.
        let parts = self.parties.iter().flat_map(|party| &party.parts);
        let handed: f64 =
            parts.map(|part| part.information * dot(&part.loadings, &moved).powi(2)).sum();
        let is_better = breaking != with_free(None) && cost < self.divide(&with_free(None)).0 - 1.0;
        (is_better && handed > self.alone).then_some((moved, breaking))
    }

    pub(super) fn apply(&self, panel: &Panel, state: &mut State, moved: &[f64], breaking: &[bool]) {
        for (party, &breaks) in self.parties.iter().zip(breaking) {
            let fit = &mut state.groups[party.group];
            fit.set_break(party.row, breaks);
            for part in &party.parts {
                let member =
                    &mut fit.members[part.series - panel.groups[party.group].members.start];
                let shift = if breaks { part.shift + dot(&part.loadings, moved) } else { 0.0 };
                member.set_shift(panel, part.row, shift, part.information.recip());
            }
        }
    }
}
