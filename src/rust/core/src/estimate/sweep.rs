//! One pass over the groups, each given the others.

use rayon::prelude::*;

use super::conditioned::Conditioned;
use super::panel::Panel;
use super::state::{Departures, GroupFit, MemberFit, State};
use crate::Result;
use crate::factor::Conditioner;
use crate::learned::{Census, Expectations};
use crate::prior;
use crate::search::{Problem, Reading, Weighed};
use crate::terms::{Kind, Menu, Shape};

/// Groups that are fitted at once don't see each other's changes, so a sweep has
/// at least this many turns.
const TURNS: usize = 12;
/// They go in pairs at least among this many, or on this many rows, unless they see only
/// each other. With fewer of both, a second thread saves little.
const PAIRED: (usize, usize) = (6, 10_000);

/// What a sweep looks for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// The undated terms alone, by least squares.
    Outline,
    /// A rough reading, from coloured noise.
    Sketch,
    /// All rival readings, where the others have only been sketched.
    Discover,
    /// All rival readings.
    Explore,
    /// All rival readings, with the outliers and the local variance as they are.
    Reread,
    /// The best reading near the last, and its rivals only where they are close.
    Revise,
    /// For each group that drifts, its best reading in white noise.
    Whiten,
    /// The dates of as many breaks.
    Dates,
    /// The breaks that are worth listing, each in the middle of its likely dates.
    Conclude,
    /// Breaks at a `penalty` below one. The rate and the noise stay as they are, or
    /// false breaks would make breaks cheaper until every point was one.
    Cheapen,
}

/// The groups that are fitted at once, turn by turn. A fault shows faintly in the
/// neighbours too, so the group in which it shows most goes first.
pub(super) fn turns(panel: &Panel, state: &State, others: &Conditioner) -> Vec<Vec<usize>> {
    let groups = panel.groups.len();
    let mut order: Vec<usize> = (0..groups).collect();
    if others.model.factors == 0 {
        return vec![order];
    }
    let unrest = |(index, fit): (usize, &MemberFit)| {
        Conditioned::new(panel, others, others.pulls(), index, fit).unrest()
    };
    let of_group = |group: usize| {
        panel.groups[group]
            .members
            .clone()
            .zip(&state.groups[group].members)
            .map(unrest)
            .fold(0.0, f64::max)
    };
    let unrest: Vec<f64> = (0..groups).into_par_iter().map(of_group).collect();
    order.sort_by(|&a, &b| unrest[b].total_cmp(&unrest[a]));
    let is_paired =
        !panel.is_relative() && (groups >= PAIRED.0 || (groups > 2 && panel.length >= PAIRED.1));
    let size = (groups / TURNS).max(if is_paired { 2 } else { 1 });
    order.chunks(size).map(<[usize]>::to_vec).collect()
}

/// Puts `new` in the place of a group's fit, and tells `others`.
pub(super) fn replace(
    panel: &Panel,
    others: &mut Conditioner,
    group: usize,
    old: &mut Vec<MemberFit>,
    new: Vec<MemberFit>,
) {
    for ((index, old), new) in panel.groups[group].members.clone().zip(old.iter()).zip(&new) {
        others.absorb(index, -1.0, old.column(&panel.series[index]));
        others.absorb(index, 1.0, new.column(&panel.series[index]));
    }
    *old = new;
}

/// Whether a group is read with slow noise, or with a slope that it need not have.
pub(super) fn drifts(panel: &Panel, fit: &GroupFit) -> bool {
    let is_slope = |shape: Shape| {
        matches!(shape.kind, Kind::Trend | Kind::Bend) && !panel.menu.requires(shape)
    };
    fit.best().is_slow() || fit.best().terms.iter().any(|term| is_slope(term.shape()))
}

/// Returns the new state, and how many groups it reads differently.
pub(super) fn sweep(
    panel: &Panel,
    menu: &Menu,
    mut state: State,
    others: &mut Conditioner,
    aim: Aim,
) -> Result<(State, usize)> {
    let (census, mut changed) = (state.census(panel), 0);
    for turn in turns(panel, &state, others) {
        let refit =
            |&group: &usize| refit(panel, menu, others, &census, group, &state.groups[group], aim);
        let fits = turn.par_iter().map(refit).collect::<Result<Vec<_>>>()?;
        for (group, fit) in turn.into_iter().zip(fits) {
            let Some(GroupFit { readings, members, score }) = fit else { continue };
            let old = &mut state.groups[group];
            changed +=
                usize::from(old.readings.first().is_none_or(|old| differs(old, &readings[0])));
            (old.readings, old.score) = (readings, score);
            replace(panel, others, group, &mut old.members, members);
        }
    }
    Ok((state, changed))
}

fn differs(old: &Reading, new: &Reading) -> bool {
    old.dates != new.dates || !old.has_terms_of(new) || old.is_white() != new.is_white()
}

/// A group's problem, with `departures` for its members.
pub(crate) fn problem_of<'a>(
    panel: &'a Panel,
    menu: &'a Menu,
    group: usize,
    expected: Expectations,
    conditioned: Vec<Conditioned>,
    departures: &[&Departures],
) -> Problem<'a> {
    let member = |(series, departures): (Conditioned, &&Departures)| {
        series.into_member(departures, expected.family_prices)
    };
    let members = conditioned.into_par_iter().zip(departures).map(member).collect();
    Problem { members, rules: &panel.groups[group].rules, menu, expected, monitor: panel.monitor }
}

