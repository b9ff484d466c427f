//! The score of a model: twice the log of its prior times its marginal likelihood. Higher is
//! better.
//!
//! ```text
//! score = noise_score + steps_score + spacing_score + terms_score
//!
//! noise_score   = −Σ_members (Scan::deviance + NoisePrior::penalty)
//! steps_score   =  Σ_breaks  (best_place − break_penalty + UNSEEN_CREDIT + Σ_members shift_score)
//! spacing_score =  2 log (prior of the segments' lengths / that under uniformly random dates)
//! terms_score   =  Σ_terms   (Σ_members Σ_columns size_score − term_penalty)
//! ```
//!
//! The deviance is r′V⁻¹r + log|V| + log|X′V⁻¹X| plus a multiple of log 2π, for residuals r, noise
//! covariance V and columns X. It integrates the levels and coefficients out under a flat prior,
//! and `shift_score` and `size_score` then add twice the log of each one's real prior density at
//! its estimate. `best_place` sums over the nearby dates that count as the same break. A term that
//! `is_ruled_out` loses `RULED_OUT`, and a shift that `is_kink` loses its gain in fit.
//!
//! Two parts are corrections and not priors: `UNSEEN_CREDIT`, which only a break that `is_ordinary`
//! gets, and the `surcharge` for slow noise within `break_penalty` and `term_penalty`. A forced
//! break counts only for its `shift_score`.

use std::sync::Arc;

use libm::lgamma;
use rayon::prelude::*;

use super::problem::{Model, Problem};
use super::work::WorkBudget;
use crate::Result;
use crate::model::noise::{Family, NoiseModel, Scan, Signal};
use crate::model::prior::{self, RULED_OUT};
use crate::model::terms::{Mean, TermRef, design};
use crate::numeric::design::Design;

/// If at least this share of the other series have slow noise, a series that looks white is
/// surcharged as if its noise were coloured.
const SLOW_NETWORK_SHARE: f64 = 0.66;
/// In noise other than flicker, the surcharge is 0 up to this many observed rows.
const SURCHARGE_FROM_ROWS: f64 = 1000.0;
/// The surcharge grows with the log of the rows, and is whole at this multiple of
/// `SURCHARGE_FROM_ROWS`.
const SURCHARGE_FULL_RATIO: f64 = 4.0;
/// Noise counts as wandering if its long-run variance is over this multiple of its variance. Fewer
/// steps then suffice for `is_all_jumps`.
const WANDERING_RATIO: f64 = 3.0;

/// A model with its least-squares fits and its score.
#[derive(Clone)]
pub(crate) struct ScoredModel<'a> {
    pub problem: &'a Problem<'a>,
    pub model: Model,
    /// The columns of the terms and the factors, shared by models that have the same terms.
    design: Arc<Design>,
    /// Each member's fit. Its coefficients are those of the model's terms, then of the factors.
    pub scans: Vec<Scan>,
    /// `step_of_break[member][date]` is the index of that break in the member's `Scan::steps`. It
    /// is `None` if the member's observations can't show the break.
    pub step_of_break: Vec<Vec<Option<usize>>>,
    /// For each break, the result of `best_place`: its best row, and what the rows around that one
    /// add to the score.
    pub places: Vec<(usize, f64)>,
    /// The number of ordinary breaks: those that are neither forced nor on a likely date. Only
    /// these inform the rate of breaks.
    pub ordinary_breaks: usize,
    /// The extra penalty of a break or a dated term in this model's noise. Real slow noise jumps
    /// more often than a Gaussian process does, and would otherwise yield false breaks.
    pub surcharge: f64,
    pub score: f64,
}

/// The share of `SLOW_NOISE_SURCHARGE` that applies, from 0 to 1. It is whole in flicker, which is
/// typical of real noise. In a record of thousands of `rows` it also applies to any coloured noise,
/// and to white noise if the share `slow_neighbours` of other series with slow noise is high.
fn surcharge_share(noise: Family, rows: usize, slow_neighbours: f64) -> f64 {
    match noise {
        Family::Flicker => 1.0,
        Family::White if slow_neighbours < SLOW_NETWORK_SHARE => 0.0,
        _ => (rows as f64 / SURCHARGE_FROM_ROWS).log(SURCHARGE_FULL_RATIO).clamp(0.0, 1.0),
    }
}

