//! The results of the members of one group: their breaks, rates, harmonics and other terms,
//! converted from the panel's standardised values to the input's units.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::diagnostics::findings;
use super::rate::{ListedShift, SeriesAlone, slope_with_error};
use super::shift_error::variance_given_others;
use crate::input::{Panel, Series};
use crate::model::factor::Conditioner;
use crate::model::learned::{NetworkCounts, ORDINARY_ROW};
use crate::model::noise::{NoiseModel, NoisePrior, Scan};
use crate::model::terms::{Kind, Mean, TermRef};
use crate::network::{GroupFit, MemberFit, current_problem};
use crate::numeric::vector::add_scaled;
use crate::probability::{Corrections, Dating, Neighbours, datings, probability, weights};
use crate::result::{Break, Change, Estimate, Finding, Rate, SeriesFit};
use crate::search::ScoredModel;
use crate::{Result, gnss};

/// A break is dropped if its probability, with every correction but that for a misfit, is below
/// this. `listing` has already applied a higher threshold, which ignores whether the step could be
/// another group's.
const LEAST_PROBABILITY: f64 = 0.15;

/// A shift of at least this many standard errors would stand under any noise model, so a misfit
/// does not lower its probability.
const SURE_SHIFT: f64 = 50.0;

/// What the report of any one group needs to know of the whole network.
pub(super) struct Reporter<'a> {
    pub panel: &'a Panel<'a>,
    pub neighbours: &'a Neighbours<'a>,
    /// By group and row, the probability that a step is that group's and not other groups'.
    pub attributions: &'a BTreeMap<(usize, usize), f64>,
    /// By group and row, the probability of each break that was added for a great earthquake.
    pub earthquake_chances: &'a BTreeMap<(usize, usize), f64>,
    /// Predicts each series' noise from the other series.
    pub others: &'a Conditioner,
    /// The counts from which each group's prior is learned.
    pub network_counts: &'a NetworkCounts,
    /// The periods that the result lists, as in `Fit::periods`.
    pub periods: &'a [f64],
}

/// A series' result, and the shift at each of its events with that event's index in the settings.
pub(super) type MemberReport = (SeriesFit, Vec<(usize, Estimate)>);

/// One member of a group, with the group's models and the posterior of its breaks.
struct ReportedMember<'a> {
    /// The group's index in the panel, and the member's index in the group.
    group: usize,
    member: usize,
    series: &'a Series,
    fit: &'a MemberFit,
    /// The best model and then its rivals, each scored given the other groups.
    models: &'a [ScoredModel<'a>],
    /// One for each break of the best model.
    datings: &'a [Dating],
}

