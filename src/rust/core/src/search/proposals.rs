//! Judges proposals to add, change or replace terms. One pass of the filter gives the cross
//! products of all the columns that a proposal involves. Each option is then a small regression, so
//! all are compared given the rest of the model.

use std::borrow::Cow;
use std::f64::consts::TAU;

use rayon::prelude::*;

use super::problem::Model;
use super::score::ScoredModel;
use super::work::WorkBudget;
use crate::model::noise::{Scan, Signal};
use crate::model::prior;
use crate::model::terms::{
    BreakView, Kind, ModelView, Proposal, ProposalName, Shape, TermRef, design,
};
use crate::numeric::small_matrix::Cholesky;
use crate::numeric::vector::dot;

/// A network with more bursts of outliers per observation than this is fault-prone. A lone, tall
/// pulse may then be an excursion, where elsewhere it stays a segment.
const FAULTY_RATE: f64 = 1e-3;
/// A column counts as collinear with the given ones if they leave less than this share of its sum
/// of squares.
const COLLINEAR_SHARE: f64 = 1e-8;
/// Swings are sought in windows as long as this many of the shortest ramps.
const SWING_RAMPS: usize = 4;
/// Swings are sought only if the span is longer than this many of the shortest ramps.
const FEWEST_RAMPS_IN_SPAN: usize = 16;

/// The best option of a proposal, which need not be better than the present model.
pub(crate) struct Outcome {
    pub name: ProposalName,
    /// The approximate change of the score if `winner` replaces `held`. It may be negative.
    pub gain: f64,
    /// The terms of the present model that would go. A term of kind `Step` stands for a break.
    pub held: Vec<TermRef>,
    /// The terms that would come in their place.
    pub winner: Vec<TermRef>,
}

impl Outcome {
    /// Replaces `held` by `winner` in `model`, which is left unsorted.
    pub fn apply(&self, model: &mut Model) {
        let is_step = |term: &&TermRef| term.shape().kind == Kind::Step;
        model.dates.retain(|&date| {
            !self.held.iter().filter(is_step).any(|step| step.shape().start == date)
        });
        model.terms.retain(|term| !holds(&self.held, term));
        model.dates.extend(self.winner.iter().filter(is_step).map(|step| step.shape().start));
        model.terms.extend(self.winner.iter().filter(|term| !is_step(term)).cloned());
    }

    /// The numbers of breaks and of columns after `apply`, given those before it.
    pub fn counts_after(&self, [breaks, columns]: [usize; 2]) -> [usize; 2] {
        let counts = |terms: &[TermRef]| {
            let steps = terms.iter().filter(|term| term.shape().kind == Kind::Step).count();
            (steps, terms.iter().map(|term| term.width()).sum::<usize>() - steps)
        };
        let (held, winner) = (counts(&self.held), counts(&self.winner));
        [breaks + winner.0 - held.0, columns + winner.1 - held.1]
    }

    /// Whether any term that goes or comes is `chosen`.
    pub fn concerns(&self, chosen: impl Fn(Shape) -> bool) -> bool {
        self.held.iter().chain(&self.winner).any(|term| chosen(term.shape()))
    }

    /// Whether both outcomes would remove the same term.
    pub fn clashes_with(&self, other: &Self) -> bool {
        self.held.iter().any(|term| holds(&other.held, term))
    }
}

/// Whether `terms` has one of the same shape as `term`.
fn holds(terms: &[TermRef], term: &TermRef) -> bool {
    terms.iter().any(|other| other.shape() == term.shape())
}

/// One member's noise-weighted cross products of a proposal's columns and its values, from which
/// the columns that stay in the model can be partialled out.
struct Products {
    /// For each column, its products with every column and then with the values.
    rows: Vec<Vec<f64>>,
    /// For each column and then for the values, the projection on the columns that stay, in an
    /// orthonormal basis.
    projections: Vec<Vec<f64>>,
}

impl Products {
    /// The first `given` columns are those that stay.
    fn new(rows: Vec<Vec<f64>>, given: usize) -> Self {
        let gram: Vec<f64> = rows[..given].iter().flat_map(|row| &row[..given]).copied().collect();
        let gram = Cholesky::new(&gram, given);
        let projection = |column: usize| {
            let mut projection: Vec<f64> = rows[..given].iter().map(|row| row[column]).collect();
            gram.whiten(&mut projection);
            projection
        };
        Self { projections: (0..=rows.len()).map(projection).collect(), rows }
    }

