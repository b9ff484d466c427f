//! Additions on one date, in series that predict each other.
//!
//! Solved separately, each series would find its partners' steps in the prediction of its noise,
//! and underestimate its own. So each addition is first sized in its series alone, and they are
//! then solved in turn, each given the rest, until the sizes settle.

use super::edit::{Plan, fit_noise_of, scan_alone};
use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::noise::{NoiseModel, Scan};
use crate::model::prior;
use crate::model::terms::{Mean, design};
use crate::network::{Conditioned, GroupFit, MemberFit};

/// The most passes over a set of related edits, if their sizes do not settle sooner.
const MOST_PASSES: usize = 40;
/// The passes end when no shift moves by this share of its standard error.
const TOLERANCE: f64 = 0.01;

/// The indices of `plans`, split into sets that must be solved together. A plan that adds something
/// on a date is in one set with every plan that adds or drops a break near that date.
pub(super) fn related_sets(plans: &[Plan]) -> Vec<Vec<usize>> {
    let meets = |a: &Plan, b: &Plan| {
        b.added_rows.iter().chain(&b.dropped_dates).any(|&row| adds_near(a, row))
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

/// Whether `plan` adds a break or a term within `prior::FURTHEST_SAME_DATE` rows of `row`.
fn adds_near(plan: &Plan, row: usize) -> bool {
    plan.added_rows.iter().any(|added| added.abs_diff(row) as f64 <= prior::FURTHEST_SAME_DATE)
}

/// Sizes the additions of `set` jointly, and updates `others` with the new residuals. Returns the
/// fit that `others` then holds for each group of `set`.
pub(super) fn solve(
    panel: &Panel,
    set: &[&Plan],
    others: &mut Conditioner,
) -> Result<Vec<GroupFit>> {
    let mut fits: Vec<GroupFit> = set.iter().map(|plan| plan.fit.clone()).collect();
    if others.factors() == 0 || set.iter().all(|plan| plan.added_rows.is_empty()) {
        return Ok(fits);
    }
    // A dropped break stays in its group's model here, so that its step does not leak into the
    // predictions. It goes only if another group adds one there, and so takes the step over.
    for (plan, fit) in set.iter().zip(&mut fits) {
        let is_handed_over = |&date: &usize| {
            set.iter().any(|other| other.group != plan.group && adds_near(other, date))
        };
        let mut model = plan.whole.clone();
        model.dates.retain(|date| !(plan.dropped_dates.contains(date) && is_handed_over(date)));
        fit.models = vec![model.tidied()];
    }
    let count: usize = fits.iter().map(|fit| fit.members.len()).sum();
    // Pass 0 fits each series alone. Pass 1 also refits its noise given the others, and the later
    // passes keep that noise.
    for pass in 0..if count > 1 { MOST_PASSES } else { 0 } {
        let mut furthest: f64 = 0.0;
        for (plan, GroupFit { models, members, .. }) in set.iter().zip(&mut fits) {
            panel.monitor.check()?;
            let (model, indices) = (&mut models[0], panel.groups[plan.group].members.clone());
            for (member, (index, fit)) in indices.zip(members).enumerate() {
                let series = &panel.series[index];
                let scan = if pass == 0 {
                    scan_alone(panel, series, fit, model, member)
                } else {
                    let given = Conditioned::new(panel, others, index, fit);
                    let (values, scales) = given.into_signal(&fit.variance_and_outliers);
                    let mut signal =
                        panel.signal(series.start, &values, &scales, NoiseModel::UNIT_WHITE);
                    if pass == 1 {
                        model.noise[member] = fit_noise_of(panel, series, signal, model);
                    }
                    signal.noise = model.noise[member];
                    let mut scan = signal.scan(&design(&model.terms, series.span()), &model.dates);
                    scan.rescale(scan.best_scale(series.floor));
                    scan
                };
                furthest = furthest.max(largest_move(&scan, &fit.mean));
                let mut new = MemberFit { mean: Mean::of(&scan, &model.terms), ..fit.clone() };
                new.refresh(panel, series);
                new.centre(panel, series, &model.noise[member]);
                others.replace(&[(index, fit.column(series), &new.residuals)]);
                *fit = new;
            }
        }
        if pass > 0 && furthest < TOLERANCE {
            break;
        }
    }
    Ok(fits)
}

/// The largest change of a shift from `old` to `scan`, in standard errors.
fn largest_move(scan: &Scan, old: &Mean) -> f64 {
    let steps = scan.steps.iter().zip(&old.steps).skip(1);
    steps.map(|(new, old)| (new.shift - old.1).abs() / new.variance.sqrt()).fold(0.0, f64::max)
}
