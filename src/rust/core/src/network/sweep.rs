//! One pass over the groups, each given the others.

use std::borrow::Cow;

use rayon::prelude::*;

use super::conditioned::Conditioned;
use super::state::{GroupFit, MemberFit, State, VarianceAndOutliers};
use crate::Result;
use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::learned::{GroupPrior, NetworkCounts};
use crate::model::terms::AllowedTerms;
use crate::search::{Model, Problem, ScoredModel, WorkBudget};

/// Groups that are fitted at once don't see each other's changes, so a sweep has
/// at least this many turns.
const TURNS: usize = 12;
/// Those that are independent still take turns of this many, as each is held twice meanwhile.
const LONGEST_TURN: usize = 128;
/// They go in pairs at least among this many, or on this many rows, unless they see only
/// each other. With fewer of both, a second thread saves little.
const PAIRED: (usize, usize) = (6, 10_000);

/// What a sweep judges afresh of each series, before it reads its group.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reassess {
    /// The local variance and the outliers.
    All,
    /// The local variance comes from differences, which a revision barely changes.
    Outliers,
    Nothing,
}

/// Finds a group's models, the best first, from its last ones. It may change the priors.
pub(crate) trait Search:
    for<'a> Fn(&'a mut Problem, &[Model]) -> Result<Vec<ScoredModel<'a>>> + Sync
{
}
impl<S: for<'a> Fn(&'a mut Problem, &[Model]) -> Result<Vec<ScoredModel<'a>>> + Sync> Search for S {}

/// The groups that are fitted at once, turn by turn. A fault shows faintly in the
/// neighbours too, so the group in which it shows most goes first. In the order given,
/// 5.0% of the sure breaks of random networks are false, not 3.4%.
pub(super) fn turns(panel: &Panel, state: &State, others: &Conditioner) -> Vec<Vec<usize>> {
    let groups = panel.groups.len();
    let mut order: Vec<usize> = (0..groups).collect();
    if others.factors() == 0 {
        return order.chunks(LONGEST_TURN).map(<[usize]>::to_vec).collect();
    }
    let slow_variance = |(index, fit): (usize, &MemberFit)| {
        Conditioned::new(panel, others, index, fit).slow_variance()
    };
    let of_group = |group: usize| {
        panel.groups[group]
            .members
            .clone()
            .zip(&state.groups[group].members)
            .map(slow_variance)
            .fold(0.0, f64::max)
    };
    let slow_variance: Vec<f64> = (0..groups).into_par_iter().map(of_group).collect();
    order.sort_by(|&a, &b| slow_variance[b].total_cmp(&slow_variance[a]));
    let is_paired = panel.strategy.fits_groups_in_pairs
        && (groups >= PAIRED.0 || (groups > 2 && panel.length >= PAIRED.1));
    let size = (groups / TURNS).max(if is_paired { 2 } else { 1 });
    order.chunks(size).map(<[usize]>::to_vec).collect()
}

/// Tells `others` that some groups have new members in the place of their old ones.
pub(super) fn replace<'f>(
    panel: &Panel,
    others: &mut Conditioner,
    changes: impl Iterator<Item = (usize, &'f [MemberFit], &'f [MemberFit])>,
) {
    let of_group = |(group, old, new): (usize, &'f [MemberFit], &'f [MemberFit])| {
        let members = panel.groups[group].members.clone().zip(old).zip(new);
        members.map(|((index, old), new)| {
            (index, old.column(&panel.series[index]), &new.residuals[..])
        })
    };
    others.replace(&changes.flat_map(of_group).collect::<Vec<_>>());
}

/// Returns the new state, and what the groups that it reads differently have gained.
pub(crate) fn sweep(
    panel: &Panel,
    allowed_terms: &AllowedTerms,
    mut state: State,
    others: &mut Conditioner,
    judge: Reassess,
    search: impl for<'a> Fn(&'a mut Problem, &[Model]) -> Result<Vec<ScoredModel<'a>>> + Sync,
) -> Result<(State, f64)> {
    let (network_counts, mut gain) = (state.network_counts(panel), 0.0);
    for turn in turns(panel, &state, others) {
        let refit = |&group: &usize| {
            refit(
                panel,
                allowed_terms,
                others,
                &network_counts,
                (group, &state.groups[group]),
                judge,
                &search,
            )
        };
        let fits = turn.par_iter().map(refit).collect::<Result<Vec<_>>>()?;
        let fits: Vec<_> =
            turn.into_iter().zip(fits).filter_map(|(group, fit)| Some((group, fit?))).collect();
        let changes = fits
            .iter()
            .map(|(group, (new, _))| (*group, &state.groups[*group].members[..], &new.members[..]));
        replace(panel, others, changes);
        for (group, (new, more)) in fits {
            (state.groups[group], gain) = (new, gain + more);
        }
    }
    Ok((state, gain))
}

/// A group's problem, with `variance_and_outliers` for its members.
pub(crate) fn problem_of<'a>(
    panel: &'a Panel,
    allowed_terms: &'a AllowedTerms,
    group: usize,
    group_prior: GroupPrior,
    conditioned: Vec<Conditioned>,
    variance_and_outliers: &[&VarianceAndOutliers],
    spent: usize,
) -> Problem<'a> {
    let member = |(series, variance_and_outliers): (Conditioned, &&VarianceAndOutliers)| {
        series.into_member(variance_and_outliers, group_prior.family_penalties)
    };
    let factors = if let [series] = &conditioned[..] { series.slow_factors() } else { Vec::new() };
    let members = conditioned.into_par_iter().zip(variance_and_outliers).map(member).collect();
    Problem {
        first: panel.groups[group].members.start,
        members,
        factors,
        rules: &panel.groups[group].rules,
        allowed_terms,
        group_prior,
        monitor: panel.monitor,
        work: WorkBudget::after(spent),
    }
}