impl Reporter<'_> {
    /// The report of each member of `group`, and the group's new fit if a break had to be dropped.
    ///
    /// A break can still be dropped here because its corrections are known only once the sizes are
    /// final and the other groups are settled.
    pub fn group(
        &self,
        group: usize,
        fit: &GroupFit,
    ) -> Result<(Vec<MemberReport>, Option<GroupFit>)> {
        let problem = current_problem(self.panel, self.others, self.network_counts, group, fit);
        let mut models = fit
            .models
            .iter()
            .map(|model| problem.score(model.clone()))
            .collect::<Result<Vec<_>>>()?;
        // Noise that was fitted with a break favours it. So the rivals also include models with one
        // break more or fewer, each in its own noise, and models with a slow term in a break's
        // place.
        models.extend(models[0].rivals_one_break_apart(&models)?);
        models.extend(models[0].terms_for_breaks(&models)?);
        let date_breaks = |models: &[ScoredModel]| datings(models, Some(self.neighbours));
        let mut datings = date_breaks(&models);
        // Drop improbable breaks one at a time. The model that had the break stays as a rival.
        while let Some(place) = self.break_to_drop(group, &models[0], &datings) {
            let mut model = models[0].model.clone();
            model.dates.remove(place);
            let fewer = models[0].changed(model)?;
            let with_break = std::mem::replace(&mut models[0], fewer);
            models.push(with_break);
            datings = date_breaks(&models);
        }
        let has_fewer = models[0].model.dates.len() < fit.best().dates.len();
        let new = has_fewer.then(|| self.refitted(group, fit, &models[0]));
        let fit = new.as_ref().unwrap_or(fit);
        let members =
            self.panel.series[self.panel.groups[group].members.clone()].par_iter().enumerate();
        let report = |(member, series): (usize, &Series)| {
            let reported = ReportedMember {
                group,
                member,
                series,
                fit: &fit.members[member],
                models: &models,
                datings: &datings,
            };
            (self.member(&reported, fit), self.events(&models[0], member, series))
        };
        Ok((members.map(report).collect(), new))
    }

    /// The corrections to the posterior of the break of `group` at `row`. `is_misfit` is left
    /// false, as it differs among the members.
    fn corrections(&self, group: usize, row: usize) -> Corrections {
        Corrections {
            has_factors: self.neighbours.has_factors(),
            attribution: *self.attributions.get(&(group, row)).unwrap_or(&1.0),
            earthquake: self.earthquake_chances.get(&(group, row)).copied(),
            is_misfit: false,
        }
    }

    /// The index of the least probable break below `LEAST_PROBABILITY`, if any. No break is dropped
    /// if it is forced, or if the settings ask for a number of segments.
    fn break_to_drop(&self, group: usize, best: &ScoredModel, datings: &[Dating]) -> Option<usize> {
        let settings = self.panel.settings;
        // A `penalty_factor` below one asks for less probable breaks, so the threshold falls by the
        // ratio by which it raises the prior odds.
        let penalty = best.problem.group_prior.break_penalty(ORDINARY_ROW, best.ordinary_breaks);
        let least =
            LEAST_PROBABILITY * (0.5 * penalty * (settings.penalty_factor.min(1.0) - 1.0)).exp();
        let chance = |place: usize| {
            probability(datings[place].posterior, self.corrections(group, best.model.dates[place]))
        };
        let may_go = |&place: &usize| {
            chance(place) < least
                && !best.problem.rules.is_forced(best.model.dates[place])
                && settings.segments.is_empty()
        };
        (0..datings.len()).filter(may_go).min_by(|&a, &b| chance(a).total_cmp(&chance(b)))
    }

    /// `fit` with `best` as its model, which has fewer breaks. Each member's new mean is the
    /// least-squares fit of `best` to its old mean, and not to the data, so the other sizes change
    /// as little as they can.
    fn refitted(&self, group: usize, fit: &GroupFit, best: &ScoredModel) -> GroupFit {
        let mut new = fit.clone();
        new.models[0] = best.model.clone();
        let series = &self.panel.series[self.panel.groups[group].members.clone()];
        for (member, (member_fit, series)) in new.members.iter_mut().zip(series).enumerate() {
            let mut old_mean = member_fit.own_values(self.panel, series);
            add_scaled(&mut old_mean, -1.0, &member_fit.clean_residuals());
            member_fit.mean = best.refitted(member, &old_mean);
            member_fit.refresh(self.panel, series);
            member_fit.centre(self.panel, series, &best.model.noise[member]);
            member_fit.copy_variances(best, member);
        }
        new
    }

    /// The result for one member of the group whose fit is `group_fit`.
    fn member(&self, reported: &ReportedMember, group_fit: &GroupFit) -> SeriesFit {
        let &ReportedMember { member, series, fit, models, .. } = reported;
        let (best, unit) = (&models[0], series.unit);
        let given_others = &best.scans[member];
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
        // The model's noise is what the factors leave, so with factors the whole noise is fitted
        // here. A common slope needs that too, and can outlast the factors that carried it.
        let whole = (self.others.factors() > 0 || fit.common_slope != 0.0)
            .then(|| alone.whole_noise(best.model.noise[member]));
        let (noise, whole_scan) = whole
            .as_ref()
            .map_or((best.model.noise[member], given_others), |(noise, scan)| (*noise, scan));

        // The diagnostics see only the search's own rivals, and not those that `group` added.
        let searched = &models[..group_fit.models.len()];
        let findings = findings(searched, member, series, group_fit, self.panel);
        let (breaks, shifts) = self.breaks(reported, findings.iter().any(Finding::is_misfit));
        let rate =
            alone.has_rate().then(|| self.rate(reported, &alone, noise, whole_scan, &shifts));
        SeriesFit {
            first_level: series.baseline + unit * fit.mean.steps[0].1,
            breaks,
            rate,
            waves: self.all_waves(series, &fit.mean),
            changes: changes(&fit.mean, given_others, unit),
            noise: noise.scaled(unit * unit),
            // `describe` fills this in from the final Σ.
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

    /// A member's breaks as they are reported, and their shifts as the rate's error needs them.
    /// `has_misfit` says whether the member's residuals contradict its noise model.
    fn breaks(
        &self,
        reported: &ReportedMember,
        has_misfit: bool,
    ) -> (Vec<Break>, Vec<ListedShift>) {
        let &ReportedMember { group, member, series, fit, models, datings } = reported;
        let (best, unit, weights) = (&models[0], series.unit, weights(models));
        let (mut breaks, mut shifts, mut level) = (Vec::new(), Vec::new(), fit.mean.steps[0].1);
        for (place, (&date, dating)) in best.model.dates.iter().zip(datings).enumerate() {
            // A member shows no step at a date of its group if it has no values on one side.
            let Some(step) = best.step_of_break[member][place] else { continue };
            // The second term allows for the other series' levels being estimates too.
            let variance = variance_given_others(models, &weights, (member, place), dating)
                + best.scans[member].steps[step].variance
                    * (self.neighbours.inflation(best, member, step) - 1.0);
            let row = series.next_observed(date).unwrap_or(date);
            let (shift, error) = (fit.mean.steps[step].1, unit * variance.sqrt());
            level += shift;
            let corrections = self.corrections(group, date);
            shifts.push(ListedShift {
                shift,
                probability: probability(dating.posterior, corrections),
            });
            let is_misfit = has_misfit && unit * shift.abs() < SURE_SHIFT * error;
            breaks.push(Break {
                row,
                level: series.baseline + unit * level,
                error,
                earliest: *dating.interval.start(),
                latest: row.max(*dating.interval.end()),
                probability: probability(
                    dating.posterior,
                    Corrections { is_misfit, ..corrections },
                ),
            });
        }
        (breaks, shifts)
    }

    /// A member's slopes (see `rate.rs`). `noise` is its whole noise, `whole_scan` its least
    /// squares under that noise, and `shifts` are from `breaks`.
    fn rate(
        &self,
        reported: &ReportedMember,
        alone: &SeriesAlone,
        noise: NoiseModel,
        whole_scan: &Scan,
        shifts: &[ListedShift],
    ) -> Rate {
        let &ReportedMember { member, series, fit, models, .. } = reported;
        let (best, unit, grid_rows) = (&models[0], series.unit, self.panel.length as f64);

        // The straight line: the member's own trend, given the others, plus the factors' slope.
        let own = fit
            .mean
            .coefficient_of(Kind::Trend)
            .map(|size| slope_with_error(size / grid_rows, &best.scans[member], shifts, grid_rows));
        let linear = fit.common_slope + own.map_or(0.0, |own| own.value);

        // The long-term rate adds the bends and the ramps. In GNSS, its generalised least-squares
        // part is also corrected for the offsets that are too faint to list.
        let [faint_bias, faint_variance] = if own.is_some() {
            gnss::faint_offset_bias(self.panel, best, member)
        } else {
            [0.0; 2]
        };
        let motion = alone.slope_of_motion();
        let about_line = alone.needs_rate_scan(&noise).then(|| alone.about_line(noise, motion));
        let long_term = slope_with_error(
            linear + motion - (1.0 - self.panel.field_prior().residual_share) * faint_bias,
            about_line.as_ref().unwrap_or(whole_scan),
            shifts,
            grid_rows,
        );

        // In GNSS, its error also has those offsets, and a random walk that the record can't show.
        let unseen_variance = gnss::wander_variance(self.panel, series) + faint_variance;
        let long_term =
            Estimate { error: long_term.error.hypot(unseen_variance.sqrt()), ..long_term };
        let own = own.unwrap_or(Estimate { value: 0.0, error: f64::NAN });
        Rate { long_term: long_term.times(unit), linear: unit * linear, own: own.times(unit) }
    }

    /// `SeriesFit::waves`: the cycles in `mean`, plus the quick cycles that were removed from
    /// `series` before the search.
    fn all_waves(&self, series: &Series, mean: &Mean) -> Vec<f64> {
        let mut waves = waves(mean, self.periods, series.unit);
        for wave in &series.waves {
            let place = self.periods.iter().take_while(|&&period| period != wave.period).count();
            add_scaled(&mut waves[2 * place..][..2], series.unit, &wave.sizes);
        }
        waves
    }

    /// For each of the settings' events in `series`, its index and the shift that one more break
    /// would have there. An event is left out if that shift can't be estimated, as where the model
    /// already has a break.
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

/// The amplitudes of the cosine and the sine of each of `periods` in `mean`, times `unit`. They are
/// 0 for a period that `mean` lacks.
pub(crate) fn waves(mean: &Mean, periods: &[f64], unit: f64) -> Vec<f64> {
    let wave = |&period: &f64| {
        let part = mean
            .parts()
            .find(|part| part.0.shape().kind == Kind::Cycle && part.0.shape().scale == period);
        [0, 1].map(|column| part.and_then(|part| part.1.get(column)).map_or(0.0, |x| unit * x))
    };
    periods.iter().flat_map(wave).collect()
}

/// The dated terms of `mean` in order of their start, with standard errors from `scan`, all times
/// `unit`. A term is left out if the series has no data to estimate it. `scan` must have the
/// columns of `mean` first, in the same order.
pub(crate) fn changes(mean: &Mean, scan: &Scan, unit: f64) -> Vec<Change> {
    let mut variances = scan.coefficient_variances.iter();
    let change = |(term, sizes): (&TermRef, &[f64])| {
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