/// Whether the search chose the date of `term`, and so could have fitted it to noise. A term that
/// belongs to a break takes that break's date.
fn is_found_by_search(term: &TermRef) -> bool {
    term.shape().is_dated() && term.following(term.shape().start).is_none()
}

impl<'a> Problem<'a> {
    /// Fits and scores `model`. The scale of each member's noise is refitted, and its shape is
    /// kept.
    pub fn score(&'a self, mut model: Model) -> Result<ScoredModel<'a>> {
        model.dates.retain(|&date| !self.repeats_forced_break(date));
        let model = model.tidied();
        let design = Arc::new(design(&self.with_factors(&model.terms), self.rules.span.clone()));
        self.score_on(model, design, None)
    }

    /// Scores a tidied `model` whose columns are `design`. `before`, if given, has the same columns
    /// and dates, so its scan is reused for each member whose noise has the same shape.
    fn score_on(
        &'a self,
        mut model: Model,
        design: Arc<Design>,
        before: Option<&ScoredModel>,
    ) -> Result<ScoredModel<'a>> {
        self.monitor.check()?;
        self.work.spend(WorkBudget::of_pass(
            self.rules.span.len(),
            design.columns(),
            model.dates.len(),
        ));
        let fit = |(member, noise): (usize, &mut NoiseModel)| {
            if let Some(before) =
                before.filter(|before| before.model.noise[member].has_shape_of(noise))
            {
                *noise = before.model.noise[member];
                return before.scans[member].clone();
            }
            let mut scan = self.signal(member, *noise).scan(&design, &model.dates);
            let scale = scan.best_scale(self.members[member].noise_prior.floor);
            scan.rescale(scale);
            *noise = noise.scaled(scale);
            scan
        };
        let scans: Vec<Scan> = model.noise.par_iter_mut().enumerate().map(fit).collect();
        let step_of_break = scans.iter().map(|scan| scan.steps_of(&model.dates)).collect();
        let share = |noise: &NoiseModel| {
            surcharge_share(noise.family(), self.rules.observed.len(), self.group_prior.slow_share)
        };
        let surcharge =
            prior::SLOW_NOISE_SURCHARGE * model.noise.iter().map(share).fold(0.0, f64::max);
        let mut scored = ScoredModel {
            problem: self,
            model,
            design,
            scans,
            step_of_break,
            places: Vec::new(),
            ordinary_breaks: 0,
            surcharge,
            score: 0.0,
        };
        let dates = 0..scored.model.dates.len();
        scored.ordinary_breaks = dates.clone().filter(|&date| scored.is_ordinary(date)).count();
        scored.places =
            dates.into_par_iter().with_min_len(16).map(|date| scored.best_place(date)).collect();
        scored.score = scored.noise_score()
            + scored.steps_score()
            + scored.spacing_score()
            + scored.terms_score();
        Ok(scored)
    }
}

impl<'a> ScoredModel<'a> {
    /// Scores `model`, a variant of this one, reusing the columns and scans that still hold.
    pub fn changed(&self, model: Model) -> Result<Self> {
        let model = model.tidied();
        let shapes =
            |model: &Model| model.terms.iter().map(|term| term.shape()).collect::<Vec<_>>();
        if shapes(&model) == shapes(&self.model) {
            let before = (model.dates == self.model.dates).then_some(self);
            return self.problem.score_on(model, self.design.clone(), before);
        }
        self.problem.score(model)
    }

    /// The score without the surcharge, on which models with different noise are compared. The
    /// surcharge guards against false breaks, and is no reason to prefer white noise.
    pub fn score_without_surcharge(&self) -> f64 {
        let is_dated = |term: &&TermRef| is_found_by_search(term);
        let count =
            (self.ordinary_breaks + self.model.terms.iter().filter(is_dated).count()) as f64;
        self.score + self.surcharge * count
    }

