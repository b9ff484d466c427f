//! An analyst's edit of one group, and the models, noise and outliers that follow from it.

use std::ops::Range;
use std::sync::Arc;

use crate::input::{Panel, Series};
use crate::model::noise::{NoiseEffort, NoiseModel, Scan, Signal};
use crate::model::prior;
use crate::model::terms::{Kind, Mean, Shape, TermRef, dated_term, design};
use crate::network::{GroupFit, MemberFit, State};
use crate::search::Model;

/// A dropped break is tall if its shift exceeds this many standard deviations of the series' fast
/// noise. Dropping a tall break can turn the few values beside it into outliers.
const TALL_SHIFT: f64 = 5.0;

/// The passes in which the shapes of added terms are chosen. The second pass chooses each shape
/// again with the other additions, and their noise, in place.
const SHAPE_PASSES: usize = 2;

/// An analyst's changes to one group.
#[derive(Debug, Clone, Default)]
pub struct Edit {
    /// The input's column of any member of the group.
    pub series: usize,
    /// The breaks and terms to remove. A break is a shape of the kind `Step`.
    pub dropped: Vec<Shape>,
    /// For each addition, one or more candidate shapes, such as a decay with several time
    /// constants. The likeliest is taken.
    pub added: Vec<Vec<Shape>>,
}

/// An [`Edit`], turned into models of its group that are ready to be solved.
pub(super) struct Plan {
    pub group: usize,
    /// The edited model: with the additions, and without what is dropped.
    pub after: Model,
    /// The model with the additions and with what is dropped still in place. The noise is fitted
    /// under it, so that neither passes for slow noise.
    pub whole: Model,
    /// The group's fit, with the outliers that the edit leaves.
    pub fit: GroupFit,
    /// The first row of each addition.
    pub added_rows: Vec<usize>,
    /// The dates of the dropped breaks, each moved to the group's next observed row.
    pub dropped_dates: Vec<usize>,
}

impl Plan {
    /// Applies `edit` to its group's best model in `state`.
    pub fn new(panel: &Panel, state: &State, edit: &Edit) -> Self {
        let group = panel.group_of(panel.place_of(edit.series));
        let fit = state.groups[group].clone();
        let (before, rules) = (fit.best(), &panel.groups[group].rules);
        let members = panel.groups[group].members.clone();
        let is_step = |shape: &&Shape| shape.kind == Kind::Step;
        let dates = |shapes: &[Shape]| -> Vec<usize> {
            shapes.iter().filter(is_step).filter_map(|step| rules.snap(step.start)).collect()
        };
        let (mut dropped_dates, added_dates) = (dates(&edit.dropped), dates(&edit.added.concat()));
        let unlisted = unlisted_before(&panel.series[members], &fit, &dropped_dates);
        dropped_dates.extend(unlisted.into_iter().filter(|date| !added_dates.contains(date)));
        let (mut after, mut whole) = (before.clone(), before.clone());
        after.terms.retain(|term| !edit.dropped.iter().any(|gone| is_same(*gone, term.shape())));
        [&mut after, &mut whole].into_iter().for_each(|model| model.dates.extend(&added_dates));
        after.dates.retain(|date| !dropped_dates.contains(date));
        // The decays of a dropped break pass to a break nearby, if there is one. An analyst moves a
        // break by dropping it and adding another, and its decays should follow.
        for &from in &dropped_dates {
            let distance = |to: &usize| rules.rank(*to).abs_diff(rules.rank(from));
            let is_near = |to: &usize| distance(to) as f64 <= prior::FURTHEST_SAME_DATE;
            if let Some(to) = after.dates.iter().copied().filter(is_near).min_by_key(distance) {
                after.move_break(from, to);
            }
        }
        let added_rows = edit.added.iter().map(|rivals| rivals[0].start).collect();
        let (after, whole) = (after.tidied(), whole.tidied());
        let mut plan = Self { group, after, whole, fit, added_rows, dropped_dates };
        plan.release_outliers(panel, &added_dates, &edit.added.concat());
        plan.flag_stranded(panel);
        plan.add_terms(panel, &edit.added);
        Self { after: plan.after.clone().tidied(), ..plan }
    }