fn conditioned<'a>(
    panel: &'a Panel,
    others: &'a Conditioner,
    group: usize,
    fit: &'a GroupFit,
) -> Vec<Conditioned<'a>> {
    let members = panel.groups[group].members.clone().into_par_iter().zip(&fit.members);
    members.map(|(index, member)| Conditioned::new(panel, others, index, member)).collect()
}

/// A group's problem as it stands.
pub(crate) fn current_problem<'a>(
    panel: &'a Panel,
    others: &Conditioner,
    network_counts: &NetworkCounts,
    group: usize,
    fit: &GroupFit,
) -> Problem<'a> {
    let variance_and_outliers: Vec<_> =
        fit.members.iter().map(|member| &member.variance_and_outliers).collect();
    problem_of(
        panel,
        &panel.allowed_terms,
        group,
        panel.group_prior(network_counts, group, &fit.models),
        conditioned(panel, others, group, fit),
        &variance_and_outliers,
        fit.spent,
    )
}

/// A group's new fit and its gain. `None` if its problem is the one that it has solved.
pub(crate) fn refit(
    panel: &Panel,
    allowed_terms: &AllowedTerms,
    others: &Conditioner,
    network_counts: &NetworkCounts,
    (group, last): (usize, &GroupFit),
    judge: Reassess,
    search: &dyn Search,
) -> Result<Option<(GroupFit, f64)>> {
    let group_prior = panel.group_prior(network_counts, group, &last.models);
    let conditioned = conditioned(panel, others, group, last);
    let count = last.models.first().map_or(0, |best| best.dates.len());
    let judged = |(series, old): (&Conditioned, &MemberFit)| match judge {
        Reassess::All => Ok(series.variance_and_outliers(series.inflation()?, &group_prior, count)),
        Reassess::Outliers => Ok(series.variance_and_outliers(
            old.variance_and_outliers.inflation.clone(),
            &group_prior,
            count,
        )),
        Reassess::Nothing => Ok(old.variance_and_outliers.clone()),
    };
    let variance_and_outliers: Vec<VarianceAndOutliers> =
        conditioned.par_iter().zip(&last.members).map(judged).collect::<Result<_>>()?;
    panel.monitor.advance(1);
    let is_unchanged = variance_and_outliers
        .iter()
        .eq(last.members.iter().map(|member| &member.variance_and_outliers));
    if judge == Reassess::Outliers
        && panel.series.len() == 1
        && is_unchanged
        && !last.models.is_empty()
    {
        return Ok(None);
    }
    let mut problem = problem_of(
        panel,
        allowed_terms,
        group,
        group_prior,
        conditioned,
        &variance_and_outliers.iter().collect::<Vec<_>>(),
        last.spent,
    );
    let models = search(&mut problem, &last.models)?;
    let (best, problem) = (&models[0], models[0].problem);
    let (is_new, mut visited) = (!last.visited.contains(&best.model.dates), last.visited.clone());
    visited.extend(is_new.then(|| best.model.dates.clone()));
    let (spent, is_cut) = (problem.work.spent(), problem.work.is_cut());
    // Only the rounds ask for the gain, and they don't go on for a search that was cut short.
    let is_asked = network_counts.is_read && judge != Reassess::Nothing && !is_cut;
    let gain = match last.models.first().filter(|_| is_new && is_asked) {
        Some(old) => {
            (best.evidence_score() - problem.score(old.clone())?.evidence_score()).max(0.0)
        }
        None => 0.0,
    };

    // Members predict each other too, so each is fitted given the new fits before it.
    let in_turn = others.factors() > 0 && variance_and_outliers.len() > 1;
    let mut others = Cow::Borrowed(others);
    let mut members = Vec::new();
    for (member, (index, variance_and_outliers)) in
        panel.groups[group].members.clone().zip(variance_and_outliers).enumerate()
    {
        let (old, series) = (&last.members[member], &panel.series[index]);
        let mean = match in_turn && member > 0 {
            true => best.refitted(
                member,
                &Conditioned::new(panel, &others, index, old).into_signal(&variance_and_outliers).0,
            ),
            false => best.mean(member),
        };
        let unit = problem.members[member].unit;
        let mut new = MemberFit {
            mean,
            common_slope: old.common_slope,
            variance_and_outliers,
            unit,
            ..MemberFit::default()
        };
        new.refresh(panel, series);
        new.centre(panel, series, &best.model.noise[member]);
        new.note_precision(best, member);
        if in_turn && member + 1 < last.members.len() {
            others.to_mut().replace(&[(index, old.column(series), &new.residuals)]);
        }
        members.push(new);
    }
    let score = best.score;
    let models = models.into_iter().map(|scored| scored.model).collect();
    let is_cut = is_cut || (last.is_cut && judge == Reassess::Nothing);
    Ok(Some((GroupFit { models, members, score, visited, spent, is_cut }, gain)))
}