    /// A member's fitted levels and terms, without the factors.
    pub fn mean(&self, member: usize) -> Mean {
        self.mean_from(&self.scans[member])
    }

    /// A member's fitted levels and terms, plus the slow factors times the corrections to its
    /// loadings.
    pub fn mean_with_factors(&self, member: usize) -> Mean {
        Mean::of(&self.scans[member], &self.problem.with_factors(&self.model.terms))
    }

    /// The mean that a member would have if its values were `values`.
    pub fn refitted(&self, member: usize, values: &[f64]) -> Mean {
        let signal = self.problem.signal(member, self.model.noise[member]);
        self.mean_from(&Signal { values, ..signal }.scan(&self.design, &self.model.dates))
    }

    fn mean_from(&self, scan: &Scan) -> Mean {
        Mean::of(scan, &self.model.terms)
    }

    /// The penalty of a break at `row`, given `count` other ordinary breaks. It includes the
    /// surcharge, but not the prior of the shift's size.
    pub(super) fn break_penalty(&self, row: usize, count: usize) -> f64 {
        let group_prior = &self.problem.group_prior;
        // The surcharge applies only to the share of the odds that comes from the ordinary rate: a
        // date known beforehand was not picked to fit the noise.
        let by_chance =
            group_prior.rate(count) / (group_prior.rate(count) + group_prior.extra_odds(row));
        group_prior.break_penalty(row, count) + by_chance * self.surcharge
    }

