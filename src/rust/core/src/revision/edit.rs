//! What an analyst's decisions make of a group's reading.

use std::ops::Range;

use crate::estimate::{GroupFit, MemberFit, Panel, Series, State};
use crate::factor::Conditioner;
use crate::noise::Scan;
use crate::prior;
use crate::search::Reading;
use crate::terms::{Kind, Mean, Shape, TermRef, dated_term, design};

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
    pub after: Reading,
    /// With what is added and what is dropped. Neither then passes for noise.
    pub whole: Reading,
    /// The group's fit, with the outliers that the edit leaves.
    pub fit: GroupFit,
    pub added_rows: Vec<usize>,
    dropped_dates: Vec<usize>,
}

impl Plan {
    pub fn new(panel: &Panel, state: &State, edit: &Edit) -> Self {
        let index = panel.series.iter().take_while(|own| own.column != edit.series).count();
        let group = panel.group_of(index);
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
        for rivals in edit.added.iter().filter(|rivals| rivals[0].kind != Kind::Step) {
            let term = plan.likeliest(panel, rivals);
            for reading in [&mut plan.after, &mut plan.whole] {
                reading.terms.push(term.clone());
                *reading = std::mem::take(reading).tidied();
            }
        }
        plan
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
                let outliers = &mut member.departures.outliers;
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
        let edges = [&[span.start], &self.whole.dates[..], &[span.end]].concat();
        for (series, member) in self.series(panel).iter().zip(&mut self.fit.members) {
            let is_tall = |date: &usize| {
                let step = series.next_observed(*date).and_then(|row| member.mean.shift_at(row));
                self.dropped_dates.contains(date)
                    && step.is_some_and(|at| member.mean.steps[at].1.abs() > TALL * member.unit)
            };
            let outliers = &mut member.departures.outliers;
            for edge in edges.windows(2).filter(|edge| edge.iter().any(is_tall)) {
                let indices = edge[0] - series.start..edge[1] - series.start;
                let seen = indices.filter(|&index| !series.values[index].is_nan());
                if seen.clone().count() <= panel.settings.longest_burst {
                    outliers.extend(seen);
                }
            }
            outliers.sort_unstable();
            outliers.dedup();
        }
    }

    fn likeliest(&self, panel: &Panel, rivals: &[Shape]) -> TermRef {
        let misfit = |&shape: &Shape| {
            let (term, mut reading) = (dated_term(shape, panel.length), self.whole.clone());
            reading.terms.push(term.clone());
            let members = self.series(panel).iter().zip(&self.fit.members).enumerate();
            let misfit = |(member, (series, fit))| {
                let scan = scan_alone(panel, series, fit, &reading, member);
                scan.freedom * scan.innovation_variance().ln()
            };
            (members.map(misfit).sum::<f64>(), term)
        };
        rivals.iter().map(misfit).min_by(|a, b| a.0.total_cmp(&b.0)).expect("one shape at least").1
    }

    /// Tells `others` of the additions, or a group would see its own step in its partners and
    /// discount it. Of the dropped breaks, it tells only those that go to another group.
    /// Gives the fit that `others` then know.
    pub fn inform(&self, panel: &Panel, set: &[&Plan], others: &mut Conditioner) -> GroupFit {
        let mut told = self.fit.clone();
        let is_handed = |date: &&usize| {
            set.iter().any(|other| other.group != self.group && other.adds_near(**date))
        };
        let handed: Vec<usize> = self.dropped_dates.iter().filter(is_handed).copied().collect();
        if handed.is_empty() && self.added_rows.is_empty() {
            return told;
        }
        let mut reading = self.whole.clone();
        reading.dates.retain(|date| !handed.contains(date));
        let reading = reading.tidied();
        for (member, index) in panel.groups[self.group].members.clone().enumerate() {
            let (series, mut fit) = (&panel.series[index], self.fit.members[member].clone());
            fit.mean = Mean::of(&scan_alone(panel, series, &fit, &reading, member), &reading.terms);
            fit.refresh(panel, series);
            fit.centre(panel, series, &reading.noise[member]);
            others.replace(index, told.members[member].column(series), &fit.residuals);
            told.members[member] = fit;
        }
        told
    }

    fn adds_near(&self, row: usize) -> bool {
        self.added_rows.iter().any(|own| own.abs_diff(row) as f64 <= prior::FURTHEST_SAME_DATE)
    }
}

/// A series has one trend, whatever span it is listed with.
fn is_same(a: Shape, b: Shape) -> bool {
    a == b || (a.kind == Kind::Trend && b.kind == Kind::Trend)
}

/// A member under `reading` and its whole noise, with nothing predicted by the others.
pub(super) fn scan_alone(
    panel: &Panel,
    series: &Series,
    fit: &MemberFit,
    reading: &Reading,
    member: usize,
) -> Scan {
    let mut values = fit.own_values(panel, series);
    fit.departures.outliers.iter().for_each(|&index| values[index] = f64::NAN);
    let scales = fit.departures.scales(values.len());
    let signal = panel.signal(series.start, &values, &scales, reading.noise[member]);
    let mut scan = signal.scan(&design(&reading.terms, series.span()), &reading.dates);
    scan.rescale(scan.best_scale(series.floor));
    scan
}

/// The places of `plans`, in sets. One that adds on a date goes with all that edit that date.
pub(super) fn related(plans: &[Plan]) -> Vec<Vec<usize>> {
    let meets = |a: &Plan, b: &Plan| {
        b.added_rows.iter().chain(&b.dropped_dates).any(|&row| a.adds_near(row))
    };
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for (place, plan) in plans.iter().enumerate() {
        let is_related = |&other: &usize| meets(plan, &plans[other]) || meets(&plans[other], plan);
        let joined: Vec<Vec<usize>>;
        (joined, sets) = sets.into_iter().partition(|set| set.iter().any(is_related));
        sets.push([joined.concat(), vec![place]].concat());
    }
    sets
}