    /// Adds to both models the likeliest shape of each addition that is not a step, and refits the
    /// noise if anything at all is added.
    fn add_terms(&mut self, panel: &Panel, added: &[Vec<Shape>]) {
        let terms: Vec<&[Shape]> =
            added.iter().map(Vec::as_slice).filter(|rivals| rivals[0].kind != Kind::Step).collect();
        let mut chosen: Vec<Option<TermRef>> = vec![None; terms.len()];
        let passes =
            if terms.is_empty() { usize::from(!self.added_rows.is_empty()) } else { SHAPE_PASSES };
        for _ in 0..passes {
            for (rivals, choice) in terms.iter().zip(&mut chosen) {
                if let Some(old) = choice {
                    self.whole.terms.retain(|term| !Arc::ptr_eq(term, old));
                }
                let term = self.likeliest(panel, rivals);
                self.whole.terms.push(choice.insert(term).clone());
                self.whole = std::mem::take(&mut self.whole).tidied();
            }
            self.refit_noise(panel);
        }
        self.after.terms.extend(chosen.into_iter().flatten());
    }

    /// Fits each member's noise again under `whole`, as the saved noise had absorbed the additions.
    fn refit_noise(&mut self, panel: &Panel) {
        let refit = |(member, (series, fit)): (usize, (&Series, &MemberFit))| {
            let (values, scales) = values_alone(panel, series, fit);
            let signal = panel.signal(series.start, &values, &scales, self.whole.noise[member]);
            fit_noise_of(panel, series, signal, &self.whole)
        };
        self.whole.noise =
            self.series(panel).iter().zip(&self.fit.members).enumerate().map(refit).collect();
        self.after.noise.clone_from(&self.whole.noise);
    }

    /// The members of the edited group.
    pub fn series<'a>(&self, panel: &'a Panel) -> &'a [Series] {
        &panel.series[panel.groups[self.group].members.clone()]
    }

    /// Turns the outliers in a new segment or excursion back into ordinary values, if they are half
    /// of its observations at least. The fit had flagged them only because it lacked that level.
    fn release_outliers(&mut self, panel: &Panel, added_dates: &[usize], added: &[Shape]) {
        let span = &panel.groups[self.group].rules.span;
        let edges = [&[span.start], &self.after.dates[..], &[span.end]].concat();
        let is_new = |edge: &&[usize]| edge.iter().any(|date| added_dates.contains(date));
        let excursions = added.iter().filter(|shape| shape.kind == Kind::Excursion);
        let spells: Vec<Range<usize>> = (edges.windows(2).filter(is_new))
            .map(|edge| edge[0]..edge[1])
            .chain(excursions.map(|shape| shape.start..shape.end))
            .collect();
        for (series, member) in self.series(panel).iter().zip(&mut self.fit.members) {
            for spell in &spells {
                let is_inside = |index: &usize| spell.contains(&(series.start + index));
                let seen = (0..series.values.len()).filter(|&index| !series.values[index].is_nan());
                let outliers = &mut member.variance_and_outliers.outliers;
                if 2 * outliers.iter().copied().filter(is_inside).count()
                    >= seen.filter(is_inside).count()
                {
                    outliers.retain(|index| !is_inside(index));
                }
            }
        }
    }

    /// Flags as outliers the values between a tall dropped break and the break or end next to it,
    /// which have lost their own level. They must be no more than `longest_burst`, and under half
    /// of the segment that they join.
    fn flag_stranded(&mut self, panel: &Panel) {
        let span = &panel.groups[self.group].rules.span;
        let [edges, kept] = [&self.whole, &self.after]
            .map(|model| [&[span.start], &model.dates[..], &[span.end]].concat());
        for (series, member) in self.series(panel).iter().zip(&mut self.fit.members) {
            let is_tall = |date: &usize| {
                let step =
                    series.next_observed(*date).and_then(|row| member.mean.step_index_at(row));
                self.dropped_dates.contains(date)
                    && step
                        .is_some_and(|at| member.mean.steps[at].1.abs() > TALL_SHIFT * member.unit)
            };
            let outliers = &mut member.variance_and_outliers.outliers;
            for edge in edges.windows(2).filter(|edge| edge.iter().any(is_tall)) {
                let count = |rows: Range<usize>| {
                    let indices = rows.start - series.start..rows.end - series.start;
                    indices.filter(|i| !series.values[*i].is_nan() && !outliers.contains(i)).count()
                };
                let next = kept.partition_point(|&date| date <= edge[0]);
                let (stranded, segment) =
                    (count(edge[0]..edge[1]), count(kept[next - 1]..kept[next]));
                if stranded <= panel.settings.longest_burst && 2 * stranded < segment {
                    let indices = edge[0] - series.start..edge[1] - series.start;
                    outliers.extend(indices.filter(|&index| !series.values[index].is_nan()));
                }
            }
            outliers.sort_unstable();
            outliers.dedup();
        }
    }

    /// The term, among the shapes `rivals`, that leaves the least deviance when it is added to
    /// `whole`. Each member is fitted alone.
    fn likeliest(&self, panel: &Panel, rivals: &[Shape]) -> TermRef {
        let deviance = |&shape: &Shape| {
            let (term, mut model) = (dated_term(shape, panel.length), self.whole.clone());
            model.terms.push(term.clone());
            let members = self.series(panel).iter().zip(&self.fit.members).enumerate();
            let deviance = |(member, (series, fit))| {
                let scan = scan_alone(panel, series, fit, &model, member);
                scan.freedom * scan.innovation_variance().ln()
            };
            (members.map(deviance).sum::<f64>(), term)
        };
        // Once the caller has cancelled, the result is thrown away, so the first shape will do.
        let tried = rivals
            .iter()
            .enumerate()
            .take_while(|(place, _)| *place == 0 || panel.monitor.check().is_ok());
        tried
            .map(|(_, shape)| deviance(shape))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("one shape at least")
            .1
    }
}