fn conditioned<'a>(
    panel: &'a Panel,
    others: &Conditioner,
    group: usize,
    fit: &'a GroupFit,
) -> Vec<Conditioned<'a>> {
    let members = panel.groups[group].members.clone().into_par_iter().zip(&fit.members);
    members
        .map(|(index, member)| Conditioned::new(panel, others, others.pulls(), index, member))
        .collect()
}

/// A group's problem as it stands.
pub(crate) fn standing_problem<'a>(
    panel: &'a Panel,
    others: &Conditioner,
    census: &Census,
    group: usize,
    fit: &GroupFit,
) -> Problem<'a> {
    let departures: Vec<_> = fit.members.iter().map(|member| &member.departures).collect();
    problem_of(
        panel,
        &panel.menu,
        group,
        panel.expectations(census, group, fit),
        conditioned(panel, others, group, fit),
        &departures,
    )
}

/// `None` if the group's problem is the one that it has solved.
pub(super) fn refit(
    panel: &Panel,
    menu: &Menu,
    others: &Conditioner,
    census: &Census,
    group: usize,
    last: &GroupFit,
    aim: Aim,
) -> Result<Option<GroupFit>> {
    if aim == Aim::Whiten && !drifts(panel, last) {
        return Ok(None);
    }
    let mut expected = panel.expectations(census, group, last);
    // Rough readings have too few breaks to teach their rate.
    if aim == Aim::Discover {
        expected.forget_others(census.alone(group).expectations(
            0,
            panel.family_chances(),
            expected.penalty,
        ));
    }
    let (conditioned, count) = (
        conditioned(panel, others, group, last),
        last.readings.first().map_or(0, |best| best.dates.len()),
    );
    let departures: Vec<Departures> = match aim {
        Aim::Reread | Aim::Dates | Aim::Conclude | Aim::Cheapen => {
            last.members.iter().map(|member| member.departures.clone()).collect()
        }
        _ => {
            let judge = |(member, series): (usize, &Conditioned)| {
                // The local variance comes from differences, which a revision barely changes.
                let inflation = match aim {
                    Aim::Outline => {
                        panel.series[panel.groups[group].members.start + member].stated.clone()
                    }
                    Aim::Revise => last.members[member].departures.inflation.clone(),
                    _ => series.inflation()?,
                };
                Ok(series.departures(inflation, &expected, count))
            };
            conditioned.par_iter().enumerate().map(judge).collect::<Result<_>>()?
        }
    };
    panel.monitor.advance(1);
    let is_unchanged = departures.iter().eq(last.members.iter().map(|member| &member.departures));
    if aim == Aim::Revise && panel.series.len() == 1 && is_unchanged {
        return Ok(None);
    }
    if aim == Aim::Conclude {
        expected.fix_rate(count.saturating_sub(panel.groups[group].rules.forced.len() + 1));
        expected.margin = prior::LISTING_MARGINS[usize::from(others.model.factors > 0)];
    }
    if aim == Aim::Cheapen {
        expected.fix_rate(count);
        expected.penalty = panel.settings.penalty;
    }
    let problem = problem_of(
        panel,
        menu,
        group,
        expected,
        conditioned,
        &departures.iter().collect::<Vec<_>>(),
    );
    let readings = search(&problem, &last.readings, aim)?;
    let best = &readings[0];

    // Members predict each other too, so each is fitted given the new fits before it.
    let in_turn = others.model.factors > 0 && departures.len() > 1;
    let mut pulls = if in_turn { others.pulls().to_vec() } else { Vec::new() };
    let mut members = Vec::new();
    for (member, (index, departures)) in
        panel.groups[group].members.clone().zip(departures).enumerate()
    {
        let (old, series) = (&last.members[member], &panel.series[index]);
        let mean = match in_turn && member > 0 {
            true => best.refitted(
                member,
                &Conditioned::new(panel, others, &pulls, index, old).into_signal(&departures).0,
            ),
            false => best.mean(member),
        };
        let unit = problem.members[member].unit;
        let mut new = MemberFit {
            mean,
            common_slope: old.common_slope,
            departures,
            unit,
            ..MemberFit::default()
        };
        new.refresh(panel, series);
        new.centre(panel, series, &best.reading.noise[member]);
        new.note_precision(best, member);
        if in_turn {
            others.add_pulls(&mut pulls, index, -1.0, old.column(series));
            others.add_pulls(&mut pulls, index, 1.0, new.column(series));
        }
        members.push(new);
    }
    let score = best.score;
    Ok(Some(GroupFit {
        readings: readings.into_iter().map(|weighed| weighed.reading).collect(),
        members,
        score,
    }))
}

fn search<'a>(problem: &'a Problem, last: &[Reading], aim: Aim) -> Result<Vec<Weighed<'a>>> {
    let is_contested = || {
        last[1..].iter().any(|rival| {
            !rival.has_families_of(&last[0]) || rival.dates.len().abs_diff(last[0].dates.len()) > 1
        })
    };
    match aim {
        Aim::Outline => Ok(vec![problem.weigh(problem.plain_reading())?]),
        Aim::Sketch => Ok(vec![problem.sketch()?]),
        Aim::Revise if !is_contested() => problem.revise_all(last),
        Aim::Discover | Aim::Explore | Aim::Reread | Aim::Revise => problem.explore(last.first()),
        Aim::Whiten => Ok(vec![problem.whiten(&last[0])?]),
        Aim::Dates => Ok(vec![problem.revise_dates(&last[0])?]),
        Aim::Conclude => problem.conclude(last),
        Aim::Cheapen => Ok(vec![problem.revise_breaks(&last[0])?]),
    }
}