    /// The product of two columns with the given ones partialled out. The `column` after the last
    /// stands for the values.
    fn get(&self, row: usize, column: usize) -> f64 {
        let partial =
            self.rows[row][column] - dot(&self.projections[row], &self.projections[column]);
        if row == column && partial < COLLINEAR_SHARE * self.rows[row][row] { 0.0 } else { partial }
    }

    /// Regresses the values on `columns`. Returns the fall in the weighted sum of squares,
    /// log|X′V⁻¹X / 2π| for these columns, and each coefficient's (estimate, variance).
    fn fit(&self, columns: &[usize]) -> (f64, f64, Vec<(f64, f64)>) {
        let gram: Vec<f64> =
            columns.iter().flat_map(|&a| columns.iter().map(move |&b| self.get(a, b))).collect();
        let is_empty = |index: usize| gram[index * (columns.len() + 1)] <= 0.0;
        let gram: Vec<f64> = (0..gram.len())
            .map(|cell| if is_empty(cell / columns.len()) { 0.0 } else { gram[cell] })
            .collect();
        let gram = Cholesky::new(&gram, columns.len());
        let scores: Vec<f64> =
            columns.iter().map(|&column| self.get(column, self.rows.len())).collect();
        let mut estimates = scores.clone();
        gram.solve(&mut estimates);
        let gain = dot(&scores, &estimates);
        let variances = gram.inverse().into_iter().step_by(columns.len() + 1);
        (
            gain,
            gram.log_determinant() - gram.rank() as f64 * TAU.ln(),
            estimates.into_iter().zip(variances).collect(),
        )
    }
}