/// Whether two shapes name the same term. A series has only one trend, so two trends match whatever
/// their spans.
fn is_same(a: Shape, b: Shape) -> bool {
    a == b || (a.kind == Kind::Trend && b.kind == Kind::Trend)
}

/// A member's values less the factors' slope, with NaN at outliers, and the relative variance of
/// each.
fn values_alone(panel: &Panel, series: &Series, fit: &MemberFit) -> (Vec<f64>, Vec<f64>) {
    let mut values = fit.own_values(panel, series);
    fit.variance_and_outliers.outliers.iter().for_each(|&index| values[index] = f64::NAN);
    (values, fit.variance_and_outliers.scales(series.values.len()))
}

/// The least-squares fit of `model` to one member under its whole noise, with nothing predicted by
/// the other series.
pub(super) fn scan_alone(
    panel: &Panel,
    series: &Series,
    fit: &MemberFit,
    model: &Model,
    member: usize,
) -> Scan {
    let (values, scales) = values_alone(panel, series, fit);
    let signal = panel.signal(series.start, &values, &scales, model.noise[member]);
    let mut scan = signal.scan(&design(&model.terms, series.span()), &model.dates);
    scan.rescale(scan.best_scale(series.floor));
    scan
}

/// The best noise model for the residuals of `signal` under the breaks and terms of `model`. If
/// only white noise is allowed, it is the noise of `signal`.
pub(super) fn fit_noise_of(
    panel: &Panel,
    series: &Series,
    signal: Signal,
    model: &Model,
) -> NoiseModel {
    let prior = panel.noise_prior(series, prior::penalties_of(panel.family_chances()));
    if !prior.allows_colour() {
        return signal.noise;
    }
    let scan = signal.scan(&design(&model.terms, series.span()), &model.dates);
    let values = Mean::of(&scan, &model.terms).residuals(series.start, signal.values.to_vec());
    prior.fit(&Signal { values: &values, ..signal }, &model.dates, NoiseEffort::Full).1
}

/// The dates of the group's model that no member lists, and that come just before one of the
/// `dropped` dates. Such a date only anchors decays (see `SavedFit::group`), and is part of the
/// break after it. If it stayed, it would take over that break's shift.
fn unlisted_before(members: &[Series], fit: &GroupFit, dropped: &[usize]) -> Vec<usize> {
    let is_listed = |date: usize| {
        members.iter().zip(&fit.members).any(|(series, member)| {
            series.next_observed(date).is_some_and(|row| member.mean.step_index_at(row).is_some())
        })
    };
    let pairs = fit.best().dates.windows(2);
    pairs.filter(|two| dropped.contains(&two[1]) && !is_listed(two[0])).map(|two| two[0]).collect()
}
