//! The day of each break within its months, from the likelihood of the single days given its parts.

use rayon::prelude::*;

use super::correction::{Correction, Parts};
use super::dates::Date;
use super::listing::Listing;
use super::network::Network;
use super::posterior::Posterior;
use super::view::{View, views};
use crate::model::noise::Evidence;
use crate::model::prior;
use crate::numeric::robust::spread;
use crate::numeric::vector::{add_scaled, dot};

/// A date may lie this many months outside its interval. The month that holds a large break fits
/// neither level, and is left out by the chains.
const REACH_MONTHS: f64 = 2.0;
/// No one day adds more than this to the log likelihood of a date, as it may be an outlier.
const MOST_DAY_GAIN: f64 = 6.0;

/// Gives the `listings`, which are those of the network's stations, their days. `listed` has
/// their corrections by series.
pub(super) fn sharpen(
    network: &Network,
    posterior: &Posterior,
    listed: &[Correction],
    listings: &mut [Listing],
) {
    let panel = network.panel;
    if network.months.count() == panel.length || listings.iter().all(|own| own.dates.is_empty()) {
        return;
    }
    let faults = |series: usize| {
        let mut paths = listed[series].paths(&network.months);
        add_scaled(&mut paths.mean, 1.0, &network.given[series].paths(&network.months).mean);
        paths
    };
    let all: Vec<View> =
        network.variables.iter().flat_map(|own| views(network, own, &faults, true)).collect();
    let of_station = |(&group, listing): (&usize, &mut Listing)| {
        let mut shown = Vec::new();
        for (member, series) in panel.groups[group].members.clone().enumerate() {
            for view in &all {
                let Ok(own) = view.series.binary_search(&series) else { continue };
                let slot = view.aspect.slot();
                let inflation = posterior.courses[series][slot].inflation.max(1.0);
                shown.push((member, slot, calibrated(network, view.evidence(own), inflation)));
            }
        }
        for place in 0..listing.dates.len() {
            listing.dates[place] = sharpened(network, group, listing, place, &shown);
        }
    };
    network
        .stations
        .par_iter()
        .zip(listings)
        .filter(|own| !own.1.dates.is_empty())
        .for_each(of_station);
}

/// Days are correlated, so their noise is told from the scatter of the months.
fn calibrated(network: &Network, mut evidence: Vec<Evidence>, inflation: f64) -> Vec<Evidence> {
    let of_month = |rows: std::ops::Range<usize>| {
        let sum = |of: fn(&Evidence) -> f64| evidence[rows.clone()].iter().map(of).sum::<f64>();
        [sum(|own| own.score), sum(|own| own.information)]
    };
    let months: Vec<[f64; 2]> =
        network.months.iter().map(of_month).filter(|own| own[1] > 0.0).collect();
    let sum = |part: usize| months.iter().map(|own| own[part]).sum::<f64>();
    let usual = sum(0) / sum(1);
    let mut departures: Vec<f64> =
        months.iter().map(|[score, known]| (score - usual * known) / known.sqrt()).collect();
    let variance = inflation * spread(&mut departures).powi(2);
    for Evidence { score, information } in &mut evidence {
        let weight = if variance > 0.0 && *information > 0.0 { variance.recip() } else { 0.0 };
        (*score, *information) = (weight * (*score - usual * *information), weight * *information);
    }
    evidence.retain(|_| variance > 0.0);
    evidence
}

/// `shown` has the evidence of each member, for its mean or its shape.
fn sharpened(
    network: &Network,
    group: usize,
    listing: &Listing,
    place: usize,
    shown: &[(usize, usize, Vec<Evidence>)],
) -> Date {
    let (rules, months, date) = (&network.rules[group], &network.months, listing.dates[place]);
    if rules.is_forced(date.row) {
        return date;
    }
    let reach = (REACH_MONTHS * months.rows) as usize;
    let window = date.earliest.min(date.row).saturating_sub(reach)..date.latest + reach;
    let mut gains = vec![0.0; window.len() + 1];
    for (member, slot, evidence) in shown {
        let Parts { mean, shape, .. } = listing.corrections[*member].breaks[place];
        for (row, own) in evidence.iter().enumerate().take(window.end).skip(window.start) {
            let effect =
                [dot(&mean.map(|size| size.value), &months.waves[row]), shape.value][*slot];
            // That of the row's being after the break, over its being before it.
            let side = if row < date.row { -1.0 } else { 1.0 };
            let gain = effect * (own.score + side * 0.5 * effect * own.information);
            gains[row + 1 - window.start] -= gain.clamp(-MOST_DAY_GAIN, MOST_DAY_GAIN);
        }
    }
    (1..gains.len()).for_each(|row| gains[row] += gains[row - 1]);

    let logged_odds = prior::EVENT_ODDS[0] * prior::YEARS_PER_BREAK * 12.0 * months.rows;
    let row_of = |place: Option<usize>| Some(listing.dates.get(place?)?.row);
    let (before, after) = (row_of(place.checked_sub(1)), row_of(Some(place + 1)));
    let (room, shortest) = (rules.between(before, after), months.shortest_segment());
    let open = before.unwrap_or(rules.span.start) + shortest
        ..=after.unwrap_or(rules.span.end).saturating_sub(shortest);
    let rows = room.iter().map(|&row| row as usize);
    let rows = rows.filter(|row| window.contains(row) && open.contains(row));
    let top = rows.clone().map(|row| gains[row - window.start]).fold(f64::NAN, f64::max);
    let odds = |row: usize| if rules.logged.contains(&row) { logged_odds } else { 1.0 };
    let draws: Vec<_> =
        rows.map(|row| (row, odds(row) * (gains[row - window.start] - top).exp())).collect();
    if top.is_finite() {
        Date { probability: date.probability, ..Date::from_draws(&draws) }
    } else {
        date
    }
}
