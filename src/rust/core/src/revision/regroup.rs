//! One group, solved again under its edited model.
//!
//! A fit's sizes come from the whole network, or from an average over many models, so one group's
//! least squares would not reproduce them. Each reported figure therefore moves by what the edit
//! does to its least-squares estimate, and each standard error is multiplied by the ratio of the
//! two least-squares errors. An empty edit then changes nothing.

use super::edit::{Plan, scan_alone};
use super::saved_fit::SavedFit;
use crate::input::{Panel, Series};
use crate::model::factor::Conditioner;
use crate::model::learned::NetworkCounts;
use crate::model::noise::{NoiseEffort, NoiseModel, Scan};
use crate::model::terms::Kind;
use crate::network::{Conditioned, GroupFit, MemberFit, State, current_problem};
use crate::numeric::vector::add_scaled;
use crate::probability::{Corrections, Neighbours, date_shares, datings, probability};
use crate::report::{SeriesAlone, changes, waves};
use crate::result::{Break, Estimate, Rate, SeriesFit};
use crate::search::{Model, Problem, ScoredModel};
use crate::{Result, gnss};

/// The result of one group after an edit.
#[derive(Debug, Clone)]
pub struct Revised {
    /// The new result of each series in the group.
    pub members: Vec<RevisedSeries>,
    /// For each of the group's breaks, its row and the distribution of its date, as pairs of a row
    /// and a probability.
    pub dates: Vec<(usize, Vec<(usize, f64)>)>,
    /// What the edit adds to `Fit::segments`.
    pub segments: isize,
    /// What the edit adds to `Fit::parameters`.
    pub parameters: isize,
    /// What the edit adds to `Fit::log_likelihood`.
    pub log_likelihood: f64,
}

/// The result of one series after an edit of its group.
#[derive(Debug, Clone)]
pub struct RevisedSeries {
    /// The series' column in the input.
    pub column: usize,
    /// The series' new fit. Its noise and its findings are those of the saved fit.
    pub fit: SeriesFit,
    /// What the other series predict of its noise at each row of the grid, in the series' unit. It
    /// is NaN outside the series' span.
    pub prediction: Vec<f64>,
}

/// What the revision of any one group needs to know of the whole network.
pub(super) struct Reviser<'a> {
    pub panel: &'a Panel<'a>,
    pub saved_fit: &'a SavedFit,
    /// The search's state, rebuilt from `saved_fit`.
    pub state: &'a State,
    /// Predicts each series' noise from the other series, as they were before any edit.
    pub others: &'a Conditioner,
    pub network_counts: &'a NetworkCounts,
    /// The network with the break dates that it has after all the edits.
    pub neighbours: &'a Neighbours<'a>,
}

/// A group's models before and after an edit, each scored given the other groups.
struct EditedModels<'a> {
    /// The saved fit's model.
    before: ScoredModel<'a>,
    /// The model with the additions and with what is dropped still in place, as in `Plan::whole`.
    whole: ScoredModel<'a>,
    /// The edited model, under the noise of `whole`.
    after: ScoredModel<'a>,
}

