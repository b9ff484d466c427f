//! Extends a great earthquake's break to the stations that it moved only slightly.
//!
//! Such an earthquake moves a whole region smoothly, as common noise does, so given its neighbours
//! a far station shows no step. On that date each station is therefore judged on its own positions,
//! with prior odds of moving that are learned from all the stations.

use rayon::prelude::*;

use crate::input::Panel;
use crate::model::factor::Conditioner;
use crate::model::noise::{NoiseEffort, NoiseModel};
use crate::model::prior::{self, normal};
use crate::model::terms::{Kind, design};
use crate::network::{MemberFit, State, refresh};

/// The prior variance of a great earthquake's step at a distant station, over the variance of that
/// step's estimate.
const FAINT_VARIANCE: f64 = 6.0;
/// A step is estimated from this many rows on each side of it.
const WINDOW: usize = 200;
/// Breaks this many rows apart are the same earthquake: a daily position on the day itself may show
/// none of the step, or a part. Within one station, only observed rows are counted.
const DATE_TOLERANCE: usize = 1;
/// The iterations of EM for the prior odds that a station moved.
const EM_ITERATIONS: usize = 50;
/// The cap on the prior odds that a station moved. At even odds, a station gets a break only if its
/// own positions favour one.
const HIGHEST_ODDS: f64 = 1.0;
/// The cap on a step's squared z-score in its Bayes factor, which keeps the densities from
/// underflowing.
const MOST_SQUARED_Z: f64 = 100.0;

/// Gives a break to each station that a great earthquake more probably moved than not, and records
/// that probability in `state.earthquake_chances`. Stations that have the break already get its
/// size estimated again. Nothing is done unless the fit removes common factors.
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
            stations.iter().filter(|station| station.has_break || odds * station.bayes_factor > 1.0)
        {
            station.apply(panel, state);
            if !station.has_break {
                let chance = 1.0 - (1.0 + odds * station.bayes_factor).recip();
                state.earthquake_chances.insert((station.group, station.row), chance);
            }
            is_extended = true;
        }
    }
    if is_extended {
        refresh(panel, state, others);
    }
}

/// The rows at which two or more stations step by over `GREAT_HEIGHT`, which is far more than a
/// fault of equipment would cause.
fn great_dates(panel: &Panel, state: &State) -> Vec<usize> {
    let mut jumps = Vec::new();
    for (fit, group) in state.groups.iter().zip(&panel.groups) {
        let is_great = |date: &&usize| {
            let height = |member: &MemberFit| {
                member
                    .mean
                    .step_index_at(**date)
                    .map_or(0.0, |step| member.mean.steps[step].1.abs() / member.unit)
            };
            fit.members.iter().any(|member| height(member) > prior::GREAT_HEIGHT)
        };
        let station = panel.station_of(group);
        jumps.extend(fit.best().dates.iter().filter(is_great).map(|&date| (date, station)));
    }
    jumps.sort_unstable();
    jumps
        .chunk_by(|a, b| b.0 - a.0 <= DATE_TOLERANCE)
        .filter(|day| day.iter().any(|jump| jump.1 != day[0].1))
        .map(|day| day[0].0)
        .collect()
}

/// The prior odds that the earthquake moved a station, estimated by EM from the `stations`' Bayes
/// factors. Those that have the break count as moved, and one imaginary station as still.
fn odds_of_moving(stations: &[StationEvidence]) -> f64 {
    (0..EM_ITERATIONS).fold(1.0, |odds: f64, _| {
        let doubtful = stations.iter().filter(|station| !station.has_break);
        let still: f64 = doubtful.map(|station| (1.0 + odds * station.bayes_factor).recip()).sum();
        ((stations.len() as f64 - still) / (still + 1.0)).min(HIGHEST_ODDS)
    })
}

/// What one station's own positions say of a step on the date of an earthquake.
struct StationEvidence {
    group: usize,
    /// The row of its existing break there, or else its first observed row from the date on.
    row: usize,
    /// Whether the search has already given it the break.
    has_break: bool,
    /// For each member, if it is observed on both sides: its first row at the new level, the shift
    /// that its residuals show, and the variance of that shift.
    steps: Vec<Option<(usize, f64, f64)>>,
    /// The Bayes factor of a faint step against none, over all the members.
    bayes_factor: f64,
}

impl StationEvidence {
    /// `None` if the station is not in service at row `date`, has no room for a break there, or has
    /// a break that is close but not the same. The residuals are not conditioned on the other
    /// stations, and get a trend and a noise of their own within the window.
    fn new(panel: &Panel, state: &State, group: usize, date: usize) -> Option<Self> {
        let (fit, rules) = (&state.groups[group], &panel.groups[group].rules);
        let (row, dates) = (rules.snap(date)?, &fit.best().dates);
        let is_near = |existing: &usize| {
            rules.rank(*existing).abs_diff(rules.rank(row)) < prior::SHORTEST_LEG
        };
        let existing =
            dates.iter().copied().filter(is_near).min_by_key(|existing| existing.abs_diff(row));
        if !existing.map_or(rules.has_room(dates, row), |existing| {
            rules.rank(existing).abs_diff(rules.rank(row)) <= DATE_TOLERANCE
        }) {
            return None;
        }
        let row = existing.unwrap_or(row);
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
        let bayes_factor = |&(_, shift, variance): &(usize, f64, f64)| {
            let square = (shift * shift / variance).min(MOST_SQUARED_Z);
            let faint = normal(square.sqrt(), 1.0 + FAINT_VARIANCE) / normal(square.sqrt(), 1.0);
            prior::MEMBER_MOVES * faint + 1.0 - prior::MEMBER_MOVES
        };
        Some(Self {
            group,
            row,
            has_break: existing.is_some(),
            bayes_factor: steps.iter().flatten().map(bayes_factor).product(),
            steps,
        })
    }

    /// Adds the break if the station lacks it, and adds to each member's shift what its residuals
    /// show.
    fn apply(&self, panel: &Panel, state: &mut State) {
        let fit = &mut state.groups[self.group];
        if !self.has_break {
            fit.set_break(self.row, true);
        }
        for (member, step) in fit.members.iter_mut().zip(&self.steps) {
            if let &Some((row, shift, variance)) = step {
                let present =
                    member.mean.step_index_at(row).map_or(0.0, |step| member.mean.steps[step].1);
                member.set_shift(panel, row, present + shift, variance);
            }
        }
    }
}
