//! What an analyst's decisions make of a group's model.

use std::ops::Range;
use std::sync::Arc;

use crate::input::{Panel, Series};
use crate::model::noise::{NoiseEffort, NoiseModel, Scan, Signal};
use crate::model::prior;
use crate::model::terms::{Kind, Mean, Shape, TermRef, dated_term, design};
use crate::network::{GroupFit, MemberFit, State};
use crate::search::Model;

/// In standard deviations of the noise.
const TALL: f64 = 5.0;

/// The changes to one group.
#[derive(Debug, Clone, Default)]
pub struct Edit {
    /// Any of its members.
    pub series: usize,
    /// A break has the kind `Step`.
    pub dropped: Vec<Shape>,
    /// The rival shapes of each addition, of which the likeliest is taken.
    pub added: Vec<Vec<Shape>>,
}

pub(super) struct Plan {
    pub group: usize,
    pub after: Model,
    /// With what is added and what is dropped. Neither then passes for noise.
    pub whole: Model,
    /// The group's fit, with the outliers that the edit leaves.
    pub fit: GroupFit,
    pub added_rows: Vec<usize>,
    pub dropped_dates: Vec<usize>,
}

impl Plan {
    pub fn new(panel: &Panel, state: &State, edit: &Edit) -> Self {
        let group = panel.group_of(panel.place_of(edit.series));
        let fit = state.groups[group].clone();
        let (before, rules) = (fit.best(), &panel.groups[group].rules);
        let is_step = |shape: &&Shape| shape.kind == Kind::Step;
        let dates = |shapes: &[Shape]| -> Vec<usize> {
            shapes.iter().filter(is_step).filter_map(|step| rules.snap(step.start)).collect()
        };
        let (dropped_dates, added_dates) = (dates(&edit.dropped), dates(&edit.added.concat()));
        let (mut after, mut whole) = (before.clone(), before.clone());
        after.terms.retain(|term| !edit.dropped.iter().any(|gone| is_same(*gone, term.shape())));
        [&mut after, &mut whole].into_iter().for_each(|own| own.dates.extend(&added_dates));
        after.dates.retain(|date| !dropped_dates.contains(date));
        // The decays of a dropped break go to one nearby, as when it is moved.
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
        let open: Vec<&[Shape]> =
            edit.added.iter().map(Vec::as_slice).filter(|own| own[0].kind != Kind::Step).collect();
        let mut chosen: Vec<Option<TermRef>> = vec![None; open.len()];
        // Each is chosen again once the others, and their noise, are in place.
        for _ in 0..if open.is_empty() { usize::from(!plan.added_rows.is_empty()) } else { 2 } {
            for (rivals, choice) in open.iter().zip(&mut chosen) {
                if let Some(old) = choice {
                    plan.whole.terms.retain(|term| !Arc::ptr_eq(term, old));
                }
                let term = plan.likeliest(panel, rivals);
                plan.whole.terms.push(choice.insert(term).clone());
                plan.whole = std::mem::take(&mut plan.whole).tidied();
            }
            plan.refit_noise(panel);
        }
        plan.after.terms.extend(chosen.into_iter().flatten());
        Self { after: plan.after.clone().tidied(), ..plan }
    }

    /// The fit's noise has taken up what is now added.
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

    pub fn series<'a>(&self, panel: &'a Panel) -> &'a [Series] {
        &panel.series[panel.groups[self.group].members.clone()]
    }

    /// Outliers that fill half of a new segment or excursion were its values all along.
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

    /// The few values between a tall dropped break and the next date are now outliers.
    fn flag_stranded(&mut self, panel: &Panel) {
        let span = &panel.groups[self.group].rules.span;
        let [edges, kept] = [&self.whole, &self.after]
            .map(|model| [&[span.start], &model.dates[..], &[span.end]].concat());
        for (series, member) in self.series(panel).iter().zip(&mut self.fit.members) {
            let is_tall = |date: &usize| {
                let step = series.next_observed(*date).and_then(|row| member.mean.shift_at(row));
                self.dropped_dates.contains(date)
                    && step.is_some_and(|at| member.mean.steps[at].1.abs() > TALL * member.unit)
            };
            let outliers = &mut member.variance_and_outliers.outliers;
            for edge in edges.windows(2).filter(|edge| edge.iter().any(is_tall)) {
                let count = |rows: Range<usize>| {
                    let indices = rows.start - series.start..rows.end - series.start;
                    indices.filter(|i| !series.values[*i].is_nan() && !outliers.contains(i)).count()
                };
                let next = kept.partition_point(|&date| date <= edge[0]);
                let (own, segment) = (count(edge[0]..edge[1]), count(kept[next - 1]..kept[next]));
                if own <= panel.settings.longest_burst && 2 * own < segment {
                    let indices = edge[0] - series.start..edge[1] - series.start;
                    outliers.extend(indices.filter(|&index| !series.values[index].is_nan()));
                }
            }
            outliers.sort_unstable();
            outliers.dedup();
        }
    }

    fn likeliest(&self, panel: &Panel, rivals: &[Shape]) -> TermRef {
        let misfit = |&shape: &Shape| {
            let (term, mut model) = (dated_term(shape, panel.length), self.whole.clone());
            model.terms.push(term.clone());
            let members = self.series(panel).iter().zip(&self.fit.members).enumerate();
            let misfit = |(member, (series, fit))| {
                let scan = scan_alone(panel, series, fit, &model, member);
                scan.freedom * scan.innovation_variance().ln()
            };
            (members.map(misfit).sum::<f64>(), term)
        };
        rivals.iter().map(misfit).min_by(|a, b| a.0.total_cmp(&b.0)).expect("one shape at least").1
    }
}

/// A series has one trend, whatever span it is listed with.
fn is_same(a: Shape, b: Shape) -> bool {
    a == b || (a.kind == Kind::Trend && b.kind == Kind::Trend)
}

fn values_alone(panel: &Panel, series: &Series, fit: &MemberFit) -> (Vec<f64>, Vec<f64>) {
    let mut values = fit.own_values(panel, series);
    fit.variance_and_outliers.outliers.iter().for_each(|&index| values[index] = f64::NAN);
    (values, fit.variance_and_outliers.scales(series.values.len()))
}

/// A member under `model` and its whole noise, with nothing predicted by the others.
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

/// The noise that `signal` leaves under `model`.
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
    prior.fit(&Signal { values: &values, ..signal }, &model.dates, NoiseEffort::Afresh).1
}