impl Reviser<'_> {
    /// Solves the group of `plan` again. `edited` is `others` after the related edits, and `new` is
    /// the fit that `edited` holds for this group. Both come from `together::solve`.
    pub fn group(&self, plan: &Plan, edited: &Conditioner, mut new: GroupFit) -> Result<Revised> {
        let (panel, group) = (self.panel, plan.group);
        let mut old = self.state.groups[group].clone();
        // A saved fit lacks each row's relative variance, so estimate it again, for both fits.
        let mut predictions = Vec::new();
        for (member, index) in panel.groups[group].members.clone().enumerate() {
            let inflation =
                Conditioned::new(panel, self.others, index, &old.members[member]).inflation()?;
            let given = Conditioned::new(panel, edited, index, &new.members[member]);
            predictions.push(self.on_grid(&panel.series[index], given.prediction()));
            new.members[member].variance_and_outliers.inflation.clone_from(&inflation);
            old.members[member].variance_and_outliers.inflation = inflation;
        }
        let problem = current_problem(panel, self.others, self.network_counts, group, &old);
        let before = with_noise_given_others(&problem, old.best())?;

        let mut problem = current_problem(panel, edited, self.network_counts, group, &new);
        // Move the data by the saved mean less the least-squares mean, `X(β − β̂)`. Least squares
        // under the old model then reproduces the saved sizes.
        for (member, series) in plan.series(panel).iter().enumerate() {
            let values = &mut problem.members[member].values;
            *values = before.mean(member).residuals(series.start, std::mem::take(values));
            add_scaled(values, 1.0, &old.members[member].own_values(panel, series));
            add_scaled(values, -1.0, &old.members[member].residuals);
        }
        let whole = match plan.added_rows.is_empty() {
            true => problem.score(before.model.clone())?,
            false => with_noise_given_others(&problem, &plan.whole)?,
        };
        let noise = whole.model.noise.clone();
        let after = problem.score(Model { noise, ..plan.after.clone() })?;
        let models = EditedModels { before, whole, after };

        let member = |(member, (series, prediction)): (usize, (&Series, Vec<f64>))| {
            let fit = self.member(plan, &models, [&old, &new], member);
            RevisedSeries { column: series.column, fit, prediction }
        };
        let members = plan.series(panel).iter().zip(predictions).enumerate().map(member).collect();
        Ok(models.with_totals(members))
    }

    /// `values`, which cover the span of `series`, in the input's units on the whole grid.
    fn on_grid(&self, series: &Series, values: &[f64]) -> Vec<f64> {
        let mut grid = vec![f64::NAN; self.panel.length];
        grid[series.span()].iter_mut().zip(values).for_each(|(cell, x)| *cell = series.unit * x);
        grid
    }

    /// The revised result of one member. `old` and `new` are the group's fits before and after the
    /// related edits were solved.
    fn member(
        &self,
        plan: &Plan,
        models: &EditedModels,
        [old, new]: [&GroupFit; 2],
        member: usize,
    ) -> SeriesFit {
        let (after, series) = (&models.after, &plan.series(self.panel)[member]);
        let listed = &self.saved_fit.series[series.column];
        let mut fit = MemberFit { mean: after.mean(member), ..new.members[member].clone() };
        fit.refresh(self.panel, series);
        fit.centre(self.panel, series, &after.model.noise[member]);
        SeriesFit {
            first_level: series.baseline + series.unit * fit.mean.steps[0].1,
            breaks: self.breaks(models, series, &fit, member),
            rate: listed
                .rate
                .map(|rate| self.rate(rate, plan, models, [&old.members[member], &fit], member)),
            waves: waves(&fit.mean, &self.saved_fit.periods, series.unit),
            changes: changes(&fit.mean, &after.scans[member], series.unit),
            outliers: fit
                .variance_and_outliers
                .outliers
                .iter()
                .map(|index| series.start + index)
                .collect(),
            ..listed.clone()
        }
    }

    /// A member's breaks after the edit. Those that the saved fit had keep their interval and their
    /// probability. An added one gets both from the data alone, as if it had been found, so its
    /// interval shows where the data would put it.
    fn breaks(
        &self,
        EditedModels { before, after, .. }: &EditedModels,
        series: &Series,
        fit: &MemberFit,
        member: usize,
    ) -> Vec<Break> {
        let (mut breaks, mut level) = (Vec::new(), fit.mean.steps[0].1);
        let corrections =
            Corrections { has_factors: self.neighbours.has_factors(), ..Corrections::NONE };
        let datings = datings(std::slice::from_ref(after), Some(self.neighbours));
        for (place, &date) in after.model.dates.iter().enumerate() {
            let Some(step) = after.step_of_break[member][place] else { continue };
            level += fit.mean.steps[step].1;
            let (row, estimate) =
                (series.next_observed(date).unwrap_or(date), after.scans[member].steps[step]);
            let level = series.baseline + series.unit * level;
            let listed = self.saved_fit.series[series.column].breaks.iter().find(|b| b.row == row);
            let earlier = before.scans[member].steps.iter().find(|other| other.row == estimate.row);
            breaks.push(match listed {
                Some(listed) => {
                    let ratio = earlier.map_or(1.0, |earlier| estimate.variance / earlier.variance);
                    Break { level, error: listed.error * ratio.sqrt(), ..*listed }
                }
                None => Break {
                    row,
                    level,
                    error: series.unit
                        * (estimate.variance * self.neighbours.inflation(after, member, step))
                            .sqrt(),
                    earliest: *datings[place].interval.start(),
                    latest: row.max(*datings[place].interval.end()),
                    probability: probability(datings[place].posterior, corrections),
                },
            });
        }
        breaks
    }

    /// The saved rate `listed`, moved by what the edit does to the member's long-term slope. `old`
    /// and `new` are the member's fits before and after the edit.
    fn rate(
        &self,
        listed: Rate,
        plan: &Plan,
        EditedModels { before, whole, after }: &EditedModels,
        [old, new]: [&MemberFit; 2],
        member: usize,
    ) -> Rate {
        let (panel, series) = (self.panel, &plan.series(self.panel)[member]);
        let own_slope = |fit: &MemberFit| {
            fit.mean.coefficient_of(Kind::Trend).unwrap_or(0.0) / panel.length as f64
        };
        let long_term = |scored: &ScoredModel, fit: &MemberFit| {
            let prior = scored.problem.members[member].noise_prior;
            let alone = SeriesAlone { panel, series, fit, model: &scored.model, prior };
            own_slope(fit) + alone.slope_of_motion()
        };
        let mut change = long_term(after, new) - long_term(before, old);
        let mut error_ratio = 1.0;
        if own_slope(old) != 0.0 && own_slope(new) != 0.0 {
            let variance =
                |fit, model| scan_alone(panel, series, fit, model, member).coefficient_variances[0];
            error_ratio = (variance(new, &plan.after) / variance(old, plan.fit.best())).sqrt();
            // The saved rate was corrected for offsets too faint to list. An added break was one of
            // those, and must not be counted twice.
            if !plan.added_rows.is_empty() {
                let [bias_before, bias_after] =
                    [before, whole].map(|scored| gnss::faint_offset_bias(panel, scored, member)[0]);
                change += (1.0 - panel.field_prior().residual_share) * (bias_before - bias_after);
            }
        }
        Rate {
            long_term: Estimate {
                value: listed.long_term.value + series.unit * change,
                error: listed.long_term.error * error_ratio,
            },
            linear: series.unit * (new.common_slope + own_slope(new)),
            own: Estimate {
                value: series.unit * own_slope(new),
                error: listed.own.error * error_ratio,
            },
        }
    }
}

