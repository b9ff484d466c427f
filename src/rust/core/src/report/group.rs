//! The result for the members of one group.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::diagnostics::findings;
use super::rate::{SeriesAlone, with_error};
use super::shift_error::variance_given_others;
use crate::input::{Panel, Series};
use crate::model::factor::Conditioner;
use crate::model::learned::NetworkCounts;
use crate::model::noise::{NoiseModel, NoisePrior, Scan};
use crate::model::prior;
use crate::model::terms::{Kind, Mean};
use crate::network::{GroupFit, current_problem};
use crate::numeric::vector::add_scaled;
use crate::probability::{Corrections, Dating, Neighbours, datings, probability, weights};
use crate::result::{Break, Change, Estimate, Finding, Rate, SeriesFit};
use crate::search::ScoredModel;
use crate::{Result, gnss};

pub(super) struct Reporter<'a> {
    pub panel: &'a Panel<'a>,
    pub neighbours: &'a Neighbours<'a>,
    /// By group and row, the chance that a step is that group's.
    pub attributions: &'a BTreeMap<(usize, usize), f64>,
    /// Likewise, the chance that a great earthquake moved a station that the search left alone.
    pub earthquake_chances: &'a BTreeMap<(usize, usize), f64>,
    pub others: &'a Conditioner,
    pub network_counts: &'a NetworkCounts,
    pub periods: &'a [f64],
}

/// A series' result, and the shift at each of its events, by their place in the settings.
pub(super) type Reported = (SeriesFit, Vec<(usize, Estimate)>);