impl ScoredModel<'_> {
    /// What the terms need to know of break `date` to make their proposals.
    pub(super) fn break_view(&self, date: usize) -> BreakView {
        let (problem, row) = (self.problem, self.model.dates[date]);
        let height = |(member, scan): (usize, &Scan)| {
            Some(scan.steps[self.step_of_break[member][date]?].shift / problem.members[member].unit)
        };
        let heights = self.scans.iter().enumerate().filter_map(height);
        let is_known = problem.rules.is_forced(row) || problem.rules.logged.contains(&row);
        BreakView {
            row,
            height: heights.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0),
            is_known,
            is_forced: problem.rules.is_forced(row),
            is_shared: !is_known && problem.group_prior.is_likely(row),
        }
    }

    /// What the terms need to know of this model to make their proposals.
    pub fn view(&self) -> ModelView<'_> {
        let problem = self.problem;
        ModelView {
            span: problem.rules.span.clone(),
            breaks: (0..self.model.dates.len()).map(|date| self.break_view(date)).collect(),
            likely_dates: &problem.group_prior.likely_dates,
            swings: if problem.allowed_terms.ramps.start
                < problem.rules.span.len() / FEWEST_RAMPS_IN_SPAN
                && !problem.allowed_terms.ramps.is_empty()
            {
                let mut swings = self.swings(SWING_RAMPS * problem.allowed_terms.ramps.start);
                swings.retain(|&row| {
                    !self.follows_earthquake(row..row + problem.allowed_terms.ramps.start)
                });
                swings
            } else {
                Vec::new()
            },
            is_faulty: problem.group_prior.burst_penalty < -2.0 * FAULTY_RATE.ln(),
            terms: &self.model.terms,
            allowed_terms: problem.allowed_terms,
        }
    }

    /// The work of judging `proposal`, in the unit of `WorkBudget`.
    pub(super) fn work_of(&self, proposal: &Proposal) -> usize {
        let involved = proposal.held.iter().chain(proposal.options.iter().flatten());
        let columns: usize = involved.map(|term| term.width()).sum();
        let (rows, given) = match &proposal.window {
            Some(window) => (window.len(), 0),
            None => (self.problem.rules.span.len(), self.model.columns()),
        };
        // Cross products need the forward filter and no smoother, which halves a pass.
        WorkBudget::of_pass(rows, given + columns, proposal.options.len()) / 2
    }

    /// The best option of each proposal, the largest gain first. The model is not changed.
    pub fn judge(&self, proposals: Vec<Proposal>) -> Vec<Outcome> {
        self.problem.work.spend(proposals.iter().map(|proposal| self.work_of(proposal)).sum());
        let judged = proposals.into_par_iter().filter_map(|proposal| self.best_option(proposal));
        let mut outcomes: Vec<Outcome> = judged.collect();
        outcomes.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        outcomes
    }

    /// `None` if no option is allowed or has a finite score, or if the fit was cancelled.
    fn best_option(&self, proposal: Proposal) -> Option<Outcome> {
        self.problem.monitor.check().ok()?;
        let name = proposal.name();
        let Proposal { window, held, mut options } = proposal;
        // Take the held terms out, and keep the options that the rest of the model allows.
        let mut rest = self.model.clone();
        Outcome { name, gain: 0.0, held: held.clone(), winner: Vec::new() }.apply(&mut rest);
        let is_relaxation = |term: &TermRef| self.is_ramp_after_earthquake(term.shape());
        options.retain(|option| {
            self.has_room(&rest.dates, option) && !option.iter().any(is_relaxation)
        });
        // Filter the columns. Over the whole span, the terms that stay come first and are refitted.
        // In a window, their present fit is subtracted from the values instead.
        let mut terms =
            if window.is_none() { self.problem.with_factors(&rest.terms) } else { Vec::new() };
        let given = terms.iter().map(|term| term.width()).sum();
        for term in held.iter().chain(options.iter().flatten()) {
            if !holds(&terms, term) {
                terms.push(term.clone());
            }
        }
        let rows = window.clone().unwrap_or(self.problem.rules.span.clone());
        let columns = design(&terms, rows.clone());
        let products = |member: usize| {
            let signal = self.problem.signal(member, self.model.noise[member]).window(rows.clone());
            let mut values = signal.values.to_vec();
            if window.is_some() {
                self.mean_with_factors(member)
                    .add_terms(-1.0, rows.start, &mut values, |term| !holds(&held, term));
            }
            Products::new(
                Signal { values: &values, ..signal }.products(&columns, &rest.dates),
                given,
            )
        };
        let products: Vec<Products> = (0..self.scans.len()).into_par_iter().map(products).collect();

        // Score each option, and the held terms, against the rest of the model.
        let layout: Vec<&TermRef> =
            terms.iter().flat_map(|term| std::iter::repeat_n(term, term.width())).collect();
        let columns_of = |option: &[TermRef]| -> Vec<usize> {
            (given..layout.len()).filter(|&column| holds(option, layout[column])).collect()
        };
        let lost: Vec<f64> =
            products.iter().map(|member| member.fit(&columns_of(&held)).0).collect();
        let score = |option: &[TermRef]| {
            let columns = columns_of(option);
            let mut score = -option.iter().map(|term| self.penalty_in(&rest, term)).sum::<f64>();
            let is_decay = |&place: &usize| layout[columns[place]].shape().is_decay();
            let decays = Vec::from_iter((0..columns.len()).filter(is_decay));
            let mut decay_sizes = Vec::new();
            for (member, products) in products.iter().enumerate() {
                let (gain, log_determinant, estimates) = products.fit(&columns);
                if let [first, second] = decays[..] {
                    decay_sizes.push((estimates[first].0, estimates[second].0));
                }
                score += self.deviance_fall(member, lost[member], gain) - log_determinant;
                for (&column, (estimate, variance)) in
                    columns.iter().zip(estimates).filter(|entry| entry.1.1 > 0.0)
                {
                    score +=
                        self.size_score(member, layout[column], (estimate, variance), |other| {
                            !holds(&held, &self.model.terms[other])
                        });
                }
            }
            score - if self.are_opposed(decay_sizes.into_iter()) { prior::RULED_OUT } else { 0.0 }
        };
        let scored = options.into_iter().map(|option| (score(&option), option));
        let (best, winner) =
            scored.filter(|entry| entry.0.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Outcome { name, gain: best - score(&held), held, winner })
    }

    /// Whether the steps of `option` lie where breaks may.
    fn has_room(&self, dates: &[usize], option: &[TermRef]) -> bool {
        let (rules, mut dates) = (self.problem.rules, Cow::Borrowed(dates));
        option.iter().map(|term| term.shape()).filter(|shape| shape.kind == Kind::Step).all(
            |shape| {
                let has_room = rules.has_room(&dates, shape.start);
                let place = dates.partition_point(|&date| date < shape.start);
                dates.to_mut().insert(place, shape.start);
                has_room
            },
        )
    }

    /// The penalty of adding `term`, which may be a step, to `rest`. A step at one of the present
    /// breaks keeps what its nearby dates add to the score.
    fn penalty_in(&self, rest: &Model, term: &TermRef) -> f64 {
        let shape = term.shape();
        if shape.kind != Kind::Step {
            return self.term_penalty(term, rest.terms.iter());
        }
        let nearby =
            self.model.dates.binary_search(&shape.start).map_or(0.0, |date| self.places[date].1);
        self.break_penalty(shape.start, self.ordinary_breaks.min(rest.dates.len())) - nearby
    }
}
