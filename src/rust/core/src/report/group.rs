//! The result for the members of one group.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::diagnostics::findings;
use super::probability::{Dating, datings, weights};
use super::rate::{Alone, with_error};
use super::result::{Break, Change, Estimate, Finding, Rate, SeriesFit};
use super::shift_error::{Neighbours, variance_given_others};
use super::unfound;
use crate::Result;
use crate::estimate::{GroupFit, Panel, Series, standing_problem};
use crate::factor::Conditioner;
use crate::learned::Census;
use crate::noise::{NoiseModel, NoisePrior, Scan};
use crate::prior;
use crate::search::Weighed;
use crate::small_matrix::add_scaled;
use crate::terms::{Kind, Mean};

pub(super) struct Reporter<'a> {
    pub panel: &'a Panel<'a>,
    pub neighbours: &'a Neighbours<'a>,
    /// By group and row, the chance that a step is that group's.
    pub attributions: &'a BTreeMap<(usize, usize), f64>,
    /// Likewise, the chance that a great earthquake moved a station that the search left alone.
    pub witnessed: &'a BTreeMap<(usize, usize), f64>,
    pub others: &'a Conditioner,
    pub census: &'a Census,
    pub periods: &'a [f64],
}

/// A series' result, and the shift at each of its events, by their place in the settings.
pub(super) type Reported = (SeriesFit, Vec<(usize, Estimate)>);

