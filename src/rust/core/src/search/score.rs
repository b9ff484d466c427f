//! The one criterion: twice the log of a model's prior times its evidence.
//!
//! The levels and the coefficients are integrated out. The scan does that under a
//! flat prior, and each one's own prior then enters at its estimate.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use libm::lgamma;
use rayon::prelude::*;

use super::problem::{Member, Model, Problem};
use super::work::WorkBudget;
use crate::Result;
use crate::model::noise::{Evidence, Family, NoiseModel, Scan};
use crate::model::prior::{self, RULED_OUT};
use crate::model::terms::{Kind, Mean, TermRef, design};
use crate::numeric::design::Design;

/// A model with its least-squares fits and its score.
#[derive(Clone)]
pub(crate) struct ScoredModel<'a> {
    pub problem: &'a Problem<'a>,
    pub model: Model,
    design: Arc<Design>,
    pub scans: Vec<Scan>,
    /// For each member, the step that each date opens.
    pub opened: Vec<Vec<Option<usize>>>,
    /// For each date, its best row, and what the dates around that add to the score.
    pub places: Vec<(usize, f64)>,
    /// The breaks that are neither forced nor on a likely date, which tell the rate.
    pub ordinary: usize,
    /// What a dated term pays for the slowness of the noise.
    pub surcharge: f64,
    pub score: f64,
}

/// The share of the surcharge that is due: all of it in flicker, which is real noise's own
/// mark. In thousands of rows any colour is suspect, and so is none among slow neighbours.
fn slowness(noise: Family, rows: usize, slow_neighbours: f64) -> f64 {
    match noise {
        Family::Flicker => 1.0,
        Family::White if slow_neighbours < 0.66 => 0.0,
        _ => (rows as f64 / 1000.0).log(4.0).clamp(0.0, 1.0),
    }
}

/// Whether a term has a date of its own, which noise could have picked.
fn is_found_by_search(term: &TermRef) -> bool {
    term.shape().is_dated() && term.following(term.shape().start).is_none()
}

impl<'a> Problem<'a> {
    pub fn score(&'a self, mut model: Model) -> Result<ScoredModel<'a>> {
        model.dates.retain(|&date| !self.repeats_forced_break(date));
        let model = model.tidied();
        let design = Arc::new(design(&self.with_factors(&model.terms), self.rules.span.clone()));
        self.score_on(model, design, None)
    }

    /// `before` has the same columns and dates, so its scans hold where the noise does.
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
        let opened = scans.iter().map(|scan| scan.steps_of(&model.dates)).collect();
        let share = |noise: &NoiseModel| {
            slowness(noise.family(), self.rules.observed.len(), self.group_prior.slow_share)
        };
        let surcharge =
            prior::SLOW_NOISE_SURCHARGE * model.noise.iter().map(share).fold(0.0, f64::max);
        let mut scored = ScoredModel {
            problem: self,
            model,
            design,
            scans,
            opened,
            places: Vec::new(),
            ordinary: 0,
            surcharge,
            score: 0.0,
        };
        let dates = 0..scored.model.dates.len();
        scored.ordinary = dates.clone().filter(|&date| scored.is_ordinary(date)).count();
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
    /// Weighs a changed model, on the same columns if its terms are the same.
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

    /// The score on which models with different noise are compared. The surcharge
    /// guards against false breaks, and is no reason to think the noise white.
    pub fn evidence_score(&self) -> f64 {
        let is_dated = |term: &&TermRef| is_found_by_search(term);
        let count = (self.ordinary + self.model.terms.iter().filter(is_dated).count()) as f64;
        self.score + self.surcharge * count
    }

    pub fn mean(&self, member: usize) -> Mean {
        self.mean_from(&self.scans[member])
    }

    /// The same, with the corrections to its loadings.
    pub fn mean_with_factors(&self, member: usize) -> Mean {
        Mean::of(&self.scans[member], &self.problem.with_factors(&self.model.terms))
    }

    /// The mean that a member would have if its values were `values`.
    pub fn refitted(&self, member: usize, values: &[f64]) -> Mean {
        let signal = self.problem.signal(member, self.model.noise[member]);
        self.mean_from(
            &crate::model::noise::Signal { values, ..signal }.scan(&self.design, &self.model.dates),
        )
    }

    fn mean_from(&self, scan: &Scan) -> Mean {
        Mean::of(scan, &self.model.terms)
    }

    /// The penalty of a break at `row` in this model's noise, given `count` others.
    pub(super) fn break_penalty(&self, row: usize, count: usize) -> f64 {
        let group_prior = &self.problem.group_prior;
        // On a date that is known, the noise has had no chance to pick its best.
        let by_chance =
            group_prior.rate(count) / (group_prior.rate(count) + group_prior.extra_odds(row));
        group_prior.break_penalty(row, count) + by_chance * self.surcharge
    }

    /// The penalty of `term` beside `others`, among which it is not.
    pub(super) fn term_penalty<'t>(
        &self,
        term: &TermRef,
        others: impl Iterator<Item = &'t TermRef>,
    ) -> f64 {
        if self.problem.allowed_terms.requires(term.shape()) {
            return 0.0;
        }
        let kin = others.filter(|other| other.shape().kind == term.shape().kind).count();
        let problem = self.problem;
        problem.group_prior.term_penalty(term.as_ref(), kin, problem.rules.span.len())
            + if is_found_by_search(term) { self.surcharge } else { 0.0 }
    }