impl EditedModels<'_> {
    /// The group's result: `members`, with what the edit adds to the fit's counts and likelihood.
    fn with_totals(&self, members: Vec<RevisedSeries>) -> Revised {
        let Self { before, after, .. } = self;
        let count = |scored: &ScoredModel| scored.model.dates.len() as isize;
        let sizes = |scored: &ScoredModel| {
            let sizes = scored.scans.iter().map(|scan| scan.steps.len() + scan.coefficients.len());
            sizes.sum::<usize>() as isize
        };
        // With its variance profiled out, a member's log likelihood is −(n / 2) log(sum of
        // squares).
        let gain = |(member, scan): (usize, &Scan)| {
            let rows = scan.freedom + (scan.steps.len() + scan.coefficients.len()) as f64;
            let is_white = before.model.is_white() && after.model.is_white();
            let squares = |scored: &ScoredModel| {
                let scan = &scored.scans[member];
                let white = scored.model.noise[member].white;
                scan.freedom * if is_white { white } else { scan.innovation_variance() }
            };
            0.5 * rows * (squares(before) / squares(after)).ln()
        };
        let dates = after.model.dates.iter().enumerate();
        Revised {
            members,
            dates: dates.map(|(place, &row)| (row, date_shares(after, place))).collect(),
            segments: count(after) - count(before),
            parameters: count(after) - count(before) + sizes(after) - sizes(before),
            log_likelihood: before.scans.iter().enumerate().map(gain).sum(),
        }
    }
}

/// `model`, scored with its noise fitted afresh. A saved fit has each series' whole noise, and the
/// score needs the noise that is left given the other series.
fn with_noise_given_others<'a>(problem: &'a Problem<'a>, model: &Model) -> Result<ScoredModel<'a>> {
    let noise = vec![NoiseModel::UNIT_WHITE; problem.members.len()];
    problem.score(Model { noise, ..model.clone() })?.with_best_noise(NoiseEffort::Full)
}