    /// The penalty of `term` in a model whose other terms are `others`. It includes the surcharge,
    /// but not the prior of the term's size. A term that the settings require has none.
    pub(super) fn term_penalty<'t>(
        &self,
        term: &TermRef,
        others: impl Iterator<Item = &'t TermRef>,
    ) -> f64 {
        if self.problem.allowed_terms.requires(term.shape()) {
            return 0.0;
        }
        let same_kind = others.filter(|other| other.shape().kind == term.shape().kind).count();
        let problem = self.problem;
        problem.group_prior.term_penalty(term.as_ref(), same_kind, problem.rules.span.len())
            + if is_found_by_search(term) { self.surcharge } else { 0.0 }
    }

    /// Whether `shift` is too small to be a break in a member whose noise is a smooth curve. A
    /// shift below the curve's usual change per row is a wobble of its slope, however exact the
    /// data.
    pub(super) fn is_kink(&self, member: usize, shift: f64) -> bool {
        self.model.noise[member].smooth > 0.0 && shift.abs() < self.problem.members[member].pace
    }

    /// Whether break `date` is not forced, and owes less of its prior odds to a logged or shared
    /// event than to the rate of breaks.
    pub(super) fn is_ordinary(&self, date: usize) -> bool {
        let (row, group_prior) = (self.model.dates[date], &self.problem.group_prior);
        !self.problem.rules.is_forced(row) && group_prior.extra_odds(row) < group_prior.rate(0)
    }

    /// Twice the log of the marginal likelihood, under flat priors on the levels and coefficients,
    /// times the prior of the noise.
    fn noise_score(&self) -> f64 {
        let members = self.problem.members.iter().zip(&self.model.noise).zip(&self.scans);
        -members
            .map(|((member, noise), scan)| scan.deviance() + member.noise_prior.penalty(noise))
            .sum::<f64>()
    }

    /// Twice the log prior of the breaks' dates and sizes. Each break is taken given the earlier
    /// ones, so the sum is a joint prior. A forced break counts only for its size.
    fn steps_score(&self) -> f64 {
        let (mut score, mut count) = (0.0, 0);
        for (date, &row) in self.model.dates.iter().enumerate() {
            if !self.problem.rules.is_forced(row) {
                score += self.places[date].1 - self.break_penalty(row, count);
            }
            count += usize::from(self.is_ordinary(date));
            score += if self.is_ordinary(date) { prior::UNSEEN_CREDIT } else { 0.0 };
            for (member, scan) in self.scans.iter().enumerate() {
                let Some(step) = self.step_of_break[member][date].map(|step| scan.steps[step])
                else {
                    continue;
                };
                if self.is_kink(member, step.shift) && !self.problem.rules.is_forced(row) {
                    score -= step.shift.powi(2) / step.variance;
                }
                let earlier = self.shifts(member, (0..date).rev());
                score += self.shift_score(member, step.shift, step.variance, earlier);
            }
        }
        score
    }

    /// Twice the log of the factor by which regular spacing changes the prior of the dates. With
    /// chance `SPACED_CHANCE` the breaks keep their distance, as visits on a schedule do, and the
    /// segments' shares of the observations are Dirichlet(`SPACING_SHAPE`) instead of Dirichlet(1).
    /// It applies only in white noise, and if every break is ordinary.
    fn spacing_score(&self) -> f64 {
        let (rules, dates) = (self.problem.rules, &self.model.dates);
        if self.ordinary_breaks < dates.len() || dates.is_empty() || !self.model.is_white() {
            return 0.0;
        }
        let edges: Vec<f64> = [0]
            .into_iter()
            .chain(dates.iter().map(|&date| rules.rank(date)))
            .chain([rules.observed.len()])
            .map(|rank| rank as f64)
            .collect();
        let logs: f64 = edges
            .windows(2)
            .map(|edge| ((edge[1] - edge[0]) / rules.observed.len() as f64).ln())
            .sum();
        let (count, shape) = (edges.len() as f64 - 1.0, prior::SPACING_SHAPE);
        // The log ratio of the two Dirichlet densities, then the log of their mixture.
        let spaced =
            lgamma(count * shape) - count * lgamma(shape) - lgamma(count) + (shape - 1.0) * logs;
        let top = spaced.max(0.0);
        2.0 * (top
            + ((1.0 - prior::SPACED_CHANCE) * (-top).exp()
                + prior::SPACED_CHANCE * (spaced - top).exp())
            .ln())
    }

    /// Whether the breaks are so frequent that they are better described as the series' noise.
    pub fn is_all_jumps(&self) -> bool {
        let (count, rows) = (self.ordinary_breaks as f64, self.problem.rules.observed.len() as f64);
        let wanders = self.model.noise.iter().any(|noise| noise.long_run_ratio() > WANDERING_RATIO);
        let share = if wanders { prior::WANDERING_JUMPING_SHARE } else { prior::JUMPING_SHARE };
        count >= prior::PLENTY && count > share * rows
    }

    /// Twice the log prior of the terms and their sizes, each given the terms before it.
    fn terms_score(&self) -> f64 {
        let terms = &self.model.terms;
        let penalty = |index: usize| self.term_penalty(&terms[index], terms[..index].iter());
        let size = |term: usize| {
            self.over_coefficients(term, |member, size| {
                self.size_score(member, &terms[term], size, |other| other < term)
            })
        };
        let ruled_out = |term: usize| if self.is_ruled_out(term) { RULED_OUT } else { 0.0 };
        (0..terms.len()).map(|term| size(term) - penalty(term) - ruled_out(term)).sum()
    }

    /// The sum of `summand(member, (estimate, variance))` over the members and over those
    /// coefficients of a term that the data identify.
    pub(super) fn over_coefficients(
        &self,
        term: usize,
        summand: impl Fn(usize, (f64, f64)) -> f64,
    ) -> f64 {
        let terms = &self.model.terms;
        let first: usize = terms[..term].iter().map(|term| term.width()).sum();
        let mut sum = 0.0;
        for (member, scan) in self.scans.iter().enumerate() {
            for column in (first..first + terms[term].width())
                .filter(|&c| scan.coefficient_variances[c] > 0.0)
            {
                sum += summand(
                    member,
                    (scan.coefficients[column], scan.coefficient_variances[column]),
                );
            }
        }
        sum
    }
}