    /// On a smooth curve, a shift below the curve's usual move in one step is a
    /// wobble of its slope, however exact the data.
    fn is_kink(&self, member: usize, shift: f64) -> bool {
        self.model.noise[member].smooth > 0.0 && shift.abs() < self.problem.members[member].pace
    }

    fn is_ordinary(&self, date: usize) -> bool {
        let (row, group_prior) = (self.model.dates[date], &self.problem.group_prior);
        !self.problem.rules.is_forced(row) && group_prior.extra_odds(row) < group_prior.rate(0)
    }

    fn noise_score(&self) -> f64 {
        let members = self.problem.members.iter().zip(&self.model.noise).zip(&self.scans);
        -members
            .map(|((member, noise), scan)| scan.deviance() + member.noise_prior.penalty(noise))
            .sum::<f64>()
    }

    /// Each break is penalized given those before it, so the sum is a joint prior.
    fn steps_score(&self) -> f64 {
        let (mut score, mut count) = (0.0, 0);
        for (date, &row) in self.model.dates.iter().enumerate() {
            if !self.problem.rules.is_forced(row) {
                score += self.places[date].1 - self.break_penalty(row, count);
            }
            count += usize::from(self.is_ordinary(date));
            score += if self.is_ordinary(date) { prior::UNSEEN_CREDIT } else { 0.0 };
            for (member, scan) in self.scans.iter().enumerate() {
                let Some(step) = self.opened[member][date].map(|step| scan.steps[step]) else {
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

    /// Breaks may fall at random, or keep their distance as visits on a schedule do:
    /// the segments' shares of the span are then Dirichlet.
    fn spacing_score(&self) -> f64 {
        let (rules, dates) = (self.problem.rules, &self.model.dates);
        if self.ordinary < dates.len() || dates.is_empty() || !self.model.is_white() {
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
        let spaced =
            lgamma(count * shape) - count * lgamma(shape) - lgamma(count) + (shape - 1.0) * logs;
        let top = spaced.max(0.0);
        2.0 * (top
            + ((1.0 - prior::SPACED_CHANCE) * (-top).exp()
                + prior::SPACED_CHANCE * (spaced - top).exp())
            .ln())
    }

    /// Whether the breaks are so many that they are how the series moves.
    pub fn is_all_jumps(&self) -> bool {
        let (count, rows) = (self.ordinary as f64, self.problem.rules.observed.len() as f64);
        let wanders = self.model.noise.iter().any(|noise| noise.long_run_ratio() > 3.0);
        count >= prior::PLENTY && count > prior::JUMPING_SHARES[usize::from(wanders)] * rows
    }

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

    fn is_ruled_out(&self, term: usize) -> bool {
        let shape = self.model.terms[term].shape();
        self.cancels(term)
            || (self.problem.rules.is_trusted && shape.is_dated() && shape.kind != Kind::Excursion)
            || (shape.kind == Kind::Ramp && self.follows_earthquake(shape.start..shape.end))
    }

    /// Whether the ground relaxes in `rows`. That is a decay, and no slip.
    pub(super) fn follows_earthquake(&self, rows: Range<usize>) -> bool {
        let (problem, dates) = (self.problem, &self.model.dates);
        let first =
            rows.start.saturating_sub(prior::SLIP_REACH * problem.allowed_terms.ramps.start);
        let is_earthquake = |date: usize| {
            let dated = self.dated(date);
            dated.is_great() || (dated.is_shared && dated.height.abs() >= prior::DECAYING_HEIGHT)
        };
        problem.allowed_terms.decay_pace.is_some()
            && (0..dates.len())
                .filter(|&date| (first..rows.end).contains(&dates[date]))
                .any(is_earthquake)
    }

    /// Whether a decay runs against an earlier one of the same break. The ground relaxes one
    /// way, and such a pair can draw any curve.
    fn cancels(&self, term: usize) -> bool {
        let terms = &self.model.terms;
        let is_twin = |&other: &usize| {
            let (a, b) = (terms[term].shape(), terms[other].shape());
            a.is_decay() && b.is_decay() && a.start == b.start
        };
        let column = |term: usize| terms[..term].iter().map(|term| term.width()).sum::<usize>();
        (0..term).filter(is_twin).any(|other| {
            let product = |(scan, member): (&Scan, &Member)| {
                scan.coefficients[column(term)] * scan.coefficients[column(other)]
                    / member.unit.powi(2)
            };
            self.scans.iter().zip(&self.problem.members).map(product).sum::<f64>() < 0.0
        })
    }

    /// The sum of `of(member, (estimate, variance))` over a term's coefficients.
    fn over_coefficients(&self, term: usize, of: impl Fn(usize, (f64, f64)) -> f64) -> f64 {
        let terms = &self.model.terms;
        let first: usize = terms[..term].iter().map(|term| term.width()).sum();
        let mut sum = 0.0;
        for (member, scan) in self.scans.iter().enumerate() {
            for column in (first..first + terms[term].width())
                .filter(|&c| scan.coefficient_variances[c] > 0.0)
            {
                sum += of(member, (scan.coefficients[column], scan.coefficient_variances[column]));
            }
        }
        sum
    }

    /// What a member's deviance falls by when its cost goes from `more` above the
    /// present one to `less` below that, with the scale of the noise refitted.
    pub fn fall(&self, member: usize, more: f64, less: f64) -> f64 {
        let scan = &self.scans[member];
        let least = self.problem.members[member].noise_prior.floor / scan.innovation_variance();
        let freedom = scan.freedom.max(1.0);
        let deviance = |cost: f64| {
            let scale = (cost / freedom).max(least);
            freedom * scale.ln() + cost / scale
        };
        deviance(scan.cost + more) - deviance((scan.cost + more - less).max(0.0))
    }

    /// What the score would lose without a term.
    pub(super) fn term_worth(&self, term: usize) -> f64 {
        if self.is_ruled_out(term) {
            return -RULED_OUT;
        }
        let terms = &self.model.terms;
        let worth = |member, (estimate, variance): (f64, f64)| {
            let gain = estimate * estimate / variance;
            self.fall(member, gain, gain)
                + (TAU * variance).ln()
                + self.size_score(member, &terms[term], (estimate, variance), |other| other != term)
        };
        let others = terms[..term].iter().chain(&terms[term + 1..]);
        self.over_coefficients(term, worth) - self.term_penalty(&terms[term], others)
    }

    /// A member's evidence for a step at `row`, in place of break `instead` if given.
    #[inline]
    pub fn evidence(&self, member: usize, row: usize, instead: Option<usize>) -> Evidence {
        match instead.and_then(|date| self.opened[member][date]) {
            Some(step) => self.scans[member].evidence_without(step, row),
            None => self.scans[member].evidence(row),
        }
    }

    /// Twice the log odds of a break at `row` against none, given the rest of the
    /// model, and in place of break `instead` if given.
    pub fn support(&self, row: usize, instead: Option<usize>) -> f64 {
        let count = self.ordinary - usize::from(instead.is_some_and(|date| self.is_ordinary(date)));
        let next = self.model.dates.partition_point(|&date| date < row);
        let mut support = f64::NEG_INFINITY;
        for (member, scan) in self.scans.iter().enumerate() {
            let evidence = self.evidence(member, row, instead);
            if evidence.information <= 0.0 {
                continue;
            }
            let lost = instead
                .and_then(|date| self.opened[member][date])
                .map_or(0.0, |step| scan.worth(step));
            let (estimate, variance) =
                (evidence.score / evidence.information, evidence.information.recip());
            if self.is_kink(member, estimate) {
                continue;
            }
            let near = (next.saturating_sub(8)..self.model.dates.len())
                .filter(|&date| Some(date) != instead);
            let size = self.shift_score(member, estimate, variance, self.shifts(member, near));
            let own = self.fall(member, lost, evidence.gain()) + (TAU * variance).ln() + size;
            support = if support.is_finite() { support + own } else { own };
        }
        support - self.break_penalty(row, count)
    }
}