impl Reporter<'_> {
    /// The members' results, and the group's new fit if it had a break that is too improbable.
    ///
    /// Only here are all doubts known, as the sizes are final and the other groups are settled.
    pub fn group(&self, group: usize, fit: &GroupFit) -> Result<(Vec<Reported>, Option<GroupFit>)> {
        let problem = current_problem(self.panel, self.others, self.network_counts, group, fit);
        let mut models = fit
            .models
            .iter()
            .map(|model| problem.score(model.clone()))
            .collect::<Result<Vec<_>>>()?;
        models.extend(models[0].one_break_off(&models)?);
        models.extend(models[0].terms_for_breaks(&models)?);
        let date_breaks = |models: &[ScoredModel]| datings(models, Some(self.neighbours));
        let mut datings = date_breaks(&models);
        while let Some(date) = self.improbable(group, &models[0], &datings) {
            let mut model = models[0].model.clone();
            model.dates.remove(date);
            let fewer = models[0].changed(model)?;
            let whole = std::mem::replace(&mut models[0], fewer);
            models.push(whole);
            datings = date_breaks(&models);
        }
        let has_fewer = models[0].model.dates.len() < fit.best().dates.len();
        let new = has_fewer.then(|| self.redrawn(group, fit, &models[0]));
        let fit = new.as_ref().unwrap_or(fit);
        let members =
            self.panel.series[self.panel.groups[group].members.clone()].par_iter().enumerate();
        let report = |(member, series): (usize, &Series)| {
            let result = self.member(
                &models,
                &datings,
                fit,
                member,
                self.panel.groups[group].members.start + member,
            );
            (result, self.events(&models[0], member, series))
        };
        Ok((members.map(report).collect(), new))
    }

    /// The corrections to the posterior of a group's break at `row`, but for the misfit, which
    /// differs among its members.
    fn corrections(&self, group: usize, row: usize) -> Corrections {
        Corrections {
            has_factors: self.neighbours.has_factors(),
            attribution: *self.attributions.get(&(group, row)).unwrap_or(&1.0),
            earthquake: self.earthquake_chances.get(&(group, row)).copied(),
            is_misfit: false,
        }
    }

    /// The least probable break, if it is too improbable and the settings do not ask for it.
    fn improbable(&self, group: usize, best: &ScoredModel, datings: &[Dating]) -> Option<usize> {
        let settings = self.panel.settings;
        // A penalty below one asks for breaks that are less probable.
        let penalty = best.problem.group_prior.break_penalty(usize::MAX, best.ordinary);
        let least = prior::LEAST_PROBABILITY
            * (0.5 * penalty * (settings.penalty_factor.min(1.0) - 1.0)).exp();
        let chance = |date: usize| {
            probability(datings[date].posterior, self.corrections(group, best.model.dates[date]))
        };
        let may_go = |&date: &usize| {
            chance(date) < least
                && !best.problem.rules.is_forced(best.model.dates[date])
                && settings.segments.is_empty()
        };
        (0..datings.len()).filter(may_go).min_by(|&a, &b| chance(a).total_cmp(&chance(b)))
    }

    /// `fit`, with the means of `best` that come nearest its own.
    fn redrawn(&self, group: usize, fit: &GroupFit, best: &ScoredModel) -> GroupFit {
        let mut new = fit.clone();
        new.models[0] = best.model.clone();
        let series = &self.panel.series[self.panel.groups[group].members.clone()];
        for (member, (own, series)) in new.members.iter_mut().zip(series).enumerate() {
            let mut path = own.own_values(self.panel, series);
            add_scaled(&mut path, -1.0, &own.clean_residuals());
            own.mean = best.refitted(member, &path);
            own.refresh(self.panel, series);
            own.centre(self.panel, series, &best.model.noise[member]);
            own.note_precision(best, member);
        }
        new
    }

    fn member(
        &self,
        models: &[ScoredModel],
        datings: &[Dating],
        group: &GroupFit,
        member: usize,
        index: usize,
    ) -> SeriesFit {
        let series = &self.panel.series[index];
        let (best, fit, unit) = (&models[0], &group.members[member], series.unit);
        let (given, run) = (&best.scans[member], self.panel.length as f64);
        let alone = SeriesAlone {
            panel: self.panel,
            series,
            fit,
            model: &best.model,
            prior: NoisePrior {
                inherited: NoiseModel::UNIT_WHITE,
                ..best.problem.members[member].noise_prior
            },
        };
        // A slope that the factors carried stays when the last of them goes.
        let whole = (self.others.factors() > 0 || fit.common_slope != 0.0)
            .then(|| alone.whole(best.model.noise[member]));
        let (noise, whole) =
            whole.as_ref().map_or((best.model.noise[member], given), |whole| (whole.0, &whole.1));

        let findings = findings(&models[..group.models.len()], member, series, group, self.panel);
        let has_misfit = findings.iter().any(Finding::is_misfit);
        let (mut breaks, mut doubts, mut level) = (Vec::new(), Vec::new(), fit.mean.steps[0].1);
        let weights = weights(models);
        for (place, (&date, dating)) in best.model.dates.iter().zip(datings).enumerate() {
            let Some(step) = best.opened[member][place] else { continue };
            let variance = variance_given_others(models, &weights, (member, place), dating)
                + given.steps[step].variance
                    * (self.neighbours.inflation(best, member, step) - 1.0);
            let row = series.next_observed(date).unwrap_or(date);
            let (shift, error) = (fit.mean.steps[step].1, unit * variance.sqrt());
            level += shift;
            let corrections = self.corrections(self.panel.group_of(index), date);
            doubts.push((shift, probability(dating.posterior, corrections)));
            // No other law of the noise would explain a great step away.
            let is_misfit = has_misfit && unit * shift.abs() < prior::SURE_SHIFT * error;
            breaks.push(Break {
                row,
                level: series.offset + unit * level,
                error,
                earliest: *dating.interval.start(),
                latest: row.max(*dating.interval.end()),
                probability: probability(
                    dating.posterior,
                    Corrections { is_misfit, ..corrections },
                ),
            });
        }
        let rate = alone.has_rate().then(|| {
            let about_line = alone.needs_rate_scan(&noise).then(|| alone.about_line(noise));
            let own = fit
                .mean
                .coefficient_of(Kind::Trend)
                .map(|size| with_error(size / run, given, &doubts, run));
            let linear = fit.common_slope + own.map_or(0.0, |own| own.value);
            let [unseen, unseen_variance] = if own.is_some() {
                gnss::faint_offset_bias(self.panel, best, member)
            } else {
                [0.0; 2]
            };
            let long_term = with_error(
                linear + alone.slope_of_motion()
                    - (1.0 - self.panel.field_prior().residual_share) * unseen,
                about_line.as_ref().unwrap_or(whole),
                &doubts,
                run,
            );
            let more = gnss::wander_variance(self.panel, series) + unseen_variance;
            let long_term = Estimate { error: long_term.error.hypot(more.sqrt()), ..long_term };
            let own = own.unwrap_or(Estimate { value: 0.0, error: f64::NAN });
            Rate { long_term: long_term.times(unit), linear: unit * linear, own: own.times(unit) }
        });
        let mut waves = waves(&fit.mean, self.periods, unit);
        for wave in &series.waves {
            let place = self.periods.iter().take_while(|&&own| own != wave.period).count();
            add_scaled(&mut waves[2 * place..][..2], unit, &wave.sizes);
        }
        SeriesFit {
            first_level: series.offset + unit * fit.mean.steps[0].1,
            breaks,
            rate,
            waves,
            changes: changes(&fit.mean, given, unit),
            noise: noise.scaled(unit * unit),
            noise_variance: f64::NAN,
            outliers: fit
                .variance_and_outliers
                .outliers
                .iter()
                .map(|index| series.start + index)
                .collect(),
            findings,
            correction_errors: None,
        }
    }

    /// The shift that one more break would have at each event. It is unknown where a break is.
    fn events(&self, best: &ScoredModel, member: usize, series: &Series) -> Vec<(usize, Estimate)> {
        let shift = |row: usize| {
            let evidence = best.evidence(member, best.problem.rules.snap(row)?, None);
            (evidence.information > 0.0).then(|| Estimate {
                value: evidence.score / evidence.information,
                error: evidence.information.sqrt().recip(),
            })
        };
        let events = self
            .panel
            .settings
            .events
            .iter()
            .enumerate()
            .filter(|entry| entry.1.series == series.column);
        events
            .filter_map(|(place, event)| Some((place, shift(event.row)?.times(series.unit))))
            .collect()
    }
}

/// The cosine and the sine of each of `periods`.
pub(crate) fn waves(mean: &Mean, periods: &[f64], unit: f64) -> Vec<f64> {
    let wave = |&period: &f64| {
        let part = mean
            .parts()
            .find(|part| part.0.shape().kind == Kind::Cycle && part.0.shape().scale == period);
        [0, 1].map(|column| part.and_then(|part| part.1.get(column)).map_or(0.0, |x| unit * x))
    };
    periods.iter().flat_map(wave).collect()
}

pub(crate) fn changes(mean: &Mean, scan: &Scan, unit: f64) -> Vec<Change> {
    let mut variances = scan.coefficient_variances.iter();
    let change = |(term, sizes): (&crate::model::terms::TermRef, &[f64])| {
        let estimate = |(&value, variance): (&f64, &f64)| {
            Estimate { value, error: variance.sqrt() }.times(unit)
        };
        Change {
            shape: term.shape(),
            coefficients: sizes.iter().zip(&mut variances).map(estimate).collect(),
        }
    };
    let is_listed = |change: &Change| {
        change.shape.is_dated() && change.coefficients.iter().any(|size| size.error > 0.0)
    };
    let mut changes: Vec<Change> = mean.parts().map(change).filter(is_listed).collect();
    changes.sort_by_key(|change| change.shape.start);
    changes
}
