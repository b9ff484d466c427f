//! A sweep: one pass over the groups, in which each is searched given the residuals of the others.
//! The groups are taken in *turns*, and those of one turn are fitted in parallel.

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

/// Groups in the same turn don't see each other's changes, so a large network with factors is cut
/// into at least this many turns.
const TURNS: usize = 12;
/// The groups in a turn when there are no factors. They are independent then, but a turn holds both
/// the old and the new fit of each in memory.
const LONGEST_TURN: usize = 128;
/// With at least this many groups, a turn has two at least, if the strategy allows. With fewer
/// groups and a short record, a second thread saves little.
const PAIRED_GROUPS: usize = 6;
/// On a grid of at least this many rows, three groups are enough to be fitted in pairs.
const PAIRED_ROWS: usize = 10_000;

/// What a sweep estimates afresh for each series, before it searches the series' group.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reassess {
    /// The local variance and the outliers.
    All,
    /// Only the outliers. The local variance comes from differences, which a small change in the
    /// model barely affects.
    Outliers,
    /// Neither the local variance nor the outliers.
    Nothing,
}

/// A search that takes a group's problem and its last models, and returns its new models, the best
/// first. It may change the problem's priors.
pub(crate) trait Search:
    for<'a> Fn(&'a mut Problem, &[Model]) -> Result<Vec<ScoredModel<'a>>> + Sync
{
}
impl<S> Search for S where
    S: for<'a> Fn(&'a mut Problem, &[Model]) -> Result<Vec<ScoredModel<'a>>> + Sync
{
}

/// The groups of each turn. A break shows faintly in the neighbours' residuals too, so the group
/// with the most slow variance left goes first. On random networks, 3.4% of the sure breaks are
/// then false, against 5.0% in the order of the input.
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
        && (groups >= PAIRED_GROUPS || (groups > 2 && panel.length >= PAIRED_ROWS));
    let size = (groups / TURNS).max(if is_paired { 2 } else { 1 });
    order.chunks(size).map(<[usize]>::to_vec).collect()
}

/// Updates the residuals that `others` holds. Each change is (group, old fits, new fits).
pub(super) fn update_conditioner<'f>(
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

/// Runs `search` on every group, and keeps `others` up to date with the new residuals. Returns the
/// new state, and the summed gain in score of the groups that found new break dates.
pub(crate) fn sweep(
    panel: &Panel,
    allowed_terms: &AllowedTerms,
    mut state: State,
    others: &mut Conditioner,
    reassess: Reassess,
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
                reassess,
                &search,
            )
        };
        let fits = turn.par_iter().map(refit).collect::<Result<Vec<_>>>()?;
        let fits: Vec<_> =
            turn.into_iter().zip(fits).filter_map(|(group, fit)| Some((group, fit?))).collect();
        let changes = fits
            .iter()
            .map(|(group, (new, _))| (*group, &state.groups[*group].members[..], &new.members[..]));
        update_conditioner(panel, others, changes);
        for (group, (new, group_gain)) in fits {
            (state.groups[group], gain) = (new, gain + group_gain);
        }
    }
    Ok((state, gain))
}

/// The problem that the search solves for one group. `conditioned` and `variance_and_outliers` have
/// an entry for each member, and `spent` is the work that the group has already taken.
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

/// Each member of a group, given all the other series.
fn conditioned<'a>(
    panel: &'a Panel,
    others: &'a Conditioner,
    group: usize,
    fit: &'a GroupFit,
) -> Vec<Conditioned<'a>> {
    let members = panel.groups[group].members.clone().into_par_iter().zip(&fit.members);
    members.map(|(index, member)| Conditioned::new(panel, others, index, member)).collect()
}

/// A group's problem, with the local variances and the outliers that `fit` already has.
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