impl Reporter<'_> {
    /// The members' results, and the group's new fit if it had a break that is too improbable.
    ///
    /// Only here are all doubts known, as the sizes are final and the other groups are settled.
    pub fn group(&self, group: usize, fit: &GroupFit) -> Result<(Vec<Reported>, Option<GroupFit>)> {
        let problem = standing_problem(self.panel, self.others, self.census, group, fit);
        let mut readings = fit
            .readings
            .iter()
            .map(|reading| problem.weigh(reading.clone()))
            .collect::<Result<Vec<_>>>()?;
        readings.extend(readings[0].one_break_off(&readings)?);
        readings.extend(readings[0].terms_for_breaks(&readings)?);
        let mut datings = self.datings(group, &readings);
        while let Some(date) = self.improbable(&readings[0], &datings) {
            let mut reading = readings[0].reading.clone();
            reading.dates.remove(date);
            let fewer = readings[0].changed(reading)?;
            let whole = std::mem::replace(&mut readings[0], fewer);
            readings.push(whole);
            datings = self.datings(group, &readings);
        }
        let has_fewer = readings[0].reading.dates.len() < fit.best().dates.len();
        let new = has_fewer.then(|| self.redrawn(group, fit, &readings[0]));
        let fit = new.as_ref().unwrap_or(fit);
        let members =
            self.panel.series[self.panel.groups[group].members.clone()].par_iter().enumerate();
        let report = |(member, series): (usize, &Series)| {
            let result = self.member(
                &readings,
                &datings,
                fit,
                member,
                self.panel.groups[group].members.start + member,
            );
            (result, self.events(&readings[0], member, series))
        };
        Ok((members.map(report).collect(), new))
    }

    /// Whose a step is, is judged once: on a great earthquake's day by the station's own positions,
    /// and else by the other series' levels and rival divisions.
    fn datings(&self, group: usize, readings: &[Weighed]) -> Vec<Dating> {
        let mut datings = datings(readings, Some(self.neighbours));
        for (dating, &row) in datings.iter_mut().zip(&readings[0].reading.dates) {
            let own = dating.probability * self.attributions.get(&(group, row)).unwrap_or(&1.0);
            dating.probability = own.max(*self.witnessed.get(&(group, row)).unwrap_or(&own));
        }
        datings
    }

    /// The least probable break, if it is too improbable and the settings do not ask for it.
    fn improbable(&self, best: &Weighed, datings: &[Dating]) -> Option<usize> {
        let settings = self.panel.settings;
        // A penalty below one asks for breaks that are less probable.
        let price = best.problem.expected.break_price(usize::MAX, best.ordinary);
        let least =
            prior::LEAST_PROBABILITY * (0.5 * price * (settings.penalty.min(1.0) - 1.0)).exp();
        let may_go = |&date: &usize| {
            datings[date].probability < least
                && !best.problem.rules.is_forced(best.reading.dates[date])
                && settings.segments.is_empty()
        };
        let chance = |date: usize| datings[date].probability;
        (0..datings.len()).filter(may_go).min_by(|&a, &b| chance(a).total_cmp(&chance(b)))
    }

    /// `fit`, with the means of `best` that come nearest its own.
    fn redrawn(&self, group: usize, fit: &GroupFit, best: &Weighed) -> GroupFit {
        let mut new = fit.clone();
        new.readings[0] = best.reading.clone();
        let series = &self.panel.series[self.panel.groups[group].members.clone()];
        for (member, (own, series)) in new.members.iter_mut().zip(series).enumerate() {
            let mut path = own.own_values(self.panel, series);
            add_scaled(&mut path, -1.0, &own.clean_residuals());
            own.mean = best.refitted(member, &path);
            own.refresh(self.panel, series);
            own.centre(self.panel, series, &best.reading.noise[member]);
            own.note_precision(best, member);
        }
        new
    }

    fn member(
        &self,
        readings: &[Weighed],
        datings: &[Dating],
        group: &GroupFit,
        member: usize,
        index: usize,
    ) -> SeriesFit {
        let series = &self.panel.series[index];
        let (best, fit, unit) = (&readings[0], &group.members[member], series.unit);
        let (given, run) = (&best.scans[member], self.panel.length as f64);
        let alone = Alone {
            panel: self.panel,
            series,
            fit,
            reading: &best.reading,
            prior: NoisePrior {
                inherited: NoiseModel::UNIT_WHITE,
                ..best.problem.members[member].noise_prior
            },
        };
        // A slope that the factors carried stays when the last of them goes.
        let whole = (self.others.factors() > 0 || fit.common_slope != 0.0)
            .then(|| alone.whole(best.reading.noise[member]));
        let (noise, whole) =
            whole.as_ref().map_or((best.reading.noise[member], given), |whole| (whole.0, &whole.1));

        let (mut breaks, mut doubts, mut level) = (Vec::new(), Vec::new(), fit.mean.steps[0].1);
        let weights = weights(readings);
        for (place, (&date, dating)) in best.reading.dates.iter().zip(datings).enumerate() {
            let Some(step) = best.opened[member][place] else { continue };
            let variance = variance_given_others(readings, &weights, (member, place), dating)
                + given.steps[step].variance
                    * (self.neighbours.inflation(best, member, step) - 1.0);
            let row = series.next_observed(date).unwrap_or(date);
            level += fit.mean.steps[step].1;
            doubts.push((fit.mean.steps[step].1, dating.probability));
            breaks.push(Break {
                row,
                level: series.offset + unit * level,
                error: unit * variance.sqrt(),
                earliest: *dating.interval.start(),
                latest: row.max(*dating.interval.end()),
                probability: dating.probability,
            });
        }
        let rate = alone.has_rate().then(|| {
            let about_line = alone.needs_rate_scan(&noise).then(|| alone.about_line(noise));
            let own = fit
                .mean
                .coefficient_of(Kind::Trend)
                .map(|size| with_error(size / run, given, &doubts, run));
            let linear = fit.common_slope + own.map_or(0.0, |own| own.value);
            let [unseen, unseen_variance] = if own.is_some() && self.panel.knows().is_ground {
                unfound::in_slope(best, member)
            } else {
                [0.0; 2]
            };
            let long_term = with_error(
                linear + alone.slope_of_motion()
                    - (1.0 - self.panel.knows().residual_share) * unseen,
                about_line.as_ref().unwrap_or(whole),
                &doubts,
                run,
            );
            let more = alone.wander_variance() + unseen_variance;
            let long_term = Estimate { error: long_term.error.hypot(more.sqrt()), ..long_term };
            let own = own.unwrap_or(Estimate { value: 0.0, error: f64::NAN });
            Rate { long_term: long_term.times(unit), linear: unit * linear, own: own.times(unit) }
        });
        let findings = findings(
            &readings[..group.readings.len()],
            member,
            series,
            group,
            self.panel.knows().is_ground,
        );
        if findings.iter().any(Finding::is_misfit) {
            // No other law of the noise would explain a great step away.
            for (own, &(shift, _)) in breaks.iter_mut().zip(&doubts) {
                if unit * shift.abs() < prior::SURE_SHIFT * own.error {
                    own.probability *= prior::MISFIT_CHANCE;
                }
            }
        }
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
            outliers: fit.departures.outliers.iter().map(|index| series.start + index).collect(),
            findings,
            correction_errors: None,
        }
    }

    /// The shift that one more break would have at each event. It is unknown where a break is.
    fn events(&self, best: &Weighed, member: usize, series: &Series) -> Vec<(usize, Estimate)> {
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
    let change = |(term, sizes): (&crate::terms::TermRef, &[f64])| {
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
