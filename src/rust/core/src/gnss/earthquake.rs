//! A great earthquake moves a whole region a little, and smoothly, as common noise does.
//!
//! Given its neighbours, a far station then shows nothing. So on such a date each
//! station is judged on its own positions, with odds learned from them all.

use rayon::prelude::*;

use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::noise::{NoiseEffort, NoiseModel};
use crate::model::prior::{self, normal};
use crate::model::terms::{Kind, design};
use crate::network::{MemberFit, State, refresh};

/// The rows on each side that judge a step.
const WINDOW: usize = 200;

/// Gives a break to the stations that a great earthquake moved.
pub(crate) fn extend_earthquakes(panel: &Panel, state: &mut State, others: &mut Conditioner) {
    if panel.settings.common_is_signal
        || panel.settings.penalty_factor.is_infinite()
        || state.network.factors() == 0
    {
        return;
    }
    let mut is_extended = false;
    for date in great_dates(panel, state) {
        let judge = |group: usize| StationEvidence::new(panel, state, group, date);
        let stations: Vec<StationEvidence> =
            (0..panel.groups.len()).into_par_iter().filter_map(judge).collect();
        let odds = odds_of_moving(&stations).powf(panel.settings.penalty_factor.max(1.0).recip());
        for station in
            stations.iter().filter(|station| station.breaks || odds * station.factor > 1.0)
        {
            station.apply(panel, state);
            if !station.breaks {
                let chance = 1.0 - (1.0 + odds * station.factor).recip();
                state.earthquake_chances.insert((station.group, station.row), chance);
            }
            is_extended = true;
        }
    }
    if is_extended {
        refresh(panel, state, others);
    }
}

/// The days on which several stations jump by far more than a fault of equipment would.
fn great_dates(panel: &Panel, state: &State) -> Vec<usize> {
    let mut jumps = Vec::new();
    for (fit, group) in state.groups.iter().zip(&panel.groups) {
        let is_great = |date: &&usize| {
            let height = |member: &MemberFit| {
                member
                    .mean
                    .shift_at(**date)
                    .map_or(0.0, |step| member.mean.steps[step].1.abs() / member.unit)
            };
            fit.members.iter().any(|member| height(member) > prior::GREAT_HEIGHT)
        };
        let station = panel.station_of(group);
        jumps.extend(fit.best().dates.iter().filter(is_great).map(|&date| (date, station)));
    }
    jumps.sort_unstable();
    // The day itself may show none of the step, or a part.
    jumps
        .chunk_by(|a, b| b.0 - a.0 <= 1)
        .filter(|day| day.iter().any(|jump| jump.1 != day[0].1))
        .map(|day| day[0].0)
        .collect()
}

/// The odds that the witnesses make likeliest, by EM.
fn odds_of_moving(stations: &[StationEvidence]) -> f64 {
    (0..50).fold(1.0, |odds: f64, _| {
        let doubtful = stations.iter().filter(|station| !station.breaks);
        let still: f64 = doubtful.map(|station| (1.0 + odds * station.factor).recip()).sum();
        ((stations.len() as f64 - still) / (still + 1.0)).min(1.0)
    })
}

/// A station in service on the date.
struct StationEvidence {
    group: usize,
    row: usize,
    /// Whether it has the break already.
    breaks: bool,
    /// For each member that sees it: its first row at the new level, the shift that its
    /// residuals show, and the variance of that.
    steps: Vec<Option<(usize, f64, f64)>>,
    /// The Bayes factor of a faint step.
    factor: f64,
}

impl StationEvidence {
    fn new(panel: &Panel, state: &State, group: usize, date: usize) -> Option<Self> {
        let (fit, rules) = (&state.groups[group], &panel.groups[group].rules);
        let (row, dates) = (rules.snap(date)?, &fit.best().dates);
        let is_near =
            |own: &usize| rules.rank(*own).abs_diff(rules.rank(row)) < prior::SHORTEST_LEG;
        let own = dates.iter().copied().filter(is_near).min_by_key(|own| own.abs_diff(row));
        if !own.map_or(rules.has_room(dates, row), |own| {
            rules.rank(own).abs_diff(rules.rank(row)) <= 1
        }) {
            return None;
        }
        let row = own.unwrap_or(row);
        let rows =
            row.saturating_sub(WINDOW).max(rules.span.start)..(row + WINDOW).min(rules.span.end);
        let trend = design(&Vec::from_iter(panel.allowed_terms.first(Kind::Trend)), rows.clone());
        let penalties = prior::penalties_of(panel.family_chances());
        let step = |((index, member), noise): ((usize, &MemberFit), &NoiseModel)| {
            let (series, values) = (&panel.series[index], member.clean_residuals());
            let scales = member.variance_and_outliers.scales(values.len());
            let mut signal =
                panel.signal(series.start, &values, &scales, *noise).window(rows.clone());
            signal.noise =
                panel.noise_prior(series, penalties).fit(&signal, &[row], NoiseEffort::Nearby).1;
            let mut scan = signal.scan(&trend, &[row]);
            scan.rescale(scan.best_scale(series.floor));
            scan.steps.get(1).map(|step| (step.row, step.shift, step.variance))
        };
        let steps: Vec<_> = panel.groups[group]
            .members
            .clone()
            .zip(&fit.members)
            .zip(&fit.best().noise)
            .map(step)
            .collect();
        let factor = |&(_, shift, variance): &(usize, f64, f64)| {
            let square = (shift * shift / variance).min(100.0);
            let faint =
                normal(square.sqrt(), 1.0 + prior::FAINT_VARIANCE) / normal(square.sqrt(), 1.0);
            prior::MEMBER_MOVES * faint + 1.0 - prior::MEMBER_MOVES
        };
        Some(Self {
            group,
            row,
            breaks: own.is_some(),
            factor: steps.iter().flatten().map(factor).product(),
            steps,
        })
    }

    fn apply(&self, panel: &Panel, state: &mut State) {
        let fit = &mut state.groups[self.group];
        if !self.breaks {
            fit.set_break(self.row, true);
        }
        for (member, step) in fit.members.iter_mut().zip(&self.steps) {
            if let &Some((row, shift, variance)) = step {
                let present =
                    member.mean.shift_at(row).map_or(0.0, |step| member.mean.steps[step].1);
                member.set_shift(panel, row, present + shift, variance);
            }
        }
    }
}