/// Searches one group again, given the others. Returns its new fit and its gain over the `last`
/// one, or `None` if nothing has changed that the search depends on.
fn refit(
    panel: &Panel,
    allowed_terms: &AllowedTerms,
    others: &Conditioner,
    network_counts: &NetworkCounts,
    (group, last): (usize, &GroupFit),
    reassess: Reassess,
    search: &dyn Search,
) -> Result<Option<(GroupFit, f64)>> {
    let group_prior = panel.group_prior(network_counts, group, &last.models);
    let conditioned = conditioned(panel, others, group, last);
    let reassessed = reassess_members(&conditioned, last, &group_prior, reassess)?;
    panel.monitor.advance(1);
    if reassess == Reassess::Outliers && is_already_solved(panel, last, &reassessed) {
        return Ok(None);
    }

    let mut problem = problem_of(
        panel,
        allowed_terms,
        group,
        group_prior,
        conditioned,
        &reassessed.iter().collect::<Vec<_>>(),
        last.spent,
    );
    let models = search(&mut problem, &last.models)?;
    let best = &models[0];
    let (spent, is_cut_short) = (best.problem.work.spent(), best.problem.work.is_cut_short());

    let (is_new, mut visited) = (!last.visited.contains(&best.model.dates), last.visited.clone());
    visited.extend(is_new.then(|| best.model.dates.clone()));
    // Only the rounds use the gain, and they don't go on for a search that was cut short.
    let needs_gain =
        network_counts.has_been_searched && reassess != Reassess::Nothing && !is_cut_short;
    let gain = if is_new && needs_gain { gain_over(best, last)? } else { 0.0 };

    let members = fit_members(panel, others, (group, last), best, reassessed);
    let score = best.score;
    let models = models.into_iter().map(|scored| scored.model).collect();
    let is_cut_short = is_cut_short || (last.is_cut_short && reassess == Reassess::Nothing);
    Ok(Some((GroupFit { models, members, score, visited, spent, is_cut_short }, gain)))
}

/// Each member's local variance and outliers: estimated afresh as far as `reassess` asks, and
/// otherwise copied from `last`.
fn reassess_members(
    conditioned: &[Conditioned],
    last: &GroupFit,
    group_prior: &GroupPrior,
    reassess: Reassess,
) -> Result<Vec<VarianceAndOutliers>> {
    let breaks = last.models.first().map_or(0, |best| best.dates.len());
    let of_member = |(series, old): (&Conditioned, &MemberFit)| {
        let inflation = match reassess {
            Reassess::All => series.inflation()?,
            Reassess::Outliers => old.variance_and_outliers.inflation.clone(),
            Reassess::Nothing => return Ok(old.variance_and_outliers.clone()),
        };
        Ok(series.variance_and_outliers(inflation, group_prior, breaks))
    };
    conditioned.par_iter().zip(&last.members).map(of_member).collect()
}

/// Whether `last` was fitted to the very same data. That holds only for a lone series, which has no
/// others to change, and only if its local variance and its outliers are as they were.
fn is_already_solved(panel: &Panel, last: &GroupFit, reassessed: &[VarianceAndOutliers]) -> bool {
    let old = last.members.iter().map(|member| &member.variance_and_outliers);
    panel.series.len() == 1 && !last.models.is_empty() && reassessed.iter().eq(old)
}

/// How much `best` outscores the best model of `last`, or zero if it does not. The old model is
/// scored again, as the other series and the priors have changed since it was found.
fn gain_over(best: &ScoredModel, last: &GroupFit) -> Result<f64> {
    let Some(old) = last.models.first() else { return Ok(0.0) };
    Ok((best.score_without_surcharge()
        - best.problem.score(old.clone())?.score_without_surcharge())
    .max(0.0))
}

/// Each member's mean and residuals under the model `best`. The members of a group predict each
/// other too, so each is fitted given the new fits of those before it.
fn fit_members(
    panel: &Panel,
    others: &Conditioner,
    (group, last): (usize, &GroupFit),
    best: &ScoredModel,
    reassessed: Vec<VarianceAndOutliers>,
) -> Vec<MemberFit> {
    let in_turn = others.factors() > 0 && reassessed.len() > 1;
    let mut others = Cow::Borrowed(others);
    let mut members = Vec::new();
    for (member, (index, variance_and_outliers)) in
        panel.groups[group].members.clone().zip(reassessed).enumerate()
    {
        let (old, series) = (&last.members[member], &panel.series[index]);
        let mean = match in_turn && member > 0 {
            true => best.refitted(
                member,
                &Conditioned::new(panel, &others, index, old).into_signal(&variance_and_outliers).0,
            ),
            false => best.mean(member),
        };
        let unit = best.problem.members[member].unit;
        let mut new = MemberFit {
            mean,
            common_slope: old.common_slope,
            variance_and_outliers,
            unit,
            ..MemberFit::default()
        };
        new.refresh(panel, series);
        new.centre(panel, series, &best.model.noise[member]);
        new.copy_variances(best, member);
        if in_turn && member + 1 < last.members.len() {
            others.to_mut().replace(&[(index, old.column(series), &new.residuals)]);
        }
        members.push(new);
    }
    members
}
